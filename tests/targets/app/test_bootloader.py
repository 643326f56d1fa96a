"""cflib's own bootloader code, against a mock of the two chips behind its link."""

import itertools
import struct
from collections import deque

import cflib.crtp
import numpy as np
import pytest
from cflib.bootloader import cloader
from cflib.crtp.crtpstack import CRTPPacket

from swarmc.errors import SwarmcError
from swarmc_targets.app.bootloader import flash_firmware

URI = "radio://0/80/2M/E7E7E7E701"
PAGE, FIRST_PAGE, PAGES, BUFFERS = 1024, 16, 1024, 10
STM32, NRF51 = 0xFF, 0xFE
VECTORS = struct.pack("<II", 0x2001FFFF, 0x08004101)
FIRMWARE = VECTORS + np.random.default_rng(0).bytes(12 * PAGE + 300)


class Chips:
    def __init__(self):
        self.flash = bytearray(b"\xff" * PAGE * PAGES)
        self.buffer = bytearray(PAGE * BUFFERS)
        self.replies = deque()
        self.opened, self.resets = [], []
        self.is_open = False
        self.spoiled_writes = 0
        self.deaf_to = set()
        self.refuses = False

    def open(self, uri):
        self.opened.append(uri)
        self.is_open = True
        return self

    def close(self):
        self.is_open = False

    def receive_packet(self, wait):
        return self.replies.popleft() if self.replies else None

    def send_packet(self, packet):
        chip, command, data = packet.data[0], packet.data[1], bytes(packet.data[2:])
        if command not in self.deaf_to and (reply := self.serve(chip, command, data)) is not None:
            self.replies.append(CRTPPacket(0xFF, bytes([chip, command]) + reply))

    def serve(self, chip, command, data):
        if command == 0xFF:
            return bytes([4, 3, 2, 1])
        if command == 0xF0:
            self.resets.append("firmware" if data[0] else "bootloader")
        if command == 0x10:
            first = FIRST_PAGE if chip == STM32 else 108
            return struct.pack("<4H12xB", PAGE, BUFFERS, PAGES, first, 0x10)
        if command in (0x14, 0x1C):
            page, offset = struct.unpack_from("<HH", data)
            at = page * PAGE + offset
            if command == 0x1C:
                return data + self.flash[at : at + 25]
            self.buffer[at : at + len(data) - 4] = data[4:]
        if command == 0x18:
            _, page, count = struct.unpack("<3H", data)
            self.flash[page * PAGE : (page + count) * PAGE] = self.buffer[: count * PAGE]
            if count < BUFFERS and self.spoiled_writes:
                self.spoiled_writes -= 1
                self.flash[FIRST_PAGE * PAGE + len(FIRMWARE) - 1] ^= 1
            return bytes([not self.refuses, self.refuses])
        return None


@pytest.fixture
def chips(monkeypatch):
    class Time:
        time = itertools.count().__next__
        sleep = staticmethod(lambda seconds: None)

    chips = Chips()
    monkeypatch.setattr(cloader, "time", Time)
    monkeypatch.setattr(cflib.crtp, "CLASSES", [])
    monkeypatch.setattr(cflib.crtp, "get_link_driver", chips.open)
    return chips


@pytest.fixture
def flash(tmp_path):
    def flash(data=FIRMWARE, uri=URI):
        (tmp_path / "cf2.bin").write_bytes(data)
        flash_firmware(uri, tmp_path / "cf2.bin", lambda _: None)

    return flash


@pytest.mark.parametrize("spoiled_writes", [0, 1])
def test_a_firmware_is_written_read_back_and_started(chips, flash, spoiled_writes, capsys):
    chips.spoiled_writes = spoiled_writes
    flash()
    assert chips.flash.startswith(b"\xff" * FIRST_PAGE * PAGE + FIRMWARE)
    assert chips.resets == ["bootloader", "firmware"] and not chips.is_open
    assert chips.opened == [f"{URI}?safelink=0", "radio://0/0/2M/B101020304?safelink=0"]
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("fault", "value", "cause"),
    [
        ("spoiled_writes", 2, "the page at byte 12,288 reads back wrong"),
        ("deaf_to", {0x1C}, "no reply while reading back"),
        ("deaf_to", {0x18}, "the bootloader refused a write"),
        ("refuses", True, "the bootloader refused a write"),
    ],
)
def test_a_firmware_that_is_not_verified_is_not_started(chips, flash, fault, value, cause):
    setattr(chips, fault, value)
    with pytest.raises(SwarmcError, match=f"not verified: {cause}.*stays in its bootloader"):
        flash()
    assert chips.resets == ["bootloader"] and not chips.is_open


def test_a_silent_drone_is_given_up(chips, flash):
    chips.deaf_to = {0xFF}
    with pytest.raises(SwarmcError, match="did not enter its bootloader: no reply"):
        flash()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a raw firmware"),
        (b"\x7fELF" + FIRMWARE, "not a raw firmware"),
        (b"PK\x03\x04" + FIRMWARE, "not a raw firmware"),
        (FIRMWARE[:200], "cut short"),
        (FIRMWARE * 90, "larger than"),
    ],
    ids=["empty", "elf", "zip", "cut", "large"],
)
def test_a_file_that_is_no_firmware_never_reaches_a_drone(chips, flash, data, cause):
    with pytest.raises(SwarmcError, match=cause):
        flash(data)
    assert chips.opened == []


def test_a_simulator_has_no_bootloader(chips, flash):
    with pytest.raises(SwarmcError, match="only by radio"):
        flash(uri="udp://127.0.0.1:19850")


@pytest.mark.parametrize("loss", ["silent", "no dongle 0"])
def test_a_drone_lost_after_its_reset_gets_the_recovery_steps(chips, flash, monkeypatch, loss):
    def only_the_first(uri):
        if chips.opened:
            raise Exception("Cannot find a Crazyradio Dongle")
        return chips.open(uri)

    if loss == "silent":
        chips.deaf_to = {0x10}
    else:
        monkeypatch.setattr(cflib.crtp, "get_link_driver", only_the_first)
    with pytest.raises(SwarmcError, match=r"entered its bootloader, and was then lost.*cfloader"):
        flash()
    assert chips.resets == ["bootloader"]
