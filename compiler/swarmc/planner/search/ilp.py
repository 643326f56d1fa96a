"""The exact path search: the paper's integer program, through PuLP and HiGHS.

It departs from the paper in three ways. Each team has a flow of its own. Only arcs that a start
can reach and that can still reach a goal get a variable. And conflicts are rows over cliques,
since the paper's row for an arc also forbids two of its neighbours that do not conflict.
"""

from collections import defaultdict

import numpy as np
import pulp

from swarmc.arrays import Ints
from swarmc.errors import SwarmcError
from swarmc.planner.search.cliques import arc_cliques
from swarmc.planner.search.task import Task, TooLarge, timely_arcs

MAX_VARIABLES = 1_000_000
INTERRUPT_POLL_S = 0.1

# The variables of all teams for each step and arc.
Uses = dict[tuple[int, int], list[pulp.LpVariable]]


class IntegerProgram:
    """A `PathSearch` that finds paths whenever there are any, in no bounded time."""

    exact = True

    def paths(self, task: Task, steps: int) -> Ints | None:
        networks = _networks(task, steps)
        program = pulp.LpProblem("paths", pulp.LpMinimize)
        uses: Uses = defaultdict(list)
        for team, network in enumerate(networks):
            if not _add_flow(program, uses, task, team, *network):
                return None
        cliques = arc_cliques(task.roadmap, np.unique([arc for _, arc in uses]))
        _add_conflicts(program, uses, cliques)
        moves = task.roadmap.tails != task.roadmap.heads
        program += _total([use for (_, arc), of in uses.items() if moves[arc] for use in of])

        # Any plan will do: the objective only keeps drones from wandering.
        program.solve(_Highs(msg=False, gapRel=1.0, threads=1))
        if program.status == pulp.LpStatusInfeasible:
            return None
        if program.status != pulp.LpStatusOptimal:
            raise SwarmcError(
                f"HiGHS gave up on the integer program ({pulp.LpStatus[program.status]})."
                " Build without --optimal and --solver reference."
            )
        return _paths_of(task, uses, steps)


def _networks(task: Task, steps: int) -> list[tuple[Ints, Ints, int]]:
    networks, variables = [], 0
    for starts, goals in task.team_vertices():
        times, arcs = timely_arcs(task.roadmap, starts, goals, steps)
        networks.append((times, arcs, steps))
        variables += len(arcs)
        if variables > MAX_VARIABLES:
            raise TooLarge(
                f"the integer program for {steps} steps has over {MAX_VARIABLES:,} variables"
            )
    return networks


def _add_flow(
    program: pulp.LpProblem, uses: Uses, task: Task, team: int, times: Ints, arcs: Ints, steps: int
) -> bool:
    """P1 to P3 for one team. False if a start or a goal has no arc at all."""
    drones, goals = task.teams[team]
    tails, heads = task.roadmap.tails[arcs].tolist(), task.roadmap.heads[arcs].tolist()
    balance = defaultdict(list)
    for t, arc, tail, head in zip(times.tolist(), arcs.tolist(), tails, heads, strict=True):
        use = program.add_variable(f"z_{team}_{t}_{arc}", cat=pulp.LpBinary)
        uses[t, arc].append(use)
        balance[t, tail].append((use, 1))
        balance[t + 1, head].append((use, -1))
    supply = {(0, start): 1 for start in task.starts[drones].tolist()}
    supply |= {(steps, goal): -1 for goal in task.goals[goals].tolist()}
    for node, terms in balance.items():
        program += pulp.LpAffineExpression(terms) == supply.get(node, 0)
    return supply.keys() <= balance.keys()


def _add_conflicts(program: pulp.LpProblem, uses: Uses, cliques: list[list[int]]) -> None:
    """P4 to P7."""
    times_of = defaultdict(list)
    for t, arc in uses:
        times_of[arc].append(t)
    for clique in cliques:
        rivals: dict[int, list[pulp.LpVariable]] = defaultdict(list)
        for arc in clique:
            for t in times_of[arc]:
                rivals[t] += uses[t, arc]
        for row in rivals.values():
            if len(row) > 1:
                program += _total(row) <= 1


def _total(variables: list[pulp.LpVariable]) -> pulp.LpAffineExpression:
    return pulp.LpAffineExpression([(variable, 1) for variable in variables])


def _paths_of(task: Task, uses: Uses, steps: int) -> Ints:
    following = {
        (t, task.roadmap.tails[arc]): task.roadmap.heads[arc]
        for (t, arc), variables in uses.items()
        if any(use.varValue > 0.5 for use in variables)
    }
    columns = [task.starts]
    for t in range(steps):
        columns.append(np.array([following[t, vertex] for vertex in columns[-1]]))
    return np.column_stack(columns)


class _Highs(pulp.HiGHS):  # type: ignore[misc]
    """Solves on a thread of its own, so that Ctrl-C need not wait for the answer."""

    def callSolver(self, lp: pulp.LpProblem) -> None:
        highs = lp.solverModel
        highs.HandleUserInterrupt = True
        solving = highs.startSolve()
        try:
            while solving.is_alive():
                solving.join(INTERRUPT_POLL_S)
        finally:
            highs.cancelSolve()
