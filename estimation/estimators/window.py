"""Fit a few periods of a cell that is moving, as it was at their middle."""

from dataclasses import replace

import numpy as np

from estimation.estimators.estimator import Estimator
from estimation.estimators.record import analyse_record
from estimation.quality import Clipping
from estimation.records import inputs
from estimation.records.analysis import Request
from estimation.records.clock import exact_period, resampled, whole_periods
from estimation.records.motion import Motion, find_motion
from estimation.records.period import ROUGH_MATCH, mismatch
from estimation.records.shared_errors import with_errors
from estimation.records.steps import is_stepped
from estimation.results import Check, FitResult, Notice, Spectrum
from estimation.support.arrays import Complexes, Floats, squared
from estimation.support.errors import InputError
from estimation.support.wording import hertz, percent, rounded

# A line is too slow once the drift leaves it this unsure, and more so than the noise does,
LARGEST_DRIFT_ERROR = 0.002
# or once the impedance changes by this much within one of its cycles.
LARGEST_CHANGE_IN_A_CYCLE = 0.05
# Over a window. A faster change may not be as smooth as it is taken to be.
LARGEST_CHANGE = 0.2
# The periods' mean currents may differ by this share of the excitation's RMS.
LARGEST_STEP = 0.2
# A mean current below this share of the excitation's RMS is rest.
LEAST_LOAD = 0.05
# These ask for a cell at rest. The window's own checks take their place.
_AT_REST = ("drift", "period_change")


def fit_window(
    current: Floats,
    voltage: Floats,
    fs: float,
    period: float,
    estimator: Estimator,
    band: tuple[float, float] | None = None,
) -> FitResult:
    """The samples hold two or more periods of `period` s."""
    current, voltage = inputs.checked_samples(current, voltage)
    inputs.check_length(len(current))
    samples = inputs.period_in_samples(period, fs, len(current) // 2)
    periods = len(current) // samples
    current, voltage = current[: periods * samples], voltage[: periods * samples]
    _check_repeats(current, samples, period)
    clipping = Clipping.of(current, voltage, periods)
    exact = samples if is_stepped(current) else exact_period(current, samples)
    if exact != samples and (periods := whole_periods(len(current), exact)) > 1:
        current, voltage = resampled(current, exact), resampled(voltage, exact)
        samples = len(current) // periods
        fs *= samples / exact
    periods = len(current) // samples
    motion = find_motion(current, voltage, samples)
    held = voltage - motion.voltage

    request = Request(fs, inputs.checked_band(band, fs), 0, every_bin=estimator.method != "ml")
    found = analyse_record(current, held, samples / fs, request)
    lines = found.analysis.nonparametric
    slow, notices = _too_slow(lines, motion, samples / fs, periods)
    if slow:
        # A band's edge reaches 1 % further than it says.
        request = replace(request, band=(lines.frequency[slow] * 1.005, request.band[1]))
        found = analyse_record(current, held, samples / fs, request)
    result = found.described(estimator.result(found.analysis, clipping))

    harmonics = result.nonparametric.frequency * samples / fs
    result = with_errors(result, _on_lines(motion.errors, motion.current, harmonics))
    checks = (_drift_check(motion), _change_check(motion, result.nonparametric, harmonics))
    notices += [Notice(each.code, each.message) for each in checks if not each.passed]
    kept = tuple(each for each in result.quality.checks if each.code not in _AT_REST)
    others = (each for each in result.warnings if each.code not in _AT_REST)
    return replace(
        result,
        quality=replace(result.quality, checks=kept + checks),
        warnings=(*others, *notices, *_under_load(current)),
    )


def _check_repeats(current: Floats, samples: int, period: float) -> None:
    means = current.reshape(-1, samples).mean(axis=1)
    if mismatch(current, samples) > ROUGH_MATCH or np.ptp(means) > LARGEST_STEP * current.std():
        raise InputError(
            f"Here the current does not repeat every {period:g} s: the excitation is off, or the "
            "mean current steps."
        )


def _on_lines(voltages: Complexes, current: Complexes, harmonics: Floats) -> Complexes:
    """What each row of voltages adds to Z, where a line may stand for a band of harmonics."""
    middles = np.sqrt(harmonics[1:] * harmonics[:-1])
    edges = np.ceil([harmonics[0] - 0.5, *middles, harmonics[-1] + 0.5]).astype(int)
    starts, used = edges[:-1], current[: edges[-1]]
    products = np.add.reduceat(voltages[:, : len(used)] * used.conj(), starts, axis=1)
    return np.ascontiguousarray(products / np.add.reduceat(squared(used), starts))


def _changes(motion: Motion, lines: Spectrum, harmonics: Floats) -> Floats:
    """Over the window, as a share of each line's impedance."""
    return np.abs(motion.change[np.rint(harmonics).astype(int)] / lines.impedance)


def _too_slow(
    lines: Spectrum, motion: Motion, period: float, periods: int
) -> tuple[int, list[Notice]]:
    """How many of the lowest lines to leave out, which is never more than half, and why."""
    assert lines.std is not None
    harmonics = lines.frequency * period
    unsure = np.linalg.norm(_on_lines(motion.errors, motion.current, harmonics), axis=0)
    drifting = unsure > np.maximum(LARGEST_DRIFT_ERROR * np.abs(lines.impedance), lines.std)
    changing = _changes(motion, lines, harmonics) > LARGEST_CHANGE_IN_A_CYCLE * harmonics * periods
    slow = int(np.argmin(np.append((drifting | changing)[: len(harmonics) // 2], False)))
    if not slow:
        return 0, []
    why = "the impedance changes too much within one cycle"
    if drifting[slow - 1]:
        why = "the moving voltage cannot be told from the response"
    text = f"Below {hertz(lines.frequency[slow])} {why}, so those lines are too slow to be tracked."
    return slow, [Notice("too_slow", text, "note")]


def _drift_check(motion: Motion) -> Check:
    text = f"The voltage moved by {rounded(1000 * motion.drift)} mV, which was modelled."
    return Check("drift", "Voltage drift", motion.drift, "V", True, text)


def _change_check(motion: Motion, lines: Spectrum, harmonics: Floats) -> Check:
    change = float(_changes(motion, lines, harmonics).max())
    passed = change <= LARGEST_CHANGE
    text = f"The impedance changed by up to {percent(change)}. The result is that at the middle."
    if not passed:
        text += " So fast a change may leave more error than is stated. Use a shorter period."
    return Check("period_change", "Change over the window", 100 * change, "%", passed, text)


def _under_load(current: Floats) -> list[Notice]:
    mean = float(current.mean())
    if abs(mean) <= LEAST_LOAD * current.std():
        return []
    text = (
        f"Measured while {'charging' if mean > 0 else 'discharging'} at {abs(mean):.2g} A. "
        "Impedance under load is not impedance at rest: compare it only with the like."
    )
    return [Notice("under_load", text, "note")]
