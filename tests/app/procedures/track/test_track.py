"""Tracking runs, on the simulator and on every emulator."""

import numpy as np
import pytest

from app.acquisition.control import Control
from app.acquisition.events import Message, WindowFitted
from app.acquisition.safety import SafetyStop
from app.analysis import analyse
from app.config.plan import Plan
from app.config.track_plan import TrackPlan
from app.formats import ReadOptions, read
from app.procedures.replay import replay
from app.procedures.track import outline, track
from app.storage import open_run
from app.support.validation import validate
from drivers.simulated import SimulatedCell
from drivers.thermometers import SimulatedSettings
from estimation import InputError
from tests.app.rig import drained, flat_out, simulated
from tests.emulators.rigs import EMULATED, emulate

QUICK = Plan(minimise_crest=False, lines=20)
CHARGE = TrackPlan(current=2.4, start_soc=50, to_soc=52.5)
HALVING = {"parameters": {"Rct": 0.008}, "halving": {"Rct": 30}}


def rct(window):
    return analyse(window).parameters["Rct"].value


def codes(window):
    return {notice.code for notice in window.notices}


def after_samples(monkeypatch, count, action):
    """Do something once the cell has given this many samples."""
    take, taken = SimulatedCell.take, [0]

    def counting(cell, size):
        if taken[0] <= count < taken[0] + size:
            action()
        taken[0] += size
        return take(cell, size)

    monkeypatch.setattr(SimulatedCell, "take", counting)


def test_a_charge_is_the_same_live_afterwards_and_replayed(tmp_path):
    warming = SimulatedSettings(temperature=25, drift=60)
    setup, control = simulated(**HALVING).model_copy(update={"thermometer": warming}), flat_out()
    assert track(setup, QUICK, CHARGE, tmp_path / "run", control).status == "complete"
    stored, live = read(tmp_path / "run"), drained(control, WindowFitted)
    assert [window.time_s for window in stored] == [30, 90, 150]
    for window, event, minutes in zip(stored, live, (0.5, 1.5, 2.5), strict=True):
        moved = minutes * 50 / 60
        assert window.soc_percent == pytest.approx(50 + moved, abs=0.01)
        assert window.temperature_c == pytest.approx(25 + minutes, abs=0.02)
        assert rct(window) == pytest.approx(0.008 * 0.5 ** (moved / 30), rel=0.005)
        assert event.result.parameters["Rct"].value == pytest.approx(rct(window), rel=1e-6)
        assert event.dataset.soc_percent == window.soc_percent

    later = read(tmp_path / "run", ReadOptions(window=(60, 180)))
    assert replay(later, tmp_path / "again", flat_out()).status == "complete"
    for again, window in zip(read(tmp_path / "again"), stored[1:], strict=True):
        assert np.array_equal(again.voltage, window.voltage)
        assert again.soc_percent == pytest.approx(window.soc_percent)
        assert again.temperature_c == pytest.approx(window.temperature_c)


@pytest.mark.parametrize("name", EMULATED)
def test_every_instrument_tracks_and_those_without_protection_do_so_in_pieces(name, tmp_path):
    course = TrackPlan(current=-2.4, start_soc=50, to_soc=47.5)
    with emulate(name, {"parameters": {"Rct": 0.008}}, "direct") as rig:
        outcome = track(rig.setup, QUICK, course, tmp_path / "run", Control())
        assert (outcome.status, outcome.output_off, rig.output_on) == ("complete", True, False)
        assert rig.cell.soc == pytest.approx(47.5, abs=0.05)
        planned = outline(rig.setup, QUICK, course)
    pauses = np.count_nonzero(np.diff(np.isnan(open_run(tmp_path / "run").current))) // 2
    assert pauses == (2 if name in ("gamry", "keysight-b2900") else 0)
    seconds = {"keysight-n6705": 8, "keithley-2460": 200}.get(name, 60)
    assert planned.unwatched == pytest.approx(2.4 * seconds, abs=2)
    windows = read(tmp_path / "run")
    assert [rct(window) for window in windows] == pytest.approx([0.008] * 3, rel=0.01)
    assert replay(windows, tmp_path / "again", flat_out()).status == "complete"
    assert [w.time_s for w in read(tmp_path / "again")] == [w.time_s for w in windows]


@pytest.mark.parametrize(("amps", "soc"), [(2.4, 88), (-2.4, 2.5)])
def test_with_no_target_it_ends_inside_the_cell_s_window(tmp_path, amps, soc):
    plan = Plan(minimise_crest=False, fs=20, lines=10)
    outcome = track(simulated(), plan, TrackPlan(current=amps, start_soc=soc), tmp_path, flat_out())
    assert (outcome.status, "voltage limit" in outcome.reason) == ("complete", True)
    voltage = open_run(tmp_path).voltage
    assert 4.18 < voltage.max() < 4.2 if amps > 0 else 2.5 < voltage.min() < 2.56
    assert "soc_uncertain" not in codes(read(tmp_path)[0])


def test_a_limit_that_comes_far_too_early_flags_every_soc(tmp_path):
    plan, course = (
        Plan(minimise_crest=False, fs=20),
        TrackPlan(current=2.4, start_soc=20, to_soc=80),
    )
    track(simulated(soc=88), plan, course, tmp_path, flat_out())
    assert all("soc_uncertain" in codes(window) for window in read(tmp_path))


def test_a_full_cell_is_not_charged(tmp_path):
    with pytest.raises(SafetyStop, match="too near its limit"):
        track(simulated(voltage=4.195), QUICK, CHARGE, tmp_path / "run", flat_out())
    assert not (tmp_path / "run").exists()


def test_at_rest_it_runs_for_its_duration_and_moves_no_charge(tmp_path):
    setup = simulated(relaxation=0.03, relaxation_time=60)
    track(setup, QUICK, TrackPlan(duration=120), tmp_path, flat_out())
    results = [analyse(window) for window in read(tmp_path)]
    assert [each.parameters["Rct"].value for each in results] == pytest.approx([0.005] * 2, 0.005)
    assert all(notice.code == "too_slow" for each in results for notice in each.warnings)


@pytest.mark.parametrize(("samples", "windows"), [(26_000, 2), (1000, 0)])
def test_a_stopped_run_keeps_its_windows_or_at_least_its_samples(
    tmp_path, monkeypatch, samples, windows
):
    control = flat_out()
    after_samples(monkeypatch, samples, control.stop)
    assert track(simulated(), QUICK, CHARGE, tmp_path, control).status == "stopped"
    *earlier, last = read(tmp_path)
    assert len(earlier) + (last.time_s is not None) == windows
    assert len(last.current) >= min(samples, 12_000)
    assert "interrupted" in codes(last) and not any(map(codes, earlier))


def test_a_voltage_that_does_not_answer_stops_the_charge(tmp_path):
    setup = simulated(model="R0", parameters={"R0": 1e-9}, voltage=3.7)
    plan = QUICK.model_copy(update={"model": "resistor"})
    outcome = track(setup, plan, CHARGE, tmp_path, flat_out())
    assert (outcome.status, "does not answer" in outcome.reason) == ("failed", True)
    assert open_run(tmp_path).current.sum() / 200 < 0.002 * 4.8 * 3600


@pytest.mark.parametrize("name", ["keithley-2460", "keysight-b2900"])
def test_it_goes_on_after_a_lost_link(name, tmp_path, monkeypatch):
    with emulate(name, link="direct") as rig:
        after_samples(monkeypatch, 18_000, lambda: rig.inject("drop", rig.exchanges + 1))
        outcome = track(rig.setup, QUICK, CHARGE, tmp_path, control := Control())
        assert (outcome.status, rig.fired, rig.output_on) == ("complete", True, False)
        assert rig.cell.soc == pytest.approx(52.5, abs=0.1)
    assert any("is back" in event.text for event in drained(control, Message))
    assert len(read(tmp_path)) >= 2


def test_a_gamry_s_steady_slow_clock_gives_the_frequencies(tmp_path):
    with emulate("gamry") as rig:
        rig.instrument.clock_error = 0.00167
        track(rig.setup, QUICK, TrackPlan(duration=60), tmp_path, Control())
    (window,) = read(tmp_path)
    assert "rate_adopted" in codes(window)
    assert analyse(window).nonparametric.frequency[-1] == pytest.approx(79.95 / 1.00167, rel=1e-5)


def test_what_the_plan_leaves_open_becomes_the_nearest_that_fits_and_is_said():
    with emulate("keysight-b2900", link="direct") as rig:
        setup = rig.setup.model_copy(
            update={"cell": rig.setup.cell.model_copy(update={"capacity_ah": 2.8})}
        )
        planned = outline(
            setup, Plan(band=(0.01, 3000), lines=20, minimise_crest=False), TrackPlan(current=2.8)
        )
    signal, said = planned.segment.signal, " ".join(each.message for each in planned.notices)
    assert planned.program(1e9).peak <= 3 and planned.program(1e9).samples <= 100_000
    assert planned.unwatched < 0.0101 * 2.8 * 3600 and signal.fs == 5000
    assert all(words in said for words in ("too slow", "cannot play lines above", "A RMS"))


@pytest.mark.parametrize(
    ("plan", "course", "words"),
    [
        ({}, {"current": 3.0}, "no room for the excitation under the instrument's"),
        ({"rms": 0.5}, {"current": 2.8}, "nearest plan that fits has --rms"),
        ({"period": 60}, {"current": 2}, "cannot protect the cell by itself"),
        ({}, {"duration": 10}, "needs 2 periods"),
        ({"periods": 1}, {"duration": 100}, "at least 2 periods"),
        ({"signal": "nonperiodic-noise"}, {"duration": 100}, "periodic signal"),
        ({"band": (30, 80), "period": 2}, {"current": 1}, "leads are checked"),
        ({"band": (0.05, 0.4)}, {"current": 2}, "leads are checked"),
        ({}, {}, "Give a duration"),
        ({}, {"current": 1, "to_soc": 80}, "start SOC"),
        ({}, {"current": 1, "start_soc": 80, "to_soc": 20}, "does not lead from"),
    ],
)
def test_refusals(plan, course, words):
    with emulate("keysight-b2900", link="direct") as rig, pytest.raises(InputError, match=words):
        outline(rig.setup, Plan(minimise_crest=False, **plan), validate(TrackPlan, course))
