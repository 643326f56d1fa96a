"""Photographs of the show: a fixed camera, the room in the dark, and light that adds up."""

from math import dist

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter

from swarmc.arrays import Floats
from swarmc.preview.flight import bearing, envelope
from swarmc.preview.meshes import faces, outline, vertices
from swarmc.world import Obstacle, World

# Azimuth and elevation in radians, and the camera's distance in diagonals of the flight.
VIEWS = {
    "overview": (0.3, 0.3, 1.6),
    "audience": (0.0, 0.07, 1.6),
    "top": (0.0, np.pi / 2, 12.0),
    "side": (np.pi / 2, 0.02, 12.0),
    # Without perspective, as `depth` takes an audience whose place is not given.
    "eye": (0.0, 0.0, 1000.0),
}
_FILL = 0.94
_NEAR_M = 0.05
_NIGHT, _FLOOR, _GRID = (4, 6, 12), (10, 15, 28), (20, 28, 46)
_GLASS, _EDGE = (30, 38, 58, 70), (36, 46, 68)
_GRID_LINES = 24
# An obstacle on the camera's side of the flight is only outlined if it hides this share of it.
_FOGGY_SHARE = 0.25
# The room is drawn this many times too large and then reduced, which smooths its lines.
_OVERSAMPLING = 2
# A halo is blurred at this share of the picture's size, which is much quicker.
_HALO_REDUCTION = 4


class Camera:
    """Takes pictures of `size` (width, height), framed around `places` (..., 3)."""

    def __init__(self, world: World, places: Floats, view: str, size: tuple[int, int]) -> None:
        azimuth, elevation, distance = VIEWS[view]
        frame = envelope(places)
        low, high = frame.min(axis=0), frame.max(axis=0)
        middle = (low + high) / 2
        # Well back even from a small figure, so that no obstacle looms before the lens.
        distance *= max(dist(low, high), dist(world.min, world.max) / 1.5)
        if world.audience and view in ("audience", "eye"):
            azimuth, elevation = bearing(world.audience, middle)
            # From among the drones, no picture could hold them all.
            distance = max(dist(world.audience, middle), 0.6 * dist(low, high))
        right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
        level = np.cross([0, 0, 1], right)
        ahead = np.cos(elevation) * level - np.array([0, 0, np.sin(elevation)])
        self._axes = np.array([right, np.cross(ahead, right), ahead])
        self._eye = middle - ahead * distance
        self._distance, self._nearest = distance, ((frame - self._eye) @ ahead).min()
        sights = self._sights(frame)
        self._middle = (sights.min(axis=0) + sights.max(axis=0)) / 2
        self._focal = _FILL * (size / np.ptp(sights, axis=0)).min()
        self.size = size
        self.room = np.asarray(self._draw_room(world), np.float32) / 255

    def pixels(self, points: Floats) -> Floats:
        """Places in the picture (..., 2), from its top left corner, of points (..., 3)."""
        return (self._sights(points) - self._middle) * self._focal + np.array(self.size) / 2

    def expose(self, pixels: Floats, colors: Floats) -> Floats:
        """A film (height, width, 3) with each of `colors` (n, 3) spread over its nearest pixels."""
        width, height = self.size
        corner, share = np.divmod(np.clip(pixels, 0, (width - 2, height - 2)), 1)
        cell = (corner[:, 1] * width + corner[:, 0]).astype(np.int64)
        film = np.zeros((height * width, 3), np.float32)
        for down, across in np.ndindex(2, 2):
            weight = np.abs(1 - np.array([across, down]) - share).prod(axis=1, keepdims=True)
            np.add.at(film, cell + down * width + across, (colors * weight).astype(np.float32))
        return film.reshape(height, width, 3).astype(float)

    def develop(self, film: Floats, blur: float, halo: float) -> Image.Image:
        """The film over the room. `blur` is the lens's, in pixels; `halo` the strength of glow."""
        (width, height), step = self.size, _HALO_REDUCTION
        coarse = film.reshape(height // step, step, width // step, step, 3).mean(axis=(1, 3))
        glow = sum(gaussian_filter(coarse, (sigma, sigma, 0)) for sigma in (1, width / 250))
        haze = halo * np.repeat(np.repeat(glow, step, axis=0), step, axis=1)
        light = gaussian_filter((film + haze).astype(np.float32), (blur, blur, 0), truncate=3)
        # Strong light of any colour burns to white, as on film.
        light += 0.07 * light.sum(axis=2, keepdims=True)
        picture = 1 - (1 - self.room) * np.exp(-light)
        return Image.fromarray((picture * 255).round().astype(np.uint8))

    def _sights(self, points: Floats) -> Floats:
        seen = (points - self._eye) @ self._axes.T
        return seen[..., :2] / np.maximum(seen[..., 2:], _NEAR_M)

    def _draw_room(self, world: World) -> Image.Image:
        width, height = self.size
        image = Image.new("RGB", (width * _OVERSAMPLING, height * _OVERSAMPLING), _NIGHT)
        pen = ImageDraw.Draw(image, "RGBA")
        (x0, y0, z), (x1, y1, _) = world.min, world.max
        floor = np.array([[x0, y0, z], [x1, y0, z], [x1, y1, z], [x0, y1, z]])
        self._trace(pen, floor, _FLOOR, _GRID)
        step = max(0.5, np.ceil(max(x1 - x0, y1 - y0) / _GRID_LINES * 2) / 2)
        for x in np.arange(x0, x1, step):
            self._trace(pen, np.array([[x, y0, z], [x, y1, z]]), None, _GRID)
        for y in np.arange(y0, y1, step):
            self._trace(pen, np.array([[x0, y, z], [x1, y, z]]), None, _GRID)
        for obstacle in world.obstacles:
            self._draw_obstacle(pen, obstacle)
        return image.reduce(_OVERSAMPLING)

    def _draw_obstacle(self, pen: ImageDraw.ImageDraw, obstacle: Obstacle) -> None:
        corners = vertices(obstacle)
        depths = (corners - self._eye) @ self._axes[2]
        is_outline = depths.min() < _NEAR_M or self._would_fog(corners, depths.mean())
        if depths.min() >= _NEAR_M:
            silhouette = outline(self.pixels(corners))
            if not is_outline:
                pen.polygon((silhouette * _OVERSAMPLING).ravel().tolist(), _GLASS)
            else:
                ring = np.r_[silhouette, silhouette[:1]] * _OVERSAMPLING
                pen.line(ring.ravel().tolist(), _EDGE, _OVERSAMPLING)
        for face in faces(obstacle):
            if face.outlined and (is_outline or face.normal @ (self._eye - face.corners[0]) > 0):
                self._trace(pen, face.corners, None, _EDGE)

    def _would_fog(self, corners: Floats, depth: float) -> bool:
        """Whether an obstacle stands before all of the flight, or before much of it."""
        share = np.ptp(np.clip(self.pixels(corners) / self.size, 0, 1), axis=0).prod()
        return bool(depth < self._nearest or (depth < self._distance and share > _FOGGY_SHARE))

    def _trace(
        self,
        pen: ImageDraw.ImageDraw,
        corners: Floats,
        fill: tuple[int, ...] | None,
        edge: tuple[int, ...] | None,
    ) -> None:
        seen = _in_front(corners, (corners - self._eye) @ self._axes[2] - _NEAR_M)
        if len(seen) > 1:
            points = (self.pixels(seen) * _OVERSAMPLING).ravel().tolist()
            if fill:
                pen.polygon(points, fill)
            if edge:
                pen.line(points + points[:2], edge, _OVERSAMPLING)


def _in_front(corners: Floats, depths: Floats) -> Floats:
    """The part of a convex polygon whose depth is not negative."""
    kept = []
    for i, depth in enumerate(depths):
        if (depth < 0) != (depths[i - 1] < 0):
            kept.append(
                corners[i] + (corners[i - 1] - corners[i]) * depth / (depth - depths[i - 1])
            )
        if depth >= 0:
            kept.append(corners[i])
    return np.array(kept)
