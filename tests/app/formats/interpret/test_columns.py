import numpy as np
import pytest

from app.formats import AmbiguousColumns, read
from tests.app.formats.samples import (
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


def test_two_voltages_are_a_question_with_all_that_a_picker_needs(tmp_path):
    path = write(tmp_path, "time/s,I/A,Ewe/V,Ecell/V", rows(TIME, CURRENT, VOLTAGE - 1, VOLTAGE))
    with pytest.raises(AmbiguousColumns, match="--columns voltage=3") as caught:
        read(path)
    assert caught.value.table.headers == ("time/s", "I/A", "Ewe/V", "Ecell/V")
    assert caught.value.table.rows[1][:2] == ("0.1", str(CURRENT[1]))
    assert caught.value.table.columns == {"time": 1, "current": 2}
    for column in (4, "4", "Ecell/V", "ecell/v"):
        assert_record(read_one(path, columns={"voltage": column}), CURRENT, VOLTAGE)


def test_unknown_names_are_never_guessed_but_keep_their_units(tmp_path):
    path = write(
        tmp_path, "Clock [ms],Shunt [mA],Probe [V]", rows(1e3 * TIME, 1e3 * CURRENT, VOLTAGE)
    )
    assert "--columns time=1,current=2,voltage=3" in refusal(path, AmbiguousColumns)
    dataset = read_one(path, columns={"time": 1, "current": 2, "voltage": 3})
    assert_record(dataset, CURRENT, VOLTAGE)
    assert (dataset.columns["current"], codes(dataset)) == ("Shunt [mA]", [])


def test_missing_units_are_assumed_aloud(tmp_path):
    path = write(tmp_path, "time,current,voltage_V", rows(TIME, 1000 * CURRENT, VOLTAGE))
    assert "time in s, current in A" in said(read_one(path))
    dataset = read_one(path, units={"current": "mA", "time": "s"})
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == []


@pytest.mark.parametrize(
    ("header", "body", "options", "cause"),
    [
        ("Step Time (s),Current (A),Voltage (V)", ROWS, {}, "no time column"),
        ("t/s,Current (mA/g),Voltage (V)", ROWS, {}, "--units current=UNIT"),
        ("t/s,I/A,U", rows(TIME, CURRENT, 1000 * VOLTAGE), {}, "--units voltage=mV"),
        ("timestamp,I/A,U/V", rows(1.7e12 + 1000 * TIME, CURRENT, VOLTAGE), {}, "--units time=ms"),
        ("t/s,I/A,U/V", ROWS, {"columns": {"current": "Amps"}}, "matches none of its columns"),
        ("t/s,I/A,U/V", ROWS, {"columns": {"current": 4}}, "a number from 1 to 3"),
        ("t/s,I/A,U/V", ROWS, {"columns": {"current": 2, "voltage": 2}}, "one column for two"),
    ],
)
def test_doubt_names_the_flag_that_settles_it(tmp_path, header, body, options, cause):
    assert cause in refusal(write(tmp_path, header, body), AmbiguousColumns, **options)


def test_milli_or_mega(tmp_path):
    frequency, z = spectrum()
    body = rows(frequency, 1000 * z.real, 1000 * z.imag)
    dataset = read_one(write(tmp_path, "FREQ_HZ,ZREAL_MOHM,ZIMAG_MOHM", body))
    assert_spectrum(dataset, frequency, z)
    assert "real in mohm" in said(dataset)
    path = write(tmp_path, "F (HZ),Z' (MΩ),Z'' (MΩ)", body)
    assert "--units real=Mohm or real=mohm" in refusal(path, AmbiguousColumns)
    assert_spectrum(read_one(path, units={"real": "mohm"}), frequency, z)
    assert_spectrum(read_one(path, units={"real": "Mohm"}), frequency, 1e9 * z)


def test_a_headerless_record_shows_its_columns_in_either_order(tmp_path):
    for body in (ROWS, rows(TIME, VOLTAGE, CURRENT)):
        dataset = read_one(write(tmp_path, "Cell 7", body))
        assert_record(dataset, CURRENT, VOLTAGE)
        assert "columns_assumed" in codes(dataset)
    assert_record(read_one(write(tmp_path, rows(VOLTAGE, CURRENT)), fs=10), CURRENT, VOLTAGE)


def test_a_headerless_charge_could_be_either_way_round(tmp_path):
    path = write(tmp_path, rows(TIME, 3 + CURRENT / 10, VOLTAGE))
    assert "no header" in refusal(path, AmbiguousColumns)


def test_a_set_point_is_never_taken_or_offered_as_the_voltage(tmp_path):
    path = write(tmp_path, "t,i,u,v", rows(TIME, CURRENT, np.round(CURRENT, 1), VOLTAGE))
    assert_record(read_one(path), CURRENT, VOLTAGE)
    path = write(tmp_path, "t,i,u,v,Ewe", rows(TIME, CURRENT, -1e3 * CURRENT, VOLTAGE, VOLTAGE - 1))
    assert refusal(path).endswith("--columns voltage=4 or voltage=5.")


def test_one_message_names_all_that_is_open(tmp_path):
    lines = rows(CURRENT, VOLTAGE, VOLTAGE - 1)
    message = refusal(write(tmp_path, "Current (C-rate),Ewe/V,Ecell/V", lines), AmbiguousColumns)
    assert all(flag in message for flag in ("--fs", "voltage=2 or voltage=3", "--units current="))


def test_no_column_number_is_offered_without_a_reason(tmp_path):
    message = refusal(write(tmp_path, "a,b,c", ROWS), AmbiguousColumns)
    assert "time=COLUMN,current=COLUMN,voltage=COLUMN" in message


@pytest.mark.parametrize(
    ("header", "reading", "celsius"),
    [
        ("Temperature/°C", -10, -10),
        ("Aux_Temperature_1 (C)", 25.5, 25.5),
        ("Temp (°F)", 77, 25),
        ("Temperature", 298.15, 25),
        ("T (deg C)", 30, 30),
        ("Temperature (ADC counts)", 30, None),
        ("Temp", "open", None),
        ("Temp", -9999, None),
        ("Temp", 0, None),
    ],
)
def test_a_temperature_is_read_and_never_in_the_way(tmp_path, header, reading, celsius):
    dataset = read_one(write(tmp_path, f"t/s,I/A,U/V,{header}", [f"{r},{reading}" for r in ROWS]))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert (dataset.temperature_c, codes(dataset)) == (celsius, [])


@pytest.mark.parametrize("damaged", [slice(3, 4), slice(1, 12, 2), slice(0, 14)])
def test_frequencies_that_lost_their_decimal_point(tmp_path, damaged):
    frequency, z = spectrum()
    frequency[damaged] = np.rint(1000 * frequency[damaged])
    path = write(tmp_path, "f/Hz,Zre/ohm,Zim/ohm", rows(frequency, z.real, z.imag))
    assert "thousands mark" in refusal(path)
