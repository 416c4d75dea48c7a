"""The stand-in is worth something only if it objects."""

from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import pytest

from tests.emulators.gamry import emulate


def on_open_pstat(action):
    with emulate():
        pstat = import_module("comtypes.client").CreateObject("GamryCOM.GamryPC6Pstat")
        pstat.Init("IFC5000-04321")
        pstat.Open()
        try:
            return action(pstat)
        except TypeError:
            return None


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda pstat: pstat.SetConvention(1), "no method SetConvention"),
        (lambda pstat: pstat.SetVoltage(np.float64(0)), "volts is float64"),
        (lambda pstat: pstat.SetIERangeMode(0), "value is int"),
        (lambda pstat: pstat.SetCell(), "missing"),
        (lambda pstat: pstat.SetCell(1), "as a potentiostat"),
        (lambda pstat: (pstat.SetCtrlMode(0), pstat.SetCell(1)), "a current already set"),
        (lambda pstat: ThreadPoolExecutor().submit(pstat.Cell).result(), "not initialised COM"),
    ],
)
def test_misuse_fails_the_test_even_if_the_error_is_caught(action, words):
    with pytest.raises(AssertionError, match=words):
        on_open_pstat(action)


def test_the_customary_voltage_range_cuts_off_a_cell():
    assert on_open_pstat(lambda pstat: (pstat.SetVchRange(3.0), pstat.MeasureV())) == (2, 3.0)
    index, voltage = on_open_pstat(lambda pstat: (pstat.SetVchRange(3), pstat.MeasureV()))
    assert (index, voltage) == (3, pytest.approx(3.74, abs=2e-4))
