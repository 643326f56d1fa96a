"""`swarmc start`."""

import asyncio
import json
import os
import shlex
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import click

from swarmc.cli.output import build_argument, json_option, print_notes
from swarmc.errors import SwarmcError, Where
from swarmc.folder.atomic import write_file
from swarmc_targets.commands.common import FLIGHTS, Finite, conclude, open_swarm, say, udp_option
from swarmc_targets.commands.handover import Handover
from swarmc_targets.commands.keys import operator_keys
from swarmc_targets.commands.lineup import (
    forwarding,
    line_up,
    mocap_option,
    open_mocap,
    require_absent,
    without_option,
)
from swarmc_targets.commands.live import headline, show_live
from swarmc_targets.commands.status import as_lines, as_result
from swarmc_targets.commands.terminal import QueuedStream, queued_stderr
from swarmc_targets.ground.flight import Flight, StartTiming
from swarmc_targets.ground.preflight import preflight
from swarmc_targets.ground.side import Mission, ground_side
from swarmc_targets.ground.verdict import tracking_verdict
from swarmc_targets.mocap.source import MocapAddress

COUNTDOWN_S = 10.0
# A time of day that has passed means tomorrow only if it is this near, as across midnight.
_TOMORROW_WITHIN = timedelta(hours=6)
_ENDINGS = {
    "flown": "The show has flown.",
    "lights played": "The lights have played, with the motors off.",
    "not started": "Show not started.",
    "cancelled": "Countdown cancelled.",
    "landed early": "The show was landed early.",
    "ended early": "The show did not fly to its end: the drones came down before.",
    "stopped": "Emergency stop. Restart and flash the drones to fly again.",
}


@click.command()
@build_argument
@click.option("--in", "delay", type=Finite(0, 86400), metavar="SECONDS", help="Countdown. [10]")
@click.option(
    "--at",
    type=click.DateTime(["%H:%M:%S", "%H:%M"]),
    metavar="HH:MM:SS",
    help="Start at this time of day instead.",
)
@click.option("--yes", "-y", is_flag=True, help="Do not ask before arming.")
@click.option("--run", "command", metavar="COMMAND", help="Run this at time zero, without a shell.")
@click.option("--lights-only", is_flag=True, help="Play the lights, with the motors off.")
@without_option
@mocap_option
@udp_option
@json_option
def start(
    folder: Path,
    delay: float | None,
    at: datetime | None,
    yes: bool,
    command: str | None,
    lights_only: bool,
    without: tuple[str, ...],
    mocap: MocapAddress | None,
    udp: int | None,
    as_json: bool,
) -> None:
    """Check the drones, count down and fly the show.

    L or Ctrl-C cancels the countdown or lands the swarm. The space bar is the emergency stop.

    \b
    Example:
      swarmc start build/show
      swarmc start build/show --at 20:30:00 --run "mpv music.mp3"
    """
    from swarmc.proof.check import check_build

    if at and delay is not None:
        raise click.UsageError("give --in or --at, not both.")
    when = next_time_of_day(at, datetime.now()) if at else None
    music = _Music(command)
    lineup = line_up(check_build(folder), udp, without)
    with ExitStack() as later, ExitStack() as radio:
        system = later.enter_context(open_mocap(mocap))
        doubts = require_absent(lineup, system)
        swarm = radio.enter_context(open_swarm(lineup.build))
        jump = clock_jumps(time.time, swarm.host.now)
        mission = Mission(lineup.build, swarm, say, lights_only, forwarding(swarm, system))
        side, began = ground_side(mission), swarm.host.now()
        say("checking the drones")
        rows = swarm.run(preflight(mission, side))
        countdown = COUNTDOWN_S if delay is None else delay
        handover, checked = Handover(folder, swarm.host), (began, swarm.host.now())
        timing = StartTiming(checked, countdown, clock_jump=jump, taken_over=handover.is_taken)
        if not all(row.ready for row in rows):
            result = {"ending": "not started", "started": 0, **as_result(rows)}
            conclude(swarm, False, result, [*as_lines(rows), _ENDINGS["not started"]], as_json)
        say("\n".join(lineup.lines() + as_lines(rows)))
        print_notes(doubts.values())
        if not yes:
            _ask(mission, list(doubts))
        if when:
            left = when.timestamp() - datetime.now().timestamp()
            if left < 1 + side.least_countdown:
                raise SwarmcError(f"{when:%H:%M:%S} came during the checks. Give a later time.")
            timing = replace(timing, zero=swarm.host.now() + left)
        # The disk may be slow, so it is left to a thread.
        disk = later.enter_context(ThreadPoolExecutor(1))

        def observe(flight: Flight) -> None:
            _announce(flight, mission, music)
            if flight.phase == "show" and flight.zero is not None and not lights_only:
                disk.submit(handover.offer, flight.zero)
            elif flight.phase in ("landing", "stopping"):
                disk.submit(handover.withdraw)

        flight = Flight(mission, side, timing, observe)
        stream = later.enter_context(queued_stderr())
        try:
            with operator_keys(flight.land, flight.stop, swarm.loop):
                swarm.run(_fly(flight, mission, stream))
        finally:
            log = _write_log(flight, mission, lineup.moved, folder)
    flags = [f"--without={name}" for name in without] + [f"--mocap={mocap}"] * bool(mocap)
    _report(flight, mission, log, flags, as_json)


def next_time_of_day(at: datetime, now: datetime) -> datetime:
    when = datetime.combine(now.date(), at.time())
    if when <= now:
        when += timedelta(days=1)
        if when - now > _TOMORROW_WITHIN:
            raise SwarmcError(f"{at:%H:%M:%S} has passed: it is {now:%H:%M:%S}. Give a later time.")
    return when


def clock_jumps(wall: Callable[[], float], steady: Callable[[], float]) -> Callable[[], float]:
    """A function that gives the seconds which `wall` has gained on `steady` since its last call."""
    offset = wall() - steady()

    def jump() -> float:
        nonlocal offset
        before, offset = offset, wall() - steady()
        return offset - before

    return jump


class _Music:
    """The command of `--run`."""

    def __init__(self, command: str | None) -> None:
        self._command: str | list[str] | None = None
        self._process: subprocess.Popen[bytes] | None = None
        if command is None:
            return
        try:
            words = shlex.split(command, posix=os.name == "posix")
        except ValueError as error:
            raise click.BadParameter(str(error), param_hint="--run") from None
        if not words or not shutil.which(words[0].strip('"')):
            raise click.BadParameter(f'no program for "{command}" was found.', param_hint="--run")
        self._command = words if os.name == "posix" else command

    def play(self) -> None:
        if self._command:
            # It must take neither the operator's keys nor the place of the result.
            quiet = subprocess.DEVNULL
            try:
                self._process = subprocess.Popen(self._command, stdin=quiet, stdout=quiet)
            except OSError as error:
                say(f"warning: the command of --run did not start: {error.strerror}.")

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            if hasattr(signal, "SIGCONT"):
                self._process.send_signal(signal.SIGCONT)  # Ctrl-Z has suspended it too.


def _ask(mission: Mission, unseen: Sequence[str]) -> None:
    action = "Play the lights of" if mission.lights_only else "Arm and fly"
    question = f"{action} {len(mission.build.drones)} drones for {mission.build.duration:.0f} s"
    question += f", with {', '.join(unseen)} taken off the floor?" if unseen else "?"
    try:
        agreed = click.confirm(question, err=True)
    except click.Abort:
        agreed = False
    if not agreed:
        raise SwarmcError("not confirmed, so nothing was started. `--yes` skips the question.")


def _announce(flight: Flight, mission: Mission, music: _Music) -> None:
    if flight.phase == "show":
        music.play()
        say("time zero")
    elif flight.phase != "waiting" or flight.zero is not None:
        if flight.outcome.ending not in ("flown", "lights played"):
            music.stop()
        say(headline(flight, mission))


async def _fly(flight: Flight, mission: Mission, stream: QueuedStream) -> None:
    view = asyncio.create_task(show_live(flight, mission, stream))
    try:
        await flight.run()
    finally:
        view.cancel()
        await asyncio.wait([view])


def _write_log(
    flight: Flight, mission: Mission, moved: Mapping[str, str], folder: Path
) -> Path | None:
    if flight.tracker is None:
        return None
    zero = datetime.now() - timedelta(seconds=mission.swarm.host.now() - flight.tracker.zero)
    parts = {drone: part for part, drone in moved.items()}
    log = {
        "show": mission.build.name,
        "time_zero": zero.astimezone().isoformat(timespec="milliseconds"),
        **_summary(flight),
        "columns": ["time", "x", "y", "z", "error", "battery"],
        "drones": [
            track.as_json() | {"part": parts.get(track.name, track.name)}
            for track in flight.tracker.tracks
        ],
    }
    path = folder / FLIGHTS / f"{zero:%Y%m%d-%H%M%S}.json"
    try:
        write_file(path, json.dumps(log).encode())
    except (OSError, SwarmcError) as error:
        print_notes([str(SwarmcError(f"the flight log is lost: {error}", Where(str(path))))])
        return None
    return path


def _summary(flight: Flight) -> dict[str, Any]:
    tracks = flight.tracker.tracks if flight.tracker else []
    errors = [error for track in tracks if (error := track.worst_error) is not None]
    return asdict(flight.outcome) | {
        "started": len(flight.outcome.started),
        "faults": [{"name": name, "fault": why} for name, why in flight.outcome.faults],
        "max_error": max(errors, default=None),
    }


def _report(
    flight: Flight, mission: Mission, log: Path | None, land_flags: Sequence[str], as_json: bool
) -> None:
    outcome, summary = flight.outcome, _summary(flight)
    lines = [f"{name}: {why}" for name, why in outcome.faults]
    if outcome.ending == "flown" and outcome.faults:
        lines.append("The show reached its end, with faults.")
    elif outcome.ending == "cancelled" and flight.tracker:
        lines.append("The lights were ended early.")
    else:
        lines.append(_ENDINGS[outcome.ending])
    if outcome.still_up:
        command = ["stop"] if outcome.ending == "stopped" else ["land", *land_flags]
        again = shlex.join(["swarmc", *command])
        lines.append(f"Not known to be down: {', '.join(outcome.still_up)}. Run `{again}`.")
    if summary["max_error"] is not None:
        lines.append(f"Greatest tracking error: {summary['max_error'] * 100:.1f} cm.")
    verdict = tracking_verdict(mission.build, flight.tracker.tracks if flight.tracker else [])
    lines += verdict.lines() if verdict else []
    if log:
        lines.append(f"Flight log: {log}")
    result = summary | {"log": str(log) if log else None, "tracking": verdict and asdict(verdict)}
    conclude(mission.swarm, outcome.ok, result, lines, as_json)
