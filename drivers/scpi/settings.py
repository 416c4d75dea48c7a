"""How to reach a SCPI instrument. None of this text is ever sent to it."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from drivers.settings import DriverSettings

# The ways into a LAN instrument's own port, as opposed to a device behind a gateway.
_OWN_PORT = re.compile(r"(::(5025::socket|inst0|hislip0))?(::instr)?$")


class ScpiSettings(DriverSettings):
    resource: str = Field(
        "",
        title="VISA resource",
        description="Such as TCPIP::192.0.2.10::5025::SOCKET. Give this or a serial port.",
    )
    serial_port: str = Field(
        "", title="Serial port", description="Such as COM3 or /dev/ttyUSB0, in place of VISA."
    )
    baud_rate: int = Field(
        115200, ge=1200, le=12_000_000, title="Baud rate", description="For a serial link."
    )
    parity: Literal["none", "even", "odd"] = Field(
        "none", title="Parity", description="For a serial link, which has 8 data bits."
    )
    stop_bits: Literal[1, 2] = Field(1, title="Stop bits", description="For a serial link.")
    flow_control: Literal["none", "rts-cts", "dsr-dtr"] = Field(
        "none", title="Flow control", description="For a serial link."
    )
    visa_library: str = Field(
        "",
        title="VISA library",
        description="Empty for a vendor's VISA if there is one, else PyVISA-py; @py for PyVISA-py.",
    )
    timeout: float = Field(
        5.0, gt=0, le=30, title="Time-out (s)", description="The longest wait for a reply."
    )

    @field_validator("resource", "serial_port", "visa_library")
    @classmethod
    def _one_line(cls, text: str) -> str:
        if not text.strip().isprintable():
            raise ValueError("must be one line of plain text")
        return text.strip()

    @model_validator(mode="after")
    def _one_link(self) -> Self:
        if bool(self.resource) == bool(self.serial_port):
            raise ValueError(
                "give either resource (such as TCPIP::192.0.2.10::5025::SOCKET) "
                "or serial_port (such as COM3)"
            )
        return self

    @property
    def place(self) -> str:
        return self.resource or self.serial_port

    @property
    def bytes_per_second(self) -> float | None:
        """What a serial link carries. None for any other link."""
        if self.resource and not self.resource.upper().startswith("ASRL"):
            return None
        return self.baud_rate / (9 + (self.parity != "none") + self.stop_bits)

    def address(self) -> str:
        """The same for each spelling, and for each channel: a reset affects them all."""
        name = self.place.lower()
        if name.startswith("asrl"):
            port = name.removeprefix("asrl").removesuffix("::instr")
            return f"com{port}" if port.isdigit() else port
        if name.startswith("tcpip"):
            return _OWN_PORT.sub("", re.sub(r"^tcpip\d*", "tcpip", name), count=1)
        return re.sub(r"^([a-z]+)0::", r"\1::", name).removesuffix("::instr")
