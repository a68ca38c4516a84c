"""aligate import, with the store read back by Python's own SQLite."""
import contextlib
import random
import re
import resource
import sqlite3
import subprocess

import pytest

from nena_files import fixed, labelled, load, record, version_2_1, version_3_1
from programs import BUILD, ENVIRONMENT, aligate

A, B, C, D, E = range(2125550101, 2125550106)
FULL = record(A, HNO="1234567890", HNS="1/2", PRD="NW", STN="S" * 60, STS="BLVD", POD="SE", MCN="C" * 32, LOC="L" * 60,
              NAM="N" * 32, CLS="4", TYS="0", EXC="EXCH", MTN="2125550100", CPF="TELCO", ZIP="10001",
              LON="-073.9620", LAT="+040.8100", ELV="00022")
ACCENTED = [record(A, NAM="PEÑA, JOSÉ", STN="O’NEILL"), record(B)]
each_version = pytest.mark.parametrize("write", [version_2_1, version_3_1])


@pytest.fixture
def store(tmp_path):
    return tmp_path / "county.records"


def rows(store, columns="*"):
    with contextlib.closing(sqlite3.connect(store)) as database:
        return database.execute(f"SELECT {columns} FROM records ORDER BY number").fetchall()


def rejections(done):
    return {int(line): cause for line, cause in re.findall(r"standard input:(\d+): rejected: (.*)", done.stderr)}


@each_version
def test_every_field_is_kept(store, write):
    done = load(store, write([FULL]))
    assert f"version {write.__name__[-3:].replace('_', '.')}, 1 records: 1 inserted" in done.stdout and not done.stderr
    assert rows(store) == [(A, 0, "1234567890", "1/2", "NW", "S" * 60, "BLVD", "SE", "C" * 32, "NY", "L" * 60, "N" * 32,
                            "4", "00101", "2125550100", "TELCO", "10001", None, None, None,
                            -73.962, 40.81, 22, None, None)]


@pytest.mark.parametrize("data", [
    version_2_1(ACCENTED, end="").encode("cp1252"),
    version_2_1(ACCENTED, end="", quote="").encode(),
    version_2_1(ACCENTED, end="\r\n").encode("utf-8-sig") + b"\x1a",
    version_2_1(ACCENTED, end="\r").encode("utf-16"),
    version_2_1([fixed(ACCENTED[0]).replace("O’NEILL  ", "O’NEILL").replace("JOSÉ  ", "JOSÉ"), ACCENTED[1]]).encode(),
    version_3_1(ACCENTED, end="\r\n\r\n").encode("utf-16-be"),
    ("Data for Anytown\n" + version_3_1(ACCENTED).replace("DAT|FOCI", "dat|foci")).encode("cp1252"),
    version_3_1([f'"{labelled(each)}"' for each in ACCENTED]).replace("REC", "CNT").encode(),
    (version_3_1(ACCENTED[:1]) + version_2_1(ACCENTED[1:])).encode(),
], ids=range(9))
def test_files_as_they_are_saved(store, data):
    load(store, data, "--strict")
    assert rows(store, "name, street, esn") == [("PEÑA, JOSÉ", "O’NEILL", "00101"), ("SAMPLE, PAT", "ELM", "00101")]


def test_a_long_file_in_utf16_without_line_ends(store):
    names = [f"É{index}" for index in range(600)]
    records = [record(f"{200 + index // 100}55501{index % 100:02}", NAM=name) for index, name in enumerate(names)]
    load(store, version_2_1(records, end="").encode("utf-16"), "--strict")
    assert rows(store, "name") == [(name,) for name in names]


@each_version
def test_daily_changes_and_whole_loads(store, write):
    load(store, write([record(number) for number in (A, B, C, D)]))
    done = load(store, write([
        record(A, "C", STN="OAK"), record(B, "D"), record(C, "U", STN=""), record(D, "U"), record(E),
        record(D, "M", CPF="TEL2", STN="ASH"), record(D, "D"), record(A, "M", CPF="TEL2"), record(A), record(B, "C")]))
    assert "1 inserted, 1 changed, 1 deleted, 2 unlocked, 1 migrated, 4 rejected" in done.stdout
    assert rejections(done) == {8: f"{D} belongs to company TEL2, not TEL1", 9: f"{A} is still locked by company TEL1",
                                10: f"{A} already has a record, so it cannot be inserted",
                                11: f"{B} has no record for function C to act on"}
    assert rows(store, "number, street, company, unlocked") == [
        (A, "OAK", "TEL1", 0), (C, "ELM", "TEL1", 1), (D, "ASH", "TEL2", 0), (E, "ELM", "TEL1", 0)]
    load(store, write([record(B, "C"), record(E, " ")]), "--whole", "--strict")
    assert rows(store, "number") == [(B,), (E,)]


@pytest.mark.parametrize("end", ["\n", ""])
def test_a_bad_record_of_version_2_1_costs_no_other(store, end):
    done = load(store, version_2_1([fixed(record(A)).replace("ELM ", "ELM"), record("21255501X2"), record(C, "X"),
                                    fixed(record(D)).replace("ELM", "ELM  "), record(E)], end=end))
    assert rejections(done) == {2: "it is 511 characters long, not 512 ending in '*'",
                                3: "the number '21255501X2' is not ten digits",
                                4: "the function 'X' is none of I, C, D, U and M",
                                5: "it is 514 characters long, not 512 ending in '*'"}
    assert rows(store, "number") == [(E,)]


def test_text_after_the_star_is_no_second_record(store):
    assert list(rejections(load(store, version_2_1([fixed(record(A)) + " note", record(B)])))) == [2]


def test_bad_records_of_version_3_1(store):
    done = load(store, version_3_1(["junk", labelled(record(A)) + "STNOAK", "DAT|FOCI|STNELM", f"DAT|FOCI|CPN{A}",
                                    record(A, HNO="1" * 16), record(A, LAT="40.5", LON="73.5", NAM="A\x02\x1bB")]))
    assert rejections(done) == {2: "it does not start with DAT", 3: "STN is given twice", 4: "it has no number",
                                5: f"{A} has no street, community, location or name",
                                6: "its house-number is longer than 15 bytes"}
    assert ":7: kept in part: the position" in done.stderr
    assert rows(store, "name, latitude") == [("A  B", None)]


@pytest.mark.parametrize("text, options, cause", [
    (version_2_1([record(B)], count=2), [], ":3: the trailer counts 2 records, but the file has 1"),
    (version_3_1([record(B)], count=0), ["--whole"], ":3: the trailer counts 0 records, but the file has 1"),
    (version_2_1([record(B), record(C)])[:1200], [], "no trailer follows"),
    (version_3_1([record(B)]) + labelled(record(C)), [], "no trailer follows"),
    (version_3_1([record(B)]).replace("REC000000001", ""), [], "the trailer has no count"),
    (version_3_1([record(B), record(A)]), ["--strict"], "1 of 2 records were rejected"),
    (version_3_1([record(B, "D")]), [], "1 of 1 records were rejected"),
    (version_3_1([]), ["--whole"], "would leave 0 records in place of 1"),
    ("", [], "not a NENA version 2.1 or 3.1 file"),
    ("x" * 20000, [], "line 1 is longer than"),
    ("a,b\n" * 200, [], "more than 100 lines"),
    (version_3_1([record(B)]).encode("utf-16")[:-1], [], "UTF-16"),
], ids=range(12))
def test_a_failed_import_changes_nothing(store, text, options, cause):
    load(store, version_3_1([record(A)]))
    before = store.read_bytes()
    assert cause in load(store, text, *options, status=1).stderr
    assert store.read_bytes() == before and list(store.parent.iterdir()) == [store]


def test_options(store):
    assert "would hold 1 records" in load(store, version_3_1([record(A)]), "--dry-run").stdout and not store.exists()
    load(store, labelled(record(A, OWN="TEL9")), "--allow-no-trailer", "--field", "company=own")
    load(store, version_2_1([record(B, EXC="TEL8")]), "--field", "company=222-225", "--field=esn=none")
    assert rows(store, "company, esn") == [("TEL9", "00101"), ("TEL8", None)]
    assert "nearest is 'company'" in load(store, "", "--field", "compny=1-2", status=2).stderr
    assert "needs columns" in load(store, "", "--field", "zip=600-700", status=2).stderr
    load(store, version_3_1([]), "--whole", "--allow-shrink")
    assert rows(store) == []


def test_a_large_store_is_guarded_from_a_mistaken_load_and_a_full_disk(store):
    text = version_3_1([record(f"{200 + index // 100}55501{index % 100:02}") for index in range(1000)])
    load(store, text)
    before = store.read_bytes()
    assert "1 records in place of 1000" in load(store, version_3_1([record(A)]), "--whole", status=1).stderr
    for options in ([], ["--whole"]):
        done = subprocess.run([BUILD / "aligate", "import", "--store", store, *options, "-"], input=text, text=True,
                              capture_output=True, env=ENVIRONMENT,
                              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)))
        assert done.returncode == 1 and "is as it was" in done.stderr
    assert store.read_bytes() == before and list(store.parent.iterdir()) == [store]


def test_only_a_store_is_ever_replaced(store):
    text = version_3_1([record(A)])
    store.write_text(text)
    assert "not a record store" in load(store, text, "--whole", status=1).stderr and store.read_text() == text
    store.unlink()
    load(store, text)
    store.write_bytes(store.read_bytes()[:5000])
    assert "--whole" in load(store, text, status=1).stderr
    load(store, text, "--whole")
    with contextlib.closing(sqlite3.connect(store)) as database:
        database.execute("PRAGMA user_version = 2")
    assert "format version 2" in load(store, text, "--whole", status=1).stderr
    assert "No such file" in aligate("import", "--store", store, store.parent / "absent", status=1).stderr


@each_version
def test_every_damaged_record_is_stored_or_listed(store, write):
    chance = random.Random(4)
    lines = [bytearray(line.encode()) for line in write([FULL | {"CPN": f"{npa}5550101"} for npa in range(200, 600)])
             .splitlines()]
    for line in lines[1:-1]:
        for _ in range(3):
            line[chance.randrange(4, len(line))] = chance.choice(b'\x00\x02 "|-.9\x81\xc3\xff')
    done = load(store, b"\n".join(lines))
    assert len(rows(store)) + len(rejections(done)) == 400 and len(rows(store)) > 200
    assert all(value.isprintable() for row in rows(store) for value in row if isinstance(value, str))
