"""The keys `move`, `pulse` and `path` of a scene."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from swarmc.files.schema_base import KeyFault, Many, Position, PositiveTime, Shorthand
from swarmc.model import Pulse
from swarmc.piecewise import SAME_POINT_M

MAX_TURNS = 1_000
MAX_PATH_POINTS = 1_000


class MoveSpec(Shorthand):
    """Move the formation as it is, in a straight line."""

    main_key = "by"

    by: Position = Field(description="Metres along x, y and z.")

    @model_validator(mode="after")
    def _moves(self) -> Self:
        if np.linalg.norm(self.by) <= SAME_POINT_M:
            raise KeyFault("by", 'must be over 5 mm long. To stand still, write "hold".')
        return self


class PulseSpec(Shorthand):
    """Grow the formation about its centroid and shrink it back."""

    main_key = "scale"

    scale: float = Field(
        default=Pulse.scale, ge=0.01, le=100, description="The size at the middle of a cycle."
    )
    cycles: float = Field(default=Pulse.cycles, ge=0.01, le=MAX_TURNS)

    @model_validator(mode="after")
    def _pulses(self) -> Self:
        if self.scale == 1:
            raise KeyFault("scale", "must not be 1, the present size. Try 1.2, or 0.8 to shrink.")
        return self


class PathSpec(Shorthand):
    """Fly a smooth curve through points, as a whole formation or in single file."""

    main_key = "through"

    through: Many[Position] = Field(min_length=1, max_length=MAX_PATH_POINTS)
    follow: PositiveTime | None = Field(
        default=None, description="Single file, with this time from each drone to the next."
    )

    @model_validator(mode="after")
    def _has_a_direction(self) -> Self:
        steps = np.linalg.norm(np.diff(self.through, axis=0), axis=1)
        if self.follow and steps.max(initial=0) <= SAME_POINT_M:
            raise KeyFault(
                "through",
                'needs two different points for "follow". For a hoop, give one on each side.',
            )
        return self
