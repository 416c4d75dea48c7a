"""Change instruments.toml and keep the user's comments. A change is made whole or not at all."""

import os
import shutil
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from app.config.loading import OWN_KEYS, VERSION, find_config, parse_config, parse_toml
from app.config.model import BUILT_IN_INSTRUMENTS, FILE_NAME, unknown
from app.folders import config_folder
from app.setup import Calibration, Cell
from app.text import read_text
from drivers.registry import DRIVERS
from estimation import InputError

Table = MutableMapping[str, Any]
EMPTY = (
    f"# Warburg's instruments and cells. `warburg instruments` lists them.\nversion = {VERSION}\n"
)


def create_config(path: Path | str | None = None) -> Path:
    """Write the commented examples to `path`, or else to the user's config folder."""
    path = Path(path) if path else config_folder() / FILE_NAME
    if path.exists():
        raise InputError(f"{path} exists already and was left as it is. Edit that file.")
    # A wheel carries the examples beside this module; a checkout has them at its top.
    here = Path(__file__).parent
    examples = here / FILE_NAME if (here / FILE_NAME).exists() else here.parents[1] / FILE_NAME
    _replace(path, read_text(examples))
    return path


def save_instrument(
    name: str,
    driver: str,
    settings: Mapping[str, Any],
    cell: str | None,
    path: Path | str | None = None,
) -> Path:
    """Add or change an instrument. Its calibration goes if it is now another device."""
    path = _target(path)
    with _editing(path) as document:
        table = _table(document, "instruments", name)
        before = _device(table)
        _update(table, {"driver": driver, "cell": cell, **settings}, keep="calibration")
        if "calibration" in table and _device(table) != before:
            # Emptied, not deleted: the comments that follow a table would go with it.
            _update(table["calibration"], {})
    return path


def save_cell(name: str, cell: Cell, path: Path | str | None = None) -> Path:
    path = _target(path)
    with _editing(path) as document:
        _update(_table(document, "cells", name), cell.model_dump(exclude_defaults=True))
    return path


def save_calibration(
    instrument: str, calibration: Calibration, path: Path | str | None = None
) -> Path:
    """Store a calibration with its instrument. A built-in one is written to the file for that."""
    path = _target(path)
    with _editing(path) as document:
        declared = document.get("instruments", {})
        if instrument not in declared:
            built_in = BUILT_IN_INSTRUMENTS.get(instrument)
            if built_in is None:
                raise InputError(f"{path}: {unknown('instrument', instrument, declared)}.")
            values = {"driver": built_in.driver, "cell": built_in.cell, **built_in.settings}
            _update(_table(document, "instruments", instrument), values)
        table = _table(document, "instruments", instrument, "calibration")
        _update(table, calibration.model_dump())
    return path


def _target(path: Path | str | None) -> Path:
    return Path(path) if path else find_config() or config_folder() / FILE_NAME


@contextmanager
def _editing(path: Path) -> Iterator[Table]:
    """The file as a document. It is written back only if it still loads afterwards."""
    import tomlkit

    text = read_text(path) if path.exists() else EMPTY
    parse_toml(text, path)
    document = tomlkit.parse(text)
    yield document
    text = tomlkit.dumps(document)
    parse_config(text, path)
    _replace(path, text)


def _table(parent: Table, *keys: str) -> Table:
    for key in keys:
        if key not in parent:
            parent[key] = {}
        parent = parent[key]
    return parent


def _update(table: Table, values: Mapping[str, Any], keep: str = "") -> None:
    """Touch only the keys that differ, so that the others keep their spelling and comments."""
    values = _without_none(values)
    for key in [key for key in table if key not in values and key != keep]:
        del table[key]
    for key, value in values.items():
        if key not in table or table[key] != value:
            table[key] = value


def _without_none(value: Any) -> Any:
    """TOML has no null: a key left out means its default."""
    if isinstance(value, Mapping):
        return {key: _without_none(each) for key, each in value.items() if each is not None}
    return list(value) if isinstance(value, tuple) else value


def _device(table: Table) -> tuple[str, str | None] | None:
    with suppress(KeyError, ValueError):
        settings = {key: value for key, value in table.items() if key not in OWN_KEYS}
        return table["driver"], DRIVERS[table["driver"]].settings.model_validate(settings).address()
    return None


def _replace(path: Path, text: str) -> None:
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"Cannot write {path}: {error.strerror}. Nothing was changed.") from None
