"""Times `aligate report accuracy` and `live`: bench_reports.py [BUILD]. It needs 2 GB of temporary space."""
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ALIGATE = Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "build").resolve() / "aligate"


def write_calls(folder):
    draw = random.Random(1)
    with open(folder / "calls.csv", "w") as out:
        out.write("true_lat,true_lon,lat,lon,true_alt,alt,unc,carrier,technology,morphology,environment\n")
        for _ in range(100_000):
            out.write(f"40.5,-73.5,{draw.gauss(40.5, 2e-4):.6f},{draw.gauss(-73.5, 2e-4):.6f},0,{draw.gauss(0, 2):.1f},"
                      f"40,{draw.choice('abc')},A-GPS,{draw.choice('DUSR')},{draw.choice(['indoor', 'outdoor'])}\n")


def write_journal(folder):
    sample = json.loads((ROOT / "test/formats/journal-v1.jsonl").read_text().splitlines()[0])
    sample.update(time="@T", key="@K", callback="@C", cell="7", sector="1")
    template = json.dumps(sample, separators=(",", ":")) + "\n"
    with open(folder / "journal.jsonl", "w") as journal, open(folder / "truth.csv", "w") as truth:
        truth.write("callback,time,true_lat,true_lon\n")
        for n in range(1_000_000):
            when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(1_770_000_000 + 20 * n))
            number = f"21255501{n % 100:02}"
            journal.write(template.replace("@T", when).replace("@K", number).replace("@C", number))
            if n % 10 == 0:
                truth.write(f"{number},{when},40.5,-73.5\n")
    (folder / "sectors.csv").write_text("cell,sector,morphology\n7,1,urban\n")


def measure(folder, label, *command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime:6.2f} s of processor time  {label}")


with tempfile.TemporaryDirectory() as name:
    work = Path(name)
    write_calls(work)
    write_journal(work)
    measure(work, "100,000 test calls", ALIGATE, "report", "accuracy", "--json", "calls.csv")
    measure(work, "the same joined to a million lines", ALIGATE, "report", "accuracy", "--journal=journal.jsonl",
            "truth.csv")
    measure(work, "live, a million lines", ALIGATE, "report", "live", "--test-bed=calls.csv", "--sectors=sectors.csv",
            "journal.jsonl")
    measure(work, "baseline: Python parsing those lines", sys.executable, "-c",
            "import json\nfor line in open('journal.jsonl'): json.loads(line)")
