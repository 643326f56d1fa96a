"""Colours and fills of drawings and images."""

import struct
import zlib
from collections import Counter

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFile
from scipy.spatial import cKDTree

from swarmc.errors import SwarmcError
from swarmc.formations.picture import DIM_WHITE
from tests.support.showfiles import load

RED, BLUE, WHITE = (255, 0, 0), (0, 0, 255), (255, 255, 255)
HALVES = (
    '<rect width="40" height="80" fill="red"/><rect x="40" width="40" height="80" fill="blue"/>'
    '<ellipse cx="40" cy="97" rx="40" ry="5" opacity="0.1"/>'
)


def shown(folder, shape, drones=40):
    """The places (n, 2) of a flat shape, their colours, and the show's warnings."""
    hall, scenes = "{min: [-40, -40, 0], max: [40, 40, 3]}", f"[{{formation: {{{shape}}}}}]"
    show = load(folder, space=hall, drones=f"{{grid: [{drones}, 1], spacing: 0.5}}", scenes=scenes)
    action = show.scenes[0].action
    return action.points[:, :2], action.colors, " ".join(show.notes)


def drawn(folder, body, keys="", drones=40):
    (folder / "a.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg">{body}</svg>')
    return shown(folder, f"svg: {{path: a.svg, width: 8, {keys}}}", drones)


def ring(background):
    image = Image.new("RGBA", (300, 240), background)
    ImageDraw.Draw(image).ellipse((60, 20, 259, 219), outline=RED, width=50)
    return image


@pytest.mark.parametrize("fill", ["edges", "faces"])
def test_fills_light_their_drones_and_a_shadow_takes_none(tmp_path, fill):
    points, colors, notes = drawn(tmp_path, HALVES, f"colors: true, fill: {fill}")
    sides = {(x > 0, color) for x, color in zip(points[:, 0], colors, strict=True) if abs(x) > 0.1}
    assert sides == {(False, RED), (True, BLUE)}
    assert np.abs(points).max() <= 4.01
    assert "a faint shape is left out" in notes


def test_a_drawing_that_needs_its_hidden_paths_to_hold_the_drones_still_builds(tmp_path):
    # The square's edges hold 132 drones, and the circle within it, which does not show, more.
    body = '<rect width="40" height="40"/><circle cx="20" cy="20" r="15"/>'
    points, _, notes = drawn(tmp_path, body, drones=150)
    assert np.isclose(np.hypot(*points.T), 3, atol=0.01).sum() > 40
    assert "It needs width: 9." in notes and "hidden and faint parts too" in notes
    assert np.hypot(*drawn(tmp_path, body, drones=120)[0].T).min() >= 4
    with pytest.raises(SwarmcError, match="too small"):
        drawn(tmp_path, body, "colors: true", drones=150)


def test_colours_are_offered_but_not_assumed(tmp_path):
    _, colors, notes = drawn(tmp_path, HALVES)
    assert colors is None and "Write colors: true" in notes
    assert "colors" not in drawn(tmp_path, HALVES, "colors: false")[2]


def test_a_gradient_along_a_stroke_lights_each_drone_by_its_place(tmp_path):
    body = (
        '<linearGradient id="g" gradientUnits="userSpaceOnUse" x2="80"><stop stop-color="red"/>'
        '<stop offset="1" stop-color="blue"/></linearGradient>'
        '<path d="M0 0 L40 30 L80 0" fill="none" stroke="url(#g)"/>'
    )
    points, colors, _ = drawn(tmp_path, body, "colors: true", 21)
    shares = (points[:, :1] + 4) / 8
    assert np.abs(colors - (shares * BLUE + (1 - shares) * RED)).max() < 8


def test_black_is_never_an_unlit_drone(tmp_path):
    bordered = '<circle r="9" fill="red" stroke="black"/>'
    assert set(drawn(tmp_path, bordered, "colors: true")[1]) == {RED}
    assert set(drawn(tmp_path, '<circle r="9" fill="#2e3436"/>', "colors: true")[1]) == {WHITE}
    beside = f'{bordered}<circle cx="30" r="9"/>'
    assert set(drawn(tmp_path, beside, "colors: true")[1]) == {RED, DIM_WHITE}


@pytest.mark.parametrize(
    ("name", "background"),
    [("a.png", (0, 0, 0, 0)), ("a.png", "black"), ("a.png", "#0b1d3a"), ("a.jpg", "white")],
)
def test_an_image_is_filled_evenly_but_for_its_hole_and_background(tmp_path, name, background):
    image = ring(background)
    (image.convert("RGB") if "jpg" in name else image).save(tmp_path / name)
    points, colors, notes = shown(tmp_path, f"image: {{path: {name}, width: 8}}", 90)
    radii, gaps = np.hypot(*points.T), cKDTree(points).query(points, 2)[0][:, 1]
    assert 1.9 < radii.min() < 2.1 and 3.9 < radii.max() < 4.1
    assert gaps.max() < 1.5 * gaps.min()
    assert np.abs(np.subtract(colors, RED)).max() < 70
    assert ("taken for its background" in notes) == isinstance(background, str)


def test_a_dark_page_takes_no_drones_and_can_be_confirmed(tmp_path):
    body = '<rect width="40" height="40" fill="#0b1d3a"/><circle cx="20" cy="20" r="9" fill="red"/>'
    _, colors, notes = drawn(tmp_path, body, "colors: true")
    assert set(colors) == {RED} and 'Write background: "#0b1d3a" to confirm' in notes
    assert drawn(tmp_path, body, 'colors: true, background: "#0b1d3a"')[1:] == (colors, "")


def test_a_background_can_be_kept(tmp_path):
    ring("white").save(tmp_path / "a.png")
    _, colors, notes = shown(tmp_path, "image: {path: a.png, width: 8, background: none}")
    assert set(colors) == {RED, WHITE} and not notes


def test_an_image_can_be_outlined(tmp_path):
    ring((0, 0, 0, 0)).save(tmp_path / "a.png")
    points, colors, _ = shown(tmp_path, "image: {path: a.png, width: 8, fill: edges}", 45)
    radii = np.sort(np.hypot(*points.T))
    assert radii[:14] == pytest.approx(2, abs=0.05) and radii[-29:] == pytest.approx(4, abs=0.05)
    assert set(colors) == {RED}


def test_stripes_share_the_drones_by_area(art):
    _, colors, _ = shown(art, "image: {path: flag.png, width: 9}", 61)
    assert all(17 <= Counter(colors)[color] <= 23 for color in (RED, WHITE, BLUE))


def test_each_opaque_pixel_is_a_drone_the_right_way_up(tmp_path):
    image = Image.new("RGBA", (5, 4))
    for at, color in (((1, 1), RED), ((3, 1), BLUE), ((1, 2), WHITE)):
        image.putpixel(at, color)
    image.save(tmp_path / "a.png")
    points, colors, _ = shown(tmp_path, "image: {path: a.png, width: 3, fill: pixels}")
    assert dict(zip(colors, points.tolist(), strict=True)) == {
        RED: [-1, 0.5],
        BLUE: [1, 0.5],
        WHITE: [-1, -0.5],
    }


def test_more_pixels_than_drones_make_a_coarser_grid(art):
    points, colors, _ = shown(art, "image: {path: flag.png, width: 6, fill: pixels}", 26)
    assert [len(set(axis)) for axis in points.T] == [6, 4]
    assert Counter(colors) == {RED: 8, WHITE: 8, BLUE: 8}


@pytest.mark.parametrize("mode", ["P", "CMYK", "I;16", "turned"])
def test_a_picture_is_the_same_however_it_is_stored(tmp_path, mode):
    levels = np.repeat([[100, 200]], 16, axis=1).repeat(16, axis=0).astype(np.uint8)
    image, exif = Image.fromarray(levels), Image.Exif()
    if mode == "turned":
        image, exif[0x0112] = image.transpose(Image.Transpose.ROTATE_90), 6
    else:
        image = Image.fromarray(levels * np.uint16(257)) if mode == "I;16" else image.convert(mode)
    image.save(tmp_path / "a", "PNG" if mode in ("P", "I;16") else "JPEG", exif=exif)
    points, colors, _ = shown(tmp_path, "image: {path: a, width: 2}", 2)
    assert points.tolist() == [[-0.5, 0], [0.5, 0]]
    assert np.abs(np.subtract(colors, [[100], [200]])).max() <= 2


@pytest.mark.parametrize("side", [8_000, 100_000])
def test_too_many_pixels_are_refused_before_they_are_decoded(art, monkeypatch, side):
    data = bytearray((art / "flag.png").read_bytes())
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (art / "flag.png").write_bytes(data)
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda _: pytest.fail("it was decoded"))
    with pytest.raises(SwarmcError, match=r"flag\.png: too many pixels .* 50,000,000"):
        shown(art, "image: {path: flag.png, width: 9}")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: b"", "the file is empty"),
        (lambda data: data[:50], "this PNG image is cut short or damaged"),
        (lambda data: data[:-18] + b"xx" + data[-16:], "this PNG image is cut short or damaged"),
        (lambda data: b"\xff\xd8\xff" + data, "this JPEG image is cut short or damaged"),
        (lambda data: b"GIF89a" + data, "this is not a PNG or JPEG"),
        (lambda data: b"<svg/>", 'this is an SVG drawing. Write "svg"'),
    ],
    ids=range(6),
)
def test_an_unusable_image_is_named(art, spoil, words):
    (art / "flag.png").write_bytes(spoil((art / "flag.png").read_bytes()))
    with pytest.raises(SwarmcError, match=f"flag.png: {words}"):
        shown(art, "image: {path: flag.png, width: 9}")


def test_an_image_with_nothing_in_it_is_named(tmp_path):
    Image.new("RGBA", (9, 9)).save(tmp_path / "a.png")
    with pytest.raises(SwarmcError, match=r"a\.png: the image is wholly transparent"):
        shown(tmp_path, "image: {path: a.png, width: 9}")
