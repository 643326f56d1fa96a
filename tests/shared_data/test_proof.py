"""The proof against the referee, on built shows and on images that were then changed."""

from dataclasses import replace

import numpy as np
import pytest

from swarmc.folder.write import write_build
from swarmc.pipeline import build
from swarmc.proof.prove import prove
from swarmc.target import Image
from swarmc_targets.stock.ladder import SHOW_OFFSET, with_ladder
from swarmc_targets.stock.segments import encode, parse
from tests.support.shared import SHARED, shared_script

REFEREE = shared_script("referee")
# The first words of the referee's faults, with the kinds of violation that must go with them.
KINDS = {
    "separation": {"separation"},
    "clearance": {"obstacle"},
    "a drone leaves": {"wall", "floor"},
    "a drone does not start": {"home"},
    **{kind: {kind} for kind in (*REFEREE.LIMITS, "velocity_step", "acceleration_step")},
}
MUTANTS = {"usc32": 60, "maze49": 25, "evening12": 15}


@pytest.fixture(scope="module", params=MUTANTS)
def case(request):
    show = SHARED / "cases" / f"{request.param}.yaml"
    return show, build(show).build


def mutated(original, rng):
    """One drone's image with a piece bent, moved or retimed, or with all of it shifted."""
    index = rng.integers(len(original.drones))
    segments = parse([original.drones[index].image])
    piece, axis = rng.permutation(np.argwhere(segments.degrees[:, :3] == 7))[0]
    change = int(rng.choice([-1, 1]) * 10 ** rng.uniform(0, 3.3))
    match rng.integers(4):
        case 0:
            segments.points[piece, axis, rng.integers(1, 8)] += change
        case 1:
            segments.points[piece, axis, 3:5] += change
        case 2:
            segments.millis[piece] = max(segments.millis[piece] + change // 4, 1)
        case _:
            segments.points[:, axis] += change
    drones = list(original.drones)
    drones[index] = replace(drones[index], image=Image(with_ladder(*encode(segments)), SHOW_OFFSET))
    return replace(original, drones=tuple(drones))


def compared(show, candidate, folder):
    """The proof and the referee's figures, once every bound is found on the safe side of them."""
    proof, seen = prove(candidate), REFEREE.judge(show, write_build(candidate, folder).path)
    printed = 0.00005
    assert proof.separation.bound <= seen["separation"] + printed
    assert min(proof.clearance.bound, 2 * candidate.world.radius) <= seen["clearance"] + printed
    for name in (*REFEREE.LIMITS, "velocity_step", "acceleration_step"):
        assert getattr(proof, name).bound >= seen[name] - printed
    found = {violation.kind for violation in proof.violations}
    for words, kinds in KINDS.items():
        if any(fault.startswith(f"{words} ") for fault in seen["faults"]):
            assert kinds & found, seen["faults"]
    return proof, seen


def body_rate_at_joins(folder):
    """Jerk jumps where a quick move begins and ends, so its peak lies between the samples."""
    ends = [
        [REFEREE.derivative_points(curve, order)[:, [0, -1]].reshape(-1, 3) for order in (2, 3)]
        for curve in REFEREE.load(folder)[2]
    ]
    return max(REFEREE.body_rate(*end).max() for end in ends)


def test_the_bounds_of_a_build_are_close_to_the_referees_samples(case, tmp_path):
    proof, seen = compared(*case, tmp_path)
    assert proof.ok
    assert seen["faults"] == []
    seen["body_rate"] = max(seen["body_rate"], body_rate_at_joins(tmp_path))
    for name in ("separation", *REFEREE.LIMITS):
        assert getattr(proof, name).bound == pytest.approx(seen[name], rel=0.005)


def test_whatever_the_referee_faults_in_a_changed_image_the_proof_faults_too(case, tmp_path):
    (show, original), rng = case, np.random.default_rng(0)
    results = [compared(show, mutated(original, rng), tmp_path) for _ in range(MUTANTS[show.stem])]
    assert 0 < sum(proof.ok for proof, _ in results) < len(results)
