import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat

from app.formats import read
from app.formats.writers import EXPORTS, export, format_for
from app.support.saving import AlreadyExists
from estimation import InputError
from tests.app.made_fits import (
    FREQUENCY,
    doubtful_result,
    made_record,
    made_result,
    made_spectrum,
    made_sweep,
)

FAILED = InputError("Too few lines.")


def written(fitted, name, folder):
    return export(fitted, name, folder / f"out{EXPORTS[name].suffix}")


def rows(path, delimiter=","):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


@pytest.mark.parametrize("name", ["bdf", "mat"])
@pytest.mark.parametrize("fs", [64.0, 20 / 3, 48828.125])
def test_a_record_reads_back_exactly_and_needs_no_fit(tmp_path, name, fs):
    record = replace(made_record(), fs=fs)
    (path,) = written([(record, FAILED)], name, tmp_path)
    (back,) = read(path)
    np.testing.assert_array_equal(back.current, record.current)
    np.testing.assert_array_equal(back.voltage, record.voltage)
    assert back.fs == pytest.approx(fs, rel=1e-9)
    assert back.notices == ()


def test_bdf_has_the_standard_header_and_an_unbroken_clock(tmp_path):
    record = replace(made_record(), current=np.ones(120_001), voltage=np.full(120_001, 3.7))
    (path,) = written([(record, None)], "bdf", tmp_path)
    assert path.read_bytes().startswith(b"Test Time / s,Voltage / V,Current / A\n0.0,3.7,1.0\n")
    time = np.loadtxt(path, delimiter=",", skiprows=1, usecols=0)
    np.testing.assert_array_equal(time, np.arange(120_001) / 64)


def test_mat_keeps_period_soc_and_source(tmp_path):
    (path,) = written(made_sweep([50]), "mat", tmp_path)
    assert loadmat(path)["soc_percent"].dtype == float
    (back,) = read(path)
    assert (back.fit_defaults.period, back.soc_percent, back.source) == (8, 50, "simulated")


@pytest.mark.parametrize("name", ["spectrum", "zplot", "columns"])
@pytest.mark.parametrize("levels", [(50,), (20, 50, 80), (50, 50, 20)])
def test_spectra_read_back_exactly_with_soc_and_source(tmp_path, name, levels):
    fitted = made_sweep(levels)
    back = [dataset for path in written(fitted, name, tmp_path) for dataset in read(path)]
    assert [(data.soc_percent, data.source) for data in back] == [(s, "simulated") for s in levels]
    for data, (_, result) in zip(back, fitted, strict=True):
        np.testing.assert_array_equal(data.spectrum.frequency, FREQUENCY)
        np.testing.assert_array_equal(data.spectrum.impedance, result.nonparametric.impedance)
        if name == "spectrum":
            np.testing.assert_array_equal(data.spectrum.std, result.nonparametric.std)


def test_the_spectrum_table_holds_the_fit_beside_the_measurement(tmp_path):
    (path,) = written([(made_spectrum(), made_result())], "spectrum", tmp_path)
    fit = [complex(float(row["fit_real_ohm"]), float(row["fit_imag_ohm"])) for row in rows(path)]
    np.testing.assert_array_equal(fit, made_result().impedance(FREQUENCY))


def test_three_columns_open_in_numpy_with_no_row_of_nan(tmp_path):
    (path,) = written(made_sweep([50]), "columns", tmp_path)
    z = made_sweep([50])[0][1].nonparametric.impedance
    table = np.genfromtxt(path, delimiter=",")
    np.testing.assert_array_equal(table, np.c_[FREQUENCY, z.real, z.imag])


@pytest.mark.parametrize("name", ["spectrum", "zplot", "columns"])
def test_a_measured_spectrum_converts_even_if_no_model_fits(tmp_path, name):
    (path,) = written([(made_spectrum(), FAILED)], name, tmp_path)
    assert np.array_equal(read(path)[0].spectrum.impedance, made_spectrum().spectrum.impedance)


def test_parameters_against_soc(tmp_path):
    fitted = made_sweep()
    fitted[1] = (fitted[1][0], doubtful_result())
    fitted[2] = (fitted[2][0], FAILED)
    first, second = rows(*written(fitted, "parameters", tmp_path))
    numbers = [float(first[key]) for key in ("SOC / %", "OCV / V", "Rs / ohm", "Rs std / ohm")]
    assert numbers == pytest.approx([20, 3.46, 0.019, 5.2e-5])
    assert (second["Rct / ohm"], second["Rct std / ohm"]) == ("", "")
    assert (second["Cdl / F"], second["Cdl std / F"]) == ("1.5", "0.0")
    assert (second["Warnings"], second["Source"]) == ("misfit drift", "simulated")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1+1", ' "=1+1'])
def test_users_text_is_never_a_formula(tmp_path, text):
    fitted = [(made_record(text, settings={"Cell": text, "Note": text}), made_result())]
    (row,) = rows(*written(fitted, "parameters", tmp_path))
    name = rows(*written(fitted, "spectrum", tmp_path))[0]["name"]
    assert {row["Name"], row["Cell"], row["Note"], name} == {"'" + text.replace("\t", " ")}


def test_a_formula_cannot_start_a_row_or_follow_a_semicolon(tmp_path):
    fitted = [(made_record("<b>x", settings={"Note": "a;=1+1\n=2+2"}), made_result())]
    (row,) = rows(*written(fitted, "parameters", tmp_path))
    assert (row["Name"], row["Note"]) == ("<b>x", "a;'=1+1 =2+2")


@pytest.mark.parametrize(
    ("fitted", "names"),
    [
        (made_sweep([20, 52.5]), ["out-soc20", "out-soc52.5"]),
        (made_sweep([50, 50]), ["out-1-soc50", "out-2-soc50"]),
        ([(made_record(name), None) for name in ("../a b", "c")], ["out-a-b", "out-c"]),
        ([(made_record(name), None) for name in ("A", "a")], ["out-1-A", "out-2-a"]),
    ],
)
def test_several_records_get_a_file_each(tmp_path, fitted, names):
    assert written(fitted, "bdf", tmp_path) == [tmp_path / f"{name}.bdf.csv" for name in names]


def test_one_name_in_the_way_stops_the_whole_export(tmp_path):
    (tmp_path / "out-soc80.z").write_bytes(b"mine")
    with pytest.raises(AlreadyExists):
        written(made_sweep(), "zplot", tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]


def test_the_longest_suffix_chooses_the_format(tmp_path):
    assert all(format_for(tmp_path / f"A{EXPORTS[n].suffix.upper()}") == n for n in EXPORTS)
    assert format_for(tmp_path / "parameters.csv") == "parameters"
    with pytest.raises(InputError, match="--format"):
        format_for(tmp_path / "a.xlsx")


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="no current and voltage"):
        written([(made_spectrum(), made_result())], "bdf", tmp_path)
    with pytest.raises(InputError, match="no fit succeeded"):
        written([(made_record(), FAILED)], "zplot", tmp_path)
    assert not any(tmp_path.iterdir())
