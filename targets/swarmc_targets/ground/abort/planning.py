"""Finding a brake and a descent, and having both proved. All times are the show's, in seconds.

This runs in the air, so it uses no compiled kernel.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from math import inf

import numpy as np

from swarmc.arrays import Floats
from swarmc.folder.model import Build
from swarmc.geometry.room import Room
from swarmc.piecewise import cut_at, hold, merged_knots
from swarmc.proof.abort import Sweeps, brake_fault, crossing_fault, descent_fault
from swarmc.target import Decoded
from swarmc.world import Cylinder, Hull, Point, World
from swarmc_targets.ground.abort.commander import (
    SETTLE_S,
    Adrift,
    Brake,
    Command,
    Commander,
    Down,
    Hovering,
    Playing,
    Whereabouts,
)
from swarmc_targets.ground.abort.descent import LATE_S, Descent, plan_descent

_MOMENT_EVERY_S = 0.05
# A brake that keeps this share of every distance also does for a drone that hears it 5 ms early.
_ROOMY = 1.05
# One search plans no more descents than this, since one that fails takes long.
_DESCENTS = 2
# The path of a drone that flies on is followed in chords of this long.
_CHORD_S = 0.1
# For a command to reach a drone while all are sent theirs, and for asking all where they rest.
_LATENCY_S, _LATENCY_S_A_DRONE = 0.1, 0.008
_SURVEY_LATENCIES = 2
# The radius of a pad: just room for four feet.
_PAD_M = 0.06


@dataclass(frozen=True)
class Abort:
    """A proved brake of the drones in `rests`, and a proved descent of all that then hover.

    The descent's proof holds if it begins by `latest_start`. The drones in `silent` may hear the
    brake although they do not answer.
    """

    brake: Brake
    rests: dict[int, Hovering]
    commands: tuple[Command, ...]
    latest_start: float
    silent: dict[int, Playing]


def load(build: Build) -> None:
    """Do before arming what would cost the first search most of its time."""
    _ = build.decoded
    if any(isinstance(obstacle, Hull) for obstacle in build.world.obstacles):
        import_module("scipy.optimize")
        import_module("scipy.spatial")


class AbortPlanner:
    """Its methods take the whereabouts of all drones, and those that can be commanded."""

    #: One search looks at the moments within this long.
    window = 0.5

    def __init__(self, build: Build, commander: Commander, per_dongle: int) -> None:
        self._build, self._world, self._commander = build, _with_pads(build.world), commander
        self._room = Room(self._world)
        self._latency = _LATENCY_S + _LATENCY_S_A_DRONE * per_dongle
        self._chords: dict[int, Sweeps] = {}

    def abort(
        self, swarm: Sequence[Whereabouts], heard: Collection[int], earliest: float, hurry_at: float
    ) -> Abort | None:
        """The first brake within `window` that is proved, if a descent from there is too."""
        braking = [i for i in heard if isinstance(swarm[i], Playing)]
        moments = earliest + np.arange(0, self.window, _MOMENT_EVERY_S)
        # A silent drone may hear the brake all the same, so it is proved both ways.
        silent = [i for i, where in enumerate(swarm) if where == Playing() and i not in heard]
        shows = [self._build.decoded[i] for i in braking + silent]
        descents = 0
        for brake in self._likely(self._commander.brakes(shows, moments, hurry_at)):
            doubtful = {i: _after(brake, row) for row, i in enumerate(silent, len(braking))}
            known = self._known([doubtful.get(i, w) for i, w in enumerate(swarm)], heard, earliest)
            start = brake.moment + brake.seconds + _SURVEY_LATENCIES * self._latency
            in_the_way = self._in_the_way(brake.rests[: len(braking), :3], known, start)
            if in_the_way or self._fault(brake, swarm, braking):
                continue
            poses = zip(braking, brake.rests.tolist(), brake.errors.tolist(), strict=False)
            rests = {i: Hovering((x, y, z), yaw, error) for i, (x, y, z, yaw), error in poses}
            hovering = _hovering(swarm, heard) | rests
            descent = self._plan(hovering, known, start, lenient=False)
            if not descent.stuck and not self._descent_fault(descent, hovering, known):
                latest = start + LATE_S / 2 if np.isfinite(known.time).any() else inf
                return Abort(brake, rests, descent.commands, latest, doubtful)
            if (descents := descents + 1) == _DESCENTS:
                break
        return None

    def descent(
        self, swarm: Sequence[Whereabouts], heard: Collection[int], now: float
    ) -> tuple[tuple[Command, ...], str | None]:
        """The best way down for the drones that hover, and why it is not proved, if it is not."""
        hovering, known = _hovering(swarm, heard), self._known(swarm, heard, now)
        descent = self._plan(hovering, known, now, lenient=True)
        if descent.stuck:
            names = ", ".join(self._build.drones[i].name for i in descent.stuck)
            return descent.commands, f"no way that keeps every distance was found for {names}"
        return descent.commands, self._descent_fault(descent, hovering, known)

    def _plan(
        self, hovering: Mapping[int, Hovering], known: Sweeps, start: float, lenient: bool
    ) -> Descent:
        pace = self._commander.pace
        return plan_descent(self._world, pace, hovering, known, start, self._latency, lenient)

    def _in_the_way(self, places: Floats, known: Sweeps, start: float) -> bool:
        """Whether another drone would reach one of the places before it can be left."""
        soon, unit = known.ends[known.time < start + LATE_S, 0], 2 * np.array(self._world.downwash)
        return bool(np.linalg.norm((places[:, None] - soon) / unit, axis=2).min(initial=inf) < 1)

    def _likely(self, moments: Iterable[list[Brake]]) -> Iterator[Brake]:
        """Moment by moment, the brakes that samples do not rule out: roomy ones first."""
        for choices in moments:
            tight = []
            for brake in choices:
                if (room := self._room_left(brake)) >= _ROOMY:
                    yield brake
                elif room >= 1:
                    tight.append(brake)
            yield from tight

    def _room_left(self, brake: Brake) -> float:
        """The least sampled share of any distance that must be kept, up to `_ROOMY`."""
        if (sketch := brake.sketch) is None:
            return _ROOMY
        world, walls = self._world, self._room.wall_gaps(sketch)
        if walls[..., 0, 2].min() < -1e-9:
            return 0.0
        walls[..., 0, 2] = inf
        scaled = sketch / (2 * np.array(world.downwash))
        near = (scaled.min(axis=1)[:, None] - scaled.max(axis=1) < _ROOMY).all(axis=2)
        a, b = np.triu(near & near.T, 1).nonzero()
        apart = np.linalg.norm(scaled[a] - scaled[b], axis=2).min(initial=_ROOMY)
        if (least := float(min(apart, walls.min() / world.radius))) < 1:
            return least
        gaps = self._room.nearest_obstacle(sketch.reshape(-1, 3), _ROOMY * world.radius)[0]
        # A drone that keeps its x and y may be above its pad, which is the proof's to judge.
        plumb = np.ptp(sketch[..., :2], axis=1).max(axis=1) < 1e-9
        return float(
            min(least, gaps.reshape(len(sketch), -1)[~plumb].min(initial=inf) / world.radius)
        )

    def _may_land(self, brake: Brake) -> bool:
        return any(s.floor and s.start <= brake.moment <= s.end for s in self._build.scenes)

    def _fault(self, brake: Brake, swarm: Sequence[Whereabouts], braking: list[int]) -> str | None:
        others = []
        for i in set(range(len(swarm))) - set(braking):
            if isinstance(where := swarm[i], Playing):
                others.append(_part(self._build.decoded[i], brake.moment, brake.seconds))
            elif isinstance(where, Hovering | Down) and where.place:
                error = where.error if isinstance(where, Hovering) else 0.0
                still = hold(np.array([*where.place, 0]), brake.seconds)
                others.append(Decoded(still, np.array([error])))
        if brake.sketch is None and not others:
            return None
        paths = brake.paths()
        fault = crossing_fault(paths[: len(braking)], others, self._world)
        if fault or brake.sketch is None:
            return fault
        return brake_fault(paths, self._world, self._may_land(brake))

    def _descent_fault(
        self, descent: Descent, hovering: Mapping[int, Hovering], known: Sweeps
    ) -> str | None:
        if not descent.commands:
            return None
        parts, firsts, waits = [], [], list[list[int]]()
        for command in descent.commands:
            count, late = len(command.passed), self._latency + SETTLE_S + LATE_S
            times = command.begins + np.array(command.passed) + late
            parts.append(_route(command.drone, command.path, hovering[command.drone].error, times))
            firsts.append(len(waits))
            waits += [[firsts[earlier] + leg for earlier, leg in command.waits]] * count
        return descent_fault(Sweeps.join(parts), waits, known, self._world)

    def _known(self, swarm: Sequence[Whereabouts], heard: Collection[int], now: float) -> Sweeps:
        """Where the drones may be that the descent cannot move, and from when."""
        parts = []
        for i, where in enumerate(swarm):
            if isinstance(where, Playing) and i not in heard:
                chords = self._show_chords(i)
                since = now if where.since is None else where.since
                first = max(int(np.searchsorted(chords.time, since, "right")) - 1, 0)
                parts.append(chords.take(np.arange(first, len(chords.time))))
                if where.detour:
                    parts.append(_route(i, where.detour, 0.0, since))
                x, y, z = chords.ends[-1, 1].tolist()
                parts.append(self._staying(i, (x, y, z), 0.0, self._build.duration))
            elif isinstance(where, Hovering) and where.place and i not in heard:
                parts.append(self._staying(i, where.place, where.error, -inf))
            elif isinstance(where, Down) and where.place:
                parts.append(_route(i, (where.place, where.place), 0.0, -inf))
            elif isinstance(where, Adrift) and where.route:
                parts.append(_route(i, where.route, 0.0, -inf))
                parts.append(self._staying(i, where.route[0], 0.0, -inf))
        return Sweeps.join(parts)

    def _staying(self, drone: int, place: Point, error: float, since: float) -> Sweeps:
        """A silent drone at rest, which on some targets comes straight down by itself."""
        lowest = self._world.min[2] if self._commander.sinks else place[2]
        return _route(drone, (place, (*place[:2], lowest)), error, since)

    def _show_chords(self, drone: int) -> Sweeps:
        """A drone's whole show as chords, each with a bound on how far the curve is from it."""
        if drone not in self._chords:
            show = self._build.decoded[drone]
            knots = merged_knots(show.curve.knots, np.arange(0, show.curve.duration, _CHORD_S))
            points = cut_at(show.curve, knots).points[..., :3]
            ends = points[:, [0, -1]]
            along, offsets = (ends[:, 1] - ends[:, 0])[:, None], points - points[:, :1]
            shares = (offsets * along).sum(axis=2) / np.maximum((along**2).sum(axis=2), 1e-30)
            away = np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * along, axis=2).max(1)
            chords = Sweeps(ends, away + show.error.max(), knots[:-1], np.full(len(ends), drone))
            # Of a hold, the first chord stands for all.
            still = np.ptp(points, axis=1).max(axis=1) == 0
            self._chords[drone] = chords.take(
                np.flatnonzero(~(still & np.append(False, still[:-1])))
            )
        return self._chords[drone]


def _with_pads(world: World) -> World:
    """A raised pad is something to land on or to keep clear of, even with no obstacle there."""
    plates = (Cylinder((x, y, z - 0.01), _PAD_M, 0.01) for x, y, z in world.pads)
    return replace(world, obstacles=(*world.obstacles, *plates))


def _after(brake: Brake, row: int) -> Playing:
    """What is known of a silent drone once the brake has been sent."""
    points = (
        []
        if brake.sketch is None
        else brake.sketch[row, [0, len(brake.sketch[row]) // 2, -1]].tolist()
    )
    return Playing(brake.moment, tuple((x, y, z) for x, y, z in points))


def _hovering(swarm: Sequence[Whereabouts], heard: Collection[int]) -> dict[int, Hovering]:
    return {i: w for i in heard if isinstance(w := swarm[i], Hovering) and w.place}


def _route(drone: int, points: Sequence[Point], error: float, times: Floats | float) -> Sweeps:
    ends, ones = np.array([points[:-1], points[1:]], float).swapaxes(0, 1), np.ones(len(points) - 1)
    return Sweeps(ends, error * ones, times * ones, np.full(len(ones), drone))


def _part(show: Decoded, begin: float, seconds: float) -> Decoded:
    own, end = show.curve.knots, begin + seconds
    curve = cut_at(
        show.curve, merged_knots(np.array([begin, end]), own[(own > begin) & (own < end)])
    )
    return Decoded(curve, np.full(len(curve.durations), show.error.max()))
