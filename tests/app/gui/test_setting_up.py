import json

import pytest

from app.config import load_config
from app.config.plan_files import load_plan
from app.gui.look.words import for_window
from app.gui.state.preferences import load_preferences, preferences_path
from app.gui.widgets.quantities import read_number
from drivers.registry import DRIVERS
from tests.app.gui.bench_operator import drawn, words
from tests.app.rig import simulated
from tests.emulators.rigs import emulate


def test_an_instrument_and_a_cell_are_added_and_connected(operator):
    panel = operator.window.setup.equipment
    with emulate("keysight-n6705", link="direct") as rig:
        operator.click(panel.add_instrument)
        dialog = operator.dialog("Add an instrument")
        for driver in (*DRIVERS, "keysight-n6705"):
            dialog.driver.set_value(driver)
            operator.settle()
            assert dialog.fields.form.editors.keys() == DRIVERS[driver].settings.model_fields.keys()
            assert dialog.height() < 620
        operator.fill(dialog.fields.head, name="left bench")
        operator.fill(dialog.fields.form, resource=rig.setup.settings["resource"])
        operator.click(dialog.confirm_button)
        operator.until(lambda: panel.instrument.value() == "left bench")
        assert panel.cell.value() is None
        assert not panel.connect_button.isEnabled()

        operator.click(panel.add_cell)
        dialog = operator.dialog("Add a cell")
        operator.fill(dialog.fields.head, name="<b>M50</b>")
        operator.fill(
            dialog.fields.form, capacity_ah="4,8", min_voltage=3, max_voltage=4.1, max_current=0
        )
        operator.click(dialog.confirm_button)
        assert "greater than 0" in dialog.fields.form.problems["max_current"].text()
        operator.fill(dialog.fields.form, max_current=2)
        operator.click(dialog.confirm_button)
        operator.until(lambda: panel.cell.value() == "<b>M50</b>")

        operator.click(panel.connect_button)
        operator.settle()
        assert float(panel.voltage.number.text().split()[0]) == pytest.approx(3.74, abs=0.002)
        assert not rig.output_on

        operator.click(panel.edit_cell)
        dialog = operator.dialog("Edit the cell")
        operator.fill(dialog.fields.form, max_voltage=3.6)
        operator.click(dialog.confirm_button)
        operator.settle()
        operator.click(panel.connect_button)
        operator.settle()
        assert "3.6" in panel.contact.text()
        assert panel.contact.property("role") == "problem"
    cell = load_config().cells["<b>M50</b>"]
    assert (cell.capacity_ah, cell.max_voltage, cell.max_current) == (4.8, 3.6, 2)


def test_an_invalid_setting_is_explained_beside_its_field_and_starts_nothing(operator):
    page = operator.window.setup
    form = page.plan.form
    for key, bad, good, explanation in (
        ("period", "ten", 10, "not a number"),
        ("periods", "2.5", 4, "whole number"),
        ("fs", "-1", 200, "greater than 0"),
        ("rms", "9", 9, "limit of 4.8 A"),
    ):
        operator.fill(form, **{key: bad})
        operator.click(operator.window.header.start_button)
        operator.settle()
        assert explanation in form.problems[key].text()
        assert form.problems[key].isVisible()
        assert "Nothing was started" in operator.banner and explanation in operator.banner
        operator.fill(form, **{key: good})
    assert not operator.session.runs_folder.exists()
    operator.until(lambda: not drawn(page.preview.waveform, "current"))

    operator.click(page.plan.nearest_button)
    operator.sees(page.preview.waveform, "current")
    assert 4 < operator.session.draft.verdict.preview.schedule.peak <= 4.8
    assert not form.problems["rms"].isVisible()


def test_every_signal_has_a_preview(operator, tmp_path):
    page = operator.window.setup
    operator.click(page.plan.form.section.button)
    signals = page.plan.form.editors["signal"]
    operator.fill(page.plan.form, period=100, fs=20)
    for signal in ("noise", "nonperiodic-noise", "pulses", "pulse-multisine"):
        signals.set_value(signal)
        operator.settle()
        assert operator.session.draft.verdict.preview, words(page.plan)
        operator.sees(page.preview.waveform, "current")

    signals.set_value("waveform")
    assert "Choose a file" in words(page.plan)
    rows = "".join(f"{n / 10},{1 if n < 20 else -1}\n" for n in range(40))
    (tmp_path / "square.csv").write_text(f"Time (s),Current (A)\n{rows}", encoding="utf-8")
    page.plan.choose_waveform()
    operator.choose_path(tmp_path / "square.csv")
    operator.until(lambda: page.preview.readings["Duration"].number.text() == "16 s")


def test_plans_save_and_load_and_settings_are_remembered(operator, open_window, tmp_path):
    window, path = operator.window, tmp_path / "mine.toml"
    operator.fill(window.setup.plan.form, rms="250 mA")
    operator.fill(window.setup.plan.labels, note="cell 7")
    window.commands.save_plan.trigger()
    operator.choose_path(path)
    operator.settle()
    assert load_plan(path)[0].rms == 0.25

    operator.fill(window.setup.plan.form, rms=0.75)
    operator.open(path)
    assert window.setup.plan.form.editors["rms"].text() == "0.25"
    window.setup.equipment.instrument.set_value("sim-paper")
    window.set_theme("dark")
    window.close()

    after = open_window().session
    assert (after.draft.plan.rms, after.draft.plan.note) == (0.25, "cell 7")
    assert (after.draft.setup.instrument, after.preferences.theme) == ("sim-paper", "dark")


def test_a_damaged_setting_costs_only_itself(tmp_path):
    path = preferences_path()
    damaged = {"version": 1, "theme": "dark", "plan": {"rms": -1}, "surplus": 1}
    path.write_text(json.dumps(damaged), encoding="utf-8")
    kept = load_preferences(path)
    assert (kept.theme, kept.plan.rms) == ("dark", 0.5)
    path.write_bytes(b"\xff{")
    assert load_preferences(path).theme == "system"


def test_a_broken_config_is_reported_and_the_simulator_still_runs(open_window, private_home):
    (private_home / "instruments.toml").write_text("[instruments", encoding="utf-8")
    operator = open_window(plan={"period": 10, "periods": 2, "minimise_crest": False}, speed="max")
    assert "instruments.toml" in operator.banner
    operator.measure()
    assert operator.document.result


def test_numbers_take_a_decimal_comma_unless_it_might_mean_thousands():
    assert [read_number(text) for text in ("0,5", "0,125", "−2", "1e3")] == [0.5, 0.125, -2, 1000]
    for text in ("1,000", "nan", "inf", ""):
        with pytest.raises(ValueError, match=r"number|Write"):
            read_number(text)


def test_messages_name_fields_in_place_of_flags():
    assert for_window("It fits with --rms 1.5.") == "It fits with Current = 1.5."
    assert for_window("Give --fs, or use --columns time=2.") == (
        "Give “Sample rate”, or use the column picker."
    )
    assert for_window("a--b.csv is empty") == "a--b.csv is empty"


@pytest.mark.parametrize(
    ("text", "unit", "number"),
    [("100m", "A", 0.1), ("4800 mAh", "Ah", 4.8), ("2 kHz", "Hz", 2000), ("90 s", "min", 1.5)],
)
def test_numbers_take_prefixes_and_units(text, unit, number):
    assert read_number(text, unit) == number
    with pytest.raises(ValueError, match="not a number in V"):
        read_number(f"{text}A", "V")


def test_cells_and_instruments_are_questioned_renamed_tested_and_deleted(operator):
    panel = operator.window.setup.equipment
    operator.click(panel.add_cell)
    dialog = operator.dialog("Add a cell")
    operator.fill(dialog.fields.head, name="first")
    operator.fill(
        dialog.fields.form, capacity_ah=4800, min_voltage=3, max_voltage=4.2, max_current=2
    )
    operator.click(dialog.confirm_button)
    operator.click(operator.dialog("Are these limits right").cancel_button)
    operator.fill(dialog.fields.form, capacity_ah="4800 mAh")
    operator.click(dialog.confirm_button)
    operator.until(lambda: panel.cell.value() == "first")

    with emulate("keysight-n6705", link="direct") as rig:
        operator.click(panel.add_instrument)
        dialog = operator.dialog("Add an instrument")
        dialog.driver.set_value("keysight-n6705")
        operator.settle()
        operator.fill(dialog.fields.head, name="bench")
        operator.fill(dialog.fields.form, resource=rig.setup.settings["resource"])
        assert not dialog.fields.form.editors["baud_rate"].isVisible()
        operator.click(dialog.test_button)
        operator.until(lambda: "N6705" in dialog.answer.text())
        operator.click(dialog.confirm_button)
        operator.until(lambda: panel.instrument.value() == "bench")
    assert panel.cell.value() == "first"

    operator.click(panel.edit_cell)
    dialog = operator.dialog("Edit the cell")
    operator.fill(dialog.fields.head, name="second")
    operator.click(dialog.confirm_button)
    operator.until(lambda: panel.cell.value() == "second")
    assert list(load_config().declared_cells) == ["second"]
    assert load_config().cells["second"].capacity_ah == 4.8
    operator.click(panel.edit_cell)
    operator.click(operator.dialog("Edit the cell").delete_button)
    operator.click(operator.dialog("Delete second").confirm_button)
    operator.until(lambda: panel.cell.value() is None)
    assert not load_config().declared_cells


def test_a_ready_plan_shows_its_segments_and_what_is_out_of_reach(operator):
    page = operator.window.setup
    form = page.plan.form
    assert [key for key, field in form.editors.items() if field.isVisible()] == ["band", "rms"]
    operator.fill(form, rms="100m")
    page.plan.ready.set_value("Whole spectrum")
    operator.until(lambda: "5.56 mHz to 2 kHz" in words(page.preview))
    assert [key.text for key in page.preview.legend.keys] == ["6 min at 200 Hz", "40 s at 10 kHz"]
    assert operator.session.draft.plan.rms == 0.1
    assert not page.preview.notices.isVisible()

    page.plan.ready.set_value("Quick look")
    with emulate("keithley-2460", link="direct") as rig:
        operator.equip(rig.setup)
    operator.until(lambda: "2 kHz" in page.preview.notices.text())
    assert "2 kHz" not in page.preview.band.text()
    operator.window.commands.calibrate.trigger()
    segments = operator.session.draft.verdict.preview.schedule.segments
    assert operator.dialog("Calibrate").rates == [each.plan.fs for each in segments]


def test_a_band_is_measured_at_a_current_that_is_found_and_a_temperature_that_is_read(operator):
    window, page = operator.window, operator.window.setup
    operator.equip(simulated(nonlinearity=20.0, transfer_coefficient=0.3))
    window.commands.thermometer.trigger()
    dialog = operator.dialog("thermometer")
    dialog.kind.set_value("simulated")
    operator.click(dialog.confirm_button)
    operator.until(lambda: "With a thermometer" in words(page.equipment))
    page.plan.ready.set_value("The paper's")
    operator.type(page.plan.form.editors["band"].low, "1")
    operator.type(page.plan.form.editors["band"].high, "0.5k")
    operator.click(page.plan.form.section.button)
    operator.fill(page.plan.form, rms=2, distortion_percent=0.1)
    operator.measure()

    frequency = operator.document.result.nonparametric.frequency
    assert frequency[[0, -1]] == pytest.approx([1, 500], rel=0.02)
    assert 0 < operator.stored.current.std() < 1
    celsius = operator.document.entry.dataset.temperature_c
    assert f"{celsius:.1f} °C" in words(operator.turn_to("run"))
