"""How a cell moves within a few periods: its voltage drifts, and its impedance changes.

Both are sums of many smooth terms, fitted to what does not repeat from period to period. Whatever
does repeat is left alone, so this works for any periodic current. Each kind of term has a likely
size, which the data decides, and what the data cannot see of them stays in their covariance.
"""

from dataclasses import dataclass

import numpy as np

from estimation.support.arrays import Complexes, Floats, Integers

# The drift may bend at this many moments of a window. With half as many, a knee in the OCV leaves
# three times the stated error on the lowest lines.
BENDS = 48
TRANSIENTS_PER_DECADE = 2.5
ARCS_PER_DECADE = 2
ROUNDS = 25
# The terms are made for this many samples at a time, so that a fast rate needs little memory.
CHUNK = 4096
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
    responses = np.fft.irfft(arcs * spectrum, samples, norm="forward")
    rest = voltage.reshape(periods, samples) - voltage.reshape(periods, samples).mean(axis=0)
    chunks = np.array_split(np.arange(samples), min(samples, 1 + len(current) // CHUNK))
    gram, pull, repeating = 0.0, 0.0, []
    for phases in chunks:
        terms, kinds = _terms(responses, periods, phases)
        repeating.append(terms.mean(axis=1))
        varying = (terms - repeating[-1][:, None]).reshape(len(terms), -1)
        gram, pull = gram + varying @ varying.T, pull + varying @ rest[:, phases].ravel()
    sizes, spread = _likeliest(np.asarray(gram), np.asarray(pull), kinds, rest)
    added = np.hstack([np.tensordot(sizes, _terms(responses, periods, at)[0], 1) for at in chunks])
    return Motion(
        voltage=added.ravel(),
        current=spectrum,
        errors=np.fft.rfft(spread.T @ np.hstack(repeating), norm="forward"),
        change=sizes[kinds == SLOPE] @ arcs,
        drift=float(added[-1].mean() - added[0].mean()) * periods / (periods - 1),
    )


def _arcs(samples: int) -> Complexes:
    """Impedances in rows, whose sums can follow any cell's: a resistor, and arcs of all sizes."""
    harmonics = np.arange(samples // 2 + 1)
    corners = _spaced(0.5, samples, ARCS_PER_DECADE)
    arcs = np.vstack([np.ones(len(harmonics)), 1 / (1 + 1j * harmonics / corners[:, None])])
    arcs[:, 0] = 0  # What the mean current meets is drift.
    return arcs


def _terms(responses: Floats, periods: int, phases: Integers) -> tuple[Floats, Integers]:
    """As (term, period, phase), and their kinds. `responses` has a period of each arc's voltage."""
    samples = responses.shape[1]
    length = periods * samples
    time = (samples * np.arange(periods)[:, None] + phases + 0.5) / length - 0.5
    knots = np.linspace(-0.5, 0.5, BENDS + 2)[1:-1, None, None]
    # After a current starts, a cell settles with time constants of every size.
    settling = _spaced(0.5 / length, 1, TRANSIENTS_PER_DECADE)[:, None, None]
    repeated = responses[:, None, phases]
    groups = {
        RAMP: time[None],
        BEND: np.abs(time - knots),
        TRANSIENT: np.exp(np.maximum(-(time + 0.5) / settling, -100)),
        SLOPE: repeated * time,
        CURVATURE: repeated * time**2,
    }
    kinds = np.repeat(list(groups), [len(group) for group in groups.values()])
    return np.vstack(list(groups.values())), kinds


def _likeliest(gram: Floats, pull: Floats, kinds: Integers, rest: Floats) -> tuple[Floats, Floats]:
    """The terms' sizes, and a root of their covariance, by MacKay's fixed point for the evidence.

    `rest` is the voltage less its mean period. A flat prior on each kind's size keeps that from
    falling to zero, where it would vanish from the error bars as soon as the noise hid it.
    """
    total, count = float(np.vdot(rest, rest)) + 1e-300, rest[1:].size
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
