"""What every shape provides."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from swarmc.arrays import Floats
from swarmc.files.schema_base import Shorthand
from swarmc.world import Point


class Shape(Shorthand):
    """A figure about its own origin. Its fields are its keys in the show file."""

    # The keys that grow with the shape, for telling the user what size would hold the fleet.
    size_keys: ClassVar[tuple[str, ...]]

    @abstractmethod
    def sample(self, count: int, metric: Floats) -> Floats:
        """Places (count, 3) in metres, in drawing order, and the same on every call.

        Args:
            metric: (3, 3). Two drones are clear of each other if their rows of `places @ metric`
                are at least 1 apart. The caller checks that they are.
        """

    @property
    def own_count(self) -> int | None:
        """The number of places, if the shape's keys fix it."""
        return None

    @property
    def own_center(self) -> Point | None:
        """Where the shape stands, if its keys say so."""
        return None


def linear_map(scale: Point, degrees: Point) -> Floats:
    """The matrix that scales row vectors, then turns them about x, then y, then z."""
    total = np.diag(np.array(scale, float))
    for axis, angle in enumerate(np.radians(degrees)):
        i, j = (axis + 1) % 3, (axis + 2) % 3
        # Rounding makes right angles exact, so that an upright shape is exactly upright.
        cos, sin = np.round([np.cos(angle), np.sin(angle)], 14)
        turn = np.eye(3)
        turn[[i, i, j, j], [i, j, i, j]] = cos, sin, -sin, cos
        total = total @ turn
    return total


def in_space(points: Floats) -> Floats:
    """Points (n, 2) of the xy plane as (n, 3). Those that have a z keep it."""
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def centred(strokes: list[Floats]) -> list[Floats]:
    """Runs of points, moved together so that the middle of their bounding box is the origin."""
    points = np.concatenate(strokes)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    return [stroke - middle for stroke in strokes]
