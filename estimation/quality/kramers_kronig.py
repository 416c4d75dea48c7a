"""The linear Kramers-Kronig test: what a chain of RC elements leaves over is noise or a fault.

It needs no circuit, so it also gives the one noise level by which all models are judged.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from estimation.quality.chain import chain_corners, chain_residuals
from estimation.quality.outliers import find_outliers, may_have_outliers
from estimation.results import Check, Level, Spectrum
from estimation.support.arrays import Complexes, Floats, squared
from estimation.support.scatter import chance_limit, roughness
from estimation.support.wording import hertz, listed, percent

# A residual fails when it is beyond chance and also beyond these shares of |Z|.
_WORST_LIMIT = 0.01
_RMS_LIMIT = 0.003
# A residual beyond this never passes, since noise that large could hide any fault.
_LARGE = 0.05
_FEWEST_RESIDUALS = 8  # to take a noise level from
_MOST_NAMED = 6

_TOO_NOISY = "The spectrum is too noisy to show whether the cell is linear and steady"
_MIRRORED = (
    "The spectrum is not that of a linear, steady cell, but it would be with the imaginary part "
    "negated. Give Im Z with its own sign, negative for a capacitor, not the Nyquist plot's -Im Z."
)


@dataclass(frozen=True, eq=False)
class Screening:
    """What a spectrum says of itself. `check` is the verdict on the lines that are no outliers.

    `residuals` and `noise` are shares of |Z|. `noise` is None if the spectrum states its own, or
    has too few lines to show it.
    """

    check: Check
    residuals: Complexes
    outliers: np.ndarray
    noise: float | None


def kramers_kronig(spectrum: Spectrum, *, robust: bool = True) -> Screening | None:
    """None if the lines are too few or too noisy to test. Outliers are sought if `robust`."""
    test = _test(spectrum, robust)
    if test is None or test.check.passed:
        return test
    mirrored = _test(replace(spectrum, impedance=np.conj(spectrum.impedance)), robust)
    if mirrored and mirrored.check.passed:
        return replace(test, check=replace(test.check, message=_MIRRORED, level="fault"))
    return test


def outlier_check(frequency: Floats, residuals: Complexes) -> Check:
    """The verdict on some outliers. They are out of the fit, but still shown as measured."""
    shares = np.abs(residuals)
    named = np.sort(np.argsort(-shares)[:_MOST_NAMED])
    places = [f"{hertz(frequency[line])} ({_share(shares[line])} off)" for line in named]
    places += [f"{shares.size - named.size} more"] * (shares.size > named.size)
    subject = "An outlier was" if shares.size == 1 else f"{shares.size} outliers were"
    message = (
        f"{subject} left out of the fit, at {listed(places)}. Hum, a change of range or a loose "
        "contact can spoil single lines."
    )
    worst = float(shares.max())
    return _check(worst, message, "caution" if worst > 2 * _WORST_LIMIT else "note")


def _test(spectrum: Spectrum, robust: bool) -> Screening | None:
    frequency, z, stated = spectrum.frequency, spectrum.impedance, spectrum.own_std
    corners = chain_corners(frequency)
    if corners is None or not z.any():
        return None
    size = np.maximum(np.abs(z), 1e-9 * np.abs(z).max())
    # The chain is no more exact than this, so lines that are must not outweigh the others.
    std = size if stated is None else np.hypot(stated, 1e-4 * size)
    error = chain_residuals(frequency, z, std, corners)
    outliers = np.zeros(z.size, bool)
    kept: slice | np.ndarray = slice(None)
    if robust and may_have_outliers(error, size, std):
        outliers, gaps = find_outliers(frequency, z, size, std, corners, stated is not None)
        if outliers.any():
            kept, error = ~outliers, gaps
            error[kept] = chain_residuals(frequency[kept], z[kept], std[kept], corners)
            size = np.where(kept, size, np.abs(z - error))
    shares = error / size
    freedom = 2 * shares[kept].size - corners.size - 3
    noise = _noise(shares[kept], freedom)
    spread = (std / size if stated is not None else np.full(z.size, noise))[kept]
    check = _verdict(frequency[kept], np.abs(shares[kept]), spread, freedom)
    if stated is not None and check.message.startswith(_TOO_NOISY) and not outliers.any():
        return None  # the stated noise says so already
    if stated is not None or freedom < _FEWEST_RESIDUALS:
        return Screening(check, shares, outliers, None)
    # A level from few residuals errs on the high side, lest a right model seem to miss.
    return Screening(check, shares, outliers, noise * math.hypot(1, _FEWEST_RESIDUALS / freedom))


def _noise(shares: Complexes, freedom: int) -> float:
    """From the residuals' size or, where a drift has left a pattern in them, their roughness."""
    power = min(float(squared(shares).mean()), roughness(shares))
    return math.sqrt(power * 2 * shares.size / freedom + 1e-30)


def _verdict(frequency: Floats, error: Floats, std: Floats, freedom: int) -> Check:
    """`error` and `std` are shares of |Z|."""
    chance = math.sqrt(12 + math.log(error.size))  # about 4 std: more lines, more tries
    beyond = error / np.maximum(chance * std, _WORST_LIMIT)
    spread = np.maximum(std**2 * chance_limit(freedom) * freedom / (2 * error.size), _RMS_LIMIT**2)
    consistent = bool(beyond.max() <= 1 and (error**2 / spread).mean() <= 1)
    if consistent and std.max() > _LARGE / chance:
        # A record's weakest lines say nothing either way.
        beyond = beyond * (std <= max(_LARGE / chance, np.median(std)))
    worst = int(beyond.argmax())
    share = float(error[worst])
    where = f"{_share(share)} at {hertz(frequency[worst])}"
    if not consistent:
        return _check(
            share,
            f"The spectrum is not that of a linear, steady cell: a residual reaches {where}. "
            "At low frequency, rest the cell longer or lower the current. At high frequency, "
            "check the leads and calibrate the instrument.",
            "fault" if np.median(error) > max(_WORST_LIMIT, 2 * np.median(std)) else "caution",
        )
    if share > _LARGE:
        return _check(
            share,
            f"{_TOO_NOISY}: a residual reaches {where}. Raise the current, or measure for longer.",
            "caution",
        )
    return _check(
        share,
        f"The spectrum is consistent with a linear, steady cell: the largest residual, {where}, "
        f"is {'small' if share <= _WORST_LIMIT else 'within the noise'}.",
    )


def _check(share: float, message: str, failure: Level | None = None) -> Check:
    title = "Kramers-Kronig residual"
    return Check("kramers_kronig", title, 100 * share, "%", not failure, message, failure or "note")


def _share(share: float) -> str:
    return percent(share) if share < 1 else "over 100 %"
