"""The state of an instrument's output, and getting it off even over a link that comes and goes."""

import logging
import time

from app.acquisition.control import Control
from app.acquisition.events import Message, OutputChanged, OutputState
from app.support.units import format_duration
from drivers.protocol import Potentiostat

log = logging.getLogger(__name__)

UNCONFIRMED = (
    "THE OUTPUT MAY STILL BE ON: the instrument did not confirm that it is off. "
    "Switch it off by hand, or unclip the cell, now."
)
# How long to go on trying, in s. Someone who asks to stop is there to do it by hand, so that cuts
# it to a grace which still outlasts a hiccup.
PATIENCE, GRACE = 900.0, 5.0
RETRY_SECONDS, REMIND_SECONDS = 0.5, 60.0


class Output:
    """Nothing here raises, and nothing is logged until the trying is over: the disk may hang."""

    def __init__(self, driver: Potentiostat, control: Control) -> None:
        self.state: OutputState = "off"
        self._driver = driver
        self._control = control
        self._error: Exception | None = None
        self._given_up = False
        control.emit(OutputChanged("off"))

    def set(self, state: OutputState) -> None:
        if state != self.state:
            self.state, self._given_up = state, False
            self._control.emit(OutputChanged(state))

    def switch_off(self) -> None:
        """On a silent link each attempt takes several time-outs, so none is made in vain."""
        if not self._given_up:
            self.set("off" if self._attempt() else "unconfirmed")

    def insist(self) -> None:
        """After `switch_off` has failed, go on trying."""
        if self.state == "off" or self._given_up:
            return
        began = time.monotonic()
        deadline, remind = began + PATIENCE, began
        while (now := time.monotonic()) < deadline:
            if self._control.stopping and self._control.attended:
                deadline = min(deadline, now + GRACE)
            if now >= remind:
                remind = now + REMIND_SECONDS
                left = format_duration(deadline - now)
                text = f"Trying to reach the instrument and switch it off, for {left} more."
                self._control.emit(Message(text, warning=True))
            time.sleep(RETRY_SECONDS)
            if self._attempt():
                self.set("off")
                self._control.emit(Message("The instrument is back, and its output is off."))
                break
        self._given_up = self.state != "off"
        log.warning("Switching off failed. The output is now %s", self.state, exc_info=self._error)

    def _attempt(self) -> bool:
        try:
            self._driver.switch_off()
        except Exception as error:
            self._error = error
            return False
        return True
