"""What is set on the instrument, and what happens when it does not take."""

import numpy as np
import pytest

from drivers import InstrumentError, Program
from tests.drivers.playing import LIMITS, assert_true_samples, hold, play, ramp
from tests.emulators.gamry_instrument import CURRENT_RANGES


def assert_refused(rig, driver, program, words):
    with pytest.raises(InstrumentError, match=words):
        driver.prepare(program, LIMITS)
    with pytest.raises(InstrumentError, match="no program"):
        driver.start()
    assert ("SetCell", 1) not in rig.runtime.calls


def test_a_period_that_ends_at_0_a_is_sent_once_and_cycled(rig, driver):
    program = Program(np.array([1, -1, 2, 0], np.int64), np.float64(200), np.int64(7))
    play(driver, program)
    (init,) = [call[2:] for call in rig.runtime.calls if call[0] == "Init" and len(call) > 2]
    assert init == (7, 0.005, 4, [1.0, -1.0, 2.0, 0.0], 0)


@pytest.mark.parametrize(("peak", "top"), [(0, 0.005), (0.4, 0.5), (0.49, 5), (-4.99, 5)])
def test_the_current_range_is_the_smallest_with_headroom(rig, driver, peak, top):
    driver.prepare(hold(driver, peak), LIMITS)
    assert CURRENT_RANGES[rig.instrument.settings["IERange"]] == pytest.approx(top)


WRONG = [
    ("CtrlMode", 1),
    ("IConvention", 0),
    ("PosFeedEnable", True),
    ("IERange", 11),
    ("IERangeMode", True),
    ("VchRange", 2),
    ("VchRangeMode", True),
    ("VchOffsetEnable", True),
    ("IchOffsetEnable", True),
    ("Electrometer", 1),
    ("DDSEnable", True),
    ("ExtSrceEnable", True),
]


@pytest.mark.parametrize("how", ["stuck", "changed_by_signal"])
@pytest.mark.parametrize(("name", "value"), WRONG)
def test_a_setting_that_does_not_hold_keeps_the_cell_off(rig, driver, how, name, value):
    setattr(rig.instrument, how, {name: value})
    assert_refused(rig, driver, ramp(driver), f"{name} reads {value}")


def test_a_signal_may_pick_a_tighter_range_that_holds_its_peak(rig, driver):
    rig.instrument.changed_by_signal = {"IERange": 11}
    assert_true_samples(*play(driver, hold(driver, 0.49)), [0.49])


def test_a_signal_may_not_pick_a_wider_range(rig, driver):
    rig.instrument.changed_by_signal = {"IERange": 12}
    assert_refused(rig, driver, hold(driver, 0.1), "IERange reads 12")


def test_settings_that_the_instrument_rounds_are_accepted(rig, driver):
    rig.instrument.stuck = {"CASpeed": 3, "Ground": 1}
    assert_true_samples(*play(driver, hold(driver, 1)), [1])


def test_the_mode_is_read_again_just_before_the_cell_goes_on(rig, driver):
    driver.prepare(ramp(driver), LIMITS)
    rig.instrument.settings["CtrlMode"] = 1
    with pytest.raises(InstrumentError, match="CtrlMode reads 1"):
        driver.start()
    assert ("SetCell", 1) not in rig.runtime.calls


def test_a_cell_switch_that_does_not_close(rig, driver):
    rig.instrument.stuck = {"Cell": 0}
    with pytest.raises(InstrumentError, match="did not close"):
        play(driver, ramp(driver))


def test_software_without_run_control_still_plays(rig, driver):
    rig.inject(0x80004001, "RunControl")
    assert_true_samples(*play(driver, hold(driver, 1)), [1])
    assert rig.fired


@pytest.mark.parametrize(
    ("program", "words"),
    [
        (Program(np.ones(10), 200, -1), "periods, not -1"),
        (Program(np.ones(10), 200, 65_536), "periods, not 65536"),
        (Program(np.ones(0), 200, 1), "samples a period, not 0"),
        (Program(np.ones(10), 20_000, 1), "Use 10000 Hz"),
        (Program(np.ones(10), 1400, 1), r"Use 1408\.45"),
    ],
)
def test_programs_that_it_cannot_play_never_reach_it(rig, driver, program, words):
    assert_refused(rig, driver, program, words)


def test_a_refused_program_unloads_the_one_before(rig, driver):
    driver.prepare(ramp(driver), LIMITS)
    assert_refused(rig, driver, hold(driver, 6), "A at the peak")


def test_the_longest_period(driver):
    program = ramp(driver, periods=1, samples=262_143, fs=10_000)
    program = Program(driver.capabilities().ending_safely(program.current, 1), program.fs, 1)
    assert_true_samples(*play(driver, program), program.current)


def test_an_instrument_without_a_second_electrometer_or_a_synthesiser_still_plays(rig, driver):
    rig.instrument.unsupported = {"Electrometer", "DDSEnable", "ExtSrceEnable"}
    assert_true_samples(*play(driver, hold(driver, 1)), [1])
