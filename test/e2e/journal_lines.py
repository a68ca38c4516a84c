"""Invents journal lines, from the sample of the format."""
import json
from datetime import datetime, timedelta

from programs import ROOT

TEMPLATE = json.loads((ROOT / "test/formats/journal-v1.jsonl").read_text().splitlines()[0])
START = datetime(2026, 3, 1)


def line(number, source="carrier", height=None, no_floor="no-building-data", seconds=None, z_unc=3, **members):
    """The number-th call, twenty minutes after the one before, on ground 30 m below the ellipsoid."""
    time = START + timedelta(seconds=number * 1200 if seconds is None else seconds)
    made = dict(TEMPLATE, time=time.isoformat(timespec="milliseconds") + "Z", id=1000 + number, source=source,
                key=f"21255501{number % 100:02}", callback=f"71855501{number % 97:02}", suspect=[],
                geoid_separation_m=-33, position=dict(TEMPLATE["position"], altitude_m=None, z_uncertainty_m=None),
                height=None, no_height="no-altitude", floor=None, no_floor="no-altitude")
    if height is not None:
        made["position"].update(altitude_m=round(height - 30, 0), z_uncertainty_m=z_unc)
        made.update(height={"m": round(height, 2), "uncertainty_m": z_unc + 1, "elevation_m": -30}, no_height=None,
                    floor=None if no_floor else TEMPLATE["floor"], no_floor=no_floor)
    return made | members


def text_of(lines):
    return "".join(json.dumps(each, separators=(",", ":")) + "\n" for each in lines)
