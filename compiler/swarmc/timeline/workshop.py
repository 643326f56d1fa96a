"""Runs the jobs of a build side by side, each at most once, and none that the cache has seen.

A job is a frozen dataclass whose result depends only on its fields and the target. Jobs import
the planner when they run, so that a build from the cache never loads it.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

from swarmc.errors import SwarmcError
from swarmc.executor import Executor, LocalExecutor
from swarmc.model import Scene
from swarmc.progress import Progress, silent
from swarmc.target import Target
from swarmc.timeline.cache import Cache, code_fingerprint
from swarmc.timeline.codec import decode, encode
from swarmc.timeline.faults import SceneError

Result = TypeVar("Result")
Made = TypeVar("Made", covariant=True)


@dataclass(frozen=True)
class Tools:
    """What a job works with."""

    target: Target
    executor: Executor
    progress: Progress = silent

    def __reduce__(self) -> tuple[Any, ...]:
        # A job that is sent to another machine has one core there, and nobody to report to.
        return _remote_tools, (self.target,)


def _remote_tools(target: Target) -> Tools:
    return Tools(target, LocalExecutor(1))


class Job(Protocol[Made]):
    def run(self, tools: Tools) -> Made: ...


class Workshop:
    def __init__(self, tools: Tools, cache: Cache | None = None) -> None:
        self.tools = tools
        self._cache = cache
        self._results: dict[str, Any] = {}
        self._interrupted = False
        code = code_fingerprint(type(tools.target)) if cache else ""
        self._salt = encode((code, tools.target.name, tools.target.clock))

    def run(self, scene: Scene, job: Job[Result]) -> Result:
        return self.run_all([(scene, job)])[0]

    def run_all(
        self, orders: Sequence[tuple[Scene, Job[Result]]], *, kernels: bool = True
    ) -> list[Result]:
        """The results in order. The first failure is raised as a `SceneError` of its scene.

        `kernels` is whether the jobs may use compiled code, which takes time to load.
        """
        keys = [hashlib.sha256(self._salt + encode(job)).hexdigest() for _, job in orders]
        missing = {
            key: _Order(job, self._tools_for(scene))
            for key, (scene, job) in zip(keys, orders, strict=True)
            if not self._recall(key)
        }
        try:
            with self._announcing() if missing and kernels else nullcontext():
                outcomes = self.tools.executor.map(_Order.attempt, list(missing.values()))
        except KeyboardInterrupt:
            self._interrupted = True
            raise
        for key, outcome in zip(missing, outcomes, strict=True):
            # A fresh result takes the same way as a cached one, so that the two cannot differ.
            self._results[key] = decode(outcome) if isinstance(outcome, bytes) else outcome
            if self._cache and isinstance(outcome, bytes):
                self._cache.put(key, outcome)
        for key, (scene, _) in zip(keys, orders, strict=True):
            if isinstance(self._results[key], SwarmcError):
                raise SceneError(scene, self._results[key])
        return [self._results[key] for key in keys]

    def _recall(self, key: str) -> bool:
        if key not in self._results and self._cache and (data := self._cache.get(key)):
            with suppress(ValueError):
                self._results[key] = decode(data)
        return key in self._results

    def _tools_for(self, scene: Scene) -> Tools:
        def report(doing: str) -> None:
            # Ctrl-C reaches only the main thread. Jobs on the others stop at their next report.
            if self._interrupted:
                raise SwarmcError("interrupted.")
            self.tools.progress(f"{scene.name}: {doing}")

        return replace(self.tools, progress=report)

    def _announcing(self) -> AbstractContextManager[None]:
        from swarmc.kernels import announcing_compilation

        return announcing_compilation(self.tools.progress)


@dataclass(frozen=True)
class _Order:
    job: Job[object]
    tools: Tools

    def attempt(self) -> bytes | SwarmcError:
        """A failure is returned, so that the other jobs' results still reach the cache."""
        try:
            return encode(self.job.run(self.tools))
        except SwarmcError as error:
            return error
