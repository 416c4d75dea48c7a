"""`warburg gui`."""

from pathlib import Path

import click

from app.cli.options import PATH


@click.command("gui")
@click.argument("path", type=PATH, required=False)
def command(path: Path | None = None) -> None:
    """Open the window, with a run, sweep or file if one is given."""
    from app.gui.launch import launch

    raise click.exceptions.Exit(launch(path))
