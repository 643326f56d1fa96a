"""The keys of `hardware` in a show file."""

import re
from typing import Annotated, Self

from pydantic import Field, model_validator

from swarmc.files.schema_base import KeyFault, Many, Section
from swarmc.hardware import AIRFRAMES, MOST_TRACKING_M, Controller, ModelName, Positioning

# No drone is this much lighter than its firmware assumes.
_LIGHTEST = 0.75
_WITH_UNIT = re.compile(r"(\d*\.?\d+) *(k?)g(?:r|rams?)?")


class HardwareSpec(Section):
    """The real drones. With it, `safety` is the room that they keep in flight."""

    model: ModelName = "cf2.1+"
    mass: float | None = Field(
        default=None, gt=0, description="kg as flown. By default with two decks."
    )
    positioning: Positioning = "lighthouse"
    controller: Controller = "mellinger"
    tracking: Many[Annotated[float, Field(ge=0)]] | None = Field(
        default=None,
        min_length=2,
        max_length=2,
        description="Measured error in metres, sideways and vertical, in place of the estimate.",
    )

    @model_validator(mode="before")
    @classmethod
    def _without_a_unit(cls, keys: object) -> object:
        mass = keys.get("mass") if isinstance(keys, dict) else None
        if isinstance(mass, str) and (found := _WITH_UNIT.fullmatch(mass)):
            kilograms = float(found[1]) / (1 if found[2] else 1000)
            raise KeyFault("mass", f"is in kilograms. For {mass}, write {kilograms:g}.")
        return keys

    @model_validator(mode="after")
    def _in_si_units(self) -> Self:
        frame = AIRFRAMES[self.model]
        if self.mass and self.mass >= 1:
            message = f"is in kilograms. For {self.mass:g} g, write {self.mass / 1000:g}."
            raise KeyFault("mass", message)
        if self.mass and self.mass < _LIGHTEST * frame.firmware_mass:
            raise KeyFault(
                "mass",
                f"{self.mass:g} kg is less than a bare {self.model} weighs. Write the whole "
                f"mass, with battery and decks, such as {frame.usual_mass:g}.",
            )
        if self.tracking and max(self.tracking) > MOST_TRACKING_M:
            metres = ", ".join(f"{error / 100:g}" for error in self.tracking)
            raise KeyFault("tracking", f"is in metres. For centimetres, write [{metres}].")
        return self
