"""The `Target` for drones that run Bitcraze's own firmware."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import remainder, tau
from typing import TYPE_CHECKING

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import DEGREE, Curve
from swarmc.errors import SwarmcError, Where
from swarmc.firmware import Firmware
from swarmc.target import Decoded, Image, Packed, Track
from swarmc_targets.stock.arithmetic import error_allowance, error_bounds, knot_lags
from swarmc_targets.stock.ladder import SHOW_OFFSET, has_ladder, ladder_details, with_ladder
from swarmc_targets.stock.lights import plan_lights, ring_images
from swarmc_targets.stock.rests import refuse_winding_rests
from swarmc_targets.stock.ring import ENTRIES
from swarmc_targets.stock.rounding import check_range, merge_holds, quantise
from swarmc_targets.stock.segments import HEADER, Segments, encode, parse

if TYPE_CHECKING:
    from swarmc.folder.model import Build
    from swarmc.model import Show

MEMORY_BYTES = 4096
# The microsecond timer divides an 84 MHz clock by 85.
SLOW_CLOCK = 85 / 84
FIRST_WITH_YAW = Firmware((2026, 8))
YAW_AXIS = 3


class StockTarget:
    """Images for the trajectory memory: a countdown ladder, then the compressed show."""

    name = "stock"
    capacity = MEMORY_BYTES

    def __init__(self, firmware: Firmware) -> None:
        self.firmware = firmware
        self.clock = SLOW_CLOCK if firmware.slow_clock else 1.0

    def check_show(self, show: Show) -> None:
        if show.planner.degree > DEGREE:
            raise SwarmcError(
                f"stock firmware stores pieces up to degree {DEGREE}, not {show.planner.degree}.",
                show.where_is("planner.degree"),
            )
        for drone in show.drones:
            with _at(drone.where):
                for axis, value in enumerate(drone.home):
                    check_range(axis, np.array(value), f"the home of {drone.name} is at")
        self._check_places(show)
        self._check_headings(show)

    def snap(self, curves: Sequence[Curve]) -> list[Decoded]:
        if not curves:
            return []
        segments = quantise(curves, self.clock)
        return self._decoded(segments, error_allowance(segments, self.clock))

    def size(self, curve: Curve) -> int:
        segments = quantise([merge_holds(curve)], self.clock)
        return int(HEADER.size * len(segments.millis) + 2 * segments.degrees.sum())

    def pack(self, show: Show, tracks: Sequence[Track]) -> Packed:
        refuse_winding_rests(show, tracks)
        segments = quantise([merge_holds(track.curve) for track in tracks], self.clock)
        self._check_yaw(segments.points[:, YAW_AXIS].any())
        images = tuple(Image(with_ladder(data), SHOW_OFFSET) for data in encode(segments))
        lights = plan_lights(tracks, [drone.uri for drone in show.drones], self.clock)
        details = {"ladder": ladder_details(), "lights": lights.details}
        return Packed(images, lights.files, details, lights.notes)

    def decode(self, image: Image) -> Decoded:
        return self.decode_all([image])[0]

    def decode_all(self, images: Sequence[Image]) -> list[Decoded]:
        segments = parse(images)
        decoded = self._decoded(segments, error_bounds(segments, self.clock))
        return [
            replace(each, lags=knot_lags(segments.millis[span], self.clock))
            for each, span in zip(decoded, segments.spans, strict=True)
        ]

    def light_memory(self, build: Build) -> str:
        lit = zip(build.drones, ring_images(build), strict=True)
        if not (over := sum(ring is None and bool(drone.lights.phrases) for drone, ring in lit)):
            return f"within the LED ring's {ENTRIES} steps"
        return (
            f"beyond the LED ring's {ENTRIES} steps in {over:,} drone{'s' * (over > 1)}, so sent "
            "by radio; --target app stores them"
        )

    def audit(self, build: Build) -> Iterator[str]:
        """Faults in the countdown, which flies before the offset at which the proof begins."""
        if build.details.get("ladder") != ladder_details():
            yield "the manifest's countdown is not the one in stock images."
        for drone in build.drones:
            if drone.image.offset != SHOW_OFFSET:
                yield f"{drone.name}: the show's offset is {drone.image.offset}, not {SHOW_OFFSET}."
            if not has_ladder(drone.image.data):
                yield f"{drone.name}: not every rung of the countdown leads to the same show."

    def _decoded(self, segments: Segments, errors: Floats) -> list[Decoded]:
        self._check_yaw(segments.points[:, YAW_AXIS].any())
        return [
            Decoded(curve, errors[0, span], rate_errors=errors[1:, span])
            for curve, span in zip(segments.curves(self.clock), segments.spans, strict=True)
        ]

    def _check_places(self, show: Show) -> None:
        from swarmc.model import Formation, Takeoff

        for scene in show.scenes:
            subject = f'"{scene.name}" has a place at'
            if isinstance(scene.action, Formation):
                with _at(scene.where_is("formation")):
                    for axis, values in enumerate(scene.action.points.T):
                        check_range(axis, values, subject)
            elif isinstance(scene.action, Takeoff):
                with _at(scene.where_is("takeoff")):
                    check_range(2, np.array(show.world.min[2] + scene.action.height), subject)

    def _check_headings(self, show: Show) -> None:
        heading = 0.0
        for scene in show.scenes:
            if scene.yaw is not None:
                turn = remainder(scene.yaw - heading, tau)
                heading += turn
                with _at(scene.where_is("yaw")):
                    self._check_yaw(abs(turn) > 1e-9)
                    check_range(YAW_AXIS, np.array(heading), f'"{scene.name}" reaches')

    def _check_yaw(self, turns: bool | np.bool_) -> None:
        if turns and self.firmware.release < FIRST_WITH_YAW.release:
            raise SwarmcError(
                f"firmware {self.firmware} decodes a stored yaw about 5,730 times too large, which "
                f"spins the drone wildly. Keep yaw at 0, or update the drones and the show's "
                f'`firmware` to "{FIRST_WITH_YAW}".'
            )


@contextmanager
def _at(where: Where | None) -> Iterator[None]:
    """Point the errors of a block to a line of the show."""
    try:
        yield
    except SwarmcError as error:
        raise SwarmcError(error.message, where) from None
