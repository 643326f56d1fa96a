"""`swarmc land` and `swarmc stop`. Neither needs more than the manifest, or a `start`."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from swarmc.cli.output import build_argument, json_option
from swarmc.errors import SwarmcError
from swarmc.folder.model import Build
from swarmc.folder.read import read_build, read_manifest
from swarmc_targets.commands.common import conclude, open_swarm, say, udp_option
from swarmc_targets.commands.handover import Handover
from swarmc_targets.commands.keys import operator_keys
from swarmc_targets.commands.lineup import (
    forwarding,
    line_up_anyway,
    mocap_option,
    open_mocap,
    without_option,
)
from swarmc_targets.commands.terminal import queued_stderr
from swarmc_targets.ground.abort.commander import AbortOrder
from swarmc_targets.ground.blind import land_on_poses
from swarmc_targets.ground.side import Aborts, Failures, Mission, ground_side
from swarmc_targets.ground.stop import stop as stop_swarm
from swarmc_targets.mocap.source import MocapAddress
from swarmc_targets.radio.swarm import Swarm

_RESTART = " Restart and flash them to fly again."


@click.command()
@build_argument
@without_option
@mocap_option
@udp_option
@json_option
def land(
    folder: Path,
    without: tuple[str, ...],
    mocap: MocapAddress | None,
    udp: int | None,
    as_json: bool,
) -> None:
    """Bring the swarm down, by a proved way where there is one.

    The space bar is the emergency stop.

    \b
    Example:
      swarmc land build/show
    """
    with queued_stderr(), open_mocap(mocap, urgent=True) as system:
        build = read_manifest(folder)
        if not mocap and build.world.hardware and build.world.hardware.positioning == "mocap":
            say("warning: this show flies by motion capture. Without --mocap it lands blind.")
        with open_swarm(build := line_up_anyway(build, udp, without)) as swarm:
            # Not before the dongle is ours: a `start` that holds it must go on watching the swarm.
            zero = Handover(folder, swarm.host).take(build.duration)
            mission = Mission(build, swarm, say, mocap=forwarding(swarm, system))
            order = AbortOrder(zero, {drone.name for drone in build.drones})
            read = partial(_with_images, folder, udp, without)
            landing = swarm.loop.create_task(_land(mission, order, read))
            with operator_keys(lambda: None, landing.cancel, swarm.loop):
                swarm.run(asyncio.wait([landing]))
                stopped = landing.cancelled()
                failures = swarm.run(stop_swarm(swarm)) if stopped else landing.result()
    if stopped:
        _report(swarm, failures, "stopped", _RESTART, as_json)
    else:
        _report(swarm, failures, "landed", "", as_json, order.unproved)


def _with_images(folder: Path, udp: int | None, without: Sequence[str]) -> Build:
    build = line_up_anyway(read_build(folder), udp, without)
    _ = build.decoded
    return build


async def _land(mission: Mission, order: AbortOrder, read: Callable[[], Build]) -> Failures:
    if order.zero is not None:
        try:
            # In a thread, so that the space bar works meanwhile.
            mission = replace(mission, build=await asyncio.to_thread(read))
        except SwarmcError as error:
            say(f"warning: the show's paths cannot be read: {error}")
            order = replace(order, zero=None)
    side = ground_side(mission)
    landing = side.abort(order) if isinstance(side, Aborts) else side.land()
    return await land_on_poses(landing, mission, side)


@click.command()
@build_argument
@udp_option
@json_option
def stop(folder: Path, udp: int | None, as_json: bool) -> None:
    """Emergency stop: cut all motors, so that the drones fall.

    They stay locked until they are restarted.

    \b
    Example:
      swarmc stop build/show
    """
    with queued_stderr(), open_swarm(line_up_anyway(read_manifest(folder), udp)) as swarm:
        failures = swarm.run(stop_swarm(swarm))
    _report(swarm, failures, "stopped", _RESTART, as_json)


def _report(
    swarm: Swarm,
    failures: Failures,
    done: str,
    advice: str,
    as_json: bool,
    unproved: Sequence[str] = (),
) -> None:
    count = len(swarm.drones) - len(failures)
    drones = [{"name": d.name, "fault": failures.get(d.name)} for d in swarm.drones]
    lines = [f"{name}: {why}" for name, why in failures.items()]
    lines.append(f"{count} of {len(swarm.drones)} drones {done}.{advice * bool(count)}")
    conclude(
        swarm,
        not failures,
        {done: count, "drones": drones, "unproved": list(unproved)},
        lines,
        as_json,
    )
