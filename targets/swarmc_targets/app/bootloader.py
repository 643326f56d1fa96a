"""Writing a user's firmware through cflib's bootloader, and reading all of it back."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import cflib.crtp
from cflib.bootloader import Bootloader, FlashArtifact, Target
from cflib.bootloader.boottypes import TargetTypes

from swarmc.errors import SwarmcError, Where
from swarmc.progress import Progress
from swarmc_targets.radio.address import RadioAddress, parse_uri

ATTEMPTS = 2
# The STM32F405's flash above the bootloader, its main RAM and its core-coupled RAM.
FLASH = range(0x0800_4000, 0x0810_0000)
STACKS = (range(0x2000_0001, 0x2002_0001), range(0x1000_0001, 0x1001_0001))

_STM32 = Target("cf2", "stm32", "fw", [], [])
_RECOVER = (
    "It stays in its bootloader and will not fly. To recover it, switch it off, hold its power "
    "button for 3 s, and flash it with Bitcraze's cfloader."
)


def read_firmware(file: Path) -> bytes:
    """A raw binary that begins as a Crazyflie's firmware does: with its stack and its entry."""
    where = Where(str(file))
    if not file.is_file():
        raise SwarmcError("there is no such file. Give the .bin of a firmware build.", where)
    try:
        with file.open("rb") as stream:
            data = stream.read(len(FLASH) + 1)
    except OSError as error:
        raise SwarmcError(f"cannot read it: {error.strerror}.", where) from None
    stack, entry = struct.unpack_from("<II", data.ljust(8, b"\0"))
    if not (any(stack in ram for ram in STACKS) and entry in FLASH):
        raise SwarmcError(
            "this is not a raw firmware for a Crazyflie's STM32. Give the .bin that its build "
            "writes, such as build/cf2.bin, rather than an .elf, a .zip or a drone's image.",
            where,
        )
    if len(data) > len(FLASH):
        raise SwarmcError(f"it is larger than a Crazyflie's {len(FLASH):,} bytes of flash.", where)
    if entry - FLASH.start >= len(data):
        raise SwarmcError("it is cut short: its entry point lies beyond its end.", where)
    return data


def flash_firmware(uri: str, file: Path, progress: Progress) -> None:
    """Restart one drone into its bootloader, and into the new firmware only once it is verified."""
    firmware = read_firmware(file)
    address = parse_uri(uri)
    if not isinstance(address, RadioAddress):
        raise SwarmcError(f"a bootloader is reached only by radio, not at {uri}.")
    if not cflib.crtp.CLASSES:
        cflib.crtp.init_drivers()
    loader = Bootloader(str(address))
    loader.progress_cb = lambda _, percent: progress(f"writing the firmware, {percent} %")
    try:
        _enter_bootloader(loader, address)
        with _plain_errors("its firmware is not verified", _RECOVER):
            _write_and_verify(loader, firmware, progress)
        with _plain_errors("its firmware is verified, but it did not restart", "Restart it."):
            if not loader.reset_to_firmware(boot_delay=5.0):
                raise TimeoutError("no reply")
    finally:
        loader.close()


def _enter_bootloader(loader: Any, address: RadioAddress) -> None:
    """cflib's warm boot in steps, to tell a failure before the reset from one after it."""
    missed = "it did not enter its bootloader"
    advice = "Check that it is on and in range."
    with _plain_errors(missed, advice):
        loader._cload.open_bootloader_uri(str(address))
        if loader._cload.link is None:
            raise LookupError("no link to it")
    with _plain_errors("it entered its bootloader, and was then lost", _RECOVER):
        # After the reset this reconnects, always on dongle 0.
        entered = loader._cload.reset_to_bootloader(TargetTypes.NRF51)
        if entered and not (loader._cload.check_link_and_get_info() and loader.start_bootloader()):
            raise TimeoutError("no reply on Crazyradio 0")
    if not entered:
        raise SwarmcError(f"{missed}: no reply. {advice}")


def _write_and_verify(loader: Any, firmware: bytes, progress: Progress) -> None:
    for _ in range(ATTEMPTS):
        # `Bootloader.flash` would read the file again, and print to standard output.
        loader._internal_flash(FlashArtifact(firmware, _STM32, None))
        if (wrong := _first_difference(loader, firmware, progress)) is None:
            return
    raise ValueError(f"the page at byte {wrong:,} reads back wrong after {ATTEMPTS} writes")


def _first_difference(loader: Any, firmware: bytes, progress: Progress) -> int | None:
    chip = loader.get_target(TargetTypes.STM32)
    for page, at in enumerate(range(0, len(firmware), chip.page_size), chip.start_page):
        progress(f"reading the firmware back, {100 * at // len(firmware)} %")
        held = loader._cload.read_flash(TargetTypes.STM32, page)
        if held is None:
            raise TimeoutError("no reply while reading back")
        if not held.startswith(firmware[at : at + chip.page_size]):
            return at
    return None


@contextmanager
def _plain_errors(what: str, advice: str) -> Iterator[None]:
    """cflib raises bare `Exception`s, some without a message, and prints as it goes."""
    try:
        with redirect_stdout(io.StringIO()):
            yield
    except Exception as error:
        cause = str(error).partition("\n")[0].rstrip(".") or "the bootloader refused a write"
        raise SwarmcError(f"{what}: {cause}. {advice}") from None
