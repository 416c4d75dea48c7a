"""`warburg export`: data in files that other programs open."""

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
    from app.formats.writers import Item


@click.command("export")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=PATH)
@click.option("--out", required=True, type=PATH, metavar="FILE", help="The file to write.")
@click.option("--format", "format_", metavar="NAME", help="As above.  [default: from --out]")
@click.option("--overwrite", is_flag=True, help="Replace files of the same name.")
@fit_options
@window_options
@read_options
def command(
    paths: tuple[Path, ...],
    out: Path,
    format_: str | None,
    overwrite: bool,
    fit_options: "FitOptions",
    masks: dict[int, tuple[float, ...]],
    cut: Cut | None,
    read_options: "ReadOptions",
) -> None:
    """Write records, spectra or parameters for other programs.

    \b
    spectrum    .csv             spectra with their uncertainties and the fit
    zplot       .z               a spectrum for ZView, impedance.py, pyimpspec
    columns     .txt             frequency, real, imaginary under a # header
    parameters  .parameters.csv  one row for each SOC level or file
    bdf         .bdf.csv         time, voltage, current in Battery Data Format
    mat         .mat             the same for MATLAB

    Where a file holds one record or spectrum, each SOC level gets its own.
    """
    from app.cli.batch import Batch
    from app.formats.writers import EXPORTS, export, format_for
    from app.formats.writers.notes import export_notes
    from app.support.saving import check_free

    name = format_for(out, format_)
    kind = EXPORTS[name]
    batch = Batch(paths, read_options, cut, masks)
    batch.protect_sources(out)
    check_free([out] if kind.joined else [], overwrite)
    items: list[Item]
    if kind.holds == "record":
        items = [(data, None) for _, datasets in batch.read() for data in datasets]
    else:
        items = [*batch.fit_all(fit_options)]
    if items:
        written = export(items, name, out, overwrite=overwrite)
        for path in written:
            batch.say(f"Wrote {path}: {kind.title[0].lower()}{kind.title[1:]}")
        for item in items:
            if kind.holds == "record" and not kind.accepts(item):
                batch.fail(f"{item[0].name} is a spectrum, and has no samples to write.")
        for note in export_notes(list(filter(kind.accepts, items)), kind, fit_options):
            batch.say(note)
    batch.finish()
