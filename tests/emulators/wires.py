"""Ways to reach a SCPI emulator, all through one port that can be made to fail."""

import os
import select
import socket
import struct
import threading
from contextlib import contextmanager, suppress
from unittest import mock

from tests.emulators.scpi import Refusal

FAULTS = ("timeout", "garbage", "error", "drop", "dead")
GARBAGE = b"\xff\x00#9 not\ta reply\n"


class Port:
    """An exchange is the messages up to and including the next query."""

    def __init__(self, instrument):
        self.instrument = instrument
        self.exchanges = self.delivered = 0
        self.fired = self.dead = False
        self._fault = self._at = None
        self._partial = self._late = b""

    def inject(self, fault, at):
        assert fault in FAULTS
        self._fault, self._at, self.fired = fault, at, False

    def connected(self):
        """A new socket has none of the old one's bytes. A serial line never learns of one."""
        self._partial = self._late = b""

    def receive(self, data):
        """The bytes to send back. Raises ConnectionError to cut the link."""
        *messages, self._partial = (self._partial + data).split(b"\n")
        return b"".join(self._answer(message.decode("latin-1")) for message in messages)

    def _answer(self, message):
        fault = self._fault if self.exchanges == self._at else None
        self.fired |= fault is not None
        self.dead |= fault == "dead"
        self.exchanges += "?" in message or fault == "drop"
        if self.dead or fault == "drop":
            raise ConnectionResetError("the link is cut")
        instrument = self.instrument
        if fault == "error" and message != "SYST:ERR?":
            instrument.refuse(Refusal(-310, "System error"))
            return b""
        before = instrument.reported
        reply = instrument.execute(message)
        if reply is None:
            return b""
        if fault == "timeout":  # The reply comes after all, just ahead of the next one.
            self._late += reply
            return b""
        if fault == "garbage":
            return GARBAGE
        if instrument.reported != before and instrument.program.peak:
            self.delivered = instrument.reported
        late, self._late = self._late, b""
        return late + reply


@contextmanager
def direct(port):
    """No socket and no waiting, so that thousands of faults can be tried. Late replies outlive a
    connection, as on a serial line."""

    class Transport:
        def __init__(self, settings):
            self.received, self.cut = b"", False
            if port.dead:
                raise ConnectionRefusedError("nobody answers")

        def write(self, messages, timeout):
            if self.cut:
                raise BrokenPipeError("the link is cut")
            try:
                self.received += port.receive(b"".join(messages))
            except ConnectionError:
                self.cut = True  # As on a real socket, the first write seems to work.

        def read_line(self, timeout):
            return self.read_exactly(self.received.find(b"\n") + 1 or 1 << 62, timeout)

        def read_exactly(self, count, timeout):
            if len(self.received) < count:
                raise ConnectionResetError("the link is cut") if self.cut else TimeoutError
            data, self.received = self.received[:count], self.received[count:]
            return data

        def close(self):
            self.cut = True

    with mock.patch("drivers.scpi.link.open_transport", Transport):
        yield {"resource": "TCPIP::127.0.0.1::5025::SOCKET"}


@contextmanager
def loopback(port):
    """A raw socket that takes one connection at a time."""

    def serve(readable):
        while readable(server):
            connection, _ = server.accept()
            port.connected()
            with connection, suppress(OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                converse(connection, readable)

    def converse(connection, readable):
        while readable(connection) and (data := connection.recv(1 << 16)):
            if hasattr(socket, "TCP_QUICKACK"):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            try:
                reply = port.receive(data)
            except ConnectionError:
                linger = struct.pack("hh" if os.name == "nt" else "ii", 1, 0)
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
                return
            connection.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as server, _serving(serve):
        resource = f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET"
        yield {"resource": resource, "visa_library": "@py"}


@contextmanager
def pseudo_terminal(port):
    """A serial line. When it is cut, bytes vanish and nothing else tells."""
    import tty

    def serve(readable):
        while readable(near):
            with suppress(ConnectionError):
                reply = port.receive(os.read(near, 1 << 16))
                while reply and readable(near, writing=True):
                    reply = reply[os.write(near, reply) :]

    near, far = os.openpty()
    try:
        tty.setraw(far)
        os.set_blocking(near, False)
        with _serving(serve):
            yield {"serial_port": os.ttyname(far), "baud_rate": 921600}
    finally:
        os.close(near)
        os.close(far)


@contextmanager
def _serving(serve):
    """Run `serve` on a thread. It is given a wait that returns False once it is time to stop."""
    errors = []

    def ready(file, writing=False):
        readers, writers = ([stop], [file]) if writing else ([stop, file], [])
        return stop not in select.select(readers, writers, [])[0]

    def run():
        try:
            serve(ready)
        except Exception as error:
            errors.append(error)

    stop, stopper = socket.socketpair()
    thread = threading.Thread(target=run, name="emulator", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopper.close()
        thread.join()
        stop.close()
        if errors:
            raise errors[0]
