"""Many spectra at once."""

import csv
import json
import shlex

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from app.cli import main
from app.gui.widgets.table import WideTable
from app.presentation.tables import Column
from tests.app.gui.bench_operator import FREQUENCY, words, write_spectrum

RS = [0.030, 0.032, 0.034]


def test_a_folder_with_a_bad_point_and_a_bad_file_ends_in_one_table(operator, tmp_path, capsys):
    folder = tmp_path / "lab"
    folder.mkdir()
    names = ["cell_9.csv", "cell_10.csv", "cell_11.csv"]
    for name, rs in zip(names, RS, strict=True):
        write_spectrum(folder / name, rs)
    spike = abs(write_spectrum(folder / names[1], RS[1], spoilt=12)[12])
    (folder / "notes.txt").write_text("Cycled on Monday.", encoding="utf-8")
    operator.window.commands.open_folder.trigger()
    operator.choose_path(folder)
    operator.until(lambda: operator.document.entries)
    page, document = operator.window.series, operator.document
    assert (document.options.model, document.options.joint) == ("auto", True)
    assert "notes.txt" in operator.banner
    page.controls.model.set_value("randles")
    operator.until(lambda: "1 of 3 with care" in words(page.verdict))
    assert "Shared" in page.controls.found.text()

    operator.settle()
    overlay = page.spectra.overlay
    modulus = overlay.modulus
    operator.until(lambda: overlay.legend.keys)
    # The phase is drawn last, and the plots may shift until then.
    operator.sees(overlay.phase, overlay.legend.keys[-1].colour)
    operator.sees(modulus, *(key.colour for key in overlay.legend.keys))
    operator.click_point(modulus, FREQUENCY[12], spike)
    operator.until(lambda: "All 3 are good" in words(page.verdict))
    assert [len(entry.result.excluded) for entry in document.entries] == [0, 1, 0]
    operator.window.commands.fitting.copy.trigger()
    with pytest.raises(SystemExit, match="0"):
        main([*shlex.split(QApplication.clipboard().text().replace("\\", "/"))[1:], "--json"])
    printed = map(json.loads, capsys.readouterr().out.splitlines())
    for found, entry in zip(printed, document.entries, strict=True):
        assert found["excluded_hz"] == pytest.approx(entry.result.excluded)
        assert found["parameters"]["Rs"]["value"] == pytest.approx(
            entry.result.parameters["Rs"].value, rel=1e-9
        )

    trends = operator.choose_tab(page.tabs, "Trends")
    operator.until(lambda: trends.grid.plots)
    trends.value.set_value("Rs")
    plot = trends.grid.plots["Rs"]
    assert (plot.x_axis.title, plot.layers[0].y) == ("File", pytest.approx(RS, rel=1e-3))
    drt = operator.choose_tab(page.tabs, "DRT")
    operator.until(lambda: drt.plot.layers)
    assert set(drt.plot.layers[1].y) == {1, 2, 3}

    operator.click(page.export_button)
    operator.choose_path(tmp_path / "all.parameters.csv")
    operator.settle()
    lines = (tmp_path / "all.parameters.csv").read_text(encoding="utf-8-sig").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    column = next(heading for heading in rows[0] if heading.startswith("Rs"))
    assert [float(row[column]) for row in rows] == pytest.approx(RS, rel=1e-3)
    assert all(name in row.values() for name, row in zip(names, rows, strict=True))

    operator.click(page.controls.more_button)
    operator.choose_from_menu("jointly")
    operator.settle()
    assert not document.result.shared
    operator.window.commands.fitting.copy.trigger()
    assert "--no-joint" in QApplication.clipboard().text()

    document.fix("Cdl", 2)
    operator.settle()
    for controls in (page.controls, operator.window.impedance.controls):
        assert "Fixed in all 3: Cdl" in controls.found.text()

    table = operator.choose_tab(page.tabs, "Table").table
    operator.until(lambda: [row[0] for row in table.rows()] == names)
    operator.click_cell(table, 0, 0)
    operator.click(page.remove_button)
    operator.until(lambda: operator.document.labels == names[1:])
    assert operator.document.mask_of(0) == (FREQUENCY[12],)


def test_the_names_stay_beside_their_rows_in_a_wide_table(qtbot):
    table = WideTable("Series")
    qtbot.addWidget(table)
    table.resize(400, 300)
    table.show()
    list(
        table.fill([Column(f"Value {n}", "", [f"{n}: {r}" for r in range(90)]) for n in range(20)])
    )
    qtbot.waitUntil(lambda: table.horizontalScrollBar().maximum() > 0)
    assert not table.names.isVisible()
    table.scrollToBottom()
    table.horizontalScrollBar().setValue(table.horizontalScrollBar().maximum())
    table.setCurrentIndex(table.model().index(89, 19))
    assert table.names.isVisible()
    assert table.names.indexAt(QPoint(5, 60)).data() == f"0: {table.indexAt(QPoint(5, 60)).row()}"


@pytest.mark.parametrize(("name", "rs"), [("coin.csv", 2), ("other_program.txt", 0.031)])
def test_unlike_files_are_not_forced_into_one_series(operator, spectrum_file, tmp_path, name, rs):
    write_spectrum(tmp_path / name, rs)
    operator.drop(spectrum_file, tmp_path / name)
    operator.until(lambda: operator.document.entries)
    assert (operator.document.options.model, operator.document.options.joint) == ("auto", False)
