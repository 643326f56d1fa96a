"""A scene's `formation:` as checked places."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from swarmc.arrays import Floats
from swarmc.errors import Culprits, GeometryError, Where
from swarmc.files.schema_base import quoted, suggest
from swarmc.files.text import Notes
from swarmc.files.yamlfile import Document
from swarmc.formations import fit
from swarmc.formations.shape import Shape
from swarmc.formations.spec import Figure, FormationSpec
from swarmc.geometry.neighbours import nearest_others
from swarmc.light_program import WHITE, Color
from swarmc.model import Assign, Drone, Formation
from swarmc.show.faults import fault_at, located
from swarmc.show.places import Places, settle
from swarmc.show.room import ShowRoom
from swarmc.show.snap import NOISE_M, snap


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
    drawings = [_draw(order, stage) for order in orders]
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


def _draw(order: _Order, stage: Stage) -> _Drawing:
    figure, where = order.figure, stage.document.where(*order.key)
    if figure.shape:
        with located(where):
            return _Drawing(_sample(figure.shape, order, stage), lambda _: where)
    if figure.file:
        from swarmc.exchange.points import read_points

        table = read_points(Path(figure.file), stage.notes)
        drawing = _Drawing(table.points, lambda _: where, table.colors)
    else:
        drawing = _Drawing(np.array(figure.points), lambda i: stage.document.where(*order.key, i))
    _check_count(len(drawing.points), order, stage)
    return replace(drawing, points=drawing.points @ figure.transform + (figure.center or 0))


def _check_count(places: int, order: _Order, stage: Stage) -> None:
    if places > order.drones:
        whose = f"the group {quoted(order.group)}" if order.group else "the show"
        raise fault_at(
            stage.document,
            (*order.path, "count") if order.figure.count else order.key,
            f"there are {places:,} places, but {whose} has only {order.drones:,} "
            f"drone{'s' * (order.drones != 1)}. Remove places or add drones.",
        )


def _sample(shape: Shape, order: _Order, stage: Stage) -> Floats:
    figure, world = order.figure, stage.room.world
    count = figure.count or shape.own_count or order.drones
    _check_count(count, order, stage)
    touching = 2 * np.array(world.downwash)
    center = figure.center or shape.own_center or np.add(world.min, world.max) / 2
    points = fit.sample(figure, shape, count, touching) + center
    gaps, others = nearest_others(points / touching)
    if 1 - NOISE_M <= gaps.min() < fit.wanted_gap(touching):
        gaps, others = nearest_others(snap(points, stage.room) / touching)
    if gaps.min() >= 1 - NOISE_M:
        return points
    pair = sorted([int(gaps.argmin()), int(others[gaps.argmin()])])
    places = tuple((f"point {i + 1}", tuple(points[i].tolist())) for i in pair)
    raise GeometryError(
        f"the {figure.kind} in scene {quoted(order.scene)} is too small for {count:,} drones. "
        + _remedies(shape, figure, count, stage.room),
        culprits=Culprits(world, places),
    )


def _remedies(shape: Shape, figure: Figure, count: int, room: ShowRoom) -> str:
    world = room.world
    touching = 2 * np.array(world.downwash)
    sentences = []
    if larger := fit.enlargement(figure, shape, count, touching):
        span = np.ptp(larger.places, axis=0) + 2 * world.radius
        fits = (span <= np.subtract(world.max, world.min)).all()
        proviso = (
            ""
            if fits
            else ", and a space of {:.1f} by {:.1f} by {:.1f} m".format(*np.ceil(span * 10) / 10)
        )
        sentences.append(f"It needs {larger.keys}{proviso}.")
    if not shape.own_count:
        most = fit.capacity(figure, shape, count, touching)
        sentences.append(f"At this size, count: {most} fills it and parks the other drones.")
    return " ".join(sentences) or "Make it larger."
