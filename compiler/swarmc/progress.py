"""How long work tells its caller what it is doing."""

from collections.abc import Callable

# Takes a short plain-text phrase such as "ring: smoothing, pass 3". Any thread may call it.
Progress = Callable[[str], None]


def silent(_: str) -> None:
    """The `Progress` of a caller that wants none."""
