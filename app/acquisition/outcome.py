"""How a job ended."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from estimation import FitResult

Status = Literal["complete", "stopped", "failed"]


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
