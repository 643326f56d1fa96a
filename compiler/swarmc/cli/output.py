"""Printing that all commands share. Results go to standard output, the rest to standard error."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from swarmc.errors import SwarmcError
from swarmc.progress import Progress

_WANTS_JSON = "swarmc.json"
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def _remember_json(ctx: click.Context, _: click.Parameter, wanted: bool) -> bool:
    ctx.meta[_WANTS_JSON] = wanted
    return wanted


json_option = click.option(
    "--json", "as_json", is_flag=True, callback=_remember_json, help="Print one JSON object."
)
build_argument = click.argument("folder", metavar="BUILD", type=click.Path(path_type=Path))


def plain(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot drive the terminal."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def print_json(result: Mapping[str, Any]) -> None:
    click.echo(json.dumps(result, allow_nan=False))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"warning: {plain(note)}", err=True)


def print_error(error: SwarmcError) -> None:
    """Report a failure, also as the JSON object if the command was asked for one."""
    faults = (error, *error.others)
    for fault in faults:
        click.echo(f"error: {plain(fault.line)}", err=True)
    if click.get_current_context().meta.get(_WANTS_JSON):
        every = {"errors": [_as_json(fault) for fault in faults]} if error.others else {}
        with suppress(OSError):  # The error may be that the output cannot be written.
            print_json({"ok": False, **_as_json(error), **every})


def _as_json(error: SwarmcError) -> dict[str, Any]:
    file, line = (error.where.file, error.where.line) if error.where else (None, None)
    return {"error": error.message, "file": file, "line": line}


@contextmanager
def progress_line() -> Iterator[Progress]:
    """A spinner on a terminal; elsewhere a line for each message."""
    if not sys.stderr.isatty():
        yield lambda message: click.echo(plain(message), err=True)
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("", spinner="line") as status:
        yield lambda message: status.update(Text(plain(message)))
