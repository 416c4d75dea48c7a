"""`warburg instruments`"""

from pathlib import Path

import click

from app.cli import exits
from app.cli.options import PATH


@click.command("instruments", short_help="List, identify or check instruments.")
@click.argument("name", required=False)
@click.option("--init", is_flag=True, help="Write an instruments.toml of examples to edit.")
@click.option("--cell", metavar="NAME", help="The cell attached.  [default: the instrument's]")
@click.option("--config", type=PATH, metavar="FILE", help="Another instruments.toml.")
@click.option(
    "--check",
    type=click.Choice(["resistor", "dummy"]),
    help="Run the first-contact check on this load. Never on a battery.",
)
@click.option("--ohms", type=float, metavar="OHM", help="The load's DC resistance, 0.1 to 100.")
@click.option("--bias", type=float, metavar="V", help="A battery in series with it, up to 1.5 V.")
@click.option("--log", type=PATH, metavar="FILE", help="The check's log.  [default: a dated name]")
def command(
    name: str | None,
    init: bool,
    cell: str | None,
    config: Path | None,
    check: str | None,
    ohms: float | None,
    bias: float | None,
    log: Path | None,
) -> None:
    """List the instruments and cells, or connect to the instrument NAME and identify it.

    Before an instrument first meets a battery, check it on a resistor:

    \b
        warburg instruments NAME --check resistor --ohms 1
    """
    for wrong, mend in (
        (init and (name or cell or check), "--init writes a file, and takes only --config."),
        (not name and (cell or check), "Name an instrument: warburg instruments NAME ..."),
        (not check and (ohms, bias, log) != (None,) * 3, "Add --check resistor or --check dummy."),
        (check and ohms is None, "State the load's resistance with --ohms."),
        (check and cell, "The check runs on a resistor or a dummy cell: leave out --cell."),
    ):
        if wrong:
            raise click.UsageError(mend)

    from app.cli import instrument_text
    from app.config import create_config, load_config

    if init:
        instrument_text.print_created(create_config(config))
    elif name is None:
        instrument_text.print_config(load_config(config))
    elif check:
        _check(name, config, {"kind": check, "ohms": ohms, "bias": bias or 0.0}, log)
    else:
        _identify(name, cell, config)


def _identify(name: str, cell: str | None, config: Path | None) -> None:
    from app.acquisition.bench import connect
    from app.acquisition.control import Control
    from app.cli import instrument_text
    from app.config import load_config
    from app.procedures.watch import watch
    from drivers.protocol import Capabilities

    setup, control = load_config(config).setup(name, cell), Control()

    def ask() -> tuple[str, Capabilities, float]:
        with connect(setup, control) as bench:
            return bench.identity, bench.capabilities, bench.read_voltage()

    instrument_text.print_identity(setup, *watch(ask, control))


def _check(name: str, config: Path | None, values: dict[str, object], log: Path | None) -> None:
    from app.acquisition.control import Control
    from app.cli import instrument_text
    from app.config import load_config
    from app.procedures import first_contact
    from app.procedures.watch import watch
    from app.support.validation import validate

    load = validate(first_contact.Load, values, "The load")
    setup, control = first_contact.load_setup(load_config(config), name, load), Control()
    log = log or first_contact.default_log_path(name)
    findings: list[first_contact.Finding] = []
    finished = False
    with first_contact.logging_to(log):
        try:
            watch(
                lambda: first_contact.first_contact(setup, load, control, findings.append), control
            )
            finished = True
        finally:
            instrument_text.print_findings(setup, findings, finished, log)
    if any(finding.failed for finding in findings):
        raise click.exceptions.Exit(exits.FAULT)
