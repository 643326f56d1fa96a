"""Ties a failure to the scene that caused it."""

from collections.abc import Iterable

from swarmc.errors import SwarmcError
from swarmc.model import Scene


class SceneError(Exception):
    """Carries a failure and its scene up to the pipeline, which raises `located`."""

    def __init__(self, scene: Scene, error: SwarmcError) -> None:
        super().__init__(scene, error)
        self.scene = scene
        self.error = error

    def located(self) -> SwarmcError:
        """The failure, with the scene's name and line."""
        error = self.error
        located = type(error).__new__(type(error))
        vars(located).update(vars(error))
        located.message = f'"{self.scene.name}": {error.message}'
        located.where = error.where or self.scene.where
        located.args = (located.message,)
        return located


def spot(place: Iterable[float]) -> str:
    return "(" + ", ".join(f"{value:zg}" for value in place) + ")"
