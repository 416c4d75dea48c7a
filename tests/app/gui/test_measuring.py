import threading

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

import app.analysis
from app.config import load_config
from app.config.plan import Plan
from app.gui.plots.layers import Band, Bars
from tests.app.gui.bench_operator import QUICK, drawn, pixels, words
from tests.app.rig import simulated


def test_one_click_on_the_first_start_shows_a_whole_measurement(open_window):
    operator = open_window()
    window = operator.window
    assert window.header.badge.text() == "SIMULATED"
    assert operator.session.draft.plan == Plan()
    assert 30 * 60 / operator.session.speed < 10
    operator.sees(window.setup.preview.waveform, "current")
    operator.sees(window.setup.preview.lines, "current")
    assert "30 min" in words(window.setup.preview)
    assert not drawn(window.impedance.nyquist.plot, "measured")

    window.header.speed.set_value("max")
    operator.measure()

    page = window.impedance
    assert window.page == "impedance"
    for plot in (page.nyquist.plot, page.bode.modulus, page.bode.phase):
        operator.sees(plot, "measured", "fitted")
        assert {Bars, Band} <= {type(layer) for layer in plot.layers}
    operator.sees(page.nyquist.error, "measured")
    values = {name: text for name, text, *_ in page.answers.parameters.rows()}
    # The simulated cell has 15 and 5 mohm at this SOC.
    for name, true in (("Rs", 15), ("Rct", 5)):
        value, sign, _, unit = values[name].split()
        assert (float(value), sign, unit) == (pytest.approx(true, rel=0.005), "±", "mΩ")
    assert page.answers.circuit.root is not None
    assert page.answers.verdict.text.text().startswith("Good")
    assert "R_1s" in [row[0] for row in page.answers.readouts.rows()]
    assert window.header.badge.text() == "SIMULATED"
    assert "Output off" in window.header.output.text()
    assert (operator.stored.info.status, len(operator.stored.current)) == ("complete", 360_000)
    assert ["Status", "complete"] in operator.turn_to("files").details.rows()


def test_streams_and_the_estimate_are_shown_while_the_run_goes_on(open_window):
    operator = open_window(plan=QUICK.model_copy(update={"periods": 5000}), speed=100)
    window, page = operator.window, operator.window.run
    operator.press(Qt.Key.Key_F5)
    operator.sees(page.current, "current")
    operator.sees(page.voltage, "voltage")
    operator.sees(page.estimate.nyquist, "measured", "fitted")
    first = operator.document.result
    operator.until(lambda: operator.document.result.periods > first.periods)
    operator.until(lambda: "of 5000" in page.readings["Period"].number.text())
    assert "min" in page.readings["Time left"].number.text()
    assert "OUTPUT ON" in window.header.output.text()
    assert not window.setup.plan.isEnabled()

    operator.click(window.header.stop_button)
    operator.settle()
    assert operator.stored.info.status == "stopped"
    assert "Stopped" in window.header.status.text()
    assert window.setup.plan.isEnabled()
    assert not operator.banner


def test_nyquist_axes_are_equal_and_hovering_reads_a_point(operator, qtbot):
    operator.measure()
    plot = operator.window.impedance.nyquist.plot
    operator.sees(plot, "measured")
    measured = operator.document.result.nonparametric
    z, found = measured.impedance, pixels(plot, "measured")
    height, width = np.ptp(found, axis=0) - 4  # Less one marker.
    assert height / width == pytest.approx(np.ptp(z.imag) / np.ptp(z.real), rel=0.06)

    at = plot.view.mapViewToScene(QPointF(z[0].real, -z[0].imag))
    qtbot.mouseMove(plot.viewport(), plot.mapFromScene(at))
    operator.until(plot.pointer.label.isVisible)
    assert plot.pointer.label.text().startswith("100 mHz")
    assert f"Re Z {1e3 * z[0].real:.4g} mΩ" in plot.pointer.label.text()
    qtbot.keyClick(plot, Qt.Key.Key_Right)
    assert plot.pointer.label.text().startswith("300 mHz")

    whole = np.array(plot.view.viewRange())
    qtbot.keyClick(plot, Qt.Key.Key_Plus)
    assert np.ptp(plot.view.viewRange()[0]) < 0.9 * np.ptp(whole[0])
    qtbot.keyClick(plot, Qt.Key.Key_Home)
    assert np.array(plot.view.viewRange()) == pytest.approx(whole)


def test_model_method_and_band_refit_off_the_gui_thread(operator, monkeypatch):
    threads, analyse = set(), app.analysis.many.analyse

    def watched(*arguments):
        threads.add(threading.current_thread())
        return analyse(*arguments)

    operator.measure()
    monkeypatch.setattr(app.analysis.many, "analyse", watched)
    page, document = operator.window.impedance, operator.document
    controls = page.controls

    operator.click(controls.more_button)
    operator.choose_from_menu("weighted TLS")
    operator.until(lambda: document.result.method == "wtls")
    operator.window.commands.fitting.methods["ml"].trigger()
    operator.type(controls.band.low, "2")
    operator.until(lambda: document.result.nonparametric.frequency[0] >= 2)
    operator.until(lambda: page.bode.modulus.layers[0].x.min() >= 2)
    operator.sees(page.bode.modulus, "faint")
    assert page.bode.modulus.layers[1].x.max() < 2
    controls.model.set_value("own")
    operator.type(controls.circuit, "R0-p(R1,C1)\r")
    # Sums of them may follow.
    operator.until(lambda: [r[0] for r in page.answers.parameters.rows()[:3]] == ["R0", "R1", "C1"])
    operator.sees(page.nyquist.plot, "measured", "fitted")
    assert threads and threading.main_thread() not in threads

    operator.type(controls.circuit, "R0-p(\r")
    assert "The last fit is still shown" in controls.problem.text()
    assert list(document.result.parameters) == ["R0", "R1", "C1"]


def test_a_model_chosen_during_a_run_holds_for_later_periods(open_window):
    operator = open_window(plan=QUICK.model_copy(update={"periods": 5000}), speed=100)
    operator.click(operator.window.header.start_button)
    operator.until(lambda: operator.document.result)
    document = operator.document
    operator.window.commands.fitting.methods["wtls"].trigger()
    operator.until(lambda: document.result.method == "wtls")
    periods = document.result.periods
    operator.until(lambda: document.result.periods > periods)
    assert document.result.method == "wtls"


def test_quality_tells_distortion_from_noise(operator):
    operator.equip(simulated(nonlinearity=20.0, transfer_coefficient=0.3))
    operator.fill(operator.window.setup.plan.form, detection=4, rms=1)
    operator.measure()
    page = operator.turn_to("quality")
    operator.sees(page.voltage, "measured", "fitted", "current")
    operator.sees(page.current, "measured")
    keys = [key.text for key in page.legend.keys]
    assert keys == ["Excited", "Odd distortion", "Even distortion", "Noise"]
    warnings = [each.title for each in page.verdicts.verdicts if each.kind != "passed"]
    assert any("distortion" in title for title in warnings)
    assert "distortion" in page.summary.text.text()


def test_calibration_asks_for_each_load_and_is_saved(operator):
    operator.equip(simulated(gain=1.02))
    operator.turn_to("files")
    operator.window.commands.calibrate.trigger()
    operator.click(operator.dialog("Calibrate bench").confirm_button)
    for load in ("resistor", "dummy cell"):
        request = operator.dialog("Connect the load")
        assert load in words(request)
        operator.click(request.confirm_button)
    operator.click(operator.dialog("Calibration of bench").confirm_button)
    operator.until(lambda: "now use this calibration" in operator.banner)
    assert load_config().instrument("bench").calibration.gain == pytest.approx(1.02, abs=1e-3)
    assert operator.window.header.badge.text() == "SIMULATED"
