"""Moves a show to its venue as it is stored, so that no earlier stage knows of the venue."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import radians, remainder

import numpy as np

from swarmc.arrays import Floats, on_millimetres
from swarmc.curve import Curve
from swarmc.folder.model import Build
from swarmc.model import Formation, Show
from swarmc.target import Decoded, Image, Packed, Target, Track
from swarmc.venue import Venue

_SAME_M = 1e-9


@dataclass(frozen=True)
class RelocatedTarget:
    """A `Target` that takes curves in the show's frame, and stores them in the venue's."""

    target: Target
    venue: Venue

    @property
    def name(self) -> str:
        return self.target.name

    @property
    def clock(self) -> float:
        return self.target.clock

    @property
    def capacity(self) -> int:
        return self.target.capacity

    def check_show(self, show: Show) -> None:
        self.target.check_show(self._show(show))

    def snap(self, curves: Sequence[Curve]) -> list[Decoded]:
        stored = self.target.snap([self._to_venue(curve) for curve in curves])
        return [self._to_show(*pair) for pair in zip(stored, curves, strict=True)]

    def size(self, curve: Curve) -> int:
        return self.target.size(self._to_venue(curve))

    def pack(self, show: Show, tracks: Sequence[Track]) -> Packed:
        """Headings turn with a show that sets any. In others, drones keep facing along +x."""
        turns = any(track.curve.points[..., 3].any() for track in tracks)
        degrees = round(remainder(self.venue.rotate, 360), 1) * turns
        moved = [replace(t, curve=self._to_venue(t.curve, radians(degrees))) for t in tracks]
        packed = self.target.pack(self._show(show), moved)
        note = f"headings turn with the venue: set each drone on its pad turned by {degrees:g}°."
        return replace(packed, notes=(*packed.notes, note)) if degrees else packed

    def decode(self, image: Image) -> Decoded:
        return self.target.decode(image)

    def _show(self, show: Show) -> Show:
        """With all that a target reads of it in the venue's frame."""
        scenes = tuple(
            replace(s, action=replace(s.action, points=self.venue.place(s.action.points)))
            if isinstance(s.action, Formation)
            else s
            for s in show.scenes
        )
        drones = tuple(replace(d, home=self.venue.point(d.home)) for d in show.drones)
        return replace(show, world=self.venue.world(show.world), drones=drones, scenes=scenes)

    def _to_venue(self, curve: Curve, heading: float = 0.0) -> Curve:
        """Knots on whole millimetres stay on them, as every place between two motions must."""
        knots, points = _knots(curve), curve.points.copy()
        whole = np.abs(knots - on_millimetres(knots)).max(axis=1, keepdims=True) < _SAME_M
        rounding = (self.venue.place(knots) - self.venue.apply(knots)) * whole
        points[..., :3] = self.venue.apply(points[..., :3]) + _eased(rounding)
        points[..., 3] += heading
        return Curve(curve.durations, points)

    def _to_show(self, stored: Decoded, planned: Curve) -> Decoded:
        """The ends return to their places. What that hides of the rounding counts as error."""
        points, durations = stored.curve.points.copy(), stored.curve.durations
        knots = _knots(stored.curve)
        rounding = np.zeros_like(knots)
        for end in (planned.start[:3], planned.end[:3]):
            there = np.abs(knots - self.venue.place(end)).max(axis=1) < _SAME_M
            rounding[there] = self.venue.place(end) - self.venue.apply(end)
        points[..., :3] -= _eased(rounding) + self.venue.offset
        points[..., :3] = points[..., :3] @ self.venue.rotation
        hidden = Curve(durations, _eased(rounding))
        rates = np.array([np.linalg.norm(hidden.derivative(k), axis=2).max(1) for k in (1, 2, 3)])
        rates += 0 if stored.rate_errors is None else stored.rate_errors
        return replace(stored, curve=Curve(durations, points), rate_errors=rates)


def relocated(build: Build, venue: Venue) -> Build:
    """A build of a `RelocatedTarget`'s images, with all else in the venue's frame too."""
    drones = tuple(replace(drone, home=venue.point(drone.home)) for drone in build.drones)
    return replace(build, world=venue.world(build.world), drones=drones)


def _knots(curve: Curve) -> Floats:
    return np.vstack([curve.points[:, 0, :3], curve.end[:3]])


def _eased(shifts: Floats) -> Floats:
    """Control points (pieces, 8, 3) that shift each knot, and leave its derivatives as they are."""
    return np.repeat(np.stack([shifts[:-1], shifts[1:]], axis=1), 4, axis=1)
