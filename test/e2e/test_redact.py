"""aligate redact"""
import ipaddress
import re
import struct
import subprocess
from datetime import datetime, timezone

import pytest

import ali_peer as ali
import e2_peer as e2
import gateway
import programs
from programs import aligate, json_lines
from recording import MACS, Recording, block, segments

KEY, CALLBACK, ESRD, MIN, HIDDEN = "2125550150", "6465550123", "7185550177", "9175550188", "3475550166"
IMSI, WHEN = "310150123456789", datetime(2026, 12, 21, 8, 0, 7, tzinfo=timezone.utc)
FIX = e2.position(40.81, -73.962, 15, 22, 3)
WORDS = ["QUIMBY", "WILLOW", "ANYTOWN", "ACME", "BRONXALI", "BEDROOM", "48213", "SECRET", "TEST", "MAIN",
         "40.8", "73.96", IMSI]
HOSTS = ["10.71.3.9", "10.71.3.200", "fd00:71::9", "fd00:71::200"]
ZUNC, W30 = ((programs.ROOT / f"test/vectors/spill-{name}.bin").read_bytes()[4:-1] for name in ("zunc", "30w"))
SCREEN = (ZUNC.replace(b"212-555-0123", b"646-555-0123").replace(b"TEST WIRELESS", b"ZELDA QUIMBY ")
          .replace(b"-073.962000", b"-073.962021").replace(b"+040.810000", b"+040.809993"))


def answer(transaction, profile=e2.DEFAULT):
    hidden = e2.tlv(0x9F7A, e2.digits(HIDDEN)) + e2.tlv(0xBF7B, e2.tlv(0x81, FIX), e2.tlv(0x82, b"SECRET"))
    description = ("SECRET<NAM>Zelda Quimby</NAM><HNO id='SECRET'>48213</HNO><STN>WILLOW</STN><SECRET>SECRET</SECRET>"
                   f"<LOC>BEDROOM, CALL {HIDDEN}</LOC><CBN>(646) 555-0123</CBN>")
    return e2.result(transaction, FIX, time=WHEN, callback=CALLBACK, esrd=ESRD, mobile_id=MIN, imsi=IMSI,
                     company="ACME", description=description, extra=hidden, profile=profile)


def night(piece):
    recording = Recording(comment=b"SECRET comment", padding=b"SECRET")
    psap, spill = recording.link(), recording.link(server=(HOSTS[1], 7002))
    psap(0, ali.bid(KEY, 7, 3), 1.0, piece)
    psap(1, ali.ACK, 1.1)
    for port, profile in (7101, e2.DEFAULT), (7102, e2.ALTERNATE):
        carrier = recording.link((HOSTS[2], 40002), (HOSTS[3], port))
        carrier(0, e2.request(9, KEY, esme="BRONXALI", profile=profile), 1.25, piece)
        carrier(1, answer(9, profile), 2.5, piece)
    psap(1, ali.frame(SCREEN, position=7), 2.75, piece)
    psap(0, ali.HEARTBEAT + ali.bid(HIDDEN) + f"SECRET {HIDDEN}\r".encode(), 3, piece)
    psap(1, ali.frame("(347) 555-0166 NO RECORD FOUND SECRET", "9") + ali.frame(f"SECRET {HIDDEN}", "3"), 4, piece)
    psap(1, ali.frame(f"ZELDA QUIMBY\r{HIDDEN}\rIN NO KNOWN LAYOUT"), 5, piece)
    spill(0, ali.frame(W30, check=True) + ali.frame(SCREEN + b"HGT=SECRET\r", check=True), 6, piece)
    recording.link(server=(HOSTS[1], 80))(0, f"GET /SECRET/{HIDDEN} HTTP/1.1\r\n\r\n".encode(), 7, piece)
    return recording


def redact(tmp_path, recording, *options):
    done = aligate("redact", *options, recording.save(tmp_path), tmp_path / "out.pcapng")
    return (tmp_path / "out.pcapng").read_bytes(), done.stderr


def sent(data, source=None, destination=None):
    return b"".join(each.payload for each in segments(data)
                    if source == each.source_port or destination == each.destination_port)


def secrets():
    yield from (word.encode() for word in WORDS)
    yield from (FIX[2:5], FIX[5:8], *MACS, *(ipaddress.ip_address(host).packed for host in HOSTS))
    for number in KEY, CALLBACK, ESRD, MIN, HIDDEN, IMSI:
        yield from (number.encode(), e2.digits(number)[4:], f"{number[:3]}-555".encode(), f"({number[:3]})".encode())


@pytest.mark.parametrize("piece", [1400, 5, 1])
def test_no_secret_is_left_and_the_call_still_hangs_together(tmp_path, piece):
    data, log = redact(tmp_path, night(piece))
    joined = b"".join(each.payload for each in segments(data))
    assert [secret for secret in secrets() if secret in data or secret in joined.upper()] == []

    bid, heartbeat, unknown, _ = sent(data, destination=7001).split(b"\r")
    key = bid[:10].decode()
    assert re.fullmatch("[2-9]..55501..", key) and bid + b"\r" == ali.bid(key, 7, 3) and heartbeat == b"H"
    ack, screen, no_record, broadcast = ali.FrameReader().feed(sent(data, 7001))
    assert (ack, screen.position, len(screen.text), broadcast.text) == (ali.ACK, 7, len(SCREEN), "")
    assert re.sub(r"\D", "", no_record.text) == unknown[:10].decode() != key
    spilled = ali.FrameReader(check=True).feed(sent(data, destination=7002))
    assert len(spilled) == 2 and spilled[1].text == screen.text

    shown, = json_lines(aligate("decode", "--json", "--layout=zunc", "-", stdin=screen.raw))
    for port, profile in (7101, e2.DEFAULT), (7102, e2.ALTERNATE):
        request = e2.parse_request(sent(data, destination=port), profile)
        result = e2.parse_answer(sent(data, port), profile)
        assert (request.esrk, request.transaction, result.transaction, result.time) == (key, 9, 9, WHEN)
        assert len({key, result.callback, result.esrd, result.mobile_id}) == 4 and len(result.imsi) == 15
        told, = json_lines(aligate("decode", "--json", "--profile", profile.name, "-", stdin=sent(data, port)))
        assert (shown["key"], shown["callback"], shown["name"]) == (key, result.callback, told["name"])
        assert f"<CBN>{result.callback}<".encode() in result.description
        for member in "lat", "lon", "altitude_m", "confidence":
            assert shown["position"][member] == pytest.approx(told["position"][member], abs=1e-6)
        assert result.position[8] == FIX[8] and abs(told["position"]["lat"] - 40.81) > 5
    assert {each.at for each in segments(data)} == {1, 1.1, 1.25, 2.5, 2.75, 3, 4, 6}
    for line in ("E2 fields: 4", "descriptions: 2", "--layout): 1", "texts of frames: 1", "nothing to keep: 1"):
        assert line in log


def test_packets_that_are_not_tcp_are_counted(tmp_path):
    recording = Recording()
    recording.link()(0, ali.bid(KEY))
    arp = b"".join(MACS) + b"\x08\x06SECRET"
    recording.data += 3 * block(6, struct.pack("<5I", 0, 0, 0, len(arp), len(arp)) + arp)
    data, log = redact(tmp_path, recording)
    assert b"SECRET" not in data and "not readable TCP: 3\n" in log


def test_wireshark_and_decode_read_the_result(tmp_path):
    redact(tmp_path, night(1400))
    fields = subprocess.run(["tshark", "-r", tmp_path / "out.pcapng", "-Tfields", "-eip.src", "-eipv6.src"],
                            capture_output=True, text=True, check=True).stdout
    assert set(fields.split()) == {"198.18.0.1", "198.18.0.2", "2001:2::3", "2001:2::4"}
    recording = Recording()
    recording.link()(1, answer(1))
    data, _ = redact(tmp_path, recording)
    assert json_lines(aligate("decode", "--json", "-", stdin=data))[0]["class"] == "WPH2"


def test_a_redacted_capture_replays_as_the_same_calls(tmp_path):
    for source in sorted(programs.ROOT.glob("captures/*.pcap*")):
        aligate("redact", source, tmp_path / "out.pcapng")
        before, after = (json_lines(aligate("replay", "--json", path)) for path in (source, tmp_path / "out.pcapng"))
        assert before and [(call["time"], call["outcome"]) for call in before] == [
            (call["time"], call["outcome"]) for call in after]


def test_the_output_does_not_depend_on_the_secrets(tmp_path):
    """So nothing can be worked back from it."""
    def call(key, lat, altitude, name):
        recording = Recording()
        say = recording.link()
        say(0, e2.request(1, key))
        for step in 0, 1:
            say(1, e2.result(1, e2.position(lat * (1 + step / 9), lat, 15, altitude + step * altitude, 3), time=WHEN,
                             description=f"<NAM>{name}</NAM>"))
        return redact(tmp_path, recording)[0]

    assert call(KEY, 40.81, 22, "AL") == call(HIDDEN, -12.5, 700, "ZELDA QUIMBY")


def test_distinct_numbers_stay_distinct(tmp_path):
    keys = [f"{area}55501{line:02}" for area in range(201, 213) for line in range(100)]
    recording = Recording()
    recording.link()(0, b"".join(map(ali.bid, keys + keys)))
    bids = sent(redact(tmp_path, recording)[0], destination=7001).decode().split()
    assert bids[:1200] == bids[1200:] and len(set(bids)) == 1200
    assert all(re.match("[2-9]..55501", bid) and sum(map(int, bid)) % 8 == 0 for bid in bids)


def test_a_short_bid_stays_short_and_matches_its_screen(tmp_path):
    recording = Recording()
    say = recording.link()
    say(0, ali.bid("15550150"))
    say(1, ali.frame(SCREEN))
    bid, screen = (each.payload for each in segments(redact(tmp_path, recording)[0]))
    assert bid == ali.bid("05550100") and b"ALT#290-555-0100" in screen


def test_a_profile_and_a_layout_are_taken_from_files(tmp_path):
    (tmp_path / "own.yaml").write_text("tags: {result: {code: 9A, position-information: BB}}")
    (tmp_path / "own.layout").write_text("|WHO nnnnnnnnnnnnnnnnnnnnnnnn| n=name\n|ON kkkkkkkkkk| k=key\n")
    recording = Recording()
    recording.link()(1, e2.result(1, FIX, profile=e2.Profile(result_tags=(0x9A, 0xBB, *range(0x82, 0x8A)))))
    recording.link(server=(HOSTS[1], 7002))(1, ali.frame(f"WHO ZELDA QUIMBY\rON {KEY}\r"))
    data, log = redact(tmp_path, recording)
    assert not segments(data) and "(see --profile): 1" in log and "(see --layout): 1" in log
    data, log = redact(tmp_path, recording, "--profile", tmp_path / "own.yaml", "--layout", tmp_path / "own.layout")
    assert "dropped" not in log and b"WHO NAME 1" in data and b"ON 2945550100" in data


def test_the_output_is_private_and_never_the_input(tmp_path):
    source, output = night(1400).save(tmp_path), tmp_path / "old.pcapng"
    before = source.read_bytes()
    output.touch(0o644)
    aligate("redact", "-", "--output", output, stdin=before)
    assert output.stat().st_mode & 0o777 == 0o600
    piped = subprocess.run([programs.BUILD / "aligate", "redact", source, "-"], capture_output=True, check=True)
    assert piped.stdout == output.read_bytes()
    (tmp_path / "soft").symlink_to(source)
    (tmp_path / "next.partial").hardlink_to(source)
    for name in "in.pcapng", "soft", "next.partial", "next":
        assert "overwrite the input" in aligate("redact", source, tmp_path / name, status=1).stderr
    assert source.read_bytes() == before
    aligate("redact", "-", output, stdin=b"no capture", status=1)
    assert output.read_bytes() == piped.stdout
    assert "OUTPUT is missing" in aligate("redact", source, status=2).stderr


def test_too_many_keys_to_keep_apart_leave_no_file(tmp_path):
    recording = Recording()
    recording.link()(0, b"".join(ali.bid(f"0{line:07}") for line in range(401)))
    assert "too many keys" in aligate("redact", recording.save(tmp_path), tmp_path / "out", status=1).stderr
    assert [each.name for each in tmp_path.iterdir()] == ["in.pcapng"]


@pytest.mark.parametrize("layout", ["nena-z", "nena-z-height", "zunc", "30w"])
def test_the_gateways_screens_keep_their_form_and_their_notices(tmp_path, e2_path, layout):
    _, psap, mpc = e2_path(psap=f"layout: {layout},")
    answers = [answer, lambda id: e2.error(id, 4),
               lambda id: e2.result(id, FIX, e2.LAST_KNOWN, callback="447700900123")]
    frames = [gateway.exchange(psap, mpc, each) for each in answers]
    recording = Recording()
    recording.link()(1, b"".join(frame.raw for frame in frames))
    data, _ = redact(tmp_path, recording)
    assert [secret for secret in [*secrets(), b"7700900"] if secret in data] == []
    redacted = ali.FrameReader().feed(sent(data, 7001))
    assert [len(frame.rows) for frame in redacted] == [len(frame.rows) for frame in frames]
    assert "NO CALL ON THIS KEY" in redacted[1].text and "LAST KNOWN" in redacted[2].text
