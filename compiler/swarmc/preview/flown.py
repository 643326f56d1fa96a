"""A trace or a flight log on the page: its paths, and charts of its error."""

from base64 import b64encode
from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.flown import Deviation, FlownPath
from swarmc.folder.model import Build
from swarmc.preview.charts import SPANS, Chart, Series
from swarmc.proof.bounds import Extreme

# Over all drones. At 16 bytes each, they add about 1.7 MB to the page.
_MOST_POINTS = 80_000


def flown_payload(paths: Sequence[FlownPath]) -> list[str]:
    """For each drone, rows of time, x, y and z in single precision. web/flown.js reads them."""
    stride = ceil(sum(len(path.times) for path in paths) / _MOST_POINTS)
    rows = (np.c_[path.times, path.positions][::stride] for path in paths)
    return [b64encode(each.astype("<f4").tobytes()).decode() for each in rows]


def error_charts(build: Build, paths: Sequence[FlownPath], found: Deviation) -> list[Chart]:
    """Of the samples within the show, against the error that the build allows for."""
    times = np.concatenate([path.times for path in paths])
    drones = np.repeat(np.arange(len(paths)), [len(path.times) for path in paths])
    during = (times >= 0) & (times <= build.duration)
    if not during.any():
        return []
    times, drones, errors = times[during], drones[during], np.vstack(found.errors)[during]
    # A log has few samples a second, and each span should have one of every drone.
    spans = int(
        np.clip(np.bincount(drones).max() * build.duration / max(times.max(), 0.1), 2, None)
    )
    spans = min(spans // 2, SPANS)
    span = np.minimum(times / build.duration * spans, spans - 1).astype(np.int64)
    allowed = build.world.allowance.tracking if build.world.allowance else (0.0, 0.0)
    charts = []
    for title, error, limit in zip(("Sideways", "Vertical"), errors.T, allowed, strict=True):
        at = error.argmax()
        worst = Extreme(float(error[at]), float(times[at]), (int(drones[at]),))
        series = _series(error, times, drones, span, spans)
        charts.append(Chart(f"{title} error", "m", limit, False, worst, [series], measured=True))
    return charts


def _series(error: Floats, times: Floats, drones: Ints, span: Ints, spans: int) -> Series:
    values: list[Any] = [None] * spans
    series = Series(False, values, [0.0] * spans, [[] for _ in range(spans)])
    order = np.lexsort((-error, span))
    for at in order[np.unique(span[order], return_index=True)[1]]:
        series.values[span[at]] = round(float(error[at]), 4)
        series.times[span[at]] = round(float(times[at]), 3)
        series.drones[span[at]] = [int(drones[at])]
    return series
