"""Other tools' files, written without the project's exporters."""

import base64
import zipfile

import numpy as np

SKYBRUSH_HEADER = "Time [msec],x [m],y [m],z [m],Red,Green,Blue"
POLYNOMIAL_HEADER = ",".join(
    ["duration", *(f"{axis}^{power}" for axis in ("x", "y", "z", "yaw") for power in range(8))]
)
# From 0 to 1, with three derivatives that are zero at both ends.
EASE = np.array([0, 0, 0, 0, 35, -84, 70, -20])


def eased(start, end, seconds):
    """A row of a polynomial CSV. Poses are [x, y, z] or [x, y, z, yaw]."""
    start, end = (np.array([*pose, 0.0][:4]) for pose in (start, end))
    coefficients = np.outer(end - start, EASE / float(seconds) ** np.arange(8))
    coefficients[:, 0] = start
    return [seconds, *coefficients.ravel().tolist()]


def table(header, rows):
    return "".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows)])


def polynomials(*poses, seconds=3):
    """A file that stops at each pose in turn."""
    return table(POLYNOMIAL_HEADER, map(eased, poses, poses[1:], [seconds] * len(poses)))


def samples(times, places, color=(255, 255, 255)):
    rows = ([round(1000 * t), *place, *color] for t, place in zip(times, places, strict=True))
    return table(SKYBRUSH_HEADER, rows)


def skybrush_drone(points, lights=None, **settings):
    if lights is not None:
        settings["lights"] = {"version": 1, "data": base64.b64encode(lights).decode()}
    return {"settings": {"trajectory": {"version": 1, "points": points}, **settings}}


def skybrush_show(*drones):
    return {"version": 1, "swarm": {"drones": list(drones)}}


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def save_folder(folder, files):
    for name, content in files.items():
        save(folder / name, content)
    return folder


def save_zip(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def farthest(curve, other, times, delay=0.0):
    """The greatest distance at the times between a curve, `delay` later, and another."""
    gaps = curve.sample(times + delay) - other.sample(times)
    return np.linalg.norm(gaps[:, :3], axis=1).max()
