"""One drone's fit, rounded as the target stores it and proved in that form."""

from dataclasses import dataclass, replace

import numpy as np

from swarmc.arrays import Bools, Floats
from swarmc.curve import Curve
from swarmc.piecewise import distance_bounds
from swarmc.planner.fit.knots import (
    first_knots,
    insert_knots,
    remove_knots,
    segment_of,
    spliced,
    widened_runs,
)
from swarmc.planner.fit.spline import RULES, SplineFit
from swarmc.planner.fit.tube import LEAST_PIECE_S, Tube
from swarmc.proof import dynamics
from swarmc.proof.pieces import Pieces
from swarmc.target import Decoded, Target
from swarmc.world import ACCELERATION_STEP, VELOCITY_STEP

# The source's own pieces are kept unless they take this many times the bytes of a fit.
MOST_BYTES_FOR_EXACT = 1.5
# Factors on the yaw tolerance, in turn, for a drone whose heading cannot be followed more closely.
YAW_RELAXATIONS = (3, 10)
# The timeline proves the same curves again among the rest of the show, at other offsets in time.
_HEADROOM = 1 - 1e-6
_MOST_REPAIRS = 40
_REPAIRS_IN_ONE_PLACE = 8
_SHARE_STEP = 0.015


class FitError(Exception):
    """A drone cannot keep the rule `cause`, one of `RULES`, at `time` seconds into its source."""

    def __init__(self, drone: int, time: float, cause: str) -> None:
        super().__init__(drone, time, cause)
        self.drone, self.time, self.cause = drone, time, cause


@dataclass(frozen=True, eq=False)
class DroneProblem:
    """One drone's fit. With `prune`, knots are removed from the first spline that passes."""

    drone: int
    tube: Tube
    target: Target
    prune: bool = True


@dataclass(frozen=True, eq=False)
class DroneFit:
    """What the drone will fly, and the radians that its yaw may differ from the source's."""

    decoded: Decoded
    yaw_tolerance: float


def fit_drone(problem: DroneProblem) -> DroneFit:
    """Raises `FitError` if no curve was found within the tube and the limits."""
    unchanged = _unchanged(problem)
    try:
        fitted = _refitted(problem)
    except FitError:
        if unchanged is None:
            raise
        return unchanged
    if unchanged is None or problem.tube.narrowing:
        return fitted
    own, refit = (problem.target.size(option.decoded.curve) for option in (unchanged, fitted))
    return unchanged if own <= MOST_BYTES_FOR_EXACT * refit else fitted


def _unchanged(problem: DroneProblem) -> DroneFit | None:
    """The source's own pieces, if they pass: then a build that was exported comes back as it is."""
    source = problem.tube.source
    moving = np.ptp(source.points, axis=1).any(axis=1)
    if source.durations[moving].min(initial=1) < 0.1:
        return None
    # Rounded coefficients leave small jumps between pieces, which not every target can store.
    points = source.points.copy()
    points[1:, 0] = points[:-1, -1]
    decoded = problem.target.snap([Curve(source.durations, points)])[0]
    curve = decoded.curve
    resting = not any(curve.derivative(1)[[0, -1], [0, -1]].round(6).flat)
    above = curve.points[..., 2].min() >= problem.tube.floor - 1e-12
    sound = resting and above and not _faults(problem.tube, decoded)
    return DroneFit(decoded, problem.tube.yaw_tolerance) if sound else None


def _refitted(problem: DroneProblem) -> DroneFit:
    ends = np.zeros((2, 3, 4))
    ends[:, 0] = problem.tube.source.start, problem.tube.source.end
    ends[:, 0, :3] = (
        np.maximum(ends[:, 0, :3].round(3), [-np.inf, -np.inf, problem.tube.floor]) + 0.0
    )
    tube = problem.tube
    spline = insert_knots(tube, first_knots(tube), ends)
    if spline.worst.max() > 1:
        tube = replace(tube, piece=LEAST_PIECE_S)
        spline = insert_knots(tube, spline.knots, ends)
    for factor in YAW_RELAXATIONS:
        if spline.ratios[:, RULES.index("yaw")].max() > 1:
            tube = replace(tube, yaw_tolerance=factor * problem.tube.yaw_tolerance)
            spline = insert_knots(tube, spline.knots, ends)
    if spline.worst.max() > 1:
        raise _fit_error(problem, spline)
    spline = remove_knots(tube, spline) if problem.prune else spline
    return DroneFit(_rounded(replace(problem, tube=tube), spline), tube.yaw_tolerance)


def _fit_error(problem: DroneProblem, spline: SplineFit) -> FitError:
    piece = int(spline.worst.argmax())
    ratios = spline.ratios[piece]
    # Distance trades against every limit, so it is to blame only when none of them is near.
    rule = 1 + int(ratios[1:].argmax()) if ratios[1:].max() > 0.85 else 0
    times, poses = problem.tube.checkpoints
    within = (times >= spline.knots[piece]) & (times <= spline.knots[piece + 1])
    errors = spline.curve.sample(times[within] - spline.knots[0]) - poses[within]
    return FitError(
        problem.drone, times[within][np.linalg.norm(errors, axis=1).argmax()], RULES[rule]
    )


def _rounded(problem: DroneProblem, spline: SplineFit) -> Decoded:
    """The spline as stored. A part whose rounding breaks a rule is fitted in tighter bounds."""
    repaired: list[Floats] = []
    for _ in range(_MOST_REPAIRS):
        decoded = problem.target.snap([spline.curve])[0]
        faults = _faults(problem.tube, decoded)
        if not faults:
            return decoded
        pieces = np.searchsorted(spline.knots[1:-1], faults, "right")
        bad = np.isin(np.arange(len(spline.points)), pieces)
        spline = _repaired(problem, spline, bad, repaired)
        repaired.append(np.array(faults))
    raise FitError(problem.drone, faults[0], "distance")


def _repaired(
    problem: DroneProblem, spline: SplineFit, bad: Bools, earlier: list[Floats]
) -> SplineFit:
    """`earlier` has the times of the faults of each repair so far."""
    parts, done = [], 0
    for first, last in widened_runs(bad, 2):
        old = segment_of(spline, first, last)
        tries = 1 + sum(bool(((t >= old.knots[0]) & (t <= old.knots[-1])).any()) for t in earlier)
        tube = replace(problem.tube, share=1 - _SHARE_STEP * min(tries, _REPAIRS_IN_ONE_PLACE))
        # Other knots give other roundings, and a step at a join is a matter of luck.
        knots = old.knots.copy()
        knots[1:-1] += tube.tick * tries * (-1) ** tries
        knots = knots if np.diff(knots).min() > tube.shortest / 2 else old.knots
        new = insert_knots(tube, knots, spline.states[[first, last]])
        if new.worst.max() > 1 / tube.share**2 and tries >= _REPAIRS_IN_ONE_PLACE:
            raise _fit_error(problem, new)
        parts += [segment_of(spline, done, first), new]
        done = last
    return spliced([*parts, segment_of(spline, done, len(spline.points))])


def _faults(tube: Tube, decoded: Decoded) -> list[float]:
    """Times at which the stored curve is not proved to keep the tolerance and the limits."""
    curve, pieces, limits = decoded.curve, Pieces.gather([decoded]), tube.limits
    knots = curve.knots
    faults = (knots[:-1] + curve.durations / 2)[_too_far(curve, tube)].tolist()
    for order, step in ((1, VELOCITY_STEP), (2, ACCELERATION_STEP)):
        steps = np.concatenate(dynamics.join_steps(pieces, order))
        # The motions before and after a played file have steps of their own at these two joins.
        steps[[0, -1]] *= 2
        faults += knots[steps > step * _HEADROOM].tolist()
    peaks = (
        (dynamics.peak_rate(pieces, 1, limits.speed), limits.speed),
        (dynamics.peak_rate(pieces, 2, limits.acceleration), limits.acceleration),
        (dynamics.peak_body_rate(pieces, limits.body_rate), limits.body_rate),
        (dynamics.peak_yaw_rate(pieces), dynamics.YAW_RATE),
    )
    return faults + [peak.time for peak, limit in peaks if not peak.at_most(limit * _HEADROOM)]


def _too_far(curve: Curve, tube: Tube) -> Bools:
    enough = tube.tolerance * _HEADROOM
    return distance_bounds(curve, tube.source, enough) > enough
