"""Headless Chromium. Each command of browser.mjs is a method."""
import json
import shutil
import subprocess
from pathlib import Path


class Browser:
    def __init__(self):
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        assert chromium, "there is no chromium on the PATH: run scripts/install-deps"
        self.process = subprocess.Popen(["node", Path(__file__).with_suffix(".mjs"), chromium], text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate(timeout=60)

    def __getattr__(self, command):
        def call(*arguments):
            print(json.dumps([command, *arguments]), file=self.process.stdin, flush=True)
            answer = json.loads(self.process.stdout.readline())
            assert "error" not in answer, answer["error"]
            return answer["value"]

        return call
