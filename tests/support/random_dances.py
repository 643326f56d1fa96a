"""Seeded shows that mix flow, groups, stagger and the designed motions.

They are written as a hasty designer would: sizes and times are plausible, and nothing is checked.
So some cannot be flown, and `mend` then does what the refusal says.
"""

import re

import numpy as np

ROOM = {"min": [-7, -7, 0], "max": [7, 7, 6]}
ORDERS = ("order", "x", "-y", "z", "around", "outward", "longest")
DESIGNS = ("spin", "wave", "pulse", "move", "path")


def random_dance(seed, most_drones=16):
    """A show file's dictionary, in which every scene has a name of its own."""
    rng = np.random.default_rng(seed)
    columns = int(rng.integers(2, most_drones // 2 + 1))
    designer = _Designer(rng, columns)
    pillars = [
        {"cylinder": {"base": [*_rounded(spot), 0], "radius": 0.3, "height": 6}}
        for spot in ([rng.uniform(-2, 2), -3.9], [rng.uniform(-6, 6), 5.5])[: rng.integers(3)]
    ]
    return {
        "name": f"dance{seed}",
        "space": ROOM | {"obstacles": pillars},
        "flow": designer.chance(0.5),
        "drones": {
            "grid": [columns, 2],
            "spacing": 0.7,
            "center": [0, -5.5, 0],
            "groups": {"a": columns, "b": columns},
        },
        "scenes": designer.scenes(),
    }


def mend(show, message):
    """Apply the remedy in a refusal to the scene that it names. False if it gives none."""
    scenes = [*show["scenes"]]
    scenes += [own for each in scenes for track in each.get("groups", {}).values() for own in track]
    scene = next((each for each in scenes if f'"{each["name"]}"' in message), None)
    if scene is None:
        return False
    if found := re.search(r"at least ([\d.]+) s", message):
        scene["duration"] = float(found[1])
    elif found := re.search(r"the earliest is ([\d.]+) s", message):
        scene["at"] = float(found[1])
    elif found := re.search(r"`follow: ([\d.]+)`\.", message):
        scene["path"]["follow"] = float(found[1])
    elif found := re.search(r"`bend: ([\d.]+)`", message):
        scene["bend"] = float(found[1])
    elif 'Remove "stagger"' in message:
        del scene["stagger"]
    else:
        return False
    return True


class _Designer:
    def __init__(self, rng, per_group):
        self.rng, self.per_group, self.named = rng, per_group, 0

    def chance(self, share):
        return bool(self.rng.random() < share)

    def number(self, low, high):
        return round(self.rng.uniform(low, high), 2)

    def scenes(self):
        scenes = [self.travelling({"takeoff": {"height": self.number(0.8, 1.5)}})]
        if self.chance(0.2):
            late = [self.scene({"hold": self.number(1, 4)}), self.scene({"takeoff": {"height": 1}})]
            scenes = [self.scene({"groups": {"a": late, "b": scenes}})]
        for _ in range(self.rng.integers(2, 5)):
            if self.chance(0.35):
                scenes += self.side_by_side()
                continue
            centre = [self.number(-1.5, 1.5), self.number(-0.5, 1), self.number(2.3, 3.5)]
            scenes.append(self.formation(2 * self.per_group, centre))
            scenes += [self.design(centre, 1.5) for _ in range(self.rng.integers(3))]
        if self.chance(0.2):
            scenes.append(self.scene({"groups": {"b": [self.travelling({"land": {}})]}}))
        return [*scenes, self.travelling({"land": {}})]

    def side_by_side(self):
        """Each group forms up on its own side, and then dances there or crosses over."""
        side = 3 * self.rng.choice([-1, 1])
        centres = {
            group: _rounded([x, self.number(-0.5, 1), self.number(2.3, 3.5)])
            for group, x in (("a", side), ("b", -side))
        }
        first = {group: [self.formation(self.per_group, at)] for group, at in centres.items()}
        second = {}
        for group, (x, y, z) in centres.items():
            track = [self.design([x, y, z], 0.7) for _ in range(self.rng.integers(3))]
            if self.chance(0.4):
                beyond = _rounded([-x, 3.6 if group == "a" else -2.2, z])
                track.append(self.formation(self.per_group, beyond, flat=True))
            second |= {group: track} if track else {}
        return [self.grouped(tracks) for tracks in (first, second) if tracks]

    def grouped(self, tracks):
        """Its duration, if it gets one, allows for those that are written within it."""
        written = max(sum(each.get("duration", 0) for each in track) for track in tracks.values())
        return self.scene({"groups": tracks}, max(20, written + 5))

    def formation(self, count, centre, flat=False):
        radius = round(max(count * 0.12, 0.7) * (1 if flat else self.rng.uniform(1, 1.25)), 2)
        shapes = [
            {"line": round(min(0.5 * count, 5), 2)},
            {"circle": radius},
            {"grid": {"spacing": self.number(0.6, 0.9)}},
            {"helix": {"radius": round(0.7 * radius, 2), "height": 2.2, "turns": 1}},
            {"sphere": round(0.45 * count**0.5, 2)},
        ]
        figure = shapes[self.rng.integers(1 if flat else len(shapes))] | {"center": centre}
        figure |= {} if flat else {"rotate": [0, 0, int(self.rng.integers(180))]}
        return self.travelling({"formation": figure})

    def design(self, centre, reach):
        def offset():
            return _rounded(self.rng.uniform(-1, 1, 3) * [reach, reach, 0.4])

        motions = {
            "spin": {"turns": float(self.rng.choice([-1, -0.5, 0.25, 0.5, 1, 2]))},
            "wave": {"amplitude": self.number(0.1, 0.35), "cycles": int(self.rng.integers(1, 4))},
            "pulse": {"scale": self.number(1.1, 1.3), "cycles": int(self.rng.integers(1, 4))},
            "move": {"by": offset()},
            "path": {"through": [_rounded(np.add(centre, offset())) for _ in range(3)]},
        }
        keys = [str(self.rng.choice(DESIGNS))]
        if keys != ["path"] and self.chance(0.3):
            keys.append(str(self.rng.choice(DESIGNS[:4])))
        scene = {key: motions[key] for key in keys} | ({"bend": 0.3} if self.chance(0.2) else {})
        return self.travelling(scene) if keys == ["move"] else self.scene(scene, 14)

    def travelling(self, scene):
        if self.chance(0.25):
            along = str(self.rng.choice(ORDERS))
            return self.scene(scene | {"stagger": {"delay": self.number(0.1, 0.6), "along": along}})
        return self.scene(scene, 9)

    def scene(self, scene, seconds=None):
        """With a name, and perhaps about these `seconds`, a hold or flow."""
        self.named += 1
        scene = {"name": f"scene {self.named}", **scene}
        if seconds and self.chance(0.3):
            scene["duration"] = round(seconds * self.rng.uniform(1, 1.6), 1)
        if "hold" not in scene and "land" not in scene:
            extras = ({"hold": self.number(0.5, 2)}, {"flow": True}, {"yaw": 90}, {})
            extra = extras[self.rng.choice(len(extras), p=[0.12, 0.3, 0.05, 0.53])]
            scene |= {} if "groups" in scene and "yaw" in extra else extra
        return scene


def _rounded(values):
    return np.round(values, 2).tolist()
