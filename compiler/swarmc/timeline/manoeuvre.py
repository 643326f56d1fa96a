"""Motions of a whole formation that keep who is where: move, path, spin, wave and pulse.

A drone that starts at p, in a formation with centroid m, flies

    c + R(t) (m - c + s(t) (p - m)) + d(t) + w(t, p)

where R turns about the spin's centre c, s is the pulse's scale, d the offset of the move or the
path, and w the wave. Each of these is a fixed mix of a few functions of time that all drones share.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import ceil, tau

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.bezier import bernstein, restriction
from swarmc.curve import DEGREE, Curve
from swarmc.model import Pulse, ShapeMotion, Spin, Wave
from swarmc.piecewise import curve_through
from swarmc.planner.fit.shared import LAG_WEIGHT, Term, fit_shared
from swarmc.planner.straight import peak_rates, profile_for, time_needed
from swarmc.world import Limits

# How far drones may stray from a spin's circle, from a path or a pulse, and from a wave as a share
# of its amplitude.
SPIN_TOLERANCE_M = 0.001
PATH_TOLERANCE_M = 0.005
WAVE_TOLERANCE = 0.03
# A show that is short of memory multiplies these by this.
THRIFT = 8
# A spin or a pulse gathers speed over this many turns, and a wave swells over this many cycles.
SPIN_EASING = 0.25
WAVE_EASING = 1.0
# The shares of its time over which a path may gather speed. Long ramps need fewer pieces, so the
# first is taken that is within `RAMP_SLACK` of the quickest.
PATH_RAMPS = (0.5, 0.35, 0.25, 0.18, 0.12, 0.08, 0.05)
RAMP_SLACK = 1.05
SWEEP_STEP_M = 0.05
SWEEP_SAMPLES = 2000

_RESTING = (DEGREE + 1) // 2
_EASE = np.repeat([0.0, 1.0], _RESTING)


def easing_points(durations: Floats) -> Floats:
    """Control points (pieces, 8) of one rest-to-rest rise from 0 to 1 across all the pieces."""
    knots = np.concatenate([[0.0], np.cumsum(durations)]) / durations.sum()
    points = restriction(DEGREE, knots[:-1], knots[1:]) @ _EASE
    points[0, :_RESTING], points[-1, _RESTING:] = 0, 1
    return points


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """A motion of the drones at `places`. Its curves may be stretched to any common duration.

    Attributes:
        limits, duration: the scene's, which decide how a move or a path gathers speed.
        bent: the curves that take the place of the design, where that is not safe.
    """

    action: Spin | Wave | ShapeMotion
    places: Floats
    limits: Limits = Limits()
    duration: float | None = None
    bent: tuple[Curve, ...] = ()

    @cached_property
    def ends(self) -> Floats:
        return on_millimetres(self.positions(np.ones(1))[:, 0])

    def positions(self, times: Floats) -> Floats:
        """The design (drones, t, 3) at times in 0..1, from rest to rest."""
        offsets = (term.offsets(term.values(times)) for term in self._terms())
        return self.places[:, None] + sum(offsets)

    def sweep(self) -> Floats:
        """Points (n, 3) close together along every drone's path."""
        terms = self._terms()
        reach = max(_reach(term.mix) for term in terms)
        if isinstance(self.action, Spin | Wave):
            share = np.linspace(0, 1, min(ceil(tau * reach / SWEEP_STEP_M) + 2, 400))
            turns = np.clip(self.action.turns, -1, 1) if isinstance(self.action, Spin) else 1
            offsets = terms[0].offsets(_circle(tau * turns * share))
            return (self.places[:, None] + offsets).reshape(-1, 3)
        steps = np.linalg.norm(np.diff(self.positions(np.linspace(0, 1, 201)), axis=1), axis=2)
        count = min(ceil(200 * steps.max() / SWEEP_STEP_M) + 2, SWEEP_SAMPLES)
        return self.positions(np.linspace(0, 1, count)).reshape(-1, 3)

    def curves(
        self, thrifty: bool = False, flow: tuple[bool, bool] = (False, False)
    ) -> tuple[Curve, ...]:
        """The fewest pieces that are true to the design, from `places` exactly to `ends`.

        At an end with `flow`, a spin, a move or a path keeps its cruising speed. Waves, pulses
        and bent motions always begin and end at rest.
        """
        if self.bent:
            return self.bent
        motion, terms = ShapeMotion.of(self.action), self._terms(flow)
        if motion.by and len(terms) == 1 and not any(flow):
            length = float(np.linalg.norm(motion.by))
            profile = profile_for(length, self.limits, self.duration or 0, cruise=not thrifty)
            return profile.between(self.places, self.ends)
        cruises = bool(motion.spin or motion.by or motion.through)
        fits = fit_shared(terms, THRIFT**thrifty, (flow[0] and cruises, flow[1] and cruises))
        offsets = sum(
            term.offsets(fit.reshape(-1, fit.shape[2]))
            for term, fit in zip(terms, fits, strict=True)
        )
        pieces = len(fits[0])
        points = (self.places[:, None] + offsets).reshape(-1, pieces, DEGREE + 1, 3)
        # About a turn in 10 seconds.
        durations = np.full(pieces, 10 * max(0.5, *(term.cycles for term in terms)) / pieces)
        rounding = self.ends - points[:, -1, -1]
        points += easing_points(durations)[..., None] * rounding[:, None, None]
        curves = tuple(Curve(durations, np.pad(p, ((0, 0), (0, 0), (0, 1)))) for p in points)
        if not any(flow):
            return curves
        # Flow searches from the duration that it is given.
        factor = time_needed(np.max([peak_rates(curve) for curve in curves], axis=0), self.limits)
        return tuple(curve.stretched(max(factor, 1 / durations[0])) for curve in curves)

    def _terms(self, flow: tuple[bool, bool] = (False, False)) -> list[Term]:
        """The spin and the centre's track share one ramp, so that a wheel can roll."""
        motion, track = ShapeMotion.of(self.action), self._track
        ramp = max(_ramp(motion.spin.turns) if motion.spin else 0, self._track_ramp)

        def progress(times: Floats) -> Floats:
            return _progress(times, 0 if flow[0] else ramp, 0 if flow[1] else ramp)

        terms = []
        if motion.spin:
            terms.append(_spin(motion.spin, self.places, progress))
        if track:
            terms.append(_travel(track, len(self.places), progress))
        if motion.pulse:
            terms.append(_pulse(motion.pulse, motion.spin, self.places, progress))
        if motion.wave:
            terms.append(_wave(motion.wave, self.places))
        return terms

    @cached_property
    def _track(self) -> Curve | None:
        """The centroid's offset, over one second."""
        motion = ShapeMotion.of(self.action)
        if not (motion.by or motion.through):
            return None
        offsets = [motion.by] if motion.by else motion.through - self.places.mean(axis=0)
        track = curve_through(np.vstack([np.zeros(3), offsets]))
        return track.stretched(1 / track.duration)

    @cached_property
    def _track_ramp(self) -> float:
        if self._track is None:
            return 0.0
        times = np.linspace(0, 1, 100 * len(self._track.durations) + 101)
        seconds = []
        for ramp in PATH_RAMPS:
            places = self._track.sample(_progress(times, ramp, ramp))[:, :3]
            rates = [np.diff(places, n, axis=0) / times[1] ** n for n in (1, 2, 3)]
            peaks = np.array([np.linalg.norm(rate, axis=1).max() for rate in rates])
            seconds.append(time_needed(peaks, self.limits))
        return PATH_RAMPS[int(np.argmax(np.array(seconds) <= RAMP_SLACK * min(seconds)))]


Progress = Callable[[Floats], Floats]


def _spin(spin: Spin, places: Floats, progress: Progress) -> Term:
    mix = _turning(places - (spin.center or places.mean(axis=0)), spin)[:, :2]

    def values(times: Floats) -> Floats:
        return _circle(tau * spin.turns * progress(times))

    return Term(
        values,
        mix,
        SPIN_TOLERANCE_M / _reach(mix),
        abs(spin.turns),
        track=lambda times: values(times)[:, ::-1] * [-1, 1],
        distance=lambda fitted, _: np.abs(np.linalg.norm(fitted, axis=1) - 1),
    )


def _travel(track: Curve, drones: int, progress: Progress) -> Term:
    def tangents(times: Floats) -> Floats:
        velocity = track.sample(progress(times), 1)[:, :3]
        return velocity / np.maximum(np.linalg.norm(velocity, axis=1, keepdims=True), 1e-9)

    def distance(fitted: Floats, wanted: Floats) -> Floats:
        """Across the track, with the lag and what it cuts off the track's bends."""
        times = np.linspace(0, 1, len(wanted))
        slope, at = track.sample(progress(times), 1)[:, :3], progress(times)
        lag = ((fitted - wanted) * slope).sum(axis=1) / np.maximum((slope**2).sum(axis=1), 1e-9)
        across = np.linalg.norm(fitted - track.sample(at + lag)[:, :3], axis=1)
        apart = np.linalg.norm(fitted - wanted, axis=1)
        return np.minimum(apart, np.maximum(across, 5 * LAG_WEIGHT * apart))

    mix, cycles = np.tile(np.eye(3), (drones, 1, 1)), len(track.durations) / 4
    return Term(
        lambda times: track.sample(progress(times))[:, :3],
        *(mix, PATH_TOLERANCE_M, cycles, tangents, distance),
    )


def _pulse(pulse: Pulse, spin: Spin | None, places: Floats, progress: Progress) -> Term:
    """s(t) - 1 = (scale - 1) sin²(pi cycles t), along the drones' arms as the spin turns them."""
    arms, ramp = (pulse.scale - 1) * (places - places.mean(axis=0)), _ramp(pulse.cycles)

    def values(times: Floats) -> Floats:
        growth = np.sin(np.pi * pulse.cycles * _progress(times, ramp, ramp))[:, None] ** 2
        if spin is None:
            return growth
        turned = _circle(tau * spin.turns * progress(times))
        return growth * np.column_stack([turned, np.ones(len(times))])

    mix = _turning(arms, spin) if spin else arms[:, None]
    return Term(values, mix, PATH_TOLERANCE_M / _reach(mix), pulse.cycles)


def _wave(wave: Wave, places: Floats) -> Term:
    along, ramp = places @ wave.direction, min(WAVE_EASING / wave.cycles, 0.5)
    lags = _circle(tau * (along - along.min()) / wave.wavelength)

    def values(times: Floats) -> Floats:
        swell = bernstein(DEGREE, np.minimum(np.minimum(times, 1 - times) / ramp, 1)) @ _EASE
        return swell[:, None] * _circle(tau * wave.cycles * times)

    mix = wave.amplitude * (lags[:, ::-1] * [-1, 1])[..., None] * np.array(wave.axis)
    return Term(values, mix, WAVE_TOLERANCE, wave.cycles)


def _turning(arms: Floats, spin: Spin) -> Floats:
    """What (drones, 3, 3) the cosine, the sine and 1 each give of arms that are turned."""
    along = np.outer(arms @ spin.axis, spin.axis)
    return np.stack([arms - along, np.cross(spin.axis, arms - along), along], axis=1)


def _reach(mix: Floats) -> float:
    return max(float(np.linalg.norm(mix, axis=2).max()), SPIN_TOLERANCE_M)


def _circle(angles: Floats) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def _ramp(turns: float) -> float:
    """The share of the time in which `SPIN_EASING` turns are made from rest."""
    return min(2 * SPIN_EASING / (abs(turns) + 2 * SPIN_EASING), 0.5)


def _progress(times: Floats, first: float, last: float) -> Floats:
    """From 0 to 1 at a steady speed, gathered and lost over these shares of the time."""

    def lost(times: Floats, ramp: float) -> Floats:
        """How far a start from rest, along a quintic smoothstep, has fallen behind."""
        u = np.minimum(times / ramp, 1) if ramp else 0 * times
        return ramp * (u - u**4 * (2.5 - 3 * u + u**2))

    covered = times - lost(times, first) - last / 2 + lost(1 - times, last)
    return covered / (1 - first / 2 - last / 2)
