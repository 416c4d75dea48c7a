"""Where one spectrum ends and the next begins."""

import numpy as np

from estimation import InputError
from estimation.support.arrays import Complexes, Floats, Integers

MIN_POINTS = 3


def split_sweeps(
    frequency: Floats, soc: Floats | None = None, names: Floats | None = None
) -> list[tuple[Integers, float | None]]:
    """Each spectrum's rows and SOC, in the file's order. `names` numbers each row's label."""
    sweeps: list[tuple[Integers, float | None]] = []
    everything = np.arange(len(frequency))
    for rows in [everything] if names is None else _by_label(everything, names):
        if soc is None or np.isnan(soc[rows]).all():
            sweeps += [(sweep, None) for sweep in _by_direction(frequency, rows)]
            continue
        # A spreadsheet may give the SOC only in the first row of each spectrum.
        known = ~np.isnan(soc[rows])
        latest = np.maximum.accumulate(np.where(known, np.arange(len(rows)), np.argmax(known)))
        soc[rows] = soc[rows[latest]]
        sweeps += [
            (sweep, float(np.median(soc[sweep])))
            for level in _by_label(rows, soc[rows])
            for sweep in _by_direction(frequency, level)
        ]
    return sweeps


def check_decimal_points(frequency: Floats, impedance: Complexes) -> None:
    """Refuse a sweep in which 3180.195 has become 3180195.

    The frequency then leaps by 1000 times its usual step or more, to or from a whole number,
    while the impedance goes smoothly on.
    """
    steps, moves = np.diff(np.log10(frequency)), np.abs(np.log(impedance[1:] / impedance[:-1]))
    if len(steps) < 2 * MIN_POINTS:
        return
    within_decade = steps - np.rint(steps)
    usual = np.median(within_decade)
    beside = np.maximum(np.roll(moves, 1), np.roll(moves, -1))
    higher = np.maximum(frequency[:-1], frequency[1:])
    leaps = np.flatnonzero(
        (np.abs(steps) > 2.5)
        & (np.abs(within_decade - usual) < 0.25 * abs(usual))
        & (higher == np.rint(higher))
        & (moves < 2 * beside)
    )
    # Rows in no order leap too, but then nothing is usual.
    if leaps.size and np.mean(np.abs(within_decade - usual) < 0.25 * abs(usual)) > 0.7:
        before, after = frequency[leaps[0] : leaps[0] + 2]
        raise InputError(
            f"its frequencies jump about, first from {before:.10g} to {after:.10g} Hz, while the "
            "impedance goes smoothly on. A spreadsheet has most likely taken the decimal point of "
            "some for a thousands mark. Open the instrument's own file instead."
        )


def _by_label(rows: Integers, labels: Floats) -> list[Integers]:
    _, firsts, sizes = np.unique(labels, return_index=True, return_counts=True)
    # What changes from row to row is a running value, and no label.
    if np.median(sizes) < MIN_POINTS:
        return [rows]
    groups = np.split(rows[np.argsort(labels, kind="stable")], np.cumsum(sizes)[:-1])
    return [groups[index] for index in np.argsort(firsts)]


def _by_direction(frequency: Floats, rows: Integers) -> list[Integers]:
    """A new sweep starts where the frequency turns and goes over the same ground again."""
    runs = _monotone_runs(frequency[rows])
    # Rows in no order at all make short runs too, but not the same one again and again.
    lengths = [len(run) for run in runs]
    repeated = len(np.unique(frequency[rows])) == lengths[0] >= MIN_POINTS
    if np.median(lengths[:-1] or lengths) < 6 and not repeated:
        return [rows]
    sweeps = [runs[0]]
    for run in runs[1:]:
        before, now = frequency[rows[sweeps[-1]]], frequency[rows[run]]
        shared = np.log(min(before.max(), now.max()) / max(before.min(), now.min()))
        narrower = min(np.log(f.max() / f.min()) for f in (before, now))
        # Pieces of one sweep, measured one band after another, overlap little or not at all.
        if shared >= narrower / 2 - 1e-2:
            sweeps.append(run)
        else:
            sweeps[-1] = np.concatenate([sweeps[-1], run])
    return [rows[sweep] for sweep in sweeps]


def _monotone_runs(frequency: Floats) -> list[Integers]:
    starts, heading = [0], 0.0
    steps = np.sign(np.diff(frequency)).tolist()
    for index, step in enumerate(steps):
        if step * heading < 0:
            # A sweep that turns back measures its end frequency twice, once for each half.
            starts.append(index if steps[index - 1] == 0 and _goes_on(steps, index) else index + 1)
            heading = 0.0
        elif step:
            heading = step
    return np.split(np.arange(len(frequency)), starts[1:])


def _goes_on(steps: list[float], index: int) -> bool:
    return steps[index + 1 : index + 3] == [steps[index]] * 2
