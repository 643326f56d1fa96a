"""`swarmc rehearse`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from swarmc.cli.output import (
    build_argument,
    json_option,
    plain,
    print_json,
    print_notes,
    progress_line,
)
from swarmc.errors import SwarmcError
from swarmc_targets.commands.common import Finite, loss_option, seed_option
from swarmc_targets.commands.lineup import line_up, without_option

if TYPE_CHECKING:
    from swarmc_targets.virtual.physical import PhysicsReport

_FAULTS_SHOWN = 10


@click.command()
@build_argument
@loss_option
@seed_option
@click.option(
    "--blackout",
    type=Finite(0, 1),
    default=0.0,
    metavar="SECONDS",
    help="Silence each channel for this long, once in every second.",
)
@click.option("--countdown-loss", type=Finite(0, 1), metavar="P", help="Loss in the countdown.")
@click.option("--cut-link", is_flag=True, help="Lose every packet after the countdown.")
@click.option("--land-at", type=Finite(0), metavar="SECONDS", help="Press L at this show time.")
@click.option(
    "--deaf",
    multiple=True,
    metavar="NAME",
    help="With --land-at: this drone hears nothing from 2 s before until the show's end.",
)
@click.option("--physics", is_flag=True, help="Fly bodies, not setpoints. Fails on a contact.")
@click.option(
    "--runs", type=click.IntRange(1, 100_000), metavar="N", help="With --physics: fly N seeds."
)
@click.option(
    "--trace",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE.npz",
    help="Write where the drones were, for `swarmc preview --trace`.",
)
@without_option
@click.option(
    "--virtual-mocap", is_flag=True, help="Fly drones without a deck, on forwarded poses."
)
@json_option
def rehearse(
    folder: Path,
    loss: float,
    seed: int,
    blackout: float,
    countdown_loss: float | None,
    cut_link: bool,
    land_at: float | None,
    deaf: tuple[str, ...],
    physics: bool,
    runs: int | None,
    trace: Path | None,
    without: tuple[str, ...],
    virtual_mocap: bool,
    as_json: bool,
) -> None:
    """Flash, check and fly a build on a virtual swarm.

    It needs no hardware, and runs on a simulated clock: the same seed gives the same result.

    \b
    Example:
      swarmc rehearse build/show
      swarmc rehearse build/show --loss 0.3 --blackout 0.1 --seed 7
      swarmc rehearse build/show --physics --runs 100
      swarmc rehearse build/show --land-at 30 --deaf cf07
    """
    if runs and not physics:
        raise click.UsageError("--runs needs --physics: without bodies, every run is the same.")
    if deaf and land_at is None:
        raise click.UsageError("--deaf needs --land-at, which says when the drone stops hearing.")
    if trace and trace.suffix.lower() != ".npz":
        raise click.BadParameter("the name must end in .npz.", param_hint="--trace")

    from swarmc.folder.atomic import write_file
    from swarmc.proof.check import check_build
    from swarmc_targets.ground.flash import chosen
    from swarmc_targets.virtual.air import Conditions
    from swarmc_targets.virtual.rehearse import Drill
    from swarmc_targets.virtual.rehearse import rehearse as run

    conditions = Conditions(loss, seed, blackout, countdown_loss, cut_link)
    build = line_up(check_build(folder), without=without).build
    if land_at is not None and land_at > build.duration:
        too_late = f"the show ends at {build.duration:.2f} s. Give an earlier time."
        raise click.BadParameter(too_late, param_hint="--land-at")
    try:
        unheard = tuple(chosen(build, deaf)) if deaf else ()
    except SwarmcError as error:
        raise click.BadParameter(error.message, param_hint="--deaf") from None
    with progress_line() as progress:
        runs = runs or int(physics)
        result = run(
            build,
            conditions,
            progress=progress,
            runs=runs,
            traced=trace is not None,
            mocap=virtual_mocap,
            drill=None if land_at is None else Drill(land_at, unheard),
        )
    if trace and result.trace:
        write_file(trace, result.trace.as_npz())
    elif trace:
        print_notes([f"the show was not started, so {trace} was not written."])
    if as_json:
        figures = {k: v for k, v in vars(result).items() if k not in ("physics", "trace")}
        print_json(figures | (asdict(result.physics) if result.physics else {}))
    else:
        of = f"of {result.drones}"
        lines = [
            f"verified    {result.verified} {of}, in {result.flash_s:.1f} s",
            f"started     {result.started} {of}",
            f"landed      {result.landed} {of}",
        ]
        if result.skew_ms is not None:
            lines.append(f"skew        {result.skew_ms:.2f} ms")
        if result.pose_gap_ms is not None:
            lines.append(f"poses       at most {result.pose_gap_ms:.0f} ms apart")
        if result.down_s is not None:
            lines.append(f"down        {result.down_s:.1f} s after the key")
        if result.physics:
            lines += _physics_lines(result.physics)
        elif result.separation is not None:
            lines.append(f"separation  {result.separation:.3f} (at 1, downwash touches)")
        lines += result.unproved
        lines += result.faults[:_FAULTS_SHOWN]
        if hidden := result.faults[_FAULTS_SHOWN:]:
            lines.append(f"And {len(hidden)} more.")
        ending = "flown, with faults" if result.ending == "flown" else result.ending
        lines.append("Rehearsal passed." if result.ok else f"Rehearsal failed: {ending}.")
        click.echo(plain("\n".join(lines)))
    if not result.ok:
        raise click.exceptions.Exit(1)


def _physics_lines(report: PhysicsReport) -> list[str]:
    lines, of = [], f"of {report.runs} run{'s' * (report.runs > 1)}"
    if report.separation is not None:
        lines.append(f"separation  {report.separation:.3f} as flown (the show asks for 1)")
    for label, gap in (("obstacles", report.clearance), ("walls", report.walls)):
        if gap is not None:
            lines.append(f"{label:<12}{gap:.3f} m as flown (the show asks for {report.radius:g})")
    return [
        *lines,
        f"error       {report.max_error:.3f} m from the setpoint at most",
        f"safety      kept in {report.runs_within_safety} {of}",
        f"contacts    {report.contacts}, in {report.runs_with_contact} {of}",
    ]
