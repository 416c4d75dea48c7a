import numpy as np
import pytest

from drivers import InstrumentError, Program
from drivers.scpi.stream import Stream
from tests.drivers.playing import (
    LIMITS,
    RESISTOR,
    assert_true_samples,
    joined,
    opened,
    play,
    ramp,
    read_until,
)
from tests.emulators.rigs import emulate


@pytest.fixture(params=["keysight-b2900", "keithley-2460"])
def rig(request):
    with emulate(request.param, RESISTOR, "direct") as rig:
        yield rig


@pytest.fixture
def driver(rig):
    with opened(rig.setup.create_driver()) as driver:
        yield driver


@pytest.mark.parametrize("late", [300, 800, 1000])
def test_a_missed_step_ends_the_run_even_between_two_blocks(rig, driver, late):
    rig.instrument.late_at, blocks = late, []
    with pytest.raises(InstrumentError, match=f"sample number {late} is out of step"):
        play(driver, ramp(driver, 50), blocks=blocks)
    assert len(joined(blocks)[0]) == rig.delivered > late
    assert "jitter" in blocks[-1].flags


def test_a_run_stopped_from_the_front_panel(rig, driver):
    driver.prepare(ramp(driver, 50), LIMITS)
    driver.start()
    rig.instrument.abort()
    with pytest.raises(InstrumentError, match=r"stopped by itself after \d+ of 5,050 samples"):
        read_until(driver, 5050)


def test_samples_measured_while_the_link_was_down_are_fetched_afterwards(rig, driver):
    program = ramp(driver, 100)
    driver.prepare(program, LIMITS)
    driver.start()
    rig.inject("drop", rig.exchanges)
    with pytest.raises(InstrumentError):
        driver.read()
    rig.instrument.stay_silent(30)
    driver.switch_off()
    current, voltage = joined([driver.drain()])
    assert len(current) == rig.instrument.played > 5000
    assert_true_samples(current, voltage, program.current)


def stamped(times):
    stream = Stream(Program(np.zeros(len(times)), 200.0, 1), LIMITS)
    stream.add(0 * times, 0 * times)
    stream.check_times(times)
    return stream.hand_over()


def test_time_stamps_may_drift_as_two_clocks_do_and_slight_jitter_is_only_flagged():
    times = 17.0 + np.arange(360_000) * 0.005 * (1 + 1e-4)
    assert stamped(times).flags == set()
    times[5] += 0.0005
    assert stamped(times).flags == {"jitter"}
    times[9] = np.nan
    with pytest.raises(InstrumentError, match="number 9"):
        stamped(times)
