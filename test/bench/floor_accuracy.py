"""Measures how often the floor range holds a simulated caller, and how wide it is. Prints a Markdown table.

Callers are placed without the product's help: the geoid and the NAD83 shift are applied here, and the true
floors follow rules that the product is not told. A caller who gets no range counts as a miss.
"""
import argparse
import math
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from building_files import box, degrees_of, write_features  # noqa: E402
from programs import SHARED  # noqa: E402
from terrain_files import ELLIPSOIDAL, NAVD88, build, crs_of, locate, write_flat  # noqa: E402

FOOT_M = 0.3048
SD_IN_LINE, SD_IN_CIRCLE = 1.645, 2.146
GEOID = SHARED / "data/geoid/us_noaa_g1999u04.tif"
MANHATTAN, MORNINGSIDE = SHARED / "data/nyc-lower-manhattan", SHARED / "data/nyc-morningside"


@dataclass
class Building:
    id: str
    outline: ogr.Geometry
    ground_m: float
    roof_m: float
    floors: int
    storey_m: float


def navd88_to_wgs84_m(lat, lon):
    grid = gdal.Open(str(GEOID))
    x, y = gdal.ApplyGeoTransform(gdal.InvGeoTransform(grid.GetGeoTransform()), lon + 360, lat)
    x, y = x % (360 / grid.GetGeoTransform()[1]) - 0.5, y - 0.5
    undulation_m = [1 - y % 1, y % 1] @ grid.ReadAsArray(int(x), int(y), 2, 2) @ [1 - x % 1, x % 1]
    shift = osr.CoordinateTransformation(crs_of("EPSG:6319"), crs_of("EPSG:7912"))
    return shift.TransformPoint(lon, lat, float(undulation_m), 2026)[2]


def read_city(path, ground, roof, count_floors):
    source = ogr.Open(str(path))
    buildings, datum_m = [], None
    for feature in source.GetLayer():
        outline = feature.GetGeometryRef().Clone()
        outline.TransformTo(crs_of("EPSG:4326"))
        datum_m = datum_m or navd88_to_wgs84_m(*reversed(outline.Centroid().GetPoint_2D()))
        roof_m = (feature[roof] or 0) * FOOT_M
        floors = count_floors(feature, roof_m)
        if floors > 0 and feature[ground] is not None:
            buildings.append(Building(str(int(feature["bin"])), outline, feature[ground] * FOOT_M + datum_m,
                                      roof_m, floors, roof_m / floors))
    return buildings


def manhattan(folder):
    """Callers are in the buildings whose count of floors can be trusted. The packs hold all 650."""
    path = MANHATTAN / "buildings.geojson"
    flags = ("--terrain", MANHATTAN / "dem_interpolated_m.tif", *NAVD88, "--geoid", GEOID,
             "--buildings", path, "--buildings-unit", "ft", "--field", "id=bin",
             "--field", "height=height_roof", "--field", "ground=ground_elevation")
    packs = {"counted": folder / "manhattan-counted.site", "roof": folder / "manhattan-roof.site"}
    build(packs["counted"], *flags, "--field", "floors=numfloors")
    build(packs["roof"], *flags)
    return read_city(path, "ground_elevation", "height_roof",
                     lambda row, _: math.ceil(row["numfloors"] or 0) * (row["one_to_one"] == 1)), packs


def morningside(folder):
    """The file has no counts, so each building is given storeys of 2.9 to 3.5 m, as flats have."""
    path, pack = MORNINGSIDE / "buildings.gpkg", folder / "morningside.site"
    build(pack, "--terrain", MORNINGSIDE / "dem_ftus.tif", "--terrain-datum", "navd88", "--terrain-unit",
          "us-ft", "--geoid", GEOID, "--buildings", path, "--buildings-unit", "ft", "--field", "id=bin",
          "--field", "height=heightroof", "--field", "ground=groundelev")
    random = np.random.default_rng(2)
    return read_city(path, "groundelev", "heightroof",
                     lambda _, roof_m: round(roof_m / random.uniform(2.9, 3.5))), {"roof": pack}


def suburb(folder):
    """225 houses of one to three storeys of 2.6 to 3.1 m, on a step of up to 1 m, under up to 4 m of roof."""
    random = np.random.default_rng(3)
    houses, features = [], []
    for lot in range(225):
        floors, storey_m = int(random.choice([1, 2, 3], p=[0.45, 0.45, 0.1])), random.uniform(2.6, 3.1)
        step_m = random.uniform(0, 1)
        roof_m = step_m + floors * storey_m + random.uniform(0, 4)
        outline = box(lot % 15 * 20 - 140, lot // 15 * 26 - 182, *random.uniform(8, 15, 2))
        houses.append(Building(str(lot), outline, step_m, roof_m, floors, storey_m))
        features.append((outline, {"id": str(lot), "height": roof_m, "floors": floors}))
    flags = ("--terrain", write_flat(folder / "flat.tif", 0), *ELLIPSOIDAL,
             "--buildings", write_features(folder / "houses.gpkg", features), "--buildings-unit", "m")
    roof = ("--field", "height=height")
    packs = {}
    for name, fields in {"counted": (*roof, "--field", "floors=floors"), "roof": roof, "footprint": ()}.items():
        packs[name] = folder / f"houses-{name}.site"
        build(packs[name], *flags, *fields)
    return houses, packs


def equal(building, floor):
    return floor * building.storey_m


def tall_lobby(building, floor):
    """The entrance floor is twice as tall as the others."""
    return (floor + (floor > 0)) * building.roof_m / (building.floors + 1)


def lobby_and_plant(building, floor):
    """The same, and the top twentieth of the building holds no floor."""
    return tall_lobby(building, floor) * 0.95


def mid_storey(building, floor):
    return (floor + 0.5) * building.storey_m - 1


def normal(random):
    """Errors east, north and up, in units of the 90% uncertainty."""
    return random.normal(size=3) / [SD_IN_CIRCLE, SD_IN_CIRCLE, SD_IN_LINE]


def heavy_tails(random):
    """Student's t with three degrees of freedom, which has these 90% points."""
    return random.normal(size=3) / np.sqrt(random.chisquare(3) / 3) / [3.305, 3.305, 2.353]


def cylinder(random):
    """Evenly spread, as NENA-REQ-003 2.7.6 pictures it."""
    radius, angle = math.sqrt(random.uniform() / 0.9), random.uniform(0, 2 * math.pi)
    return radius * math.cos(angle), radius * math.sin(angle), random.uniform(-1, 1) / 0.9


@dataclass
class Trial:
    title: str
    place: object
    level_m: object = equal
    errors: object = normal
    uncertainty_m: float = 15
    z_uncertainty_m: float = 3
    by_floor_area: bool = False


TRIALS = [
    Trial("Lower Manhattan, equal storeys", manhattan),
    Trial("... callers by floor area", manhattan, by_floor_area=True),
    Trial("... lobby twice as tall", manhattan, tall_lobby),
    Trial("... tall lobby, plant on top", manhattan, lobby_and_plant),
    Trial("... phone at mid-storey", manhattan, mid_storey),
    Trial("... errors with heavy tails", manhattan, errors=heavy_tails),
    Trial("... errors even in a cylinder", manhattan, errors=cylinder),
    Trial("... errors of 5 m and 1 m", manhattan, uncertainty_m=5, z_uncertainty_m=1),
    Trial("... errors of 50 m and 6 m", manhattan, uncertainty_m=50, z_uncertainty_m=6),
    Trial("... errors of 100 m and 15 m", manhattan, uncertainty_m=100, z_uncertainty_m=15),
    Trial("Morningside Heights, flats", morningside),
    Trial("Generated houses", suburb),
    Trial("... errors of 50 m and 6 m", suburb, uncertainty_m=50, z_uncertainty_m=6),
]


def point_in(outline, random):
    west, east, south, north = outline.GetEnvelope()
    point = ogr.Geometry(ogr.wkbPoint)
    while True:
        point.SetPoint_2D(0, random.uniform(west, east), random.uniform(south, north))
        if outline.Contains(point):
            return point.GetY(), point.GetX()


def simulate(trial, buildings, count):
    """Each caller's building and floor, and the fix that a carrier would send."""
    random = np.random.default_rng(1)
    weights = np.array([b.outline.Area() * b.floors if trial.by_floor_area else 1 for b in buildings])
    truths, fixes = [], []
    for index in random.choice(len(buildings), count, p=weights / weights.sum()):
        building = buildings[index]
        floor = int(random.integers(building.floors))
        lat, lon = point_in(building.outline, random)
        east, north, up = trial.errors(random)
        lat_error, lon_error = degrees_of(east * trial.uncertainty_m, north * trial.uncertainty_m, lat)
        altitude_m = building.ground_m + trial.level_m(building, floor) + random.uniform(0.5, 1.5)
        truths.append((building, floor))
        fixes.append((lat + lat_error, lon + lon_error, altitude_m + up * trial.z_uncertainty_m,
                      trial.uncertainty_m, trial.z_uncertainty_m))
    return truths, fixes


def score(truths, ranges):
    """The share of callers held, and the mean width of the ranges that were given."""
    held = sum(span is not None and span[0] <= floor <= span[1] for (_, floor), span in zip(truths, ranges))
    return held / len(truths), float(np.mean([span[1] - span[0] + 1 for span in ranges if span]))


def fixed_storeys(row):
    """The baseline: the height plus or minus the caller's uncertainty, at 3 m a storey."""
    if not row["height"]:
        return None
    return [max(0, math.floor((row["height"]["m"] + sign * row["position"]["z_uncertainty_m"]) / 3))
            for sign in (-1, 1)]


def score_naming(truths, rows):
    """The share of callers whose building is named, and the share of those names that are right."""
    right = [found["id"] == building.id for (building, _), row in zip(truths, rows) if row["floor"]
             for found in row["floor"]["buildings"] if found["dominant"]]
    return len(right) / len(rows), float(np.mean(right)) if right else math.nan


def measure(trial, buildings, packs, count):
    """A score for each pack and for the baseline, and the naming of buildings by the best pack."""
    truths, fixes = simulate(trial, buildings, count)
    scores = {}
    for name, pack in packs.items():
        rows = locate(pack, fixes)
        scores[name] = score(truths, [row["floor"] and (row["floor"]["low"], row["floor"]["high"])
                                      for row in rows])
        scores.setdefault("naming", score_naming(truths, rows))
        scores.setdefault("fixed", score(truths, [fixed_storeys(row) for row in rows]))
    return scores


def print_row(trial, scores):
    cells = [f"{scores[name][0]:.1%}, {scores[name][1]:.2f}" if name in scores else ""
             for name in ("counted", "roof", "footprint", "fixed")]
    named, right = scores["naming"]
    print("|", " | ".join([trial.title, *cells, f"{named:.0%}, {right:.1%}" if named else "0%"]), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--callers", type=int, default=5000, help="for each row")
    callers = parser.parse_args().callers
    if not MANHATTAN.is_dir():
        parser.exit(1, f"{MANHATTAN} is absent\n")
    print("| Callers | Counted | Roof only | Footprint only | Fixed 3 m | Building named, and right |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        places = {}
        for trial in TRIALS:
            if trial.place not in places:
                places[trial.place] = trial.place(Path(folder))
            print_row(trial, measure(trial, *places[trial.place], callers))


if __name__ == "__main__":
    main()
