"""The unit of each chosen column: the user's word first, then the header's, then the usual one."""

from dataclasses import dataclass, field

from app.formats.interpret.columns import Choice, unsigned
from app.formats.options import ReadOptions
from app.formats.quantities import UNITS, is_per_area, unit_scale
from app.formats.tables.names import stated_unit
from app.formats.tables.table import Table, quoted
from estimation.results import Notice

_IMPEDANCES = ("real", "imag", "modulus", "std")


@dataclass
class Units:
    """`assumed` names the units that nothing stated. `questions` are those that the user must."""

    table: Table
    choice: Choice
    options: ReadOptions
    assumed: dict[str, str] = field(default_factory=dict)
    questions: dict[str, str] = field(default_factory=dict)

    def stated(self, quantity: str) -> str:
        table, index = self.table, self.choice[quantity]
        given = {unsigned(name): unit for name, unit in self.options.units.items()}
        twin = {"real": "imag", "imag": "real"}.get(unsigned(quantity), "")
        if unit := given.get(unsigned(quantity)) or given.get(twin):
            return unit
        named, in_row = stated_unit(table.headers[index], quantity), table.units.get(index, "")
        if len({unit_scale(quantity, unit) for unit in (named, in_row)} - {None}) > 1:
            self._ask(
                quantity,
                f"column {quoted(table.label(index))} has {quoted(in_row)} in its units row. "
                f"Say which is right with --units {quantity}={named} or {quantity}={in_row}.",
            )
        return named or in_row

    def scale(self, quantity: str) -> float:
        """The factor to SI units, with the quantity's sign."""
        unit = self.stated(quantity)
        if not unit and unsigned(quantity) in _IMPEDANCES:
            # One part's unit goes for the other.
            others = (q for q in self.choice if unsigned(q) in _IMPEDANCES)
            unit = next(filter(None, map(self.stated, others)), "")
        if not unit:
            unit = self.assumed[unsigned(quantity)] = UNITS[quantity][0]
        if unit == "MOHM":  # A header in capitals has lost the difference. Cells have milliohms.
            unit = self.assumed[unsigned(quantity)] = "mohm"
        scale = unit_scale(quantity, unit)
        if scale == 1e6 and unit[0] == "M" and unit not in ("MHz", *self.options.units.values()):
            base = UNITS[quantity][0]
            self._ask(
                quantity,
                f"{quoted(unit)} may be mega or, in a header whose letter case was changed, milli. "
                f"Say which with --units {quantity}=M{base} or {quantity}=m{base}.",
            )
        if scale is None:
            self._ask(
                quantity,
                f"{quoted(unit)}, in column {quoted(self.table.label(self.choice[quantity]))}, "
                f"is no unit of {unsigned(quantity)} that is known here. Give one of "
                f"{', '.join(UNITS[quantity])} with --units {quantity}=UNIT, or use --columns.",
            )
        return (-1 if quantity.startswith("-") else 1) * (scale or 1.0)

    def notices(self) -> list[Notice]:
        per_area = [unit for unit in map(self.stated, self.choice) if is_per_area(unit)]
        if not per_area:
            return []
        message = (
            f"The file gives values per area ({per_area[0]}), so the results are those of 1 cm². "
            "For the cell, divide resistances by its area in cm² and multiply capacitances by it."
        )
        return [Notice("per_area", message)]

    def _ask(self, quantity: str, question: str) -> None:
        # The answer for one part of an impedance goes for the other.
        self.questions.setdefault(unsigned(quantity).replace("imag", "real"), question)
