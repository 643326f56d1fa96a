"""The keys of a scene that act on the present shape, and the spacing that a spin asks of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import ceil, tau

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import GeometryError
from swarmc.geometry.neighbours import Cloud
from swarmc.model import Follow, Formation, Pulse, ShapeMotion, Spin, Wave
from swarmc.show.figures import Stage
from swarmc.show.room import ShowRoom
from swarmc.show.schema_scenes import SceneSpec, ShowSceneSpec, SpinSpec

_ANGLES_A_TURN = 180
_RESHAPING = ("formation", "play", "land")


def read_motion(spec: SceneSpec) -> Spin | Wave | ShapeMotion | Follow | None:
    if spec.path and spec.path.follow:
        return Follow(spec.path.through, spec.path.follow)
    spin = Spin(**dict(spec.spin)) if spec.spin else None
    wave = Wave(**dict(spec.wave)) if spec.wave else None
    if not (spec.move or spec.path or spec.pulse or (spin and wave)):
        return spin or wave
    return ShapeMotion(
        by=spec.move.by if spec.move else None,
        through=spec.path.through if spec.path else None,
        spin=spin,
        wave=wave,
        pulse=Pulse(**dict(spec.pulse)) if spec.pulse else None,
    )


def spaced_for_spins(
    read: Callable[[Stage], Formation], spec: SceneSpec, later: Sequence[SceneSpec], stage: Stage
) -> Formation:
    """A formation, spaced anew if the spins that follow it would stack its drones in downwash.

    It is then read with an ellipsoid that holds the downwash however those spins turn it.
    """
    formation, room = read(stage), stage.room
    kept = _keeping_shape(later, {drone.group for drone in stage.drones})
    # A spin that may bend, or turns only one group, may well be safe without more room.
    turning = [
        (each.spin, each.bend or not any(each is own for own in later))
        for each in kept
        if each.spin
    ]
    spins, size = [spin for spin, _ in turning], 2 * np.array(room.world.downwash)
    figures = (spec.formation.groups or {"": spec.formation}).values() if spec.formation else ()
    if not all(figure.shape for figure in figures) or not _stacks(formation.points, spins, size):
        return formation
    # Along the one axis about which all the spins turn, drones need no more room than before.
    fixed = (np.abs([spin.axis for spin in spins]) > 1 - 1e-9).all(axis=0)
    x, y, z = (np.where(fixed, size, size[~fixed].max()) / 2).tolist()
    wider = ShowRoom(replace(room.world, downwash=(x, y, z)), room.origins, room.skins)
    try:
        return read(replace(stage, room=wider))
    except GeometryError as error:
        if any(lenient for _, lenient in turning):
            return formation
        error.message += (
            f" A spin turns it, so its drones need {size.max():g} m where they will pass over "
            "each other."
        )
        raise


def _keeping_shape(later: Sequence[SceneSpec], groups: set[str | None]) -> Iterator[SceneSpec]:
    """The next scenes, and those of these groups within them, until the drones form anew."""
    for spec in later:
        if spec.motion in _RESHAPING or not groups:
            return
        yield spec
        for group, track in ((isinstance(spec, ShowSceneSpec) and spec.groups) or {}).items():
            if group in groups:
                yield from _keeping_shape(track, groups)
            if any(each.motion in _RESHAPING for each in track):
                groups = groups - {group}


def _stacks(points: Floats, spins: Sequence[SpinSpec], size: Floats) -> bool:
    """Whether two of the points come within the ellipsoid `size` as the spins turn them."""
    pairs = Cloud(points).pairs(size.max()) if spins else np.empty((0, 2), np.int64)
    offsets = points[pairs[:, 0]] - points[pairs[:, 1]]
    for spin in spins if len(pairs) else ():
        along = np.outer(offsets @ spin.axis, spin.axis)
        arms, ahead = offsets - along, np.cross(spin.axis, offsets)
        turns = min(max(spin.turns, -1), 1)
        for share in (*np.linspace(0, turns, ceil(abs(turns) * _ANGLES_A_TURN) + 1), spin.turns):
            offsets = along + np.cos(tau * share) * arms + np.sin(tau * share) * ahead
            if np.linalg.norm(offsets / size, axis=1).min() < 1 - 1e-9:
                return True
    return False
