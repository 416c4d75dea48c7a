"""What is attached, and what is found out with it."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from app.support.validation import Model

PEAK_VOLTAGE = 0.5
PEAK_CURRENT = 0.2


class Load(Model):
    """`ohms` is the resistance at DC. `bias` is the voltage of any small battery in series."""

    kind: Literal["resistor", "dummy"]
    ohms: float = Field(ge=0.1, le=100)
    # High enough for one NiMH or alkaline cell, and too low for any Li-ion cell.
    bias: float = Field(0.0, ge=0, le=1.5)

    @property
    def peak(self) -> float:
        """The test current in A, which puts at most 0.1 W into the load."""
        return min(PEAK_VOLTAGE / self.ohms, PEAK_CURRENT)

    @property
    def swing(self) -> float:
        return self.peak * self.ohms


@dataclass(frozen=True)
class Finding:
    """A "note" is what could not be judged, or is not expected of this instrument."""

    name: str
    verdict: Literal["pass", "FAIL", "note"]
    text: str

    @property
    def failed(self) -> bool:
        return self.verdict == "FAIL"


def judge(name: str, good: bool, seen: str, mend: str) -> Finding:
    return Finding(name, "pass", seen) if good else Finding(name, "FAIL", f"{seen} {mend}")
