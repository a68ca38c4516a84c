"""`aligate report accuracy`. Distances come from GeographicLib, and confidences from the bulletin's own sum."""
import csv
import io
import json
import math
import random
import re

import pytest
from geographiclib.geodesic import Geodesic

import e2_peer as e2
from ali_peer import bid
from gateway import CALLBACK, KEY
from programs import aligate

LAT, LON = 40.5, -73.5
TABLE_1 = {45: [[40, 45]], 50: [[41, 50]], 55: [[44, 55]], 60: [[47, 60]], 65: [[50, 65]], 70: [[53, 70]],
           75: [[57, 75]], 80: [[60, 80], [63, 79]], 85: [[64, 85], [66, 84]], 90: [[67, 90], [68, 89]],
           95: [[71, 95], [72, 94]], 100: [[74, 100], [75, 99]]}


def away(error_m):
    end = Geodesic.WGS84.Direct(LAT, LON, 57, error_m)
    return {"lat": end["lat2"], "lon": end["lon2"]}


def call(error_m, **more):
    return {"true_lat": LAT, "true_lon": LON, **({"lat": "", "lon": ""} if error_m is None else away(error_m)), **more}


def table(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def report(rows, *options):
    return json.loads(aligate("report", "accuracy", "--json", *options, "-", stdin=table(rows)).stdout)


def each_call(tmp_path, rows, *options):
    found = report(rows, "--calls-csv", tmp_path / "calls.csv", *options)
    return found, list(csv.DictReader((tmp_path / "calls.csv").read_text().splitlines()))


def ranked(count, r, s, **more):
    """Calls of which r are under the handset's first limit and s under its second."""
    return [call(49.9, **more)] * r + [call(149.9, **more)] * (s - r) + [call(150.1, **more)] * (count - s)


@pytest.mark.parametrize("count", TABLE_1)
def test_table_1(count):
    rows, expected = [], {}
    for r, s in TABLE_1[count]:
        for under in (r, s), (r - 1, s), (r, s - 1):
            name = "{} and {}".format(*under)
            rows += [] if name in expected else ranked(count, *under, carrier=name)
            expected[name] = any(under[0] >= low and under[1] >= high for low, high in TABLE_1[count])
    assert {name: group["oet71"]["handset"]["pass"] for name, group in report(rows)["by_carrier"].items()} == expected
    found = report(ranked(count, *TABLE_1[count][-1]))["oet71"]
    assert found["pairs"] == TABLE_1[count] and found["handset"]["ranks"] == TABLE_1[count][-1]
    assert found["handset"]["pass"] is True


def confidence(n, r, s):
    """Terms that are left out lie ten deviations away."""
    log_factorials = [math.lgamma(k + 1) for k in range(n + 1)]
    return sum(math.exp(log_factorials[n] - log_factorials[i] - log_factorials[j - i] - log_factorials[n - j]
                        + i * math.log(.67) + (j - i) * math.log(.28) + (n - j) * math.log(.05))
               for i in range(max(0, int(.67 * n - 5 * n ** .5)), r)
               for j in range(max(i, int(.95 * n - 2.5 * n ** .5)), s))


@pytest.mark.parametrize("count, r, s", [(1000, 700, 961), (100_000, 67_230, 95_120)])
def test_large_samples_follow_the_formula(count, r, s):
    rows = table(ranked(3, 1, 2)).splitlines(keepends=True)
    text = rows[0] + rows[1] * r + rows[2] * (s - r) + rows[3] * (count - s)
    found = json.loads(aligate("report", "accuracy", "--json", "-", stdin=text).stdout)["oet71"]
    expected = confidence(count, r, s)
    assert 0.85 < expected < 0.95 and found["handset"]["confidence_percent"] == pytest.approx(100 * expected, abs=1e-3)
    assert found["handset"]["pass"] == (expected >= 0.9) == any(r >= a and s >= b for a, b in found["pairs"])


def test_too_few_calls_and_the_limits_of_each_kind():
    few = report([call(1)] * 44)["oet71"]
    assert few["too_few_calls"] and few["handset"]["pass"] is None and few["network"]["pass"] is None
    assert "Too few calls" in aligate("report", "accuracy", "-", stdin=table([call(1)] * 44)).stdout
    on_the_limit = report([call(50)] * 45)
    assert [on_the_limit["oet71"][kind]["pass"] for kind in ("handset", "network")] == [False, True]
    assert on_the_limit["horizontal"]["within_percent"] == 100
    assert report([call(99)] * 44 + [call(301)])["oet71"]["network"]["pass"] is False


def test_distances_agree_with_geographiclib_everywhere(tmp_path):
    draw = random.Random(71)
    pairs = [(0, 10, 0, -170), (0, 10, 0, -170.3), (0, 10, 0, -171), (90, 0, -90, 0), (90, 5, 90, 80), (7, 7, 7, 7),
             (30, 0, -30, 180), (30, 0, -30, 179.9), (52, 179.9999, 52, -179.9999), (0, 10, 0, 10.001)]
    for _ in range(500):
        lat, lon = draw.choice([draw.uniform(-90, 90), draw.uniform(-1, 1)]), draw.uniform(-180, 180)
        for metres in 10 ** draw.uniform(-1, 7.3), draw.uniform(19.9e6, 20.04e6):
            end = Geodesic.WGS84.Direct(lat, lon, draw.uniform(0, 360), metres)
            pairs.append((lat, lon, end["lat2"], end["lon2"]))
    _, rows = each_call(tmp_path, [dict(zip(("true_lat", "true_lon", "lat", "lon"), pair)) for pair in pairs])
    assert [float(row["error_m"]) for row in rows] == pytest.approx(
        [Geodesic.WGS84.Inverse(*pair)["s12"] for pair in pairs], abs=1e-3, rel=0)


def test_a_call_with_no_fix_is_a_miss_in_every_figure():
    rows = [call(n, true_alt=7.3, alt=10.3, time_to_fix=n) for n in range(1, 46)] + [call(None, true_alt=0)] * 12
    found = report(rows + [call(0, lat=0, lon=0, true_alt=0), call(0, lat="N/A", lon="N/A", true_alt=0),
                           call(46, true_alt=0), call(None, completed="no")])
    assert (found["calls"], found["no_fix"], found["not_completed"]) == (60, 14, 1)
    assert found["horizontal"]["within"] == 46 and found["horizontal"]["pass"] is False
    assert found["horizontal"]["error_m"] == {"p50": 30, "p67": 41, "p80": None, "p90": None, "p95": None, "p100": None}
    assert found["horizontal"]["measured_error_m"]["p50"] == 23 and found["horizontal"]["curve"][-1]["percent"] == 76
    assert found["vertical"]["within_percent"] == 75 and found["time_to_fix_s"]["p95"] is None
    assert found["oet71"]["network"]["pass"] is False
    assert report(rows, "--time-limit=30s")["no_fix"] == 27


def test_benchmarks_uncertainties_and_groups():
    found = report([call(10, unc=11, true_alt=0, alt=-2, z_unc=1, technology="A-GPS", indoor="yes", confidence="68%"),
                    call(20, unc=19, true_alt=0, alt=4, z_unc=5, technology="agps", indoor="no", confidence=68),
                    call(30, unc=31, technology="WiFi", indoor="Indoor", confidence=68), call(51),
                    call(200, dispatchable="yes")])
    assert found["horizontal"]["within_percent"] == 80 and found["horizontal"]["pass"] is True
    assert (found["vertical"]["calls"], found["vertical"]["within"]) == (2, 1)
    assert [found["uncertainty"][name] for name in ("stated", "held", "expected_percent")] == [3, 2, 68]
    assert found["z_uncertainty"]["held_percent"] == 50
    assert {name: group["calls"] for name, group in found["by_technology"].items()} == {
        "A-GPS": 2, "WiFi": 1, "(not stated)": 2}
    assert found["by_environment"]["indoor"]["calls"] == 2 and found["by_carrier"] == {}


@pytest.mark.parametrize("row, warning", [
    (call(5, time_to_fix=31), "took over 30 s"), (call(0, lat=LAT, lon=LON), "equal the truth"),
    (call(5, alt=3), "no true_alt: 1.")])
def test_a_flattering_figure_has_a_warning(row, warning):
    assert warning in " ".join(report([row])["warnings"])
    assert report([call(5, time_to_fix=30, alt=3, true_alt=3)])["warnings"] == []


def test_a_share_just_short_is_not_shown_as_the_benchmark():
    text = aligate("report", "accuracy", "-", stdin=table([call(1)] * 1999 + [call(60)] * 500)).stdout
    assert re.search(r"Within 50 m +79\.9% +Falls short", text)


def test_floor_ranges_from_a_site_pack_or_from_columns(town, tmp_path):
    tower = call(0, alt=-9, unc=5, z_unc=1)
    found, rows = each_call(tmp_path, [
        {**tower, "true_floor": "10"}, {**tower, "true_floor": "3"}, {**tower, "true_floorInt": 10},
        {**tower, "alt": -48, "true_floor": "b1"}, {**tower, "alt": "", "true_floor": "10"}, tower], "--site", town)
    assert [row["floor_held"] for row in rows] == ["yes", "no", "yes", "yes", "", ""]
    assert (found["floor"]["held_percent"], found["floor"]["held_percent_of_calls"]) == (75, 60)
    given = report([call(0, true_floor=floor, floor_low="\u22121", floor_high=2)
                    for floor in (-2, -1, 1, 2, "M")])["floor"]
    assert (given["stated"], given["held"]) == (5, 3)


def test_outside_text_stays_text(tmp_path):
    rows = [call(1, carrier="=1+1<script>\x1b[2J"), call(70, carrier="b")]
    assert each_call(tmp_path, rows)[1][0]["carrier"] == "'=1+1<script> [2J"
    assert "\x1b" not in aligate("report", "accuracy", "-", stdin=table(rows)).stdout
    page = aligate("report", "accuracy", "--html", "--title=<b>", "-", stdin=table(rows)).stdout
    assert page.count("<svg") == 2 and "&#60;script&#62;" in page
    assert not re.search(r"<script|<b>|src=|href=|url\(|\bnan\b|\binf\b", page)


def test_a_spreadsheets_file_reads_like_a_clean_one():
    saved = "Drive test\r\n\r\nTrue Lat;True Lon;Latitude;Longitude\r\n40,5;-73,5;40,5001;-73,5\r\n;;;\r\n"
    found = json.loads(aligate("report", "accuracy", "--json", "-", stdin=saved.encode("utf-16")).stdout)
    assert found == report([call(0, lat=40.5001, lon=-73.5)])


@pytest.mark.parametrize("rows, message", [
    ([call(1), call(1, lat=91)], "line 3: lat 91 is not between"), ([call(1, lon="")], "line 2: lon is missing"),
    ([call(1, true_lat="")], "true_lat is missing"), ([call(1, unc="wide")], "unc 'wide' is not a number"),
    ([call(1, environment="car")], "neither indoor nor outdoor"), ([call(1, completed="no")], "no call was completed"),
    ([call(1, area=n) for n in range(201)], "more than 200"),
    ([{"true_lat": 1, "true_lon": 1, "callback": CALLBACK}], "--journal")])
def test_a_bad_row_stops_the_report(rows, message):
    done = aligate("report", "accuracy", "-", stdin=table(rows), status=1)
    assert message in done.stderr and not done.stdout


def test_output_goes_to_a_file_but_never_over_the_input(tmp_path):
    path = tmp_path / "calls.csv"
    path.write_text(table([call(1)]))
    assert not aligate("report", "accuracy", path, "--html", "--output", tmp_path / "a.html").stdout
    assert (tmp_path / "a.html").read_text().endswith("</html>\n")
    assert "overwritten" in aligate("report", "accuracy", path, "--output", path, status=2).stderr
    assert "cannot write" in aligate("report", "accuracy", path, "--output", tmp_path, status=1).stderr


def line(clock, error_m, **more):
    return {"version": 1, "time": f"2026-03-04T{clock}Z", "key": KEY, "callback": CALLBACK, "class": "WPH2",
            "position": error_m and away(error_m), **more}


def truth(time, **more):
    return {"callback": "+1 (212) 555-0123", "time": time, "true_lat": LAT, "true_lon": LON, **more}


def journal(tmp_path, lines):
    (tmp_path / "journal.jsonl").write_text("".join(json.dumps(each, separators=(",", ":")) + "\n" for each in lines))
    return "--journal", tmp_path / "journal.jsonl"


def joined(tmp_path, clocks, lines, *options):
    found, rows = each_call(tmp_path, [truth(f"2026-03-04T{clock}Z") for clock in clocks],
                            *journal(tmp_path, lines), *options)
    return [float(row["error_m"]) if row["error_m"] else row["status"] for row in rows], " ".join(found["warnings"])


def test_the_join_takes_the_first_fix_or_the_last_in_time(tmp_path):
    lines = [line("15:00:20", 20), line("15:00:02", 900, **{"class": "WPH1"}), line("15:00:10", 10),
             line("15:00:40", 40), line("15:00:01", 1, callback="2125550124"), line("15:01:03", 63),
             line("15:05:02", 900, **{"class": "WPH1"})]
    clocks = "15:01:00", "15:00:00", "15:05:00", "15:09:00"
    assert joined(tmp_path, clocks, lines)[0] == [63, 10, "cell-only", "no-bid"]
    assert joined(tmp_path, clocks, lines, "--fix=last")[0][1] == 40
    assert joined(tmp_path, clocks, lines, "--fix=last", "--time-limit=30s")[0][1] == 20


@pytest.mark.parametrize("clocks, lines, expected, warning", [
    (["15:00:00", "15:00:00"], [line("15:00:05", 5)], ["ambiguous"] * 2, "in doubt"),
    (["15:00:00", "15:00:30"], [line("15:00:05", 5), line("15:00:28", 28)], [5, "ambiguous"], "fit two"),
    (["15:00:00"], [line("15:00:05", 5), line("15:00:45", 45, key="2125550151")], ["ambiguous"], "routing key"),
    (["15:00", "15:01"], [line("15:01:10", 10)], ["ambiguous"] * 2, "fit two"),
    (["15:00:00"], [line("14:59:58", 2)], [2], "run ahead"),
    (["15:00:00", "15:09:00"], [line("15:00:05", 5), line("15:05:00", 7)], [5, "no-bid"], "fit no test call")])
def test_the_join_says_what_it_doubts(tmp_path, clocks, lines, expected, warning):
    results, warnings = joined(tmp_path, clocks, lines)
    assert results == expected and warning in warnings


def test_one_carriers_report_keeps_its_calls_that_had_no_bid(tmp_path):
    other = {"callback": "2125550124"}
    options = journal(tmp_path, [line("15:05:05", 5, company="Acme"), line("15:05:05", 5, company="Rival", **other)])
    rows = [truth(f"2026-03-04T15:0{minute}:00Z") for minute in (0, 2, 5, 9)] + [truth("2026-03-04T15:05:00Z", **other)]
    found = report(rows, *options, "--carrier=acme")
    assert (found["calls"], found["no_fix"]) == (4, 3) and "Rival" not in json.dumps(found)
    unknown = table(rows + [truth("2026-03-04T15:05:00Z", callback="2125550125")])
    done = aligate("report", "accuracy", *options, "--carrier=acme", "-", stdin=unknown, status=1)
    assert "line 7: carrier is missing" in done.stderr


def test_times_as_they_are_written(tmp_path):
    options = journal(tmp_path, [line("15:00:05", 5)])
    for row in (truth("2026-03-04 10:00:00-05:00"), truth("2026-03-04 15:00:00 UTC"), truth("3/4/26 10:00:00 AM"),
                truth("10:00:00", date="04.03.2026", callback="2125550123.0")):
        found = report([row], *options, "--time-zone=America/New_York", "--date-order=mdy")
        assert found["time_to_fix_s"]["p50"] == 5
    for time, more, message in [
            ("2026-03-04 15:00:00", [], "give --time-zone"), ("3/4/2026 15:00:00Z", [], "give --date-order"),
            ("2026-11-01 01:30:00", ["--time-zone=America/New_York"], "comes twice"),
            ("2026-02-30T15:00:00Z", [], "not a date"), ("2026-03-04T10:00:00Z", [], "18005 s after")]:
        done = aligate("report", "accuracy", *options, *more, "-", stdin=table([truth(time)]), status=1)
        assert message in done.stderr


def test_a_call_through_the_gateway_is_found_with_its_floor(e2_path, town, tmp_path):
    running, psap, mpc = e2_path(top=f"site: {town}\njournal: calls.jsonl")
    psap.send(bid(KEY))
    mpc.send(e2.result(mpc.read_request().transaction, e2.position(LAT, LON, 8, -9, 1), callback=CALLBACK))
    psap.answer()
    assert running.stop() == 0
    time = json.loads((tmp_path / "calls.jsonl").read_text())["time"]
    found = report([truth(time, true_alt=-8, true_floor=10)], "--journal", tmp_path / "calls.jsonl")
    assert found["horizontal"]["error_m"]["p50"] < 3 and found["vertical"]["median_offset_m"] == -1
    assert found["floor"]["held"] == found["uncertainty"]["held"] == 1 and list(found["by_technology"]) == ["A-GPS"]
    assert CALLBACK not in json.dumps(found)
