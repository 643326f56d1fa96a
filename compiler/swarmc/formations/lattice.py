"""Places in rows and columns."""

import math
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from swarmc.arrays import Floats
from swarmc.files.schema_base import Count, KeyFault, Length, Many, Spacing, check_spacing
from swarmc.formations.shape import Shape, in_space


def lattice(counts: tuple[int, ...], spacing: tuple[float, ...] | Floats) -> Floats:
    """Places (n, 3) centred on the origin, with x running fastest."""
    cells = np.indices(counts[::-1]).reshape(len(counts), -1).T[:, ::-1]
    return in_space((cells - np.subtract(counts, 1) / 2) * spacing)


class Grid(Shape):
    """Rows along x, then y, and layers along z if there is a third number."""

    main_key = "spacing"
    size_keys = ("spacing", "size")

    spacing: Spacing | None = Field(default=None, description="One distance, or one an axis.")
    size: Many[Length] | None = Field(
        default=None, min_length=2, max_length=3, description="The extent along each axis."
    )
    counts: Many[Count] | None = Field(
        default=None, min_length=2, max_length=3, description="Drones along each axis."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("spacing", "size")
        check_spacing(self.spacing, self.counts)
        if self.size and self.counts and len(self.size) != len(self.counts):
            raise KeyFault("size", f'needs {len(self.counts)} lengths, to match "counts".')
        return self

    @classmethod
    def _unit_size(cls, key: str, given: dict[str, Any]) -> Any:
        counts = given.get("counts")
        return [1] * (len(counts) if isinstance(counts, list) else 2) if key == "size" else 1

    @property
    def own_count(self) -> int | None:
        return math.prod(self.counts) if self.counts else None

    def sample(self, count: int, metric: Floats) -> Floats:
        if self.size:
            reach = self.size * np.linalg.norm(metric[: len(self.size)], axis=1)
            counts = self.counts or _widest_counts(count, reach)
            return lattice(counts, self.size / np.maximum(np.subtract(counts, 1), 1))[:count]
        spacing = self.spacing or ()
        counts = self.counts or _widest_counts(count, np.ones(max(len(spacing), 2)))
        return lattice(counts, spacing)[:count]


def _widest_counts(count: int, reach: Floats) -> tuple[int, ...]:
    """The fewest rows that hold the places at the widest spacing, within these extents."""
    counts = np.ones(len(reach), np.int64)
    while counts.prod() < count:
        counts[(reach / counts).round(9).argmax()] += 1
    for axis in reversed(range(len(counts))):
        counts[axis] = -(-count * counts[axis] // counts.prod())
    return tuple(counts.tolist())
