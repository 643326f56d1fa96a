"""`swarmc flash`."""

import time
from dataclasses import asdict
from pathlib import Path

import click

from swarmc.cli.output import build_argument, json_option, print_notes, progress_line
from swarmc.errors import SwarmcError
from swarmc.folder.model import Build, BuiltDrone
from swarmc_targets.commands.by_position import assign_by_position
from swarmc_targets.commands.common import conclude, grouped, open_swarm, udp_option
from swarmc_targets.commands.lineup import line_up, mocap_option
from swarmc_targets.ground.flash import Flashed, chosen, refuse_in_flight
from swarmc_targets.ground.flash import flash as flash_swarm
from swarmc_targets.ground.lighthouse_file import read_system
from swarmc_targets.ground.side import Mission
from swarmc_targets.mocap.source import MocapAddress
from swarmc_targets.radio.errors import DroneError

# A drone answers only after its self-test.
_BOOT_S = 5.0


@click.command()
@build_argument
@click.option("--only", multiple=True, metavar="NAME", help="Flash this drone alone. Repeatable.")
@click.option(
    "--firmware",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE.bin",
    help="First write this firmware through the bootloader, and read it back.",
)
@click.option(
    "--lighthouse",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE.yaml",
    help="Also write and store this Lighthouse system file, as saved by cfclient.",
)
@click.option("--by-position", is_flag=True, help="Give each drone the part of the pad it is on.")
@click.option(
    "--spare", multiple=True, metavar="[NAME=]URI", help="With --by-position: one more drone."
)
@mocap_option
@udp_option
@json_option
def flash(
    folder: Path,
    only: tuple[str, ...],
    firmware: Path | None,
    lighthouse: Path | None,
    by_position: bool,
    spare: tuple[str, ...],
    mocap: MocapAddress | None,
    udp: int | None,
    as_json: bool,
) -> None:
    """Upload a build to its drones, and verify every byte.

    The upload is in RAM: flash again after a battery change.

    \b
    Example:
      swarmc flash build/show
      swarmc flash build/show --only cf03
      swarmc flash build/show --lighthouse system.yaml --by-position
    """
    from swarmc.proof.check import check_build

    if firmware and udp:
        raise click.UsageError("--firmware needs a radio, so it does not go with --udp.")
    if (spare or mocap) and not by_position:
        raise click.UsageError("flash takes --spare and --mocap only with --by-position.")
    if by_position and (only or firmware):
        raise click.UsageError("--by-position is for all drones, and comes after --firmware.")
    if lighthouse and mocap:
        raise click.UsageError("give --lighthouse or --mocap, not both.")
    system = read_system(lighthouse) if lighthouse else None
    build = check_build(folder)
    unplaced = assign_by_position(build, udp, spare, mocap, system) if by_position else []
    lineup = line_up(build, udp)
    build, indices = lineup.build, chosen(lineup.build, only)
    verdicts = _write_firmware(build, indices, firmware) if firmware else []
    verdicts += [Flashed(d.name, fault=_empty_pad(d)) for d in build.drones if d.name in unplaced]
    left = [i for i in indices if build.drones[i].name not in {v.name for v in verdicts}]
    with open_swarm(build) as swarm, progress_line() as progress:
        done: list[Flashed] = []

        def report(verdict: Flashed) -> None:
            done.append(verdict)
            word = "failed" if verdict.fault else "done"
            progress(f"flashing: {verdict.name} {word} ({len(done)} of {len(left)})")

        progress("flashing")
        verdicts += swarm.run(
            flash_swarm(Mission(build, swarm), left, report, None if by_position else system)
        )

    print_notes(grouped((v.name, warning) for v in verdicts for warning in v.warnings))
    verified = sum(verdict.fault is None for verdict in verdicts)
    width = max(len(verdict.name) for verdict in verdicts)
    lines = lineup.lines() + [f"{v.name:{width}}  {_words(v)}" for v in verdicts]
    if system and verified:
        lines.append(f"The Lighthouse system is stored in the {verified} that are verified.")
    lines.append(f"{verified} of {len(verdicts)} drones verified.")
    drones = [asdict(verdict) | {"verified": verdict.fault is None} for verdict in verdicts]
    result = {"verified": verified, "drones": drones, "parts": lineup.moved}
    conclude(swarm, verified == len(verdicts), result, lines, as_json)


def _empty_pad(drone: BuiltDrone) -> str:
    home = ", ".join(f"{value:g}" for value in drone.home)
    return f"no drone is on the pad at [{home}]. Put this one there, or start --without it."


def _words(verdict: Flashed) -> str:
    if verdict.fault:
        return f"FAILED: {verdict.fault}"
    return f"{verdict.written} B written, verified" if verdict.written else "unchanged, verified"


def _write_firmware(build: Build, indices: list[int], file: Path) -> list[Flashed]:
    """One drone after another, as the bootloader needs a dongle to itself. Returns the failures."""
    from swarmc_targets.app.bootloader import flash_firmware, read_firmware

    read_firmware(file)  # A wrong file is refused before any drone is touched.
    with open_swarm(build) as swarm:
        drones = [swarm.drones[index] for index in indices]
        refusals = swarm.run(swarm.each(lambda drone: refuse_in_flight(swarm, drone), drones))
    failed = []
    with progress_line() as progress:
        for drone, refusal in zip(drones, refusals, strict=True):
            try:
                if isinstance(refusal, DroneError):
                    raise refusal
                progress(f"{drone.name}: writing the firmware")
                flash_firmware(build.drones[drone.index].uri, file, progress)
            except SwarmcError as error:
                failed.append(Flashed(drone.name, fault=str(error)))
    if len(failed) < len(drones):
        time.sleep(_BOOT_S)
    return failed
