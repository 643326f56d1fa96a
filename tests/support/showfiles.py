"""Small show files for the tests of the reader."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from swarmc.errors import SwarmcError
from swarmc.show.load import load_show

TOUCHING = np.array([0.24, 0.24, 0.6])
# Each key takes one line unless a test gives it more, so `scenes` starts on line 3.
DEFAULTS = {
    "space": "{min: [-4, -4, 0], max: [4, 4, 3]}",
    "drones": "{grid: [4, 3]}",
    "scenes": "[takeoff, land]",
}


def write(folder, **keys):
    path = folder / "show.yaml"
    lines = (f"{key}: {value}\n" for key, value in (DEFAULTS | keys).items())
    path.write_text("".join(lines), encoding="utf-8")
    return path


def load(folder, **keys):
    return load_show(write(folder, **keys))


def refusal(folder, **keys):
    with pytest.raises(SwarmcError) as caught:
        load(folder, **keys)
    return caught.value


def room_with(obstacle):
    return f"{{min: [-4, -4, 0], max: [4, 4, 3], obstacles: [{obstacle}]}}"


def figure(folder, formation, drones=12, **keys):
    """The points of a formation in a very large hall."""
    hall = {"space": "{min: [-90, -90, -90], max: [90, 90, 90]}"}
    fleet = {"drones": f"{{grid: [{drones}, 1]}}", "scenes": f"[{{formation: {formation}}}]"}
    return load(folder, **hall | fleet | keys).scenes[0].action.points


def separation(points):
    return pdist(points / TOUCHING).min()
