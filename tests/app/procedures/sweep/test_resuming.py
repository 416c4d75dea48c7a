import json
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from app.acquisition import planning
from app.acquisition.events import Message, Samples, StepStarted
from app.acquisition.safety import SafetyStop
from app.config import save_cell, save_instrument
from app.procedures.sweep import resume, sweep
from app.storage import open_run, open_sweep, read_records
from estimation import InputError
from tests.app.bench_cell import BenchCell, clipped_on
from tests.app.rig import drained, fingerprint, flat_out
from tests.app.unattended import QUICK, levels

OUT = Path("sweep")


def stop_when(ready):
    control, steps = flat_out(), []
    emit = control.emit

    def watch(event):
        if isinstance(event, StepStarted):
            steps.append(event.steps[event.index].kind)
        if isinstance(event, Samples) and ready(steps[-1], event):
            control.stop()
        emit(event)

    control.emit = watch
    return control


@contextmanager
def stopped(driver, cell, ready, plan=None, excitation=QUICK):
    with clipped_on(driver, cell) as rig:
        plan = plan or levels(45, start=cell.soc)
        assert sweep(rig.setup, excitation, plan, OUT, stop_when(ready)).status == "stopped"
        yield rig


def as_if_killed():
    state = open_sweep(OUT).state
    running = {"status": "running", "output_off": None, "charge_doubt": None}
    for path in (OUT / "sweep.json", OUT / state.journal[-1].folder / "run.json"):
        stored = json.loads(path.read_text(encoding="utf-8"))
        stored |= {key: value for key, value in running.items() if key in stored}
        path.write_text(json.dumps(stored), encoding="utf-8")


def refuses_others_and_takes_its_own(cell, others):
    own, before = cell.soc, fingerprint(OUT)
    cell.relax(1e6)
    for cell.soc in others:
        with pytest.raises(SafetyStop, match="another cell"):
            resume(OUT, flat_out())
    assert fingerprint(OUT) == before
    cell.soc = own
    assert resume(OUT, flat_out()).status == "complete"


@pytest.mark.parametrize(("start", "target"), [(50, 48), (60, 48), (45, 50)])
def test_a_cell_stopped_in_a_move_is_told_from_others(start, target):
    cell = BenchCell(soc=start)
    with stopped(
        "simulated", cell, lambda *_: abs(cell.soc - 49) < 0.3, levels(target, start=start)
    ):
        refuses_others_and_takes_its_own(cell, (20, 35, 60))


def test_a_long_rest_narrows_what_the_cell_may_read():
    cell, plan = BenchCell(), levels(45, min_rest=7200, max_rest=7200)
    with stopped("simulated", cell, lambda _, samples: samples.time > 85 * 60, plan):
        refuses_others_and_takes_its_own(cell, (30, 39, 51, 55))


@pytest.mark.parametrize("pause", [0.0, 1e6])
@pytest.mark.parametrize(
    ("cell", "target", "at"),
    [
        ({"series": 0.04, "pairs": ((0.2, 3.0), (0.04, 200.0))}, 47, 48.5),
        ({"curve": "lfp", "soc": 6}, 1, 2),
        ({"curve": "lfp", "soc": 96}, 99.6, 99),
    ],
    ids=["cold", "nearly empty", "nearly full"],
)
def test_the_same_cell_is_known_at_once_and_after_a_long_time(cell, target, at, pause):
    cell = BenchCell(**cell)
    plan, weak = levels(target, start=cell.soc), QUICK.model_copy(update={"rms": 0.1})
    with stopped("simulated", cell, lambda *_: abs(cell.soc - at) < 0.25, plan, weak):
        cell.relax(pause)
        assert resume(OUT, flat_out()).status == "complete"


def test_overruling_the_voltage_flags_the_levels_that_follow():
    cell = BenchCell()
    with stopped("simulated", cell, lambda kind, _: kind == "rest"):
        cell.soc = 80
        resume(OUT, flat_out(), accept_voltage=True)
    assert any("voltage had changed" in n.message for n in read_records(OUT)[0].notices)


def test_the_stricter_of_each_limit_wins():
    cell, plan = BenchCell(soc=78), levels(79, 95, start=78, move_current=2.4)
    with stopped("simulated", cell, lambda *_: True, plan) as rig:
        today = {"max_voltage": 4.05, "max_current": 0.5, "min_voltage": 2.0}
        save_cell(rig.setup.cell_name, rig.setup.cell.model_copy(update=today))
        assert resume(OUT, control := flat_out()).status == "complete"
    state = open_sweep(OUT).state
    runs = [open_run(OUT / entry.folder) for entry in state.journal[1:]]
    assert max(run.voltage.max(initial=0) for run in runs) < 4.05
    assert max(np.abs(run.current).max(initial=0) for run in runs) < 0.501
    assert state.setup.cell.min_voltage == 2.5
    assert any("max_voltage = 4.05" in event.text for event in drained(control, Message))


def test_a_resume_follows_the_address_and_compares_the_instrument(tmp_path):
    cell = BenchCell()
    with stopped("keysight-b2900", cell, lambda *_: True):
        pass
    with clipped_on("keysight-b2900", cell, link="visa") as rig:
        file = save_instrument(
            rig.setup.instrument, rig.setup.driver, rig.setup.settings, None, tmp_path / "i.toml"
        )
        maker, model, serial, _ = rig.instrument.identity.split(",")
        rig.instrument.identity = f"{maker},{model},OTHER,1.0"
        with pytest.raises(SafetyStop, match="OTHER"):
            resume(OUT, flat_out(), config=file)
        rig.instrument.identity = f"{maker},{model},{serial},9.9"
        assert resume(OUT, stop_when(lambda *_: True), config=file).status == "stopped"
        assert open_sweep(OUT).state.config == str(file.resolve())


def test_a_swing_that_played_on_unwatched_is_counted_as_doubt(monkeypatch):
    """Such a swing is refused now, but a stored sweep may have it."""
    cell = BenchCell()
    pulses = QUICK.model_copy(
        update={
            "signal": "pulses",
            "period": 2000,
            "fs": 5,
            "rms": 1.6,
            "lines": None,
            "periods": 2,
        }
    )
    with clipped_on("keithley-2460", cell, stride=200.0) as rig:
        with pytest.raises(planning.PlanRefused, match=r"swing the charge by 6\.5") as refusal:
            sweep(rig.setup, pulses, levels(50), OUT, flat_out())
        assert refusal.value.nearest.rms == pytest.approx(1.6 * 2 / 6.55, rel=0.01)
        with monkeypatch.context() as patch:
            patch.setattr(planning, "LARGEST_SWING", 100.0)
            control = stop_when(lambda *_: abs(cell.soc - 50) > 2)
            sweep(rig.setup, pulses, levels(50), OUT, control)
        as_if_killed()
        with pytest.raises(InputError, match=r"OUTPUT MAY STILL BE ON.*--resume"):
            sweep(rig.setup, pulses, levels(50), OUT, flat_out())
        cell.soc = 50
        cell.relax(1e6)
        assert resume(OUT, flat_out()).status == "complete"
    [record] = read_records(OUT)
    assert any("off by up to 6.5" in notice.message for notice in record.notices)
    assert record.current.std() < 0.5


def test_a_sweep_that_the_first_release_left_running_resumes():
    samples = Path(__file__).parents[2] / "storage" / "samples"
    shutil.copytree(samples / "version_1" / "sweep", OUT)
    as_if_killed()
    assert open_sweep(OUT).state.status == "interrupted"
    assert resume(OUT, flat_out()).status == "complete"
