"""From observations to a result with both estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from estimation.circuits import MODELS
from estimation.fitting.correction import scaled, unstepping, without_channels
from estimation.fitting.cost import Cost
from estimation.fitting.likelihood import fit_circuit
from estimation.fitting.omission import nearest_lines, observations_without
from estimation.fitting.rational import fit_rational
from estimation.fitting.unfitted import TooFewLines, without_model
from estimation.instrument.sampling import Sampling
from estimation.observations import Observations
from estimation.quality.kramers_kronig import kramers_kronig
from estimation.results import FitResult, Notice, Quality, Spectrum
from estimation.support.errors import InputError

METHODS = ("ml", "wtls", "tls")


def fit_observations(
    observations: Observations,
    nonparametric: Spectrum,
    *,
    model: str = "randles",
    method: str = "ml",
    fixed: Mapping[str, float] | None = None,
    sampling: Sampling | None = None,
    fs: float | None = None,
    orders: tuple[int, int, int] | None = None,
    iterations: int = 10,
    exclude: Sequence[float] | None = None,
    model_optional: bool = False,
) -> FitResult:
    """Fit a model to observations at rising frequencies, and correct both estimates.

    With `model_optional`, lines that are too few for the model give a result without one.
    """
    model = _checked_choice(model, method, fixed, orders)
    _check_signals(observations)
    sampling = sampling or Sampling()
    data, measured = without_channels(observations, nonparametric, sampling)
    excluded = nearest_lines(measured.frequency, exclude)
    data = observations_without(data, measured.frequency, excluded)
    try:
        if method == "ml":
            result = fit_circuit(Cost(data, sampling, fs), measured, model, fixed or {})
        else:
            if sampling.instant is not None:
                # The equation error is linear only without the staircase, so that comes out first.
                cost = Cost(data, sampling, fs)
                guide = fit_circuit(cost, measured, model, {})
                factor = unstepping(guide.impedance, data.frequency, cost)
                data, measured = scaled(data, factor), guide.nonparametric
            result = fit_rational(data, measured, method, orders or (3, 3, 1), iterations)
    except TooFewLines:
        if excluded or not model_optional:
            raise
        return without_model(measured, method)
    return _with_kramers_kronig(replace(result, excluded=excluded))


def _checked_choice(model: object, method: str, fixed: object, orders: object) -> str:
    """The model as a result names it."""
    if not isinstance(model, str):
        raise InputError("The model must be a name, or a circuit such as R0-p(R1,C1).", "model")
    name = model.strip()
    if name.lower() in ("auto", *MODELS):
        name = name.lower()
    if not isinstance(fixed, Mapping | None):
        raise InputError('Give fixed values by name, as in {"Rs": 0.015}.', "fixed")
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose {', '.join(METHODS)}.", "method")
    if method == "ml" and orders is not None:
        raise InputError("Orders are for the methods tls and wtls; ml takes a model.", "orders")
    if method != "ml" and (name != "randles" or fixed):
        wish = "Fixed values need" if name == "randles" else f"The model {name} needs"
        raise InputError(
            f"{wish} the method ml: {method} fits only a whole Randles circuit.", "method"
        )
    return name


def _check_signals(data: Observations) -> None:
    if not data.current.any():
        raise InputError("There is no excitation: the band holds no current.", "band")
    if not data.voltage.any():
        raise InputError("The impedance is zero at every line. Check the leads and the columns.")


def _with_kramers_kronig(result: FitResult) -> FitResult:
    test = kramers_kronig(result.nonparametric)
    if test is None:
        return result
    check, residuals = test
    failure = () if check.passed else (Notice(check.code, check.message),)
    quality = Quality(checks=(check,), kramers_kronig=residuals)
    return replace(result, quality=quality, warnings=result.warnings + failure)
