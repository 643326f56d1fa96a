"""`swarmc rehearse`."""

from dataclasses import asdict
from pathlib import Path

import click

from swarmc.cli.output import build_argument, json_option, plain, print_json, progress_line
from swarmc_targets.commands.common import Finite, loss_option, seed_option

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
@json_option
def rehearse(
    folder: Path,
    loss: float,
    seed: int,
    blackout: float,
    countdown_loss: float | None,
    cut_link: bool,
    as_json: bool,
) -> None:
    """Flash, check and fly a build on a virtual swarm.

    It needs no hardware, and runs on a simulated clock: the same seed gives the same result.

    \b
    Example:
      swarmc rehearse build/show
      swarmc rehearse build/show --loss 0.3 --blackout 0.1 --seed 7
    """
    from swarmc.proof.check import check_build
    from swarmc_targets.virtual.air import Conditions
    from swarmc_targets.virtual.rehearse import rehearse as run

    conditions = Conditions(loss, seed, blackout, countdown_loss, cut_link)
    build = check_build(folder)
    with progress_line() as progress:
        result = run(build, conditions, progress=progress)
    if as_json:
        print_json(asdict(result))
    else:
        of = f"of {result.drones}"
        lines = [
            f"verified    {result.verified} {of}, in {result.flash_s:.1f} s",
            f"started     {result.started} {of}",
            f"landed      {result.landed} {of}",
        ]
        if result.skew_ms is not None:
            lines.append(f"skew        {result.skew_ms:.2f} ms")
        if result.separation is not None:
            lines.append(f"separation  {result.separation:.3f} (at least 1 is needed)")
        lines += result.faults[:_FAULTS_SHOWN]
        if hidden := result.faults[_FAULTS_SHOWN:]:
            lines.append(f"And {len(hidden)} more.")
        lines.append("Rehearsal passed." if result.ok else f"Rehearsal failed: {result.ending}.")
        click.echo(plain("\n".join(lines)))
    if not result.ok:
        raise click.exceptions.Exit(1)
