"""What `swarmc build` reports, as lines of text and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from math import ceil
from statistics import fmean
from typing import Any

from swarmc.cli.figures import proof_figures, proof_lines
from swarmc.folder.model import Build, BuiltScene
from swarmc.piecewise import extent
from swarmc.pipeline import Outcome

NAME_WIDTH = 28


def summary_json(outcome: Outcome) -> dict[str, Any]:
    build = outcome.build
    images = [drone.image for drone in build.drones]
    return {
        "ok": True,
        "name": build.name,
        "target": build.target,
        "output": str(build.path),
        "drones": len(build.drones),
        "duration": build.duration,
        **proof_figures(outcome.proof, build),
        "height": _greatest_height(build),
        "bytes": {
            "largest": max(len(image.data) for image in images),
            "mean_motion": fmean(len(image.data) - image.offset for image in images),
            "capacity": outcome.capacity,
        },
        "scenes": [
            {key: value for key, value in asdict(scene).items() if key != "passes"}
            for scene in build.scenes
        ],
        "lights": build.light_memory,
        "meshes": [{"file": file, "obstacles": count} for file, count in outcome.meshes],
        "warnings": build.notes,
        "seconds": {stage: round(seconds, 4) for stage, seconds in outcome.seconds.items()},
    }


def summary_lines(outcome: Outcome) -> Iterator[str]:
    build = outcome.build
    drones = f"{len(build.drones):,} drone{'s' * (len(build.drones) > 1)}"
    yield f"{build.name}: {drones}, {build.duration:.2f} s of flight, {build.target} target"
    names = [scene.name[:NAME_WIDTH] for scene in build.scenes]
    width = max(len(name) for name in ("scene", *names))
    yield f"  {'scene':<{width}}    start   arrive      end  bytes  path"
    for name, scene in zip(names, build.scenes, strict=True):
        times = "".join(f"{time:9.2f}" for time in (scene.start, scene.arrive, scene.end))
        yield f"  {name:<{width}}{times}{scene.bytes:7,}  {_path(scene)}".rstrip()
    lines = [
        *proof_lines(outcome.proof, build),
        *([("lights", lights)] if (lights := build.light_memory) else []),
        ("height", f"at most {_greatest_height(build):.2f} m above the floor"),
        *(("mesh", f"{n:,} obstacle{'s' * (n != 1)} from {file}") for file, n in outcome.meshes),
    ]
    width = max(len(label) for label, _ in lines)
    yield ""
    yield from (f"  {label:<{width}}  {text}" for label, text in lines)


def _greatest_height(build: Build) -> float:
    """A bound in metres above the floor, on a whole centimetre."""
    _, (*_, top) = extent([decoded.curve for decoded in build.decoded])
    return ceil(round(100 * (top - build.world.min[2]), 6)) / 100


def _path(scene: BuiltScene) -> str:
    facts = []
    if scene.steps is not None:
        facts.append(
            f"{scene.steps} steps (bound {scene.steps_lower_bound}), {scene.grid:g} m grid"
        )
    if scene.parked:
        facts.append(f"{len(scene.parked)} parked")
    return "; ".join(facts)
