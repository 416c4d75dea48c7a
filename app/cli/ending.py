"""The last lines and the exit status of a command that ran a job."""

from contextlib import suppress

import click

from app.acquisition.bench import UNCONFIRMED
from app.acquisition.outcome import Outcome
from app.cli import exits
from app.presentation.terminal import Terminal


def conclude(outcome: Outcome, advice: str = "") -> None:
    """Say how the job ended, last of all, and exit with its status."""
    terminal = Terminal(stderr=True)
    failed = outcome.status == "failed"
    with suppress(OSError):  # The status matters more than the words.
        if outcome.reason:
            terminal.say("Error: " * failed + outcome.reason, "bold red" * failed)
        if advice and outcome.status != "complete":
            terminal.say(advice)
    if not outcome.output_off:
        terminal.alarm(f"*** {UNCONFIRMED} ***")
    if failed or not outcome.output_off:
        raise click.exceptions.Exit(exits.FAULT)
    if outcome.status == "stopped":
        raise click.exceptions.Exit(exits.INTERRUPTED)
