"""The `swarmc` command: finds its subcommands among the entry points and reports failures."""

import io
import sys
from importlib.metadata import entry_points
from typing import Any

import click

from swarmc.cli.output import print_error
from swarmc.errors import SwarmcError

COMMANDS = "swarmc.commands"


class Commands(click.Group):
    """Imports a subcommand only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(entry_points(group=COMMANDS).names)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for entry in entry_points(group=COMMANDS, name=cmd_name):
            return entry.load()
        return None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SwarmcError as error:
            print_error(error)
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            print_error(SwarmcError(f"{place}{error.strerror or error}"))
        except MemoryError:
            print_error(SwarmcError("out of memory. Try fewer drones or a coarser grid."))
        except KeyboardInterrupt:
            print_error(SwarmcError("interrupted."))
        raise click.exceptions.Exit(1)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="swarmc")
def main() -> None:
    """Compile, prove and fly shows for Crazyflie swarms.

    \b
    Example:
      swarmc init show.yaml
      swarmc build show.yaml
      swarmc preview build/show
    """
    # A console that cannot show a drone's name must not end the command.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
