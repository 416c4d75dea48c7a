"""The instrument as the COM thread sees it."""

import math
from contextlib import suppress

from drivers.gamry.acquisition import Acquisition
from drivers.gamry.com import Com, Remote
from drivers.gamry.hardware_setup import HardwareSetup
from drivers.gamry.samples import Samples
from drivers.protocol import InstrumentError, Limits, Program

INTERFACE_5000 = 53
# A request to switch off waits at most this long, in s, for the thread to look up.
PUMP_SECONDS = 0.02
# The time that the instrument is given to switch off by itself, when that is looked into.
GRACE_SECONDS = 0.2


class Device:
    def __init__(self) -> None:
        self.playing = False
        self._com: Com | None = None
        self._pstat: Remote | None = None
        self._section = ""
        self._patience = math.inf
        self._loaded: tuple[Acquisition, HardwareSetup] | None = None
        self._went_off: list[bool] | None = None

    @property
    def com(self) -> Com:
        if self._com is None:
            self._com = Com()
        return self._com

    @property
    def pstat(self) -> Remote:
        if self._pstat is None:
            raise InstrumentError("The Gamry is not connected.")
        return self._pstat

    def open(self, serial: str | None, patience: float) -> str:
        self._patience = patience
        self._section = _choose(self.com.create("GamryDeviceList").EnumSections(), serial)
        self._connect()
        self.switch_off()
        model = self.pstat.ModelNo()
        if model != INTERFACE_5000:
            raise InstrumentError(
                f"{self._section} is Gamry model number {model!r}. This driver knows the limits "
                f"of the Interface 5000 (number {INTERFACE_5000}) alone."
            )
        for detail in ("Label", "Tier", "State"):  # For the log.
            with suppress(InstrumentError):
                self.pstat.call(detail)
        return f"Gamry Interface 5000, serial {self.pstat.SerialNo()} ({self._section})"

    def open_circuit_voltage(self) -> float:
        self.switch_off()
        HardwareSetup(self.pstat, self.com.enums).for_voltage()
        voltage = self.pstat.MeasureV()
        if not (isinstance(voltage, float) and math.isfinite(voltage)):
            raise InstrumentError(f"The Gamry gave {voltage!r} for a voltage. Check its leads.")
        return voltage

    def prepare(self, program: Program, limits: Limits, samples: Samples) -> None:
        """The caller has switched off."""
        setup = HardwareSetup(self.pstat, self.com.enums)
        setup.for_voltage()
        setup.for_current(program.peak, program.fs)
        self._loaded = Acquisition(self.com, self.pstat, program, limits, samples), setup
        try:
            setup.verify()
        except InstrumentError:
            self._unload()
            raise

    def start(self) -> None:
        if self._loaded is None or self.playing:
            raise InstrumentError("The Gamry has no program waiting to be played.")
        acquisition, setup = self._loaded
        try:
            setup.verify_mode()
            # Zero volts is zero current here. The last run may have left another level behind.
            self.pstat.SetVoltage(0.0)
            self.pstat.SetCell(self.com.enums.CellOn)
            if self.pstat.Cell() != self.com.enums.CellOn:
                raise InstrumentError("The Gamry's cell switch did not close. Check its cable.")
            acquisition.run()
        except InstrumentError:
            with suppress(InstrumentError):
                self.switch_off()
            raise
        self.playing = True

    def attend(self) -> None:
        """Take in events, and switch off as soon as the run is over: it may hold its last level."""
        assert self._loaded
        acquisition = self._loaded[0]
        try:
            self.com.pump(PUMP_SECONDS)
        except InstrumentError as error:
            acquisition.fail(error)
        if acquisition.is_over(self._patience):
            if acquisition.done and self._went_off is not None:
                with suppress(InstrumentError):
                    self.com.pump(GRACE_SECONDS)
                    self._went_off.append(self.pstat.Cell() == self.com.enums.CellOff)
            with suppress(InstrumentError):  # The caller's own `switch_off` tries again and tells.
                self.switch_off()

    def watch_own_switch_off(self) -> list[bool]:
        self._went_off = []
        return self._went_off

    def switch_off(self) -> None:
        """Each step is tried whatever became of the others."""
        self.playing = False
        if self._loaded:
            self._loaded[0].samples.switching_off = True
            with suppress(InstrumentError):
                self.pstat.SetCell(self.com.enums.CellOff)
            self._unload()
        for _ in range(2):
            with suppress(InstrumentError):
                return self._cell_off()
        # After a break in the USB link, only a new connection reaches the instrument.
        try:
            self._connect()
            return self._cell_off()
        except InstrumentError as error:
            raise type(error)(f"The cell could not be confirmed off. {error}") from None

    def close(self) -> None:
        if self._pstat:
            with suppress(InstrumentError):
                self.switch_off()
            self._disconnect()
        if self._com:
            self._com.close()

    def _unload(self) -> None:
        assert self._loaded
        acquisition, self._loaded = self._loaded[0], None
        acquisition.stop()
        acquisition.collect()

    def _cell_off(self) -> None:
        off = self.com.enums.CellOff
        self.pstat.SetCell(off)
        state = self.pstat.Cell()
        if state != off:
            raise InstrumentError(f"The Gamry's cell switch reads {state!r} after switching off.")

    def _connect(self) -> None:
        if not self._section:
            raise InstrumentError("The Gamry is not connected.")
        self._disconnect()
        pstat = self.com.create("GamryPC6Pstat")
        pstat.Init(self._section)
        pstat.Open()
        self._pstat = pstat

    def _disconnect(self) -> None:
        pstat, self._pstat = self._pstat, None
        if pstat:
            with suppress(InstrumentError):
                pstat.Close()
            pstat.release()


def _choose(sections: tuple[str, ...], serial: str | None) -> str:
    """A section is a model's prefix, a dash and a serial number."""
    if not sections:
        raise InstrumentError(
            "No Gamry instrument was found. Check its power and its USB cable, and that Gamry's "
            "Instrument Manager shows it."
        )
    matching = [each for each in sections if serial is None or _is_serial(each, serial)]
    if len(matching) == 1:
        return matching[0]
    problem = "Several Gamry instruments fit" if matching else f"No Gamry has the serial {serial}"
    raise InstrumentError(
        f"{problem}. Found: {', '.join(sections)}. Set `serial` in instruments.toml to one of them."
    )


def _is_serial(section: str, serial: str) -> bool:
    number = section.rpartition("-")[2]
    return serial.lower() == section.lower() or serial.lstrip("0") == number.lstrip("0")
