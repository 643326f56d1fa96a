"""A scene's `formation:` as checked places."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import Where
from swarmc.files.schema_base import quoted, suggest
from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document
from swarmc.formations.placing import Site
from swarmc.formations.shape import Shape
from swarmc.formations.spec import Figure, FormationSpec
from swarmc.light_program import WHITE, Color
from swarmc.model import Assign, Drone, Formation
from swarmc.show.faults import fault_at, located
from swarmc.show.places import Places, settle
from swarmc.show.room import ShowRoom
from swarmc.show.shapes import place_shape, refuse_picture


@dataclass(frozen=True, eq=False)
class Stage:
    """What scenes are read against. `flow` is the default of that key."""

    document: Document
    room: ShowRoom
    drones: tuple[Drone, ...]
    notes: Notes
    flow: bool = False


@dataclass(frozen=True, eq=False)
class _Order:
    """A figure that is asked for, in which scene, where in the file, and of how many drones."""

    figure: Figure
    scene: str
    path: tuple[str | int, ...]
    drones: int
    group: str | None = None

    @property
    def key(self) -> tuple[str | int, ...]:
        return (*self.path, self.figure.kind)


@dataclass(frozen=True, eq=False)
class _Drawing:
    points: Floats
    line_of: Callable[[int], Where]
    colors: tuple[Color, ...] | None = None


def read_formation(
    spec: FormationSpec, assign: Assign, scene: str, path: tuple[str | int, ...], stage: Stage
) -> Formation:
    orders = _orders(spec, scene, path, stage)
    drawings = _draw_all(orders, stage)
    sources = [
        (order, drawing, index)
        for order, drawing in zip(orders, drawings, strict=True)
        for index in range(len(drawing.points))
    ]

    def describe(point: int) -> tuple[str, Where]:
        order, drawing, index = sources[point]
        whose = Path(order.figure.file).name if order.figure.file else order.group
        return f"point {index + 1}{f' of {whose}' if whose else ''}", drawing.line_of(index)

    points = np.concatenate([drawing.points for drawing in drawings])
    formation = Formation(
        settle(Places(points, describe, context=f" in scene {quoted(scene)}"), stage.room)
    )
    if any(drawing.colors for drawing in drawings):
        colors = tuple(d.colors[index] if d.colors else WHITE for _, d, index in sources)
        formation = replace(formation, colors=colors)
    if assign == "group":
        groups = (
            o.group or d.group or "" for (o, _, _), d in zip(sources, stage.drones, strict=False)
        )
        formation = replace(formation, groups=tuple(groups))
    return formation


def _orders(
    spec: FormationSpec, scene: str, path: tuple[str | int, ...], stage: Stage
) -> list[_Order]:
    if spec.groups is None:
        return [_Order(spec, scene, path, len(stage.drones))]
    sizes = Counter(drone.group for drone in stage.drones if drone.group)
    for group in spec.groups:
        if group not in sizes:
            advice = suggest(group, sizes) if sizes else 'Give drones a "group" under "drones".'
            message = f"no drone is in this group. {advice}"
            raise fault_at(stage.document, (*path, "groups", group), message)
    return [
        _Order(figure, scene, (*path, "groups", group), sizes[group], group)
        for group, figure in spec.groups.items()
    ]


def _draw_all(orders: list[_Order], stage: Stage) -> list[_Drawing]:
    """Figures with depth come last, so that their places can slide clear of the others'."""
    drawn: dict[_Order, _Drawing] = {}
    for order in sorted(orders, key=lambda order: order.figure.depth is not None):
        site = Site(stage.room)
        if order.figure.depth and drawn:
            site = Site(stage.room, np.concatenate([each.points for each in drawn.values()]))
        drawn[order] = _draw(order, stage, site)
    return [drawn[order] for order in orders]


def _draw(order: _Order, stage: Stage, site: Site) -> _Drawing:
    figure, where = order.figure, stage.document.where(*order.key)
    if figure.shape:
        return _sample(figure.shape, order, stage, site)
    if figure.file:
        from swarmc.exchange.points import read_points

        *_, (_, typed, _) = stage.document.follow(order.key)
        with located(where):
            refuse_picture(figure, str(typed), order.drones, site)
        table = read_points(Path(figure.file), stage.notes)
        drawing = _Drawing(table.points, lambda _: where, table.colors)
    else:
        drawing = _Drawing(np.array(figure.points), lambda i: stage.document.where(*order.key, i))
    _check_count(len(drawing.points), order, stage)
    points = drawing.points @ figure.transform + (figure.center or 0)
    with located(where):
        return replace(drawing, points=site.slid(points, figure.depth) if figure.depth else points)


def _check_count(places: int, order: _Order, stage: Stage) -> None:
    if places > order.drones:
        whose = f"the group {quoted(order.group)}" if order.group else "the show"
        raise fault_at(
            stage.document,
            (*order.path, "count") if order.figure.count else order.key,
            f"there are {places:,} places, but {whose} has only {order.drones:,} "
            f"drone{'s' * (order.drones != 1)}. Remove places or add drones.",
        )


def _sample(shape: Shape, order: _Order, stage: Stage, site: Site) -> _Drawing:
    figure, where = order.figure, stage.document.where(*order.key)
    count = (None if figure.count == "auto" else figure.count) or shape.own_count or order.drones
    _check_count(count, order, stage)
    with located(where):
        notes: Notes = []
        placement = place_shape(figure, count, order.scene, site, stage.room, notes)
        notes += placement.shape.notes_on(placement.own)
        stage.notes.extend(f"{where}: {note}" for note in notes)
        return _Drawing(placement.points, lambda _: where, placement.shape.colors_at(placement.own))
