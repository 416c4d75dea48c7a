"""`warburg calibrate`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import PATH

if TYPE_CHECKING:
    from app.config.setup import Setup
    from app.procedures.calibration import Loads, Report


def _number(flag: str, metavar: str, text: str, default: str) -> Any:
    return click.option(flag, type=float, metavar=metavar, help=f"{text}  [default: {default}]")


@click.command("calibrate")
@click.option("--instrument", metavar="NAME", required=True, help="The instrument to calibrate.")
@click.option("--config", type=PATH, metavar="FILE", help="Another instruments.toml.")
@_number("--resistor", "OHM", "The resistor's true value.", "1")
@_number("--series", "OHM", "The dummy cell's series resistor.", "1")
@_number("--parallel", "OHM", "The dummy cell's resistor across its capacitor.", "4.7")
@_number("--bias", "V", "A battery in series with both loads.", "0")
@_number("--aperture", "F", "The fraction of a step that a sample averages.", "the driver's")
@_number("--fs", "HZ", "The play rate: your runs' --fs times --oversample.", "200")
@_number("--rms", "A", "Size of the current.", "0.2 V across the larger load")
@click.option("--out", type=PATH, metavar="DIR", help="A new folder for the two runs.")
@click.option(
    "--runs", type=(PATH, PATH), metavar="RESISTOR DUMMY", help="Use two saved runs instead."
)
@click.option("--no-save", is_flag=True, help="Show the result, and leave instruments.toml alone.")
def command(
    instrument: str,
    config: Path | None,
    fs: float | None,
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
    from app.cli.plan_options import with_flags
    from app.config import load_config, save_calibration
    from app.presentation.terminal import Terminal
    from app.procedures.calibration import Loads, calibrate_from_runs, calibration_setup

    loads = with_flags(Loads(), flags)
    setup = calibration_setup(load_config(config), instrument, loads)
    if runs and (fs, rms, out) != (None, None, None):
        raise click.UsageError("--runs measures nothing. Leave out --fs, --rms and --out.")
    report = calibrate_from_runs(*runs, loads) if runs else _measure(setup, loads, out, fs, rms)
    if report.simulated and setup.hardware:
        raise click.UsageError(f"These runs are simulated, and say nothing about {instrument}.")

    terminal = Terminal()
    terminal.say(f"Calibration of {instrument}" + " (simulated)" * report.simulated, "bold")
    for label, text in report.summary:
        terminal.say(f"  {label:<25}{text}")
    if not no_save:
        terminal.say(f"Saved in {save_calibration(instrument, report.calibration, config)}")


def _measure(
    setup: "Setup", loads: "Loads", out: Path | None, fs: float | None, rms: float | None
) -> "Report":
    from app.acquisition.control import Control
    from app.presentation.terminal import Terminal
    from app.procedures.calibration import calibrate
    from app.procedures.watch import watch
    from app.storage import unused_folder
    from app.support.folders import runs_folder

    def connect_load(request: str) -> bool:
        return not setup.hardware or click.confirm(f"{request} Ready?", err=True)

    out = out or unused_folder(runs_folder(), "calibration")
    control = Control(math.inf)
    report = calibrate(
        setup, loads, out, control, connect_load,
        fs=200.0 if fs is None else fs, rms=rms, run=lambda work: watch(work, control),
    )  # fmt: skip
    if report is None:
        raise click.Abort
    Terminal().say(f"The two runs are in {out}")
    return report
