"""What every shape provides."""

from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ModelWrapValidatorHandler, PrivateAttr, model_validator
from pydantic.json_schema import JsonSchemaValue

from swarmc.arrays import Floats
from swarmc.files.schema_base import Section, Shorthand
from swarmc.formations.sight import View
from swarmc.light_program import Color
from swarmc.world import Point

FIT = "fit"


class Sized(Section):
    """A section whose sizes may be written as `fit`. They are then 1 until the room is known."""

    # The keys that grow with the shape, for `fit` and for the advice on its size.
    size_keys: ClassVar[tuple[str, ...]] = ()

    _keys_to_fit: tuple[str, ...] = PrivateAttr(default=())

    @property
    def keys_to_fit(self) -> tuple[str, ...]:
        return self._keys_to_fit

    @model_validator(mode="wrap")
    @classmethod
    def _note_fit(cls, given: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if given == FIT and issubclass(cls, Shorthand):
            given = {cls.main_key: FIT}
        sizes = cls.size_keys if isinstance(given, dict) else ()
        if not (keys := tuple(key for key in sizes if given.get(key) == FIT)):
            return handler(given)
        section = handler(given | {key: cls._unit_size(key, given) for key in keys})
        section._keys_to_fit = keys
        return section

    @classmethod
    def _unit_size(cls, key: str, given: dict[str, Any]) -> Any:
        return 1

    @classmethod
    def _extend_json_schema(cls, schema: JsonSchemaValue) -> None:
        properties, word = schema.get("properties", {}), {"const": FIT}
        for key in properties.keys() & set(cls.size_keys):
            if word not in properties[key].get("anyOf", []):
                help_ = {k: v for k, v in properties[key].items() if k == "description"}
                properties[key] = {"anyOf": [properties[key], word], **help_}
        super()._extend_json_schema(schema)


class Shape(Sized, Shorthand):
    """A figure about its own origin. Its fields are its keys in the show file."""

    @abstractmethod
    def sample(self, count: int, metric: Floats) -> Floats:
        """Places (count, 3) in metres, in drawing order, and the same on every call.

        Args:
            metric: (3, 3). Two drones are clear of each other if their rows of `places @ metric`
                are at least 1 apart. The caller checks that they are.
        """

    def sample_as_seen(self, count: int, view: View) -> Floats:
        """As `sample`, but evenly spread for the audience. The caller then slides them apart."""
        return self.sample(count, view.metric)

    def count_for(self, drones: int) -> int:
        """The number of places when it may take this many drones."""
        return drones

    def colors_at(self, places: Floats) -> tuple[Color, ...] | None:
        """The colour of each of its own places (n, 3), if it has any."""
        return None

    def notes_on(self, places: Floats) -> list[str]:
        """Warnings about the shape with these places of its own, as sentences for the user."""
        return []

    @property
    def own_count(self) -> int | None:
        """The number of places, if the shape's keys fix it."""
        return None

    @property
    def own_center(self) -> Point | None:
        """Where the shape stands, if its keys say so."""
        return None


def linear_map(scale: Point, degrees: Point) -> Floats:
    """The matrix that scales row vectors, then turns them about x, then y, then z."""
    total = np.diag(np.array(scale, float))
    for axis, angle in enumerate(np.radians(degrees)):
        i, j = (axis + 1) % 3, (axis + 2) % 3
        # Rounding makes right angles exact, so that an upright shape is exactly upright.
        cos, sin = np.round([np.cos(angle), np.sin(angle)], 14)
        turn = np.eye(3)
        turn[[i, i, j, j], [i, j, i, j]] = cos, sin, -sin, cos
        total = total @ turn
    return total


def in_space(points: Floats) -> Floats:
    """Points (n, 2) of the xy plane as (n, 3). Those that have a z keep it."""
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def centred(strokes: list[Floats]) -> list[Floats]:
    """Runs of points, moved together so that the middle of their bounding box is the origin."""
    points = np.concatenate(strokes)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    return [stroke - middle for stroke in strokes]
