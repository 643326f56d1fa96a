"""The Crazyradios in use, each driven through cflib's `Crazyradio` on a thread of its own.

cflib's `RadioDriver` is left out. It polls every open link without pause from a thread each, so
a dongle's time is spent on idle drones; it cannot turn acknowledgements off for a broadcast; and
it spins for ever on a dongle that was pulled out.
"""

import asyncio
import errno
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from usb.core import NoBackendError, USBError

from swarmc_targets.radio.address import Band
from swarmc_targets.radio.errors import DongleError
from swarmc_targets.radio.host import Host

T = TypeVar("T")

BROADCAST_ADDRESS = bytes.fromhex("FFE7E7E7E7")
_OUT_ENDPOINT = 1
_WRITE_TIMEOUT_MS = 100
# Without an acknowledgement a write returns before the packet has left; retuning must wait.
_ON_AIR_S = (0.0016, 0.0006, 0.0004)
_REOPEN_EVERY_S = 0.5
# Before a timed packet, no frame of a stream begins unless it should end this long ahead.
_STREAM_MARGIN_S = 0.005
_STREAM_POLL_S = 0.001
# Firmware versions, as USB's bcdDevice. A Crazyradio PA reports 0.xx for a release and 99.xx for a
# build from source. A Crazyradio 2.0 before 5.0 reports the version of Zephyr, 3.x or 4.x.
_FIRST_2_0, _GOOD_2_0, _FIRST_PA_FROM_SOURCE, _GOOD_PA = 0x0100, 0x0500, 0x9900, 0x9955


class Dongle:
    """`exchange`, `tune` and `transmit` block, and belong inside `run`.

    Attributes:
        broadcast_fault: why its firmware must not broadcast, and the remedy. None if it may.
    """

    def __init__(self, host: Host, name: str) -> None:
        self.host = host
        self.name = name
        self.lost = False
        #: Held for a drone's turn, so that turns go round in order. Broadcasts do not wait for it.
        self.turn = asyncio.Lock()
        try:
            self._radio = host.open_radio(name)
        except Exception as error:  # cflib raises the bare base class
            raise DongleError(_why_not_open(name, error)) from None
        self.broadcast_fault = _why_no_broadcast(name, self._radio.dev.bcdDevice)
        self._acknowledged = True
        self._free_at = 0.0
        self._tuned: tuple[Band, bytes] | None = None
        self._stream: Callable[[], bool] | None = None
        self._frame_s = 0.0
        self._frame_queued = False
        self._thread = ThreadPoolExecutor(1, f"crazyradio-{name}")

    async def run(self, work: Callable[[], T]) -> T | None:
        """Do blocking work on the dongle's thread. None if the dongle is gone."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, self._try, work)

    def _try(self, work: Callable[[], T]) -> T | None:
        if not self.lost:
            try:
                return work()
            except USBError:
                # While we hold it, it could not be opened again.
                self._release()
                self.lost = True
        return None

    def set_stream(self, send_frame: Callable[[], bool], seconds: float) -> None:
        """Say, from any thread, that a stream of broadcasts has a new frame.

        `send_frame` runs on the dongle's thread, soon and also within all other work there. It
        takes about `seconds` if a frame is due, and returns whether one was.
        """
        self._stream, self._frame_s = send_frame, seconds
        if not self._frame_queued:
            self._frame_queued = True
            with suppress(RuntimeError):  # The dongle has been closed.
                self.host.submit(self._thread, self._send_queued_frame)

    def _send_queued_frame(self) -> None:
        self._frame_queued = False
        if self._stream:
            self._try(self._stream)

    def stream_until(self, when: float) -> None:
        """Send frames for as long as that cannot delay a packet that is due at `when`."""
        while self._stream and self.host.now() < when - self._frame_s - _STREAM_MARGIN_S:
            if not self._stream():
                self.host.sleep(_STREAM_POLL_S)

    def tune(self, band: Band, address: bytes = BROADCAST_ADDRESS) -> None:
        self._tuned = band, address
        self.host.wait_until(self._free_at)
        self._radio.set_channel(band.channel)
        self._radio.set_data_rate(band.rate)
        self._radio.set_address(tuple(address))
        if self._acknowledged != (address != BROADCAST_ADDRESS):
            self._acknowledged = not self._acknowledged
            self._radio.set_ack_enable(self._acknowledged)

    def exchange(self, packet: bytes) -> bytes | None:
        """Send to the tuned drone. Returns what its acknowledgement carried, if one came."""
        tuned = self._tuned
        if self._stream and self._stream() and tuned:
            self.tune(*tuned)
        ack = self._radio.send_packet(packet)
        if ack is None:
            # cflib hid a USB error. A control transfer raises it again if the dongle is gone.
            self._radio.set_arc(self._radio.arc)
            return None
        return bytes(ack.data) if ack.ack else None

    def transmit(self, packet: bytes) -> None:
        """Broadcast on the tuned band. cflib's `send_packet` would wait 1 s for a USB answer."""
        self._radio.handle.write(endpoint=_OUT_ENDPOINT, data=packet, timeout=_WRITE_TIMEOUT_MS)
        self._free_at = self.host.now() + _ON_AIR_S[self._radio.current_datarate]

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._release()

    def _release(self) -> None:
        with suppress(USBError):
            self._radio.close()


class Dongles:
    """The dongles that a fleet names. Any one stands in for another that is missing or lost."""

    def __init__(self, host: Host, names: Iterable[str]) -> None:
        self._host = host
        self._open: dict[str, Dongle] = {}
        self._retired: list[Dongle] = []
        self._missing: list[str] = []
        self._reopen_at = 0.0
        for name in sorted(set(names)):
            try:
                self._open[name] = Dongle(host, name)
            except DongleError as error:
                self._missing.append(error.message)
        if self._missing and not self._open:
            raise DongleError(self._missing[0])

    @property
    def faults(self) -> list[str]:
        """What has gone wrong with any dongle so far, as sentences."""
        lost = sorted({d.name for d in [*self._retired, *self._open.values()] if d.lost})
        return self._missing + [f"Crazyradio {name} was pulled out or failed." for name in lost]

    @property
    def broadcast_faults(self) -> list[str]:
        return [d.broadcast_fault for d in self._open.values() if d.broadcast_fault and not d.lost]

    def get(self, name: str) -> Dongle | None:
        """The named dongle, another in its place, or None while there is none at all."""
        for dongle in (self._open.get(name), *self._open.values()):
            if dongle and not dongle.lost:
                return dongle
        return self._reopen()

    def close(self) -> None:
        for dongle in [*self._retired, *self._open.values()]:
            dongle.close()

    def _reopen(self) -> Dongle | None:
        # Indices shift when a dongle leaves, and opening one resets it. So this is tried only
        # when none is in use, and takes the first that is plugged in.
        if self._host.now() < self._reopen_at:
            return None
        self._reopen_at = self._host.now() + _REOPEN_EVERY_S
        try:
            dongle = Dongle(self._host, "0")
        except DongleError:
            return None
        self._retired += self._open.values()
        self._open = {dongle.name: dongle}
        return dongle


def _why_no_broadcast(name: str, version: int) -> str | None:
    if _GOOD_2_0 <= version < _FIRST_PA_FROM_SOURCE or version >= _GOOD_PA:
        return None
    number = f"{version >> 8:x}.{version & 0xFF:02x}"
    if _FIRST_2_0 <= version < _GOOD_2_0:
        return (
            f"Crazyradio {name} is a 2.0 with firmware older than 5.0 (it reports {number}), which "
            "can repeat or misdirect broadcasts and so restart a drone in flight. Install "
            "crazyradio2-firmware 5.0 or later. Until then, drones are reached one by one."
        )
    return (
        f"Crazyradio {name} is a PA with firmware {number}, which cannot broadcast. Install "
        "crazyradio-firmware 99.55, built from its latest source, or use a Crazyradio 2.0. "
        "Until then, drones are reached one by one."
    )


def _why_not_open(name: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return (
            f"no permission to use Crazyradio {name}. On Linux, add the udev rule "
            'SUBSYSTEM=="usb", ATTRS{idVendor}=="1915", ATTRS{idProduct}=="7777", MODE="0664", '
            'GROUP="plugdev" in /etc/udev/rules.d/, join that group and plug the dongle in again.'
        )
    if code == errno.EBUSY:
        return (
            f"Crazyradio {name} is in use by another program. Close cfclient or Crazyswarm. "
            "If `swarmc start` holds it, press L there to land or the space bar to stop."
        )
    if isinstance(error.__context__, NoBackendError):
        return "no USB driver was found. Install libusb; on Windows, set the dongle up with Zadig."
    if isinstance(error, USBError):
        return f"Crazyradio {name} does not work ({error.strerror}). Plug it in again."
    return (
        f"Crazyradio {name} was not found. Plug it in, or check the dongle's number in the "
        "drones' URIs. `swarmc rehearse` flies a build without one."
    )
