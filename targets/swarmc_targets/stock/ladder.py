"""The countdown in front of a stock show.

A repeated start restarts a trajectory, so repeats would skew a swarm. But the body of a segment
that is linear in all four axes also reads as a start pose. With such holds at home before the
show, trajectory k begins at the k-th of them; started one hold apart, all reach the show together.
"""

from swarmc_targets.stock.segments import HEADER, POSE

HOLDS = 9
HOLD_MILLIS = 30
_ALL_LINEAR = 0b01_01_01_01

RUNG_BYTES = HEADER.size + POSE.size
SHOW_OFFSET = HOLDS * RUNG_BYTES


def with_ladder(trajectory: bytes) -> bytes:
    """An image in which the trajectory stands at `SHOW_OFFSET`."""
    return (trajectory[: POSE.size] + HEADER.pack(_ALL_LINEAR, HOLD_MILLIS)) * HOLDS + trajectory


def has_ladder(image: bytes) -> bool:
    """Whether every rung waits at the show's start pose for its time and then enters the show."""
    return image == with_ladder(image[SHOW_OFFSET:])


def ladder_details() -> dict[str, int | list[int]]:
    """For the manifest: where each rung begins, and the stored ms from one rung to the next."""
    return {"offsets": list(range(0, SHOW_OFFSET + 1, RUNG_BYTES)), "hold_ms": HOLD_MILLIS}
