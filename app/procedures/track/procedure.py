"""Playing a tracking run, piece after piece, until one of its ends is reached."""

import math
import time
from pathlib import Path

import numpy as np

from app.acquisition.analyst import Analyst
from app.acquisition.bench import Bench, connect
from app.acquisition.control import Control, Stopped
from app.acquisition.events import Message
from app.acquisition.holds import charge_of
from app.acquisition.outcome import EXPECTED, Outcome, ending
from app.acquisition.recording import report_progress
from app.acquisition.safety import SafetyStop
from app.acquisition.tracking import Tracking, tracking
from app.config.plan import Plan
from app.config.setup import Setup
from app.config.track_plan import TrackPlan
from app.procedures.measurement import Measurement
from app.procedures.sweep.moves import CHARGE_MARGIN, DISCHARGE_MARGIN
from app.procedures.track.outline import Outline, outline
from app.storage.folders import require_room, require_unused
from app.storage.run import is_run
from drivers.protocol import Block, LinkLost
from estimation.results import Notice

MOST_RECONNECTIONS = 10
# In points of SOC: a count is flagged when it is this unsure,
LARGEST_DOUBT = 0.5
# this far past full or empty, or this far from there when the cell reaches its voltage limit.
LARGEST_EXCESS, LARGEST_SHORTFALL = 3.0, 30.0
# After a lost link a cell may have relaxed, or played on, by this much, in V, and be the same one.
SAME_CELL = 0.3


def track(setup: Setup, plan: Plan, track: TrackPlan, out: Path, control: Control) -> Outcome:
    """Raises if the run is refused. Once it has a folder, the outcome tells how it ended."""
    require_unused(out)
    setup = setup.starting_at(track.start_soc)
    require_room(out, outline(setup, plan, track).disk_bytes)
    with Analyst(control) as analyst, connect(setup, control, plan.temperature_c) as bench:
        planned = outline(setup, plan, track, bench.capabilities)
        (take,) = Measurement(bench, setup, planned.segment.plan).takes(planned.notices)
        info = take.info.changed(
            kind="track",
            track=track,
            periods=planned.periods,
            window_periods=planned.segment.plan.periods,
            capacity_ah=setup.cell.capacity_ah,
            soc_percent=track.start_soc,
            open_circuit_voltage=bench.check_cell(),
        )
        for notice in info.notices:
            control.emit(Message(notice.message, warning=notice.level != "note"))
        player = _Player(bench, planned, 36 * setup.cell.capacity_ah, info.open_circuit_voltage)
        try:
            bench.load(player.program)
            with tracking(bench, analyst, out, info, player.program.current) as recording:
                try:
                    player.play(recording)
                finally:
                    recording.note(player.reason, player.doubts())
        except EXPECTED as error:
            if not is_run(out) and not isinstance(error, Stopped):
                raise
            status, reason = ending(error)
            bench.switch_off()
        else:
            status, reason = "complete", player.reason
    return Outcome(out, status, reason, bench.output == "off")


class _Player:
    """`point` is the charge of one point of SOC, in C."""

    def __init__(self, bench: Bench, planned: Outline, point: float, voltage: float | None) -> None:
        self._bench, self._planned, self._point = bench, planned, point
        self._amps, self._fs = planned.track.current, planned.segment.signal.fs
        self._charge = self._doubt = 0.0
        # Since the start, and of that with the output on.
        self._seconds = self._played = 0.0
        self._voltage = voltage or 0.0
        self._heard: float | None = None
        self.reason = ""
        self.program = planned.program(planned.duration)
        if self._at_limit(self._voltage):
            raise SafetyStop(
                f"The cell rests at {voltage:.3f} V, so it is too near its limit for this current."
            )
        bench.watch_closely()

    def play(self, recording: Tracking) -> None:
        losses, lost = 0, False
        while not self.reason and self._planned.periods_in(self._left()) > 0:
            try:
                self._bench.charge_doubt = 0.0
                if lost:
                    self._recognise_cell()
                lost = False
                self._play_piece(recording)
            except LinkLost as error:
                self._bench.switch_off()
                self._doubt += self._bench.charge_doubt
                losses, lost = losses + 1, True
                if self._bench.output != "off" or losses > MOST_RECONNECTIONS:
                    raise
                text = f"The link was lost, and is back. {error}"
                self._bench.control.emit(Message(text, warning=True))
            self.program = self._planned.program(self._left())

    def doubts(self) -> list[Notice]:
        start = self._planned.track.start_soc
        if start is None:
            return []
        soc, texts = start + self._charge / self._point, []
        short = 100 - soc if self._amps > 0 else soc
        if self._doubt > LARGEST_DOUBT * self._point:
            points = self._doubt / self._point
            texts.append(
                f"While the link was lost, up to {points:.2g} points of SOC went uncounted."
            )
        if self._amps and (short < -LARGEST_EXCESS or (self.reason and short > LARGEST_SHORTFALL)):
            texts.append(
                f"The run ended at {self._voltage:.3f} V and a counted {soc:.0f} %, which do not "
                "fit each other. The start SOC or the capacity may be wrong, and every SOC with it."
            )
        return [Notice("soc_uncertain", text) for text in texts]

    def _play_piece(self, recording: Tracking) -> None:
        def store(block: Block) -> None:
            now = time.monotonic()
            if block.start == 0 and self._heard is not None:
                self._seconds += recording.pause(now - self._heard - len(block) / self._fs)
            self._heard = now
            recording.append(block)
            self._count(block)
            left = max(self._left(), 0)
            done = self._seconds / (self._seconds + left)
            report_progress(self._bench, done, left, int(done * self._planned.periods))

        # A little late, so that a target at the end of a period does not cost that period.
        late = -0.05 * self._planned.period
        self._bench.play(self.program, store, lambda: bool(self.reason) or self._left() <= late)

    def _count(self, block: Block) -> None:
        self._seconds += len(block) / self._fs
        self._played += len(block) / self._fs
        self._charge += charge_of(block.current, self._fs)
        if len(voltage := block.voltage[np.isfinite(block.voltage)]):
            self._voltage = float(voltage.max() if self._amps > 0 else voltage.min())
            if self._at_limit(self._voltage):
                self.reason = f"The cell came to its voltage limit, at {self._voltage:.3f} V."

    def _at_limit(self, voltage: float) -> bool:
        limits = self._bench.limits
        if self._amps > 0:
            return voltage >= limits.max_voltage - CHARGE_MARGIN
        return self._amps < 0 and voltage <= limits.min_voltage + DISCHARGE_MARGIN

    def _left(self) -> float:
        """In s, to the nearest end. The charge is counted as measured."""
        track, planned = self._planned.track, self._planned
        by_charge = math.inf
        if self._amps and track.to_soc is not None and track.start_soc is not None:
            by_charge = ((track.to_soc - track.start_soc) * self._point - self._charge) / self._amps
        # A current too small to be measured must not go on for ever.
        at_most = planned.duration * (1.1 if by_charge < math.inf else 1) - self._played
        return min(by_charge, (track.duration or math.inf) - self._seconds, at_most)

    def _recognise_cell(self) -> None:
        voltage = self._bench.check_cell()
        if abs(voltage - self._voltage) > SAME_CELL:
            raise SafetyStop(
                f"The voltage was {self._voltage:.3f} V before the link was lost, and is "
                f"{voltage:.3f} V now, so this may be another cell. Start a new run."
            )
