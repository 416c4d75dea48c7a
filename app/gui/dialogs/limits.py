"""The last look at the limits before current flows through a real cell."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from app.config.setup import Setup
from app.gui.dialogs.dialog import Dialog
from app.gui.widgets.basics import Card, Reading, paragraph, row
from app.gui.widgets.facts import Facts
from drivers.registry import DRIVERS, UNTESTED


class LimitsDialog(Dialog):
    def __init__(
        self, parent: QWidget, verb: str, setup: Setup, details: Sequence[tuple[str, str]]
    ) -> None:
        cell = setup.cell
        self.limits = [Reading(f"{end} voltage") for end in ("Lowest", "Highest")]
        self.limits.append(Reading("Largest current"))
        texts = (f"{cell.min_voltage:g} V", f"{cell.max_voltage:g} V", f"{cell.max_current:g} A")
        for reading, text in zip(self.limits, texts, strict=True):
            reading.set(text)
        about = [
            ("Instrument", f"{setup.instrument} ({DRIVERS[setup.driver].title})"),
            ("Cell", f"{setup.cell_name}, {cell.capacity_ah:g} Ah"),
        ]
        super().__init__(
            parent,
            f"{verb} on a real cell?",
            paragraph("Check these limits against its data sheet. The output goes off at each."),
            Card("", row(*self.limits)),
            Facts([*about, *details]),
            paragraph(UNTESTED, "caution"),
            confirm=f"The limits are right: {verb.lower()}",
            careful=True,
            width=520,
        )
