"""Fit a record of steps whose timing nobody has stated.

Steps are not band-limited: a sample shows the cell at some unknown time after the step before it.
So the record is fitted as a staircase at several such instants, and each counts toward the error.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Protocol

import numpy as np

from estimation.circuits import get_circuit
from estimation.circuits.arcs import arcs
from estimation.records.shared_errors import with_line_errors, with_rivals
from estimation.records.steps import Steps
from estimation.results import FitResult, Notice
from estimation.support.arrays import Complexes, Floats, squared
from estimation.support.scatter import chance_limit
from estimation.support.wording import duration

# As fractions of the time between samples.
EARLIEST, MIDDLE, LATEST = 0.03, 0.5, 1.0
# The instant is anywhere between those, so either end lies about two standard deviations off.
RIVAL_SHARE = 0.5
MOST_TRIALS = 8
# In chi-square, by which a smooth current must beat every staircase to be believed.
DECISIVE = 25.0
# A logger that may have spread this share of a step over other samples counts as a rival.
LEAST_SMEAR = 0.01
# An arc that has settled before the first sample leaves no trace, yet delays the voltage. With
# half the resistance and a fifth of a sample's time constant, that is two of these, in samples.
HIDDEN_DELAY = 0.05
# In chi-square, by which a staircase must beat the smooth current to be shown in its place.
BETTER = 4.0
# A misfit of this share of |Z| could be a staircase's. It is if one leaves little of it, or
# half of it and no more than the noise.
STAIRCASE_MISFIT, LEFT_BY_STAIRCASE, LEFT_WITH_NOISE = 0.002, 0.05, 0.5
# Aliased diffusion can feign an arc of up to this many times -Im Z a decade below the top line.
FEIGNED_ARC = 2.0


class Refit(Protocol):
    """A fit at an instant (None for a smooth current), with the model of `like` or the user's.

    The voltage is divided by the `logger`'s response, and `held` adds to the user's fixed values.
    """

    def __call__(
        self,
        like: FitResult | None,
        instant: float | None,
        logger: Callable[[Floats], Complexes] | None = None,
        held: Mapping[str, float] | None = None,
    ) -> FitResult: ...


def fit_steps(refit: Refit, steps: Steps) -> tuple[FitResult, bool]:
    """The result, and whether the steps were real: a simulation's may be band-limited."""
    best, smooth = refit(None, MIDDLE), refit(None, None)
    if not best.parameters:
        return _with_hidden_arc(smooth, steps.fs), True
    at, chosen = _at_instants(refit, best), MIDDLE
    if not explains(best) and explains(at(likeliest := _likeliest(at))):
        chosen, best = likeliest, replace(at(likeliest), ranking=best.ranking)
    rivals = [at(each) for each in (EARLIEST, LATEST) if each != chosen]
    lead = min(map(_chi_square, (best, *rivals))) - _chi_square(smooth)
    if explains(smooth) and lead > DECISIVE:
        return smooth, False
    if lead > -BETTER and smooth.model == best.model and not np.isnan(best.covariance).any():
        best, rivals = smooth, [best, *rivals]
    if best.method == "ml":
        rivals += _without_faint_arc(refit, best)
    shares = [RIVAL_SHARE] * len(rivals)
    if steps.smeared > LEAST_SMEAR:
        rivals.append(refit(best, MIDDLE, steps.response))
        shares.append(1.0)
    return _with_hidden_arc(with_rivals(best, rivals, shares), steps.fs), True


def explaining_staircases(refit: Refit, result: FitResult) -> list[FitResult]:
    """The fits as a staircase that explain the misfit of a current that looks smooth.

    A current that is held for just one sample at a time shows no steps.
    """
    if explains(result) or result.relative_error.max() < STAIRCASE_MISFIT:
        return []
    at, misfit = _at_instants(refit, result), _chi_square(result)
    if min(_chi_square(at(each)) for each in (MIDDLE, LATEST)) > LEFT_WITH_NOISE * misfit:
        return []
    fits = map(at, sorted({EARLIEST, MIDDLE, LATEST, _likeliest(at)}))
    return [
        each
        for each in fits
        if _chi_square(each) < misfit * (LEFT_WITH_NOISE if explains(each) else LEFT_BY_STAIRCASE)
    ]


def with_staircases(result: FitResult, staircases: list[FitResult]) -> FitResult:
    notice = Notice(
        "stepped_current",
        "The model fits far better if the current was held from each sample to the next, as many "
        "sources do. The errors allow for that. To have it corrected, calibrate the instrument or "
        "state its staircase (--staircase).",
    )
    shares = [len(staircases) ** -0.5] * len(staircases)
    return with_rivals(replace(result, warnings=(notice, *result.warnings)), staircases, shares)


def _with_hidden_arc(result: FitResult, fs: float) -> FitResult:
    lines = result.nonparametric
    hidden = 2j * np.pi * lines.frequency / fs * HIDDEN_DELAY * np.abs(lines.impedance).min()
    result = with_line_errors(result, hidden[None])
    return replace(result, warnings=(_notice(fs), *result.warnings))


def _without_faint_arc(refit: Refit, best: FitResult) -> Iterator[FitResult]:
    """The fit with its faintest arc moved above the band, if some instant makes that as good."""
    values, top = best.parameters, float(best.nonparametric.frequency[-1])
    pairs = [(each.names[0], other.names[0]) for each, other in arcs(get_circuit(best.model))]
    shown = [pair for pair in pairs if values[pair[0]].identified and not values[pair[1]].fixed]
    if not shown:
        return
    resistor, capacitor = min(shown, key=lambda pair: values[pair[0]].value)
    if values[resistor].value < FEIGNED_ARC * abs(best.impedance(top / 10).imag):
        at = _at_instants(refit, best, {capacitor: 1e-6 * values[capacitor].value})
        rival = at(_likeliest(at))
        if explains(rival) or _chi_square(rival) < 2 * _chi_square(best):
            yield rival


def _at_instants(
    refit: Refit, like: FitResult, held: Mapping[str, float] | None = None
) -> Callable[[float], FitResult]:
    return cache(lambda instant: refit(like, instant, held=held))


def _likeliest(at: Callable[[float], FitResult]) -> float:
    from scipy.optimize import minimize_scalar

    # Diffusion grows as the root of the time, so the misfit is nearly a parabola in that.
    found = minimize_scalar(
        lambda root: _chi_square(at(root**2)),
        bounds=(EARLIEST**0.5, LATEST),
        options={"maxiter": MOST_TRIALS, "xatol": 0.003},
    )
    return min(found.x**2, EARLIEST, LATEST, key=lambda instant: _chi_square(at(instant)))


def _chi_square(result: FitResult) -> float:
    """Of all the lines: one that a fit leaves out as an outlier speaks against it too."""
    lines = result.nonparametric
    # The whole `std` grows with what a staircase leaves unsure, and would reward that.
    std = lines.own_std
    assert std is not None
    misses = squared((lines.impedance - result.impedance(lines.frequency)) / std)
    return 2 * float(misses[~np.isin(lines.frequency, result.excluded)].sum())


def explains(result: FitResult) -> bool:
    freedom = max(2 * len(result.nonparametric.frequency) - len(result.parameters), 1)
    quiet = all(notice.code != "misfit" for notice in result.warnings) and not result.outliers
    return quiet or _chi_square(result) < freedom * chance_limit(freedom)


def _notice(fs: float) -> Notice:
    return Notice(
        "stepped_current",
        "The current moves in steps, and the record does not show how soon after each the voltage "
        "was sampled. The errors allow for any instant, but whatever settles within a sample "
        f"({duration(1 / fs)}) counts as series resistance. State the instant (--staircase), "
        "sample faster, or use a multisine.",
    )
