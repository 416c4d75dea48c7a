import pytest

from app.acquisition.control import Control
from app.acquisition.events import StepStarted
from app.gui.plots.overlay import soc_style
from app.storage import open_sweep
from tests.app.gui.bench_operator import words


def plan_three_levels(operator):
    page = operator.turn_to("sweep")
    operator.fill(page.plan.form, levels="40:60:10", start_soc=45, min_rest=1)
    operator.settle()
    return page


def test_a_sweep_is_planned_run_and_plotted_against_soc(operator):
    page = plan_three_levels(operator)
    operator.until(lambda: len(page.steps.table.rows()) == 9)
    assert page.steps.table.rows()[0][0] == "Discharge to 40 %"
    operator.measure()

    operator.until(lambda: {state for _, state in page.steps.table.rows()} == {"done"})
    overlay = page.spectra.overlay
    operator.until(lambda: [key.text for key in overlay.legend.keys] == ["40 %", "50 %", "60 %"])
    colours = [soc_style(soc, "").points for soc in (40, 50, 60)]
    assert [key.colour for key in overlay.legend.keys] == colours
    for plot in (overlay.nyquist, overlay.modulus, overlay.phase):
        operator.sees(plot, *colours)

    page.tabs.setCurrentWidget(page.trends)
    plots = page.trends.grid.plots
    assert plots.keys() == {"Rs", "Rct", "Cdl", "sigma", "OCV"}
    operator.sees(plots["Rs"], "measured")
    operator.sees(plots["OCV"], "voltage")
    ocv = plots["OCV"].layers[0]
    assert ocv.x == pytest.approx([40, 50, 60], abs=0.1)
    assert ocv.y == pytest.approx([3.66, 3.74, 3.83], abs=0.01)

    page.tabs.setCurrentWidget(page.table)
    rows = page.table.table.rows()
    assert [row[0] for row in rows] == ["40 %", "50 %", "60 %"]
    assert all(all(row) for row in rows)

    operator.turn_to("impedance").controls.data.setCurrentIndex(2)
    assert operator.document.entry.dataset.soc_percent == pytest.approx(60, abs=0.1)


def test_a_stopped_sweep_resumes_in_a_new_window(operator, open_window, monkeypatch):

    emit = Control.emit

    def pause_at_second_level(control, event):
        control.paused |= isinstance(event, StepStarted) and event.index == 3
        emit(control, event)

    page = plan_three_levels(operator)
    with monkeypatch.context() as patch:
        patch.setattr(Control, "emit", pause_at_second_level)
        operator.click(operator.window.header.start_button)
        operator.until(lambda: len(page.spectra.overlay.legend.keys) == 1)
        operator.until(lambda: [row[1] for row in page.steps.table.rows()[2:4]] == ["done", "0 %"])
        operator.click(operator.window.header.stop_button)
        operator.settle()
    folder = operator.document.path
    assert open_sweep(folder).state.status == "stopped"
    operator.window.close()

    after = open_window()
    after.open(folder)
    steps = after.window.sweep.steps
    after.until(lambda: steps.resume_button.text() == "Resume this sweep")
    after.click(steps.resume_button)
    after.settle()
    assert open_sweep(folder).state.status == "complete"
    assert after.document.labels == ["40 %", "50 %", "60 %"]


def test_a_sweep_on_hardware_shows_its_levels_with_the_limits(operator, rig):
    page = plan_three_levels(operator)
    operator.fill(page.plan.form, levels="40, 120")
    operator.click(operator.window.header.start_button)
    operator.settle()
    assert "100" in page.plan.form.problems["levels"].text()

    operator.fill(page.plan.form, levels="40, 50")
    operator.click(operator.window.header.start_button)
    assert "40, 50 %, from 45 %" in words(operator.dialog("real cell"))
    assert rig.exchanges == 0
