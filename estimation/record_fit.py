"""Fit a record of current and voltage samples."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.fitting import fit_observations
from estimation.records import inputs
from estimation.records.analysis import Analysis, Request
from estimation.records.arbitrary import analyse_arbitrary
from estimation.records.drift import LARGEST_ORDER
from estimation.records.period import ROUGH_MATCH, find_period, mismatch
from estimation.records.periodic import analyse_periods
from estimation.records.stack import Stack
from estimation.results import FitResult, Notice
from estimation.sampling import Sampling


@dataclass(frozen=True)
class Estimator:
    """The choices for the parametric fit of a record."""

    model: str
    method: str
    sampling: Sampling | None
    fixed: Mapping[str, float] | None = None
    orders: tuple[int, int, int] | None = None
    iterations: int = 10

    def result(self, analysis: Analysis) -> FitResult:
        return fit_observations(
            analysis.observations, analysis.nonparametric, fs=analysis.request.fs, **vars(self)
        )


def fit(
    current: ArrayLike,
    voltage: ArrayLike,
    fs: float,
    period: float | None = None,
    band: tuple[float, float] | None = None,
    model: str = "randles",
    method: str = "ml",
    *,
    fixed: Mapping[str, float] | None = None,
    sampling: Sampling | None = None,
    drift: int | None = None,
    orders: tuple[int, int, int] | None = None,
    iterations: int = 10,
) -> FitResult:
    """Estimate the impedance from samples in A and V, taken at `fs` Hz."""
    amperes, volts = inputs.checked_samples(current, voltage)
    inputs.check_length(len(amperes))
    inputs.check_rate(fs)
    inputs.check_drift_order(drift, LARGEST_ORDER)
    request = Request(fs, inputs.checked_band(band, fs), drift, every_bin=method != "ml")
    estimator = Estimator(model, method, sampling, fixed, orders, iterations)
    samples = _period(amperes, fs, period)
    analysis = None
    if samples is not None:
        analysis = analyse_periods(Stack.of(amperes, volts, samples), request)
    if samples is None or analysis is None:
        return estimator.result(analyse_arbitrary(amperes, volts, request))
    result = estimator.result(analysis)
    return replace(
        result,
        period=samples / fs,
        periods=analysis.periods,
        warnings=result.warnings + _part_period(len(amperes) % samples, fs),
    )


def _period(current: Floats, fs: float, period: float | None) -> int | None:
    if period is None:
        return find_period(current, fs)
    samples = inputs.period_in_samples(period, fs, len(current))
    if len(current) >= 2 * samples and mismatch(current, samples, max(samples, 4096)) > ROUGH_MATCH:
        found = find_period(current, fs)
        if found is not None and found < len(current) and samples % found:
            raise InputError(
                f"The current does not repeat every {period:g} s, but every {found / fs:g} s. "
                "Check the period and the sample rate, or leave the period out.",
                "period",
            )
    return samples


def _part_period(samples: int, fs: float) -> tuple[Notice, ...]:
    if not samples:
        return ()
    message = (
        f"The last {samples / fs:g} s ({samples} samples) are only part of a period, and were "
        "left out."
    )
    return (Notice("part_period", message),)
