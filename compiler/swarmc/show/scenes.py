"""The scenes of a show, from their entries in the file."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from swarmc.errors import SwarmcError, together
from swarmc.files import limits, yamlfile
from swarmc.files.schema_base import suggest
from swarmc.lights.design import SWITCHED_ON
from swarmc.model import (
    Action,
    Assign,
    Groups,
    Play,
    Scene,
    Stagger,
    Stay,
    Takeoff,
)
from swarmc.show.faults import fault_at
from swarmc.show.figures import Stage, read_formation
from swarmc.show.motions import read_motion, spaced_for_spins
from swarmc.show.pads import read_landing
from swarmc.show.play import read_play
from swarmc.show.schema_scenes import SceneSpec, ShowSceneSpec
from swarmc.show.validation import MOST_FAULTS
from swarmc.world import Limits


def read_scenes(
    specs: Sequence[SceneSpec],
    stage: Stage,
    faults: dict[int, SwarmcError],
    after: Sequence[SceneSpec] = (),
) -> tuple[Scene, ...]:
    """A scene that cannot be read stays still, and `faults` gets the reason by its index.

    `after` are the show's scenes that follow those of a group.
    """
    names = list(_names(specs))
    for index in range(len(specs)):
        *_, (key, given, _) = stage.document.follow(("scenes", index, "lights"))
        if key == "lights" and isinstance(given, str | bool) and str(given).lower() in SWITCHED_ON:
            where = stage.document.where("scenes", index, "lights")
            stage.notes.append(f"{where}: `lights: on` gives white. Write that, or another colour.")
    actions = _actions([*specs, *after], names, stage, faults)
    return tuple(
        Scene(
            name=name,
            action=action,
            assign=_assign(spec),
            duration=spec.duration,
            at=spec.at,
            hold=spec.hold,
            yaw=None if spec.yaw is None else math.radians(spec.yaw),
            lights=spec.lights,
            bend=spec.bend or 0.0,
            where=stage.document.where("scenes", index),
            lines=tuple(stage.document.key_lines("scenes", index)),
            flow=stage.flow and not spec.hold if spec.flow is None else spec.flow,
            stagger=Stagger(**dict(spec.stagger)) if spec.stagger and spec.stagger.delay else None,
            limits=_limits(spec, stage.room.world.limits),
        )
        for index, (spec, name, action) in enumerate(zip(specs, names, actions, strict=True))
    )


def _names(specs: Sequence[SceneSpec]) -> Iterator[str]:
    """A scene with no name is called after what it does: "circle", then "circle 2"."""
    used = Counter(spec.name for spec in specs)
    for spec in specs:
        if spec.name:
            yield spec.name
            continue
        kind = spec.formation.kind if spec.formation else spec.motion or "hold"
        used[kind] += 1
        yield kind if used[kind] == 1 else f"{kind} {used[kind]}"


def _limits(spec: SceneSpec, usual: Limits) -> Limits | None:
    return replace(usual, **spec.limits.model_dump(exclude_none=True)) if spec.limits else None


def _assign(spec: SceneSpec) -> Assign:
    if spec.formation and spec.formation.groups:
        return "group"
    return spec.assign or ("ordered" if spec.land and not spec.land.points else "any")


def _actions(
    specs: Sequence[SceneSpec], names: Sequence[str], stage: Stage, faults: dict[int, SwarmcError]
) -> Iterator[Action]:
    pieces = 0
    for index, name in enumerate(names):
        try:
            action = _action(specs, index, name, stage) if len(faults) < MOST_FAULTS else Stay()
        except SwarmcError as fault:
            action, faults[index] = Stay(), fault
        if isinstance(action, Play):
            pieces += sum(len(curve.durations) for curve in action.recording.curves)
            where = stage.document.where("scenes", index)
            limits.enforce(pieces, limits.PIECES, "pieces over all played files", where)
        yield action


def _action(specs: Sequence[SceneSpec], index: int, name: str, stage: Stage) -> Action:
    spec = specs[index]
    if spec.assign == "group" and not any(drone.group for drone in stage.drones):
        message = 'no drone has a group. Give drones a "group", or use "any" or "ordered".'
        raise fault_at(stage.document, ("scenes", index, "assign"), message)
    if isinstance(spec, ShowSceneSpec) and spec.groups:
        after = specs[index + 1 :]
        return Groups(tuple((g, _track(spec, g, index, stage, after)) for g in spec.groups))
    if spec.formation:
        path = ("scenes", index, "formation")
        read = partial(read_formation, spec.formation, _assign(spec), name, path)
        return spaced_for_spins(read, spec, specs[index + 1 :], stage)
    if spec.takeoff:
        return _takeoff(spec.takeoff.height, index, stage)
    if motion := read_motion(spec):
        return motion
    if spec.play:
        return read_play(spec.play, ("scenes", index, "play"), stage)
    if spec.land:
        return read_landing(spec.land, stage.drones, stage.room, stage.document, index)
    return Stay()


def _track(
    spec: ShowSceneSpec, group: str, index: int, stage: Stage, after: Sequence[SceneSpec]
) -> tuple[Scene, ...]:
    """A group's scenes, read as if they and its drones were a show's."""
    path, specs = ("scenes", index, "groups", group), (spec.groups or {})[group]
    drones = tuple(drone for drone in stage.drones if drone.group == group)
    if not drones:
        known = sorted({drone.group for drone in stage.drones if drone.group})
        advice = suggest(group, known) if known else 'Give drones a "group" under "drones".'
        raise fault_at(stage.document, path, f"no drone is in this group. {advice}")
    *_, (_, given, line) = stage.document.follow(path)
    entries, show = yamlfile.Sequence(), yamlfile.Mapping()
    entries += given if isinstance(given, list) else [given]
    entries.lines = given.lines if isinstance(given, yamlfile.Sequence) else [line]
    show["scenes"], show.lines["scenes"] = entries, line
    document = replace(stage.document, file=stage.document.where(*path).file, data=show)
    own = replace(stage, document=document, drones=drones)
    faults: dict[int, SwarmcError] = {}
    scenes = read_scenes(specs, own, faults, after)
    if found := [*faults.values(), *time_faults(specs, own)]:
        raise together(found)
    limits = _limits(spec, stage.room.world.limits)
    return tuple(
        replace(scene, name=each.name or f"{scene.name} of {group}", limits=limits)
        for each, scene in zip(specs, scenes, strict=True)
    )


def _takeoff(height: float, index: int, stage: Stage) -> Takeoff:
    world = stage.room.world
    highest = round(world.max[2] - world.min[2] - world.radius, 9)
    if not world.radius <= height <= highest:
        raise fault_at(
            stage.document,
            ("scenes", index, "takeoff", "height"),
            world.with_spacing(
                f"a height of {height:g} m comes within safety.radius of the floor or the ceiling. "
                f"Use {world.radius:g} to {highest:g} m."
            ),
        )
    return Takeoff(height)


def time_faults(specs: Sequence[SceneSpec], stage: Stage) -> Iterator[SwarmcError]:
    """The times that cannot be met however quick the moves turn out."""
    now = 0.0
    for index, spec in enumerate(specs):
        if spec.at is not None and spec.at < now - 1e-9:
            yield fault_at(
                stage.document,
                ("scenes", index, "at"),
                f"{spec.at:g} s is too early, as the scenes before it last until {now:g} s at "
                'least. "at" counts from the start of the show; "duration" times the move alone.',
            )
        now = max(now, spec.at or now + (spec.duration or 0)) + spec.hold
        if now > limits.DURATION_S:
            message = f"the show lasts {now:,.0f} s by here; the limit is {limits.DURATION_S:,} s."
            yield fault_at(stage.document, ("scenes", index, "hold"), message)
            return
