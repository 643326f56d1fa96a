"""Learning at lift-off whether motion capture has z up, where the pads cannot show it.

A turn of the axes moves every pad unless all lie on its axis, a line through the origin. With the
wrong axis up, a drone sees no gain in height and climbs at full thrust.
"""

from __future__ import annotations

import asyncio
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from swarmc.world import Point
from swarmc_targets.ground.checks import PAD_M
from swarmc_targets.ground.side import Mission

if TYPE_CHECKING:
    from swarmc_targets.ground.flight import Flight

#: A drone has left its pad once it has moved this far, m.
LIFTED_M = 0.2
_WATCH_EVERY_S = 0.02
_VERTICAL_M = 0.03
_SAMPLES = 20


def in_line(pads: Sequence[Point]) -> bool:
    """Whether all are within `PAD_M` of one line through the origin."""
    furthest = max(pads, key=lambda pad: math.hypot(*pad))
    length = math.hypot(*furthest) or 1.0
    along = (sum(a * b for a, b in zip(pad, furthest, strict=True)) / length for pad in pads)
    return all(math.hypot(*p) ** 2 - a**2 <= PAD_M**2 for p, a in zip(pads, along, strict=True))


async def watch_lift_off(flight: Flight, mission: Mission) -> None:
    """Stop all motors if a drone that should rise is seen to go another way, before any rose."""
    parts, forwarder = mission.build.drones, mission.mocap
    if forwarder is None or not in_line([part.home for part in parts]):
        return
    while flight.tracker is None:
        await asyncio.sleep(_WATCH_EVERY_S)
    stood = {name: pose.position for name, (_, pose) in tuple(forwarder.sent.items())}
    while flight.phase == "show":
        time = mission.swarm.host.now() - flight.tracker.zero
        for index, part in enumerate(parts):
            if part.name not in stood:
                continue
            start, place = stood[part.name], forwarder.sent[part.name][1].position
            rise = place[2] - start[2]
            # A drone that stood beside its pad flies over to it.
            aside = math.dist(place[:2], part.home[:2]) - math.dist(start[:2], part.home[:2])
            if max(aside, -rise) > max(LIFTED_M, rise) and _only_rises(mission, index, time):
                why = (
                    "it was told to rise, but motion capture saw it go another way, so all were "
                    "stopped. Check that z is up: lift it, and watch `swarmc scan --mocap`."
                )
                flight.outcome.faults.append((part.name, why))
                flight.stop()
                return
            if rise > LIFTED_M:
                return
        await asyncio.sleep(_WATCH_EVERY_S)


def _only_rises(mission: Mission, index: int, until: float) -> bool:
    """Whether a drone's plan has gone neither sideways nor down by that show time."""
    curve = mission.build.decoded[index].curve
    moved = curve.sample([until * k / _SAMPLES for k in range(_SAMPLES + 1)]) - curve.start
    return bool(abs(moved[:, :2]).max() <= _VERTICAL_M and moved[:, 2].min() >= -_VERTICAL_M)
