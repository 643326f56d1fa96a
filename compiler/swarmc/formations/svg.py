"""An SVG drawing as a shape."""

from functools import cached_property
from pathlib import Path

from swarmc.arrays import Floats
from swarmc.files.text import Notes
from swarmc.formations.artwork.drawing import read_drawing
from swarmc.formations.artwork.lines import Contour, visible_lines
from swarmc.formations.artwork.raster import greatest_channel
from swarmc.formations.drawn import Fill
from swarmc.formations.picture import Artwork, Picture
from swarmc.formations.strokes import along_strokes
from swarmc.geometry.neighbours import least_gap

# Colours whose channels differ by more than this are no shade of grey.
_COLORFUL = 0.25
_NUDGES, _NEAR_MISS = 12, 0.8


class Svg(Picture):
    """What an SVG file shows, with its top towards +y."""

    fill: Fill = "edges"

    @property
    def _is_filled(self) -> bool:
        return self.fill == "faces"

    def _read(self) -> Artwork:
        notes: Notes = []
        drawing = read_drawing(Path(self.path), notes, keep_paper=self.background == "none")
        return Artwork(drawing.raster, drawing.lines, notes)

    def notes_on(self, places: Floats) -> list[str]:
        raster, notes = self._artwork.raster, super().notes_on(places)
        if self.colors is None:
            colors = raster.colors[raster.ink]
            if (greatest_channel(colors) + greatest_channel(-colors) > _COLORFUL).any():
                notes.append(
                    f"{Path(self.path).name} has colours. Write colors: true to light the drones "
                    "with them, or colors: false."
                )
        return notes

    def with_all_paths(self) -> "Svg | None":
        """As 0.1.0 drew it, unless it has a key that came later."""
        keys = {key: getattr(self, key) for key in self.model_fields_set}
        is_plain = keys.keys() <= {"path", *self.size_keys} and not self.keys_to_fit
        return _AllPaths.model_construct(**keys) if is_plain else None


class _AllPaths(Svg):
    """Every path of the file whole, even where it is hidden or faint."""

    @cached_property
    def _lines(self) -> list[Contour]:
        return [Contour(points) for points in read_drawing(Path(self.path), []).paths]

    def sample(self, count: int, metric: Floats) -> Floats:
        """Rounding breaks a symmetric drawing's ties, and 0.1.0 may have had better luck."""
        middle, pitch = self._bounds.mean(axis=0), self._pitch
        for nudge in range(_NUDGES):
            strokes = [(line.points - middle) * pitch * (1 + 1e-12 * nudge) for line in self._lines]
            places = along_strokes(strokes, count, metric, legible=True)
            if not _NEAR_MISS < least_gap(places @ metric) < 1:
                break
        return places

    def notes_on(self, places: Floats) -> list[str]:
        return []


def read_outlines(path: Path) -> list[Floats]:
    """A polyline (n, 2) for each line that shows, in the page's units."""
    drawing = read_drawing(path, [])
    lines = visible_lines(drawing.raster, drawing.lines)
    return [(drawing.corner + line.points * drawing.pitch).round(9) for line in lines]
