"""A fault at each exchange in turn: the output ends off or is reported unconfirmed, and no
received sample is lost.

SCPI drivers are tried on a link with no waiting. Set WARBURG_FAULT_LINK to visa or serial to try
them through the real libraries, which takes some minutes.
"""

import os
from contextlib import contextmanager, nullcontext

import numpy as np
import pytest

from app.acquisition import bench, safety
from app.acquisition.analyst import RunAnalysis
from app.acquisition.control import Control
from app.acquisition.events import OutputChanged
from app.config.plan import Plan
from app.procedures.run import measure
from app.storage import open_run
from drivers import InstrumentError
from drivers.protocol import LinkLost
from tests.drivers.playing import (
    LIMITS,
    RESISTOR,
    assert_true_samples,
    joined,
    opened,
    play,
    ramp,
    read_until,
)
from tests.emulators.rigs import EMULATED, SCPI, emulate
from tests.emulators.wires import FAULTS

LINK = os.environ.get("WARBURG_FAULT_LINK", "direct")
WAVEFORM = tuple(np.linspace(-1, 1, 41))
PLAN = Plan(signal="waveform", waveform=WAVEFORM, periods=8, model="resistor")


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(bench, "keep_awake", lambda *_, **__: nullcontext())
    # A busy PC must not be taken for a stall, and no fit is looked at here.
    monkeypatch.setattr(safety, "STALL_SECONDS", 60.0)
    monkeypatch.setattr(RunAnalysis, "periods_stored", lambda self, periods: None)
    monkeypatch.setattr(RunAnalysis, "end", lambda self, periods: None)


@contextmanager
def rig_for(driver, link):
    options = {"link": link, "settings": {"timeout": 0.2}, "stride": 0.5} if driver in SCPI else {}
    with emulate(driver, RESISTOR, **options) as rig:
        yield rig


def on_the_bench(rig, control):
    """The set-points, the samples that were stored, and the error if there was one."""
    blocks, program = [], ramp(rig.setup.create_driver(), periods=8, samples=41)
    try:
        with bench.connect(rig.setup, control) as connected:
            connected.play(program, blocks.append)
    except InstrumentError as error:
        return program.current, *joined(blocks), str(error)
    return program.current, *joined(blocks), ""


def in_a_run(rig, control, folder):
    try:
        outcome = measure(rig.setup, PLAN, folder, control)
    except InstrumentError as error:
        return np.zeros(1), np.empty(0), np.empty(0), str(error)
    run = open_run(folder)
    assert run.info.status == outcome.status
    assert outcome.output_off or last_output(control) == "unconfirmed"
    assert not (outcome.output_off and rig.output_on)
    set_points = np.array(WAVEFORM) * PLAN.rms / np.std(WAVEFORM)
    reason = "" if outcome.status == "complete" else outcome.reason
    return set_points, run.current, run.voltage, reason


def last_output(control):
    states = [event.state for event in control.events.queue if isinstance(event, OutputChanged)]
    return states[-1] if states else None


def try_fault(driver, fault, at, job, link=LINK):
    """Returns the error that the job ended with, if any."""
    control = Control()
    with rig_for(driver, link) as rig:
        rig.inject(fault, at)
        try:
            set_points, current, voltage, error = job(rig, control)
            if rig.output_on:
                assert fault == "dead"
                assert last_output(control) == "unconfirmed"
                assert error
            # Where a reply was lost and later ones were not, NaN keeps the rest in their places.
            kept = np.isfinite(current)
            assert kept.sum() >= rig.delivered
            assert_true_samples(
                current[kept], voltage[kept], np.resize(set_points, len(kept))[kept]
            )
            assert error or kept.sum() == 8 * 41
            # Gamry polls in real time, so its last exchanges may not come about.
            assert rig.fired or driver not in SCPI
        except BaseException as failure:
            failure.add_note(f"{driver}: {fault} at exchange {at}")
            raise
    return error


def landmarks(driver, link="direct"):
    """The exchange at which the program starts, and the number of exchanges in all."""
    with rig_for(driver, link) as rig:
        with bench.connect(rig.setup, Control()) as connected:
            program = ramp(connected.driver, periods=8, samples=41)
            connected.load(program)
            start = rig.exchanges
            connected.play(program, lambda block: None)
        return start, rig.exchanges


@pytest.mark.timeout(1200)
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("driver", EMULATED)
def test_a_fault_at_each_exchange(driver, fault):
    _, total = landmarks(driver)
    errors = [try_fault(driver, fault, at, on_the_bench) for at in range(total)]
    # Switching off is tried again, so a fault there need not end the job. Most others must.
    assert sum(map(bool, errors)) > total / (5 if fault == "garbage" else 2)


@pytest.mark.parametrize("driver", EMULATED)
def test_a_run_folder_keeps_the_samples_whichever_exchange_fails(driver, tmp_path):
    """From the start of the program on, with the kinds of fault taken in turn."""
    start, total = landmarks(driver)
    for at in range(start - 1, total):
        for fault in (FAULTS[at % 4], "dead"):
            folder = tmp_path / f"{fault}-{at}"
            try_fault(driver, fault, at, lambda *args, folder=folder: in_a_run(*args, folder))


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("link", ["visa", "serial"])
@pytest.mark.parametrize("driver", SCPI)
def test_a_fault_in_mid_stream_through_the_real_libraries(driver, link, fault):
    # A busy PC must not be taken for a fault, except where no reply is ever coming.
    with emulate(driver, RESISTOR, link, {"timeout": 1.0}) as rig:
        control, blocks = Control(), []

        def store(block):
            if not blocks:
                rig.inject(fault, rig.exchanges + 1)
                if fault == "dead":
                    on.driver.link.timeout = 0.02
            blocks.append(block)

        with pytest.raises(InstrumentError) as caught, bench.connect(rig.setup, control) as on:
            program = ramp(on.driver, periods=250)
            on.play(program, store)
        assert rig.fired
        assert rig.output_on == (fault == "dead") == ("MAY STILL BE ON" in str(caught.value))
        assert last_output(control) == ("unconfirmed" if fault == "dead" else "off")
        current, voltage = joined(blocks)
        assert len(current) == rig.delivered > 0
        assert_true_samples(current, voltage, program.current)


@pytest.mark.parametrize("name", EMULATED)
def test_after_a_long_cut_a_late_switch_off_leaves_it_ready_again(name):
    with emulate(name, RESISTOR, "direct") as rig, opened(rig.setup.create_driver()) as driver:
        program, blocks = ramp(driver, periods=250), []
        driver.prepare(program, LIMITS)
        driver.start()
        read_until(driver, 1, blocks)
        rig.cut(True)
        for call in (lambda: read_until(driver, program.samples, blocks), driver.switch_off):
            with pytest.raises(LinkLost):
                call()
        rig.cut(False)
        driver.switch_off()
        assert not rig.output_on
        kept = joined([*blocks, driver.drain()])
        assert_true_samples(*kept, program.current)
        assert name not in SCPI or len(kept[0]) == rig.instrument.played or name.endswith("6705")
        assert_true_samples(*play(driver, ramp(driver)), program.current)
