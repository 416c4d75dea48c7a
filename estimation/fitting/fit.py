"""From observations to a result with both estimates."""

from collections.abc import Callable, Mapping, Sequence

from estimation.circuits import named_model
from estimation.fitting.calibration_error import with_calibration_error
from estimation.fitting.correction import scaled, unstepping, without_channels
from estimation.fitting.cost import Cost
from estimation.fitting.likelihood import fit_circuit
from estimation.fitting.omission import nearest_lines, observations_without, spectrum_without
from estimation.fitting.rational import fit_rational
from estimation.fitting.screening import Screened
from estimation.fitting.unfitted import TooFewLines, without_model
from estimation.fitting.unstepped import with_lines_unstepped
from estimation.instrument.sampling import Sampling
from estimation.observations import Observations
from estimation.results import FitResult, Spectrum
from estimation.support.errors import InputError

METHODS = ("ml", "wtls", "tls")
# Stands in for a model: it gets the cost, the lines that are in the fit and the fixed values.
Solver = Callable[[Cost, Spectrum, Mapping[str, float]], FitResult]


def fit_observations(
    observations: Observations,
    nonparametric: Spectrum,
    *,
    model: str | Solver = "randles",
    method: str = "ml",
    fixed: Mapping[str, float] | None = None,
    sampling: Sampling | None = None,
    fs: float | None = None,
    orders: tuple[int, int, int] | None = None,
    iterations: int = 10,
    exclude: Sequence[float] | None = None,
    model_optional: bool = False,
    trial: bool = False,
) -> FitResult:
    """Fit a model to observations at rising frequencies, and correct both estimates.

    With `model_optional`, lines that are too few for the model give a result without one. A
    `trial` of a guessed staircase seeks no better model to take it out of the lines with.
    """
    if not callable(model):
        model = _checked_choice(model, method, fixed, orders)
    _check_signals(observations)
    sampling = sampling or Sampling()
    data, measured = without_channels(observations, nonparametric, sampling)
    excluded = nearest_lines(measured.frequency, exclude)
    data = observations_without(data, measured.frequency, excluded)
    screened = Screened.of(measured, excluded)
    data = screened.cleaned(data)
    cost, kept = Cost(data, sampling, fs), spectrum_without(measured, screened.omitted)
    try:
        if callable(model):
            result = guide = model(cost, kept, fixed or {})
        elif method == "ml":
            result = guide = fit_circuit(cost, kept, model, fixed or {})
        else:
            if cost.staircase:
                # The equation error is linear only without the staircase, so that comes out first.
                guide = fit_circuit(cost, kept, model, {})
                factor = unstepping(guide.impedance, data.frequency, cost)
                data, kept = scaled(data, factor), guide.nonparametric
            result = fit_rational(data, kept, method, orders or (3, 3, 1), iterations)
    except TooFewLines:
        if excluded or not model_optional:
            raise
        return with_calibration_error(without_model(measured, method), sampling, fs)
    if cost.staircase:
        result = with_lines_unstepped(result, guide, cost, screened, trial)
    else:
        result = screened.added_to(result)
    return with_calibration_error(result, sampling, fs)


def _checked_choice(model: object, method: str, fixed: object, orders: object) -> str:
    """The model as a result names it."""
    if not isinstance(model, str):
        raise InputError("The model must be a name, or a circuit such as R0-p(R1,C1).", "model")
    name = model.strip()
    if name.lower() == "auto" or named_model(name):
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
