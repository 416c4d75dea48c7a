import numpy as np
import pytest

from app.formats import read
from tests.app.formats.samples import (
    RECORD_HEADER,
    assert_record,
    codes,
    read_one,
    record,
    refusal,
    rows,
    said,
    write,
)

TIME, CURRENT, VOLTAGE = record(400)
EVERY = np.arange(400)


def stamped(folder, time, take=slice(None)):
    return write(folder, RECORD_HEADER, rows(time, CURRENT[take], VOLTAGE[take]))


@pytest.mark.parametrize("fs", [200, 1 / 0.15, 3, 1 / (244 * 20.48e-6), 1 / 30, 1e4 / 7])
@pytest.mark.parametrize("start", [0, -2.5, 11314.35])
def test_even_stamps_give_their_rate_with_no_notice(tmp_path, fs, start):
    dataset = read_one(stamped(tmp_path, start + EVERY / fs))
    assert_record(dataset, CURRENT, VOLTAGE, fs)
    assert codes(dataset) == []


@pytest.mark.parametrize(
    ("time", "fs", "code"),
    [
        (TIME + np.random.default_rng(1).uniform(-0.03, 0.03, 400), 10, "jitter"),
        (np.round(EVERY / 300, 3), 300, "rounded_time"),
        (np.round(EVERY / 120, 2), 120, "rounded_time"),
        (np.floor(TIME + 0.65), 10, "rounded_time"),
        ([f"{t:.6g}" for t in 999 + EVERY / 200], 200, "rounded_time"),
    ],
)
def test_jitter_and_rounding_change_no_sample(tmp_path, time, fs, code):
    dataset = read_one(stamped(tmp_path, time))
    assert_record(dataset, CURRENT, VOLTAGE, fs)
    assert codes(dataset) == [code]


@pytest.mark.parametrize("fs", [1, 10, 100, 200, 10_000])
@pytest.mark.parametrize("lost", [[200], [3], [396], [100, 101, 102, 300]])
def test_lost_rows_are_not_taken_for_rounding(tmp_path, fs, lost):
    kept = np.delete(EVERY, lost)
    dataset = read_one(stamped(tmp_path, kept / fs, kept))
    filled = (np.interp(EVERY, kept, signal[kept]) for signal in (CURRENT, VOLTAGE))
    assert_record(dataset, *filled, fs)
    assert codes(dataset) == ["missing_samples"]
    assert f"{len(lost)} missing sample" in said(dataset)


@pytest.mark.parametrize(
    ("order", "code"),
    [
        (np.insert(EVERY, 200, 200), "repeated_time"),
        (np.repeat(EVERY, 2), "repeated_time"),
        (EVERY[::-1], "reordered"),
        (np.r_[:50, 51, 50, 52:400], "reordered"),
        (np.argsort(CURRENT), "reordered"),
    ],
)
def test_doubled_and_disordered_rows(tmp_path, order, code):
    dataset = read_one(stamped(tmp_path, TIME[order], order))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == [code]


@pytest.mark.parametrize(
    ("place", "stamp", "code"),
    [
        (200, 0, "stray_time"),
        (200, 9e4, "stray_time"),
        (400, 0, "stray_time"),
        (0, 9e4, "stray_time"),
        (400, 7500, "stray_rows"),
        (0, -600, "stray_rows"),
    ],
)
def test_a_stray_stamp_costs_only_its_row(tmp_path, place, stamp, code):
    time = np.insert(TIME, place, stamp)
    dataset = read_one(stamped(tmp_path, time, np.insert(EVERY, place, 7)))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == [code]


def test_uneven_steps_keep_the_impedance(tmp_path):
    time = np.cumsum(np.random.default_rng(2).uniform(0.004, 0.016, 4000))
    z, wave = 0.02 - 0.005j, np.exp(2j * np.pi * time)
    dataset = read_one(write(tmp_path, RECORD_HEADER, rows(time, wave.real, 3.7 + (z * wave).real)))
    assert codes(dataset) == ["resampled"]
    grid = time[0] + np.arange(len(dataset.current)) / dataset.fs
    expected = np.exp(2j * np.pi * grid)
    np.testing.assert_allclose(dataset.current, expected.real, atol=2e-3)
    np.testing.assert_allclose(dataset.voltage, 3.7 + (z * expected).real, atol=4e-5)


@pytest.mark.parametrize("time", [TIME, np.floor(TIME)])
def test_a_long_gap_is_never_bridged_unless_fs_says_so(tmp_path, time):
    path = stamped(tmp_path, time + 60 * (EVERY >= 100))
    before, after = read(path)
    assert_record(before, CURRENT[:100], VOLTAGE[:100])
    assert_record(after, CURRENT[100:], VOLTAGE[100:])
    assert_record(read_one(path, window=(65, 100)), CURRENT[100:], VOLTAGE[100:])
    forced = read_one(path, fs=10)
    assert_record(forced, CURRENT, VOLTAGE)
    assert "has a gap" in said(forced)


def test_a_rest_that_is_logged_slowly_is_filled_in_aloud(tmp_path):
    time = np.r_[np.arange(100) / 10, 10:60:5]
    current = np.where((time > 1) & (time < 9), -2.0, 0)
    dataset = read_one(write(tmp_path, RECORD_HEADER, rows(time, current, 3.7 + 0.02 * current)))
    assert (len(dataset.current), dataset.fs) == (551, 10)
    assert codes(dataset)[0] == "slow_logging"


def test_a_pulse_that_resampling_would_lose_is_refused(tmp_path):
    time = np.r_[0:301:30, 300.5, 301]
    current = 2.0 * (time > 300)
    path = write(tmp_path, RECORD_HEADER, rows(time, current, 3.7 + 0.02 * current))
    assert "usual step of 30 s would lose" in refusal(path)


@pytest.mark.parametrize(
    ("time", "cause"),
    [(TIME % 10, "goes back from 9.9 s to 0 s at data row 101"), (0 * TIME, "stands still")],
)
def test_a_time_that_is_none_is_refused_and_fs_mends_it(tmp_path, time, cause):
    path = stamped(tmp_path, time)
    assert cause in refusal(path)
    assert_record(read_one(path, fs=10), CURRENT, VOLTAGE)


def test_with_fs_a_bad_cell_keeps_its_place_and_a_line_of_text_has_none(tmp_path):
    body = rows(CURRENT, VOLTAGE)
    body[10], body[20] = "?,3.7", f"paused\n{body[20]}"
    dataset = read_one(write(tmp_path, "I/A,U/V", body), fs=10)
    np.testing.assert_array_equal(dataset.current[11:], CURRENT[11:])


def test_a_window_outside_the_record_gives_its_span(tmp_path):
    assert "run from 0 to 39.9 s" in refusal(stamped(tmp_path, TIME), window=(50, 60))


def test_soc_levels_split_a_record_and_a_running_soc_does_not(tmp_path):
    header = f"{RECORD_HEADER},SOC (%)"
    for time in (TIME % 20, TIME + 3600 * (EVERY // 200)):
        low, high = read(write(tmp_path, header, rows(time, CURRENT, VOLTAGE, 20 + EVERY // 200)))
        assert (low.soc_percent, high.soc_percent) == (20, 21)
        np.testing.assert_array_equal(high.current, CURRENT[200:])
    running = read_one(write(tmp_path, header, rows(TIME, CURRENT, VOLTAGE, 50 - EVERY // 100)))
    assert (len(running.current), running.soc_percent) == (400, None)
