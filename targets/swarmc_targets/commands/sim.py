"""`swarmc sim`."""

from contextlib import suppress
from pathlib import Path

import click

from swarmc.cli.output import build_argument, json_option, plain, print_json
from swarmc.folder.model import Build
from swarmc.folder.read import read_manifest
from swarmc_targets.commands.common import loss_option, say, seed_option
from swarmc_targets.radio.address import UdpAddress, parse_uri

# Where cflib looks for simulators.
FIRST_PORT = 19850


@click.command()
@build_argument
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    metavar="PORT",
    help=f"Serve from this port up. By default: those of udp:// URIs, or from {FIRST_PORT} up.",
)
@loss_option
@seed_option
@json_option
def sim(folder: Path, port: int | None, loss: float, seed: int, as_json: bool) -> None:
    """Serve a build's drones on udp://127.0.0.1 until Ctrl-C.

    They stand on their pads with empty memories. The flying commands reach them with --udp.

    \b
    Example:
      swarmc sim build/show
      swarmc flash build/show --udp 19850
    """
    from swarmc_targets.virtual.air import Conditions
    from swarmc_targets.virtual.swarm import VirtualSwarm
    from swarmc_targets.virtual.udp import LOOPBACK, UdpServer

    build = read_manifest(folder)
    own = None if port else _own_ports(build)
    ports = own or [(port or FIRST_PORT) + index for index in range(len(build.drones))]
    virtual = VirtualSwarm(build, Conditions(loss, seed))
    with UdpServer(virtual.drones, ports, virtual.air) as server, suppress(KeyboardInterrupt):
        served = [
            (d.name, f"udp://{LOOPBACK}:{p}") for d, p in zip(build.drones, ports, strict=True)
        ]
        if as_json:
            print_json({"ok": True, "drones": [{"name": n, "uri": uri} for n, uri in served]})
        else:
            click.echo(plain("\n".join(f"{name}  {uri}" for name, uri in served)))
        hint = "" if own else f" Give the flying commands --udp {ports[0]}."
        say(f"Serving {len(ports)} drones until Ctrl-C.{hint}")
        while True:
            server.serve()


def _own_ports(build: Build) -> list[int] | None:
    """The ports in the URIs, if every drone is a simulator on this computer."""
    addresses = [parse_uri(drone.uri) for drone in build.drones]
    local = ("127.0.0.1", "localhost")
    ports = [a.port for a in addresses if isinstance(a, UdpAddress) and a.host.lower() in local]
    return ports if len(ports) == len(addresses) else None
