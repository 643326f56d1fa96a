"""Shapes that are drawn with a line."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from swarmc.arrays import Floats
from swarmc.files.schema_base import Coordinate, KeyFault, Length, Many, Position
from swarmc.formations.areas import Area
from swarmc.formations.drawn import Drawn, Fill
from swarmc.formations.shape import Shape, centred, in_space
from swarmc.formations.sight import View
from swarmc.formations.strokes import Outline
from swarmc.world import Point

_VERTICES_A_TURN = 720


def around(turns: Floats, radius: float | Floats) -> Floats:
    """Points (n, 2) about the origin, anticlockwise from +x."""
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

    def sample_as_seen(self, count: int, view: View) -> Floats:
        if count == 1:
            return self.sample(count, view.metric)
        return Outline([self.sample(2, view.metric)]).spread_as_seen(count, view)


class Circle(Drawn):
    """A ring, drawn anticlockwise from +x, or a disc."""

    main_key = "radius"
    size_keys = ("radius",)

    radius: Length
    fill: Fill = "edges"

    def geometry(self) -> Outline | Area:
        ring = around(np.linspace(0, 1, 10 * _VERTICES_A_TURN + 1), self.radius)
        return Area.within([ring]) if self.fill == "faces" else Outline([ring])

    def sample(self, count: int, metric: Floats) -> Floats:
        plane = metric[:2] @ metric[:2].T
        if self.fill == "edges" and np.allclose(plane / plane[0, 0], np.eye(2)):
            return in_space(around(np.arange(count) / count, self.radius))
        return super().sample(count, metric)


class Heart(Drawn):
    """A heart with its tip towards -y, drawn anticlockwise from there."""

    main_key = "size"
    size_keys = ("size",)

    size: Length = Field(description="Its width.")
    fill: Fill = "edges"

    def geometry(self) -> Outline | Area:
        # Half a circle on each upper side of a square that stands on its corner.
        lobe = around(np.linspace(-1 / 8, 3 / 8, _VERTICES_A_TURN // 2 + 1), np.sqrt(0.5)) + 0.5
        right = np.r_[[[0, -1]], lobe] * self.size / (1 + np.sqrt(2))
        halves = centred([right, right[::-1] * [-1, 1]])
        return Area.within([np.concatenate(halves)]) if self.fill == "faces" else Outline(halves)


class Polygon(Drawn):
    """A closed outline: regular with a corner towards +y, a star, or through given vertices."""

    main_key = "vertices"
    size_keys = ("radius", "inner_radius")

    sides: int | None = Field(default=None, ge=3, le=1000)
    radius: Length | None = Field(default=None, description="From the centre to a corner.")
    inner_radius: Length | None = Field(default=None, description="Of a star's inner corners.")
    vertices: Many[Annotated[Many[Coordinate], Field(min_length=2, max_length=3)]] | None = Field(
        default=None, min_length=3, max_length=10_000, description="[x, y] or [x, y, z]."
    )
    fill: Fill = "edges"

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.one_of("sides", "vertices")
        self.one_of("vertices", "radius")
        self.one_of("vertices", "inner_radius", required=False)
        if self.fill == "faces" and self._corners()[:, 2:].any():
            raise KeyFault("fill", 'needs vertices with no z. Turn the polygon with "rotate".')
        return self

    def geometry(self) -> Outline | Area:
        corners = self._corners()
        if self.fill == "faces":
            return Area.within([corners[:, :2]])
        sides = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
        return Outline(list(sides))

    def _corners(self) -> Floats:
        if self.vertices:
            return np.array([(*vertex, 0)[:3] for vertex in self.vertices], float)
        radii = np.tile([r for r in (self.radius, self.inner_radius) if r], self.sides or 0)
        return around(0.25 + np.arange(len(radii)) / len(radii), radii)


class Helix(Drawn):
    """A spiral about z, drawn upwards and anticlockwise."""

    main_key = "radius"
    size_keys = ("radius", "height")

    radius: Length
    height: Length
    turns: float = Field(default=2, ge=-100, le=100, description="Clockwise if negative.")
    strands: int = Field(default=1, ge=1, le=12, description="2 makes a double helix.")

    def geometry(self) -> Outline:
        rise = np.linspace(0, 1, 2 + int(abs(self.turns) * _VERTICES_A_TURN))
        heights = (rise - 0.5) * self.height
        strands = [
            np.column_stack([around(phase + rise * self.turns, self.radius), heights])
            for phase in np.arange(self.strands) / self.strands
        ]
        return Outline(strands)
