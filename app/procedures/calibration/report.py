"""From the runs of both loads to a calibration, and the words for it."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from app.analysis import analyse
from app.analysis.datasets import FitOptions, Record
from app.config.setup import Calibration
from app.formats import read
from app.procedures.calibration.loads import Loads
from app.support.units import format_percent, format_value
from estimation import InputError, Sampling, Spectrum
from estimation.instrument.calibration import Findings, find_sampling


@dataclass(frozen=True)
class Report:
    """A calibration for each rate. `summary` has a label and a text for each finding."""

    calibrations: tuple[Calibration, ...]
    summary: list[tuple[str, str]]
    simulated: bool

    @property
    def calibration(self) -> Calibration:
        """The one at the slowest rate."""
        return self.calibrations[0]

    def __add__(self, other: "Report") -> "Report":
        both = self.calibrations + other.calibrations
        return Report(both, self.summary + other.summary, self.simulated or other.simulated)


def calibrate_from_runs(resistor_path: Path, dummy_path: Path, loads: Loads) -> Report:
    """From runs or record files of both loads. Any calibration stored with them is ignored."""
    resistor, dummy = _one_record(resistor_path), _one_record(dummy_path)
    if abs(resistor.fs / dummy.fs - 1) > 1e-3:
        raise InputError(
            f"The resistor was measured at {resistor.fs:g} Hz and the dummy cell at "
            f"{dummy.fs:g} Hz. A calibration holds for one rate: measure both at that one."
        )
    nominal = dummy.fit_defaults.sampling or Sampling()
    found = find_sampling(
        _uncorrected(resistor, "resistor"),
        _uncorrected(dummy, "rc"),
        dummy.fs,
        resistance=loads.resistor,
        series=loads.series,
        parallel=loads.parallel,
        aperture=nominal.aperture if loads.aperture is None else loads.aperture,
        tolerance=loads.tolerance / 100,
    )
    calibration = Calibration(date=date.today().isoformat(), fs=dummy.fs, **vars(found.sampling))
    simulated = "simulated" in (resistor.source, dummy.source)
    return Report((calibration,), _summary(found, dummy.fs), simulated)


def _one_record(path: Path) -> Record:
    datasets = read(path)
    if len(datasets) != 1 or not isinstance(datasets[0], Record):
        raise InputError(f"{path} is not one run of current and voltage. Give one for each load.")
    return datasets[0]


def _uncorrected(record: Record, model: str) -> Spectrum:
    return analyse(record, FitOptions(model, "ml", sampling=Sampling())).nonparametric


def _summary(found: Findings, fs: float) -> list[tuple[str, str]]:
    sampling = found.sampling
    instant = "none: the current is smooth, not a staircase"
    if sampling.instant is not None:
        instant = f"{sampling.instant:.4f} ± {sampling.instant_std:.4f} of the step"
    return [
        ("Play rate", f"{fs:.7g} Hz"),
        ("Gain", f"{sampling.gain:.5f} ± {sampling.gain_std:.5f}"),
        ("Channel delay", f"{1e6 * sampling.delay:.1f} ± {1e6 * sampling.delay_std:.1f} μs"),
        ("Sampling instant", instant),
        ("Aperture (not fitted)", f"{sampling.aperture:.3g} of the step"),
        ("Dummy cell's capacitor", format_value(found.capacitance, "F")),
        ("Error left on the loads", f"{format_percent(found.misfit)} RMS"),
    ]
