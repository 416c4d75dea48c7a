"""Cutting anyone's record into windows."""

from dataclasses import replace

import numpy as np
import pytest

from app.analysis import analyse_all, windows
from app.analysis.datasets import MeasuredSpectrum, Record
from estimation import InputError, Spectrum
from tests.estimation.moving_cell import MovingCell


def record(seconds, period=20.0, fs=20.0):
    lines = np.arange(1, 0.4 * period * fs, 2)[:12]
    current, voltage = MovingCell().record(seconds, period, fs, lines)
    return Record(name="cell", current=current, voltage=voltage, fs=fs)


@pytest.mark.parametrize(
    ("seconds", "period", "middles", "duration"),
    [
        (185, 20, [30, 90, 150], 60),
        (80, 20, [30, 50], 60),
        (45, 20, [20], 40),
        (18, 1, [3, 9, 15], 6),
        (500, 100, [150, 250, 350], 300),
        (3600, 5, range(30, 3600, 60), 60),
    ],
)
def test_the_period_is_found_and_every_whole_one_is_used(seconds, period, middles, duration):
    found = windows(record(seconds, period))
    assert [window.time_s for window in found] == list(middles)
    assert {(window.duration_s, window.soc_percent) for window in found} == {(duration, None)}


def test_soc_is_counted_to_each_middle_and_temperature_is_each_window_s_own():
    readings = np.array([[10, 20.0], [50, 22.0], [170, 30.0]])
    found = windows(replace(record(180), temperatures=readings), start_soc=20, capacity_ah=2.4)
    counted = [20 + 100 * seconds / 3600 for seconds in (30, 90, 150)]
    assert [window.soc_percent for window in found] == pytest.approx(counted, abs=0.02)
    assert [window.temperature_c for window in found] == [21, None, 30]


def test_no_window_spans_a_break():
    broken = record(200)
    broken.voltage[1300:1400] = np.nan
    assert [window.time_s for window in windows(broken)] == [30, 100, 160]


def test_a_record_that_begins_and_ends_at_rest_gives_the_windows_between():
    cycled = record(420)
    cycled.current[:1000] = cycled.current[-1000:] = 0
    fitted = analyse_all(windows(cycled))
    assert [not isinstance(result, InputError) for _, result in fitted] == [0, 1, 1, 1, 1, 1, 0]


def test_what_cannot_be_tracked_says_why():
    noise = np.random.default_rng(0).normal(size=4000)
    spectrum = MeasuredSpectrum(name="z", spectrum=Spectrum(np.ones(1), np.ones(1, complex)))
    for dataset, options, words in (
        (replace(record(200), current=noise), {}, "no period was found"),
        (record(30), {"period": 20}, "too short to track"),
        (record(200), {"periods": 1}, "2 or more"),
        (record(200), {"start_soc": 20, "capacity_ah": -1}, "capacity"),
        (record(200), {"start_soc": float("nan"), "capacity_ah": 1}, "SOC"),
        (spectrum, {}, "needs current and voltage"),
    ):
        with pytest.raises(InputError, match=words):
            windows(dataset, **options)
