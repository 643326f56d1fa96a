"""A scene's `formation:`, as the show file gives it."""

from __future__ import annotations

from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    GetPydanticSchema,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from swarmc.arrays import Floats
from swarmc.files.limits import DRONES
from swarmc.files.schema_base import (
    MAX_TEXT,
    Angles,
    Count,
    Factors,
    InputPath,
    KeyFault,
    Length,
    Many,
    Name,
    Position,
    UnknownKey,
)
from swarmc.formations.curves import Circle, Heart, Helix, Line, Polygon
from swarmc.formations.image import Bitmap
from swarmc.formations.lattice import Grid
from swarmc.formations.shape import Shape, Sized, linear_map
from swarmc.formations.solids import Cone, Cube, Mesh, Sphere
from swarmc.formations.svg import Svg
from swarmc.formations.text import Text

_PLACING = ("center", "rotate", "scale", "count", "depth")


def _or_auto(given: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    return given if given == "auto" else handler(given)


# Not a union, so that a wrong count gets the one complaint of a count.
CountOrAuto = Annotated[
    Count | Literal["auto"],
    GetPydanticSchema(lambda _, handler: handler(Count)),
    WrapValidator(_or_auto),
    WithJsonSchema({"anyOf": [{"type": "integer", "minimum": 1}, {"const": "auto"}]}),
]


class Figure(Sized):
    """One shape or list of places, and where it stands."""

    size_keys = ("scale",)

    points: Many[Position] | None = Field(
        default=None, min_length=1, max_length=DRONES, description="The places themselves."
    )
    file: InputPath | None = Field(default=None, description="A table of places.")
    line: Line | None = None
    grid: Grid | None = None
    circle: Circle | None = None
    polygon: Polygon | None = None
    heart: Heart | None = None
    helix: Helix | None = None
    sphere: Sphere | None = None
    cube: Cube | None = None
    cone: Cone | None = None
    text: Text | None = None
    svg: Svg | None = None
    image: Bitmap | None = None
    mesh: Mesh | None = None

    center: Position | None = Field(default=None, description="Where the shape's origin goes.")
    rotate: Angles = Field(default=(0, 0, 0), description="Degrees about x, then y, then z.")
    scale: Factors = Field(default=(1, 1, 1), description="One factor, or one for each axis.")
    count: CountOrAuto | None = Field(
        default=None, description="Drones in the shape, or auto for as many as fit. The rest park."
    )
    depth: Length | None = Field(
        default=None, description="Places slide along the line of sight, half of this either way."
    )

    @property
    def kind(self) -> str:
        """The key that gives the places."""
        return str(self.one_of(*(key for key in type(self).model_fields if key not in _PLACING)))

    @property
    def shape(self) -> Shape | None:
        given = getattr(self, self.kind)
        return given if isinstance(given, Shape) else None

    @property
    def transform(self) -> Floats:
        """The matrix that scales and then turns row vectors."""
        return linear_map(self.scale, self.rotate)

    @model_validator(mode="before")
    @classmethod
    def _list_shapes(cls, given: Any) -> Any:
        """Where no key names a figure, an unknown one was most likely meant as a shape."""
        kinds = [key for key in cls.model_fields if key not in _PLACING]
        if isinstance(given, dict) and not given.keys() & set(kinds):
            for key in (key for key in map(str, given) if key.isalpha() and key not in _PLACING):
                close = get_close_matches(key[:MAX_TEXT].lower(), kinds, 1, 0.7)
                advice = f'Did you mean "{close[0]}"? ' if close else ""
                raise UnknownKey(key, f"{advice}The figures are: {', '.join(kinds)}.")
        return given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.shape is None or self.shape.own_count) and self.count is not None:
            raise KeyFault("count", f'is already set by "{self.kind}". Remove it.')
        if self.shape is None and self.keys_to_fit:
            raise KeyFault("scale", f'must be a number for "{self.kind}".')
        return self


class FormationSpec(Figure):
    """Places to fill: one figure for all drones, or one for each group."""

    groups: dict[Name, Figure] | None = Field(
        default=None, min_length=1, description="A figure for each group, by its name."
    )

    @model_validator(mode="after")
    def _groups_place_themselves(self) -> Self:
        for key in _PLACING:
            if self.groups and key in self.model_fields_set:
                raise KeyFault(key, 'belongs in the figure of each group, not beside "groups".')
        return self
