"""`swarmc status`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from swarmc.cli.output import build_argument, json_option, plain, progress_line
from swarmc.folder.read import read_build
from swarmc_targets.commands.common import conclude, grouped, open_swarm, udp_option
from swarmc_targets.ground.preflight import CHECKS, Checked, preflight
from swarmc_targets.ground.side import Finding, Mission, ground_side

_MARKS = {"ok": "", "warning": " ?", "failure": " !"}


@click.command()
@build_argument
@udp_option
@json_option
def status(folder: Path, udp: int | None, as_json: bool) -> None:
    """Check that every drone is ready to start.

    \b
    Example:
      swarmc status build/show
    """
    build = read_build(folder)
    with open_swarm(build, udp) as swarm, progress_line() as progress:
        progress("checking the drones")
        mission = Mission(build, swarm)
        rows = swarm.run(preflight(mission, ground_side(mission)))
    conclude(swarm, all(row.ready for row in rows), as_result(rows), as_lines(rows), as_json)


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
