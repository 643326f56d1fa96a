"""The radio channel of the virtual swarm: which packets are lost."""

from dataclasses import dataclass
from math import inf
from random import Random


@dataclass(frozen=True)
class Conditions:
    """Attributes:
    loss: the chance that one transmission, in either direction, misses one receiver.
    blackout: seconds for which each channel is dead, at a random moment of every second.
    countdown_loss: replaces `loss` during the countdown.
    cut_link: nothing gets through after the countdown.
    """

    loss: float = 0.0
    seed: int = 0
    blackout: float = 0.0
    countdown_loss: float | None = None
    cut_link: bool = False


class Air:
    def __init__(self, conditions: Conditions) -> None:
        self.random = Random(conditions.seed)
        self._conditions = conditions
        self._blackouts: dict[tuple[int, int], float] = {}
        self._countdown = (inf, inf)

    def count_down(self, now: float, zero: float) -> None:
        """Say when the countdown is, for the conditions that depend on it."""
        # The last channel's last packet leaves some milliseconds after zero.
        self._countdown = (now, zero + 0.02)

    def carries(self, channel: int, now: float) -> bool:
        conditions, (begin, end) = self._conditions, self._countdown
        loss = conditions.loss
        if now >= end:
            loss = 1.0 if conditions.cut_link else loss
        elif now >= begin and conditions.countdown_loss is not None:
            loss = conditions.countdown_loss
        if conditions.blackout and self._blacked_out(channel, now):
            return False
        return not loss or self.random.random() >= loss

    def _blacked_out(self, channel: int, now: float) -> bool:
        second, length = int(now), self._conditions.blackout
        if (begin := self._blackouts.get((channel, second))) is None:
            # Drawn apart from the losses, so that two methods meet the same blackouts.
            chance = Random(f"{self._conditions.seed}/{channel}/{second}").random()
            begin = self._blackouts[channel, second] = second + chance * (1 - length)
        return begin <= now < begin + length
