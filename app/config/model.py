"""Named instruments and cells, and which pairs of them may run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from app.config.setup import Calibration, Cell, Setup
from drivers.registry import DRIVERS
from drivers.thermometers import ThermometerSettings
from estimation import InputError

FILE_NAME = "instruments.toml"


@dataclass(frozen=True)
class Instrument:
    """`settings` holds the driver's keys as written, and `cell` names the usual cell."""

    driver: str
    settings: dict[str, Any] = field(default_factory=dict)
    cell: str | None = None
    calibration: Calibration | None = None
    thermometer: ThermometerSettings | None = None
    other_calibrations: tuple[Calibration, ...] = ()

    @property
    def calibrations(self) -> tuple[Calibration, ...]:
        """One for each play rate."""
        return tuple(each for each in (self.calibration, *self.other_calibrations) if each)

    @property
    def hardware(self) -> bool:
        return DRIVERS[self.driver].hardware


def _wide(note: str) -> Cell:
    return Cell(capacity_ah=4.8, min_voltage=-20, max_voltage=20, max_current=10, note=note)


def _li_ion(note: str) -> Cell:
    return Cell(capacity_ah=4.8, min_voltage=2.5, max_voltage=4.2, max_current=4.8, note=note)


BUILT_IN_CELLS = {
    "sim": _li_ion("21700 cell"),
    "sim-m50lt": _li_ion("Fitted to an LG M50LT"),
    "sim-paper": _wide("The paper's circuit"),
    "sim-dummy": _wide("RC dummy cell"),
    "sim-resistor": _wide("Resistor"),
}
BUILT_IN_INSTRUMENTS = {
    "sim": Instrument("simulated", {"preset": "21700"}, "sim"),
    "sim-m50lt": Instrument("simulated", {"preset": "m50lt"}, "sim-m50lt"),
    "sim-paper": Instrument("simulated", {"preset": "paper"}, "sim-paper"),
    "sim-dummy": Instrument("simulated", {"preset": "dummy"}, "sim-dummy"),
    "sim-resistor": Instrument("simulated", {"preset": "resistor"}, "sim-resistor"),
}


@dataclass(frozen=True)
class Config:
    """What the file at `path` declares, over the built-in entries. With no file, `path` is None."""

    path: Path | None = None
    declared_instruments: Mapping[str, Instrument] = field(default_factory=dict)
    declared_cells: Mapping[str, Cell] = field(default_factory=dict)

    @property
    def instruments(self) -> dict[str, Instrument]:
        return {**BUILT_IN_INSTRUMENTS, **self.declared_instruments}

    @property
    def cells(self) -> dict[str, Cell]:
        return {**BUILT_IN_CELLS, **self.declared_cells}

    def instrument(self, name: str) -> Instrument:
        if name not in self.instruments:
            raise InputError(f"{unknown('instrument', name, self.instruments)}. {self._where()}")
        return self.instruments[name]

    def setup(self, instrument: str, cell: str | None = None) -> Setup:
        """Pair an instrument with a cell: the one named, or else its usual one."""
        entry = self.instrument(instrument)
        if cell is None:
            cell = entry.cell
        if cell is None:
            raise InputError(
                f"{instrument} does not run without a cell's limits. Declare the cell under "
                f"[cells.NAME] in {self.path}, then choose it with --cell NAME, or with "
                f'cell = "NAME" under [instruments.{instrument}].'
            )
        if problem := self.pairing_problem(entry, cell):
            raise InputError(f"{problem}. {self._where()}")
        return Setup(
            instrument=instrument,
            driver=entry.driver,
            settings=entry.settings,
            cell_name=cell,
            cell=self.cells[cell],
            calibration=entry.calibration,
            other_calibrations=entry.other_calibrations,
            thermometer=entry.thermometer,
        )

    def cells_for(self, instrument: Instrument) -> Mapping[str, Cell]:
        """A simulated cell's limits say nothing about a real one, so hardware never gets them."""
        return self.declared_cells if instrument.hardware else self.cells

    def pairing_problem(self, instrument: Instrument, cell: str) -> str | None:
        allowed = self.cells_for(instrument)
        if cell in allowed:
            return None
        if cell in BUILT_IN_CELLS:
            return (
                f"The limits of {cell!r} belong to a simulated cell, and hardware never runs with "
                "them. Declare the real cell under [cells.NAME]"
            )
        return unknown("cell", cell, allowed)

    def _where(self) -> str:
        if self.path:
            return f"Instruments and cells are declared in {self.path}."
        return f"No {FILE_NAME} was found; `warburg instruments --init` writes one."


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that there is no such name, and which names there are."""
    by_lower = {each.lower(): each for each in known}
    close = get_close_matches(name.lower(), by_lower, n=1)
    if close:
        hint = f"did you mean {by_lower[close[0]]}?"
    else:
        hint = f"choose from {', '.join(by_lower.values())}" if by_lower else "none is declared"
    return f"There is no {kind} {name!r} ({hint})"
