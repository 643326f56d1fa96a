"""A damaged file gives sound data or a `SwarmcError`, and nothing else."""

import gzip
import json
import os
import random
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmc.errors import SwarmcError
from swarmc.exchange.bytecode import TICK_MS, encode_lights, run_lights
from swarmc.exchange.fleet import read_fleet
from swarmc.exchange.points import read_points
from swarmc.exchange.read import read_recording
from swarmc.light_program import LightProgram, Phrase, Step
from tests.support.recordings import (
    polynomials,
    samples,
    save,
    save_zip,
    skybrush_drone,
    skybrush_show,
)

ROUNDS = int(os.environ.get("SWARMC_FUZZ_ROUNDS", "200"))
SCRAPS = [
    b"",
    *b'" , ; # \xff \0 - . [ ] { } : & * 0 1e999 1e-320 nan null \xc2\xb2'.split(),
    b"\n",
]
ODD_VALUES = [None, True, "", "a", -1, 0, 1e-9, 1e308, float("nan"), [], [[]], {}, {"$ref": "#"}]

SAMPLES = samples([0, 0.5, 1], [[0, 0, 1], [0.5, 0, 1], [0.5, 1, 1]]).encode()
SHOW = skybrush_show(
    skybrush_drone(
        [[0, [0, 0, 0], []], [2, [0, 0, 1], [[0, 0, 0], [0, 0, 1]]]],
        bytes.fromhex("0C02 04FF000032 0A10 0D 00"),
        name="a",
        yawControl={"setpoints": [[0, 0], [1, 90]]},
    )
)


def played(path):
    return np.concatenate([curve.points for curve in read_recording(path, []).curves])


def homes(path):
    return [drone.home for drone in read_fleet(path, [])]


def points(path):
    return read_points(path, []).points


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        scrap = rng.choice([*SCRAPS, rng.randbytes(1), data[rng.randrange(len(data) + 1) :][:9]])
        data = data[:at] + scrap + data[at + rng.choice([0, 1, len(scrap), 6]) :]
    return data


def with_odd_value(node, rng):
    if not isinstance(node, dict | list) or not node or rng.random() < 0.12:
        return rng.choice(ODD_VALUES)
    node = node.copy()
    key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
    node[key] = with_odd_value(node[key], rng)
    return node


def read_all(read, path, contents):
    refused = 0
    for content in contents:
        try:
            assert np.isfinite(read(save(path, content))).all()
        except SwarmcError as error:
            assert path.name in str(error)
            refused += 1
    assert 0 < refused < ROUNDS


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("read", "name", "data"),
    [
        (played, "a.csv", polynomials([0, 0, 1], [1, 0, 1], [1, 1, 1]).encode()),
        (played, "a.csv", SAMPLES),
        (played, "a.csv.gz", gzip.compress(SAMPLES, mtime=0)),
        (played, "a.json", json.dumps(SHOW).encode()),
        (played, "a.bin", struct.pack("<33f", *[0.1] * 33)),
        (homes, "a.csv", b"name,id,channel,x,y,z\nm,1,80,0,0.5,0\nn,2,80,1,0.5,0\n"),
        (homes, "a.yaml", b"crazyflies:\n- {id: 1, channel: 8, initialPosition: [0, 0, 0], a: b}"),
        (homes, "a.yaml", b"robots:\n  a:\n    uri: usb://0\n    initial_position: [0, 0, 0]\n"),
        (points, "a.csv", b"name;x;y;z;r;g;b\na;0,5;1;1;255;0;0\nb;1,5;1;1;0;0;9\n"),
    ],
    ids=range(9),
)
def test_damaged_bytes(tmp_path, read, name, data):
    rng = random.Random(1)
    read_all(read, tmp_path / name, (damaged(data, rng) for _ in range(ROUNDS)))


def test_damaged_archives(tmp_path):
    path, rng = tmp_path / "a.zip", random.Random(2)
    data = save_zip(path, {zipfile.ZipInfo(f"{n}.csv"): SAMPLES for n in "12"}).read_bytes()
    read_all(played, path, (damaged(data, rng) for _ in range(ROUNDS)))


@pytest.mark.filterwarnings("error")
def test_json_with_values_of_the_wrong_kind(tmp_path):
    rng = random.Random(3)
    shows = (json.dumps(with_odd_value(SHOW, rng)) for _ in range(ROUNDS))
    read_all(played, tmp_path / "a.json", shows)


levels = st.integers(0, 255)
steps = st.builds(
    Step,
    st.tuples(levels, levels, levels),
    st.integers(0, 300).map(lambda ticks: ticks * TICK_MS),
    st.booleans(),
)


@given(st.lists(steps, max_size=6))
def test_lights_on_whole_ticks_survive_the_bytecode(chosen):
    program = LightProgram((Phrase(tuple(chosen)),))
    again = run_lights(encode_lights(program), program.millis).program
    for time in np.linspace(0, program.millis / 1000 + 1, 20):
        assert again.color_at(time) == program.color_at(time)
