import pytest

from tests.app.formats.samples import (
    assert_spectrum,
    codes,
    read_one,
    refusal,
    said,
    spectrum,
    write,
    zplot_lines,
    zplot_rows,
)

FREQUENCY, Z = spectrum()


def test_zplot2(tmp_path):
    dataset = read_one(write(tmp_path, zplot_lines(FREQUENCY, Z)))
    assert_spectrum(dataset, FREQUENCY, Z)
    assert codes(dataset) == []


@pytest.mark.parametrize(
    "first", ['"Z60W Data File: Version 1.1"', '"ZPlotW Data File: Version 1.2"']
)
def test_the_older_form_that_autolab_writes_too(tmp_path, first):
    names = "\"  Freq (Hz)    Ampl     Bias   Time(Sec)   Z'(a)    Z''(b)    GD   Err   Range\""
    head = [
        first,
        *['""'] * 5,
        "Date: 1-2-2024    Time: 16:24:35",
        "1.5 A, 25 C",
        "0,2,0,1,0.1,10000",
        "25",
        names,
    ]
    dataset = read_one(write(tmp_path, head, zplot_rows(FREQUENCY, Z, ","), encoding="utf-8-sig"))
    assert_spectrum(dataset, FREQUENCY, Z)
    assert codes(dataset) == []


def test_a_sweep_that_stopped_early_says_so(tmp_path):
    assert "25 of its 56 points" in said(read_one(write(tmp_path, zplot_lines(FREQUENCY, Z, 56))))


def test_refusals_name_the_cause(tmp_path):
    lines = zplot_lines(FREQUENCY, Z)
    assert "ends before its table" in refusal(write(tmp_path, lines[:3]))
    assert "six columns" in refusal(write(tmp_path, lines[:5], ["1\t2\t3"] * 5))
