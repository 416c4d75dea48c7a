"""`warburg report`: one HTML file to keep or send."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.fit_options import fit_options
from app.cli.options import PATH
from app.cli.read_options import read_options
from app.cli.window_options import Cut, window_options

if TYPE_CHECKING:
    from app.analysis.datasets import FitOptions
    from app.formats import ReadOptions


@click.command("report")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=PATH)
@click.option(
    "--out",
    type=PATH,
    metavar="FILE",
    help="The file to write.  [default: the first path's name with .html, in this folder]",
)
@click.option("--overwrite", is_flag=True, help="Replace a file of the same name.")
@fit_options
@window_options
@read_options
def command(
    paths: tuple[Path, ...],
    out: Path | None,
    overwrite: bool,
    fit_options: "FitOptions",
    masks: dict[int, tuple[float, ...]],
    cut: Cut | None,
    read_options: "ReadOptions",
) -> None:
    """Write one self-contained HTML report.

    It has the settings, figures, parameters and quality verdicts of runs, sweeps or files.
    """
    from app.cli.batch import Batch
    from app.presentation.report import write_report
    from app.presentation.wording import successes
    from app.support.saving import check_free

    first = paths[0].absolute().resolve()
    out = out or Path(f"{(first.name if first.is_dir() else first.stem) or 'report'}.html")
    batch = Batch(paths, read_options, cut, masks)
    batch.protect_sources(out)
    check_free([out], overwrite)
    fitted = batch.fit_all(fit_options, drt=True)
    if successes(fitted):
        with batch.showing("Drawing the figures"):
            write_report(fitted, out, overwrite=overwrite, unread=batch.unread)
        batch.say(f"Wrote {out}")
    batch.finish()
