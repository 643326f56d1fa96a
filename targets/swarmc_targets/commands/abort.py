"""`swarmc land` and `swarmc stop`. Both read only the manifest, so they act at once."""

from pathlib import Path

import click

from swarmc.cli.output import build_argument, json_option
from swarmc.folder.read import read_manifest
from swarmc_targets.commands.common import conclude, open_swarm, say, udp_option
from swarmc_targets.commands.lineup import (
    forwarding,
    line_up_anyway,
    mocap_option,
    open_mocap,
    without_option,
)
from swarmc_targets.commands.terminal import queued_stderr
from swarmc_targets.ground.side import Failures, Mission, ground_side
from swarmc_targets.ground.stop import stop as stop_swarm
from swarmc_targets.mocap.source import MocapAddress
from swarmc_targets.radio.swarm import Swarm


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
    """Bring the swarm down now, lowest drones first.

    \b
    Example:
      swarmc land build/show
    """
    with queued_stderr(), open_mocap(mocap, urgent=True) as system:
        build = line_up_anyway(read_manifest(folder), udp, without)
        with open_swarm(build) as swarm:
            mission = Mission(build, swarm, say, mocap=forwarding(swarm, system))
            failures = swarm.run(ground_side(mission).land())
    _report(swarm, failures, "landed", "", as_json)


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
    _report(swarm, failures, "stopped", " Restart and flash them to fly again.", as_json)


def _report(swarm: Swarm, failures: Failures, done: str, advice: str, as_json: bool) -> None:
    count = len(swarm.drones) - len(failures)
    drones = [{"name": d.name, "fault": failures.get(d.name)} for d in swarm.drones]
    lines = [f"{name}: {why}" for name, why in failures.items()]
    lines.append(f"{count} of {len(swarm.drones)} drones {done}.{advice * bool(count)}")
    conclude(swarm, not failures, {done: count, "drones": drones}, lines, as_json)
