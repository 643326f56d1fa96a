"""What the flying commands share: reaching a build's drones, and reporting on them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import click

from swarmc.cli.output import plain, print_json, print_notes
from swarmc.folder.model import Build
from swarmc_targets.radio.host import Host
from swarmc_targets.radio.swarm import Swarm

#: Within the build folder: flight logs, and the drones' tables of variables.
FLIGHTS = "flights"
_NAMES_SHOWN = 6


class Finite(click.FloatRange):
    """click's range lets "nan" through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


udp_option = click.option(
    "--udp",
    type=click.IntRange(1, 65535),
    metavar="PORT",
    help="Ignore the URIs: the drones are at 127.0.0.1 from this port up, as with `swarmc sim`.",
)
loss_option = click.option(
    "--loss", type=Finite(0, 1), default=0.0, metavar="P", help="Share of packets lost, each way."
)
seed_option = click.option("--seed", default=0, metavar="N", help="Seed of the losses.")


def open_swarm(build: Build, other_uris: Iterable[str] = ()) -> Swarm:
    uris = {drone.name: drone.uri for drone in build.drones}
    tables = build.path / FLIGHTS / "tables" if build.path else None
    return Swarm(Host(), uris, tables, other_uris)


def say(message: str) -> None:
    click.echo(plain(message), err=True)


def grouped(notes: Iterable[tuple[str, str]]) -> list[str]:
    """A line for each different sentence, with the drones that it is about."""
    about: dict[str, list[str]] = {}
    for name, note in notes:
        about.setdefault(note, []).append(name)
    lines = []
    for note, names in about.items():
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        lines.append(f"{', '.join(names[:_NAMES_SHOWN])}{more}: {note}")
    return lines


def conclude(
    swarm: Swarm, ok: bool, result: Mapping[str, Any], lines: Iterable[str], as_json: bool
) -> None:
    """Print the result in the form asked for, and exit with 1 unless it is `ok`."""
    lines, faults = list(lines), swarm.dongles.faults + swarm.dongles.broadcast_faults
    print_notes([fault for fault in faults if not any(fault in line for line in lines)])
    if as_json:
        print_json({"ok": ok, **result, "dongles": faults})
    else:
        for line in lines:
            click.echo(plain(line))
    if not ok:
        raise click.exceptions.Exit(1)
