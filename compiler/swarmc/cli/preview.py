"""`swarmc preview`."""

from pathlib import Path

import click

from swarmc.cli.output import build_argument, json_option, plain, print_json
from swarmc.errors import SwarmcError, Where


@click.command()
@build_argument
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE.html",
    help="Where to write the page. Default: preview.html in BUILD.",
)
@click.option(
    "--trace",
    "--log",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Draw a rehearsal's trace or a flight's log over the plan, and chart its error.",
)
@click.option("--no-open", is_flag=True, help="Do not open the page in a browser.")
@json_option
def preview(
    folder: Path, output: Path | None, trace: Path | None, no_open: bool, as_json: bool
) -> None:
    """Watch a build in the browser, played from its bytes.

    Writes one page that works offline, with the stage, charts, the proof's verdict and a pad map
    to print. A build that must not fly still gets its page, and the exit status is 1.

    \b
    Example:
      swarmc preview build/show -o show.html
      swarmc preview build/show --trace flown.npz
    """
    page = output or folder / "preview.html"
    if page.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("the name must end in .html.", param_hint="-o")

    from swarmc.exchange.flights import read_flown
    from swarmc.folder.atomic import write_file
    from swarmc.preview.browser import open_in_browser
    from swarmc.preview.page import render_page
    from swarmc.proof.check import examine

    verdict = examine(folder)
    flown = read_flown(trace, verdict.build) if trace else ()
    write_file(page, render_page(verdict, flown=flown))
    if not no_open:
        open_in_browser(page.resolve().as_uri())
    if verdict.faults:
        raise SwarmcError(f"{verdict.summary}\n  {page} shows it.", Where(str(folder)))
    if as_json:
        print_json({"ok": True, "file": str(page)})
    else:
        click.echo(f"Wrote {plain(str(page))}")
