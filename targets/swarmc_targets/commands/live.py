"""Showing a flight as it happens: a table on a terminal, and elsewhere a line now and then."""

import asyncio
import math
from collections import Counter

from swarmc.cli.output import plain
from swarmc_targets.commands.common import say
from swarmc_targets.commands.keys import HELP
from swarmc_targets.commands.terminal import QueuedStream
from swarmc_targets.ground.flight import Flight
from swarmc_targets.ground.side import Mission
from swarmc_targets.ground.tracking import DroneLog

_REDRAW_S = 0.25
_LINE_EVERY_S = 5.0
_ROWS = 12
# Drawing holds Python's lock, which would make the radio's thread late for the last packets.
_QUIET_S = 0.6


async def show_live(flight: Flight, mission: Mission, stream: QueuedStream) -> None:
    """Until cancelled. Nothing is added to a stream that is behind."""
    await (_redraw if stream.isatty() else _print_lines)(flight, mission, stream)


async def _print_lines(flight: Flight, mission: Mission, stream: QueuedStream) -> None:
    while True:
        await asyncio.sleep(_LINE_EVERY_S)
        if flight.phase in ("countdown", "show") and not stream.behind:
            say(headline(flight, mission))


async def _redraw(flight: Flight, mission: Mission, stream: QueuedStream) -> None:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(stderr=True), auto_refresh=False, transient=True) as live:
        while True:
            left = math.inf if flight.zero is None else flight.zero - mission.swarm.host.now()
            if not 0 < left < _QUIET_S and not stream.behind:
                lines = [headline(flight, mission), *_rows(flight), HELP]
                live.update(Text(plain("\n".join(lines))), refresh=True)
            await asyncio.sleep(_REDRAW_S)


def headline(flight: Flight, mission: Mission) -> str:
    if flight.zero is None or flight.phase in ("landing", "stopping"):
        return flight.phase
    time, build = mission.swarm.host.now() - flight.zero, mission.build
    if flight.tracker is None:
        return f"{flight.phase}: {max(math.ceil(-time), 0)} s to go"
    tracks = flight.tracker.tracks
    parts = [scene.name for scene in build.scenes if scene.start <= time < scene.end]
    parts += [f"{n} {status}" for status, n in Counter(t.status for t in tracks).items()]
    if errors := [track.fixes[-1].error for track in tracks if track.fixes]:
        parts.append(f"at most {max(errors) * 100:.0f} cm off")
    return f"{time:.0f} of {build.duration:.0f} s: {', '.join(parts)}"


def _rows(flight: Flight) -> list[str]:
    """Drones in trouble first, then those furthest from their paths."""

    def urgency(track: DroneLog) -> tuple[bool, float]:
        return track.status == "flying", -round(track.fixes[-1].error, 1) if track.fixes else 0

    tracks = sorted(flight.tracker.tracks if flight.tracker else (), key=urgency)[:_ROWS]
    width = max((len(track.name) for track in tracks), default=0)
    return [f"  {track.name:{width}}  {track.status:12}  {_figures(track)}" for track in tracks]


def _figures(track: DroneLog) -> str:
    if not track.fixes:
        return ""
    fix = track.fixes[-1]
    place = " ".join(f"{value:6.2f}" for value in fix.position)
    battery = "" if fix.battery is None else f"  {fix.battery:.2f} V"
    return f"{place} m  {fix.error * 100:3.0f} cm off{battery}"
