"""A small route for tests of smoothing: a line of drones rounds two corners of a passage."""

import numpy as np

from swarmc.world import Box, Limits, World

PASSAGE = World(
    (0, 0, 0),
    (5, 5, 2.5),
    (Box((2.5, 0, 0), (5, 2, 2.5)), Box((0, 2, 0), (2, 5, 2.5))),
    limits=Limits(2.5, 1.6, 0.4),
)


def corner_route(drones=4):
    steps = np.repeat([[0.5, 0, 0], [0, 0.5, 0], [0.5, 0, 0]], 4, axis=0)
    path = np.concatenate([np.zeros((1, 3)), np.cumsum(steps, axis=0)])
    return np.array([path + np.array([0.25, 0.25 + 0.5 * i, 1.25]) for i in range(drones)])
