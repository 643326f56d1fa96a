"""The part of a show that a figure is about."""

from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files.schema_base import quoted, suggest
from swarmc.folder.model import Build, BuiltScene

# Drones times samples in one figure.
_MOST_SAMPLES = 400_000


@dataclass(frozen=True)
class Excerpt:
    build: Build
    title: str
    scenes: tuple[BuiltScene, ...]
    start: float
    end: float

    def times(self, rate: float) -> Floats:
        """Even times from start to end, `rate` a second unless the figure would grow too heavy."""
        count = min((self.end - self.start) * rate, _MOST_SAMPLES / len(self.build.drones))
        return np.linspace(self.start, self.end, max(int(count), 50))


def excerpt(build: Build, scene: str | None = None) -> Excerpt:
    """The whole show, or the first scene with this name, or else with this number from 1."""
    if scene is None:
        return Excerpt(build, build.name, build.scenes, 0.0, build.duration)
    numbered = {str(number): one for number, one in enumerate(build.scenes, 1)}
    named = {one.name: one for one in reversed(build.scenes)}
    if (found := (numbered | named).get(scene)) is None:
        advice = suggest(scene, dict.fromkeys(one.name for one in build.scenes))
        where = Where(str(build.path)) if build.path else None
        raise SwarmcError(f"there is no scene {quoted(scene)}. {advice}", where)
    return Excerpt(build, f"{build.name}: {found.name}", (found,), found.start, found.end)
