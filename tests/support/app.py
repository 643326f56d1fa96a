"""Curves, images and players for the app target's tests."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline

from swarmc.bezier import bernstein
from swarmc.curve import Curve
from swarmc.firmware import Firmware
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.world import World
from swarmc_targets.app.image import SEAL, Body, Contents, Fence, encode_image, seal
from swarmc_targets.app.spline import snap
from swarmc_targets.app.target import AppTarget
from tests.support.flights import ROOM, build_of, hold, line, pose

APP = AppTarget(Firmware())
SHOW_ID = 0x5EED5EED
FIELD = World((-1000, -1000, 0), (1000, 1000, 1000))


def smooth_move(rng, start, pieces=5, continuity=4, reach=0.5, seconds=(0.6, 2.5)):
    """A B-spline from rest to rest on uneven knots, cut into Bézier pieces by scipy's values."""
    times = np.r_[0, rng.uniform(*seconds, pieces).cumsum()]
    knots = np.repeat(times, [8, *[7 - continuity] * (pieces - 1), 8])
    steps = rng.uniform(-reach, reach, (len(knots) - 8, 4))
    steps[:4] = steps[-3:] = 0
    coefficients = pose(start) + steps.cumsum(axis=0)
    coefficients[-4:] = coefficients[-1].round(3)
    u = np.linspace(0, 1, 8)
    values = BSpline(knots, coefficients - pose(start), 7)(
        times[:-1, None] + np.outer(np.diff(times), u)
    )
    points = pose(start) + np.linalg.solve(bernstein(7, u), values)
    points[0, :4], points[-1, 4:] = coefficients[0], coefficients[-1]
    return Curve(np.diff(times), points)


def long_flight(rng, start, seconds):
    """Moves of every continuity, lines and holds, for at least so long."""
    parts = [hold(start, 1.0)]
    while sum(part.duration for part in parts) < seconds:
        here = parts[-1].end
        kind = rng.integers(7)
        if kind < 5:
            parts.append(smooth_move(rng, here, rng.integers(1, 9), (4, 4, 3, 2, 0)[kind]))
        else:
            there = here + (kind == 5) * rng.uniform(-3, 3, 4).round(3) * rng.integers(2, size=4)
            parts.append(line(here, there, rng.uniform(0.5, 6)))
    return Curve.join(parts)


def light_show(rng, seconds):
    """Cuts, fades, steps of no time and repeats, for at least so long."""
    phrases = []
    while sum(phrase.period * phrase.repeat for phrase in phrases) < seconds * 1000:
        steps = tuple(
            Step(tuple(rng.integers(256, size=3).tolist()), int(millis), bool(rng.integers(2)))
            for millis in rng.choice([0, 1, 37, 250, 1800], rng.integers(1, 5))
        )
        phrases.append(Phrase(steps, int(rng.choice([1, 1, 2, 9]))))
    return LightProgram(tuple(phrases))


def image_of(curve, lights=LightProgram(), world=ROOM, drone_id=0):
    [(spline, _)] = snap([curve])
    return encode_image(Contents(SHOW_ID, drone_id, Body(Fence.around(world), spline, lights)))


def mutants(rng, image, count):
    """Damaged images whose length and checksum are right again, so that parsers read on."""
    for _ in range(count):
        data = bytearray(image)
        for _ in range(rng.integers(1, 4)):
            at = int(rng.integers(SEAL.size + 2, len(data)))
            length = int(rng.integers(2))
            byte = int(rng.choice([0, 1, 0x7F, 0x80, 0xFF, rng.integers(256), data[at] ^ 1]))
            data[at : at + length] = [byte] * int(rng.choice([0, 1, 1, 1, 1, 4]))
        if rng.random() < 0.1:
            del data[rng.integers(SEAL.size + 2, len(data)) :]
        data[SEAL.size : SEAL.size + 2] = len(data).to_bytes(2, "little")
        yield seal(bytes(data[SEAL.size :]))


def app_build(curves, lights=None, world=ROOM, names=None, uris=None):
    return build_of(curves, world, names, lights, uris, APP)


def route(*places, leg=3.0):
    return Curve.join(line(start, end, leg) for start, end in pairwise(places))
