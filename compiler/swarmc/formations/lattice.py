"""Places in rows and columns."""

import numpy as np

from swarmc.arrays import Floats
from swarmc.formations.shape import in_space


def lattice(counts: tuple[int, ...], spacing: tuple[float, ...] | Floats) -> Floats:
    """Places (n, 3) centred on the origin, with x running fastest."""
    cells = np.indices(counts[::-1]).reshape(len(counts), -1).T[:, ::-1]
    return in_space((cells - np.subtract(counts, 1) / 2) * spacing)
