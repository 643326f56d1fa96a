"""Time `swarmc build` as a user meets it: the whole process, from start to exit. Needs Linux."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tests.support.shared import SHARED, shared_script


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_gb: float
    report: dict
    messages: str
    cpu_seconds: float


def timed_build(show: Path, folder: Path, *flags: str, cores: int = 0, **variables: str) -> Run:
    """Build on the first `cores` cores, or on all, with further environment variables."""
    command = [sys.executable, "-m", "swarmc", "build", str(show), "-o", str(folder), "--json"]
    allowed = sorted(os.sched_getaffinity(0))[: cores or None]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        began = time.perf_counter()
        process = subprocess.Popen(
            [*command, *flags],
            stdout=output,
            stderr=errors,
            # An installed package has its bytecode, so a checkout may write its own.
            env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        messages = errors.read().decode(errors="replace")
        if process.returncode:
            raise RuntimeError(f"{show} did not build:\n{messages}")
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(seconds, usage.ru_maxrss / 1e6, json.load(output), messages, cpu_seconds)


def median_build(show: Path, folder: Path, *flags: str, cores: int = 0) -> Run:
    """The middle one of three builds that plan everything anew."""
    runs = [timed_build(show, folder, "--no-cache", *flags, cores=cores) for _ in range(3)]
    return sorted(runs, key=lambda run: run.seconds)[1]


@contextmanager
def cores_awake() -> Iterator[None]:
    """Keep two cores busy at idle priority. A virtual machine can take long to wake a core."""
    with ExitStack() as stack:
        for core in sorted(os.sched_getaffinity(0))[:2]:
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(loop.kill)
            os.sched_setaffinity(loop.pid, [core])
            os.sched_setscheduler(loop.pid, os.SCHED_IDLE, os.sched_param(0))
        yield


def case(name: str) -> Path:
    return SHARED / "cases" / f"{name}.yaml"


@cache
def _yardstick_per_drone() -> float:
    return shared_script("yardstick").yardstick(1)


def yardstick(drones: int) -> float:
    """Seconds for six ECOS solves a drone, measured once in a run of the benchmarks."""
    return drones * _yardstick_per_drone()


def referee_passes(show: Path, folder: Path) -> bool:
    command = [sys.executable, str(SHARED / "referee.py"), str(show), str(folder)]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0
