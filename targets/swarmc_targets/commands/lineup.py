"""Which drones a flying command is about, and the motion capture that they fly by."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

import click

from swarmc.cli.output import print_notes
from swarmc.errors import SwarmcError
from swarmc.folder.model import Build
from swarmc.world import Point
from swarmc_targets.commands.common import open_swarm
from swarmc_targets.ground import pads
from swarmc_targets.ground.side import Mission
from swarmc_targets.mocap.forward import PoseForwarder
from swarmc_targets.mocap.source import KINDS, MocapAddress, MocapSystem
from swarmc_targets.radio.errors import DongleError
from swarmc_targets.radio.host import Host
from swarmc_targets.radio.swarm import Swarm

_NO_PAD = (math.inf,) * 3


def _address(_: click.Context, __: click.Parameter, text: str | None) -> MocapAddress | None:
    try:
        return None if text is None else MocapAddress.parse(text)
    except SwarmcError as error:
        raise click.BadParameter(error.message) from None


mocap_option = click.option(
    "--mocap",
    callback=_address,
    metavar="KIND://HOST",
    help=f"Take positions from motion capture: {', '.join(KINDS)}.",
)
without_option = click.option(
    "--without", multiple=True, metavar="NAME", help="Leave this drone out. Repeatable."
)


@dataclass(frozen=True)
class Lineup:
    """Attributes:
    build: the parts that are flown, each under the name and the URI of its drone.
    absent: the drones that are left out with `--without`, and those that have no part.
    moved: by part, the drone that flies it in place of its own.
    """

    build: Build
    absent: Build
    moved: Mapping[str, str]

    def lines(self) -> list[str]:
        lines = [f"{drone} flies the part of {part}." for part, drone in self.moved.items()]
        spares = (drone for drone in self.build.drones if drone.replaces)
        return lines + [f"{drone.name} is the spare at {drone.uri}." for drone in spares]


def on_udp(build: Build, udp: int | None) -> Build:
    """The build as `--udp` has it."""
    if udp is None:
        return build
    drones = (replace(d, uri=f"udp://127.0.0.1:{udp + i}") for i, d in enumerate(build.drones))
    return replace(build, drones=tuple(drones))


def line_up(build: Build, udp: int | None = None, without: Collection[str] = ()) -> Lineup:
    listed, assignment = on_udp(build, udp), pads.load(build)
    whole = pads.assigned(listed, assignment)
    out: list[int] = []
    if without:
        # `stop` comes through here, and must not wait for what a flash needs.
        from swarmc_targets.ground.flash import chosen

        out = chosen(whole, without)
    if len(out) == len(whole.drones):
        raise SwarmcError("--without leaves no drone to fly.")
    uris = {**assignment.spares, **{drone.name: drone.uri for drone in listed.drones}}
    flying = {drone.uri for drone in whole.drones}
    absent = [whole.drones[index] for index in out] + [
        replace(whole.drones[0], name=name, uri=uri, home=_NO_PAD)
        for name, uri in uris.items()
        if uri not in flying
    ]
    # What was proved of all drones holds of fewer.
    drones = tuple(drone for index, drone in enumerate(whole.drones) if index not in out)
    flown = build if drones == build.drones else replace(build, drones=drones)
    return Lineup(flown, replace(build, drones=tuple(absent)), assignment.moved(build))


def line_up_anyway(build: Build, udp: int | None, without: Collection[str] = ()) -> Build:
    """For `land` and `stop`, which neither a damaged file nor a wrong name may hold up."""
    for names in (without, ()):
        try:
            return line_up(build, udp, names).build
        except SwarmcError as error:
            fault = error
            print_notes([f"{fault} Going on with every drone that is listed."] if names else [])
    print_notes([f"{fault} Going on with the build's own drones."])
    return on_udp(build, udp)


@contextmanager
def open_mocap(address: MocapAddress | None, urgent: bool = False) -> Iterator[MocapSystem | None]:
    """With its first frame in. If `urgent`, nothing is waited for and a failure is a warning."""
    with ExitStack() as opened:
        system = None
        try:
            if address:
                system = opened.enter_context(MocapSystem(address, Host()))
            if system and not urgent:
                system.wait()
        except SwarmcError as error:
            if not urgent:
                raise
            print_notes([error.message])
        yield system
        if system and not system.has_seen and urgent:
            print_notes([f"no rigid body came from {address}, so the drones got no positions."])


def forwarding(swarm: Swarm, system: MocapSystem | None) -> PoseForwarder | None:
    return PoseForwarder(swarm, system) if system else None


def seen_by(system: MocapSystem | None) -> dict[str, Point]:
    return system.survey() if system else {}


def require_absent(lineup: Lineup, system: MocapSystem | None) -> dict[str, str]:
    """Raise if a drone that does not fly is in the way. Returns doubts, by its name."""
    from swarmc_targets.ground.absent import check_absent, passing

    if not lineup.absent.drones:
        return {}
    try:
        with open_swarm(lineup.absent, (drone.uri for drone in lineup.build.drones)) as swarm:
            absent = Mission(lineup.absent, swarm)
            silent = swarm.run(check_absent(lineup.build, absent, seen_by(system)))
    except DongleError:
        silent = [drone.name for drone in lineup.absent.drones]
    doubts = {}
    for drone in (d for d in lineup.absent.drones if d.name in silent and d.home != _NO_PAD):
        passer = passing(lineup.build, drone.home, 2 * max(lineup.build.world.downwash[:2]))
        doubts[drone.name] = (
            f"{drone.name} does not answer, so look for yourself that its pad at "
            f"[{', '.join(f'{value:g}' for value in drone.home)}] is empty."
        ) + (f" {passer} would hit a drone there." if passer else "")
    return doubts
