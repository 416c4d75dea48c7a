"""One program on the instrument: its signal, its stops, and the events that bring its samples."""

import logging
import time
from contextlib import ExitStack, suppress

import numpy as np

from drivers.gamry.com import Com, Remote
from drivers.gamry.errors import explained
from drivers.gamry.samples import Samples
from drivers.protocol import InstrumentError, Limits, LinkLost, Program

log = logging.getLogger(__name__)

LONGEST_SIGNAL = 262_143
COOK_POINTS = 16384
# At a high rate the queue is never quite empty, and a request to stop must get its turn.
COOK_ROUNDS = 32


class Acquisition:
    """Also the sink of its own events, which arrive whenever the thread pumps or makes a call."""

    def __init__(
        self, com: Com, pstat: Remote, program: Program, limits: Limits, samples: Samples
    ) -> None:
        self._limits = limits
        self.samples = samples
        self._fault: InstrumentError | None = None
        self._started = self.done = self._cooking = False
        self._heard = time.monotonic()
        # comtypes keeps a sink in a reference cycle, so what this one holds is released by hand.
        # The run dies if that comes early.
        with ExitStack() as held:
            signal = com.create("GamrySignalArray")
            held.callback(signal.release)
            _load_signal(com, pstat, signal, program)
            self._dtaq = com.create("GamryDtaqCiiv")
            held.callback(self._dtaq.release)
            _arm_stops(com, pstat, self._dtaq, limits)
            self._events = com.listen(self._dtaq, self)
            held.callback(self._events.release)
            self._held = held.pop_all()

    def run(self) -> None:
        self._started = True
        self._heard = time.monotonic()
        self._dtaq.Run(True)

    def fail(self, fault: InstrumentError) -> None:
        self._fault = self._fault or explained(fault)

    def is_over(self, patience: float) -> bool:
        # After a fault, the event that marks the end may never come.
        if time.monotonic() - self._heard > patience + 3 * self.samples.interval:
            self.fail(LinkLost(f"The Gamry sent no samples for {patience:g} s. Check its cable."))
        return bool(self.done or self._fault or self.samples.count >= self.samples.expected)

    def stop(self) -> None:
        if self._started:
            with suppress(InstrumentError):
                self._dtaq.Stop()

    def collect(self) -> None:
        """Fetch the last samples, let go of the COM objects, and tell the reader how it ended."""
        if self._started:
            self._cook(rounds=self.samples.expected)
        with suppress(InstrumentError):
            self._events.disconnect()
        self._held.close()
        if self.samples.count < self.samples.expected and self.done:
            self.fail(self._why_short())
        self.samples.end(self._fault)

    def _IGamryDtaqEvents_OnDataAvailable(self, this: object) -> None:
        self._cook()

    def _IGamryDtaqEvents_OnDataDone(self, this: object) -> None:
        self.done = True
        self._cook()

    def _cook(self, rounds: int = COOK_ROUNDS) -> None:
        # An event can arrive during Cook. Cooking inside it would put later samples first.
        if self._cooking:
            return
        self._cooking = True
        try:
            for _ in range(rounds):
                count, columns = self._dtaq.Cook(COOK_POINTS)
                if count == 0:
                    break
                self._heard = time.monotonic()
                self.samples.add(count, columns, after_fault=self._fault is not None)
        # comtypes would print an exception from an event handler, and carry on.
        except InstrumentError as error:
            self.fail(error)
        except Exception as error:
            self.fail(LinkLost(f"The Gamry's samples could not be read ({error})."))
        finally:
            self._cooking = False

    def _why_short(self) -> InstrumentError:
        samples, limits = self.samples, self._limits
        ended = f"The Gamry ended the run after {samples.count} of {samples.expected} samples"
        if samples.last_voltage is None:
            return LinkLost(f"{ended}. Check its USB cable.")
        at = f"{ended}, at {samples.last_voltage:.3f} V"
        if limits.min_voltage < samples.last_voltage < limits.max_voltage:
            return LinkLost(f"{at}, which is inside its stops. Check its USB cable.")
        return InstrumentError(
            f"{at}: its voltage stop tripped. Lower the current, or stay clear of full and empty."
        )


def ending_at_zero(program: Program) -> Program:
    """The instrument keeps the last level, so with the PC dead that would flow for good."""
    if program.current[-1] == 0:
        return program
    if program.samples < LONGEST_SIGNAL:
        return Program(np.append(np.tile(program.current, program.periods), 0), program.fs, 1)
    # Planned runs never come here: see `Capabilities.ending_safely`.
    return Program(np.append(program.current[:-1], 0), program.fs, program.periods)


def _load_signal(com: Com, pstat: Remote, signal: Remote, program: Program) -> None:
    levels = program.current.astype(float).tolist()
    # GamryCOM's "sample rate" is the interval in seconds.
    interval = float(1 / program.fs)
    signal.Init(pstat, int(program.periods), interval, len(levels), levels, com.enums.GstatMode)
    pstat.SetSignal(signal)


def _arm_stops(com: Com, pstat: Remote, dtaq: Remote, limits: Limits) -> None:
    """These have no getters to read back. The first-contact check trips them instead."""
    dtaq.Init(pstat)
    # No SetThresh...: a threshold is no limit, but holds the stops back until it is crossed.
    dtaq.SetStopVMin(True, float(limits.min_voltage))
    dtaq.SetStopVMax(True, float(limits.max_voltage))
    dtaq.SetStopAtDelayVMin(1)
    dtaq.SetStopAtDelayVMax(1)
    enums = com.enums
    try:
        # Only a second line of defence, for when this process dies during the run.
        dtaq.RunControl(
            enums.DtaqRunControlLocationPostRun,
            enums.DtaqRunControlCommandSSCell,
            enums.DtaqRunControlDataCellOff,
        )
    except (InstrumentError, AttributeError) as error:
        log.info("The Gamry will not switch off by itself after a run. %s", str(error))
