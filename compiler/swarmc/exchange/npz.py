"""A swarm's motion from NumPy arrays, in a `.npz` file or in memory."""

import io
import tokenize
from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError, Where
from swarmc.exchange.samples import fades
from swarmc.exchange.tally import Tally
from swarmc.files import limits
from swarmc.files.bundle import Bundle
from swarmc.files.text import Notes, assume, shortened
from swarmc.piecewise import INSTANT_S, polyline
from swarmc.recording import Recording

SUFFIX = ".npy"

_NAMES = {
    "time": ("times", "t"),
    "position": ("positions", "pos"),
    "color": ("colors", "colour", "colours"),
    "yaw": ("yaws",),
}
_FORMS = (
    "Give `time` (samples,) in seconds and `position` (samples, drones, 3) in metres, as in "
    "numpy.savez(file, time=..., position=...)."
)


def read_npz(bundle: Bundle, notes: Notes | None) -> Recording:
    """Pickled objects are refused, since loading them can run code."""
    where, arrays = Where(str(bundle.path)), {}
    wanted = {spelling for name, others in _NAMES.items() for spelling in (name, *others)}
    for member in bundle.names():
        name = member.removesuffix(SUFFIX)
        arrays[name] = _load(bundle.read(member), name, where) if name in wanted else None
    return read_arrays(arrays, where, notes)


def _load(data: bytes, name: str, where: Where) -> Any:
    try:
        return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except (
        ValueError,
        TypeError,
        OverflowError,
        MemoryError,
        SyntaxError,
        tokenize.TokenError,
    ) as error:
        cause = "is cut short or damaged"
        if "allow_pickle" in str(error):
            cause = "holds pickled Python objects, which are never loaded"
        raise SwarmcError(f"`{name}` {cause}. Save it as an array of numbers.", where) from None


def read_arrays(arrays: Mapping[str, Any], where: Where, notes: Notes | None) -> Recording:
    """Straight lines between the samples.

    Args:
        arrays: `time` (k,) s and `position` (k, drones, 3) m; if wanted `yaw` in radians and
            `color` in 0 to 255 or, as floats, 0 to 1. Those two are broadcast to (k, drones)
            and (k, drones, 3).
    """
    keys = {
        name: key
        for name, others in _NAMES.items()
        for key in reversed((name, *others))
        if key in arrays
    }
    for name in ("time", "position"):
        if name not in keys:
            held = shortened(", ".join(arrays)) or "nothing"
            raise SwarmcError(f"there is no `{name}`, only {held}. {_FORMS}", where)
    found = {name: _numbers(arrays[key], name, where) for name, key in keys.items()}
    times, positions = _times(found["time"], where), _positions(found, where)
    yaws = _fitted(found.get("yaw", np.zeros(())), "yaw", positions.shape[:2], where)
    if (largest := np.abs(yaws).max()) > limits.COORDINATE_M:
        raise SwarmcError(f"`yaw` reaches {largest:,.6g}. Give radians.", where)
    if np.abs(np.diff(yaws := np.unwrap(yaws, axis=0), axis=0)).max(initial=0) > 1:
        assume("`yaw` turns over 1 rad in a step. If it is in degrees, convert it.", where, notes)
    lights = None
    if "color" in found:
        is_float = np.asarray(arrays[keys["color"]]).dtype.kind not in "iu"
        if not is_float and found["color"].max(initial=0) == 1:
            sentence = "`color` is at most 1 of 255, so all is dark. Give 255, or 1.0, for full."
            assume(sentence, where, notes)
        colors = _levels(_fitted(found["color"], "color", positions.shape, where), is_float, where)
        lights = tuple(fades(times, track) for track in colors.swapaxes(0, 1))
    if others := [key for key in arrays if key not in keys.values()]:
        sentence = f'"{shortened(", ".join(others))}" was not read. Only {", ".join(_NAMES)} are.'
        assume(sentence, where, notes)
    tally, poses = Tally(where), np.dstack([positions, yaws]).swapaxes(0, 1)
    curves = [tally.count(polyline(times, track)) for track in poses]
    names = [f"drone {index}" for index in range(len(curves))]
    return tally.recording(names, curves, lights, sampled=True)


def _numbers(given: Any, name: str, where: Where) -> Floats:
    try:
        array = np.asarray(given)
    except ValueError:
        raise SwarmcError(f"the rows of `{name}` differ in length. {_FORMS}", where) from None
    if array.dtype.kind not in "biuf":
        raise SwarmcError(f"`{name}` holds {array.dtype.name}. Give real numbers.", where)
    limits.enforce(array.size / 3, limits.PIECES, "samples over all drones", where)
    with np.errstate(all="ignore"):
        values = array.astype(float)
    values[np.ma.getmask(given)] = np.nan
    if (bad := ~np.isfinite(values)).any():
        index = tuple(np.argwhere(np.atleast_1d(bad))[0].tolist())
        value, missing = np.atleast_1d(values)[index], "masked" if np.ma.is_masked(given) else "NaN"
        raise SwarmcError(
            f"`{name}{list(index)}` is {missing if np.isnan(value) else 'infinite'}, and "
            f"{bad.sum():,} of its {bad.size:,} values are not finite. Look for a division by "
            "zero or a gap in the data.",
            where,
        )
    return values


def _times(times: Floats, where: Where) -> Floats:
    if times.ndim != 1 or not len(times):
        raise SwarmcError(f"`time` has the shape {times.shape}. {_FORMS}", where)
    if times[0] < 0 or times[-1] > limits.DURATION_S:
        raise SwarmcError(
            f"`time` runs from {times[0]:g} to {times[-1]:g}. Give seconds from the scene's start, "
            f"0 to {limits.DURATION_S:,}.",
            where,
        )
    for index in np.flatnonzero(np.diff(times) <= INSTANT_S)[:1].tolist():
        raise SwarmcError(
            f"`time[{index + 1}]` is {times[index + 1]:g}, which is not after {times[index]:g}. "
            "Sort the samples and remove repeats.",
            where,
        )
    return times


def _positions(found: Mapping[str, Floats], where: Where) -> Floats:
    given, count = found["position"], len(found["time"])
    positions = given[:, None] if given.ndim == 2 else given
    if positions.ndim != 3 or positions.shape[::2] != (count, 3) or not positions.size:
        advice = _FORMS
        if given.ndim == 3 and given.shape[1:] == (count, 3):
            advice = "Put time first, with position.swapaxes(0, 1)."
        raise SwarmcError(
            f"`position` has the shape {given.shape}, but {count:,} times need "
            f"({count}, drones, 3). {advice}",
            where,
        )
    limits.enforce(positions.shape[1], limits.DRONES, "drones", where)
    if (farthest := np.abs(positions).max()) > limits.COORDINATE_M:
        raise SwarmcError(
            f"`position` reaches {farthest:,.6g}, beyond the limit of {limits.COORDINATE_M:,} m. "
            "Check the units.",
            where,
        )
    return positions


def _fitted(values: Floats, name: str, shape: tuple[int, ...], where: Where) -> Floats:
    """Values for each sample and drone, from those of each sample, each drone, or all."""
    is_by_sample = values.shape == (shape[0], *shape[2:])
    try:
        return np.broadcast_to(values[:, None] if is_by_sample else values, shape)
    except ValueError:
        raise SwarmcError(
            f"`{name}` has the shape {values.shape}, but `position` needs {shape}, or "
            f"{shape[1:]} for values that do not change.",
            where,
        ) from None


def _levels(colors: Floats, is_float: bool, where: Where) -> Ints:
    levels = np.round(colors * (255 if is_float and colors.max() <= 1.001 else 1))
    if levels.min() < 0 or levels.max() > 255:
        raise SwarmcError(
            f"`color` runs from {colors.min():g} to {colors.max():g}. Give 0 to 255, or floats "
            "from 0 to 1.",
            where,
        )
    return levels.astype(np.int64)
