import pytest

from swarmc.errors import TimingError
from tests.support.judge import faults
from tests.support.passages import tunnel_show, window_show
from tests.support.random_shows import random_show
from tests.support.shows import built

PLANNED_AGAIN = "the show was late, so this move was planned again"


def timed(show, **time):
    show["scenes"][0] |= time
    return show


@pytest.mark.parametrize(
    ("show", "least"),
    [(tunnel_show(0)[0], 5.18), (tunnel_show(2)[0], 4.93), (random_show(13, 30), 4.87)],
    ids=["tunnel 0", "tunnel 2", "bent lines"],
)
def test_the_least_duration_that_the_first_release_offered_still_builds(show, least, tmp_path):
    build = built(timed(show, duration=least), tmp_path)
    assert build.scenes[0].arrive == pytest.approx(least, abs=0.003)
    assert faults(show, build) == []


def test_a_move_that_is_planned_again_says_so(tmp_path):
    usual = built(tunnel_show(0)[0], tmp_path)
    hurried = built(timed(tunnel_show(0)[0], at=usual.duration - 0.02), tmp_path)
    assert hurried.duration < usual.duration
    assert PLANNED_AGAIN in hurried.notes[-1]
    assert not any(PLANNED_AGAIN in note for note in usual.notes)


@pytest.mark.parametrize(("duration", "tries_again"), [(4, True), (2, False)])
def test_a_time_that_patience_cannot_meet_is_refused_with_one_that_works(
    duration, tries_again, tmp_path
):
    said = []
    with pytest.raises(TimingError) as caught:
        built(timed(tunnel_show(0)[0], duration=duration), tmp_path, progress=said.append)
    assert any("more patience" in line for line in said) == tries_again
    offered = float(caught.value.message.split("at least ")[1].split()[0])
    build = built(timed(tunnel_show(0)[0], duration=offered), tmp_path)
    assert not any(PLANNED_AGAIN in note for note in build.notes)


def test_an_arrival_is_hopeless_by_its_moves_and_not_by_the_holds_before(tmp_path):
    show, said = timed(tunnel_show(0)[0], at=61), []
    show["scenes"].insert(0, {"hold": 60})
    with pytest.raises(TimingError):
        built(show, tmp_path, progress=said.append)
    assert not any("more patience" in line for line in said)


def there_and_back(show, **time):
    homes = [drone["home"] for drone in show["drones"]]
    show["scenes"].append({"name": "back", "formation": {"points": homes}} | time)
    return show


def test_a_scene_that_patience_brings_in_on_time_is_not_blamed_beside_another(tmp_path):
    show = there_and_back(timed(tunnel_show(0)[0], duration=5.18), duration=1)
    with pytest.raises(TimingError, match=r'^[^\n]*"back": a duration of 1 s[^\n]*$'):
        built(show, tmp_path)


def test_a_move_that_is_on_time_keeps_its_shortcut(tmp_path):
    usual = built(there_and_back(window_show(0)[0]), tmp_path)
    late = there_and_back(
        window_show(0)[0], duration=0.9 * (usual.duration - usual.scenes[1].start)
    )
    said = []
    with pytest.raises(TimingError):
        built(late, tmp_path, cache=False, progress=said.append)
    again = said[next(n for n, line in enumerate(said) if "more patience" in line) :]
    assert {line.split(":")[0] for line in again if "searching for" in line} == {"back"}
