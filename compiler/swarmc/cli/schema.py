"""`swarmc schema`."""

import json

import click

from swarmc.cli.output import json_option


@click.command()
@json_option
def schema(as_json: bool) -> None:
    """Print the show file's JSON Schema, for editors.

    An editor with a YAML language server then completes and checks a show whose first line is
    "# yaml-language-server: $schema=show.schema.json".

    \b
    Example:
      swarmc schema > show.schema.json
    """
    from swarmc.show.json_schema import json_schema

    click.echo(json.dumps(json_schema(), indent=None if as_json else 2))
