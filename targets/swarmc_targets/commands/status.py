"""`swarmc status`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from swarmc.cli.output import build_argument, json_option, plain, print_notes, progress_line
from swarmc.folder.read import read_build
from swarmc_targets.commands.common import conclude, grouped, open_swarm, udp_option
from swarmc_targets.commands.lineup import (
    forwarding,
    line_up,
    mocap_option,
    open_mocap,
    require_absent,
    without_option,
)
from swarmc_targets.ground.preflight import CHECKS, Checked, preflight
from swarmc_targets.ground.side import Finding, Mission, ground_side
from swarmc_targets.mocap.source import MocapAddress

_MARKS = {"ok": "", "warning": " ?", "failure": " !"}


@click.command()
@build_argument
@without_option
@mocap_option
@udp_option
@json_option
def status(
    folder: Path,
    without: tuple[str, ...],
    mocap: MocapAddress | None,
    udp: int | None,
    as_json: bool,
) -> None:
    """Check that every drone is ready to start.

    \b
    Example:
      swarmc status build/show
    """
    lineup = line_up(read_build(folder), udp, without)
    with open_mocap(mocap) as system:
        print_notes(require_absent(lineup, system).values())
        with open_swarm(lineup.build) as swarm, progress_line() as progress:
            progress("checking the drones")
            mission = Mission(lineup.build, swarm, mocap=forwarding(swarm, system))
            rows = swarm.run(preflight(mission, ground_side(mission)))
    result, lines = as_result(rows) | {"parts": lineup.moved}, lineup.lines() + as_lines(rows)
    conclude(swarm, all(row.ready for row in rows), result, lines, as_json)


def as_result(rows: Sequence[Checked]) -> dict[str, Any]:
    drones = [asdict(row) | {"ready": row.ready} for row in rows]
    return {"ready": sum(row.ready for row in rows), "drones": drones}


def as_lines(rows: Sequence[Checked]) -> list[str]:
    """The table, a sentence for each marked cell, and the count."""
    checks = list(dict.fromkeys([*CHECKS, *(f.check for row in rows for f in row.findings)]))
    table = [["drone", *checks]]
    for row in rows:
        cells = {finding.check: _cell(finding) for finding in row.findings}
        table.append([plain(row.name), *(cells.get(check, "-") for check in checks)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
    for level in ("warning", "failure"):
        notes = grouped((row.name, advice) for row in rows for advice in row.advice(level))
        lines += [f"{_MARKS[level].strip()} {note}" for note in notes]
    return [*lines, f"{sum(row.ready for row in rows)} of {len(rows)} drones ready."]


def _cell(finding: Finding) -> str:
    return plain(finding.value) + _MARKS[finding.level]
