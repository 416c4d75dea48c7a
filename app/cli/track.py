"""`warburg track`."""

from pathlib import Path
from typing import Any

import click

from app.cli.options import PATH, chosen_setup, required_folder, setup_options, speed_option
from app.cli.plan_options import build_plans, label_options, with_flags


@click.command("track")
@setup_options
@click.option("--out", type=PATH, metavar="DIR", help="A new folder for the run.")
@click.option(
    "--current", type=float, metavar="A", help="The DC current. Positive charges.  [default: 0]"
)
@click.option("--start-soc", type=float, metavar="PERCENT", help="The SOC now.")
@click.option(
    "--to-soc", type=float, metavar="PERCENT", help="End here.  [default: at the voltage limit]"
)
@click.option("--duration", type=float, metavar="S", help="End after this long.")
@speed_option
@click.option("--period", type=float, metavar="S", help="Length of one period.  [default: 20]")
@click.option("--periods", type=int, metavar="P", help="Periods in each window.  [default: 3]")
@click.option("--fs", type=float, metavar="HZ", help="Sample rate.  [default: 200]")
@click.option(
    "--band",
    type=(float, float),
    metavar="LO HI",
    help="Frequencies to excite, in Hz.  [default: 1/period to 0.4 fs]",
)
@click.option("--lines", type=int, metavar="N", help="Number of multisine lines.")
@click.option(
    "--rms", type=float, metavar="A", help="Size of the multisine.  [default: 0.5, if that fits]"
)
@click.option("--seed", type=int, metavar="N", help="Seed of the phases.  [default: 0]")
@click.option("--oversample", type=int, metavar="N", help="Play N times faster than --fs.")
@click.option("--model", metavar="M", help="A named model, auto, or a circuit.  [default: randles]")
@click.option("--method", type=click.Choice(["tls", "wtls", "ml"]), help="[default: ml]")
@label_options
@click.option("--dry-run", is_flag=True, help="Say what would be done, and touch nothing.")
def command(
    instrument: str | None,
    cell: str | None,
    config: Path | None,
    out: Path | None,
    speed: float | None,
    dry_run: bool,
    **flags: Any,
) -> None:
    """Follow the impedance while the cell charges, discharges or rests."""
    from app.acquisition.control import Control
    from app.cli.dry_run import show_track_plan
    from app.cli.ending import conclude
    from app.cli.results import show_levels
    from app.config.track_plan import TrackPlan
    from app.procedures.track import track
    from app.procedures.watch import watch

    plan, _ = build_plans(None, flags)
    if not flags["current"] and flags["duration"] is None:
        raise click.UsageError("Give a --current, or a --duration to track at rest.")
    course = with_flags(TrackPlan.model_construct(), flags)
    setup = chosen_setup(instrument, cell, config, speed)
    if dry_run:
        show_track_plan(setup, plan, course)
        return
    folder, control = required_folder(out), Control(speed or 1.0)
    outcome = watch(lambda: track(setup, plan, course, folder, control), control)
    try:
        show_levels(outcome.folder)
    finally:
        conclude(outcome)
