#!/usr/bin/python3
"""What recording costs a busy gateway, and how fast its capture is replayed, beside tshark reading it.

    cmake -S . -B build -DALIGATE_TESTS=ON && cmake --build build
    test/bench/bench_capture.py [BUILD]
"""
import json
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from bench_gateway import ROOT, processor_us, wait_for_port

BUILD = Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "build").resolve()
LINKS, KEYS, ROUNDS = 20, 500, 3


def serve(folder, seconds, capture):
    """Returns the count of bids, the load's warming up included, and the gateway's processor time for each."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        front = probe.getsockname()[1]
    with socket.create_server(("127.0.0.1", 0)) as back:
        (folder / "gateway.yaml").write_text(f"""site: {ROOT / "captures/town.site"}
capture: {"{path: links.pcapng, max-size: 4GB, max-files: 1}" if capture else "off"}
control: control
sources: {{carrier: {{type: e2, connect: "127.0.0.1:{back.getsockname()[1]}", timeout: 2s}}}}
steering: [{{keys: default, source: carrier}}]
psaps: {{county: {{listen: "127.0.0.1:{front}"}}}}
""")
        with subprocess.Popen([BUILD / "aligate", "serve", "--config", folder / "gateway.yaml"],
                              stderr=subprocess.DEVNULL) as gateway:
            try:
                wait_for_port(front)
                load = [BUILD / "test/bench_load", "e2", back.fileno(), front, LINKS, LINKS, KEYS, seconds]
                subprocess.run(list(map(str, load)), pass_fds=[back.fileno()], capture_output=True, check=True,
                               input="".join(f"40.5 -73.5 {z}\n" for z in range(-45, 5)).encode())
                status = subprocess.run([BUILD / "aligate", "status", "--json", "--socket", folder / "control"],
                                        capture_output=True).stdout
                bids = json.loads(status)["components"][0]["counters"]["bids"]
                return bids, processor_us(gateway) / bids
            finally:
                gateway.terminate()


def measure(title, bids, *command):
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    usage = os.wait4(process.pid, 0)[2]
    print(f"  {title:18} {bids / (usage.ru_utime + usage.ru_stime):9.0f} calls a processor second, "
          f"{usage.ru_maxrss / 1024:.0f} MiB", flush=True)


def main(folder):
    rounds = [[serve(folder, 1, capture)[1] for capture in (False, True)] for _ in range(ROUNDS)]
    off_us, on_us = map(median, zip(*rounds))
    print(f"processor time a bid: {off_us:.1f} us, and {on_us:.1f} us while recording")
    capture = folder / "links.pcapng"
    for seconds in (0.3, 4):
        bids = serve(folder, seconds, True)[0]
        print(f"{bids} calls, {capture.stat().st_size / 2 ** 20:.0f} MiB", flush=True)
        measure("replay", bids, BUILD / "aligate", "replay", capture)
        measure("replay --config", bids, BUILD / "aligate", "replay", capture, "--config", folder / "gateway.yaml")
        if seconds < 1:
            measure("tshark", bids, "tshark", "-n", "-r", capture)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
