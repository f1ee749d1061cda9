"""The ways to divide a reference cell. A point in it is given by its weights on the cell's vertices."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.fem.elements import shape_values
from femrad.mesh import KIND, CellKind, Cells
from femrad.refinement.edges import edges_of

STEPS = 64
"""Every weight is a whole number of these parts of 1. The finest are at quarters along three axes."""
TETRA_DIAGONALS = np.array([[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]])
"""A tetrahedron's core is cut between the middles of two opposite edges, of which it has three pairs."""

# In these lists, each word is a vertex in the middle of those that its digits name.
_CORES = {
    "triangle": ["01 12 02"],
    "wedge": ["01 12 02 0134 1245 0235", "0134 1245 0235 34 45 35"],
    "pyramid": [
        *("0 01 0123 03 04", "1 12 0123 01 14", "2 23 0123 12 24", "3 03 0123 23 34"),
        *("04 14 24 34 4", "04 14 24 34 0123"),
        *("01 0123 04 14", "12 0123 14 24", "23 0123 24 34", "03 0123 34 04"),
    ],
}
"""The children that are not copies of their parent, shrunk towards a vertex; and all of a pyramid's."""


@dataclass(frozen=True)
class Pattern:
    """`children` are cells over some points of a cell of one `kind`, and are wound as it is.

    `weights` (points, vertices) place the points. `values` (points, nodes) are the kind's shape functions
    there, and `node` is the cell's own node at each point, or -1.
    """

    kind: CellKind
    children: Cells
    weights: Floats
    values: Floats
    node: Ints


@cache
def halves(kind: CellKind, diagonal: int = 0) -> Pattern:
    """Halve every edge. A tetrahedron's `diagonal` is a row of TETRA_DIAGONALS."""
    linear = kind.linear
    corners = np.array(linear.corners, float)
    cores = _CORES.get(linear.name, [])
    if linear.name == "tetra":
        a, b, c, d = TETRA_DIAGONALS[diagonal]
        ring = [f"{a}{c}", f"{a}{d}", f"{b}{d}", f"{b}{c}"]
        cores = [f"{a}{b} {c}{d} {ring[at - 1]} {ring[at]}" for at in range(4)]
    shrunk = [shape_values(linear, (corner + corners) / 2) for corner in corners if linear.name != "pyramid"]
    return _pattern(kind, shrunk + [_between(linear, words) for words in cores])


@cache
def bisections(kind: CellKind, order: tuple[int, ...]) -> Pattern:
    """Bisect some edges of a simplex, one after another. With none, any cell is its own only child.

    Cells that take their common edges in the same order divide their common face alike.
    """
    vertices = np.eye(kind.linear.size)
    children: list[Floats] = [vertices]
    for first, second in vertices[edges_of(kind)[list(order)]]:
        divided: list[Floats] = []
        for child in children:
            ends = [(child == end).all(axis=1, keepdims=True) for end in (first, second)]
            has_edge = all(end.any() for end in ends)
            divided += [np.where(end, (first + second) / 2, child) for end in ends] if has_edge else [child]
        children = divided
    return _pattern(kind, children)


def bubbles(kind: CellKind, weights: Floats) -> Floats:
    """Return for each edge the quadratic (points, edges) that is 1 in its middle, and 0 on the other edges.

    In a simplex it is 4 N_i N_j. Elsewhere it fades linearly away from the simplex that holds the edge.
    """
    first, second = edges_of(kind).T
    joined = np.eye(kind.linear.size, dtype=bool)
    joined[first, second] = joined[second, first] = True
    nearness = weights @ (joined[first] & joined[second]).T
    return 4 * weights[:, first] * weights[:, second] / np.maximum(nearness, 1e-300)


def _between(kind: CellKind, words: str) -> Floats:
    return np.array([np.eye(kind.size)[list(map(int, word))].mean(axis=0) for word in words.split()])


def _pattern(kind: CellKind, children: list[Floats]) -> Pattern:
    """Make a pattern from the weights of each child's vertices."""
    corners = np.array(kind.linear.corners, float)
    kinds, nodes = [], []
    for vertices in children:
        own = kind if len(vertices) == kind.linear.size else KIND["tetra"]
        reference = np.array(own.linear.corners) - np.mean(own.linear.corners, axis=0)
        if np.linalg.det(reference.T @ vertices @ corners) < 0:
            vertices = vertices[list(own.linear.mirrored)]
        kinds.append(own)
        nodes.append(_nodes_of(own) @ vertices)
    steps, point = np.unique(np.rint(STEPS * np.vstack(nodes)), axis=0, return_inverse=True)
    rows = np.split(point.ravel(), np.cumsum([own.size for own in kinds])[:-1])
    cells = Cells.concatenate([Cells.of(own.name, row[None]) for own, row in zip(kinds, rows, strict=True)])
    weights = steps / STEPS
    values = shape_values(kind, weights @ corners).round(12) if kind.parent else weights
    return Pattern(kind, cells, weights, values, np.where(values.max(axis=1) == 1, values.argmax(axis=1), -1))


def _nodes_of(kind: CellKind) -> Floats:
    return shape_values(kind.linear, np.array(kind.corners)) if kind.parent else np.eye(kind.size)
