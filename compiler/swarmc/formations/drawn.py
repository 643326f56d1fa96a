"""Shapes that are lines or a flat area, and leave the spreading of places to those."""

from abc import abstractmethod
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from swarmc.arrays import Floats
from swarmc.formations.areas import Area
from swarmc.formations.shape import Shape
from swarmc.formations.sight import View
from swarmc.formations.strokes import Outline

_FILLS = {"true": "faces", "yes": "faces", "false": "edges", "no": "edges"}


def fill_from_switch(given: Any) -> Any:
    """`fill: true` means faces, and `fill: false` edges."""
    return _FILLS.get(str(given).lower(), given) if isinstance(given, str | bool) else given


Fill = Annotated[
    Literal["edges", "faces"],
    BeforeValidator(fill_from_switch),
    WithJsonSchema({"enum": ["edges", "faces", True, False]}),
    Field(description="Drones on its edges, or all over it."),
]


class Drawn(Shape):
    """A shape that gives its lines or its area."""

    @abstractmethod
    def geometry(self) -> Outline | Area:
        """In metres, about the shape's origin."""

    def sample(self, count: int, metric: Floats) -> Floats:
        return self.geometry().spread(count, metric)

    def sample_as_seen(self, count: int, view: View) -> Floats:
        return self.geometry().spread_as_seen(count, view)
