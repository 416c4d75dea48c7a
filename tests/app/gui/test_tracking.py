import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from app.acquisition.control import Control
from app.acquisition.events import Samples
from app.gui.pages.run import Channel
from tests.app.gui.bench_operator import words


def test_a_charge_is_tracked_with_live_trends(operator, monkeypatch):
    emit, window = Control.emit, operator.window

    def pause_after_three_windows(control, event):
        emit(control, event)
        if isinstance(event, Samples) and event.time > 19 and not paused:
            control.paused = True
            paused.append(event)

    paused = []
    monkeypatch.setattr(Control, "emit", pause_after_three_windows)
    operator.fill(window.setup.plan.labels, name="first charge")
    page = operator.turn_to("track")
    operator.click(window.header.start_button)
    operator.until(lambda: "Give a DC current" in operator.banner)
    operator.fill(page.plan.course, current="2400m", start_soc=20, to_soc=19)
    assert "does not lead from 20 to 19" in words(page.plan)
    operator.fill(page.plan.course, to_soc=20.5)
    operator.click(page.plan.signal.section.button)
    operator.fill(page.plan.signal, period=2, rms=3)
    operator.until(lambda: "limit of 4.8 A" in page.plan.signal.problems["rms"].text())
    operator.fill(page.plan.signal, rms="")
    operator.until(lambda: "up to 36 s" in words(page.outline))
    operator.sees(page.outline.waveform, "current")
    operator.until(lambda: not operator.banner)

    operator.click(window.header.start_button)
    operator.until(lambda: len(operator.document.entries) >= 2 and page.trends.grid.plots)
    page.trends.value.set_value("Rs")
    operator.until(lambda: len(page.trends.grid.plots["Rs"].layers[0].x) >= 2)
    operator.sees(page.trends.grid.plots["Rs"], "measured")
    assert "OUTPUT ON" in window.header.output.text()
    # A choice made meanwhile reaches the windows so far, and those to come.
    operator.document.fix("Cdl", 1.45)
    operator.until(lambda: not operator.document.outdated)
    operator.click(window.header.pause_button)
    operator.until(lambda: window.page == "series")
    operator.settle()

    entries, series = operator.document.entries, window.series
    assert (window.header.title.text(), operator.stored.info.kind) == ("first charge", "track")
    assert [entry.dataset.time_s for entry in entries] == [3, 9, 15, 21, 27, 33]
    assert all(entry.result.parameters["Cdl"].fixed for entry in entries)
    assert page.plan.course.editors["start_soc"].text() == ""
    series.against.set_value("SOC")
    operator.until(lambda: {p.x_axis.title for p in series.trends.grid.plots.values()} == {"SOC"})
    soc = next(iter(series.trends.grid.plots.values())).layers[0].x
    assert soc == pytest.approx(20 + 2.4 * np.arange(3, 36, 6) / (36 * 4.8), abs=0.002)

    window.commands.replay.trigger()
    operator.until(lambda: operator.session.live.source == "replay")
    operator.settle()
    assert [e.dataset.time_s for e in operator.session.live.entries] == [3, 9, 15, 21, 27, 33]


def test_the_plan_is_remembered_without_the_soc(operator, open_window):
    plan = operator.turn_to("track").plan
    operator.fill(plan.course, current=-1.5, start_soc=80, to_soc=70, duration="2 h")
    operator.fill(plan.signal, period=2)
    plan.signal.editors["model"].set_value("auto")
    operator.settle()
    before, planned = plan.course.values(), operator.session.draft.track
    operator.session.close()

    again = open_window()
    plan = again.turn_to("track").plan
    assert plan.course.values() == before | {"start_soc": None}
    again.fill(plan.course, start_soc=80)
    assert again.session.draft.track == planned
    assert "rms" not in again.session.draft.track[0].model_fields_set


def test_the_run_page_shows_the_current_only_while_it_flows(operator):
    engine, reading = operator.engine, operator.window.run.readings["Current"]
    engine.set_output("on")
    engine.samples.emit(Samples(time=0, fs=10, current=np.full(5, 2.4), voltage=np.full(5, 3.7)))
    engine.frame.emit()
    operator.turn_to("run")
    assert "+2.4000 A" in words(reading)
    engine.set_output("off")
    assert "2.4" not in words(reading)


def test_tracking_on_hardware_says_what_could_flow_unwatched(operator, rig):
    operator.fill(operator.turn_to("track").plan.course, current=-1, duration="2 h")
    operator.click(operator.window.header.start_button)
    shown = words(operator.dialog("real cell"))
    assert "-1 A" in shown and "after 2 h" in shown and "mAh at most" in shown
    assert rig.exchanges == 0


def test_any_periodic_record_is_cut_into_windows_and_joined_again(operator, tmp_path):
    time = np.arange(2400) / 50
    lines = np.array([0.5, 1.5, 3.5, 7.5, 15.5])
    waves = 0.2 * np.exp(2j * np.pi * (np.outer(time, lines) + lines**2 / 7))
    rs = 0.02 + 2e-5 * time
    z = rs[:, None] + 0.01 / (1 + 2j * np.pi * lines * 0.05)
    noise = 1e-6 * np.random.default_rng(0).normal(size=len(time))
    rows = np.column_stack([time, waves.real.sum(1), 3.7 + (waves * z).real.sum(1) + noise])
    path, header = tmp_path / "log.csv", "Time (s),Current (A),Voltage (V)"
    np.savetxt(path, rows, delimiter=",", header=header, comments="")
    operator.drop(path)
    operator.until(lambda: operator.document.entries)
    controls = operator.window.impedance.controls
    controls.model.set_value("own")
    operator.type(controls.circuit, "R0-p(R1,C1)\r")

    operator.click(controls.more_button)
    operator.choose_from_menu("Track")
    dialog = operator.dialog("Cut the record")
    operator.fill(dialog.form, periods=4, start_soc=50, capacity="2000 mAh")
    operator.click(dialog.confirm_button)
    operator.until(lambda: operator.window.page == "series")
    operator.settle()
    found = {e.dataset.time_s: e.result.parameters["R0"].value for e in operator.document.entries}
    assert len(found) == 6
    assert operator.document.entry.dataset.soc_percent == pytest.approx(50, abs=0.01)
    assert list(found.values()) == pytest.approx([0.02 + 2e-5 * t for t in found], rel=1e-3)
    operator.window.commands.fitting.copy.trigger()
    assert (
        QApplication.clipboard().text().endswith("--track --periods 4 --start-soc 50 --capacity 2")
    )

    operator.window.commands.fitting.track.trigger()
    operator.until(lambda: len(operator.document.entries) == 1)


def test_no_line_is_drawn_across_a_pause(qapp):
    channel = Channel("Current", "A", "current")
    for start in (0, 1, 5):
        channel.add(start, 10, np.full(10, start))
    channel.show_span(None)
    (trace,) = channel.layers
    assert np.flatnonzero(np.isnan(trace.y)).tolist() == [20]
    assert channel.broken
