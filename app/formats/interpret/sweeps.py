"""Where one spectrum ends and the next begins."""

import numpy as np

from estimation.arrays import Floats, Integers

MIN_POINTS = 3


def split_sweeps(frequency: Floats, soc: Floats | None) -> list[tuple[Integers, float | None]]:
    """Each spectrum's rows and SOC, in the file's order."""
    rows = np.arange(len(frequency))
    if soc is None or np.isnan(soc).all():
        return [(sweep, None) for sweep in _by_direction(frequency, rows)]
    # A spreadsheet may give the SOC only in the first row of each spectrum.
    known = ~np.isnan(soc)
    soc = soc[np.maximum.accumulate(np.where(known, rows, np.argmax(known)))]
    _, firsts, sizes = np.unique(soc, return_index=True, return_counts=True)
    # An SOC that changes from row to row is a running value, not a label.
    groups = [rows]
    if np.median(sizes) >= MIN_POINTS:
        by_level = np.split(np.argsort(soc, kind="stable"), np.cumsum(sizes)[:-1])
        groups = [by_level[level] for level in np.argsort(firsts)]
    return [
        (sweep, float(np.median(soc[sweep])))
        for group in groups
        for sweep in _by_direction(frequency, group)
    ]


def _by_direction(frequency: Floats, rows: Integers) -> list[Integers]:
    """A new sweep starts where the frequency turns and goes over the same ground again."""
    runs = _monotone_runs(frequency[rows])
    # Rows in no order at all make runs of two or three.
    lengths = [len(run) for run in runs]
    repeats = len(np.unique(frequency[rows])) <= 0.75 * len(rows)
    if max(lengths) < MIN_POINTS or (np.median(lengths[:-1] or lengths) < 6 and not repeats):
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
