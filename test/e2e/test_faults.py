"""Links that die, peers that misbehave, and descriptors and memory that run out, over real sockets."""
import contextlib
import random
import re
import resource
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import programs
from ali_peer import ACK, HEARTBEAT, Psap, bid
from certificates import Certificates
from gateway import KEY, e2_config, is_served, located

# An MPC that can be killed. It inherits its listening socket, so that no other test can take the port meanwhile.
MPC = """
import contextlib, socket, ssl, sys, time
import e2_peer as e2
server = socket.socket(fileno=int(sys.argv[1]))
server.setblocking(True)
while True:
    with contextlib.suppress(OSError, EOFError):
        connection = server.accept()[0]
        if sys.argv[2:]:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*sys.argv[2:])
            connection = context.wrap_socket(connection, server_side=True)
        link = e2.Link(connection, timeout_s=None)
        while request := link.read_request():
            time.sleep(0.001)
            link.send(e2.result(request.transaction, e2.position(40.5, -73.5, 10, int(request.esrk[-2:]), 2)))
"""


def two_links(serve, listener, source=""):
    ports = listener(), listener()
    running = serve(e2_config(*ports, source=source))
    links = [port.accept_e2() for port in ports]
    running.wait_for("is up", 2)
    running.ports = ports
    return running, running.psap(), *links


def is_taken(psap):
    try:
        psap.send(HEARTBEAT)
        return psap.event() == ACK
    except (ConnectionError, EOFError):
        return False


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("last_words", [b"", b"\xe4\x84\x7f\xff\xff\xff", b"HTTP/1.1 400 Bad Request\r\n\r\n"])
def test_bids_move_from_a_link_that_closes_or_sends_a_huge_length_or_garbage(serve, listener, last_words):
    running, psap, first, second = two_links(serve, listener)
    psap.send(b"".join(bid(KEY, position) for position in range(20)))
    assert all(first.read_request() for _ in range(20))
    first.send(last_words) if last_words else first.socket.close()
    second.send(b"".join(located(second.read_request().transaction) for _ in range(20)))
    answers = [psap.answer() for _ in range(20)]
    assert sorted(each.position for each in answers if "Z=+00022" in each.text) == list(range(20))
    first = running.ports[0].accept_e2()
    running.wait_for(f"{running.ports[0]} is up", 2)
    assert is_served(psap, first)


def test_a_bid_moves_from_a_link_that_stops_answering_and_is_answered_once(serve, listener):
    _, psap, first, second = two_links(serve, listener, "heartbeat-timeout: 200ms,")
    psap.send(bid(KEY))
    stuck = first.read_request()
    second.send(located(second.read_request().transaction))
    assert "Z=+00022" in psap.answer().text
    first.send(located(stuck.transaction))
    assert psap.is_quiet(0.05)


def test_a_peer_that_accepts_and_drops_is_tried_ever_more_slowly(serve, listener):
    port = listener()
    serve(e2_config(port))
    connection = port.accept()
    for least_s in 0.05, 0.1, 0.2, 0.4:
        closed = time.monotonic()
        connection.close()
        connection = port.accept()
        assert time.monotonic() - closed >= least_s * 0.9


@pytest.mark.parametrize("is_secured", [False, True])
def test_peers_are_killed_and_restarted_under_load(serve, listener, tmp_path, is_secured):
    pki, ports, done = Certificates(tmp_path), (listener(), listener()), threading.Event()
    tls = pki.setting("server", "ca") if is_secured else ""
    identity = [pki.pem("server"), pki.key("server")] if is_secured else []
    answered = [0] * 4

    def start_mpc(port):
        return subprocess.Popen([sys.executable, "-c", MPC, str(port.socket.fileno()), *identity],
                                pass_fds=[port.socket.fileno()], cwd=Path(__file__).parent)

    def take_calls(number):
        while not done.is_set():
            with Psap(pki.connect(address, "server") if is_secured else address, timeout=30) as psap:
                for _ in range(3):
                    psap.send(b"".join(bid(f"21255501{number}{digit}", digit) for digit in range(10)))
                    seen = {(each.position, re.search(r"Z=\S*", each.text)[0]) for each in
                            [psap.answer() for _ in range(10)]}
                    assert seen == {(digit, f"Z=+000{number}{digit}") for digit in range(10)}
                    answered[number] += 10
                psap.send(bid(KEY) * 5)  # And it is gone, with bids in flight.

    def wait_for_progress():
        before = list(answered)
        wait_until(lambda: any(map(lambda taker: taker.done(), takers)) or
                   all(now >= then + 20 for now, then in zip(answered, before)))

    mpcs = [start_mpc(port) for port in ports]
    with ThreadPoolExecutor(len(answered)) as pool:
        try:
            running = serve(e2_config(*ports, source=f"link-wait: 15s, {tls}", psap=tls))
            address = running.address()
            takers = [pool.submit(take_calls, number) for number in range(len(answered))]
            for victim in 0, 1, 0:
                wait_for_progress()
                mpcs[victim].kill(), mpcs[victim].wait()
                mpcs[victim] = start_mpc(ports[victim])
                assert running.reload() == "reloaded"
            wait_for_progress()
            done.set()
            for taker in takers:
                taker.result()
            assert running.stop() == 0
        finally:
            done.set()
            for mpc in mpcs:
                mpc.kill(), mpc.wait()
    assert min(answered) >= 80


@pytest.mark.parametrize("is_secured", [False, True])
def test_a_psap_that_stops_reading_hurts_only_itself(serve, listener, tmp_path, is_secured):
    pki, port = Certificates(tmp_path), listener()
    running = serve(e2_config(port) + f'  deaf: {{{pki.setting("server") if is_secured else ""} listen: "127.0.0.1:0",'
                    " max-pending: 1}\n")
    mpc, address = port.accept_e2(), running.address("psap deaf")
    with Psap(pki.connect(address) if is_secured else address, timeout=30) as deaf, pytest.raises(OSError):
        for _ in range(10000):
            deaf.send(bid(KEY) * 1000)
    running.wait_for("psap deaf: .* is down: the peer is not reading")
    mpc.read_request()
    assert is_served(running.psap(), mpc)


def test_garbage_from_a_psap_neither_fills_the_log_nor_hides_a_lost_source(e2_path):
    running, psap, mpc = e2_path()
    noisy = running.psap()
    noisy.send(random.Random(1).randbytes(200_000) + b"1" * 100_000 + b"\r")
    noisy.socket.shutdown(socket.SHUT_WR)
    while noisy.socket.recv(65536):
        pass
    assert is_served(psap, mpc)
    mpc.socket.close()
    running.wait_for("warning: source carrier: .* is down")
    assert 0 < running.log.count("a bad message") < 40


def test_connections_and_bids_past_their_limits_are_refused_until_there_is_room(e2_path):
    running, psap, mpc = e2_path(psap="max-connections: 2, max-pending: 1,")
    second = running.psap()
    assert is_taken(psap) and is_taken(second) and not is_taken(running.psap())
    running.wait_for("max-connections reached")
    psap.send(bid(KEY))
    request = mpc.read_request()
    assert "GATEWAY BUSY" in second.ask(KEY).text
    mpc.send(located(request.transaction))
    assert "Z=+00022" in psap.answer().text
    second.close()
    running.wait_for("psap county: .* is down")
    assert is_served(running.psap(), mpc)


def test_without_descriptors_peers_are_refused_but_sources_and_reloads_are_not(serve, listener):
    port, new_port = listener(), listener()
    running = serve(e2_config(port), wrapper=["prlimit", "--nofile=64"])
    crowd = [running.psap() for _ in range(80)]
    assert 20 < sum(map(is_taken, crowd)) < 64
    running.wait_for("refused .*too many open files")
    assert running.reload(e2_config(new_port)) == "reloaded"
    mpc = new_port.accept_e2()
    assert is_served(crowd[0], mpc)
    for psap in crowd:
        psap.close()
    wait_until(lambda: is_taken(running.psap()))
    assert is_served(running.psaps[-1], mpc)


@pytest.mark.parametrize("is_secured", [False, True])
def test_without_memory_work_is_refused_and_then_taken_again(serve, listener, release_build, monkeypatch, tmp_path,
                                                             is_secured):
    monkeypatch.setattr(programs, "BUILD", release_build)  # A sanitizer's allocator ignores the limit.
    pki, port = Certificates(tmp_path), listener()
    running = serve(e2_config(port, source="timeout: 10m, heartbeat: off,",
                              psap=pki.setting("server") if is_secured else ""))

    def connect():
        return Psap(pki.connect(running.address()) if is_secured else running.address())

    mpc, psap = port.accept_e2(), connect()
    assert is_served(psap, mpc)
    usual = resource.prlimit(running.process.pid, resource.RLIMIT_DATA)
    resource.prlimit(running.process.pid, resource.RLIMIT_DATA, (4096, usual[1]))
    with contextlib.suppress(OSError, EOFError), psap:
        psap.send(bid(KEY) * 15000)
        assert "GATEWAY BUSY" in psap.answer().text
    with contextlib.ExitStack() as crowd:
        for _ in range(300):
            with contextlib.suppress(OSError):
                crowd.enter_context(connect())
        running.wait_for("refused .*(out of memory|malloc failure)")
    resource.prlimit(running.process.pid, resource.RLIMIT_DATA, usual)
    with connect() as psap:
        assert "NO RECORD FOUND" in psap.ask("7185550100").text
    assert running.reload(e2_config(new_port := listener(), source="timeout: 1s,")) == "reloaded"
    mpc, psap = new_port.accept_e2(), running.psap()
    psap.send(bid("2125550199"))
    while (request := mpc.read_request()).esrk == KEY:
        mpc.send(located(request.transaction))
    mpc.send(located(request.transaction))
    assert "Z=+00022" in psap.answer().text
