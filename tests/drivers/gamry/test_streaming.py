import gc
import signal
import time
from contextlib import suppress

import numpy as np
import pytest

from drivers import InstrumentError, Program
from drivers.gamry import Driver, Settings
from drivers.gamry.samples import Samples
from drivers.protocol import Limits
from tests.drivers.playing import (
    LIMITS,
    assert_true_samples,
    hold,
    joined,
    opened,
    play,
    ramp,
    read_until,
)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("sign", [1, -1])
def test_each_voltage_stop_ends_the_run_and_keeps_its_samples(rig, driver, sign):
    program, blocks = Program(sign * np.linspace(0, 4, 400), 200, 3), []
    with pytest.raises(InstrumentError, match=r"after 202 of 1200 .*voltage stop tripped\. Lower"):
        play(driver, program, Limits(3.66, 3.74, 5), blocks)
    assert len(joined(blocks)[0]) == 202
    assert_true_samples(*joined(blocks), program.current)


def test_the_cell_goes_off_at_the_end_even_if_the_caller_is_busy(rig, driver):
    rig.instrument.speed = 1000
    program = hold(driver, 2)
    driver.prepare(program, LIMITS)
    driver.start()
    wait_until(lambda: not rig.output_on)
    assert len(joined(read_until(driver, program.samples))[0]) == program.samples


def test_the_instrument_is_asked_to_switch_off_by_itself(rig, driver):
    play(driver, ramp(driver))
    assert rig.instrument.run.cell_off_after


def test_a_silent_instrument_is_switched_off(rig):
    rig.instrument.silent_from, blocks = 50, []
    with opened(Driver(Settings(timeout=1))) as driver:
        driver.prepare(ramp(driver), LIMITS)
        driver.start()
        with pytest.raises(InstrumentError, match="no samples for 1 s"):
            read_until(driver, 51, blocks)
        wait_until(lambda: not rig.output_on)
    assert len(joined(blocks)[0]) == 50


def test_a_call_that_hangs_times_out_and_the_cell_goes_off_when_it_returns(rig):
    with opened(Driver(Settings(timeout=1))) as driver:
        driver.prepare(ramp(driver), LIMITS)
        rig.inject("hang", "Run")
        for call in (driver.start, driver.switch_off):
            with pytest.raises(InstrumentError, match="did not answer within 1 s"):
                call()
        assert rig.output_on
        rig.runtime.unhang.set()
        wait_until(lambda: not rig.output_on)


def test_a_start_that_was_given_up_on_never_happens(rig):
    with opened(Driver(Settings(timeout=1))) as driver:
        rig.inject("hang", "SetSignal")
        for call in (lambda: driver.prepare(ramp(driver), LIMITS), driver.start):
            with pytest.raises(InstrumentError, match="did not answer"):
                call()
        rig.runtime.unhang.set()
        driver.switch_off()
    assert ("SetCell", 1) not in rig.runtime.calls


def test_a_cell_switch_that_sticks_is_reported(rig, driver):
    driver.prepare(ramp(driver), LIMITS)
    driver.start()
    rig.instrument.stuck = {"Cell": 1}
    with pytest.raises(InstrumentError, match="could not be confirmed off"):
        driver.switch_off()


def test_skipped_samples_leave_the_others_their_numbers(rig, driver):
    rig.instrument.skip, program = range(120, 123), ramp(driver)
    driver.prepare(program, LIMITS)
    driver.start()
    blocks = read_until(driver, program.samples - 3)
    numbers = np.concatenate([block.start + np.arange(len(block)) for block in blocks])
    assert numbers.tolist() == [*range(120), *range(123, 303)]
    current = np.concatenate([block.current for block in blocks])
    np.testing.assert_allclose(current, np.tile(program.current, 3)[numbers], atol=1e-6)


def test_a_steady_clock_that_is_slightly_slow_gives_its_rate(rig, driver):
    rig.instrument.clock_error, blocks = 5.00833 / 5 - 1, []
    program = ramp(driver, periods=50)
    assert_true_samples(*play(driver, program, blocks=blocks), program.current)
    assert [block.rate for block in blocks if len(block)][-1] == pytest.approx(199.6674, rel=1e-6)


def test_a_clock_that_changes_its_rate():
    samples = Samples(Program(np.zeros(100), 200, 100))
    time = np.cumsum(np.repeat([0.005, 0.00501], 5000))
    with pytest.raises(InstrumentError, match="every frequency would be wrong"):
        for part in time.reshape(-1, 50):
            samples.add(50, [part, *[np.zeros(50)] * 7])


def test_a_clock_that_runs_at_another_rate(rig, driver):
    rig.instrument.clock_error = 0.01
    with pytest.raises(InstrumentError, match="every frequency would be wrong"):
        play(driver, ramp(driver, periods=50))


def test_coarse_time_stamps_late_in_a_fast_run_are_no_fault():
    """From 1024 s on, 32-bit time stamps are further apart than samples at 10 kHz."""
    samples = Samples(Program(np.zeros(10_000), 10_000, 1100))
    for first in range(0, samples.expected, 500_000):
        time = (np.arange(first, first + 500_000) * 1e-4).astype(np.float32)
        samples.add(len(time), [time, *[np.zeros(len(time))] * 7])
        block = samples.take(0)
        assert (block.start, len(block), block.rate) == (first, 500_000, None)


def test_overloads_are_flagged(rig, driver):
    blocks = []
    play(driver, ramp(driver), blocks=blocks)
    assert not any(block.flags for block in blocks)
    driver.prepare(ramp(driver), LIMITS)
    rig.instrument.settings["IERange"] = 11
    driver.start()
    assert read_until(driver, 1)[-1].flags == {"overload"}


def test_surplus_samples_are_flagged_and_left_out(rig, driver):
    rig.instrument.surplus, blocks = 1, []
    program = ramp(driver)
    assert len(play(driver, program, blocks=blocks)[0]) == program.samples
    assert any("surplus samples" in block.flags for block in blocks)


def test_a_ctrl_c_that_comtypes_takes_reaches_the_main_thread(rig, driver):
    seen = []
    before = signal.signal(signal.SIGINT, lambda *_: seen.append(True))
    try:
        rig.runtime.ctrl_c = True
        play(driver, ramp(driver))
        wait_until(lambda: seen)
    finally:
        signal.signal(signal.SIGINT, before)


def test_comtypes_is_kept_from_hooking_the_console(rig):
    hooks = []
    rig.runtime.events_module._SetConsoleCtrlHandler = lambda *hook: hooks.append(hook)
    with opened(Driver(Settings())):
        rig.runtime.events_module._SetConsoleCtrlHandler("handler", 1)
    assert not hooks


def test_hundreds_of_holds_leave_no_objects_behind(rig, driver):
    for level in np.resize([2.0, 0.0, -1.0], 200):
        assert_true_samples(*play(driver, hold(driver, level, periods=1)), [level])
    assert not rig.runtime.connections


@pytest.mark.parametrize(("samples", "periods"), [(50, 1), (50, 7), (36_000, 10)])
def test_with_no_pc_every_program_ends_at_0_a(rig, driver, samples, periods):
    rig.instrument.speed = 0
    driver.prepare(Program(np.full(samples, 2.0), 200, periods), LIMITS)
    driver.start()
    assert rig.instrument.run.program.current[-1] == 0
    assert rig.instrument.run.total <= samples * periods + 1


def test_a_long_run_is_turned_to_end_at_0_a(driver):
    current = np.cos(2 * np.pi * np.arange(36_001) / 36_001)
    assert driver.capabilities().ending_safely(current, 7) is current
    turned = driver.capabilities().ending_safely(current, 8)
    assert turned[-1] == 0
    np.testing.assert_allclose(np.abs(np.fft.rfft(turned)), np.abs(np.fft.rfft(current)), atol=1e-4)


def test_samples_taken_after_the_cell_went_off_are_left_out(rig, driver):
    driver.prepare(hold(driver, 2.11, periods=20), LIMITS)
    driver.start()
    blocks = read_until(driver, 1)
    driver.switch_off()
    current, voltage = joined([*blocks, driver.drain()])
    assert len(current) == rig.delivered < rig.instrument.run.played
    assert_true_samples(current, voltage, [2.11])


@pytest.mark.parametrize("failing", [None, "SetSignal", "SetStopVMax", "Run", "Stop"])
def test_com_objects_are_not_left_to_the_garbage_collector(rig, driver, failing):
    rig.inject("error", failing)
    with suppress(InstrumentError):
        play(driver, ramp(driver))
    driver.switch_off()
    gc.collect()
    assert not rig.runtime.misuses
