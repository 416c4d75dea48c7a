"""`warburg label`."""

from pathlib import Path
from typing import Any

import click

from app.cli.options import PATH
from app.cli.plan_options import label_options, with_flags


@click.command("label")
@click.argument("folder", type=PATH)
@label_options
@click.option("--no-temperature", is_flag=True, help="Clear the temperature that was typed in.")
def command(folder: Path, no_temperature: bool, **flags: Any) -> None:
    """Show or change what a run or a sweep is called. The data is never changed."""
    from app.presentation.terminal import Terminal
    from app.storage import edit_labels, read_labels

    labels = with_flags(read_labels(folder), flags)
    changes = {key: value for key, value in flags.items() if value is not None}
    if no_temperature:
        changes["temperature_c"] = None
    if changes:
        labels = edit_labels(folder, **changes)
    for key, value in labels:
        title = key.removesuffix("_c").capitalize() + ":"
        text = f"{value:g} °C" if isinstance(value, float) else value or ""
        Terminal().say(f"{title:<13}{text}".rstrip())
