"""What a Dask cluster costs: two workers on loopback against the same two cores used directly."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks import Row
from benchmarks.process import timed_build
from tests.support.cluster import Cluster
from tests.support.shows import files_in

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def run() -> Iterator[Row]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        remote = ("--no-cache", "--scheduler", Cluster(folder, stack).address)
        # The workers load their kernels with their first jobs.
        timed_build(EXAMPLES / "first-light.yaml", folder / "warm", *remote)
        for name in ("gala", "sort200"):
            show, here, there = EXAMPLES / f"{name}.yaml", folder / name, folder / f"{name}-dask"
            local = timed_build(show, here, "--no-cache", cores=2).seconds
            spread = timed_build(show, there, *remote).seconds
            same = files_in(here) == files_in(there)
            yield Row(
                f"{name} on two Dask workers, against two local cores",
                f"{spread:.1f} s against {local:.1f} s, {'same' if same else 'other'} bytes",
                "the same bytes",
                same,
            )
