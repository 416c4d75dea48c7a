"""Analyse a record of whole periods."""

from functools import partial

import numpy as np

from estimation.records import rows
from estimation.records.analysis import Analysis, Repeats, Request
from estimation.records.distortion import with_distortion
from estimation.records.inputs import no_excitation, no_response
from estimation.records.lines import excited_bins, without_leakage
from estimation.records.noise import (
    RESOLUTION,
    among,
    distinct,
    pooled,
    scatter,
    watched_bins,
)
from estimation.records.period import has_separate_lines
from estimation.records.residuals import estimate_residuals
from estimation.records.rounding import repeating_noise
from estimation.records.stack import Stack
from estimation.support.arrays import Complexes, Floats, Integers, squared

# Lines with less of the mean period's power are chance peaks of a current that does not repeat.
LEAST_SHARE = 0.2
MOST_WATCHED = 8192


def analyse_periods(
    stack: Stack, request: Request, grid: tuple[float, float] = (0.0, 0.0)
) -> Analysis | None:
    """None when nothing repeats, or when a single period has no empty bins to show its noise.

    `grid` has the step to which each channel's samples are rounded.
    """
    samples, periods = stack.samples, stack.periods
    spectra = stack.total[:, : (samples + 1) // 2] * (1 / periods)
    least = least_variances(spectra) * periods
    strength = squared(spectra[0])
    excited = _find_lines(stack, strength, least)
    if strength[excited].sum() < LEAST_SHARE * strength[1:].sum():
        return None
    bins = _bins_to_watch(stack, excited)
    if len(bins) < 2:
        return None
    found = estimate_residuals(stack, bins, least, request)

    resolution = request.fs / samples
    lines = excited[rows.inside(excited, resolution, request.band)]
    knots = rows.knots(lines)
    own = len(excited) <= rows.MOST_LINES and periods > 1
    noise = rows.noise_at_knots(found.noise if own else found.floor, bins, lines) * (1 / periods)
    if periods == 1:
        # No bin shows the noise below the first empty one. What rises there is taken to go on.
        rise = found.floor.voltage[0] - found.floor.voltage.min()
        noise = noise.plus_voltage(rise * np.maximum((bins[0] / knots) ** 2 - 1, 0))
    floor, rounding = found.floor * (1 / periods), (0.0, 0.0)
    if any(grid):
        repeating, rounding = repeating_noise(grid, found.floor, spectra, excited, samples, periods)
        noise, floor = noise + repeating, floor + repeating
    drift, drift_errors = found.drift, None
    if request.removes_drift and drift.order:
        spectra[1] -= drift.spectrum(samples, periods)
        terms = drift.terms(samples, periods, knots)
        noise = noise.plus_voltage(drift.variance(terms))
        if len(lines) > rows.MOST_LINES:
            # Averaging lines thins their noise but, under pulses, not the drift that they share.
            drift_errors = drift.spread.T @ terms * rows.band_gains(spectra[0], lines)

    observe = partial(rows.observations, spectra, lines, resolution, noise)
    merged = observe(every_bin=False)
    analysis = Analysis(
        request=request,
        samples=samples,
        periods=periods,
        spectra=spectra,
        excited=excited,
        lines=lines,
        separate_lines=len(excited) < 0.6 * (excited[-1] - excited[0]) or len(excited) < 10,
        watched=bins,
        noise=floor,
        drift=drift,
        observations=observe(every_bin=True) if request.every_bin else merged,
        nonparametric=rows.ratio(merged),
        repeats=Repeats(bins, stack.counts, found.values, found.floor) if periods > 1 else None,
        drift_errors=drift_errors,
        rounding=rounding,
    )
    return with_distortion(analysis)


def least_variances(spectra: Complexes) -> Floats:
    """The smallest noise that each channel is believed to have. Refuses a constant channel."""
    strongest = np.array([squared(channel[1:]).max() for channel in spectra])
    rounding = 1e-28 * squared(spectra[:, 0]) + 1e-100
    if strongest[0] <= rounding[0]:
        raise no_excitation()
    if strongest[1] <= rounding[1]:
        raise no_response()
    return RESOLUTION**2 * strongest + rounding


def _find_lines(stack: Stack, current_power: Floats, least: Floats) -> Integers:
    bins = watched_bins(stack.samples)[1:]
    if stack.periods > 1:
        sums = scatter(stack.deviations(bins, channels=(0,))[[0, 0]], stack.counts)
        floor, _ = pooled(sums, np.full(len(bins), len(stack.groups) - 1.0), least[[0, 0]])
        return excited_bins(current_power[1:], bins, floor.current / stack.periods)
    if len(current_power) < 8 or not has_separate_lines(current_power):
        return np.empty(0, int)
    # At least the odd or the even bins are mostly empty, and their median shows the noise.
    level = min(np.median(current_power[first::2]) for first in (1, 2)) / np.log(2)
    excited = excited_bins(current_power[1:], bins, np.full(len(bins), level + least[0]))
    return without_leakage(current_power, excited)


def _bins_to_watch(stack: Stack, excited: Integers) -> Integers:
    """Many lines add up small errors in the noise and the drift, so they need more bins."""
    if len(excited) > rows.MOST_LINES:
        top = (stack.samples + 1) // 2
        # An odd step meets odd and even bins alike.
        more = np.arange(1, top, top // MOST_WATCHED | 1)
    else:
        more = excited
    bins = distinct(watched_bins(stack.samples), more)
    return bins if stack.periods > 1 else bins[1:][~among(bins[1:], excited)]
