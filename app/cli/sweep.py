"""`warburg sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from app.cli.options import PATH, chosen_setup, required_folder, setup_options, speed_option
from app.cli.plan_options import build_plans, design_options, run_options, with_flags

if TYPE_CHECKING:
    from app.acquisition.outcome import Outcome

RESUME_OPTIONS = {"resume", "accept_voltage", "speed", "config"}


def _levels(
    context: click.Context, parameter: click.Parameter, text: str | None
) -> tuple[float, ...] | None:
    if text is None:
        return None
    from app.config.plan import parse_levels

    return parse_levels(text)


@click.command("sweep")
@setup_options
@click.option("--out", type=PATH, metavar="DIR", help="A new folder for the sweep.")
@click.option(
    "--soc",
    "levels",
    metavar="LEVELS",
    callback=_levels,
    help="In percent, as FIRST:LAST:STEP or A,B,C.  [default: 10:90:10]",
)
@click.option(
    "--start-soc",
    type=float,
    metavar="PERCENT",
    help="The SOC now.  [default: charge to full first]",
)
@click.option("--move-current", type=float, metavar="A", help="Between levels.  [default: C/2]")
@click.option("--cutoff-current", type=float, metavar="A", help="Ends a taper.  [default: C/20]")
@click.option(
    "--rest-slope", type=float, metavar="V/S", help="Ends a rest.  [default: 2.8e-7, or 1 mV/h]"
)
@click.option("--min-rest", type=float, metavar="S", help="Shortest rest.  [default: 600]")
@click.option("--max-rest", type=float, metavar="S", help="Longest rest.  [default: 7200]")
@click.option("--resume", type=PATH, metavar="DIR", help="Go on with a sweep, as it was set up.")
@click.option("--accept-voltage", is_flag=True, help="Resume although the voltage has changed.")
@speed_option
@design_options
@run_options
def command(resume: Path | None, accept_voltage: bool, **flags: Any) -> None:
    """Measure at several states of charge, unattended."""
    from app.cli.ending import conclude
    from app.cli.results import show_levels
    from app.storage import open_sweep

    if resume is None and accept_voltage:
        raise click.UsageError("--accept-voltage goes with --resume.")
    outcome = _resume(resume, accept_voltage, flags) if resume else _start(flags)
    if outcome is None:
        return
    advice = ""
    try:
        state = open_sweep(outcome.folder).state
        if state.resumable:
            advice = f'To go on: warburg sweep --resume "{outcome.folder}"'
        if any(level.folder for level in state.levels):
            show_levels(outcome.folder)
    finally:
        conclude(outcome, advice)


def _start(flags: dict[str, Any]) -> "Outcome | None":
    from app.acquisition.control import Control
    from app.cli.dry_run import keep_plan, show_sweep_plan
    from app.config.plan import SweepPlan
    from app.procedures.sweep import sweep
    from app.procedures.watch import watch

    plan, saved = build_plans(flags["plan_file"], flags)
    saved = saved or SweepPlan()
    if flags["min_rest"] is None and flags["max_rest"] is not None:
        flags = flags | {"min_rest": max(0.0, min(saved.min_rest, flags["max_rest"]))}
    levels = with_flags(saved, flags)
    setup = chosen_setup(flags["instrument"], flags["cell"], flags["config"], flags["speed"])
    if flags["dry_run"] or (flags["save_plan"] and flags["out"] is None):
        show_sweep_plan(setup, plan, levels)
        keep_plan(flags["save_plan"], plan, levels)
        return None
    folder = required_folder(flags["out"])
    keep_plan(flags["save_plan"], plan, levels)
    control = Control(flags["speed"] or 1.0)
    return watch(lambda: sweep(setup, plan, levels, folder, control, flags["config"]), control)


def _resume(folder: Path, accept_voltage: bool, flags: dict[str, Any]) -> "Outcome":
    from app.acquisition.control import Control
    from app.procedures.sweep import resume
    from app.procedures.watch import watch

    context = click.get_current_context()
    for option in context.command.params:
        given = context.get_parameter_source(option.name or "") == ParameterSource.COMMANDLINE
        if given and option.name not in RESUME_OPTIONS:
            raise click.UsageError(f"--resume uses the saved settings. Leave out {option.opts[0]}.")
    control = Control()
    speed, config = flags["speed"], flags["config"]
    return watch(lambda: resume(folder, control, accept_voltage, speed, config), control)
