"""Every real file gives its right values, or a refusal that names the cause.

The expected numbers are the data's published check values, or are copied from the files' text.
"""

import json

import numpy as np
import pytest

from app.cli import main
from app.formats import read
from tests.app.formats.samples import codes, read_one, refusal

SINTEF = "vendor/SINTEF__SLPBA842124HV__2024-10-23__Rate_25degC__Neware__Time_Bug.bdf.csv"

# Samples, rate, first voltage, largest current with its sign, and notices.
RECORDS = {
    "records/widanage_pack_multisine_5periods.csv": (3000, 10, 353.5, None, []),
    "records/Measured_PMS_50per_25degC.mat": (3000, 10, 353.5, None, ["stray_rows"]),
    "records/hao_multisine_10-100Hz_1period.csv": (4000, 4000, 3.99096918, None, []),
    "records/lgm50lt_drivecycle_soc50_2periods.csv": (14094, 1 / 0.15, 3.69476, None, []),
    "records/sample_hppc_pulse.xlsx": (
        400,
        10,
        4.18647,
        -3.0,
        ["units_assumed", "repeated_time", "resampled", "reversed_sign"],
    ),
    "records/CP_SSB.txt": (30202, 1000, 2.923152, -8.43e-6, ["resampled"]),
    SINTEF: (12563, 0.1, 3.8133, -59.46, ["stray_time", "resampled"]),
    "vendor/Sample_data_biologic_no_header.mpt": (13, 0.1, 2.9344745, 0, []),
    "vendor/chronoa_data.dta": (10, 1 / 30, -5.4e-4, -2.34197e-8, []),
    "vendor/chronoa_de_data.dta": (10, 1 / 30, -5e-4, -2e-8, []),
    "vendor/sample_data_maccor.csv": (14, 1, 3.668, 28.8, ["resampled", "sign_assumed"]),
}
# Points, the highest frequency with its impedance, and notices.
SPECTRA = {
    "spectra/lgm50lt_eis_soc50.csv": (65, 1000.702, 0.0140268 - 2.079742e-05j, []),
    "spectra/exampleData.csv": (
        66,
        1e4,
        0.0157714826 + 0.0101574745j,
        ["columns_assumed", "units_assumed"],
    ),
    "vendor/Circuit1_EIS_1.z": (48, 5e4, 29.036 + 0.63662j, []),
    "vendor/exampleDataZPlot.z": (21, 3e5, 147.77 - 11.335j, ["aborted"]),
    "vendor/exampleDataAutolab.txt": (41, 1e4, 0.013785863964281 + 0.007191946305823j, []),
    "vendor/exampleDataBioLogic.mpt": (43, 1000.3201, 65.470886 - 0.38998979j, []),
    "vendor/EISGALV_EISTest3.DTA": (71, 1000078, 0.04711733 + 0.1695821j, []),
    "vendor/eispot_data_curveaborted.dta": (5, 1e4, 224.6075 - 3.767681j, ["aborted"]),
    "vendor/exampleDataGamry.DTA": (72, 200015.6, 825.8584 - 1367.239j, []),
    "vendor/exampleDataGamryABORT.DTA": (72, 200015.6, 825.8584 - 1367.239j, ["aborted"]),
}
REFUSED = {
    "records/Reference_PMS_50per_25degC.mat": "MATLAB object",
    "vendor/exampleDataBioLogic_MissingFreq.mpt": "no frequency",
    "vendor/ocvcurve_data.dta": "no current column",
    "vendor/sample_data_arbin.csv": "current changes only in a few closely spaced rows",
}
ALL_LEVELS = "spectra/lgm50lt_eis_all_soc.csv"
WIDANAGE = {1 / 60: 52.5 - 9.4j, 3 / 60: 48.8 - 5.1j, 15 / 60: 47.2 - 2.5j}
# In mohm, with the samples to use and the tolerance.
CHECKS = {
    "records/widanage_pack_multisine_5periods.csv": (WIDANAGE, slice(600, None), 0.005),
    "records/Measured_PMS_50per_25degC.mat": (WIDANAGE, slice(600, None), 0.005),
    "records/hao_multisine_10-100Hz_1period.csv": (
        {10: 32.3 - 2.8j, 36: 29.9 - 2.7j, 100: 28.2 - 2.7j},
        slice(None),
        0.005,
    ),
}


def test_no_file_is_left_out(shared_data):
    files = {path.relative_to(shared_data).as_posix() for path in shared_data.glob("[rsv]*/*")}
    assert files == {*RECORDS, *SPECTRA, *REFUSED, ALL_LEVELS}


@pytest.mark.parametrize("name", RECORDS)
def test_records(shared_data, name):
    samples, fs, voltage, peak, notices = RECORDS[name]
    record = read_one(shared_data / name)
    assert (len(record.current), record.fs, record.voltage[0]) == pytest.approx(
        (samples, fs, voltage)
    )
    assert codes(record) == notices
    if peak is not None:
        assert max(record.current, key=abs) == pytest.approx(peak, rel=2e-3)


@pytest.mark.parametrize("name", SPECTRA)
def test_spectra(shared_data, name):
    points, frequency, impedance, notices = SPECTRA[name]
    dataset = read_one(shared_data / name)
    spectrum = dataset.spectrum
    assert (len(spectrum.frequency), spectrum.frequency[-1]) == (points, frequency)
    assert spectrum.impedance[-1] == pytest.approx(impedance, rel=1e-8)
    assert codes(dataset) == notices


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(shared_data, name):
    assert REFUSED[name] in refusal(shared_data / name)


def test_nine_levels(shared_data):
    levels = read(shared_data / ALL_LEVELS)
    assert [level.soc_percent for level in levels] == list(range(10, 100, 10))
    spectrum = levels[4].spectrum
    at_1_hz = spectrum.impedance[np.argmin(abs(spectrum.frequency - 1))]
    assert 1e3 * at_1_hz == pytest.approx(17.03 - 0.36j, abs=0.01)


@pytest.mark.parametrize("name", CHECKS)
def test_check_values_by_plain_fourier_sums(shared_data, name):
    expected, rows, tolerance = CHECKS[name]
    record = read_one(shared_data / name)
    current, voltage = record.current[rows], record.voltage[rows]
    for frequency, impedance in expected.items():
        wave = np.exp(-2j * np.pi * frequency * np.arange(len(current)) / record.fs)
        assert 1e3 * (voltage @ wave) / (current @ wave) == pytest.approx(impedance, rel=tolerance)


def test_the_solid_state_cells_steps(shared_data):
    record = read_one(shared_data / "records/CP_SSB.txt")
    # The record starts and ends at rest, so its differences transform without leakage.
    current, voltage = (np.fft.rfft(np.diff(signal)) for signal in (record.current, record.voltage))
    near = abs(np.fft.rfftfreq(len(record.current) - 1, 1 / record.fs) - 1) < 0.2
    impedance = np.vdot(current[near], voltage[near]) / np.vdot(current[near], current[near])
    assert impedance == pytest.approx(1038 - 273j, rel=0.02)


def test_the_pulse_resistance(shared_data):
    record = read_one(shared_data / "records/sample_hppc_pulse.xlsx")
    end = np.flatnonzero(record.current < -2.99)[-1]
    resistance = (record.voltage[end] - record.voltage[0]) / record.current[end]
    assert 1e3 * resistance == pytest.approx(20.7, abs=0.1)


def test_the_flags_open_the_files_that_are_refused(shared_data):
    arbin = read_one(shared_data / "vendor/sample_data_arbin.csv", fs=1)
    assert (len(arbin.current), arbin.current[-1], arbin.voltage[-1]) == (13, 2.650138, 3.599601)
    columns = {"frequency": 1, "real": 2, "-imag": 3}
    mended = read_one(shared_data / "vendor/exampleDataBioLogic_MissingFreq.mpt", columns=columns)
    whole = read_one(shared_data / "vendor/exampleDataBioLogic.mpt")
    np.testing.assert_array_equal(mended.spectrum.impedance, whole.spectrum.impedance)


def fit_command(capsys, path):
    with pytest.raises(SystemExit) as ending:
        main(["fit", str(path), "--json"])
    printed = capsys.readouterr()
    return ending.value.code, [json.loads(line) for line in printed.out.splitlines()], printed.err


@pytest.mark.parametrize("name", [*RECORDS, *SPECTRA, *REFUSED, ALL_LEVELS])
def test_every_file_through_the_fit_command(shared_data, capsys, name):
    status, results, errors = fit_command(capsys, shared_data / name)
    too_short = name in RECORDS and RECORDS[name][0] < 20
    if name in REFUSED or too_short:
        assert (status, results) == (2, [])
        assert REFUSED.get(name, "too short") in " ".join(errors.split())
        return
    assert (status, len(results)) == (0, 9 if name == ALL_LEVELS else 1)
    notices = (RECORDS | SPECTRA | {ALL_LEVELS: ([],)})[name][-1]
    assert set(notices) <= {warning["code"] for warning in results[0]["warnings"]}
    measured = results[0]["nonparametric"]
    impedance = np.array(measured["real_ohm"]) + 1j * np.array(measured["imag_ohm"])
    expected = {f: z / 1e3 for f, z in CHECKS[name][0].items()} if name in CHECKS else {}
    expected |= {1: 1038 - 273j} if "CP_SSB" in name else {}
    expected |= dict([SPECTRA[name][1:3]]) if name in SPECTRA else {}
    for frequency, check in expected.items():
        found = np.interp(np.log(frequency), np.log(measured["frequency_hz"]), impedance)
        assert found == pytest.approx(check, rel=0.02)
