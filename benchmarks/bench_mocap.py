"""usc32 under motion capture: 100 Hz, three dongles and 10 % loss, on the simulated clock."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

import swarmc
from benchmarks import Row
from swarmc.folder.model import Build
from swarmc_targets.virtual import flown
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.mocap import longest_without_pose
from tests.support.swarms import radio_uris, rigged

RUNS = 3
GAP_MS = 100.0
SKEW_MS = 5.0
EXAMPLE = Path(__file__).parents[1] / "examples/usc32.yaml"


def usc32_from_the_floor() -> Build:
    show = yaml.safe_load(EXAMPLE.read_text())
    for drone in show["drones"]:
        drone["home"][2] = 0
    show["scenes"] = [{"takeoff": {"height": 0.75}}, *show["scenes"], "land"]
    with TemporaryDirectory() as folder:
        (file := Path(folder, "usc32.yaml")).write_text(yaml.safe_dump(show))
        build = swarmc.build(file).build
    uris = radio_uris(len(build.drones), channels=3, dongles=3)
    drones = tuple(replace(drone, uri=uri) for drone, uri in zip(build.drones, uris, strict=True))
    return replace(build, drones=drones)


def one_run(build: Build, seed: int) -> tuple[bool, float, float]:
    """Whether it flew, the longest gap from the preflight to motors off, and the skew, in s."""
    with rigged(build, Conditions(loss=0.1, seed=seed), mocap=True) as rig:
        rig.flash()
        began = rig.now
        ok = not rig.problems() and rig.fly(countdown=10).outcome.ok and not rig.up()
        ok = ok and all(map(flown.has_flown, rig.drones))
        return ok, longest_without_pose(rig.drones, began), flown.skew(rig.drones) or 0


def run(runs: int = RUNS) -> Iterator[Row]:
    build = usc32_from_the_floor()
    oks, gaps, skews = zip(*(one_run(build, seed) for seed in range(runs)), strict=True)
    gap, skew = max(gaps) * 1000, max(skews) * 1000
    what = f"usc32 under motion capture, {build.duration:.0f} s"
    yield Row(f"{what}: flown", f"{sum(oks)} of {runs}", "all", all(oks))
    yield Row(f"{what}: longest without a pose", f"{gap:.0f} ms", f"{GAP_MS:g} ms", gap < GAP_MS)
    yield Row(f"{what}: worst skew", f"{skew:.2f} ms", f"{SKEW_MS:g} ms", skew < SKEW_MS)
