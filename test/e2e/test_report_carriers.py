"""`aligate report carriers`."""
import json
import math
import random

import pytest

from journal_lines import line, text_of
from programs import ROOT, aligate, aligate_site

TIMEOUT = {"outcome": "timeout", "position": None, "callback": None, "company": None, "latency_ms": 15000}


def report(lines, *options):
    found = json.loads(aligate("report", "carriers", "--json", "-", *options, stdin=text_of(lines)).stdout)
    return {each["name"]: each for each in found["carriers"]}


def verdicts(lines, *options):
    return {name: each["heights"]["verdict"] for name, each in report(lines, *options).items()}


def test_rates_and_percentiles():
    chance = random.Random(1)
    latencies = [round(chance.lognormvariate(5, 1.5), 3) for _ in range(160)]
    lines = [line(i, height=2 if i < 120 else None, z_unc=1 + i / 10, latency_ms=ms) for i, ms in enumerate(latencies)]
    lines += [line(i, **TIMEOUT) for i in range(160, 190)]
    lines += [line(i, outcome="not-available", position=None, latency_ms=None) for i in range(190, 200)]
    lines += [line(200, None, outcome="no-record"), line(201, None, relay="cad", latency_ms=0)]
    found = report(lines)
    carrier = found["carrier"]
    assert [carrier[name] for name in ("bids", "calls", "answer_percent", "fix_percent", "z_percent")] == [
        200, 200, 85, 80, 75]
    assert carrier["outcomes"] == {"ok": 160, "timeout": 30, "not-available": 10}
    for percent in (10, 50, 90, 99):
        assert carrier["latency_ms"][f"p{percent}"] == pytest.approx(
            sorted(latencies)[math.ceil(percent * 160 / 100) - 1], rel=0.005)
    assert [carrier["z_uncertainty_m"][name] for name in ("min", "p10", "p50", "p90", "max")] == [
        1, 2.1, 6.9, 11.7, 12.9]
    assert set(found) == {"carrier", "cad"} and found["cad"]["latency_ms"]["p50"] is None
    assert report(lines, "--since", "2026-03-02", "--until", "2026-03-03")["carrier"]["bids"] == 72


def test_a_failure_goes_to_the_company_that_has_its_key():
    lines = [line(0, "host", company="ONE"), line(1, "host", company="TWO"), line(101, "host", **TIMEOUT),
             line(2, "other", **TIMEOUT), line(3, "other", company="ONE")]
    rates = {by: {name: each["answer_percent"] for name, each in report(lines, *by).items()}
             for by in [(), ("--by", "source"), ("--by", "company")]}
    assert list(rates.values()) == [{"host/ONE": 100, "host/TWO": 50, "other": 50}, {"host": 66.67, "other": 50},
                                    {"ONE": 100, "TWO": 50, "other": 0}]


def ordinary(chance):
    return 1 + chance.choice([0, 0, 0, 0, 3, 3, 6, chance.uniform(0, 90)]) + chance.gauss(0, 2.5)


def test_only_shifted_heights_are_pointed_out():
    chance = random.Random(2)
    carriers = {  # The verdict, the calls, their heights, and why they have no floor.
        "good": ("plausible", 80, lambda: ordinary(chance), "no-building-data"),
        "noisy": ("plausible", 80, lambda: chance.gauss(1, 14), "no-building"),
        "msl": ("sea-level", 30, lambda: 33 + ordinary(chance), "no-building-data"),
        "msl-upstairs": ("sea-level", 80, lambda: 33 + chance.uniform(0, 50), "above-roofs"),
        "half": ("partly-sea-level", 80, lambda: chance.choice([0, 33]) + ordinary(chance), "no-building"),
        "twice": ("corrected-twice", 30, lambda: ordinary(chance) - 33, "below-floors"),
        "shifted": ("offset", 30, lambda: 75 + ordinary(chance), "above-roofs"),
        "towers": ("unclear", 80, lambda: chance.uniform(28, 200), "no-building-data"),
        "low-towers": ("unclear", 200, lambda: chance.uniform(28, 65), "no-building-data"),
        "tenth-floor": ("unclear", 80, lambda: chance.gauss(34, 2), None),
        "sky-lobby": ("unclear", 80, lambda: chance.gauss(120, 2), "no-building-data"),
        "few": ("too-few-calls", 8, lambda: 34, "above-roofs"),
        "flat": ("no-heights", 30, lambda: None, None)}
    found = report(line(i, name, height(), no_floor) for name, (_, count, height, no_floor) in carriers.items()
                   for i in range(count))
    assert {name: each["heights"]["verdict"] for name, each in found.items()} == {
        name: each[0] for name, each in carriers.items()}
    assert found["msl"]["heights"]["offset_m"] == pytest.approx(33, abs=3)


def test_rebids_are_one_call():
    def calls(step_s, callback):
        return report(line(i, height=34, seconds=i * step_s, key="2125550150", callback=callback(i),
                           suspect=["above-roofs"]) for i in range(40))["carrier"]

    one = calls(30, lambda i: "2125550123" if i else None)
    assert (one["calls"], one["suspect"]["fixes"], one["suspect"]["calls"]) == (1, 40, 1)
    assert one["heights"]["verdict"] == "too-few-calls"
    for many in calls(30, lambda i: f"21255501{i:02}"), calls(3600, lambda i: "2125550123"):
        assert (many["calls"], many["heights"]["verdict"]) == (40, "sea-level")


def test_the_geoid_comes_from_the_line_the_site_or_an_option(town, tmp_path):
    pack = tmp_path / "geoid.site"
    aligate_site("build", "--output", pack, "--terrain", town.parent / "terrain.asc", "--terrain-datum=egm96",
                 "--terrain-unit=m", "--geoid=egm96")
    # The plain is 45 m below sea level.
    located = json.loads(aligate("locate", "--json", "--site", pack, "--lat=40.5", "--lon=-73.5", "--alt=-44",
                                 "--unc=8", "--z-unc=3").stdout)
    assert -35 < located["geoid_separation_m"] < -31
    verticals = {name: located[name] for name in ("position", "height", "no_height", "no_floor", "geoid_separation_m")}
    lines = [line(i) | verticals for i in range(20)]
    assert verdicts(lines) == {"carrier": "sea-level"}
    lines = [each | {"geoid_separation_m": None} for each in lines]
    assert verdicts(lines) == {"carrier": "perhaps-sea-level"}
    assert verdicts(lines, "--geoid-separation=-33") == verdicts(lines, "--site", pack) == {"carrier": "sea-level"}
    lines = [each | {"height": None, "no_height": "no-site-pack"} for each in lines]
    assert (verdicts(lines), verdicts(lines, "--site", pack)) == ({"carrier": "no-heights"}, {"carrier": "sea-level"})


def test_text_and_page_keep_outside_text_as_text():
    text = text_of(line(i, "<script>\x1b[2J", 34, suspect=["above-roofs"]) for i in range(20))
    summary = aligate("report", "carriers", "-", stdin=text + "torn\n")
    assert "Sea-level altitudes" in summary.stdout and "\x1b" not in summary.stdout and ":21:" in summary.stderr
    page = aligate("report", "carriers", "--html", "-", stdin=text).stdout
    assert page.count("<svg") == 3 and "<script" not in page and "555" not in page.split("<body>")[1].split("<svg")[0]


def test_odd_journals():
    assert "50.0%" in aligate("report", "carriers", ROOT / "test/formats/journal-v1.jsonl").stdout
    assert "No carrier" in aligate("report", "carriers", "-").stdout
    assert "no line could be read" in aligate("report", "carriers", "-", stdin="a,b\n1,2\n", status=1).stderr
    spaced = aligate("report", "carriers", "--json", "-", stdin=json.dumps(line(0, height=3)) + "\n").stdout
    assert json.loads(spaced)["carriers"] == list(report([line(0, height=3)]).values())
    wild = [line(i, f"s{i % 250}", (-1) ** i * 1e300, z_unc=1e300, latency_ms=1e300, geoid_separation_m=1e300,
                 suspect=[1, None], key=7) for i in range(1000)]
    found = report(wild)
    assert len(found) == 200 and sum(each["bids"] for each in found.values()) == 1000
    aligate("report", "carriers", "--html", "-", stdin=text_of(wild))
