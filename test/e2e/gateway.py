"""Runs `aligate serve`, and gives it peers to connect to. The `serve` and `listener` fixtures use these."""
import json
import re
import signal
import socket
import subprocess
import threading
import time

import ali_peer
import e2_peer
import programs

KEY, OTHER_KEY, CALLBACK = "2125550150", "2125550151", "2125550123"


class Listener:
    """A loopback port for the gateway to connect to. It prints as HOST:PORT."""

    def __init__(self, port=0):
        self.socket = socket.create_server(("127.0.0.1", port))
        self.socket.settimeout(15)
        self.port = self.socket.getsockname()[1]
        self.accepted = []

    def __str__(self):
        return f"127.0.0.1:{self.port}"

    def accept(self):
        self.accepted.append(self.socket.accept()[0])
        self.accepted[-1].settimeout(15)
        return self.accepted[-1]

    def accept_e2(self, profile=e2_peer.DEFAULT):
        return e2_peer.Link(self.accept(), profile)

    def close(self):
        for each in [self.socket, *self.accepted]:
            each.close()


class Gateway:
    """A running daemon. Listeners take port 0, and address() says which port each was given."""

    def __init__(self, path, config, wrapper=(), environment=None, program=None):
        self.path, self.lines, self.psaps = path, [], []
        self.changed = threading.Condition()
        path.write_text(config)
        program = program or programs.BUILD / "aligate"
        self.process = subprocess.Popen([*wrapper, program, "serve", "--config", path],
                                        stderr=subprocess.PIPE, text=True,
                                        env=dict(programs.ENVIRONMENT, **environment or {}))
        self.reader = threading.Thread(target=self._read_log, daemon=True)
        self.reader.start()

    def _read_log(self):
        for line in self.process.stderr:
            with self.changed:
                self.lines.append(line)
                self.changed.notify_all()
        with self.changed:
            self.lines.append("(the log has ended)\n")
            self.changed.notify_all()

    @property
    def log(self):
        return "".join(self.lines)

    def wait_for(self, pattern, count=1):
        """Returns the count-th match of the pattern in the log, once there is one."""
        def matches():
            return list(re.finditer(pattern, self.log, re.M))

        with self.changed:
            self.changed.wait_for(lambda: len(matches()) >= count or "has ended)" in self.log, 30)
        assert len(matches()) >= count, f"no {pattern!r} in the log:\n{self.log}"
        return matches()[count - 1]

    def address(self, label="psap county", count=1):
        return self.wait_for(f"{label}: listening on (\\S+)", count)[1]

    def psap(self, name="county", **options):
        self.psaps.append(ali_peer.Psap(self.address(f"psap {name}"), **options))
        return self.psaps[-1]

    def reload(self, config=None):
        """Returns the log's line that says how it went."""
        outcome = "(reloaded|reload refused.*)$"
        before = len(re.findall(outcome, self.log, re.M))
        if config is not None:
            self.path.write_text(config)
        self.process.send_signal(signal.SIGHUP)
        return self.wait_for(outcome, before + 1)[0]

    def stop(self):
        """Returns the exit status."""
        for psap in self.psaps:
            psap.close()
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()
            self.reader.join()
            self.process.stderr.close()
        return self.process.returncode


def e2_config(*addresses, source="", psap="", top=""):
    """One carrier and one PSAP. source and psap are more keys, each followed by a comma."""
    return f"""{top}
sources:
  carrier: {{type: e2, {source} connect: [{", ".join(f'"{each}"' for each in addresses)}], esme-id: ALI1}}
steering:
  - {{keys: 2125550100-2125550199, source: carrier, esn: 101, company: TEST,
      police: ANYTOWN POLICE, fire: ANYTOWN FIRE, ems: COUNTY EMS}}
psaps:
  county: {{{psap} listen: "127.0.0.1:0"}}
"""


def exchange(psap, mpc, answer, key=KEY):
    """Bids, has the MPC send answer(transaction), and returns the frame that the PSAP gets."""
    psap.send(ali_peer.bid(key))
    request = mpc.read_request()
    assert request.esrk == key
    mpc.send(answer(request.transaction))
    return psap.answer()


def located(transaction):
    return e2_peer.result(transaction, e2_peer.position(40.5, -73.5, 10, 22, 2))


def is_served(psap, mpc):
    return "Z=+00022" in exchange(psap, mpc, located).text


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.05)


def status(running):
    """What `aligate status --json` prints, once its exit status is seen to follow the alarms."""
    done = subprocess.run([programs.BUILD / "aligate", "status", "--json", "--config", running.path],
                          stdout=subprocess.PIPE, timeout=60, env=programs.ENVIRONMENT)
    found = json.loads(done.stdout)
    assert done.returncode == bool(found["alarms"])
    return found


def alarms(running):
    return [each["name"] for each in status(running)["alarms"]]
