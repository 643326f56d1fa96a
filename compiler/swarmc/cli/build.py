"""`swarmc build`: compiles a show file to a folder of proved images."""

from __future__ import annotations

import atexit
import gc
import sys
import time
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from swarmc.cli.output import json_option, plain, print_json, print_notes, progress_line
from swarmc.errors import GeometryError, SwarmcError
from swarmc.progress import Progress
from swarmc.target import target_names
from swarmc.threads import one_thread_each

if TYPE_CHECKING:
    from swarmc.folder.model import Build
    from swarmc.jobs.executor import Executor

LOG_INTERVAL_S = 5.0
OBJECTS_BETWEEN_COLLECTIONS = 200_000


@click.command()
@click.argument("show", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="The build folder.  [default: build/<the show's file name>]",
)
@click.option(
    "--target",
    type=click.Choice(target_names()),
    default="stock",
    show_default=True,
    help="What runs on the drones: Bitcraze's firmware, or swarmc's player.",
)
@click.option("--optimal", is_flag=True, help="Prove the least grid steps with the ILP. Slow.")
@click.option(
    "--solver",
    type=click.Choice(["fast", "reference"]),
    default="fast",
    show_default=True,
    help="The tuned kernels, or PuLP and cvxpy.",
)
@click.option("--no-cache", is_flag=True, help="Plan every move anew.")
@click.option("--scheduler", metavar="ADDRESS", help="Plan on the Dask cluster at this address.")
@click.option("--watch", is_flag=True, help="Rebuild on every save, and refresh a preview.")
@click.option("--no-open", is_flag=True, help="With --watch, do not open a browser.")
@json_option
def build(
    show: Path,
    output: Path | None,
    no_cache: bool,
    scheduler: str | None,
    watch: bool,
    no_open: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Plan a show, pack it for the drones and prove the bytes safe.

    A build that fails or is interrupted leaves the last good one as it was.

    \b
    Example:
      swarmc build show.yaml -o build/evening
    """
    if watch and as_json:
        raise click.UsageError("--json prints one result, so it does not go with --watch.")
    # Searching the libraries' objects for cycles, above all at exit, is a fifth of a short build.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    folder = output or Path("build", show.stem)
    with one_thread_each(), _executor(scheduler) as executor:

        def run() -> Build:
            return _run(show, folder, as_json, cache=not no_cache, executor=executor, **options)

        if not watch:
            run()
            return
        from swarmc.preview.watch import watch as rebuild_on_save

        with suppress(KeyboardInterrupt):
            rebuild_on_save(show, run, _tell, open_browser=not no_open)


def _run(show: Path, folder: Path, as_json: bool, **options: Any) -> Build:
    began = time.perf_counter()
    from swarmc import pipeline
    from swarmc.cli.summary import summary_json, summary_lines

    try:
        with progress_line() as progress:
            report = progress if sys.stderr.isatty() else _sparingly(progress)
            outcome = pipeline.build(show, folder, progress=report, **options)
    except GeometryError as error:
        _illustrate(error, folder)
        raise
    if as_json:
        print_json(summary_json(outcome))
    else:
        click.echo(plain("\n".join(summary_lines(outcome))))
        click.echo(plain(f"Proved and written to {folder} in {time.perf_counter() - began:.1f} s."))
    print_notes(outcome.build.notes)
    return outcome.build


def _sparingly(progress: Progress) -> Progress:
    """For a log: of messages that differ only in a last number, one in some seconds."""
    told: dict[str, float] = {}

    def report(message: str) -> None:
        topic, now = message.rstrip("0123456789"), time.monotonic()
        if topic not in told or now - told[topic] > LOG_INTERVAL_S:
            told[topic] = now
            progress(message)

    return report


def _executor(scheduler: str | None) -> AbstractContextManager[Executor | None]:
    if scheduler is None:
        return nullcontext()
    from swarmc.jobs.cluster import DaskExecutor

    return DaskExecutor(scheduler)


def _illustrate(error: GeometryError, folder: Path) -> None:
    """Draw the fault beside the build folder, which stays as it was, and point to the picture."""
    if error.culprits is None:
        return
    from swarmc.preview.fault import draw_fault

    named = folder if folder.name not in ("", "..") else folder / "swarmc"
    picture = named.with_name(f"{named.name}.fault.png")
    # The error matters more than its picture.
    with suppress(OSError, SwarmcError):
        draw_fault(error.culprits, picture, error.message)
        error.message += f" See {picture}"


def _tell(message: str) -> None:
    click.echo(plain(message), err=True)
