"""Shapes with a surface."""

from abc import abstractmethod
from functools import cached_property
from itertools import combinations, product
from pathlib import Path

import numpy as np
from pydantic import Field

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError, Where
from swarmc.files.schema_base import InputPath, Length
from swarmc.formations.creases import creases
from swarmc.formations.curves import around
from swarmc.formations.drawn import Fill
from swarmc.formations.meshfile import read_mesh
from swarmc.formations.shape import Shape, centred
from swarmc.formations.sight import View
from swarmc.formations.spacing import ROOMY
from swarmc.formations.strokes import Outline
from swarmc.formations.surfaces import over_sphere, over_triangles
from swarmc.geometry.neighbours import least_gap

_VERTICES_A_RING = 360
_RIBS = 6


class Sphere(Shape):
    """The surface of a ball."""

    main_key = "radius"
    size_keys = ("radius",)

    radius: Length

    def sample(self, count: int, metric: Floats) -> Floats:
        return self.radius * over_sphere(count, metric)


class Solid(Shape):
    """A body whose drones are on its edges or all over its faces."""

    fill: Fill = "faces"

    @abstractmethod
    def _edges(self) -> list[Floats]: ...

    @abstractmethod
    def _over_faces(self, count: int, metric: Floats) -> Floats: ...

    def sample(self, count: int, metric: Floats) -> Floats:
        if self.fill == "faces":
            return self._over_faces(count, metric)
        return Outline(self._edges(), legible=True).spread(count, metric)

    def sample_as_seen(self, count: int, view: View) -> Floats:
        if self.fill == "faces":
            return self._over_faces(count, view.metric)
        return Outline(self._edges()).spread_as_seen(count, view)


class Cube(Solid):
    """A cube's corners and edges, or its whole surface."""

    main_key = "size"
    size_keys = ("size",)

    size: Length = Field(description="The length of an edge.")
    fill: Fill = "edges"

    @property
    def _corners(self) -> Floats:
        return np.array(list(product((-0.5, 0.5), repeat=3)))[:, ::-1] * self.size

    def _edges(self) -> list[Floats]:
        return [np.array([a, b]) for a, b in combinations(self._corners, 2) if (a != b).sum() == 1]

    def _over_faces(self, count: int, metric: Floats) -> Floats:
        corners = self._corners
        faces = [corners[side * corners[:, axis] > 0] for axis in range(3) for side in (-1, 1)]
        halves = [half for face in faces for half in (face[:3], face[1:])]
        return over_triangles(np.array(halves), count, metric)


class Cone(Solid):
    """A cone with its tip towards +z: rings from the base up, or its rim and six ribs."""

    main_key = "radius"
    size_keys = ("radius", "height")

    radius: Length = Field(description="Of the base.")
    height: Length

    def _ring(self, share: float, vertices: int = _VERTICES_A_RING) -> Floats:
        """This share of the way from the tip to the base."""
        ring = around(np.linspace(0, 1, vertices + 1), share * self.radius)
        return np.column_stack([ring, np.full(len(ring), (0.5 - share) * self.height)])

    def _edges(self) -> list[Floats]:
        tip = self._ring(0)[0]
        return [self._ring(1), *(np.array([foot, tip]) for foot in self._ring(1, _RIBS)[:-1])]

    def _over_faces(self, count: int, metric: Floats) -> Floats:
        best, widest = np.empty((0, 3)), -1.0
        most, fewest = self._rings(count, np.eye(3)), self._rings(count, metric)
        for rings in dict.fromkeys([most, (most + fewest) // 2, fewest]):
            lines = [self._ring(ring / rings) for ring in range(rings, -1, -1)]
            places = Outline(lines, musts=[lines[-1][:1]]).spread(count, metric)
            if (gap := least_gap(places @ metric)) > widest:
                best, widest = places, gap
            if widest >= ROOMY:
                break
        return best

    def _rings(self, count: int, metric: Floats) -> int:
        """The k for which rings are as far apart as the places on them.

        That is slant / k = rim (k + 1) / 2 / (count - 1).
        """
        base, tip = self._ring(1) @ metric, self._ring(0)[0] @ metric
        rim = np.linalg.norm(np.diff(base, axis=0), axis=1).sum()
        slant = np.linalg.norm(base - tip, axis=1).mean()
        return int(np.clip(np.sqrt(0.25 + 2 * slant * (count - 1) / rim), 1, max(count // 3, 1)))


class Mesh(Solid):
    """The surface or the edges of a model in an STL or OBJ file."""

    main_key = "path"
    size_keys = ("size",)

    path: InputPath
    size: Length | None = Field(
        default=None, description="Its longest side. By default the file is taken to be in metres."
    )

    @cached_property
    def _file(self) -> tuple[Floats, Ints, list[str]]:
        notes: list[str] = []
        return *read_mesh(Path(self.path), notes, as_obstacles=False), notes

    def notes_on(self, places: Floats) -> list[str]:
        return self._file[2]

    @cached_property
    def _model(self) -> tuple[Floats, Ints]:
        vertices, faces, _ = self._file
        corners = vertices[faces]
        if not np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).any():
            raise SwarmcError("the faces have no area. Export the model again.", Where(self.path))
        return centred([vertices])[0], faces

    @cached_property
    def _creases(self) -> list[Floats]:
        return creases(*self._model)

    @property
    def _factor(self) -> float:
        return self.size / (2 * self._model[0].max()) if self.size else 1

    def _edges(self) -> list[Floats]:
        return [line * self._factor for line in self._creases]

    def _over_faces(self, count: int, metric: Floats) -> Floats:
        vertices, faces = self._model
        return over_triangles(vertices[faces] * self._factor, count, metric)
