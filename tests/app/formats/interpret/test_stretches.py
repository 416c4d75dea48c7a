"""Cycler logs, simulated here as 20 mohm in series with 10 mohm across 200 F."""

import numpy as np
import pytest

from app.formats import read
from tests.app.formats.samples import RECORD_HEADER, codes, read_one, refusal, rows, said, write

PULSES = [(5, 0, 0.1), (10, -2, 0.1), (20, 0, 0.1), (10, 1.5, 0.1), (5, 0, 0.1)]


def log(*steps):
    """Each step is its duration, current and logging interval. No interval means no rows."""
    table, time, lag = [(0.0, 0.0, 3.7)], 0.0, 0.0
    for duration, current, interval in steps:
        since = np.arange(1, round(duration / interval) + 1) * interval if interval else [duration]
        lags = 0.01 * current + (lag - 0.01 * current) * np.exp(-np.asarray(since) / 2)
        if interval:
            voltage = 3.7 + 0.02 * current + lags
            table += zip(np.round(time + since, 6), [current] * len(since), voltage, strict=True)
        time, lag = time + duration, lags[-1]
    return np.transpose(table)


def assert_unbridged(record, time, current, voltage):
    times = (
        record.time_s + (np.arange(len(record.current)) - (len(record.current) - 1) / 2) / record.fs
    )
    places = np.searchsorted(time, times - 1e-6)
    np.testing.assert_allclose(time[places], times, atol=1e-6)
    np.testing.assert_array_equal(
        [record.current, record.voltage], [current[places], voltage[places]]
    )


@pytest.mark.parametrize("rest_interval", [None, 0.5, 1, 60])
def test_a_day_of_pulses_gives_each_set_from_its_own_rows(tmp_path, rest_interval):
    columns = log(*[*PULSES, (600, 0, rest_interval)] * 3)
    records = read(write(tmp_path, RECORD_HEADER, rows(*columns)))
    assert [record.time_s for record in records] == pytest.approx([25, 675, 1325], abs=0.1)
    for record in records:
        assert (record.fs, record.duration_s) == pytest.approx((10, 50), abs=0.11)
        assert (codes(record), record.soc_percent) == (["stretches"], None)
        assert_unbridged(record, *columns)


def test_each_rate_of_a_stepped_sine_is_its_own_record(tmp_path):
    time = np.cumsum(np.repeat([0.001, 0.01, 0.1], 200))
    current = np.sin(np.arange(600) * np.pi / 10)
    records = read(write(tmp_path, RECORD_HEADER, rows(time, current, 3.7 + 0.02 * current)))
    assert [record.fs for record in records] == [1000, 100, 10]


def test_a_pulse_logged_fast_from_its_start_takes_its_level_from_the_rest(tmp_path):
    time, current, voltage = log(*[(600, 0, 60), (10, -2, 0.1)] * 3, (600, 0, 60))
    time += np.random.default_rng(0).uniform(0, 0.004, len(time))
    records = read(write(tmp_path, RECORD_HEADER, rows(time, current, voltage)))
    assert len(records) == 3
    for record in records:
        assert "slow_logging" in codes(record)
        np.testing.assert_array_equal(record.current, [0] * 25 + [-2] * 100)
        np.testing.assert_allclose(record.voltage, np.r_[[3.7] * 25, voltage[11:111]])


def test_a_rest_that_ended_long_before_a_pulse_gives_it_no_level(tmp_path):
    columns = log(*[(5, 0, 1), (600, 0, None), (10, -2, 0.1), (600, 0, None)] * 3)
    assert "No stretch of it" in refusal(write(tmp_path, RECORD_HEADER, rows(*columns)))


def test_one_sign_goes_for_all_and_a_window_picks_one(tmp_path):
    time, current, voltage = log(*[*PULSES, (600, 0, None)] * 2)
    path = write(tmp_path, RECORD_HEADER, rows(time, -current, voltage))
    assert [record.current.min() for record in read(path)] == [-2, -2]
    assert read_one(path, window=(600, 800)).name == "data.csv"


def test_soc_and_temperature_come_from_their_columns(tmp_path):
    time, current, voltage = log(*[*PULSES, (600, 0, 60)] * 2)
    lines = rows(time, current, voltage, 80 - time / 100, 293.15 + time / 100)
    first, second = read(write(tmp_path, f"{RECORD_HEADER},SOC (%),T (K)", lines))
    assert (first.soc_percent, second.soc_percent) == pytest.approx((79.75, 73.25), abs=0.06)
    assert (first.temperature_c, second.temperature_c) == pytest.approx((20.25, 26.75), abs=0.01)


@pytest.mark.parametrize(("interval", "expected"), [(10, [90, 80, 70]), (None, [90, None, None])])
def test_soc_is_counted_from_what_the_file_states_but_not_across_a_pause(
    tmp_path, interval, expected
):
    pulses = [(5, 0, 0.1), (2, -1, 0.1), (2, 1, 0.1), (5, 0, 0.1)]
    columns = log(*[*pulses, (360, -2, interval), (600, 0, interval)] * 3)
    stated = ["# soc_percent: 90", "Nominal capacity: 2000 mAh"]
    records = read(write(tmp_path, stated, RECORD_HEADER, rows(*columns)))
    assert [record.soc_percent for record in records if record.fs == 10] == expected


def test_soc_is_counted_between_a_full_charge_and_the_cut_off(tmp_path):
    pulses = [(5, 0, 0.1), (2, -1, 0.1), (2, 1, 0.1), (5, 0, 0.1)]
    taper = [(60, current, 60) for current in np.geomspace(2, 0.1, 20)]
    time, current, voltage = log(*taper, *[(600, 0, 60), *pulses, (900, -2, 60)] * 4)
    drawn = np.cumsum(current * np.diff(time, prepend=0) * (time > 1200)) / 3600
    voltage = np.where(time <= 1200, 4.2, voltage + 0.45 + 0.6 * drawn)
    records = read(write(tmp_path, RECORD_HEADER, rows(time, current, voltage)))
    fast = [record for record in records if record.fs == 10]
    assert [record.soc_percent for record in fast] == [100, 75, 50, 25]
    assert "2 Ah down to the log's cut-off" in said(fast[0])


def test_rows_lost_at_random_do_not_cut_a_record(tmp_path):
    columns = log(*PULSES * 6)
    kept = np.random.default_rng(1).random(columns.shape[1]) > 0.4
    dataset = read_one(write(tmp_path, RECORD_HEADER, rows(*columns[:, kept])))
    assert codes(dataset) == ["missing_samples"]
