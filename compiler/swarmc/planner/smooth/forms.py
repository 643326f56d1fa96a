"""The kinds of spline among which a drone chooses, from those that pack small to flexible ones."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.planner.smooth.basis import Basis, Style, make_basis

Axes = tuple[bool, ...]
# Passes take turns to try the inner knots moved by these shares of a piece.
KNOT_SHIFTS = (0.0, -0.25, 0.25)


@dataclass(frozen=True)
class Form:
    """A number of pieces, a shift of their knots, and the axes that stand still, at no cost.

    Attributes:
        early: how many of the pieces come before `Forms.cut`, where there is one.
    """

    pieces: int
    shift: float = 0.0
    still: Axes = (False, False, False)
    early: int = 0


@dataclass(frozen=True, eq=False)
class Forms:
    """The forms of one span of time, whose knots all lie on the edges of its intervals.

    Attributes:
        moving: whether drones are in motion at its start and at its end.
        cut: an edge at which every form has a knot, or 0.
    """

    edges: Floats
    style: Style
    moving: tuple[bool, bool] = (False, False)
    cut: int = 0
    _bases: dict[tuple[int, float, int], Basis] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        # The bases are megabytes, so a cluster's worker makes its own and keeps them between jobs.
        edges = tuple(self.edges.tolist())
        return shared_forms, (type(self), edges, self.style, self.moving, self.cut)

    @property
    def intervals(self) -> int:
        return len(self.edges) - 1

    def basis(self, form: Form) -> Basis:
        key = form.pieces, form.shift, form.early
        if key not in self._bases:
            self._bases[key] = make_basis(self.edges, self.knots(form), self.style, self.moving)
        return self._bases[key]

    def knots(self, form: Form) -> Ints:
        """The edges nearest to pieces of equal time, all different."""
        order = np.arange(form.pieces + 1)
        wanted = (order + form.shift) / form.pieces * self.edges[-1]
        nearest = np.abs(self.edges - wanted[:, None]).argmin(axis=1)
        nearest[0], nearest[-1] = 0, self.intervals
        skipped = np.clip(nearest - order, 0, self.intervals - form.pieces)
        return np.maximum.accumulate(skipped) + order

    def coarse_to_fine(self, most: int, finest: int) -> Iterator[Form]:
        """Forms with ever more pieces, from a third of `most` on. `finest` comes last."""
        pieces = max(most // 3, 2)
        while pieces < finest:
            yield Form(pieces)
            pieces += pieces // 2
        yield Form(finest)

    def smaller(self, form: Form, may_stand: Axes, shift: float) -> Iterator[Form]:
        """Neighbours of a form that pack into fewer bytes."""
        if may_stand != form.still:
            yield replace(form, still=may_stand)
        for pieces in sorted({form.pieces - max(form.pieces // 4, 1), form.pieces - 1}):
            if pieces > 0 and self.style.unknowns(pieces) >= 0:
                yield Form(pieces, shift if pieces > 1 else 0.0, form.still)

    def more_flexible(self, form: Form, shift: float, most: int) -> Iterator[Form]:
        """Neighbours of a form that may fly quicker, the cheapest first."""
        if shift != form.shift and form.pieces > 1:
            yield replace(form, shift=shift)
        if any(form.still):
            yield Form(form.pieces, form.shift)
        elif form.pieces < most:
            yield Form(form.pieces + 1, shift)


@lru_cache(maxsize=8)
def shared_forms(
    kind: type[Forms], edges: tuple[float, ...], style: Style, moving: tuple[bool, bool], cut: int
) -> Forms:
    """The same forms, with the bases made so far, for as long as they are in use."""
    return kind(np.array(edges), style, moving, cut)
