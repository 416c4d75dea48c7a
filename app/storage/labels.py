"""What people say about a run or a sweep. Edits go to a file of their own, beside the data."""

from pathlib import Path
from typing import Any

from app.config.plan import Plan
from app.storage.documents import Versioned, read_document, write_document
from app.storage.run import RUN_FILE, RunInfo, is_run
from app.storage.sweep import SWEEP_FILE, SweepState, is_sweep
from app.support.validation import Celsius, Model, Text, validate
from estimation import InputError

LABELS_FILE = "labels.json"


class Labels(Model):
    """`temperature_c` is the one typed in. A thermometer's reading comes before it."""

    name: Text = ""
    sample: Text = ""
    operator: Text = ""
    temperature_c: Celsius | None = None
    note: Text = ""


class _Edits(Versioned):
    """Only the labels that were edited, so that a level goes on following its sweep in the rest."""

    format: str = "warburg-labels"
    version: int = 1
    labels: dict[str, str | float | None]


def read_labels(folder: Path | str) -> Labels:
    """As given when measuring, then as edited: first on a level's sweep, then on the run itself."""
    folder = Path(folder).resolve()
    plan = _plan(folder)
    values = plan.model_dump(include=set(Labels.model_fields)) if plan else {}
    for place in (folder.parent, folder) if is_sweep(folder.parent) else (folder,):
        values |= _edits(place)
    return validate(Labels, values, str(folder / LABELS_FILE))


def edit_labels(folder: Path | str, **changes: Any) -> Labels:
    """Change some labels, even while the run lasts. "" or None clears one."""
    folder = Path(folder)
    labels = validate(Labels, dict(read_labels(folder)) | changes)
    edits = _edits(folder) | labels.model_dump(include=set(changes))
    try:
        write_document(folder / LABELS_FILE, _Edits(labels=edits))
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    return labels


def _plan(folder: Path) -> Plan | None:
    if is_sweep(folder):
        return read_document(folder / SWEEP_FILE, SweepState).plan
    if not is_run(folder):
        raise InputError(f"{folder} is not the folder of a run or a sweep.")
    return read_document(folder / RUN_FILE, RunInfo).plan


def _edits(folder: Path) -> dict[str, Any]:
    path = folder / LABELS_FILE
    return read_document(path, _Edits).labels if path.exists() else {}
