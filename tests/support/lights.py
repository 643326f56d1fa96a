"""Scenes with lights, staged by hand so that no planner is needed."""

import numpy as np
from pydantic import ValidationError

from swarmc.errors import Where
from swarmc.files.yamlfile import parse_yaml
from swarmc.lights.compile import Staging, compile_lights
from swarmc.lights.design import LightDesign
from swarmc.model import Drone, Scene, Stay
from swarmc.show.faults import explain, most_telling

DRONES = tuple(
    Drone(f"cf{i}", f"radio://0/80/2M/E7E7E7E70{i}", (i, 0, 0), "left" if i < 2 else "right")
    for i in range(4)
)
IN_A_ROW = np.array([[i, 0.0, 1.0] for i in range(4)])


def design(text, tempo=None):
    document = parse_yaml(text, "show.yaml")
    try:
        return LightDesign.model_validate(document.data, context={"tempo": tempo})
    except ValidationError as error:
        raise explain(most_telling(error.errors(), document), LightDesign, document) from None


def staged(lights, start, end, *, move=1, places=range(4), action=None, tempo=None, lines=()):
    scene = Scene(
        "figure",
        action or Stay(),
        lights=None if lights is None else design(lights, tempo),
        where=Where("show.yaml", 1),
        lines=tuple((key, Where("show.yaml", line)) for key, line in lines),
    )
    return Staging(scene, start, start + move, end, np.array(places), IN_A_ROW)


def programs(*stagings):
    return compile_lights(DRONES, stagings)


def colors_at(compiled, seconds):
    return [program.color_at(seconds) for program in compiled]


def stored_steps(program):
    return sum(len(phrase.steps) for phrase in program.phrases)
