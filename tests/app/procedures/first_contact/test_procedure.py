"""The whole check, on the emulators."""

import math
from unittest.mock import patch

import pytest

from app.acquisition.control import Control, Stopped
from app.acquisition.safety import SafetyStop
from app.config import Config, Instrument
from app.config.setup import Calibration
from app.procedures.first_contact import Load, first_contact, load_setup, recording
from drivers import InstrumentError
from tests.emulators.rigs import EMULATED, emulate

RESISTOR = Load(kind="resistor", ohms=1)
STOPS = ("Upper stop", "Lower stop")


def check(rig, load=RESISTOR, calibration=None, control=None, clock=lambda rig: rig.clock):
    """The emulators run fast, so the PC is given their clock."""
    entry = Instrument(rig.setup.driver, rig.setup.settings, calibration=calibration)
    setup, found = load_setup(Config(None, {"bench": entry}), "bench", load), []
    with patch.object(recording, "perf_counter", lambda: clock(rig)):
        first_contact(setup, load, control or Control(), found.append)
    assert not rig.output_on
    return {finding.name: finding for finding in found}


def failed(findings):
    return {name for name, finding in findings.items() if finding.failed}


@pytest.mark.parametrize(
    ("driver", "bias", "stops"),
    [
        ("gamry", 0, ["pass", "pass"]),
        ("keithley-2460", 0, ["pass", "pass"]),
        ("keysight-b2900", 0, ["pass", "note"]),
        ("keysight-n6705", 1.3, ["pass", "note"]),
    ],
)
@pytest.mark.parametrize(("kind", "ohms"), [("resistor", 1), ("dummy", 5.7)])
def test_sound_instruments_pass(driver, bias, stops, kind, ohms):
    with emulate(driver, {"preset": kind, "voltage": bias}, "direct", stride=0.2) as rig:
        findings = check(rig, Load(kind=kind, ohms=ohms, bias=bias))
    assert not failed(findings), [findings[name] for name in failed(findings)]
    assert [findings[name].verdict for name in STOPS] == stops
    assert findings["Phase"].verdict == ("pass" if kind == "resistor" else "note")
    assert findings["Sample rate"].verdict == "pass"
    assert ("0.4 mV" in findings["Voltage step"].text) == (driver == "gamry")


def test_a_keithley_2450_passes():
    with emulate(
        "keithley-2460", {"preset": "resistor"}, "direct", stride=0.2, model="2450"
    ) as rig:
        assert not failed(check(rig))


def test_an_instrument_that_plays_too_fast():
    with emulate("keysight-b2900", {"preset": "resistor"}, "direct", stride=0.2) as rig:
        assert failed(check(rig, clock=lambda rig: 0.9 * rig.clock)) == {"Sample rate"}


@pytest.mark.parametrize(("obeys", "verdict"), [(True, "pass"), (False, "note")])
def test_it_finds_out_whether_a_gamry_switches_off_by_itself(obeys, verdict):
    with emulate("gamry", {"preset": "resistor"}) as rig:
        rig.instrument.obeys_run_control = obeys
        assert check(rig)["Own switch-off"].verdict == verdict


@pytest.mark.parametrize("driver", EMULATED)
@pytest.mark.parametrize("bias", [0, 1.5])
def test_a_battery_is_refused_before_any_current_flows(driver, bias):
    with emulate(driver, link="direct") as rig:
        with pytest.raises(SafetyStop, match=r"3\.74\d V, so it looks like a battery"):
            check(rig, Load(kind="resistor", ohms=1, bias=bias))
        assert not rig.output_on
        assert rig.cell.charge == 0


def test_a_missing_bias_battery():
    with emulate("gamry", {"preset": "resistor"}) as rig, pytest.raises(SafetyStop, match="bias"):
        check(rig, Load(kind="resistor", ohms=1, bias=1.2))


@pytest.mark.parametrize(
    ("flaw", "value", "expected"),
    [
        ("stops_work", False, set(STOPS)),
        ("skip", range(800, 801), {"Samples"}),
        ("surplus", 1, {"Samples"}),
        ("clock_error", 0.01, {"Samples"}),
    ],
)
def test_a_flawed_gamry_fails(flaw, value, expected):
    with emulate("gamry", {"preset": "resistor"}) as rig:
        setattr(rig.instrument, flaw, value)
        assert failed(check(rig)) == expected


@pytest.mark.parametrize(("stated", "expected"), [(1.2, "Resistance"), (0.3, "Samples")])
def test_a_wrong_load_fails_and_the_stops_are_not_tried(stated, expected):
    with emulate("gamry", {"preset": "resistor"}) as rig:
        findings = check(rig, Load(kind="resistor", ohms=stated))
    assert failed(findings) == {expected}
    assert findings["Voltage stops"].verdict == "note"


def test_a_channel_delay_fails_until_it_is_calibrated():
    calibration = Calibration(date="2026-12-01", fs=200, gain=1, delay=2e-4)
    with emulate("gamry", {"preset": "resistor", "instant": None, "delay": 2e-4}) as rig:
        assert failed(check(rig)) == {"Phase"}
        assert not failed(check(rig, calibration=calibration))


def test_a_lost_instrument_is_not_taken_for_a_stop():
    with emulate("gamry", {"preset": "resistor"}) as rig:
        rig.inject("dead", "Cook")
        with pytest.raises(InstrumentError, match="MAY STILL BE ON"):
            check(rig)


def test_a_load_that_does_not_come_back_to_rest(monkeypatch):
    with emulate("gamry", {"preset": "resistor"}) as rig:
        monkeypatch.setattr(
            type(rig.cell), "open_circuit_voltage", property(lambda cell: 0.04 * bool(cell.charge))
        )
        assert "Output off" in failed(check(rig))


def test_a_request_to_stop_ends_it():
    control = Control(math.inf)
    control.stop()
    with emulate("gamry", {"preset": "resistor"}) as rig, pytest.raises(Stopped):
        check(rig, control=control)
    assert ("SetCell", 1) not in rig.runtime.calls
