#!/usr/bin/env python3
"""Writes a small invented town into DIR: a hill, houses, an office block, a park and a tower.

    scripts/make-town.py DIR
    aligate-site build --output DIR/town.site \\
        --terrain DIR/terrain.asc --terrain-datum wgs84 --terrain-unit m \\
        --buildings DIR/buildings.geojson --buildings-unit m --floor-table DIR/floors.csv \\
        --field id=id --field name=name --field address=address --field height=height --field floors=floors

The plain lies 45 m below the WGS84 ellipsoid; the hilltop is at +25 m. The tower has a basement, a
mezzanine and no 13th floor. Callers, with the phone a metre above the floor (also in DIR/callers.csv):

    where                            lat      lon       altitude  floor  floorInt
    Harbor Tower, 10th floor         40.5000  -73.5000   -9.0     10     10
    Harbor Tower, basement           40.5000  -73.5000  -48.0     B1     -1
    Harbor Tower, mezzanine          40.5000  -73.5000  -39.0     M       1
    Customs Office, 4th floor        40.5000  -73.5015  -32.0     4       3
    1 Summit Road, upstairs          40.5030  -73.4960   29.0     2       1
    the park                         40.4980  -73.4970  -44.0     none
"""
import argparse
import csv
import json
import math
from pathlib import Path

PLAIN_M = -45.0
HILL_RISE_M = 70.0
HILLTOP = (40.5030, -73.4960)
SOUTH, WEST = 40.4960, -73.5050
PIXEL_DEGREES = 0.00005
ROWS, COLUMNS = 220, 280
NORTH_M_PER_DEGREE, EAST_M_PER_DEGREE = 111_044, 84_766

WGS84 = ('GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],'
         'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]')

# Label and storey height, from the basement up.
TOWER_FLOORS = [("B1", 4.0), ("1", 5.0), ("M", 3.6)] + [(str(n), 3.3) for n in range(2, 21) if n != 13]

CALLERS = [
    ("Harbor Tower, 10th floor", 40.5000, -73.5000, -9.0),
    ("Harbor Tower, basement", 40.5000, -73.5000, -48.0),
    ("Harbor Tower, mezzanine", 40.5000, -73.5000, -39.0),
    ("Customs Office, 4th floor", 40.5000, -73.5015, -32.0),
    ("1 Summit Road, upstairs", *HILLTOP, 29.0),
    ("the park", 40.4980, -73.4970, -44.0),
]


def elevation_m(lat: float, lon: float) -> float:
    """A hill with a level top 60 m in radius, which meets the plain 330 m from its middle."""
    distance_m = math.hypot((lat - HILLTOP[0]) * NORTH_M_PER_DEGREE, (lon - HILLTOP[1]) * EAST_M_PER_DEGREE)
    descent = min(max((distance_m - 60) / 270, 0), 1)
    return PLAIN_M + HILL_RISE_M * (1 + math.cos(math.pi * descent)) / 2


def write_terrain(folder: Path) -> None:
    lines = [f"ncols {COLUMNS}", f"nrows {ROWS}", f"xllcorner {WEST}", f"yllcorner {SOUTH}",
             f"cellsize {PIXEL_DEGREES:.5f}"]
    for row in reversed(range(ROWS)):
        lat = SOUTH + (row + 0.5) * PIXEL_DEGREES
        lines.append(" ".join(f"{elevation_m(lat, WEST + (column + 0.5) * PIXEL_DEGREES):.2f}"
                              for column in range(COLUMNS)))
    (folder / "terrain.asc").write_text("\n".join(lines) + "\n")
    (folder / "terrain.prj").write_text(WGS84 + "\n")


def building(lat: float, lon: float, width_m: float, depth_m: float, **fields: object) -> dict[str, object]:
    ring = [[round(lon + east * width_m / 2 / EAST_M_PER_DEGREE, 7),
             round(lat + north * depth_m / 2 / NORTH_M_PER_DEGREE, 7)]
            for east, north in [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]]
    return {"type": "Feature", "properties": fields, "geometry": {"type": "Polygon", "coordinates": [ring]}}


def write_buildings(folder: Path) -> None:
    tower_m = round(sum(height_m for _, height_m in TOWER_FLOORS[1:]), 1)
    features = [
        building(40.5000, -73.5000, 40, 30, id="tower", name="Harbor Tower", address="100 Harbor Street",
                 height=tower_m),
        building(40.5000, -73.5015, 36, 24, id="office", name="Customs Office", address="60 Harbor Street",
                 height=24.0, floors=6),
        building(40.5000, -73.5030, 30, 20, id="mill", name="Old Mill", address="20 Harbor Street",
                 height=19.0),
    ]
    for index, east in enumerate([0, -1, 1]):
        features.append(building(HILLTOP[0], HILLTOP[1] + east * 0.0005, 12, 9, id=f"summit-{index + 1}",
                                 address=f"{index + 1} Summit Road", height=7.5, floors=2))
    for index in range(8):
        features.append(building(40.4985, -73.5035 + index * 0.0003, 11, 9, id=f"shore-{index + 1}",
                                 address=f"{index + 1} Shore Lane", height=7.0 if index % 2 else 4.5))
    collection = {"type": "FeatureCollection", "features": features}
    (folder / "buildings.geojson").write_text(json.dumps(collection) + "\n")


def write_tables(folder: Path) -> None:
    with (folder / "floors.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["id", "floor", "floorInt", "height_m"])
        table.writerows(["tower", label, index - 1, height_m]
                        for index, (label, height_m) in enumerate(TOWER_FLOORS))
    with (folder / "callers.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["where", "lat", "lon", "alt", "unc", "z_unc"])
        table.writerows([*caller, 15, 3] for caller in CALLERS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", metavar="DIR", type=Path)
    folder: Path = parser.parse_args().folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_terrain(folder)
        write_buildings(folder)
        write_tables(folder)
    except OSError as error:
        parser.exit(1, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
