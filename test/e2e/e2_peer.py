"""An E2 peer for tests. It shares no code or table with the product, so that their mistakes do not cancel.

An MPC:   link = Link(accepted); request = link.read_request(); link.send(result(request.transaction, ...))
An ESME:  link = connect(address); link.send(request(1, "2125550150")); answer = link.read_answer()
"""
import contextlib
import math
import socket
import subprocess
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import programs

INITIAL, UPDATED, LAST_KNOWN, NOT_AVAILABLE, TEST_RESULT = 1, 2, 3, 4, 10
UPDATED_OR_LAST_KNOWN, TEST_REQUEST = 3, 4
CELL_SECTOR, A_GPS = 6, 18


@dataclass(frozen=True)
class Profile:
    """Callers always use the default profile's request types and results. The shifts give the wire's."""
    name: str = "default"
    prefix: int = 0
    operation: bytes = b"\x01\x01"
    parameters: int = 0x30
    wrapper: int = 0
    request_tags: tuple = (0x80, 0x81, 0x82, 0x83, 0x84)
    result_tags: tuple = (0x80, 0xA1, *range(0x82, 0x8A))
    position_tags: tuple = (0x80, 0x81, 0x82)
    type_shift: int = 0
    result_shift: int = 0
    as_text: bool = False


DEFAULT = Profile()
ALTERNATE = Profile("alternate", 2, b"\x09\x40", 0xF2, 0xBF20, tuple(range(0x9F21, 0x9F26)),
                    (0x9F26, 0xBF27, *range(0x9F28, 0x9F30)), (0x9F30, 0x9F31, 0x9F32), -1, 19, True)


def octets(number):
    return number.to_bytes(max(1, (number.bit_length() + 7) // 8), "big")


def tlv(tag, *parts):
    body = b"".join(parts)
    size = octets(len(body))
    return octets(tag) + (size if len(body) < 128 else bytes([128 + len(size)]) + size) + body


def take(data):
    """The tag and contents of the first element, and what follows it. EOFError if it is cut short."""
    try:
        at = 1
        if data[0] & 31 == 31:
            while data[at] & 128:
                at += 1
            at += 1
        tag, size, at = int.from_bytes(data[:at], "big"), data[at], at + 1
    except IndexError:
        raise EOFError from None
    assert size != 128, "this peer does not read indefinite lengths"
    if size > 128:
        size, at = int.from_bytes(data[at:at + size - 128], "big"), at + size - 128
    if at + size > len(data):
        raise EOFError
    return tag, data[at:at + size], data[at + size:]


def elements(data):
    """Contents by tag, in order."""
    found = {}
    while data:
        tag, contents, data = take(data)
        assert tag not in found, f"tag {tag:X} is repeated"
        found[tag] = contents
    return found


def digits(number, kind=2, as_text=False):
    if as_text:
        return bytes([kind, 0, 0x22, len(number)]) + number.encode()
    even = number + "0" * (len(number) % 2)
    return bytes([kind, 0, 0x21, len(number)]) + bytes.fromhex(even[::-1])[::-1]


def read_digits(data):
    if data is None:
        return None
    return data[4:].decode() if data[2] == 0x22 else data[4:][::-1].hex()[::-1][:data[3]]


def timestamp(when, as_text=False):
    if as_text:
        return when.strftime("%Y%m%d%H%M%SZ").encode()
    tenths = (when.hour * 3600 + when.minute * 60 + when.second) * 10 + when.microsecond // 100000
    return bytes([when.year - 2000, when.month, when.day]) + tenths.to_bytes(3, "big")


def read_timestamp(data):
    if data is None:
        return None
    if len(data) != 6:
        return datetime.strptime(data.decode(), "%Y%m%d%H%M%S%z")
    midnight = datetime(2000 + data[0], data[1], data[2], tzinfo=timezone.utc)
    return midnight + timedelta(milliseconds=100 * int.from_bytes(data[3:], "big"))


def uncertainty_code(metres, scale, base):
    return 0 if metres is None else next(k for k in range(1, 128) if scale * (base ** k - 1) >= metres)


def position(lat, lon, unc=None, alt=None, z_unc=None, confidence=90):
    """A geographic position of shape 0, 1 or 2. Uncertainties are in metres and are rounded up."""
    point = ((lat < 0) << 23 | int(abs(lat) / 90 * 2 ** 23)).to_bytes(3, "big")
    point += math.floor(lon / 360 * 2 ** 24).to_bytes(3, "big", signed=True)
    radius = bytes([uncertainty_code(unc, 10, 1.1)])
    if alt is None:
        return b"\x03\x80" + point if unc is None else b"\x03\x81" + point + radius + bytes([confidence])
    altitude = ((alt < 0) << 15 | round(abs(alt))).to_bytes(2, "big")
    return b"\x03\x82" + point + radius + altitude + bytes([uncertainty_code(z_unc, 45, 1.025), confidence])


def framed(package, profile=DEFAULT):
    return (len(package).to_bytes(profile.prefix, "big") if profile.prefix else b"") + package


def envelope(kind, transaction, component, body, profile=DEFAULT, invoke=1):
    components = tlv(0xE8, tlv(component, tlv(0xCF, bytes([invoke])), body))
    return framed(tlv(kind, tlv(0xC7, transaction.to_bytes(4, "big")), components), profile)


def tagged(tags, values):
    return b"".join(tlv(tag, value.encode() if isinstance(value, str) else value)
                    for tag, value in zip(tags, values, strict=True) if value)


def one_octet(number, shift=0):
    return None if number is None else bytes([number + shift])


def request(transaction, esrk=None, kind=INITIAL, *, esme="ALI1", callback=None, esrd=None, invoke=1,
            profile=DEFAULT):
    key = tagged(profile.request_tags[2:], [
        number and digits(number, digits_type, profile.as_text)
        for number, digits_type in ((esrk, 13), (callback, 2), (esrd, 13))])
    fields = tagged(profile.request_tags[:2], [esme, one_octet(kind, profile.type_shift)])
    fields += tlv(profile.wrapper, key) if profile.wrapper and key else key
    body = tlv(0xD1, profile.operation) + tlv(profile.parameters, fields)
    return envelope(0xE2, transaction, 0xE9, body, profile, invoke)


def result(transaction, geographic=None, code=UPDATED, *, source=A_GPS, time=None, callback=None, esrd=None,
           call_time=None, mobile_id=None, imsi=None, call_status=None, company=None, description=None,
           extra=b"", invoke=1, profile=DEFAULT):
    """geographic comes from position(). time, of the fix, is a datetime in UTC and defaults to now."""
    text = profile.as_text
    information = geographic and tagged(profile.position_tags, [
        timestamp(time or datetime.now(timezone.utc), text), geographic, one_octet(source)])
    numbers = [number and digits(number, 2, text) for number in (callback, esrd, mobile_id, imsi)]
    fields = tagged(profile.result_tags, [
        one_octet(code, profile.result_shift), information, *numbers[:2],
        call_time and timestamp(call_time, text), *numbers[2:], one_octet(call_status), company, description])
    return envelope(0xE4, transaction, 0xEA, tlv(profile.parameters, fields, extra), profile, invoke)


def heartbeat_answer(transaction, profile=DEFAULT):
    return result(transaction, code=TEST_RESULT, profile=profile)


def error(transaction, code, profile=DEFAULT):
    return envelope(0xE4, transaction, 0xEB, tlv(0xD4, bytes([code])) + tlv(0xF2), profile)


def reject(transaction, problem=0x0202, profile=DEFAULT):
    return envelope(0xE4, transaction, 0xEC, tlv(0xD5, problem.to_bytes(2, "big")) + tlv(0xF0), profile)


def abort(transaction, cause=1, profile=DEFAULT):
    return framed(tlv(0xF6, tlv(0xC7, transaction.to_bytes(4, "big")), tlv(0xD7, bytes([cause]))), profile)


def open_package(frame, profile):
    kind, contents, rest = take(frame[profile.prefix:])
    assert not rest and framed(frame[profile.prefix:], profile) == frame, frame.hex()
    portions = elements(contents)
    assert len(portions[0xC7]) == 4
    return kind, int.from_bytes(portions[0xC7], "big"), portions


def read_number(data, shift=0):
    return None if data is None else int.from_bytes(data, "big") - shift


def parse_request(frame, profile=DEFAULT):
    """Has transaction, invoke, esme, kind, esrk, callback and esrd. What is absent is None."""
    kind, transaction, portions = open_package(frame, profile)
    invoke = elements(elements(portions[0xE8])[0xE9])
    assert kind == 0xE2 and invoke[0xD1] == profile.operation, frame.hex()
    fields = elements(invoke[profile.parameters])
    key = elements(fields.get(profile.wrapper, b"")) if profile.wrapper else fields
    esrk, callback, esrd = (read_digits(key.get(tag)) for tag in profile.request_tags[2:])
    esme, request_type = map(fields.get, profile.request_tags[:2])
    return SimpleNamespace(transaction=transaction, invoke=invoke[0xCF][0], esme=esme and esme.decode(),
                           kind=read_number(request_type, profile.type_shift), esrk=esrk, callback=callback,
                           esrd=esrd)


def parse_result(parameters, profile):
    code, information, callback, esrd, call_time, mobile_id, imsi, status, company, description = map(
        elements(parameters).get, profile.result_tags)
    time, geographic, source = map(elements(information or b"").get, profile.position_tags)
    return dict(code=read_number(code, profile.result_shift), time=read_timestamp(time), position=geographic,
                source=read_number(source), callback=read_digits(callback), esrd=read_digits(esrd),
                call_time=read_timestamp(call_time), mobile_id=read_digits(mobile_id), imsi=read_digits(imsi),
                call_status=read_number(status), company=company, description=description)


def parse_answer(frame, profile=DEFAULT):
    """Has kind (result, error, reject or abort), transaction and code; a result has its fields too."""
    package, transaction, portions = open_package(frame, profile)
    if package == 0xF6:
        return SimpleNamespace(kind="abort", transaction=transaction, code=read_number(portions.get(0xD7)))
    assert package == 0xE4, frame.hex()
    (tag, contents), = elements(portions[0xE8]).items()
    kind, parts = {0xEA: "result", 0xEB: "error", 0xEC: "reject"}[tag], elements(contents)
    fields = (parse_result(parts[profile.parameters], profile) if kind == "result"
              else dict(code=read_number(parts[0xD4 if kind == "error" else 0xD5])))
    return SimpleNamespace(kind=kind, transaction=transaction, invoke=read_number(parts[0xCF]), **fields)


class Link(contextlib.AbstractContextManager):
    """Either end of a connection. A read raises TimeoutError, or EOFError once the other end has closed."""

    def __init__(self, connection, profile=DEFAULT, timeout_s=10):
        self.socket, self.profile, self.received = connection, profile, b""
        connection.settimeout(timeout_s)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def __exit__(self, *_):
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def read_frame(self):
        while True:
            with contextlib.suppress(EOFError):
                end = len(self.received) - len(take(self.received[self.profile.prefix:])[2])
                frame, self.received = self.received[:end], self.received[end:]
                return frame
            more = self.socket.recv(65536)
            if not more:
                raise EOFError("the link was closed")
            self.received += more

    def read_request(self):
        """The next request that is not a heartbeat. Heartbeats are answered on the way."""
        while (asked := parse_request(self.read_frame(), self.profile)).kind == TEST_REQUEST:
            self.send(heartbeat_answer(asked.transaction, self.profile))
        return asked

    def read_answer(self):
        return parse_answer(self.read_frame(), self.profile)


def connect(address, profile=DEFAULT):
    host, port = address.rsplit(":", 1)
    return Link(socket.create_connection((host, int(port))), profile)


@contextlib.contextmanager
def simulator(scenario, *options):
    """Runs `aligate simulate` on a scenario file. Gives the process, with its first HOST:PORT as address."""
    with subprocess.Popen([programs.BUILD / "aligate", "simulate", *options, scenario], text=True,
                          stdout=subprocess.PIPE, env=programs.ENVIRONMENT) as process:
        try:
            line = process.stdout.readline()
            assert line.startswith("listening on "), "the simulator did not start"
            process.address = line.split()[-1]
            yield process
        finally:
            process.terminate()
    assert process.returncode == 0
