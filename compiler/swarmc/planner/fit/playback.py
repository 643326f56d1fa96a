"""A `play` scene's file, placed in the room and fitted, with a run-up if it needs one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import degrees

import numpy as np

from swarmc.curve import Curve
from swarmc.jobs.executor import Executor
from swarmc.model import Play
from swarmc.planner.fit.drone import FitError
from swarmc.planner.fit.ends import Ends, Lead, with_leads
from swarmc.planner.fit.fleet import ClearanceError, fit_fleet
from swarmc.planner.fit.tube import YAW_TOLERANCE
from swarmc.planner.problem import Replay
from swarmc.recording import Recording
from swarmc.target import Target
from swarmc.world import World


def placed(play: Play) -> tuple[Curve, ...]:
    """The file's curves after `scale`, `anchors`, `offset` and `speed`."""
    curves, factor = play.recording.curves, [*[play.scale] * 3, 1]
    shifts = np.tile([*play.offset, 0.0], (len(curves), 1))
    if play.anchors is not None:
        shifts[:, :3] += play.anchors - play.scale * np.array([c.start[:3] for c in curves])
    return tuple(
        Curve(curve.durations / play.speed, curve.points * factor + shift)
        for curve, shift in zip(curves, shifts, strict=True)
    )


@dataclass(frozen=True, eq=False)
class PlayFit:
    """One try at a `play` scene whose file is clear of itself and of the room."""

    play: Play
    world: World
    target: Target
    executor: Executor

    def changed(self, **settings: float) -> PlayFit:
        """With another `speed`, `scale` or `tolerance`."""
        return replace(self, play=replace(self.play, **settings))  # type: ignore[arg-type]

    def fits_alone(self, drone: int) -> bool:
        """Whether one drone alone can be fitted: a quick test before a whole `run`."""
        recording = self.play.recording
        alone = Recording(recording.names[drone : drone + 1], recording.curves[drone : drone + 1])
        anchors = None if self.play.anchors is None else self.play.anchors[drone : drone + 1]
        try:
            replace(self, play=replace(self.play, recording=alone, anchors=anchors)).run(
                prune=False
            )
        except (FitError, ClearanceError):
            return False
        return True

    def run(self, prune: bool = True, ends: Ends = Ends()) -> Replay:  # noqa: B008 - frozen
        """Raises `FitError` or `ClearanceError`, with times in the scene from the file's zero."""
        play, world, target = self.play, self.world, self.target
        sources, names = placed(play), play.recording.names
        curves, lead_in, lead_out = with_leads(sources, ends, world, target.clock / 1000)
        try:
            fits = fit_fleet(curves, names, play.tolerance, world, target, self.executor, prune)
        except ClearanceError as near:
            raise ClearanceError(near.violation, near.time - lead_in) from None
        except FitError as found:
            time, duration = found.time - lead_in, sources[0].duration
            failure = FitError(found.drone, min(max(time, 0), duration), found.cause)
            if (eased := ends.eased(time, duration)) is None:
                raise failure from None
            try:
                return self.run(prune, eased)
            except ClearanceError as near:
                # If only the run-up has no room, the fault is still that the file is too fast.
                raise (near if 0 <= near.time <= duration else failure) from None
        notes = []
        if ends.start == Lead.RUN:
            notes.append(f"the file starts at speed, so drones take a run-up of {lead_in:.1f} s.")
        if ends.finish == Lead.RUN:
            notes.append(f"the file ends at speed, so drones brake for {lead_out:.1f} s after it.")
        if (yaw := max(fit.yaw_tolerance for fit in fits)) > YAW_TOLERANCE:
            notes.append(
                f"the file turns abruptly, so yaw follows it only within {degrees(yaw):.0f}°."
            )
        return Replay(tuple(fit.decoded.curve for fit in fits), lead_in, tuple(notes))
