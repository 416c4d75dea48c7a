import numpy as np
import pytest

from app.formats import AmbiguousColumns, read
from tests.app.formats.samples import (
    assert_record,
    assert_spectrum,
    codes,
    eclab_lines,
    read_one,
    record,
    refusal,
    spectrum,
    write,
)

EIS = ("freq/Hz", "Re(Z)/Ohm", "-Im(Z)/Ohm", "time/s", "<Ewe>/V", "<I>/mA", "Cs/\u00b5F", "|I|/A")
TIME, CURRENT, VOLTAGE = record()
FREQUENCY, Z = spectrum()


def eis_columns(frequency, z):
    ones = np.ones(len(z))
    return frequency, z.real, -z.imag, np.arange(len(z)), 3.7 * ones, 0 * ones, ones, ones


@pytest.mark.parametrize("decimal", ".,")
def test_a_record_in_milliamperes(tmp_path, decimal):
    names = ("mode", "time/s", "control/mA", "Ewe/V", "I/mA", "I Range", "step time/s")
    lines = eclab_lines(names, [1] * 60, TIME, TIME, VOLTAGE, 1000 * CURRENT, [41] * 60, TIME)
    dataset = read_one(write(tmp_path, [line.replace(".", decimal) for line in lines]))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == []


def test_cycles_of_a_spectrum_among_rows_of_other_steps(tmp_path):
    rest = np.zeros(4)
    columns = eis_columns(np.r_[rest, FREQUENCY, rest, FREQUENCY], np.r_[rest, Z, rest, 2 * Z])
    first, second = read(write(tmp_path, eclab_lines(EIS, *columns), encoding="cp1252"))
    assert_spectrum(first, FREQUENCY, Z)
    assert_spectrum(second, FREQUENCY, 2 * Z)


def test_impedance_columns_that_hold_only_zeros_leave_a_record(tmp_path):
    zero = 0 * TIME
    lines = eclab_lines(EIS, zero, zero, zero, TIME, VOLTAGE, 1000 * CURRENT, zero, zero)
    assert_record(read_one(write(tmp_path, lines)), CURRENT, VOLTAGE)


def test_a_header_that_lost_a_name_is_not_trusted(tmp_path):
    path = write(tmp_path, eclab_lines(EIS[1:], *eis_columns(FREQUENCY, Z)))
    assert "7 columns and no frequency, but its rows hold 8" in refusal(path, AmbiguousColumns)
    assert_spectrum(read_one(path, columns={"frequency": 1, "real": 2, "-imag": 3}), FREQUENCY, Z)


def test_a_spectrum_with_no_frequency_is_not_read_as_a_record(tmp_path):
    path = write(tmp_path, eclab_lines(EIS[1:], *eis_columns(FREQUENCY, Z)[1:]))
    assert "no frequency column" in refusal(path)


def test_an_export_cut_in_its_settings(tmp_path):
    assert "ends before its table" in refusal(write(tmp_path, eclab_lines(EIS)[:6]))


def test_the_sign_is_the_formats_own(tmp_path):
    lines = eclab_lines(("time/s", "I/mA", "Ewe/V"), TIME, -1000 * CURRENT, VOLTAGE)
    for text in (lines, lines[7:]):
        dataset = read_one(write(tmp_path, text))
        assert_record(dataset, -CURRENT, VOLTAGE)
        assert codes(dataset) == ["sign_kept"]
