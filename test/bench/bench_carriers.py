"""Times `aligate report carriers` on invented journals, beside a script that only parses and counts.

Usage: bench_carriers.py BUILD/aligate [LINES]
"""
import json
import os
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from journal_lines import line, text_of  # noqa: E402


def measure(name, *command):
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0
    print(f"{name:32} {usage.ru_utime + usage.ru_stime:5.1f} s of processor, {usage.ru_maxrss >> 10} MiB", flush=True)


def main(program, count=1000000):
    chance, block = random.Random(1), 1000
    # No area code starts with 1, so these are nobody's numbers. Each block of lines has keys of its own.
    pattern = text_of(line(i, f"carrier-{i % 4}", chance.gauss(5, 4), None, seconds=i, key=f"1######{i:03}",
                           latency_ms=round(chance.expovariate(0.002), 3)) for i in range(block))
    with tempfile.NamedTemporaryFile("w") as journal:
        written = 0
        for lines in int(count) // 10, int(count):
            journal.writelines(pattern.replace("######", f"{i:06}") for i in range(written // block, lines // block))
            journal.flush()
            written = lines
            measure(f"report carriers, {lines} lines", program, "report", "carriers", journal.name)
        measure("baseline", sys.executable, __file__, "--baseline", journal.name)
        print(f"the journal has {os.path.getsize(journal.name) >> 20} MiB")


if __name__ == "__main__":
    if sys.argv[1] == "--baseline":
        print(Counter(json.loads(text)["source"] for text in open(sys.argv[2])))
    else:
        main(*sys.argv[1:])
