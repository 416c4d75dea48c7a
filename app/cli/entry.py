"""The list of commands, and the one place where errors become messages and exit statuses."""

import errno
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from app.cli import exits

COMMANDS = (
    "demo",
    "gui",
    "measure",
    "sweep",
    "track",
    "fit",
    "replay",
    "export",
    "report",
    "label",
    "design",
    "instruments",
    "calibrate",
)
# Reading a file can fail in these ways too.
READING = (errno.ENOENT, errno.EACCES)


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"app.cli.{cmd_name}").command if cmd_name in COMMANDS else None


@click.group(
    cls=Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="warburg", prog_name="warburg")
@click.pass_context
def warburg(context: click.Context) -> None:
    """Measure a battery's impedance. With no command, open the window."""
    if context.invoked_subcommand is None:
        context.invoke(import_module("app.cli.gui").command)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    try:
        status = warburg.main(arguments, prog_name="warburg", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = exits.BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        status = exits.INTERRUPTED
    except BrokenPipeError:
        # Python would otherwise complain again while flushing on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except Exception as error:
        status = _report(error)
    sys.exit(status or 0)


def _report(error: Exception) -> int:
    from app.presentation.terminal import Terminal
    from app.support.saving import WRITE_MENDS, why_unwritable
    from drivers import InstrumentError
    from estimation import InputError

    if isinstance(error, MemoryError):
        text = "There is not enough memory for this. Use fewer samples, or close other programs."
    elif isinstance(error, OSError) and error.errno in WRITE_MENDS and error.errno not in READING:
        text = why_unwritable(error)
    elif isinstance(error, InputError | InstrumentError | OSError):
        text = str(error)
    else:
        raise error
    with suppress(OSError):
        Terminal(stderr=True).say(f"Error: {text}", "bold red")
    return exits.FAULT if isinstance(error, InstrumentError) else exits.BAD_INPUT
