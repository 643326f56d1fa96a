"""Motion and lights that were made elsewhere and read from a file."""

from dataclasses import dataclass

from swarmc.curve import Curve
from swarmc.light_program import LightProgram


@dataclass(frozen=True, eq=False)
class Recording:
    """One entry a drone, in the file's order. Curves may be rough; all last equally long.

    `sampled` curves are straight lines between the rows of the file.
    """

    names: tuple[str, ...]
    curves: tuple[Curve, ...]
    lights: tuple[LightProgram, ...] | None = None
    sampled: bool = False
