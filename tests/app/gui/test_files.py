import numpy as np
import pytest

from app.formats import read
from app.formats.writers import EXPORTS
from app.storage.run import open_run
from tests.app.gui.bench_operator import words, write_spectrum
from tests.app.rig import fingerprint


def rs(operator):
    return next(p.value for p in operator.document.result.parameters.values() if p.unit == "ohm")


def test_files_open_by_menu_by_dropping_and_from_the_recent_list(
    operator, run_folder, spectrum_file
):
    window = operator.window
    window.commands.open_file.trigger()
    operator.choose_path(spectrum_file)
    operator.settle()
    operator.sees(window.impedance.nyquist.plot, "measured", "fitted")
    assert rs(operator) == pytest.approx(0.03, rel=1e-3)
    assert not window.header.badge.isVisible()
    assert not window.commands.replay.isEnabled()

    operator.open(run_folder)
    assert rs(operator) == pytest.approx(0.015, rel=0.01)
    assert window.header.badge.text() == "SIMULATED"

    recent = operator.turn_to("files").recent
    operator.until(lambda: [row[0] for row in recent.table.rows()] == ["earlier", "other.csv"])
    operator.click_cell(recent.table, 1, 0)
    operator.click(recent.open_button)
    operator.settle()
    assert window.header.title.text() == "other.csv"


def test_the_worst_misfit_is_told_alike_and_a_stopped_run_counts_its_own_periods(
    operator, running_rig, tmp_path
):
    operator.click(operator.window.header.stop_button)
    operator.settle()
    details = operator.turn_to("files").details
    operator.until(lambda: ["Status", "stopped"] in details.rows())
    assert dict(details.rows())["Periods"].startswith("0 of")
    write_spectrum(tmp_path / "spiked.csv", spoilt=12)
    operator.open(tmp_path / "spiked.csv")
    answers = operator.window.impedance.answers
    operator.click(answers.details.button)
    (worst,) = (row[2] for row in answers.ranking.rows() if "✓" in row[0])
    assert f"worst {worst} at" in words(answers.facts)


def test_a_bad_file_is_explained_and_what_was_shown_stays(operator, spectrum_file, tmp_path):
    operator.open(spectrum_file)
    (tmp_path / "empty.csv").touch()
    for name in ("empty.csv", "absent.csv"):
        operator.open(tmp_path / name)
        assert operator.banner.startswith(name)
        assert operator.window.banner.log_button.isVisible()
        operator.sees(operator.window.impedance.nyquist.plot, "measured")


def test_the_column_picker_opens_an_ambiguous_file_and_can_be_asked_for_again(
    operator, run_folder, tmp_path
):
    run = open_run(run_folder)
    columns = [run.voltage, np.arange(len(run.current)) / 200, 1e3 * run.current]
    path = tmp_path / "logger.csv"
    np.savetxt(path, np.column_stack(columns), delimiter=",", header="x1,x2,x3", comments="")
    operator.drop(path)
    dialog = operator.dialog("Which column")
    assert "--" not in words(dialog)
    for choice, quantity in zip(dialog.quantities, ("time", "time", "current"), strict=True):
        choice.set_value(quantity)
    operator.click(dialog.confirm_button)
    assert "Two columns hold Time" in words(dialog)
    dialog.quantities[0].set_value("voltage")
    dialog.units[2].set_value("mA")
    operator.click(dialog.confirm_button)
    operator.settle()
    assert rs(operator) == pytest.approx(0.015, rel=0.01)

    operator.window.commands.read_again.trigger()
    dialog = operator.dialog("Which column")
    assert [choice.value() for choice in dialog.quantities] == ["voltage", "time", "current"]
    dialog.units[2].set_value("A")
    operator.click(dialog.confirm_button)
    operator.settle()
    assert rs(operator) == pytest.approx(0.015e-3, rel=0.01)

    # How to read it is kept with the file.
    operator.open(run_folder)
    operator.open(path)
    assert rs(operator) == pytest.approx(0.015e-3, rel=0.01)


def test_the_picker_shows_the_columns_that_were_found_by_name(operator, spectrum_file):
    operator.open(spectrum_file)
    operator.window.commands.read_again.trigger()
    dialog = operator.dialog("Which column")
    assert [choice.value() for choice in dialog.quantities] == ["frequency", "real", "imag"]


def test_a_replay_pauses_changes_speed_and_gives_the_same_fit(operator, run_folder):
    window, header = operator.window, operator.window.header
    before = fingerprint(run_folder)
    operator.open(run_folder)
    stored = rs(operator)
    header.speed.set_value(0.5)
    operator.click(operator.turn_to("files").replay_button)
    operator.sees(window.run.current, "current")
    assert header.badge.text() == "REPLAY"
    assert "Output off" in header.output.text()
    assert operator.document.result is None

    operator.click(header.pause_button)
    assert operator.engine.control.paused
    assert header.status.text().startswith("Paused")
    header.speed.set_value("max")
    operator.click(header.pause_button)
    operator.settle()
    operator.sees(window.impedance.nyquist.plot, "measured", "fitted")
    assert rs(operator) == pytest.approx(stored, rel=1e-9)
    assert header.badge.text() == "REPLAY"
    assert fingerprint(run_folder) == before


def test_a_fresh_run_exports_in_every_format_and_replaces_only_when_told(operator, tmp_path):
    operator.measure()
    page = operator.turn_to("files")
    for name, kind in EXPORTS.items():
        page.format.set_value(name)
        operator.click(page.export_button)
        operator.choose_path(tmp_path / f"{name}{kind.suffix}")
        operator.settle()
        assert operator.banner.startswith("Saved")
        if kind.holds == "record":
            (record,) = read(tmp_path / f"{name}{kind.suffix}")
            assert record.voltage == pytest.approx(operator.stored.voltage)

    commands = operator.window.commands
    commands.figure.trigger()
    operator.choose_path(tmp_path / "figure.svg")
    operator.settle()
    assert b"<svg" in (tmp_path / "figure.svg").read_bytes()

    report = tmp_path / "report.html"
    report.write_text("mine", encoding="utf-8")
    commands.report.trigger()
    operator.choose_path(report)
    question = operator.dialog("Replace")
    assert report.read_text(encoding="utf-8") == "mine"
    operator.click(question.confirm_button)
    operator.settle()
    assert "Simulated data" in report.read_text(encoding="utf-8")


def test_runs_are_labelled_relabelled_searched_and_plotted_against_temperature(operator):
    window = operator.window
    for name, celsius in (("cold", 5), ("warm", 35)):
        labels = operator.turn_to("setup").plan.labels
        operator.fill(labels, name=name, sample="M50 #7", operator="Ada", temperature_c=celsius)
        operator.measure()
    recent = operator.turn_to("files").recent
    operator.until(lambda: len(recent.table.rows()) == 2)
    assert recent.table.rows()[1][:4] == ["cold", "M50 #7", "Ada", "5 °C"]

    operator.click_cell(recent.table, 1, 0)
    operator.click(recent.edit_button)
    dialog = operator.dialog("About")
    operator.fill(dialog.form, note="<b>swollen</b>", temperature_c=7)
    operator.click(dialog.confirm_button)
    operator.type(recent.search, "ada SWOLLEN")
    operator.until(lambda: [row[4] for row in recent.table.rows()] == ["<b>swollen</b>"])

    operator.click_cell(recent.table, 0, 0)
    operator.click(recent.add_button)
    operator.until(lambda: window.page == "series")
    trends = operator.choose_tab(window.series.tabs, "Trends")
    operator.until(lambda: "R_1s" in trends.grid.plots)
    plot = trends.grid.plots["R_1s"]
    assert (plot.x_axis.title, list(plot.layers[0].x)) == ("Temperature", [35, 7])
