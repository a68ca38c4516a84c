#!/usr/bin/env python3
"""Makes the files in captures/ anew, by recording a gateway between simulated peers.

It uses the loopback ports in captures/gateway.yaml, and tshark. ALIGATE_BUILD names the folder of programs.
"""
import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("ALIGATE_BUILD", ROOT / "build")).resolve()
CAPTURES = ROOT / "captures"
COMMENT = "Simulated: every caller, number and place is invented."


def run(*command: str | Path, folder: Path) -> None:
    subprocess.run(command, check=True, cwd=folder, stdout=subprocess.DEVNULL)


@contextlib.contextmanager
def serving(*arguments: str, until: str, folder: Path) -> Iterator[None]:
    with subprocess.Popen([BUILD / "aligate", *arguments], cwd=folder, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as process:
        try:
            if not process.stdout or not any(re.search(until, line) for line in process.stdout):
                sys.exit(f"aligate {arguments[0]} did not start: is a port of captures/gateway.yaml in use?")
            yield
        finally:
            process.terminate()
            process.communicate()


def read_frame(link: socket.socket) -> bytes:
    received = b""
    while not received.endswith(b"\x03"):
        received += link.recv(4096) or sys.exit("the gateway closed a link")
    return received[received.index(b"\x02"):]


def ask(psap: socket.socket, key: int) -> bytes:
    digits = f"{key}0101"
    psap.sendall(f"{digits}{-sum(map(int, digits)) % 8}\r".encode())
    return read_frame(psap)


def connect(port: int) -> socket.socket:
    return socket.create_connection(("127.0.0.1", port), timeout=10)


@contextlib.contextmanager
def recording(name: str, folder: Path) -> Iterator[None]:
    (folder / "gateway.yaml").write_text((CAPTURES / "gateway.yaml").read_text() + f"capture: {name}\n")
    with serving("serve", "--config", "gateway.yaml", until="carrier: .* is up", folder=folder):
        yield
    run("editcap", "--capture-comment", COMMENT, name, CAPTURES / name, folder=folder)


def make(folder: Path) -> None:
    run(sys.executable, ROOT / "scripts/make-town.py", ".", folder=folder)
    run(BUILD / "aligate-site", "build", "--output=town.site", "--terrain=terrain.asc", "--terrain-datum=wgs84",
        "--terrain-unit=m", "--buildings=buildings.geojson", "--buildings-unit=m", "--floor-table=floors.csv",
        *(f"--field={name}={name}" for name in ("id", "name", "address", "height", "floors")), folder=folder)
    shutil.copyfile(folder / "town.site", CAPTURES / "town.site")
    scenario = (ROOT / "configs/demo/scenario.yaml").read_text()
    (folder / "scenario.yaml").write_text(scenario.replace("127.0.0.1:0", "127.0.0.1:7101"))
    with serving("simulate", "scenario.yaml", until="listening on", folder=folder):
        with recording("simulated-calls.pcapng", folder), connect(7001) as psap:
            screens = [ask(psap, key) for key in range(2125550150, 2125550155)]
        with recording("simulated-spill.pcapng", folder), connect(7402) as cad, connect(7401) as feed:
            for screen in screens[:2]:
                feed.sendall(screen[:screen.index(b"HGT=")] + b"\x03")
                read_frame(cad)
    # As a tcpdump that was started late would have it: no labels, no handshakes, and no first bid.
    run("tshark", "-r", "simulated-calls.pcapng", "-Y", "tcp.len > 0 && !(tcp.dstport == 7001 && tcp.seq == 1)"
        " && !(tcp.dstport == 7101 && tcp.seq == 1)", "-F", "pcap", "-w", CAPTURES / "simulated-tcpdump.pcap",
        folder=folder)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as work:
        make(Path(work))
