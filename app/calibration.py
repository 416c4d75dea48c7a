"""Calibrating an instrument: measure a resistor and a dummy cell, and report what they show."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from pydantic import Field

from app.acquisition.bench import UNCONFIRMED, connect
from app.acquisition.control import Control
from app.acquisition.outcome import Outcome
from app.acquisition.run import measure
from app.acquisition.safety import SafetyStop
from app.analysis import analyse
from app.config import Config
from app.datasets import FitOptions, Record
from app.formats import read
from app.plan import Plan
from app.setup import Calibration, Cell, Setup
from app.storage.folders import require_unused
from app.units import format_percent, format_value
from app.validation import Model, validate
from drivers import InstrumentError
from estimation import InputError, Sampling, Spectrum
from estimation.calibration import Findings, find_sampling

PERIOD_SAMPLES = 400
PERIODS = 10
# The default current puts this RMS voltage across the larger load, up to a current that any
# small resistor can take.
LOAD_VOLTAGE = 0.2
LARGEST_DEFAULT_CURRENT = 0.1
# The limits leave room for this peak over the RMS, and this far from the expected rest voltage.
PEAK_ROOM = 3.5
VOLTAGE_ROOM = 0.3
# The simulator's keys that describe its instrument, and so stay when the load is swapped.
INSTRUMENT_KEYS = ("seed", "current_noise", "voltage_noise", "instant", "aperture", "delay", "gain")


class Loads(Model):
    """The two known loads. The dummy cell is `series` plus `parallel` across a capacitor."""

    resistor: float = Field(
        default=1.0, gt=0, title="Resistor (ohm)", description="Known to 0.1 %."
    )
    series: float = Field(
        default=1.0,
        gt=0,
        title="Dummy cell, series (ohm)",
        description="In series with the pair below.",
    )
    parallel: float = Field(
        default=4.7, gt=0, title="Dummy cell, parallel (ohm)", description="Across the capacitor."
    )
    bias: float = Field(
        default=0.0,
        title="Bias (V)",
        description="A battery in series with both loads, if one is needed.",
    )
    aperture: float | None = Field(
        default=None,
        ge=0,
        le=1,
        title="Aperture",
        description="The fraction of a step that a sample averages, if not the driver's own.",
    )


@dataclass(frozen=True)
class Report:
    """`summary` has a label and a text for each finding. `simulated` marks simulated runs."""

    calibration: Calibration
    summary: list[tuple[str, str]]
    simulated: bool


def calibration_setup(config: Config, instrument: str, loads: Loads) -> Setup:
    """The named instrument, with the loads' limits in place of a cell's."""
    entry = config.instrument(instrument)
    return Setup(
        instrument=instrument,
        driver=entry.driver,
        settings=entry.settings,
        cell_name="calibration load",
        cell=_limits(loads, _default_current(loads)),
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
    rms = _default_current(loads) if rms is None else rms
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


def calibrate_from_runs(resistor_path: Path, dummy_path: Path, loads: Loads) -> Report:
    """From runs or record files of both loads. Any calibration stored with them is ignored."""
    resistor, dummy = _one_record(resistor_path), _one_record(dummy_path)
    if abs(resistor.fs / dummy.fs - 1) > 1e-3:
        raise InputError(
            f"The resistor was measured at {resistor.fs:g} Hz and the dummy cell at "
            f"{dummy.fs:g} Hz. A calibration holds for one rate: measure both at that one."
        )
    nominal = dummy.fit_defaults.sampling or Sampling()
    found = find_sampling(
        _uncorrected(resistor, "resistor"),
        _uncorrected(dummy, "rc"),
        dummy.fs,
        resistance=loads.resistor,
        series=loads.series,
        parallel=loads.parallel,
        aperture=nominal.aperture if loads.aperture is None else loads.aperture,
    )
    calibration = Calibration(date=date.today().isoformat(), fs=dummy.fs, **vars(found.sampling))
    simulated = "simulated" in (resistor.source, dummy.source)
    return Report(calibration, _summary(found, dummy.fs), simulated)


def _steps(loads: Loads, fs: float) -> list[tuple[str, str, str]]:
    """Each load's folder, its model, and the request to connect it."""
    bias = f", in series with the {loads.bias:g} V battery" if loads.bias else ""
    dummy = (
        f"{loads.series:g} ohm, then {loads.parallel:g} ohm across about "
        f"{float(f'{1e6 * _ideal_capacitance(loads, fs):.1g}'):g} uF"
    )
    resistor = f"{loads.resistor:g} ohm resistor"
    return [
        ("resistor", "resistor", f"Unclip any cell, and connect the {resistor}{bias}."),
        ("dummy", "rc", f"Replace the resistor with the dummy cell ({dummy}){bias}."),
    ]


def _ideal_capacitance(loads: Loads, fs: float) -> float:
    return 1 / (fs * loads.parallel)


def _largest_load(loads: Loads) -> float:
    return max(loads.resistor, loads.series + loads.parallel)


def _default_current(loads: Loads) -> float:
    return float(f"{min(LOAD_VOLTAGE / _largest_load(loads), LARGEST_DEFAULT_CURRENT):.2g}")


def _limits(loads: Loads, rms: float) -> Cell:
    swing = PEAK_ROOM * rms * _largest_load(loads) + VOLTAGE_ROOM
    return Cell(
        capacity_ah=1.0,
        min_voltage=loads.bias - swing,
        max_voltage=loads.bias + swing,
        max_current=PEAK_ROOM * rms,
        note="",
    )


def _with_load(setup: Setup, loads: Loads, model: str, plan: Plan) -> Setup:
    settings = setup.settings
    if setup.driver == "simulated":
        settings = {key: settings[key] for key in INSTRUMENT_KEYS if key in settings}
        capacitance = _ideal_capacitance(loads, plan.fs)
        dummy = {"Rs": loads.series, "Rct": loads.parallel, "Cdl": capacitance}
        settings["preset"] = "dummy" if model == "rc" else "resistor"
        settings["parameters"] = dummy if model == "rc" else {"Rs": loads.resistor}
        settings["voltage"] = loads.bias
    changes = {"settings": settings, "cell": _limits(loads, plan.rms), "calibration": None}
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
    return measure(setup, plan, out, control)


def _one_record(path: Path) -> Record:
    datasets = read(path)
    if len(datasets) != 1 or not isinstance(datasets[0], Record):
        raise InputError(f"{path} is not one run of current and voltage. Give one for each load.")
    return datasets[0]


def _uncorrected(record: Record, model: str) -> Spectrum:
    return analyse(record, FitOptions(model, "ml", sampling=Sampling())).nonparametric


def _summary(found: Findings, fs: float) -> list[tuple[str, str]]:
    sampling = found.sampling
    instant = "none: the current is smooth, not a staircase"
    if sampling.instant is not None:
        instant = f"{sampling.instant:.4f} ± {found.instant_std:.4f} of the step"
    return [
        ("Play rate", f"{fs:.7g} Hz"),
        ("Gain", f"{sampling.gain:.5f} ± {found.gain_std:.5f}"),
        ("Channel delay", f"{1e6 * sampling.delay:.1f} ± {1e6 * found.delay_std:.1f} μs"),
        ("Sampling instant", instant),
        ("Aperture (not fitted)", f"{sampling.aperture:.3g} of the step"),
        ("Dummy cell's capacitor", format_value(found.capacitance, "F")),
        ("Error left on the loads", f"{format_percent(found.misfit)} RMS"),
    ]
