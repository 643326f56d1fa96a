"""A timeline with its lights, as the target's images and a manifest."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import astuple, replace

import numpy as np

from swarmc.assembly.timeline import Timeline
from swarmc.errors import SwarmcError
from swarmc.folder.model import Build, BuiltDrone, BuiltScene
from swarmc.folder.names import file_stems
from swarmc.lights.compile import Staging, compile_lights
from swarmc.model import Show
from swarmc.target import Target, Track
from swarmc.timeline.flow import unmet_flows
from swarmc.timeline.motions import Parallel
from swarmc.timeline.places import on_floor
from swarmc.timeline.timetable import SceneTimes

# A bare Crazyflie 2.1 flies about 7 minutes. The rest is an allowance for decks and lights.
BATTERY_S = 300.0


def pack(show: Show, timeline: Timeline, target: Target) -> Build:
    """The build in memory, not yet proved. Its images may be too large."""
    lights = compile_lights(show.drones, [_staging(entry, timeline) for entry in timeline.entries])
    stems = file_stems(drone.name for drone in show.drones)
    tracks = [Track(stem, timeline.curve(i), lights[i]) for i, stem in enumerate(stems)]
    packed = target.pack(show, tracks)
    drones = tuple(
        BuiltDrone(d.name, d.uri, d.home, f"drones/{track.stem}.bin", image, track.lights, d.group)
        for d, track, image in zip(show.drones, tracks, packed.images, strict=True)
    )
    fullest = int(np.argmax([len(image.data) for image in packed.images]))
    scenes = tuple(_scene(entry, timeline, fullest, target) for entry in timeline.entries)
    music = _music(show)
    notes = (*show.notes, *_scene_notes(timeline), *packed.notes, *_warnings(show, tracks))
    return Build(
        name=show.name,
        target=target.name,
        firmware=show.firmware,
        clock=target.clock,
        duration=round(tracks[0].curve.duration, 6),
        world=show.world,
        drones=drones,
        scenes=scenes,
        files={**packed.files, **music},
        details=packed.details,
        music=next(iter(music), None),
        notes=tuple(dict.fromkeys(notes)),
    )


def _staging(entry: SceneTimes, timeline: Timeline, start: int = 0) -> Staging:
    """`start` is the tick of the show at which the timeline begins."""
    assigned, parts = entry.assigned, []
    for slot in (slot for slot in entry.slots if isinstance(slot.segment.motion, Parallel)):
        for group in timeline.parts[slot].inner:
            for own in (_staging(each, group, slot.start) for each in group.entries):
                roles, positions = np.full_like(assigned.roles, -1), assigned.positions.copy()
                roles[group.track.drones], positions[group.track.drones] = own.places, own.positions
                members = frozenset(group.track.drones.tolist())
                parts.append(replace(own, places=roles, positions=positions, members=members))
    begin, arrive, end = (
        (start + t) * timeline.tick for t in (entry.start, entry.arrive, entry.end)
    )
    return Staging(
        assigned.scene, begin, arrive, end, assigned.roles, assigned.positions, tuple(parts)
    )


def _scene(entry: SceneTimes, timeline: Timeline, drone: int, target: Target) -> BuiltScene:
    assigned = entry.assigned
    route = next((segment.route for segment in assigned.segments if segment.route), None)
    passes = [peaks for slot in entry.slots for peaks in timeline.parts[slot].planned.passes]
    start, arrive, end = (
        round(ticks * timeline.tick, 6) for ticks in (entry.start, entry.arrive, entry.end)
    )
    return BuiltScene(
        name=assigned.scene.name,
        kind=assigned.scene.kind,
        start=start,
        arrive=arrive,
        end=end,
        floor=assigned.floor,
        parked=tuple(np.flatnonzero(assigned.roles < 0).tolist()),
        bytes=target.size(timeline.scene_curve(drone, entry)) if end > start else 0,
        grid=route.grid if route else None,
        limits=assigned.scene.limits,
        steps=route.steps if route else None,
        steps_lower_bound=route.steps_lower_bound if route else None,
        passes=tuple(map(tuple, np.round([astuple(peaks) for peaks in passes], 4).tolist())),
    )


def _music(show: Show) -> dict[str, bytes]:
    if show.music is None:
        return {}
    suffix = file_stems([show.music.suffix.lower() or "audio"])[0]
    try:
        return {f"music.{suffix}": show.music.read_bytes()}
    except OSError as error:
        problem = f"cannot read {show.music}: {error.strerror}."
        raise SwarmcError(problem, show.where_is("music")) from None


def _scene_notes(whole: Timeline) -> Iterator[str]:
    # A group's last scene flows on if the scene around it does.
    joined = [part.inner for slot, part in whole.parts.items() if slot.segment in whole.joins]
    for timeline, _, _ in whole.nested():
        unmet = dict(unmet_flows(timeline.track.scenes))
        if any(timeline in inner for inner in joined):
            unmet.pop(timeline.track.scenes[-1], None)
        for entry in timeline.entries:
            notes = list(entry.assigned.notes)
            for slot in entry.slots:
                notes += slot.segment.route.notes if slot.segment.route else ()
                notes += timeline.parts[slot].planned.notes
            notes += [unmet[entry.assigned]] if entry.assigned in unmet else []
            yield from (f'"{entry.assigned.scene.name}": {note}' for note in notes)


def _warnings(show: Show, tracks: list[Track]) -> Iterator[str]:
    poses = np.array([[track.curve.start, track.curve.end] for track in tracks])
    starting, ending = ((~on_floor(poses[:, end, :3], show.world)).sum() for end in (0, 1))
    if starting:
        yield (
            f"the show starts in the air for {starting} of {len(tracks)} drones, and nothing "
            "flies them there. To fly it, put the homes on the floor and begin with a takeoff."
        )
    if ending:
        advice = "" if starting else ' End it with "land".'
        yield f"the show ends in the air for {ending} of {len(tracks)} drones.{advice}"
    if np.abs(np.sin(poses[:, 0, 3] / 2)).max() > 0.01:
        yield "drones start turned as the played file says; set each on its pad facing that way."
    if (duration := tracks[0].curve.duration) > BATTERY_S:
        minutes, seconds = divmod(round(duration), 60)
        yield (
            f"the show lasts {minutes}:{seconds:02d}, which may outlast a battery: a Crazyflie "
            "flies about 7 minutes bare, and less with decks and lights. Time yours first."
        )
