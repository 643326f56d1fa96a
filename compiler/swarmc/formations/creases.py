"""The edges of a mesh that the eye sees, joined into lines."""

import numpy as np

from swarmc.arrays import Floats, Ints
from swarmc.errors import SwarmcError

MOST_EDGES = 20_000
# A model with no edge that is bent by the first angle, such as a ball, shows all that are bent.
_CREASE_DEGREES = (25, 1)


def creases(vertices: Floats, faces: Ints) -> list[Floats]:
    """Polylines (n, 3) along the rims of the surface, and where it bends sharply."""
    corners = vertices[faces]
    faces = faces[
        np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).any(axis=1)
    ]
    faces = np.unique(np.sort(faces, axis=1), axis=0)
    first, second, opposite = np.concatenate([faces, faces[:, [0, 2, 1]], faces[:, [1, 2, 0]]]).T
    # Within each face and square to its edge. On a flat surface, an edge's two sum to nothing.
    along = vertices[second] - vertices[first]
    inwards = np.cross(np.cross(along, vertices[opposite] - vertices[first]), along)
    inwards /= np.maximum(np.linalg.norm(inwards, axis=1, keepdims=True), 1e-300)
    codes, edge = np.unique(first * len(vertices) + second, return_inverse=True)
    bend = np.linalg.norm([np.bincount(edge, column) for column in inwards.T], axis=0)
    for degrees in _CREASE_DEGREES:
        if len(sharp := codes[bend > 2 * np.sin(np.radians(degrees) / 2)]):
            break
    if not 0 < len(sharp) <= MOST_EDGES:
        raise SwarmcError(
            f"the model has {len(sharp):,} edges that bend, where 1 to {MOST_EDGES:,} can be "
            "drawn. Use fill: faces, or a simpler model."
        )
    return [vertices[chain] for chain in _chains(np.column_stack(divmod(sharp, len(vertices))))]


def _chains(edges: Ints) -> list[list[int]]:
    """The edges (n, 2) as runs of vertices, which end where other than two edges meet."""
    onward: dict[int, list[int]] = {}
    for a, b in edges.tolist():
        onward.setdefault(a, []).append(b)
        onward.setdefault(b, []).append(a)
    passed = {vertex for vertex, others in onward.items() if len(others) == 2}
    chains = []
    for start in sorted(onward, key=lambda vertex: vertex in passed):
        while onward[start]:
            chain = [start]
            while onward[chain[-1]] and (len(chain) == 1 or chain[-1] in passed):
                chain.append(onward[chain[-1]].pop(0))
                onward[chain[-1]].remove(chain[-2])
            chains.append(chain)
    return chains
