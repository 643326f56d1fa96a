"""The least change to reference curves with which they keep the rules: a safety filter.

Each drone's curve is a quintic B-spline x on close, equal knots. With d = x - reference, it
minimises the sum over samples of |d|² + |SOFTNESS_S² d''|² + weight * excess², where an excess is
the metres by which a rule is broken. Gauss-Newton steps solve that for growing weights. Being
sampled, the result proves nothing: `bend` fits it and has it proved.
"""

from collections.abc import Iterator, Sequence
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import spsolve

from swarmc.arrays import Floats, Ints
from swarmc.curve import Curve
from swarmc.geometry.neighbours import simultaneous_pairs
from swarmc.geometry.room import Room
from swarmc.piecewise import interpolated, with_yaw
from swarmc.planner.straight import rate_limits
from swarmc.world import GRAVITY, World

KNOT_STEP_S = 0.35
# A change dies away over about this time.
SOFTNESS_S = 0.3
# Where a reference breaks a rule of distance, the result keeps this much more, for the fit.
MARGIN_M = 0.016
# A drone that would change by less keeps its reference.
UNCHANGED_M = 0.002
# The farthest that a way round an obstacle is looked for.
FARTHEST_M = 4.0

_ORDER = 6
_PINNED = 3
_WEIGHTS = (1e2, 1e3, 1e4, 1e5)
_STEPS = 25
_SAMPLE_STEP_S, _SAMPLE_STEP_M = 0.05, 0.1
# Exceeding a limit by its own size counts as this many metres.
_LIMIT_M = 0.3


class _Excess(NamedTuple):
    """Metres (n,) by which rules are broken, and their derivatives.

    Each part is (drones (n,), samples (n,), order of the derivative, gradient (n, 3)).
    """

    metres: Floats
    parts: Sequence[tuple[Ints, Ints, int, Floats]]


class Deformation:
    """Attributes:
    fixed: how many of the last references may not change.
    airborne: the ends stay where they are, at rest, and drones keep the radius from the floor.
    """

    def __init__(
        self, references: Sequence[Curve], fixed: int, world: World, airborne: bool
    ) -> None:
        self.references, self.room, self.world = references, Room(world), world
        self.moving, self.airborne = len(references) - fixed, airborne
        duration = references[0].duration
        step = min(_SAMPLE_STEP_S, _SAMPLE_STEP_M / world.limits.speed)
        self.edges = np.linspace(0, duration, max(ceil(duration / KNOT_STEP_S), 4) + 1)
        self.times = np.linspace(0, duration, max(ceil(duration / step), 28) + 1)
        self.knots = np.pad(self.edges, _ORDER - 1, mode="edge")
        self.wanted = np.array([curve.sample(self.times)[:, :3] for curve in references])
        self.bases = _bases(self.knots, self.times)
        count, ends = self.bases[0].shape[1], _PINNED * airborne
        self.free = slice(ends, count - ends)
        soft = self.bases[2] * SOFTNESS_S**2
        self.stiffness = self.bases[0].T @ self.bases[0] + soft.T @ soft
        self.start = self._spline(self.wanted)
        self.wanted_clearance = self._clearance(self.wanted)

    def solve(self, share: float, most: float = inf) -> tuple[Curve, ...] | None:
        """Curves within a share of the limits and `most` metres of the references, if found."""
        rates = self._rates(self.start)[0]
        # A drone that keeps the limits may go on using as much of them as it does.
        lawful = (rates.max(axis=(0, 2), keepdims=True) <= share**0.25) * rates
        self.bounds, self.most = np.maximum(lawful, share), most
        # Drones that meet head on need a side to pass on.
        nudges = np.random.default_rng(0).normal(0, [1e-4, 1e-4, 1e-5], (len(self.start), 1, 3))
        change = self._spline(self._detours() + nudges, np.zeros_like(self.wanted))
        change[self.moving :] = 0
        for weight in _WEIGHTS:
            change, worst = self._descend(change, weight)
        if worst > MARGIN_M / 2:
            return None
        strays = np.linalg.norm(self._at(change, 0), axis=2).max(axis=1)
        return tuple(
            self._curve(coefficients, reference) if stray > UNCHANGED_M else reference
            for coefficients, reference, stray in zip(
                self.start + change, self.references, strays, strict=True
            )
        )

    def _descend(self, change: Floats, weight: float) -> tuple[Floats, float]:
        def cost(change: Floats) -> tuple[float, list[_Excess]]:
            found = list(self._excesses(self.start + change))
            own = (change * _apply(self.stiffness, change)).sum()
            return own + weight * sum(excess.metres @ excess.metres for excess in found), found

        least, found = cost(change)
        for _ in range(_STEPS):
            step = self._newton_step(change, found, weight)
            for _ in range(8):
                if (trial := cost(change + step))[0] < least:
                    break
                step /= 3
            else:
                break
            change, gain, (least, found) = change + step, least - trial[0], trial
            if gain < 1e-3 * least and np.abs(step).max() < 1e-3:
                break
        return change, max(float(excess.metres.max(initial=0)) for excess in found)

    def _newton_step(self, change: Floats, found: Sequence[_Excess], weight: float) -> Floats:
        jacobian = sparse.vstack([self._jacobian(excess) for excess in found]).tocsc()
        metres = np.concatenate([excess.metres for excess in found])
        free = np.zeros(change.shape, bool)
        free[: self.moving, self.free] = True
        each = sparse.kron(self.stiffness, sparse.eye(3))
        hessian = sparse.kron(sparse.eye(len(change)), each) + weight * (jacobian.T @ jacobian)
        slope = _apply(self.stiffness, change).ravel() + weight * (jacobian.T @ metres)
        step, chosen = np.zeros(change.shape), np.flatnonzero(free)
        step[free] = -spsolve(hessian.tocsr()[chosen][:, chosen].tocsc(), slope[chosen])
        return step

    def _jacobian(self, excess: _Excess) -> Any:
        jacobian = sparse.csr_array((len(excess.metres), self.start.size))
        for drones, samples, order, gradient in excess.parts:
            basis = self.bases[order][samples].tocoo()
            columns = 3 * (drones[basis.row] * self.start.shape[1] + basis.col)
            where = np.repeat(basis.row, 3), (columns[:, None] + np.arange(3)).ravel()
            values = (basis.data[:, None] * gradient[basis.row]).ravel()
            jacobian += sparse.csr_array((values, where), shape=jacobian.shape)
        return jacobian

    def _excesses(self, coefficients: Floats) -> Iterator[_Excess]:
        places = self._at(coefficients, 0)
        yield self._too_close(places)

        def one(metres: Floats, order: int, gradient: Floats) -> _Excess:
            at = np.nonzero(metres[: self.moving] > 0)
            gradient = np.broadcast_to(gradient, places.shape)
            return _Excess(metres[at], [(at[0], at[1], order, gradient[at])])

        gaps, wanted = self.room.wall_gaps(places), self.room.wall_gaps(self.wanted)
        for side, axis in np.ndindex(2, 3):
            need: Floats | float = _needed(wanted[..., side, axis], self.world.radius, MARGIN_M)
            if (side, axis) == (0, 2) and not self.airborne:
                need = 0.0
            yield one(need - gaps[..., side, axis], 0, (2 * side - 1) * np.eye(3)[axis])
        if self.world.obstacles:
            need = _needed(self.wanted_clearance, self.world.radius, MARGIN_M)
            short, away = need - self._clearance(places), np.zeros(places.shape)
            away[short > 0] = self.room.away_from_obstacles(places[short > 0])
            yield one(short, 0, -away)
        ratios, directions = self._rates(coefficients)
        for n, limit in enumerate(rate_limits(self.world.limits)):
            over = _LIMIT_M * (ratios[n] - self.bounds[n])
            yield one(over, n + 1, _LIMIT_M / limit * directions[n])
        strays, away = _polar(places - self.wanted)
        yield one(strays - self.most, 0, away)

    def _too_close(self, places: Floats) -> _Excess:
        """Pairs at their nearest between two samples, so that the push is across their motion."""
        size = 2 * np.array(self.world.downwash)
        scaled, wanted, margin = places / size, self.wanted / size, 2 * MARGIN_M / size.min()
        steps = np.diff(scaled, axis=1)
        reach = 1 + margin + np.linalg.norm(steps, axis=2).max()
        i, j, t = simultaneous_pairs(scaled[:, :-1] + steps / 2, reach)

        def nearest(points: Floats) -> tuple[Floats, Floats]:
            before, after = (points[i, k] - points[j, k] for k in (t, t + 1))
            way = after - before
            u = (-(before * way).sum(axis=1) / ((way**2).sum(axis=1) + 1e-18)).clip(0, 1)[:, None]
            return before + u * way, u

        offsets, u = nearest(scaled)
        apart, away = _polar(offsets)
        short = _needed(_polar(nearest(wanted)[0])[0], 1, margin) - apart
        hit = (short > 0) & (i < self.moving)
        i, j, t, u, push = i[hit], j[hit], t[hit], u[hit], away[hit] * size.min() / size
        parts = [
            (drone, sample, 0, sign * share * push)
            for drone, sign in ((i, -1), (j, 1))
            for sample, share in ((t, 1 - u), (t + 1, u))
        ]
        return _Excess(short[hit] * size.min(), parts)

    def _rates(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Speed, acceleration and body rate over their limits (3, drones, samples), and the unit
        vectors in which they grow."""
        velocity, acceleration, jerk = (self._at(coefficients, order) for order in (1, 2, 3))
        thrust, up = _polar(acceleration + np.array([0, 0, GRAVITY]))
        tilting = (jerk - up * (up * jerk).sum(axis=2, keepdims=True)) * GRAVITY
        tilting /= np.maximum(thrust, GRAVITY / 4)[..., None]
        sizes, directions = _polar(np.array([velocity, acceleration, tilting]))
        return sizes / rate_limits(self.world.limits)[:, None, None], directions

    def _detours(self) -> Floats:
        """Offsets (drones, samples, 3) that take references out of obstacles by the nearest side.

        Inside an obstacle the distance is zero, and gives no direction to descend in.
        """
        offsets, radius = np.zeros(self.wanted.shape), self.world.radius
        deep = self.wanted_clearance[: self.moving] < radius / 2
        edges = np.argwhere(np.diff(deep, axis=1, prepend=False, append=False))
        for (drone, first), (_, last) in zip(edges[::2], edges[1::2], strict=True):
            run = self.wanted[drone, max(first - 1, 0) : last + 1]
            across = np.linalg.svd((run[-1] - run[0])[None])[2][1:]
            turns = np.arange(24) * np.pi / 12
            ways = np.column_stack([np.cos(turns), np.sin(turns)]) @ across
            for shifts in np.geomspace(0.05, FARTHEST_M, 36)[:, None, None] * ways:
                holds = self.room.holds((run + shifts[:, None]).reshape(-1, 3), 0.0)
                if (free := holds.reshape(len(ways), -1).min(axis=1)).any():
                    beyond = np.maximum(self.times[first] - self.times, 0)
                    beyond += np.maximum(self.times - self.times[last - 1], 0)
                    fade = np.cos(np.pi / 2 * ((beyond - KNOT_STEP_S) / 1.5).clip(0, 1)) ** 2
                    shift = shifts[free.argmax()]
                    offsets[drone] += fade[:, None] * (shift - offsets[drone])
                    break
        return offsets

    def _clearance(self, places: Floats) -> Floats:
        points = places.reshape(-1, 3)
        cap = self.world.radius + 2 * MARGIN_M
        return self.room.clearance(points, points, cap).reshape(places.shape[:2])

    def _spline(self, samples: Floats, ends: Floats | None = None) -> Floats:
        """Coefficients (drones, count, 3) nearest to samples; pinned ones come from `ends`."""
        ends, basis = samples if ends is None else ends, self.bases[0]
        coefficients = np.zeros((len(samples), basis.shape[1], 3))
        if self.airborne:
            coefficients[:, :_PINNED], coefficients[:, -_PINNED:] = ends[:, :1], ends[:, -1:]
        free = basis[:, self.free]
        left = (samples - self._at(coefficients, 0)).swapaxes(0, 1).reshape(len(self.times), -1)
        solved = spsolve((free.T @ free).tocsc(), free.T @ left)
        coefficients[:, self.free] = solved.reshape(-1, len(samples), 3).swapaxes(0, 1)
        return coefficients

    def _at(self, coefficients: Floats, order: int) -> Floats:
        return _apply(self.bases[order], coefficients)

    def _curve(self, coefficients: Floats, reference: Curve) -> Curve:
        spline = BSpline(self.knots, np.pad(coefficients, ((0, 0), (0, 1))), _ORDER - 1)
        curve = Curve(np.diff(self.edges), interpolated(spline, self.edges))
        return with_yaw(curve, reference) if reference.points[..., 3].any() else curve


def _bases(knots: Floats, times: Floats) -> list[Any]:
    """Sparse matrices (times, coefficients) that give the position and three derivatives."""
    count = len(knots) - _ORDER
    first = (np.searchsorted(knots, times, "right") - _ORDER).clip(0, count - _ORDER)
    # The coefficients that bear on one time all differ in their remainder by the order.
    spline = BSpline(knots, np.eye(_ORDER)[np.arange(count) % _ORDER], _ORDER - 1)
    columns = first[:, None] + (np.arange(_ORDER) - first[:, None]) % _ORDER
    where = np.repeat(np.arange(len(times)), _ORDER), columns.ravel()
    return [sparse.csr_array((spline(times, n).ravel(), where)) for n in range(4)]


def _apply(matrix: Any, values: Floats) -> Floats:
    """A sparse matrix times each drone's values (drones, n, 3)."""
    product = matrix @ values.swapaxes(0, 1).reshape(values.shape[1], -1)
    return product.reshape(-1, len(values), 3).swapaxes(0, 1)


def _needed(given: Floats, least: float, margin: float) -> Floats:
    """The distance to keep. Where a reference is lawful, it need have no more than it has."""
    return np.where(given < least, least + margin, np.minimum(given, least + margin))


def _polar(vectors: Floats) -> tuple[Floats, Floats]:
    lengths = np.linalg.norm(vectors, axis=-1)
    return lengths, vectors / np.maximum(lengths, 1e-12)[..., None]
