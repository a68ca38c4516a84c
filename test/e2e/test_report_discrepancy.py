"""`aligate report discrepancy`."""
import getpass
import json
import re
from xml.etree import ElementTree

import pytest

from journal_lines import line, text_of
from programs import aligate

CALLS = [line(0, height=36, no_floor=None, name="<b>A&B</b>", street="HARBOR"), line(1), line(100),
         line(2, position=None, outcome="timeout"), line(3, seconds=1230)]


def form(*options, status=0):
    return aligate("report", "discrepancy", "-", *options, stdin=text_of(CALLS), status=status)


@pytest.mark.parametrize("options, wanted", [
    (["--key", "2125550101"], 1001), (["--callback", "+1 (718) 555-0100"], 1000), (["--line", 3], 1100),
    (["--id", 1002], 1002), (["--key", "2125550100", "--time", "2026-03-02"], 1100),
    (["--key", "2125550100", "--time", "2026-03-01 00:03"], 1000), (["--time", "2026-03-01T00:20:30Z"], 1003),
    (["--time", "2026-02-28T19:40-05:00"], 1002), (["--key", "2125550100", "--last"], 1100)])
def test_choosing_the_call(options, wanted):
    call = json.loads(form("--json", *options).stdout)["call"]
    assert call == next(each for each in CALLS if each["id"] == wanted)


def test_a_choice_that_is_not_one_call_makes_no_form():
    ambiguous = form("--key", "2125550100", status=1)
    assert re.findall(r"--id (\d+)", ambiguous.stderr) == ["1000", "1100"] and not ambiguous.stdout
    for options in ["--key", "2125550199"], ["--time", "2026-03-01T00:03"], ["--line", 9]:
        assert "no call matches" in form(*options, status=1).stderr
    assert "which call" in form(status=2).stderr
    assert "missing-street" in form("--line", 1, "--error", "wrong", status=2).stderr


def test_the_form_has_what_the_standard_asks(town):
    options = "--line", 1, "--site", town, "--error", "Missing Site", "--reporter", "Position 4", "--note", "no annex"
    found = json.loads(form("--json", *options).stdout)
    assert (found["error_type"], found["reporter"], found["note"]) == ("missing-site", "Position 4", "no annex")
    bounds, (tower, office) = found["map"]["bounds"], found["map"]["buildings"][:2]
    assert bounds["south"] < 40.5 < bounds["north"] and bounds["west"] < -73.5 < bounds["east"]
    assert (tower["name"], tower["distance_m"]) == ("Harbor Tower", 0)
    assert office["distance_m"] == pytest.approx(0.001484 * 84766 - 18, abs=0.5)
    text = form(*options).stdout
    for words in ("Missing site", "Position 4", found["reported_at"][:7], "7185550100", "HARBOR", "Z-UNC=000001",
                  f"south {bounds['south']:.6f}", "Harbor Tower", "supervisor"):
        assert words in text
    assert json.loads(form("--json", "--line", 4).stdout)["reporter"] == getpass.getuser()
    assert "no position" in form("--line", 4).stdout


def test_the_map_is_to_scale_and_the_page_is_private(town, tmp_path):
    form("--line", 1, "--site", town, "--html", "--output", tmp_path / "form.html")
    page = (tmp_path / "form.html").read_text()
    assert (tmp_path / "form.html").stat().st_mode & 0o077 == 0 and "<b>" not in page
    drawing = ElementTree.fromstring(re.search("<svg.*</svg>", page, re.S)[0])
    per_m = float(drawing.find("circle[@class='uncertainty']").get("r")) / 9.49
    sizes = []
    for path in drawing.iterfind(".//path[@class='building']"):
        numbers = [float(each) / per_m for each in re.findall(r"-?[\d.]+", path.get("d"))]
        sizes.append(tuple(round(max(axis) - min(axis)) for axis in (numbers[::2], numbers[1::2])))
    assert sorted(sizes) == [(36, 24), (40, 30)]
