"""Runs the jobs of a build side by side, each at most once, and none that the cache has seen.

A job is a frozen dataclass whose result depends only on its fields and the target. Jobs import
the planner when they run, so that a build from the cache never loads it.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

from swarmc.errors import SceneError, SwarmcError
from swarmc.jobs.cache import Cache, code_fingerprint
from swarmc.jobs.codec import decode, encode
from swarmc.jobs.executor import Executor, LocalExecutor
from swarmc.model import Scene
from swarmc.progress import Progress, silent
from swarmc.relocation import RelocatedTarget
from swarmc.target import Target
from swarmc.venue import Venue

Key = TypeVar("Key")
Result = TypeVar("Result")
Made = TypeVar("Made", covariant=True)


@dataclass(frozen=True)
class JobContext:
    """What a job works with."""

    target: Target
    executor: Executor
    progress: Progress = silent

    def __reduce__(self) -> tuple[Any, ...]:
        # A job that is sent to another machine has one core there, and nobody to report to.
        return _remote_context, (self.target,)


def _remote_context(target: Target) -> JobContext:
    return JobContext(target, LocalExecutor(1))


class Job(Protocol[Made]):
    def run(self, context: JobContext) -> Made: ...


class Runner:
    def __init__(
        self, context: JobContext, cache: Cache | None = None, venue: Venue | None = None
    ) -> None:
        """With a `venue`, jobs get a target that rounds their curves as they will lie there."""
        target = context.target
        self.context = replace(context, target=RelocatedTarget(target, venue)) if venue else context
        self._cache = cache
        self._results: dict[str, Any] = {}
        self._interrupted = False
        code = code_fingerprint(type(target)) if cache else ""
        self._salt = encode((code, target.name, target.clock, venue))

    def run(self, scene: Scene, job: Job[Result], *, kernels: bool = True) -> Result:
        return self.run_all({0: (scene, job)}, kernels=kernels)[0]

    def run_all(
        self, jobs: Mapping[Key, tuple[Scene, Job[Result]]], *, kernels: bool = True
    ) -> dict[Key, Result]:
        """The results by their jobs' keys. Raises the first failure as a `SceneError`.

        `kernels` is whether the jobs may use compiled code, which takes time to load.
        """
        keys = [hashlib.sha256(self._salt + encode(job)).hexdigest() for _, job in jobs.values()]
        missing = {
            key: _Task(job, self._context_for(scene))
            for key, (scene, job) in zip(keys, jobs.values(), strict=True)
            if not self._recall(key)
        }
        try:
            with self._announcing() if missing and kernels else nullcontext():
                outcomes = self.context.executor.map(_Task.attempt, list(missing.values()))
        except KeyboardInterrupt:
            self._interrupted = True
            raise
        for key, outcome in zip(missing, outcomes, strict=True):
            # A fresh result takes the same way as a cached one, so that the two cannot differ.
            self._results[key] = decode(outcome) if isinstance(outcome, bytes) else outcome
            if self._cache and isinstance(outcome, bytes):
                self._cache.put(key, outcome)
        for key, (scene, _) in zip(keys, jobs.values(), strict=True):
            if isinstance(self._results[key], SwarmcError):
                raise SceneError(scene, self._results[key])
        return {name: self._results[key] for name, key in zip(jobs, keys, strict=True)}

    def _recall(self, key: str) -> bool:
        if key not in self._results and self._cache and (data := self._cache.get(key)):
            with suppress(ValueError):
                self._results[key] = decode(data)
        return key in self._results

    def _context_for(self, scene: Scene) -> JobContext:
        def report(doing: str) -> None:
            # Ctrl-C reaches only the main thread. Jobs on the others stop at their next report.
            if self._interrupted:
                raise SwarmcError("interrupted.")
            self.context.progress(f"{scene.name}: {doing}")

        return replace(self.context, progress=report)

    def _announcing(self) -> AbstractContextManager[None]:
        from swarmc.kernels import announcing_compilation

        return announcing_compilation(self.context.progress)


@dataclass(frozen=True)
class _Task:
    job: Job[object]
    context: JobContext

    def attempt(self) -> bytes | SwarmcError:
        """A failure is returned, so that the other jobs' results still reach the cache."""
        try:
            return encode(self.job.run(self.context))
        except SwarmcError as error:
            return error
