"""Lays out one figure, or all of them on a sheet."""

from collections.abc import Callable
from functools import partial

from swarmc.errors import SwarmcError
from swarmc.preview.plots.canvas import encode, new_figure, shorten
from swarmc.preview.plots.excerpt import Excerpt
from swarmc.preview.plots.exposure import SIZE, draw_exposure
from swarmc.preview.plots.passes import draw_passes, refined
from swarmc.preview.plots.paths import draw_paths
from swarmc.preview.plots.storyboard import draw_storyboard, height_of

_WIDTH_IN = 11
_HEIGHTS_IN = {"exposure": _WIDTH_IN * SIZE[1] / SIZE[0], "paths": 5.0, "passes": 3.4}
_TITLE_IN = 0.4


def draw_sheet(part: Excerpt, figure: str, view: str, kind: str) -> bytes:
    """A png, svg or pdf file of one figure, or of "all": the exposure, paths and passes."""
    drawers: dict[str, Callable[..., None]] = {
        "exposure": partial(draw_exposure, view=view),
        "paths": draw_paths,
    }
    if refined(part):
        drawers["passes"] = draw_passes
    elif figure == "passes":
        raise SwarmcError(
            f"{part.title} has no refinement passes, as no move needed smoothing. Plot its paths."
        )
    names = list(drawers) if figure == "all" else [figure]
    drawers["storyboard"] = partial(draw_storyboard, width=_WIDTH_IN)
    heights = [_HEIGHTS_IN.get(name) or height_of(part, _WIDTH_IN) for name in names]
    titled = figure != "exposure"
    with new_figure(_WIDTH_IN, sum(heights) + _TITLE_IN * titled) as sheet:
        if titled:
            sheet.suptitle(shorten(part.title, 80), x=0.01, ha="left", fontsize=14)
        rows = sheet.add_gridspec(len(names), height_ratios=heights)
        for row, name in enumerate(names):
            drawers[name](sheet.add_subfigure(rows[row]), part)
        return encode(sheet, kind)
