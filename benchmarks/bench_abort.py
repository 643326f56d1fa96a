"""Pressing L at moments spread over five shows, on both targets, and judging what was flown.

    python -m benchmarks.bench_abort [MOMENTS [SHOW | TARGET | CASE]...]

Times are on the virtual swarm's clock, on which planning takes none. So one row of each show gives
the CPU time of its searches, as a share of the time that the landing first allows for one.
"""

import sys
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks import Row
from benchmarks.bench_physics import built
from benchmarks.process import case
from swarmc.folder.model import Build
from swarmc_targets.ground.abort import landing
from swarmc_targets.ground.abort.planning import AbortPlanner
from swarmc_targets.virtual.air import Conditions
from tests.support.aborts import Judged, aborted, aborted_with_bodies

MOMENTS = 50
EXAMPLES = Path(__file__).parent.parent / "examples"
SHOWS = {name: EXAMPLES / f"{name}.yaml" for name in ("first-light", "gala")}
SHOWS |= {name: case(name) for name in ("usc32", "maze49", "swap64")}
TARGETS = ("stock", "app")
CASES = ("good", "loss", "deaf", "bodies")
HARDWARE = {"model": "cf2.1+", "positioning": "lighthouse"}
BRAKING_S = {"usc32": 5.0, "maze49": 5.0}
GALA_DOWN_S = (20.0, 30.0)


def _keys(build: Build, count: int) -> list[float]:
    return [(k + 0.5) / count * build.duration for k in range(count)]


def _safety(what: str, runs: list[Judged], least: float) -> Row:
    separation = min(run.separation for run in runs)
    clearance = min(run.clearance for run in runs)
    falls, unproved = sum(run.falls for run in runs), sum(bool(run.unproved) for run in runs)
    return Row(
        f"{what}: least separation and clearance",
        f"{separation:.3f}, {clearance:.3f}; {falls} falls; {unproved} of {len(runs)} unproved; "
        f"down in {max(run.down_s for run in runs):.0f} s",
        f"{least:g}; no fall",
        min(separation, clearance) >= least and not falls,
    )


@contextmanager
def _timing_searches() -> Iterator[list[float]]:
    seconds: list[float] = []
    search = AbortPlanner.abort

    def timed(*arguments: object) -> object:
        began = time.thread_time()
        found = search(*arguments)
        seconds.append(time.thread_time() - began)
        return found

    with patch.object(AbortPlanner, "abort", timed):
        yield seconds


def _good_link(name: str, what: str, build: Build, count: int) -> Iterator[Row]:
    with _timing_searches() as searches:
        runs = [aborted(build, key) for key in _keys(build, count)]
    yield _safety(f"{what}, good link", runs, 1)
    lead = landing.LEAD_S + landing.LEAD_S_A_DRONE * len(build.drones)
    shares = [seconds / lead for seconds in searches] or [0.0]
    yield Row(f"{what}: search over its allowance, median, worst", _spread(shares, ""))
    delays = [run.braking_s for run in runs]
    allowed = BRAKING_S.get(name, 1.0)
    yield Row(
        f"{what}: seen to brake after, median, worst",
        f"{_spread(delays, ' s')}; at most {max(run.acceleration for run in runs):.1f} m/s²",
        f"{allowed:g} s",
        max(delays) <= allowed,
    )
    if name == "gala":
        downs, (usual, most) = [run.down_s for run in runs], GALA_DOWN_S
        met = median(downs) <= usual and max(downs) <= most
        yield Row(
            f"{what}: down, median, worst", _spread(downs, " s"), f"{usual:g}, {most:g} s", met
        )


def _spread(values: list[float], unit: str) -> str:
    return f"{median(values):.2f}{unit}, {max(values):.2f}{unit}"


def _bodies(what: str, build: Build, count: int) -> Row:
    keys = enumerate(_keys(build, count))
    reports = [aborted_with_bodies(build, key, seed)[0] for seed, key in keys]
    contacts = sum(report.contacts for report in reports)
    least = min(report.separation for report in reports)
    measured = f"{contacts} in {count} aborts; least separation {least:.2f}"
    return Row(f"{what}, bodies: contacts", measured, "none", not contacts)


def run(count: int = MOMENTS, only: Collection[str] = ()) -> Iterator[Row]:
    shows, targets, cases = (
        [word for word in words if word in only] or words for words in (SHOWS, TARGETS, CASES)
    )
    for name, target in ((name, target) for name in shows for target in targets):
        what = f"{name}, {target}"
        if set(cases) != {"bodies"}:
            build = built(SHOWS[name], None, target=target)
            keys, drones = list(enumerate(_keys(build, count))), len(build.drones)
        if "good" in cases:
            yield from _good_link(name, what, build, count)
        if "loss" in cases:
            runs = [aborted(build, key, Conditions(0.3, seed)) for seed, key in keys]
            yield _safety(f"{what}, 30 % loss", runs, 0.95)
        if "deaf" in cases:
            runs = [aborted(build, key, deaf=11 * k % drones) for k, key in keys]
            yield _safety(f"{what}, one deaf", runs, 0.95)
        if "bodies" in cases:
            yield _bodies(what, built(SHOWS[name], HARDWARE, target=target), count)


if __name__ == "__main__":
    for row in run(*map(int, sys.argv[1:2]), only=sys.argv[2:]):
        print(row.what, row.measured, row.target, row.met, sep=" | ", flush=True)
