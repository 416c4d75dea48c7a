import pytest

from app.acquisition.control import Control
from app.acquisition.planning import PlanRefused
from app.config.plan import Plan
from app.procedures.run import measure
from drivers import InstrumentError
from tests.drivers.playing import LIMITS, RESISTOR, assert_true_samples, opened, play, ramp
from tests.emulators.rigs import emulate


def b2900(settings=None, **options):
    return emulate("keysight-b2900", RESISTOR, "direct", settings, **options)


@pytest.mark.parametrize(
    ("model", "most"),
    [("B2901A", 3), ("B2912B", 3), ("B2902C", 3), ("B2910BL", 1.5), ("B2901CL", 1.5)],
)
def test_models(model, most):
    with b2900(model=model) as rig, opened(rig.setup.create_driver()) as driver:
        assert driver.capabilities().max_current == most


def test_the_second_channel():
    with b2900({"channel": 2}, channel=2) as rig, opened(rig.setup.create_driver()) as driver:
        assert_true_samples(*play(driver, ramp(driver)), ramp(driver).current)
    with (
        b2900({"channel": 2}, model="B2901B") as rig,
        pytest.raises(InstrumentError, match="has one channel"),
    ):
        rig.setup.create_driver().open()


def test_a_channel_in_use_is_not_reset():
    with b2900() as rig, pytest.raises(InstrumentError, match="Channel 2 of the instrument is on"):
        rig.instrument.others_on.add(2)
        rig.setup.create_driver().open()


@pytest.mark.parametrize(("room", "listed"), [(100_000, 7070), (5000, 4949), (2500, 2424)])
def test_the_list_holds_as_many_whole_periods_as_fit(room, listed):
    with b2900(list_length=room) as rig, opened(rig.setup.create_driver()) as driver:
        program = ramp(driver, 70)
        current, voltage = play(driver, program)
        assert len(rig.instrument.points) == listed and len(current) == 7070
        assert_true_samples(current, voltage, program.current)


def test_early_firmware_is_offered_a_plan_that_fits(tmp_path):
    with b2900(list_length=2500) as rig, pytest.raises(PlanRefused, match="2,500") as refusal:
        measure(rig.setup, Plan(minimise_crest=False), tmp_path / "run", Control())
    assert refusal.value.nearest.period == 12.5


def test_a_list_of_an_unexpected_length_says_what_fits():
    with b2900(list_length=5000) as rig, opened(rig.setup.create_driver()) as driver:
        with pytest.raises(
            InstrumentError, match="period of 25 s at 200 Hz, or this period at 125"
        ):
            driver.prepare(ramp(driver, 1, samples=8000), LIMITS)
        assert driver.capabilities().max_period_samples == 5000


@pytest.mark.parametrize("channel", [1, 2])
def test_a_lost_trigger(channel):
    with (
        b2900({"channel": channel}, channel=channel) as rig,
        opened(rig.setup.create_driver()) as driver,
    ):
        driver.prepare(ramp(driver), LIMITS)
        driver.start()
        rig.instrument.lost_trigger = True
        with pytest.raises(InstrumentError, match="lost a trigger"):
            driver.read()
        assert len(driver.drain()) == 303
