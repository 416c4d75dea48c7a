import sys

import pytest

from drivers import InstrumentError
from drivers.gamry import Driver, Settings
from tests.drivers.playing import LIMITS, opened, ramp


def identity(**settings):
    driver = Driver(Settings(**settings))
    try:
        return driver.open()
    finally:
        driver.close()


@pytest.mark.parametrize(("platform", "words"), [("linux", "needs Windows"), ("win32", "comtypes")])
def test_without_comtypes_it_says_what_it_needs(monkeypatch, platform, words):
    with monkeypatch.context() as patch, pytest.raises(InstrumentError, match=words):
        patch.setitem(sys.modules, "comtypes", None)
        patch.setattr(sys, "platform", platform)
        identity()


def test_without_gamrys_software(rig):
    rig.runtime.registered = False
    with pytest.raises(InstrumentError, match="GamryCOM is not installed"):
        identity()
    assert not rig.runtime.apartments


@pytest.mark.parametrize("serial", ["00777", 777, "ifc5000-00777", " 777 "])
def test_the_serial_number_picks_one_of_several(rig, serial):
    rig.instrument.sections = ("IFC5000-04321", "IFC5000-00777", "IFC5000-10777")
    assert "serial 00777" in identity(serial=serial)
    assert Settings(serial=serial).address() == "gamry 777"


@pytest.mark.parametrize(
    ("sections", "serial", "words"),
    [
        ((), None, "No Gamry instrument was found"),
        (("IFC5000-1", "IFC1010-2"), None, "Several.*IFC5000-1, IFC1010-2.*serial"),
        (("IFC5000-1",), "2", "No Gamry has the serial 2.*IFC5000-1"),
    ],
)
def test_it_never_guesses_which_instrument_is_meant(rig, sections, serial, words):
    rig.instrument.sections = sections
    with pytest.raises(InstrumentError, match=words):
        identity(serial=serial)
    assert rig.runtime.calls == [("EnumSections",)]


def test_another_model_is_refused(rig):
    rig.instrument.model = 64
    with pytest.raises(InstrumentError, match="model number 64"):
        identity()
    assert rig.instrument.session is None


def test_an_instrument_in_use_is_left_alone(rig):
    rig.instrument.session = "Framework"
    with pytest.raises(InstrumentError, match="Close Framework"):
        identity()
    assert rig.instrument.session == "Framework"


def test_opening_switches_off_a_cell_that_was_left_on(rig):
    rig.instrument.settings["Cell"] = 1
    with opened(Driver(Settings())):
        assert not rig.output_on


def test_closing_lets_go_of_the_instrument_and_of_com(rig, driver):
    driver.prepare(ramp(driver), LIMITS)
    (thread,) = rig.runtime.apartments
    driver.close()
    assert (rig.instrument.session, rig.runtime.apartments) == (None, set())
    assert not thread.is_alive()


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (0xE000002E, r"not authorised.*\(0xE000002E\)"),
        (0xE00200A4, "rejected the waveform"),
        (0xE0000123, r"GamryCOM reported an error \(0xE0000123\)"),
        (0x800706BA, "GamryCOM.exe has stopped"),
        (0x80004005, r"Windows reported an error \(0x80004005\)"),
    ],
)
def test_error_codes_become_words(rig, driver, code, words):
    rig.inject(code, "SetSignal")
    with pytest.raises(InstrumentError, match=f"Gamry, SetSignal: .*{words}"):
        driver.prepare(ramp(driver), LIMITS)
