"""The stated limits on input. Each is well above real use and keeps reading under 1 GB."""

from swarmc.errors import SwarmcError, Where

MEGABYTE = 1_000_000

FILE_BYTES = 64 * MEGABYTE
# Parsers take tens of bytes of memory for each byte of text, so their input has lower limits.
YAML_BYTES = 4 * MEGABYTE
JSON_VALUES = 6_000_000
# Also the points of one drone in JSON.
TABLE_ROWS = 200_000
TABLE_CELLS = 4_000_000
# Everything that is read from one archive or folder.
UNPACKED_BYTES = 512 * MEGABYTE
MEMBERS = 100_000

NESTING = 64
# Values of a YAML file once its aliases are written out.
YAML_NODES = 1_000_000

NAME_LENGTH = 200
DRONES = 20_000
GRID_CELLS = 4_000_000
DURATION_S = 4 * 3600
COORDINATE_M = 10_000
# Over all drones, and all the files that a show plays.
PIECES = 1_000_000
# Over all drones of one file.
LIGHT_STEPS = 1_000_000


def enforce(count: float, limit: float, what: str, where: Where | None = None) -> None:
    """Refuse a count over its limit. `what` is a plural, such as "drones"."""
    if count > limit:
        raise SwarmcError(f"too many {what}: the limit is {limit:,}.", where)
