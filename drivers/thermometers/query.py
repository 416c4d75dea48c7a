"""Any VISA or serial device that answers one query with a temperature."""

import re
from typing import Literal

from pydantic import Field

from drivers.protocol import InstrumentError
from drivers.scpi.link import Link
from drivers.scpi.replies import plain
from drivers.scpi.settings import ScpiSettings

# Outside this, in Celsius, a reading is a meter's code for an open probe, such as 9.9E37 or -127.
COLDEST, HOTTEST = -100.0, 500.0
# The digit in a label such as T1 is no number.
_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


class QuerySettings(ScpiSettings):
    driver: Literal["query"] = "query"
    query: str = Field(
        pattern=r"^[ -~]+\r?$", title="Query", description="Such as MEAS:TEMP?. It is sent as is."
    )
    unit: Literal["C", "K", "F"] = Field("C", title="Unit", description="Of the reply.")

    def create(self) -> "QueryThermometer":
        return QueryThermometer(self)


class QueryThermometer:
    """Connects when first read, and again after any failure."""

    def __init__(self, settings: QuerySettings) -> None:
        self._settings = settings
        self._link = Link(settings)

    def read(self, elapsed: float) -> float:
        if not self._link.in_step:
            self._link.connect()
        value = self._link.ask(self._settings.query, _only_number)
        celsius = {"C": value, "K": value - 273.15, "F": (value - 32) / 1.8}[self._settings.unit]
        if not COLDEST <= celsius <= HOTTEST:
            raise InstrumentError(
                f"It reads {value:g} {self._settings.unit}. Check its probe, and its unit."
            )
        return celsius

    def close(self) -> None:
        self._link.close()


def _only_number(reply: bytes) -> float:
    [number] = _NUMBER.findall(plain(reply))
    return float(number)
