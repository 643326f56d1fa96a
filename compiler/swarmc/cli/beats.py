"""`swarmc beats`: a song's tempo and first beat, as keys to paste into a show."""

from pathlib import Path

import click

from swarmc.cli.output import json_option, print_json, print_notes

# Under this share of beats on the grid, one tempo does not describe the song.
STEADY_SHARE = 0.8


@click.command()
@click.argument("song", type=click.Path(path_type=Path))
@click.option(
    "--near",
    metavar="BPM",
    type=click.IntRange(30, 300),
    help="About the tempo that you hear, if half or twice that was found.",
)
@json_option
def beats(song: Path, near: int | None, as_json: bool) -> None:
    """Print a song's tempo and first beat, to paste into a show.

    Scenes can then say `at: 8 bars`. Listen in the preview: the first beat that is found need
    not begin a bar.

    \b
    Example:
      swarmc beats song.mp3
    """
    from swarmc.music import find_beats

    grid = find_beats(song, near)
    keys = {"tempo": round(grid.tempo, 3), "first_beat": round(grid.first_beat, 3)}
    notes = []
    if grid.on_grid < STEADY_SHARE:
        notes.append(
            f"only {grid.on_grid:.0%} of the beats keep this tempo. Try --near, or time the "
            "scenes in seconds."
        )
    print_notes(notes)
    if as_json:
        print_json({"ok": True, **keys, "warnings": notes})
    else:
        click.echo("\n".join(f"{key}: {value:g}" for key, value in keys.items()))
