import numpy as np
import pytest

from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.light_program import BLACK, WHITE, LightProgram, Phrase, Step
from swarmc.lights.check import check_lights
from swarmc.model import Formation, Play, Show
from swarmc.recording import Recording
from swarmc.world import World
from tests.support.lights import DRONES, IN_A_ROW, colors_at, programs, staged, stored_steps

RED, LIME, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


def played(speed):
    flashes = Phrase((Step(RED, 500), Step(BLUE, 500)), 100)
    lights = (LightProgram((flashes,)), *[LightProgram((Phrase((Step(LIME, 1),)),))] * 3)
    curves = (Curve.line([0, 0, 1, 0], [0, 0, 1, 0], 100),) * 4
    return Play(Recording(tuple("abcd"), curves, lights), speed=speed)


def test_a_show_without_lights_has_empty_programs():
    assert programs(staged(None, 0, 5)) == (LightProgram(),) * 4


def test_lights_and_fades_run_on_through_scenes_that_set_none():
    compiled = programs(
        staged("red", 0, 2), staged("{color: blue, fade: 4}", 2, 4), staged(None, 4, 9)
    )
    assert [compiled[0].color_at(t) for t in (0, 2, 5, 8)] == [RED, RED, (64, 0, 191), BLUE]
    assert stored_steps(compiled[0]) == 2


def test_an_interrupted_fade_hands_over_the_colour_that_it_reached():
    compiled = programs(
        staged("{color: red, fade: 10}", 0, 2), staged("{color: off, fade: 1}", 2, 4)
    )
    assert [compiled[0].color_at(t)[0] for t in (1, 2, 2.5, 3)] == pytest.approx(
        [26, 51, 26, 0], abs=1
    )


def test_a_colour_repeated_over_scenes_is_one_step():
    compiled = programs(*(staged("red", t, t + 1) for t in range(20)))
    assert stored_steps(compiled[0]) == 1


def test_points_follow_the_place_and_groups_follow_the_drone():
    look = "{points: [red, lime, blue, white], cues: [{at: 2, groups: {right: off}}]}"
    compiled = programs(staged(look, 0, 5, places=[3, 2, 1, 0]))
    assert colors_at(compiled, 1) == [WHITE, BLUE, LIME, RED]
    assert colors_at(compiled, 3) == [WHITE, BLUE, BLACK, BLACK]


@pytest.mark.parametrize(("along", "order"), [("x", 1), ("-x", -1), ("longest", 1), ("order", 1)])
def test_a_gradient_runs_from_end_to_end(along, order):
    compiled = programs(staged(f"gradient: {{colors: [red, blue], along: {along}}}", 0, 5))
    assert colors_at(compiled, 1)[::order] == [RED, (170, 0, 85), (85, 0, 170), BLUE]


@pytest.mark.parametrize("look", ["rainbow: 4", "{color: blue, chase: {period: 4}}"])
def test_a_moving_pattern_reaches_each_drone_in_turn(look):
    compiled = programs(staged(look, 0, 400))
    for time in (0.1, 0.5, 2.2, 390.3):
        seen = [program.color_at(time + i) for i, program in enumerate(compiled)]
        assert np.ptp(seen, axis=0).max() <= 2
    assert len({compiled[0].color_at(t) for t in (0.1, 0.5, 2.2)}) == 3
    assert max(map(stored_steps, compiled)) <= 20


def test_a_blink_keeps_the_beat_for_seven_minutes_in_a_few_steps():
    program = programs(staged("{color: red, blink: 1 beat}", 0, 420, tempo=128))[0]
    flashes = [at for at, step in program.timed_steps() if step.color == RED]
    assert np.abs(flashes - np.arange(len(flashes)) * 60_000 / 128).max() <= 10
    assert len(flashes) >= 896
    assert stored_steps(program) <= 16


def test_a_blink_or_brightness_alone_acts_on_the_present_colours():
    compiled = programs(
        staged("red", 0, 2), staged("blink: 1", 2, 4), staged("brightness: 0.2", 4, 6)
    )
    assert [compiled[0].color_at(t) for t in (2.2, 2.7, 4.2, 4.7)] == [
        RED,
        BLACK,
        (51, 0, 0),
        BLACK,
    ]


def test_cues_count_from_the_start_or_from_the_arrival():
    look = "{color: red, cues: [{after: 1, color: blue}, {at: 2, color: lime}]}"
    program = programs(staged(None, 0, 10), staged(look, 10, 20, move=4))[0]
    assert [program.color_at(t) for t in (11.9, 12, 14.9, 15)] == [RED, LIME, LIME, BLUE]


def test_parked_drones_are_dark_and_return_in_the_colour_that_they_missed():
    compiled = programs(
        staged("white", 0, 2),
        staged("{color: red, fade: 2}", 2, 5, places=[0, -1, 1, -1]),
        staged(None, 5, 8),
    )
    assert colors_at(compiled, 3)[1::2] == [BLACK, BLACK]
    assert colors_at(compiled, 4.5) == [RED, BLACK, RED, BLACK]
    assert colors_at(compiled, 5) == [RED] * 4


def test_a_formation_file_gives_colours_unless_the_scene_does():
    action = Formation(IN_A_ROW, colors=(RED, LIME, BLUE, WHITE))
    compiled = programs(
        staged(None, 0, 2, action=action, places=[1, 0, 2, 3]),
        staged("groups: {left: off}", 2, 4, action=action),
    )
    assert colors_at(compiled, 1) == [LIME, RED, BLUE, WHITE]
    assert colors_at(compiled, 3) == [BLACK, BLACK, BLUE, WHITE]


def test_a_played_file_brings_its_lights_at_its_speed():
    compiled = programs(
        staged("white", 0, 2), staged(None, 2, 40, action=played(3), places=[1, 0, 2, 3])
    )
    assert colors_at(compiled, 2.9) == [WHITE] * 4
    assert colors_at(compiled, 3.1) == [LIME, RED, LIME, LIME]
    assert [compiled[1].color_at(3 + t / 3) for t in (0.6, 99.2, 99.7)] == [BLUE, RED, BLUE]
    assert stored_steps(compiled[1]) <= 12


def test_a_scene_s_colour_replaces_a_played_file_s():
    assert colors_at(programs(staged("white", 0, 40, action=played(1))), 5) == [WHITE] * 4


@pytest.mark.parametrize(
    ("look", "key", "words"),
    [
        ("groups: {lefty: red}", "lights.groups.lefty", 'Did you mean "left"'),
        ("points: [red, blue]", "lights.points", "2 colours for 4"),
        ("groups: {left: {points: [red]}}", "lights.groups.left", "1 colours for 2"),
        ("cues: [{at: 6, color: red}]", "lights.cues.0.at", "ends 5.00 s after its start"),
        ("cues: [{after: 4.5, color: red}]", "lights.cues.0", "ends 4.00 s after the arrival"),
    ],
)
def test_lights_that_do_not_suit_the_scene_are_refused_with_their_line(look, key, words):
    with pytest.raises(SwarmcError, match=words) as caught:
        programs(staged(look, 0, 5, lines=[(key, 17)]))
    assert caught.value.where.line == 17


def test_a_wrong_count_of_points_is_found_before_planning():
    scenes = (
        staged("points: [red, blue]", 0, 1, action=Formation(IN_A_ROW[:2])).scene,
        staged("points: [red, blue, red]", 0, 1).scene,
    )
    with pytest.raises(SwarmcError, match="3 colours for 2"):
        check_lights(Show("show", World((0, 0, 0), (5, 5, 5)), DRONES, scenes))


def test_a_sparkle_flashes_each_drone_at_its_own_times_in_a_few_steps():
    compiled = programs(staged("{color: blue, sparkle: {period: 1, duty: 0.3}}", 0, 3600))
    times = np.arange(3000, 3040, 0.01)
    red = np.array([[program.color_at(time)[0] for time in times] for program in compiled])
    assert (red > 0).mean(axis=1) == pytest.approx(0.3, abs=0.02)
    assert np.abs(np.corrcoef(red) - np.eye(4)).max() < 0.5
    assert {program.color_at(time)[2] for program in compiled for time in times[:300]} == {255}
    assert max(map(stored_steps, compiled)) <= 10


def test_a_sparkle_shows_on_drones_of_its_own_colour():
    [program, *_] = programs(staged("{color: white, sparkle: true}", 0, 9))
    levels = [program.color_at(time)[0] for time in np.arange(0, 9, 0.02)]
    assert max(levels) == 255 and 0 < np.median(levels) < 60
