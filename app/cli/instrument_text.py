"""What `warburg instruments` prints."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich.table import Table

from app.acquisition.safety import SafetyStop, check_resting_voltage
from app.acquisition.temperature import try_thermometer
from app.config import Config, Instrument
from app.config.loading import find_config
from app.config.setup import Setup
from app.presentation.terminal import Terminal
from drivers.protocol import Capabilities
from drivers.registry import DRIVERS

if TYPE_CHECKING:
    from app.procedures.first_contact import Finding

STYLES = {"pass": "green", "FAIL": "bold red", "note": "yellow"}
SIMULATED = "This instrument is simulated."


def print_created(path: Path) -> None:
    terminal = Terminal()
    terminal.say(f"Wrote {path}")
    terminal.say("Open it, and take the # marks off the examples that you need.")
    found = find_config()
    if not (found and found.samefile(path)):
        terminal.say(f"From this folder, commands need --config {path} to use it.")


def print_config(config: Config) -> None:
    terminal = Terminal()
    instruments = [
        (name, DRIVERS[each.driver].title, _place(each), each.cell or "", _dates(each))
        for name, each in config.instruments.items()
    ]
    _table(terminal, ("Instrument", "Driver", "Address", "Cell", "Calibrated"), instruments)
    cells = [
        (
            name,
            f"{cell.capacity_ah:g} Ah",
            f"{cell.min_voltage:g} to {cell.max_voltage:g} V",
            f"{cell.max_current:g} A",
            cell.note if name in config.declared_cells else f"{cell.note} (simulated)",
        )
        for name, cell in config.cells.items()
    ]
    _table(terminal, ("Cell", "Capacity", "Window", "Limit", "Note"), cells)
    untested = ", ".join(name for name, driver in DRIVERS.items() if driver.hardware)
    terminal.print(
        f"These drivers have run only against emulators, never on hardware: {untested}. "
        "Check an instrument on a resistor before it meets a battery:"
    )
    terminal.say("    warburg instruments NAME --check resistor --ohms 1")
    terminal.print()
    if config.path:
        terminal.say(f"Add your own in {config.path}")
    else:
        terminal.say("No instruments.toml was found. `warburg instruments --init` writes one.")


def print_identity(setup: Setup, identity: str, can: Capabilities, voltage: float) -> None:
    terminal, unlimited = Terminal(), Capabilities()
    rows = [
        ("Identity", identity),
        ("Cell", setup.cell_name),
        ("Open-circuit voltage", f"{voltage:.4f} V"),
    ]
    if setup.thermometer:
        rows.append(("Thermometer", try_thermometer(setup.thermometer)))
    for label, key, form in (
        ("Largest current", "max_current", "{:g} A"),
        ("Largest voltage", "max_voltage", "{:g} V"),
        ("Lowest sample rate", "min_rate", "{:.3g} Hz"),
        ("Highest sample rate", "max_rate", "{:,.0f} Hz"),
        ("Samples a period", "max_period_samples", "up to {:,}"),
        ("Periods a run", "max_periods", "up to {:,}"),
        ("Samples a run", "max_run_samples", "up to {:,}"),
    ):
        if getattr(can, key) != getattr(unlimited, key):
            rows.append((label, form.format(getattr(can, key))))
    rows.append(("Nearest rate to 200 Hz", f"{can.nearest_rate(200):.7g} Hz"))
    rows.append(("Calibrated", _dates(setup) or "no"))
    _table(terminal, (setup.instrument, DRIVERS[setup.driver].title), rows)
    if not setup.hardware:
        terminal.say(SIMULATED, "yellow")
    try:
        check_resting_voltage(voltage, setup.cell.limits)
    except SafetyStop as refusal:
        terminal.say(f"A run would be refused. {refusal}", "yellow")


def print_findings(setup: Setup, findings: Sequence["Finding"], finished: bool, log: Path) -> None:
    terminal = Terminal()
    if findings:
        rows = [(each.name, each.verdict, each.text) for each in findings]
        _table(terminal, ("Check", "Result", "Seen"), rows)
    if any(each.failed for each in findings):
        terminal.say("The check failed. Do not connect a battery until it passes.", "bold red")
    elif finished:
        terminal.say("The check passed." + ("" if setup.hardware else f" {SIMULATED}"), "green")
    terminal.say(f"The log to send in with a bug report: {log.resolve()}")


def _table(terminal: Terminal, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(terminal.text(heading), overflow="fold")
    for row in rows:
        styles = [
            STYLES.get(text, "") * (head == "Result")
            for head, text in zip(headings, row, strict=True)
        ]
        table.add_row(*map(terminal.text, row, styles))
    terminal.print(table)
    terminal.print()


def _place(instrument: Instrument) -> str:
    given = [instrument.settings.get(key) for key in ("resource", "serial_port", "serial")]
    return next((str(each) for each in given if each), "")


def _dates(owner: Instrument | Setup) -> str:
    return "; ".join(f"{each.date}, {each.fs:.5g} Hz" for each in owner.calibrations)
