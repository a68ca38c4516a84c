"""From terrain files and geoids to elevations. With -s it prints the figures of docs/height.md."""
import csv
import json
import shutil

import numpy as np
import pytest
from osgeo import gdal

from terrain_files import ELLIPSOIDAL, NAVD88, build, elevations, locate, project, write_flat, write_raster


@pytest.fixture
def pack(tmp_path):
    return tmp_path / "test.site"


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def write_geoid(path, undulation, west=-75.5, **options):
    """Its nodes span 39.55 to 40.45 N, and 0.9 degrees from just east of west."""
    return write_raster(path, np.full((10, 10), undulation), west, 40.5, 0.1, **options)


@pytest.mark.parametrize("terrain, flags", [
    ("nyc-morningside/dem_ftus.tif", ("--terrain-datum", "navd88", "--terrain-unit", "us-ft")),
    ("terrain/morningside_compound_navd88_ftus.tif", ())])
def test_morningside_agrees_with_the_vectors(pack, shared, terrain, flags):
    done = build(pack, "--terrain", shared / "data" / terrain, *flags,
                 "--geoid", shared / "data/geoid/us_noaa_g1999u04.tif")
    assert not done.stderr
    rows = rows_of(shared / "vectors/morningside-elevations.csv")
    found = elevations(pack, [(row["lat"], row["lon"]) for row in rows])
    worst = max(abs(elevation - float(row["elevation_m"])) for elevation, row in zip(found, rows))
    print(f"\n{len(rows)} points in Morningside Heights: within {worst:.2f} m")
    assert worst < 0.5


def test_survey_marks_come_out_at_their_itrf_heights(pack, shared, tmp_path):
    marks = [row for row in rows_of(shared / "data/ngs_points.csv") if row["itrf_h_m"]]
    points = [(float(mark["lat"]), float(mark["lon"])) for mark in marks]
    for mark, point in zip(marks, points):
        write_flat(tmp_path / f"marks/{mark['id']}.tif", float(mark["navd88_h_m"]), *point, crs="EPSG:4269")
    done = build(pack, "--terrain", tmp_path / "marks", *NAVD88, "--geoid", shared / "data/geoid")
    assert not done.stderr and "g2018p0" not in done.stdout
    errors = [abs(found - float(mark["itrf_h_m"])) for found, mark in zip(elevations(pack, points), marks)]
    print(f"\n{len(marks)} NGS marks: within {max(errors):.2f} m")
    assert len(errors) == 2 and max(errors) < 0.2


def test_formats_agree(pack, shared):
    terrain, found = shared / "data/terrain", []
    west, width, _, north, _, length = gdal.Open(str(terrain / "portland.img")).GetGeoTransform()
    points = [(north + length * row, west + width * column) for row, column in ((20, 30), (99, 150))]
    for name, flags in (("portland.asc", NAVD88), ("portland.img", NAVD88),
                        ("portland_compound_navd88_m.tif", ())):
        build(pack, "--terrain", terrain / name, *flags, "--geoid", shared / "data/geoid/us_noaa_g1999u01.tif")
        found.append(elevations(pack, points))
    assert None not in found[0]
    assert found[1:] == [pytest.approx(found[0], abs=0.1)] * 2


def test_tiles_join_across_utm_zones_and_the_finest_wins(pack, tmp_path):
    def slope(lat, lon):
        return 100 + 3000 * (lon + 78) + 2000 * (lat - 40)

    def write_tile(name, crs, lon, pixel, size, rise=0):
        x, y = project(crs, 40, lon)
        west, north = x - size * pixel / 2, y + size * pixel / 2
        # Over so short a distance the projection is linear.
        to_degrees = np.linalg.inv(np.array([np.subtract(project(crs, 40.001, lon), (x, y)),
                                             np.subtract(project(crs, 40, lon + 0.001), (x, y))]) * 1000)
        steps = (np.arange(size) + 0.5 - size / 2) * pixel
        offsets = np.stack(np.meshgrid(steps, -steps), axis=-1) @ to_degrees
        heights = slope(40 + offsets[..., 0], lon + offsets[..., 1]) + rise
        write_raster(tmp_path / "dem" / name, heights, west, north, pixel, crs)

    write_tile("a_west.tif", "EPSG:26917", -78.003, 8, 70)
    write_tile("b_east.tif", "EPSG:26918", -77.997, 8, 70)
    write_tile("lidar/z.TIF", "EPSG:26918", -77.996, 1, 100, rise=2)
    (tmp_path / "dem/readme.txt").write_text("Not a raster")
    archive = shutil.make_archive(tmp_path / "dem", "zip", tmp_path / "dem")
    across = [(40.001, -78.005 + step * 0.0001) for step in range(100)]
    for terrain in (tmp_path / "dem", archive):
        assert not build(pack, "--terrain", terrain, *ELLIPSOIDAL).stderr
        expected = [slope(*point) for point in across] + [slope(40, -77.996) + 2]
        assert elevations(pack, across + [(40, -77.996)]) == pytest.approx(expected, abs=0.06)


def test_each_terrain_can_have_its_own_unit(pack, tmp_path):
    terrain = ("--terrain", write_raster(tmp_path / "usgs.tif", np.full((100, 100), 30.48), -75.004, 40.004, 8e-5),
               "--terrain", write_flat(tmp_path / "county.tif", 100), "--terrain-datum", "wgs84")
    assert "usgs.tif disagrees" in build(pack, *terrain, "--terrain-unit", "ft").stderr
    assert not build(pack, *terrain, "--terrain-unit", "m", "--terrain-unit", "ft").stderr
    assert elevations(pack, [(40, -75), (40.003, -75)]) == pytest.approx([30.48] * 2, abs=0.06)
    assert "once for each" in build(pack, *terrain, *["--terrain-unit", "m"] * 3, status=2).stderr


def test_no_data_never_leaks_and_coarser_terrain_fills_it(pack, tmp_path):
    hole = np.zeros((80, 80), dtype=bool)
    hole[30:50, 30:50] = True
    kinds = [(0, {"no_data": 0}), (np.nan, {}), (-9999, {}), (-3.4e38, {}), (0, {"mask": ~hole})]
    lats = [40 + 0.01 * index for index in range(len(kinds))]
    for lat, (value, options) in zip(lats, kinds):
        write_flat(tmp_path / f"dem/{lat}.tif", np.where(hole, value, 50), lat, **options)
    write_flat(tmp_path / "dem/holed.tif", np.where(hole, np.nan, 50), 41)
    write_raster(tmp_path / "dem/coarse.tif", np.full((60, 60), 51), -75.0024, 41.0024, 8e-5)
    assert "impossible heights" in build(pack, "--terrain", tmp_path / "dem", *ELLIPSOIDAL).stderr
    lons = [-75 + step * 0.00001 for step in range(70)]
    found = np.array(elevations(pack, [(lat, lon) for lat in lats + [41] for lon in lons]), dtype=float)
    *holed, filled = found.reshape(-1, len(lons))
    for line in holed:
        assert np.isnan(line[:50]).all() and set(line[~np.isnan(line)]) == {50} and line[55] == 50
    assert (filled[0], filled[-1]) == (51, 50) and ((filled >= 50) & (filled <= 51)).all()


@pytest.mark.parametrize("declared, flags, words", [
    ({"crs": "EPSG:4269"}, (), ("--terrain-datum (likely navd88", "--terrain-unit (likely m")),
    ({"crs": "EPSG:2263"}, ("--terrain-datum", "navd88"), ("--terrain-unit (likely us-ft",)),
    ({"crs": "EPSG:4269+5703"}, ("--terrain-datum", "egm96"), ("--terrain-datum egm96 contradicts", "navd88")),
    ({"crs": "EPSG:4269+6360"}, ("--terrain-unit", "m"), ("--terrain-unit m contradicts", "us-ft")),
    ({"unit": "ft"}, NAVD88, ("--terrain-unit m contradicts",)),
    ({"crs": "EPSG:4267+7968"}, NAVD88, ("1929", "convert it")),
    ({"crs": None}, NAVD88, ("no coordinate system",))])
def test_no_datum_or_unit_is_assumed_or_overruled(pack, tmp_path, declared, flags, words):
    terrain = write_flat(tmp_path / "dem.tif", 10, **declared)
    message = build(pack, "--terrain", terrain, *flags, "--geoid", "egm96", status=1).stderr
    assert all(word in message for word in (str(terrain), *words)), message
    assert not pack.exists()


def test_a_bands_unit_and_scale_are_used(pack, tmp_path):
    build(pack, "--terrain", write_flat(tmp_path / "dem.tif", 1000, unit="foot", scale=0.1),
          "--terrain-datum", "wgs84")
    assert elevations(pack, [(40, -75)]) == pytest.approx([30.48], abs=0.06)


def test_metres_are_doubted_where_the_projection_is_in_feet(pack, tmp_path):
    terrain = write_raster(tmp_path / "dem.tif", np.ones((9, 9)), 1e6, 2e5, 10, "EPSG:2263")
    assert "check --terrain-unit m" in build(pack, "--terrain", terrain, *ELLIPSOIDAL).stderr


def test_a_folder_may_hold_geopackages_and_grids_as_notepad_saves_them(pack, tmp_path):
    folder = tmp_path / "gis"
    folder.mkdir()
    lats = {"utf-8-sig.asc": 40, "utf-16.asc": 40.01, "dem.gpkg": 40.02}
    for name, lat in lats.items():
        gdal.Translate(str(folder / name), str(write_flat(tmp_path / "flat.tif", 10, lat)))
    for path in (*folder.glob("*.asc"), *folder.glob("*.prj")):
        path.write_text(path.read_text(), path.stem, newline="\r\n")
    gdal.VectorTranslate(str(folder / "hydrants.gpkg"), '{"type": "Point", "coordinates": [-75, 40]}')
    build(pack, "--terrain", folder, *ELLIPSOIDAL)
    assert elevations(pack, [(lat, -75) for lat in lats.values()]) == [10] * 3


def test_a_damaged_tile_fails_the_build(pack, tmp_path):
    write_flat(tmp_path / "dem/good.tif", 10)
    bad = write_flat(tmp_path / "dem/bad.tif", 10, lat=40.01)
    bad.write_bytes(bad.read_bytes()[:9000])
    assert str(bad) in build(pack, "--terrain", tmp_path / "dem", *ELLIPSOIDAL, status=1).stderr


def test_no_point_outside_the_geoid_gets_a_height(pack, tmp_path):
    terrain = ("--terrain", write_flat(tmp_path / "dem.tif", 100), *NAVD88)
    assert "needs --geoid" in build(pack, *terrain, status=1).stderr
    elsewhere = write_geoid(tmp_path / "elsewhere.tif", -30, west=-100)
    assert "outside the geoid" in build(pack, *terrain, "--geoid", elsewhere, status=1).stderr
    eastern_half = write_geoid(tmp_path / "half.tif", -30, west=360 - 75.05)
    assert "outside the geoid" in build(pack, *terrain, "--geoid", eastern_half).stderr
    outside, inside = elevations(pack, [(40, -75.00001), (40, -74.9999)])
    assert outside is None and inside == pytest.approx(100 - 30 - 1.26, abs=0.1)


def test_egm96_widens_the_uncertainty(pack, tmp_path):
    terrain, heights = ("--terrain", write_flat(tmp_path / "dem.tif", 100), *NAVD88), []
    for geoid in (write_geoid(tmp_path / "noaa.tif", -33), "egm96"):
        done = build(pack, *terrain, "--terrain-accuracy", 0.5, "--geoid", geoid)
        heights.append(locate(pack, [(40, -75, 70, 10, 1)])[0]["height"])
    assert "EGM96" in done.stderr
    assert heights[1]["elevation_m"] == pytest.approx(heights[0]["elevation_m"], abs=1)
    assert [height["uncertainty_m"] for height in heights] == pytest.approx([1.14, 2.29], abs=0.1)


@pytest.mark.parametrize("pixel_m, level", [(1, 4), (3, 3), (10, 2), (30, 1)])
def test_the_level_of_detail_is_reported(pack, tmp_path, pixel_m, level):
    terrain = write_raster(tmp_path / "dem.tif", np.ones((20, 20)), 500000, 4400000, pixel_m, "EPSG:26918")
    done = build(pack, "--terrain", terrain, *ELLIPSOIDAL, "--json")
    assert json.loads(done.stdout)["terrain"]["level_of_detail"] == level
    assert ("coarser than the 10 m" in done.stderr) == (level == 1)


def test_the_uncertainty_holds_the_true_height_on_real_slopes(pack, shared, tmp_path):
    terrain = tmp_path / "west_hills.tif"
    gdal.Translate(str(terrain), str(shared / "data/terrain/portland_13as_nad83.tif"), srcWin=(0, 350, 250, 250))
    done = build(pack, "--terrain", terrain, *NAVD88, "--terrain-accuracy", 0.01, "--json",
                 "--geoid", shared / "data/geoid/us_noaa_g1999u01.tif")
    bounds, random, count = json.loads(done.stdout)["bounds"], np.random.default_rng(1), 1000
    low, high = np.array([bounds["south"], bounds["west"]]), np.array([bounds["north"], bounds["east"]])
    callers = low + (high - low) * random.uniform(0.25, 0.75, (count, 2))
    ground = np.array(elevations(pack, callers))
    metres_per_degree = 111132 * np.array([1, np.cos(np.radians(low[0]))])
    for radius_m in (15, 50, 150):
        fixes = callers + random.normal(0, radius_m / 2.146, (count, 2)) / metres_per_degree
        altitudes = ground + random.normal(0, 3 / 1.645, count)
        found = locate(pack, [(*fix, altitude, radius_m, 3) for fix, altitude in zip(fixes, altitudes)])
        errors, stated = (np.abs([row["height"][name] for row in found]) for name in ("m", "uncertainty_m"))
        print(f"\n{radius_m} m: {np.mean(errors <= stated):.1%} inside, median {np.median(stated):.1f} m, "
              f"{np.mean(errors <= 3):.1%} inside 3 m")
        assert np.mean(errors <= stated) >= 0.9 > np.mean(errors <= 3)
