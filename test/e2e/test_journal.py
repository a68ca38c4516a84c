"""The journal, and `aligate calls`."""
import json
import os
import re
import resource
import time

import pytest

import e2_peer as e2
from ali_peer import bid
from gateway import CALLBACK, KEY, OTHER_KEY, Gateway, alarms, e2_config, eventually, exchange, status
from programs import ROOT, aligate, aligate_site, json_lines

FIX = e2.position(40.5, -73.5, 8, -9, 1)
SAMPLE = ROOT / "test/formats/journal-v1.jsonl"
BOTH = "journal: calls.jsonl\ncontrol: control.sock"
UNSTEERED = "7185550100"


def located(transaction):
    return e2.result(transaction, FIX, callback=CALLBACK)


def lines_of(*paths):
    return [json.loads(line) for path in paths for line in path.read_bytes().splitlines()]


def calls(*options, **more):
    return json_lines(aligate("calls", "--json", *options, **more))


def test_a_line_has_what_was_received_and_shown_and_the_log_has_neither(e2_path, town, tmp_path):
    running, psap, mpc = e2_path(top=f"site: {town}\njournal: calls.jsonl")
    psap.send(bid(KEY, position=7, trunk=3))
    answer = e2.result(mpc.read_request().transaction, FIX, callback=CALLBACK, description=b'"A" \\ \x1b\xe9\n')
    time.sleep(0.05)
    mpc.send(answer + answer)
    screen = psap.answer()
    psap.send(f"{KEY}{CALLBACK}\r".encode())
    running.wait_for("a bad message")
    assert running.stop() == 0

    line, = lines_of(tmp_path / "calls.jsonl")
    decoded, = json_lines(aligate("decode", "--json", "--site", town, "-", stdin=answer.hex()))
    for name in ("callback", "class", "position", "height", "no_height", "floor", "no_floor", "location"):
        assert line[name] == decoded[name]
    assert line["floor"] and line["position"]["altitude_m"] == -9
    assert (line["received"], line["shown"]) == (answer.hex(), screen.text)
    assert [line[name] for name in ("version", "key", "psap", "relay", "source", "workstation", "trunk")] == [
        1, KEY, "county", None, "carrier", 7, 3]
    assert 50 <= line["latency_ms"] < 15000 and line["site"] in aligate_site("info", town).stdout
    assert (tmp_path / "calls.jsonl").stat().st_mode & 0o777 == 0o600
    assert not re.search(r"555.?01\d\d|40\.[45]\d|73\.[45]\d", re.sub(r"(?m)^\S+|127.0.0.1:\d+", "", running.log))


def test_a_relays_answers_are_journalled(serve, listener, tmp_path):
    port = listener()
    running = serve(f'{BOTH}\nrelays: {{r: {{type: e2, listen: "127.0.0.1:0", connect: "{port}"}}}}')
    assert alarms(running) == []
    with e2.connect(running.address("relay r")) as ali:
        ali.send(e2.request(5, KEY))
        mpc = port.accept_e2()
        mpc.send(located(mpc.read_request().transaction))
        ali.read_answer()
    line, = calls("--config", running.path)
    assert (line["relay"], line["psap"], line["key"], line["workstation"]) == ("r", None, KEY, None)


def test_rotation_retention_and_calls_across_the_files(e2_path, tmp_path):
    expired, foreign = tmp_path / "calls.jsonl.20200101T000000.000000Z", tmp_path / "calls.jsonl.notes"
    for path in (expired, foreign):
        path.write_bytes(SAMPLE.read_bytes())
        os.utime(path, (0, 0))
    running, psap, _ = e2_path(top="journal: {path: calls.jsonl, max-size: 4KB, max-files: 3, keep: 30d}")
    eventually(lambda: not expired.exists())
    for position in range(1, 41):
        psap.ask(UNSTEERED, position)
    assert running.stop() == 0
    files = [*sorted(tmp_path.glob("calls.jsonl.2*")), tmp_path / "calls.jsonl"]
    assert len(files) == 4 and foreign.exists()
    assert all(each.stat().st_size <= 4096 and each.stat().st_mode & 0o777 == 0o600 for each in files)
    listed = calls("--config", running.path, "--failed", "--since", "1h")
    assert listed == lines_of(*files) and len(listed) > 9
    assert [each["workstation"] for each in listed] == list(range(41 - len(listed), 41))


def test_yesterdays_file_is_set_aside_and_a_moved_one_is_made_again(e2_path, tmp_path):
    journal = tmp_path / "calls.jsonl"
    journal.write_bytes(SAMPLE.read_bytes())
    os.utime(journal, (time.time() - 86400,) * 2)
    running, psap, _ = e2_path(top=BOTH)
    eventually(lambda: [each.read_bytes() for each in tmp_path.glob("calls.jsonl.2*")] == [SAMPLE.read_bytes()])
    eventually(journal.exists)
    journal.rename(tmp_path / "moved")
    psap.ask(UNSTEERED)
    assert running.stop() == 0
    assert len(lines_of(journal)) == 1 and not lines_of(tmp_path / "moved")


@pytest.mark.parametrize("torn", [b'{"version":1,"time":"20', b"\0" * 9000], ids=["cut", "zeros"])
def test_after_a_crash_the_file_reads_and_no_line_is_glued_on(serve, listener, tmp_path, torn):
    journal, config = tmp_path / "calls.jsonl", e2_config(listener(), top=BOTH)
    crashing = Gateway(tmp_path / "first.yaml", config)
    try:
        crashing.psap().ask(UNSTEERED, 1)
        eventually(lambda: status(crashing)["journal"]["written"] == 1)
    finally:
        crashing.process.kill()
        crashing.stop()
    journal.write_bytes(journal.read_bytes() + torn)
    journal.chmod(0o644)
    done = aligate("calls", "--json", "--config", crashing.path)
    assert len(json_lines(done)) == 1 and not done.stderr
    running = serve(config)
    running.psap().ask(UNSTEERED, 2)
    assert [each["workstation"] for each in calls("--config", running.path)] == [1, 2]
    assert running.stop() == 0
    assert len(lines_of(journal)) == 2 and journal.stat().st_mode & 0o777 == 0o600


def test_a_full_disk_is_an_alarm_and_nothing_is_lost_once_there_is_room(e2_path, tmp_path):
    running, psap, mpc = e2_path(top=BOTH)
    resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (2500, resource.RLIM_INFINITY))
    for _ in range(5):
        assert "Z=-00009" in exchange(psap, mpc, located).text
    running.wait_for("alarm journal: the journal cannot be written")
    assert alarms(running) == ["journal"] and len(calls("--config", running.path)) == 5
    resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    eventually(lambda: alarms(running) == [])
    assert len({each["id"] for each in lines_of(tmp_path / "calls.jsonl")}) == 5


def test_calls_come_from_memory_when_the_journal_is_a_full_device(e2_path):
    running, psap, _ = e2_path(top="journal: /dev/full\ncontrol: control.sock")
    psap.ask(UNSTEERED)
    running.wait_for("alarm journal: .*No space left")
    assert [each["key"] for each in calls("--config", running.path, "--failed")] == [UNSTEERED]


def test_a_disk_that_hangs_delays_no_answer(e2_path, tmp_path):
    os.mkfifo(tmp_path / "calls.jsonl")
    with open(os.open(tmp_path / "calls.jsonl", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        running, psap, _ = e2_path(top=BOTH)
        for _ in range(300):
            psap.ask(UNSTEERED)
        assert status(running)["journal"]["queued"] > 100
        os.set_blocking(pipe.fileno(), True)
        assert len({json.loads(pipe.readline())["id"] for _ in range(300)}) == 300


@pytest.mark.parametrize("path, cause", [("absent/calls.jsonl", "No such file"), ("notes", "something else")])
def test_a_journal_in_the_wrong_place_is_an_alarm_until_a_reload_mends_it(e2_path, tmp_path, path, cause):
    (tmp_path / "notes").write_text("keep me")
    running, psap, mpc = e2_path(top=f"journal: {path}\ncontrol: control.sock")
    exchange(psap, mpc, located)
    assert cause in status(running)["journal"]["problem"] and alarms(running) == ["journal"]
    assert running.reload(e2_config(running.mpc_port, top=BOTH)) == "reloaded"
    eventually(lambda: status(running)["journal"]["written"] == 1)
    assert running.reload(e2_config(running.mpc_port)) == "reloaded"
    exchange(psap, mpc, located)
    assert running.stop() == 0
    assert len(lines_of(tmp_path / "calls.jsonl")) == 1 and (tmp_path / "notes").read_text() == "keep me"


@pytest.mark.parametrize("top", [BOTH, "control: control.sock"])
def test_calls_lists_the_failed_ones_with_or_without_a_journal(e2_path, tmp_path, top):
    running, psap, mpc = e2_path(top=top)
    exchange(psap, mpc, located)
    exchange(psap, mpc, lambda id: e2.error(id, 1), OTHER_KEY)
    assert [each["outcome"] for each in calls("--socket", tmp_path / "control.sock")] == ["ok", "system-failure"]
    _, row = aligate("calls", "--config", running.path, "--failed", "--since", "1h").stdout.splitlines()
    assert re.fullmatch(rf"\S+Z +county +1 +{OTHER_KEY} +- +carrier +[\d.]+ +system-failure", row)
    assert calls("--config", running.path, "--since", "1ms") == []


def test_version_1_reads_past_bad_lines_and_a_newer_version_is_refused():
    first, second = SAMPLE.read_text().splitlines()
    assert calls("--journal", SAMPLE) == lines_of(SAMPLE)
    assert calls("--journal", SAMPLE, "--since", json.loads(second)["time"]) == [json.loads(second)]
    assert calls("--journal", SAMPLE, "--key", "(212) 555-0123") == [json.loads(first)]
    mixed = "\r\n".join(["\ufeff" + first, first[:900], "x" * 3000000, "[]", first[:-9] + second, "", second])
    done = aligate("calls", "--journal", "-", stdin=mixed)
    assert len(done.stdout.splitlines()) == 3 and re.search("4 unreadable lines.*input:2: ", done.stderr)
    newer = first.replace('"version":1', '"version":2')
    assert "version 2 is newer" in aligate("calls", "--journal", "-", stdin=newer, status=1).stderr
    assert "--since needs" in aligate("calls", "--journal", SAMPLE, "--since", "2026-02-31", status=2).stderr


@pytest.mark.parametrize("setting, complaint", [
    ("journal: {max-size: 1MB}", "needs 'path'"), ("journal: {path: j, max-size: 5}", "must be a size"),
    ("journal: {path: j, kep: 1d}", "nearest known key is 'keep'"), ("control: true", "must be a path")])
def test_a_wrong_setting_names_its_line(tmp_path, setting, complaint):
    (tmp_path / "g.yaml").write_text(e2_config("127.0.0.1:1", top=setting))
    assert re.search(f"g.yaml:1: .*{complaint}", aligate("check", "--config", tmp_path / "g.yaml", status=1).stderr)
