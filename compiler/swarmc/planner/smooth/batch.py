"""The turns of many drones in one kernel call, with the choice that `drone.py` states.

Threads that return to Python after every QP spend much of their time waiting for each other.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.kernels import kernel
from swarmc.planner.smooth.active_set import SOLVED, STALLED, solve_arrays
from swarmc.planner.smooth.basis import POINTS
from swarmc.planner.smooth.corridor import Barriers, ControlPoints, corridor_faces
from swarmc.planner.smooth.drone import GIVE_WAY_COST, GIVE_WAY_LEAD, Turn, take_turn
from swarmc.planner.smooth.forms import Form, Forms
from swarmc.planner.smooth.qp import Solution
from swarmc.planner.smooth.time_scale import (
    Candidate,
    Rates,
    peaks_and_time_scale,
    qp_bounds,
    rates_of,
    sampled_thrust,
)

UNCHANGED, UNDECIDED = -1, -2


class _Catalogue(NamedTuple):
    """Forms by number. Form f has the rows from `rows[f, 0]` up to `rows[f, 1]` of `shapes`."""

    blends: Floats
    shapes: Floats
    rows: Ints
    free: Floats
    shortest: Floats
    pieces: Ints


class _Drones(NamedTuple):
    """Drone i tries the forms `tries[firsts[i] : firsts[i + 1]]`.

    The kernel leaves its choice in `chosen`, and that spline in the last four fields.
    """

    numbers: Ints
    rough: Ints
    tries: Ints
    firsts: Ints
    chosen: Ints
    time_scales: Floats
    peaks: Floats
    unknowns: Floats
    values: Floats


def take_turns(job: tuple[Turn, Sequence[tuple[int, Candidate]]]) -> list[tuple[Candidate, int]]:
    """`take_turn` for each drone. One whose QP stalls the kernel is handed to that function."""
    turn, drones = job
    if turn.solver != "fast":
        return [take_turn(turn, drone, fit) for drone, fit in drones]
    numbers: dict[Form, int] = {}
    tries = [
        [numbers.setdefault(form, len(numbers)) for form in turn.forms_to_try(drone, fit)]
        for drone, fit in drones
    ]
    forms, count = list(numbers), len(drones)
    catalogue = _catalogue(turn.forms, forms)
    sizes = 3 * np.diff(catalogue.rows)[:, 0]
    batch = _Drones(
        np.array([drone for drone, _ in drones], np.int64),
        np.array([turn.is_rough(fit) for _, fit in drones], np.int64),
        np.array([number for own in tries for number in own], np.int64),
        np.cumsum([0, *map(len, tries)], dtype=np.int64),
        np.full(count, UNCHANGED, np.int64),
        np.array([fit.time_scale if fit.form else inf for _, fit in drones]),
        np.empty((count, 3)),
        np.empty((count, sizes.max())),
        np.array([fit.solution.values for _, fit in drones]),
    )
    _choose(
        batch, catalogue, turn.traffic, turn.ends, turn.claims, turn.critical,
        turn.space.barriers, rates_of(turn.space.world.limits),
        turn.target_scale, turn.aim, turn.give_way_step,
    )  # fmt: skip

    def outcome(i: int, form: int) -> tuple[Candidate, int]:
        if form < 0:
            return (drones[i][1], 0) if form == UNCHANGED else take_turn(turn, *drones[i])
        solution = Solution(batch.unknowns[i, : sizes[form]].reshape(3, -1), batch.values[i])
        return Candidate(
            forms[form], solution, tuple(batch.peaks[i].tolist()), batch.time_scales.item(i)
        ), 0

    return [outcome(i, form) for i, form in enumerate(batch.chosen.tolist())]


def _catalogue(source: Forms, forms: Sequence[Form]) -> _Catalogue:
    bases = [source.basis(form) for form in forms]
    distinct = list(dict.fromkeys(bases))
    ends = dict(zip(distinct, np.cumsum([len(b.shapes) for b in distinct]).tolist(), strict=True))
    return _Catalogue(
        np.array([basis.blends for basis in bases]),
        np.concatenate([basis.shapes for basis in distinct]),
        np.array([(ends[basis] - len(basis.shapes), ends[basis]) for basis in bases], np.int64),
        1.0 - np.array([form.still for form in forms]),
        np.array([basis.shortest for basis in bases]),
        np.array([form.pieces for form in forms], np.int64),
    )


@kernel
def _choose(
    drones: _Drones,
    forms: _Catalogue,
    traffic: ControlPoints,
    ends: Floats,
    claims: Floats,
    critical: Floats,
    barriers: Barriers,
    limits: Rates,
    target: float,
    aim: float,
    step: float,
) -> None:
    values = np.empty((3, forms.blends.shape[2]))
    for i in range(len(drones.numbers)):
        drone, present, rough = drones.numbers[i], drones.time_scales[i], drones.rough[i] > 0
        normals, offsets, intervals, owners = corridor_faces(drone, traffic, claims, barriers)
        start, own = traffic.points[drone, 0, 0], ends[drone]
        thrust = sampled_thrust(drones.values[i], aim)
        narrow, slowest = np.empty((len(offsets), POINTS)), 0.0
        for face in range(len(owners)):
            slowest = max(slowest, critical[owners[face]])
            inward = step if critical[owners[face]] > critical[drone] else 0.0
            for d in range(POINTS):
                narrow[face, d] = offsets[face, d] - inward

        # The first attempt gives way, and the second takes the whole corridor.
        for attempt in range(1 if rough or slowest <= critical[drone] else 0, 2):
            yielding = min((1 + GIVE_WAY_COST) * present, (1 - GIVE_WAY_LEAD) * slowest)
            allowed = max(max(present, target), 0.0 if attempt else yielding)
            for at in range(drones.firsts[i], drones.firsts[i + 1]):
                f = drones.tries[at]
                shapes = forms.shapes[forms.rows[f, 0] : forms.rows[f, 1]]
                x = np.empty(3 * len(shapes) + 1)
                shortest = forms.shortest[f]
                bounds, stiffness, most = qp_bounds(shortest, limits, aim, allowed, not rough)
                status = solve_arrays(
                    x, values, forms.blends[f], shapes, start, own, forms.free[f], normals,
                    offsets if attempt else narrow, intervals, bounds, thrust, stiffness, most,
                )  # fmt: skip
                if status == STALLED:
                    drones.chosen[i] = UNDECIDED
                    break
                if status != SOLVED:
                    continue
                shortest = shortest if forms.pieces[f] > 1 else inf
                peaks, scale = peaks_and_time_scale(values, shortest, limits, target)
                if scale <= allowed:
                    drones.chosen[i], drones.time_scales[i], allowed = f, scale, scale
                    for j in range(len(x) - 1):
                        drones.unknowns[i, j] = x[j]
                    for k in range(3):
                        drones.peaks[i, k] = peaks[k]
                        for j in range(values.shape[1]):
                            drones.values[i, k, j] = values[k, j]
                    if rough or scale <= target:
                        break
            if drones.chosen[i] != UNCHANGED:
                break
