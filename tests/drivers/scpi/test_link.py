"""The conversation and its transports, through real PyVISA and real pyserial."""

import socket
from contextlib import contextmanager

import numpy as np
import pytest
from pyvisa.constants import StatusCode

from drivers import InstrumentError
from drivers.scpi import link as link_module
from drivers.scpi.link import Link, Rejected
from drivers.scpi.settings import ScpiSettings
from tests.emulators import wires
from tests.emulators.scpi import block


class Scripted:
    """A port that answers each query with the next reply."""

    def __init__(self, replies):
        self.replies, self.heard = list(replies), b""

    def connected(self):
        pass

    def receive(self, data):
        self.heard += data
        return b"".join(self.replies.pop(0) for _ in range(data.count(b"?")) if self.replies)


@pytest.fixture(params=["socket", "pyserial", "visa-serial"])
def talk(request):
    if request.param != "socket":
        pytest.importorskip("tty")

    @contextmanager
    def talk(*replies):
        wire = wires.loopback if request.param == "socket" else wires.pseudo_terminal
        with wire(Scripted(replies)) as keys:
            if request.param == "visa-serial":
                keys |= {"resource": f"ASRL{keys.pop('serial_port')}::INSTR", "visa_library": "@py"}
            link = Link(ScpiSettings(**keys, timeout=20))
            link.connect()
            yield link
            link.close()

    return talk


def test_blocks_may_hold_line_feeds_anywhere_or_nothing(talk):
    payloads = [b"\n" * 8, b"1234567\n", b"\n2345678" * 3000, b""]
    replies = [block(payload) + end for payload in payloads for end in (b"\n", b"\r\n")]
    with talk(*replies, b"+4.000000E+04\n") as link:
        for payload in np.repeat(np.array(payloads, dtype=object), 2):
            wanted = np.frombuffer(payload, "<f4").reshape(-1, 2)
            np.testing.assert_array_equal(link.table("DATA?", 2, "<f4"), wanted)
        assert link.whole("COUNT?") == 40000


@pytest.mark.parametrize(
    "reply", [b"1,2\n", b"#14abcd\n", b"#14abcdefgh\n", b"#9999999999\n", b"#0abcdefgh\n", b"#31\n"]
)
def test_a_malformed_block_puts_the_link_out_of_step(talk, reply):
    with talk(reply) as link:
        with pytest.raises(InstrumentError, match=r"unreadable reply to DATA\?"):
            link.table("DATA?", 2, "<f4")
        with pytest.raises(InstrumentError, match="is down"):
            link.number("NEXT?")


@pytest.mark.parametrize(
    "reply", [b"\n", b"nan\n", b"9.91E37\n", b"-1\n", b"1.5\n", b"\xe9\x1b[2J\n"]
)
def test_nonsense_is_no_count_and_is_shown_as_plain_text(talk, reply):
    with talk(reply) as link, pytest.raises(InstrumentError) as caught:
        link.whole("COUNT?")
    assert str(caught.value).isascii() and str(caught.value).isprintable()


def test_a_rejected_command_is_named_with_all_of_its_errors(talk):
    errors = b'-113,"Undefined header"\n', b'+303,"Other"\n', b'0,"No error;0;0 0"\n'
    with talk(b'+0,"No error"\n', *errors, b"1\n") as link:
        with pytest.raises(Rejected, match=r"rejected BAD: -113.*; \+303"):
            link.command("GOOD", "BAD", "NEVER SENT")
        assert link.whole("COUNT?") == 1


def test_an_error_queue_that_never_empties(talk):
    with talk(*[b"-1,x\n"] * 100) as link, pytest.raises(Rejected):
        link.command("BAD")


def test_words_match_in_their_long_form_but_not_as_another_number(talk):
    with talk(b'"CURRent"\n', b"+1\n", b"PROT20\n") as link:
        link.expect("FUNC?", "CURR")
        link.expect("OUTP?", "ON")
        with pytest.raises(InstrumentError, match="gives PROT20, not PROT2"):
            link.expect("PROT?", "PROT2")


@pytest.mark.parametrize("reply", [b"", b"1.2", b"#18abc"])
def test_a_reply_that_never_ends_times_out(talk, reply):
    with talk(reply) as link, pytest.raises(InstrumentError, match=r"answer A\? within 0\.05 s"):
        link.timeout = 0.05
        link.number("A?")


def test_a_long_write_to_an_instrument_that_does_not_read_times_out(monkeypatch):
    monkeypatch.setattr(link_module, "SLOWEST_PARSER", 1e12)
    with socket.create_server(("127.0.0.1", 0)) as server:
        resource = f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET"
        link = Link(ScpiSettings(resource=resource, visa_library="@py", timeout=0.3))
        link.connect()
        with pytest.raises(InstrumentError, match="did not answer"):
            link.command("0," * 20_000_000)
        link.close()


def test_what_cannot_be_reached_gets_a_message(tmp_path):
    with socket.socket() as reserved:  # Bound but not listening, so it refuses.
        reserved.bind(("127.0.0.1", 0))
        refused = f"TCPIP::127.0.0.1::{reserved.getsockname()[1]}::SOCKET"
        for keys in (
            {"resource": refused, "visa_library": "@py"},
            {"resource": "nonsense", "visa_library": "@py"},
            {"resource": refused, "visa_library": "@nonsense"},
            {"serial_port": str(tmp_path / "no-such-port")},
        ):
            link = Link(ScpiSettings(**keys))
            with pytest.raises(InstrumentError, match=r"The instrument at .* Check"):
                link.connect()
                link.word("*IDN?")
            link.close()


@pytest.mark.parametrize("through_visa", [False, True])
def test_serial_settings_reach_the_port(through_visa):
    termios = pytest.importorskip("termios")
    with wires.pseudo_terminal(Scripted([])) as keys:
        port = keys["serial_port"]
        way = {"resource": f"ASRL{port}::INSTR"} if through_visa else {"serial_port": port}
        line = {"baud_rate": 19200, "stop_bits": 2, "flow_control": "rts-cts"}
        link = Link(ScpiSettings(**way, **line, visa_library="@py"))
        link.connect()
        with open(port, "rb", buffering=0) as file:  # noqa: PTH123
            _, _, flags, _, speed, *_ = termios.tcgetattr(file)
        link.close()
    assert speed == termios.B19200 and flags & termios.CSTOPB and flags & termios.CRTSCTS


def test_a_long_line_over_usb_where_every_read_is_said_to_be_a_whole_message(monkeypatch):
    rows = np.arange(20_000.0).reshape(-1, 4)
    with wires.loopback(Scripted([",".join(map(str, rows.ravel())).encode() + b"\n"])) as keys:
        link = Link(ScpiSettings(**keys, timeout=20))
        link.connect()
        library = link._transport._resource.visalib
        read = library.read
        monkeypatch.setattr(library, "read", lambda *args: (read(*args)[0], StatusCode.success))
        np.testing.assert_array_equal(link.table("DATA?", 4), rows)
        link.close()
