"""`swarmc plot`."""

from pathlib import Path

import click

from swarmc.cli.output import build_argument, json_option, plain, print_json, print_notes

STILLS = ("png", "svg", "pdf")


@click.command()
@build_argument
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE",
    help="A .png, .svg, .pdf or .gif file.  [default: plot.png or plot.gif in BUILD]",
)
@click.option(
    "--figure",
    type=click.Choice(["all", "exposure", "paths", "passes", "storyboard"]),
    help="The long exposure, the paths among the obstacles, the peaks per refinement pass, all "
    "three, or a still of each formation.  [default: all; storyboard for many scenes]",
)
@click.option("--scene", metavar="NAME", help="Only this scene, by its name or its number from 1.")
@click.option(
    "--view",
    type=click.Choice(["overview", "audience", "top", "side"]),
    default="overview",
    show_default=True,
    help="The camera of the exposure and the GIF.",
)
@click.option("--animate", is_flag=True, help="Write a GIF of the flight.")
@json_option
def plot(
    folder: Path,
    output: Path | None,
    figure: str | None,
    scene: str | None,
    view: str,
    animate: bool,
    as_json: bool,
) -> None:
    """Draw figures of a build, from its bytes.

    \b
    Example:
      swarmc plot build/show -o show.pdf
      swarmc plot build/show --animate --view audience
    """
    file = output or folder / ("plot.gif" if animate else "plot.png")
    kind = file.suffix.lower().removeprefix(".")
    if kind != "gif" and (animate or kind not in STILLS):
        endings = ".gif with --animate" if animate else ".png, .svg, .pdf or .gif"
        raise click.BadParameter(f"the name must end in {endings}.", param_hint="-o")
    if kind == "gif" and figure not in (None, "all"):
        raise click.UsageError("a GIF shows the flight, so it does not go with --figure.")

    from swarmc.folder.atomic import write_file
    from swarmc.folder.read import read_build
    from swarmc.preview.plots import animation, excerpt, sheet, storyboard

    part = excerpt.excerpt(read_build(folder), scene)
    if kind == "gif":
        write_file(file, animation.animate(part, view))
        if (speed := animation.speed_up(part)) > 1:
            print_notes([f"the GIF plays {speed} times too fast. --scene gives a shorter part."])
    else:
        figure = figure or ("storyboard" if len(part.scenes) >= storyboard.MANY_SCENES else "all")
        write_file(file, sheet.draw_sheet(part, figure, view, kind))
        if figure == "storyboard" and len(storyboard.pictured(part)) > storyboard.MOST_STILLS:
            most = storyboard.MOST_STILLS
            print_notes([f"the storyboard ends after {most} stills. --scene shows any other."])
    if as_json:
        print_json({"ok": True, "file": str(file)})
    else:
        click.echo(f"Wrote {plain(str(file))}")
