"""Layouts that show in their column names alone, and so in whatever file they were saved to."""

import re
from dataclasses import replace

from app.formats.tables.names import key, meanings, split_unit
from app.formats.tables.table import Table

# Names too plain to mean the parts of an impedance, unless both stand beside a frequency:
# Hioki's and other meters', and Ivium's.
_PLAIN_PARTS = (("r", "x"), ("rs", "x"), ("rs", "xs"), ("resistance", "reactance"), ("z1", "z2"))
_ECLAB_VOLTAGE = re.compile(r"<?(Ewe|Ecell)>?/V")
_ECLAB_CURRENT = re.compile(r"<?I>?/mA")


def with_conventions(table: Table) -> Table:
    names = [key(split_unit(header)[0]) for header in table.headers]
    if table.roles:
        return table
    if {"actfreq", "zreal1", "zimg1"} <= {*names}:
        return _digatron(table, names)
    if {"z'", "z''", "vmag", "imag"} <= {*names}:
        # Maccor's IMag is the magnitude of the current.
        roles = {"real": names.index("z'"), "imag": names.index("z''")}
        return replace(table, roles=roles, si=True)
    if "Data: Frequency" in table.headers:  # RelaxIS
        return replace(table, si=True)
    if _is_eclab(table):
        return replace(table, fixed_sign=True)
    known = {meaning.quantity.lstrip("-") for h in table.headers for meaning in meanings(h)}
    if "frequency" in known and not ({"real", "imag"} <= known or {"modulus", "phase"} <= known):
        for real, imag in _PLAIN_PARTS:
            if real in names and imag in names:
                at = names.index(imag)
                negated = table.headers[at].startswith("-")
                roles = {"real": names.index(real), "-imag" if negated else "imag": at}
                return replace(table, roles=roles)
    return table


def _digatron(table: Table, names: list[str]) -> Table:
    """Its units row says only [EIS]. ActFreq is the frequency that was reached."""
    columns = {
        "frequency": ("actfreq", "Hz"),
        "real": ("zreal1", "mohm"),
        "imag": ("zimg1", "mohm"),
    }
    roles = {quantity: names.index(name) for quantity, (name, _) in columns.items()}
    stated = {index: unit for index, unit in table.units.items() if unit != "EIS"}
    usual = {names.index(name): unit for name, unit in columns.values()}
    unstated = {i: unit for i, unit in usual.items() if not split_unit(table.headers[i])[1]}
    return replace(table, roles=roles, units=unstated | stated)


def _is_eclab(table: Table) -> bool:
    return "time/s" in table.headers and all(
        any(map(name.fullmatch, table.headers)) for name in (_ECLAB_VOLTAGE, _ECLAB_CURRENT)
    )
