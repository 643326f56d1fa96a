"""From a show to its proved build. The stages are in `timeline` and `assembly`."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from swarmc.assembly.fallbacks import Fallbacks, largest_image
from swarmc.assembly.packing import pack
from swarmc.assembly.schedule import Scheduler
from swarmc.errors import GeometryError, SceneError
from swarmc.folder.model import Build
from swarmc.folder.write import write_build
from swarmc.jobs.cache import Cache, cache_folder
from swarmc.jobs.executor import Executor, LocalExecutor
from swarmc.jobs.runner import JobContext, Runner
from swarmc.model import Groups, Play, ShapeMotion, Show, Spin, Wave
from swarmc.progress import Progress, silent
from swarmc.proof.prove import prove
from swarmc.proof.result import Proof
from swarmc.settings import Solver
from swarmc.show.load import load_show
from swarmc.target import load_target
from swarmc.threads import one_thread_each
from swarmc.timeline.assignment import assign_drones
from swarmc.timeline.layout import lay_out

STAGES = ("read", "search", "smooth", "pack", "prove", "write")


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
    show: Show | Path | str,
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
            show = show if isinstance(show, Show) else load_show(Path(show))
            planner = show.planner
            planner = replace(planner, optimal=True) if optimal else planner
            show = replace(show, planner=replace(planner, solver=solver))
            kind = load_target(target, show.firmware)
            kind.check_show(show)
        folder = cache_folder() if cache else None
        store = Cache(folder) if folder else None
        runner = Runner(JobContext(kind, executor or LocalExecutor(), progress), store)
        try:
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


def _compile_in_order(show: Show, runner: Runner, clock: _Stopwatch) -> tuple[Build, Proof]:
    """Blames a spin that ends inside an obstacle, and not the move that cannot start there."""
    try:
        return _compile(show, runner, clock)
    except SceneError as failure:
        blamed = [failure.scene in (scene, *scene.parts) for scene in show.scenes]
        before = show.scenes[: blamed.index(True)]
        if any(
            isinstance(scene.action, Spin | Wave | ShapeMotion | Play | Groups) for scene in before
        ):
            _compile(replace(show, scenes=before), runner, clock)
        raise


def _compile(show: Show, runner: Runner, clock: _Stopwatch) -> tuple[Build, Proof]:
    target, progress = runner.context.target, runner.context.progress
    with clock.stage("search"):
        track = assign_drones(lay_out(show, runner), show.world)
    fallbacks = Fallbacks(show, runner)
    while True:
        with clock.stage("smooth"):
            progress("timing the moves")
            timeline = Scheduler(show, fallbacks.variants, runner).schedule(track)
        if fallbacks.undo_thrift(timeline):
            continue
        with clock.stage("pack"):
            result = pack(show, timeline, target)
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
        for entry in (entry for inner, *_ in timeline.nested() for entry in inner.entries):
            if entry.late:
                raise fallbacks.advised(timeline, entry.late)
        return replace(result, notes=(*result.notes, *fallbacks.all_notes())), proof
