import numpy as np
import pytest

from tests.app.formats.samples import (
    RECORD_HEADER,
    SPECTRUM_HEADER,
    assert_record,
    assert_spectrum,
    codes,
    read_one,
    record,
    refusal,
    rows,
    said,
    spectrum,
    write,
)

TIME, CURRENT, VOLTAGE = record()
ROWS = rows(TIME, CURRENT, VOLTAGE)
SPACED = rows(TIME, CURRENT, VOLTAGE, delimiter="   ")


@pytest.mark.parametrize(
    "lines",
    [
        ["sep=,", RECORD_HEADER, ROWS],
        ["Time, current, voltage", "Rate,10,Hz", "Limits,2.5,4.2", "", RECORD_HEADER, ROWS],
        ["Pulse test,,", ",,", RECORD_HEADER, ",,", ROWS, ",,", ""],
        ["# made by a script", "# t_s i_A v_V", ROWS[:5], "# a comment, at 0.5 s", ROWS[5:]],
        [
            "Time,Current,Voltage",
            "[s],[A],[V]",
            ROWS[:30],
            "Time,Current,Voltage",
            "[s],[A],[V]",
            ROWS[30:],
        ],
        ['"Time\n(s)","Current\n(A)","Voltage\n(V)"', ROWS],
        ["Time (s)  Current (A)  Voltage (V)", SPACED],
        ["Time / s Current / A Voltage / V", SPACED],
        ["%time_s current_A voltage_V", SPACED],
        [RECORD_HEADER, [row + "," for row in ROWS]],
        [f",{RECORD_HEADER}", [f"{k},{row}" for k, row in enumerate(ROWS)]],
        [f"Note,{RECORD_HEADER}", [f'"a, b; c",{row}' for row in ROWS]],
        [f"{RECORD_HEADER},Note", ROWS[:9], ROWS[9] + ',5" lead moved', ROWS[10:]],
        ["Test Time / s,Voltage / V,Current / A", rows(TIME, VOLTAGE, CURRENT)],
    ],
)
def test_layouts_that_need_no_notice(tmp_path, lines):
    dataset = read_one(write(tmp_path, *lines))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == []


def test_arbin_takes_the_test_time(tmp_path):
    header = "Data Point,Date Time,Test Time (s),Step Time (s),Current (A),Voltage (V),dV/dt (V/s)"
    dates = [f"\t09/20/2024 08:32:{int(t):02}.000" for t in TIME]
    body = rows(range(60), dates, TIME, TIME % 2, CURRENT, VOLTAGE, [""] * 60)
    dataset = read_one(write(tmp_path, header, body, encoding="utf-8-sig"))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert dataset.columns["time"] == "Test Time (s)"


@pytest.mark.parametrize(
    "row",
    [
        "3.0,ERR,3.7",
        "3.0,,3.7",
        "3.0,9.9e37,3.7",
        "3.0,3.7",
        "3.0,0,5,3.7",
        "#N/A,0.5,3.7",
        "restart",
    ],
)
def test_a_bad_row_is_left_out_and_its_sample_interpolated(tmp_path, row):
    dataset = read_one(write(tmp_path, RECORD_HEADER, ROWS[:30], row, ROWS[31:]))
    current, voltage = CURRENT.copy(), VOLTAGE.copy()
    current[30], voltage[30] = CURRENT[[29, 31]].mean(), VOLTAGE[[29, 31]].mean()
    assert_record(dataset, current, voltage)
    assert codes(dataset) == ["stray_rows", "missing_samples"]


def test_a_row_that_lost_a_cell_does_not_shift_the_columns(tmp_path):
    body = [f"{row},25.0" for row in ROWS]
    body[30] = f"3.0,{VOLTAGE[30]},25.0"
    dataset = read_one(write(tmp_path, f"{RECORD_HEADER},Temperature", body))
    assert dataset.voltage.max() < 4
    assert "line 32" in said(dataset)


def test_a_fault_deep_in_a_long_file_is_named_by_its_line(tmp_path):
    time, current, voltage = record(20_000)
    body = rows(time, current, voltage)
    body[17_000] = "1700.0,overload,3.7"
    dataset = read_one(write(tmp_path, RECORD_HEADER, body))
    assert 'line 17002, "1700.0 overload 3.7"' in said(dataset)
    np.testing.assert_array_equal(np.delete(dataset.current, 17_000), np.delete(current, 17_000))


def test_decimal_commas_that_begin_late(tmp_path):
    time, current, voltage = np.arange(20_000), np.zeros(20_000), np.full(20_000, 3700.0)
    current[19_000:], voltage[19_000:] = 0.5, 3710.25
    body = [
        f"{t};{i:g};{v:g}".replace(".", ",") for t, i, v in zip(time, current, voltage, strict=True)
    ]
    assert_record(read_one(write(tmp_path, "t/s;I/A;U/mV", body)), current, voltage / 1000, fs=1)


def test_a_file_cut_anywhere_in_its_last_row_gives_no_wrong_point(tmp_path):
    frequency, z = spectrum()
    body = [f"{f:.6e},{x.real:.6e},{x.imag:.6e}" for f, x in zip(frequency, z, strict=True)]
    for length in range(1, len(body[-1])):
        dataset = read_one(write(tmp_path, SPECTRUM_HEADER, body[:-1], body[-1][:length], end=""))
        assert len(dataset.spectrum.frequency) == 24
        assert codes(dataset) in (["cut_short"], ["stray_rows"])
    assert codes(read_one(write(tmp_path, SPECTRUM_HEADER, body, end=""))) == []


def test_a_lost_exponent_is_seen_among_numbers_of_any_length(tmp_path):
    frequency, z = spectrum(scale=1e-3)
    body = rows(frequency, z.real, z.imag)
    assert body[-1].endswith("e-06")
    dataset = read_one(write(tmp_path, SPECTRUM_HEADER, body[:-1], body[-1][:-1], end=""))
    assert_spectrum(dataset, frequency[:-1], z[:-1])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([RECORD_HEADER], "no rows of numbers"),
        (["Dear diary,", "nothing was measured."], "no rows of numbers"),
        (
            [RECORD_HEADER, [row.replace(".", ",") for row in ROWS]],
            "names 3 columns, but its rows hold 6",
        ),
        ([RECORD_HEADER, [row + " V" for row in ROWS]], "60 of its 60 rows cannot be read"),
        (
            [RECORD_HEADER, ROWS[:30], "Time (s),Current (mA),Voltage (V)", ROWS[30:]],
            "line 32 starts another table",
        ),
        (
            ["Time,Current,Voltage", "s,A,V", ROWS[:30], "s,mA,V", ROWS[30:]],
            "line 33 starts another table",
        ),
        (["1," * 700_000], "line of over a megabyte"),
    ],
)
def test_refusals_name_the_cause(tmp_path, lines, cause):
    assert cause in refusal(write(tmp_path, *lines))


def test_a_header_with_more_names_than_the_rows_have_cells_is_reported(tmp_path):
    dataset = read_one(write(tmp_path, f"{RECORD_HEADER},Note", ROWS))
    assert "4 names and the rows have 3 cells" in said(dataset)


def test_a_units_row_above_the_names(tmp_path):
    milli = rows(TIME, 1e3 * CURRENT, VOLTAGE)
    dataset = read_one(write(tmp_path, "s,mA,V", "Time,Current,Voltage", milli))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == []
    lettered = write(tmp_path, "A,B,C,D", "Time,Current,Voltage", ROWS)
    assert_record(read_one(lettered), CURRENT, VOLTAGE)


def test_a_units_row_that_contradicts_the_header_is_asked_about(tmp_path):
    path = write(tmp_path, RECORD_HEADER, "sec,mA,V", rows(TIME, 1e3 * CURRENT, VOLTAGE))
    assert "--units current=A or current=mA" in refusal(path)
    assert_record(read_one(path, units={"current": "mA"}), CURRENT, VOLTAGE)


@pytest.mark.parametrize(
    ("unit", "encoding"),
    [
        *(("m\u03a9", page) for page in ("gbk", "cp932", "cp949", "cp950", "cp1253", "cp437")),
        ("m?", "cp1252"),
        ("mO", "cp1252"),
    ],
)
def test_milliohms_in_another_pcs_code_page(tmp_path, unit, encoding):
    frequency, z = spectrum()
    lines = [f"f (Hz),Z' ({unit}),Z'' ({unit})", *rows(frequency, 1e3 * z.real, 1e3 * z.imag)]
    dataset = read_one(write(tmp_path, lines, encoding=encoding))
    assert_spectrum(dataset, frequency, z)
    assert codes(dataset) == []


def test_commas_that_are_both_delimiter_and_decimal_mark_are_named(tmp_path):
    path = write(tmp_path, RECORD_HEADER, [row.replace(".", ",") for row in ROWS])
    assert "commas are also its decimal mark" in refusal(path)
