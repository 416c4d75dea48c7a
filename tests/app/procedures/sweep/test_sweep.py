import numpy as np
import pytest

from app.acquisition import analyst
from app.acquisition.events import LevelFitted, Message, StepStarted
from app.acquisition.safety import SafetyStop
from app.analysis import analyse_all
from app.config.plan import Plan, SweepPlan
from app.config.setup import Setup
from app.procedures.sweep import resume, sweep
from app.procedures.sweep.steps import preview
from app.storage import open_run, open_sweep, read_records
from drivers.simulated import Settings, SimulatedCell
from drivers.simulated.driver import Driver
from estimation import InputError
from tests.app.rig import SHORT, TWO_LEVELS, drained, fingerprint, flat_out, simulated


def levels(**changes):
    return TWO_LEVELS.model_copy(update=changes)


def codes(record):
    return {notice.code for notice in record.notices}


@pytest.fixture
def true_socs(monkeypatch):
    """The simulator's own SOC as each measurement starts."""
    seen, start = [], Driver.prepare

    def spy(self, program, limits):
        if program.current.min() < 0 < program.current.max():
            seen.append(self.cell.soc)
        start(self, program, limits)

    monkeypatch.setattr(Driver, "prepare", spy)
    return seen


def test_the_papers_sweep_hits_each_level_and_finds_the_true_parameters(tmp_path, true_socs):
    outcome = sweep(simulated(), Plan(), SweepPlan(), tmp_path / "sweep", flat_out())
    assert outcome.status == "complete"
    np.testing.assert_allclose(true_socs[-9:], range(10, 100, 10), atol=0.5)
    deviations = []
    for soc, (record, result) in zip(
        true_socs[-9:], analyse_all(read_records(tmp_path / "sweep")), strict=True
    ):
        cell = SimulatedCell(Settings(preset="21700", soc=soc))
        assert record.open_circuit_voltage == pytest.approx(cell.open_circuit_voltage, abs=2e-3)
        assert not result.warnings
        deviations += [(p.value - cell.parameters[n]) / p.std for n, p in result.parameters.items()]
    assert np.max(np.abs(deviations)) < 3.5
    assert 0.6 < np.sqrt(np.mean(np.square(deviations))) < 1.4


@pytest.mark.parametrize(("own", "reached"), [({}, 68), ({"soc": 30}, 28)])
def test_a_simulated_cell_starts_as_stated_unless_it_has_its_own_soc(
    tmp_path, true_socs, own, reached
):
    sweep(simulated(**own), SHORT, levels(levels=(68,), start_soc=70), tmp_path / "s", flat_out())
    assert true_socs[-1] == pytest.approx(reached, abs=0.1)


def test_moves_and_rests_are_logged_and_add_up_to_the_charge(tmp_path):
    control = flat_out()
    sweep(simulated(), SHORT, TWO_LEVELS, tmp_path / "sweep", control)
    state = open_sweep(tmp_path / "sweep").state
    runs = [open_run(tmp_path / "sweep" / entry.folder) for entry in state.journal]
    assert [run.info.kind for run in runs] == ["move", "rest", "measure"] * 2
    assert sum(run.current.sum() / run.info.fs for run in runs) == pytest.approx(
        -0.03 * 4.8 * 3600, abs=2
    )
    assert [event.index for event in drained(control, StepStarted)] == list(range(6))


@pytest.mark.parametrize("soc", [50, 97, 99.9])
def test_the_reference_charge_tapers_and_stays_in_the_window(tmp_path, soc):
    plan = levels(levels=(95,), start_soc=None)
    assert sweep(simulated(soc=soc), SHORT, plan, tmp_path / "s", flat_out()).status == "complete"
    charge = open_run(tmp_path / "s" / "log" / "001-charge")
    assert 4.189 < charge.voltage.max() < 4.198
    assert charge.current[-5:].max() == pytest.approx(4.8 / 20, abs=0.005)
    assert charge.current.max() < 2.41


def test_a_cell_that_never_fills_is_not_charged_for_ever(tmp_path):
    setup = simulated("sim-paper", cell={"capacity_ah": 0.5})
    outcome = sweep(setup, SHORT, levels(start_soc=None), tmp_path / "s", flat_out())
    assert outcome.status == "failed"
    assert "more than its capacity" in outcome.reason
    charge = open_run(tmp_path / "s" / "log" / "001-charge")
    assert charge.current.sum() / charge.info.fs < 1.16 * 0.5 * 3600


def test_a_level_beyond_the_window_is_reported_and_the_rest_go_on(tmp_path, true_socs):
    setup = simulated(cell={"min_voltage": 3.6})
    outcome = sweep(setup, SHORT, levels(levels=(10, 55)), tmp_path / "s", flat_out())
    missed, reached = open_sweep(tmp_path / "s").state.levels
    assert outcome.status == "complete"
    assert missed.folder is None
    assert "10 % was not measured" in missed.reason
    assert open_run(tmp_path / "s" / "log" / "001-move").voltage.min() > 3.6
    assert reached.soc_percent == pytest.approx(true_socs[-1], abs=0.02)
    assert "level_not_reached" in codes(read_records(tmp_path / "s")[-1])


def test_a_level_with_no_room_for_the_excitation_is_skipped(tmp_path):
    plan = SHORT.model_copy(update={"rms": 1.0})
    sweep(simulated(soc=95), plan, levels(levels=(100, 90), start_soc=None), tmp_path, flat_out())
    full, lower = open_sweep(tmp_path).state.levels
    assert "would pass a limit" in full.reason
    assert lower.folder


@pytest.mark.parametrize(("max_rest", "flagged"), [(120, True), (7200, False)])
def test_a_rest_that_times_out_is_flagged(tmp_path, max_rest, flagged):
    sweep(simulated(), SHORT, levels(levels=(40,), max_rest=max_rest), tmp_path, flat_out())
    rest = open_run(tmp_path / "log" / "002-rest")
    assert (len(rest.voltage) / rest.info.fs == pytest.approx(max_rest, abs=2)) == flagged
    assert ("rest_timeout" in codes(read_records(tmp_path)[0])) == flagged


def test_a_rest_lasts_its_shortest_time_even_when_settled(tmp_path):
    sweep(simulated(), SHORT, levels(levels=(50,), min_rest=900), tmp_path, flat_out())
    rest = open_run(tmp_path / "log" / "002-rest")
    assert len(rest.voltage) / rest.info.fs == pytest.approx(900, abs=2)


def test_a_failed_fit_does_not_end_a_sweep(tmp_path, monkeypatch):
    def broken(record):
        raise np.linalg.LinAlgError("singular")

    monkeypatch.setattr(analyst, "analyse", broken)
    control = flat_out()
    assert sweep(simulated(), SHORT, TWO_LEVELS, tmp_path, control).status == "complete"
    events = drained(control)
    assert [event.result for event in events if isinstance(event, LevelFitted)] == [None, None]
    assert sum(isinstance(event, Message) and "singular" in event.text for event in events) == 2


def test_auto_gives_every_level_one_model(tmp_path):
    plan = SHORT.model_copy(update={"model": "auto"})
    sweep(simulated(), plan, TWO_LEVELS, tmp_path, flat_out())
    assert {result.model for _, result in analyse_all(read_records(tmp_path))} == {"randles"}


def test_the_dry_run_adds_up():
    outline = preview(simulated(), Plan(), SweepPlan(levels=(40, 60), start_soc=50))
    assert outline.charge == pytest.approx(0.3 * 4.8 * 3600)
    assert outline.duration == pytest.approx(0.3 * 7200 + 2 * (600 + 1800))
    assert outline.longest == pytest.approx(outline.duration + 2 * 6600)
    assert 2 * 360_000 * 16 < outline.disk_bytes < 15e6


@pytest.mark.parametrize(
    "changes", [{"move_current": 5.0}, {"cutoff_current": 3.0}, {"min_rest": 9000}]
)
def test_a_bad_sweep_plan_is_refused_by_its_key(tmp_path, changes):
    with pytest.raises(InputError) as refusal:
        sweep(simulated(), SHORT, levels(**changes), tmp_path / "s", flat_out())
    assert refusal.value.key in changes
    assert not (tmp_path / "s").exists()


def stopped_at(step, folder):
    control = flat_out()
    emit = control.emit

    def stop_there(event):
        if isinstance(event, StepStarted) and event.index == step:
            control.stop()
        emit(event)

    control.emit = stop_there
    assert sweep(simulated(), SHORT, TWO_LEVELS, folder, control).status == "stopped"


@pytest.mark.parametrize("step", range(6))
def test_a_sweep_stopped_at_any_step_resumes(tmp_path, step, true_socs):
    stopped_at(step, tmp_path)
    assert resume(tmp_path, flat_out()).status == "complete"
    assert [record.soc_percent for record in read_records(tmp_path)] == [52, 47]
    assert true_socs[-1] == pytest.approx(47, abs=0.02)


def test_resume_refuses_a_cell_whose_voltage_has_changed(tmp_path, monkeypatch):
    stopped_at(3, tmp_path)
    before = fingerprint(tmp_path)
    monkeypatch.setattr(
        Setup, "create_driver", lambda self: Driver(Settings(preset="21700", soc=60))
    )
    with pytest.raises(SafetyStop, match="--accept-voltage"):
        resume(tmp_path, flat_out())
    assert fingerprint(tmp_path) == before
    assert resume(tmp_path, flat_out(), accept_voltage=True).status == "complete"


def test_resuming_a_finished_sweep_changes_nothing(tmp_path):
    sweep(simulated(), SHORT, TWO_LEVELS, tmp_path, flat_out())
    before = fingerprint(tmp_path)
    assert "already finished" in resume(tmp_path, flat_out()).reason
    assert fingerprint(tmp_path) == before
