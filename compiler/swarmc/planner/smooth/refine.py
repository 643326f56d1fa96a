"""The continuous stage: the paper's anytime loop, first for a short flight, then for few bytes."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.jobs.executor import Executor
from swarmc.planner.problem import Trajectories
from swarmc.planner.smooth.fallback import leg_lengths, stop_at_corners
from swarmc.planner.smooth.forms import KNOT_SHIFTS
from swarmc.planner.smooth.refinement import Refinement, style_of
from swarmc.planner.smooth.schedule import make_schedule
from swarmc.planner.smooth.sliding import SlidingRefinement
from swarmc.progress import Progress
from swarmc.settings import PlannerSettings
from swarmc.world import World

# The default limit on passes: this many solves in all, but within the range.
DRONE_PASSES = 12_000
PASSES = (12, 32)
# The first pass aims at this time scale. Later ones aim at this share of the
# slowest drone's, and no higher than nine drones in ten have reached.
FIRST_TIME_SCALE = 1.5
SCALE_REDUCTION = 0.93
# Each share ends in another local optimum. A patient move also tries these, in twice the passes.
PATIENT_REDUCTIONS = (0.88, 0.9, 0.95, 0.96, 0.98)
# Passes go on while a round of them, one for each shift of the knots, gains this share.
WORTHWHILE = 0.005
ROUND = len(KNOT_SHIFTS)
# When memory is short, a flight may take this much longer than it has to.
THRIFTY_STRETCH = 1.3
# A QP's cost grows with the cube of its length, so a longer route is refined a window at a time.
MOST_LEGS_AT_ONCE = 48
# Splines that are too stiff for windows are refined whole, and the swarm halts after so many legs.
MOST_LEGS = 120


def smooth(
    waypoints: Floats,
    world: World,
    settings: PlannerSettings,
    executor: Executor,
    progress: Progress,
    *,
    thrifty: bool = False,
    time_of: Callable[[Trajectories], float] = lambda flight: flight.curves[0].duration,
) -> Trajectories:
    """A few long pieces for each drone, as safe as the route and with a margin for rounding.

    Args:
        waypoints: (drones, legs + 1, 3) a safe route.
        thrifty: give up some flight time for fewer pieces.
        time_of: decides between the flights of a patient move.
    """
    flown = np.flatnonzero(leg_lengths(waypoints))
    legs = len(flown)
    waypoints = waypoints[:, [*flown, -1] if legs else [0, -1]]
    plain = stop_at_corners(waypoints, world)
    if legs < 2 or settings.passes == 0:
        return plain

    def refined(route: Floats, sliding: bool, reduction: float, passes: int) -> Trajectories:
        if (legs := route.shape[1] - 1) > MOST_LEGS and not sliding:
            halves = route[:, : legs // 2 + 1], route[:, legs // 2 :]
            return _with_a_halt(*(refined(half, False, reduction, passes) for half in halves))
        schedule = make_schedule(route, world.limits, even=sliding)
        swarm = (SlidingRefinement if sliding else Refinement)(schedule, world, settings)
        quickest: Trajectories | None = None
        for number, scale in enumerate(_target_scales(swarm, passes, thrifty, reduction), 1):
            progress(f"smoothing, pass {number}")
            swarm.refine(scale, executor)
            # Each pass rounds differently, so an earlier one may be quicker than the last.
            if settings.patient and not thrifty:
                quickest = min(filter(None, (_flight(swarm, settings), quickest)), key=time_of)
        return quickest or _flight(swarm, settings)

    passes = settings.passes or int(np.clip(DRONE_PASSES // len(waypoints), *PASSES))
    sliding = legs > MOST_LEGS_AT_ONCE and style_of(settings, world.limits).slides
    smoothed = refined(waypoints, sliding, SCALE_REDUCTION, passes)
    if settings.patient:
        others = [
            refined(waypoints, False, reduction, settings.passes or 2 * passes)
            for reduction in ([SCALE_REDUCTION] if sliding else PATIENT_REDUCTIONS)
        ]
        smoothed = min([smoothed, *others], key=time_of)
    if smoothed.curves[0].duration <= plain.curves[0].duration * THRIFTY_STRETCH**thrifty:
        return smoothed
    note = "the swarm stops at every corner of its route, as no smooth flight was quicker."
    return Trajectories(plain.curves, smoothed.passes, (note,))


def refine_to(
    swarm: Refinement, time_scale: float, settings: PlannerSettings, executor: Executor
) -> None:
    """Refine until every drone is within `time_scale`, or gains no more; then save pieces."""
    if not len(swarm.time_scales):
        return
    passes = PASSES[1] if settings.passes is None else settings.passes
    for target_scale in islice(_shortening(swarm), passes):
        swarm.refine(max(target_scale, time_scale), executor)
        if swarm.time_scales.max() <= time_scale:
            for _ in range(min(ROUND, passes - len(swarm.passes))):
                swarm.refine(time_scale, executor)
            return


def _target_scales(
    swarm: Refinement, passes: int, thrifty: bool, reduction: float
) -> Iterator[float]:
    """Each pass's target time scale, in view of what the passes before it did to the swarm."""
    yield from islice(_shortening(swarm, reduction), passes - passes // 4)
    yield from islice(_compacting(swarm, THRIFTY_STRETCH**thrifty), passes - len(swarm.passes))


def _shortening(swarm: Refinement, reduction: float = SCALE_REDUCTION) -> Iterator[float]:
    yield FIRST_TIME_SCALE
    slowest = [float(swarm.time_scales.max())]
    while _gaining(slowest):
        yield min(reduction * slowest[-1], float(np.quantile(swarm.time_scales, 0.9)))
        slowest.append(float(swarm.time_scales.max()))


def _compacting(swarm: Refinement, stretch: float) -> Iterator[float]:
    """The slowest drone sets the time, so the others may spend what they have to spare."""
    target_scale, sizes = stretch * float(swarm.time_scales.max()), [float(swarm.size)]
    while _gaining(sizes):
        yield min(target_scale, stretch * float(swarm.time_scales.max()))
        sizes.append(swarm.size)


def _gaining(history: list[float]) -> bool:
    return len(history) <= ROUND or history[-1] < (1 - WORTHWHILE) * history[-1 - ROUND]


def _flight(swarm: Refinement, settings: PlannerSettings) -> Trajectories:
    curves = swarm.curves(float(swarm.time_scales.max()))
    return Trajectories(curves, tuple(swarm.passes), tuple(_notes(swarm, settings)))


def _notes(swarm: Refinement, settings: PlannerSettings) -> Iterator[str]:
    if swarm.unsmoothed:
        yield f"{swarm.unsmoothed} of the drones found no smooth path and stop at every corner."
    if swarm.stalls and settings.solver == "fast":
        yield f"the fast solver handed {swarm.stalls} of its QPs to the reference solver."
    elif swarm.stalls:
        yield f"cvxpy failed on {swarm.stalls} of its QPs; those drones kept their curves."


def _with_a_halt(first: Trajectories, second: Trajectories) -> Trajectories:
    curves = tuple(map(Curve.join, zip(first.curves, second.curves, strict=True)))
    note = f"the route has over {MOST_LEGS} legs, so the swarm halts on the way."
    return Trajectories(
        curves, first.passes, tuple(dict.fromkeys((note, *first.notes, *second.notes)))
    )
