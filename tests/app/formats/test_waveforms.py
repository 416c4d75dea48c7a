import numpy as np
import pytest

from app.formats import ReadOptions, read_waveform
from estimation import InputError
from tests.app.formats.samples import record, refusal, rows, write

TIME, CURRENT, _ = record(fs=200)
DESIGN = ["Test Time / s,Current / A", rows(TIME, CURRENT)]


@pytest.mark.parametrize(
    ("lines", "fs"),
    [
        (DESIGN, 200),
        ([rows(TIME, CURRENT, delimiter="\t")], 200),
        (["t (ms);I (mA)", rows(1000 * TIME, 1000 * CURRENT, delimiter=";")], 200),
        ([rows(CURRENT)], None),
        (["my pulse", rows(CURRENT)], None),
        (["Current (mA)", rows(1000 * CURRENT)], None),
        ([[row.replace(".", ",") for row in rows(CURRENT)]], None),
    ],
)
def test_a_waveform_with_or_without_times(tmp_path, lines, fs):
    samples, rate = read_waveform(write(tmp_path, *lines))
    np.testing.assert_allclose(samples, CURRENT, rtol=1e-12)
    assert rate == fs


def test_two_columns_of_whole_numbers_are_not_one_of_decimals(tmp_path):
    samples, rate = read_waveform(write(tmp_path, rows(range(8), [0, 0, 1, 1, 0, 0, 2, 2])))
    assert (samples.tolist(), rate) == ([0, 0, 1, 1, 0, 0, 2, 2], 1)


def test_options_apply(tmp_path):
    options = ReadOptions(fs=50, sign="discharge", units={"current": "mA"})
    samples, rate = read_waveform(write(tmp_path, rows(CURRENT)), options)
    np.testing.assert_allclose(samples, -CURRENT / 1000)
    assert rate == 50


@pytest.mark.parametrize(
    "lines", [[rows(CURRENT), "oops", rows(CURRENT)], [DESIGN[0], DESIGN[1][:9], DESIGN[1][11:]]]
)
def test_a_waveform_is_never_mended(tmp_path, lines):
    with pytest.raises(InputError, match="must be complete and evenly spaced"):
        read_waveform(write(tmp_path, *lines))


def test_a_waveform_is_no_record(tmp_path):
    assert "a current but no voltage" in refusal(write(tmp_path, *DESIGN))
