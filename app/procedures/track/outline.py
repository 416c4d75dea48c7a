"""What a tracking run would play on one instrument, and how much of it could go unwatched."""

import math
from dataclasses import dataclass, replace

from app.acquisition.answer import is_judged_in_time
from app.acquisition.planning import design
from app.acquisition.safety import charge_swing
from app.acquisition.schedule import Segment, schedule
from app.analysis.tracking import FEWEST_PERIODS, window_periods
from app.config.plan import Plan
from app.config.setup import Setup
from app.config.track_plan import TrackPlan
from app.storage.samples import ROW_BYTES
from app.support.units import format_duration
from drivers import Program
from drivers.protocol import Capabilities
from estimation import InputError
from estimation.results import Notice
from estimation.support.wording import hertz

# In s. Three of them give a result every minute.
PERIOD = 20.0
# The highest line, as a share of the sample rate.
HIGHEST_LINE = 0.4
# Shares of the capacity. The first is the most that one piece may move where only the PC guards
# the cell. With no target, a run gives up this far past full or empty.
PIECE_CHARGE, BEYOND = 0.01, 0.1
LONGEST_RUN = 366 * 86400.0


@dataclass(frozen=True, eq=False)
class Outline:
    """`segment` is one window of the excitation, without the DC current.

    `duration` (s) is the longest that the run can take, pauses apart. `piece` is how many periods
    are played without a break, and `unwatched` the most charge, in C, that flows if the PC dies.
    """

    segment: Segment
    track: TrackPlan
    capacity_ah: float
    duration: float
    piece: int
    unwatched: float
    protection: str
    notices: tuple[Notice, ...]

    @property
    def period(self) -> float:
        return self.segment.signal.period

    @property
    def periods(self) -> int:
        return self.periods_in(self.duration)

    @property
    def disk_bytes(self) -> int:
        return (self.periods + 1) * len(self.segment.signal.current) * ROW_BYTES

    def described(self) -> dict[str, str]:
        """What the operator should know before it starts."""
        track, window = self.track, self.segment
        peak = self.program(self.duration).peak
        ends = [f"at {track.to_soc:g} %"] if track.to_soc is not None else []
        ends += [f"after {format_duration(track.duration)}"] if track.duration else []
        ends += ["at the cell's voltage limit"] if track.current else []
        share = self.unwatched / (36 * self.capacity_ah)
        most = f"{self.unwatched / 3.6:.3g} mAh at most ({share:.2g} % of the capacity)"
        most = most if self.unwatched else "no charge"
        return {
            "Current": f"{track.current:+g} A, with peaks of {peak:.3g} A",
            "Windows": f"{window.plan.periods} periods, {format_duration(window.duration)}",
            "Ends": ", or ".join(ends),
            "Duration": f"up to {format_duration(self.duration)}",
            "Unwatched": f"{most} if the PC dies: {self.protection}",
        }

    def periods_in(self, seconds: float) -> int:
        """A mere sliver of one more is not played."""
        return math.ceil(seconds / self.period - 0.05)

    def program(self, seconds: float) -> Program:
        """The next piece, when this much is left to play."""
        signal, periods = self.segment.signal, min(self.piece, self.periods_in(seconds))
        return Program(signal.current + self.track.current, signal.fs, periods)


def outline(
    setup: Setup, plan: Plan, track: TrackPlan, able: Capabilities | None = None
) -> Outline:
    """Raises InputError if it cannot be played. Of `plan`, `periods` is the length of a window.

    Where the plan does not state them, the rate, period and current are the nearest that fit.
    """
    able = able or setup.create_driver().capabilities()
    if able.keeps_last_level:  # So that a 0 A sample can follow each piece.
        able = replace(able, max_run_samples=able.max_period_samples - 1)
    capacity = 3600 * setup.cell.capacity_ah
    cautious, longest = setup.cell.cautious_charge(able.max_current), math.inf
    if setup.hardware and track.current and math.isinf(able.watchdog) and not able.guards_window:
        longest = PIECE_CHARGE * cautious / abs(track.current)
    fewest = plan.periods if "periods" in plan.model_fields_set else FEWEST_PERIODS
    plan, changes = _completed(plan, track, setup, able, longest)
    planned = schedule(plan, setup, able)
    (segment,) = planned.segments
    signal = segment.signal
    fitting = min(able.max_periods, able.max_run_samples // len(signal.current))
    piece = int(min(fitting, longest / signal.period)) // plan.periods * plan.periods
    if not piece:
        raise InputError(
            f"{setup.instrument} cannot protect the cell by itself, so it plays at most "
            f"{longest:.3g} s of this current at a time, and a window takes "
            f"{segment.duration:.3g} s. Shorten the period, or lower the current.",
            "period",
        )
    duration = _duration(track, capacity)
    if duration < (fewest - 0.05) * signal.period:
        raise InputError(
            f"The run would take {duration:.3g} s, and a result needs {fewest} periods of "
            f"{signal.period:.3g} s. Shorten the period, or track for longer."
        )
    on_current = Program(signal.current + track.current, signal.fs, 1)
    if track.current and not is_judged_in_time(on_current, cautious):
        raise InputError(
            "While charge is moved, the leads are checked by the voltage's answer to lines from 1 "
            "to 10 Hz, and this excitation has too little there. Let its band include them.",
            "band",
        )
    seconds = min(piece * signal.period, duration + signal.period, able.watchdog)
    unwatched = abs(track.current) * seconds + charge_swing(signal.current, signal.fs)
    notices = (*(Notice("nearest_plan", text, "note") for text in changes), *planned.notices)
    protection = _protection(setup, able, piece * signal.period)
    return Outline(
        segment,
        track,
        setup.cell.capacity_ah,
        duration,
        piece,
        unwatched * setup.hardware,
        protection,
        notices,
    )


def _duration(track: TrackPlan, capacity: float) -> float:
    share = 1 + BEYOND
    if track.start_soc is not None:
        end = 100 * (track.current > 0) if track.to_soc is None else track.to_soc
        share = abs(end - track.start_soc) / 100 + BEYOND * (track.to_soc is None)
    by_charge = share * capacity / abs(track.current) if track.current else math.inf
    duration = min(by_charge, track.duration or math.inf)
    if duration > LONGEST_RUN:
        raise InputError("This would take over a year. Raise the current, or shorten the duration.")
    return duration


def _completed(
    plan: Plan, track: TrackPlan, setup: Setup, able: Capabilities, longest: float
) -> tuple[Plan, list[str]]:
    """The plan with all that it leaves open chosen, and sentences on where that falls short."""
    if plan.signal == "nonperiodic-noise" or plan.precision_percent or plan.distortion_percent:
        raise InputError("Tracking needs a periodic signal, and has no precision or probe option.")
    stated, (low, high) = plan.model_fields_set, plan.band or (0.0, HIGHEST_LINE * plan.fs)
    fs, period = plan.fs, plan.period
    if "fs" not in stated and plan.signal != "waveform":
        fs = min(max(fs, high / HIGHEST_LINE), able.max_rate / plan.oversample)
    if plan.signal == "waveform" and plan.waveform:
        period = len(plan.waveform) / fs
    elif "period" not in stated:
        count = plan.periods if "periods" in stated else window_periods(PERIOD)
        samples = min(able.max_period_samples, able.max_run_samples / count)
        rate = able.nearest_rate(fs * plan.oversample)
        period = min(PERIOD, _rounded_down(min(longest / count, samples / rate)))
    periods = plan.periods if "periods" in stated else window_periods(period)
    if periods < FEWEST_PERIODS:
        raise InputError(f"A window needs at least {FEWEST_PERIODS} periods.", "periods")

    changes = []
    if "period" not in stated and plan.signal != "waveform" and 0 < low < 0.99 / period:
        low = 1 / period
        changes.append(
            f"Lines below {hertz(low)} are too slow for a result every {periods * period:.3g} s, "
            "and are left out. A longer --period reaches them."
        )
    elif "period" not in stated and period < PERIOD and plan.signal != "waveform":
        changes.append(f"The period is {period:g} s: the longest that {setup.instrument} allows.")
    if "fs" not in stated and high > 1.001 * HIGHEST_LINE * fs:
        high = HIGHEST_LINE * fs
        changes.append(f"{setup.instrument} cannot play lines above {hertz(high)}.")
    chosen = {"fs": fs, "period": period, "periods": periods, "band": plan.band and (low, high)}
    plan = plan.model_copy(update=chosen)
    if (rms := _largest_rms(plan, track, setup, able)) < plan.rms:
        changes.append(f"The excitation is {rms:g} A RMS: the most that the limits leave room for.")
        plan = plan.model_copy(update={"rms": rms})
    return plan, changes


def _largest_rms(plan: Plan, track: TrackPlan, setup: Setup, able: Capabilities) -> float:
    limit, owner = min((setup.cell.max_current, "cell"), (able.max_current, "instrument"))
    room = limit - abs(track.current)
    if room < 0.02 * limit:
        raise InputError(
            f"A current of {abs(track.current):g} A leaves no room for the excitation under the "
            f"{owner}'s limit of {limit:g} A. Lower the current.",
            "current",
        )
    if plan.period * plan.fs * plan.oversample > min(able.max_period_samples, 1e8):
        return plan.rms  # It is about to be refused for that.
    peak = design(plan, able).peak
    if peak <= room:
        return plan.rms
    rms = _rounded_down(plan.rms * room / peak)
    if "rms" in plan.model_fields_set:
        raise InputError(
            f"The current would peak at {abs(track.current) + peak:.3g} A, above the {owner}'s "
            f"limit of {limit:g} A. The nearest plan that fits has --rms {rms:g}.",
            "rms",
        )
    return rms


def _protection(setup: Setup, able: Capabilities, piece: float) -> str:
    if not setup.hardware:
        return "a simulated cell stops with the PC"
    if able.watchdog < piece:
        return f"the instrument's watchdog switches off after {able.watchdog:g} s"
    if able.guards_window:
        return "the instrument switches off by itself at the cell's voltage limits"
    text = f"the current is played in pieces of {piece:.4g} s, with a short pause after each"
    if able.keeps_last_level:
        text += ". If a voltage stop trips meanwhile, the instrument may stay on at that current"
    return text


def _rounded_down(value: float) -> float:
    """To two figures."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.floor(value / step) * step:.2g}")
