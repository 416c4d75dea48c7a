"""A three-electrode file holds each electrode and the whole cell. Say which one was read."""

from app.formats.interpret.columns import Choice
from app.formats.tables.names import key
from app.formats.tables.table import Table, quoted
from estimation.results import Notice

# In EC-Lab's names: the working electrode, the counter electrode, and the cell between them.
_IMPEDANCES = ("Re(Z)", "Re(Zce)", "Re(Zwe-ce)")
_VOLTAGES = ("Ewe", "Ece", "Ewe-Ece")


def electrode_notices(table: Table, choice: Choice) -> list[Notice]:
    names = [key(header.rpartition("/")[0]).strip("<>") for header in table.headers]
    quantity, parts = ("real", _IMPEDANCES) if "real" in choice else ("voltage", _VOLTAGES)
    working, counter, cell = map(key, parts)
    if (
        quantity not in choice
        or names[choice[quantity]] != working
        or not {counter, cell} & {*names}
    ):
        return []
    message = (
        f"This is a three-electrode file, and {quoted(table.label(choice[quantity]))} is the "
        "working electrode alone, against the reference."
    )
    for name, title in ((cell, "The whole cell"), (counter, "The counter electrode")):
        if name in names and (flag := _flag(names, name)):
            message += f" {title}, {quoted(table.label(names.index(name)))}, is --columns {flag}."
    return [Notice("one_electrode", message)]


def _flag(names: list[str], name: str) -> str:
    if not name.startswith("re"):
        return f"voltage={names.index(name) + 1}"
    imag = f"im{name[2:]}"
    return f"real={names.index(name) + 1},-imag={names.index(imag) + 1}" if imag in names else ""
