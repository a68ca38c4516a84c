"""What a build makes of faulty files of buildings."""
import subprocess

import numpy as np
import pytest
from osgeo import ogr

from building_files import Town, box, labels, named, point, polygon
from programs import BUILD, aligate, aligate_site
from terrain_files import ELLIPSOIDAL, build, describe

HEADER = "id,floor,floorInt,height_m\n"


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


def test_bad_geometry_is_repaired_or_skipped_and_counted(town):
    bow_tie = polygon([(-20, -20), (20, 20), (20, -20), (-20, 20)])
    flat = polygon([(50, 0), (60, 0), (70, 0)])
    line = ogr.CreateGeometryFromWkt("LINESTRING(-75 40, -75 40.0001)")
    shapes = [bow_tie, flat, None, point(0, 0), box(0, 90, 0.5, 0.5), box(0, 0, 9000), box(9000, 0), line]
    town.build(*town.footprints([(shape, {"id": str(n), "height": 20.0}) for n, shape in enumerate(shapes)]))
    counts = describe(town.pack)["counts"]
    assert (counts["geometries_repaired"], counts["features_off_terrain"]) == (1, 1)
    assert counts["buildings"] == 1 and counts["geometries_skipped"] == 6
    assert [named(floor) for floor in town.ask((15, 0, 8), (-15, 0, 8))] == [["0"], ["0"]]


@pytest.mark.parametrize("corner_count, jag_m", [(7, 25), (3000, 0),  (6000, 3)])
def test_any_outline_holds_the_points_inside_it_and_no_others(town, corner_count, jag_m):
    random = np.random.default_rng(corner_count)
    angles = np.linspace(0, 2 * np.pi, corner_count, endpoint=False)
    radii_m = 50 + np.arange(corner_count) % 2 * jag_m
    outline = polygon(list(zip(radii_m * np.cos(angles), radii_m * np.sin(angles))))
    town.build(*town.footprints([(outline, {"height": 20.0})]))
    walls = outline.Boundary()
    places = [at for at in random.uniform(-80, 80, (150, 2)) if not walls.Intersects(box(*at, 12, 12))]
    assert [floor != "no-building" for floor in town.ask(*((*at, 0, 1, 1) for at in places))] == [
        outline.Contains(point(*at)) for at in places]


def test_one_building_far_from_the_terrain_is_refused(town):
    assert "1 of 1" in town.build(*town.footprints([(box(0, 0), {"ground": 100.0})]), status=1).stderr


def test_implausible_values_are_ignored_and_counted(town):
    rows = [{"height": "-9999"}, {"height": "tall"}, {"height": "20", "floors": 90}, {"height": "20", "ground": 99}]
    town.build(*town.footprints([(box(n * 70 - 100, 0), row) for n, row in enumerate(rows)]))
    assert describe(town.pack)["counts"]["values_ignored"] == 4
    for floor in town.ask(*((n * 70 - 100, 0, 0) for n in range(4))):
        assert (floor["basis"], labels(floor)) == ("assumed", ["1"])


def test_a_projected_shapefile_and_a_geopackages_key(town):
    town.build(*town.footprints([(box(0, 0), {"id": 17, "height": 20.0})], suffix=".shp", crs="EPSG:2272"))
    assert named(town.ask((0, 0, 8))[0]) == ["17"]
    _, path = town.layer("--buildings", [(box(0, 0), {"use": "mill"})], layers=("old", "new"))
    assert "old, new" in town.build("--buildings", path, status=1).stderr
    town.build("--buildings", f"{path}#new", "--field", "id=fid")
    assert named(town.ask((0, 0, 8))[0]) == ["1"]


@pytest.mark.parametrize("folder, terrain, buildings", [
    ("nyc-morningside", ("dem_ftus.tif", "us-ft"), ("buildings.gpkg", "groundelev")),
    ("nyc-lower-manhattan", ("dem_interpolated_m.tif", "m"), ("buildings.geojson", "ground_elevation"))])
def test_feet_read_as_metres_are_refused(shared, tmp_path, folder, terrain, buildings):
    data = shared / "data"
    done = build(tmp_path / "wrong.site", "--terrain", data / folder / terrain[0], "--terrain-unit", terrain[1],
                 "--terrain-datum", "navd88", "--geoid", data / "geoid/us_noaa_g1999u04.tif",
                 "--buildings", data / folder / buildings[0], "--buildings-unit", "m",
                 "--field", f"ground={buildings[1]}", status=1)
    assert "disagree with the terrain" in done.stderr and "--buildings-unit ft" in done.stderr
    assert "--terrain-unit" in done.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("fields, options, message", [
    ({"height": 40.0, "floors": 4}, {}, "storeys over 7 m"),
    ({"ground": 33.0}, {}, "33.0 m above it"),
    ({"height": 9.0}, {"suffix": ".shp", "crs": None}, "no coordinate system")])
def test_a_file_that_cannot_be_right_is_refused(town, fields, options, message):
    features = [(box(n * 40, 0), fields) for n in range(3)]
    assert message in town.build(*town.footprints(features, **options), status=1).stderr


@pytest.mark.parametrize("height, unit, words", [(24.0, "m", "over 14 m"), (7.0, "ft", "under 2.5 m"), (7.0, "m", "")])
def test_houses_in_the_wrong_unit_are_doubted(town, height, unit, words):
    houses = town.layer("--buildings", [(box(n * 12 - 120, 0, 9, 12), {"height": height}) for n in range(20)])
    message = town.build(*houses, "--field", "height=height", "--buildings-unit", unit).stderr
    assert words in message and ("--buildings-unit" in message) == bool(words)


def test_a_dash_is_standard_input(town):
    _, buildings = town.layer("--buildings", [(box(0, 0), {"id": "piped"})], suffix=".geojson")
    for terrain, footprints, piped in (("-", buildings, town.terrain), (town.terrain, "-", buildings)):
        aligate_site("build", "--output", town.pack, "--terrain", terrain, *ELLIPSOIDAL, "--buildings", footprints,
                     stdin=piped.read_bytes())
        assert named(town.ask((0, 0, 3))[0]) == ["piped"]
    locate = ("locate", "--site", "-", "--lat=40", "--lon=-75", "--alt=7")
    assert "pipe" in aligate(*locate, status=1).stderr
    with open(town.pack, "rb") as pack:
        assert b"7.0 m above" in subprocess.check_output([BUILD / "aligate", *locate], stdin=pack)


def test_a_unit_is_never_assumed_and_an_unknown_field_lists_the_known(town):
    flags = town.layer("--buildings", [(box(0, 0), {"roof": 9.0})])
    assert "--buildings-unit" in town.build(*flags, "--field", "height=roof", status=2).stderr
    done = town.build(*flags, "--field", "height=rof", "--buildings-unit", "m", status=1)
    assert "no field 'rof'; it has roof" in done.stderr


@pytest.mark.parametrize("rows, message", [
    ("a,1,0,3\na,3,2,3\n", "line 3: building 'a': floorInt 1 is missing"),
    ("a,1,1,3\n", "no floor has floorInt 0"),
    ("a,1,0,tall\n", "line 2: height_m 'tall' is not a number"),
    ("b,1,0,3\n", "no footprint has this id")])
def test_a_bad_floor_table_is_refused_with_its_line(town, rows, message):
    done = town.build(*town.footprints([(box(0, 0), {"id": "a"})]), *town.table(HEADER + rows), status=1)
    assert "floors.csv" in done.stderr and message in done.stderr
