"""The kernel behind `Room.clearance`."""

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.geometry.gjk import widest_gap
from swarmc.kernels import lean_kernel

# Segments are compared with obstacles in runs of this many, each under one bounding box.
RUN = 64


@lean_kernel
def boxes_within(one: Floats, other: Floats, x: float, y: float, z: float) -> bool:
    """Whether two boxes (2, 3) come nearer than x, y and z along the three axes."""
    return (
        one[0, 0] - x < other[1, 0]
        and other[0, 0] - x < one[1, 0]
        and one[0, 1] - y < other[1, 1]
        and other[0, 1] - y < one[1, 1]
        and one[0, 2] - z < other[1, 2]
        and other[0, 2] - z < one[1, 2]
    )


@lean_kernel
def lower_to_clearances(
    least: Floats,
    segments: Floats,
    run_boxes: Floats,
    vertices: Floats,
    firsts: Ints,
    discs: Floats,
    boxes: Floats,
    simplex: Floats,
) -> None:
    """Lower `least` (n,) to the distance from each segment (n, 2, 3) to a `Room`'s obstacles."""
    for run in range(len(run_boxes)):
        reach = np.inf
        for o in range(len(discs)):
            if not boxes_within(run_boxes[run], boxes[o], reach, reach, reach):
                continue
            reach = 0.0
            for i in range(run * RUN, len(least)):
                if i == (run + 1) * RUN:
                    break
                near = least[i] > 0
                for axis in range(3):
                    low, high = boxes[o, 0, axis] - least[i], boxes[o, 1, axis] + least[i]
                    a, b = segments[i, 0, axis], segments[i, 1, axis]
                    near &= (a > low or b > low) and (a < high or b < high)
                if near:
                    hull = vertices[firsts[o] : firsts[o + 1]]
                    gap = widest_gap(segments[i], hull, discs[o], simplex)[3]
                    if gap < least[i]:
                        least[i] = gap
                if least[i] > reach:
                    reach = least[i]
