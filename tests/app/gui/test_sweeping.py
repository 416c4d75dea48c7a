import pytest

from app.acquisition.control import Control
from app.acquisition.events import StepStarted
from app.storage import open_sweep
from tests.app.gui.bench_operator import words
from tests.emulators.rigs import CELL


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

    assert operator.window.page == "series"
    series = operator.window.series
    overlay = series.spectra.overlay
    operator.until(lambda: [key.text for key in overlay.legend.keys] == ["40 %", "50 %", "60 %"])
    colours = {key.colour for key in overlay.legend.keys}
    assert len(colours) == 3
    for plot in (overlay.nyquist, overlay.modulus, overlay.phase):
        operator.sees(plot, *colours)

    trends = operator.choose_tab(series.tabs, "Trends")
    operator.until(lambda: {"R_1s", "OCV"} <= trends.grid.plots.keys())
    operator.sees(trends.grid.plots["OCV"], "voltage")
    ocv = trends.grid.plots["OCV"].layers[0]
    assert ocv.x == pytest.approx([40, 50, 60], abs=0.1)
    assert ocv.y == pytest.approx([3.66, 3.74, 3.83], abs=0.01)
    trends.value.set_value("circuit")
    operator.until(lambda: trends.grid.plots.keys() == {"Rs", "Rct", "Cdl", "sigma"})

    table = operator.choose_tab(series.tabs, "Table").table
    operator.until(lambda: [row[0] for row in table.rows()] == ["40 %", "50 %", "60 %"])
    assert all(all(row) for row in table.rows())
    operator.click_cell(table, 2, 0, twice=True)
    assert operator.window.page == "impedance"
    assert operator.document.entry.dataset.soc_percent == pytest.approx(60, abs=0.1)

    operator.turn_to("sweep")
    operator.until(lambda: {state for _, state in page.steps.table.rows()} == {"done"})
    # The cell is now at 60 %, so the 45 % that was stated must not serve another sweep.
    assert page.plan.form.editors["start_soc"].text() == ""
    assert operator.session.draft.sweep.start_soc is None


def test_a_stated_soc_outlives_neither_the_cell_nor_the_window_nor_a_saved_plan(
    operator, open_window, tmp_path
):
    window, page = operator.window, plan_three_levels(operator)
    window.commands.save_sweep.trigger()
    operator.choose_path(tmp_path / "sweep.toml")
    operator.settle()
    window.setup.equipment.instrument.set_value("sim-m50lt")
    assert operator.session.draft.sweep.start_soc is None

    operator.open(tmp_path / "sweep.toml")
    assert operator.session.draft.sweep.start_soc is None
    assert "starting SOC was left out" in operator.banner

    operator.fill(page.plan.form, start_soc=45)
    window.close()
    sweep = open_window().session.draft.sweep
    assert (sweep.levels, sweep.start_soc) == ((40, 50, 60), None)


def test_a_stopped_sweep_is_offered_and_resumed_in_a_new_window(operator, open_window, monkeypatch):

    emit = Control.emit

    def pause_at_second_level(control, event):
        control.paused |= isinstance(event, StepStarted) and event.index == 3
        emit(control, event)

    page = plan_three_levels(operator)
    with monkeypatch.context() as patch:
        patch.setattr(Control, "emit", pause_at_second_level)
        operator.click(operator.window.header.start_button)
        operator.until(lambda: operator.document.entry and not operator.document.entry.live)
        operator.until(
            lambda: [row[1] for row in page.steps.table.rows()[2:4]] == ["done", "running"]
        )
        operator.click(operator.window.header.stop_button)
        operator.settle()
    folder = operator.document.path
    assert open_sweep(folder).state.status == "stopped"
    operator.window.close()

    after = open_window()
    assert "1 of its 3 levels done" in after.banner
    assert after.window.header.start_button.text().startswith("Resume sweep")
    after.click(after.window.header.start_button)
    after.settle()
    assert open_sweep(folder).state.status == "complete"
    assert after.document.labels == ["40 %", "50 %", "60 %"]


def test_a_sweep_on_hardware_shows_its_levels_with_the_limits(operator, rig):
    operator.equip(
        rig.setup.model_copy(update={"cell": CELL.model_copy(update={"max_current": 2})})
    )
    page = plan_three_levels(operator)
    operator.fill(page.plan.form, levels="40, 120")
    operator.click(operator.window.header.start_button)
    operator.settle()
    assert "100" in page.plan.form.problems["levels"].text()

    operator.fill(page.plan.form, levels="40, 50")
    operator.click(operator.window.header.start_button)
    shown = words(operator.dialog("real cell"))
    assert "40, 50 %, from 45 %" in shown
    # C/2 would be 2.4 A.
    assert "Move current 2 A" in shown
    assert page.plan.form.editors["move_current"].placeholderText() == "2"
    assert rig.exchanges == 0
