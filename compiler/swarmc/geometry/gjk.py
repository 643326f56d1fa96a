"""The widest gap between two convex sets (Gilbert, Johnson and Keerthi, 1988).

This is the paper's support vector machine: once coordinates are divided by the ellipsoid's
radii, the plane of largest margin is normal to the shortest line between the two hulls.
"""

from math import inf, sqrt

from swarmc.arrays import Floats
from swarmc.kernels import lean_kernel, subroutine

MAX_ITERATIONS = 48
RELATIVE_GAP_TOLERANCE = 1e-6


@lean_kernel
def farthest(
    vertices: Floats, disc: float, x: float, y: float, z: float
) -> tuple[float, float, float]:
    """The point of the hull, widened by a level disc of radius `disc`, farthest along x, y, z."""
    best, reach = 0, -inf
    for i in range(len(vertices)):
        along = vertices[i, 0] * x + vertices[i, 1] * y + vertices[i, 2] * z
        if along > reach:
            best, reach = i, along
    rim = disc / sqrt(x * x + y * y + 1e-300) if disc > 0 else 0.0
    return vertices[best, 0] + rim * x, vertices[best, 1] + rim * y, vertices[best, 2]


@subroutine
def _nearest_on_simplex(simplex: Floats, older: int) -> tuple[float, float, float, int]:
    """Nearest point to the origin among the faces that hold the newest vertex, `simplex[older]`.

    Keeps only that face's vertices, and returns the point and their number.
    """
    wx, wy, wz = simplex[older, 0], simplex[older, 1], simplex[older, 2]
    x, y, z, keep_i, keep_j = wx, wy, wz, -1, -1
    for i in range(older):
        ax, ay, az = simplex[i, 0] - wx, simplex[i, 1] - wy, simplex[i, 2] - wz
        aa, aw = ax * ax + ay * ay + az * az, ax * wx + ay * wy + az * wz
        for j in range(i + 1):
            bx, by, bz = simplex[j, 0] - wx, simplex[j, 1] - wy, simplex[j, 2] - wz
            s, t = -aw / aa, 0.0
            if j < i:
                bb, bw = bx * bx + by * by + bz * bz, bx * wx + by * wy + bz * wz
                ab = ax * bx + ay * by + az * bz
                area = aa * bb - ab * ab
                s, t = (ab * bw - bb * aw) / area, (ab * aw - aa * bw) / area
            if s >= 0 and t >= 0 and s + t <= 1:
                px, py, pz = wx + s * ax + t * bx, wy + s * ay + t * by, wz + s * az + t * bz
                if px * px + py * py + pz * pz < x * x + y * y + z * z:
                    x, y, z, keep_i, keep_j = px, py, pz, i, j
    count = 0
    for i in range(older + 1):
        if i == keep_i or i == keep_j or i == older:  # noqa: SIM109 - a tuple compiles slower
            for axis in range(3):
                simplex[count, axis] = simplex[i, axis]
            count += 1
    return x, y, z, count


@lean_kernel
def widest_gap(
    points: Floats, vertices: Floats, disc: float, simplex: Floats
) -> tuple[float, float, float, float]:
    """A unit direction from one set to the other, and the gap between them along it.

    The gap is exact for the direction, so it never overstates the distance, and it is not
    positive if the sets meet.

    Args:
        points: (n, 3), whose hull the direction points to.
        vertices, disc: the other set, as in `farthest`.
        simplex: (4, 3) scratch space.
    """
    x, y, z = points[0, 0] - vertices[0, 0], points[0, 1] - vertices[0, 1], 1e-9
    z += points[0, 2] - vertices[0, 2]
    best_x, best_y, best_z, gap = 0.0, 0.0, 1.0, -inf
    count, previous = 0 * len(points), inf  # For a literal 0, numba would compile a call twice.
    for iteration in range(MAX_ITERATIONS):
        length = sqrt(x * x + y * y + z * z)
        # A simplex that holds the origin, or rounding, ends the descent.
        if length < 1e-12 or length >= previous:
            break
        x, y, z = x / length, y / length, z / length
        px, py, pz = farthest(points, 0.0, -x, -y, -z)
        qx, qy, qz = farthest(vertices, disc, x, y, z)
        along = (px - qx) * x + (py - qy) * y + (pz - qz) * z
        if along > gap:
            best_x, best_y, best_z, gap = x, y, z, along
        if iteration > 0:
            previous = length
            if length - gap <= RELATIVE_GAP_TOLERANCE * length:
                break
        simplex[count, 0], simplex[count, 1], simplex[count, 2] = px - qx, py - qy, pz - qz
        x, y, z, count = _nearest_on_simplex(simplex, count)
    return best_x, best_y, best_z, gap
