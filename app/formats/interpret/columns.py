"""Which column holds which quantity: the user's word first, then the format's, then the names."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NoReturn

from app.formats.interpret.evidence import by_unit, supported
from app.formats.options import AmbiguousColumns, ReadOptions, TableStart
from app.formats.tables.names import key, meanings
from app.formats.tables.table import Table, quoted
from estimation import InputError
from estimation.results import Notice

Choice = dict[str, int]

_RECORD = ("time", "current", "voltage")
_FORMS = (("real", "imag"), ("modulus", "phase"))
_SPECTRUM = ("frequency", "real", "imag", "modulus", "phase")
_TITLES = {"real": "real part", "imag": "imaginary part"}
_MAX_LISTED = 4


def unsigned(quantity: str) -> str:
    return quantity.lstrip("-")


def table_start(table: Table, found: Mapping[str, int]) -> TableStart:
    headers = tuple(table.label(index) for index in range(len(table.headers)))
    rows = tuple((*row, *[""] * len(headers))[: len(headers)] for row in table.rows)
    return TableStart(headers, rows, {quantity: index + 1 for quantity, index in found.items()})


def ask(table: Table, problems: str | Sequence[str], found: Mapping[str, int]) -> NoReturn:
    message = problems if isinstance(problems, str) else " Also, ".join(problems)
    raise AmbiguousColumns(message, table_start(table, found))


class Candidates:
    """The columns that could hold each quantity, as (quantity with its sign, index)."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table = table
        self.notices: list[Notice] = []
        given = {q: _find(table, q, column) for q, column in options.columns.items()}
        if len(set(given.values())) < len(given):
            ask(table, "--columns gives one column for two quantities.", {})
        self._given = {unsigned(quantity) for quantity in given}
        self._options = _by_name(table, skip=set(given.values()))
        for quantity, index in table.roles.items():
            if index not in given.values():
                self._options[unsigned(quantity)] = [(quantity, index)]
        for quantity, index in given.items():
            self._options[unsigned(quantity)] = [(quantity, index)]

    def __contains__(self, quantity: str) -> bool:
        return quantity in self._options

    @property
    def is_spectrum(self) -> bool:
        """An impedance table often logs time, current and voltage too."""
        if self._given & {"current", "voltage"}:
            return False
        if self._given & {*_SPECTRUM} or any(a in self and b in self for a, b in _FORMS):
            return True
        return "frequency" in self and not ("current" in self and "voltage" in self)

    def record(self, needed: tuple[str, ...], optional: tuple[str, ...]) -> Choice:
        return self._only(needed) | self._unambiguous(optional)

    def temperature(self) -> Choice:
        """A file may have many sensors, and is never refused for them. The first will do."""
        return dict(self._options.get("temperature", [])[:1])

    def other_times(self) -> list[int]:
        """Columns whose names give them a lesser claim to be the time."""
        first = {index for options in self._options.values() for _, index in options}
        found = [] if "time" in self._given else _by_name(self._table, first).get("time", [])
        return [index for _, index in found]

    def spectra(self) -> list[Choice]:
        """More than one where spectra stand side by side under the same names."""
        form = max(
            _FORMS, key=lambda form: (len(self._given & {*form}), sum(q in self for q in form))
        )
        frequencies, firsts, seconds = (self._options.get(q, []) for q in ("frequency", *form))
        names = {self._table.headers[index] for _, index in firsts + seconds}
        if len(firsts) == len(seconds) > 1 and len(names) == 2:
            frequencies = frequencies * len(firsts) if len(frequencies) == 1 else frequencies
            if len(frequencies) == len(firsts):
                return [dict(group) for group in zip(frequencies, firsts, seconds, strict=True)]
        needed = self._only(("frequency", *form))
        return [needed | self._unambiguous(("std", "soc")) | self.temperature()]

    def _unambiguous(self, quantities: tuple[str, ...]) -> Choice:
        return dict(self._options[q][0] for q in quantities if len(self._options.get(q, ())) == 1)

    def _recognised(self) -> Choice:
        return self._unambiguous(_SPECTRUM if self.is_spectrum else _RECORD)

    def _only(self, quantities: tuple[str, ...]) -> Choice:
        """One column for each, or one message with all that is missing or in doubt."""
        missing = [quantity for quantity in quantities if quantity not in self]
        doubts = [self._rivals(quantity) for quantity in quantities if quantity in self]
        if problems := [*([self._lack(missing)] if missing else []), *filter(None, doubts)]:
            ask(self._table, problems, self._recognised())
        return self._unambiguous(quantities)

    def _rivals(self, quantity: str) -> str:
        """The question to ask, if neither names nor numbers single out one column."""
        table, options = self._table, self._options[quantity]
        if len(options) == 1:
            return ""
        current = self._unambiguous(("current",)).get("current") if quantity == "voltage" else None
        indices = supported(table, [index for _, index in options], current)
        self._options[quantity] = [option for option in options if option[1] in indices]
        title = _TITLES.get(quantity, quantity)
        if len(indices) == 1:
            message = (
                f"Of the columns named as the {title}, {quoted(table.label(indices[0]))} was read. "
                "The others are empty or constant, or repeat another column."
            )
            self.notices.append(Notice("columns_assumed", message, "note"))
            return ""
        shown = self._options[quantity][:_MAX_LISTED]
        listed = " and ".join(f"{i + 1} {quoted(table.label(i), 30)}" for _, i in shown)
        flags = " or ".join(f"{signed}={index + 1}" for signed, index in shown)
        return f"columns {listed} could each be the {title}. Choose with --columns {flags}."

    def _lack(self, missing: list[str]) -> str:
        table = self._table
        if missing == ["voltage"] and len(table.headers) <= 1 + ("time" in self):
            raise InputError(
                "it holds a current but no voltage, so it is an excitation waveform and not a "
                "measurement. Measure with it first."
            )
        taken = self._recognised().values()
        hints = {quantity: by_unit(table, quantity, taken) for quantity in missing}
        flag = ",".join(f"{q}={'COLUMN' if i is None else i + 1}" for q, i in hints.items())
        mend = f"If it has {'them' if missing[1:] else 'one'}, give --columns {flag}"
        if not self._options and None in hints.values():
            mend = (
                f"Give each a name or a number: --columns {flag} for a record, or "
                "--columns frequency=COLUMN,real=COLUMN,imag=COLUMN for a spectrum"
            )
        if hints == {"time": None}:
            mend = "Give the sample rate with --fs, or the column with --columns time=COLUMN"
        elif "time" in hints:
            mend += ". The sample rate, given with --fs, can stand in for the time"
        titles = " or ".join(_TITLES.get(quantity, quantity) for quantity in missing)
        names = quoted(", ".join(table.headers), 160)
        cause = f"it has no {titles} column among {names}"
        if not self._options:
            cause = f"none of its columns, {names}, is known by name"
        if not any(table.headers):
            cause = table.doubt or "it has no header, and its numbers do not show what they are"
        return f"{cause}. {mend}."


def _by_name(table: Table, skip: set[int]) -> dict[str, list[tuple[str, int]]]:
    ranked = defaultdict(list)
    for index, header in enumerate(table.headers):
        unit = table.units.get(index)
        found = (unit and meanings(f"{header} ({unit})")) or meanings(header)
        for meaning in found if index not in skip else ():
            # Of two columns with the same name, the one that states its unit is the surer.
            rank = (meaning.rank, not meaning.unit, meaning.quantity.startswith("-"))
            ranked[unsigned(meaning.quantity)].append((rank, meaning.quantity, index))
    return {
        quantity: [(signed, index) for rank, signed, index in found if rank == min(found)[0]]
        for quantity, found in ranked.items()
    }


def _find(table: Table, quantity: str, column: str | int) -> int:
    text = str(column).strip()
    headers = list(table.headers)
    if isinstance(column, int) or (text.isdecimal() and text not in headers):
        matches = [int(text) - 1] if 1 <= int(text) <= len(headers) else []
    else:
        matches = [i for i in range(len(headers)) if table.label(i) == text]
        matches = matches or [i for i, name in enumerate(headers) if key(name) == key(text) != ""]
    if len(matches) != 1:
        listed = ", ".join(table.label(index) for index in range(len(headers)))
        message = (
            f"--columns {quantity}={text} matches {'several' if matches else 'none'} of its "
            f"columns, {quoted(listed, 160)}. Give a name, or a number from 1 to {len(headers)}."
        )
        ask(table, message, {})
    return matches[0]
