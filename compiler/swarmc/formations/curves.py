"""Shapes that are drawn with a line."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from swarmc.arrays import Floats
from swarmc.files.schema_base import Coordinate, KeyFault, Length, Many, Position
from swarmc.formations.shape import Shape, in_space
from swarmc.formations.strokes import along_strokes
from swarmc.world import Point

_VERTICES_A_TURN = 720


def _around(turns: Floats, radius: float | Floats) -> Floats:
    angles = 2 * np.pi * turns
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles)])


class Line(Shape):
    """A straight line: along x, or between two points."""

    main_key = "length"
    size_keys = ("length",)

    length: Length | None = None
    start: Position | None = Field(default=None, alias="from")
    end: Position | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if not (self.start is None) == (self.end is None) == (self.length is not None):
            raise ValueError('needs either "length", or both "from" and "to".')
        if self.length is None and self.start == self.end:
            raise KeyFault("to", 'is the same point as "from". Move one.')
        return self

    @property
    def own_center(self) -> Point | None:
        if self.start is None or self.end is None:
            return None
        x, y, z = np.add(self.start, self.end) / 2
        return x, y, z

    def sample(self, count: int, metric: Floats) -> Floats:
        span = np.subtract(self.end or (self.length or 0, 0, 0), self.start or (0, 0, 0))
        return np.outer(np.linspace(-0.5, 0.5, count) * (count > 1), span)


class Circle(Shape):
    """A ring, drawn anticlockwise from +x."""

    main_key = "radius"
    size_keys = ("radius",)

    radius: Length

    def sample(self, count: int, metric: Floats) -> Floats:
        plane = metric[:2] @ metric[:2].T
        if np.allclose(plane / plane[0, 0], np.eye(2)):
            return in_space(_around(np.arange(count) / count, self.radius))
        ring = _around(np.linspace(0, 1, 10 * _VERTICES_A_TURN + 1), self.radius)
        return along_strokes([ring], count, metric)


class Polygon(Shape):
    """A closed outline: regular with a corner towards +y, a star, or through given vertices."""

    main_key = "vertices"
    size_keys = ("radius", "inner_radius")

    sides: int | None = Field(default=None, ge=3, le=1000)
    radius: Length | None = Field(default=None, description="From the centre to a corner.")
    inner_radius: Length | None = Field(default=None, description="Of a star's inner corners.")
    vertices: Many[Annotated[Many[Coordinate], Field(min_length=2, max_length=3)]] | None = Field(
        default=None, min_length=3, max_length=10_000, description="[x, y] or [x, y, z]."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.one_of("sides", "vertices")
        self.one_of("vertices", "radius")
        self.one_of("vertices", "inner_radius", required=False)
        return self

    def sample(self, count: int, metric: Floats) -> Floats:
        corners = self._corners()
        sides = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
        return along_strokes(list(sides), count, metric)

    def _corners(self) -> Floats:
        if self.vertices:
            return np.array([(*vertex, 0)[:3] for vertex in self.vertices], float)
        radii = np.tile([r for r in (self.radius, self.inner_radius) if r], self.sides or 0)
        return _around(0.25 + np.arange(len(radii)) / len(radii), radii)


class Helix(Shape):
    """A spiral about z, drawn upwards and anticlockwise."""

    main_key = "radius"
    size_keys = ("radius", "height")

    radius: Length
    height: Length
    turns: float = Field(default=2, ge=-100, le=100, description="Clockwise if negative.")
    strands: int = Field(default=1, ge=1, le=12, description="2 makes a double helix.")

    def sample(self, count: int, metric: Floats) -> Floats:
        rise = np.linspace(0, 1, 2 + int(abs(self.turns) * _VERTICES_A_TURN))
        heights = (rise - 0.5) * self.height
        strands = [
            np.column_stack([_around(phase + rise * self.turns, self.radius), heights])
            for phase in np.arange(self.strands) / self.strands
        ]
        return along_strokes(strands, count, metric)
