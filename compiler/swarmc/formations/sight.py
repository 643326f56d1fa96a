"""What the audience sees of a point: its direction from their eye."""

from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError
from swarmc.world import Point

# A distance along the line of sight counts for this share, so that a metric can be inverted.
_DEPTH_SHARE = 0.02
# The gap, as seen, that counts as 1 in a view's metric. Depth parts drones that are this near.
_SEEN_GAP_M = 0.1
_NEAREST_M = 0.1


def lines_of_sight(points: Floats, eye: Point | None) -> Floats:
    """Unit vectors (n, 3) away from the eye. Without one, the audience is far away along -y."""
    if eye is None:
        return np.tile([0.0, 1.0, 0.0], (len(points), 1))
    offsets = points - eye
    distances = np.linalg.norm(offsets, axis=1, keepdims=True)
    if distances.min() < _NEAREST_M:
        raise SwarmcError('the "audience" is inside this formation. Move the eye away from it.')
    return offsets / distances


def picture_axes(ahead: Floats) -> Floats:
    """Unit rows (3, 3): to the right, upwards, and `ahead`."""
    right = np.cross(ahead, [0, 0, 1]) if np.hypot(*ahead[:2]) > 1e-9 else np.array([1.0, 0, 0])
    right = right / np.linalg.norm(right)
    return np.array([right, np.cross(right, ahead), ahead])


@dataclass(frozen=True, eq=False)
class View:
    """A shape as the audience sees it, on the plane through its origin that faces them.

    Attributes:
        metric: (3, 3). `points @ metric` is right, up and ahead, without perspective.
        nearness: (3,). A point appears larger by 1 / (1 + point @ nearness).
    """

    metric: Floats
    nearness: Floats

    @classmethod
    def of(cls, transform: Floats, center: Floats, eye: Point | None) -> "View":
        """For a shape whose points go to `points @ transform + center` in the room."""
        turned = transform @ picture_axes(lines_of_sight(center[None], eye)[0]).T
        distance = np.inf if eye is None else np.linalg.norm(center - eye)
        return cls(turned * [1, 1, _DEPTH_SHARE] / _SEEN_GAP_M, turned[:, 2] / distance)

    def project(self, points: Floats) -> Floats:
        """`points @ metric`, in perspective."""
        return points @ self.metric / np.maximum(1 + points @ self.nearness, 0.05)[:, None]
