"""Which column holds which quantity: the user's word first, then the format's, then the names."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NoReturn

from app.formats.options import AmbiguousColumns, ReadOptions, TableStart
from app.formats.tables.names import key, meanings
from app.formats.tables.table import Table, quoted
from estimation import InputError

Choice = dict[str, int]

_RECORD = ("time", "current", "voltage")
_FORMS = (("real", "imag"), ("modulus", "phase"))
_SPECTRUM = ("frequency", "real", "imag", "modulus", "phase")
_TITLES = {"real": "real part", "imag": "imaginary part"}


def unsigned(quantity: str) -> str:
    return quantity.lstrip("-")


def table_start(table: Table, found: Mapping[str, int]) -> TableStart:
    headers = tuple(table.label(index) for index in range(len(table.headers)))
    rows = tuple((*row, *[""] * len(headers))[: len(headers)] for row in table.rows)
    return TableStart(headers, rows, {quantity: index + 1 for quantity, index in found.items()})


def ask(table: Table, message: str, found: Mapping[str, int]) -> NoReturn:
    raise AmbiguousColumns(message, table_start(table, found))


class Candidates:
    """The columns that could hold each quantity, as (quantity with its sign, index)."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table = table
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
        self._require(needed)
        return self._only(needed) | self._unambiguous(optional)

    def spectra(self) -> list[Choice]:
        """More than one where spectra stand side by side under the same names."""
        form = max(
            _FORMS, key=lambda form: (len(self._given & {*form}), sum(q in self for q in form))
        )
        self._require(("frequency", *form))
        frequencies, firsts, seconds = (self._options[q] for q in ("frequency", *form))
        names = {self._table.headers[index] for _, index in firsts + seconds}
        if len(firsts) == len(seconds) > 1 and len(names) == 2:
            frequencies = frequencies * len(firsts) if len(frequencies) == 1 else frequencies
            if len(frequencies) == len(firsts):
                return [dict(group) for group in zip(frequencies, firsts, seconds, strict=True)]
        return [self._only(("frequency", *form)) | self._unambiguous(("std", "soc"))]

    def _unambiguous(self, quantities: tuple[str, ...]) -> Choice:
        return dict(self._options[q][0] for q in quantities if len(self._options.get(q, ())) == 1)

    def _recognised(self) -> Choice:
        return self._unambiguous(_SPECTRUM if self.is_spectrum else _RECORD)

    def _only(self, quantities: tuple[str, ...]) -> Choice:
        for quantity in quantities:
            indices = [index for _, index in self._options[quantity]]
            if len(indices) > 1:
                listed = " and ".join(f"{i + 1} {quoted(self._table.label(i))}" for i in indices)
                message = (
                    f"columns {listed} could each be the {_TITLES.get(quantity, quantity)}. "
                    f"Choose one, as in --columns {quantity}={indices[0] + 1}."
                )
                ask(self._table, message, self._recognised())
        return self._unambiguous(quantities)

    def _require(self, quantities: tuple[str, ...]) -> None:
        table = self._table
        missing = [quantity for quantity in quantities if quantity not in self]
        if not missing:
            return
        if missing == ["voltage"] and len(table.headers) <= 1 + ("time" in self):
            raise InputError(
                "it holds a current but no voltage, so it is an excitation waveform and not a "
                "measurement. Measure with it first."
            )
        mend = (
            "Say which is which, as in --columns time=1,current=2,voltage=3 or "
            "--columns frequency=1,real=2,imag=3."
        )
        if len(missing) == 1:
            mend = f"If it has one, give its name or number with --columns {missing[0]}=COLUMN."
        if missing == ["time"]:
            mend = "Give the sample rate with --fs, or the column with --columns time=COLUMN."
        titles = " or ".join(_TITLES.get(quantity, quantity) for quantity in missing)
        cause = f"it has no {titles} column among {quoted(', '.join(table.headers), 160)}"
        if not self._options:
            cause = (
                f"none of its columns, {quoted(', '.join(table.headers), 160)}, is known by name"
            )
        if not any(table.headers):
            cause = table.doubt or "it has no header, and its numbers do not show what they are"
        ask(table, f"{cause}. {mend}", self._recognised())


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
