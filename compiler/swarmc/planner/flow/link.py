"""What the flow optimiser is asked."""

from dataclasses import dataclass
from typing import Literal

from swarmc.curve import Curve
from swarmc.world import Limits


@dataclass(frozen=True, eq=False)
class ChainLink:
    """One motion of a chain: equally long curves, for the same drones in every link.

    Attributes:
        kind: `travel` may take any path between its ends. A `design` changes only in the pieces
            beside a junction, and as little as it can. `vertical` stays plumb.
    """

    curves: tuple[Curve, ...]
    kind: Literal["travel", "design", "vertical"]
    limits: Limits
