"""How a cell moves within a few periods: its voltage drifts, and its impedance changes.

Both are sums of many smooth terms, fitted to what does not repeat from period to period. Whatever
does repeat is left alone, so this works for any periodic current. Each kind of term has a likely
size, which the data decides, and what the data cannot see of them stays in their covariance.
"""

from dataclasses import dataclass

import numpy as np

from estimation.support.arrays import Complexes, Floats

# The drift may bend at this many moments of a window: several in each cycle of the slowest line.
BENDS = 24
TRANSIENTS_PER_DECADE = 2.5
ARCS_PER_DECADE = 2
ROUNDS = 25
RAMP, BEND, TRANSIENT, SLOPE, CURVATURE = range(5)


@dataclass(frozen=True, eq=False)
class Motion:
    """`voltage` is what the motion added to each sample, against the cell held at the middle.

    The other arrays have a column for each harmonic of the period, from 0. `current` is the mean
    period's spectrum. Each row of `errors` is one standard deviation of an independent error that
    removing the motion leaves in the voltage's. `change` is that of Z over the whole window.
    """

    voltage: Floats
    current: Complexes
    errors: Complexes
    change: Complexes
    drift: float


def find_motion(current: Floats, voltage: Floats, samples: int) -> Motion:
    """Of two or more whole periods of `samples` samples."""
    periods = len(current) // samples
    spectrum = np.fft.rfft(current.reshape(periods, samples).mean(axis=0), norm="forward")
    arcs = _arcs(samples)
    terms, kinds = _terms(np.fft.irfft(arcs * spectrum, samples, norm="forward"), periods)
    repeating = terms.reshape(len(terms), periods, samples).mean(axis=1)
    terms.reshape(len(terms), periods, samples)[:] -= repeating[:, None]
    rest = (voltage.reshape(periods, samples) - voltage.reshape(periods, samples).mean(0)).ravel()
    sizes, spread = _likeliest(terms, kinds, rest, (periods - 1) * samples)
    added = sizes @ terms + np.tile(sizes @ repeating, periods)
    return Motion(
        voltage=added,
        current=spectrum,
        errors=np.fft.rfft(spread.T @ repeating, norm="forward"),
        change=sizes[kinds == SLOPE] @ arcs,
        drift=float(added[-samples:].mean() - added[:samples].mean()) * periods / (periods - 1),
    )


def _arcs(samples: int) -> Complexes:
    """Impedances in rows, whose sums can follow any cell's: a resistor, and arcs of all sizes."""
    harmonics = np.arange(samples // 2 + 1)
    corners = _spaced(0.5, samples, ARCS_PER_DECADE)
    arcs = np.vstack([np.ones(len(harmonics)), 1 / (1 + 1j * harmonics / corners[:, None])])
    arcs[:, 0] = 0  # What the mean current meets is drift.
    return arcs


def _terms(responses: Floats, periods: int) -> tuple[Floats, np.ndarray]:
    """Every term in rows, and its kind. `responses` holds one period of each arc's voltage."""
    length = periods * responses.shape[1]
    time = (np.arange(length) + 0.5) / length - 0.5
    knots = np.linspace(-0.5, 0.5, BENDS + 2)[1:-1, None]
    # After a current starts, a cell settles with time constants of every size.
    settling = _spaced(0.5 / length, 1, TRANSIENTS_PER_DECADE)[:, None]
    repeated = np.tile(responses, periods)
    groups = {
        RAMP: time[None],
        BEND: np.abs(time - knots),
        TRANSIENT: np.exp(np.maximum(-(time + 0.5) / settling, -100)),
        SLOPE: repeated * time,
        CURVATURE: repeated * time**2,
    }
    kinds = np.repeat(list(groups), [len(group) for group in groups.values()])
    return np.vstack(list(groups.values())), kinds


def _likeliest(terms: Floats, kinds: np.ndarray, rest: Floats, count: int) -> tuple[Floats, Floats]:
    """The terms' sizes, and a root of their covariance, by MacKay's fixed point for the evidence.

    `rest` has `count` degrees of freedom. A flat prior on each kind's size keeps it from falling to
    zero, where it would vanish from the error bars as soon as the noise hid it.
    """
    gram, pull, total = terms @ terms.T, terms @ rest, float(rest @ rest) + 1e-300
    noise = total / count
    variances = total / (np.bincount(kinds, np.diag(gram)) / np.bincount(kinds) + 1e-300)
    for _ in range(ROUNDS):
        scale = np.sqrt(variances[kinds])
        seen, directions = np.linalg.eigh(gram * np.outer(scale, scale) / noise)
        left = 1 / (1 + np.maximum(seen, 0))
        spread = scale[:, None] * directions * np.sqrt(left)
        sizes = spread @ (pull @ spread) / noise
        determined = np.bincount(kinds, directions**2 @ (1 - left))
        variances = (np.bincount(kinds, sizes**2) + variances) / np.maximum(determined, 0.5)
        variances[RAMP] = sizes[0] ** 2 + total / gram[0, 0]
        # Below this floor the sum of squares is lost to rounding.
        squares = max(total - 2 * sizes @ pull + sizes @ gram @ sizes, 1e-11 * total)
        noise = squares / max(count - determined.sum(), 1)
    return sizes, spread


def _spaced(low: float, high: float, per_decade: float) -> Floats:
    return np.geomspace(low, high, round(per_decade * np.log10(high / low)) + 1)
