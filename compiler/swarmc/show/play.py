"""A scene's `play:` as a recording, in the form that its keys ask for."""

from math import radians
from pathlib import Path

from swarmc.errors import Where
from swarmc.files import limits
from swarmc.files.pythondata import PythonDocument
from swarmc.model import Play
from swarmc.planner.fit.variations import is_sparse, reversed_in_time, rotated, smoothed
from swarmc.recording import Recording
from swarmc.show.faults import fault_at
from swarmc.show.figures import Stage
from swarmc.show.schema_scenes import PlaySpec


def read_play(spec: PlaySpec, path: tuple[str | int, ...], stage: Stage) -> Play:
    recording, document = _recording(spec.path, stage), stage.document
    if len(recording.curves) > len(stage.drones):
        raise fault_at(
            document,
            (*path, "path"),
            f"the file moves {len(recording.curves):,} drones, but the show has only "
            f"{len(stage.drones):,}. Add drones, or play fewer of its files.",
        )
    if (seconds := recording.curves[0].duration / spec.speed) > limits.DURATION_S:
        message = f"it would last {seconds:,.0f} s; the limit is {limits.DURATION_S:,} s."
        raise fault_at(document, (*path, "speed"), message)
    if spec.smooth and not recording.sampled:
        message = "joins rows of positions, but this file has curves of its own. Remove it."
        raise fault_at(document, (*path, "smooth"), message)
    if spec.smooth is None and is_sparse(recording):
        stage.notes.append(
            f"{document.where(*path)}: the rows are far apart, and straight lines join them. Add "
            "`smooth: true` for a curve through them, or `smooth: false` to keep the corners."
        )
    recording = smoothed(recording) if spec.smooth else recording
    recording = reversed_in_time(recording) if spec.reverse else recording
    recording = rotated(recording, radians(spec.rotate)) if spec.rotate else recording
    return Play(recording, spec.offset, spec.scale, spec.speed, spec.tolerance, spec.relative)


def _recording(source: str, stage: Stage) -> Recording:
    from swarmc.exchange.npz import read_arrays
    from swarmc.exchange.read import read_recording

    if isinstance(stage.document, PythonDocument) and source in stage.document.arrays:
        return read_arrays(stage.document.arrays[source], Where(source), stage.notes)
    return read_recording(Path(source), stage.notes)
