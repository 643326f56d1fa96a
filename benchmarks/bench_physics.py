"""Flies builds that name their hardware as bodies, through the real ground code.

For a sample, give the runs, the random shows and words of the wanted cases' names:
`python -m benchmarks.bench_physics 20 3 usc32 random`.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml

from benchmarks import Row
from benchmarks.process import case
from swarmc.folder.model import Build
from swarmc.hardware import AIRFRAMES, Hardware
from swarmc.pipeline import build
from swarmc.show.allowance import allowance_for
from swarmc.world import Cylinder, Limits, World
from swarmc_targets.physics.bodies import Spread
from swarmc_targets.physics.judge import Judge
from swarmc_targets.physics.surfaces import level_tops
from swarmc_targets.virtual.rehearse import rehearse
from tests.support.bodies import fly, times_for
from tests.support.random_shows import DOWNWASH, RADIUS, random_show
from tests.support.shows import write_show

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
LIGHTHOUSE, MOCAP = {"positioning": "lighthouse"}, {"positioning": "mocap"}
BRUSHLESS = {"model": "brushless"}
LONGEST_S = {"usc32": 5.9, "maze49": 10.0}
# Six drones cross a room past a pillar, turn, and change places.
SMALL = {
    "space": {
        "min": [-3.5, -3.5, 0],
        "max": [3.5, 3.5, 3.5],
        "obstacles": [{"cylinder": {"base": [0, -1.3, 0], "radius": 0.2, "height": 3.5}}],
    },
    "limits": {"speed": 1, "acceleration": 1},
    "drones": {"grid": [6, 1], "spacing": 0.8, "center": [0, -2.6, 0]},
    "scenes": [
        "takeoff",
        {"formation": {"circle": 1.0, "center": [0, 1.2, 1.8], "rotate": [30, 0, 0]}},
        {"spin": 0.5},
        {"formation": {"line": 4, "center": [0, 1, 1.2]}, "assign": "ordered"},
        "land",
    ],
}
CASES = {
    "first-light": (EXAMPLES / "first-light.yaml", LIGHTHOUSE),
    "gala": (EXAMPLES / "gala.yaml", LIGHTHOUSE),
    "evening12": (case("evening12"), LIGHTHOUSE),
    "usc32": (case("usc32"), MOCAP),
    "maze49": (case("maze49"), MOCAP),
    "swap64": (case("swap64"), MOCAP),
}
CASES |= {f"{name}, Brushless": (show, keys | BRUSHLESS) for name, (show, keys) in CASES.items()}
CASES |= {
    "a small show, PID": (SMALL, LIGHTHOUSE | {"controller": "pid"}),
    "a small show, Loco": (SMALL, {"positioning": "loco"}),
    "evening12, app target": (case("evening12"), LIGHTHOUSE),
}


def run(runs: int = 100, shows: int = 20, only: tuple[str, ...] = ()) -> Iterator[Row]:
    def wanted(name: str) -> bool:
        return not only or any(word in name for word in only)

    for name in filter(wanted, CASES):
        result = built(*CASES[name], target="app" if "app" in name else "stock")
        yield flown(name, [result], runs)
        if most := LONGEST_S.get(name):
            seconds = result.duration
            yield Row(
                f"{name} with mocap, flight", f"{seconds:.2f} s", f"{most} s", seconds <= most
            )
    for model, name in (("cf2.1+", "random shows"), ("brushless", "random shows, Brushless")):
        if wanted(name):
            keys = LIGHTHOUSE | {"model": model}
            builds = (built(tight_show(seed, model), keys) for seed in range(shows))
            yield flown(f"{shows} {name}", builds, runs)
    if wanted("shipped"):
        contacts = rehearse(built(case("maze49"), None), runs=1).physics.contacts
        yield Row("maze49 on drones as shipped", f"{contacts} contacts", "some", contacts > 0)
    if wanted("speed"):
        yield from speed()


def built(show: Path | dict, hardware: dict | None, **options: object) -> Build:
    keys = yaml.safe_load(show.read_text(encoding="utf-8")) if isinstance(show, Path) else show
    with tempfile.TemporaryDirectory() as scratch:
        path = write_show(keys | ({"hardware": hardware} if hardware else {}), Path(scratch))
        return build(path, **options).build


def tight_show(seed: int, model: str) -> dict:
    """One whose places have as little to spare with the allowance as others have without it."""
    hardware = Hardware(model, AIRFRAMES[model].usual_mass, "lighthouse")
    allowance = allowance_for(hardware, Limits(), (10, 10, 4))
    return random_show(
        seed, downwash=DOWNWASH + allowance.downwash, radius=RADIUS + allowance.radius
    )


def flown(name: str, builds: Iterator[Build] | list[Build], runs: int) -> Row:
    """The worst over the builds. Flights end with their landing, also from a show in mid-air."""
    results = [rehearse(each, runs=runs) for each in builds]
    reports = [result.physics for result in results]
    for fault in (fault for result in results for fault in result.faults[:3]):
        print(f"{name}: {fault}", file=sys.stderr)
    safe = min(report.runs_within_safety for report in reports)
    contacts = max(report.contacts for report in reports)
    separation = min(report.separation for report in reports)
    clearance = min(min(report.clearance, report.walls) for report in reports)
    measured = (
        f"safe in {safe} of {runs} runs, {contacts} contacts; worst separation {separation:.2f}, "
        f"clearance {clearance:.3f} m, error {max(report.max_error for report in reports):.2f} m"
    )
    met = all(result.ok for result in results) and safe >= 0.99 * runs
    return Row(name, measured, "99 %, and no contact", met)


def speed() -> Iterator[Row]:
    drone_seconds_a_second(5)
    few, many = drone_seconds_a_second(50), drone_seconds_a_second(500)
    yield Row("bodies flown and judged, 50 drones", f"{few:,.0f} drone-s/s", "2,000", few >= 2000)
    yield Row("cost of a drone among 500, against 50", f"{few / many:.2f}", "1.5", few < 1.5 * many)

    named = built(case("evening12"), LIGHTHOUSE, cache=False)
    keys = yaml.safe_load(case("evening12").read_text(encoding="utf-8"))
    keys["safety"] = {"downwash": list(named.world.downwash), "radius": named.world.radius}
    seconds = [[], []]
    for _ in range(3):
        for times, show in zip(
            seconds, ((case("evening12"), LIGHTHOUSE), (keys, None)), strict=True
        ):
            began = time.process_time()
            built(*show, cache=False)
            times.append(time.process_time() - began)
    ratio = min(seconds[0]) / min(seconds[1])
    yield Row(
        "a build with hardware, against that safety by hand", f"{ratio:.2f}", "1.1", ratio < 1.1
    )


def drone_seconds_a_second(count: int, seconds: float = 60) -> float:
    """Of CPU time. Two layers of drones circle past each other and a pillar."""
    side, index = int(np.ceil(np.sqrt(count / 2))), np.arange(count)
    layer, angle = index % 2, times_for(seconds)[:, None] * (1 - 2 * (index % 2))
    x, y = index // 2 % side * 0.5 + np.cos(angle), index // 2 // side * 0.5 + np.sin(angle)
    setpoints = np.stack([x, y, 1 + 0.8 * layer + 0 * angle], axis=2).astype(np.float32)
    world = World((-3, -3, 0), (12, 12, 3), (Cylinder((-1.6, 0, 0), 0.2, 3),))
    began = time.process_time()
    bodies, positions = fly(setpoints, spread=Spread(), world=world)
    Judge(world, level_tops(world), setpoints[1:-1], world.downwash, 0.07)(
        positions, bodies.crashes
    )
    return count * seconds / (time.process_time() - began)


if __name__ == "__main__":
    for row in run(*map(int, sys.argv[1:3]), only=tuple(sys.argv[3:])):
        print(row, flush=True)
