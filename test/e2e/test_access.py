"""Who may use a link: TLS, allow-lists and key ranges. The TLS peers are the openssl program and Python's ssl."""
import contextlib
import socket
import ssl
import subprocess

import pytest

import e2_peer as e2
from ali_peer import ACK, HEARTBEAT, FrameReader, Psap, bid, frame
from certificates import Certificates
from gateway import KEY, OTHER_KEY, alarms, e2_config, is_served, located
from outside_tools import tool
from programs import aligate

TLS_1_2, TLS_1_3 = ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("pki"))


def lone_psap(keys, address="127.0.0.1:0"):
    """Every bid gets NO RECORD FOUND."""
    return f'psaps:\n  county: {{{keys} listen: "{address}"}}\n'


def is_admitted(connect):
    try:
        with Psap(connect()) as psap:
            psap.send(HEARTBEAT)
            return psap.event() == ACK
    except (ssl.SSLError, ConnectionError, EOFError):
        return False


def connect_from(source, address):
    host, port = address.split(":")
    return socket.create_connection((host, int(port)), 15, (source, 0))


def check(tmp_path, config, status=0):
    (tmp_path / "check.yaml").write_text(config)
    return aligate("check", "--config", tmp_path / "check.yaml", status=status)


@contextlib.contextmanager
def openssl(*arguments):
    """Gives a socket that is the program's standard input and output."""
    ours, theirs = socket.socketpair()
    with ours, theirs, subprocess.Popen(["openssl", *map(str, arguments)], stdin=theirs, stdout=theirs) as process:
        theirs.close()
        ours.settimeout(15)
        try:
            yield ours
        finally:
            process.kill()


@pytest.mark.parametrize("version, own", [("-tls1_2", "rsa"), ("-tls1_3", "server")])
def test_a_bid_from_s_client_is_answered_by_s_server(serve, listener, pki, version, own):
    port = listener()
    port.close()
    common = [version, "-quiet", "-verify_quiet", "-CAfile", pki.pem("ca"), "-verify_return_error"]
    running = serve(e2_config(port, source=pki.setting("psap-2", "ca"), psap=pki.setting(own, "ca")))
    with (openssl("s_server", *common, "-accept", port, "-Verify", 2, "-cert", pki.pem(own), "-key", pki.key(own))
          as mpc,
          openssl("s_client", *common, "-connect", running.address(), "-verify_ip", "127.0.0.1",
                  "-cert", pki.pem("psap-1"), "-key", pki.key("psap-1")) as psap):
        running.wait_for("is up", 2)
        psap.sendall(bid(KEY))
        mpc.sendall(located(e2.parse_request(mpc.recv(4096)).transaction))
        reader, events = FrameReader(), []
        while len(events) < 2:
            events += reader.feed(psap.recv(4096) or b"(closed)")
        assert events[0] == ACK and "Z=+00022" in events[1].text


def test_old_versions_and_plain_text_are_refused(serve, pki):
    running = serve(lone_psap(pki.setting("server")))
    with pytest.raises(subprocess.CalledProcessError):
        tool("openssl", "s_client", "-connect", running.address(), "-tls1_1", "-cipher", "DEFAULT@SECLEVEL=0")
    running.wait_for("refused .*TLS: no version of TLS in common")
    running.psap().send(bid(KEY))
    running.wait_for("refused .*TLS: the peer does not speak TLS")
    old = Psap(pki.connect(running.address(), version=TLS_1_2))
    assert "NO RECORD" in old.ask(KEY).text
    running.reload(lone_psap(pki.setting("server", more="min-version: 1.3")))
    running.wait_for("is down: TLS: .* below 'min-version'")
    assert not is_admitted(lambda: pki.connect(running.address(), version=TLS_1_2))


@pytest.mark.parametrize("version", [TLS_1_2, TLS_1_3])
def test_client_certificates(serve, pki, version):
    running = serve(lone_psap(pki.setting("server", "ca", "client-names: [psap-1, localhost]")))
    for own, reason in [(None, "sent no certificate"), ("stranger", "unknown CA"), ("expired", "has expired"),
                        ("psap-2", r"wrong name in the peer's certificate \(CN=psap-2\)")]:
        assert not is_admitted(lambda: pki.connect(running.address(), own, version))
        running.wait_for(f"refused 127.0.0.1:\\d+: TLS: .*{reason}")
    assert "is up" not in running.log
    assert is_admitted(lambda: pki.connect(running.address(), "psap-1", version))


def test_a_source_with_a_bad_certificate_never_gets_a_bid(serve, listener, pki):
    cases = {"stranger": "unknown CA", "expired": "has expired", "mpc": "wrong name"}
    ports = [listener() for _ in cases]
    running = serve(e2_config(*ports, source=pki.setting(ca="ca", more="handshake-timeout: 1m") + "link-wait: 10ms,"))
    for port, (own, reason) in zip(ports, cases.items()):
        with pytest.raises(ssl.SSLError):
            pki.accept(port, own)
        running.wait_for(f"{port} is down: TLS: .*{reason}")
    assert "LINK DOWN" in running.psap().ask(KEY).text


@pytest.mark.parametrize("host, more, own, sent", [
    ("127.0.0.1", "", "server", None), ("localhost", "", "server", "localhost"),
    ("127.0.0.1", "server-name: mpc.example", "mpc", "mpc.example")])
def test_the_name_that_is_checked_is_sent(serve, listener, pki, host, more, own, sent):
    port = listener()
    pki.pem(own)
    running = serve(e2_config(f"{host}:{port.port}", source=pki.setting(ca="ca", more=more)))
    mpc = e2.Link(pki.accept(port, own))
    assert mpc.socket.server_name == sent and is_served(running.psap(), mpc)


def test_without_a_ca_the_systems_are_used(serve, listener, pki):
    port, other_port = listener(), listener()
    pki.pem("server"), pki.pem("stranger")
    running = serve(e2_config(other_port, port, source="tls: true,"), environment={"SSL_CERT_FILE": str(pki.pem("ca"))})
    with pytest.raises(ssl.SSLError):
        pki.accept(other_port, "stranger")
    assert is_served(running.psap(), e2.Link(pki.accept(port)))


def test_relays_and_spills(serve, listener, pki):
    mpc_port, cad_port = listener(), listener()
    both = pki.setting("server", "ca")
    running = serve(f"""relays:
  e2: {{type: e2, {both} listen: "127.0.0.1:0", connect: "{mpc_port}"}}
  cad: {{type: spill, {both} layout: zunc, listen: "127.0.0.1:0", receivers: {{map: {{{both} connect: "{cad_port}"}}}}}}
""")
    cad = Psap(pki.accept(cad_port, ca="ca"))
    running.wait_for("is up")
    with Psap(pki.connect(running.address("relay cad"), "psap-1")) as feed:
        feed.send(frame("TEXT"))
        assert cad.event().text == "TEXT"
    with e2.Link(pki.connect(running.address("relay e2"), "psap-1")) as ali:
        ali.send(e2.request(7, KEY) * 2000)
        mpc = e2.Link(pki.accept(mpc_port, ca="ca"))
        assert all(mpc.read_request().esrk == KEY for _ in range(2000))
        mpc.send(located(7))
        assert ali.read_answer().transaction == 7


@pytest.mark.parametrize("version", [TLS_1_2, TLS_1_3])
@pytest.mark.parametrize("says_so", [True, False])
def test_a_psap_that_has_finished_sending_gets_its_answer_and_close_notify(serve, listener, pki, version, says_so):
    port = listener()
    running = serve(e2_config(port, psap=pki.setting("server")))
    mpc = port.accept_e2()
    with Psap(pki.connect(running.address(), version=version)) as psap:
        psap.send(bid(KEY))
        assert psap.event() == ACK
        if says_so:
            psap.socket.setblocking(False)
            with pytest.raises(ssl.SSLWantReadError):
                psap.socket.unwrap()
        else:
            socket.socket.shutdown(psap.socket, socket.SHUT_WR)
        assert psap.is_quiet(0.05)
        mpc.send(located(mpc.read_request().transaction))
        assert "Z=+00022" in psap.answer().text
        with pytest.raises((EOFError, ssl.SSLZeroReturnError)):
            psap.event()


def test_idle_strangers_cannot_lock_a_psap_out(serve, pki):
    running = serve(lone_psap(pki.setting("server", "ca", "handshake-timeout: 1m") + "max-connections: 1,"),
                    wrapper=["prlimit", "--nofile=128"])
    with contextlib.ExitStack() as stack:
        slow = stack.enter_context(connect_from("127.0.0.1", running.address()))
        for number in range(200):
            stack.enter_context(connect_from("127.0.0.9", running.address())).send(b"\x16\x03"[:number % 3])
        running.wait_for("refused 127.0.0.9:.*too many unfinished handshakes")
        assert is_admitted(lambda: pki.connect(running.address(), "psap-1"))
        slow.setblocking(False)
        with pytest.raises(BlockingIOError):
            slow.recv(1)
        assert running.stop() == 0


def test_a_handshake_has_a_deadline_at_either_end(serve, listener, pki):
    hasty = pki.setting("server", "ca", "handshake-timeout: 100ms")
    running = serve(e2_config(listener(), source=hasty, psap=hasty))
    with pytest.raises(EOFError):
        running.psap().event()
    running.wait_for("refused .*TLS: the handshake timed out")
    running.wait_for("is down: TLS: the handshake timed out")


def test_a_reload_swaps_certificates_and_keeps_links_and_bids(serve, listener, pki, tmp_path):
    def install(name, *authorities):
        (tmp_path / "own.pem").write_text(pki.pem(name).read_text() + pki.key(name).read_text())
        (tmp_path / "ca.pem").write_text("".join(pki.pem(each).read_text() for each in authorities))

    def subject():
        with pki.connect(running.address(), "psap-1") as fresh:
            return fresh.getpeercert()["subject"][0][0][1]

    install("server", "ca")
    port, tls = listener(), "tls: {certificate: own.pem, ca: ca.pem},"
    running = serve(e2_config(port, source=tls, psap=tls))
    mpc, psap = e2.Link(pki.accept(port, ca="ca")), Psap(pki.connect(running.address(), "psap-1"))
    psap.send(bid(KEY))
    request = mpc.read_request()
    install("renewed", "other-ca", "ca")
    assert running.reload() == "reloaded" and subject() == "renewed"
    mpc.send(located(request.transaction))
    assert "Z=+00022" in psap.answer().text
    install("expired", "ca")
    assert "own.pem expired on 2021-01-01" in running.reload()
    (tmp_path / "own.pem").write_text("")
    assert "holds no certificate" in running.reload()
    assert subject() == "renewed" and is_served(psap, mpc)
    install("renewed", "other-ca")
    assert running.reload() == "reloaded"
    running.wait_for("source carrier: .* is down: TLS: .*unknown CA")
    running.wait_for("psap county: .* is down: TLS: .*unknown CA")


def test_a_reload_drops_just_the_links_that_it_no_longer_admits(serve, pki):
    running = serve(lone_psap(""))
    running.psap().ask(KEY)
    running.reload(lone_psap(pki.setting("server")))
    running.wait_for("is down: TLS was turned on")
    nameless = Psap(pki.connect(running.address()))
    nameless.ask(KEY)
    running.reload(lone_psap(pki.setting("server", "ca")))
    running.wait_for("is down: TLS: a client certificate is now required")
    kept, dropped = (Psap(pki.connect(running.address(), own)) for own in ("psap-1", "psap-2"))
    kept.ask(KEY), dropped.ask(KEY)
    running.reload(lone_psap(pki.setting("server", "ca", "client-names: psap-1")))
    assert is_admitted(lambda: pki.connect(running.address(), "psap-1"))
    assert "NO RECORD" in kept.ask(KEY).text and not is_admitted(lambda: dropped.socket)
    running.reload(lone_psap("tls: off,"))
    assert not is_admitted(lambda: kept.socket) and "NO RECORD" in running.psap().ask(KEY).text


def test_a_certificate_that_has_run_out_stops_neither_a_start_nor_other_changes(serve, pki):
    running = serve(lone_psap(pki.setting("expired")))
    running.wait_for("error: the certificate in .* expired on 2021-01-01")
    assert running.reload(lone_psap(pki.setting("expired") + "ali-id: NEW,")) == "reloaded"


def test_a_certificate_that_has_run_out_is_an_alarm_until_it_is_renewed(serve, pki):
    running = serve(lone_psap(pki.setting("expired")) + "control: control.sock")
    assert alarms(running) == ["certificate"]
    assert running.reload(lone_psap(pki.setting("server")) + "control: control.sock") == "reloaded"
    assert alarms(running) == []


def test_check_names_each_mistake(pki, tmp_path):
    tool("openssl", "pkey", "-in", pki.key("server"), "-aes128", "-passout", "pass:word", "-out", tmp_path / "locked")
    (tmp_path / "cut.pem").write_text(pki.pem("ca").read_text() + pki.pem("other-ca").read_text()[:200])
    own = f"certificate: {pki.pem('server')}"
    for keys, problem in [
        (f"tls: {{{own}, key: {pki.key('renewed')}}},", "does not match the certificate"),
        (f"tls: {{{own}, key: locked}},", "is encrypted"),
        (f"tls: {{{own}}},", "holds no private key"),
        ("tls: {certificate: absent.pem},", "absent.pem"),
        ("tls: true,", "needs a 'certificate'"),
        ("tls: '',", "'tls' must be true, false, or settings"),
        (pki.setting("weak"), "key too small"),
        (pki.setting("server", more="ca: cut.pem"), "certificate 2 is damaged"),
        (pki.setting("server", more="client-names: psap-1"), "need the 'ca'"),
        (pki.setting("server", "ca", "client-names: []"), "1 to 10000 names"),
        (pki.setting("server", "ca", "server-name: psap-1"), "is for 'connect'"),
        (pki.setting("server", more="min-version: 1.1"), "1.2 or 1.3"),
    ]:
        message = check(tmp_path, lone_psap(keys), status=1).stderr
        assert "check.yaml:2: " in message and problem in message
    assert "expired on" in check(tmp_path, lone_psap(pki.setting("expired")), status=1).stderr
    assert "warning: the certificate in" in check(tmp_path, lone_psap(pki.setting("expiring"))).stderr


def test_files_as_they_are_saved_and_a_chain(serve, pki, tmp_path):
    chain = "subject=issued\n" + pki.pem("issued").read_text() + pki.pem("issuer").read_text()
    (tmp_path / "chain.pem").write_text(chain, "utf-16", newline="\r\n")
    tool("openssl", "pkey", "-in", pki.key("issued"), "-outform", "der", "-out", tmp_path / "own.key")
    tool("openssl", "x509", "-in", pki.pem("ca"), "-outform", "der", "-out", tmp_path / "ca.cer")
    running = serve(lone_psap("tls: {certificate: chain.pem, key: own.key, ca: ca.cer},"))
    assert is_admitted(lambda: pki.connect(running.address(), "psap-1"))


def test_a_listener_beyond_loopback_needs_an_allow_list_or_client_certificates(pki, tmp_path):
    for keys in "", pki.setting("server"), pki.setting("server", "ca", "client-certificates: off"):
        assert "anyone who reaches" in check(tmp_path, lone_psap(keys, "0.0.0.0:7001"), status=1).stderr
    assert "anyone who reaches" in check(tmp_path, lone_psap("", "[::]:7001"), status=1).stderr
    for keys in "allow: 192.0.2.0/24,", pki.setting("server", "ca"):
        assert "is good" in check(tmp_path, lone_psap(keys, "0.0.0.0:7001")).stdout


def test_the_allow_list(serve):
    running = serve(lone_psap("allow: [127.0.0.2, 127.0.1.0/24],"))
    admitted = {source: is_admitted(lambda: connect_from(source, running.address()))
                for source in ("127.0.0.2", "127.0.0.3", "127.0.1.200", "127.0.2.1")}
    assert list(admitted.values()) == [True, False, True, False]
    running.wait_for("refused 127.0.0.3:\\d+: not under 'allow'")
    kept, dropped = (Psap(connect_from(source, running.address())) for source in ("127.0.0.2", "127.0.1.1"))
    kept.ask(KEY), dropped.ask(KEY)
    running.reload(lone_psap("allow: 127.0.0.2,"))
    assert is_admitted(lambda: kept.socket) and not is_admitted(lambda: dropped.socket)


def test_a_key_outside_the_psaps_ranges_never_reaches_the_source(e2_path):
    _, psap, mpc = e2_path(psap=f"keys: [2125550100-{KEY}],")
    refusal = psap.ask(OTHER_KEY).text
    assert "NO RECORD FOUND" in refusal and "ANYTOWN" not in refusal and is_served(psap, mpc)


def test_bid_speaks_tls(serve, pki):
    address = serve(lone_psap(pki.setting("server", "ca"))).address()
    trust, own = ["--ca", pki.pem("ca")], ["--certificate", pki.pem("psap-1"), "--key", pki.key("psap-1")]
    assert "NO RECORD FOUND" in aligate("bid", address, KEY, *trust, *own).stdout
    for options, problem in [(trust, "requires a client certificate"), (["--tls"], "unknown CA"),
                             ([*trust, *own, "--server-name", "mpc.example"], "wrong name")]:
        assert problem in aligate("bid", address, KEY, *options, status=1).stderr
