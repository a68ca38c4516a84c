"""Serial ports, on pseudo-terminals."""
import fcntl
import os
import re
import termios

import pytest

import ali_peer
import e2_peer
from ali_host_peer import Host, zunc
from gateway import KEY, e2_config, exchange
from programs import ROOT, aligate
from serial_peer import Cable

UNSTEERED = "7185550100"


def config(serial, mpc="127.0.0.1:7101", **keys):
    return e2_config(mpc, **keys).replace('listen: "127.0.0.1:0"', f"serial: {serial}")


def tenth_floor(transaction):
    return e2_peer.result(transaction, e2_peer.position(40.5, -73.5, 5, -9, 1.2))


@pytest.fixture
def cable(tmp_path):
    with Cable(tmp_path / "tty") as made:
        yield made


@pytest.mark.parametrize("settings, speed, flags", [
    ("", termios.B1200, 0),
    ("speed: 9600, data-bits: 7, parity: even", termios.B9600, 0),
    ("speed: 115200, parity: odd, stop-bits: 2", termios.B115200, termios.PARODD | termios.CSTOPB)])
def test_a_psap_bids_over_a_serial_port(serve, listener, cable, town, settings, speed, flags):
    mpc = listener()
    running = serve(config(f"{{device: {cable}, {settings}}}", mpc, top=f"site: {town}"))
    running.wait_for("tty is up")
    answer = exchange(ali_peer.Psap(cable), mpc.accept_e2(), tenth_floor)
    assert answer.rows[-2].startswith("HGT=36M") and "\n" not in answer.text
    # The kernel keeps neither PARENB nor the character size on a pseudo-terminal.
    assert cable.settings()[0] == speed and cable.settings()[1] & (termios.PARODD | termios.CSTOPB) == flags


def test_an_adapter_may_be_absent_at_the_start_and_be_unplugged_later(serve, listener, tmp_path):
    with Cable(tmp_path / "tty", plugged=False) as cable:
        running = serve(config("tty", listener()))
        running.wait_for("tty is down: cannot open: No such file")
        for count in (1, 2):
            cable.plug()
            running.wait_for("tty is up", count)
            assert "NO RECORD FOUND" in ali_peer.Psap(cable).ask(UNSTEERED).text
            cable.sendall(b"21255")
            cable.close()
            running.wait_for("tty is down: the device has gone", count)


def test_control_bytes_mean_nothing_to_the_port(serve, listener, cable):
    serve(config(cable, listener())).wait_for("tty is up")
    psap = ali_peer.Psap(cable)
    psap.send(b"\x13\x04\x1a\x7f9\r")
    assert psap.event() == ali_peer.NAK
    assert "NO RECORD FOUND" in psap.ask(UNSTEERED).text


def test_a_port_is_not_shared(serve, listener, cable):
    with open(os.open(cable.path, os.O_RDWR | os.O_NOCTTY), "rb") as other:
        fcntl.flock(other, fcntl.LOCK_EX)
        running = serve(config(cable, listener()))
        running.wait_for("tty is down: the port is in use")
    running.wait_for("tty is up")
    serve(config(f"{{device: {cable}, speed: 9600}}", listener())).wait_for("the port is in use")
    assert cable.settings()[0] == termios.B1200


def test_a_file_is_not_a_port(serve, listener, tmp_path):
    (tmp_path / "notes").write_text("kept")
    serve(config("notes", listener())).wait_for("notes is down: not a serial port")
    assert (tmp_path / "notes").read_text() == "kept"


def test_a_reload_changes_the_speed_and_keeps_the_bid_in_flight(serve, listener, cable):
    port = listener()
    running = serve(config(cable, port))
    running.wait_for("tty is up")
    psap, mpc = ali_peer.Psap(cable), port.accept_e2()
    psap.send(ali_peer.bid(KEY))
    request = mpc.read_request()
    assert running.reload(config(f"{{device: {cable}, speed: 19200}}", port)) == "reloaded"
    assert cable.settings()[0] == termios.B19200
    mpc.send(tenth_floor(request.transaction))
    assert "Z=-00009" in psap.answer().text and "is down" not in running.log


def test_a_line_that_is_behind_drops_whole_messages_and_recovers(serve, listener, cable):
    running = serve(config(cable, listener()))
    running.wait_for("tty is up")
    bids = 4000
    cable.sendall(ali_peer.bid(UNSTEERED) * bids)
    running.wait_for("more than max-backlog behind")
    psap, answers = ali_peer.Psap(cable), []
    while not psap.is_quiet(0.5):
        answers.append(psap.event())
    texts = [answer.text for answer in answers if answer != ali_peer.ACK]
    assert 0 < len(texts) < bids and len(set(texts)) == 1
    assert psap.ask(UNSTEERED, position=7).text == texts[0] and "tty is down" not in running.log


def test_an_ali_host_is_asked_again_after_its_adapter_is_replugged(serve, cable, town, tmp_path):
    with Cable(tmp_path / "host") as to_host:
        running = serve(f"site: {town}\nsources:\n  old: {{type: ali, serial: host, layout: zunc, link-wait: 10s}}\n"
                        "steering: [{keys: default, source: old}]\n"
                        "psaps:\n  county: {serial: tty, layout: as-received}\n")
        running.wait_for("is up", 2)
        psap = ali_peer.Psap(cable)
        psap.send(ali_peer.bid(KEY))
        assert Host(to_host).read_bid().key == KEY
        to_host.close()
        running.wait_for("host is down")
        to_host.plug()
        running.wait_for("host is up", 2)
        host = Host(to_host)
        host.answer(host.read_bid(), zunc())
        assert psap.answer().text.startswith(zunc() + "HGT=36M")


def test_a_spill_keeps_every_check_character_from_port_to_port(serve, cable, tmp_path):
    frames = [ali_peer.frame(bytes([first, second]), check=True)
              for first in (64, 192) for second in range(64, 192)]
    assert len({frame[-1] for frame in frames}) == 256
    with Cable(tmp_path / "cad") as to_cad:
        serve("relays:\n  r: {type: spill, serial: tty, layout: zunc, check-character: true,\n"
              "      receivers: {cad: {serial: cad, check-character: true}}}").wait_for("is up", 2)
        cad = ali_peer.Psap(to_cad, check=True)
        cable.sendall(b"".join(frames))
        assert [cad.event().raw for _ in frames] == frames


def test_the_example_is_good():
    assert "serial /dev/ttyS0" in aligate("check", "--config", ROOT / "configs/serial.yaml").stdout


@pytest.mark.parametrize("text, message", [
    (config("{device: a, speed: 300}"), ":8: .*115200"),
    (config("{device: a, parity: evn}"), ":8: .*even"),
    (config("{device: a, data-bits: 9}"), ":8: .*data-bits"),
    (config("{speed: 9600}"), ":8: .*device"),
    (config('""'), ":8: .*needs .*serial|:8: 'serial' needs a device"),
    (config("[a, {device: a}]"), ":8: line 8 already uses"),
    (config("a", source="serial: b,"), ":3: 'serial' is for ALI links and spills")])
def test_a_mistake_is_named_with_its_line(tmp_path, text, message):
    (tmp_path / "gateway.yaml").write_text(text)
    assert re.search(message, aligate("check", "--config", tmp_path / "gateway.yaml", status=1).stderr)
