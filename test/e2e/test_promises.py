"""The five promises of docs/design.md, over real sockets."""
import random
import re
import socket
import time

import pytest

import e2_peer as e2
from ali_peer import bid
from gateway import CALLBACK, KEY, OTHER_KEY, e2_config, exchange


def at_altitude(request, metres, **more):
    """Callers are told apart by their altitude."""
    return e2.result(request.transaction, e2.position(40.5, -73.5, 10, metres, 2), **more)


def altitude(answer):
    found = re.search(r"Z=([-+]\d+)", answer.text)
    return found and int(found[1])


def ask(psap, mpc, key=KEY):
    psap.send(bid(key))
    return mpc.read_request()


def test_1_answers_reordered_and_repeated_reach_their_own_bids_once(e2_path):
    running, first, mpc = e2_path()
    psaps = [first, running.psap(), running.psap()]
    # Every link uses the same position numbers, and 300 bids carry the transaction id past its wrap.
    for _ in range(3):
        for number in range(100):
            psaps[number % 3].send(bid(f"21255501{number:02}", position=number // 3))
        requests = [mpc.read_request() for _ in range(100)]
        answers = [at_altitude(request, 1000 + int(request.esrk[-2:])) for request in requests] * 2
        random.Random(1).shuffle(answers)
        mpc.send(b"".join(answers))
        for number in range(100):
            answer = psaps[number % 3].answer()
            caller = answer.position * 3 + number % 3
            assert altitude(answer) == 1000 + caller and f"555-01{caller:02}" in answer.rows[4]
    assert requests[-1].transaction < 1000 and all(psap.is_quiet(0.1) for psap in psaps)


def test_1_a_new_caller_on_a_reused_key_never_gets_the_last_ones_location(e2_path):
    _, psap, mpc = e2_path(source="timeout: 1s,")
    first = ask(psap, mpc)
    mpc.send(at_altitude(first, 11, callback=CALLBACK, description="<STN>OLD</STN>"))
    assert altitude(psap.answer()) == 11
    late = ask(psap, mpc)
    failed = psap.answer()
    assert "TIMEOUT" in failed.text and altitude(failed) is None and "555-0123" not in failed.text
    new = ask(psap, mpc)
    mpc.send(at_altitude(late, 11) + at_altitude(first, 11) + at_altitude(new, 33))
    answer = psap.answer()
    assert altitude(answer) == 33 and "555-0123" not in answer.text and "OLD" not in answer.text
    assert psap.is_quiet()


def test_1_an_answer_on_another_link_is_dropped(serve, listener):
    ports = listener(), listener()
    running = serve(e2_config(*ports))
    asked, other = (port.accept_e2() for port in ports)
    running.wait_for(r"source carrier: \S+ is up", 2)
    psap = running.psap()
    request = ask(psap, asked)
    other.send(at_altitude(request, 11))
    time.sleep(0.1)
    asked.send(at_altitude(request, 22))
    assert altitude(psap.answer()) == 22


def test_1_the_answer_for_a_link_that_closed_goes_to_no_other(e2_path):
    running, gone, mpc = e2_path()
    request = ask(gone, mpc)
    gone.close()
    psap = running.psap()
    own = ask(psap, mpc, OTHER_KEY)
    mpc.send(at_altitude(request, 11) + at_altitude(own, 22))
    assert altitude(psap.answer()) == 22 and psap.is_quiet()


def test_2_a_source_that_is_down_gets_one_answer_with_what_is_provisioned(e2_path):
    running, psap, mpc = e2_path(source="link-wait: 100ms,")
    ask(psap, mpc)
    running.mpc_port.close()
    for answer in (psap.answer(), psap.ask(OTHER_KEY)):
        assert all(part in answer.text for part in ("LINK DOWN", "ESN=101", "TEST", "ANYTOWN FIRE", "COUNTY EMS"))
    assert psap.is_quiet()


def test_2_a_psap_that_has_finished_sending_still_gets_its_answer(e2_path):
    _, psap, mpc = e2_path()
    request = ask(psap, mpc)
    psap.socket.shutdown(socket.SHUT_WR)
    time.sleep(0.05)
    mpc.send(at_altitude(request, 22))
    assert altitude(psap.answer()) == 22


@pytest.mark.parametrize("pack", ["missing", "cut", "none"])
def test_3_a_bad_pack_costs_only_the_added_rows(e2_path, town, tmp_path, pack):
    (tmp_path / "cut").write_bytes(town.read_bytes()[:5000])
    running, psap, mpc = e2_path(top="" if pack == "none" else f"site: {pack}")
    mpc.send(at_altitude(ask(psap, mpc), -9))
    answer = psap.answer()
    assert altitude(answer) == -9 and re.match(r"HGT=UNKNOWN \w", answer.rows[15])
    assert ("serving without height" in running.log) == (pack != "none")


def test_3_unknown_messages_and_tags_cost_nothing(e2_path):
    _, psap, mpc = e2_path()
    request = ask(psap, mpc)
    mpc.send(e2.tlv(0xE1, e2.tlv(0xC7), e2.tlv(0xE8)) + e2.request(request.transaction, KEY))
    mpc.send(at_altitude(request, 22, extra=e2.tlv(0x9F7F, b"new"), description="<STN>A & B<<"))
    assert altitude(psap.answer()) == 22


def test_4_unknown_is_shown_with_its_reason(e2_path, town):
    _, psap, mpc = e2_path(top=f"site: {town}")
    reasons = set()
    for fix, has_height in ((e2.position(40.5, -73.5, 10), False), (e2.position(35, -100, 10, 500, 2), False),
                            (e2.position(40.498, -73.497, 10, -44, 2), True),
                            (e2.position(40.5, -73.5, 10, -9), True), (e2.position(40.5, -73.5, 3000, -9, 2), True)):
        height, floor = exchange(psap, mpc, lambda id: e2.result(id, fix)).rows[15:]
        assert re.match(r"HGT=\d" if has_height else r"HGT=UNKNOWN \w", height) and re.match(r"FLR=UNKNOWN \w", floor)
        reasons.add(floor if has_height else height)
    assert len(reasons) == 5


def test_5_control_bytes_in_a_carriers_text_stay_text(e2_path):
    running, psap, mpc = e2_path()
    plain = exchange(psap, mpc, lambda id: e2.result(id, e2.position(40.5, -73.5), description="<STN>A</STN>"))
    street = "<STN>MA\x03IN\rST\x02\n\x1b\0RUE \xc9LYS\xc9E</STN>"
    answer = exchange(psap, mpc, lambda id: e2.result(id, e2.position(40.5, -73.5), description=street))
    assert answer.rows[3].split() == ["MA", "IN", "ST", "RUE", "ELYSEE"]
    assert list(map(len, answer.rows)) == list(map(len, plain.rows)) and re.fullmatch("[ -~\r]*", answer.text)
    assert psap.is_quiet() and "555" not in re.sub(r"127\.0\.0\.1:\d+", "", running.log)
