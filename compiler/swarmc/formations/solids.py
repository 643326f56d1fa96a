"""Shapes with a surface."""

from functools import cached_property
from itertools import combinations, product
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from swarmc.arrays import Floats
from swarmc.errors import SwarmcError, Where
from swarmc.files.schema_base import InputPath, Length
from swarmc.formations.meshfile import read_mesh
from swarmc.formations.shape import Shape, centred
from swarmc.formations.strokes import along_strokes
from swarmc.formations.surfaces import over_sphere, over_triangles


class Sphere(Shape):
    """The surface of a ball."""

    main_key = "radius"
    size_keys = ("radius",)

    radius: Length

    def sample(self, count: int, metric: Floats) -> Floats:
        return self.radius * over_sphere(count, metric)


class Cube(Shape):
    """A cube's corners and edges, or its whole surface."""

    main_key = "size"
    size_keys = ("size",)

    size: Length = Field(description="The length of an edge.")
    fill: Literal["edges", "faces"] = "edges"

    def sample(self, count: int, metric: Floats) -> Floats:
        corners = np.array(list(product((-0.5, 0.5), repeat=3)))[:, ::-1] * self.size
        if self.fill == "faces":
            faces = [corners[side * corners[:, axis] > 0] for axis in range(3) for side in (-1, 1)]
            halves = [half for face in faces for half in (face[:3], face[1:])]
            return over_triangles(np.array(halves), count, metric)
        edges = [np.array([a, b]) for a, b in combinations(corners, 2) if (a != b).sum() == 1]
        return along_strokes(edges, count, metric, legible=True)


class Mesh(Shape):
    """The surface of a model in an STL or OBJ file."""

    main_key = "path"
    size_keys = ("size",)

    path: InputPath
    size: Length | None = Field(
        default=None, description="Its longest side. By default the file is taken to be in metres."
    )

    @cached_property
    def _triangles(self) -> Floats:
        vertices, faces = read_mesh(Path(self.path))
        corners = vertices[faces]
        if not np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).any():
            raise SwarmcError("the faces have no area. Export the model again.", Where(self.path))
        return centred([corners.reshape(-1, 3)])[0].reshape(-1, 3, 3)

    def sample(self, count: int, metric: Floats) -> Floats:
        factor = self.size / (2 * self._triangles.max()) if self.size else 1
        return over_triangles(self._triangles * factor, count, metric)
