"""From a show to its proved build. The stages are in `timeline` and `assembly`."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from swarmc.assembly.fallbacks import Fallbacks, largest_image
from swarmc.assembly.lateness import notes_on_patience, worth_patience
from swarmc.assembly.packing import pack
from swarmc.assembly.schedule import Scheduler
from swarmc.assembly.timeline import Timeline
from swarmc.errors import GeometryError, SceneError, SwarmcError, TimingError, together
from swarmc.files.text import once_each
from swarmc.folder.model import Build
from swarmc.folder.write import write_build
from swarmc.jobs.cache import Cache, cache_folder
from swarmc.jobs.executor import Executor, LocalExecutor
from swarmc.jobs.runner import JobContext, Runner
from swarmc.model import Groups, Play, Scene, ShapeMotion, Show, Spin, Wave
from swarmc.progress import Progress, silent
from swarmc.proof.prove import prove
from swarmc.proof.result import Proof
from swarmc.relocation import relocated
from swarmc.settings import Solver
from swarmc.show.load import ShowReading, ShowSource, read_show
from swarmc.target import load_target
from swarmc.threads import one_thread_each
from swarmc.timeline.assignment import assign_drones
from swarmc.timeline.layout import lay_out

STAGES = ("read", "search", "smooth", "pack", "prove", "write")
# A show with faults is still planned, for its faults of timing, if it has at most this many drones.
DRAFT_DRONES = 100


@dataclass(frozen=True, eq=False)
class Outcome:
    """A build, its proof, the bytes that an image may have, and wall seconds by stage.

    `meshes` has the name of each mesh file in the room, and how many obstacles it gave.
    """

    build: Build
    proof: Proof
    capacity: int
    seconds: Mapping[str, float]
    meshes: tuple[tuple[str, int], ...] = ()


def build(
    show: Show | ShowSource,
    output: Path | str | None = None,
    *,
    target: str = "stock",
    optimal: bool = False,
    solver: Solver = "fast",
    cache: bool = True,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Outcome:
    """Plan, pack and prove a show, and write it to the folder `output` if one is given.

    The bytes depend on neither `cache` nor `executor`. Raises `SwarmcError` for a show that
    cannot be built or proved, and then writes nothing.
    """
    clock = _Stopwatch()
    with one_thread_each():
        with clock.stage("read"):
            reading = ShowReading(show, []) if isinstance(show, Show) else read_show(show)
            if reading.show is None or (reading.faults and not _is_worth_timing(reading.show)):
                raise reading.refusal()
            show = reading.show
            planner = show.planner
            planner = replace(planner, optimal=True) if optimal else planner
            show = replace(show, planner=replace(planner, solver=solver))
            kind = load_target(target, show.firmware)
        folder = cache_folder() if cache else None
        store = Cache(folder) if folder else None
        runner = Runner(JobContext(kind, executor or LocalExecutor(), progress), store, show.venue)
        try:
            if reading.faults:
                raise reading.refusal(_late_scenes(show, runner, clock))
            runner.context.target.check_show(show)
            result, proof = _compile_in_order(show, runner, clock)
        except SceneError as failure:
            error = failure.located()
            if isinstance(error, GeometryError):
                error.message = show.world.with_spacing(error.message)
            raise error from None
        finally:
            if store:
                store.trim()
    if output is not None:
        with clock.stage("write"):
            result = write_build(result, output)
    return Outcome(result, proof, kind.capacity, clock.seconds, show.meshes)


class _Stopwatch:
    def __init__(self) -> None:
        self.seconds = dict.fromkeys(STAGES, 0.0)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] += time.perf_counter() - began


def _is_worth_timing(show: Show) -> bool:
    return len(show.drones) <= DRAFT_DRONES and any(map(_is_timed, show.scenes))


def _is_timed(scene: Scene) -> bool:
    return any(each.at or each.duration for each in (scene, *scene.parts))


def _scenes_before(show: Show, failure: SceneError) -> Show:
    blamed = [failure.scene in (scene, *scene.parts) for scene in show.scenes]
    return replace(show, scenes=show.scenes[: blamed.index(True)])


def _late_scenes(show: Show, runner: Runner, clock: _Stopwatch) -> list[SwarmcError]:
    """The faults of timing in a show that has other faults, as far as it can be planned."""
    last = max((n for n, s in enumerate(show.scenes) if _is_timed(s)), default=-1)
    if last < 0:
        return []
    # The scene after the last timed one stays, since that may flow into it.
    show = replace(show, scenes=tuple(replace(s, lights=None) for s in show.scenes[: last + 2]))
    try:
        _compile(show, runner, clock)
    except TimingError as late:
        faults, late.others = [late, *late.others], ()
        return faults
    except SceneError as failure:
        return _late_scenes(_scenes_before(show, failure), runner, clock)
    except SwarmcError:
        return []
    return []


def _compile_in_order(show: Show, runner: Runner, clock: _Stopwatch) -> tuple[Build, Proof]:
    """Blames a spin that ends inside an obstacle, and not the move that cannot start there."""
    try:
        return _compile(show, runner, clock)
    except SceneError as failure:
        before = _scenes_before(show, failure).scenes
        if any(
            isinstance(scene.action, Spin | Wave | ShapeMotion | Play | Groups) for scene in before
        ):
            with suppress(TimingError):
                _compile(replace(show, scenes=before), runner, clock)
        if late := _late_scenes(replace(show, scenes=before), runner, clock):
            raise together([*late, failure.located()]) from None
        raise


def _compile(
    show: Show, runner: Runner, clock: _Stopwatch, patient: frozenset[Scene] = frozenset()
) -> tuple[Build, Proof]:
    target, progress = runner.context.target, runner.context.progress
    with clock.stage("search"):
        track = assign_drones(lay_out(show, runner, patient), show.world)
    fallbacks = Fallbacks(show, runner)
    while True:
        with clock.stage("smooth"):
            progress("timing the moves")
            timeline = Scheduler(show, fallbacks.variants, runner).schedule(track)
        if fallbacks.undo_thrift(timeline):
            continue
        with clock.stage("pack"):
            result = pack(show, timeline, target)
            result = relocated(result, show.venue) if show.venue else result
        if largest_image(result) > target.capacity:
            fallbacks.shrink(result, target.capacity)
            progress("the show does not fit; planning it in fewer pieces")
            continue
        with clock.stage("prove"):
            progress("proving the images")
            proof = prove(result)
        if not proof.ok:
            fallbacks.fall_back(timeline, min(proof.violations, key=lambda fault: fault.time))
            continue
        # Only now is the least duration known to be one that can be flown.
        entries = (entry for inner, *_ in timeline.nested() for entry in inner.entries)
        if late := [fallbacks.advised(timeline, e.late).located() for e in entries if e.late]:
            return _compile_patiently(show, runner, clock, patient, timeline, late)
        notes = [*result.notes, *fallbacks.all_notes(), *notes_on_patience(show, patient)]
        return replace(result, notes=once_each(notes)), proof


def _compile_patiently(
    show: Show,
    runner: Runner,
    clock: _Stopwatch,
    patient: frozenset[Scene],
    timeline: Timeline,
    late: list[SwarmcError],
) -> tuple[Build, Proof]:
    """Plan a late timeline's moves again. If it stays late, raises the faults that remain."""
    for scenes in (each for each in worth_patience(timeline) if each - patient):
        runner.context.progress("the show is late; planning its moves again, with more patience")
        try:
            return _compile(show, runner, clock, patient | scenes)
        except TimingError as still:
            places = [fault.where for fault in (still, *still.others)]
            late = [fault for fault in late if fault.where in places] or late
        except (SceneError, SwarmcError):
            continue
    raise together(sorted(late, key=lambda fault: (fault.where and fault.where.line) or 0))
