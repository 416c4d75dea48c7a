import numpy as np
import pytest

from drivers import InstrumentError
from drivers.protocol import Limits
from drivers.scpi import keysight_n6705
from tests.drivers.playing import (
    LIMITS,
    RESISTOR,
    assert_true_samples,
    hold,
    joined,
    opened,
    play,
    ramp,
    read_until,
)
from tests.emulators.rigs import emulate


def n6705(settings=None, **options):
    return emulate("keysight-n6705", RESISTOR, "direct", settings, **options)


@pytest.fixture
def rig():
    with n6705() as rig:
        yield rig


@pytest.fixture
def driver(rig):
    with opened(rig.setup.create_driver()) as driver:
        yield driver


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(keysight_n6705, "monotonic", lambda: now[0])
    return now


def begin(driver, program):
    driver.prepare(program, LIMITS)
    driver.start()
    return read_until(driver, 1)


def test_the_rate_nearest_200_hz(driver):
    assert driver.capabilities().nearest_rate(200) == pytest.approx(1 / 4.99712e-3, rel=1e-12)


def test_the_module_on_the_chosen_channel_sets_the_current():
    with (
        n6705({"channel": 2}, modules=("N6762A", "N6785A"), channel=2) as rig,
        opened(rig.setup.create_driver()) as driver,
    ):
        assert driver.capabilities().max_current == 8
        assert_true_samples(*play(driver, hold(driver, -7.5), Limits(2.5, 4.2, 8)), [-7.5])
    with n6705() as rig, opened(rig.setup.create_driver()) as driver:
        assert driver.capabilities().max_current == 3


@pytest.mark.parametrize(("channel", "found"), [(2, "N6762A"), (3, "no module")])
def test_a_channel_without_a_source_measure_module(channel, found):
    with n6705({"channel": channel}) as rig, pytest.raises(InstrumentError, match=f"holds {found}"):
        rig.setup.create_driver().open()


def test_a_channel_in_use_is_not_reset(rig):
    rig.instrument.others_on.add(2)
    with pytest.raises(InstrumentError, match="Channel 2 of the instrument is on"):
        rig.setup.create_driver().open()


def test_firmware_that_drops_negative_points_is_found_out(rig, driver):
    rig.instrument.takes_negative_points = False
    with pytest.raises(InstrumentError, match="negative points"):
        driver.prepare(ramp(driver), LIMITS)


@pytest.mark.parametrize(("header", "value"), [("FORM", "ASCII"), ("FORM:BORD", "NORM")])
def test_the_waveform_may_be_read_back_in_any_form(rig, driver, header, value):
    rig.instrument.values[header] = value
    driver.prepare(ramp(driver), LIMITS)
    np.testing.assert_allclose(rig.instrument.points, ramp(driver).current, atol=1e-6)


def test_a_load_that_would_go_below_zero_volts_is_refused(driver):
    with pytest.raises(InstrumentError, match="battery in series"):
        driver.prepare(ramp(driver), Limits(-1, 4.2, 1))


def test_a_lost_trigger(rig, driver):
    rig.instrument.ignored.add("*TRG")
    with pytest.raises(InstrumentError, match="did not take its trigger"):
        play(driver, ramp(driver))
    assert not rig.output_on


def test_the_watchdog_guards_a_run_and_is_cleared_safely_afterwards(rig, driver):
    begin(driver, hold(driver, 2.0, 200))
    driver.link.close()
    rig.instrument.stay_silent(9)
    assert not rig.output_on and rig.instrument.switched_on
    with opened(rig.setup.create_driver()) as successor:
        assert_true_samples(*play(successor, ramp(driver)), ramp(driver).current)
        rig.instrument.stay_silent(3600)
        assert not rig.instrument.tripped


def test_a_log_that_may_have_overflowed_is_not_read(rig, driver, clock):
    program = ramp(driver, 200)
    blocks = begin(driver, program)
    rig.instrument.advance(12)
    clock[0] += 12
    with pytest.raises(InstrumentError, match="did not read the instrument for 12 s"):
        driver.read()
    driver.switch_off()
    assert_true_samples(*joined([*blocks, driver.drain()]), program.current)


def test_a_log_that_falls_behind_the_clock(driver, clock):
    begin(driver, ramp(driver, 200))
    with pytest.raises(InstrumentError, match=r"Samples are missing.* 3\.0 s behind"):
        for _ in range(5):
            clock[0] += 7  # The emulator gives 5 s each time.
            driver.read()


@pytest.mark.parametrize("level", [0.0, 1.0])
def test_records_logged_after_the_output_went_off_are_left_out(rig, driver, level):
    program = ramp(driver, 200, peak=level)
    blocks = begin(driver, program)
    driver.switch_off()
    current, voltage = joined([*blocks, driver.drain()])
    assert len(blocks[0]) < len(current) == rig.instrument.played < rig.instrument._fetched
    assert_true_samples(current, voltage, program.current)


def test_an_unregulated_output_is_flagged(rig, driver):
    begin(driver, ramp(driver, 200))
    rig.instrument.forced_status = 1024
    assert driver.read().flags == {"unregulated"}


def test_a_small_current_follows_a_large_one_onto_a_lower_range(rig, driver):
    for level in (2.4, 0.1):
        assert_true_samples(*play(driver, hold(driver, level)), [level])
    assert rig.instrument.values["CURR:RANG"] == 0.306
