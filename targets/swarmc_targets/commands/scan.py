"""`swarmc scan`."""

import json
import re
from dataclasses import asdict

import click

from swarmc.cli.output import json_option, plain, print_json, print_notes, progress_line
from swarmc.errors import SwarmcError
from swarmc_targets.commands.lineup import mocap_option, open_mocap, seen_by
from swarmc_targets.ground.scan import USUAL_RADIOS, USUAL_SIMULATORS, Found, with_bodies
from swarmc_targets.ground.scan import scan as look_for
from swarmc_targets.mocap.source import MocapAddress
from swarmc_targets.radio.errors import DongleError
from swarmc_targets.radio.host import Host


@click.command()
@click.argument("patterns", metavar="[URI]...", nargs=-1)
@mocap_option
@json_option
def scan(patterns: tuple[str, ...], mocap: MocapAddress | None, as_json: bool) -> None:
    """List the drones in reach as `drones:` entries for a show file.

    A URI without an address means E7E7E7E700 to E7E7E7E7FF, and a channel or a port may be a
    range. By default it tries channel 80, the factory address on every channel, and simulators on
    this computer's ports 19850 to 19859.

    \b
    Example:
      swarmc scan
      swarmc scan radio://0/60/2M radio://0/100/2M
      swarmc scan udp://127.0.0.1:19850-19899
    """
    with open_mocap(mocap) as system, progress_line() as progress:
        progress("scanning")
        found = look_for(Host(), patterns) if patterns else _usual()
        if system:
            found, unmatched = with_bodies(found, seen_by(system))
            print_notes(f"no drone was found for the rigid body {body}." for body in unmatched)
    if not found:
        raise SwarmcError(
            "no drone answered. Switch them on, or name their channel: swarmc scan radio://0/60/2M"
        )
    if as_json:
        print_json({"ok": True, "drones": [asdict(drone) for drone in found]})
    else:
        click.echo(plain("\n".join(["drones:", *map(_entry, found)])))


def _usual() -> list[Found]:
    simulators = look_for(Host(), [USUAL_SIMULATORS])
    try:
        return look_for(Host(), USUAL_RADIOS) + simulators
    except DongleError as error:
        if not simulators:
            raise
        print_notes([error.message])
        return simulators


def _entry(drone: Found) -> str:
    home = [round(value, 2) + 0.0 for value in drone.home or (0, 0, 0)]
    notes = [
        " ".join(drone.firmware.split()),
        "" if drone.home else "no position: fill in its home",
    ]
    name = drone.name if re.fullmatch(r"[A-Za-z]+\d+", drone.name) else json.dumps(drone.name)
    comment = "; ".join(filter(None, notes))
    return f"  - {{name: {name}, home: {home}, uri: {json.dumps(drone.uri)}}}  # {comment}"
