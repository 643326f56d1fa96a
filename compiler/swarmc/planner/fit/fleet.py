"""Reference curves, fitted drone by drone and proved together."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from swarmc.curve import Curve
from swarmc.jobs.executor import Executor
from swarmc.planner.fit.drone import DroneFit, DroneProblem, FitError, fit_drone
from swarmc.planner.fit.slack import SampledSlack
from swarmc.planner.fit.tube import Tube
from swarmc.proof.prove import prove_flight
from swarmc.proof.result import Violation
from swarmc.target import Target
from swarmc.world import World

# The shares of its slack that a drone may use, in turn, once its fit came too near something.
SLACK_SHARES = (0.95, 0.95, 0.95, 0.8, 0.6)
_TOUCHING_M = 0.001


class ClearanceError(Exception):
    """The references are clear of each other and the room, but no fit of them was."""

    def __init__(self, violation: Violation, time: float) -> None:
        super().__init__(violation, time)
        self.violation, self.time = violation, time


def fit_fleet(
    references: Sequence[Curve],
    names: Sequence[str],
    tolerance: float,
    world: World,
    target: Target,
    executor: Executor,
    prune: bool = True,
    airborne: bool = False,
) -> list[DroneFit]:
    """Stored curves from rest to rest, each proved within `tolerance` metres of its reference.

    The references last the same whole number of the target's ticks. Drones whose free fit comes
    too near something are fitted again in narrower tubes. Unless they are `airborne`, they may
    come down to the floor. Raises `FitError` or `ClearanceError`.
    """

    def first_violation() -> Violation | None:
        decoded = [fit.decoded for fit in fits]
        proof = prove_flight(
            decoded, world, names, [] if airborne else [(0.0, references[0].duration + 1)]
        )
        return proof.violations[0] if proof.violations else None

    floor = ceil(world.min[2] * 1000 - 1e-6) / 1000
    tubes = (Tube(c, tolerance, world.limits, floor, target.clock / 1000) for c in references)
    problems = [DroneProblem(drone, tube, target, prune) for drone, tube in enumerate(tubes)]
    fits = executor.map(fit_drone, problems)
    if (violation := first_violation()) is None:
        return fits
    slack = SampledSlack.of(references, world, tolerance)
    for share in SLACK_SHARES:
        left = SampledSlack.of([fit.decoded.curve for fit in fits], world, tolerance).least_slack()
        near = {*np.flatnonzero(left < _TOUCHING_M).tolist(), *violation.drones}
        narrowed = [
            replace(problem, tube=replace(problem.tube, narrowing=narrowing))
            for problem, narrowing in zip(problems, slack.narrowing(share), strict=True)
            if problem.drone in near
        ]
        try:
            for problem, fit in zip(narrowed, executor.map(fit_drone, narrowed), strict=True):
                fits[problem.drone] = fit
        except FitError:
            break
        if (violation := first_violation()) is None:
            return fits
    raise ClearanceError(violation, violation.time)
