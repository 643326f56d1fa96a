"""A level top excuses only the drone that it carries, and a margin adds to the radius."""

from dataclasses import replace

import pytest

from swarmc.proof.prove import prove_flight
from swarmc.world import Box, Cylinder, Hull
from tests.support.flights import ROOM, exact, hold, line

TABLE = Box((-0.5, -0.5, 0), (0.5, 0.5, 0.75))
PAD, OVER, ALWAYS = (0, 0, 0.75), (0, 0, 1.5), [(0, 100)]
HALVES = [Hull(((-1, -1, 0.75), (1, 1, 0.75), corner)) for corner in ((1, -1, 0.75), (-1, 1, 0.75))]


def messages(curve, obstacles, floor=ALWAYS):
    world = replace(ROOM, obstacles=tuple(obstacles))
    return [
        v.message for v in prove_flight(exact(curve, error=1e-4), world, floor=floor).violations
    ]


@pytest.mark.parametrize("top", [[TABLE], [Cylinder((0, 0, 0), 0.06, 0.75)], HALVES])
def test_a_drone_may_stand_on_a_top_and_leave_it_vertically(top):
    assert messages(hold(PAD), top, floor=()) == []
    assert messages(line(PAD, OVER), top) == messages(line(OVER, PAD), top) == []


@pytest.mark.parametrize(
    ("curve", "obstacles", "floor"),
    [
        (line(PAD, OVER), [TABLE], ()),
        (line(PAD, OVER), [TABLE], [(0, 1)]),
        (line(PAD, (0.01, 0, 1.5)), [TABLE], ALWAYS),
        (line(OVER, (0, 0, 0.749)), [TABLE], ALWAYS),
        (hold((0.48, 0, 0.75)), [TABLE], ALWAYS),
        (hold((0.55, 0, 0.75)), [TABLE], ALWAYS),
        (hold(PAD), [Hull(((0, 0, 0.75), (-1, -1, 0), (1, -1, 0), (0, 1, 0)))], ALWAYS),
        (hold(PAD), [TABLE, Box((0.1, -1, 0), (1, 1, 0.76))], ALWAYS),
        (line(PAD, OVER), [TABLE, Box((-1, -1, 1.6), (1, 1, 1.7))], ALWAYS),
        (hold(PAD), [replace(TABLE, margin=0.01)], ALWAYS),
        (hold(PAD), [TABLE, Box((1, 0, 0), (2, 1, 0.1), margin=2)], ALWAYS),
    ],
    ids=[
        "no takeoff",
        "after the takeoff",
        "slanting",
        "into it",
        "a foot off the edge",
        "beside it",
        "on a peak",
        "by the next step",
        "under a shelf",
        "with a margin",
        "in a lower one's margin",
    ],
)
def test_nothing_else_is_excused(curve, obstacles, floor):
    [message] = messages(curve, obstacles, floor)
    assert "the radius is 0.15 m" in message


@pytest.mark.parametrize(("y", "count"), [(1.1503, 0), (1.1499, 1)])
def test_a_margin_adds_to_the_radius_and_the_name_is_given(y, count):
    found = messages(line((-1, y, 0.5), (1, y, 0.5)), [replace(TABLE, name="desk", margin=0.5)])
    assert ['from the 0.5 m margin of "desk"' in message for message in found] == [True] * count
