import math
from dataclasses import astuple

import numpy as np
import pytest

from app.acquisition.control import Control
from app.config import load_config, save_calibration, save_instrument
from app.config.plan import Plan
from app.procedures.calibration import Loads, calibrate, calibrate_from_runs, calibration_setup
from app.procedures.run import measure
from app.storage import open_run
from drivers import InstrumentError
from drivers.simulated import Settings, SimulatedCell
from estimation import InputError
from tests.emulators.rigs import EMULATED, emulate

HIDDEN = {"instant": 0.9, "delay": 2.5e-4, "gain": 1.015}


def calibrated(out, hidden=HIDDEN, loads=None, connect_load=lambda request: True, **options):
    save_instrument("bench", "simulated", hidden, "sim")
    loads = loads or Loads()
    setup = calibration_setup(load_config(), "bench", loads)
    return calibrate(setup, loads, out, Control(math.inf), connect_load, **options)


def worst_errors(out, plan):
    """Of the nonparametric and the parametric estimate, on the 21700 cell."""
    result = measure(load_config().setup("bench"), plan, out, Control(math.inf)).result
    frequency = result.nonparametric.frequency
    truth = SimulatedCell(Settings()).impedance(frequency)
    estimates = result.nonparametric.impedance, result.impedance(frequency)
    return [np.abs(estimate / truth - 1).max() for estimate in estimates]


@pytest.mark.parametrize(
    ("hidden", "loads", "fs"),
    [
        (HIDDEN, Loads(), 200),
        ({"instant": 1.0}, Loads(resistor=100, series=10, parallel=47, bias=1.3), 200),
        ({"instant": 0.5, "aperture": 1.0, "delay": -1e-4}, Loads(aperture=1), 1400),
        ({"gain": 0.97}, Loads(), 200),
    ],
)
def test_the_hidden_sampling_is_recovered(tmp_path, hidden, loads, fs):
    found = calibrated(tmp_path / "runs", hidden, loads, fs=fs).calibration
    truth = Settings(**hidden).sampling
    assert found.fs == fs
    assert found.gain == pytest.approx(truth.gain, abs=5e-4)
    assert found.delay * fs == pytest.approx(truth.delay * fs, abs=1e-3)
    assert (found.instant, found.aperture) == pytest.approx(
        (truth.instant, truth.aperture), abs=2e-3
    )


@pytest.mark.parametrize(
    "hidden",
    [HIDDEN, {"instant": 1.0}, {"instant": 0.8, "aperture": 0.4, "delay": -3e-4}],
    ids=["delayed", "step's end", "unknown aperture"],
)
def test_a_later_run_stores_the_calibration_and_is_right_to_half_a_percent(tmp_path, hidden):
    calibration = calibrated(tmp_path / "runs", hidden).calibration
    plan = Plan(period=20, minimise_crest=False)
    assert min(worst_errors(tmp_path / "before", plan)) > 0.04
    save_calibration("bench", calibration)
    assert max(worst_errors(tmp_path / "after", plan)) < 0.005
    assert open_run(tmp_path / "after").info.setup.calibration == calibration


@pytest.mark.parametrize("driver", EMULATED)
def test_every_driver_calibrates_on_its_emulator(tmp_path, driver):
    loads = Loads(bias=1.3 if driver == "keysight-n6705" else 0)
    hidden = {"delay": 2e-4, "gain": 1.01, "voltage": loads.bias}
    presets = iter(["resistor", "dummy"])

    def connect_load(request):
        assert not rig.output_on
        rig.cell.__init__(rig.cell.settings.model_copy(update={"preset": next(presets)}))
        return True

    with emulate(driver, hidden, "direct") as rig:
        report = calibrate(rig.setup, loads, tmp_path / "runs", Control(), connect_load)
        truth = rig.cell.settings.sampling
    assert astuple(report.calibration.sampling)[:4] == pytest.approx(astuple(truth)[:4], rel=0.01)
    assert report.calibration.gain == pytest.approx(1.01, abs=5e-4)


def test_an_old_calibration_does_not_colour_a_new_one(tmp_path):
    save_calibration("bench", first := calibrated(tmp_path / "first").calibration)
    setup = load_config().setup("bench")
    for preset in ("resistor", "dummy"):
        changes = {
            "settings": HIDDEN | {"preset": preset},
            "cell": load_config().cells["sim-dummy"],
        }
        plan = Plan(period=2, rms=0.03, model="rc")
        measure(setup.model_copy(update=changes), plan, tmp_path / preset, Control(math.inf))
    second = calibrate_from_runs(tmp_path / "resistor", tmp_path / "dummy", Loads()).calibration
    assert astuple(second.sampling)[:4] == pytest.approx(astuple(first.sampling)[:4], rel=2e-3)


@pytest.mark.parametrize("answers", [[False], [True, False]])
def test_declining_a_load_cancels(tmp_path, answers):
    requests = []

    def connect_load(request):
        requests.append(request)
        return answers[len(requests) - 1]

    assert calibrated(tmp_path / "runs", connect_load=connect_load) is None
    assert "1 ohm resistor" in requests[0]
    assert (tmp_path / "runs" / "resistor").exists() == answers[0]
    assert not (tmp_path / "runs" / "dummy").exists()


def test_a_forgotten_cell_gets_no_current(tmp_path, monkeypatch):
    monkeypatch.setattr(SimulatedCell, "open_circuit_voltage", 3.7)
    with pytest.raises(InstrumentError, match=r"rests at 3\.70 V.*Unclip any cell"):
        calibrated(tmp_path / "runs", rms=0.5)
    assert not (tmp_path / "runs").exists()


def test_an_implausible_result_is_refused_and_its_runs_kept(tmp_path):
    with pytest.raises(InputError, match=r"reads 1\.2 ohm.*kept in"):
        calibrated(tmp_path / "runs", {"gain": 1.2})
    assert open_run(tmp_path / "runs" / "dummy").info.status == "complete"


def test_runs_at_two_rates_are_refused(tmp_path):
    calibrated(tmp_path / "slow")
    calibrated(tmp_path / "fast", fs=400)
    with pytest.raises(InputError, match="one rate"):
        calibrate_from_runs(tmp_path / "slow" / "resistor", tmp_path / "fast" / "dummy", Loads())
    with pytest.raises(InputError, match="not one run"):
        calibrate_from_runs(tmp_path / "slow", tmp_path / "slow", Loads())
