import pytest

from drivers import InstrumentError
from drivers.protocol import Limits
from tests.drivers.playing import LIMITS, RESISTOR, assert_true_samples, opened, play, ramp
from tests.emulators import keithley_2460
from tests.emulators.rigs import emulate


def keithley(settings=None, **options):
    return emulate("keithley-2460", RESISTOR, "direct", settings, **options)


def test_a_2461_with_the_cell_on_its_rear_terminals():
    with (
        keithley({"terminals": "rear"}, model="2461", terminals="REAR") as rig,
        opened(rig.setup.create_driver()) as driver,
    ):
        program = ramp(driver, peak=7.0)
        assert_true_samples(*play(driver, program, Limits(2.5, 4.2, 7)), program.current)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"language": "TSP"}, "command set is TSP. Choose SCPI"), ({"model": "2400"}, "which is no")],
)
def test_what_it_cannot_drive_is_only_asked(options, message):
    with keithley(**options) as rig, pytest.raises(InstrumentError, match=message):
        rig.setup.create_driver().open()
    assert all(message.endswith("?") for message in rig.instrument.messages)


@pytest.mark.parametrize(
    ("limits", "played"), [(LIMITS, 5050), (Limits(3.69, 4.2, 2), 1), (Limits(2.5, 3.7102, 2), 74)]
)
def test_with_no_host_it_switches_off_at_the_end_or_at_either_limit(limits, played):
    with keithley() as rig, opened(rig.setup.create_driver()) as driver:
        driver.prepare(ramp(driver, 50), limits)
        driver.start()
        rig.instrument.stay_silent(60)
        assert not rig.output_on
        driver.switch_off()
        assert len(driver.drain()) == played


def test_a_full_list_says_what_fits():
    with keithley() as rig, opened(rig.setup.create_driver()) as driver:
        rig.instrument.list_length = 70
        with pytest.raises(InstrumentError, match="took 70 of the period's 101 points"):
            driver.prepare(ramp(driver), LIMITS)


def test_a_loop_that_is_slightly_too_slow_for_the_timer(monkeypatch):
    monkeypatch.setattr(keithley_2460, "OVERHEAD", 3.25e-3)  # Steps of 5.05 ms, not 5.
    with (
        keithley() as rig,
        opened(rig.setup.create_driver()) as driver,
        pytest.raises(InstrumentError, match="did not keep time at 200 Hz: sample number 26"),
    ):
        play(driver, ramp(driver))


def test_a_program_shorter_than_the_smallest_buffer():
    with keithley() as rig, opened(rig.setup.create_driver()) as driver:
        assert len(play(driver, ramp(driver, 1, samples=3))[0]) == 3


def test_a_2450_plays_up_to_1_a():
    with keithley(model="2450") as rig, opened(rig.setup.create_driver()) as driver:
        assert driver.capabilities().max_current == 1
        assert driver.open_circuit_voltage(LIMITS) == pytest.approx(3.7)
        assert_true_samples(*play(driver, ramp(driver)), ramp(driver).current)
        with pytest.raises(InstrumentError, match="at most 1 can be played"):
            driver.prepare(ramp(driver, peak=1.1), LIMITS)


@pytest.mark.parametrize("fs", [5, 200])
@pytest.mark.parametrize("mains", [50, 60])
def test_it_samples_where_it_says_on_any_mains(mains, fs):
    with keithley(mains=mains) as rig, opened(rig.setup.create_driver()) as driver:
        play(driver, ramp(driver, fs=fs))
        assert vars(driver.sampling(fs)) == pytest.approx(vars(rig.cell.settings.sampling))
        assert fs > 5 or rig.instrument.values["SENS:VOLT:NPLC"] == 1


@pytest.mark.parametrize("top", [4.2, 4.45, 4.8])
def test_the_protection_step_stays_clear_of_the_limit_from_one_program_to_the_next(top):
    with keithley() as rig, opened(rig.setup.create_driver()) as driver:
        play(driver, ramp(driver), Limits(2.5, top, 2))
        assert rig.instrument.protection() > top + 0.25
        assert driver.open_circuit_voltage(LIMITS) == pytest.approx(3.7)
