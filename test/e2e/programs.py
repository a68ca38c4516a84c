"""Runs the built programs. ALIGATE_BUILD names their folder; the default is the sanitized build."""
import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
BUILD = Path(os.environ.get("ALIGATE_BUILD", ROOT / "build-test")).resolve()
# A sanitizer's finding must not pass for an ordinary failure, which exits 1.
ENVIRONMENT = dict(os.environ, ASAN_OPTIONS="exitcode=99", UBSAN_OPTIONS="exitcode=99:print_stacktrace=1")


def run(program, *arguments, stdin=b"", status=0, cwd=None):
    """Returns the finished process, with stdout and stderr as text, after checking its exit status."""
    done = subprocess.run([BUILD / program, *map(str, arguments)], capture_output=True, timeout=120, cwd=cwd,
                          input=stdin.encode() if isinstance(stdin, str) else stdin, env=ENVIRONMENT)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert done.returncode == status, f"exit status {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


def aligate(*arguments, **options):
    return run("aligate", *arguments, **options)


def aligate_site(*arguments, **options):
    return run("aligate-site", *arguments, **options)


def json_lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]
