"""Fit a record of current and voltage samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from estimation.estimators.estimator import Estimator
from estimation.instrument.sampling import Sampling
from estimation.quality import Clipping
from estimation.quality.logger import clock_notice
from estimation.records import inputs
from estimation.records.analysis import Analysis, Request
from estimation.records.arbitrary import analyse_arbitrary
from estimation.records.clock import SHORTFALL, exact_period, resampled, whole_periods
from estimation.records.drift import LARGEST_ORDER
from estimation.records.period import CLEAR_MATCH, ROUGH_MATCH, find_period, mismatch
from estimation.records.periodic import analyse_periods
from estimation.records.rounding import grid_step
from estimation.records.sines import find_sines
from estimation.records.stack import Stack
from estimation.records.stepped_sine import analyse_sines
from estimation.records.steps import Steps, is_stepped
from estimation.results import FitResult, Notice
from estimation.support.arrays import Floats
from estimation.support.errors import InputError

# A stated period this close to the current's own is taken to be that one, rounded.
ROUNDED_PERIOD = 0.002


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
    exclude: Sequence[float] | None = None,
) -> FitResult:
    """Estimate the impedance from samples in A and V, taken at `fs` Hz.

    Positive current charges the cell. `period` is in seconds. Without it the period is found, and
    a record that has none is fitted as an arbitrary excitation. `band` is (low, high) in Hz.
    `model` is a name, a circuit in impedance.py's notation, or "auto", and `fixed` holds values of
    it that are known. `method` is "ml", or the paper's "wtls" or "tls", which take `orders`
    (Na, Nb, Nr) and `iterations`. `sampling` describes the instrument's staircase, delay and gain.
    `drift` is the number of drift and transient terms: None lets the data choose, 0 removes none.
    The lines nearest the frequencies in `exclude` are left out of the parametric fit.

    Raises InputError for input that cannot be fitted. Doubts about a fit are in its `warnings`.
    """
    amperes, volts = inputs.checked_samples(current, voltage)
    inputs.check_length(len(amperes))
    inputs.check_rate(fs)
    inputs.check_drift_order(drift, LARGEST_ORDER)
    request = Request(fs, inputs.checked_band(band, fs), drift, every_bin=method != "ml")
    estimator = Estimator(model, method, sampling, fixed, orders, iterations, exclude)
    found = analyse_record(amperes, volts, period, request)
    return found.described(estimator.result(found.analysis, found.clipping))


@dataclass(frozen=True, eq=False)
class Analysed:
    """A record ready to be fitted. `period` is in s, and None if the current has none."""

    analysis: Analysis
    clipping: Clipping
    period: float | None = None
    notices: tuple[Notice, ...] = ()

    def described(self, result: FitResult) -> FitResult:
        """The result with the record's period and notices."""
        periods = None if self.period is None else self.analysis.periods
        warnings = result.warnings + self.notices
        return replace(result, period=self.period, periods=periods, warnings=warnings)


def analyse_record(
    current: Floats, voltage: Floats, period: float | None, request: Request
) -> Analysed:
    """Checked samples in the frequency domain, by whichever analysis suits their current."""
    samples = _period(current, request.fs, period)
    stepped = is_stepped(current[: samples and max(samples + 3, 4096)])
    # Where the slowest of several sines is long, it can pass for a period.
    once = samples is None or len(current) < 2 * samples or not _repeats(current, samples)
    if once and (sines := find_sines(current)):
        analysis = analyse_sines(current, voltage, sines, request)
        return Analysed(analysis, Clipping.of(current, voltage))
    found = samples and _analyse_repeats(current, voltage, samples, request, stepped=stepped)
    if not found:
        analysis = analyse_arbitrary(current, voltage, request)
        found = Analysed(analysis, Clipping.of(current, voltage))
        if period is not None and samples is not None and len(current) >= 2 * samples:
            found = replace(found, notices=(_not_periodic(period),))
    if stepped:
        steps = Steps.of(current, voltage, request.fs)
        return replace(found, analysis=replace(found.analysis, steps=steps))
    return found


def _analyse_repeats(
    current: Floats, voltage: Floats, samples: int, request: Request, *, stepped: bool
) -> Analysed | None:
    # Steps cannot be interpolated, and their levels are no rounding.
    period = samples if stepped else exact_period(current, samples)
    grid = (0.0 if stepped else grid_step(current), grid_step(voltage))
    fs, periods, channels = request.fs, len(current) // samples, (current, voltage)
    notices: tuple[Notice, ...] = ()
    if period != samples:
        periods, notices = whole_periods(len(current), period), (clock_notice(period, fs),)
        channels = resampled(current, period), resampled(voltage, period)
        samples = len(channels[0]) // periods
        request = replace(request, fs=fs * samples / period)
    analysis = analyse_periods(Stack.of(*channels, samples), request, grid)
    if analysis is None:
        return None
    used = round(periods * period)
    if len(current) - used > (SHORTFALL * used + 1 if notices else 0):
        notices += (_part_period(len(current) - used, fs),)
    clipping = Clipping.of(current[:used], voltage[:used], periods)
    return Analysed(analysis, clipping, period / fs, notices)


def _repeats(current: Floats, samples: int) -> bool:
    """Whether the record ends as it starts."""
    return mismatch(current, (len(current) // samples - 1) * samples, 4096) < ROUGH_MATCH


def _period(current: Floats, fs: float, period: float | None) -> int | None:
    if period is None:
        return find_period(current)
    samples = inputs.period_in_samples(period, fs, len(current))
    span = max(samples, 4096)
    if len(current) < 2 * samples or (error := mismatch(current, samples, span)) <= CLEAR_MATCH:
        return samples
    found = find_period(current)
    if found is None or found == len(current) or samples % found == 0:
        return samples
    if abs(found - samples) <= ROUNDED_PERIOD * samples:
        return found if mismatch(current, found, span) < error / 2 else samples
    if error > ROUGH_MATCH or mismatch(current, found, span) < error / 10:
        raise InputError(
            f"The current does not repeat every {period:g} s, but every {found / fs:g} s. "
            "Check the period and the sample rate, or leave the period out.",
            "period",
        )
    return samples


def _part_period(samples: int, fs: float) -> Notice:
    return Notice(
        "part_period",
        f"The record ends with {samples / fs:g} s of an unfinished period, which were left out.",
        "note",
    )


def _not_periodic(period: float) -> Notice:
    return Notice(
        "not_periodic",
        f"The current does not repeat every {period:g} s, so it was fitted as an arbitrary "
        "excitation. If it should repeat, check the period and the sample rate.",
    )
