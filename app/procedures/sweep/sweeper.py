"""Taking a cell through the levels that its journal does not have yet."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from app.acquisition.analyst import Analyst
from app.acquisition.bench import Bench, Store
from app.acquisition.events import Message, StepStarted
from app.acquisition.holds import hold_rate
from app.acquisition.recording import Recording, finishing, report_progress
from app.acquisition.safety import SafetyStop
from app.procedures.measurement import Measurement
from app.procedures.sweep.doubts import count_faults, level_notices
from app.procedures.sweep.journal import Journal
from app.procedures.sweep.moves import Move
from app.procedures.sweep.rests import Rested, rest
from app.procedures.sweep.steps import capacity, currents, preview
from app.storage.run import RunInfo
from app.storage.run_writer import RunWriter
from app.storage.sweep import Level
from drivers.protocol import Block

# A reference charge that has moved this many capacities is never going to end.
MOST_CHARGE = 1.15


class Sweeper:
    """Building one checks the whole plan against the instrument, and plays nothing."""

    def __init__(self, bench: Bench, analyst: Analyst, journal: Journal) -> None:
        state = journal.state
        self._bench = bench
        self._analyst = analyst
        self._journal = journal
        self._capacity = capacity(state.setup.cell)
        self._currents = currents(state.setup.cell, state.sweep, bench.capabilities)
        self._steps = preview(state.setup, state.plan, state.sweep, bench.capabilities).steps
        self._measurement = Measurement(bench, state.setup, state.plan)
        self._step = 0
        # An upload that the instrument refuses should fail now, not after hours of charging.
        self._measurement.load()

    def run(self) -> None:
        for notice in self._measurement.schedule.notices:
            self._warn(notice.message)
        state = self._journal.state
        if state.soc_percent is None:
            self._charge_fully()
        for target in state.sweep.levels[len(state.levels) :]:
            if not self._move_to(target):
                self._give_up(target, "the cell's voltage limit came first")
                continue
            rested = self._rest(target)
            voltage = self._bench.check_cell()
            if self._has_room(voltage):
                self._measure(target, voltage, rested)
            else:
                self._give_up(target, f"at {voltage:.3f} V the excitation would pass a limit")

    def _charge_fully(self) -> None:
        left = max(0.0, MOST_CHARGE * self._capacity - self._journal.state.charge)
        move = Move(self._bench, left, self._currents)
        with self._logged("charge", 100.0) as store:
            if move.run(store):
                raise SafetyStop(
                    "The cell took more than its capacity without reaching its highest voltage. "
                    "Check the cell and its declared capacity, or state its SOC with --start-soc."
                )
        self._journal.save(resistance=move.resistance)

    def _move_to(self, target: float) -> bool:
        charge = (target - self._soc) / 100 * self._capacity
        move = Move(self._bench, charge, self._currents)
        with self._logged("move", target) as store:
            reached = move.run(store)
        self._journal.save(resistance=move.resistance or self._journal.state.resistance)
        edge = None if reached else 100.0 if charge > 0 else 0.0
        for fault in count_faults(self._journal.state, edge):
            if fault not in self._journal.state.count_faults:
                self._warn(f"Every level's SOC is in doubt: {fault}.")
                self._journal.state = self._journal.state.doubting(fault)
                self._journal.save()
        return reached

    def _rest(self, target: float) -> Rested:
        with self._logged("rest", target) as store:
            return rest(self._bench, self._journal.state.sweep, store)

    def _has_room(self, voltage: float) -> bool:
        swing = self._measurement.least_peak * (self._journal.state.resistance or 0.0)
        limits = self._bench.limits
        return limits.min_voltage + swing <= voltage <= limits.max_voltage - swing

    def _measure(self, target: float, voltage: float, rested: Rested) -> None:
        notices = list(level_notices(target, rested, self._journal.state))
        for notice in notices:
            self._warn(notice.message)
        self._announce("measure")
        folder = self._journal.begin("measure", target)
        takes = self._measurement.takes(
            (*self._measurement.schedule.notices, *notices),
            soc_percent=round(self._soc, 1) + 0.0,
            open_circuit_voltage=voltage,
            rested=rested.seconds,
        )
        Recording(self._bench, self._analyst, folder, self._afterwards).play(takes)
        self._journal.count()
        self._journal.save()

    def _give_up(self, target: float, cause: str) -> None:
        reason = f"The level {target:g} % was not measured: {cause}, at {self._soc:.1f} %."
        self._warn(reason)
        level = Level(target_percent=target, soc_percent=self._soc, reason=reason)
        self._journal.save(levels=(*self._journal.state.levels, level))

    @contextmanager
    def _logged(self, kind: Literal["charge", "move", "rest"], target: float) -> Iterator[Store]:
        self._announce(kind)
        bench, state = self._bench, self._journal.state
        info = RunInfo(
            kind=kind,
            source=bench.driver.source,
            identity=bench.identity,
            setup=state.setup,
            fs=hold_rate(bench),
            soc_percent=state.soc_percent,
        )
        writer = RunWriter(self._journal.begin(kind, target), info)
        expected = max(self._steps[self._step].duration, 1.0)

        def store(block: Block) -> None:
            writer.append(block)
            done = min(writer.rows / info.fs, expected)
            report_progress(bench, done / expected, expected - done + self._afterwards)

        with finishing(writer, bench):
            yield store
        self._journal.count()
        self._journal.save()

    def _announce(self, kind: str) -> None:
        self._bench.control.raise_if_stopping()
        matching = [index for index, step in enumerate(self._steps) if step.kind == kind]
        self._step = matching[len(self._journal.state.levels)]
        self._bench.control.emit(StepStarted(self._step, self._steps))

    @property
    def _afterwards(self) -> float:
        return sum(step.duration for step in self._steps[self._step + 1 :])

    @property
    def _soc(self) -> float:
        soc = self._journal.state.soc_percent
        assert soc is not None, "a level was begun before the reference charge"
        return soc

    def _warn(self, text: str) -> None:
        self._bench.control.emit(Message(text, warning=True))
