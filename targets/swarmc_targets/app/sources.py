"""The C files that swarmc ships."""

from importlib.resources import files

#: The portable player, without the Crazyflie glue.
PLAYER = tuple(
    f"swarmc_{part}.c" for part in ("image", "lights", "link", "motion", "player", "spline")
)


def c_sources(folder: str = "c") -> dict[str, bytes]:
    """The files of a folder of `swarmc_firmware` by name, with one line end on every system."""
    found = sorted(files("swarmc_firmware").joinpath(folder).iterdir(), key=lambda file: file.name)
    return {
        file.name: file.read_bytes().replace(b"\r\n", b"\n")
        for file in found
        if file.name.endswith((".c", ".h"))
    }
