"""An SVG drawing as a shape."""

from pathlib import Path

from swarmc.arrays import Floats
from swarmc.files.text import Notes
from swarmc.formations.artwork.drawing import read_drawing
from swarmc.formations.artwork.lines import visible_lines
from swarmc.formations.artwork.raster import greatest_channel
from swarmc.formations.drawn import Fill
from swarmc.formations.picture import Artwork, Picture

# Colours whose channels differ by more than this are no shade of grey.
_COLORFUL = 0.25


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


def read_outlines(path: Path) -> list[Floats]:
    """A polyline (n, 2) for each line that shows, in the page's units."""
    drawing = read_drawing(path, [])
    lines = visible_lines(drawing.raster, drawing.lines)
    return [(drawing.corner + line.points * drawing.pitch).round(9) for line in lines]
