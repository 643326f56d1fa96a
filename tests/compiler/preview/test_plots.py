from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from swarmc.errors import Culprits, SwarmcError
from swarmc.preview.fault import draw_fault
from swarmc.preview.flight import colors
from swarmc.preview.plots import animation
from swarmc.preview.plots.excerpt import Excerpt, excerpt
from swarmc.preview.plots.exposure import long_exposure
from swarmc.preview.plots.sheet import draw_sheet
from tests.support.staged import FORMULA, LIGHTS, MARKUP, WORLD, crossing


def pixels_like(image, color):
    return (np.abs(np.asarray(image.convert("RGB"), int) - color).max(axis=2) < 12).sum()


def test_colours_match_the_light_programs():
    times = np.concatenate([np.arange(0, 6, 0.25), np.arange(6, 14, 0.0371)])
    expected = [[program.color_at(time) for program in LIGHTS] for time in times]
    assert np.abs(colors(crossing(), times) * 255 - expected).max() <= 0.501


def test_the_sheet_has_every_figure_and_names_stay_text():
    svg = ElementTree.fromstring(draw_sheet(excerpt(crossing()), "all", "overview", "svg"))
    texts = [element.text for element in svg.findall(".//{*}text")]
    assert {f"{MARKUP} {FORMULA}", "Peak acceleration (m/s²)", "z (m)"} <= set(texts)
    assert len(svg.findall(".//{*}image")) == 1


def test_the_same_build_gives_the_same_file():
    first, second = (draw_sheet(excerpt(crossing()), "passes", "top", "pdf") for _ in range(2))
    assert first == second
    assert first.startswith(b"%PDF")


def test_a_scene_is_found_by_name_or_number():
    build = crossing()
    assert excerpt(build, "down").start == excerpt(build, "3").start == 9
    with pytest.raises(SwarmcError, match='Did you mean "down"'):
        excerpt(build, "dawn")
    with pytest.raises(SwarmcError, match="no refinement passes"):
        draw_sheet(excerpt(build, "up"), "passes", "top", "png")


def test_the_exposure_shows_each_light_on_its_side_of_the_stage():
    image = np.asarray(long_exposure(excerpt(crossing(), "up"), "audience"), int)
    left, right = np.hsplit(image, 2)
    greens = [(half[..., 1] - half[..., ::2].max(axis=2) > 100).sum() for half in (left, right)]
    assert greens[0] == 0 < greens[1]
    assert np.median(image) < 30


def test_a_gif_keeps_real_time_and_says_when_it_cannot():
    build = crossing()
    gif = Image.open(BytesIO(animation.animate(Excerpt(build, "", (), 5, 6), "top")))
    assert gif.n_frames * gif.info["duration"] == pytest.approx(1000, abs=2 * animation.FRAME_MS)
    assert animation.speed_up(excerpt(build)) == 1
    assert animation.speed_up(Excerpt(build, "", (), 0, 270)) == 10


@pytest.mark.parametrize("places", [((MARKUP, (0.3, 0.8, 1)), (FORMULA, (0.3, 0.8, 1.2))), ()])
def test_a_fault_shows_its_obstacle_in_red(tmp_path, places):
    file = tmp_path / "new" / "fault.png"
    draw_fault(Culprits(WORLD, places, (1,)), file, f"{FORMULA} is too near")
    assert pixels_like(Image.open(file), (223, 170, 172)) > 3000
