"""5.6 mHz to 2 kHz in segments, on a cell with two overlapping arcs above the paper's band."""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from targets import report

from app import Plan, analyse, read
from app.acquisition.control import Control
from app.procedures.run import measure
from estimation import FitResult
from tests.app import two_arcs
from tests.app.rig import simulated
from tests.emulators.rigs import EMULATED, emulate

PLAN = Plan(band=(0.0056, 2000), model="auto")
NAMES = ("Rs", "R1", "R2")
RUNS = 20


def errors(result: FitResult) -> tuple[np.ndarray, np.ndarray]:
    """Of Rs and the two arcs: as shares of the truth, and in their stated standard deviations."""
    found = [result.parameters.get(name) for name in NAMES]
    values, stds = np.array([(p.value, p.std) if p else (math.nan,) * 2 for p in found]).T
    true = np.array([two_arcs.VALUES[name] for name in NAMES])
    return np.abs(values / true - 1), np.abs(values - true) / stds


def on_the_simulator(folder: Path, runs: int) -> None:
    results, minutes = [], 0.0
    for seed in range(runs):
        setup = simulated(seed=seed, **two_arcs.SETTINGS)
        outcome = measure(setup, PLAN, folder / f"run-{seed}", Control(math.inf))
        results.append(outcome.result)
        minutes = read(outcome.folder)[0].duration_s / 60
    shares, scores = (np.array(each) for each in zip(*map(errors, results), strict=True))
    report("Excitation", minutes, " min", 7)
    report(f"Worst line of {runs} runs", 100 * max(map(two_arcs.worst_line, results)), " %", 0.25)
    report("Worst Rs", 100 * shares[:, 0].max(), " %", 0.5)
    report("Worst arc", 100 * shares[:, 1:].max(), " %", 10)
    report("Arcs within their 95 % interval", 100 * np.mean(scores[:, 1:] < 1.96), " %", 90, True)
    flagged = sum(any(w.code == "segment_agreement" for w in r.warnings) for r in results)
    report("Runs with a false step between segments", flagged, "", 0)
    print(f"Models chosen: {', '.join(sorted({result.model for result in results}))}")


def on_an_emulator(driver: str, folder: Path) -> None:
    with emulate(driver, two_arcs.SETTINGS, "direct") as rig:
        setup = two_arcs.calibrated(rig, PLAN)
        outcome = measure(setup, PLAN, folder / driver, Control())
    [record] = read(outcome.folder)
    result = analyse(record)
    low, high = result.nonparametric.frequency[[0, -1]]
    rates = " and ".join(f"{part.fs:.5g}" for part in record.segments)
    print(f"{driver}: {low:.2g} to {high:.0f} Hz at {rates} Hz, model {result.model}")
    report("  Excitation", record.duration_s / 60, " min", 7)
    report("  Worst line", 100 * two_arcs.worst_line(result), " %", 0.25)
    for name, share, score in zip(NAMES, *errors(result), strict=True):
        known = not math.isnan(score)
        print(f"  {name}: " + (f"{share:.2%} off, {score:.1f} sd" if known else "not identified"))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        on_the_simulator(Path(name), int(sys.argv[1]) if sys.argv[1:] else RUNS)
        for driver in EMULATED:
            on_an_emulator(driver, Path(name))


if __name__ == "__main__":
    main()
