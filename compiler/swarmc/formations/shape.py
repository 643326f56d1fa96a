"""What every shape provides."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from swarmc.arrays import Floats
from swarmc.show.schema_base import Shorthand


class Shape(Shorthand):
    """A figure about its own origin. Its fields are its keys in the show file."""

    # The keys that grow with the shape, for telling the user what size would hold the fleet.
    size_keys: ClassVar[tuple[str, ...]]

    @abstractmethod
    def sample(self, count: int, metric: Floats) -> Floats:
        """Places (count, 3) in metres, in drawing order, and the same on every call.

        Args:
            metric: (3, 3). The rows of `places @ metric` should be as far apart as they can be.
                Only its proportions matter.
        """

    @property
    def own_count(self) -> int | None:
        """The number of places, if the shape's keys fix it."""
        return None


def rotation(degrees: tuple[float, float, float]) -> Floats:
    """The matrix that turns row vectors about x, then y, then z: `points @ rotation(...)`."""
    total = np.eye(3)
    for axis, angle in enumerate(np.radians(degrees)):
        i, j = (axis + 1) % 3, (axis + 2) % 3
        turn = np.eye(3)
        turn[[i, i, j, j], [i, j, i, j]] = (
            np.cos(angle),
            np.sin(angle),
            -np.sin(angle),
            np.cos(angle),
        )
        total = total @ turn
    # Right angles come out exact, so that an upright shape is exactly upright.
    return total.round(15)


def in_space(points: Floats) -> Floats:
    """Points (n, 2) of the xy plane as (n, 3). Those that have a z keep it."""
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
