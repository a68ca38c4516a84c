"""The PSAP's end of an ALI link, written from the link's description and sharing nothing with the C codec."""
import re
import socket
from functools import reduce
from operator import xor
from typing import NamedTuple, Optional

STX, ETX, ACK, NAK = b"\x02", b"\x03", b"\x06", b"\x15"
HEARTBEAT = b"H\r"


def bid(key, position=1, trunk=1, eight=False):
    """Ten digits make the 16-byte form, 8 the 14-byte form. eight sends a check digit of 0 as 8."""
    digits = f"{key}{position:02}{trunk:02}"
    check = -sum(map(int, digits)) % 8
    return f"{digits}{8 if eight and check == 0 else check}\r".encode()


def frame(text, kind="2", position=1, check=False):
    """What a host or a spill sends. position=None leaves it out, as in a heartbeat."""
    head = kind + ("" if position is None else f"{position:02}")
    body = head.encode() + (text.encode("latin-1") if isinstance(text, str) else text) + ETX
    return STX + body + (bytes([reduce(xor, body)]) if check else b"")


class Frame(NamedTuple):
    kind: str
    position: Optional[int]
    text: str
    raw: bytes

    @property
    def rows(self):
        """Without their ends. A CR before the first row or after the last makes no row."""
        return re.split("\r\n?|\n", re.sub(r"\A\r|(\r\n?|\n)\Z", "", self.text))


class FrameReader:
    """Splits a stream into ACK, NAK and Frame events. Any other byte fails the test."""

    def __init__(self, check=False):
        self.check = check
        self.pending = b""

    def feed(self, data):
        self.pending += data
        return list(iter(self._next, None))

    def _take(self, length):
        taken, self.pending = self.pending[:length], self.pending[length:]
        return taken

    def _next(self):
        if self.pending[:1] in (ACK, NAK):
            return self._take(1)
        assert self.pending[:1] in (STX, b""), f"bytes outside a frame: {self.pending!r}"
        end = self.pending.find(ETX)
        if end < 0 or len(self.pending) <= end + self.check:
            return None
        raw = self._take(end + 1 + self.check)
        assert STX not in raw[1:end], f"STX inside a frame: {raw!r}"
        assert not self.check or reduce(xor, raw[1:]) == 0, f"wrong check character: {raw!r}"
        kind, position, text = re.fullmatch("(.)([0-9]{2})?(.*)", raw[1:end].decode("latin-1"), re.S).groups()
        return Frame(kind, position and int(position), text, raw)


class Psap:
    """One link. address is a loopback port, "HOST:PORT", (host, port), or a connected socket."""

    def __init__(self, address, timeout=10, check=False):
        if isinstance(address, int):
            address = ("127.0.0.1", address)
        elif isinstance(address, str):
            host, port = address.rsplit(":", 1)
            address = (host, int(port))
        self.socket = socket.create_connection(address, timeout) if isinstance(address, tuple) else address
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.timeout = timeout
        self.reader = FrameReader(check)
        self.events = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def event(self, timeout=None):
        """The next ACK, NAK or Frame. Raises TimeoutError, or EOFError once the other end has closed."""
        self.socket.settimeout(timeout or self.timeout)
        while not self.events:
            data = self.socket.recv(65536)
            if not data:
                raise EOFError("the link was closed")
            self.events += self.reader.feed(data)
        return self.events.pop(0)

    def answer(self, timeout=None):
        """The next Frame, past any ACKs."""
        while (event := self.event(timeout)) == ACK:
            pass
        assert event != NAK, "the bid was refused"
        return event

    def ask(self, key, position=1, trunk=1):
        """Bids, and returns the Frame that answers."""
        self.send(bid(key, position, trunk))
        answer = self.answer()
        assert answer.position == position
        return answer

    def is_quiet(self, seconds=0.2):
        """True if nothing arrives for that long."""
        try:
            self.events.insert(0, self.event(seconds))
        except TimeoutError:
            return not self.reader.pending
        return False
