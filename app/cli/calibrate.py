"""`warburg calibrate`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import PATH

if TYPE_CHECKING:
    from app.config.plan import Plan
    from app.config.setup import Setup
    from app.procedures.calibration import Loads, Report


def _number(flag: str, metavar: str, text: str, default: str) -> Any:
    return click.option(flag, type=float, metavar=metavar, help=f"{text}  [default: {default}]")


@click.command("calibrate")
@click.option("--instrument", metavar="NAME", required=True, help="The instrument to calibrate.")
@click.option("--config", type=PATH, metavar="FILE", help="Another instruments.toml.")
@_number("--resistor", "OHM", "The resistor's true value.", "1")
@_number("--tolerance", "PERCENT", "How well that value is known.", "0.1")
@_number("--series", "OHM", "The dummy cell's series resistor.", "1")
@_number("--parallel", "OHM", "The dummy cell's resistor across its capacitor.", "4.7")
@_number("--bias", "V", "A battery in series with both loads.", "0")
@_number("--aperture", "F", "The fraction of a step that a sample averages.", "the driver's")
@_number("--fs", "HZ", "The play rate: your runs' --fs times --oversample.", "200")
@click.option(
    "--band", type=(float, float), metavar="LO HI", help="Every rate that this band needs, in Hz."
)
@click.option("--plan", "plan_file", type=PATH, metavar="FILE", help="Every rate of a saved plan.")
@_number("--rms", "A", "Size of the current.", "0.2 V across the larger load")
@click.option("--out", type=PATH, metavar="DIR", help="A new folder for the runs.")
@click.option(
    "--runs", type=(PATH, PATH), metavar="RESISTOR DUMMY", help="Use two saved runs instead."
)
@click.option("--no-save", is_flag=True, help="Show the result, and leave instruments.toml alone.")
def command(
    instrument: str,
    config: Path | None,
    fs: float | None,
    band: tuple[float, float] | None,
    plan_file: Path | None,
    rms: float | None,
    out: Path | None,
    runs: tuple[Path, Path] | None,
    no_save: bool,
    **flags: float | None,
) -> None:
    """Find the gain, channel delay and sampling instant.

    This measures a known resistor and then a known dummy cell, and asks for each in turn.
    Later runs at the same play rate store the result and are corrected with it.
    """
    from app.cli.plan_options import build_plans, with_flags
    from app.config import load_config, save_calibration
    from app.presentation.terminal import Terminal
    from app.procedures.calibration import Loads, calibrate_from_runs, calibration_setup

    loads = with_flags(Loads(), flags)
    setup = calibration_setup(load_config(config), instrument, loads)
    if runs and (fs, band, plan_file, rms, out) != (None,) * 5:
        raise click.UsageError(
            "--runs measures nothing. Leave out --fs, --band, --plan, --rms and --out."
        )
    if runs:
        report = calibrate_from_runs(*runs, loads)
    else:
        plan, _ = build_plans(plan_file, {"fs": fs, "band": band, "rms": rms})
        report = _measure(setup, loads, out, plan, rms)
    if report.simulated and setup.hardware:
        raise click.UsageError(f"These runs are simulated, and say nothing about {instrument}.")

    terminal = Terminal()
    terminal.say(f"Calibration of {instrument}" + " (simulated)" * report.simulated, "bold")
    for label, text in report.summary:
        terminal.say(f"  {label:<25}{text}")
    if not no_save:
        saved = [save_calibration(instrument, each, config) for each in report.calibrations]
        terminal.say(f"Saved in {saved[0]}")


def _measure(
    setup: "Setup", loads: "Loads", out: Path | None, plan: "Plan", rms: float | None
) -> "Report":
    from app.acquisition.control import Control
    from app.presentation.terminal import Terminal
    from app.procedures.calibration import calibrate, rates_of
    from app.procedures.watch import watch
    from app.storage import unused_folder
    from app.support.folders import runs_folder

    def connect_load(request: str) -> bool:
        return not setup.hardware or click.confirm(f"{request} Ready?", err=True)

    out = out or unused_folder(runs_folder(), "calibration")
    control = Control(math.inf)
    rates = rates_of(plan, setup, Control()) if plan.segmented else [plan.fs * plan.oversample]
    report = calibrate(
        setup, loads, out, control, connect_load,
        fs=rates, rms=rms, run=lambda work: watch(work, control),
    )  # fmt: skip
    if report is None:
        raise click.Abort
    Terminal().say(f"The runs are in {out}")
    return report
