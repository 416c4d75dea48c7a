"""How a job ended."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from app.acquisition.control import Stopped
from app.support.saving import why_unwritable
from drivers import InstrumentError
from estimation import FitResult, InputError

Status = Literal["complete", "stopped", "failed"]
# What can end a job without being a bug.
EXPECTED = (Stopped, InstrumentError, InputError, OSError)


@dataclass(frozen=True)
class Outcome:
    """`status` is "stopped" when the user asked, and "failed" after a fault or a safety stop.

    `output_off` is false when the instrument did not confirm that its output is off.
    `result` is a single run's final fit, if it has one.
    """

    folder: Path
    status: Status
    reason: str = ""
    output_off: bool = True
    result: FitResult | None = None


def ending(error: BaseException) -> tuple[Status, str]:
    """The status and the reason of a job that `error` cut short."""
    if isinstance(error, Stopped | KeyboardInterrupt):
        return "stopped", "Stopped on request."
    if isinstance(error, InstrumentError | InputError):
        return "failed", str(error)
    if isinstance(error, OSError):
        return "failed", why_unwritable(error)
    return "failed", f"Unexpected {type(error).__name__}: {error}"
