"""The gateway in front of an existing ALI host."""
import random
import re
import socket
import time

import pytest

import e2_peer as e2
from ali_host_peer import Host, nena_z, thirty_w, unmatched_texts, zunc
from ali_peer import HEARTBEAT, NAK, Psap, bid, frame
from gateway import KEY, OTHER_KEY, exchange
from programs import ROOT, aligate, aligate_site

TENTH_FLOOR = r"HGT=36M \+/-\dM FLR=[-0-9 TO]+ EST\r"


@pytest.fixture
def inline(serve, listener, town):
    """Starts a gateway with the PSAPs county and city. Returns it, county's link and the host's end."""
    def start(source="", psap="", city="", layout="zunc", more="", site=town):
        port = listener()
        running = serve(f"""
site: {site}
sources:
  old-ali: {{type: ali, {source} connect: ["{port}"], layout: {layout}}}
  {more and f'carrier: {{connect: "{more}"}}'}
steering:
  - {{keys: default, source: old-ali}}
  {more and '- {keys: 7185550100-7185550199, source: carrier}'}
psaps:
  county: {{{psap} listen: "127.0.0.1:0", layout: as-received}}
  city: {{{city} listen: "127.0.0.1:0", layout: nena-z-height}}
""")
        running.host_port = port
        host = Host(port.accept())
        host.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return running, running.psap(), host

    return start


def relay(psap, host, text, kind="2", key=KEY):
    psap.send(bid(key, 7, 3))
    asked = host.read_bid()
    assert (asked.key, asked.trunk) == (key, 3)
    host.answer(asked, text(asked.position) if callable(text) else text, kind)
    answer = psap.answer()
    assert (answer.kind, answer.position) == (kind, 7)
    return answer.text


def give_time(running):
    """Once a bid has timed out, so that a busy machine fails no later one."""
    assert running.reload(running.path.read_text().replace("timeout: 200ms", "timeout: 15s")) == "reloaded"


def added_to(text, answer):
    assert answer.startswith(text)
    return answer[len(text):]


def test_height_is_appended_or_the_screen_is_rewritten(inline):
    running, county, host = inline()
    enriched = relay(county, host, zunc(), "1")
    assert re.fullmatch(TENTH_FLOOR, added_to(zunc(), enriched)) and len(enriched) <= 511
    assert relay(county, host, enriched) == enriched
    rows = relay(running.psap("city"), host, enriched).split("\r")
    assert rows[0].endswith("007") and rows[1] == "(212) 555-0123 12:00 03/04/2025"
    assert rows[11] == "Z=-00009      Z-UNC=000001" and rows[15].startswith("HGT=36M") and len(rows) == 18


def test_what_has_no_height_passes_unchanged(inline):
    running, county, host = inline()
    city = running.psap("city")
    for text in zunc(z="", z_unc=""), zunc(z=99999), zunc(z=-9999), zunc(kind="WPH1"), zunc(kind="XXXX"):
        assert relay(county, host, text) == text
    for text, kind in (zunc(kind="RESD"), "2"), ("(212) 555-0150 NO RECORD FOUND", "9"), ("TRY LATER", "1"):
        assert relay(county, host, text, kind) == relay(city, host, text, kind) == text


def test_arbitrary_unmatched_bytes_pass_unchanged(inline):
    running, county, host = inline()
    psaps = [county, running.psap("city")]
    for number, text in enumerate(unmatched_texts(seed=4, count=200)):
        assert relay(psaps[number % 2], host, text) == text


@pytest.mark.parametrize("source, screen, height", [
    ("z-unit: ft,", zunc(z=-30, z_unc=3), "HGT=36M"),
    ("z-datum: sea-level,", zunc(), "HGT=UNKNOWN"),
    ("z-datum: site-geoid,", zunc(), "HGT=UNKNOWN"),  # The town has no geoid.
    ("z-classes: all,", zunc(kind="RESD"), "HGT=36M"),
    ("z-classes: [VOIP],", zunc(kind="VOIP"), "HGT=36M"),
    ("z-classes: [VOIP],", zunc(), "HGT=UNKNOWN")], ids=lambda value: value[:20].strip())
def test_the_datum_and_unit_of_z(inline, source, screen, height):
    running, county, host = inline(source)
    assert added_to(screen, relay(county, host, screen))[:7] == ("" if "UNKNOWN" in height else height)
    rows = relay(running.psap("city"), host, screen).split("\r")
    assert rows[11] == "Z=-00009      Z-UNC=000001" and rows[15].startswith(height)


def test_z_above_the_packs_geoid(inline, town, tmp_path):
    aligate_site("build", "--output", tmp_path / "geoid.site", "--terrain", town.parent / "terrain.asc",
                 "--terrain-datum=egm96", "--terrain-unit=m", "--geoid=egm96")
    # The ground and Z are now both above sea level, so the height between them is the same.
    _, county, host = inline("z-datum: site-geoid,", site=tmp_path / "geoid.site")
    assert added_to(zunc(), relay(county, host, zunc())).startswith("HGT=36M")


def test_two_rows_where_they_fit_and_a_confidence_for_30w(inline):
    running, county, host = inline("confidence: 90,", "height-unit: ft,", layout="30w")
    screen = thirty_w("Z=-9+/-1")
    added = added_to(screen, relay(county, host, screen))
    assert re.fullmatch(r"\rHGT=118FT \+/-\d+FT ABOVE GROUND\rFLR=.* EST", added)
    assert "CNF=090" in relay(running.psap("city"), host, screen)


def test_a_position_printed_in_the_text_is_the_psaps_own(inline):
    _, county, host = inline(layout="nena-z")
    asked_on = []
    for _ in range(3):
        assert relay(county, host, lambda position: asked_on.append(position) or nena_z(position)).startswith(nena_z(7))
    assert asked_on[0] == 7 and len(set(asked_on)) == 3


@pytest.mark.parametrize("screen", [zunc, lambda key, name: name], ids=["matched", "unmatched"])
def test_psaps_with_one_position_number_get_their_own_answers(inline, screen):
    running, _, host = inline()
    psaps = [running.psap() for _ in range(150)]
    for number, psap in enumerate(psaps):
        psap.send(bid(f"21255501{number % 3:02}", 1, number % 100))
    chance = random.Random(1)
    for batch in 99, 51:
        for asked in chance.sample([host.read_bid() for _ in range(batch)], batch):
            host.send(2 * frame(screen(asked.key, f"TRUNK {asked.trunk} OF {asked.key}."), "2", asked.position))
    for number, psap in enumerate(psaps):
        answer = psap.answer()
        assert answer.position == 1 and f"TRUNK {number % 100} OF 21255501{number % 3:02}." in answer.text


@pytest.mark.parametrize("screen", [lambda name: zunc(name=name), str], ids=["matched", "unmatched"])
def test_a_later_bid_for_the_same_key_gets_no_late_or_repeated_answer(inline, screen):
    running, county, host = inline("timeout: 200ms, heartbeat: off,")
    county.send(bid(KEY))
    first = host.read_bid()
    failure = county.answer()
    assert "TIMEOUT" in failure.rows[2] and failure.rows[9].endswith("ALT#212-555-0150")
    give_time(running)
    # A terminal server would carry an answer over to the next connection.
    host.socket.close()
    host = Host(running.host_port.accept())
    earlier = [(first, "LATE")]
    for name in "SECOND", "THIRD":
        county.send(bid(KEY))
        earlier.append((host.read_bid(), name))
        for asked, text in earlier:
            host.answer(asked, screen(text))
        assert name in county.answer().text
    assert county.is_quiet(0.05)


def test_dead_answers_do_not_wedge_the_source(inline):
    running, county, host = inline("timeout: 200ms, heartbeat: off, late-window: 1h, highest-position: 1,"
                                   " link-wait: 50ms,")
    county.send(bid(KEY))
    dead = host.read_bid()
    assert "TIMEOUT" in county.answer().text
    give_time(running)
    county.send(bid(KEY, 2) + bid(OTHER_KEY))
    asked = host.read_bid()
    assert asked == dead._replace(key=OTHER_KEY)
    for text in zunc(KEY), "NAMES NO KEY", zunc(OTHER_KEY, "RIGHT"):
        host.answer(asked, text)
    assert "RIGHT" in county.answer().text
    running.host_port.close()
    assert "LINK DOWN" in county.answer().text


def test_a_repeat_on_a_reused_number_and_a_screen_for_another_key_are_dropped(inline):
    _, county, host = inline("highest-position: 1,")
    assert relay(county, host, "FIRST CALLER") == "FIRST CALLER"
    county.send(bid(OTHER_KEY))
    asked = host.read_bid()
    for text in "FIRST CALLER", "(212) 555-0150 NO RECORD FOUND", zunc("2125550199"), "SECOND CALLER":
        host.answer(asked, text)
    assert county.answer().text == "SECOND CALLER"


def test_a_stock_answer_is_no_repeat_once_its_number_has_rested(inline):
    _, county, host = inline("late-window: 100ms,")
    for key in KEY, OTHER_KEY:
        assert relay(county, host, "NO RECORD FOUND", "9", key) == "NO RECORD FOUND"
        time.sleep(0.15)


def test_a_screen_with_another_number_is_dropped_only_if_that_is_a_callers(inline):
    running, county, host = inline()
    assert relay(county, host, zunc("2125550199")).startswith(zunc("2125550199"))
    county.send(bid(OTHER_KEY))
    asked = host.read_bid()
    for text in zunc(KEY), zunc(OTHER_KEY):
        host.answer(asked, text)
    assert county.answer().text.startswith(zunc(OTHER_KEY))
    running.wait_for("dropped an answer .*verify-key")


@pytest.mark.parametrize("source, position", [("", 0), ("", 1), ("", None), ("highest-position: 1,", 42)])
def test_a_host_that_does_not_give_the_position_back(inline, source, position):
    _, county, host = inline(source)
    for key in KEY, KEY, OTHER_KEY:
        county.send(bid(key, 7))
        host.read_bid()
        host.send(frame(zunc("2125550199", name=key), "2", position) + frame(zunc(key), "2", position))
        answer = county.answer()
        assert answer.position == 7 and answer.text.startswith(zunc(key))


@pytest.mark.parametrize("position", [0, None])
def test_unnumbered_answers_for_one_key_go_to_its_bids_in_order(inline, position):
    _, county, host = inline()
    askers = 5, 9, 2
    for asker in askers:
        county.send(bid(KEY, asker))
        host.read_bid()
    for asker in askers:
        host.send(frame(zunc(name=f"CALLER {asker}"), "2", position))
        answer = county.answer()
        assert answer.position == asker and f"CALLER {asker}" in answer.text


def test_a_host_that_takes_one_bid_at_a_time(inline):
    _, county, host = inline("max-in-flight: 1,")
    county.send(bid(KEY, 1) + bid(OTHER_KEY, 2))
    for position in 1, 2:
        asked = host.read_bid()
        assert not host.pending and Psap(host.socket).is_quiet(0.05)
        host.answer(asked, zunc(asked.key))
        assert county.answer().position == position


def test_a_refused_bid_is_sent_once_more(inline):
    _, county, host = inline("area-codes: [718, 212],")
    county.send(bid(OTHER_KEY, 1) + bid(KEY, 2))
    accepted = host.read_bid()
    host.acknowledges = False
    for _ in range(2):
        assert host.read_bid() == ("15550150", 2, 1)
        host.send(NAK)
    refused = county.answer()
    assert refused.position == 2 and "REJECTED" in refused.text
    host.answer(accepted, zunc(OTHER_KEY))
    assert county.answer().text.startswith(zunc(OTHER_KEY))


def test_heartbeats_and_a_host_that_is_down(inline):
    running, county, host = inline("heartbeat: 50ms, link-wait: 50ms,")
    assert host.line() == HEARTBEAT
    running.host_port.close()
    running.wait_for("old-ali: .* is down")
    assert "LINK DOWN" in county.ask(KEY).rows[2]


def test_broadcasts_reach_the_psaps_of_that_host_and_e2_uses_the_fallback(inline, listener):
    carrier = listener()
    running, county, host = inline(psap="fallback-layout: zunc,", city="keys: 7185550100-7185550149,", more=carrier)
    city, second_link = running.psap("city"), running.psap()
    running.wait_for("psap .* is up", 3)
    for message in frame("MAINTENANCE AT 0200", "3", 0), frame("", "5", None):
        host.send(message)
        assert county.answer().raw == second_link.answer().raw == message
    assert city.is_quiet(0.05)
    fix = e2.position(40.5, -73.5, 8, -9, 1)
    text = exchange(county, carrier.accept_e2(), lambda id: e2.result(id, fix), "7185550100").text
    assert "ALT#718-555-0100" in text and re.fullmatch(TENTH_FLOOR, text[475:])


def test_the_example_is_previewed():
    shown = aligate("check", "--config", ROOT / "configs/ali-host.yaml").stdout
    assert "Layout zunc, of source old-ali" in shown
    assert "16 |HGT=17M +/-5M FLR=5 TO 6 EST|" in shown.split("Layout as-received, of psap county")[1]


@pytest.mark.parametrize("old, new, message", [
    ("layout: zunc", "", "needs 'layout'"),
    ("layout: zunc", "layout: as-received", "the one that they come in"),
    ("z-datum: wgs84", "z-datum: navd", "wgs84, site-geoid, sea-level or unknown"),
    ("z-classes: wireless", "z-classes: [WPH2, WPH9]", "not 'WPH9'"),
    ("layout: as-received", "fallback-layout: zunc", "only for a PSAP with")])
def test_a_mistake_is_named(old, new, message, tmp_path):
    (tmp_path / "a.yaml").write_text((ROOT / "configs/ali-host.yaml").read_text().replace(old, new))
    assert re.search(r"a\.yaml:\d+: .*" + message, aligate("check", "--config", tmp_path / "a.yaml", status=1).stderr)
