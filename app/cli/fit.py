"""`warburg fit`: the impedance and circuit values of saved data."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.fit_options import fit_options, frequencies
from app.cli.options import PATH
from app.cli.read_options import read_options
from app.cli.window_options import Cut, window_options

if TYPE_CHECKING:
    from app.analysis import Attempt
    from app.analysis.datasets import FitOptions
    from app.formats import ReadOptions


@click.command("fit")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=PATH)
@fit_options
@window_options
@read_options
@click.option(
    "--at",
    metavar="F1,F2",
    callback=frequencies,
    help="Give the fitted impedance at these frequencies, in Hz.",
)
@click.option("--drt", is_flag=True, help="Add the distribution of relaxation times.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line, not tables.")
@click.option("--figure", type=PATH, metavar="FILE", help="Save a figure: .png, .svg or .pdf.")
@click.option(
    "--save-instrument",
    metavar="NAME",
    help="Add the fitted cell to instruments.toml as a simulated instrument.",
)
@click.option("--config", type=PATH, metavar="FILE", help="Another instruments.toml to add it to.")
@click.option("--overwrite", is_flag=True, help="Replace that figure or simulated instrument.")
def command(
    paths: tuple[Path, ...],
    fit_options: "FitOptions",
    masks: dict[int, tuple[float, ...]],
    cut: Cut | None,
    read_options: "ReadOptions",
    at: tuple[float, ...] | None,
    drt: bool,
    as_json: bool,
    figure: Path | None,
    save_instrument: str | None,
    config: Path | None,
    overwrite: bool,
) -> None:
    """Fit runs, sweeps, record files or spectrum files.

    A path that cannot be read or fitted is reported, and the rest go on.
    """
    from app.cli.batch import Batch
    from app.cli.tables import print_fits, print_impedances
    from app.presentation.wording import successes

    if figure:
        from app.presentation.figures import check_figure_path, save_figure

        check_figure_path(figure, overwrite)
    if save_instrument is not None:
        from app.procedures.rehearsal import check_name, save_as_instrument

        check_name(save_instrument, config, overwrite)

    batch = Batch(paths, read_options, cut, masks)
    fitted: list[Attempt] = []
    for attempts in batch.fit(fit_options, drt):
        fitted += attempts
        if as_json:
            _print_json(attempts, at, drt)
    if successes(fitted):
        if not as_json:
            print_fits(fitted, drt=drt)
            print_impedances(fitted, at or [])
        if figure:
            save_figure(fitted, figure, overwrite=overwrite, drt=drt)
            batch.say(f"Wrote {figure}")
        if save_instrument is not None:
            for line in save_as_instrument(fitted, save_instrument, config, overwrite):
                batch.say(line)
    batch.finish()


def _print_json(attempts: "list[Attempt]", at: tuple[float, ...] | None, drt: bool) -> None:
    import json

    from app.analysis import result_json
    from app.presentation.wording import PATH, successes

    for dataset, result in successes(attempts):
        origin = {
            "path": dataset.settings[PATH],
            "source": dataset.source,
            "columns": dict(dataset.columns),
        }
        click.echo(json.dumps(result_json(result, dataset, at, drt=drt) | origin, allow_nan=False))
