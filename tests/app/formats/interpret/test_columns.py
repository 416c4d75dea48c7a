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
