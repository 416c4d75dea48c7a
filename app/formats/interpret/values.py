"""The chosen columns' values in SI units, with an account of what had to be assumed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.formats.interpret.columns import Choice, ask, unsigned
from app.formats.interpret.electrodes import electrode_notices
from app.formats.interpret.serial_days import DAY, counts_days
from app.formats.interpret.units import Units
from app.formats.options import ReadOptions
from app.formats.quantities import UNITS, unit_zero
from app.formats.tables.clocks import Clock, is_clock
from app.formats.tables.table import Converter, Table, count, quoted
from estimation import InputError
from estimation.results import Notice
from estimation.support.arrays import Floats

# Instruments write 9.9e37 for a reading that is out of range.
_OVERFLOW = 1e30
# Outside this, a sensor is unplugged or reads in kelvin.
_CELSIUS = (-90, 200)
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
            self.notices.append(Notice("stray_rows", message, "note"))

    def temperature(self, rows: slice | np.ndarray) -> float | None:
        """The middle reading in these rows, or else the temperature that the file states."""
        readings = self.arrays["temperature"][rows] if "temperature" in self.arrays else np.empty(0)
        readings = readings[(readings > _CELSIUS[0]) & (readings < _CELSIUS[1])]
        if not readings.size:
            return self.table.facts.get("temperature_c")
        return round(float(np.median(readings)), 3)

    def description(self, notices: list[Notice], source: str | None = None) -> dict[str, Any]:
        """The fields that every dataset has, but for its name, SOC and temperature."""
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
    if "temperature" not in choice:
        return _load(table, choice, options, words or {})
    try:
        return _load(table, choice, options, words or {})
    except InputError:
        if "temperature" in options.columns:
            raise
        # A sensor that nobody asked for is no reason to refuse a measurement.
        return _load(table, without(choice, "temperature"), options, words or {})


def without(choice: Choice, quantity: str) -> Choice:
    return {other: index for other, index in choice.items() if other != quantity}


def unit_questions(table: Table, choice: Choice, options: ReadOptions) -> list[str]:
    units = Units(table, choice, options)
    for quantity in without(choice, "time"):
        units.scale(quantity)
    return list(units.questions.values())


def _load(
    table: Table, choice: Choice, options: ReadOptions, words: Mapping[str, tuple[int, Converter]]
) -> Values:
    units = Units(table, choice, options)
    clock = _clock(units) if "time" in choice else None
    scales = {q: units.scale(q) for q in choice if not (clock and q == "time")}
    wanted: dict[int, Converter | None] = dict.fromkeys(choice.values())
    if clock:
        wanted[choice["time"]] = clock
    loaded = table.load(wanted | dict(words.values()))
    notices = [*units.notices(), *electrode_notices(table, choice), *loaded.notices]
    values = Values(table, choice, {}, {}, units.assumed, notices, loaded.first_fault)
    for quantity, index in choice.items():
        array = loaded.columns[index]
        array[np.abs(array) > _OVERFLOW] = np.nan
        if clock and quantity == "time":
            array = clock.seconds(array)
        elif quantity == "temperature":
            array = (array - unit_zero(quantity, units.stated(quantity))) * scales[quantity]
        elif scales[quantity] != 1:
            array *= scales[quantity]
        values.arrays[unsigned(quantity)] = array
        if quantity != "temperature" or quantity in options.columns:
            values.labels[quantity] = table.label(index)
    values.arrays |= {name: loaded.columns[index] for name, (index, _) in words.items()}
    if questions := [*units.questions.values(), *_check_assumed_units(values)]:
        ask(table, questions, choice)
    return values


def _clock(units: Units) -> Clock | None:
    """A converter for the time column, unless it holds plain numbers."""
    cells = units.table.preview(units.choice["time"])
    if sum(map(is_clock, cells)) <= len(cells) / 2:
        return None
    if not all(re.fullmatch(r"\d+:\d\d", cell) for cell in cells):
        return Clock()
    unit = units.stated("time").lower()
    if unit not in ("s", "min", "mm:ss", "hh:mm"):
        units.questions["time"] = (
            f"times such as {quoted(cells[-1])} may end in seconds or in minutes. "
            "Say which with --units time=s or time=min."
        )
    return Clock(hours_first=unit in ("min", "hh:mm"))


def _check_assumed_units(values: Values) -> list[str]:
    """Let the numbers overrule the usual unit where they are clear. Returns what to ask if not."""
    arrays = values.arrays
    typical = {
        quantity: float(np.median(np.abs(known[:: max(1, known.size // 1000)])))
        for quantity in values.assumed
        if (known := arrays[quantity][~np.isnan(arrays[quantity])]).size
    }
    if "soc" in typical and np.nanmax(arrays["soc"]) <= 1:
        arrays["soc"] = np.round(100 * arrays["soc"], 10)
        values.assumed["soc"] = "fractions of 1"
    if values.assumed.pop("temperature", None) and typical.get("temperature", 0) > _CELSIUS[1]:
        arrays["temperature"] -= unit_zero("temperature", "K")
    doubts = {
        "voltage": ("mV" if typical.get("voltage", 0) > 1500 else ""),
        "time": ("ms" if typical.get("time", 0) > 1e11 else ""),
    }
    days = 3e4 < typical.get("time", 0) < 1e6 and counts_days(arrays["time"], values.labels["time"])
    if days:
        arrays["time"] = (arrays["time"] - np.nanmin(arrays["time"])) * DAY
        values.assumed["time"] = "days, as a spreadsheet counts dates"
    elif days is None:
        doubts["time"] = "d"
    return [
        f"its {quantity} column, {quoted(values.labels[quantity])}, states no unit and holds "
        f"values near {typical[quantity]:.4g}, which look like {'days' if unit == 'd' else unit}. "
        f"Say which with --units {quantity}={unit} or {quantity}={UNITS[quantity][0]}."
        for quantity, unit in doubts.items()
        if unit
    ]
