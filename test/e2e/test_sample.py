"""aligate-site sample: random test points for OET Bulletin 71."""
import csv
import io
import math

import numpy as np
import pytest
from osgeo import ogr

from building_files import box, corners, polygon, write_features
from programs import aligate_site


def sample(*arguments):
    done = aligate_site("sample", *arguments)
    return [(float(row["true_lat"]), float(row["true_lon"])) for row in csv.DictReader(io.StringIO(done.stdout))]


def test_points_are_uniform_by_true_area_not_by_degrees(tmp_path):
    tall = ogr.CreateGeometryFromWkt("POLYGON((-110 10,-100 10,-100 70,-110 70,-110 10))")
    lats, lons = np.array(sample(write_features(tmp_path / "tall.geojson", [(tall, {})]), "--count", 8000,
                                 "--seed", 1)).T
    assert len(lats) == 8000 and 10 <= lats.min() and lats.max() <= 70 and -110 <= lons.min() and lons.max() <= -100
    south, north = math.sin(math.radians(10)), math.sin(math.radians(70))
    for shares in ((np.sin(np.radians(lats)) - south) / (north - south), (lons + 110) / 10):
        # Kolmogorov-Smirnov at 1%. Uniform degrees of latitude would give 0.11.
        assert np.abs(np.sort(shares) - np.linspace(0, 1, 8000)).max() < 1.63 / math.sqrt(8000)


def test_holes_parts_overlaps_and_seeds_in_a_projected_file(tmp_path):
    frame, island = polygon(corners(0, 0, 200, 200), corners(0, 0, 100, 100)), box(5000, 0, 100, 100)
    features = [(frame.Union(island), {"name": "county"}), (island, {"name": "island"})]
    path = write_features(tmp_path / "county.gpkg", features, crs="EPSG:2272")

    def share_in(shape, places):
        near = shape.Buffer(2e-7)
        return np.mean([near.Contains(ogr.CreateGeometryFromWkt(f"POINT({lon} {lat})")) for lat, lon in places])

    places = sample(path, "--count", 2000, "--seed", 7)
    assert share_in(frame.Union(island), places) == 1
    assert share_in(island, places) == pytest.approx(0.25, abs=0.03)
    assert sample(path, "--seed", 7) == places[:100]
    assert not set(sample(path, "--seed", 8)) & set(places)
    assert share_in(island, sample(path, "--where", "name = 'island'")) == 1
    assert "no polygon" in aligate_site("sample", path, "--where", "name = 'sea'", status=1).stderr
    assert "--count" in aligate_site("sample", path, "--count", 0, status=2).stderr
