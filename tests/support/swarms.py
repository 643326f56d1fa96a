"""Small stock builds made without the planner, and a virtual swarm wired to the ground tool."""

from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, sqrt

import numpy as np

from swarmc.curve import Curve
from swarmc.firmware import Firmware
from swarmc.folder.model import Build, BuiltDrone, BuiltScene
from swarmc.light_program import LightProgram
from swarmc.model import Drone, Show
from swarmc.target import Track
from swarmc.world import World
from swarmc_targets.ground.flash import flash
from swarmc_targets.ground.flight import Flight, StartTiming
from swarmc_targets.ground.preflight import preflight
from swarmc_targets.ground.side import Mission, ground_side
from swarmc_targets.mocap.forward import PoseForwarder
from swarmc_targets.stock.target import StockTarget
from swarmc_targets.virtual import flown
from swarmc_targets.virtual.mocap import VirtualMocap
from swarmc_targets.virtual.swarm import VirtualSwarm, model_for

CHANNELS = (80, 90, 100)
#: Up, across, back and down, from each pad.
HOP = ((0, 0, 0), (0, 0, 1), (0.8, 0, 1.2), (0, 0, 1), (0, 0, 0))


def radio_uris(count, channels=1, dongles=1):
    return [
        f"radio://{i % dongles}/{CHANNELS[i % channels]}/2M/E7E7E7E7{i + 1:02X}"
        for i in range(count)
    ]


def stock_build(uris, path=HOP, leg=3.5, firmware=Firmware(), lights=None):
    """Drones on a square grid that all fly `path`, in `leg` seconds from point to point."""
    side = ceil(sqrt(len(uris)))
    homes = [(0.6 * (i % side), 0.6 * (i // side), 0.0) for i in range(len(uris))]
    world = World((-2, -2, 0), (0.6 * side + 2, 0.6 * side + 2, 2.5))
    drones = [Drone(f"cf{i + 1:02}", uri, homes[i]) for i, uri in enumerate(uris)]
    lights = lights or [LightProgram()] * len(drones)
    target = StockTarget(firmware)
    ways = [[[*np.add(home, point), 0] for point in path] for home in homes]
    curves = [Curve.join(Curve.line(a, b, leg) for a, b in pairwise(way)) for way in ways]
    snapped = [decoded.curve for decoded in target.snap(curves)]
    tracks = [Track(d.name, c, lit) for d, c, lit in zip(drones, snapped, lights, strict=True)]
    packed = target.pack(Show("hop", world, tuple(drones), (), firmware), tracks)
    built = tuple(
        BuiltDrone(d.name, d.uri, d.home, f"drones/{d.name}.bin", image, lit)
        for d, image, lit in zip(drones, packed.images, lights, strict=True)
    )
    end = snapped[0].duration
    scenes = (BuiltScene("hop", "play", 0, 0, end, floor=True),)
    return Build(
        "hop",
        "stock",
        firmware,
        target.clock,
        end,
        world,
        built,
        scenes,
        packed.files,
        packed.details,
    )


@dataclass
class Rig:
    virtual: VirtualSwarm
    mission: Mission

    @property
    def drones(self):
        return self.virtual.drones

    @property
    def now(self):
        return self.virtual.clock.now

    def run(self, work):
        return self.mission.swarm.run(work)

    def later(self, seconds, action):
        self.mission.swarm.loop.call_later(seconds, action)

    def flash(self, only=None):
        return self.run(flash(self.mission, only))

    def problems(self, level="failure"):
        """The preflight's advice, by drone."""
        rows = self.run(preflight(self.mission, ground_side(self.mission)))
        return {row.name: " ".join(row.advice(level)) for row in rows if row.advice(level)}

    def fly(self, events=(), countdown=3.0, side=None, **plan):
        """Start without a preflight. Each event is (seconds from time zero, action(flight))."""

        def observe(flight):
            if flight.phase == "countdown":
                for time, action in events:
                    self.later(flight.zero + time - self.now, lambda act=action: act(flight))

        self.run(self.mission.swarm.each(lambda drone: drone.connect()))
        plan = StartTiming((self.now - 6, self.now), countdown, **plan)
        flight = Flight(self.mission, side or ground_side(self.mission), plan, observe)
        self.run(flight.run())
        self.virtual.wait(0.01)
        return flight

    def up(self):
        """The names of the drones that are not safely down."""
        world = self.mission.build.world
        return [drone.name for drone in self.drones if not flown.is_down(drone, world)]

    def separation(self):
        return flown.separation(self.drones, self.mission.build.world, self.now)


@contextmanager
def rigged(build, conditions=None, model=None, mocap=False, **mission):
    """With `mocap`, the drones have no deck, and `rig.mission.mocap.source` sees them."""
    virtual = VirtualSwarm(build, conditions, model or (deckless(build) if mocap else None))
    with virtual.connect() as swarm:
        if mocap:
            mission["mocap"] = PoseForwarder(swarm, VirtualMocap(virtual.drones, swarm.loop))
        yield Rig(virtual, Mission(build, swarm, **mission))


def deckless(build):
    return model_for(build).without_deck()
