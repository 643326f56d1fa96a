"""The keys of a scene that act on the present shape, as its action."""

from swarmc.model import Follow, Pulse, ShapeMotion, Spin, Wave
from swarmc.show.schema_scenes import SceneSpec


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
