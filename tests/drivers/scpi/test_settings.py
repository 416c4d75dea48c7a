import pytest

from app.support.validation import SettingsError, validate
from drivers.registry import DRIVERS
from drivers.scpi.settings import ScpiSettings
from tests.emulators.rigs import SCPI


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("keysight-n6705", {}, "give either resource"),
        ("keysight-n6705", {"resource": "GPIB::5", "serial_port": "COM1"}, "give either resource"),
        ("keysight-n6705", {"resource": "GPIB::5\nOUTP ON"}, "resource: must be one line"),
        ("keysight-n6705", {"resource": "GPIB::5", "channel": "1);:OUTP ON,(@2"}, "channel"),
        ("keysight-b2900", {"resource": "GPIB::5", "channel": 3}, "channel"),
        ("keithley-2460", {"resource": "GPIB::5", "terminals": "rear;:OUTP ON"}, "terminals"),
        ("keithley-2460", {"serial_port": "COM1", "baudrate": 9600}, "did you mean baud_rate"),
    ],
)
def test_bad_settings_are_named(name, keys, message):
    with pytest.raises(SettingsError, match=message):
        validate(DRIVERS[name].settings, keys)


def test_spellings_of_one_instrument_share_an_address_and_no_others_do():
    instruments = [
        ["TCPIP::192.0.2.1::5025::SOCKET", "tcpip0::192.0.2.1::inst0::INSTR", "TCPIP::192.0.2.1"],
        ["TCPIP::192.0.2.1::4001::SOCKET"],
        ["TCPIP::192.0.2.1::gpib0,5::INSTR", "TCPIP0::192.0.2.1::gpib0,5"],
        ["TCPIP::192.0.2.10::hislip0::INSTR", "TCPIP::192.0.2.10::INSTR"],
        ["GPIB0::5::INSTR", "GPIB::5"],
        ["GPIB1::5::INSTR"],
        ["ASRL3::INSTR"],
    ]
    addresses = [{ScpiSettings(resource=name).address() for name in names} for names in instruments]
    assert all(len(each) == 1 for each in addresses)
    assert len(set.union(*addresses)) == len(instruments)
    assert {ScpiSettings(serial_port="COM3").address()} == addresses[-1]


@pytest.mark.parametrize("name", SCPI)
def test_a_slow_serial_line_limits_the_rate(name):
    fast, slow = (
        DRIVERS[name].create(keys)
        for keys in ({"resource": "GPIB::5"}, {"serial_port": "COM1", "baud_rate": 9600})
    )
    assert slow.capabilities().max_rate * slow.bytes_per_sample == pytest.approx(480)
    assert fast.capabilities().max_rate > 200
