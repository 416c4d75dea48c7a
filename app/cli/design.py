"""`warburg design`."""

from pathlib import Path
from typing import Any

import click

from app.cli.options import PATH
from app.cli.plan_options import build_plans, design_options


@click.command("design")
@design_options
@click.option("--out", type=PATH, metavar="F.csv", required=True, help="The file to write.")
@click.option("--overwrite", is_flag=True, help="Replace that file if it exists.")
def command(out: Path, overwrite: bool, plan_file: Path | None, **flags: Any) -> None:
    """Write one period of current as CSV, to play on any instrument.

    A band in segments gets a file for each.
    """
    import numpy as np

    from app.acquisition.planning import ANY_INSTRUMENT, design
    from app.acquisition.segments import split
    from app.cli.plan_text import describe_excitation
    from app.formats.writers import segment_names
    from app.presentation.terminal import Terminal
    from app.support.saving import check_free, new_file

    plan, _ = build_plans(plan_file, flags)
    signals = [design(part) for part in split(plan, ANY_INSTRUMENT)]
    paths = segment_names(out, len(signals))
    check_free(paths, overwrite)
    for signal, path in zip(signals, paths, strict=True):
        rows = np.column_stack([np.arange(len(signal.current)) / signal.fs, signal.current])
        with new_file(path, overwrite) as file:
            np.savetxt(file, rows, "%.12g", ",", header="Test Time / s,Current / A", comments="")
        Terminal().say(describe_excitation(signal))
        Terminal().say(f"Saved {path}")
