"""Versioned JSON files that a crash leaves either old or new, never half written."""

import json
import os
import sys
import time
from datetime import datetime
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import Field

from app.support.validation import Model, SettingsError, validate
from app.support.version import software_version
from estimation import InputError

# "running" is what a writer leaves on disk. With no writer alive, readers call it "interrupted".
StoredStatus = Literal["running", "complete", "stopped", "failed", "interrupted"]


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


class Versioned(Model):
    """A subclass gives `format` and `version` their defaults: what this release writes."""

    format: str
    version: int


class Document(Versioned):
    """A run or a sweep. Each version so far only added keys, whose defaults are the migration."""

    software: str = Field(default_factory=software_version)
    started: str = Field(default_factory=now)
    ended: str | None = None
    status: StoredStatus = "running"
    reason: str = ""


D = TypeVar("D", bound=Versioned)


def write_document(path: Path, document: Versioned) -> None:
    newest = type(document).model_fields["version"].default
    write_atomically(
        path, document.model_copy(update={"version": newest}).model_dump_json(indent=1)
    )


def write_atomically(path: Path, text: str) -> None:
    draft = path.with_name(path.name + ".new")
    with draft.open("w", encoding="utf-8") as file:
        file.write(text + "\n")
        file.flush()
        os.fsync(file.fileno())
    _replace(draft, path)
    sync_folder(path.parent)


def _replace(draft: Path, path: Path) -> None:
    # Windows refuses while a reader or a virus scanner has the old file open.
    for _ in range(20):
        try:
            draft.replace(path)
            return
        except PermissionError:
            time.sleep(0.1)
    draft.replace(path)


def sync_folder(folder: Path) -> None:
    """Make a folder's new names survive a power cut. NTFS journals them by itself."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def read_document(path: Path, model: type[D]) -> D:
    try:
        values = json.loads(path.read_bytes())
    except OSError as error:
        raise damaged(path, f"it cannot be read ({error.strerror})") from None
    except (ValueError, RecursionError):
        raise damaged(path, "it is not valid JSON") from None
    name, newest = (model.model_fields[key].default for key in ("format", "version"))
    if not isinstance(values, dict) or values.get("format") != name:
        raise damaged(path, f'its "format" is not "{name}"')
    version = values.get("version")
    if not isinstance(version, int) or version < 1:
        raise damaged(path, "it has no format version")
    if version > newest:
        raise InputError(
            f"{path} has format version {version}, and this Warburg reads up to version {newest}. "
            "Upgrade Warburg to open it. Nothing was changed."
        )
    try:
        return validate(model, values)
    except SettingsError as error:
        raise damaged(path, str(error)) from None


def damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} is damaged: {cause}. Nothing was changed. Restore it from a copy; without one, "
        "docs/run-format.md shows how to read the samples that remain."
    )
