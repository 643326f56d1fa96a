"""What to change when a shape is too small for its drones. Each remedy is tried first."""

import math
from dataclasses import dataclass

import numpy as np

from swarmc.arrays import Floats
from swarmc.files.limits import COORDINATE_M
from swarmc.formations.shape import Shape
from swarmc.formations.spec import Figure
from swarmc.geometry.neighbours import least_gap

# A remedy leaves this much between neighbours, which outlasts rounding to millimetres.
_SPARE_M = 0.005
_ATTEMPTS = 12


@dataclass(frozen=True, eq=False)
class Enlargement:
    """Keys as the user would type them, and the places (n, 3) about the centre that they give."""

    keys: str
    places: Floats


def sample(figure: Figure, shape: Shape, count: int, touching: Floats) -> Floats:
    """Places (count, 3) about the figure's centre, in the room's axes.

    Args:
        touching: (3,) how far apart two drones must be along each axis alone.
    """
    return shape.sample(count, figure.transform / touching) @ figure.transform


def enlargement(figure: Figure, shape: Shape, count: int, touching: Floats) -> Enlargement | None:
    """About the least size that holds the drones, if there is one."""
    keys = [key for key in shape.size_keys if getattr(shape, key) is not None]
    wanted, factor, grown = wanted_gap(touching), 1.0, ""
    original = shape if keys else figure
    for _ in range(_ATTEMPTS):
        places = sample(figure, shape, count, touching)
        gap = least_gap(places / touching)
        if gap >= wanted:
            return Enlargement(grown, places)
        if np.abs(places).max() * wanted >= COORDINATE_M * gap:
            return None
        factor *= max(wanted / gap, 1.002)
        sizes = {key: _grown(getattr(original, key), factor) for key in keys or ["scale"]}
        grown = ", ".join(f"{key}: {_typed(value)}" for key, value in sizes.items())
        if keys:
            shape = shape.model_copy(update=sizes)
        else:
            figure = figure.model_copy(update=sizes)
    return None


def capacity(figure: Figure, shape: Shape, too_many: int, touching: Floats) -> int:
    """About the most drones that the shape holds as it is."""
    fits = 1
    while too_many - fits > max(1, fits // 20):
        count = (fits + too_many) // 2
        if least_gap(sample(figure, shape, count, touching) / touching) >= wanted_gap(touching):
            fits = count
        else:
            too_many = count
    return fits


def wanted_gap(touching: Floats) -> float:
    """The least gap, where 1 is touching, that rounding cannot spoil."""
    return 1 + _SPARE_M / touching.min()


def _grown(size: float | tuple[float, ...], factor: float) -> float | tuple[float, ...]:
    if isinstance(size, tuple):
        return tuple(_round_up(part * factor) for part in size)
    return _round_up(size * factor)


def _round_up(value: float) -> float:
    """To three figures."""
    digits = 2 - math.floor(math.log10(value))
    return round(math.ceil(value * 10**digits) / 10**digits, digits)


def _typed(size: float | tuple[float, ...]) -> str:
    return f"[{', '.join(map(_typed, size))}]" if isinstance(size, tuple) else f"{size:g}"
