"""`swarmc build --watch`: builds again on every save, and keeps a page up to date."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from swarmc.errors import GeometryError, SwarmcError
from swarmc.folder.model import Build
from swarmc.preview.browser import open_in_browser
from swarmc.preview.page import render_page, render_waiting_page
from swarmc.preview.server import ServedPage, serving
from swarmc.preview.sources import Stamps, named_files, stamps
from swarmc.proof.check import Verdict
from swarmc.proof.prove import prove

POLL_S = 0.2


def watch(
    show_path: Path,
    rebuild: Callable[[], Build],
    report: Callable[[str], None],
    *,
    open_browser: bool = True,
) -> None:
    """Call `rebuild` now and after each save of the show or a file that it names, until Ctrl-C.

    `report` gets the page's address and each error. The page keeps the last good show.
    """
    with (
        serving(ServedPage(render_waiting_page(show_path.name))) as server,
        suppress(KeyboardInterrupt),
    ):
        report(f"Watching {show_path} at {server.address} (Ctrl-C stops)")
        if open_browser:
            open_in_browser(server.address)
        while True:
            # Stamps are taken before each read, so a save during a build brings another.
            seen = stamps([show_path])
            files = {show_path, *named_files(show_path)}
            seen = stamps(files) | seen
            server.site = replace(server.site, building=True)
            server.site = _attempt(server.site, rebuild)
            if server.site.error:
                report(f"error: {server.site.error}")
            _wait_for_save(files, seen)


def _attempt(site: ServedPage, rebuild: Callable[[], Build]) -> ServedPage:
    site = replace(site, attempts=site.attempts + 1, building=False, error=None, picture=None)
    try:
        build = rebuild()
        proof = prove(build)
    except (SwarmcError, OSError) as error:
        return replace(site, error=str(error), picture=_picture(error))
    verdict = Verdict(build, proof, tuple(violation.message for violation in proof.violations))
    return replace(site, edition=site.edition + 1, page=render_page(verdict, site.edition + 1))


def _picture(error: Exception) -> bytes | None:
    if not isinstance(error, GeometryError) or error.culprits is None:
        return None
    from swarmc.preview.fault import fault_picture

    return fault_picture(error.culprits)


def _wait_for_save(files: set[Path], seen: Stamps) -> None:
    """Return once the files differ from `seen` and have stopped changing."""
    before = seen
    while (now := stamps(files)) == seen or now != before:
        before = now
        time.sleep(POLL_S)
