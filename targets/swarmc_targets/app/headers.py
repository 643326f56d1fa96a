"""The build's firmware folder: a C header for each drone and for the fleet, and the player."""

import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from swarmc.model import Show
from swarmc.target import Image
from swarmc_targets.app.image import BODY_OFFSET, SEAL, Body, Contents
from swarmc_targets.app.packets import FORMAT
from swarmc_targets.app.sources import c_sources
from swarmc_targets.app.spline import SCALE
from swarmc_targets.radio.address import RadioAddress, parse_uri

FOLDER = "firmware"
# SWARMC_MEMORY_BYTES in the glue, unless the user's firmware sets another.
UPLOAD_BYTES = 16384
# What the 2.1's default firmware and the player leave free, rounded down.
FLEET_BYTES = 700_000

_BYTES_A_LINE = 16
_LONGEST_NAME = 60
# Without `*`, `/`, `?` and backslash, text cannot open, close or continue a comment.
_NOT_IN_COMMENTS = re.compile(r"[^A-Za-z0-9 !#$%&'()+,.:;<=>@\[\]^_{|}~-]")
_LITERALS = [f"0x{byte:02X}," for byte in range(256)]

Row = tuple[str, bytes]


@dataclass(frozen=True)
class _Listing:
    """One drone, as the templates name it."""

    number: int
    name: str
    stem: str
    size: int
    crc: int

    @property
    def symbol(self) -> str:
        # The number keeps apart stems that differ only in `-` and `_`.
        return f"swarmc_image_{self.number}_{self.stem.replace('-', '_')}"


def firmware_files(
    show: Show, stems: Sequence[str], contents: Sequence[Contents], images: Sequence[Image]
) -> tuple[dict[str, bytes], list[str]]:
    """The files by their path in the build folder, and warnings about using them."""
    templates = _environment()
    common = {"format": FORMAT, "show_name": show.name, "show_id": contents[0].show_id}
    drones = [
        _Listing(number, drone.name, stem, len(image.data), zlib.crc32(image.data))
        for number, (drone, stem, image) in enumerate(zip(show.drones, stems, images, strict=True))
    ]
    written = c_sources()
    template = templates.get_template("drone.h.jinja")
    for drone, each, image in zip(drones, contents, images, strict=True):
        text = template.render(common, drone=drone, sections=_sections(each, image.data))
        written[f"drones/{drone.stem}.h"] = text.encode("ascii")
    members = list(_members(drones, [parse_uri(drone.uri) for drone in show.drones]))
    fleet = templates.get_template("swarmc_fleet.h.jinja").render(common, members=members)
    written["swarmc_fleet.h"] = fleet.encode("ascii")
    notes = _notes(drones, [drone for drone, _, _ in members])
    return {f"{FOLDER}/{name}": data for name, data in written.items()}, list(notes)


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("swarmc_firmware"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters.update(comment=_comment, hex=_hex)
    return environment


def _comment(text: str) -> str:
    """A user's text in quotes, with any character that C might act on given by its number."""
    plain = _NOT_IN_COMMENTS.sub(lambda found: f"<U+{ord(found[0]):04X}>", text[:_LONGEST_NAME])
    return f'"{plain}{"..." if len(text) > _LONGEST_NAME else ""}"'


def _hex(data: bytes) -> str:
    literals = [_LITERALS[byte] for byte in data]
    starts = range(0, len(data), _BYTES_A_LINE)
    return "\n    ".join([" ".join(literals[at : at + _BYTES_A_LINE]) for at in starts])


def _sections(contents: Contents, image: bytes) -> list[tuple[str, list[Row]]]:
    """The image in order, each run of bytes with what it says."""
    body, fence = contents.body, contents.body.fence
    ids = f"show 0x{contents.show_id:08X}, drone {contents.drone_id}"
    header = [
        (f"magic, format {FORMAT}, CRC-32 of the rest", image[: SEAL.size]),
        (f"length, {ids}, offset of the lights", image[SEAL.size : BODY_OFFSET]),
        (f"fence from {fence.low} to {fence.high} mm", fence.encode()),
    ]
    return [("HEADER", header), ("MOTION", [*_motion_rows(body)]), ("LIGHTS", [*_light_rows(body)])]


def _motion_rows(body: Body) -> Iterator[Row]:
    x, y, z, yaw = (body.spline.coefficients[0] / SCALE).tolist()
    yield f"start at ({x:.3f}, {y:.3f}, {z:.3f}) m, yaw {yaw:.3f} rad", body.start
    now = 0
    for record, data in body.records:
        yield f"{now / 1000:.3f} s: {record.describe()}", data
        now += record.millis


def _light_rows(body: Body) -> Iterator[Row]:
    now = 0
    for phrase, data in body.phrases:
        steps = f"{len(phrase.steps)} step{'s' * (len(phrase.steps) > 1)}"
        rounds = f", {phrase.repeat} times" * (phrase.repeat > 1)
        last = bytes(phrase.steps[-1].color).hex().upper()
        yield f"{now / 1000:.3f} s: {steps} to #{last} in {phrase.period} ms{rounds}", data
        now += phrase.period * phrase.repeat


def _members(
    drones: Sequence[_Listing], addresses: Sequence[object]
) -> Iterator[tuple[_Listing, bytes, int | None]]:
    """The drones that can know themselves by radio address and, where needed, by channel."""
    radios = [
        (drone, radio.address, radio.band.channel)
        for drone, radio in zip(drones, addresses, strict=True)
        if isinstance(radio, RadioAddress)
    ]
    on_address = Counter(address for _, address, _ in radios)
    on_channel = Counter((address, channel) for _, address, channel in radios)
    for drone, address, channel in radios:
        if on_channel[address, channel] == 1:
            yield drone, address, channel if on_address[address] > 1 else None


def _notes(drones: Sequence[_Listing], members: Sequence[_Listing]) -> Iterator[str]:
    if left_out := sorted(set(drones) - set(members), key=lambda drone: drone.number):
        yield (
            f"the fleet header leaves out {len(left_out)} of {len(drones)} drones, such as "
            f"{left_out[0].name}, which have no radio address of their own. `swarmc flash` "
            "uploads their images."
        )
    if (total := sum(drone.size for drone in members)) > FLEET_BYTES:
        yield (
            f"the fleet's images take {total:,} bytes, more than one Crazyflie firmware has room "
            "for. Build it with SWARMC_NO_FLEET, and upload them with `swarmc flash`."
        )
    if (largest := max(drones, key=lambda drone: drone.size)).size > UPLOAD_BYTES:
        yield (
            f"the image of {largest.name} has {largest.size:,} bytes, and an upload holds "
            f"{UPLOAD_BYTES:,}. Build the show into the firmware, or raise SWARMC_MEMORY_BYTES."
        )
