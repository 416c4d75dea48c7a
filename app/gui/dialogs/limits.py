"""The last look at the limits before current flows through a real cell."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from app.config.plan import Plan, SweepPlan
from app.config.setup import Setup
from app.gui.dialogs.dialog import Dialog
from app.gui.state.verdict import Preview
from app.gui.widgets.basics import Card, Reading, paragraph, row
from app.gui.widgets.facts import Facts
from app.support.units import format_duration, format_rounded, format_value
from drivers.registry import DRIVERS, UNTESTED

if TYPE_CHECKING:
    from app.procedures.track import Outline


def details_of(plan: Plan, preview: Preview, sweep: SweepPlan | None) -> list[tuple[str, str]]:
    """Every current that will flow, and for how long."""
    planned = preview.schedule
    amps = f"{format_value(planned.rms, 'A')} RMS, {format_rounded(planned.peak, 'A', 3)} peak"
    amps = f"found by a probe, up to {amps}" if plan.distortion_percent else amps
    excitation = "Excitation", f"{amps}, swinging the SOC by {preview.swing:.2g} %"
    if not (sweep and preview.sweep and preview.currents):
        return [excitation, ("Duration", format_duration(planned.duration))]
    whole = preview.sweep
    start = "a full charge" if sweep.start_soc is None else f"{sweep.start_soc:g} %, as you stated"
    return [
        excitation,
        ("Move current", format_value(preview.currents.move, "A")),
        ("Levels", f"{', '.join(f'{level:g}' for level in sweep.levels)[:200]} %, from {start}"),
        ("Charge moved", format_value(whole.charge / 3600, "Ah")),
        ("Duration", f"{format_duration(whole.duration)} to {format_duration(whole.longest)}"),
    ]


def track_details(planned: "Outline") -> dict[str, str]:
    signal, start = planned.segment.signal, planned.track.start_soc
    band = " to ".join(format_rounded(end, "Hz", 3) for end in signal.band)
    stated = {} if start is None else {"Starts": f"at {start:g} %, as you stated"}
    excitation = {"Excitation": f"{band}, {format_rounded(signal.rms, 'A', 3)} RMS"}
    return excitation | stated | planned.described()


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
        if cell.min_temperature is not None or cell.max_temperature is not None:
            ends = (("from", cell.min_temperature), ("up to", cell.max_temperature))
            window = " ".join(f"{word} {end:g} °C" for word, end in ends if end is not None)
            about.append(("Temperature", window + ", not watched" * (setup.thermometer is None)))
        super().__init__(
            parent,
            f"{verb} on a real cell?",
            paragraph("Check these limits against its data sheet. The output goes off at each."),
            Card("", row(*self.limits)),
            Facts([*about, *details]),
            *(paragraph(doubt, "problem") for doubt in cell.doubts()),
            paragraph(UNTESTED, "caution"),
            confirm=f"The limits are right: {verb.lower()}",
            careful=True,
            width=520,
        )
