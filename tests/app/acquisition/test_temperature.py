import time

import pytest

from app.acquisition import temperature
from app.acquisition.control import Control
from app.acquisition.events import Message, Temperature
from app.acquisition.safety import SafetyStop
from app.config import load_config
from app.procedures.run import measure
from app.procedures.sweep import sweep
from app.storage import open_run, read_records
from drivers import InstrumentError
from drivers.thermometers import QuerySettings, SimulatedSettings
from estimation import InputError
from tests.app.rig import SHORT, TWO_LEVELS, drained, flat_out, simulated
from tests.emulators import wires

WINDOW = {"min_temperature": 0.0, "max_temperature": 45.0}
LONG = SHORT.model_copy(update={"periods": 200})


class Meter:
    """Gives its replies in turn, and then the last for ever. None is silence."""

    def __init__(self, *replies):
        self.replies, self.asked = list(replies), set()

    def connected(self):
        pass

    def receive(self, data):
        self.asked.add(data)
        reply = self.replies.pop(0) if len(self.replies) > 1 else self.replies[0]
        return b"" if reply is None else reply + b"\r\n"


def watched(thermometer, window=WINDOW):
    return simulated(cell=window).model_copy(update={"thermometer": thermometer})


@pytest.mark.parametrize(
    ("reply", "unit", "celsius"),
    [(b"+2.35E+01", "C", 23.5), (b"T1=-4.5 C", "C", -4.5), (b"300", "K", 26.85), (b"77", "F", 25)],
)
def test_a_reply_is_read_in_its_unit(reply, unit, celsius):
    with wires.loopback(meter := Meter(reply)) as address:
        thermometer = QuerySettings(query="MEAS:TEMP?", unit=unit, **address).create()
        assert thermometer.read(0) == pytest.approx(celsius)
        thermometer.close()
    assert meter.asked == {b"MEAS:TEMP?\n"}


@pytest.mark.parametrize("reply", [b"9.9E37", b"-127", b"23,5", b"ERR", b"nan", b""])
def test_what_is_no_temperature_is_refused(reply):
    with wires.loopback(Meter(reply)) as address:
        thermometer = QuerySettings(query="T?", **address).create()
        with pytest.raises(InstrumentError):
            thermometer.read(0)
        thermometer.close()


def test_each_level_has_the_temperature_that_it_was_measured_at(tmp_path):
    control = flat_out()
    sweep(watched(SimulatedSettings(drift=2)), SHORT, TWO_LEVELS, tmp_path, control)
    first, second = read_records(tmp_path)
    assert 25 < first.temperature_c < second.temperature_c < 35
    assert f"{first.temperature_c:.1f} °C" in first.settings["Temperature"]
    assert drained(control, Temperature)[0].celsius == 25


@pytest.mark.parametrize(("drift", "words"), [(100, "above"), (-100, "below")])
def test_leaving_the_window_stops_the_run(tmp_path, drift, words):
    outcome = measure(watched(SimulatedSettings(drift=drift)), LONG, tmp_path / "r", flat_out())
    assert (outcome.status, outcome.output_off) == ("failed", True)
    assert words in outcome.reason
    assert not 0 <= open_run(tmp_path / "r").temperatures[-1, 1] <= 45


def test_a_hot_cell_is_not_started(tmp_path):
    with pytest.raises(SafetyStop, match=r"50\.0 °C"):
        measure(watched(SimulatedSettings(temperature=50)), SHORT, tmp_path / "run", flat_out())
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("declared", [True, False])
def test_losing_the_thermometer_stops_only_a_cell_with_a_window(tmp_path, monkeypatch, declared):
    control, meter = Control(), Meter(b"24")
    emit = control.emit

    def unplug_then_hurry(event):
        if isinstance(event, Temperature) and event.celsius:
            meter.replies = [None]
            monkeypatch.setattr(temperature, "LOST_SECONDS", 0.3)
        elif isinstance(event, Temperature):
            control.speed = float("inf")
        emit(event)

    control.emit = unplug_then_hurry
    with wires.loopback(meter) as address:
        setup = watched(
            QuerySettings(query="T?", timeout=30, **address), WINDOW if declared else {}
        )
        began = time.monotonic()
        try:
            reason = measure(setup, SHORT, tmp_path / "run", control).reason
        except SafetyStop as refusal:  # On a busy PC it is lost before the output goes on.
            reason = str(refusal)
    assert time.monotonic() - began < 29, "the run waited for the thermometer"
    assert ("no reading" in reason) == declared
    assert any("without it" in event.text for event in drained(control, Message)) != declared


@pytest.mark.parametrize(("typed", "words"), [(None, "no thermometer"), (60, "above")])
def test_a_window_needs_a_thermometer_or_a_typed_temperature_inside_it(tmp_path, typed, words):
    with pytest.raises(SafetyStop, match=words):
        plan = SHORT.model_copy(update={"temperature_c": typed})
        measure(watched(None), plan, tmp_path / "run", flat_out())
    control, plan = flat_out(), SHORT.model_copy(update={"temperature_c": 20})
    assert measure(watched(None), plan, tmp_path / "run", control).status == "complete"
    assert any("not watched" in event.text for event in drained(control, Message))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('driver = "simulated"', "cannot watch a real cell"),
        ('serial_port = "COM4"', "thermometer.query: this key is required"),
        ('serial_port = "COM4"\nquery = "T?\\n*RST"', "thermometer.query"),
    ],
)
def test_a_faulty_thermometer_is_named(tmp_path, keys, words):
    text = f'[instruments.g]\ndriver = "gamry"\n[instruments.g.thermometer]\n{keys}\n'
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        load_config(tmp_path / "mine.toml")
