"""The show as the audience sees it: the storyboard, and a view that nothing fogs."""

from dataclasses import replace
from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from swarmc.cli.main import main
from swarmc.folder.model import BuiltScene
from swarmc.folder.read import read_build
from swarmc.folder.write import write_build
from swarmc.preview.plots.camera import Camera
from swarmc.preview.plots.excerpt import excerpt
from swarmc.preview.plots.sheet import draw_sheet
from swarmc.world import Box
from tests.support.staged import WORLD, crossing

HOLDS = tuple(BuiltScene(f"<{n}$", "formation", n, n + 0.5, n + 1) for n in range(6))
FRONT_ROWS = replace(WORLD, min=(-3, -6, 0), obstacles=(Box((-3, -6, 0), (3, -3, 3)),))


def test_a_show_of_many_scenes_plots_a_named_and_timed_still_of_each(tmp_path):
    write_build(crossing(scenes=HOLDS), tmp_path)
    assert (
        CliRunner().invoke(main, ["plot", str(tmp_path), "-o", f"{tmp_path}/a.svg"]).exit_code == 0
    )
    svg = ElementTree.parse(tmp_path / "a.svg")
    texts = {element.text for element in svg.findall(".//{*}text")}
    assert {scene.name for scene in HOLDS} | {f"{n}.5 s" for n in range(6)} <= texts
    assert len(svg.findall(".//{*}image")) == 6


@pytest.mark.parametrize(("eye", "side"), [(None, 1), ((0, 12, 1), 0)])
def test_a_still_is_seen_from_where_the_audience_is(tmp_path, eye, side):
    build = crossing(scenes=(replace(HOLDS[1], end=1.5),), world=replace(WORLD, audience=eye))
    build = read_build(write_build(build, tmp_path).path)
    image = Image.open(BytesIO(draw_sheet(excerpt(build), "storyboard", "top", "png")))
    pixels = np.asarray(image.convert("RGB"), int)[:, : image.width // 2 * 2]
    greens = [(half[..., 1] - half[..., 0] > 150).sum() for half in np.hsplit(pixels, 2)]
    assert greens[1 - side] == 0 < greens[side]


def test_an_obstacle_before_the_lens_is_outlined_and_one_behind_the_show_is_not():
    def changed_share(world):
        places = np.array([[-1, 0, 1], [1, 0, 2]], float)
        with_it, without = (
            Camera(each, places, "audience", (200, 120)).room
            for each in (world, replace(world, obstacles=()))
        )
        return (with_it != without).any(axis=2).mean()

    assert changed_share(FRONT_ROWS) < 0.1
    assert changed_share(replace(WORLD, obstacles=(Box((-3, 2, 0), (3, 3, 3)),))) > 0.5


@pytest.mark.parametrize("view", ["Overview", "Audience"])
def test_the_page_does_not_fog_the_stage(visit, view):
    page = visit(crossing(world=FRONT_ROWS))
    page.get_by_role("button", name=view).click()
    painted = page.evaluate("""() => {
        preview.draw();
        const { context } = preview.stage.front;
        const { data } = context.getImageData(0, 0, context.canvas.width, context.canvas.height);
        return data.filter((level, i) => i % 4 == 3 && level > 20).length / (data.length / 4);
    }""")
    assert 0 < painted < 0.08


@pytest.mark.parametrize("size", [(667, 320), (932, 430)], ids=str)
def test_play_is_in_view_on_a_phone_held_sideways(visit, size):
    viewport = dict(zip(("width", "height"), size, strict=True))
    page = visit(crossing(), viewport=viewport, has_touch=True, is_mobile=True)
    play, stage = (page.locator(part).bounding_box() for part in ("#play", "#stage"))
    assert play["y"] + play["height"] <= size[1]
    assert stage["height"] > size[1] / 2
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]
