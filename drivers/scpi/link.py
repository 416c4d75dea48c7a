"""A SCPI conversation in which every command is checked and no reply is taken on trust."""

import logging
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import TypeVar

from drivers.protocol import InstrumentError, LinkLost
from drivers.scpi import replies
from drivers.scpi.replies import Binary, plain
from drivers.scpi.settings import ScpiSettings
from drivers.scpi.transports import LONG_WRITE, LONGEST_REPLY, Transport, open_transport
from estimation.support.arrays import Floats

log = logging.getLogger(__name__)
T = TypeVar("T")
Value = str | int | float

# How fast an instrument is assumed to digest a long command, in bytes a second.
SLOWEST_PARSER = 10_000
MOST_ERRORS = 10
_BLOCK_HEADER = re.compile(rb"#([1-9])(\d+)")


class Rejected(InstrumentError):
    """The instrument reported an error. The link itself is sound."""


class Link:
    """After a time-out a late reply would answer the next query, so the link is then out of step
    and refuses every query until it has been connected again."""

    def __init__(self, settings: ScpiSettings) -> None:
        self._settings = settings
        self._transport: Transport | None = None
        self.timeout = settings.timeout
        self.in_step = False

    def connect(self) -> None:
        self.close()
        with self._failures("the connection"):
            self._transport = open_transport(self._settings)
        self.in_step = True
        if self._settings.bytes_per_second:
            self.send("")  # Ends any command that a broken link left half sent.

    def close(self) -> None:
        transport, self._transport, self.in_step = self._transport, None, False
        if transport is not None:
            with suppress(OSError):
                transport.close()

    def identify(self, expected: str = "") -> str:
        """Skips stale replies, which a serial line keeps even through a new connection."""
        self.in_step = False
        deadline = monotonic() + self.send("*IDN?")
        with self._failures("*IDN?"):
            reply = self._read_line(self.timeout)
            while not (plain(reply) == expected if expected else replies.is_identity(plain(reply))):
                if monotonic() > deadline:
                    raise self._nonsense("*IDN?", reply)
                try:
                    reply = self._read_line(self.timeout)
                except TimeoutError:
                    raise self._nonsense("*IDN?", reply) from None
        self.in_step = True
        return plain(reply)

    def send(self, *messages: str) -> float:
        """Send, unchecked, even when out of step. Returns how long a reply may then take."""
        data = [f"{message}\n".encode("ascii") for message in messages]
        timeout, size = self.timeout, sum(map(len, data))
        speed = self._settings.bytes_per_second
        if size >= LONG_WRITE or (speed and size > 0.1 * speed):
            timeout += size / min(speed or math.inf, SLOWEST_PARSER)
        if log.isEnabledFor(logging.DEBUG):
            log.debug("sent %s", " | ".join(plain(message, 200) for message in messages))
        with self._failures(messages[0]):
            self._open().write(data, timeout)
        return timeout

    def ask(self, query: str, parse: Callable[[bytes], T], *before: str) -> T:
        """`parse` gets a line or a block's contents, and raises ValueError for nonsense."""
        subject = before[0] if before else query
        if not self.in_step:
            raise LinkLost(f"The link to {self._settings.place} is down. Connect again.")
        self.in_step = False
        timeout = self.send(*before, query)
        with self._failures(subject):
            reply = self._read_line(timeout)
            try:
                result = parse(self._unwrap(reply))
            except ValueError:
                raise self._nonsense(subject, reply) from None
        self.in_step = True
        return result

    def command(self, *commands: str) -> None:
        """Send commands one by one, and stop at the first that the instrument rejects."""
        for command in commands:
            errors: list[str] = []
            # A message of its own, because an error discards the rest of its message.
            error = self.ask("SYST:ERR?", replies.error, command)
            while error and len(errors) < MOST_ERRORS:
                errors.append(error)
                error = self.ask("SYST:ERR?", replies.error)
            if errors:
                raise Rejected(
                    f"The instrument rejected {plain(command)}: {'; '.join(errors)}. "
                    "Check its model and firmware against the driver's manual page."
                )

    def set(self, header: str, value: Value, channel: str = "", tolerance: float = 1e-3) -> None:
        """Change a setting and read it back. `channel` is a channel list, such as (@1)."""
        self.command(f"{header} {_text(value)}" + (channel and f",{channel}"))
        self.expect(f"{header}? {channel}".strip(), value, tolerance)

    def set_range(self, header: str, value: float, channel: str = "") -> None:
        """The instrument rounds a range up to one that it has."""
        self.command(f"{header} {_text(value)}" + (channel and f",{channel}"))
        query = f"{header}? {channel}".strip()
        if not (found := self.number(query)) >= value * (1 - 1e-6):
            raise _differs(query, f"{found:g}", f"at least {value:g}")

    def expect(self, query: str, value: Value, tolerance: float = 1e-3) -> None:
        """A word or a whole number must match exactly, any other number to a relative tolerance."""
        if isinstance(value, str):
            word = self.word(query)
            if not re.fullmatch(f"{value}[A-Z]*", word):
                raise _differs(query, word, value)
            return
        found = self.number(query)
        if not math.isclose(found, value, rel_tol=0 if isinstance(value, int) else tolerance):
            raise _differs(query, f"{found:.9g}", _text(value))

    def word(self, query: str) -> str:
        return self.ask(query, replies.word)

    def number(self, query: str) -> float:
        return self.ask(query, replies.number)

    def whole(self, query: str) -> int:
        return self.ask(query, replies.whole)

    def table(self, query: str, columns: int, dtype: str | None = None) -> Floats:
        return self.ask(query, lambda reply: replies.table(reply, columns, dtype))

    def _read_line(self, timeout: float) -> bytes:
        line = self._open().read_line(timeout)
        log.debug("received %r", line[:200])
        return line

    def _unwrap(self, line: bytes) -> bytes:
        """A block may hold LF bytes, so its first line may be only its beginning."""
        header = _BLOCK_HEADER.match(line)
        if header is None:
            return line
        start = 2 + int(header[1])
        end = start + int(line[2:start])
        if header.end() < start or end > LONGEST_REPLY:
            raise ValueError
        if len(line) <= end:
            line += self._open().read_exactly(end + 1 - len(line), self.timeout)
        if not line.endswith(b"\n"):
            line += self._open().read_line(self.timeout)
        if line[end:] not in (b"\n", b"\r\n"):
            raise ValueError
        return Binary(line[start:end])

    def _open(self) -> Transport:
        if self._transport is None:
            raise OSError("not connected")
        return self._transport

    def _nonsense(self, subject: str, reply: bytes) -> LinkLost:
        return LinkLost(
            f"{self._settings.place} gave an unreadable reply to {plain(subject)}: "
            f"'{plain(reply, 60)}'. Check the cable and the link's settings, and that no other "
            "program is using the instrument."
        )

    @contextmanager
    def _failures(self, subject: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.in_step = False
            if isinstance(error, TimeoutError):
                what = (
                    f"did not answer {plain(subject)} within {self.timeout:g} s. Check "
                    "the cable and the address, and look for an error on its front panel."
                )
            else:
                what = (
                    f"cannot be reached: {plain(str(error), 300).rstrip('.')}. Check that it is "
                    "switched on, the cable and the address, and that no other program is using it."
                )
            raise LinkLost(f"The instrument at {self._settings.place} {what}") from error


def listed(values: Floats) -> str:
    return ",".join(map(_text, values.tolist()))


def _text(value: Value) -> str:
    return f"{value + 0.0:.9g}" if isinstance(value, float) else str(value)


def _differs(query: str, found: str, wanted: str) -> InstrumentError:
    return InstrumentError(
        f"The instrument did not take a setting: {query} gives {found}, not {wanted}. "
        "Check its model and firmware against the driver's manual page."
    )
