"""Seeded shows that lie on no grid and can all be flown.

Obstacles are convex and leave a lane between any two, so the free space is connected. The room
grows with the fleet, so that drones can always give way. Within that, places may be tight: a few
centimetres from an obstacle, a wall or a neighbour's ellipsoid.
"""

import numpy as np

from tests.support.judge import distance_to

ASSIGN_MODES = ("any", "ordered", "group")
OBSTACLE_KINDS = ("box", "cylinder", "hull")
DOWNWASH = np.array([0.12, 0.12, 0.3])
RADIUS = 0.15
LANE_M = 0.7
# The least room that a place has to spare: in metres, and as a separation.
SPARE_M = 0.01
SEPARATION = 1.03


def random_show(seed, most_drones=60, downwash=DOWNWASH, radius=RADIUS):
    """A show file's dictionary. Any nine seeds in a row pair each mode with each kind."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, most_drones + 1))
    size = np.round([*(3 + 0.6 * np.sqrt(count) + rng.uniform(0, 1.5, 2)), rng.uniform(2.3, 4)], 2)
    low = np.round([*rng.uniform(-6, 2, 2), 0], 2)
    room = _Room(rng, low, np.round(low + size, 2), OBSTACLE_KINDS[seed // 3 % 3])
    room.downwash, room.radius = downwash, radius
    grounded = rng.random() < 0.7
    homes = room.places(count, on_floor=grounded)
    teams = rng.integers(0, 3, count)
    scenes = [{"takeoff": {"height": round(rng.uniform(0.5, 1.5), 2)}}] if grounded else []
    for _ in range(rng.integers(1, 4)):
        lit = count if rng.random() < 0.75 else int(rng.integers(1, count + 1))
        scene = {"formation": {"points": room.places(lit)}, "assign": ASSIGN_MODES[seed % 3]}
        scenes.append(scene | ({"hold": round(rng.uniform(0, 3), 2)} if rng.random() < 0.5 else {}))
    if grounded:
        scenes.append("land" if rng.random() < 0.7 else {"land": {}, "assign": "any"})
    return {
        "name": f"random{seed}",
        "space": {"min": room.low.tolist(), "max": room.high.tolist(), "obstacles": room.obstacles},
        "drones": [
            {"name": f"cf{number + 1:02d}", "home": home, "group": f"team{team}"}
            for number, (home, team) in enumerate(zip(homes, teams, strict=True))
        ],
        "scenes": scenes,
    }


class _Room:
    downwash, radius = DOWNWASH, RADIUS

    def __init__(self, rng, low, high, first_kind):
        self.rng, self.low, self.high = rng, low, high
        self.obstacles, discs = [], []
        for _ in range(rng.integers(1, 9)):
            reach = rng.uniform(0.2, 0.7)
            centre = rng.uniform(low[:2] + reach + LANE_M, high[:2] - reach - LANE_M)
            if all(np.linalg.norm(centre - other) > reach + its + LANE_M for other, its in discs):
                kind = rng.choice(OBSTACLE_KINDS) if discs else first_kind
                self.obstacles.append(self._obstacle(kind, centre, reach))
                discs.append((centre, reach))

    def places(self, count, on_floor=False):
        """Scattered through the room, or crowded about one spot."""
        rng, taken = self.rng, np.empty((0, 3))
        low, high = self.low + self.radius + SPARE_M, self.high - self.radius - SPARE_M
        centre, spread = rng.uniform(low, high), rng.choice([0.3, 1.0, 10.0])
        while len(taken) < count:
            point = rng.uniform(np.maximum(centre - spread, low), np.minimum(centre + spread, high))
            point = np.round(point * [1, 1, not on_floor], 3)
            # A pad has open air over it.
            column = point + np.outer(np.linspace(0, 0.6, 7 if on_floor else 1), [0, 0, 1])
            gaps = [
                distance_to(obstacle, column, 2 * self.radius).min() for obstacle in self.obstacles
            ]
            apart = np.linalg.norm((taken - point) / self.downwash, axis=1).min(initial=np.inf) / 2
            if min(gaps) >= self.radius + SPARE_M and apart >= SEPARATION:
                taken = np.vstack([taken, point])
            else:
                spread *= 1.01
        return taken.tolist()

    def _obstacle(self, kind, centre, reach):
        """A solid within `reach` of a vertical line, standing on the floor or hanging."""
        rng, ceiling = self.rng, self.high[2]
        bottom = 0.0 if rng.random() < 0.6 else rng.uniform(0.8, ceiling - 0.8)
        top = ceiling if rng.random() < 0.4 else rng.uniform(bottom + 0.3, ceiling)
        if kind == "cylinder":
            base, sizes = _rounded([*centre, bottom]), _rounded([0.7 * reach, top - bottom])
            return {"cylinder": {"base": base, "radius": sizes[0], "height": sizes[1]}}
        if kind == "box":
            half = reach * rng.uniform(0.2, 0.7, 2)
            corners = _rounded([[*(centre - half), bottom], [*(centre + half), top]])
            return {"box": {"min": corners[0], "max": corners[1]}}
        count = rng.integers(4, 10)
        level = centre + reach * rng.uniform(-0.7, 0.7, (count, 2))
        heights = [bottom, top, *rng.uniform(bottom, top, count - 2)]
        return {"hull": _rounded(np.column_stack([level, heights]))}


def _rounded(values):
    return np.round(values, 3).tolist()
