"""What every SCPI driver does for the cell. The rig itself fails a test that would harm one."""

from dataclasses import replace

import numpy as np
import pytest

from drivers import InstrumentError, Program
from drivers.protocol import Limits
from tests.drivers.playing import (
    LIMITS,
    RESISTOR,
    VOLTS,
    assert_true_samples,
    hold,
    joined,
    opened,
    play,
    ramp,
    read_until,
)
from tests.emulators.rigs import SCPI, emulate

pytestmark = pytest.mark.parametrize("name", SCPI)
RANGE = {"keysight-n6705": "CURR:RANG"}
OFF_STATE = {
    "keysight-n6705": ("OUTP:TMOD", "LOWZ"),
    "keysight-b2900": ("OUTP:OFF:MODE", "ZERO"),
    "keithley-2460": ("OUTP:CURR:SMOD", "NORM"),
}
VOLTAGE_LIMIT = {
    "keysight-n6705": "VOLT:LIM",
    "keysight-b2900": "SENS:VOLT:PROT",
    "keithley-2460": "SOUR:CURR:VLIM",
}
TOO_HOT = {"keysight-n6705": 16, "keysight-b2900": 32, "keithley-2460": 16}
# Each of these, if lost, would leave the cell unprotected or the numbers wrong.
VITAL = {
    "keysight-n6705": "FUNC OUTP:TMOD VOLT:SENS:SOUR VOLT:LIM VOLT:PROT:REM CURR ARB:CURR:CDW "
    "ARB:COUN ARB:CURR:CDW:DWEL SENS:ELOG:PER TRIG:ARB:SOUR OUTP:PROT:WDOG OUTP:PROT:WDOG:DEL",
    "keysight-b2900": "SOUR1:FUNC:MODE OUTP1:OFF:MODE OUTP1:ON:AUTO OUTP1:PROT SENS1:REM "
    "SENS1:VOLT:PROT SOUR1:CURR:RANG SOUR1:LIST:CURR:APP TRIG1:TRAN:TIM TRIG1:ACQ:TIM "
    "TRIG1:TRAN:COUN TRIG1:ACQ:COUN TRIG1:ACQ:DEL TRAC1:POIN",
    "keithley-2460": "SOUR:FUNC SENS:VOLT:RSEN SENS:VOLT:RANG SENS:VOLT:NPLC SOUR:CURR:RANG "
    "SOUR:CURR:READ:BACK SOUR:CURR:VLIM SOUR:VOLT:PROT SOUR:CONF:LIST:STOR TRIG:TIM1:DEL",
}


@pytest.fixture
def rig(name):
    with emulate(name, RESISTOR, "direct") as rig:
        yield rig


@pytest.fixture
def driver(rig):
    with opened(rig.setup.create_driver()) as driver:
        yield driver


@pytest.mark.parametrize("link", ["visa", "serial"])
def test_opening_stops_what_a_killed_process_left_playing(name, link):
    with emulate(name, RESISTOR, link) as rig:
        killed = rig.setup.create_driver()
        killed.open()
        killed.prepare(hold(killed, 2.0, periods=200), LIMITS)
        killed.start()
        read_until(killed, 1)
        killed.link._transport.write([b":SOUR:CU"], 1.0)
        killed.link.close()
        assert rig.output_on
        with opened(rig.setup.create_driver()) as driver:
            assert not rig.output_on and not rig.instrument.playing
            assert_true_samples(*play(driver, ramp(driver)), ramp(driver).current)


def test_opening_skips_the_replies_that_a_killed_process_left_unread(rig):
    rig.port._late = b"1.0E+00,3.7E+00,0.0E+00,8\n#18\n\x00,,,\xff\n\x01\n"
    with opened(rig.setup.create_driver()) as driver:
        assert driver.open_circuit_voltage(LIMITS) == pytest.approx(VOLTS)


def test_an_output_that_was_left_on_goes_off_to_an_open_relay(name, rig):
    header, shorting = OFF_STATE[name]
    rig.instrument.values[header], rig.instrument.output = shorting, True
    with opened(rig.setup.create_driver()):
        assert not rig.output_on and rig.instrument.opens_relay()


def test_another_model_is_sent_nothing_but_the_question(rig):
    rig.instrument.identity = "Acme,Laser 9000,1,1"
    driver = rig.setup.create_driver()
    with pytest.raises(InstrumentError, match="calls itself 'Acme,Laser 9000,1,1', which is no"):
        driver.open()
    with pytest.raises(InstrumentError):
        driver.switch_off()
    driver.close()
    assert rig.instrument.messages == ["*IDN?"]


def test_a_vital_setting_that_is_silently_ignored_keeps_the_output_off(name):
    for header in VITAL[name].split():
        with emulate(name, RESISTOR, "direct") as rig:
            rig.instrument.ignored.add(header)
            with pytest.raises(InstrumentError), opened(rig.setup.create_driver()) as driver:
                driver.prepare(ramp(driver, samples=601), LIMITS)
                driver.start()
                pytest.fail(f"{header} is not read back")
            assert rig.instrument.program is None, header


def test_an_output_that_stays_on_is_never_confirmed(rig, driver):
    driver.prepare(ramp(driver, 200), LIMITS)
    driver.start()
    rig.instrument.ignored |= {"OUTP", "OUTP1"}
    with pytest.raises(InstrumentError, match="THE OUTPUT MAY STILL BE ON"):
        driver.switch_off()
    assert rig.output_on and not rig.instrument.playing


def test_a_late_reply_is_not_taken_for_the_output_being_off(rig, driver):
    driver.prepare(ramp(driver, 200), LIMITS)
    driver.start()
    rig.instrument.ignored |= {"OUTP", "OUTP1"}
    rig.port._late = b"0\n" * 8
    driver.link.close()
    with pytest.raises(InstrumentError, match="gives ON, not OFF"):
        driver.switch_off()


def test_an_instrument_that_restarted_is_set_up_again(rig, driver):
    rig.instrument.values = rig.instrument.defaults()
    rig.inject("drop", rig.exchanges)
    driver.switch_off()
    assert_true_samples(*play(driver, ramp(driver)), ramp(driver).current)


def test_a_reset_from_the_front_panel_keeps_the_output_off(rig, driver):
    rig.instrument.values = rig.instrument.defaults()
    with pytest.raises(InstrumentError, match="did not take a setting"):
        driver.prepare(ramp(driver), LIMITS)


def test_the_range_follows_the_peak_and_the_limit_the_window(name, rig, driver):
    found = []
    for level in (2.4, 0.0, -0.9):
        driver.prepare(hold(driver, level), LIMITS)
        driver.start()
        found.append(rig.instrument.values[RANGE.get(name, "SOUR:CURR:RANG")])
        assert 4.2 < rig.instrument.values[VOLTAGE_LIMIT[name]] < 4.3
    assert found[0] >= 2.4 > found[2] >= 0.9 > found[1]


def test_a_cell_above_its_declared_window_is_measured_but_not_played(name):
    with (
        emulate(name, RESISTOR | {"voltage": 5.0}, "direct") as rig,
        opened(rig.setup.create_driver()) as driver,
    ):
        assert driver.open_circuit_voltage(LIMITS) == pytest.approx(5.0)
        with pytest.raises(InstrumentError, match=r"5\.000 V, outside its declared window"):
            driver.prepare(ramp(driver), LIMITS)


def test_a_reversed_cell_reads_negative_or_trips(name):
    with (
        emulate(name, RESISTOR | {"voltage": -VOLTS}, "direct") as rig,
        opened(rig.setup.create_driver()) as driver,
    ):
        if name == "keysight-n6705":
            with pytest.raises(InstrumentError, match="polarity"):
                driver.open_circuit_voltage(LIMITS)
        else:
            assert driver.open_circuit_voltage(LIMITS) == pytest.approx(-VOLTS)
        assert not rig.output_on


def test_a_window_beyond_the_instrument_is_refused(rig, driver):
    with pytest.raises(InstrumentError, match=r"window reaches 8\.4 V"):
        driver.open_circuit_voltage(Limits(5.0, 8.4, 1.0))
    assert rig.instrument.program is None


def test_the_cells_current_limit_and_the_clock_are_checked_again(driver):
    with pytest.raises(InstrumentError, match=r"needs 1 A of current, and at most 0\.5"):
        driver.prepare(ramp(driver), replace(LIMITS, max_current=0.5))
    with pytest.raises(InstrumentError, match=r"cannot play 199\.99 Hz\. The nearest is 200"):
        driver.prepare(Program(np.zeros(10), 199.99, 1), LIMITS)


def test_the_instruments_own_stop_ends_the_run_with_the_samples_kept(name):
    with (
        emulate(name, RESISTOR | {"parameters": {"R0": 0.4}}, "direct") as rig,
        opened(rig.setup.create_driver()) as driver,
    ):
        blocks = []
        with pytest.raises(InstrumentError, match=r"voltage limit|stopped by itself"):
            play(driver, ramp(driver, 50, peak=2.0), blocks=blocks)
        _, voltage = joined(blocks)
        assert 4.2 < np.nanmax(voltage) < 4.26
        assert not rig.output_on


def test_a_status_fault_is_named(name, rig, driver):
    driver.prepare(ramp(driver, 50), LIMITS)
    driver.start()
    rig.instrument.forced_status = TOO_HOT[name]
    with pytest.raises(InstrumentError, match="too hot"):
        driver.read()
    driver.switch_off()
    block = driver.drain()
    assert len(block) == rig.delivered > 0 and block.flags == {"overload"}


def test_an_invalid_reading_becomes_nan_and_ends_the_run(rig, driver):
    rig.instrument.invalid_at, blocks = 77, []
    with pytest.raises(InstrumentError, match="range"):
        play(driver, ramp(driver, 50), blocks=blocks)
    current, voltage = joined(blocks)
    assert np.flatnonzero(np.isnan(voltage)).tolist() == [77]
    assert len(current) == rig.delivered


@pytest.mark.parametrize("fs", [5.0, 50.0, 200.0])
def test_the_stated_sampling_is_what_the_instrument_was_set_to(rig, driver, fs):
    program = ramp(driver, 1, fs=fs)
    play(driver, program)
    stated, true = driver.sampling(program.fs), rig.cell.settings.sampling
    assert (stated.instant, stated.aperture) == pytest.approx((true.instant, true.aperture))


def test_the_slowest_and_fastest_rates_play(driver):
    for fs in (1e-3, 1e9):
        program = ramp(driver, 3, fs=fs)
        assert_true_samples(*play(driver, program), program.current)


def test_a_run_in_real_time(name):
    with (
        emulate(name, RESISTOR, stride=None) as rig,
        opened(rig.setup.create_driver()) as driver,
    ):
        program, blocks = ramp(driver, 2), []
        assert_true_samples(*play(driver, program, blocks=blocks), program.current)
        assert len(blocks) < 25  # It waits for samples, and does not spin.
