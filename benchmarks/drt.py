"""The peaks of the DRT on cells with known arcs, beside pyimpspec's default."""

import time
import warnings
from collections.abc import Callable

import numpy as np
import pyimpspec
from targets import report

from estimation.relaxation import Answers, Measurement
from tests.estimation.known_cells import LINES, arc, leads_and_tail, noisy

TRIALS, PEER_TRIALS, NOISE = 200, 40, 0.001
Peaks = np.ndarray  # a row of time constant and resistance for each
Trials = list[tuple[np.ndarray, Peaks]]


def made(arcs: int, rest: Callable, rng: np.random.Generator) -> tuple[np.ndarray, Peaks]:
    """Arcs of 4 to 12 mohm, 30 times apart, with exponents from 0.75 to 1."""
    tau = 10 ** rng.uniform(-3.5, -2.3) * 30.0 ** np.arange(arcs)
    sizes, s = rng.uniform(0.004, 0.012, arcs), 2j * np.pi * LINES
    shapes = zip(sizes, tau, rng.uniform(0.75, 1, arcs), strict=True)
    z = 0.015 + rest(s) + sum(arc(s, *each) for each in shapes)
    return noisy(z, NOISE, rng), np.column_stack([tau, sizes])


def warburg(trials: Trials, title: str) -> None:
    start = time.perf_counter()
    found = [Answers(Measurement(LINES, z)).distribution.peaks for z, _ in trials]
    seconds = (time.perf_counter() - start) / len(trials)
    errors = [
        np.abs([(peak.tau, peak.resistance) for peak in peaks] / true - 1).max(axis=0)
        for peaks, (_, true) in zip(found, trials, strict=True)
        if len(peaks) == len(true)
    ]
    report(f"{title}: as many peaks as arcs", 100 * len(errors) / len(trials), " %", 95, True)
    tau, resistance = 100 * np.max(errors, axis=0)
    report("  the worst time constant", tau, " %", 15)
    report("  the worst resistance", resistance, " %", 8)
    false = np.mean([max(len(peaks) - len(trials[0][1]), 0) for peaks in found])
    print(f"  Warburg: {false:.2f} false peaks a spectrum, in {1000 * seconds:.0f} ms")


def peer(trials: Trials) -> None:
    start = time.perf_counter()
    found = [pyimpspec.calculate_drt(pyimpspec.DataSet(LINES, z)) for z, _ in trials]
    seconds, arcs = (time.perf_counter() - start) / len(trials), len(trials[0][1])
    for what, threshold in (("all its peaks", 0.0), ("those over a tenth of its highest", 0.1)):
        counts = np.array([each.get_peaks(threshold)[0].size for each in found])
        print(
            f"  pyimpspec, {what}: the right number in {100 * np.mean(counts == arcs):.0f} %, "
            f"{np.maximum(counts - arcs, 0).mean():.2f} false peaks, in {1000 * seconds:.0f} ms"
        )


def main() -> None:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    for arcs, title in ((2, "Two arcs"), (1, "One arc")):
        for rest, more in ((np.zeros_like, " alone"), (leads_and_tail, ", L, diffusion and C")):
            trials = [made(arcs, rest, rng) for _ in range(TRIALS)]
            warburg(trials, title + more)
            peer(trials[:PEER_TRIALS])


if __name__ == "__main__":
    main()
