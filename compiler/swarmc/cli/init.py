"""`swarmc init`."""

from importlib.resources import files
from pathlib import Path

import click

from swarmc.cli.output import json_option, plain, print_json
from swarmc.errors import SwarmcError, Where


@click.command()
@click.argument("file", type=click.Path(path_type=Path), default="show.yaml")
@json_option
def init(file: Path, as_json: bool) -> None:
    """Write a commented starter show.

    FILE is show.yaml unless you name another. An existing file is never replaced.

    \b
    Example:
      swarmc init my-show.yaml
    """
    write_starter(file)
    if as_json:
        print_json({"ok": True, "file": str(file)})
    else:
        name = plain(str(file))
        argument = f'"{name}"' if " " in name else name
        click.echo(f"Wrote {name}. Next: swarmc build {argument}")


def write_starter(path: Path) -> None:
    """Create the file, or raise if anything has that name."""
    starter = files("swarmc.show").joinpath("starter.yaml").read_bytes()
    if path.exists() or path.is_symlink():
        raise SwarmcError("this exists already. Give the name of a new file.", Where(str(path)))
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("xb")
    try:
        with file:
            file.write(starter)
    except BaseException as error:
        path.unlink()
        if isinstance(error, OSError):
            error.filename = str(path)
        raise
