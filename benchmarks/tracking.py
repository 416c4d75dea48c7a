"""Tracking: its accuracy on a charge in which Rct halves and on PyBaMM's cell, and its cost."""

import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from targets import report

from app import Plan, analyse, read, windows
from app.acquisition.control import Control
from app.analysis.datasets import Record
from app.config import Config
from app.config.track_plan import TrackPlan
from app.procedures.track import track
from drivers.simulated import Settings
from drivers.simulated.truth import Truth
from tests.estimation.moving_cell import MovingCell

MADE = Path(__file__).resolve().parents[2] / "shared" / "data" / "made"
HALVING = {"soc": 20.0, "parameters": {"Rct": 0.007}, "halving": {"Rct": 60.0}}
CHARGE = TrackPlan(current=2.4, start_soc=20, to_soc=80)
SECONDS = 4320
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def judge(title, found, impedance, rct):
    """`impedance(frequency, time)` and `rct(time)` are the truth."""
    lines, line_scores, values, scores, shortened = [], [], [], [], 0
    for window in found:
        result = analyse(window)
        measured, parameter = result.nonparametric, result.parameters["Rct"]
        truth = impedance(measured.frequency, window.time_s)
        lines += list(np.abs(measured.impedance / truth - 1))
        line_scores += list(np.abs(measured.impedance - truth) / measured.std)
        values.append(abs(parameter.value / rct(window.time_s) - 1))
        scores.append(abs(parameter.value - rct(window.time_s)) / parameter.std)
        shortened += any(notice.code == "too_slow" for notice in result.warnings)
    print(f"{title}: {len(found)} windows, {shortened} with slow lines left out")
    report("  Longest wait for a result", np.diff([w.time_s for w in found]).max(), " s", 60)
    report("  Worst line", 100 * max(lines), " %", 0.6)
    report("  Worst Rct", 100 * max(values), " %", 0.5)
    # For a complex error, 95 % lie within sqrt(-ln 0.05) of its standard deviation.
    inside = np.mean(np.array(line_scores) < math.sqrt(-math.log(0.05)))
    report("  Lines inside their 95 % intervals", 100 * inside, " %", 90, at_least=True)
    inside = np.mean(np.array(scores) < 1.96)
    report("  Rct inside its 95 % interval", 100 * inside, " %", 90, at_least=True)


def simulated_charge(folder):
    setup = Config().setup("sim")
    setup = setup.model_copy(update={"settings": setup.settings | HALVING})
    wall, cpu = time.perf_counter(), time.process_time()
    track(setup, Plan(), CHARGE, folder, Control(math.inf))
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    text = f"Simulating, storing and fitting live, against real time ({SECONDS / cpu:.0f}x by CPU)"
    report(text, SECONDS / wall, "x", 100, at_least=True)
    truth = Truth(Settings(**setup.settings))
    judge(
        "C/2 from 20 to 80 % on sim, Rct from 7 to 3.5 mohm",
        read(folder),
        lambda frequency, seconds: truth.impedance(20 + 60 * seconds / SECONDS, frequency),
        lambda seconds: 0.007 * 0.5 ** (seconds / SECONDS),
    )


def closed_form_charge():
    cell = MovingCell(halving=SECONDS)
    current, voltage = cell.record(SECONDS)
    found = windows(Record(name="closed form", current=current, voltage=voltage, fs=200))
    title = "The like from closed forms, Rct from 8 to 4 mohm, period not given"
    judge(title, found, cell.impedance, lambda seconds: cell.values(seconds)["Rct"])


def pybamm_charge():
    if not MADE.is_dir():
        print("PyBaMM's charge is left out: there is no shared/data folder.")
        return
    rows = np.loadtxt(MADE / "pybamm_charge_0.5C_truth.csv", delimiter=",", skiprows=1)
    truth = rows[:, 1] + 1j * rows[:, 2]
    found = windows(read(MADE / "pybamm_charge_0.5C.csv")[0])
    worst = max(np.abs(analyse(w).nonparametric.impedance / truth - 1).max() for w in found)
    report(f"PyBaMM's charge, worst line of {len(found)} windows", 100 * worst, " %", 0.3)


def peak_while_acquiring(seconds, folder):
    """The most memory that `track` holds, live fits included, until its last sample is stored."""
    options = ["--instrument", "sim", "--speed", "100", "--current", "1", "--start-soc", "20"]
    options += ["--duration", str(seconds), "--out", str(folder)]
    process = psutil.Popen([sys.executable, "-m", "app", "track", *options], **QUIET)
    samples, full, peak = folder / "samples.bin", seconds * 200 * 16, 0
    while process.poll() is None and not (samples.exists() and samples.stat().st_size >= full):
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    if process.wait():
        raise RuntimeError("warburg track failed")
    return peak


def main():
    with tempfile.TemporaryDirectory() as scratch:
        simulated_charge(Path(scratch) / "charge")
        closed_form_charge()
        pybamm_charge()
        short, long = (peak_while_acquiring(s, Path(scratch) / str(s)) for s in (600, 6000))
    sizes = f"{long / 1e6:.0f} and {short / 1e6:.0f} MB"
    report(f"Peak memory tracking for 100 min against 10 ({sizes})", long / short, "x", 1.2)


if __name__ == "__main__":
    main()
