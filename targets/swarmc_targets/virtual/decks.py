"""A virtual drone's light deck, which notes the colours that it is told to show."""

import struct
from collections.abc import Mapping

from swarmc.light_program import BLACK
from swarmc_targets.radio.memory import MemoryType
from swarmc_targets.virtual.pilot import Board
from swarmc_targets.virtual.services import Ram

_RING_FRAME = 0x10
_FADE_EFFECT, _TIMING_EFFECT = 14, 17
_STEP_S = 0.04


class LightDeck:
    def __init__(self, kind: str | None, board: Board) -> None:
        self._board = board
        self._timing = Ram(MemoryType.RING_TIMING, 40, reported=44)
        self.memories = [Ram(_RING_FRAME, 24), self._timing] if kind == "ring" else []
        self.params: dict[str, tuple[str, float]] = {
            "deck.bcLedRing": ("B", kind == "ring"),
            "deck.bcColorLedBot": ("B", kind == "color"),
            "ring.effect": ("B", 6),
            "ring.fadeColor": ("I", 0),
            "ring.fadeTime": ("f", 0.5),
            "led_deck_ctrl.rgb888": ("I", 0),
            "colorLedBot.wrgb8888": ("I", 0),
        }

    def changed(self, name: str, values: Mapping[str, float], now: float) -> None:
        effect = values["ring.effect"] if values["deck.bcLedRing"] else None
        if name == "ring.effect" and effect == _TIMING_EFFECT:
            self._play(now)
        elif name == "ring.effect" and effect == 0:
            self._board.colors.append((now, BLACK))
        elif name in ("ring.effect", "ring.fadeColor") and effect == _FADE_EFFECT:
            self._show(values["ring.fadeColor"], now)
        elif name == "led_deck_ctrl.rgb888" and (
            effect is not None or values["deck.bcColorLedBot"]
        ):
            self._show(values[name], now)

    def _show(self, packed: float, now: float) -> None:
        red, green, blue = int(packed).to_bytes(4, "big")[1:]
        self._board.colors.append((now, (red, green, blue)))

    def _play(self, now: float) -> None:
        """Note each step of the timing memory at the time when it begins."""
        for units, rgb565, _ in struct.iter_unpack(">BHB", self._timing.data):
            if not units and not rgb565:
                return
            fields = ((rgb565 >> 11, 31), (rgb565 >> 5 & 63, 63), (rgb565 & 31, 31))
            red, green, blue = (round(value * 255 / most) for value, most in fields)
            self._board.colors.append((now, (red, green, blue)))
            now += units * _STEP_S * self._board.clock
