"""Plans as TOML files that people can edit and run again."""

import tomllib
from pathlib import Path
from typing import Any

import tomlkit

from app.config.plan import LABEL_KEYS, Plan, SweepPlan
from app.support.saving import new_file
from app.support.text import read_text
from app.support.validation import Model, validate
from estimation import InputError

VERSION = 2
HEADER = "A Warburg plan. Times are in s, rates in Hz, currents in A, and rest_slope in V/s."


class PlanFile(Model):
    version: int = VERSION
    measure: Plan = Plan()
    sweep: SweepPlan | None = None


def save_plan(
    path: Path, plan: Plan, sweep: SweepPlan | None = None, overwrite: bool = False
) -> None:
    values = PlanFile(measure=plan, sweep=sweep).model_dump(
        mode="json", exclude_none=True, exclude={"measure": LABEL_KEYS}
    )
    with new_file(path, overwrite) as file:
        file.write(f"# {HEADER}\n{tomlkit.dumps(values)}".encode())


def load_plan(path: Path) -> tuple[Plan, SweepPlan | None]:
    try:
        values: dict[str, Any] = tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, and numbers a point."
        ) from None
    version = values.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{path} has format version {version}, and this Warburg reads up to version {VERSION}. "
            "Upgrade Warburg to open it."
        )
    if not values.keys() & {"measure", "sweep"}:
        raise InputError(f"{path} is not a plan: it has no [measure] or [sweep] table.")
    loaded = validate(PlanFile, values, str(path))
    return loaded.measure, loaded.sweep
