import pytest

from tests.support.showfiles import refusal, room_with


def scene(*lines):
    """The lines as a second scene, which starts on line 5."""
    return {"scenes": "\n  - takeoff\n  - " + "\n    ".join(lines)}


def drones(*entries):
    """A list that starts on line 3."""
    return {"drones": "".join(f"\n  - {{{entry}}}" for entry in entries)}


CASES = [
    ({"limts": "{}"}, 4, 'Did you mean "limits"?'),
    ({"obstacles": "[]"}, 4, 'It belongs under "space"'),
    ({"limits": "{speed: fast}"}, 4, 'limits.speed: must be a number, not "fast"'),
    ({"limits": "{speed: .nan}"}, 4, "must be a finite number"),
    ({"limits": "{speed: 1e999}"}, 4, "must be a finite number"),
    ({"limits": "{speed: 2 m/s}"}, 4, "Leave out the unit"),
    ({"limits": "\n  speed: 1,5"}, 5, "decimal point, not a comma"),
    ({"limits": "{speed: 0}"}, 4, "must be at least 0.001"),
    ({"limits": "{speed:2}"}, 4, "a colon and a space"),
    ({"firmware": "2026.1"}, 4, '"2026.01" or "2026.10"'),
    ({"firmware": "2019.09"}, 4, "came with 2020.02"),
    ({"firmware": "latest"}, 4, "is no release"),
    ({"planner": "{degree: 9}"}, 4, "cannot store pieces of degree 9"),
    ({"planner": "{degree: 3}"}, 4, "at least 4"),
    ({"planner": "\n  degree: 5\n  continuity: 5"}, 6, "2 to 4 at degree 5"),
    ({"planner": "{weights: [0, 0, 0, 0]}"}, 4, "all zero"),
    ({"music": "shw.yaml"}, 4, 'does not exist. Did you mean "show.yaml"?'),
    ({"space": "{min: [0, 0, 3], max: [4, 4, 0]}"}, 1, "Swap them"),
    ({"space": "{min: [0, 0, 0], max: [4, 0.2, 3]}"}, 1, "0.2 m along y"),
    ({"space": "{min: [0, 0, 0], max: [900, 900, 9], grid: 0.1}"}, 1, "limit is 4,000,000"),
    ({"space": "{min: [0, 0, 0]}"}, 1, 'the key "max" is missing'),
    ({"space": room_with("{ball: 1}")}, 1, "Use one of: box, cylinder, hull, mesh"),
    ({"drones": "[]"}, 2, "at least 1 entry"),
    ({"drones": "12"}, 2, "{grid: [4, 3]}"),
    ({"drones": "{name: a, home: [0, 0, 0]}"}, 2, 'Start each drone of a list with "- "'),
    ({"drones": "{grid: [4000, 3000]}"}, 2, "limit is 20,000"),
    ({"drones": "{grid: [4, 3], groups: {a: 5}}"}, 2, "add up to 5, but there are 12"),
    ({"drones": "{grid: [4, 3], spacing: [1, 1, 1]}"}, 2, "one for each axis"),
    (drones("home: [0, 0, 0]", "home: [1, 0]"), 4, "has only 2 entries"),
    (drones("name: a, home: [0, 0, 0]", "name: a, home: [1, 0, 0]"), 4, "on line 3 has it too"),
    (drones("home: [0, 0, 0], uri: E7E7"), 3, "is not a URI"),
    (drones("home: [0, 0, 0], uri: 'radio://0/126/2M/E7E7E7E701'"), 3, "channel up to 125"),
    (
        drones("home: [0, 0, 0], uri: 'radio://1/80/2m/e7e7e7e702'", "home: [1, 0, 0]"),
        4,
        "is repeated: cf01 on line 3",
    ),
    (scene("lnad"), 5, 'Did you mean "land"?'),
    (scene("name: nothing"), 5, "a scene needs one of"),
    (scene("spin: 1", "land: {}"), 6, 'shares a scene with "spin"'),
    (scene("spin: 0"), 5, "must not be 0"),
    (scene("spin: {axis: [0, 0, 0]}"), 5, "must point somewhere"),
    (scene("spin: 1", "assign: any"), 6, "applies only to"),
    (scene("spin: 1", "duration: 3", "at: 9"), 7, 'together with "duration"'),
    (scene("hold: 8 beats"), 5, "beats need a tempo"),
    (scene("hold: 1:75"), 5, "is not a time"),
    (scene("hold: -1"), 5, "between 0 and 14,400 s"),
    (scene("hold: 1", "hold: 2"), 6, "first on line 5"),
    (scene("takeoff:", "  height: 2.9"), 6, "Use 0.15 to 2.85 m"),
    (scene("lights: {color: #ff0000}"), 5, 'Use quotes: "#ff0000"'),
    (scene("lights:", "  color: #f00"), 6, "starts with #"),
    (scene("lights: {groups: {left: red}}"), 5, "no drone is in the group"),
    (scene("formation: {cirlce: 1}"), 5, 'Did you mean "circle"?'),
    (scene("formation: {circle: 1}", "center: [0, 0, 1]"), 6, 'It belongs under "formation"'),
    (scene("formation:", "  circle: 1", "  hold: 1"), 7, "It belongs in the scene itself"),
    (scene("formation: {circle: 1, sphere: 1}"), 5, 'together with "circle"'),
    (scene("formation: {circle: 1}", "assign: orderd"), 6, 'Did you mean "ordered"?'),
    (scene("formation: {circle: 1}", "assign: group"), 6, "no drone has a group"),
    (scene("formation:", "  circle: 3", "  count: 13"), 7, "only 12 drones"),
    (scene("formation: {points: [[0, 0, 1]], count: 1}"), 5, "already set"),
    (scene("formation: {groups: {left: {circle: 1}}}"), 5, "no drone is in this group"),
    (scene("formation: {line: {from: [0, 0, 1]}}"), 5, 'both "from" and "to"'),
    (scene("formation: {text: {string: ß, height: 2}}"), 5, 'has no "ß"'),
    (scene("play: nowhere/"), 5, "does not exist"),
    ({"scenes": "\n  - hold: 10\n  - land:\n    at: 5"}, 6, "last until 10 s"),
    ({"scenes": "\n  - hold: 3:00:00\n  - hold: 2:00:00"}, 5, "limit is 14,400 s"),
]


@pytest.mark.parametrize(("keys", "line", "words"), CASES, ids=[case[2] for case in CASES])
def test_an_error_names_file_line_and_cause(tmp_path, keys, line, words):
    error = refusal(tmp_path, **keys)
    assert words in error.message
    assert str(error.where) == f"{tmp_path / 'show.yaml'}:{line}"
