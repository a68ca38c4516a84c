"""aligate decode --suggest-profile"""
import dataclasses
import random
import re
from datetime import datetime, timezone

import pytest

import e2_peer as e2
import gateway
from programs import aligate, json_lines
from recording import Recording

WHEN = datetime(2026, 12, 21, 8, 0, 7, tzinfo=timezone.utc)
FIX = e2.position(40.81, -73.962, 15, 22, 3)
DESCRIPTION = "<NAM>ZELDA QUIMBY</NAM><STN>WILLOW</STN>"


def conversation(profile):
    """Requests and answers in turn, with every field somewhere."""
    full = dict(esrd="2125550177", call_time=WHEN, mobile_id="6465550188", imsi="310150123456789", call_status=1,
                company="ACME", description=DESCRIPTION)
    return [
        e2.request(1, kind=e2.TEST_REQUEST, profile=profile), e2.heartbeat_answer(1, profile),
        e2.request(2, "2125550150", profile=profile),
        e2.result(2, FIX, e2.INITIAL, time=WHEN, callback="2125550123", profile=profile, **full),
        e2.request(3, None, e2.UPDATED, callback="2125550124", esrd="2125550178", profile=profile),
        e2.result(3, FIX, e2.LAST_KNOWN, time=WHEN, callback="2125550124", esrd="2125550178", profile=profile),
        e2.request(4, "2125550151", profile=profile), e2.result(4, code=e2.NOT_AVAILABLE, profile=profile),
        e2.request(5, "2125550152", profile=profile), e2.error(5, 4, profile)]


def as_hex(frames):
    return "".join(frame.hex() + "\n" for frame in frames)


def suggest(tmp_path, data, *options):
    path = tmp_path / "suggested.yaml"
    path.write_text(aligate("decode", "--suggest-profile", *options, "-", stdin=data).stdout)
    return path


def decoded(frames, profile):
    return json_lines(aligate("decode", "--json", "--profile", profile, "-", stdin=as_hex(frames)))


@pytest.fixture(scope="module")
def expected():
    return decoded(conversation(e2.DEFAULT), "default")


def invented(seed):
    chance = random.Random(seed)

    def tags(count, constructed=None):
        numbers = chance.sample(range(count) if seed % 2 else range(100), count)
        firsts = [0xA0 if index == constructed else 0x80 for index in range(count)]
        return tuple(first | n if n < 31 else (first | 31) << 8 | n for first, n in zip(firsts, numbers))

    return e2.Profile("invented", chance.choice([0, 2, 4]), chance.randbytes(2), chance.choice([0x30, 0xF2, 0xA7]),
                      chance.choice([0, 0xA9, 0xBF70]), tags(5), tags(10, 1), tags(3), chance.randrange(-1, 30),
                      chance.randrange(-1, 200), chance.random() < 0.5)


@pytest.mark.parametrize("profile", [e2.DEFAULT, e2.ALTERNATE, *map(invented, range(10))])
def test_messages_mean_under_the_suggestion_what_they_were_sent_to_mean(tmp_path, expected, profile):
    frames = conversation(profile)
    assert decoded(frames, suggest(tmp_path, as_hex(frames))) == expected


def test_a_capture_raw_bytes_and_wrapped_hex_give_one_profile_without_callers_data(tmp_path):
    frames, recording = conversation(e2.ALTERNATE), Recording()
    say = recording.link()
    for index, frame in enumerate(frames):
        say(index % 2, frame, piece=7)
    raw = b"".join(frames)
    wrapped = re.sub("(.{60})", "\\1\r\n", raw.hex()).encode("utf-16")
    text, = {suggest(tmp_path, data).read_text() for data in (recording.data, frames[3][9:] + raw, wrapped)}
    assert "10 of 10 packages decode, 2 of them with a position" in text
    assert not re.search("555|3101|QUIMBY|WILLOW|ACME|ALI1|40[.]8|2026|10[.]71", text)


def test_a_source_asks_and_understands_under_the_suggestion(tmp_path, e2_path):
    profile = invented(3)
    path = suggest(tmp_path, as_hex(conversation(profile)))
    _, psap, mpc = e2_path(profile, source=f"profile: {path},")
    screen = gateway.exchange(psap, mpc, lambda id: e2.result(id, FIX, callback="2125550123", profile=profile))
    assert "Y=+040.8" in screen.text and "(212) 555-0123" in screen.text


def test_it_says_what_it_could_not_tell(tmp_path):
    profile = dataclasses.replace(e2.DEFAULT, result_tags=(0x85, 0xA9, 0x83, *range(0x90, 0x97)))
    frames = [e2.result(1, FIX, source=77, callback="2125550123", description="<XYZ>1</XYZ>",
                        extra=e2.tlv(0x82, b"\x00\x01\x02\x03\x04"), profile=profile)]
    path = suggest(tmp_path, as_hex(frames))
    for line in ("callback: 83 +# GUESS", "esrk: 82 +# NOT SEEN", "imsi: DF.. +# NOT SEEN", "UNKNOWN: tag 82 in res",
                 "UNKNOWN: position source 77", "UNKNOWN: 1 elements", "geographic: 81 +# a geographic position"):
        assert re.search(line, path.read_text()), line
    assert decoded(frames, path)[0]["position"]["altitude_m"] == 22


def test_one_moved_tag_leaves_the_rest_at_their_defaults(tmp_path, expected):
    profile = e2.Profile(result_tags=(0x80, 0xA1, 0x9F21, *range(0x83, 0x8A)))
    frames = conversation(profile)
    assert decoded(frames, suggest(tmp_path, as_hex(frames[4:6]))) == expected


def test_a_request_that_was_rejected_is_no_evidence(tmp_path):
    text = suggest(tmp_path, as_hex([e2.request(1, "2125550150"), e2.reject(1)])).read_text()
    assert "rejected 1 requests" in text and re.search("code: 0101 +# NOT SEEN", text)


def test_carriers_are_kept_apart(tmp_path, expected):
    recording = Recording()
    for port, profile in (7101, e2.DEFAULT), (7102, invented(5)), (7103, e2.DEFAULT):
        say = recording.link(server=("10.0.0.1", port))
        for index, frame in enumerate(conversation(profile)):
            say(index % 2, frame)
    assert decoded(conversation(invented(5)), suggest(tmp_path, recording.data)) == expected
    assert "20 of 20 packages" in suggest(tmp_path, recording.data, "--dialect", 2).read_text()
    assert "no dialect 3" in aligate("decode", "--suggest-profile", "--dialect=3", "-", stdin=recording.data,
                                     status=1).stderr


def test_a_day_of_heartbeats_does_not_hide_the_call(tmp_path):
    frames = conversation(e2.ALTERNATE)
    assert "2 of them with a position" in suggest(tmp_path, b"".join(frames[:2] * 11000 + frames)).read_text()


@pytest.mark.parametrize("data", [b"", b"hello\n", bytes(range(256)), Recording().data], ids=range(4))
def test_no_profile_comes_from_nothing(data):
    done = aligate("decode", "--suggest-profile", "-", stdin=data, status=1)
    assert not done.stdout and "no E2 package found" in done.stderr
