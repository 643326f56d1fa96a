"""A target in another package, written as the docs of 0.1.0 said."""

import subprocess
import sys

GROUND = """
from swarmc_targets.ground.stock import Crew as Stock
from swarmc_targets.ground.crew import Crew as Protocol, Failures, Finding, Mission, Upload
from swarmc_targets.radio.drone import Drone

class Crew:
    autonomous, least_countdown = False, 0.5

    def __init__(self, mission: Mission):
        for name in filter(lambda name: name[0] != "_", vars(Protocol)):
            setattr(self, name, getattr(vars(self).setdefault("_stock", Stock(mission)), name))
"""
VIRTUAL = """
from swarmc_targets.virtual.pilot import Board, Memory
from swarmc_targets.virtual.stock import Pilot
"""
REHEARSE = """
from dataclasses import replace
from swarmc_targets.virtual.rehearse import rehearse
from tests.support.swarms import radio_uris, stock_build

result = rehearse(replace(stock_build(radio_uris(2)), target="mine"))
print(result.ending, result.landed)
"""


def test_a_target_with_a_crew_and_a_pilot_is_flown(tmp_path, pytestconfig):
    files = {
        "mine/__init__.py": "",
        "mine/target.py": "from swarmc_targets.stock.target import StockTarget as MyTarget",
        "mine/ground.py": GROUND,
        "mine/virtual.py": VIRTUAL,
        "mine-1.dist-info/METADATA": "Name: mine\nVersion: 1",
        "mine-1.dist-info/entry_points.txt": "[swarmc.targets]\nmine = mine.target:MyTarget",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    code = f"import sys; sys.path.append({str(tmp_path)!r})\n{REHEARSE}"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=pytestconfig.rootpath, capture_output=True, text=True
    )
    assert run.stdout == "flown 2\n", run.stderr
