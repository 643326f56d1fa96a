"""`swarmc flash --by-position`: asking every drone where it stands, and saving who flies what."""

from collections.abc import Sequence
from dataclasses import replace

import click

from swarmc.cli.output import print_notes
from swarmc.errors import SwarmcError
from swarmc.folder.model import Build
from swarmc_targets.commands.common import grouped, open_swarm
from swarmc_targets.commands.lineup import on_udp, open_mocap, seen_by
from swarmc_targets.ground import pads
from swarmc_targets.ground.lighthouse_file import LighthouseSystem
from swarmc_targets.ground.locate import locate
from swarmc_targets.ground.scan import name_for
from swarmc_targets.mocap.source import MocapAddress
from swarmc_targets.radio.address import parse_uri


def assign_by_position(
    build: Build,
    udp: int | None,
    spares: Sequence[str],
    mocap: MocapAddress | None,
    lighthouse: LighthouseSystem | None,
) -> list[str]:
    """Save the assignment beside the build. Returns the drones whose pads are empty."""
    listed = on_udp(build, udp)
    known = _spares(listed, spares)
    extra = (replace(listed.drones[0], name=name, uri=uri) for name, uri in known.items())
    everyone = replace(listed, drones=(*listed.drones, *extra))
    with open_mocap(mocap) as system, open_swarm(everyone) as swarm:
        places, faults = swarm.run(locate(swarm, seen_by(system) if system else None, lighthouse))
    print_notes(grouped((name, f"it gets no part: {why}") for name, why in faults.items()))
    standing = pads.match(build, places)
    drones = pads.completed(build, standing)
    pads.save(build, pads.PadAssignment(drones, known))
    return [drone for part, drone in drones.items() if part not in standing]


def _spares(build: Build, given: Sequence[str]) -> dict[str, str]:
    """Those named now, as NAME=URI or URI, and those that were named before."""
    own = {drone.name: drone.uri for drone in build.drones}
    spares: dict[str, str] = {}
    for text in given:
        name, _, uri = text.partition("=") if "=" in text.partition("://")[0] else ("", "", text)
        try:
            name, uri = name or name_for(uri), str(parse_uri(uri))
        except SwarmcError as error:
            raise click.BadParameter(error.message, param_hint="--spare") from None
        if name in own | spares or _radio(uri) in map(_radio, (own | spares).values()):
            problem = (
                f"{name} or its address is taken. Write NAME=URI, with a new name and address."
            )
            raise click.BadParameter(problem, param_hint="--spare")
        spares[name] = uri
    try:
        earlier = pads.load(build).spares
    except SwarmcError:
        print_notes([f"{pads.FILE} was damaged, so any spares in it must be named again."])
        earlier = {}
    taken = own | spares
    radios = set(map(_radio, taken.values()))
    return {n: u for n, u in earlier.items() if n not in taken and _radio(u) not in radios} | spares


def _radio(uri: str) -> str:
    """The same for two URIs of one drone, whichever dongle they name."""
    try:
        text = str(parse_uri(uri))
    except SwarmcError:
        return uri
    return text.split("/", 3)[3] if text.startswith("radio") else text
