"""`swarmc import` and `swarmc export`: other tools' shows in, and builds back out."""

from dataclasses import asdict
from math import isnan
from pathlib import Path

import click

from swarmc.cli.output import (
    build_argument,
    json_option,
    plain,
    print_json,
    print_notes,
    progress_line,
)
from swarmc.target import target_names

FORMAT_NAMES = ("crazyswarm", "skybrush-csv", "skyc", "poly4d")
_PATH = click.Path(path_type=Path)
_FACTOR = click.FloatRange(0.001, 1000)


def _refuse_nan(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and isnan(value):
        raise click.BadParameter("it must be a number.")
    return value


@click.command("import")
@click.argument("source", metavar="PATH", type=_PATH)
@click.option(
    "-o", "--output", type=_PATH, default="show.yaml", show_default=True, help="The show to write."
)
@click.option(
    "--tolerance",
    type=click.FloatRange(0.001, 10),
    callback=_refuse_nan,
    help="How many metres drones may stray from the file. Default: what the motion needs.",
)
@click.option("--scale", type=_FACTOR, default=1.0, callback=_refuse_nan, help="Times as large.")
@click.option("--speed", type=_FACTOR, default=1.0, callback=_refuse_nan, help="Times as fast.")
@click.option(
    "--target",
    type=click.Choice(target_names()),
    default="stock",
    show_default=True,
    help="The kind of drone whose memory it must fit.",
)
@click.option("--smooth", is_flag=True, help="Join a table's rows by a curve, not by lines.")
@click.option("--force", is_flag=True, help="Replace the show file if it exists.")
@json_option
def import_(
    source: Path,
    output: Path,
    tolerance: float | None,
    scale: float,
    speed: float,
    target: str,
    smooth: bool,
    force: bool,
    as_json: bool,
) -> None:
    """Write a show that plays another tool's file.

    PATH is Crazyswarm's polynomial CSV or Skybrush's CSV (a file, a folder or a zip), a .skyc
    file or its JSON, a table of times or waypoints, or a .npz. The show gets a space and homes to
    suit, and the tolerance and limits that the motion needs. It is written only if it builds.

    \b
    Example:
      swarmc import old-show.skyc -o show.yaml
      swarmc build show.yaml
    """
    from swarmc import pipeline
    from swarmc.exchange.importing import import_show
    from swarmc.files.yamlfile import parse_yaml
    from swarmc.show.load import read_document

    def try_out(text: str) -> pipeline.Outcome:
        progress("building the show")
        reading = read_document(parse_yaml(text, str(output)), output.resolve(), [])
        if reading.faults or reading.show is None:
            raise reading.refusal()
        return pipeline.build(reading.show, target=target)

    with progress_line() as progress:
        imported = import_show(
            source,
            output,
            scale=scale,
            speed=speed,
            tolerance=tolerance,
            target=target,
            force=force,
            smooth=smooth,
            progress=progress,
            try_out=try_out,
        )
    setting, build = imported.setting, imported.tried.build
    drones = len(build.drones)
    if setting:
        play, limits, size = setting.play, setting.world.limits, setting.size
        duration, tolerance = play.recording.curves[0].duration / play.speed, play.tolerance
    else:
        path = build.scenes[1]
        limits, size = path.limits or build.world.limits, path.bytes
        duration, tolerance = path.end - path.start, None
    print_notes(imported.notes)
    if as_json:
        figures = {"drones": drones, "duration": duration, "tolerance": tolerance}
        figures |= {"bytes": size}
        result = {"ok": True, "output": str(output), **figures, "limits": asdict(limits)}
        print_json(result | {"warnings": imported.notes})
        return
    click.echo(
        f"Wrote {plain(str(output))}: {drones:,} drone{'s' * (drones > 1)}, {duration:.2f} s, "
        f"at most {size:,} bytes each.\n"
        + (f"  tolerance  {tolerance:g} m\n" if tolerance else "")
        + f"  limits     speed {limits.speed:g} m/s, acceleration {limits.acceleration:g} m/s², "
        f"body rate {limits.body_rate:g} rad/s\n"
        "Check its space, homes and radio addresses, then run swarmc build"
        + ("." if target == "stock" else f" --target {target}.")
    )


@click.command()
@build_argument
@click.option(
    "--format",
    "format_name",
    type=click.Choice(FORMAT_NAMES, case_sensitive=False),
    required=True,
    help="The format to write.",
)
@click.option(
    "-o",
    "--output",
    type=_PATH,
    required=True,
    help="A folder, or an archive if it ends in .zip. For skyc, the file.",
)
@click.option("--force", is_flag=True, help="Replace an archive that swarmc did not write.")
@json_option
def export(folder: Path, format_name: str, output: Path, force: bool, as_json: bool) -> None:
    """Write a build in another tool's format.

    The motion is decoded from the bytes that would fly, and is in real seconds.

    \b
    crazyswarm    a polynomial CSV for each drone, and crazyflies.yaml
    skybrush-csv  positions and colours at equal steps
    skyc          a compiled Skybrush show, with lights and yaw
    poly4d        the firmware's plain 132-byte pieces, where 31 suffice

    \b
    Example:
      swarmc export build/show --format skyc -o show.skyc
    """
    from swarmc.exchange.export.write import export_build
    from swarmc.proof.check import check_build

    build = check_build(folder)
    written = export_build(build, format_name, output, force)
    print_notes(written.notes)
    if as_json:
        result = {"ok": True, "format": format_name, "output": str(output)}
        print_json(result | {"files": list(written.files), "warnings": written.notes})
    else:
        drones = f"{len(build.drones):,} drone{'s' * (len(build.drones) > 1)}"
        click.echo(f"Wrote {plain(str(output))}: {drones}, {build.duration:.2f} s.")
