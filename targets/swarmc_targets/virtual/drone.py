"""One Crazyflie in software: the firmware's services around a `Pilot`."""

import math
import struct
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from swarmc.arrays import Floats
from swarmc.firmware import Firmware
from swarmc.hardware import AIRFRAMES, Positioning
from swarmc.world import Point
from swarmc_targets.radio import packets
from swarmc_targets.radio.packets import Port, StateBits, packet
from swarmc_targets.virtual.decks import LightDeck
from swarmc_targets.virtual.nrf import Nrf
from swarmc_targets.virtual.pilot import Board, Pilot
from swarmc_targets.virtual.positioning import LighthouseDeck, PoseReceiver
from swarmc_targets.virtual.queues import Queues
from swarmc_targets.virtual.services import FirmwareAssert, Log, Params, serve_memory
from swarmc_targets.virtual.supervisor import Supervisor

_LOW_V = 3.2
_FIRST_WITH_TIMEOUT = 9
_FIRST_WITH_EARLY_MEMORY = (2025, 12)
_POSE = tuple(f"stateEstimate.{axis}" for axis in ("x", "y", "z", "yaw"))
_VARIANCES = tuple(f"kalman.varP{axis}" for axis in "XYZ")
_LOGGED = dict.fromkeys((*_POSE, *_VARIANCES, "pm.vbat"), "f")
_LOGGED |= {"pm.state": "b", "supervisor.info": "H"}
_PARAMS: dict[str, tuple[str, float]] = {
    "usec.reset": ("B", 0),
    "ctrlMel.massThrust": ("f", 132000),
}
_PARAMS |= {f"posCtlPid.{axis}VelMax": ("f", 1.0) for axis in "xyz"}


@dataclass(frozen=True)
class Model:
    """What a drone is made of. `deck` is "ring", "color" or None.

    `controller` is the one that it boots with. A drone without a body follows its setpoints
    exactly, so by default it claims Mellinger's, and not the PID that drones are shipped with.
    Unless it `needs_poses` it knows where it is, whatever its `positioning`.
    """

    firmware: Firmware
    pilot: Callable[[Board], Pilot]
    deck: str | None = "ring"
    brushless: bool = False
    positioning: Positioning = "lighthouse"
    controller: int = 2
    needs_poses: bool = False

    def without_deck(self) -> "Model":
        """One that knows where it is only from motion capture."""
        return replace(self, positioning="mocap", needs_poses=True)

    @property
    def params(self) -> dict[str, tuple[str, float]]:
        mass = AIRFRAMES["brushless" if self.brushless else "cf2.1+"].firmware_mass
        return _PARAMS | {
            "stabilizer.controller": ("B", self.controller),
            "ctrlMel.mass": ("f", mass),
            "deck.bcLighthouse4": ("B", self.positioning == "lighthouse"),
            "deck.bcLoco": ("B", self.positioning == "loco"),
        }


class VirtualDrone:
    """Attributes:
    present: set it to False to take the drone out of the radio's reach. It flies on.
    variance: what its estimator reports.
    asserts: how often its firmware has crashed.
    error: if it has a body, how far (3,) it finds itself from its setpoint at a time.
    """

    def __init__(self, name: str, model: Model, address: bytes, place: Point) -> None:
        self.name = name
        self.model = model
        self.address = address
        self.present = True
        self.variance = 0.0001
        self.asserts = 0
        self.error: Callable[[float], Floats] | None = None
        self._earlier_thrust: list[float] = []
        self.positioning = PoseReceiver(address) if model.needs_poses else LighthouseDeck()
        self._now = 0.0
        self._boots: list[tuple[float, Pilot]] = []
        self.reboot(0.0, place)

    def reboot(self, now: float, place: Point | None = None, self_test: bool = True) -> None:
        """Switch off and on again, where it is or at another place. All memory is lost.

        A drone whose `self_test` fails answers, but never arms.
        """
        if self._boots:
            self.advance(now)
            self.pilot.halt(self._now)
            self.board.supervisor.set_thrust(False, self._now)
            self._earlier_thrust = self.thrust_changes
        if place is None:
            x, y, z, _ = self.pose()
            place = (x, y, z)
        firmware = self.model.firmware
        protocol = packets.protocol_of(firmware.release)
        times_out = protocol >= _FIRST_WITH_TIMEOUT
        supervisor = Supervisor(self._now, self_test and not self.model.brushless, times_out)
        self.board: Board = Board(firmware, protocol, self.address, place, self._now, supervisor)
        self.pilot: Pilot = self.model.pilot(self.board)
        self._boots.append((self._now, self.pilot))
        self.radio = Nrf(self)
        self.queues = Queues(200 if protocol > packets.FIRST_PROTOCOL else 120, self._handle)
        deck = LightDeck(self.model.deck, self.board)
        if not self_test and firmware.release < _FIRST_WITH_EARLY_MEMORY:
            self.queues.unserved.add(Port.MEMORY)
        params = deck.params | self.model.params | {"system.selftestPassed": ("b", self_test)}
        self.params = Params(params | self.positioning.params, lambda n, _: self._changed(deck, n))
        self.memories = [*deck.memories, *self.pilot.memories]
        self.positioning.boot()
        if isinstance(self.positioning, LighthouseDeck) and self.model.positioning == "lighthouse":
            self.memories.append(self.positioning)
        self._log = Log(_LOGGED, self._logged)

    def advance(self, now: float) -> None:
        # Two dongles' threads may run out of order by a few milliseconds.
        if now > self._now:
            self._now = now
            self.pilot.advance(now)

    def receive(self, packet: bytes, now: float, broadcast: bool = False) -> None:
        if packet[0] | packets.LINK_BITS == packets.NULL[0] and not self.queues.stalled:
            return
        self.advance(now)
        try:
            if not self.queues.receive(packet) and not broadcast:
                raise FirmwareAssert
        except FirmwareAssert:
            self.asserts += 1
            self.reboot(now, self_test=False)

    def exchange(self, packet: bytes, now: float) -> bytes | None:
        """Take a unicast packet, and hand over one reply that was waiting before it.

        radiolink.c asserts on a full queue first, so fetching the reply cannot make room in time.
        """
        reply = None if self.queues.jammed else self.next_reply(now)
        self.receive(packet, now)
        return reply

    def next_reply(self, now: float) -> bytes | None:
        if self._log.running:
            self.advance(now)
            for sample in self._log.due(self._uptime):
                self.queues.send(sample)
        return self.queues.fetch()

    def pose(self) -> list[float]:
        return self.pilot.poses(np.array([self._now]))[0].tolist()

    @property
    def thrust_changes(self) -> list[float]:
        """When its motors started, stopped, started and so on, through all its restarts."""
        return self._earlier_thrust + self.board.supervisor.thrust_changes

    def flown(self, times: Floats) -> Floats:
        """Its positions (len(times), 3) at sorted times, through all its restarts."""
        restarts = np.searchsorted(times, [booted for booted, _ in self._boots[1:]])
        parts = zip(self._boots, np.split(times, restarts), strict=True)
        return np.vstack([pilot.poses(part)[:, :3] for (_, pilot), part in parts if len(part)])

    def _changed(self, deck: LightDeck, name: str) -> None:
        deck.changed(name, self.params.values, self._now)
        if name == "led_deck_ctrl.rgb888" and self.model.deck == "color":
            # The deck passes the colour to a parameter of its own, and the firmware reports that.
            self.queues.send(self.params.update("colorLedBot.wrgb8888", self.params.values[name]))

    @property
    def _uptime(self) -> float:
        return self._now - self.board.booted

    @property
    def _state(self) -> StateBits:
        if not self.params.values["system.selftestPassed"]:
            return StateBits(0)
        state = self.board.supervisor.state(self._now)
        has_planner_bits = self.board.protocol >= packets.FIRST_WITH_PLANNER_BITS
        return state | self.board.planner if has_planner_bits else state

    def _logged(self) -> Mapping[str, float]:
        (x, y, z, yaw), variance = self.pose(), self.variance
        if isinstance(self.positioning, PoseReceiver):
            (x, y, z, yaw), variance = self.positioning.estimate(self.params.values, self._now)
        if self.error:
            x, y, z = (self.error(self._now) + np.array([x, y, z])).tolist()
        heading = math.degrees(math.remainder(yaw, math.tau))
        return {
            **dict(zip(_POSE, (x, y, z, heading), strict=True)),
            **dict.fromkeys(_VARIANCES, variance),
            "pm.vbat": self.board.battery,
            "pm.state": 3 * (self.board.battery < _LOW_V),
            "supervisor.info": self._state,
        }

    def _handle(self, request: bytes) -> Iterator[bytes]:
        port, channel, data = request[0] >> 4, request[0] & 3, request[1:]
        # The firmware would read a short packet's missing bytes from an old one. Here it is lost.
        with suppress(IndexError, ValueError, struct.error):
            if port in (1, 3, Port.SETPOINT, Port.COMMANDER) or (port, channel) == (13, 2):
                yield from self.pilot.receive(request, self._now)
            elif (reply := self._serve(port, channel, data)) is not None:
                yield packet(port, channel, reply)
            if port == Port.LOG:
                yield from self._log.due(self._uptime)

    def _serve(self, port: int, channel: int, data: bytes) -> bytes | None:
        modern = self.board.protocol >= packets.FIRST_WITH_SUPERVISOR_PORT
        match port, channel, *data[:1]:
            case Port.MEMORY, *_:
                return serve_memory(self.memories, channel, data)
            case Port.LOG, 0 | 1, _:
                return self._log.serve(channel, data, self._uptime)
            case Port.PARAM, *_:
                return self.params.serve(channel, data)
            case Port.LINK, 0, *_:
                return data
            case Port.LINK, 1, *_:
                return b"Bitcraze Crazyflie".ljust(30, b"\0")
            case Port.PLATFORM, 1, 0 | 1 | 2:
                return data[:1] + self._about(data[0])
            case Port.PLATFORM, 0, 1:
                return b"\x01" + self._arm(bool(data[1]))
            case Port.SUPERVISOR, 1, 1 if modern:
                return b"\x81" + self._arm(bool(data[1]))
            case Port.SUPERVISOR, 0, 0x0C if modern:
                return struct.pack("<BH", 0x8C, self._state)
            case Port.SUPERVISOR | Port.LOCALIZATION, 1, 3 if modern or port != Port.SUPERVISOR:
                self.board.supervisor.lock(self._now)
                self.pilot.halt(self._now)
            case Port.LOCALIZATION, 1, _:
                return self.positioning.serve(data, self._now)
        return None

    def _about(self, question: int) -> bytes:
        model = "Crazyflie 2.1 Brushless" if self.model.brushless else "Crazyflie 2.1"
        protocol = struct.pack("<I", self.board.protocol)
        return (protocol, str(self.board.firmware).encode(), model.encode())[question]

    def _arm(self, armed: bool) -> bytes:
        supervisor = self.board.supervisor
        was_thrusting = supervisor.thrusting
        granted = bool(self.params.values["system.selftestPassed"])
        granted = granted and supervisor.arm(armed, self._now)
        if was_thrusting and not armed:
            self.pilot.halt(self._now)
        return bytes([granted, armed and granted])
