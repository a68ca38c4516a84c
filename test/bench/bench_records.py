"""Times `aligate import` on a million invented records in random order, beside a script that checks nothing.

Usage: bench_records.py BUILD/aligate [COUNT]
"""
import os
import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from itertools import accumulate
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
import nena_files  # noqa: E402


def write(path, numbers, line, wrap, function="I"):
    header, trailer = wrap([], count=len(numbers)).splitlines(keepends=True)
    pattern = line(nena_files.record("#" * 10, function, LOC="APT 3B", ZIP="10001", LON="-073.9620", LAT="+040.8100"))
    with open(path, "w") as file:
        file.write(header)
        file.writelines(pattern.replace("#" * 10, f"{number:010}") + "\n" for number in numbers)
        file.write(trailer)


def baseline(path, store):
    ends = list(accumulate(width for _, width in nena_files.FIELDS))
    cuts = [slice(end - width, end) for (label, width), end in zip(nena_files.FIELDS, ends) if label][1:]
    database = sqlite3.connect(store)
    database.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -262144; CREATE TABLE records"
                           f" (number INTEGER PRIMARY KEY, {', '.join(f'c{i}' for i in range(len(cuts) - 1))})")
    with open(path) as file, database:
        database.executemany(f"INSERT INTO records VALUES ({','.join('?' * len(cuts))})",
                             ([line[cut].strip() for cut in cuts] for line in file if line[0] == "I"))
    database.close()


def measure(name, *command):
    started = time.monotonic()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0
    print(f"{name:24} {time.monotonic() - started:5.1f} s elapsed, {usage.ru_utime + usage.ru_stime:5.1f} s of "
          "processor", flush=True)


def main(program, count=1000000):
    # No area code starts with 1, so these are nobody's numbers.
    numbers = random.Random(1).sample(range(1000000000, 2000000000), int(count))
    with tempfile.TemporaryDirectory() as folder:
        file, store = f"{folder}/file", f"{folder}/store"
        write(file, numbers, nena_files.fixed, nena_files.version_2_1)
        measure("baseline, version 2.1", sys.executable, __file__, "--baseline", file, f"{folder}/baseline")
        measure("whole, version 2.1", program, "import", "--store", store, "--whole", "--strict", file)
        write(file, numbers, nena_files.labelled, nena_files.version_3_1)
        measure("whole, version 3.1", program, "import", "--store", store, "--whole", "--strict", file)
        write(file, numbers[:10000], nena_files.labelled, nena_files.version_3_1, "C")
        measure("10,000 changes", program, "import", "--store", store, "--strict", file)
        print(f"the store has {os.path.getsize(store) / 2 ** 20:.0f} MiB")


if __name__ == "__main__":
    baseline(*sys.argv[2:]) if sys.argv[1] == "--baseline" else main(*sys.argv[1:])
