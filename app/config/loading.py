"""Find instruments.toml and check it, naming every faulty key at once."""

import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, cast

from app.config.model import FILE_NAME, Config, Instrument, unknown
from app.config.setup import Calibration, Cell
from app.support.folders import config_folder
from app.support.text import read_text
from app.support.validation import M, SettingsError, validate
from drivers.registry import DRIVERS
from drivers.thermometers import THERMOMETERS, ThermometerSettings
from estimation import InputError

VERSION = 2
NO_BREAK_SPACE = "\u00a0"
SECTIONS = ("version", "instruments", "cells")
# An instrument's other keys belong to its driver.
OWN_KEYS = ("driver", "cell", "calibration", "other_calibrations", "thermometer")


def load_config(path: Path | str | None = None) -> Config:
    """Read `path`, or else the first file found. With none, only the built-in entries exist."""
    path = Path(path) if path else find_config()
    if path is None:
        return Config()
    return check_config(parse_toml(read_text(path), path), path)


def find_config() -> Path | None:
    places = (Path.cwd() / FILE_NAME, config_folder() / FILE_NAME)
    return next((place for place in places if place.is_file()), None)


def check_config(values: dict[str, Any], path: Path) -> Config:
    checker = _Checker()
    config = checker.config(values, path)
    if checker.problems:
        raise SettingsError(str(path), checker.problems)
    return config


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """The file's values, if it is TOML of a version that this Warburg knows."""
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        mend = "Write text in straight quotes, and numbers with a decimal point and no unit."
        if NO_BREAK_SPACE in text:
            mend += " The file also holds no-break spaces, as pasted text may: retype the line."
        raise InputError(f"{path} is not valid TOML: {error}. {mend}") from None
    version = values.get("version", VERSION)
    if type(version) is not int or version < 1:
        raise SettingsError(str(path), {"version": f"should be 1 or {VERSION}, not {version!r}"})
    if version > VERSION:
        raise InputError(
            f"{path} has format version {version}, and this Warburg reads up to version "
            f"{VERSION}. Upgrade Warburg; the file has not been changed."
        )
    return values


class _Checker:
    """Builds the parts that are sound, and notes the rest in `problems` by dotted key."""

    def __init__(self) -> None:
        self.problems: dict[str, str] = {}

    def config(self, values: dict[str, Any], path: Path) -> Config:
        for key in values:
            if key not in SECTIONS:
                self.problems[key] = unknown("top-level key", key, SECTIONS)
        cells = {
            name: cell
            for name, table in self._entries(values, "cells").items()
            if (cell := self._model(Cell, table, f"cells.{name}"))
        }
        # Whether a cell exists cannot be judged while one is faulty.
        cells_are_sound = not self.problems
        instruments = {
            name: instrument
            for name, table in self._entries(values, "instruments").items()
            if (instrument := self._instrument(table, f"instruments.{name}"))
        }
        config = Config(path, instruments, cells)
        for name, instrument in instruments.items():
            if cells_are_sound and instrument.cell is not None:
                self._note(
                    f"instruments.{name}.cell", config.pairing_problem(instrument, instrument.cell)
                )
        return config

    def _entries(self, values: dict[str, Any], section: str) -> dict[str, dict[str, Any]]:
        entries = values.get(section, {})
        mend = f"should be under a heading with a name, such as [{section}.NAME]"
        if not isinstance(entries, dict):
            self._note(section, mend)
            return {}
        for name, table in entries.items():
            if not isinstance(table, dict):
                self._note(f"{section}.{name}", mend)
            elif not (name.strip() and name.isprintable()):
                self._note(section, f"{name!r} is no name: use printable characters")
        return {name: table for name, table in entries.items() if isinstance(table, dict)}

    def _instrument(self, table: dict[str, Any], key: str) -> Instrument | None:
        driver, cell = table.get("driver"), table.get("cell")
        if driver is None:
            self._note(f"{key}.driver", f"this key is required (one of {', '.join(DRIVERS)})")
            return None
        if not (isinstance(driver, str) and driver in DRIVERS):
            self._note(f"{key}.driver", unknown("driver", str(driver), DRIVERS))
            return None
        if not isinstance(cell, str | None):
            self._note(f"{key}.cell", "should be the name of a cell, in quotes")
            return None
        settings = {name: value for name, value in table.items() if name not in OWN_KEYS}
        self._model(DRIVERS[driver].settings, settings, key)
        for name in settings:
            close = get_close_matches(name, OWN_KEYS, n=1)
            if close and self.problems.get(f"{key}.{name}") == "unknown key":
                self._note(f"{key}.{name}", f"unknown key (did you mean {close[0]}?)")
        calibration = self._calibration(table.get("calibration", {}), f"{key}.calibration")
        thermometer = self._thermometer(table.get("thermometer", {}), driver, f"{key}.thermometer")
        others = self._others(table.get("other_calibrations", {}), f"{key}.other_calibrations")
        return Instrument(driver, settings, cell, calibration, thermometer, others)

    def _others(self, tables: Any, key: str) -> tuple[Calibration, ...]:
        if not isinstance(tables, dict):
            self._note(key, f"should be tables under headings such as [{key}.10000Hz]")
            return ()
        found = (self._calibration(table, f"{key}.{name}") for name, table in tables.items())
        return tuple(each for each in found if each)

    def _thermometer(self, table: Any, driver: str, key: str) -> ThermometerSettings | None:
        if table == {}:
            return None
        kind = str(table.get("driver", "query")) if isinstance(table, dict) else None
        if kind is None:
            self._note(key, f"should be a table under the heading [{key}]")
        elif kind not in THERMOMETERS:
            self._note(f"{key}.driver", unknown("thermometer", kind, THERMOMETERS))
        elif kind == "simulated" and DRIVERS[driver].hardware:
            self._note(key, "a simulated thermometer cannot watch a real cell")
        else:
            return cast(ThermometerSettings | None, self._model(THERMOMETERS[kind], table, key))
        return None

    def _calibration(self, table: Any, key: str) -> Calibration | None:
        calibration = None if table == {} else self._model(Calibration, table, key)
        try:
            return calibration if calibration and calibration.sampling else None
        except InputError as error:
            self._note(key, str(error))
            return None

    def _model(self, model: type[M], table: Any, key: str) -> M | None:
        try:
            return validate(model, table)
        except SettingsError as error:
            for name, problem in error.problems.items():
                self._note(f"{key}.{name}" if name else key, problem)
            return None

    def _note(self, key: str, problem: str | None) -> None:
        if problem:
            self.problems[key] = problem
