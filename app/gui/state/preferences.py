"""What the window remembers from one start to the next."""

import json
import logging
from pathlib import Path
from typing import Any, Literal

from pydantic import field_validator

from app.config.plan import Plan, Positive, SweepPlan
from app.config.setup import Setup
from app.support.folders import state_folder
from app.support.saving import new_file
from app.support.validation import Model, Number, SettingsError, validate
from estimation import InputError

log = logging.getLogger(__name__)

VERSION = 2
MOST_RECENT = 200


class TrackFields(Model):
    """The Track page as it was left, less the SOC. None is an empty field."""

    current: Number | None = None
    to_soc: Number | None = None
    duration: Number | None = None
    band: tuple[Number, Number] | None = None
    rms: Number | None = None
    model: str = Plan().model
    period: Number | None = None
    periods: int | None = None
    fs: Number | None = None
    lines: int | None = None
    oversample: int | None = None
    seed: int | None = None


class Preferences(Model):
    """`unconfirmed` is an instrument that was last seen with its output perhaps still on.

    `offered` is the sweep that the last start offered to resume, with the time that it ended.
    """

    version: int = VERSION
    theme: Literal["system", "light", "dark"] = "system"
    geometry: str = ""
    instrument: str = "sim"
    cell: str | None = None
    # The default run then takes six seconds.
    speed: Positive | Literal["max"] = 300.0
    plan: Plan = Plan()
    sweep: SweepPlan = SweepPlan()
    track: TrackFields = TrackFields()
    runs_folder: Path | None = None
    last_folder: Path | None = None
    recent: tuple[Path, ...] = ()
    unconfirmed: Setup | None = None
    offered: str = ""

    @field_validator("plan")
    @classmethod
    def _without_passing_labels(cls, plan: Plan) -> Plan:
        return plan.model_copy(update={"name": "", "temperature_c": None})

    @field_validator("sweep")
    @classmethod
    def _without_soc(cls, sweep: SweepPlan) -> SweepPlan:
        """The SOC that was stated in an earlier sitting says nothing of the cell now."""
        return sweep.model_copy(update={"start_soc": None})


def preferences_path() -> Path:
    return state_folder() / "window.json"


def log_path() -> Path:
    return state_folder() / "window.log"


def load_preferences(path: Path) -> Preferences:
    """Whatever can be used of the file. Each damaged setting goes back to its default."""
    try:
        values = json.loads(path.read_bytes())
    except FileNotFoundError:
        return Preferences()
    except (OSError, ValueError, RecursionError) as error:
        log.warning("The remembered settings in %s are damaged: %s", path, error)
        return Preferences()
    version = values.get("version") if isinstance(values, dict) else None
    if not isinstance(version, int):
        log.warning("The remembered settings in %s have no version.", path)
        return Preferences()
    if version > VERSION:
        return Preferences(version=version)
    return _usable(values | {"version": VERSION})


def _usable(values: dict[str, Any]) -> Preferences:
    try:
        return validate(Preferences, values)
    except SettingsError as error:
        log.warning("Some remembered settings were reset: %s", error)
        faulty = {key.partition(".")[0] for key in error.problems}
        kept = values.keys() & Preferences.model_fields.keys() - faulty
        return validate(Preferences, {key: values[key] for key in kept})


def save_preferences(path: Path, preferences: Preferences) -> None:
    """A newer Warburg's file is left as it is."""
    if preferences.version > VERSION:
        return
    text = json.dumps(preferences.model_dump(), indent=1, default=str)
    try:
        with new_file(path, overwrite=True) as file:
            file.write(text.encode("utf-8"))
    except InputError as error:
        log.warning("The settings could not be remembered: %s", error)
