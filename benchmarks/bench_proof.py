"""How the proof grows with the swarm, where all neighbours keep within 2 % of touching."""

import time

import numpy as np

from benchmarks import Row
from swarmc.curve import Curve
from swarmc.proof.prove import prove
from swarmc.world import Box, World
from tests.support.flights import build_of, hold, line

CRATES = tuple(Box((x, y, 0), (x + 0.5, y + 0.5, 2.8)) for x in range(-5, 10) for y in range(-5, 5))
WORLD = World((-30, -30, 0), (30, 30, 10), CRATES)


def proof_seconds(drones, moves):
    """CPU time to decode and prove a block, five drones high, that flies to and fro."""
    side = int(np.ceil(np.sqrt(drones / 5)))
    cells = np.array(list(np.ndindex(side, side, 5)))[:drones]
    curves = []
    for place in cells * [0.244, 0.244, 0.61] + np.array([-2, -2, 3]):
        ends = [place, place + np.array([6, 0, 0])]
        legs = [(ends[move % 2], ends[1 - move % 2]) for move in range(moves)]
        curves.append(Curve.join(part for a, b in legs for part in (line(a, b, 8), hold(b, 2))))
    build = build_of(curves, WORLD)
    began = time.process_time()
    if not prove(build).ok:
        raise RuntimeError("the block of drones did not prove")
    return time.process_time() - began


def run():
    small, large = proof_seconds(200, 1), proof_seconds(2000, 1)
    measured = f"{large / small:.1f} times ({large:.2f} s, {small:.2f} s)"
    yield Row("proof of 2,000 packed drones against 200", measured)
    yield Row("proof of 1,000 packed drones through 10 moves", f"{proof_seconds(1000, 10):.1f} s")
