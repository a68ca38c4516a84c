"""The gateway marks suspect fixes on every path, and delivers them all the same."""
import json
import math
import random

import pytest
from osgeo import ogr

import e2_peer as e2
from ali_host_peer import zunc
from ali_peer import Psap, frame
from building_files import Town, box, place
from gateway import KEY, e2_config, exchange, status
from programs import aligate, json_lines

BOTH = "journal: calls.jsonl\ncontrol: control.sock"
BOX = "{south: 40.49, west: -73.51, north: 40.51, east: -73.49}"


def journal_of(running, tmp_path):
    assert running.stop() == 0
    return [json.loads(line) for line in (tmp_path / "calls.jsonl").read_text().splitlines()]


def suspect_counts(running):
    return {each["name"]: each["counters"].get("suspect_fixes", 0) for each in status(running)["components"]}


def marks(pack, fixes):
    rows = "".join(",".join(map(str, fix)) + "\n" for fix in fixes)
    done = aligate("locate", "--json", "--site", pack, "--csv", "-", stdin="lat,lon,alt,unc,z_unc\n" + rows)
    return [row["suspect"] for row in json_lines(done)]


def test_heights_are_marked_only_beyond_their_uncertainty_and_the_buildings(tmp_path):
    town = Town(tmp_path)
    town.build(*town.footprints([(box(0, 0), {"height": 10}), (box(100, 0), {"height": 120}), (box(0, 100), {})]))
    cases = [(0, 0, 2, 5, 2, []), (0, 0, -12, 5, 2, []), (0, 0, -30, 5, 2, ["underground"]), (0, 0, -30, 5, 12, []),
             (0, 0, 22, 5, 2, []), (0, 0, 35, 5, 2, ["above-roofs"]), (0, 0, 35, 5, 12, []),
             (100, 0, 110, 5, 2, []), (100, 0, 150, 5, 2, ["above-roofs"]),
             (0, 0, 110, 80, 2, []),  # The tower is within its circle.
             (0, 100, 200, 5, 2, []), (0, 100, 700, 5, 2, ["above-roofs"]),  # A building of unknown height.
             (0, -100, 35, 5, 2, ["above-roofs"]), (0, 0, 400, 900, 2, [])]
    assert marks(town.pack, [(*place(*case[:2]), *case[2:5]) for case in cases]) == [case[5] for case in cases]
    town.build(*town.footprints([(box(150, 200), {"height": 10})]))  # Out of sight.
    assert marks(town.pack, [(*place(-150, -200), alt, 5, 2) for alt in (100, 200)]) == [[], ["above-roofs"]]
    town.build()
    assert marks(town.pack, [(*place(0, 0), alt, 5, 2) for alt in (300, 700)]) == [[], ["above-roofs"]]


def test_a_bid_is_marked_on_its_screen_in_the_journal_and_in_a_counter(serve, listener, town, tmp_path):
    port = listener()
    running = serve(e2_config(port, top=f"site: {town}\n{BOTH}").replace("esn: 101", f"esn: 101, area: {BOX}"))
    psap, mpc = running.psap(), port.accept_e2()
    cases = [((40.5, -73.5, 8, -9, 1), [], "FLR=10 EST"),
             ((40.5, -73.5, 8, -90, 1), ["underground"], "FLR=UNKNOWN Z FAR UNDERGROUND"),
             ((40.5, -73.5, 8, 90, 1), ["above-roofs"], "FLR=UNKNOWN Z FAR ABOVE ROOFS"),
             ((40.52, -73.5, 8, 5, 1), ["outside-area"], "FLR=UNKNOWN FIX OUT OF AREA"),
             ((40.52, -73.5, 1500, 5, 1), [], "FLR=UNKNOWN OUTSIDE MAPPED AREA")]
    for fix, _, floor_row in cases:
        screen = exchange(psap, mpc, lambda transaction: e2.result(transaction, e2.position(*fix)))
        assert screen.rows[16].strip() == floor_row and f"Z={fix[3]:+06}" in screen.text
    assert suspect_counts(running) == {"carrier": 3, "county": 3}
    lines = journal_of(running, tmp_path)
    assert [line["suspect"] for line in lines] == [case[1] for case in cases]
    assert lines[2]["height"]["m"] == 135
    decoded, = json_lines(aligate("decode", "--json", "--site", town, "-", stdin=lines[1]["received"]))
    assert decoded["suspect"] == ["underground"]
    carrier, = json.loads(aligate("report", "carriers", "--json", tmp_path / "calls.jsonl").stdout)["carriers"]
    assert (carrier["name"], carrier["bids"], carrier["suspect"]["fixes"]) == ("carrier", 5, 3)


def test_relays_mark_with_an_area_that_has_no_source(serve, listener, town, tmp_path):
    mpc_port, cad_port = listener(), listener()
    running = serve(f"""site: {town}\n{BOTH}
steering: [{{keys: 2125550100-2125550199, area: {{lat: 40.6, lon: -73.5, radius-km: 5}}}}]
relays:
  r: {{type: e2, listen: "127.0.0.1:0", connect: "{mpc_port}"}}
  cad: {{type: spill, listen: "127.0.0.1:0", layout: zunc, receivers: {{one: {{connect: "{cad_port}"}}}}}}
""")
    cad = Psap(cad_port.accept())
    running.wait_for("is up")
    with Psap(running.address("relay cad")) as feed:
        feed.send(frame(zunc()) + frame(zunc(key="7185550100", z=-99)))
        outside, underground = cad.event().text, cad.event().text
    assert outside == zunc() + "HGT=36M +/-2M FLR=10 EST AREA?\r"
    assert underground == zunc(key="7185550100", z=-99) + "HGT=-54M +/-2M Z LOW?\r"
    with e2.connect(running.address("relay r")) as ali:
        ali.send(e2.request(5, KEY))
        mpc = mpc_port.accept_e2()
        mpc.send(e2.result(mpc.read_request().transaction, e2.position(40.5, -73.5, 8, 90, 1)))
        ali.read_answer()
    assert suspect_counts(running) == {"r": 1, "cad": 2}
    lines = journal_of(running, tmp_path)
    assert [line["suspect"] for line in lines] == [["outside-area"], ["underground"], ["above-roofs", "outside-area"]]
    assert lines[2]["shown"].startswith("HGT=135M") and "AREA" in lines[2]["shown"]


def star(chance, lon, lat, least, greatest, count):
    radii = [chance.uniform(least, greatest) for _ in range(count)]
    ring = [[lon + radius * math.cos(2 * math.pi * i / count), lat + radius * math.sin(2 * math.pi * i / count)]
            for i, radius in enumerate(radii)]
    return ring + ring[:1]


def test_polygons_agree_with_geos(serve, listener, tmp_path):
    chance = random.Random(4)
    # On the equator a degree is as long both ways. The rings turn either way, overlap and have a hole.
    shapes = [{"type": "Polygon", "coordinates": [star(chance, 0, 0, .06, .1, 300), star(chance, 0, 0, .02, .04, 9)]},
              {"type": "MultiPolygon", "coordinates": [[star(chance, .08, 0, .03, .06, 20)[::-1]]]}]
    features = [{"type": "Feature", "geometry": shape} for shape in [*shapes, None]]
    (tmp_path / "county.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-16")
    port = listener()
    running = serve(e2_config(port, top=BOTH).replace("esn: 101", "area: county.geojson"))
    psap, mpc = running.psap(), port.accept_e2()
    for _ in range(300):
        fix = e2.position(chance.uniform(-.12, .12), chance.uniform(-.12, .16), chance.choice([5, 500]))
        exchange(psap, mpc, lambda transaction: e2.result(transaction, fix))
    lines, geometries = journal_of(running, tmp_path), [ogr.CreateGeometryFromJson(json.dumps(s)) for s in shapes]
    for line in lines:
        point = ogr.CreateGeometryFromWkt("POINT({lon} {lat})".format(**line["position"]))
        distance_m = 111195 * min(each.Distance(point) for each in geometries)
        assert bool(line["suspect"]) == (distance_m > 1.5 * line["position"]["uncertainty_m"])
    assert 50 < sum(bool(line["suspect"]) for line in lines) < 250


@pytest.mark.parametrize("area, corners, message", [
    ("{south: 41, west: -74, north: 40, east: -73}", None, "'south' must be less"),
    ("{south: 40, west: 74, north: 41, east: 73}", None, "both are negative"),
    ("{lat: 40, lon: -73, radius: 5}", None, "radius-km"),
    ("[40, -74, 41, -73]", None, "needs a GeoJSON file"),
    ("absent.json", None, "No such file"),
    ("a.json", "[[[987000, 210000], [988000, 210000], [988000, 211000]]]", "EPSG:4326"),
    ("a.json", "[[[40, -74], [41, -74], [41, -73]]]", "longitude first"),
    ("a.json", "[]", "no Polygon"),
    ("a.json", "[[", "a.json:1: not GeoJSON")])
def test_a_wrong_area_is_named(area, corners, message, tmp_path):
    (tmp_path / "a.json").write_text(f'{{"type": "Polygon", "coordinates": {corners}}}')
    (tmp_path / "g.yaml").write_text(e2_config("127.0.0.1:7101").replace("esn: 101", f"area: {area}"))
    complaint = aligate("check", "--config", tmp_path / "g.yaml", status=1).stderr
    assert "g.yaml:5" in complaint and message in complaint
