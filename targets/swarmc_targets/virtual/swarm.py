"""A build's drones in software, on their pads and with empty memories."""

from dataclasses import replace

from swarmc.folder.model import Build, BuiltDrone
from swarmc_targets.ground.side import plug_in
from swarmc_targets.radio.address import Band, RadioAddress, parse_uri
from swarmc_targets.radio.swarm import Swarm
from swarmc_targets.virtual.air import Air, Conditions
from swarmc_targets.virtual.clock import Clock
from swarmc_targets.virtual.drone import Model, VirtualDrone
from swarmc_targets.virtual.usb import VirtualDongle, VirtualHost

# Where drones with udp:// URIs are put, so that a rehearsal opens no socket.
_SPARE_BAND = Band(80, 2)
_SPARE_ADDRESSES = 0xD0_0000_0000
_PID = 1


class VirtualSwarm:
    """Of the build it takes the kind of drone, the pads and the URIs, and no image."""

    def __init__(
        self, build: Build, conditions: Conditions | None = None, model: Model | None = None
    ) -> None:
        model = model or model_for(build)
        addresses = [_radio_address(index, drone) for index, drone in enumerate(build.drones)]
        self.clock = Clock()
        self.air = Air(conditions or Conditions())
        self.drones: list[VirtualDrone] = []
        self._uris: dict[str, str] = {}
        listeners: dict[Band, dict[bytes, VirtualDrone]] = {}
        for built, radio in zip(build.drones, addresses, strict=True):
            self.drones.append(VirtualDrone(built.name, model, radio.address, built.home))
            listeners.setdefault(radio.band, {})[radio.address] = self.drones[-1]
            self._uris[built.name] = str(radio)
        names = sorted({radio.dongle for radio in addresses})
        self.dongles = {name: VirtualDongle(self.clock, self.air, listeners) for name in names}
        self.host = VirtualHost(self.clock, self.air, self.dongles)

    def connect(self) -> Swarm:
        """The real ground station, on the virtual dongles."""
        return Swarm(self.host, self._uris)

    def wait(self, seconds: float) -> None:
        """Let time pass with no packet on the air."""
        self.clock.now += seconds
        for drone in self.drones:
            drone.advance(self.clock.now)


def model_for(build: Build, as_shipped: bool = False) -> Model:
    """A build's drone. It boots with its real controller if the build names its hardware."""
    pilot, hardware = plug_in(build.target, "virtual", "PILOT", "Pilot"), build.world.hardware
    model = Model(build.firmware, pilot)
    if hardware or as_shipped:
        model = replace(model, controller=getattr(pilot, "controller", _PID))
    if hardware and hardware.model == "brushless":
        model = replace(model, brushless=True, deck="color")
    return replace(model, positioning=hardware.positioning) if hardware else model


def _radio_address(index: int, drone: BuiltDrone) -> RadioAddress:
    if isinstance(address := parse_uri(drone.uri), RadioAddress):
        return address
    return RadioAddress("0", _SPARE_BAND, (_SPARE_ADDRESSES + index).to_bytes(5, "big"))
