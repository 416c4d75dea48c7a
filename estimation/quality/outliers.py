"""Single lines that lie far from what all the others say, found with no circuit."""

import math
from dataclasses import dataclass

import numpy as np

from estimation.quality.chain import chain_terms
from estimation.support.arrays import Complexes, Floats, squared

# In standard deviations: a suspect is set aside until the others have had their say.
_SUSPECT, _GUILTY = 2.5, 5.0
# A line that is off by a smaller share of |Z| does no harm that the noise level would not show.
_HARMLESS = 0.005
_MOST_SHARE = 0.25  # of the lines
_LONGEST_RUN = 3  # more bad lines in a row are a drift or a change of range
_NEIGHBOURS = 8
# A free chain would follow an outlier at the end of the band. A ridge keeps its elements to about
# the cell's own size, at the price of missing a true spectrum by up to this share of |Z|.
_STIFFNESS = 5e-4


@dataclass(frozen=True, eq=False)
class _Misses:
    """How far each line lies from the chain of the others: in `std`, and squared as a score.

    The score allows for how well the others can tell, which is poorly at the ends of the band.
    """

    gap: Complexes
    score: Floats


def may_have_outliers(error: Complexes, size: Floats, std: Floats) -> bool:
    """A quick look at a chain's residuals, which spares most spectra the search."""
    power = squared(error / std)
    typical = np.partition(power, power.size // 2)[power.size // 2] / math.log(2)
    return bool(((power > 8 * typical) & (np.abs(error) > _HARMLESS / 4 * size)).any())


def find_outliers(
    frequency: Floats, z: Complexes, size: Floats, std: Floats, corners: Floats, stated: bool
) -> tuple[np.ndarray, Complexes]:
    """Which lines are outliers, and every line's distance in ohm from the chain of the others.

    `size` is |Z|. Unless `std` is `stated`, it gives only the noise's shape.
    """
    least = max(float(stated), float(np.median(_STIFFNESS * size / std)) ** 2)
    terms, target = chain_terms(frequency, std, corners), (z / std).view(float)
    terms /= np.linalg.norm(terms, axis=1, keepdims=True)
    harmless = _HARMLESS * size / std
    most = min(_MOST_SHARE * z.size, (target.size - len(terms)) / 4)
    aside = np.zeros(z.size, bool)
    while True:
        misses = _misses(terms, target, aside)
        score = misses.score * (~aside & (np.abs(misses.gap) > harmless))
        # An outlier bends the chain near it, so only the very worst go at a time.
        worst = np.argsort(-score)[: 1 + z.size // 200]
        worst = worst[score[worst] > _SUSPECT**2 * max(_level(misses.score[~aside]), least)]
        if not worst.size or aside.sum() + 1 > most:
            break
        aside[worst] = True
    while aside.any():
        guilty = aside & (np.abs(misses.gap) > harmless)
        guilty[guilty] = misses.score[guilty] > _GUILTY**2 * _noise(misses, aside, guilty, least)
        if (guilty == aside).all() and ((guilty := _isolated(guilty)) == aside).all():
            break
        aside, misses = guilty, _misses(terms, target, guilty)
    return aside, misses.gap * std


def _misses(terms: Floats, target: Floats, aside: np.ndarray) -> _Misses:
    used = np.repeat(~aside, 2)
    triangle = np.linalg.qr(np.vstack([terms.T[used], _STIFFNESS * np.eye(len(terms))]), "r")
    basis = terms.T @ np.linalg.inv(triangle)
    left = (target - basis @ (target[used] @ basis[used])).reshape(-1, 2, 1)
    pairs = basis.reshape(aside.size, 2, -1)
    sign = np.where(aside, 1.0, -1.0)[:, None, None]
    solved = np.linalg.solve((1 + 1e-9) * np.eye(2) + sign * (pairs @ pairs.mT), left)
    gap = np.where(aside[:, None, None], left, solved)
    return _Misses(gap.ravel().view(complex), (left * solved).sum(axis=(1, 2)))


def _level(scores: Floats) -> float:
    """The mean score of noise, from the median."""
    return float(np.sort(scores)[scores.size // 2]) / math.log(2)


def _noise(misses: _Misses, aside: np.ndarray, judged: np.ndarray, least: float) -> Floats:
    """The noise at some lines. Part of a band may be noisier than the rest, with no outlier."""
    others = np.flatnonzero(~aside)
    scores = misses.score[others]
    firsts = np.searchsorted(others, np.flatnonzero(judged)) - _NEIGHBOURS // 2
    firsts = np.clip(firsts, 0, max(others.size - _NEIGHBOURS, 0))
    near = [scores[first : first + _NEIGHBOURS].mean() for first in firsts]
    return np.maximum(near, max(_level(scores), least))


def _isolated(flags: np.ndarray) -> np.ndarray:
    """The flags that are not part of a long run."""
    run = np.cumsum(~flags)
    return flags & (np.bincount(run, flags)[run] <= _LONGEST_RUN)
