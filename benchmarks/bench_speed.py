"""Whole builds of the paper's problems, against the yardstick."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Row
from benchmarks.process import (
    Run,
    case,
    cores_awake,
    median_build,
    referee_passes,
    timed_build,
    yardstick,
)
from tests.support.shows import files_in

# Drones, and the most steps, seconds of flight and mean motion bytes.
CASES = {
    "usc32": (32, 17, 7.2, 150),
    "maze49": (49, 20, 10.0, 190),
    "sort200": (200, 24, 12.5, 220),
}
LEAST_SPEEDUPS = {"usc32": 12, "maze49": 15, "sort200": 30}
LEAST_TWO_CORE_GAIN = 1.6
# As a share of usc32's yardstick: half of what 0.1.0 took.
MOST_FIRST_BUILD = 0.43


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        yield Row("the yardstick's QP, by ECOS", f"{1000 * yardstick(1) / 6:.0f} ms")
        yield _first_build(folder)
        timed_build(case("usc32"), folder / "warm-up", "--no-cache")
        runs = {name: median_build(case(name), folder / name) for name in CASES}
        for name, build in runs.items():
            yield _result(name, build, folder / name)
            yield _speed(name, build)
        yield _two_cores(folder, "sort200, two cores against one")
        with cores_awake():
            yield _two_cores(folder, "the same, with the cores kept from sleeping")
        yield _sort2000(runs["sort200"], folder / "sort2000")


def _first_build(folder: Path) -> Row:
    kernels = str(folder / "kernels")
    first, _ = (
        timed_build(case("usc32"), folder / name, "--no-cache", NUMBA_CACHE_DIR=kernels)
        for name in ("first", "second")
    )
    ratio, told = first.seconds / yardstick(32), "compiling" in first.messages
    same = files_in(folder / "first") == files_in(folder / "second")
    return Row(
        "usc32, first build after installing",
        f"{first.seconds:.1f} s, {ratio:.2f} of its yardstick, {'with' if told else 'no'} message, "
        + ("the same bytes as the next" if same else "other bytes than the next"),
        f"at most {MOST_FIRST_BUILD}, with a message and the same bytes",
        ratio <= MOST_FIRST_BUILD and told and same,
    )


def _result(name: str, build: Run, folder: Path) -> Row:
    _, most_steps, most_seconds, most_bytes = CASES[name]
    [scene] = build.report["scenes"]
    seconds, size = build.report["duration"], build.report["bytes"]["mean_motion"]
    passed = referee_passes(case(name), folder)
    return Row(
        f"{name}: steps (bound), flight, bytes a drone",
        f"{scene['steps']} ({scene['steps_lower_bound']}), {seconds:.2f} s, {size:.0f} B"
        + ("" if passed else ", refused by the referee"),
        f"{most_steps}, {most_seconds} s, {most_bytes} B",
        passed and scene["steps"] <= most_steps and seconds <= most_seconds and size <= most_bytes,
    )


def _speed(name: str, build: Run) -> Row:
    speedup = yardstick(CASES[name][0]) / build.seconds
    return Row(
        f"{name} against its yardstick",
        f"{build.seconds:.2f} s, {speedup:.1f} times faster, {build.peak_gb:.2f} GB",
        f"{LEAST_SPEEDUPS[name]} times, under 1 GB",
        speedup >= LEAST_SPEEDUPS[name] and build.peak_gb < 1,
    )


def _two_cores(folder: Path, what: str) -> Row:
    if len(os.sched_getaffinity(0)) < 2:
        return Row(what, "not measured: there is one core")
    one, two = (median_build(case("sort200"), folder / f"on{n}", cores=n) for n in (1, 2))
    gain, same = one.seconds / two.seconds, files_in(folder / "on1") == files_in(folder / "on2")
    return Row(
        what,
        f"{two.seconds:.2f} s against {one.seconds:.2f} s: {gain:.2f} times, "
        + ("the same bytes" if same else "different bytes"),
        f"{LEAST_TWO_CORE_GAIN} times, the same bytes",
        gain >= LEAST_TWO_CORE_GAIN and same,
    )


def _sort2000(sort200: Run, folder: Path) -> Row:
    build = timed_build(case("sort2000"), folder, "--no-cache")
    ratio, passed = build.seconds / sort200.seconds, referee_passes(case("sort2000"), folder)
    return Row(
        "sort2000 against sort200",
        f"{build.seconds:.1f} s, {ratio:.1f} times as long, {build.peak_gb:.2f} GB"
        + ("" if passed else ", refused by the referee"),
        "at most 15 times, 3 GB",
        passed and ratio <= 15 and build.peak_gb <= 3,
    )
