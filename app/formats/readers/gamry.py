"""Gamry .DTA files, from Framework, ToolkitPy or VFP600: settings, then named tables."""

import re
from dataclasses import dataclass, field, replace

from app.formats.readers.delimited import text_table
from app.formats.tables.layout import find_facts
from app.formats.tables.table import PREVIEW_ROWS, Table, count
from app.formats.tables.text_file import TextFile
from estimation import InputError
from estimation.results import Notice

_SPECTRUM = {"frequency": "freq", "real": "zreal", "imag": "zimag"}
_RECORD = {"current": "im", "voltage": "vf"}
# The second to sixth places of the Over column: voltage, control amplifier and current overloads.
_OVERLOAD = re.compile(r'[\t,;"][.t](?!\.{5})[.e][.c][.h][.i][.h][.a-z]{5,7}(?:[\t,;"]|$)')
# Gamry writes tabs. A spreadsheet saves the file again with its own delimiter, quotes and padding.
_PADDING = ' \t,;"'
_ROW_STARTS = ("\t", ",", ";", '""')


@dataclass
class _Section:
    name: str
    first: int
    stop: int
    head: list[str] = field(default_factory=list)
    overloads: int = 0


def recognises(line: str) -> bool:
    return line.strip(_PADDING).upper() in ("EXPLAIN", "TOOLKITPY", "VFP600")


def read(file: TextFile) -> list[Table]:
    sections, settings = _scan(file)
    filled = [section for section in sections if len(section.head) > 2]
    # An impedance run also logs its open-circuit wait and, if aborted, its last raw waveform.
    chosen = [section for section in filled if re.fullmatch(r"ZCURVE\d*", section.name)]
    chosen = chosen or [
        section for section in filled if re.fullmatch(r"(VFP)?CURVE\d*", section.name)
    ]
    if filled and (not chosen or settings.get("TAG") == "CORPOT"):
        raise InputError(
            "it holds only an open-circuit voltage, with no current column and no impedance."
        )
    if settings.get("TAG") in ("CV", "LSV"):
        rest = " Its open-circuit table has no current column." if filled != chosen else ""
        raise InputError(
            f"it is a voltammogram, and a voltage ramp gives no impedance.{rest} "
            "Use a chronopotentiometry, chronoamperometry or EIS file."
        )
    if not chosen:
        raise InputError("this Gamry file ends before its first row of data.")
    return [_table(file, section, settings) for section in chosen]


def _scan(file: TextFile) -> tuple[list[_Section], dict[str, str]]:
    """A table's rows start with an empty cell. The count beside its name is often wrong."""
    sections: list[_Section] = []
    settings = {}
    section = None
    for number, line in enumerate(file.lines()):
        if not line.strip(_PADDING):
            continue
        if section and line.startswith(_ROW_STARTS):
            section.stop = number + 1
            section.overloads += bool(_OVERLOAD.search(line))
            if len(section.head) < 5 * PREVIEW_ROWS:
                section.head += [""] * (number - section.first - len(section.head)) + [line]
            continue
        name, kind, value, *_ = [*re.split(_separator(line), line.upper().replace('"', "")), "", ""]
        if kind.strip() == "TABLE":
            section = _Section(name, number + 1, number + 1)
            sections.append(section)
        elif name.isidentifier():
            section = None
            settings[name] = (kind if name == "TAG" else value).strip()
    return sections, settings


def _separator(line: str) -> str:
    """A comma is a decimal mark wherever the line has another separator."""
    return r"[\t;]" if re.match(r"[^,]*[\t;]", line) else ","


def _table(file: TextFile, section: _Section, settings: dict[str, str]) -> Table:
    table = text_table(file, section.head, section.first, section.stop)
    names = [header.lower() for header in table.headers]
    columns = _SPECTRUM if section.name.startswith("Z") else _RECORD
    roles = {quantity: names.index(name) for quantity, name in columns.items() if name in names}
    notices = list(table.notices)
    if settings.get("EXPERIMENTABORTED", "F").startswith("T"):
        message = "The run was aborted. What it had measured was read."
        notices.append(Notice("aborted", message, "note"))
    if section.overloads:
        message = (
            f"The potentiostat flagged an overload in {count(section.overloads, 'row')}, whose "
            "values may be wrong. Measure again with wider ranges, or leave them out with --window."
        )
        notices.append(Notice("overload", message))
    # The virtual front panel writes no times, only its rate.
    rate = find_facts([f"fs_hz {settings.get('FREQ')}"]) if section.name == "VFPCURVE" else {}
    return replace(
        table,
        name=section.name,
        roles=roles,
        si=True,
        # Anodic current is positive, unless the file says that the other convention was chosen.
        fixed_sign=settings.get("CONVENTION", "1") == "1",
        facts=rate,
        notices=tuple(notices),
    )
