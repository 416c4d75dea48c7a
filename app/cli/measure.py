"""`warburg measure`."""

from pathlib import Path
from typing import Any

import click

from app.cli.options import PATH, chosen_setup, required_folder, setup_options, speed_option
from app.cli.plan_options import build_plans, design_options, run_options


@click.command("measure")
@setup_options
@click.option("--out", type=PATH, metavar="DIR", help="A new folder for the run.")
@speed_option
@design_options
@run_options
def command(
    instrument: str | None,
    cell: str | None,
    config: Path | None,
    out: Path | None,
    speed: float | None,
    plan_file: Path | None,
    save_plan: Path | None,
    dry_run: bool,
    **flags: Any,
) -> None:
    """Measure the impedance once. Ctrl-C stops safely and keeps the samples."""
    from app.acquisition.control import Control
    from app.cli.dry_run import keep_plan, show_run_plan
    from app.cli.ending import conclude
    from app.cli.results import show_run
    from app.procedures.run import measure
    from app.procedures.watch import watch

    plan, _ = build_plans(plan_file, flags)
    setup = chosen_setup(instrument, cell, config, speed)
    if dry_run or (save_plan and out is None):
        show_run_plan(setup, plan)
        keep_plan(save_plan, plan)
        return
    folder = required_folder(out)
    keep_plan(save_plan, plan)
    control = Control(speed or 1.0)
    outcome = watch(lambda: measure(setup, plan, folder, control), control)
    try:
        show_run(outcome, "hardware" if setup.hardware else "simulated")
    finally:
        conclude(outcome)
