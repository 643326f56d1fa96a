"""The Bernstein basis, as matrices that act on control points from the left."""

from functools import cache
from math import comb

import numpy as np

from swarmc.arrays import Floats


def bernstein(degree: int, u: Floats) -> Floats:
    """Weights (len(u), degree + 1) of the control points at parameters u in 0..1."""
    i = np.arange(degree + 1)
    u = np.asarray(u, float)[..., None]
    return np.array([comb(degree, k) for k in i], float) * u**i * (1 - u) ** (degree - i)


@cache
def elevation(degree: int, higher: int) -> Floats:
    """Matrix (higher + 1, degree + 1) that writes a piece with more control points."""
    matrix = np.zeros((higher + 1, degree + 1))
    for i in range(degree + 1):
        for j in range(higher - degree + 1):
            matrix[i + j, i] = comb(degree, i) * comb(higher - degree, j) / comb(higher, i + j)
    return matrix


def restriction(degree: int, low: Floats | float, high: Floats | float) -> Floats:
    """Matrices (..., degree + 1, degree + 1) that cut a piece down to parameters low..high."""
    low, high = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float))
    size = degree + 1
    matrix = np.zeros((*low.shape, size, size))
    matrix[..., 0] = 1
    # Row i is the blossom at i copies of `high` and the rest `low`: a product of linear factors.
    for factor in range(degree):
        u = np.where(np.arange(size) > factor, high[..., None], low[..., None])[..., None]
        shifted = matrix[..., :-1] * u
        matrix *= 1 - u
        matrix[..., 1:] += shifted
    return matrix
