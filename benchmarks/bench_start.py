"""Starting 49 drones through a bad link: the ladder beside "send it 15 times", and a flash's load.

All times are on the virtual swarm's air clock, so they do not depend on the computer.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random
from statistics import median

from benchmarks import Row
from swarmc.folder.model import Build
from swarmc.target import Image
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.stock.ground import StockGroundSide
from swarmc_targets.virtual import flown
from swarmc_targets.virtual.air import Conditions
from tests.support.swarms import radio_uris, rigged, stock_build

DRONES = 49
CHANNELS = 3
RUNS = 100
SKEW_MS = 5.0
BAD_LINK = Conditions(loss=0.3, blackout=0.1)


class FifteenTimes(StockGroundSide):
    """The method of Crazyswarm: one start command, 15 times, 1 ms apart."""

    def messages(self, zero: float) -> list[Broadcast]:
        start = super().messages(zero)[-1].packet
        return [Broadcast(start, zero + copy / 1000) for copy in range(15)]


@dataclass(frozen=True)
class Run:
    """`safe`: every drone is down, none came too near, and the ground knew of any that missed."""

    verified: int
    started: int
    skew_ms: float
    safe: bool


def one_run(
    build: Build, conditions: Conditions, method: type[StockGroundSide] = StockGroundSide
) -> Run:
    with rigged(build, conditions) as rig:
        verified = sum(verdict.fault is None for verdict in rig.flash())
        # Time zero falls anywhere in the second, and so anywhere among the blackouts.
        countdown = 5 + Random(conditions.seed).random()
        ready = not rig.problems()
        outcome = rig.fly(countdown=countdown, side=method(rig.mission), sample_every=5).outcome
        started = sum(map(flown.has_flown, rig.drones))
        ending = "flown" if started == len(rig.drones) else "landed early"
        safe = ready and outcome.ending == ending and not rig.up() and rig.separation() >= 1
        return Run(verified, started, (flown.skew(rig.drones) or 0) * 1000, safe)


def _ladder(dongles: int) -> Iterator[Row]:
    build = stock_build(radio_uris(DRONES, CHANNELS, dongles))
    what = f"ladder, {dongles} dongle{'s' * (dongles > 1)}"
    runs = [one_run(build, replace(BAD_LINK, seed=seed)) for seed in range(RUNS)]
    verified = sum(run.verified == DRONES for run in runs)
    missed = [run for run in runs if run.started < DRONES]
    safe = sum(run.safe for run in runs)
    worst = max(run.skew_ms for run in runs)
    yield Row(f"{what}: all 49 verified", f"{verified} of {RUNS}", "all", verified == RUNS)
    yield Row(f"{what}: skew, median, worst", _skews(runs), f"{SKEW_MS:g} ms", worst <= SKEW_MS)
    yield Row(f"{what}: a drone heard nothing", f"{len(missed)} of {RUNS}")
    yield Row(f"{what}: flown or safely aborted", f"{safe} of {RUNS}", "all", safe == RUNS)


def _fifteen_times(build: Build) -> Iterator[Row]:
    runs = [one_run(build, replace(BAD_LINK, seed=seed), FifteenTimes) for seed in range(RUNS)]
    missed = sum(run.started < DRONES for run in runs)
    yield Row("15 times, 3 dongles: skew, median, worst", _skews(runs))
    yield Row("15 times, 3 dongles: a drone heard nothing", f"{missed} of {RUNS}")


def _skews(runs: list[Run]) -> str:
    skews = [run.skew_ms for run in runs]
    return f"{median(skews):.1f} ms, {max(skews):.1f} ms"


def flash_load(size: int, conditions: Conditions) -> Row:
    build = stock_build(radio_uris(DRONES, CHANNELS))
    image = Image(Random(0).randbytes(size))
    build = replace(build, drones=tuple(replace(drone, image=image) for drone in build.drones))
    with rigged(build, conditions) as rig:
        verified = all(verdict.fault is None for verdict in rig.flash())
        (dongle,) = rig.virtual.dongles.values()
        measured = (
            f"{dongle.packets / DRONES:.0f} packets, {dongle.air_time / DRONES:.2f} s on air, "
            f"{rig.now / DRONES:.2f} s of the dongle; {rig.now:.0f} s for 49"
        )
    link = "bad link" if conditions.loss else "no loss"
    return Row(f"flash of {size} B a drone, {link}", measured, "verified", verified)


def run() -> Iterator[Row]:
    yield from _ladder(1)
    yield from _ladder(CHANNELS)
    # One dongle cannot serve three channels every millisecond, so this method gets three.
    yield from _fifteen_times(stock_build(radio_uris(DRONES, CHANNELS, dongles=CHANNELS)))
    for size in (512, 4096):
        for conditions in (Conditions(), BAD_LINK):
            yield flash_load(size, conditions)
