import subprocess

from programs import BUILD, ENVIRONMENT, ROOT


def test_the_demo_shows_its_calls_and_the_readme_shows_the_first():
    shown = subprocess.run([ROOT / "scripts/demo"], env=dict(ENVIRONMENT, ALIGATE_BUILD=str(BUILD)), check=True,
                           stdout=subprocess.PIPE, text=True, timeout=120).stdout
    tower, basement, house, park, silent = shown.split("\n== ")[1:]
    assert "FLR=B1" in basement and "HGT=4M" in house and "NO BUILDING" in park and "TIMEOUT" in silent
    readme = (ROOT / "README.md").read_text()
    assert all(row.rstrip() in readme for row in tower.splitlines()[3:])
