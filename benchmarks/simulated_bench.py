"""The excitation, the simulator, the staircase cure and the sweep, each against its truth."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np
from targets import report

from app import FitOptions, Plan, SweepPlan, analyse, read
from app.acquisition.control import Control
from app.config import Config, Instrument
from app.procedures.calibration import Loads, calibrate, calibration_setup
from app.procedures.run import measure
from app.procedures.sweep import sweep
from app.storage import open_sweep
from drivers import Program
from drivers.simulated import Settings, SimulatedCell
from estimation import FitResult, Sampling, excitation
from tests.estimation.synthetic import randles


def crest_factor() -> None:
    start = time.process_time()
    current = excitation.multisine().current
    seconds = time.process_time() - start
    fine = np.fft.irfft(np.fft.rfft(current), 16 * len(current))
    report(
        f"Crest factor, 16x oversampled ({seconds:.1f} s)",
        np.abs(fine).max() / fine.std(),
        "",
        2.55,
    )


def simulator() -> None:
    signal = excitation.multisine()
    cell = SimulatedCell(Settings(preset="paper", current_noise=0, voltage_noise=0))
    program = Program(signal.current, signal.fs, 20)
    cell.begin(program)
    current, voltage = (
        np.fft.rfft(samples[-len(signal.current) :])[signal.harmonics]
        for samples in cell.take(program.samples)
    )
    truth = randles(signal.frequency, 0.551, 0.119, 1.464, 0.0346)
    error = 100 * np.abs(voltage / current / truth - 1).max()
    report("sim-paper against the closed form, period 20", error, " %", 0.01)


def worst_error(result: FitResult) -> float:
    """Of either estimate on `sim` at 50 %, in percent."""
    frequency = result.nonparametric.frequency
    estimates = np.array([result.nonparametric.impedance, result.impedance(frequency)])
    return 100 * np.abs(estimates / randles(frequency, 0.015, 0.005, 1.3, 7.5e-4) - 1).max()


def staircase(folder: Path) -> None:
    config = Config(
        declared_instruments={"steps": Instrument("simulated", {"instant": 1.0}, "sim")}
    )
    measure(config.setup("steps"), Plan(), folder / "steps", Control(math.inf))
    [record] = read(folder / "steps")
    before = worst_error(analyse(record))
    after = worst_error(analyse(record, FitOptions(sampling=Sampling(instant=1.0))))
    report(f"Staircase sampled at its end, {before:.1f} % off, corrected", after, " %", 0.5)


def calibration(folder: Path) -> None:
    hidden = {"instant": 0.9, "delay": 2.5e-4, "gain": 1.015}
    config = Config(declared_instruments={"skewed": Instrument("simulated", hidden, "sim")})
    loads, control = Loads(), Control(math.inf)
    on_loads = calibration_setup(config, "skewed", loads)
    found = calibrate(on_loads, loads, folder / "loads", control, lambda request: True).calibration
    setup = config.setup("skewed")
    before, after = (
        worst_error(measure(each, Plan(), folder / name, control).result)
        for name, each in [
            ("raw", setup),
            ("mended", setup.model_copy(update={"calibration": found})),
        ]
    )
    print(f"Calibration of {hidden} found {found.instant:.4f}, {found.delay:.4g}, {found.gain:.5f}")
    report(f"That instrument, {before:.1f} % off, calibrated", after, " %", 0.5)


def nine_levels(folder: Path) -> None:
    sweep(Config().setup("sim"), Plan(), SweepPlan(), folder, Control(math.inf))
    records, state = iter(read(folder)), open_sweep(folder).state
    soc, misses, deviations = Settings().soc, [], []
    for entry in state.journal:
        if entry.kind == "measure":
            misses.append(abs(soc - state.sweep.levels[len(misses)]))
            truth = SimulatedCell(Settings(soc=soc)).parameters
            fitted = analyse(next(records)).parameters
            deviations += [(p.value - truth[name]) / p.std for name, p in fitted.items()]
        soc += 100 * entry.charge / (3600 * state.setup.cell.capacity_ah)
    report("Nine-level sweep, furthest from its target SOC", max(misses), " points", 0.5)
    print(
        f"Its {len(deviations)} parameters' errors, in their own standard deviations: "
        f"RMS {np.sqrt(np.mean(np.square(deviations))):.2f}, worst {np.abs(deviations).max():.2f}"
    )


def main() -> None:
    crest_factor()
    simulator()
    with tempfile.TemporaryDirectory() as name:
        staircase(Path(name))
        calibration(Path(name))
        nine_levels(Path(name) / "sweep")


if __name__ == "__main__":
    main()
