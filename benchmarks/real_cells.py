"""Fits of public measurements in ../shared/data, and Kramers-Kronig residuals against pyimpspec."""

from functools import partial
from pathlib import Path

import numpy as np
import pyimpspec
from targets import best_times, report

from app import read
from estimation import Spectrum, fit, fit_spectrum
from estimation.quality.chain import chain_residuals
from estimation.quality.kramers_kronig import kramers_kronig

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# The data's own check values, in mohm at frequencies in Hz.
CHECKS = {
    "widanage_pack_multisine_5periods": {1 / 60: 52.5 - 9.4j, 0.05: 48.8 - 5.1j, 0.25: 47.2 - 2.5j},
    "hao_multisine_10-100Hz_1period": {10: 32.3 - 2.8j, 36: 29.9 - 2.7j, 100: 28.2 - 2.7j},
}
# Every spectrum of a working battery.
HEALTHY = (
    "spectra/lgm50lt_eis_all_soc.csv",
    "spectra/exampleData.csv",
    "field/scarpioni_discharge_40_to_99.csv",
    "field/li-ion-battery.ism",
    "field/PEIS-0.mpr",
    "vendor/exampleDataAutolab.txt",
    "vendor/EISGALV_EISTest3.DTA",
)


def spectra(name: str) -> list[Spectrum]:
    return [each.spectrum for each in read(DATA / name)]


def nine_spectra() -> None:
    levels = spectra("spectra/lgm50lt_eis_all_soc.csv")
    for title, band, target in (("5.6 mHz to 80 Hz", (0.0056, 80), 1), ("whole band", None, 2)):
        jobs = [
            partial(fit_spectrum, each.frequency, each.impedance, model="auto", band=band)
            for each in levels
        ]
        worst = max(job().relative_error.max() for job in jobs)
        report(f"Nine LG M50LT spectra, {title}, worst line", 100 * worst, " %", target)
        report("The slowest of them", max(best_times(jobs, 3)), " s", 1)


def other_cell() -> None:
    [spectrum] = spectra("spectra/exampleData.csv")
    result = fit_spectrum(spectrum.frequency, spectrum.impedance, model="auto")
    report("impedance.py's example cell, worst line", 100 * result.relative_error.max(), " %", 2)


def healthy_cells() -> None:
    lines = [each for name in HEALTHY for each in spectra(name)]
    results = [fit_spectrum(each.frequency, each.impedance, model="auto") for each in lines]
    doubted = [any(each.level != "note" for each in result.warnings) for result in results]
    text = f"{len(lines)} healthy spectra with auto, {sum(doubted)} with more than a note"
    report(text, 100 * np.mean(doubted), " %", 33)


def drive_cycle() -> None:
    [record] = read(DATA / "records/lgm50lt_drivecycle_soc50_2periods.csv")
    [stepped] = spectra("spectra/lgm50lt_eis_soc50.csv")
    result = fit(record.current, record.voltage, record.fs, model="auto")
    band = (stepped.frequency >= 0.02) & (stepped.frequency <= 0.3)
    error = np.abs(result.impedance(stepped.frequency) / stepped.impedance - 1)[band].max()
    report("The drive cycle against stepped sines, 20 to 300 mHz", 100 * error, " %", 3)


def check_values() -> None:
    for name, checks in CHECKS.items():
        [record] = read(DATA / "records" / f"{name}.csv")
        found = fit(record.current, record.voltage, record.fs).nonparametric
        measured = 1000 * np.interp(list(checks), found.frequency, found.impedance)
        error = np.abs(measured / list(checks.values()) - 1).max()
        report(f"{name} against its check values", 100 * error, " %", 2)


def residuals_against_pyimpspec() -> None:
    """First with pyimpspec's time constants, then with each program's own."""
    same, own = [], []
    for each in spectra("spectra/lgm50lt_eis_all_soc.csv") + spectra("spectra/exampleData.csv"):
        z, size = each.impedance, np.abs(each.impedance)
        data = pyimpspec.DataSet(each.frequency, z)
        test = pyimpspec.perform_kramers_kronig_test(data, test="complex-inv", admittance=False)
        theirs = test.get_residuals_data()
        theirs = (theirs[1] + 1j * theirs[2])[np.argsort(theirs[0])]
        corners = 1 / (2 * np.pi * test.get_time_constants())
        same.append(100 * chain_residuals(each.frequency, z, size, corners) / size - theirs)
        own.append(100 * kramers_kronig(each, robust=False).residuals - theirs)
    for title, gaps in (("the same chain", same), ("each its own chain", own)):
        gap = np.abs(np.concatenate(gaps))
        print(
            f"Kramers-Kronig residuals against pyimpspec's, {title}, in % of |Z|: "
            f"RMS {np.sqrt(np.mean(gap**2)):.2g}, worst {gap.max():.2g}"
        )


def main() -> None:
    if not DATA.is_dir():
        print("Left out: there is no shared/data folder beside the project.")
        return
    nine_spectra()
    other_cell()
    healthy_cells()
    drive_cycle()
    check_values()
    residuals_against_pyimpspec()


if __name__ == "__main__":
    main()
