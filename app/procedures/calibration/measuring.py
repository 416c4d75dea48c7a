"""Measuring the two loads in turn."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import add
from pathlib import Path

from app.acquisition.bench import UNCONFIRMED, connect
from app.acquisition.control import Control
from app.acquisition.outcome import Outcome
from app.acquisition.safety import SafetyStop
from app.acquisition.segments import split
from app.config import Config
from app.config.plan import Plan
from app.config.setup import Setup
from app.procedures.calibration.loads import VOLTAGE_ROOM, Loads
from app.procedures.calibration.report import Report, calibrate_from_runs
from app.procedures.run import measure
from app.storage.folders import require_unused
from app.support.validation import validate
from drivers import InstrumentError
from estimation import InputError

PERIOD_SAMPLES = 400
PERIODS = 10
# The simulator's keys that describe its instrument, and so stay when the load is swapped.
INSTRUMENT_KEYS = ("seed", "current_noise", "voltage_noise", "instant", "aperture", "delay", "gain")


def calibration_setup(config: Config, instrument: str, loads: Loads) -> Setup:
    """The named instrument, with the loads' limits in place of a cell's."""
    entry = config.instrument(instrument)
    return Setup(
        instrument=instrument,
        driver=entry.driver,
        settings=entry.settings,
        cell_name="calibration load",
        cell=loads.limits(loads.default_current),
    )


def rates_of(plan: Plan, setup: Setup, control: Control) -> list[float]:
    """The play rates that a plan needs. The instrument is asked, since models differ in memory."""
    with connect(setup, control) as bench:
        return [part.fs * part.oversample for part in split(plan, bench.capabilities)]


def calibrate(
    setup: Setup,
    loads: Loads,
    out: Path,
    control: Control,
    connect_load: Callable[[str], bool],
    *,
    fs: float | Sequence[float] = 200.0,
    rms: float | None = None,
    run: Callable[[Callable[[], Outcome]], Outcome] = lambda work: work(),
) -> Report | None:
    """Measure both loads into `out`, at each play rate in `fs`. None if cancelled; saves nothing.

    `connect_load` is called with the output off, to ask for each load. `run` runs a measurement.
    """
    rates = sorted(set(fs)) if isinstance(fs, Sequence) else [fs]
    rms = loads.default_current if rms is None else rms
    keys = {"rms": rms, "periods": PERIODS, "note": "Calibration"}
    plans = {rate: validate(Plan, keys | {"fs": rate}) for rate in rates}
    require_unused(out)

    def folder(model: str, rate: float) -> Path:
        name = "dummy" if model == "rc" else model
        return out / (name if len(rates) == 1 else f"{name}-{rate:g}Hz")

    for request, model, rate in _steps(loads, rates):
        if control.stopping or (request and not connect_load(request)):
            return None
        loaded = _with_load(setup, loads, model, plans[rate])
        step = plans[rate].model_copy(update={"period": PERIOD_SAMPLES / rate, "model": model})
        outcome = run(partial(_measure_load, loaded, loads, step, folder(model, rate), control))
        if not outcome.output_off:
            raise InstrumentError(f"{outcome.reason} {UNCONFIRMED}")
        if outcome.status == "failed":
            raise InstrumentError(outcome.reason)
        if outcome.status == "stopped":
            return None
    reports = []
    for rate in rates:
        try:
            reports.append(calibrate_from_runs(folder("resistor", rate), folder("rc", rate), loads))
        except InputError as error:
            where = f"At {rate:g} Hz: " if len(rates) > 1 else ""
            kept = "The runs" if where else "Both runs"
            raise InputError(f"{where}{error} {kept} are kept in {out}.") from None
    return reduce(add, reports)


def _steps(loads: Loads, rates: list[float]) -> list[tuple[str, str, float]]:
    """Each run's request to change the load, if it needs one, its model and its rate."""
    bias = f", in series with the {loads.bias:g} V battery" if loads.bias else ""
    resistor = f"Unclip any cell, and connect the {loads.resistor:g} ohm resistor{bias}."
    steps = [(resistor if rate == rates[0] else "", "resistor", rate) for rate in rates]
    for rate in rates:
        capacitor = f"about {float(f'{1e6 * loads.ideal_capacitance(rate):.1g}'):g} uF"
        request = f"Change the dummy cell's capacitor to {capacitor}."
        if rate == rates[0]:
            dummy = f"{loads.series:g} ohm, then {loads.parallel:g} ohm across {capacitor}"
            request = f"Replace the resistor with the dummy cell ({dummy}){bias}."
        steps.append((request, "rc", rate))
    return steps


def _with_load(setup: Setup, loads: Loads, model: str, plan: Plan) -> Setup:
    settings = setup.settings
    if setup.driver == "simulated":
        settings = {key: settings[key] for key in INSTRUMENT_KEYS if key in settings}
        capacitance = loads.ideal_capacitance(plan.fs)
        dummy = {"Rs": loads.series, "Rct": loads.parallel, "Cdl": capacitance}
        settings["preset"] = "dummy" if model == "rc" else "resistor"
        settings["parameters"] = dummy if model == "rc" else {"Rs": loads.resistor}
        settings["voltage"] = loads.bias
    changes = {"settings": settings, "cell": loads.limits(plan.rms), "calibration": None}
    return setup.model_copy(update=changes)


def _measure_load(setup: Setup, loads: Loads, plan: Plan, out: Path, control: Control) -> Outcome:
    # A large current opens the loads' window wide enough to let a forgotten cell through.
    with connect(setup, control) as bench:
        voltage = bench.read_voltage()
    if not abs(voltage - loads.bias) <= VOLTAGE_ROOM:
        raise SafetyStop(
            f"The load rests at {voltage:.2f} V, and should be at {loads.bias:g} V. Unclip any "
            "cell and check the leads. If a battery is meant to be in series, state it as the bias."
        )
    return measure(setup, plan, out, control, calibrating=True)
