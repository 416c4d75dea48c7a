"""Levenberg-Marquardt on many levels at once, each on its own or with values in common."""

from dataclasses import dataclass

import numpy as np

from estimation.circuits import Circuit
from estimation.fitting.solver import LOWEST_EXPONENT
from estimation.series.levels import Levels
from estimation.support.arrays import Floats, Integers

_LONGEST_STEP = 2.0
_LOG_LIMIT = 70.0
_SETTLED = 0.02  # chi-square that a step would still gain, for each level


@dataclass(frozen=True, eq=False)
class Points:
    """A row of coordinates for each of some levels, with its normal equations and its deviance."""

    x: Floats
    gram: Floats
    deviance: Floats

    @classmethod
    def at(cls, levels: Levels, circuit: Circuit, x: Floats, which: Integers) -> "Points":
        gram = levels.normal_equations(circuit, x, which)
        deviance = levels.deviance(gram[:, -1, -1], which)
        return cls(x, gram, np.where(np.isfinite(gram).all(axis=(1, 2)), deviance, np.inf))

    def __getitem__(self, rows: np.ndarray) -> "Points":
        return Points(self.x[rows], self.gram[rows], self.deviance[rows])

    def __setitem__(self, rows: np.ndarray, other: "Points") -> None:
        self.x[rows], self.gram[rows], self.deviance[rows] = other.x, other.gram, other.deviance

    def joined(self, other: "Points") -> "Points":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Points(*map(np.concatenate, pairs))

    @property
    def total(self) -> float:
        return float(self.deviance.sum())


# A trial step may overflow. Its deviance is then no lower, and it is turned down.
@np.errstate(all="ignore")
def each(
    levels: Levels, circuit: Circuit, starts: Floats, which: Integers, free: np.ndarray, steps: int
) -> Points:
    """The minimum that each row of `starts` leads to on its level, in the same order."""
    points = Points.at(levels, circuit, starts.copy(), which)
    going, damping = np.flatnonzero(np.isfinite(points.deviance)), np.full(len(starts), 0.01)
    for _ in range(steps):
        now = points[going]
        slope = now.gram[:, -1, :-1]
        matrix, slope = _system(
            circuit, now.gram, _movable(circuit, now.x, slope, free), damping[going]
        )
        step = np.linalg.solve(matrix, slope[..., None])[..., 0]
        gain = np.vecdot(step, slope) / levels.variance(now.gram[:, -1, -1], which[going])
        unsettled = gain > _SETTLED
        if not unsettled.any():
            break
        going, step, gain = going[unsettled], step[unsettled], gain[unsettled]
        trial = Points.at(levels, circuit, _moved(circuit, points.x[going], step), which[going])
        won = points.deviance[going] - trial.deviance
        points[going[won > 0]] = trial[won > 0]
        damping[going] *= _change(won, gain)
    return points


@np.errstate(all="ignore")
def together(
    levels: Levels,
    circuit: Circuit,
    points: Points,
    free: np.ndarray,
    shared: np.ndarray,
    steps: int,
) -> Points:
    """The least total deviance, from a point on every level at which the `shared` values agree."""
    which = levels.all
    if not shared.any():
        return each(levels, circuit, points.x, which, free, steps)
    damping, own = np.full(len(levels), 0.001), ~shared
    for _ in range(steps):
        gram = points.gram / levels.variance(points.gram[:, -1, -1], which)[:, None, None]
        slope = gram[:, -1, :-1]
        movable = _movable(circuit, points.x, np.where(shared, slope.sum(axis=0), slope), free)
        matrix, slope = _system(circuit, gram, movable, damping)
        reduced, pull, follow, alone = eliminated(matrix, slope, shared)
        step = np.empty_like(points.x)
        step[:, shared] = common = np.linalg.solve(reduced.sum(axis=0), pull.sum(axis=0))
        step[:, own] = alone - follow @ common
        if np.vdot(step, slope) < _SETTLED * np.sqrt(len(levels)):
            break
        step /= max(np.abs(common).max() / _LONGEST_STEP, 1)
        x = _moved(circuit, points.x, step)
        x[:, shared] = _moved(circuit, points.x[:1], step[:1] * shared)[:, shared]
        trial = Points.at(levels, circuit, x, which)
        # A level may lose by what the others gain, so each is judged against its own forecast.
        step = x - points.x
        forecast = np.vecdot(step, 2 * slope - (gram[:, :-1, :-1] @ step[..., None])[..., 0])
        shortfall = forecast - (points.deviance - trial.deviance)
        scale = np.abs(forecast) + abs(forecast.mean())
        damping *= _change(scale - shortfall, scale)
        if trial.total < points.total:
            points = trial
        else:
            damping *= 4
    return points


def eliminated(
    matrix: Floats, slope: Floats, shared: np.ndarray
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each level's curvature and slope in the shared values, once its own have adapted.

    Then how far its own fall as the shared ones rise, and their step if those stay.
    """
    own = ~shared
    across = matrix[:, own][:, :, shared]
    solved = np.linalg.solve(
        matrix[:, own][:, :, own], np.concatenate([across, slope[:, own, None]], axis=2)
    )
    taken = across.mT @ solved
    reduced = matrix[:, shared][:, :, shared] - taken[..., :-1]
    return reduced, slope[:, shared] - taken[..., -1], solved[..., :-1], solved[..., -1]


def _movable(circuit: Circuit, x: Floats, slope: Floats, free: np.ndarray) -> np.ndarray:
    lower, upper = _bounds(circuit)
    return free & np.where(slope > 0, x < upper, x > lower)


def _system(
    circuit: Circuit, gram: Floats, movable: np.ndarray, damping: Floats
) -> tuple[Floats, Floats]:
    """As in a single fit, the damping is alike for all logarithms: an idle element stays put."""
    matrix = gram[:, :-1, :-1] * (movable[:, :, None] & movable[:, None, :])
    held = damping * gram[:, -1, -1] + 1e-14 * matrix.trace(axis1=1, axis2=2) + 1e-100
    stiffness = np.diag(np.where(circuit.is_exponent, 10.0, 1.0))
    return matrix + held[:, None, None] * stiffness, gram[:, -1, :-1] * movable


def _moved(circuit: Circuit, x: Floats, step: Floats) -> Floats:
    step = step * (_LONGEST_STEP / np.abs(step).max(axis=1, keepdims=True, initial=_LONGEST_STEP))
    lower, upper = _bounds(circuit)
    return np.where(step == 0, x, np.minimum(np.maximum(x + step, lower), upper))


def _bounds(circuit: Circuit) -> tuple[Floats, Floats]:
    exponent = circuit.is_exponent
    return np.where(exponent, LOWEST_EXPONENT, -_LOG_LIMIT), np.where(exponent, 1.0, _LOG_LIMIT)


def _change(won: Floats, expected: Floats) -> Floats:
    """The factor on the damping."""
    return np.where(won > 0.5 * expected, 0.25, np.where(won > 0, 1.0, 5.0))
