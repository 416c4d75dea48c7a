"""A band in segments, from the plan to the stored run and all that is done with one."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from app import FitOptions, Plan, ReadOptions, SweepPlan, analyse, read
from app.acquisition import events
from app.acquisition.bench import Bench
from app.acquisition.control import Control
from app.config import load_config, save_calibration, save_instrument
from app.formats.writers import export
from app.procedures.calibration import Loads, calibrate, calibration_setup, rates_of
from app.procedures.replay import replay
from app.procedures.run import measure
from app.procedures.sweep import resume, sweep
from app.storage import open_run
from estimation import InputError, Sampling
from tests.app import two_arcs
from tests.app.rig import drained, flat_out, simulated
from tests.emulators.rigs import EMULATED, emulate
from tests.estimation.simulated import truth

PLAN = Plan(band=(0.05, 2000), minimise_crest=False)


@pytest.fixture(autouse=True)
def short_segments(monkeypatch):
    monkeypatch.setattr("app.acquisition.segments.ENOUGH_SECONDS", 4)


def run(plan=PLAN, out="run", control=None, **settings):
    return measure(simulated(**settings), plan, Path(out), control or flat_out())


def codes(result):
    return {notice.code for notice in result.warnings}


def values(result):
    return {name: each.value for name, each in result.parameters.items()}


def stop_before_program(monkeypatch, control, rate):
    play = Bench.play

    def stopping(bench, program, store, until=None):
        if program.fs == rate:
            control.stop()
        play(bench, program, store, until)

    monkeypatch.setattr(Bench, "play", stopping)
    return lambda: monkeypatch.setattr(Bench, "play", play)


def test_the_segments_are_one_run_with_one_result():
    control = flat_out()
    outcome = run(control=control)
    seen = drained(control)
    [record] = read("run")
    assert [(part.fs, len(part.current)) for part in record.segments] == [(200, 8000), (1e4, 40000)]
    assert (outcome.status, record.duration_s, outcome.result.warnings) == ("complete", 44, ())
    assert record.settings["Periods"] == "2 of 20 s, then 4 of 1 s"
    lines = outcome.result.nonparametric
    assert lines.frequency[[0, -1]] == pytest.approx([0.05, 1999])
    assert lines.impedance == pytest.approx(truth(lines.frequency), rel=0.005)
    assert values(analyse(record)) == values(outcome.result)
    started = [(e.folder, e.segment, e.segments) for e in seen if isinstance(e, events.RunStarted)]
    assert started == [(Path("run"), 1, 2), (Path("run"), 2, 2)]
    fractions = [e.fraction for e in seen if isinstance(e, events.Progress)]
    assert (fractions == sorted(fractions), fractions[-1]) == (True, 1)
    assert sum(isinstance(e, events.LevelFitted) for e in seen) == 1


@pytest.mark.parametrize("driver", EMULATED)
def test_every_driver_plays_the_band_or_says_what_it_cannot(driver):
    with emulate(driver, link="direct") as rig:
        outcome = measure(two_arcs.calibrated(rig, PLAN), PLAN, Path("run"), Control())
        assert (outcome.status, rig.output_on) == ("complete", False)
        assert values(outcome.result) == pytest.approx(rig.cell.parameters, rel=0.03)
    slow = driver == "keithley-2460"
    assert outcome.result.nonparametric.frequency[-1] == pytest.approx(100 if slow else 2000, 0.01)
    assert ("out_of_reach" in codes(outcome.result)) == slow
    assert ("uncalibrated" in codes(outcome.result)) == (driver != "gamry")
    assert "segment_agreement" not in codes(outcome.result)


@pytest.mark.parametrize(("instant", "aperture"), [(0.5, 1.0), (1.0, 0.0)])
def test_the_lines_are_right_through_a_staircase_although_the_model_is_not(instant, aperture):
    run(instant=instant, aperture=aperture, **two_arcs.SETTINGS)
    result = analyse(read("run")[0], FitOptions(sampling=Sampling(instant, aperture)))
    lines = result.nonparametric
    unseen = "inductance_unseen" in codes(result)
    assert ("misfit" in codes(result), unseen) == (True, not aperture)
    error = np.abs(lines.impedance - two_arcs.impedance(lines.frequency, inductive=not unseen))
    assert (error < 0.015 * np.abs(lines.impedance)).all()
    assert (error < 3.5 * lines.std).all()


def test_a_run_that_is_stopped_between_segments_keeps_and_fits_the_first(monkeypatch):
    stop_before_program(monkeypatch, control := flat_out(), 10_000)
    outcome = run(control=control)
    assert (outcome.status, open_run("run").info.status) == ("stopped", "stopped")
    assert outcome.result.nonparametric.frequency[[0, -1]] == pytest.approx([0.05, 9.95])
    assert {"interrupted", "segment_left_out"} <= codes(outcome.result)


def test_a_segment_that_is_gone_is_missed():
    run()
    assert analyse(read("run/segment-2")[0]).nonparametric.frequency[0] == 5
    shutil.rmtree("run/segment-2")
    assert "segment_left_out" in codes(analyse(read("run")[0]))


def test_precision_ends_the_slow_segment_by_its_lines_and_the_last_by_the_values():
    plan = Plan(band=PLAN.band, periods=50, precision_percent=2, minimise_crest=False)
    outcome = run(plan)
    slow, fast = read("run")[0].segments
    assert (len(slow.current) < 20_000, len(fast.current) < 40_000) == (True, True)
    assert "precision was reached" in outcome.reason
    assert all(each.std < 0.02 * each.value for each in outcome.result.parameters.values())


def test_a_replay_gives_the_same_run_and_exports_hold_every_sample():
    result, [record] = run(instant=0.9).result, read("run")
    assert values(replay([record], Path("again"), flat_out()).result) == values(result)
    files = export([(record, result)], "bdf", Path("out.bdf.csv"))
    assert [file.name for file in files] == ["out-segment-1.bdf.csv", "out-segment-2.bdf.csv"]
    for part, again, file in zip(record.segments, read("again")[0].segments, files, strict=True):
        assert np.array_equal(again.voltage, part.voltage)
        assert np.array_equal(read(file)[0].voltage, part.voltage)


def test_options_reach_every_segment():
    run()
    [turned] = read("run", ReadOptions(sign="discharge"))
    assert np.array_equal(turned.later[0].current, -read("run")[0].later[0].current)
    result = analyse(read("run")[0], FitOptions(band=(1, 300), method="wtls"))
    assert result.nonparametric.frequency[[0, -1]] == pytest.approx([1, 300], rel=0.16)
    with pytest.raises(InputError, match="in segments"):
        read("run", ReadOptions(window=(0, 20)))


def test_a_sweep_that_was_stopped_between_segments_measures_that_level_again(monkeypatch):
    go_on = stop_before_program(monkeypatch, control := flat_out(), 10_000)
    levels = SweepPlan(levels=(50, 49), start_soc=50, min_rest=60, max_rest=600)
    assert sweep(simulated(), PLAN, levels, Path("sweep"), control).status == "stopped"
    go_on()
    assert resume(Path("sweep"), flat_out()).status == "complete"
    records = read("sweep")
    assert [record.soc_percent for record in records] == pytest.approx([50, 49], abs=0.11)
    assert all(analyse(record).nonparametric.frequency[-1] == 1999 for record in records)


def test_one_sitting_calibrates_every_rate_and_its_error_is_in_the_result():
    hidden = {"instant": 0.8, "delay": 2e-5, "gain": 1.02, "voltage_noise": 2e-5}
    save_instrument("bench", "simulated", hidden, "sim")
    loads, requests = Loads(tolerance=1), []
    setup = calibration_setup(load_config(), "bench", loads)
    rates = rates_of(PLAN, setup, flat_out())
    report = calibrate(
        setup, loads, Path("loads"), flat_out(), lambda text: not requests.append(text), fs=rates
    )
    assert ["1 ohm resistor" in requests[0], "1000 uF" in requests[1], "20 uF" in requests[2]] == [
        True
    ] * len(requests)
    slow, fast = report.calibrations
    save_calibration("bench", slow)
    half = measure(load_config().setup("bench"), PLAN, Path("half"), flat_out()).result
    assert {"uncalibrated", "segment_agreement"} <= codes(half)
    save_calibration("bench", fast)
    result = measure(load_config().setup("bench"), PLAN, Path("whole"), flat_out()).result
    lines, rs = result.nonparametric, result.parameters["Rs"]
    assert codes(result) == {"inductance_unseen"}
    assert lines.impedance == pytest.approx(truth(lines.frequency), rel=0.002)
    # A resistor anywhere within 1 % has a standard deviation of 0.58 %.
    assert rs.std / rs.value == pytest.approx(0.0058, rel=0.05)
    assert lines.std / abs(lines.impedance) == pytest.approx(0.0058, rel=0.05)
