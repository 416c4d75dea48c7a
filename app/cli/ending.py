"""The last lines and the exit status of a command that ran a job."""

import click

from app.acquisition.bench import UNCONFIRMED
from app.acquisition.outcome import Outcome
from app.cli import exits
from app.presentation.terminal import Terminal


def conclude(outcome: Outcome, advice: str = "") -> None:
    """Say how the job ended, last of all, and exit with its status."""
    terminal = Terminal(stderr=True)
    if outcome.reason:
        failed = outcome.status == "failed"
        terminal.say(("Error: " if failed else "") + outcome.reason, "bold red" if failed else "")
    if advice and outcome.status != "complete":
        terminal.say(advice)
    if not outcome.output_off:
        terminal.say(f"*** {UNCONFIRMED} ***", "bold white on red")
        terminal.bell()
    if outcome.status == "failed" or not outcome.output_off:
        raise click.exceptions.Exit(exits.FAULT)
    if outcome.status == "stopped":
        raise click.exceptions.Exit(exits.INTERRUPTED)
