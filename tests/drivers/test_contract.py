"""What drivers/protocol.py promises, on every driver."""

import math
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest

from drivers import InstrumentError, Program
from drivers.registry import DRIVERS
from drivers.replay import Replay
from tests.drivers.playing import (
    LIMITS,
    OHMS,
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
from tests.emulators.rigs import EMULATED, emulate

SOURCES = ("simulated", *EMULATED)
# Replay plays its record whatever the program, so it cannot be asked for another current.
every_driver = pytest.mark.parametrize("case", [*SOURCES, "replay"], indirect=True)
every_source = pytest.mark.parametrize("case", SOURCES, indirect=True)
every_instrument = pytest.mark.parametrize("case", EMULATED, indirect=True)
LONG = 250


@pytest.fixture
def case(request):
    """A driver that is not yet open, and the rig that knows the truth if there is hardware."""
    if request.param in EMULATED:
        with emulate(request.param, RESISTOR) as rig:
            driver = rig.setup.create_driver()
            yield SimpleNamespace(driver=driver, rig=rig)
            driver.close()
        return
    driver = DRIVERS["simulated"].create(RESISTOR)
    if request.param == "replay":
        current = np.tile(ramp(driver).current, LONG)
        driver = Replay(current, VOLTS + OHMS * current)
    driver.pacer.speed = math.inf
    yield SimpleNamespace(driver=driver, rig=None)


def is_on(case):
    return case.rig is not None and case.rig.output_on


def test_no_driver_is_left_out():
    assert set(SOURCES) == set(DRIVERS)


@every_driver
def test_opening_names_the_instrument_and_leaves_the_output_off(case):
    identity = case.driver.open()
    assert identity and identity.isprintable()
    assert not is_on(case)
    assert (case.driver.source == "hardware") == (case.rig is not None)


@every_driver
def test_capabilities_need_no_connection_and_opening_only_narrows_them(case):
    documented = case.driver.capabilities()
    assert case.rig is None or case.rig.exchanges == 0
    case.driver.open()
    found = case.driver.capabilities()
    assert 0 < found.max_current <= documented.max_current
    assert 0 < found.max_period_samples <= documented.max_period_samples
    assert 0 <= found.current_error < 0.05
    for fs in (5.0, 200.0):
        rate = found.nearest_rate(fs)
        assert rate == pytest.approx(fs, rel=0.01)
        assert found.nearest_rate(rate) == pytest.approx(rate, rel=1e-12)


@every_source
def test_open_circuit_voltage(case):
    with opened(case.driver) as driver:
        assert driver.open_circuit_voltage(LIMITS) == pytest.approx(VOLTS, abs=1e-4)
        assert not is_on(case)
        assert not len(driver.drain())


@every_driver
def test_every_sample_comes_once_and_in_order(case):
    with opened(case.driver) as driver:
        program = ramp(driver, periods=30)
        current, voltage = play(driver, program)
        assert len(current) == program.samples
        assert_true_samples(current, voltage, program.current)
        assert not is_on(case)


@every_source
def test_holds_and_rests_follow_each_other_on_one_connection(case):
    with opened(case.driver) as driver:
        for level in (2.4, 0.0, -0.05, 0.0, -2.4):
            program = hold(driver, level)
            current, voltage = play(driver, program)
            assert len(current) == program.samples
            assert_true_samples(current, voltage, [level])


@every_instrument
def test_the_output_is_on_only_between_start_and_switch_off(case):
    with opened(case.driver) as driver:
        driver.prepare(ramp(driver, LONG), LIMITS)
        assert not is_on(case)
        driver.start()
        assert is_on(case)
        driver.switch_off()
        assert not is_on(case)


@every_driver
def test_stopping_early_keeps_what_was_received_and_allows_another_program(case):
    with opened(case.driver) as driver:
        program = ramp(driver, LONG)
        driver.prepare(program, LIMITS)
        driver.start()
        blocks = read_until(driver, 1)
        driver.switch_off()
        current, voltage = joined([*blocks, driver.drain()])
        assert 0 < len(current) < program.samples
        assert case.rig is None or len(current) == case.rig.delivered
        assert_true_samples(current, voltage, program.current)
        assert not len(driver.drain())
        assert_true_samples(*play(driver, ramp(driver)), program.current)


@every_driver
def test_starting_with_no_program_is_refused(case):
    with opened(case.driver) as driver, pytest.raises(InstrumentError):
        driver.start()
    assert not is_on(case)


@every_driver
def test_the_ways_out_work_in_any_state(case):
    driver = case.driver
    assert not len(driver.drain())
    driver.close()
    with suppress(InstrumentError):  # Hardware cannot confirm anything yet.
        driver.switch_off()
    for step in (driver.open, lambda: driver.prepare(ramp(driver), LIMITS)):
        step()
        driver.switch_off()
        driver.switch_off()
        assert not len(driver.drain())
    driver.close()
    driver.close()
    assert not len(driver.drain())


@every_instrument
def test_a_closed_instrument_is_not_said_to_be_off(case):
    with pytest.raises(InstrumentError):
        case.driver.switch_off()


@every_instrument
def test_closing_while_playing_switches_off(case):
    with opened(case.driver) as driver:
        driver.prepare(ramp(driver, LONG), LIMITS)
        driver.start()
    assert not is_on(case)


@every_driver
def test_a_closed_driver_opens_again(case):
    for _ in range(2):
        with opened(case.driver) as driver:
            assert_true_samples(*play(driver, ramp(driver)), ramp(driver).current)


@every_instrument
@pytest.mark.parametrize("fault", ["current", "period", "nan"])
def test_a_program_beyond_the_capabilities_is_refused_with_the_output_off(case, fault):
    with opened(case.driver) as driver:
        able = driver.capabilities()
        current = {
            "current": np.full(10, 1.2 * able.max_current),
            "period": np.zeros(able.max_period_samples + 1),
            "nan": np.full(10, np.nan),
        }[fault]
        with pytest.raises(InstrumentError):
            driver.prepare(Program(current, able.nearest_rate(200), 1), LIMITS)
        with pytest.raises(InstrumentError):
            driver.start()
        assert not is_on(case)


@pytest.mark.parametrize("name", EMULATED)
def test_a_coin_cell_s_current_is_judged_by_the_error_of_its_own_range(name):
    with emulate(name, link="direct") as rig:
        able = rig.setup.create_driver().capabilities()
    assert able.error_at(able.max_current) == able.current_error
    assert 0 < able.error_at(0.012) < 0.012 / 2
