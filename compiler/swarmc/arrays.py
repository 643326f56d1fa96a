"""The arrays that stages pass to each other: their types, and the rounding of places."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]


def on_millimetres(points: Floats) -> Floats:
    # Adding zero turns -0.0 into 0.0, which hashes differently.
    return np.round(np.asarray(points, float) * 1000) / 1000 + 0.0
