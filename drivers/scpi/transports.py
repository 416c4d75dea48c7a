"""Bytes to and from an instrument. Every failure is an OSError, a time-out a TimeoutError."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

from drivers.scpi.settings import ScpiSettings

LONGEST_REPLY = 1 << 22
# A write shorter than this fits the system's buffers, so it cannot block.
LONG_WRITE = 1 << 12


class Transport(Protocol):
    def write(self, messages: Sequence[bytes], timeout: float) -> None:
        """Send messages, each of which ends in LF."""

    def read_line(self, timeout: float) -> bytes:
        """Up to and including the next LF."""

    def read_exactly(self, count: int, timeout: float) -> bytes: ...

    def close(self) -> None: ...


def open_transport(settings: ScpiSettings) -> Transport:
    return VisaTransport(settings) if settings.resource else SerialTransport(settings)


class VisaTransport:
    """Never calls `clear()`, which does not return on a socket that its peer has closed."""

    def __init__(self, settings: ScpiSettings) -> None:
        import pyvisa

        serial = settings.bytes_per_second is not None
        self._is_stream = serial or settings.resource.upper().endswith("::SOCKET")
        with _visa_errors():
            # The manager stays open: it is shared, and closing it closes every instrument.
            manager = pyvisa.ResourceManager(settings.visa_library)
            self._resource: Any = manager.open_resource(
                settings.resource,
                open_timeout=_milliseconds(settings.timeout),
                read_termination="\n",
                **(_visa_serial_options(settings) if serial else {}),
            )

    def write(self, messages: Sequence[bytes], timeout: float) -> None:
        with _visa_errors():
            self._resource.timeout = _milliseconds(timeout)
            # On a socket a second small write would wait 40 ms for the first one's acknowledgement.
            for data in [b"".join(messages)] if self._is_stream else messages:
                if len(data) < LONG_WRITE:
                    self._resource.write_raw(data)
                else:
                    _within(timeout, self._resource.write_raw, data)

    def read_line(self, timeout: float) -> bytes:
        line = b""
        with _visa_errors():
            self._resource.timeout = _milliseconds(timeout)
            # Over USB, PyVISA-py takes each chunk of a long line for a whole message.
            while not line.endswith(b"\n") and len(line) < LONGEST_REPLY:
                if not (part := self._resource.read_bytes(LONGEST_REPLY, break_on_termchar=True)):
                    raise TimeoutError
                line += part
        return line

    def read_exactly(self, count: int, timeout: float) -> bytes:
        with _visa_errors():
            self._resource.timeout = _milliseconds(timeout)
            return self._resource.read_bytes(count)

    def close(self) -> None:
        with _visa_errors():
            self._resource.close()


class SerialTransport:
    """Times out on silence, so a long reply may take as long as the baud rate needs."""

    def __init__(self, settings: ScpiSettings) -> None:
        import serial

        self._received = bytearray()
        with _serial_errors():
            self._port = serial.Serial(
                settings.serial_port,
                settings.baud_rate,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                rtscts=settings.flow_control == "rts-cts",
                dsrdtr=settings.flow_control == "dsr-dtr",
                timeout=settings.timeout,
                write_timeout=settings.timeout,
                exclusive=True,
            )

    def write(self, messages: Sequence[bytes], timeout: float) -> None:
        with _serial_errors():
            if self._port.write_timeout != timeout:  # Setting it programs the port again.
                self._port.write_timeout = timeout
            self._port.write(b"".join(messages))

    def read_line(self, timeout: float) -> bytes:
        searched = 0
        while (end := self._received.find(b"\n", searched)) < 0 and searched < LONGEST_REPLY:
            searched = len(self._received)
            self._receive(timeout)
        return self.read_exactly(end + 1 or searched, timeout)

    def read_exactly(self, count: int, timeout: float) -> bytes:
        while len(self._received) < count:
            self._receive(timeout)
        data = bytes(self._received[:count])
        del self._received[:count]
        return data

    def close(self) -> None:
        with _serial_errors():
            self._port.close()

    def _receive(self, timeout: float) -> None:
        with _serial_errors():
            if self._port.timeout != timeout:
                self._port.timeout = timeout
            data = self._port.read(max(1, self._port.in_waiting))
        if not data:
            raise TimeoutError
        self._received += data


def _visa_serial_options(settings: ScpiSettings) -> dict[str, Any]:
    from pyvisa import constants

    return {
        "baud_rate": settings.baud_rate,
        "parity": constants.Parity[settings.parity],
        "stop_bits": constants.StopBits(10 * settings.stop_bits),
        "flow_control": {
            "none": constants.ControlFlow.none,
            "rts-cts": constants.ControlFlow.rts_cts,
            "dsr-dtr": constants.ControlFlow.dtr_dsr,
        }[settings.flow_control],
        # The time-out is for each chunk, which must therefore be short on a slow line.
        "chunk_size": max(16, settings.baud_rate // 100),
    }


def _milliseconds(seconds: float) -> int:
    return max(1, round(1000 * seconds))


def _within(timeout: float, write: Callable[[bytes], object], data: bytes) -> None:
    """PyVISA-py's socket write has no time-out, and hangs if the instrument stops reading."""
    errors: list[Exception] = []

    def attempt() -> None:
        try:
            write(data)
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=attempt, name="scpi-write", daemon=True)
    thread.start()
    thread.join(timeout)
    if thread.is_alive():
        raise TimeoutError
    if errors:
        raise errors[0]


@contextmanager
def _visa_errors() -> Iterator[None]:
    from pyvisa.constants import StatusCode

    try:
        yield
    except OSError:
        raise
    except Exception as error:  # Back ends raise all sorts, down to a bare Exception.
        if getattr(error, "error_code", None) == StatusCode.error_timeout:
            raise TimeoutError from error
        raise OSError(str(error)) from error


@contextmanager
def _serial_errors() -> Iterator[None]:
    try:
        yield
    except OSError:
        raise
    except Exception as error:  # ValueError for a setting, termios.error for a vanished port.
        raise OSError(str(error)) from error
