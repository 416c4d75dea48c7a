import pytest

from drivers.gamry import Driver, Settings
from tests.drivers.playing import RESISTOR, opened
from tests.emulators.gamry import emulate


@pytest.fixture
def rig():
    with emulate(RESISTOR) as rig:
        yield rig


@pytest.fixture
def driver(rig):
    with opened(Driver(Settings())) as driver:
        yield driver
