"""A damaged show either loads or gets a `SwarmcError` with a line. Nothing else may happen."""

import random
import re

import pytest

from swarmc.errors import SwarmcError
from swarmc.show.load import load_show

SHOW = """\
firmware: {release: 2026.10, clock: slow}
tempo: 90
space:
  min: [-6, -6, 0]
  max: [6, 6, 6]
  obstacles:
    - box: {min: [5, 5, 0], max: [6, 6, 3]}
    - cylinder: {base: [-5, 5, 0], radius: 0.2, height: 3}
    - hull: [[4, -5, 0], [5, -5, 0], [4, -4, 0], [4, -5, 1]]
safety: {downwash: [0.12, 0.12, 0.3], radius: 0.15}
planner: {degree: 7, continuity: 4, weights: [0, 1, 0, 1]}
drones: {grid: [3, 2], spacing: 0.6, center: [0, 0, 0], groups: {a: 2, b: 4}}
scenes:
  - takeoff: {height: 1}
    lights: {color: red, cues: [{at: 1, blink: 1}]}
  - formation: FIGURE
    hold: 4 beats
  - spin: {turns: 1, axis: z}
    at: 0:50
  - land
"""
FIGURES = [
    "{points: [[0, 0, 1], [1, 0, 1]], scale: 2}",
    "{circle: {radius: 1}, rotate: [30, 0, 0], center: [0, 0, 2], count: 5}",
    "{line: {from: [0, 0, 1], to: [3, 0, 1]}}",
    "{grid: {size: [2, 2], counts: [3, 2]}}",
    "{polygon: {vertices: [[0, 0], [2, 0], [1, 2]]}}",
    "{helix: {radius: 1, height: 2, turns: 1, strands: 2}}",
    "{cube: {size: 2}, scale: [1, 1, 2]}",
    "{text: {string: Hi, height: 2, tracking: 0.2}}",
    "{groups: {a: {line: 1}, b: {sphere: 2}}}",
]
TOKEN = re.compile(r"[\w.-]+|\[[^][]*\]|\{[^{}]*\}|[:,\n]")
NUMBERS = ["0", "1", "-1", "2", "0.001", "1e-6", "90", "1000", "9999", "1e308", "nan", "9" * 400]
OTHERS = [
    "",
    "~",
    "[]",
    "{}",
    "[[]]",
    "no",
    "é",
    "'",
    "\t",
    "#",
    "&a",
    "*a",
    "- ",
    ":",
    ".",
    '"\\0"',
]


def damaged(rng):
    text = SHOW.replace("FIGURE", rng.choice(FIGURES))
    for _ in range(rng.randint(1, 3)):
        tokens = list(TOKEN.finditer(text))
        if rng.random() < 0.6:
            token, word = rng.choice(list(re.finditer(r"[\d.]+", text))), rng.choice(NUMBERS)
        else:
            token, word = rng.choice(tokens), rng.choice([*OTHERS, rng.choice(tokens)[0]])
        text = text[: token.start()] + word + text[token.end() :]
    return text


@pytest.mark.filterwarnings("error")
def test_damaged_shows_load_or_are_refused_with_a_line(tmp_path):
    rng, path, lines = random.Random(1), tmp_path / "show.yaml", []
    for _ in range(500):
        path.write_text(damaged(rng), encoding="utf-8")
        try:
            load_show(path)
        except SwarmcError as error:
            lines.append(error.where.line)
    assert 250 < len(lines) < 490
    assert all(lines)
