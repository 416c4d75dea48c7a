import math
import tomllib

import numpy as np
import pytest
import tomlkit
from pydantic import ValidationError

from drivers import InstrumentError, Program, pacing
from drivers.protocol import Limits
from drivers.simulated import Settings, SimulatedCell
from drivers.simulated.driver import Driver
from drivers.simulated.from_fit import settings_from_fit
from estimation import InputError, fit_spectrum
from tests.drivers.simulated.cells import TWO_ARCS, quiet

LIMITS = Limits(2.5, 4.2, 5)
PROGRAM = Program(np.array([1.0, 0.5, -1.0, 0.0]), 200, 10_000)


def started(speed):
    driver = Driver(Settings())
    driver.pacer.speed = speed
    driver.open()
    driver.prepare(PROGRAM, LIMITS)
    driver.start()
    return driver


def test_blocks_follow_each_other_and_end_with_the_program():
    driver, cell = started(math.inf), SimulatedCell(Settings())
    blocks = [driver.read() for _ in range(4)]
    assert [block.start for block in blocks] == [0, 16384, 32768, 40000]
    cell.begin(PROGRAM)
    assert np.array_equal(np.concatenate([block.voltage for block in blocks]), cell.take(40000)[1])
    assert isinstance(driver, pacing.Paced) and isinstance(driver, pacing.Resumable)


@pytest.mark.parametrize("speed", [1, 25])
def test_samples_come_at_the_chosen_speed(speed, monkeypatch):
    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

        def sleep(self, seconds):
            self.now += seconds

    clock = Clock()
    monkeypatch.setattr(pacing, "time", clock)
    driver = started(speed)
    count = sum(len(driver.read()) for _ in range(100))
    assert count == pytest.approx(clock.now * 200 * speed, abs=1.01)
    assert count > 0


def test_no_charge_moves_once_the_output_is_off():
    driver = started(math.inf)
    driver.read()
    driver.switch_off()
    assert len(driver.read()) == len(driver.drain()) == 0
    assert driver.cell.charge == pytest.approx(16384 * 0.125 / 200)


def test_starting_without_a_program_is_an_instrument_error():
    with pytest.raises(InstrumentError, match="prepared"):
        Driver(Settings()).start()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"preset": "18650"}, "21700"),
        ({"model": "randels"}, "no model"),
        ({"parameters": {"Rx": 1}}, "no parameter 'Rx'. It has Rs, Rct"),
        ({"parameters": {"Rs": -1}}, "Rs must be positive"),
        ({"model": "randles-l"}, "needs values for L in"),
        ({"model": "CPE1", "parameters": {"CPE1_0": 1, "CPE1_1": 1.5}}, "at most 1"),
        ({"instant": 1, "aperture": 0.5}, "outside the step"),
        ({"aperture": 0.5}, "needs an instant"),
        ({"preset": "resistor", "nonlinearity": 1}, "needs a model with an arc"),
    ],
)
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(ValidationError, match=cause):
        Settings(**settings)


def test_the_preset_21700_needs_no_quotes():
    assert Settings(**tomllib.loads("preset = 21700")).preset == "21700"


@pytest.mark.parametrize(
    "truth",
    [{"model": "randles"}, TWO_ARCS, {"model": "R0-C1", "parameters": {"R0": 2, "C1": 3}}],
    ids=lambda truth: truth["model"],
)
def test_a_fit_becomes_a_cell_that_survives_a_toml_file(truth):
    frequency = np.geomspace(1e-3, 1e3, 60)
    impedance = quiet(**truth).impedance(frequency)
    result = fit_spectrum(frequency, impedance, model=truth["model"])
    stored = tomlkit.dumps(settings_from_fit(result, voltage=3.3))
    cell = SimulatedCell(Settings(**tomllib.loads(stored)))
    assert cell.impedance(frequency) == pytest.approx(impedance, rel=1e-4)
    assert cell.open_circuit_voltage == 3.3


def test_an_automatic_fit_is_simulated_with_the_model_that_it_chose():
    frequency = np.geomspace(1e-2, 1e2, 40)
    impedance = quiet().impedance(frequency)
    result = fit_spectrum(frequency, impedance, 1e-3 * np.abs(impedance), model="auto")
    assert settings_from_fit(result)["model"] == "randles"
    with pytest.raises(InputError, match="soc"):
        settings_from_fit(result, soc=150)
    rational = fit_spectrum(frequency, impedance, method="wtls", orders=(2, 2, 1))
    with pytest.raises(InputError, match="no circuit"):
        settings_from_fit(rational)
