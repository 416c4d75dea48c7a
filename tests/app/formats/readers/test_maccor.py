import numpy as np

from tests.app.formats.samples import assert_record, codes, read_one, refusal, rows, write

TITLE = ["Today's Date ,28-Nov-23", "Date of Test:,23-Nov-23 3:56:08 PM"]
TIME = np.arange(50.0)
CURRENT = np.repeat([0, -2.0, 0, 1.5, 0], 10)
VOLTAGE = 3.7 + 0.02 * CURRENT
STATES = np.repeat(["R", "D", "R", "C", "R"], 10)


def unsigned(folder, stop=50):
    body = rows(TIME, TIME % 10, abs(CURRENT), VOLTAGE)[:stop]
    return write(folder, TITLE, "Test Time (sec),Step Time (sec),Current,Voltage", body)


def test_the_state_column_gives_the_sign(tmp_path):
    durations = [f"  0d 00:00:{second:05.2f}" for second in TIME]
    for names, time, scale in [
        ("Test (Min)\tAmps", TIME / 60, 1),
        ("TestTime\tmAmps", durations, 1e3),
    ]:
        body = rows(time, scale * abs(CURRENT), VOLTAGE, STATES, delimiter="\t")
        dataset = read_one(write(tmp_path, TITLE, f"{names}\tVolts\tState", body))
        assert_record(dataset, CURRENT, VOLTAGE, fs=1)
        assert codes(dataset) == ["sign_from_state"]


def test_a_signed_current_ignores_the_state(tmp_path):
    body = rows(TIME, CURRENT, VOLTAGE, STATES)
    dataset = read_one(write(tmp_path, TITLE, "Test (Sec),Current,Voltage,MD", body))
    assert_record(dataset, CURRENT, VOLTAGE, fs=1)
    assert codes(dataset) == []


def test_a_discharge_alone_shows_in_the_voltage(tmp_path):
    dataset = read_one(unsigned(tmp_path, 30))
    assert_record(dataset, CURRENT[:30], VOLTAGE[:30], fs=1)
    assert codes(dataset) == ["reversed_sign"]


def test_both_directions_with_no_state_are_refused_and_a_window_mends_it(tmp_path):
    assert "the sign was dropped" in refusal(unsigned(tmp_path))
    dataset = read_one(unsigned(tmp_path), window=(25, 49))
    assert_record(dataset, CURRENT[25:], VOLTAGE[25:], fs=1)
    assert codes(dataset) == ["sign_assumed"]
