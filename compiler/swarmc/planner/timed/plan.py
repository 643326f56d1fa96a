"""A move that keeps clear of known curves, and whose drones may depart one after another.

The move is first planned as if it were alone, and tried a little later or slower. Each drone that
still meets someone is then planned again, around the known curves and all its fellows. Those that
find no way alone are searched together.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from swarmc.arrays import Bools, Floats, Ints
from swarmc.curve import Curve
from swarmc.errors import Culprits, GeometryError
from swarmc.jobs.executor import Executor
from swarmc.piecewise import INSTANT_S, hold
from swarmc.planner.problem import Move
from swarmc.planner.route import find_route
from swarmc.planner.smooth.fallback import stop_at_corners
from swarmc.planner.timed.encounters import encounters, horizon, window
from swarmc.progress import Progress

# The curves cannot be slowed once rounded, so they take this many times the time that the sampled
# limits need. The proof's bounds lie above the samples.
RESERVE = 1.04
# Factors on a flight's time that are tried before any search, as a delay and as a slower flight.
LATER = (1.1, 1.2, 1.35)
# Longer delays, each this factor above the last, give the duration that a search has to beat.
DELAY_GROWTH = 1.2
# A drone is hemmed in by those that come within this many times its ellipsoid, this soon.
GETAWAY_RADII = 2.5
GETAWAY_S = 1.5
# Flights last whole multiples of this, so that no wait is too short to store.
QUANTUM_S = 0.01


@dataclass(frozen=True, eq=False)
class TimedPlan:
    """Curves in real time, all equally long, with zero yaw. They may not be stretched or shifted.

    Attributes:
        goal_of: (drones,) index of the goal that each drone takes.
    """

    curves: tuple[Curve, ...]
    goal_of: Ints
    notes: tuple[str, ...] = ()


class TooShort(GeometryError):
    """No way was found in the time given. There is one in `least` seconds."""

    def __init__(self, message: str, least: float = 0.0) -> None:
        super().__init__(message)
        self.least = least


def plan_timed(
    move: Move,
    known: Sequence[Curve],
    executor: Executor,
    progress: Progress,
    *,
    departures: Floats | None = None,
    duration: float | None = None,
    until: float | None = None,
    caution: float = 1.0,
) -> TimedPlan:
    """Curves within the limits that keep clear of the room, each other and `known`.

    Args:
        known: other drones' curves, in seconds from the move's start. Each stays where it ends.
        departures: (drones,) s. Each drone waits at its start until then.
        duration: of the answer, s. By default it is as short as was found.
        until: drones that have arrived stay clear until then, s. By default, for ever.
        caution: a factor on the time that the limits need.

    Raises:
        TooShort: the move needs more than `duration`.
        GeometryError: no way was found.
    """
    departures = np.zeros(len(move.starts)) if departures is None else np.asarray(departures, float)
    alone = _plan_alone(move, executor, progress)
    until = np.inf if until is None else until
    planner = _Planner(move, known, departures, until, RESERVE * caution, executor, progress)
    quickest = _whole(alone.curves[0].duration * RESERVE * caution)
    # A move with time to spare is flown gently. Failing that, it is flown quickly and then waits.
    if duration is not None and (gentle := duration - departures.max()) > quickest:
        try:
            plan = planner.plan(alone, gentle)
            if horizon(plan.curves) <= duration + INSTANT_S:
                return _lasting(plan, duration)
        except GeometryError:
            progress("planning a quicker flight around the others")
    plan = planner.plan(alone, quickest)
    least = horizon(plan.curves)
    if duration is not None and least > duration + INSTANT_S:
        least = _whole(least)
        raise TooShort(
            f"the move needs {least:g} s to keep clear of the others, and has {duration:g} s."
            " Give it more time.",
            least,
        )
    return _lasting(plan, duration or least)


def _plan_alone(move: Move, executor: Executor, progress: Progress) -> TimedPlan:
    route = find_route(move, executor, progress)
    if route.waypoints.shape[1] == 2:
        flight = stop_at_corners(route.waypoints, move.world)
    else:
        from swarmc.planner.smooth.refine import smooth

        flight = smooth(route.waypoints, move.world, move.settings, executor, progress)
    return TimedPlan(flight.curves, route.goal_of, (*route.notes, *flight.notes))


def _lasting(plan: TimedPlan, seconds: float) -> TimedPlan:
    return replace(plan, curves=tuple(window(curve, 0, seconds) for curve in plan.curves))


def _whole(seconds: float) -> float:
    return round(ceil(seconds / QUANTUM_S - 1e-6) * QUANTUM_S, 6)


def _retimed(curves: Sequence[Curve], delay: float, seconds: float) -> list[Curve]:
    """Each curve flown in `seconds`, after `delay`."""
    curves = [curve.stretched(seconds / curve.duration) for curve in curves]
    return [Curve.join([hold(c.start, delay), c]) if delay > INSTANT_S else c for c in curves]


@dataclass(frozen=True, eq=False)
class _Planner:
    move: Move
    known: Sequence[Curve]
    departures: Floats
    until: float
    reserve: float
    executor: Executor
    progress: Progress

    def plan(self, alone: TimedPlan, seconds: float) -> TimedPlan:
        """The plan in which each drone flies for about `seconds`."""
        world, everyone = self.move.world, np.arange(len(self.departures))
        waiting = None
        if not np.ptp(self.departures):
            waiting = self._delayed(alone.curves, self.departures[0], self.known, seconds)
        longest = horizon(waiting) if waiting else np.inf
        if waiting and longest <= self.departures[0] + _whole(LATER[-1] * seconds) + QUANTUM_S:
            return replace(alone, curves=tuple(waiting))
        curves = [
            _retimed([curve], departure, seconds)[0]
            for curve, departure in zip(alone.curves, self.departures.tolist(), strict=True)
        ]
        goal_of = alone.goal_of.copy()
        # Drones that depart together are as safe as they were alone.
        meetings = np.zeros((len(curves),) * 2, bool)
        if np.ptp(self.departures):
            meetings = encounters(curves, curves, world)
            meetings &= self.departures[:, None] != self.departures
        struck = encounters(curves, self.known, world, self.until).sum(axis=1) > 0

        # A new curve is clear of all the others, so it only takes encounters away. But a drone that
        # is hemmed in as it departs gets the right of way once, and those who pass it must yield.
        favoured = np.zeros(len(curves), bool)
        for drones in self._groups(meetings, struck, favoured):
            self.progress(f"planning {len(drones)} of the drones around the others")
            rest = np.setdiff1d(everyone, drones)
            others = [*self.known, *(curves[i] for i in rest)]
            found = self._around(alone, drones, goal_of[drones], others, seconds, longest)
            passing = rest[:0]
            if not found and len(drones) == 1 and not favoured[drones[0]]:
                passing = self._passing(int(drones[0]), curves)
            if len(passing):
                favoured[drones] = True
                others = [*self.known, *(curves[i] for i in np.setdiff1d(rest, passing))]
                found = self._around(alone, drones, goal_of[drones], others, seconds, longest)
            if found:
                for drone, curve in zip(drones.tolist(), found[0], strict=True):
                    curves[drone] = curve
                goal_of[drones] = found[1]
                meetings[drones] = meetings[:, drones] = struck[drones] = False
                met = passing[encounters(found[0], [curves[i] for i in passing], world).any(axis=0)]
                meetings[met, drones[0]] = True
        left = struck | meetings.any(axis=1)
        if waiting and (left.any() or horizon(curves) >= longest):
            return replace(alone, curves=tuple(waiting))
        if left.any():
            raise self._no_way(int(left.argmax()))
        return replace(alone, curves=tuple(curves), goal_of=goal_of)

    def _passing(self, drone: int, curves: Sequence[Curve]) -> Ints:
        """The earlier drones that fly by this one's start just after it departs."""
        departure, world = self.departures[drone], self.move.world
        earlier = np.flatnonzero(self.departures < departure)
        soon = [window(curves[i], departure, departure + GETAWAY_S) for i in earlier.tolist()]
        wider = replace(world, downwash=tuple(GETAWAY_RADII * np.array(world.downwash)))
        moving = np.array([np.ptp(c.points, axis=(0, 1)).any() for c in soon], bool)
        near = encounters([hold(curves[drone].start, GETAWAY_S)], soon, wider)[0]
        return earlier[moving & near]

    def _groups(self, meetings: Bools, struck: Bools, favoured: Bools) -> Iterator[Ints]:
        """Who is planned next, in view of what the earlier plans left in the three arrays."""
        before = None
        while before != (now := (struck.sum(), meetings.sum(), favoured.sum())):
            before = now
            for drone in np.argsort(self.departures, kind="stable"):
                if struck[drone] or meetings[drone].any():
                    yield np.array([drone])
        for departure in np.unique(self.departures):
            drones = np.flatnonzero(self.departures == departure)
            if len(drones) > 1 and (struck[drones].any() or meetings[drones].any()):
                yield drones

    def _around(
        self,
        alone: TimedPlan,
        drones: Ints,
        goals: Ints,
        others: Sequence[Curve],
        seconds: float,
        longest: float,
    ) -> tuple[list[Curve], Ints] | None:
        """Curves and goals for drones that depart together, clear of `others`, within `longest`."""
        from swarmc.planner.timed.space_time import search_space_time

        move, departure = self.move, float(self.departures[drones[0]])
        until = max(self.until, horizon(others[len(self.known) :]))
        first = [alone.curves[drone] for drone in drones]
        if departure:
            waits = [hold(curve.start, departure) for curve in first]
            if encounters(waits, others, move.world, departure).any():
                return None
        waiting = None
        if np.array_equal(goals, alone.goal_of[drones]):
            waiting = replace(self, until=until)._delayed(first, departure, others, seconds)
        if waiting:
            longest = min(longest, horizon(waiting))
            if horizon(waiting) <= departure + _whole(LATER[-1] * seconds) + QUANTUM_S:
                return waiting, goals
        found = search_space_time(
            replace(
                move,
                starts=move.starts[drones],
                goals=move.goals[goals],
                start_teams=move.start_teams[drones],
                goal_teams=move.goal_teams[goals],
            ),
            [window(curve, departure, max(curve.duration, departure + 1)) for curve in others],
            self.executor,
            seconds=seconds,
            longest=longest - departure,
            until=until - departure,
            reserve=self.reserve,
        )
        if found:
            flown = found[0][0].duration
            return _retimed(found[0], departure, flown), goals[found[1]]
        return (waiting, goals) if waiting else None

    def _delayed(
        self, curves: Sequence[Curve], departure: float, others: Sequence[Curve], seconds: float
    ) -> list[Curve] | None:
        """The same paths, just so much later or slower that they are clear, if any such are."""
        world, latest = self.move.world, min(horizon(others), self.until)
        extras = [(factor - 1) * seconds for factor in (1, *LATER)]
        while departure + extras[-1] < latest:
            extras.append(DELAY_GROWTH * extras[-1])
        for extra in map(_whole, extras):
            slower = _retimed(curves, departure, seconds + extra)
            if not encounters(slower, others, world, self.until).any():
                return slower
            # A staggered drone leaves on time.
            if extra and not np.ptp(self.departures):
                later = _retimed(curves, departure + extra, seconds)
                if not encounters(later, others, world, self.until).any():
                    return later
        return None

    def _no_way(self, drone: int) -> GeometryError:
        x, y, z = self.move.starts[drone].tolist()
        return GeometryError(
            f"no way was found for the drone at [{x:g}, {y:g}, {z:g}] that keeps clear of the"
            " others' motion. Keep their paths farther from where it starts and ends, or move"
            " them at different times.",
            culprits=Culprits(self.move.world, (("drone", (x, y, z)),)),
        )
