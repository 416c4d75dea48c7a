"""Working on a fit, and what its page shows."""

import json
import shlex
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

import app.analysis
from app.cli import main
from app.gui.dialogs.manual import Manual
from tests.app.gui.bench_operator import FREQUENCY, LEFT, copied, place, write_spectrum
from tests.app.rig import fingerprint

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def open_with_randles(operator, path):
    operator.drop(path)
    operator.until(lambda: operator.document.entries)
    operator.window.impedance.controls.model.set_value("randles")
    operator.settle()
    return operator.window.impedance


def test_points_are_masked_by_click_and_drag_and_that_is_undone(operator, qtbot, tmp_path):
    z = write_spectrum(tmp_path / "spiked.csv", spoilt=12)
    page = open_with_randles(operator, tmp_path / "spiked.csv")
    document, plot = operator.document, page.bode.modulus
    operator.until(lambda: "Outlier, left out" in [key.text for key in page.nyquist.legend.keys])
    operator.until(lambda: "outliers" in page.answers.verdict.text.text())
    operator.click(page.answers.verdict.why_button)
    operator.until(lambda: operator.window.quality.verdicts.verdicts)
    told = [
        each.kind for each in operator.window.quality.verdicts.verdicts if "% off" in each.message
    ]
    assert told == ["caution"]

    operator.turn_to("impedance")
    operator.sees(plot, "measured")
    operator.click_point(plot, FREQUENCY[12], abs(z[12]))
    operator.settle()
    assert document.result.excluded == (FREQUENCY[12],)
    operator.until(lambda: page.answers.verdict.text.text().startswith("Good"))

    corners = [place(plot, FREQUENCY[n], abs(z[n])) for n in (28, 30)]
    qtbot.mousePress(plot.viewport(), LEFT, SHIFT, corners[0] - QPoint(4, 8))
    qtbot.mouseRelease(plot.viewport(), LEFT, SHIFT, corners[1] + QPoint(4, 8))
    operator.settle()
    masked = tuple(FREQUENCY[[12, 28, 29, 30]])
    assert document.result.excluded == masked
    operator.until(lambda: [tuple(x.x) for x in plot.layers if x.colour == "faint"] == [masked])
    operator.sees(plot, "faint")

    operator.press(Qt.Key.Key_Z, CONTROL)
    operator.settle()
    assert document.result.excluded == masked[:1]
    operator.click(page.controls.redo_button)
    operator.settle()
    assert document.result.excluded == masked
    operator.click(page.controls.more_button)
    operator.choose_from_menu("Bring back")
    operator.settle()
    assert document.result.excluded == ()


def test_choices_are_kept_beside_the_data_and_copied_as_a_command(
    operator, qtbot, run_folder, spectrum_file, capsys
):
    before, page = fingerprint(run_folder), operator.window.impedance
    operator.open(run_folder)
    table = page.answers.parameters
    operator.until(table.rows)
    operator.click_cell(table, 0, 1, twice=True)
    qtbot.keyClick(table.focusWidget(), Qt.Key.Key_A, CONTROL)
    qtbot.keyClicks(table.focusWidget(), "15.1m\r")
    operator.until(lambda: operator.document.result.parameters["Rs"].fixed)
    assert operator.document.result.parameters["Rs"].value == 0.0151
    operator.click_cell(table, 1, 3)
    operator.until(lambda: operator.document.result.parameters["Rct"].fixed)
    operator.click_cell(table, 1, 3)
    operator.type(page.controls.band.high, "40\r")
    operator.settle()
    lowest = operator.document.result.nonparametric
    operator.until(lambda: len(page.bode.modulus.layers[0].x) == len(lowest.frequency))
    operator.click_point(page.bode.modulus, lowest.frequency[0], abs(lowest.impedance[0]))
    operator.settle()

    operator.open(spectrum_file)
    operator.open(run_folder)
    result = operator.document.result
    assert [name for name, each in result.parameters.items() if each.fixed] == ["Rs"]
    assert result.excluded == (0.1,)
    assert result.nonparametric.frequency[-1] <= 40
    assert before.items() <= fingerprint(run_folder).items()

    operator.click(page.controls.more_button)
    operator.choose_from_menu("Copy as a command")
    program, *arguments = shlex.split(QApplication.clipboard().text().replace("\\", "/"))
    with pytest.raises(SystemExit, match="0"):
        main([*arguments, "--json"])
    printed = json.loads(capsys.readouterr().out)["parameters"]
    assert program == "warburg"
    for name, parameter in result.parameters.items():
        assert printed[name]["value"] == pytest.approx(parameter.value, rel=1e-9)


def test_a_value_is_typed_in_the_unit_shown_and_its_model_keeps_its_name(
    operator, qtbot, spectrum_file
):
    page = open_with_randles(operator, spectrum_file)
    operator.document.set_options(model="one-arc-no-l-no-c")
    operator.settle()
    assert page.controls.model.currentText() == "one-arc-no-l-no-c"
    assert not page.controls.circuit.isVisible()
    table = page.answers.parameters
    for typed, ohms in (("29", 0.029), ("0.031 ohm", 0.031)):
        operator.until(lambda: "R1" in [row[0] for row in table.rows()])
        operator.click_cell(table, 0, 1, twice=True)
        qtbot.keyClick(table.focusWidget(), Qt.Key.Key_A, CONTROL)
        qtbot.keyClicks(table.focusWidget(), f"{typed}\r")
        qtbot.wait(1)
        operator.settle()
        assert operator.document.options.fixed == {"Rs": pytest.approx(ohms)}


def test_a_fit_dims_the_old_values_and_can_be_cancelled(operator, run_folder, monkeypatch):
    began, ended = threading.Event(), threading.Event()

    def endless(datasets, options, progress):
        began.set()
        try:
            while not ended.wait(0.01):
                progress(1, 4)
        finally:
            ended.set()

    operator.open(run_folder)
    page, result = operator.window.impedance, operator.document.result
    monkeypatch.setattr(app.analysis, "analyse_all", endless)
    page.controls.model.set_value("two-arcs")
    operator.until(lambda: began.is_set() and operator.window.header.bar.value() == 250)
    operator.until(page.answers.values.graphicsEffect().isEnabled)
    assert not operator.window.commands.report.isEnabled()
    operator.click(page.controls.cancel_button)
    operator.until(ended.is_set)
    assert (page.controls.model.value(), operator.document.result) == ("randles", result)
    operator.until(lambda: not page.answers.values.graphicsEffect().isEnabled())


def test_a_file_opens_with_auto_its_answers_lead_and_each_view_has_it(operator, tmp_path):
    z = write_spectrum(tmp_path / "cell.csv")
    operator.open(tmp_path / "cell.csv")
    page, answers = operator.window.impedance, operator.window.impedance.answers
    assert page.controls.model.value() == "auto"
    operator.until(answers.readouts.rows)
    parts = answers.verdict, answers.readouts, answers.circuit, answers.parameters
    tops = [part.mapTo(answers, QPoint()).y() for part in parts]
    assert tops == sorted(tops)
    operator.qtbot.keyClick(answers.readouts, Qt.Key.Key_C, CONTROL)
    numbers = {row[0]: row[1] for row in copied()}
    assert float(numbers["Z_1kHz"]) == pytest.approx(abs(z[-1]), rel=1e-3)

    residuals = operator.choose_tab(page.tabs, "Residuals").plot
    operator.sees(residuals, "measured", "fitted")
    assert -0.05 < residuals.layers[0].y.min() < 0 < residuals.layers[0].y.max() < 0.05
    drt = operator.choose_tab(page.tabs, "DRT")
    operator.sees(drt.plot, "measured")
    # 10 mohm across 2 F.
    assert drt.plot.layers[-1].x[0] == pytest.approx(0.02, rel=0.15)
    table = operator.choose_tab(page.tabs, "Data").table
    operator.until(lambda: len(table.rows()) == len(z))
    operator.choose_from_menu_of(table, "Copy the numbers")
    headings, *rows = copied()
    assert "Hz" in headings[0] and "ohm" in headings[1].lower()
    columns = np.array([row[:3] for row in rows], dtype=float).T
    assert columns[0] == pytest.approx(FREQUENCY) and columns[1] == pytest.approx(z.real)

    operator.type(page.controls.band.low, "1\r")
    operator.settle()
    operator.window.commands.exports["spectrum"].trigger()
    operator.choose_path(tmp_path / "part.csv")
    operator.until(lambda: "only the 19 of 31 lines" in operator.banner)


def test_a_plot_has_a_menu_and_its_zoom_ends_with_its_data(operator, run_folder, tmp_path):
    z = write_spectrum(tmp_path / "cell.csv")
    page = open_with_randles(operator, tmp_path / "cell.csv")
    plot, nyquist = page.bode.modulus, page.nyquist.plot
    operator.sees(plot, "measured")
    operator.choose_from_menu_of(plot, "Logarithmic")
    assert plot.view.viewRange()[1] == pytest.approx(np.log10([0.03, abs(z[0])]), abs=0.05)
    operator.choose_from_menu_of(plot, "Copy the numbers")
    assert [float(row[1]) for row in copied()[1:32]] == pytest.approx(np.abs(z))
    operator.choose_from_menu_of(plot, "Copy the image")
    operator.choose_from_menu_of(plot, "Save the image")
    operator.choose_path(tmp_path / "plot.png")
    operator.settle()
    saved = QImage(tmp_path / "plot.png")
    assert saved.size() == QApplication.clipboard().image().size()
    assert saved.width() > plot.width()
    QApplication.clipboard().clear()

    whole = np.array(nyquist.view.viewRange())
    operator.qtbot.keyClicks(nyquist, "++++")
    assert np.ptp(nyquist.view.viewRange()[0]) < np.ptp(whole[0]) / 2
    operator.choose_from_menu_of(nyquist, "Show all")
    assert np.array(nyquist.view.viewRange()) == pytest.approx(whole)
    operator.qtbot.keyClicks(nyquist, "++++")
    operator.open(run_folder)
    operator.until(lambda: nyquist.view.viewRange()[0][0] < 0.016)
    operator.sees(nyquist, "measured", "fitted")


def test_help_opens_the_manual_and_follows_its_links(operator):
    operator.press(Qt.Key.Key_F1)
    manual = operator.dialog("Manual")
    assert isinstance(manual, Manual)
    assert manual.pages.toPlainText().startswith("The window")
    operator.click(manual.contents_button)
    picture = manual.pages.loadResource(2, QUrl("docs/images/window.png"))
    assert 0 < picture.width() < manual.pages.width()
    manual.pages.anchorClicked.emit("docs/safety.md")
    assert manual.pages.toPlainText().startswith("Safety")
    operator.click(manual.back_button)
    assert manual.pages.toPlainText().startswith("Warburg")
    manual.reject()
