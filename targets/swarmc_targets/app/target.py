"""The `Target` for drones that run swarmc's player."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from math import floor
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import DEGREE, Curve
from swarmc.errors import SwarmcError
from swarmc.firmware import Firmware
from swarmc.hardware import POSITION_ERROR, SIGMAS
from swarmc.target import Decoded, Image, Packed, Track
from swarmc_targets.app.image import (
    MAX_BYTES,
    MAX_DRONES,
    Body,
    Contents,
    Fence,
    decode_image,
    encode_image,
)
from swarmc_targets.app.lights import encode_phrase, stored_phrases
from swarmc_targets.app.motion import records_of
from swarmc_targets.app.packets import FORMAT
from swarmc_targets.app.spline import CURVES_PER_BATCH, SCALE, StoredSpline, snap, to_curves

if TYPE_CHECKING:
    from swarmc.folder.model import Build
    from swarmc.model import Show

# The player interpolates seven times in 1/256 of a count, and truncates each time.
INTERPOLATION_ERROR_M = DEGREE / 256 / SCALE[0]
# It then rounds twice to float32: the integer, and its quotient by the scale.
RELATIVE_ERROR = 2.0**-23 * (1 + 2.0**-24)
# As in swarmc_player.c.
_STRAY_M = 0.5


class AppTarget:
    """Images for the onboard player, with the C files that put them into a firmware."""

    name = "app"
    capacity = MAX_BYTES
    # The player counts RTOS ticks, which are right on every release.
    clock = 1.0

    def __init__(self, firmware: Firmware) -> None:
        self.firmware = firmware
        # Spares `size` from fitting a curve again that `snap` has just made.
        self._splines: WeakKeyDictionary[Curve, StoredSpline] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[type[AppTarget], tuple[Firmware]]:
        return AppTarget, (self.firmware,)

    def check_show(self, show: Show) -> None:
        if show.planner.degree > DEGREE:
            raise SwarmcError(
                f"the app target stores pieces up to degree {DEGREE}, not {show.planner.degree}.",
                show.where_is("planner.degree"),
            )
        if len(show.drones) > MAX_DRONES:
            raise SwarmcError(
                f"the app target numbers at most {MAX_DRONES} drones, not {len(show.drones)}.",
                show.where_is("drones"),
            )
        _check_lag(show)
        try:
            Fence.around(show.world)
        except SwarmcError as error:
            raise SwarmcError(error.message, show.where_is("space")) from None

    def snap(self, curves: Sequence[Curve]) -> list[Decoded]:
        snapped = snap(curves)
        self._splines.update({curve: spline for spline, curve in snapped})
        return [Decoded(curve, _player_error(curve)) for _, curve in snapped]

    def size(self, curve: Curve) -> int:
        spline = self._splines.get(curve) or snap([curve])[0][0]
        return sum(len(record.encode()) for record in records_of(spline))

    def pack(self, show: Show, tracks: Sequence[Track]) -> Packed:
        from swarmc_targets.app.headers import firmware_files

        fence = Fence.around(show.world)
        snapped = snap([track.curve for track in tracks])
        bodies = [
            Body(fence, spline, track.lights)
            for (spline, _), track in zip(snapped, tracks, strict=True)
        ]
        show_id = _show_id(bodies)
        contents = [Contents(show_id, index, body) for index, body in enumerate(bodies)]
        images = tuple(Image(encode_image(each)) for each in contents)
        files, notes = firmware_files(show, [track.stem for track in tracks], contents, images)
        notes = [*notes, *_drop_notes(show)]
        return Packed(images, files, {"format": FORMAT, "show_id": show_id}, tuple(notes))

    def decode(self, image: Image) -> Decoded:
        return self.decode_all([image])[0]

    def decode_all(self, images: Sequence[Image]) -> list[Decoded]:
        if any(image.offset for image in images):
            raise SwarmcError("an app image plays from its first byte, so its offset must be 0.")
        decoded = []
        for first in range(0, len(images), CURVES_PER_BATCH):
            batch = images[first : first + CURVES_PER_BATCH]
            bodies = [decode_image(image.data).body for image in batch]
            curves = to_curves([body.spline for body in bodies])
            for curve, body in zip(curves, bodies, strict=True):
                decoded.append(Decoded(curve, _player_error(curve), body.lights))
        return decoded

    def light_memory(self, build: Build) -> str:
        programs = {drone.lights for drone in build.drones}
        most = max(sum(len(encode_phrase(p)) for p in stored_phrases(each)) for each in programs)
        return f"up to {most:,} bytes of a drone's image"

    def audit(self, build: Build) -> Iterator[str]:
        """Faults in what the proof of the motion does not see: ids and fences."""
        contents = [decode_image(drone.image.data) for drone in build.drones]
        show_id = _show_id([each.body for each in contents])
        if build.details.get("show_id") != show_id:
            yield "the manifest's show id is not that of the images."
        for index, (drone, each) in enumerate(zip(build.drones, contents, strict=True)):
            if (each.show_id, each.drone_id) != (show_id, index):
                yield f"{drone.name}: the image is for another show or another drone."
            if each.body.fence != Fence.around(build.world):
                yield f"{drone.name}: the image's fence is not the show's space."


def _show_id(bodies: Sequence[Body]) -> int:
    """A digest of every drone's part: a drone that holds an older build ignores the countdown."""
    digest = hashlib.sha256()
    for body in bodies:
        digest.update(len(body.data).to_bytes(4, "little") + body.data)
    return int.from_bytes(digest.digest()[:4], "little")


def _check_lag(show: Show) -> None:
    """The player lands a drone that is far from its setpoint, as one that lags may be at speed."""
    hardware, allowance = show.world.hardware, show.world.allowance
    if hardware and allowance:
        speed = max((scene.limits or show.world.limits).speed for scene in show.scenes)
        most = floor(10 * (_STRAY_M - allowance.tracking[0]) / allowance.lag) / 10
        if speed > most:
            is_pid = hardware.controller == "pid"
            remedies = ["controller: mellinger"] * is_pid
            remedies += [f"limits: {{speed: {most:g}}}"] * (most > 0)
            raise SwarmcError(
                f"at {speed:g} m/s a drone trails its setpoint by {speed * allowance.lag:.2f} m, "
                f"besides an error of {allowance.tracking[0]:g} m, and the app lands one that is "
                f"{_STRAY_M:g} m off. Write {', or '.join(remedies) or '--target stock'}.",
                show.where_is("hardware.controller" if is_pid else "limits"),
            )


def _drop_notes(show: Show) -> list[str]:
    """The player stops the motors where the drone believes that it is down."""
    if show.world.hardware is None or show.world.hardware.positioning != "loco":
        return []
    return [
        f"with Loco a drone may be {SIGMAS * POSITION_ERROR['loco']:g} m up when the app stops "
        "its motors, and drop. Land on mats, or use --target stock, which lowers it first."
    ]


def _player_error(curve: Curve) -> Floats:
    """A bound (pieces,) in metres on how far the player's position is from the curve."""
    low, high = curve.points[..., :3].min(axis=1), curve.points[..., :3].max(axis=1)
    interpolation = np.where(high > low, INTERPOLATION_ERROR_M, 0.0)
    reach = np.maximum(-low, high) + interpolation
    return np.linalg.norm(interpolation + RELATIVE_ERROR * reach, axis=1)
