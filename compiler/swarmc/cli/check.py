"""`swarmc check`: repeats the checksums and the proof from a build folder."""

from pathlib import Path

import click

from swarmc.cli.output import build_argument, json_option, plain, print_json, print_notes

MOST_SKEW_S = 10.0


def _seconds(_: click.Context, __: click.Parameter, value: str) -> float:
    """A time with a unit or without: 20, 20ms, 0.02s and 0.02 are the same."""
    text = value.strip().lower()
    try:
        number = float(text.removesuffix("ms").removesuffix("s"))
    except ValueError:
        raise click.BadParameter(f'"{plain(text)}" is not a time. Write 20ms or 0.02s.') from None
    in_millis = text.endswith("ms") or (number >= 1 and not text.endswith("s"))
    seconds = number / 1000 if in_millis else number
    if not 0 <= seconds <= MOST_SKEW_S:
        raise click.BadParameter(f"it must be from 0 to {MOST_SKEW_S:g}s.")
    return seconds


@click.command()
@build_argument
@click.option(
    "--skew",
    metavar="TIME",
    callback=_seconds,
    default="20ms",
    show_default=True,
    help="How far apart the drones' starts may be. A bare number is ms, or seconds if below 1.",
)
@json_option
def check(folder: Path, skew: float, as_json: bool) -> None:
    """Check a build's files and prove it safe again, from its bytes.

    Names the tightest pair of drones, and gives the separation that is left if they do not start
    at the same instant. A separation of 1 is where two downwash ellipsoids touch.

    \b
    Example:
      swarmc check build/show --skew 50ms
    """
    from swarmc.cli.figures import figure, proof_figures, proof_lines, separation_text
    from swarmc.proof.check import examine
    from swarmc.proof.separation import least_separation

    verdict = examine(folder)
    build, proof = verdict.build, verdict.proof
    skewed = least_separation(build.decoded, build.world.downwash, skew)
    if as_json:
        print_json(
            {
                "ok": not verdict.faults,
                "faults": verdict.faults,
                "name": build.name,
                "target": build.target,
                "drones": len(build.drones),
                "duration": build.duration,
                **proof_figures(proof, build),
                "skew_ms": skew * 1000,
                "separation_with_skew": figure(skewed, 1.0, build),
            }
        )
    else:
        lines = proof_lines(proof, build)
        if skewed.drones:
            lines.insert(1, (f"with {skew * 1000:g} ms skew", separation_text(skewed, build)))
        drones = f"{len(build.drones):,} drone{'s' * (len(build.drones) > 1)}"
        click.echo(plain(f"{build.name}: {drones}, {build.duration:.2f} s, {build.target} target"))
        width = max(len(label) for label, _ in lines)
        for label, text in lines:
            click.echo(plain(f"  {label:<{width}}  {text}"))
    if verdict.faults:
        click.echo(plain(f"error: {folder}: {verdict.summary}"), err=True)
        raise click.exceptions.Exit(1)
    if not as_json:
        click.echo("The checksums match and the proof holds.")
    if not skewed.at_least(1):
        note = f"if starts differ by {skew * 1000:g} ms, two downwash ellipsoids may overlap."
        print_notes([f"{note} To leave room, build with a larger safety.downwash."])
