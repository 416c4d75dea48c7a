"""The joint fit: what it identifies, whether its intervals hold, and its time and memory."""

import time
import tracemalloc
import warnings
from collections import Counter
from collections.abc import Sequence
from functools import partial
from unittest.mock import patch

import numpy as np
from impedance.models.circuits import CustomCircuit
from targets import DATA, best_times, report

from app import FitOptions, read
from app.analysis import analyse_all
from app.analysis.datasets import MeasuredSpectrum
from estimation import FitResult, Spectrum
from tests.estimation.known_cells import LINES, noisy, random_series, series_impedance

CELLS = 40
RESISTANCES = ("Rs", "R1", "R2")
LG, DISCHARGE = "spectra/lgm50lt_eis_all_soc.csv", "field/scarpioni_discharge_40_to_99.csv"
THREE_ARCS = "L0-R0-p(R1,CPE1)-p(R2,CPE2)-p(R3,CPE3)-CPE0"
# Round numbers, as one reads them off the Nyquist plot.
GUESSES = {
    LG: [1e-7, 0.01, 0.003, 1, 0.8, 0.001, 1000, 0.8, 0.01, 2000, 0.8, 1000, 0.5],
    DISCHARGE: [1e-7, 3, 1, 1e-4, 0.8, 2, 3e-3, 0.8, 5, 3, 0.8, 1, 0.5],
}
Series = Sequence[MeasuredSpectrum]


def fitted(series: Series, joint: bool = True) -> list[FitResult]:
    return [result for _, result in analyse_all(series, FitOptions("auto", joint=joint))]


def column(results: list[FitResult], name: str, part: str = "value") -> np.ndarray:
    return np.array([getattr(each.parameters[name], part) for each in results])


def share_identified(results: list[FitResult]) -> float:
    return 100 * np.mean([p.identified for each in results for p in each.parameters.values()])


def real(title: str, path: str) -> list[FitResult]:
    results = fitted(read(DATA / path))
    print(f"{title}: {results[0].model}, sharing {', '.join(results[0].shared)}")
    report("  values identified", share_identified(results), " %", 90, True)
    misfit = np.sqrt(np.mean([each.relative_error**2 for each in results]))
    report("  RMS misfit", 100 * misfit, " %", 1)
    return results


def real_cells() -> None:
    real("Nine LG M50LT levels", LG)
    real("Nine levels of PyBaMM's cell", "made/pybamm_dfn_all_soc.csv")
    results = real("Sixty spectra of a discharge", DISCHARGE)
    values = np.array([column(results, name) for name in RESISTANCES])
    jumps = (np.abs(values[:, 1:] / values[:, :-1] - 1) > 0.1).any(axis=0)
    report("  neighbours that differ by over 10 % in Rs, R1 or R2", 100 * jumps.mean(), " %", 2)


def made(
    rng: np.random.Generator,
    levels: int,
    step: float = 1.0,
    lines: np.ndarray = LINES,
    nested: bool = False,
) -> tuple[dict[str, np.ndarray], Series]:
    """A cell of 1 mohm to 10 ohm with 0.05 to 0.5 % noise. In one of three, an exponent drifts."""
    truth = random_series(rng, levels, step)
    truth["alpha2"] += rng.choice([0, 0, 0.03]) * np.linspace(-1, 1, levels)
    rows = noisy(series_impedance(truth, lines, nested), 10 ** rng.uniform(-3.3, -2.3), rng)
    return truth, [MeasuredSpectrum(name="made", spectrum=Spectrum(lines, z)) for z in rows]


def simulated(
    title: str, seed: int, step: float, lines: np.ndarray = LINES, nested: bool = False
) -> None:
    rng, models = np.random.default_rng(seed), Counter[str]()
    known, steps, held = [], [], {True: [], False: []}
    for _ in range(CELLS):
        truth, series = made(rng, 9, step, lines, nested)
        results = fitted(series)
        models[results[0].model] += 1
        known.append(share_identified(results))
        for name in truth.keys() & results[0].parameters.keys():
            score = np.abs(column(results, name) - truth[name]) / column(results, name, "std")
            held[name in RESISTANCES] += list(score[np.isfinite(score)] < 1.96)
        steps.append(np.divide(*(column(results, "R2") / truth["R2"])[[4, 3]]) - 1)
    print(f"{title}: {', '.join(f'{count} {name}' for name, count in models.most_common())}")
    report("  values identified", np.mean(known), " %", 90, True)
    report("  95 % intervals of Rs, R1 and R2 hold", 100 * np.mean(held[True]), " %", 90, True)
    report("  those of the other values hold", 100 * np.mean(held[False]), " %", 90, True)
    print(f"  R2's change halfway is off by {100 * np.sqrt(np.mean(np.square(steps))):.2g} % RMS")


def impedance_py(spectrum: Spectrum, guess: list[float]) -> float:
    circuit, start = CustomCircuit(THREE_ARCS, initial_guess=guess), time.perf_counter()
    circuit.fit(spectrum.frequency, spectrum.impedance)
    return time.perf_counter() - start


def against_impedance_py() -> None:
    """The long series is the discharge, to and fro."""
    discharge = read(DATA / DISCHARGE)
    long = (3 * (discharge + discharge[::-1]))[:318]
    for path, every in ((DISCHARGE, (discharge, long)), (LG, (read(DATA / LG),))):
        some = every[0][:: len(every[0]) // 4]
        theirs = np.median([impedance_py(each.spectrum, GUESSES[path]) for each in some])
        for series in every:
            ours, apart = best_times([partial(fitted, series, how) for how in (True, False)], 2)
            each = ours / len(series)
            times = (
                f"{1000 * each:.1f} ms against {theirs:.2f} s; {apart:.1f} s in all if not joint"
            )
            what = f"Faster than impedance.py, each of {len(series)} spectra ({times})"
            report(what, theirs / each, "x", 100, True)


def peak_memory(series: Series) -> int:
    tracemalloc.start()
    fitted(series)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@patch("app.analysis.workers.cores", lambda: 1)
def scaling() -> None:
    """In one process, where all the memory can be seen."""
    short, long = (made(np.random.default_rng(1), levels)[1] for levels in (100, 1000))
    few, many = best_times([partial(fitted, short), partial(fitted, long)], 1)
    report(f"Time for 1000 spectra against 100 ({many:.1f} and {few:.1f} s)", many / few, "x", 12)
    few, many = peak_memory(short) / 1e6, peak_memory(long) / 1e6
    report(f"Peak memory ({many:.0f} and {few:.0f} MB)", many / few, "x", 12)


def main() -> None:
    warnings.simplefilter("ignore")
    if DATA.is_dir():
        real_cells()
        against_impedance_py()
    simulated("Made cells", 0, 1.0)
    simulated("Made cells with a step of 30 % in R2", 1, 1.3)
    simulated("Made cells from 0.1 Hz to 2 kHz only", 2, 1.0, np.geomspace(0.1, 2000, 40))
    simulated("Made cells with diffusion within the slower arc", 3, 1.0, nested=True)
    scaling()


if __name__ == "__main__":
    main()
