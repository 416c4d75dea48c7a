"""What the engine says of the next run: what it would play, or why it cannot."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from app.config.plan import Plan
from app.presentation.envelope import Extremes
from estimation.support.arrays import Floats

if TYPE_CHECKING:
    from app.procedures.sweep import steps
    from estimation.excitation import Excitation


@dataclass(frozen=True, eq=False)
class Preview:
    """`waveform` and `lines` are thinned for the screen. `duration` is the whole run's, in s."""

    signal: "Excitation"
    waveform: Extremes
    lines: tuple[Floats, Floats]
    line_count: int
    peak: float
    crest_factor: float
    duration: float
    disk_bytes: int
    sweep: "steps.Preview | None" = None


@dataclass(frozen=True)
class Verdict:
    """The problems of the plan and of the sweep are keyed by the setting at fault."""

    preview: Preview | None = None
    problems: dict[str, str] = field(default_factory=dict)
    sweep_problems: dict[str, str] = field(default_factory=dict)
    nearest: Plan | None = None
