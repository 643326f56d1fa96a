"""The lights of a stock show: starting the ring's own program, and sending colours by radio."""

import asyncio
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from swarmc.light_program import BLACK, Color
from swarmc_targets.ground.side import Mission
from swarmc_targets.ground.telemetry import Deck, light_deck
from swarmc_targets.radio.broadcast import Broadcast
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError, NoReply
from swarmc_targets.radio.packets import Request, set_param
from swarmc_targets.stock.cues import RadioCue
from swarmc_targets.stock.lights import radio_cues, ring_images

_RING_OFF = set_param("ring.effect", "B", 0)
_RING_PLAY = set_param("ring.effect", "B", 17)
_RING_FOLLOW = set_param("ring.effect", "B", 14)
_NO_FADE = set_param("ring.fadeTime", "f", 0)
# A broadcast colour that lasts this long is also sent to each drone, in case one missed it.
_FOLLOW_UP_S = 0.3
# Replies that every queue must still have room for, so that a landing can be broadcast.
_RESERVE = 20
_FETCH_EVERY_S = 0.5
# Besides the reply to a colour, each of up to two Color LED decks reports its own parameter.
_REPLIES = {Deck.RING: 1, Deck.COLOR: 3}


class LightSender:
    def __init__(self, mission: Mission) -> None:
        self._swarm = mission.swarm
        self._build = mission.build
        self.ring_images = ring_images(mission.build)
        self._decks: dict[int, Deck] = {}

    @cached_property
    def _cues(self) -> Sequence[RadioCue]:
        return radio_cues(self._build)

    @cached_property
    def _own_cues(self) -> list[list[RadioCue]]:
        own: list[list[RadioCue]] = [[] for _ in self._build.drones]
        for cue in self._cues:
            for index in cue.drones:
                own[index].append(cue)
        return own

    async def prepare(self, drone: RemoteDrone) -> None:
        """Turn the deck off and set its effect. A show with no lights leaves the decks alone."""
        if not any(self._own_cues) or not (deck := await light_deck(self._swarm, drone)):
            return
        self._decks[drone.index] = deck
        steps = [_color(deck, BLACK)]
        if deck is Deck.RING:
            # The ring's program starts when the effect changes to it.
            steps = [_RING_OFF] if self._plays(drone.index) else [_NO_FADE, *steps, _RING_FOLLOW]
        for step in steps:
            if await drone.probe(step) not in (b"\0", None):
                raise DroneError(f"its {deck.value} deck refuses a setting. Update its firmware.")

    async def play(self, zero: float) -> None:
        drones = [self._swarm.drones[index] for index in self._decks]
        self_timed = [drone for drone in drones if self._plays(drone.index)]
        followers = [drone for drone in drones if drone not in self_timed]
        rings = sum(deck is Deck.RING for deck in self._decks.values())
        if self_timed and len(self_timed) == rings:
            await self._swarm.broadcast(Broadcast(_RING_PLAY.packet))
        shared = self._shared_cues() if not self_timed else {}
        await asyncio.gather(
            self._broadcast_cues(zero, shared),
            self._swarm.each(lambda drone: drone.probe(_RING_PLAY), self_timed),
            self._swarm.each(lambda drone: self._follow(drone, zero, shared), followers),
            self._swarm.each(lambda drone: self._fetch_replies(drone, shared)),
        )

    def _plays(self, index: int) -> bool:
        return self._decks[index] is Deck.RING and self.ring_images[index] is not None

    def _shared_cues(self) -> dict[int, Request]:
        """The packets, by their time, that suit every drone and so can be broadcast."""
        decks = set(self._decks.values())
        if len(decks) != 1:
            return {}
        (deck,), everyone = decks, len(self._build.drones)
        cues = [cue for cue in self._cues if len(cue.drones) == everyone]
        return {cue.millis: _color(deck, cue.color) for cue in cues}

    async def _broadcast_cues(self, zero: float, shared: dict[int, Request]) -> None:
        replies = max((_REPLIES[deck] for deck in self._decks.values()), default=0)
        for millis, command in list(shared.items()):
            await self._swarm.host.sleep_until(zero + millis / 1000)
            if not self._swarm.has_room(_RESERVE):
                # A drone out of reach may still hear broadcasts, and nothing empties its queue.
                # From here on each drone gets its own cues.
                shared.clear()
                return
            await self._swarm.broadcast(Broadcast(command.packet, answered=replies))

    async def _fetch_replies(self, drone: RemoteDrone, shared: Mapping[int, Request]) -> None:
        while shared:
            await asyncio.sleep(_FETCH_EVERY_S)
            if drone.unpolled >= _RESERVE:
                await drone.drain()

    async def _follow(self, drone: RemoteDrone, zero: float, shared: Mapping[int, Request]) -> None:
        """Send each colour as it falls due, or only the latest if the radio is behind."""
        host = self._swarm.host
        cues, deck = self._own_cues[drone.index], self._decks[drone.index]
        times = [zero + cue.millis / 1000 for cue in cues]
        sent = 0
        while sent < len(cues):
            await host.sleep_until(times[sent] + _FOLLOW_UP_S * (cues[sent].millis in shared))
            latest = max(bisect_right(times, host.now()) - 1, sent)
            if latest > sent and cues[latest].millis in shared:
                sent = latest
                continue
            with suppress(NoReply):
                await drone.tell(_color(deck, cues[latest].color).packet)
                sent = latest + 1
                # The packet itself has fetched one reply.
                drone.unpolled += _REPLIES[deck] - 1
                if drone.unpolled >= _RESERVE:
                    await drone.drain()


def _color(deck: Deck, color: Color) -> Request:
    name = "ring.fadeColor" if deck is Deck.RING else "led_deck_ctrl.rgb888"
    return set_param(name, "I", int.from_bytes(color, "big"))
