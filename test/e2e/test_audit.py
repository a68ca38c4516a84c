"""aligate-site audit, on an invented county with and without faults, and on real buildings."""
import html
import json
import math
import sqlite3
import subprocess
import sys
import zipfile
from collections import Counter

import pytest
from osgeo import ogr

import building_files
import nena_files
from county import VERSION_2, County, box, line, ring
from programs import SHARED, aligate_site
from terrain_files import NAVD88, build

DATA = SHARED / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")
SITES, ROADS = "SiteStructureAddressPoint", "RoadCenterLine"


def audit(*arguments, status=0):
    return json.loads(aligate_site("audit", "--json", *arguments, status=status).stdout)


def found(result):
    return Counter((each["check"], each["feature"] and each["feature"]["id"]) for each in result["findings"])


def not_run(result):
    return {name for name, check in result["checks"].items() if check["status"] == "not-run"}


def lawful_oddities(county):
    """What looks like a fault and is none."""
    county.add_road("dead-end", [(0, 200), (-60, 200)])
    county.add_road("loop", [(-60, 200), (-80, 220), (-80, 180), (-60, 200)])
    county.add_road("joined-within-tolerance", [(-0.05, 400), (-50, 400)])
    county.add_road("overpass", [(-100, 1150), (100, 1150), (100, 1300)], RoadClass="Primary")
    county.add_site("flat", 66, 20, 111, "Elm0", Unit="2B")
    county.add_site("suffixed", 70, 20, 111, "Elm0", AddNum_Suf="A")
    county.add_site("landmark", 100, 100, None, None, None, Site="Town Green")
    county.add_site("retired", 66, 20, 111, "Elm0", Expire="2020/01/01 00:00:00")
    county.add_record(HNO="111A", STN="Elm0 Street", STS="")
    county.msag[("N.Saint Jose", "St.", "B", "101.0")] = (100, 199)
    county.msag[("INTERSTATE 0", "", "B", "101")] = ("", "")
    county.add_record(HNO="1", STN="CELL TOWER", CLS="G")
    for row in (*county.layers[SITES].values(), *county.layers[ROADS].values()):
        if (row["St_Name"], row["St_PosTyp"]) == ("Elm6", "Street"):
            row.update(St_PreDir="North", St_Name="Saint José", LSt_Name="ELM6", LSt_Typ="ST")
    return county


def plant_site_faults(county):
    county["street-0-0-110"]["A1"] = "Pennsylvania"
    county["street-0-0-120"]["DiscrpAgID"] = None
    county["street-0-1-210"]["Latitude"] = 41.0
    county["street-0-1-220"]["ESN"] = "102"
    county.add_site("no-street", 50, 50, 12, None, None)
    county.add_site("same-id", 90, 220, 115, "Elm1")["NGUID"] = "street-1-0-111"
    county.add_site("twin", 70, 420, 111, "ELM2", "St")
    county.add_site("wrong-side", 100, 620, 114, "Elm3")
    county.add_site("past-range", 100, 820, 9001, "Elm4")
    county.add_site("no-such-road", 100, 840, 1, "<script>alert(1)</script>")
    county.add_site("outside", 100, -300, 114, "Elm0")
    county.add_site("no-point", 0, 0, 116, "Elm0")["shape"] = None
    county.add_site("far-away", 0, -4.4e6, 118, "Elm0")
    county.add_record(HNO="777", STN="ELM0")
    county.add_record(HNO="110", STN="ELM1", MCN="OTHERTOWN")
    return [("site-attribute", name) for name in ("street-0-0-110", "street-0-0-120", "street-0-1-210", "no-street",
                                                  "street-1-0-111")] + [
        ("site-esn", "street-0-1-220"), ("ali-esn", "street-0-1-220"), ("site-duplicate", "twin"),
        ("site-parity", "wrong-side"), ("site-range", "past-range"), ("site-range", "no-such-road"),
        ("site-geometry", "outside"), ("site-geometry", "no-point"), ("site-geometry", "far-away"),
        ("ali-unmatched", None), ("ali-unmatched", "street-1-0-110")]


def plant_road_faults(county):
    county["street-1-4"]["Parity_L"] = "E"
    county["street-1-5"]["OneWay"] = "yes"
    county.layers[ROADS]["copy"] = county["street-2-4"] | {"NGUID": "copy", "shape": line((1000, 400.3), (800, 400.3))}
    county.add_road("partial-copy", [(1200, 1000), (1200, 1050)])
    county["street-3-4"]["ToAddr_L"] = 611
    county["street-4-4"]["shape"] = line((1000, 800), (800, 800))
    county["street-5-4"].update(FromAddr_R=598, ToAddr_R=500)
    county["avenue-1-1"]["ESN_L"] = "102"
    county.add_road("undershoot", [(0, 0), (-50, 100), (-3, 200)])
    county.add_road("overshoot", [(1200, 600), (1204, 600)])
    county.add_road("tee", [(0, 700), (-50, 700)])
    county.add_road("cross", [(150, 900), (250, 900)])
    county.add_road("island", [(850, 100), (950, 100)])
    county.add_road("over-zones", [(400, 1200), (500, 1250), (700, 1250), (800, 1200)])
    county.add_road("knot", [(1200, 0), (1280, 40), (1280, 0), (1240, 60)])
    county.add_road("lone", [(1200, 200), (1290, 200)], "Lone", first=100)
    for i in range(3):
        county.add_site(f"lone-{i}", 1280 - 20 * i, 220, 101 + 2 * i, "Lone", "Lane")
    county.add_road("oak-west", [(0, 1000), (-50, 1000)], "Oak", first=100)
    county.add_road("oak-east", [(1200, 800), (1250, 800)], "Oak", first=500)
    county.msag |= {("OAK", "LN", "B", "101"): (100, 199), ("GHOST", "RD", "B", "103"): (1, 99),
                    ("ELM2", "ST", "E", "102"): (400, 798)}
    return [("road-attribute", "street-1-4"), ("road-attribute", "street-1-5"), ("road-duplicate", "copy"),
            ("road-duplicate", "partial-copy"), ("road-unsplit-intersection", "avenue-6-5"),
            ("road-range-overlap", "street-3-5"), ("road-direction", "street-4-4"), ("road-direction", "street-5-4"),
            ("road-direction", "lone"), ("road-esn", "avenue-1-1"), ("msag-esn", "avenue-1-1"),
            ("road-dangle", "undershoot"), ("road-dangle", "overshoot"), ("road-unsplit-intersection", "avenue-0-3"),
            ("road-unsplit-intersection", "cross"), ("road-unsplit-intersection", "avenue-1-4"),
            ("road-island", "island"), ("road-unsplit-zone", "over-zones"), ("road-geometry", "knot"),
            ("road-name-duplicate", "oak-east"), ("msag-street", "lone"), ("msag-street", None), ("zone-esn", None),
            ("msag-range", "street-2-5")]


def plant_zone_faults(county):
    county["police-101"]["shape"] = f"POLYGON({ring(-100, -100, 600, 1300)},{ring(50, 250, 150, 350)})"
    county["fire-102"]["shape"] = box(599.5, -100, 1300, 1300)
    county["ems-102"]["shape"] = box(600.5, -100, 1300, 1300)
    county["psap-101"]["ServiceURI"] = "front desk"
    county.add_service("Psap", "sliver", box(1300, 0, 1301, 300))
    county.add_service("Psap", "empty", None)
    county.add_service("Psap", "bow-tie", "POLYGON((1400 0,1500 100,1500 0,1400 100,1400 0))")
    county["police-102"]["shape"] = box(600, -100, 1300, 1270)
    county.add_service("Police", "police-north", box(600, 1270, 1300, 1300))
    county.add("A3Polygon", "next-town", box(-300, 0, -98, 100))
    county.add("ESZ", "no-esn", box(1400, 300, 1500, 400), ESN=None)
    county.add("ESZ", "esz-104", box(1400, 500, 1500, 600), ESN="104")
    return [("zone-gap", None), ("zone-gap", None), ("zone-overlap", "fire-102"), ("zone-attribute", "psap-101"),
            ("zone-sliver", "sliver"), ("zone-geometry", "empty"), ("zone-geometry", "bow-tie"),
            ("zone-agency", "esz-102"), ("zone-attribute", "no-esn"), ("zone-esn", "esz-104"),
            *(("zone-alignment", f"{layer}-101") for layer in ("esz", "psap", "police", "fire", "ems"))]


def faulty_county():
    county = County()
    return county, Counter(plant_site_faults(county) + plant_road_faults(county) + plant_zone_faults(county))


def test_a_clean_county_has_no_findings(tmp_path):
    county = lawful_oddities(County())
    *tables, _, _ = county.write_tables(tmp_path)
    nena_files.load(tmp_path / "ali.records", nena_files.version_2_1(county.ali))
    result = audit(county.write_layers(tmp_path / "county.gpkg"), *tables, "--ali", tmp_path / "ali.records",
                   "--strict")
    assert result["findings"] == []
    assert not_run(result) == {name for name in result["checks"] if name.startswith("building")}
    assert result["ali"] == {"records": 337, "matched": 337, "match_percent": 100, "without_address": 1}


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2272"])
def test_each_planted_fault_is_found_and_nothing_else(tmp_path, crs):
    county, planted = faulty_county()
    findings = tmp_path / "findings.gpkg"
    result = audit(county.write_layers(tmp_path / "county.gpkg", crs), *county.write_tables(tmp_path),
                   "--findings", findings, "--strict", status=1)
    assert found(result) == planted
    assert {check for check, _ in planted} == set(result["checks"]) - not_run(result)
    assert result["ali"]["match_percent"] == math.floor(10000 * 336 / 338) / 100
    by_message = {each["message"]: each for each in result["findings"]}
    assert "PolicePolygon leaves 10000.0 m2 uncovered" in by_message
    dangle = next(each for each in result["findings"] if "ends 3.0 m short of" in each["message"])
    assert (dangle["lat"], dangle["lon"]) == pytest.approx(building_files.place(-3, 200), abs=2e-6)
    assert "555" not in json.dumps([each["message"] for each in result["findings"]])

    subprocess.run([sys.executable, "-m", "osgeo_utils.samples.validate_gpkg", findings], check=True)
    package = ogr.Open(str(findings))
    assert Counter((row["check_name"], row["feature_id"]) for row in package.GetLayer("findings")) == planted
    assert package.GetLayer("findings").GetSpatialRef().GetAuthorityCode(None) == "4326"
    gaps = [row.geometry().Clone() for row in package.GetLayer("finding_areas") if row["check_name"] == "zone-gap"]
    assert any(gap.Contains(building_files.point(100, 300)) for gap in gaps)
    statuses = sqlite3.connect(findings).execute("SELECT check_name, status FROM checks")
    assert dict(statuses) == {name: check["status"] for name, check in result["checks"].items()}


def test_the_page_has_a_map_and_keeps_text_as_text(tmp_path):
    county, _ = faulty_county()
    county["street-0-0-110"]["A1"] = "</title><script>alert(1)</script>"
    page = aligate_site("audit", county.write_layers(tmp_path / "county.gpkg"), "--html").stdout
    assert "<script" not in page and "</title><script>alert(1)" in html.unescape(page)
    assert "<title>road-dangle: SPUR LN ends 3.0 m short" in page and "NOT RUN: no MSAG rows" in page


def test_separate_files_with_their_own_field_names(tmp_path):
    county = County(blocks=2)
    county["esz-102"]["shape"] = box(230, -100, 500, 500)
    county.add_site("twin", 70, 20, 111, "Elm0")
    names = {"Add_Number": "HOUSE", "St_Name": "STREET", "FromAddr_L": "L_F_ADD", "ESN": "ZONE"}
    folder = county.write_layers(tmp_path / "shapes", "EPSG:32618", renamed=names, only=(SITES, ROADS, "ESZ"))
    flags = ("--sites", folder / f"{SITES}.shp", "--roads", f"{folder}#{ROADS}", "--zones", folder / "ESZ.shp")
    result = audit(*flags, *(f"--field={standard}={own}" for standard, own in names.items()))
    crossing = [("road-unsplit-zone", f"street-{across}-1") for across in range(3)]
    assert found(result) == Counter([("site-duplicate", "twin"), ("zone-gap", None), *crossing])
    text = aligate_site("audit", *flags).stdout
    assert "NOT RUN: no site has a number and a street" in text and "lacks required fields" in text


def test_without_a_boundary_a_notch_in_the_outline_is_no_gap(tmp_path):
    county = County(blocks=2)
    county["esz-101"]["shape"] = "POLYGON((0 0,200 0,200 480,170 500,0 500,0 0))"
    county["esz-102"]["shape"] = "POLYGON((200 0,400 0,400 500,230 500,200 480,200 0))"
    result = audit(county.write_layers(tmp_path / "county.gpkg", only=("ESZ",)))
    assert result["checks"]["zone-gap"]["status"] == "passed" and "Without a boundary" in result["notes"][0]


def test_each_service_of_a_combined_layer_is_its_own_cover(tmp_path):
    county = County(blocks=2)
    county["fire-102"]["shape"] = box(150, -100, 500, 500)
    county.add_service("Coast_Guard", "cutter", box(0, 0, 50, 50))
    county.layers["ServiceBoundaryPolygon"] = {
        name: row for layer in county.layers.values() for name, row in layer.items() if "ServiceURN" in row}
    path = county.write_layers(tmp_path / "county.gpkg", only=("ServiceBoundaryPolygon", "ProvisioningPolygon"))
    assert found(audit(path)) == Counter([("zone-overlap", "fire-102")])


@needs_data
@pytest.mark.parametrize("version", [2, 3])
def test_the_standard_templates(tmp_path, version):
    template = DATA / "ng911/NG911_GISDataModelTemplate_v3.0.gpkg"
    if version == 2:
        packed = DATA / "ng911/NG911_GISDataModelTemplate_v2.0a.gdb.zip"
        assert "nothing was audited" in aligate_site("audit", packed, status=1).stderr
        zipfile.ZipFile(packed).extractall(tmp_path)
        template = tmp_path / packed.stem
    county = County(blocks=2)
    county.add_site("wrong-side", 100, 20, 114, "Elm0")
    del county.layers["A3Polygon"]
    path = county.write_layers(tmp_path / f"county{template.suffix}", template=template,
                               renamed=VERSION_2 if version == 2 else None)
    result = audit(path, *county.write_tables(tmp_path))
    assert found(result) == Counter([("site-parity", "wrong-side")])
    assert not any("lacks" in note for note in result["notes"])


def test_buildings(tmp_path):
    town = building_files.Town(tmp_path)
    town.build()
    rows = {"good": (30.0, 1.0, 8), "none": (None, 1.0, 2), "zero": (0.0, 0.0, 2), "tall": (2000.0, 1.0, 0),
            "negative": (-5.0, 1.0, 0), "cramped": (10.0, 1.0, 20), "floating": (30.0, 9.0, 8)}
    features = [(building_files.box(40 * i - 120, 0), {key: value for key, value in zip(
        ("id", "height", "ground", "floors"), (name, *row)) if value is not None})
        for i, (name, row) in enumerate(rows.items())]
    features += [(None, {"id": "shapeless", "height": 9.0}),
                 (building_files.box(5000, 0), {"id": "off-terrain", "height": 9.0, "ground": 99.0})]
    result = audit(*town.footprints(features), "--site", town.pack)
    assert found(result) == Counter([
        ("building-height-missing", "none"), ("building-height-missing", "zero"), ("building-ground", "floating"),
        ("building-geometry", "shapeless"),
        *(("building-height-implausible", name) for name in ("tall", "negative", "cramped"))])
    assert "2 with none or 0, and 1 off the terrain" in result["notes"][0]


@needs_data
def test_real_buildings_agree_with_their_terrain_only_in_the_right_unit(tmp_path):
    folder, pack = DATA / "nyc-morningside", tmp_path / "terrain.site"
    build(pack, "--terrain", folder / "dem_ftus.tif", *NAVD88[:3], "us-ft", "--geoid", DATA / "geoid")
    flags = ("--buildings", folder / "buildings.gpkg", "--field", "height=heightroof", "--field", "ground=groundelev",
             "--site", pack, "--buildings-unit")
    right, wrong = (audit(*flags, unit)["checks"]["building-ground"]["findings"] for unit in ("ft", "m"))
    assert right < 30 and wrong > 800
    result = audit("--buildings", DATA / "nyc-lower-manhattan/buildings.geojson", "--buildings-unit", "ft", "--field",
                   "height=height_roof", "--field", "ground=ground_elevation")
    assert result["layers"][0]["features"] == 650 and result["checks"]["building-height-missing"]["findings"] == 0
    assert result["checks"]["building-ground"]["reason"] == "no terrain under the buildings (--site)"


def test_bad_requests_are_refused(tmp_path):
    path = County(blocks=2).write_layers(tmp_path / "county.gpkg", only=(ROADS,))
    before = path.read_bytes()
    (tmp_path / "msag.csv").write_text("street,low,high\nELM0 ST,100,198\nELM1 ST,ten,20\n")
    for arguments, status, message in [
            ((), 2, "give a GeoPackage"),
            (("--roads", f"{path}#{ROADS}", "--findings", path), 2, "one of the inputs"),
            ((path, "--field", "Colour=RED"), 2, "standard field"),
            ((path, "--field", "St_Name=NOPE"), 1, "no layer has a field"),
            ((path, "--msag", tmp_path / "msag.csv"), 1, "msag.csv: line 3"),
            ((tmp_path / "msag.csv",), 1, "no layer has a standard name")]:
        assert message in aligate_site("audit", *arguments, status=status).stderr
    assert path.read_bytes() == before
