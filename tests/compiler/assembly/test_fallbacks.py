from dataclasses import replace

import numpy as np
import pytest

from swarmc.assembly.fallbacks import largest_image
from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.planner.problem import Trajectories
from swarmc.proof.dynamics import least_stretch
from swarmc.timeline.motions import Smoothing
from swarmc_targets.stock.target import StockTarget
from tests.support.shows import PILLAR, TAKEOFF, built, row, show_of


def test_a_smoothed_move_that_fails_the_proof_falls_back_and_says_so(tmp_path, monkeypatch):
    def through_the_pillar(job, _):
        ends = np.pad(job.waypoints[:, [0, -1]], ((0, 0), (0, 0), (0, 1)))
        return Trajectories(tuple(Curve.line(start, end, 5) for start, end in ends))

    monkeypatch.setattr(Smoothing, "run", through_the_pillar)
    show = show_of(TAKEOFF, row(y=2, name="far"), obstacles=[PILLAR])
    notes = built(show, tmp_path, cache=False).notes
    assert notes[-1].startswith('"far": the move failed the proof of obstacle')
    assert "a stop at each corner" in notes[-1]


def test_a_move_that_is_over_a_limit_once_packed_gets_more_time(tmp_path, monkeypatch):
    def too_hopeful(curves, limits, **options):
        return least_stretch(curves, replace(limits, acceleration=2.05), **options)

    monkeypatch.setattr("swarmc.assembly.pacing.least_stretch", too_hopeful)
    said = []
    notes = built(show_of(TAKEOFF, "land"), tmp_path, cache=False, progress=said.append).notes
    assert 'giving "takeoff" more time for its acceleration' in said
    assert notes == ()


def test_a_show_that_is_a_little_too_large_is_shrunk(tmp_path, monkeypatch):
    show = show_of(TAKEOFF, {"spin": {"turns": 6}}, "land")
    usual = largest_image(built(show, tmp_path))
    monkeypatch.setattr(StockTarget, "capacity", usual - 1)
    build = built(show, tmp_path)
    assert largest_image(build) < usual
    assert "planned in fewer pieces" in build.notes[-1]


def test_shrinking_keeps_a_duration_that_was_possible(tmp_path, monkeypatch):
    def slow_when_thrifty(job, context):
        curves, wait = smooth(job, context).curves, 60 if job.thrifty else 1
        return Trajectories(tuple(Curve.join([c, Curve.line(c.end, c.end, wait)]) for c in curves))

    smooth = Smoothing.run
    monkeypatch.setattr(Smoothing, "run", slow_when_thrifty)
    show = show_of(TAKEOFF, {"spin": {"turns": 6}}, row(y=2, duration=12), obstacles=[PILLAR])
    show["drones"] = [drone | {"home": [drone["home"][0], -1.9, 0]} for drone in show["drones"]]
    monkeypatch.setattr(
        StockTarget, "capacity", largest_image(built(show, tmp_path, cache=False)) - 1
    )
    assert "planned in fewer pieces" in built(show, tmp_path, cache=False).notes[-1]


def test_a_show_that_cannot_fit_names_the_excess_and_the_dearest_scenes(tmp_path):
    scenes = [TAKEOFF, {"name": "dizzy", "spin": {"turns": 150}}, {"name": "calm", "spin": {}}]
    with pytest.raises(SwarmcError) as caught:
        built(show_of(*scenes), tmp_path)
    assert " more than the 4,096 " in caught.value.message
    assert caught.value.message.index('"dizzy" (') < caught.value.message.index('"calm" (')
    assert caught.value.where.line
