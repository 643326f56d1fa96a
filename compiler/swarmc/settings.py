"""How a show asks to be planned."""

from dataclasses import dataclass
from typing import Literal

Solver = Literal["fast", "reference"]


@dataclass(frozen=True)
class PlannerSettings:
    """The show file's `planner:` section and `space.grid`, with the flags of `build`.

    Attributes:
        grid: side of the search's cubes in metres, or None to choose one.
        continuity: the highest derivative that is continuous within a move.
        weights: cost of the squared velocity, acceleration, jerk and snap; None for the default.
        passes: most refinement passes; None for the default.
        effort: multiplies the path search's budget of work.
        optimal: close the gap between the plan and its lower bound with the ILP.
        patient: take longer to plan, for a quicker flight. Set for the moves that make a show late.
    """

    grid: float | None = None
    degree: int = 7
    continuity: int = 4
    weights: tuple[float, float, float, float] | None = None
    passes: int | None = None
    effort: float = 1.0
    optimal: bool = False
    solver: Solver = "fast"
    patient: bool = False
