"""What the planner is asked, and what each of its two stages answers."""

from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats, Ints, on_millimetres
from swarmc.curve import Curve
from swarmc.settings import PlannerSettings
from swarmc.world import World

# How often a played file is sampled for the room that it takes, and the most samples a drone.
SWEEP_STEP_S = 0.05
SWEEP_SAMPLES = 4000


@dataclass(frozen=True, eq=False)
class Move:
    """Take drones from rest at `starts` to rest at `goals`, all in the air, on whole millimetres.

    A drone may take any goal of its own team, and a team has as many goals as drones. One team
    is `assign: any`; a team for each drone is `ordered`.

    Attributes:
        starts, goals: (drones, 3) m.
        start_teams, goal_teams: (drones,) team numbers.
    """

    world: World
    starts: Floats
    goals: Floats
    start_teams: Ints
    goal_teams: Ints
    settings: PlannerSettings = PlannerSettings()


@dataclass(frozen=True, eq=False)
class Route:
    """The discrete plan: straight steps that are safe whenever all drones share one speed profile.

    Attributes:
        waypoints: (drones, legs + 1, 3) m, on whole millimetres. One leg is a straight move.
        goal_of: (drones,) index of the goal that each drone takes.
        steps: grid steps, where a grid was searched. Legs onto and off the grid do not count.
        steps_lower_bound: no plan on that grid has fewer steps.
        notes: every fallback that was taken, as a sentence for the user.
    """

    waypoints: Floats
    goal_of: Ints
    grid: float | None = None
    steps: int | None = None
    steps_lower_bound: int | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class PassPeaks:
    """The swarm's sampled peaks after one refinement pass, at the move's nominal duration."""

    speed: float
    acceleration: float
    body_rate: float


@dataclass(frozen=True, eq=False)
class Trajectories:
    """The continuous plan: a few-piece curve for each drone, from rest to rest, with zero yaw.

    All curves last equally long, about as long as the limits need. Their separation and clearance
    survive any common stretch, so the caller sets the exact duration from proved bounds.
    """

    curves: tuple[Curve, ...]
    passes: tuple[PassPeaks, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Replay:
    """A file's motion, refitted. Its timing is fixed; the file's time zero is `lead_in` s in."""

    curves: tuple[Curve, ...]
    lead_in: float
    notes: tuple[str, ...]

    @property
    def turns(self) -> bool:
        """Whether the file sets the drones' yaw."""
        return any(curve.points[..., 3].any() for curve in self.curves)

    @property
    def ends(self) -> tuple[Floats, Floats]:
        poses = np.array([[curve.start, curve.end] for curve in self.curves])
        return on_millimetres(poses[:, 0, :3]), on_millimetres(poses[:, 1, :3])

    def sweep(self) -> Floats:
        """Points (n, 3) close together along every drone's path."""
        duration = self.curves[0].duration
        times = np.linspace(0, duration, min(int(duration / SWEEP_STEP_S) + 2, SWEEP_SAMPLES))
        return np.concatenate([curve.sample(times)[:, :3] for curve in self.curves])
