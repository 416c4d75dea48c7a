"""One program on the instrument: its signal, its stops, and the events that bring its samples."""

import logging
import time
from contextlib import suppress

from drivers.gamry.com import Com, Remote
from drivers.gamry.samples import Samples
from drivers.protocol import InstrumentError, Limits, Program

log = logging.getLogger(__name__)

COOK_POINTS = 16384
# At a high rate the queue is never quite empty, and a request to stop must get its turn.
COOK_ROUNDS = 32


class Acquisition:
    """Also the sink of its own events, which arrive whenever the thread pumps or makes a call."""

    def __init__(
        self, com: Com, pstat: Remote, program: Program, limits: Limits, samples: Samples
    ) -> None:
        self._limits = limits
        self._samples = samples
        self._fault: str | None = None
        self._started = self._done = self._cooking = False
        self._heard = time.monotonic()
        # The run dies if the signal is released.
        self._signal = _load_signal(com, pstat, program)
        self._dtaq = _arm_stops(com, pstat, limits)
        self._events = com.listen(self._dtaq, self)

    def run(self) -> None:
        self._started = True
        self._heard = time.monotonic()
        self._dtaq.Run(True)

    def fail(self, fault: str) -> None:
        self._fault = self._fault or fault

    def is_over(self, patience: float) -> bool:
        # After a fault, the event that marks the end may never come.
        if time.monotonic() - self._heard > patience + 3 * self._samples.interval:
            self.fail(f"The Gamry sent no samples for {patience:g} s. Check its USB cable.")
        return bool(self._done or self._fault or self._samples.count >= self._samples.expected)

    def stop(self) -> None:
        if self._started:
            with suppress(InstrumentError):
                self._dtaq.Stop()

    def collect(self) -> None:
        """Fetch the last samples, let go of the events, and tell the reader how it ended."""
        if self._started:
            self._cook(rounds=self._samples.expected)
        with suppress(InstrumentError):
            self._events.disconnect()
        if self._samples.count < self._samples.expected and self._done:
            self.fail(self._why_short())
        self._samples.end(self._fault)

    def _IGamryDtaqEvents_OnDataAvailable(self, this: object) -> None:
        self._cook()

    def _IGamryDtaqEvents_OnDataDone(self, this: object) -> None:
        self._done = True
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
                self._samples.add(count, columns, after_fault=self._fault is not None)
        # comtypes would print an exception from an event handler, and carry on.
        except InstrumentError as error:
            self.fail(str(error))
        except Exception as error:
            self.fail(f"The Gamry's samples could not be read ({error}). Check its USB cable.")
        finally:
            self._cooking = False

    def _why_short(self) -> str:
        samples, limits = self._samples, self._limits
        ended = f"The Gamry ended the run after {samples.count} of {samples.expected} samples"
        if samples.last_voltage is None:
            return f"{ended}. Check its USB cable."
        at = f"{ended}, at {samples.last_voltage:.3f} V"
        if limits.min_voltage < samples.last_voltage < limits.max_voltage:
            return f"{at}. Either a voltage stop tripped or the USB link failed."
        return (
            f"{at}: its voltage stop tripped. Lower the current, or stay clear of full and empty."
        )


def _load_signal(com: Com, pstat: Remote, program: Program) -> Remote:
    signal = com.create("GamrySignalArray")
    levels = program.current.astype(float).tolist()
    # GamryCOM's "sample rate" is the interval in seconds.
    interval = float(1 / program.fs)
    signal.Init(pstat, int(program.periods), interval, len(levels), levels, com.enums.GstatMode)
    pstat.SetSignal(signal)
    return signal


def _arm_stops(com: Com, pstat: Remote, limits: Limits) -> Remote:
    """These have no getters to read back. The first-contact check trips them instead."""
    dtaq = com.create("GamryDtaqCiiv")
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
    return dtaq
