"""Generates terrain and buildings for the scale benchmark: 50 km square and a million buildings by default.

The terrain is hills at three scales with 10 cm of noise, in tiles of 10 km; noise sets a pack's size.
"""
import argparse
import math
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr

WEST, NORTH, EPSG = 420000, 4480000, 26918
PIXEL_M, TILE_PIXELS = 3, 3334


def ground_m(east, south):
    return (200 + 120 * np.sin(east / 3100) * np.cos(south / 2700)
            + 18 * np.sin(east / 310 + 1) * np.sin(south / 420)
            + 1.5 * np.sin(east / 37) * np.cos(south / 29))


def write_terrain(folder, side_m, crs, random):
    folder.mkdir(parents=True, exist_ok=True)
    pixels = math.ceil(side_m / PIXEL_M)
    for top in range(0, pixels, TILE_PIXELS):
        for left in range(0, pixels, TILE_PIXELS):
            east = (np.arange(left, min(left + TILE_PIXELS, pixels)) + 0.5) * PIXEL_M
            south = (np.arange(top, min(top + TILE_PIXELS, pixels)) + 0.5) * PIXEL_M
            heights = ground_m(east[None, :], south[:, None]) + random.normal(0, 0.1, (len(south), len(east)))
            tile = gdal.GetDriverByName("GTiff").Create(
                str(folder / f"{top}_{left}.tif"), len(east), len(south), 1, gdal.GDT_Float32,
                ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1"])
            tile.SetGeoTransform((WEST + left * PIXEL_M, PIXEL_M, 0, NORTH - top * PIXEL_M, 0, -PIXEL_M))
            tile.SetSpatialRef(crs)
            tile.GetRasterBand(1).WriteArray(heights)
            tile.FlushCache()


def write_buildings(path, side_m, count, crs, random):
    """One to a lot, in random order, which is the worst for the terrain's cache."""
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = source.CreateLayer("buildings", crs, ogr.wkbPolygon, ["SPATIAL_INDEX=NO"])
    for name in ("height", "ground", "floors"):
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
    lots = math.ceil(math.sqrt(count))
    order = random.permutation(count)
    east, south = (order % lots + 0.5) * side_m / lots, (order // lots + 0.5) * side_m / lots
    rows = zip(WEST + east, NORTH - south, ground_m(east, south), random.uniform(5, 15, count),
               random.geometric(0.35, count))
    layer.StartTransaction()
    for x, y, ground, half, floors in rows:
        corners = [(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1), (-1, -1)]
        ring = ",".join(f"{x + i * half:.2f} {y + j * half:.2f}" for i, j in corners)
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkt(f"POLYGON(({ring}))"))
        for index, value in enumerate((3.3 * floors + 1, ground, floors)):
            feature.SetField(index, float(value))
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--side-km", type=float, default=50)
    arguments = parser.parse_args()
    gdal.UseExceptions()
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(EPSG)
    random = np.random.default_rng(1)
    side_m = arguments.side_km * 1000
    write_terrain(arguments.folder / "terrain", side_m, crs, random)
    write_buildings(arguments.folder / "buildings.gpkg", side_m, round(400 * arguments.side_km ** 2), crs,
                    random)


if __name__ == "__main__":
    main()
