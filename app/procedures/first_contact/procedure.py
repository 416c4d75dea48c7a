"""The order of the checks, for any driver."""

import logging
from collections.abc import Callable, Iterator

from app.acquisition.bench import Bench, connect
from app.acquisition.control import Control
from app.acquisition.events import Message
from app.acquisition.safety import SafetyStop
from app.config import Config
from app.config.setup import Cell, Setup
from app.procedures.first_contact import stops, waveform
from app.procedures.first_contact.findings import Finding, Load, judge
from app.procedures.first_contact.recording import record
from drivers.protocol import Limits
from estimation import Sampling

log = logging.getLogger(__name__)

# How far the voltage at rest may be from the stated bias, in V.
REST_TOLERANCE = 0.2
# Until the load has been seen, an instrument's voltage limit must clear a forgotten cell.
UNSEEN_VOLTAGE = 5.0


def load_setup(config: Config, instrument: str, load: Load) -> Setup:
    """The named instrument with `load` in place of a cell."""
    entry = config.instrument(instrument)
    cell = Cell(
        capacity_ah=1.0,
        min_voltage=-UNSEEN_VOLTAGE,
        max_voltage=UNSEEN_VOLTAGE,
        max_current=1.5 * load.peak,
        note="First contact",
    )
    return Setup(
        instrument=instrument,
        driver=entry.driver,
        settings=entry.settings,
        cell_name=f"{load.ohms:g} ohm {load.kind}",
        cell=cell,
        calibration=entry.calibration,
        other_calibrations=entry.other_calibrations,
    )


def first_contact(
    setup: Setup, load: Load, control: Control, found: Callable[[Finding], None]
) -> None:
    """Pass each finding to `found`. Raises if the checks cannot be made at all."""
    log.info("Set-up: %s", setup.model_dump_json())
    log.info("Load: %s", load)
    with connect(setup, control, answering=False) as bench:
        control.emit(Message(f"Connected to {bench.identity}."))
        log.info("%s: %s", bench.identity, bench.capabilities)
        calibration = setup.calibration_at(waveform.design(load, bench.capabilities).fs)
        sampling = calibration.sampling if calibration else Sampling()
        for finding in _checks(bench, load, sampling):
            log.info("%s: %s. %s", finding.name, finding.verdict, finding.text)
            found(finding)


def _checks(bench: Bench, load: Load, sampling: Sampling) -> Iterator[Finding]:
    resting = bench.read_voltage()
    _refuse_a_battery(resting, load)
    yield Finding("Load", "pass", f"It rests at {resting:.3f} V, so it is no Li-ion cell.")

    room = 1.5 * load.swing + 0.05
    limits = Limits(resting - room, resting + room, bench.limits.max_current)
    program = waveform.design(load, bench.capabilities)
    seconds = program.samples / program.fs / bench.speed
    bench.control.emit(Message(f"Playing {load.peak:.3g} A peak for {seconds:.0f} s."))
    run = record(bench, program, limits, limits)
    findings = waveform.judge_waveform(
        run, load, sampling, bench.capabilities.error_at(program.peak), bench.speed
    )
    yield from findings
    # A ramp would not meet its limit where expected if the size or sign of either channel is wrong.
    if any(each.failed for each in findings if each.name not in ("Sample rate", "Join", "Phase")):
        yield Finding("Voltage stops", "note", "Not tried, after the failure above.")
    else:
        bench.control.emit(Message("Tripping the voltage stops."))
        yield from stops.trip_stops(bench, load, resting, limits)
    yield _output_off(bench, load, resting)


def _refuse_a_battery(voltage: float, load: Load) -> None:
    if abs(voltage - load.bias) <= REST_TOLERANCE:
        return
    if abs(voltage) < load.bias:
        cause = f"not at the bias of {load.bias:g} V. Check the battery in series with it"
    else:
        cause = (
            "so it looks like a battery, or a sense lead is open. This check trips limits on "
            "purpose: unclip any cell, and connect a resistor or a dummy cell"
        )
    raise SafetyStop(f"The load rests at {voltage:.3f} V, {cause}. Nothing was played.")


def _output_off(bench: Bench, load: Load, resting: float) -> Finding:
    """Each run's switch-off has been read back. Current that still flowed would show as voltage."""
    voltage = bench.read_voltage()
    good = abs(voltage - resting) <= 0.1 * load.swing + 0.005
    seen = f"It read back as off after every run, and the load rests at {voltage:.3f} V."
    return judge("Output off", good, seen, "Current may still flow: switch the instrument off.")
