"""Spreads places over a flat area, so that its silhouette and its colours stay recognisable.

Patches of one colour share the places by their area, and Lloyd's method evens them out within each
patch. Ink counts for more where little other ink is near, so tips and thin lines get theirs.
The rim pulls much harder than the rest, so the outer places line up on it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.formations.artwork.lines import signed_area
from swarmc.formations.artwork.raster import SIDE_PX, Raster
from swarmc.formations.lattice import lattice
from swarmc.formations.shape import in_space
from swarmc.formations.sight import View
from swarmc.formations.spacing import ROOMY, blended, farthest_first, repulsion
from swarmc.geometry.neighbours import Cloud, least_gap, nearest_others

# A step of this much in a channel, from one pixel to the next, parts two patches.
_PATCH_CONTRAST = 0.06
_LEAST_SAMPLES, _SAMPLES_A_PLACE = 3000, 12
# Lloyd's rounds times samples, which keeps large counts quick.
_WORK, _LEAST_ROUNDS, _MOST_ROUNDS = 100_000, 6, 30
# The rounds of repulsion, and those before which crowded places move to the widest gaps.
_PUSHES, _DECROWDINGS = 14, (3, 6, 9)
# The rim pulls a place as a band of ink would that is this many spacings wide.
_RIM_PULL = 5
# The least gap that comes out, as a share of the side of the square that each place has.
_YIELD = 0.9
# How far from square the cells of a rectangle's rows and columns may be.
_MOST_STRETCH = 1.45


@dataclass(frozen=True, eq=False)
class Area:
    """Pixels, whose position (x, y) from the top left is at `corner + (x, -y) * pitch` metres.

    Attributes:
        patches: (rows, columns) the number of each pixel's patch, or 0 outside the area.
    """

    patches: Ints
    corner: Floats
    pitch: float

    @classmethod
    def within(cls, loops: Sequence[Floats]) -> Self:
        """Inside closed lines (n, 2). One that runs the other way round is a hole."""
        from PIL import Image, ImageDraw

        points = np.concatenate(loops)
        corner = np.array([points[:, 0].min(), points[:, 1].max()])
        pitch = float(np.ptp(points, axis=0).max()) / SIDE_PX or 1.0
        columns, rows = np.ceil(np.ptp(points, axis=0) / pitch).astype(int) + 1
        winding = np.zeros((rows, columns), np.int64)
        for loop in loops:
            image, pixels = Image.new("1", (columns, rows)), (loop - corner) * [1, -1] / pitch
            ImageDraw.Draw(image).polygon(pixels.ravel().tolist(), 1)
            winding += np.asarray(image) * (1 if signed_area(loop) >= 0 else -1)
        return cls((winding != 0).astype(np.int64), corner, pitch)

    def spread(self, count: int, metric: Floats) -> Floats:
        """Places (count, 3), from the bottom up. Spare room evens out the gaps in metres."""
        return self._spread(count, metric, self._blends(count, metric))

    def spread_as_seen(self, count: int, view: View) -> Floats:
        """Places (count, 3) that are even for the audience, but for perspective."""
        return self._spread(count, view.metric, [view.metric])

    def _spread(self, count: int, metric: Floats, blends: Iterable[Floats]) -> Floats:
        best, widest = np.empty((0, 3)), -1.0
        for blend in blends:
            flat = np.linalg.cholesky(blend[:2] @ blend[:2].T) * [[1], [-1]]
            pixels = self._in_rows(count, flat)
            pixels = self._relaxed(count, flat) if pixels is None else pixels
            places = in_space(self.corner + pixels * [1, -1] * self.pitch)
            if (gap := least_gap(places @ metric)) > widest:
                best, widest = places, gap
            if widest >= ROOMY:
                break
        return best[np.lexsort(best.round(6).T)]

    def _blends(self, count: int, metric: Floats) -> Iterator[Floats]:
        """The metrics that are worth trying, from plain metres to the downwash's own."""
        stretches = np.linalg.svd(metric[:2], compute_uv=False)
        share = np.count_nonzero(self.patches) * self.pitch**2 / count
        for downwash in (0, 0.5) if stretches[1] < 0.98 * stretches[0] else ():
            squeeze = (stretches[1] / stretches[0]) ** ((1 - downwash) / 2)
            if _YIELD * np.sqrt(share * stretches.prod()) * squeeze >= 0.9 * ROOMY:
                yield blended(metric, downwash)
        yield metric

    def _in_rows(self, count: int, flat: Floats) -> Floats | None:
        """Rows and columns, which read best, if the area is a rectangle that they fill."""
        y, x = (np.flatnonzero(self.patches.any(axis=axis)) for axis in (1, 0))
        size = np.array([x[-1] + 1 - x[0], y[-1] + 1 - y[0]])
        if np.count_nonzero(self.patches) < 0.99 * size.prod():
            return None
        shapes = [(n, count // n) for n in range(1, count + 1) if count % n == 0]
        cells = size / np.array(shapes) * np.linalg.norm(flat, axis=1)
        stretch = cells.max(axis=1) / cells.min(axis=1)
        if stretch.min() > _MOST_STRETCH:
            return None
        counts = shapes[stretch.argmin()]
        pixels = lattice(counts, size / counts)[:, :2] + [x[0], y[0]] + size / 2
        # The rows must not miss a stripe, or make one much wider than it is.
        bins = int(self.patches.max()) + 1
        hit = np.bincount(self.patches[*pixels.astype(np.int64).T[::-1]], minlength=bins)[1:]
        due = np.bincount(self.patches.ravel())[1:] * count / size.prod()
        return pixels if (np.abs(hit - due) <= 0.3 * due + 1).all() else None

    def _relaxed(self, count: int, flat: Floats) -> Floats:
        samples, weights, pull, patches = self._samples(count)
        seats = _apportioned(np.bincount(patches, weights).astype(float), count)
        if not seats[patches].all():  # A patch without a place joins its neighbours.
            pull = np.where(seats[patches], pull, weights)
            seated = np.flatnonzero(seats[patches])
            patches = patches[
                seated[Cloud(in_space(samples[seated])).nearest(in_space(samples))[1]]
            ]
            patches = patches[:, 0]
        # Each patch lies in a plane of its own, so that no place is drawn across a border.
        spots = samples @ flat
        spots = np.column_stack([spots, patches * 2 * np.ptp(spots) + patches])
        places = np.concatenate(
            [
                _halved(spots[patches == patch], weights[patches == patch], seats[patch])
                for patch in np.flatnonzero(seats)
            ]
        )
        for _ in range(int(np.clip(_WORK / len(spots), _LEAST_ROUNDS, _MOST_ROUNDS))):
            cells = Cloud(places, 0).nearest(spots)[1][:, 0]
            mass = np.bincount(cells, pull, count)
            for axis in range(2):
                moment = np.bincount(cells, pull * (spots[:, axis] - places[cells, axis]), count)
                # Overshooting the centroid settles in about half the rounds.
                places[:, axis] += 1.6 * moment / np.maximum(mass, 1e-300)
        return self._parted(places, spots, flat)

    def _parted(self, places: Floats, spots: Floats, flat: Floats) -> Floats:
        """Pixel positions of the places, pushed apart where they are close, and kept on the ink."""
        cloud, back = Cloud(spots, 0), np.linalg.inv(flat)
        leash = np.median(cloud.nearest(spots[:: len(spots) // 50 + 1], 2)[0][:, 1]) / 2
        for push in range(_PUSHES):
            if len(places) > 1:
                places = _decrowded(places, spots) if push in _DECROWDINGS else places
                places = places + 1.5 * repulsion(places * [1, 1, 0], 6)
            distances, nearest = cloud.nearest(places)
            anchors = spots[nearest[:, 0]]
            places = anchors + (places - anchors) * np.minimum(leash / (distances + 1e-300), 1)
            pixels, own = places[:, :2] @ back, anchors[:, :2] @ back
            is_astray = self._patch_at(pixels) != self._patch_at(own)
            places[is_astray] = anchors[is_astray]
        return places[:, :2] @ back

    def _patch_at(self, pixels: Floats) -> Ints:
        inside = np.clip(pixels, 0, np.subtract(self.patches.shape[::-1], 1e-9))
        return self.patches[*inside.astype(np.int64).T[::-1]] * (inside == pixels).all(axis=1)

    def _samples(self, count: int) -> tuple[Floats, Floats, Floats, Ints]:
        """Pixels gathered in the cells of a grid, apart for each patch and for the rim.

        Returns their centroids (n, 2), their weight in sharing out the places, their pull on a
        place, and their patches.
        """
        from scipy.ndimage import uniform_filter

        ink = np.pad(self.patches > 0, 1)
        is_inner = ink[2:, 1:-1] & ink[:-2, 1:-1] & ink[1:-1, 2:] & ink[1:-1, :-2]
        y, x = np.nonzero(self.patches)
        spacing, patches, is_rim = np.sqrt(len(x) / count), self.patches[y, x], ~is_inner[y, x]
        around = uniform_filter(ink.astype(np.float32), int(spacing) | 1, mode="constant")
        around = around[y + 1, x + 1]
        weights = 1 / np.clip(1.3 * around, 0.02, 1)
        # Along a straight rim, half of what is around is ink. Tips and notches pull harder still.
        sharpness = np.minimum(np.abs(around - 0.5) / 0.12, 2.5) ** 4
        pulls = weights + is_rim * _RIM_PULL * spacing * (1 + sharpness)
        side = max(round(np.sqrt(len(x) / max(_LEAST_SAMPLES, _SAMPLES_A_PLACE * count))), 1)
        cells = ((2 * patches + is_rim) * len(ink) + y // side) * ink.shape[1] + x // side
        _, firsts, cells = np.unique(cells, return_index=True, return_inverse=True)
        mass, pulls = (np.bincount(cells, v).astype(float) for v in (weights, pulls))
        moments = np.column_stack([np.bincount(cells, weights * (v + 0.5)) for v in (x, y)])
        centroids = moments / mass[:, None]
        is_off = self._patch_at(centroids) != patches[firsts]
        centroids[is_off] = np.column_stack([x, y])[firsts[is_off]] + 0.5
        return centroids, mass, pulls, patches[firsts]


def patches_of(raster: Raster, by_color: bool) -> Ints:
    """(rows, columns) a number from 1 for each connected part of the ink, or of one colour."""
    from scipy.ndimage import distance_transform_edt, label

    cores, count = label(raster.ink & ~raster.edges(_PATCH_CONTRAST) if by_color else raster.ink)
    if not by_color or not count:
        return np.maximum(cores, raster.ink).astype(np.int64)
    y, x = distance_transform_edt(cores == 0, return_distances=False, return_indices=True)
    return cores[y, x].astype(np.int64) * raster.ink


def _decrowded(places: Floats, spots: Floats) -> Floats:
    """The places, with those that are nearest another moved to spots that have more room."""
    level = np.array([1, 1, 0])
    gaps, others = nearest_others(places * level)
    reach = Cloud(places * level, 0).distances(spots * level)
    # Of two that are each other's nearest, one stays.
    stays = (others[others] == np.arange(len(places))) & (others > np.arange(len(places)))
    crowded = np.flatnonzero(~stays & (gaps < min(reach.max(), 0.85 * np.median(gaps))))
    crowded = crowded[gaps[crowded].argsort(kind="stable")]
    if not len(crowded):
        return places
    roomy = np.flatnonzero(reach > gaps[crowded[0]])
    holes, widths = farthest_first(spots[roomy] * level, len(crowded), reach[roomy])
    gains = widths > gaps[crowded[: len(holes)]]
    places = places.copy()
    places[crowded[: len(holes)][gains]] = spots[roomy[holes[gains]]]
    return places


def _apportioned(weights: Floats, count: int) -> Ints:
    """Whole shares of `count`, by largest remainder."""
    quotas = weights * count / weights.sum()
    seats = np.floor(quotas).astype(np.int64)
    seats[np.argsort((seats - quotas).round(9), kind="stable")[: count - seats.sum()]] += 1
    return seats


def _halved(spots: Floats, weights: Floats, seats: int) -> Floats:
    """The centroids (seats, 3) of parts of equal weight, each cut across its longer side."""
    if seats == 1 or len(spots) == 1:
        return np.tile(weights @ spots / weights.sum(), (seats, 1))
    order = spots[:, np.ptp(spots, axis=0).argmax()].argsort(kind="stable")
    spots, weights, first = spots[order], weights[order], seats // 2
    cut = int(np.searchsorted(weights.cumsum(), weights.sum() * first / seats))
    cut = min(max(cut, 1), len(spots) - 1)
    return np.concatenate(
        [
            _halved(spots[:cut], weights[:cut], first),
            _halved(spots[cut:], weights[cut:], seats - first),
        ]
    )
