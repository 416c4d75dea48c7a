"""`warburg replay`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import PATH, speed_option
from app.cli.read_options import read_options

if TYPE_CHECKING:
    from app.formats import ReadOptions


@click.command("replay")
@click.argument("path", type=PATH)
@speed_option
@click.option("--out", type=PATH, metavar="DIR", help="Keep the replay in this new folder.")
@read_options
def command(path: Path, speed: float | None, out: Path | None, read_options: "ReadOptions") -> None:
    """Play a run, sweep or record file as if it were being measured."""
    from app.acquisition.control import Control
    from app.cli.ending import conclude
    from app.cli.results import show_levels, show_run
    from app.formats import read
    from app.presentation.terminal import Terminal
    from app.procedures.replay import replay, replay_folder
    from app.procedures.watch import watch

    datasets = read(path, read_options)
    Terminal(stderr=True).say(f"Replay of {path}: no instrument is used.")
    control = Control(speed or 1.0)
    with replay_folder(out) as folder:
        outcome = watch(lambda: replay(datasets, folder, control), control)
        if len(datasets) == 1 and datasets[0].time_s is None:
            show_run(outcome, "replay", f"Replay of {datasets[0].name}", kept=out is not None)
        else:
            show_levels(folder, kept=out is not None)
    conclude(outcome)
