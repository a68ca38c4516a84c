"""What the call taker must see, from a carrier's E2 answer to the PSAP's screen."""
import pytest

import e2_peer as e2
from gateway import KEY, OTHER_KEY, e2_config, exchange

FIX = e2.position(40.5, -73.5, 8, -9, 1)
CODES = "profile: {sources: {55: {class: WCVC}, 56: {class: WDL1}, 57: {class: WDL2}, " \
        "58: {class: VMBL, method: VoWiFi}, 59: {class: WPH2, method: Wi-Fi RTT}}},"
STREET, CLASS, LOCATION, NAME, HEIGHT = 3, 4, 6, 7, 15


def screens(psap, mpc):
    return lambda key=KEY, fix=FIX, **fields: [
        row.rstrip() for row in exchange(psap, mpc, lambda id: e2.result(id, fix, **fields), key).rows]


def elements(**texts):
    return "".join(f"<{name}>{text}</{name}>" for name, text in texts.items())


def test_the_operators_classes(e2_path, town, tmp_path):
    (tmp_path / "classes.yaml").write_text("WPH1: SECT\nwph2: ph2\nWDL2: {text: DL2, cell-sector: yes}\n", "utf-16")
    running, psap, mpc = e2_path(top=f"site: {town}\nclasses: classes.yaml", source=CODES)
    screen = screens(psap, mpc)
    shown = {source: screen(source=source) for source in (6, 18, 55, 56, 57, 58)}
    assert [rows[CLASS][27:] for rows in shown.values()] == ["SECT", "PH2", "WCVC", "WDL1", "DL2", "VMBL"]
    assert [source for source, rows in shown.items() if not rows[HEIGHT].startswith("HGT=36M")] == [6, 57]
    (tmp_path / "classes.yaml").write_text("WPH2: CELL")
    assert running.reload() == "reloaded" and screen()[CLASS].endswith("CELL")


def test_the_subaddress_is_packed_by_priority(e2_path, tmp_path):
    backwards = elements(UBP="001013", PLC="ARENA", LMK="DOME", LOC="EAST", MP="7", SEAT="9", ROOM="12", UNIT="B",
                         FLR="6", BLD="A")
    (tmp_path / "wide.layout").write_text(f"|{'n' * 31}| n=name\n|{'l' * 70}| l=location\n")
    assert screens(*e2_path(psap="layout: wide.layout, max-columns: 70,")[1:])(description=backwards)[1] == \
        "BLD A FLR 6 UNIT B RM 12 SEAT 9 MP 7 EAST DOME ARENA UBP 001013"
    screen = screens(*e2_path()[1:])
    assert screen(description=backwards)[LOCATION] == "BLD A FLR 6 UNIT B"
    assert screen(description=elements(LOC="NEAR THE EAST STAIRS", FLR="12"))[LOCATION] == "FLR 12 NEAR THE EAST"
    assert screen(description=elements(LMK="CITY PARK", LMKP="CITY"))[LOCATION] == "CITY PARK"
    assert screen(description=elements(LMKP="STATE COLLEGE") + elements(LMKP="GYM"))[LOCATION] == "STATE COLLEGE GYM"


def test_pressure_is_only_text(e2_path, town):
    screen = screens(*e2_path(top=f"site: {town}")[1:])
    for description in (elements(UBP="001013"), elements(LOC="UBP 001013"), "UBP 001013"):
        rows = screen(fix=e2.position(40.5, -73.5, 8), description=description)
        assert rows[LOCATION] == "UBP 001013" and rows[HEIGHT] == "HGT=UNKNOWN NO Z FROM CARRIER"
    assert "001" not in screen(description=elements(LOC="FLR 6 RM 612 UBP 001013"))[LOCATION]


def test_wifi_is_marked_when_the_method_the_source_or_the_key_says_so(e2_path):
    running, psap, mpc = e2_path(source=CODES)
    screen, name = screens(psap, mpc), elements(NAM="TEST WIRELESS")
    assert [screen(source=source, description=name)[NAME] for source in (18, 58, 59)] == [
        "TEST WIRELESS", "WIFI CALL TEST WIRELESS", "WIFI TEST WIRELESS"]
    running.reload(e2_config(running.mpc_port, source=CODES).replace("2125550100-2125550199", KEY)
                   .replace("steering:", f"steering:\n  - {{keys: {OTHER_KEY}, source: carrier, wifi: true}}"))
    assert (screen(OTHER_KEY)[NAME], screen(KEY)[NAME]) == ("WIFI CALL", "")
    running.reload(e2_config(running.mpc_port, source=CODES + "wifi: true,"))
    assert screen(description=name)[NAME] == "WIFI CALL TEST WIRELESS"


@pytest.mark.parametrize("layout", ["nena-z", "zunc", "30w"])
def test_a_foreign_callback_is_whole(e2_path, layout):
    screen = screens(*e2_path(psap=f"layout: {layout},")[1:])
    for fields, whole in [(dict(callback="447700900123"), "447700900123"),
                          (dict(callback="491510000000123"), "491510000000123"),
                          (dict(description=elements(CBN="+45 20 00 01 23")), "+4520000123")]:
        text = "\n".join(screen(**fields))
        assert whole in text and "-0123" not in text and "-9001" not in text, text
    assert "555-0123" in "".join(screen(callback="12125550123"))
