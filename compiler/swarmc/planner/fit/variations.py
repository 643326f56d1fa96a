"""A recording smoothed, reversed, turned or anchored, as the keys of `play` ask."""

from dataclasses import replace
from math import cos, sin

import numpy as np

from swarmc.arrays import Floats
from swarmc.curve import Curve
from swarmc.light_program import BLACK, LightProgram, Phrase, Step
from swarmc.model import Play
from swarmc.piecewise import from_powers, raised
from swarmc.recording import Recording

# Rows this many seconds apart are waypoints, not samples of a curve.
SPARSE_S = 0.75
_SAME_POINT_M = 0.05


def anchored(play: Play, places: Floats) -> Play:
    """A relative file whose tracks begin at places (n, 3). An only track is flown from each."""
    recording = play.recording
    if play.is_shared and len(places) > 1:
        names = tuple(f"{recording.names[0]} from ({x:zg}, {y:zg}, {z:zg})" for x, y, z in places)
        recording = replace(
            recording, names=names, curves=recording.curves * len(places), lights=None
        )
    return replace(play, recording=recording, anchors=places)


def start_together(recording: Recording) -> bool:
    """Whether there are several tracks, and all begin at one point."""
    starts = np.array([curve.start[:3] for curve in recording.curves])
    return len(starts) > 1 and bool(np.ptp(starts, axis=0).max() < _SAME_POINT_M)


def is_sparse(recording: Recording) -> bool:
    """Whether some drone turns corners at rows that are mostly `SPARSE_S` or more apart."""
    for curve in recording.curves if recording.sampled else ():
        velocities = curve.derivative(1)[:, 0, :3]
        moves = np.abs(velocities).max(axis=1) > 0
        turns = np.abs(np.diff(velocities, axis=0)).max(axis=1, initial=0) > 0.05
        if (moves[1:] & moves[:-1] & turns).any() and np.median(curve.durations[moves]) >= SPARSE_S:
            return True
    return False


def smoothed(recording: Recording) -> Recording:
    """The curves of least jerk that pass each row at its time. Equal rows stay a hold."""
    return replace(recording, curves=tuple(map(_through_knots, recording.curves)), sampled=False)


def _through_knots(lines: Curve) -> Curve:
    from scipy.interpolate import make_interp_spline

    times, points = lines.knots, lines.points.copy()
    poses = np.concatenate([points[:, 0], points[-1:, -1]])
    moves = np.abs(np.diff(poses, axis=0)).max(axis=1) > 0
    edges = np.flatnonzero(np.diff(moves, prepend=False, append=False)).reshape(-1, 2)
    for first, last in edges.tolist():
        knots = times[first : last + 1]
        # Close samples show the speed at which a file begins or ends; waypoints begin at rest.
        moving = (
            first == 0 and last - first > 1 and knots[1] - knots[0] < SPARSE_S,
            last == len(moves) and last - first > 1 and knots[-1] - knots[-2] < SPARSE_S,
        )
        ends = [[(order, np.zeros(4)) for order in ((3, 4) if free else (1, 2))] for free in moving]
        spline = make_interp_spline(knots, poses[first : last + 1] - poses[first], 5, bc_type=ends)
        powers = [
            spline(knots[:-1], n) / factorial for n, factorial in enumerate((1, 1, 2, 6, 24, 120))
        ]
        points[first:last] = poses[first] + raised(from_powers(np.diff(knots), np.stack(powers, 1)))
    return Curve(lines.durations, points)


def reversed_in_time(recording: Recording) -> Recording:
    """From its end to its start, with its lights."""
    curves = tuple(Curve(c.durations[::-1], c.points[::-1, ::-1]) for c in recording.curves)
    millis = round(1000 * curves[0].duration)
    lights = recording.lights and tuple(_backwards(each, millis) for each in recording.lights)
    return replace(recording, curves=curves, lights=lights)


def _backwards(program: LightProgram, millis: int) -> LightProgram:
    """The program's first `millis`, from their end."""
    # Each span's colour at its start and at its end, and its length.
    spans, color, now = [], BLACK, 0
    for start, step in program.timed_steps():
        if start >= millis:
            break
        now = min(start + step.millis, millis)
        is_cut = step.fade and now < start + step.millis
        end = program.color_at(now / 1000) if is_cut else step.color
        spans.append((color if step.fade else end, end, now - start))
        color = end
    spans.append((color, color, millis - now))
    steps: list[Step] = []
    for begin, end, length in reversed(spans):
        if length and begin != end and (not steps or steps[-1].color != end):
            steps.append(Step(end, 0))
        if length:
            steps.append(Step(begin, length, fade=begin != end))
    return LightProgram((Phrase(tuple(steps)),))


def rotated(recording: Recording, angle: float) -> Recording:
    """Turned anticlockwise by radians about the z axis. Headings turn too, if the file has any."""
    matrix: Floats = np.eye(4)
    matrix[:2, :2] = np.round([[cos(angle), sin(angle)], [-sin(angle), cos(angle)]], 15)
    turn = [0, 0, 0, angle * any(curve.points[..., 3].any() for curve in recording.curves)]
    curves = tuple(Curve(c.durations, c.points @ matrix + turn) for c in recording.curves)
    return replace(recording, curves=curves)
