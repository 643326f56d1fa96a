"""Penalties that keep a chain's drones clear of each other and of the room.

Curves are taken as chords between common sample times. Two drones are compared at the nearest
approach of their chords. A chord keeps to the free side of a plane that touches the obstacle
nearest to it, which is convex. Neighbours and planes are renewed between descents.
"""

import numpy as np
from scipy import sparse

from swarmc.arrays import Floats, Ints
from swarmc.geometry.neighbours import Cloud
from swarmc.geometry.room import Room
from swarmc.planner.flow.spline import KnotSpline
from swarmc.world import World

CHORD_S = 0.1
# What is aimed at, for the chords' error and the penalties' give: 1 is touching.
WANTED_SEPARATION = 1.08
WANTED_GAP_M = 0.025
SHORTFALL = 0.04
# Pairs within this separation, and obstacles within this many metres, are watched in a descent.
WATCHED_SEPARATION = 2.0
WATCHED_M = 0.8
# A shortfall of this many metres from the room costs as much as a separation of one.
_UNIT_M = 0.3
_PROBE_M = 1e-4


class Clearance:
    def __init__(self, spline: KnotSpline, world: World) -> None:
        self.room, self.size = Room(world), 2 * np.array(world.downwash)
        self.sampler, piece = spline.sampler(CHORD_S)
        self.times, self.link = piece.shape[1], spline.link[piece].ravel()
        # A chord is known by the sample at which it begins.
        self.reshaped = np.isin(piece, spline.reshaped)
        self.reshaped[:, :-1] |= self.reshaped[:, 1:]
        self.reshaped[:, -1] = False
        plumb = spline.plumb[piece]
        self.chords = np.flatnonzero(self.reshaped & ~plumb)
        # The normal and offset of each chord's latest plane, and of its last different one.
        self.planes = np.zeros((2, len(self.chords), 4))
        # A vertical motion may be on the floor, or as near an obstacle as its ends are.
        inset = world.radius + WANTED_GAP_M
        self.low = np.tile(np.add(world.min, inset), (piece.size, 1))
        self.low[plumb.ravel(), 2] = spline.given[piece[plumb], :, 2].min(axis=1)
        self.high = np.subtract(world.max, inset)

    def watch(self, points: Floats) -> None:
        """Choose what `penalty` tests, from the control points (pieces, 8, 3) as they are now."""
        samples = self.sampler @ points.reshape(-1, 3)
        middles = (samples + np.roll(samples, -1, axis=0)) / 2
        pairs = self._neighbours(middles)
        chords, planes = self._planes(middles[self.chords])
        walled = np.minimum(samples - self.low, self.high - samples).min(axis=1) < WATCHED_M
        walled = np.flatnonzero(walled & self.reshaped.ravel())
        gaps = np.concatenate([pairs, pairs + 1])
        singles = np.concatenate([chords, chords + 1, walled])
        used, column = np.unique(np.concatenate([*gaps.T, singles]), return_inverse=True)
        count = len(gaps)
        rows = np.concatenate([np.arange(count), np.arange(count + len(singles))])
        signs = np.repeat([1.0, -1.0, 1.0], [count, count, len(singles)])
        self._take = self.sampler[used]
        self._mix = sparse.csr_array((signs, (rows, column)), (count + len(singles), len(used)))
        self._cuts = np.cumsum([len(pairs), len(pairs), 2 * len(chords)])
        self._links = self.link[np.concatenate([pairs[:, 0], chords, chords, walled.repeat(3)])]
        self._faces, self._low = np.tile(planes, (2, 1)), self.low[walled]

    def penalty(self, points: Floats) -> tuple[float, Floats, Floats]:
        """The sum of squared shortfalls, its gradient on the points, and the shortfalls."""
        values = self._mix @ (self._take @ points.reshape(-1, 3))
        first, last, near, walled = np.split(values, self._cuts)
        first, along = first / self.size, (last - first) / self.size
        share = (-_dot(first, along) / (_dot(along, along) + 1e-12)).clip(0, 1)[:, None]
        gap = first + share * along
        length = np.sqrt(_dot(gap, gap)) + 1e-12
        crowded = np.maximum(WANTED_SEPARATION - length, 0)
        push = -(crowded / length)[:, None] * gap / self.size
        inside = np.maximum(self._faces[:, 3] - _dot(self._faces[:, :3], near), 0) / _UNIT_M
        outside = (walled - walled.clip(self._low, self.high)) / _UNIT_M
        slopes = [
            (1 - share) * push,
            share * push,
            -inside[:, None] * self._faces[:, :3] / _UNIT_M,
            outside / _UNIT_M,
        ]
        slope = self._take.T @ (self._mix.T @ np.concatenate(slopes))
        short = np.concatenate([crowded, inside, np.abs(outside).ravel()])
        return float(short @ short), 2 * slope.reshape(points.shape), short

    def short_links(self, points: Floats) -> tuple[float, Ints]:
        """The penalty, and the links in which clearance falls short by more than its margin."""
        self.watch(points)
        total, _, short = self.penalty(points)
        return total, np.unique(self._links[short > SHORTFALL])

    def _neighbours(self, middles: Floats) -> Ints:
        """Pairs (pairs, 2) of simultaneous chords, of which at least one can change."""
        live = np.flatnonzero(np.tile(self.reshaped.any(axis=0), len(self.reshaped)))
        moments = 2 * WATCHED_SEPARATION * (live % self.times)
        cloud = Cloud(np.column_stack([middles[live] / self.size, moments]))
        pairs = live[cloud.pairs(WATCHED_SEPARATION)]
        pairs = pairs[self.reshaped.ravel()[pairs].any(axis=1)]
        return pairs[np.lexsort(pairs.T)]

    def _planes(self, middles: Floats) -> tuple[Ints, Floats]:
        """Chords, each with a plane (4,) that asks for normal . p >= offset."""

        def distance(points: Floats) -> Floats:
            return self.room.clearance(points, points, reach)

        reach = self.room.world.radius + WATCHED_M
        gaps = distance(middles)
        # Inside an obstacle there is no normal, so the chord keeps the planes that it had.
        near = np.flatnonzero((gaps > 10 * _PROBE_M) & (gaps < reach - 10 * _PROBE_M))
        at = middles[near]
        normals = np.column_stack(
            [distance(at + e) - distance(at - e) for e in _PROBE_M * np.eye(3)]
        )
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
        offsets = _dot(normals, at) - gaps[near] + self.room.world.radius + WANTED_GAP_M
        turned = near[_dot(normals, self.planes[0, near, :3]) < 0.5]
        self.planes[1, turned] = self.planes[0, turned]
        self.planes[0, near] = np.column_stack([normals, offsets])
        kept, chord = np.nonzero(self.planes.any(axis=2))
        return self.chords[chord], self.planes[kept, chord]


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("na,na->n", a, b)
