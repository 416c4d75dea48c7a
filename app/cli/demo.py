"""`warburg demo`."""

import math
from pathlib import Path

import click

from app.cli.options import PATH


@click.command("demo")
@click.option("--out", type=PATH, metavar="DIR", help="A new folder.  [default: warburg-demo]")
def command(out: Path | None) -> None:
    """Run the paper's simulated experiment. Needs no hardware, display or settings."""
    from app.acquisition.control import Control
    from app.cli.ending import conclude
    from app.cli.results import show_run
    from app.presentation.terminal import Terminal
    from app.procedures.demo import DEMO_PLAN, DEMO_SETUP, against_truth
    from app.procedures.run import measure
    from app.procedures.watch import watch
    from app.storage import unused_folder

    folder = out or unused_folder(Path(), "warburg-demo")
    say = Terminal().say
    say("The paper's simulation: a Randles cell, 5 periods of a 200 s multisine at 200 Hz, SNR 50.")
    control = Control(math.inf)
    outcome = watch(lambda: measure(DEMO_SETUP, DEMO_PLAN, folder, control), control)
    show_run(outcome, "simulated")
    if outcome.result is not None:
        for line in ["", *against_truth(outcome.result)]:
            say(line)
    conclude(outcome)
