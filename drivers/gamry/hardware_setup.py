"""The instrument's settings for a galvanostatic run, each read back after it is made."""

import logging
from typing import Any

from drivers.gamry.com import Remote
from drivers.protocol import InstrumentError, LinkLost

log = logging.getLogger(__name__)

MAX_CURRENT = 5.0
HEADROOM = 1.05
# The range for a rest, in A: small, so that its offset moves next to no charge.
REST_CURRENT = 1e-3
# GamryCOM reads a float as a physical value and an int as an index.
WIDEST_VOLTAGE = 10.0
CURRENT_CHANNEL_VOLTS = 3.0
NORMAL_AMPLIFIER = 2
# The one that senses on the white lead. Gamry's battery scripts choose the other.
NORMAL_ELECTROMETER = 0


class HardwareSetup:
    """Makes settings with the cell off, and remembers those that must stay as they were made."""

    def __init__(self, pstat: Remote, enums: Any) -> None:
        self._pstat = pstat
        self._enums = enums
        self._required: dict[str, int] = {}
        self._current_ranges = range(0)

    def for_voltage(self) -> None:
        self._require_if_present("Electrometer", NORMAL_ELECTROMETER)
        # Never the customary 3 V range: it would cut off a Li-ion cell's voltage without a word.
        self._require("VchRangeMode", False)
        self._require("VchOffsetEnable", False)
        self._require("VchRange", self._index("TestVchRange", WIDEST_VOLTAGE))
        self._prefer("Ground", self._enums.Float)

    def for_current(self, peak: float, fs: float) -> None:
        enums = self._enums
        self._require("CtrlMode", enums.GstatMode)
        self._require("IConvention", enums.Anodic)
        self._require("PosFeedEnable", False)
        # Either would add its own signal to the program.
        self._require_if_present("DDSEnable", False)
        self._require_if_present("ExtSrceEnable", False)
        self._pstat.SetIruptMode(enums.IruptOff)
        self._prefer("IEStability", enums.StabilityFast)
        self._prefer("CASpeed", NORMAL_AMPLIFIER)
        self._prefer("SenseSpeedMode", True)
        self._require("IchRangeMode", False)
        self._require("IchOffsetEnable", False)
        self._prefer("IchRange", CURRENT_CHANNEL_VOLTS)
        # The same corner on both channels, so that the filters' phase cancels in V/I.
        for channel in ("Ich", "Vch"):
            self._prefer(f"{channel}Filter", self._index(f"Test{channel}Filter", 2.0 * fs))
        self._choose_current_range(peak)

    def verify(self) -> None:
        """Loading a signal may change settings. It may pick a range, if that suits its peak."""
        for name, wanted in self._required.items():
            self._expect(name, wanted)
        found = self._pstat.IERange()
        if found not in self._current_ranges:
            raise _mismatch("IERange", self._current_ranges[-1], found)

    def verify_mode(self) -> None:
        """As a potentiostat, the instrument would short-circuit the cell."""
        self._expect("CtrlMode", self._enums.GstatMode)

    def _choose_current_range(self, peak: float) -> None:
        with_headroom = min(max(HEADROOM * peak, REST_CURRENT), MAX_CURRENT)
        chosen = self._index("TestIERange", with_headroom)
        smallest = self._index("TestIERange", peak) if peak else 0
        self._current_ranges = range(min(smallest, chosen), chosen + 1)
        self._require("IERangeMode", False)
        self._pstat.SetIERange(chosen)
        self._expect("IERange", chosen)

    def _index(self, method: str, value: float) -> int:
        index = self._pstat.call(method, float(value))
        if type(index) is not int or index < 0:
            raise InstrumentError(f"The Gamry answered {method} with {index!r}, which is no index.")
        return index

    def _require(self, name: str, value: int) -> None:
        self._pstat.call(f"Set{name}", value)
        self._expect(name, value)
        self._required[name] = value

    def _require_if_present(self, name: str, value: int) -> None:
        """Which error means "not supported" is not known. What cannot be read is taken to be so."""
        try:
            self._require(name, value)
        except LinkLost:
            raise
        except InstrumentError as error:
            try:
                self._pstat.call(name)
            except InstrumentError:
                log.info("The Gamry has no %s. %s", name, str(error))
            else:
                self._expect(name, value)

    def _prefer(self, name: str, value: float) -> None:
        """For settings that the instrument may round to the nearest that it has."""
        granted = self._pstat.call(f"Set{name}", value)
        self._expect(name, granted)
        if not isinstance(value, float) and granted != value:
            log.info("The Gamry chose %s = %r when asked for %r", name, granted, value)

    def _expect(self, name: str, wanted: int) -> None:
        found = self._pstat.call(name)
        if found != wanted:
            raise _mismatch(name, wanted, found)


def _mismatch(name: str, wanted: int, found: object) -> InstrumentError:
    return InstrumentError(
        f"The Gamry's {name} reads {found!r} after being set to {wanted!r}, so nothing was played. "
        "Switch it off and on again. If that does not help, send in a first-contact log."
    )
