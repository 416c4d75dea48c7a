"""Measuring the two loads in turn."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from app.acquisition.bench import UNCONFIRMED, connect
from app.acquisition.control import Control
from app.acquisition.outcome import Outcome
from app.acquisition.safety import SafetyStop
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


def calibrate(
    setup: Setup,
    loads: Loads,
    out: Path,
    control: Control,
    connect_load: Callable[[str], bool],
    *,
    fs: float = 200.0,
    rms: float | None = None,
    run: Callable[[Callable[[], Outcome]], Outcome] = lambda work: work(),
) -> Report | None:
    """Measure both loads into `out`, at the play rate `fs`. None if cancelled; saves nothing.

    `connect_load` is called with the output off, to ask for each load. `run` runs a measurement.
    """
    rms = loads.default_current if rms is None else rms
    plan = validate(Plan, {"fs": fs, "rms": rms, "periods": PERIODS, "note": "Calibration"})
    require_unused(out)
    for folder, model, request in _steps(loads, fs):
        if control.stopping or not connect_load(request):
            return None
        loaded = _with_load(setup, loads, model, plan)
        step = plan.model_copy(update={"period": PERIOD_SAMPLES / fs, "model": model})
        outcome = run(partial(_measure_load, loaded, loads, step, out / folder, control))
        if not outcome.output_off:
            raise InstrumentError(f"{outcome.reason} {UNCONFIRMED}")
        if outcome.status == "failed":
            raise InstrumentError(outcome.reason)
        if outcome.status == "stopped":
            return None
    try:
        return calibrate_from_runs(out / "resistor", out / "dummy", loads)
    except InputError as error:
        raise InputError(f"{error} Both runs are kept in {out}.") from None


def _steps(loads: Loads, fs: float) -> list[tuple[str, str, str]]:
    """Each load's folder, its model, and the request to connect it."""
    bias = f", in series with the {loads.bias:g} V battery" if loads.bias else ""
    dummy = (
        f"{loads.series:g} ohm, then {loads.parallel:g} ohm across about "
        f"{float(f'{1e6 * loads.ideal_capacitance(fs):.1g}'):g} uF"
    )
    resistor = f"{loads.resistor:g} ohm resistor"
    return [
        ("resistor", "resistor", f"Unclip any cell, and connect the {resistor}{bias}."),
        ("dummy", "rc", f"Replace the resistor with the dummy cell ({dummy}){bias}."),
    ]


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
