"""What is drawn of an SVG file, held against CairoSVG, which shares no code with the reader."""

import io

import numpy as np
import pytest
import resvg_py
from PIL import Image
from scipy.ndimage import distance_transform_edt, maximum_filter, minimum_filter
from scipy.spatial import cKDTree

from swarmc.errors import SwarmcError
from swarmc.formations.artwork.drawing import read_drawing
from swarmc.formations.strokes import in_steps
from swarmc.formations.svg import read_outlines

ZOOM = 3
PAGE = 'width="100" height="100" viewBox="0 0 100 100"'
SPACES = (
    'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
    'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" '
    'xmlns:sodipodi="http://sodipodi.sourceforge.net/DTD/sodipodi-0.dtd"'
)
TRIANGLE = '<path d="M10 10 H60 L20 50 Z" fill="red"/>'
DOT = '<circle cx="80" cy="80" r="10" fill="blue"/>'
STOPS = '<stop stop-color="red"/><stop offset="1" stop-color="blue"/>'
PNG = 'href="data:image/png;base64,iVBORw0KGgo="'

# Each is the root's attributes and its content.
AREAS = {
    "size in em": ('width="6.25em" height="6.25em" viewBox="0 0 50 50"', TRIANGLE),
    "size in percent": ('width="100%" height="100%" viewBox="0 0 100 100"', TRIANGLE),
    "inkscape layers in mm": (
        'width="26.458mm" height="26.458mm" viewBox="20 30 80 80"',
        '<sodipodi:namedview pagecolor="#fff"/><metadata>words</metadata>'
        f'<g inkscape:groupmode="layer" transform="translate(20,30)">{TRIANGLE}</g>'
        '<g inkscape:groupmode="layer" style="display:none"><text>note</text></g>',
    ),
    "inkscape clone": (
        PAGE,
        f'<g id="a">{TRIANGLE}</g>'
        '<use xlink:href="#a" transform="rotate(180,50,50)" width="100%" height="100%"/>',
    ),
    "inkscape linked gradient": (
        PAGE,
        f'<defs><linearGradient id="s">{STOPS}</linearGradient><linearGradient id="g" '
        'xlink:href="#s" x1="0" x2="40" gradientUnits="userSpaceOnUse" '
        'gradientTransform="scale(2)"/></defs>'
        '<rect x="10" y="20" width="70" height="40" ry="12" style="fill:url(#g)"/>',
    ),
    "illustrator classes": (
        PAGE,
        "<style>.st0{fill:#0f0}.st1,.st2{display:none} g>.st3{fill:none}</style>"
        '<polygon class="st0" points="10,10 60,20 30,70 "/><rect class="st2" width="90" '
        f'height="90"/><g><circle class="st3" cx="50" cy="50" r="45"/></g>{DOT}',
    ),
    "illustrator switch": (
        PAGE,
        '<switch><foreignObject requiredExtensions="http://ns.adobe.com/AdobeIllustrator/10.0/" '
        f'width="1" height="1"/><g>{TRIANGLE}</g>{DOT}</switch>',
    ),
    "illustrator clip": (
        PAGE,
        '<defs><circle id="c" cx="50" cy="50" r="30"/></defs><clipPath id="p">'
        '<use xlink:href="#c"/></clipPath><g style="clip-path:url(#p)">'
        '<rect width="50" height="99" fill="red"/><rect x="50" width="50" height="60"/></g>',
    ),
    "figma frame": (
        f'{PAGE} fill="none"',
        f'<g clip-path="url(#f)"><circle cx="70" cy="70" r="28" fill="#0af"/>{TRIANGLE}</g>'
        '<defs><clipPath id="f"><rect width="80" height="80" fill="white"/></clipPath></defs>',
    ),
    "even-odd hole": (PAGE, '<path fill-rule="evenodd" d="M10 10H90V90H10ZM30 30H70V70H30Z"/>'),
    "filled hole": (PAGE, '<path d="M10 10H90V90H10ZM30 30H70V70H30Z"/>'),
    "unclosed fill": (PAGE, '<path d="M10 10 h60 v60"/><polyline points="5,50 30,90 5,90"/>'),
    "union": (PAGE, '<circle cx="40" cy="50" r="30"/><circle cx="65" cy="50" r="30"/>'),
    "one hides another": (PAGE, f'{TRIANGLE}<circle cx="40" cy="35" r="20" fill="lime"/>'),
    "compact arcs": (PAGE, '<path d="M20 50a20 20 0 0140 0l.5.5c10 30-30 40-40 9zl-9-9-5 30z"/>'),
    "skew": (PAGE, f'<g transform="skewX(20) matrix(1 .2 0 1 0 5)">{TRIANGLE}</g>'),
    "lengths in percent": (PAGE, '<ellipse cx="50%" cy="0.5in" rx="30%" ry="15pt"/>'),
    "nested viewport": (
        PAGE,
        f'<svg x="40" y="10" width="50" height="80" viewBox="0 0 70 70">{TRIANGLE}</svg>',
    ),
    "letterbox": ('width="100" height="100" viewBox="0 0 140 70"', TRIANGLE),
    "stretched": (
        'width="100" height="100" viewBox="0 0 140 70" preserveAspectRatio="none"',
        TRIANGLE,
    ),
    "off the page": (PAGE, f'{TRIANGLE}<circle cx="95" cy="70" r="20"/><circle cx="300" r="9"/>'),
    "radial gradient": (
        PAGE,
        f'<radialGradient id="g">{STOPS}</radialGradient>'
        '<circle cx="50" cy="50" r="40" fill="url(#g)"/>',
    ),
    "current colour": (
        f'{PAGE} color="teal"',
        '<circle cx="50" cy="50" r="9" fill="currentColor"/>',
    ),
    "symbol": (
        PAGE,
        f'<symbol id="s" viewBox="0 0 70 70">{TRIANGLE}</symbol>'
        '<use xlink:href="#s" x="50" y="40" width="40" height="40"/>',
    ),
    "transform origin": (PAGE, f'<g transform="scale(.5)" transform-origin="90 90">{TRIANGLE}</g>'),
    "inkscape stripes": (
        PAGE,
        '<pattern id="p" width="30" height="30" patternUnits="userSpaceOnUse"><rect width="15" '
        'height="30" fill="red"/></pattern>'
        '<rect x="5" y="9" width="80" height="70" fill="url(#p)"/>',
    ),
    "figma mask": (
        PAGE,
        '<mask id="m" style="mask-type:alpha" maskUnits="userSpaceOnUse" x="0" y="0" width="100" '
        'height="100"><circle cx="50" cy="50" r="30" fill="#d9d9d9"/></mask>'
        '<g mask="url(#m)"><rect width="100" height="60" fill="red"/></g>',
    ),
    "luminance mask": (
        PAGE,
        '<mask id="m"><rect width="100" height="100" fill="#fff"/><circle cx="60" cy="50" r="25"/>'
        '</mask><circle cx="45" cy="50" r="30" fill="gold" mask="url(#m)"/>',
    ),
}
# CairoSVG misdraws these, so resvg is asked, about the file as it was written.
BEYOND_CAIRO = ("figma mask", "luminance mask")


def saved(folder, body, root=PAGE):
    (path := folder / "a.svg").write_text(f"<svg {SPACES} {root}>{body}</svg>")
    return path


def rendered(path, name=""):
    """RGBA (rows, columns, 4) from 0 to 1, with `ZOOM` pixels to a unit of the page."""
    size = 100 * ZOOM
    if name in BEYOND_CAIRO:
        png = resvg_py.svg_to_bytes(svg_path=str(path), width=size, skip_system_fonts=True)
    else:
        try:
            import cairosvg
        except OSError:
            pytest.skip("CairoSVG needs the cairo library")
        png = cairosvg.svg2png(path.read_bytes(), parent_width=100, parent_height=100, scale=ZOOM)
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA")) / 255


def dense(path):
    return np.concatenate([in_steps(line, 0.2) for line in read_outlines(path)]) * ZOOM


def farthest(points, others):
    """In units of the page."""
    return cKDTree(others).query(points)[0].max() / ZOOM


@pytest.mark.parametrize("name", AREAS)
def test_outlines_and_colours_agree_with_a_renderer(tmp_path, name):
    path = saved(tmp_path, *AREAS[name][::-1])
    picture = np.pad(rendered(path, name), ((1, 1), (1, 1), (0, 0)))
    picture[..., :3] *= picture[..., 3:]
    step = (maximum_filter(picture, (2, 2, 1)) - minimum_filter(picture, (2, 2, 1))).max(axis=2)
    edges, ours = np.argwhere(step > 0.3)[:, ::-1] - 1, dense(path)
    assert farthest(ours, edges) < 1
    assert farthest(edges, ours) < 1.5

    inner = np.argwhere(distance_transform_edt((step < 0.1) & (picture[..., 3] > 0.5)) > 2)
    drawing, theirs = read_drawing(path, []), picture[*inner.T]
    colors, _ = drawing.raster.at(((inner[:, ::-1] - 0.5) / ZOOM - drawing.corner) / drawing.pitch)
    assert np.abs(colors - theirs[:, :3] / theirs[:, 3:]).max() < 0.04


@pytest.mark.parametrize(
    ("body", "width"),
    [
        ('<path d="M10 80 Q50 -20 90 80 M50 10 V90"/>', 9),
        ('<path d="M10 10 L90 20 L10 30" stroke-linecap="square"/>', 4),
        ('<line x1="10" y1="50" x2="90" y2="50"/><circle cx="50" cy="50" r="20"/>', 1),
        ('<path d="M5 50 H95" stroke-dasharray="18"/>', 2),
        ('<clipPath id="c"><rect width="60" height="99"/></clipPath>'
         '<circle cx="50" cy="50" r="30" clip-path="url(#c)"/>', 2),
    ],
    ids=range(5),
)  # fmt: skip
def test_a_stroke_is_one_line_along_its_middle(tmp_path, body, width):
    path = saved(tmp_path, f'<g fill="none" stroke="red" stroke-width="{width}">{body}</g>')
    depth, ours = distance_transform_edt(rendered(path)[..., 3] > 0.5), dense(path)
    assert farthest(ours, np.argwhere(depth > 0)[:, ::-1]) < 1
    assert farthest(np.argwhere(depth > 0)[:, ::-1], ours) < 2 * width
    assert np.percentile(depth[*ours.astype(int).T[::-1]], 15) / ZOOM > 0.3 * width


@pytest.mark.parametrize("opacity", [0.33, 0.334, 0.34, 0.35, 0.36])
def test_a_pale_shape_is_drawn_or_reported(tmp_path, opacity):
    path, notes = saved(tmp_path, f'{TRIANGLE}<g opacity="{opacity}">{DOT}</g>'), []
    read_drawing(path, notes)
    assert (len(read_outlines(path)), len(notes)) == ((2, 0) if opacity > 1 / 3 else (1, 1))


def test_a_marker_is_drawn(tmp_path):
    marker = (
        '<marker id="m" overflow="visible" orient="auto"><path d="M0 -9 L15 0 L0 9Z"/></marker>'
    )
    path = saved(tmp_path, f'{marker}<path d="M10 50 H70" stroke="red" marker-end="url(#m)"/>')
    assert farthest(np.argwhere(rendered(path)[..., 3] > 0.5)[:, ::-1], dense(path)) < 6
    assert dense(path).max(axis=0) / ZOOM == pytest.approx([85, 59], abs=1)


@pytest.mark.parametrize(
    "unseen",
    [
        '<path fill="#fff" d="M0 0h100v100H0z"/>',
        '<polygon fill="white" points="-9,-9 120,-9 120,120 -9,120"/>',
        '<rect width="100%" height="100%" fill="#f5f5f5"/>'
        '<rect width="99" height="99" fill="#fff"/>',
        '<ellipse cx="50" cy="80" rx="40" ry="5" opacity="0.1"/>',
        '<g opacity=".5"><circle cx="70" cy="70" r="9" fill="rgba(0,0,0,.4)"/></g>',
        f'<image {PNG} width="90" height="90" opacity=".3"/>',
        '<text visibility="hidden">a</text><text fill="none">b</text><flowRoot/>',
        '<foreignObject><div style="backdrop-filter:blur(2px)"/></foreignObject>',
        '<circle cx="25" cy="20" r="4" fill="lime"/>',
    ],
    ids=range(9),
)
def test_paper_shadows_and_hidden_things_take_no_drones(tmp_path, unseen):
    [outline] = read_outlines(saved(tmp_path, unseen + TRIANGLE))
    assert outline.tolist() == [[10, 10], [60, 10], [20, 50], [10, 10]]


@pytest.mark.parametrize(
    "body",
    [
        '<filter id="f"><feDropShadow dx="9" dy="9" stdDeviation="0"/></filter>'
        f'<g filter="url(#f)">{TRIANGLE}</g>',
        f'<g opacity="0.2">{TRIANGLE}</g>',
        TRIANGLE.replace('fill="red"', 'fill="none" stroke="red" stroke-width="0.001"'),
        TRIANGLE.replace('"red"', '"var(--fill-0, red)" style="fill:color(display-p3 1 0 0)"'),
        '<path d="M0 0 H50 L10 40 Z" fill="red" style="transform:translate(10%, 10px)"/>',
    ],
    ids=["shadow", "all faint", "hairline", "figma colours", "css transform"],
)
def test_a_red_triangle_stays_one(tmp_path, body):
    [outline] = read_outlines(path := saved(tmp_path, body))
    assert outline.tolist() == [[10, 10], [60, 10], [20, 50], [10, 10]]
    raster = read_drawing(path, []).raster
    assert np.median(raster.colors[raster.ink], axis=0).tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            '<rect width="99" height="99" fill="url(#p)"/><defs><pattern id="p" width="1" '
            f'height="1"><use xlink:href="#i"/></pattern><image id="i" {PNG}/></defs>',
            "has a bitmap",
        ),
        (
            '<pattern id="p" width="9" height="9"><text>A</text></pattern>'
            '<rect width="99" height="99" style="fill:url(\'#p\')"/>',
            "has text",
        ),
        (
            '<meshgradient id="m"/><rect width="9" height="9" fill="url(#m)"/>',
            "<meshgradient> fill",
        ),
        ("<flowRoot><flowPara>Hi</flowPara></flowRoot>", "has text"),
        (
            '<clipPath id="c"><text>A</text></clipPath><g clip-path="url(#c)"/>',
            "<clipPath> .* text",
        ),
        (f'<mask id="m"><image {PNG}/></mask><g mask="url(#m)"/>', "<mask> .* bitmap"),
        (
            '<foreignObject><div style="background:conic-gradient(red,blue)"/></foreignObject>',
            "HTML",
        ),
        ('<use href="other.svg#a"/>', "another file"),
        ('<circle r="9" fill="oklch(0.6 0.2 30)"/>', r"oklch\(\)"),
        ('<circle r="9" style="transform:scale(2);transform-box:fill-box"/>', "transform-box"),
    ],
    ids=range(10),
)
def test_what_cannot_be_drawn_is_refused_by_name(tmp_path, body, words):
    with pytest.raises(SwarmcError, match=f"a.svg: .*{words}"):
        read_outlines(saved(tmp_path, TRIANGLE + body))


def test_what_lies_off_the_page_is_reported(tmp_path):
    notes = []
    read_drawing(saved(tmp_path, AREAS["off the page"][1]), notes)
    assert "a part of a.svg lies off its page" in notes[0]
    assert len(read_outlines(saved(tmp_path, '<circle cx="300" r="9"/>'))) == 1
