"""Change instruments.toml. A change is checked first, and made whole or not at all."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from app.config.loading import OWN_KEYS, VERSION, check_config, find_config, parse_toml
from app.config.model import BUILT_IN_INSTRUMENTS, FILE_NAME, unknown
from app.config.setup import Calibration, Cell
from app.support.folders import config_folder
from app.support.saving import new_file
from app.support.text import find_encoding, read_text
from drivers.registry import DRIVERS
from estimation import InputError

EMPTY = f"""# Warburg's instruments and cells. `warburg instruments` lists them.
version = {VERSION}
"""
# The keys of a cell, an instrument or a calibration that format version 1 does not have.
NEWER_KEYS = {"min_temperature", "max_temperature", "thermometer", "other_calibrations", "gain_std"}


def create_config(path: Path | str | None = None) -> Path:
    """Write the commented examples to `path`, or else to the user's config folder."""
    path = Path(path) if path else config_folder() / FILE_NAME
    if path.exists():
        raise InputError(f"{path} exists already, and was left as it is. Edit it, or name another.")
    # A wheel carries the examples beside this module; a checkout has them at its top.
    here = Path(__file__).parent
    examples = here / FILE_NAME if (here / FILE_NAME).exists() else here.parents[1] / FILE_NAME
    _write(path, read_text(examples))
    return path


def save_instrument(
    name: str,
    driver: str,
    settings: Mapping[str, Any],
    cell: str | None,
    path: Path | str | None = None,
) -> Path:
    """Add or change an instrument. Its calibrations go if it is now another device."""
    path = _target(path)
    with _editing(path, "instruments") as instruments:
        old, new = instruments.get(name, {}), {"driver": driver, "cell": cell, **settings}
        # Emptied, not deleted: the comments that follow a table would go with it.
        same = _device(old) == _device(new)
        if "calibration" in old:
            new["calibration"] = old["calibration"] if same else {}
        if others := old.get("other_calibrations"):
            new["other_calibrations"] = others if same else {rate: {} for rate in others}
        if "thermometer" in old:
            new["thermometer"] = old["thermometer"]
        instruments[name] = new
    return path


def save_cell(name: str, cell: Cell, path: Path | str | None = None) -> Path:
    path = _target(path)
    with _editing(path, "cells") as cells:
        cells[name] = cell.model_dump(exclude_defaults=True)
    return path


def save_calibration(
    instrument: str, calibration: Calibration, path: Path | str | None = None
) -> Path:
    """Replace the calibration at this rate, and keep those at others."""
    path = _target(path)
    with _editing(path, "instruments") as instruments:
        table, key = _declared(instruments, instrument, path), "calibration"
        if table.get(key) and not calibration.holds_at(table[key]["fs"]):
            table = table.setdefault("other_calibrations", {})
            same = (name for name, old in table.items() if old and calibration.holds_at(old["fs"]))
            key = next(same, f"{calibration.fs:.5g}Hz")
        table[key] = calibration.model_dump()
    return path


def save_thermometer(
    instrument: str, settings: Mapping[str, Any] | None, path: Path | str | None = None
) -> Path:
    """Give an instrument a thermometer, or with None take it away."""
    path = _target(path)
    with _editing(path, "instruments") as instruments:
        _declared(instruments, instrument, path)["thermometer"] = settings
    return path


def rename_entry(section: str, old: str, new: str | None, path: Path | str | None = None) -> Path:
    """Rename one of the "cells" or "instruments", or with None remove it.

    An instrument's usual cell follows the new name.
    """
    path = _target(path)
    with _editing_all(path) as values:
        entries = values.get(section, {})
        if old not in entries or new in entries:
            fault = f"already has {new!r}" if old in entries else f"has no {old!r}"
            raise InputError(f"{path} {fault} among its {section}, and was left as it is.")
        entry = entries.pop(old)
        if new is not None:
            entries[new] = entry
        if not entries:
            del values[section]
        for instrument in values.get("instruments", {}).values():
            if section == "cells" and instrument.get("cell") == old:
                instrument["cell"] = new
    return path


def _declared(instruments: dict[str, Any], name: str, path: Path) -> dict[str, Any]:
    """An instrument's table. A built-in one is written to the file, so that it can be changed."""
    if name not in instruments:
        entry = BUILT_IN_INSTRUMENTS.get(name)
        if entry is None:
            raise InputError(f"{path}: {unknown('instrument', name, instruments)}.")
        instruments[name] = {"driver": entry.driver, "cell": entry.cell, **entry.settings}
    return instruments[name]


def _target(path: Path | str | None) -> Path:
    return Path(path) if path else find_config() or config_folder() / FILE_NAME


@contextmanager
def _editing(path: Path, section: str) -> Iterator[dict[str, Any]]:
    """One section's plain values, to change in place."""
    with _editing_all(path) as values:
        yield values.setdefault(section, {})


@contextmanager
def _editing_all(path: Path) -> Iterator[dict[str, Any]]:
    from app.config.rewriting import rewrite

    text = read_text(path) if path.exists() else EMPTY
    values = parse_toml(text, path)
    check_config(values, path)
    yield values
    values = _as_toml(values)
    if "version" in values and _has_newer_keys(values):
        values["version"] = VERSION
    check_config(values, path)
    changed = rewrite(text, values)
    if changed is None:
        raise InputError(
            f"{path} is laid out in a way that Warburg cannot edit, and was left as it is. Give "
            "each entry a heading of its own, such as [cells.NAME] or [instruments.NAME]."
        )
    _write(path, changed)


def _has_newer_keys(values: dict[str, Any]) -> bool:
    """A file that has none keeps its version, so that an older Warburg can go on sharing it."""
    entries = [*values.get("cells", {}).values(), *values.get("instruments", {}).values()]
    return any(NEWER_KEYS & {*entry, *entry.get("calibration", ())} for entry in entries)


def _as_toml(value: Any) -> Any:
    """TOML has no null: a key left out means its default."""
    if isinstance(value, Mapping):
        return {key: _as_toml(each) for key, each in value.items() if each is not None}
    return list(value) if isinstance(value, tuple) else value


def _device(table: dict[str, Any]) -> tuple[str, str | None] | None:
    with suppress(KeyError, ValueError):
        settings = {key: value for key, value in table.items() if key not in OWN_KEYS}
        return table["driver"], DRIVERS[table["driver"]].settings.model_validate(settings).address()
    return None


def _encode(text: str, path: Path) -> bytes:
    """In the file's own encoding: a code page that was guessed wrong then does no damage."""
    with suppress(FileNotFoundError, UnicodeEncodeError):
        return text.encode(find_encoding(path.read_bytes()))
    return text.encode("utf-8")


def _write(path: Path, text: str) -> None:
    path = path.resolve()  # A link to a shared file stays a link.
    with new_file(path, overwrite=True) as file:
        file.write(_encode(text.replace("\n", os.linesep), path))
        file.flush()
        os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, file.name)
