import csv

import pytest

from app.formats import read
from tests.app.formats.samples import (
    assert_record,
    assert_spectrum,
    codes,
    gamry_curve,
    gamry_lines,
    gamry_zcurve,
    read_one,
    record,
    refusal,
    said,
    spectrum,
    write,
)

TIME, CURRENT, VOLTAGE = record()
CURVE = gamry_curve(TIME, CURRENT, VOLTAGE)
REST = (
    "OCVCURVE",
    ("Pt", "T", "Vf", "Vm"),
    ("#", "s", "V vs. Ref.", "V"),
    (range(60), TIME, VOLTAGE, VOLTAGE),
)


def test_a_record_after_its_open_circuit_wait(tmp_path):
    dataset = read_one(write(tmp_path, gamry_lines("CHRONOP", REST, CURVE), name="any.txt"))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert dataset.columns == {"time": "T", "current": "Im", "voltage": "Vf"}
    assert (dataset.name, codes(dataset)) == ("any.txt", [])


def test_decimal_commas_beside_the_dots_of_the_overload_column(tmp_path):
    lines = [
        line.replace(".", ",").replace("," * 10, "." * 10) for line in gamry_lines("CHRONOP", CURVE)
    ]
    assert_record(read_one(write(tmp_path, lines)), CURRENT, VOLTAGE)


def test_toolkitpy_ends_its_rows_with_a_tab(tmp_path):
    lines = [line + "\t" for line in gamry_lines("CHRONOP", CURVE, first="TOOLKITPY")]
    assert_record(read_one(write(tmp_path, lines)), CURRENT, VOLTAGE)


def test_an_aborted_spectrum_with_a_waveform_after_it(tmp_path):
    frequency, z = spectrum()
    waveform = gamry_lines("", gamry_curve(TIME, CURRENT, VOLTAGE, "FRACURVE"))[6:]
    lines = gamry_lines("EISPOT", REST, gamry_zcurve(frequency, z))
    aborted = "EXPERIMENTABORTED\tTOGGLE\tT\tExperiment Aborted"
    dataset = read_one(write(tmp_path, lines, aborted, waveform, encoding="cp1252"))
    assert_spectrum(dataset, frequency, z)
    assert codes(dataset) == ["aborted"]


def test_each_numbered_curve_is_a_record(tmp_path):
    parts = [record(6000, seed=seed) for seed in range(3)]
    curves = [gamry_curve(*part, f"CURVE{number}") for number, part in enumerate(parts, 1)]
    path = write(tmp_path, gamry_lines("CHRONOP", *curves), name="a.dta")
    datasets = read(path)
    assert [dataset.name for dataset in datasets] == [f"a.dta, CURVE{n}" for n in (1, 2, 3)]
    for dataset, (_, current, voltage) in zip(datasets, parts, strict=True):
        assert_record(dataset, current, voltage)
    assert_record(read_one(path, sheet="curve2"), *parts[1][1:])


def test_overloads_are_counted(tmp_path):
    over = ["..........."] * 57 + ["....ih..i..", ".e.........", "t.........a"]
    lines = gamry_lines("CHRONOP", gamry_curve(TIME, CURRENT, VOLTAGE, over=over))
    assert "overload in 2 rows" in said(read_one(write(tmp_path, lines)))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (gamry_lines("EISPOT", REST), "no current column"),
        (gamry_lines("CORPOT", ("CURVE", *REST[1:])), "no current column"),
        (gamry_lines("CV", CURVE), "voltammogram"),
        (gamry_lines("CHRONOP", CURVE)[:9], "ends before its first row"),
    ],
)
def test_refusals_name_the_cause(tmp_path, lines, cause):
    assert cause in refusal(write(tmp_path, lines))


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("delimiter", "\t,;")
def test_a_file_that_a_spreadsheet_saved_again(tmp_path, delimiter, quoting):
    over = ["..........."] * 59 + [".e........."]
    lines = gamry_lines("CHRONOP", REST, gamry_curve(TIME, CURRENT, VOLTAGE, over=over))
    cells = [line.split("\t") for line in ["Cell 7", *lines, "EXPERIMENTABORTED\tTOGGLE\tT"]]
    with (tmp_path / "a.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, quoting=quoting)
        writer.writerows(row + [""] * (9 - len(row)) for row in cells)
    dataset = read_one(tmp_path / "a.csv")
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == ["aborted", "overload"]


def test_the_virtual_front_panel_states_its_rate(tmp_path):
    _, current, voltage = record()
    curve = ("VFPCURVE", ("Voltage", "Current"), ("V", "A"), (voltage, current))
    first, *rest = gamry_lines("VFP600", curve, first="VFP600")
    path = write(tmp_path, first, "FREQ\tQUANT\t2,50000E+1\tAcquisition Frequency (Hz)", rest)
    assert_record(read_one(path), current, voltage, fs=25)
