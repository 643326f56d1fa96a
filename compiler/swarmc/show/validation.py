"""Every fault in a show's keys, found by taking each faulty value out and validating the rest."""

from __future__ import annotations

from collections import abc
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from swarmc.errors import SwarmcError
from swarmc.files.schema_base import KeyFault, UnknownKey
from swarmc.files.yamlfile import Document, Mapping, Sequence
from swarmc.show.faults import explain, most_telling
from swarmc.show.schema import ShowFile

MOST_FAULTS = 30

# Without these keys, of the show and of a scene, the drones still fly the same.
_INCIDENTAL = ("name", "music", "lights")


@dataclass(frozen=True)
class Validation:
    """Attributes:
    spec: None unless all but the scenes is sound. A faulty scene is there as an empty hold.
    unread: the indices of those scenes.
    """

    spec: ShowFile | None
    faults: list[SwarmcError] = field(default_factory=list)
    unread: frozenset[int] = frozenset()


def validate_show(document: Document, context: abc.Mapping[str, Any]) -> Validation:
    try:
        return Validation(ShowFile.model_validate(document.data, context=context))
    except ValidationError:
        return _Pruning(document, context).run()


class _Pruning:
    """Works on a copy of the document, in which the other values keep their lines."""

    def __init__(self, document: Document, context: abc.Mapping[str, Any]) -> None:
        self.context = context
        self.document = replace(document, data=_copy(document.data))
        self.faults: list[SwarmcError] = []
        self.unread: set[int] = set()
        self.is_sound = True
        # By the id of a list or mapping: itself, and the keys that it lost. None is a misspelt key.
        self.losses: dict[int, tuple[Any, set[str | int | None]]] = {}

    def run(self) -> Validation:
        for _ in range(4 * MOST_FAULTS):
            try:
                spec = ShowFile.model_validate(self.document.data, context=self.context)
            except ValidationError as error:
                if len(self.faults) >= MOST_FAULTS or not self._prune(error.errors()):
                    break
            else:
                return Validation(
                    spec if self.is_sound else None, self.faults, frozenset(self.unread)
                )
        return Validation(None, self.faults)

    def _prune(self, errors: list[ErrorDetails]) -> bool:
        """Note one fault and remove its value. False if only the show's own keys are missing."""
        # Pydantic does not count a list's faulty entries, and then calls it too short as well.
        errors = [
            error
            for error in errors
            if error["type"] != "too_short" or len(error["input"]) < error["ctx"]["min_length"]
        ]
        # A section that lacks a key is removed whole, so its other faults come first.
        present = [error for error in errors if error["type"] != "missing"]
        inner = [error for error in errors if self._steps(error)]
        if not (candidates := [error for error in present if error in inner] or inner):
            self.faults += [self._explain(e) for e in errors if not self._follows_a_loss(e)]
            return False
        fault = most_telling(candidates, self.document)
        steps = self._steps(fault)
        if not self._follows_a_loss(fault):
            self.faults.append(self._explain(fault))
        self._remove(steps, isinstance(fault.get("ctx", {}).get("error"), UnknownKey))
        return True

    def _explain(self, fault: ErrorDetails) -> SwarmcError:
        return explain(fault, ShowFile, self.document)

    def _steps(self, fault: ErrorDetails) -> list[tuple[str | int, Any]]:
        """The keys and values down to the deepest value that the fault is about."""
        cause = fault.get("ctx", {}).get("error")
        path = (*fault["loc"], *([cause.key] if isinstance(cause, KeyFault) else []))
        return [(key, node) for key, node, _ in self.document.follow(path)]

    def _follows_a_loss(self, fault: ErrorDetails) -> bool:
        """Whether the fault may be there only because a value was taken out."""
        cause = fault.get("ctx", {}).get("error")
        nodes = [self.document.data, *(node for _, node, _ in self.document.follow(fault["loc"]))]
        if id(nodes[-1]) not in self.losses or isinstance(cause, UnknownKey):
            return False
        lost, last = self.losses[id(nodes[-1])][1], fault["loc"][-1:]
        if fault["type"] == "missing" and isinstance(last[0], str):
            return bool(lost & {last[0], None})
        return not (isinstance(cause, KeyFault) and nodes[-1].get(cause.key, "") is None)

    def _remove(self, steps: list[tuple[str | int, Any]], is_unknown: bool) -> None:
        keys = [key for key, _ in steps]
        parent, key = (steps[-2][1] if steps[1:] else self.document.data), keys[-1]
        if keys[0] != "scenes" or len(keys) == 1:
            self.is_sound &= keys[0] in _INCIDENTAL
        elif len(keys) == 2 or keys[2] not in _INCIDENTAL:
            self.unread.add(int(keys[1]))
        if keys[0] == "scenes" and len(keys) == 2:
            # The scene stays, so that later ones keep their numbers.
            parent[key] = {"hold": "0"}
            return
        del parent[key], parent.lines[key]
        self.losses.setdefault(id(parent), (parent, set()))[1].add(None if is_unknown else key)


def _copy(node: Any) -> Any:
    """A deep copy in which aliases no longer share a value."""
    if isinstance(node, Mapping):
        mapping = Mapping()
        mapping.update((key, _copy(value)) for key, value in node.items())
        mapping.lines = dict(node.lines)
        return mapping
    if isinstance(node, Sequence):
        sequence = Sequence()
        sequence += map(_copy, node)
        sequence.lines = list(node.lines)
        return sequence
    return node
