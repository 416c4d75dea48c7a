"""One HTML file with everything about a run, a sweep or some files. It loads nothing else."""

import base64
import io
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from app.analysis.datasets import Dataset
from app.presentation import tables, verdicts, wording
from app.presentation.figures import render
from app.presentation.figures.impedance import impedance_figure
from app.presentation.figures.quality import quality_figure
from app.presentation.figures.sweep import sweep_figure
from app.presentation.tables import Column
from app.presentation.wording import Fitted
from app.support import units
from app.support.saving import check_free, new_file
from app.support.version import software_version
from estimation import FitResult, InputError

# What fits across the page, and across a sheet of paper, and how much of it names may take.
_TABLE_CHARACTERS = 130
_NAME_CHARACTERS = 36
# Of a longer series, only so many fits get figures of their own: each takes a second and 300 kB.
_MOST_DRAWN = 20


def write_report(
    fitted: Fitted, path: Path, *, overwrite: bool = False, unread: Sequence[str] = ()
) -> None:
    """`unread` says why each file that belongs in the report could not be read."""
    path = Path(path)
    check_free([path], overwrite)
    if not wording.successes(fitted):
        raise InputError("There is nothing to report, because no fit succeeded.")
    page = _templates().get_template("page.html").render(_page(fitted), unread=unread)
    with new_file(path, overwrite) as file:
        # A file name that the system could not decode has no UTF-8 form.
        file.write(page.encode("utf-8", "replace"))


def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("app.presentation.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _page(fitted: Fitted) -> dict[str, Any]:
    settings = [_settings(data) for data, _ in fitted]
    shared = {k: v for k, v in settings[0].items() if all(own.get(k) == v for own in settings)}
    drawn = set(np.linspace(0, len(fitted) - 1, _MOST_DRAWN).round())
    parts = [
        _part(data, result, row in drawn)
        | {"label": label, "settings": {k: v for k, v in own.items() if k not in shared}}
        for row, (label, own, (data, result)) in enumerate(
            zip(wording.labels(fitted), settings, fitted, strict=True)
        )
    ]
    page = {
        "title": wording.title(fitted),
        "written": datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
        "version": software_version(),
        "notes": wording.source_notes([data for data, _ in fitted]),
        "settings": shared,
        "parts": parts,
        "sweep": wording.is_sweep(fitted),
        "all_drawn": len(drawn) == len(fitted),
    }
    if len(fitted) > 1:
        page |= {
            "verdict": verdicts.verdict([result for _, result in fitted]),
            "readouts": _blocks(tables.readout_comparison(fitted)),
            "missing": wording.missing_readouts(fitted),
            "circuit": _blocks(tables.circuit_comparison(fitted)),
            "models": wording.model_facts(fitted),
            "ranking": tables.ranking([result for _, result in wording.successes(fitted)]),
            "concerns": verdicts.shared_concerns(fitted),
            "figure": _embedded(sweep_figure(fitted, drt=wording.is_series(fitted))),
        }
    return page


def _blocks(table: Sequence[Column]) -> list[list[Column]]:
    """Each starts with the column of names."""
    names, *columns = table
    room = _TABLE_CHARACTERS - min(_width(names), _NAME_CHARACTERS)
    return [[names, *block] for block in tables.in_blocks(columns, room, _width)]


def _width(column: Column) -> int:
    return max(map(len, column.texts)) + 2


def _part(dataset: Dataset, result: FitResult | InputError, drawn: bool) -> dict[str, Any]:
    part: dict[str, Any] = {
        "verdict": verdicts.verdict([result]),
        "tally": verdicts.tally(result),
        "concerns": [("", notice) for notice in wording.concerns(result)],
        "result": None,
    }
    if isinstance(result, FitResult):
        quality = drawn and quality_figure(result)
        values = tables.circuit_values(result)
        part |= {
            "result": result,
            "facts": wording.facts(result, dataset),
            "readouts": tables.readout_table(result),
            "parameters": tables.parameter_table(values) if values else tables.data_table(result),
            "peaks": tables.peak_table(result.drt.peaks),
            "checks": tables.check_table(result),
            "ranking": tables.ranking([result]),
            "figure": drawn and _embedded(impedance_figure(result, "", dataset.source, drt=True)),
            "quality_figure": quality and _embedded(quality),
        }
    return part


def _settings(dataset: Dataset) -> dict[str, str]:
    settings = {str(key): str(value) for key, value in dataset.settings.items()}
    settings = wording.conditions(dataset) | settings
    if dataset.columns:
        settings["Columns read"] = wording.describe_columns(dataset.columns)
    return settings


def _embedded(figure: Figure) -> str:
    drawing = io.BytesIO()
    render(figure, drawing, "svg")
    return "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode("ascii")
