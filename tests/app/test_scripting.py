import math
import signal

import pytest

import app
from app.config.setup import Setup
from app.storage import open_run
from drivers import InstrumentError
from estimation import InputError
from tests.app.rig import SHORT, TWO_LEVELS, Scripted


def test_a_script_measures_and_fits():
    record = app.measure("sim", "run", SHORT, speed=math.inf)
    assert (record.source, len(record.current)) == ("simulated", 4000)
    assert app.analyse(record).parameters["Rs"].value == pytest.approx(0.015, rel=0.01)


def test_a_script_sweeps():
    records = app.sweep("sim", "sweep", SHORT, TWO_LEVELS, speed=math.inf)
    assert [record.soc_percent for record in records] == [52, 47]


@pytest.mark.parametrize("speed", [0, -1, math.nan])
def test_a_speed_that_would_never_end_is_refused(speed):
    with pytest.raises(InputError, match="speed"):
        app.measure("sim", "run", SHORT, speed=speed)


def test_a_safety_stop_raises_and_keeps_the_samples(monkeypatch):
    driver = Scripted(voltage=4.19)
    monkeypatch.setattr(Setup, "create_driver", lambda self: driver)
    with pytest.raises(InstrumentError, match=r"voltage reached.*kept in run"):
        app.measure("sim", "run", SHORT)
    assert not driver.on
    assert len(open_run("run").current) == sum(map(len, driver.sent)) > 0


def test_an_unconfirmed_output_cannot_pass_unseen(monkeypatch):
    driver = Scripted()
    driver.confirms_off = False
    monkeypatch.setattr(Setup, "create_driver", lambda self: driver)
    with pytest.raises(InstrumentError, match="MAY STILL BE ON"):
        app.measure("sim", "run", SHORT)


def test_sigterm_switches_off_and_ends_the_script(monkeypatch):
    def terminate(number, block):
        if number == 1:
            signal.raise_signal(signal.SIGTERM)
        return block

    driver = Scripted(terminate, size=1)
    monkeypatch.setattr(Setup, "create_driver", lambda self: driver)
    with pytest.raises(KeyboardInterrupt):
        app.measure("sim", "run", SHORT.model_copy(update={"periods": 1000}))
    assert not driver.on
    assert open_run("run").info.status == "stopped"
