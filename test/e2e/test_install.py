"""What `cmake --install` and `cpack` make of the release build, used outside the checkout."""
import os
import re
import subprocess

import pytest

import e2_peer as e2
from gateway import e2_config, exchange
from programs import ROOT

RELEASE = ROOT / "build"
pytestmark = pytest.mark.skipif(not (RELEASE / "man/aligate.1.gz").exists(), reason="there is no whole release build")


def run(*command, **options):
    done = subprocess.run(command, text=True, capture_output=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def complete(prefix, line):
    script = (f"source {prefix}/share/bash-completion/completions/aligate; COMP_WORDS=({line});"
              'COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _aligate; echo "${COMPREPLY[@]}"')
    return run("bash", "-c", script, env={"PATH": f"{prefix}/bin:/usr/bin:/bin"}).stdout.split()


def check_man_pages(prefix):
    pages = {}
    for path in prefix.glob("share/man/man?/*"):
        shown = run("man", "--warnings", "-l", path, env=dict(os.environ, MANWIDTH="130", LC_ALL="C.UTF-8"))
        assert not shown.stderr
        pages[path.stem] = shown.stdout
    for program in ("aligate", "aligate-site"):
        commands = re.findall(r"^  ([a-z-]+) ", run(prefix / "bin" / program, "--help").stdout, re.M)
        assert commands and all(f"{program} {command}" in pages[f"{program}.1"] for command in commands)
    assert "esme-id" in pages["aligate.yaml.5"] and "height_row" in pages["aligate-layout.5"]


def check_library(prefix, folder):
    headers = "".join(f"#include <aligate/{path.name}>\n" for path in (prefix / "include/aligate").iterdir())
    (folder / "user.c").write_text(headers + """
int main(void) { return !aligate_layout_parse(aligate_layout_builtin("zunc"), 0, 0) || !aligate_e2_kind_name(1); }""")
    flags = run("pkg-config", "--cflags", "--libs", "aligate",
                env=dict(os.environ, PKG_CONFIG_PATH=str(next(prefix.glob("lib*/**/pkgconfig"))))).stdout
    run("cc", "-std=c17", "-Wall", "-Werror", "user.c", *flags.split(), "-o", "user", cwd=folder)
    run(folder / "user")


@pytest.fixture
def check_installed(serve, listener, town, tmp_path):
    def check(prefix, runs_from):
        port = listener()
        psap = serve(e2_config(port, top=f"site: {town}"), program=prefix / "bin/aligate").psap()
        screen = exchange(psap, port.accept_e2(), lambda id: e2.result(id, e2.position(40.5, -73.5, 8, -9, 1)))
        assert "HGT=36M" in screen.text
        run(prefix / "bin/aligate-site", "info", town, cwd=tmp_path)
        run(prefix / "bin/aligate", "check", "--config", prefix / "share/aligate/gateway.yaml", cwd=tmp_path)
        unit = (prefix / "lib/systemd/system/aligate.service").read_text()
        assert f"ExecStart={runs_from}/bin/aligate serve" in unit and "User=aligate" in unit
        check_library(prefix, tmp_path)

    return check


# One test, because both ways write the unit in the build folder.
def test_installed_and_packaged_programs_answer_a_bid(check_installed, tmp_path):
    prefix = tmp_path / "local"
    run("cmake", "--install", RELEASE, "--prefix", prefix)
    check_installed(prefix, prefix)
    check_man_pages(prefix)
    assert complete(prefix, "aligate se") == ["serve"] and "accuracy" in complete(prefix, "aligate report ''")
    assert complete(prefix, "aligate serve --c") == ["--config"]
    assert complete(prefix, "aligate-site build --terrain-unit u") == ["us-ft"]

    run("cpack", "-B", tmp_path / "packages", cwd=RELEASE)
    depends = {}
    for package in (tmp_path / "packages").glob("*.deb"):
        run("dpkg-deb", "--extract", package, tmp_path / "root")
        depends[package.name.split("_")[0]] = run("dpkg-deb", "--field", package, "Depends").stdout
    assert "libuv1" in depends["aligate"] and "gdal" not in depends["aligate"] and "gdal" in depends["aligate-site"]
    assert "libgdal" not in run("ldd", tmp_path / "root/usr/bin/aligate").stdout
    check_installed(tmp_path / "root/usr", "/usr")
