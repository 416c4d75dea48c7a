from datetime import datetime, timedelta

import numpy as np
import pytest

from app.formats import AmbiguousColumns
from tests.app.formats.samples import (
    assert_record,
    codes,
    read_one,
    record,
    refusal,
    rows,
    write,
)

HEADER = "Date Time;Current (A);Voltage (V)"
_, CURRENT, VOLTAGE = record()


def stamped(folder, stamps):
    return write(folder, HEADER, rows(stamps, CURRENT, VOLTAGE, delimiter=";"))


@pytest.mark.parametrize(
    "start", [datetime(2024, 3, 4, 23, 59, 57), datetime(2023, 12, 31, 23, 59, 57)]
)
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S.%f+01:00",
        "%m/%d/%Y %H:%M:%S.%f",
        "%d/%m/%Y %H:%M:%S.%f",
        "%d.%m.%y %H:%M:%S,%f",
        "%d-%b-%y %I:%M:%S.%f %p",
        "%B %d, %Y %H:%M:%S.%f",
        "%Y%m%d %H:%M:%S.%f",
        "%H:%M:%S.%f",
        "%M:%S.%f",
    ],
)
def test_date_times_run_on_through_midnight(tmp_path, form, start):
    stamps = [(start + timedelta(seconds=k / 10)).strftime(form) for k in range(60)]
    dataset = read_one(stamped(tmp_path, stamps))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == []


@pytest.mark.parametrize(
    "spell",
    [
        lambda h: f"{h}:00:00",
        lambda h: f"{h // 24}d {h % 24:02}:00:00.00",
        lambda h: f"{h // 24}.{h % 24:02}:00:00",
    ],
)
def test_durations_pass_24_hours(tmp_path, spell):
    dataset = read_one(stamped(tmp_path, [spell(hour) for hour in range(60)]))
    assert_record(dataset, CURRENT, VOLTAGE, fs=1 / 3600)


def test_a_change_of_zone_is_no_gap(tmp_path):
    stamps = [f"2024-03-31T01:59:{s}+01:00" for s in range(30, 60)]
    stamps += [f"2024-03-31T03:00:{s:02}+02:00" for s in range(30)]
    assert_record(read_one(stamped(tmp_path, stamps)), CURRENT, VOLTAGE, fs=1)


def test_a_day_between_two_halves_is_a_gap(tmp_path):
    stamps = [f"{13 + s // 30}/05/2024 10:00:{s:02}" for s in range(60)]
    assert "gap of 8.64e+04 s" in refusal(stamped(tmp_path, stamps))


def test_two_fields_may_be_hours_or_minutes(tmp_path):
    path = stamped(tmp_path, [f"12:{k:02}" for k in range(60)])
    assert "--units time=s or time=min" in refusal(path, AmbiguousColumns)
    assert read_one(path, units={"time": "s"}).fs == 1
    assert read_one(path, units={"time": "min"}).fs == pytest.approx(1 / 60)


def test_mixed_date_formats_are_refused_and_fs_mends_it(tmp_path):
    stamps = [f"{'13/05' if s < 30 else '05/13'}/2024 10:00:{s:02}" for s in range(60)]
    path = stamped(tmp_path, stamps)
    assert "more than one format" in refusal(path)
    assert_record(read_one(path, fs=1.0), CURRENT, VOLTAGE, fs=1)


@pytest.mark.parametrize("first", [45000.25, 739000.5])
@pytest.mark.parametrize("step", [0.1, 1, 60])
def test_day_numbers_show_in_their_steps(tmp_path, first, step):
    path = stamped(tmp_path, [first + step * k / 86400 for k in range(60)])
    dataset = read_one(path)
    np.testing.assert_array_equal(dataset.current, CURRENT)
    assert dataset.fs == pytest.approx(1 / step)
    assert "time in days" in dataset.notices[0].message


def test_day_numbers_with_an_odd_step_need_their_unit(tmp_path):
    path = stamped(tmp_path, [45000.25 + 1.237 * k / 86400 for k in range(60)])
    assert "--units time=d" in refusal(path, AmbiguousColumns)
    assert read_one(path, units={"time": "d"}).fs == pytest.approx(1 / 1.237)


@pytest.mark.parametrize("fs", [1, 10, 1024])
def test_seconds_as_large_as_day_numbers_stay_seconds(tmp_path, fs):
    lines = rows([45000 + k / fs for k in range(60)], CURRENT, VOLTAGE)
    assert read_one(write(tmp_path, "Time,I/A,U/V", lines)).fs == pytest.approx(fs)


def test_midnight_may_show_only_its_date(tmp_path):
    stamps = [f"3/4/2024 23:59:{second}" for second in range(30, 60)]
    stamps += ["3/5/2024", *(f"3/5/2024 0:00:{second:02}" for second in range(1, 30))]
    dataset = read_one(stamped(tmp_path, stamps))
    assert_record(dataset, CURRENT, VOLTAGE, fs=1)
    assert not dataset.notices
