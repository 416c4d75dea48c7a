import time
from dataclasses import replace

import numpy as np
import pytest

from app.acquisition import safety
from app.acquisition.bench import open_bench
from app.acquisition.control import Control, Stopped
from app.acquisition.events import OutputChanged
from app.acquisition.safety import SafetyStop
from drivers import InstrumentError, Program
from drivers.protocol import Block
from estimation.excitation import multisine, noise, pulses
from tests.app.rig import LIMITS, Scripted, drained

SIGNALS = {
    "multisine": multisine(10, 100, minimise_crest=False, rms=0.4).current,
    "noise": noise(10, 100, rms=0.4).current,
    "pulses": pulses(10, 100, rms=0.4).current,
    "hold": np.full(1000, 0.4),
}
PROGRAM = Program(SIGNALS["multisine"], 100.0, 2)


def play(driver, program=PROGRAM, stored=None, control=None):
    stored = [] if stored is None else stored
    with open_bench(driver, LIMITS, control or Control()) as bench:
        bench.play(program, stored.append)
    return stored


def at_block(number, change):
    return lambda n, block: change(block) if n == number else block


def one_sample(field, value):
    def change(block):
        values = getattr(block, field).copy()
        values[7] = value
        return replace(block, **{field: values})

    return change


def raising(error):
    def change(block):
        raise error

    return change


@pytest.mark.parametrize(
    ("voltage", "words"),
    [(-3.7, "reversed"), (0.01, "open"), (4.3, "limits of the cell"), (float("nan"), "open")],
)
def test_a_wrong_resting_voltage_keeps_the_output_off(voltage, words):
    driver = Scripted(voltage=voltage)
    with pytest.raises(SafetyStop, match=words):
        play(driver)
    assert not driver.ever_on
    assert driver.closed


@pytest.mark.parametrize("amps", [2.01, -2.01, float("nan")])
def test_a_program_beyond_the_limit_keeps_the_output_off(amps):
    driver = Scripted()
    with pytest.raises(SafetyStop):
        play(driver, Program(np.array([0.0] * 20 + [amps]), 100.0, 1))
    assert not driver.ever_on


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (one_sample("voltage", 4.201), "voltage reached 4.201"),
        (one_sample("voltage", 2.499), "voltage reached 2.499"),
        (one_sample("current", -2.2), "current reached 2.2"),
        (one_sample("voltage", float("nan")), "invalid reading"),
    ],
)
def test_one_bad_sample_ends_the_run_and_is_kept(change, words):
    driver, stored = Scripted(at_block(3, change)), []
    with pytest.raises(SafetyStop, match=words):
        play(driver, stored=stored)
    assert not driver.on
    assert len(stored) == 3
    assert stored == driver.sent


def test_the_output_goes_off_before_a_breach_is_written():
    driver = Scripted(at_block(2, one_sample("voltage", 5.0)))
    states = []
    with pytest.raises(SafetyStop), open_bench(driver, LIMITS, Control()) as bench:
        bench.play(PROGRAM, lambda block: states.append(driver.on))
    assert states == [True, False]


def test_missing_samples_end_the_run_and_leave_a_marked_gap():
    driver, stored = Scripted(at_block(3, lambda b: replace(b, start=b.start + 4))), []
    with pytest.raises(SafetyStop, match="missing"):
        play(driver, stored=stored)
    current = np.concatenate([block.current for block in stored])
    assert len(current) == 154
    assert np.flatnonzero(np.isnan(current)).tolist() == [100, 101, 102, 103]


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("gain", [0.0, -1.0, 0.4, 1.7])
def test_a_current_that_leaves_its_set_point_ends_the_run(signal, gain):
    driver = Scripted(lambda n, block: replace(block, current=gain * block.current))
    with pytest.raises(SafetyStop, match=r"set-point|current reached"):
        play(driver, Program(SIGNALS[signal], 100.0, 2))
    assert not driver.on


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("lag", [-1, 0.25, 0.5, 1, 1.7])
def test_readings_that_only_lag_are_no_fault(signal, lag):
    def late(number, block):
        padded = np.concatenate([[0, 0], driver.current, [0, 0]])
        index = block.start + np.arange(len(block)) + 2 - lag
        return replace(block, current=np.interp(index, np.arange(len(padded)), padded))

    driver = Scripted(late)
    assert sum(map(len, play(driver, Program(SIGNALS[signal], 100.0, 2)))) == 2000


def test_current_during_a_rest_ends_it():
    driver = Scripted(lambda n, block: replace(block, current=block.current - 0.05))
    with pytest.raises(SafetyStop, match="set-point"):
        play(driver, Program(np.zeros(100), 5.0, 1))


def test_a_stalled_stream_ends_the_run(monkeypatch):
    monkeypatch.setattr(safety, "STALL_SECONDS", 0.05)
    driver = Scripted(lambda n, block: block if n < 3 else time.sleep(0.01) or Block(100))
    with pytest.raises(SafetyStop, match="stalled"):
        play(driver)
    assert not driver.on


def test_a_trickling_stream_ends_the_run():
    guard = safety.Guard(PROGRAM, LIMITS, 0.0, now=0.0)
    with pytest.raises(SafetyStop, match="stalled"):
        for second in range(15):
            block = Block(second, PROGRAM.current[second : second + 1], np.array([3.7]))
            guard.check(block)
            guard.check_clock(block, float(second), speed=1.0, real_time=True)
    assert second > 5


@pytest.mark.parametrize("error", [InstrumentError("link"), KeyboardInterrupt(), ValueError("bug")])
def test_every_exception_leaves_the_output_off(error):
    driver, stored = Scripted(at_block(3, raising(error))), []
    with pytest.raises(type(error)):
        play(driver, stored=stored)
    assert not driver.on
    assert len(stored) == 2


def test_a_stop_request_leaves_the_output_off():
    control = Control()
    driver = Scripted(lambda n, block: (n == 2 and control.stop()) or block)
    with pytest.raises(Stopped):
        play(driver, control=control)
    assert [event.state for event in drained(control, OutputChanged)] == ["off", "on", "off"]
    assert not driver.on


def test_an_output_that_is_not_confirmed_off_is_said_to_be_so():
    driver, control, stored = Scripted(), Control(), []
    driver.confirms_off = False
    with pytest.raises(InstrumentError, match="OUTPUT MAY STILL BE ON"):
        play(driver, stored=stored, control=control)
    assert drained(control, OutputChanged)[-1].state == "unconfirmed"
    assert sum(map(len, stored)) == PROGRAM.samples
