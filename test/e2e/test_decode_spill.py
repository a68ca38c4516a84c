"""aligate decode --layout on saved spills, and layout files as editors save them."""
import subprocess
import sys

import e2_peer
import pytest
from ali_peer import ACK, frame
from programs import ROOT, aligate, aligate_site, json_lines

ZUNC = (ROOT / "test/vectors/spill-zunc.bin").read_bytes()
TEXT = ZUNC[4:-1].decode().replace("MAIN", "PE\u00d1A")
LINES = [row.rstrip() for row in TEXT.split("\r")]
POSITION = {"lat": 40.81, "lon": -73.962, "uncertainty_m": 16, "confidence": 90, "altitude_m": 22,
            "z_uncertainty_m": 3}


def decode(data, *options, layout="zunc", status=0):
    return aligate("decode", "--layout", layout, *options, "-", stdin=data, status=status)


@pytest.mark.parametrize("saved", [
    frame(TEXT),
    TEXT.encode("latin-1"),
    frame(TEXT.encode()),
    frame(TEXT).decode("latin-1").replace("\r", "\r\n").encode("utf-16"),
    "\r\n".join(LINES).encode("utf-8-sig"),
    "\n".join(LINES[1:]).encode(),
    ("\n\n\n" + "\n".join(LINES) + "\n\n").encode(),
    ("201" + "\n".join(LINES)).encode(),
    TEXT.replace("  LEC", "\u00a0 LEC").replace("-", "\u2013").replace("\r", "  \n").encode(),
], ids=range(9))
def test_reads_a_spill_however_it_was_saved(saved):
    [call] = json_lines(decode(saved, "--json"))
    assert (call["key"], call["callback"], call["class"]) == ("2125550150", "2125550123", "WPH2")
    assert call["position"] == POSITION
    assert "PE\u00d1A" in str(call)


def test_shows_the_fields():
    shown = decode((ROOT / "test/vectors/spill-30w.bin").read_bytes(), layout="30w").stdout
    assert "  street            MAIN ST - NE\n" in shown and "  longitude         -73.962\n" in shown
    assert "altitude" not in shown


def test_a_bad_screen_is_named_and_the_rest_are_read():
    broken = ZUNC.replace(b"ZUNC", b"ZINC")
    log = ACK + frame("", "H", None, check=True) + broken + b"\x02" + frame("NO RECORD FOUND", "9") + ZUNC
    done = decode(log + ZUNC[:50], "--json", status=1)
    assert [message["kind"] for message in json_lines(done)] == ["heartbeat", "no-record", "screen"]
    assert "byte 5: row 12, column 21: expected 'U'" in done.stderr and "no ETX" in done.stderr


def test_says_when_the_layout_is_missing_or_wrong():
    assert "--layout" in aligate("decode", "-", stdin=ZUNC, status=1).stderr
    assert "row 1, column 3" in decode(TEXT, layout="nena-z", status=1).stderr
    assert "neither a file nor built in (30w, " in decode(ZUNC, layout="zinc", status=1).stderr


def test_a_provisioned_z_has_no_known_datum():
    [call] = json_lines(decode(ZUNC.replace(b"WPH2", b"RESD"), "--json"))
    assert (call["position"]["altitude_m"], call["no_height"]) == (22, "unknown-datum")


def test_a_site_adds_the_height(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/make-town.py", tmp_path], check=True)
    aligate_site("build", "--terrain", tmp_path / "terrain.asc", "--terrain-datum", "wgs84",
                 "--terrain-unit", "m", "--output", tmp_path / "pack")
    plain = ZUNC.replace(b"073.962", b"073.500").replace(b"040.81", b"040.50")  # The ground is at -45 m.
    assert "\nHGT=67M" in decode(plain, "--site", tmp_path / "pack").stdout
    [call] = json_lines(decode(plain.replace(b"WPH2", b"WPH1"), "--json", "--site", tmp_path / "pack"))
    assert call["no_height"] == "cell-sector"


@pytest.mark.parametrize("number, shown", [("4755501234", "+4755501234 "), ("12125550123", "(212) 555-0123")])
def test_an_international_callback_from_e2(number, shown):
    national = e2_peer.digits(number)
    answer = e2_peer.result(1, callback=number).replace(national, national[:1] + b"\x01" + national[2:])
    assert "\n" + shown in decode(answer, layout="nena-z").stdout


def test_hex_is_still_hex_with_a_layout():
    [message] = json_lines(decode("e412c70400000001e80aea08cf0101300380010a\n", "--json"))
    assert message["kind"] == "result"


def test_a_layout_saved_by_notepad(tmp_path):
    text = (ROOT / "configs/layouts/zunc.layout").read_text().replace("# time-zone", "time-zone")
    (tmp_path / "mine").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    [call] = json_lines(decode(ZUNC, "--json", layout=tmp_path / "mine"))
    assert call["position"] == POSITION and call["screen_time"].startswith("2026-12-21T17:00:00")
