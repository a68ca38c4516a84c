#!/usr/bin/python3
"""Times aligate-site audit on a generated county, beside GDAL only reading and reprojecting the same layers.

Usage: test/bench/bench_audit.py BUILD FOLDER [BLOCKS]
"""
import json
import os
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))


def generate(folder, blocks):
    from county import County
    county = County(blocks, sites_per_side=3)
    county.write_tables(folder)
    county.write_layers(folder / "county.gpkg", "EPSG:2272")


def measure(label, *command, output=None):
    start = time.monotonic()
    process = subprocess.Popen(list(map(str, command)), stdout=output)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{label} failed"
    print(f"{label}: {usage.ru_utime + usage.ru_stime:.1f} s of CPU, {time.monotonic() - start:.1f} s in all, "
          f"{usage.ru_maxrss // 1024} MiB")


def main():
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    build, folder = map(Path, sys.argv[1:3])
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "county.gpkg").exists():
        # In a process of its own, whose memory the measured ones do not inherit.
        if os.fork() == 0:
            return generate(folder, int(sys.argv[3]) if sys.argv[3:] else 224)
        os.wait()
    with open(folder / "audit.json", "w") as output:
        measure("audit", build / "aligate-site", "audit", folder / "county.gpkg", "--ali", folder / "ali.txt",
                "--msag", folder / "msag.csv", "--json", output=output)
    measure("ogr2ogr", "ogr2ogr", "-f", "Memory", "-t_srs", "EPSG:4326", "copy", folder / "county.gpkg")
    result = json.loads((folder / "audit.json").read_text())
    print({layer["name"]: layer["features"] for layer in result["layers"]}, result["ali"],
          f"{result['total_findings']} findings")


if __name__ == "__main__":
    main()
