import errno
import json
import shutil
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from app.acquisition import analyst
from app.acquisition.control import Control
from app.acquisition.events import Estimate, Message, Progress, Samples
from app.acquisition.safety import SafetyStop
from app.analysis import analyse
from app.config.plan import Plan
from app.config.setup import Calibration, Setup
from app.procedures.run import measure
from app.storage import open_run, read_records, samples
from app.storage.run_writer import RESERVE_FILE
from app.support import locks
from drivers import InstrumentError
from drivers.simulated import Settings, SimulatedCell
from estimation import InputError
from tests.app.rig import SHORT, Scripted, drained, fingerprint, flat_out, simulated

PAPER = {"Rs": 0.551, "Rct": 0.119, "Cdl": 1.464, "sigma": 0.0346}


def with_driver(monkeypatch, driver):
    monkeypatch.setattr(Setup, "create_driver", lambda self: driver)
    return simulated().model_copy(update={"driver": "gamry", "settings": {}})


def test_a_run_is_stored_so_that_numpy_alone_reads_it(tmp_path):
    control = flat_out()
    outcome = measure(simulated("sim-paper"), SHORT, tmp_path / "run", control)
    assert (outcome.status, outcome.output_off) == ("complete", True)
    rows = np.fromfile(tmp_path / "run" / "samples.bin", "<f8").reshape(-1, 2)
    info = json.loads((tmp_path / "run" / "run.json").read_text(encoding="utf-8"))
    shown = drained(control, Samples)
    np.testing.assert_array_equal(rows[:, 1], np.concatenate([event.voltage for event in shown]))
    played = np.tile(np.load(tmp_path / "run" / "excitation.npy"), 4)
    assert np.std(rows[:, 0] - played) == pytest.approx(0.01, rel=0.1)
    assert (info["version"], info["plan"]["seed"], info["fs"]) == (2, 0, 100)
    assert info["setup"]["instrument"] == "sim-paper"
    assert info["software"]


@pytest.mark.parametrize(
    "signal", ["multisine", "noise", "nonperiodic-noise", "pulses", "pulse-multisine"]
)
def test_every_signal_gives_the_cell_back(tmp_path, signal):
    plan = Plan(signal=signal, period=40, fs=50, periods=6, minimise_crest=False)
    result = measure(simulated("sim-paper"), plan, tmp_path / "run", flat_out()).result
    for name, value in PAPER.items():
        assert abs(result.parameters[name].value - value) < 4 * result.parameters[name].std
    assert result.parameters["Rs"].value == pytest.approx(0.551, rel=0.005)


def test_estimates_and_time_left_come_as_the_run_goes(tmp_path):
    control, events = Control(40), []
    worker = threading.Thread(target=measure, args=(simulated(), SHORT, tmp_path / "run", control))
    worker.start()
    while worker.is_alive():
        events += drained(control)
        time.sleep(0.01)
    events += drained(control)
    periods = [event.periods for event in events if isinstance(event, Estimate)]
    assert periods[0] < 4
    assert periods[-1] == 4
    for event in (event for event in events if isinstance(event, Progress)):
        assert event.time_left == pytest.approx((1 - event.fraction) * 40 / 40)


def test_a_stuck_fit_does_not_hold_up_acquisition(tmp_path, monkeypatch):
    def stuck(self, periods):
        deadline = time.monotonic() + 60
        while open_run(tmp_path / "run").info.status == "running":
            assert time.monotonic() < deadline
            time.sleep(0.01)
        seen.append(len(open_run(tmp_path / "run").current))
        raise RuntimeError("no estimate")

    seen = []
    monkeypatch.setattr(analyst.RunAnalysis, "_estimate", stuck)
    outcome = measure(simulated(), SHORT, tmp_path / "run", Control(40))
    assert set(seen) == {4000}
    assert outcome.result is not None


def test_a_watcher_that_never_looks_costs_no_memory(tmp_path, monkeypatch):
    control = Control()
    measure(with_driver(monkeypatch, Scripted(size=2)), SHORT, tmp_path / "run", control)
    assert len(open_run(tmp_path / "run").current) == 4000
    assert control.events.qsize() < 300


def test_the_precision_rule_ends_a_run_early_on_whole_periods(tmp_path):
    plan = SHORT.model_copy(update={"periods": 400, "precision_percent": 1.0})
    outcome = measure(simulated("sim-paper"), plan, tmp_path / "run", flat_out())
    assert (outcome.status, outcome.reason) == ("complete", "The requested precision was reached.")
    assert 2 <= outcome.result.periods < 400
    assert all(p.std < 0.0101 * p.value for p in outcome.result.parameters.values())
    assert len(read_records(tmp_path / "run")[0].current) % 1000 == 0


def test_a_limit_trip_keeps_the_samples_and_the_reason(tmp_path):
    rested = SimulatedCell(Settings(preset="21700")).open_circuit_voltage
    setup = simulated(cell={"max_voltage": rested + 0.01})
    outcome = measure(setup, SHORT, tmp_path / "run", flat_out())
    run = open_run(tmp_path / "run")
    assert (outcome.status, outcome.output_off) == ("failed", True)
    assert (run.info.status, run.info.reason) == ("failed", outcome.reason)
    assert "voltage reached" in outcome.reason
    assert run.voltage.max() > rested + 0.01


def test_a_refused_run_leaves_no_folder(tmp_path):
    with pytest.raises(SafetyStop, match="open-circuit"):
        measure(simulated(cell={"max_voltage": 3.0}), SHORT, tmp_path / "run", flat_out())
    assert not (tmp_path / "run").exists()


def test_a_stopped_run_fits_its_whole_periods(tmp_path, monkeypatch):
    control = Control()
    driver = Scripted(lambda n, block: (n == 50 and control.stop()) or block)
    plan = SHORT.model_copy(update={"model": "resistor"})
    outcome = measure(with_driver(monkeypatch, driver), plan, tmp_path / "run", control)
    assert outcome.status == "stopped"
    assert outcome.result.periods == 2
    assert outcome.result.impedance(1.0) == pytest.approx(0.02)
    assert "interrupted" in {notice.code for notice in outcome.result.warnings}


def test_a_fit_never_bridges_missing_samples(tmp_path, monkeypatch):
    driver = Scripted(lambda n, block: replace(block, start=block.start + 3 * (n == 45)))
    measure(with_driver(monkeypatch, driver), SHORT, tmp_path / "run", Control())
    (record,) = read_records(tmp_path / "run")
    assert len(record.current) == 2200
    assert len(open_run(tmp_path / "run").current) == 2253
    assert "missing_samples" in {notice.code for notice in record.notices}


def test_a_full_disk_switches_off_and_keeps_every_sample(tmp_path, monkeypatch):
    class Filling:
        """Takes 10,000 bytes, which tears a row, and more only once the reserve is given back."""

        def __init__(self, file):
            self.file = file

        def write(self, data):
            room = 10_001 - self.file.tell() if reserve.exists() else len(data)
            if room <= 0:
                raise OSError(errno.ENOSPC, "No space left on device")
            return self.file.write(data[:room])

        def __getattr__(self, name):
            return getattr(self.file, name)

        def __enter__(self):
            return self

        def __exit__(self, *details):
            self.file.close()

    def filling(self, path):
        create(self, path)
        self._file = Filling(self._file)

    reserve, create = tmp_path / "run" / RESERVE_FILE, samples.SampleWriter.__init__
    monkeypatch.setattr(samples.SampleWriter, "__init__", filling)
    driver = Scripted()
    outcome = measure(with_driver(monkeypatch, driver), SHORT, tmp_path / "run", Control())
    run = open_run(tmp_path / "run")
    assert not driver.on
    assert (outcome.status, run.info.status) == ("failed", "failed")
    assert "No space left" in run.info.reason
    np.testing.assert_array_equal(run.current, np.concatenate([b.current for b in driver.sent]))


def test_a_plan_too_large_for_the_disk_is_refused(tmp_path):
    periods = shutil.disk_usage(tmp_path).free // 1000
    with pytest.raises(InputError, match="MB free"):
        measure(simulated(), Plan(periods=periods), tmp_path / "run", flat_out())


def test_a_run_is_never_overwritten(tmp_path):
    measure(simulated(), SHORT, tmp_path / "run", flat_out())
    before = fingerprint(tmp_path / "run")
    with pytest.raises(InputError, match=r"already exists.*run-2"):
        measure(simulated(), SHORT, tmp_path / "run", flat_out())
    assert fingerprint(tmp_path / "run") == before


def test_an_unconfirmed_output_is_in_the_outcome_and_the_run(tmp_path, monkeypatch):
    driver = Scripted()
    driver.confirms_off = False
    outcome = measure(with_driver(monkeypatch, driver), SHORT, tmp_path / "run", Control())
    assert (outcome.status, outcome.output_off) == ("failed", False)
    assert open_run(tmp_path / "run").info.output_off is False


def test_an_instrument_in_use_is_not_opened(tmp_path, monkeypatch):
    from drivers.gamry import Settings as GamrySettings

    driver = Scripted()
    lock = locks.take(f"instrument {GamrySettings().address()}")
    with pytest.raises(InstrumentError, match="Another Warburg"):
        measure(with_driver(monkeypatch, driver), SHORT, tmp_path / "run", Control())
    lock.release()
    assert not driver.ever_on


@pytest.mark.parametrize(
    ("calibrated_at", "band", "warned"),
    [(None, None, True), (None, (0.1, 4.9), False), (100, None, False), (200, None, True)],
)
def test_uncalibrated_hardware_warns_above_a_twentieth_of_the_rate(
    tmp_path, monkeypatch, calibrated_at, band, warned
):
    calibration = calibrated_at and Calibration(date="2026", fs=calibrated_at, gain=2, delay=0)
    setup = with_driver(monkeypatch, Scripted()).model_copy(update={"calibration": calibration})
    control = Control()
    plan = SHORT.model_copy(update={"band": band, "model": "resistor"})
    measure(setup, plan, tmp_path / "run", control)
    result = analyse(read_records(tmp_path / "run")[0])
    assert ("uncalibrated" in {notice.code for notice in result.warnings}) == warned
    assert result.impedance(1.0) == pytest.approx(0.01 if calibrated_at == 100 else 0.02)
    assert any("emulator" in event.text for event in drained(control, Message))
