"""`aligate decode`, and through it the E2 decoder, on the vectors and on an independent peer's messages."""
import csv
import random
import re
import subprocess
import sys
from datetime import datetime, timezone

import pytest

import e2_peer as peer
from programs import ROOT, aligate, aligate_site, json_lines

KEY, CALLBACK = "2125550150", "2125550123"
NOON = datetime(2026, 12, 21, 12, tzinfo=timezone.utc)
FIX = peer.position(40.81, -73.962, 15, 22, 3)
ANSWER = peer.result(1, FIX, time=NOON, callback=CALLBACK, description="<HNO>100</HNO><STN>MAIN</STN>")
both_profiles = pytest.mark.parametrize("profile", [peer.DEFAULT, peer.ALTERNATE], ids=lambda p: p.name)


def as_hex(*frames):
    return "".join(frame.hex() + "\n" for frame in frames)


def decode(*frames, options=(), status=0):
    return json_lines(aligate("decode", "--json", *options, "-", stdin=as_hex(*frames), status=status))


def pick(message, *names):
    return tuple(message[name] for name in names)


def test_message_vectors(shared):
    request, result, *others = json_lines(aligate("decode", "--json", shared / "vectors/e2-messages.hex"))
    assert pick(request, "esme_id", "request_type", "key") == ("ALI1", "updated-or-last-known", KEY)
    assert pick(result, "result", "fix_time", "method", "class", "callback", "company") == (
        "updated", "2026-12-21T12:00:00Z", "A-GPS", "WPH2", CALLBACK, "TEST")
    assert pick(result, "house_number", "street", "community", "state") == (
        "100", "MAIN ST NE", "ANYTOWN", "NY")
    assert result["position"] == pytest.approx(dict(
        lat=40.81, lon=-73.962, uncertainty_m=15.94, confidence=90, altitude_m=22, z_uncertainty_m=3.46),
        abs=2.2e-5)
    assert [pick(other, "kind", "result", "code") for other in others] == [
        ("result", "test", None), ("error", None, 4), ("reject", None, 0x0202), ("abort", None, 1)]


def test_the_peer_itself_writes_the_vectors(shared):
    lines = (shared / "vectors/e2-messages.hex").read_text().splitlines()
    address = "<HNO>100</HNO><STN>MAIN ST NE</STN><MCN>ANYTOWN</MCN><STA>NY</STA>"
    assert [bytes.fromhex(line) for line in lines if not line.startswith("#")] == [
        peer.request(1, KEY, peer.UPDATED_OR_LAST_KNOWN),
        peer.result(1, FIX, time=NOON, callback=CALLBACK, company="TEST", description=address),
        peer.heartbeat_answer(1), peer.error(1, 4), peer.reject(1), peer.abort(1)]


def test_position_vectors_bare_and_in_a_result(shared):
    path = shared / "vectors/positions.tsv"
    rows = list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
    bare = json_lines(aligate("decode", "--json", path))
    wrapped = decode(*(peer.result(1, bytes.fromhex(row["hex"])) for row in rows))
    assert len(rows) >= 6
    for row, message in zip(rows * 2, bare + wrapped, strict=True):
        for name, value in message["position"].items():
            assert value == (pytest.approx(float(row[name]), abs=6e-7) if row[name] else None), row["case"]


@both_profiles
def test_every_field(profile):
    by_key, by_callback, result = decode(
        peer.request(7, KEY, profile=profile),
        peer.request(8, kind=peer.UPDATED, callback=CALLBACK, esrd="2125550160", profile=profile),
        peer.result(0xFFFFFFFF, FIX, time=NOON, callback="12125550123", esrd="2125550160", call_time=NOON,
                    mobile_id="2125550170", imsi="001010123456789", call_status=2, company="TEST", invoke=9,
                    description="<FLR>6</FLR>" + " " * 500, profile=profile),
        options=("--profile", profile.name))
    assert pick(by_key, "transaction_id", "key", "request_type") == (7, KEY, "initial")
    assert pick(by_callback, "key", "callback", "esrd") == (None, CALLBACK, "2125550160")
    expected = dict(transaction_id=0xFFFFFFFF, invoke_id=9, callback="12125550123", esrd="2125550160",
                    min="2125550170", imsi="001010123456789", call_status=2, company="TEST", shape=2,
                    carrier_floor="6", fix_time="2026-12-21T12:00:00Z", call_time="2026-12-21T12:00:00Z")
    assert {name: result[name] for name in expected} == expected


def test_a_wrapped_key_and_text_forms_need_no_setting():
    lenient = peer.Profile(wrapper=0xA5, as_text=True, parameters=0xF2)
    request, result = decode(peer.request(1, KEY, profile=lenient),
                             peer.result(1, FIX, time=NOON, callback=CALLBACK, profile=lenient))
    assert request["key"] == KEY
    assert pick(result, "callback", "fix_time") == (CALLBACK, "2026-12-21T12:00:00Z")


def test_each_result_and_error_has_its_own_outcome():
    messages = decode(*(peer.result(1, FIX if code <= 3 else None, code) for code in range(2, 12)),
                      *(peer.error(1, code) for code in range(1, 5)), peer.reject(1), peer.abort(1))
    outcomes = [message["outcome"] for message in messages]
    assert outcomes[0] == "ok" and len(set(outcomes)) == len(outcomes)
    assert [message["result"] for message in messages[:10]] == [
        "updated", "last-known", "not-available", "caller-disconnected", "handed-off", "inactive",
        "unresponsive", "refused", "test", None]
    promised, withheld = decode(peer.result(1), peer.result(1, b"\x0b"))
    assert promised["outcome"] == withheld["outcome"] == outcomes[2] and withheld["position"] is None


def test_class_follows_the_source():
    classes = [message["class"] for message in decode(*(peer.result(1, FIX, source=n) for n in range(256)))]
    phase_2 = {*range(1, 6), *range(16, 22), *range(32, 38)}
    assert classes == ["WPH1" if n in (6, 7) else "WPH2" if n in phase_2 else "WRLS" for n in range(256)]


@pytest.mark.parametrize("description, field, expected", [
    ("<STN>B & O RAILROAD</STN>", "street", "B & O RAILROAD"),
    ("<stn>A &amp; P&#xE9;</stn>", "street", "A & Pé"),
    ("<STN>MA\x03IN\rST\x1b</STN>", "street", "MA IN ST"),
    (b"<MCN>CA\xd1ON", "community", "CAÑON"),
    ("<XYZ>1</XYZ><HNS/><LOC>FLR < 3</LOC>", "location", "FLR < 3"),
    ("NORTH LOBBY", "location", "NORTH LOBBY"),
])
def test_an_untidy_description_keeps_the_position(description, field, expected):
    message, = decode(peer.result(1, FIX, description=description))
    assert (message[field], message["position"]["altitude_m"]) == (expected, 22)


@pytest.mark.parametrize("field, why", [
    ("8209 0200210b1252551032", "11 digits do not match"),
    ("8209 020021051252551032", "5 digits do not match"),
    ("8209 0200210a12525a1032", "A is not a decimal digit"),
    ("8209 0200230a1252551032", "encoding 3"),
    ("8230 02", "length 48, but only 1"),
])
def test_a_bad_field_costs_only_itself(field, why):
    frame = peer.result(1, FIX, extra=bytes.fromhex(field))
    message, = decode(frame, status=1)
    assert why in message["problem"]
    assert int(re.match(r"offset (\d+)", message["problem"])[1]) > frame.rindex(bytes.fromhex(field))
    assert (message["callback"], message["position"]["altitude_m"], message["outcome"]) == (None, 22, "ok")


def test_a_bad_position_is_not_guessed_at():
    for message in decode(peer.result(1, FIX[:-1]), peer.result(1, b"\x03\x85" + FIX[2:]), status=1):
        assert pick(message, "position", "outcome", "class") == (None, "unreadable", "WRLS")
    assert ":1: offset 1: geographic position: shape 2 takes 13 octets, not 12" in aligate(
        "decode", "-", stdin=FIX[:-1].hex(), status=1).stderr


def test_the_tree_has_offsets_and_unknown_tags():
    frame = peer.result(1, FIX, company="A\x1b[2J", extra=peer.tlv(0xBF7F, peer.tlv(0x9E, b"\xca\xfe")))
    tree = aligate("decode", "-", stdin=frame.hex()).stdout
    assert re.search(rf"^ *{frame.index(FIX) - 2} +13 +81 geographic position", tree, re.M)
    assert re.search(rf"^ *{len(frame) - 4} +2 +9E unknown: CA FE$", tree, re.M)
    assert "altitude: 22 m above the WGS84 ellipsoid" in tree and r'"A\x1B[2J"' in tree


@pytest.mark.parametrize("saved", [
    ANSWER, ANSWER.hex(" ").upper(), ANSWER.hex(":"), "000000 " + ANSWER.hex(" "), ANSWER.hex("\n", -30),
    ", ".join(f"0x{octet:02x}" for octet in ANSWER), f"Calls on Monday\r\n\r\n{ANSWER.hex()} # first\r\n",
    ANSWER.hex().encode("utf-16"), ANSWER.hex().encode("utf-16-be"), ANSWER.hex().encode("utf-8-sig"),
    f"```\n{ANSWER.hex()}\n```\n", f'"Hex" ;"note"\n"{ANSWER.hex()}";"1.5"\n',
], ids=range(12))
def test_input_is_recognised_by_content(saved):
    message, = json_lines(aligate("decode", "--json", "-", stdin=saved))
    assert pick(message, "callback", "street", "problem") == (CALLBACK, "MAIN", None)


def test_a_raw_position():
    assert json_lines(aligate("decode", "--json", "-", stdin=FIX))[0]["position"]["altitude_m"] == 22


@both_profiles
def test_a_raw_stream_is_picked_up_after_noise(profile):
    first, second = (peer.error(number, 4, profile) for number in (1, 2))
    done = aligate("decode", "--json", "--profile", profile.name, "-", stdin=b"\x55" + first + FIX + second,
                   status=1)
    assert [pick(message, "kind", "offset", "position") for message in json_lines(done)] == [
        ("unreadable", 0, None), ("error", 1, None), ("unreadable", 1 + len(first), None),
        ("error", 14 + len(first), None)]


def test_bad_lines_are_named_and_the_rest_is_decoded():
    done = aligate("decode", "--json", "-", status=1,
                   stdin=f"{ANSWER[:40].hex()}\n{peer.abort(2).hex()}\ne412c7zz\ne41\n{ANSWER.hex()}")
    assert [message["kind"] for message in json_lines(done)] == ["unreadable", "abort", "result"]
    assert f":1: offset 1: element E4 has length {len(ANSWER) - 2}, but only 38" in done.stderr
    assert ":3: column 7: 'z' is not a hex digit" in done.stderr and ":4: column 1: an odd" in done.stderr


@both_profiles
def test_mutated_input_never_crashes_or_reaches_the_terminal(profile):
    generator, frames = random.Random(911), []
    for _ in range(1000):
        frame = bytearray(peer.result(1, FIX, time=NOON, callback=CALLBACK, profile=profile,
                                      description="<STN>A&amp;B&#233;</STN>"))
        for _ in range(generator.randint(1, 4)):
            frame[generator.randrange(len(frame))] = generator.randrange(256)
        frames.append(frame[:generator.randint(1, 3 * len(frame))])
    options = ("--profile", profile.name, "--layout", "nena-z-height")
    assert len(decode(*frames, options=options, status=1)) > 900
    for saved in as_hex(*frames), b"".join(frames):
        done = aligate("decode", *options, "-", stdin=saved, status=1)
        assert re.fullmatch(r"[ -~\n]+", done.stdout + done.stderr)


def test_a_site_adds_height_but_not_to_a_cell_sector(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/make-town.py", tmp_path], check=True)
    site = tmp_path / "town.site"
    aligate_site("build", "--output", site, "--terrain", tmp_path / "terrain.asc", "--terrain-datum", "wgs84",
                 "--terrain-unit", "m")
    on_the_plain = peer.position(40.5, -73.5, 5, -9, 2)  # Where the ground is at -45 m.
    frames = peer.result(1, on_the_plain), on_the_plain, peer.result(1, on_the_plain, source=peer.CELL_SECTOR)
    result, bare, sector = decode(*frames, options=("--site", site))
    assert result["height"]["m"] == bare["height"]["m"] == pytest.approx(36, abs=0.5)
    assert sector["height"] is None and sector["no_height"] and sector["position"] == result["position"]
    assert decode(frames[0])[0]["height"] is None
    for options in (), ("--layout", "nena-z-height"):
        assert "\nHGT=36M" in aligate("decode", "--site", site, *options, "-", stdin=frames[0]).stdout


def test_a_layout_shows_the_screen_of_answers_only():
    request, result = decode(peer.request(1, KEY), ANSWER, options=("--layout", "nena-z"))
    assert request["screen"] is None and "Z=+00022" in result["screen"]
    assert "\nZ=+00022" in aligate("decode", "--layout", "nena-z", "-", stdin=ANSWER).stdout


@pytest.mark.parametrize("options, saved, why", [
    ((), "", "no message found"),
    ((), "nothing but words", "no message found"),
    ((), "f609c7\x000400000001d70101", "not text"),
    ((), peer.abort(1, profile=peer.ALTERNATE), "seems to be length-2, but the profile's is bare"),
    (("--profile", "alternat"), ANSWER, "the nearest profile is 'alternate'"),
    (("--layout", "absent"), ANSWER, "absent"),
    (("--site", "absent.site"), ANSWER, "absent.site"),
], ids=range(7))
def test_refusals(options, saved, why):
    assert why in aligate("decode", *options, "-", stdin=saved, status=1).stderr


def test_the_example_profile_is_the_default_until_its_comments_are_removed(tmp_path):
    example, edited = ROOT / "configs/profile.yaml", tmp_path / "profile.yaml"
    frames = [peer.request(1, KEY), ANSWER, *(peer.result(1, FIX, source=code) for code in (55, 56, 57))]
    assert decode(*frames, options=("--profile", example)) == decode(*frames)
    edited.write_text(example.read_text().replace("# 5", "5"))
    messages = decode(*frames[2:], options=("--profile", edited))
    assert [message["class"] for message in messages] == ["WCVC", "WDL1", "WDL2"]


def test_a_profile_overrides_its_base(tmp_path):
    (tmp_path / "p.yaml").write_text("base: alternate\nframing: length-4\nlength-counts-itself: true\n"
                                     "results.updated: 99\nelements: {street: RD}\n")
    package = peer.result(1, FIX, 80, description="<RD>ELM</RD>", profile=peer.ALTERNATE)[2:]
    message, = decode((len(package) + 4).to_bytes(4, "big") + package,
                      options=("--profile", tmp_path / "p.yaml"))
    assert pick(message, "result", "street") == ("updated", "ELM")


@pytest.mark.parametrize("line, why", [
    ("tags: {result: {calback: 90}}", ":2: unknown key 'tags.result.calback'; the nearest known key is"),
    ("tags.result.callback: 9F", ":2: tags.result.callback: '9F' is not a BER tag"),
    ("tags.result.callback: A2", "must be a primitive tag"),
    ("tags.result.callback: 83", "tags.result.callback and tags.result.esrd are both 83"),
    ("results.test: 1", "results.initial and results.test are both 1"),
    ("sources: {55: {class: TOOLONG}}", "longer than 4"),
    ("base: p.yaml", "its own base"),
])
def test_a_bad_profile_is_refused(tmp_path, line, why):
    (tmp_path / "p.yaml").write_text(f"framing: bare\n{line}\n")
    assert why in aligate("decode", "--profile", tmp_path / "p.yaml", "-", stdin=ANSWER, status=1).stderr
