"""What the planner is asked, and what each of its two stages answers."""

from dataclasses import dataclass

from swarmc.arrays import Floats, Ints
from swarmc.curve import Curve
from swarmc.settings import PlannerSettings
from swarmc.world import World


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
