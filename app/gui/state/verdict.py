"""What the engine says of the next run: what it would play, or why it cannot."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from app.config.plan import Plan
from app.presentation.envelope import Extremes
from estimation.support.arrays import Floats

if TYPE_CHECKING:
    from app.acquisition.schedule import Schedule
    from app.procedures.sweep import steps
    from app.procedures.sweep.moves import Currents
    from app.procedures.track import Outline


@dataclass(frozen=True, eq=False)
class Preview:
    """Thinned for the screen: the first segment's `waveform`, and each segment's `lines`."""

    schedule: "Schedule"
    waveform: Extremes
    lines: list[tuple[Floats, Floats]]
    line_count: int
    crest_factor: float
    # How far the excitation moves the SOC, in points.
    swing: float
    disk_bytes: int
    sweep: "steps.Preview | None" = None
    currents: "Currents | None" = None


@dataclass(frozen=True)
class Verdict:
    """Each form's problems are keyed by the setting at fault."""

    preview: Preview | None = None
    problems: dict[str, str] = field(default_factory=dict)
    sweep_problems: dict[str, str] = field(default_factory=dict)
    nearest: Plan | None = None
    track: "Outline | None" = None
    track_problems: dict[str, str] = field(default_factory=dict)
