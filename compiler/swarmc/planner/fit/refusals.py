"""A `play` scene's file as few smooth pieces, or a refusal that says what would pass."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import ceil, dist, floor

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.errors import Culprits, GeometryError, SwarmcError
from swarmc.files import limits
from swarmc.jobs.executor import Executor
from swarmc.model import Play
from swarmc.piecewise import extent
from swarmc.planner.fit.drone import FitError
from swarmc.planner.fit.fleet import ClearanceError
from swarmc.planner.fit.playback import PlayFit, placed
from swarmc.planner.fit.rescaling import open_space, passing_scale, passing_speed
from swarmc.planner.fit.tube import ROUNDING_M
from swarmc.planner.fit.variations import is_sparse, smoothed, start_together
from swarmc.planner.problem import Replay
from swarmc.proof import clearance
from swarmc.proof.bounds import Extreme
from swarmc.proof.separation import least_separation
from swarmc.target import Decoded, Target
from swarmc.world import World

LEAST_TOLERANCE_M = 0.001
TRY_IMPORT = " `swarmc import` finds the tolerance and limits that a file needs at its own speed."
# A file may miss a bound by this much, in metres: its numbers have only so many decimals.
_DECIMALS_M = 1e-5


def fit_play(play: Play, world: World, target: Target, executor: Executor) -> Replay:
    """Curves that are proved, as the target stores them, to keep every rule of the world.

    From the file's first instant to its last, each is within `play.tolerance` of its source.
    """
    fitting = PlayFit(play, world, target, executor)
    check_source(fitting)
    try:
        return fitting.run()
    except FitError as failure:
        raise _too_fast(fitting, failure) from None
    except ClearanceError as near:
        raise _too_near(fitting, near) from None


def check_settings(play: Play) -> None:
    """Refuse a tolerance or a speed that cannot be stored, and a file that jumps."""
    if play.tolerance < LEAST_TOLERANCE_M:
        raise SwarmcError(
            f"positions are stored in whole millimetres, so `tolerance` must be at least "
            f"{LEAST_TOLERANCE_M:g} m."
        )
    curves = placed(play)
    limits.enforce(curves[0].duration, limits.DURATION_S, "seconds of flight at this `speed`")
    _refuse_jumps(play, curves)


def check_source(fitting: PlayFit, advise: bool = True) -> None:
    """Refuse a file that no fit could save: one that jumps, collides or leaves the room.

    Finding the scale at which drones no longer collide is slow, and is left out without `advise`.
    """
    play, curves = fitting.play, placed(fitting.play)
    check_settings(play)
    closest = least_separation(as_decoded(curves), fitting.world.downwash)
    if not closest.at_least(1 - _DECIMALS_M):
        raise (
            _collision(fitting, closest, "collide") if advise else GeometryError("drones collide.")
        )
    if outside := _outside(play, curves, fitting.world):
        raise outside


def as_decoded(curves: Sequence[Curve]) -> list[Decoded]:
    """Exact curves in the form that the proof takes."""
    return [Decoded(curve, np.zeros(len(curve.durations))) for curve in curves]


def _moment(play: Play, time: float) -> str:
    return f"at {time * play.speed:.2f} s of the file"


def largest_jump(curves: Sequence[Curve]) -> float:
    """Metres between the end of a piece and the start of the next."""
    return max(float(_jumps(curve).max(initial=0)) for curve in curves)


def bridged_jump(tolerance: float) -> float:
    """The largest jump that a smooth curve can follow within a tolerance, in metres."""
    return max(1.5 * (tolerance - ROUNDING_M), ROUNDING_M)


def _jumps(curve: Curve) -> Floats:
    return np.linalg.norm(curve.points[1:, 0, :3] - curve.points[:-1, -1, :3], axis=1)


def _refuse_jumps(play: Play, curves: Sequence[Curve]) -> None:
    for name, curve in zip(play.recording.names, curves, strict=True):
        jumps = _jumps(curve)
        if len(jumps) and jumps.max() > bridged_jump(play.tolerance):
            raise SwarmcError(
                f'"{name}" jumps by {jumps.max():.3f} m '
                f"{_moment(play, curve.knots[jumps.argmax() + 1])}, which no speed can follow "
                f"within {play.tolerance:g} m. Each piece must begin where the one before ends. "
                "Mend the file, or raise `tolerance`."
            )


def _culprits(play: Play, world: World, at: Extreme) -> Culprits:
    curves = placed(play)
    poses = [(play.recording.names[i], curves[i].sample(at.time)[0].tolist()) for i in at.drones]
    places = tuple((name, (x, y, z)) for name, (x, y, z, _) in poses)
    return Culprits(world, places, () if at.obstacle is None else (at.obstacle,))


def _outside(play: Play, curves: Sequence[Curve], world: World) -> GeometryError | None:
    def error(at: Extreme, what: str, advice: str) -> GeometryError:
        culprits = _culprits(play, world, at)
        name, place = culprits.places[0]
        spot = ", ".join(f"{value:z.2f}" for value in place)
        message = f'"{name}" {what} {_moment(play, at.time)}, at ({spot}). {advice}'
        return GeometryError(message, culprits=culprits)

    decoded, radius = as_decoded(curves), world.radius
    height = clearance.least_height(decoded, world)
    if not height.at_least(-play.tolerance / 2):
        lift = ceil((play.offset[2] - height.bound) * 1000) / 1000
        advice = f"Raise the z of `offset` to {lift:g}, or lower the floor."
        return error(height, f"is {-height.bound:.3f} m below the floor", advice)
    walls = clearance.least_wall_clearance(decoded, world)
    if not walls.at_least(radius - _DECIMALS_M):
        low, high = extent(curves)
        advice = (
            f"As placed, the file spans {low} to {high}, and drones keep {radius:g} m from walls "
            f"and ceiling. {_way_inside(play, low, high, world)}"
        )
        what = "is too near a wall or the ceiling" if walls.bound > 0 else "leaves the space"
        return error(walls, what, advice)
    gap = clearance.least_clearance(decoded, world)
    if not gap.at_least(radius - _DECIMALS_M):
        what = f"is {gap.bound:.3f} m from" if gap.bound > 0 else "hits"
        advice = f"Drones keep {radius:g} m from obstacles. Change `offset` or `scale`."
        return error(gap, f"{what} {world.label(gap.obstacle or 0)}", advice)
    return None


def _way_inside(play: Play, low: list[float], high: list[float], world: World) -> str:
    """The least change of `offset`, in whole centimetres, if the file is small enough."""
    margin = world.radius + play.tolerance
    least = np.ceil((np.subtract(world.min, low) + np.array([margin, margin, 0])) * 100 - 1e-6)
    most = np.floor((np.subtract(world.max, high) - margin) * 100 + 1e-6)
    if (least > most).any():
        return "Enlarge `space`, or lower `scale`."
    offset = ", ".join(f"{value:z.6g}" for value in play.offset + np.clip(0, least, most) / 100)
    return f"`offset: [{offset}]` brings it inside the space."


def _collision(fitting: PlayFit, closest: Extreme, verb: str) -> GeometryError:
    play, world = fitting.play, fitting.world
    culprits = _culprits(play, world, closest)
    (first, here), (second, there) = culprits.places
    if play.relative:
        advice = "Each starts from where it is, so set the drones further apart before this scene."
    elif start_together(play.recording):
        advice = (
            "All tracks begin at one point, as Crazyswarm's relative trajectories do. Add "
            "`relative: true` to fly each from where its drone is."
        )
    elif (remedy := passing_scale(fitting, closest.bound)) is None:
        advice = "No scale that can be flown parts them, so the file itself must change."
    else:
        settings = f"`scale: {remedy.play.scale:g}`"
        if remedy.play.speed != play.speed:
            settings += f" with `speed: {remedy.play.speed:g}`"
        advice = f"{settings} would pass{_room_needed(remedy)}."
    return GeometryError(
        f'"{first}" and "{second}" {verb} {_moment(play, closest.time)}: they are '
        f"{dist(here, there):.3f} m apart, {floor(closest.bound * 100 + 0.05)} % of what their "
        f"downwash needs. {advice}",
        culprits=culprits,
    )


def _room_needed(remedy: PlayFit) -> str:
    """What else must change, if a remedy that passes in an open space fails in the show's."""
    curves = placed(remedy.play)
    if remedy.world == open_space(remedy.world):
        return ""
    if _outside(remedy.play, curves, remedy.world) is None:
        with suppress(FitError, ClearanceError):
            remedy.run()
            return ""
    low, high = extent(curves)
    return f", given more room: the file then spans {low} to {high}"


def _too_near(fitting: PlayFit, near: ClearanceError) -> SwarmcError:
    play, violation = fitting.play, near.violation
    if violation.kind == "separation":
        closest = least_separation(as_decoded(placed(play)), fitting.world.downwash)
        return _collision(fitting, closest, "leave no room for smoothing")
    name = play.recording.names[violation.drones[0]]
    obstacles = () if violation.obstacle is None else (violation.obstacle,)
    what = fitting.world.label(obstacles[0]) if obstacles else "the edge of the space"
    return GeometryError(
        f'"{name}" passes so near {what} '
        f"{_moment(play, near.time)} that its path cannot be smoothed there. Give it "
        f"{play.tolerance:g} m more room, with `offset`, `scale` or `space`.",
        culprits=Culprits(fitting.world, violation.places, obstacles),
    )


def _smoothing(fitting: PlayFit) -> str:
    """An offer of a curve through sparse rows, once it has been tried."""
    play = fitting.play
    if not is_sparse(play.recording):
        return ""
    smooth = replace(fitting, play=replace(play, recording=smoothed(play.recording)))
    keys = "`smooth: true`"
    try:
        check_source(smooth)
        smooth.run()
    except (SwarmcError, ClearanceError):
        return ""
    except FitError as failure:
        if (speed := passing_speed(smooth, failure.drone)) is None:
            return ""
        keys += f" with `speed: {speed:g}`"
    return f" Straight lines join its rows; a curve through them passes too: {keys}."


def _too_fast(fitting: PlayFit, failure: FitError) -> SwarmcError:
    play, own = fitting.play, fitting.world.limits
    causes = {
        "distance": "it turns too sharply",
        "speed": f"it needs more than the speed limit of {own.speed:g} m/s",
        "acceleration": f"it needs more than the acceleration limit of {own.acceleration:g} m/s²",
        "body_rate": f"it needs more than the body rate limit of {own.body_rate:g} rad/s",
        "yaw": "its yaw changes too abruptly",
        "yaw_rate": "it yaws too fast",
    }
    speed = passing_speed(fitting, failure.drone)
    return SwarmcError(
        f'"{play.recording.names[failure.drone]}" cannot be followed within {play.tolerance:g} m '
        f"{_moment(play, failure.time)}: {causes[failure.cause]}. "
        + ("No lower speed helps." if speed is None else f"`speed: {speed:g}` would pass.")
        + _smoothing(fitting)
        + TRY_IMPORT
    )
