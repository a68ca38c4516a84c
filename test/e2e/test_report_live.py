"""`aligate report live`, on the worked examples of ATIS-0500031."""
import json

import pytest

from programs import aligate

HEADER = "technology,morphology,environment,accuracy,share"
MORPHOLOGIES = "Dense Urban", "Urban", "Suburban", "Rural"
# Tables A.1, A.2 and A.9: a row for each technology, with accuracy and share in each morphology.
INDOOR = ["65/10 60/15 80/45 95/85", "80/70 80/70 80/15 80/5", "10/10 5/5 0/20 0/5", "100/10 100/10 100/20 100/5"]
OUTDOOR = ["82/85 83/90 95/95 95/95", "80/15 80/10 80/5 80/5", "0/0 0/0 0/0 0/0", "0/0 0/0 0/0 0/0"]
CALLS = [(4, 6, 12, 12), (7, 4, 8, 6), (0, 0, 8, 1), (8, 8, 9, 7)]
APPENDIX_BED = HEADER + "".join(
    f"\nT{technology},{morphology},{environment},{cell.replace('/', ',')}"
    for environment, rows in (("indoor", INDOOR), ("outdoor", OUTDOOR)) for technology, row in enumerate(rows, 1)
    for morphology, cell in zip(MORPHOLOGIES, row.split()))
APPENDIX_CALLS = "technology,morphology\n" + "".join(
    f"T{technology},{morphology}\n" * count
    for technology, row in enumerate(CALLS, 1) for morphology, count in zip(MORPHOLOGIES, row))
EQUATION_3 = f"{HEADER}\nA-GPS,dense urban,outdoor,85,90\nA-GPS,dense urban,indoor,68,10\n"
ONE_CALL = "technology,morphology\nA-GPS,dense urban\n"


@pytest.fixture
def run(tmp_path):
    def run_on(bed, calls, *options, status=0):
        (tmp_path / "bed.csv").write_text(bed)
        return aligate("report", "live", "--test-bed", tmp_path / "bed.csv", *options, "-", stdin=calls, status=status)
    return run_on


@pytest.fixture
def report(run):
    return lambda *arguments: json.loads(run(*arguments, "--json").stdout)


def rounded(found):
    return round(found["accuracy_percent"], 1)


def test_equation_3(report):
    assert rounded(report(EQUATION_3, ONE_CALL)) == 83.3
    assert rounded(report(EQUATION_3.replace("85,90", "85%,90 %"), "Technology;Morphology\nagps;D\n")) == 83.3
    assert rounded(report(EQUATION_3, ONE_CALL, "--indoor=90")) == 76.5


def test_table_8_1_4_from_counts_and_from_test_calls(report, tmp_path):
    counted = f"area,{HEADER},fixes\n1,A-GPS,D,indoor,80,100,100\n2,A-GPS,D,indoor,83.333,100,90\n"
    calls = "area,technology,morphology,environment,true_lat,true_lon,lat,lon\n" + "".join(
        f"{area},A-GPS,D,indoor,40,-73,{lat},-73\n" * count
        for area, lat, count in ((1, 40, 80), (1, 40.001, 20), (2, 40, 75), (2, 40.001, 15)))
    for bed in counted, calls:
        found = report(bed, ONE_CALL)
        assert found["accuracy_percent"] == pytest.approx(100 * 155 / 190, abs=1e-3) and rounded(found) == 81.6
        assert found["test_bed"]["areas"] == 2 and "only indoor" in found["warnings"][0]
        assert rounded(report(bed, ONE_CALL, "--combine=mean")) == 81.7


def test_areas_as_files_or_repeated_rows_take_the_mean(report, tmp_path):
    second = "A-GPS,dense urban,outdoor,95,70\nA-GPS,dense urban,indoor,48,30\n"
    (tmp_path / "second.csv").write_text(f"{HEADER}\n{second}")
    for found in (report(EQUATION_3, ONE_CALL, "--test-bed", tmp_path / "second.csv"),
                  report(EQUATION_3 + second, ONE_CALL)):
        assert found["accuracy_percent"] == pytest.approx(0.8 * 90 + 0.2 * 58)


def test_appendix_a(report, run):
    found = report(APPENDIX_BED, APPENDIX_CALLS)
    assert rounded(found) == 82.2 and found["pass"] and found["calls"] == 100 and found["too_few_calls"]
    assert [round(cell["accuracy_percent"]) for cell in found["cells"]] == [
        80, 80, 90, 95, 80, 80, 80, 80, 10, 5, 0, 0, 100, 100, 100, 100]
    assert [rounded(group) for group in found["by_technology"].values()] == [88.9, 80, 0, 100]
    assert rounded(found["by_morphology"]["Rural"]) == round(2320 / 26, 1)
    assert "82.2%" in run(APPENDIX_BED, APPENDIX_CALLS).stdout
    assert run(APPENDIX_BED, APPENDIX_CALLS, "--html").stdout.count("<svg") == 2


def test_table_8_2_2_with_the_cells_of_table_8_2_1_in_their_places(report):
    bed = f"{HEADER}\nT1,M1,both,80,50\nT1,M2,both,80,50\nT2,M1,both,92.9,50\nT2,M2,both,94.7,50\n"
    assert rounded(report(bed, "technology,morphology,calls\nT1,M1,2\nT1,M2,4\nT2,M1,3\nT2,M2,1\n")) == 85.3


def test_300_calls_are_enough(report):
    assert [report(EQUATION_3, f"technology,morphology,calls\nA-GPS,D,{count}\n")["too_few_calls"]
            for count in (299, 300)] == [True, False]


def test_test_calls_are_scaled_to_half_indoors_and_only_fixes_count(report):
    bed = "technology,morphology,environment,true_lat,true_lon,lat,lon\n" + "".join(
        f"{technology},D,{environment},40,-73,{fix}\n" * count for technology, environment, fix, count in (
            ("A-GPS", "outdoor", "40,-73", 90), ("Wi-Fi", "outdoor", "40,-73", 10),
            ("A-GPS", "indoor", "41,-73", 1), ("Wi-Fi", "indoor", "40,-73", 9),
            ("A-GPS", "indoor", ",", 5), ("", "indoor", ",", 5)))
    found = report(bed, ONE_CALL)
    assert rounded(found) == 90 and "Test calls with no fix: 10." in found["warnings"][0]


def test_a_row_that_may_have_been_forgotten_is_named(report):
    bed = f"{HEADER}\nA-GPS,D,outdoor,95,100\nWi-Fi,D,indoor,50,"
    assert "A-GPS has no indoor row in dense urban" in report(bed + "60", ONE_CALL)["warnings"][0]
    assert len(report(bed + "100", ONE_CALL)["warnings"]) == 1


def test_a_call_without_a_figure_counts_as_nothing(report):
    found = report(EQUATION_3, ONE_CALL + ",dense urban\nA-GPS,rural\nOTDOA,dense urban\n")
    assert (rounded(found), found["unrated_calls"], found["rated_accuracy_percent"]) == (20.8, 3, 83.3)


def test_a_journal_gives_a_call_for_all_its_bids(report, tmp_path):
    def bid(clock, key, callback, method, cell="0012", sector="1", **more):
        return json.dumps({"version": 1, "time": f"2026-03-04T15:{clock}Z", "key": f"21255501{key}", "source": "a",
                           "callback": callback and f"21255501{callback}", "class": "WPH2", "method": method,
                           "position": method and {"lat": 40, "lon": -73}, "cell": cell, "sector": sector, **more},
                          separators=(",", ":")) + "\n"

    (tmp_path / "sectors.csv").write_text(
        "cell,sector,esrd,morphology\n12.0,1.0,,D\n12,,,rural\n,,212-555-0199,urban\n")
    lines = "".join([
        bid("00:00", 50, 20, "Cell sector", **{"class": "WPH1"}), bid("00:20", 50, 20, "A-GPS"),
        bid("00:40", 50, None, None, None), bid("01:00", 50, 21, "A-GPS", sector="2"),
        bid("01:00", 51, 22, "A-GPS", None, esrd="2125550199"), bid("09:00", 51, None, None, None),
        bid("10:00", 52, 23, None, **{"class": "RESD"}), bid("11:00", 53, 24, "A-GPS", source="b")])
    options = "--sectors", tmp_path / "sectors.csv"
    found = report(EQUATION_3, lines, *options, "--carrier=a")
    assert {name: group["calls"] for name, group in found["by_morphology"].items()} == {
        "dense urban": 1, "rural": 1, "urban": 1, "(not stated)": 1}
    assert found["by_technology"].keys() == {"A-GPS", "(not stated)"} and rounded(found) == 20.8
    assert report(EQUATION_3, lines, *options, "--every-bid")["calls"] == 7
    assert report(EQUATION_3, lines, *options, "--since=2026-03-04T15:05")["calls"] == 2
    assert report(EQUATION_3, lines, *options, "--until=2026-03-04T15:05")["calls"] == 3


@pytest.mark.parametrize("bed, calls, message", [
    (f"{HEADER}\nA-GPS,D,indoor,0.68,0.1\n", ONE_CALL, "look like fractions"),
    (f"{HEADER}\nA-GPS,D,indoor,168,10\n", ONE_CALL, "line 2: accuracy 168"),
    (f"{HEADER}\nA-GPS,D,indoor,68,\n", ONE_CALL, "share is missing"),
    (f"{HEADER}\nA-GPS,D,car,68,10\n", ONE_CALL, "environment 'car'"), (HEADER, ONE_CALL, "no results"),
    (f"area,{HEADER}\n" + "1,A-GPS,D,indoor,68,10\n" * 2, ONE_CALL, "line 3: this technology"),
    (EQUATION_3, "technology,morphology\nGPS,urban\n", "technology 'GPS' in morphology 'urban'"),
    (EQUATION_3, "technology,morphology\n", "no wireless calls"), (EQUATION_3, '{"version":1}\n', "--sectors")])
def test_bad_input_is_named(run, bed, calls, message):
    assert message in run(bed, calls, status=1).stderr
