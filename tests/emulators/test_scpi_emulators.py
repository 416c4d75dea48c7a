"""The emulators must refuse what the instruments would, or the drivers' tests prove little."""

import pytest

from drivers.simulated import Settings, SimulatedCell
from tests.emulators.rigs import SCPI


def after(name, *messages):
    instrument = SCPI[name](SimulatedCell(Settings()))
    return instrument, [instrument.execute(message) for message in messages]


@pytest.mark.parametrize("name", SCPI)
def test_a_rejected_query_has_no_reply_and_discards_the_rest_of_its_message(name):
    instrument, replies = after(name, "FORM:NOPE?;*IDN?", "SYST:ERR?")
    assert replies[0] is None and replies[1].startswith(b"-113")
    assert not instrument.errors


@pytest.mark.parametrize(
    ("name", "message", "code"),
    [
        ("keysight-n6705", "TRIG:ARB:SOUR BUS,(@1)", -108),
        ("keysight-n6705", "OUTP OFF", -109),
        ("keysight-n6705", "VOLT:PROT 5,(@1)", -113),
        ("keysight-n6705", "ARB:COUN 2,(@1);OUTP OFF,(@1)", -113),
        ("keysight-n6705", "ARB:COUN 257,(@1)", -222),
        ("keysight-n6705", "ARB:CURR:CDW:DWEL 0.31,(@1)", -222),
        ("keysight-n6705", "SENS:ELOG:PER 0.0001,(@1)", -222),
        pytest.param("keysight-n6705", "ARB:CURR:CDW " + "0," * 65536 + "(@1)", -223, id="points"),
        ("keysight-n6705", "FETC:ELOG? 10,(@1)", 303),
        ("keysight-b2900", ":TRAC1:POIN 100001", -222),
        ("keysight-b2900", ":SOUR1:LIST:CURR 3.1", -222),
        ("keysight-b2900", ":TRAC1:FEED:CONT NEXT;:TRAC1:CLE", -221),
        ("keysight-b2900", ":TRAC1:DATA? 0,1", -222),
        ("keithley-2460", ':TRAC:MAKE "b",9', -222),
        ("keithley-2460", ':TRAC:MAKE "b",10;:TRAC:MAKE "b",10', 1115),
        ("keithley-2460", ":SOUR:VOLT:PROT PROT7", -224),
        ("keithley-2460", ":SOUR:CURR 1", -222),
    ],
)
def test_documented_refusals(name, message, code):
    instrument, _ = after(name, message)
    assert [int(error.split(",")[0]) for error in instrument.errors] == [code]


@pytest.mark.parametrize(
    ("name", "message", "hazard"),
    [
        ("keysight-n6705", "OUTP ON,(@1)", "went on as a voltage source"),
        ("keysight-n6705", "FUNC CURR,(@1);:OUTP ON,(@1)", "went on at 0.08 A"),
        ("keysight-n6705", "OUTP ON,(@1);:OUTP OFF,(@1)", "went off to a 0 V source"),
        ("keysight-b2900", ":SOUR1:FUNC:MODE CURR;:OUTP1 ON", "voltage limit below the cell"),
        ("keysight-b2900", ":OUTP1:OFF:MODE ZERO;:OUTP1 ON;:OUTP1 OFF", "off to a 0 V source"),
        ("keithley-2460", "*RST", "a reset left a 0 V source across the cell"),
    ],
)
def test_documented_hazards(name, message, hazard):
    instrument, _ = after(name, message)
    assert any(hazard in each for each in instrument.hazards)
