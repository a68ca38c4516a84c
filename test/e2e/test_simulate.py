"""`aligate simulate`, and through it the E2 encoder, read by a Python peer, tshark and openssl."""
import contextlib
import socket
import time
from datetime import datetime, timezone

import pytest

import e2_peer as peer
from outside_tools import tool, tshark
from programs import ROOT, aligate

KEY = "2125550150"
FIX = "position: {lat: 40.81, lon: -73.962, unc: 15, alt: 22, z-unc: 3}"


@pytest.fixture
def start(tmp_path):
    """Starts a simulator whose KEY gives these answers. Returns a link to it, which has its process."""
    with contextlib.ExitStack() as stack:
        def start_one(*answers, more="", profile=peer.DEFAULT, options=()):
            steps = ", ".join("{" + answer + "}" for answer in answers)
            path = tmp_path / "scenario.yaml"
            path.write_text(f"listen: 127.0.0.1:0\nprofile: {profile.name}\n"
                            f"keys:\n  {KEY}: [{steps}]\n{more}")
            process = stack.enter_context(peer.simulator(path, *options))
            link = stack.enter_context(peer.connect(process.address, profile))
            link.process = process
            return link
        yield start_one


def ask(link, transaction=1, key=KEY, **options):
    link.send(peer.request(transaction, key, profile=link.profile, **options))
    return link.read_answer()


def test_an_uncertainty_of_zero_is_sent_as_none(start):
    position = ask(start("position: {lat: 40.81, lon: -73.962, unc: 0, alt: 22, z-unc: 0}")).position
    assert (position[8], position[11]) == (0, 0)


@pytest.mark.parametrize("profile", [peer.DEFAULT, peer.ALTERNATE], ids=lambda profile: profile.name)
def test_a_result_has_what_the_scenario_says(start, profile):
    link = start(FIX + ", callback: 12125550123, esrd: 2125550160, min: 2125550170, imsi: 001010123456789, "
                 f"company: TEST, age: 4m, description: {'x' * 300}", profile=profile, options=["--verbose"])
    answer = ask(link, 0xFEDCBA98, invoke=7)
    assert (answer.transaction, answer.invoke, answer.code) == (0xFEDCBA98, 7, peer.INITIAL)
    assert (answer.position, answer.source) == (peer.position(40.81, -73.962, 15, 22, 3), peer.A_GPS)
    assert (answer.callback, answer.esrd, answer.mobile_id, answer.imsi) == (
        "12125550123", "2125550160", "2125550170", "001010123456789")
    assert (answer.company, answer.description) == (b"TEST", b"x" * 300)
    assert 239 < (datetime.now(timezone.utc) - answer.time).total_seconds() < 300
    assert link.process.stdout.readline() == f"request FEDCBA98 initial {KEY} ALI1\n"
    assert ask(link, key=None, callback=KEY, kind=peer.UPDATED_OR_LAST_KNOWN).code == peer.UPDATED
    assert ask(link, key=None, kind=peer.TEST_REQUEST).code == peer.TEST_RESULT


def test_steps_are_played_in_turn_and_the_last_one_stays(start):
    link = start("result: refused", "result: 77", "error: unauthorized", "reject: incorrect-parameter",
                 "abort: 6", more="  default: {result: inactive}")
    assert [(answer.kind, answer.code) for answer in (ask(link) for _ in range(6))] == [
        ("result", 9), ("result", 77), ("error", 2), ("reject", 0x0203), ("abort", 6), ("abort", 6)]
    assert ask(link, key="2125550199").code == 7


def test_wrong_requests_are_refused(start):
    link = start(FIX)
    link.send(peer.request(1, "2125550199") + peer.request(2, KEY, kind=9) + peer.request(3)
              + peer.request(4, KEY, profile=peer.Profile(operation=b"\x09\x09")))
    assert [link.read_frame() for _ in range(4)] == [
        peer.error(1, 4), peer.error(2, 3), peer.reject(3, 0x0203), peer.reject(4, 0x0202)]
    link.send(b"not E2")
    with pytest.raises((EOFError, ConnectionResetError)):
        link.read_frame()


def test_delay_reorders_and_repeat_repeats(start):
    link = start(FIX + ", delay: 200ms, repeat: 2, repeat-delay: 10ms", FIX)
    began = time.monotonic()
    link.send(peer.request(1, KEY) + peer.request(2, KEY))
    link.socket.shutdown(socket.SHUT_WR)
    assert [link.read_answer().transaction for _ in range(4)] == [2, 1, 1, 1]
    assert time.monotonic() - began > 0.19
    with pytest.raises(EOFError):
        link.read_frame()


def test_silence_raw_octets_and_a_dropped_link(start):
    link = start("silence: true", "send: " + peer.abort(99).hex(), FIX + ", delay: 1h", "drop: true", FIX,
                 more="answer-heartbeats: false")
    link.send(peer.request(9, kind=peer.TEST_REQUEST) + b"".join(peer.request(n, KEY) for n in range(4)))
    assert link.read_frame() == peer.abort(99)
    with pytest.raises(EOFError):
        link.read_frame()
    with peer.connect(link.process.address) as again:
        assert ask(again).position


def test_requests_may_be_split_and_coalesced(start):
    link = start(FIX)
    for octet in peer.request(0, KEY):
        link.send(bytes([octet]))
        time.sleep(0.001)
    link.send(b"".join(peer.request(number, KEY) for number in range(1, 1000)))
    assert [link.read_answer().transaction for _ in range(1000)] == list(range(1000))


def test_the_example_plays_on_two_addresses(tmp_path):
    example = (ROOT / "configs/scenario.yaml").read_text()
    (tmp_path / "s.yaml").write_text(example.replace("127.0.0.1:7101", '["127.0.0.1:0", "127.0.0.1:0"]'))
    with peer.simulator(tmp_path / "s.yaml") as process:
        second_address = process.stdout.readline().split()[-1]
        with peer.connect(process.address) as one, peer.connect(second_address) as other:
            assert ask(one).source == peer.CELL_SECTOR
            assert ask(other, key="2125550151").code == peer.LAST_KNOWN
        taken = aligate("simulate", "-", stdin=f"listen: {process.address}", status=1)
        assert "cannot listen on " + process.address in taken.stderr


@pytest.mark.parametrize("answer, why", [
    ("position: {lat: 91, lon: 0}", "latitude 91"),
    ("position: {lat: 1, lon: 1, z-unc: 3}", "'z-unc' needs 'alt'"),
    ("position: 0382", "shape 2 takes 13 octets"),
    ("dealy: 1s", "delay"),
    ("error: unauthorized, callback: 2125550123", "cannot go with 'error'"),
    ("description: " + "x" * 9000, "does not fit"),
], ids=range(6))
def test_a_bad_scenario_is_refused_with_its_line(answer, why):
    done = aligate("simulate", "-", stdin=f"listen: 127.0.0.1:0\nkeys:\n  {KEY}: {{{answer}}}\n", status=1)
    assert ":3: " in done.stderr and why in done.stderr


def test_tshark_and_openssl_read_the_envelopes(start):
    link = start(f"{FIX}, description: {'x' * 300}", "error: unrecognized-key", "reject: unknown-operation",
                 "abort: 1")
    link.send(b"".join(peer.request(number, KEY) for number in range(2, 6)))
    # test_e2_message.c holds the product's encoder to these very octets for a request.
    frames = [peer.request(1, KEY, peer.UPDATED_OR_LAST_KNOWN), *(link.read_frame() for _ in range(4))]
    fields = "identifier", "ComponentPDU", "private", "ec_private", "rejectProblem", "abortCause"
    rows = tshark(frames, "ansi_tcap", *("ansi_tcap." + field for field in fields))
    assert [row[:2] for row in rows] == [
        ["00000001", "9"], ["00000002", "10"], ["00000003", "11"], ["00000004", "12"], ["00000005", ""]]
    assert (rows[0][2], rows[2][3], rows[3][4], rows[4][5]) == ("257", "4", "514", "1")
    trees = [tool("openssl", "asn1parse", "-inform", "DER", "-i", stdin=frame).decode() for frame in frames]
    assert [tree.count("d=0 ") for tree in trees] == [1] * 5
    assert trees[1].count("d=5 ") == 3 and "l= 300 prim" in trees[1]


def test_tshark_reads_the_coordinates(start):
    points = [(40.81, -73.962), (-14.2756, -170.702), (13.4757, 144.7489)]
    link = start(*(f"position: {{lat: {lat}, lon: {lon}, unc: 15}}" for lat, lon in points))
    # GSM MAP carries the same point and uncertainty, and tshark can read that.
    header = bytes.fromhex("a214020101300f020153300a040810")
    rows = tshark([header + ask(link).position[2:9] for _ in points], "gsm_map",
                  *("gsm_a.gad." + field for field in ("sign_of_latitude", "deg_of_latitude",
                                                       "deg_of_longitude", "uncertainty_code")))
    for point, (south, lat, lon, code) in zip(points, rows, strict=True):
        read = (-1) ** int(south) * int(lat) * 90 / 2 ** 23, int(lon) * 360 / 2 ** 24
        assert read == pytest.approx(point, abs=2.2e-5) and code == "10"
