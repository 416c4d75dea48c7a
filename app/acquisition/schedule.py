"""All that a plan would play on one instrument: what a run follows, and a preview shows."""

from dataclasses import dataclass

from app.acquisition.planning import PlanRefused, check_plan, program_for
from app.acquisition.segments import TRUSTED_FRACTION, reach, split
from app.config.plan import Plan
from app.config.setup import Calibration, Setup
from drivers import Program
from drivers.protocol import Capabilities
from estimation.excitation import Excitation
from estimation.results import Notice
from estimation.support.wording import hertz, listed


@dataclass(frozen=True, eq=False)
class Segment:
    """One waveform and its repeats. `plan` states its rate, period, band and current."""

    plan: Plan
    signal: Excitation
    program: Program
    calibration: Calibration | None

    @property
    def duration(self) -> float:
        return self.program.samples / self.program.fs


@dataclass(frozen=True, eq=False)
class Schedule:
    """`out_of_reach` has the parts of the band, in Hz, that the instrument cannot play.

    `notices` says that in words, and which lines lack a calibration. Where a probe is to find the
    current, the segments have the largest that it may choose.
    """

    segments: tuple[Segment, ...]
    out_of_reach: tuple[tuple[float, float], ...]
    notices: tuple[Notice, ...]

    @property
    def duration(self) -> float:
        return sum(segment.duration for segment in self.segments)

    @property
    def peak(self) -> float:
        return max(segment.signal.peak for segment in self.segments)

    @property
    def rms(self) -> float:
        return self.segments[0].plan.rms


def schedule(plan: Plan, setup: Setup, capabilities: Capabilities) -> Schedule:
    """Raises InputError, or PlanRefused with the nearest plan, if this one cannot be played."""
    if plan.distortion_percent:
        plan = _at_largest_current(plan, setup, capabilities)
    segments = _segments(plan, setup, capabilities)
    missed = _out_of_reach(plan, capabilities)
    notices = [_unreached(setup, missed)] if missed else []
    notices += _uncalibrated(plan, setup, segments)
    return Schedule(segments, missed, tuple(notices))


def _segments(plan: Plan, setup: Setup, capabilities: Capabilities) -> tuple[Segment, ...]:
    segments, refusals = [], []
    for part in split(plan, capabilities):
        try:
            signal = check_plan(part, setup.cell, capabilities)
        except PlanRefused as refusal:
            refusals.append(refusal)
        else:
            program = program_for(part, signal)
            segments.append(Segment(part, signal, program, setup.calibration_at(signal.fs)))
    if not refusals:
        return tuple(segments)
    strictest = min(refusals, key=lambda refusal: refusal.nearest.rms if refusal.nearest else 0)
    if plan.segmented and (nearest := strictest.nearest):
        changes = {"rms": nearest.rms}
        if strictest.key == "periods":
            changes["periods"] = nearest.periods
        strictest.nearest = plan.model_copy(update=changes)
    raise strictest


def _at_largest_current(plan: Plan, setup: Setup, capabilities: Capabilities) -> Plan:
    if "rms" in plan.left_open:
        plan = plan.model_copy(update={"rms": setup.cell.max_current})
    try:
        _segments(plan, setup, capabilities)
    except PlanRefused as refusal:
        if refusal.nearest is None:
            raise
        return plan.model_copy(update={"rms": refusal.nearest.rms})
    return plan


def _out_of_reach(plan: Plan, capabilities: Capabilities) -> tuple[tuple[float, float], ...]:
    if plan.band is None or not plan.segmented:
        return ()
    low, high = reach(plan, capabilities)
    ends = ((plan.band[0], low), (high, plan.band[1]))
    return tuple((first, last) for first, last in ends if last > 1.01 * first)


def _unreached(setup: Setup, missed: tuple[tuple[float, float], ...]) -> Notice:
    parts = listed(f"{hertz(low)} to {hertz(high)}" for low, high in missed)
    text = f"{setup.instrument} cannot play {parts}, so that part of the band is left out."
    return Notice("out_of_reach", text)


def _uncalibrated(plan: Plan, setup: Setup, segments: tuple[Segment, ...]) -> list[Notice]:
    if not (setup.hardware or setup.calibrations):
        return []
    mend = "Run `warburg calibrate`, or use --oversample."
    if plan.band and plan.segmented:
        mend = f"Run `warburg calibrate --band {plan.band[0]:g} {plan.band[1]:g}`."
    notices = []
    for signal in (segment.signal for segment in segments if segment.calibration is None):
        trusted = signal.fs * TRUSTED_FRACTION
        if signal.band[1] > trusted:
            text = (
                f"{setup.instrument} is not calibrated at {signal.fs:.6g} Hz, so its staircase "
                f"current may distort the lines above {trusted:.3g} Hz. {mend}"
            )
            notices.append(Notice("uncalibrated", text))
    return notices
