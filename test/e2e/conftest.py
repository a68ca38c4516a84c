import subprocess
import sys

import pytest

import gateway
import http_peer
import programs


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and vectors beside the checkout."""
    if not programs.SHARED.is_dir():
        pytest.skip("../shared is absent")
    return programs.SHARED


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The site pack of the invented town. scripts/make-town.py lists its callers."""
    folder = tmp_path_factory.mktemp("town")
    subprocess.run([sys.executable, programs.ROOT / "scripts/make-town.py", folder], check=True)
    fields = [f"--field={name}={name}" for name in ("id", "name", "address", "height", "floors")]
    programs.aligate_site("build", "--output=town.site", "--terrain=terrain.asc", "--terrain-datum=wgs84",
                          "--terrain-unit=m", "--buildings=buildings.geojson", "--buildings-unit=m",
                          "--floor-table=floors.csv", *fields, cwd=folder)
    return folder / "town.site"


@pytest.fixture(scope="session")
def release_build():
    """The folder of the programs as they are released, without sanitizers."""
    if not (programs.ROOT / "build/aligate").exists():
        pytest.skip("there is no release build in build/")
    return programs.ROOT / "build"


@pytest.fixture
def listener():
    """Makes gateway.Listeners, and closes them after the test."""
    made = []
    yield lambda port=0: made.append(gateway.Listener(port)) or made[-1]
    for each in made:
        each.close()


@pytest.fixture
def serve(tmp_path):
    """Starts gateway.Gateways from the text of a config. Each must stop cleanly after the test."""
    started = []

    def start(config, **options):
        started.append(gateway.Gateway(tmp_path / f"gateway-{len(started)}.yaml", config, **options))
        started[-1].wait_for("ready$")
        return started[-1]

    yield start
    endings = [(each.stop(), each.log) for each in started]
    assert all(status == 0 for status, _ in endings), endings


@pytest.fixture
def e2_path(serve, listener):
    """Starts a gateway on gateway.e2_config's keys. Returns it, a PSAP's link and the MPC's end of its link."""
    def start(profile=gateway.e2_peer.DEFAULT, **keys):
        port = listener()
        running = serve(gateway.e2_config(port, **keys))
        running.mpc_port = port
        return running, running.psap(), port.accept_e2(profile)

    return start


@pytest.fixture
def lis():
    """Starts http_peer.Servers, and closes them after the test."""
    made = []
    yield lambda *reply, **options: made.append(http_peer.Server(*reply, **options)) or made[-1]
    for each in made:
        each.close()
