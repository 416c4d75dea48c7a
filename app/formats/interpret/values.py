"""The chosen columns' values in SI units, with an account of what had to be assumed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.formats.interpret.columns import Choice, ask, unsigned
from app.formats.options import ReadOptions
from app.formats.quantities import UNITS, unit_scale
from app.formats.tables.clocks import Clock, is_clock
from app.formats.tables.names import key, stated_unit
from app.formats.tables.table import Converter, Table, count, quoted
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats

# Instruments write 9.9e37 for a reading that is out of range.
_OVERFLOW = 1e30
_IMPEDANCES = ("real", "imag", "modulus", "std")
_SOURCES = ("hardware", "simulated", "replay")


@dataclass
class Values:
    """`arrays` and `labels` are by quantity. `assumed` names the units that nothing stated."""

    table: Table
    choice: Choice
    arrays: dict[str, Floats] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    first_fault: str = ""

    def complete_rows(self, quantities: tuple[str, ...]) -> np.ndarray:
        """Which rows have a number for each of these quantities."""
        for quantity in quantities:
            if np.isnan(self.arrays[quantity]).all():
                where = f" (see {self.first_fault})" if self.first_fault else ""
                raise InputError(
                    f"its {quantity} column, {quoted(self.labels[quantity])}, holds no "
                    f"numbers{where}. Choose another with --columns."
                )
        return ~np.logical_or.reduce([np.isnan(self.arrays[q]) for q in quantities])

    def note_stray_rows(self, number: int) -> None:
        if number:
            where = f" (first {self.first_fault})" if self.first_fault else ""
            message = f"Left out {count(number, 'row')} with a missing or unreadable value{where}."
            self.notices.append(Notice("stray_rows", message))

    def description(self, notices: list[Notice], source: str | None = None) -> dict[str, Any]:
        """The fields that every dataset has, but for its name and SOC."""
        assumed = []
        if self.assumed and not self.table.si:
            listed = ", ".join(f"{quantity} in {unit}" for quantity, unit in self.assumed.items())
            message = f"The file leaves units open, and was read with {listed} (see --units)."
            assumed = [Notice("units_assumed", message)]
        source = source or self.table.facts.get("source")
        return {
            "source": source if source in _SOURCES else "file",
            "columns": self.labels,
            "notices": (*self.table.notices, *assumed, *self.notices, *notices),
        }


def load_values(
    table: Table,
    choice: Choice,
    options: ReadOptions,
    words: Mapping[str, tuple[int, Converter]] | None = None,
) -> Values:
    """`words` adds columns of text, each by a name with its index and converter."""
    values = Values(table, choice)
    clock = _clock(values, options) if "time" in choice else None
    scales = {q: _scale(values, q, options) for q in choice if not (clock and q == "time")}
    wanted: dict[int, Converter | None] = dict.fromkeys(choice.values())
    if clock:
        wanted[choice["time"]] = clock
    loaded = table.load(wanted | dict((words or {}).values()))
    values.notices += loaded.notices
    values.first_fault = loaded.first_fault
    for quantity, index in choice.items():
        array = loaded.columns[index]
        array[np.abs(array) > _OVERFLOW] = np.nan
        if clock and quantity == "time":
            array = clock.seconds(array)
        elif scales[quantity] != 1:
            array *= scales[quantity]
        values.arrays[unsigned(quantity)] = array
        values.labels[quantity] = table.label(index)
    values.arrays |= {name: loaded.columns[index] for name, (index, _) in (words or {}).items()}
    _check_assumed_units(values)
    return values


def _clock(values: Values, options: ReadOptions) -> Clock | None:
    """A converter for the time column, unless it holds plain numbers."""
    cells = values.table.preview(values.choice["time"])
    if sum(map(is_clock, cells)) <= len(cells) / 2:
        return None
    if not all(re.fullmatch(r"\d+:\d\d", cell) for cell in cells):
        return Clock()
    unit = _unit(values, "time", options).lower()
    if unit not in ("s", "min", "mm:ss", "hh:mm"):
        message = (
            f"times such as {quoted(cells[-1])} may end in seconds or in minutes. "
            "Say which with --units time=s or time=min."
        )
        ask(values.table, message, values.choice)
    return Clock(hours_first=unit in ("min", "hh:mm"))


def _scale(values: Values, quantity: str, options: ReadOptions) -> float:
    unit = _unit(values, quantity, options)
    if not unit and unsigned(quantity) in _IMPEDANCES:
        # One part's unit goes for the other.
        others = (q for q in values.choice if unsigned(q) in _IMPEDANCES)
        unit = next(filter(None, (_unit(values, q, options) for q in others)), "")
    if not unit:
        unit = values.assumed[unsigned(quantity)] = UNITS[quantity][0]
    if unit == "MOHM":  # A header in capitals has lost the difference, and cells have milliohms.
        unit = values.assumed[unsigned(quantity)] = "mohm"
    scale = unit_scale(quantity, unit)
    if scale == 1e6 and unit[0] == "M" and unit not in ("MHz", *options.units.values()):
        base = UNITS[quantity][0]
        message = (
            f"{quoted(unit)} may be mega or, in a header whose letter case was changed, milli. "
            f"Say which with --units {quantity}=M{base} or {quantity}=m{base}."
        )
        ask(values.table, message, values.choice)
    if scale is None:
        message = (
            f"{quoted(unit)}, in column {quoted(values.table.label(values.choice[quantity]))}, "
            f"is no unit of {unsigned(quantity)} that is known here. Give one of "
            f"{', '.join(UNITS[quantity])} with --units {quantity}=UNIT, or use --columns."
        )
        ask(values.table, message, values.choice)
    return -scale if quantity.startswith("-") else scale


def _unit(values: Values, quantity: str, options: ReadOptions) -> str:
    table, index = values.table, values.choice[quantity]
    given = {unsigned(name): unit for name, unit in options.units.items()}
    twin = {"real": "imag", "imag": "real"}.get(unsigned(quantity), "")
    if unit := given.get(unsigned(quantity)) or given.get(twin):
        return unit
    named, in_row = stated_unit(table.headers[index], quantity), table.units.get(index, "")
    if len({unit_scale(quantity, unit) for unit in (named, in_row)} - {None}) > 1:
        message = (
            f"column {quoted(table.label(index))} has {quoted(in_row)} in its units row. "
            f"Say which is right with --units {quantity}={named} or {quantity}={in_row}."
        )
        ask(table, message, values.choice)
    return named or in_row


def _check_assumed_units(values: Values) -> None:
    """Stop where the numbers themselves speak against the usual unit."""
    typical = {
        quantity: float(np.median(np.abs(known[:: max(1, known.size // 1000)])))
        for quantity in values.assumed
        if (known := values.arrays[quantity][~np.isnan(values.arrays[quantity])]).size
    }
    if "soc" in typical and np.nanmax(values.arrays["soc"]) <= 1:
        values.arrays["soc"] = np.round(100 * values.arrays["soc"], 10)
        values.assumed["soc"] = "fractions of 1"
    doubts = {
        "voltage": ("mV" if typical.get("voltage", 0) > 1500 else ""),
        "time": ("ms" if typical.get("time", 0) > 1e11 else ""),
    }
    # Spreadsheets and MATLAB count dates in days.
    if 3e4 < typical.get("time", 0) < 1e6 and "date" in key(values.labels["time"]):
        doubts["time"] = "d"
    for quantity, unit in doubts.items():
        if unit:
            message = (
                f"its {quantity} column, {quoted(values.labels[quantity])}, states no unit and "
                f"holds values near {typical[quantity]:.4g}, which look like "
                f"{'days' if unit == 'd' else unit}. "
                f"Say which with --units {quantity}={unit} or {quantity}={UNITS[quantity][0]}."
            )
            ask(values.table, message, values.choice)
