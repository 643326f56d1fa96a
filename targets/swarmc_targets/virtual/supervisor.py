"""The firmware's supervisor: arming, its timeouts and the lock. See supervisor.c."""

from math import inf

from swarmc_targets.radio.packets import StateBits

PREFLIGHT_TIMEOUT_S = 30.04
# Three steps of its state machine, at 25 Hz.
BLOCKED_S = 0.12
SPIN_UP_S = 0.28
LANDED_AFTER_S = 2.0
DISARM_AFTER_LANDING_S = 3.0


class Supervisor:
    """Every method takes the time, which must not go back.

    Attributes:
        auto_arm: true of brushed models, false of the Brushless.
        thrust_changes: the times at which the motors started, stopped, started and so on.
    """

    def __init__(self, now: float, auto_arm: bool = True, times_out: bool = True) -> None:
        self.auto_arm = auto_arm
        self.locked = self._stop_asked = False
        self.thrust_changes: list[float] = []
        self._timeout = PREFLIGHT_TIMEOUT_S if times_out else inf
        self._ready_at = self._idle_since = inf
        self.disarmed_at = now
        self._disarm(now)

    @property
    def thrusting(self) -> bool:
        return len(self.thrust_changes) % 2 == 1

    def can_fly(self, now: float) -> bool:
        self._advance(now)
        return now >= self._ready_at

    def armed(self, now: float) -> bool:
        self._advance(now)
        return self._ready_at < inf

    def arm(self, armed: bool, now: float) -> bool:
        """A request to arm or disarm. Returns whether it was granted."""
        if armed and not self.armed(now) and not self.locked:
            self._ready_at = now + SPIN_UP_S
        elif not armed and self.armed(now):
            self.set_thrust(False, now)
            self._disarm(now)
        return not (armed and self.locked)

    def set_thrust(self, on: bool, now: float) -> None:
        """The pilot starts or stops flying. The motors follow only if the drone can fly."""
        if on and self._stop_asked:
            self._disarm(now)
        if (on and self.can_fly(now)) != self.thrusting:
            self.thrust_changes.append(now)
            self._idle_since = inf if self.thrusting else now

    def lock(self, now: float) -> None:
        """An emergency stop, which lasts until a reboot. In the state "landed" it has to wait."""
        landed = self.armed(now) and now - self._idle_since >= LANDED_AFTER_S
        self._stop_asked = True
        if not landed:
            self.set_thrust(False, now)
            self._disarm(now)

    def state(self, now: float) -> StateBits:
        armed = self.armed(now)
        flying = self.thrusting or 0 <= now - self._idle_since < LANDED_AFTER_S
        return StateBits(
            StateBits.CAN_ARM * (not armed and not self.locked)
            | StateBits.ARMED * armed
            | StateBits.AUTO_ARM * self.auto_arm
            | StateBits.CAN_FLY * self.can_fly(now)
            | StateBits.FLYING * flying
            | StateBits.LOCKED * self.locked
        )

    def _advance(self, now: float) -> None:
        while not self.thrusting:
            if self._idle_since < inf:
                due = self._idle_since + LANDED_AFTER_S + DISARM_AFTER_LANDING_S
            else:
                due = self._ready_at + self._timeout
            if now < due:
                return
            self._disarm(due)

    def _disarm(self, now: float) -> None:
        self.locked = self._stop_asked
        self._ready_at = now + BLOCKED_S if self.auto_arm and not self.locked else inf
        self._idle_since = inf
        self.disarmed_at = now
