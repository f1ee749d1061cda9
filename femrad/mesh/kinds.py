"""The kinds of cell. Names and node orders are meshio's."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class CellKind:
    """`corners` are the reference coordinates of the nodes; `mirrored` winds a cell the other way.

    The `faces` of a positively wound cell have their fronts outward. The front of a polygon follows the
    right-hand rule, and that of a line is its left. A quadratic kind starts with the nodes of its `parent`.
    """

    name: str
    corners: tuple[tuple[float, ...], ...]
    faces: tuple[tuple[int, ...], ...]
    mirrored: tuple[int, ...]
    parent: "CellKind | None" = None

    @property
    def dimension(self) -> int:
        return len(self.corners[0])

    @property
    def size(self) -> int:
        return len(self.corners)

    @property
    def linear(self) -> "CellKind":
        return self.parent or self


def _quadratic(parent: CellKind, between: str) -> CellKind:
    """Each word of `between` is one more node, in the middle of the vertices that its digits name."""
    spans = [frozenset([i]) for i in range(parent.size)]
    spans += [frozenset(map(int, word)) for word in between.split()]
    corners = tuple(tuple(np.mean([parent.corners[i] for i in span], axis=0).tolist()) for span in spans)
    faces = []
    for face in parent.faces:
        inner = [frozenset(edge) for edge in zip(face, face[1:] + face[:1], strict=True)] + [frozenset(face)]
        faces.append((*face, *(spans.index(s) for s in dict.fromkeys(inner) if len(s) > 1 and s in spans)))
    mirrored = tuple(spans.index(frozenset(parent.mirrored[i] for i in span)) for span in spans)
    return CellKind(f"{parent.name}{len(spans)}", corners, tuple(faces), mirrored, parent)


_THREE = ((0, 0), (1, 0), (0, 1))
_FOUR = ((0, 0), (1, 0), (1, 1), (0, 1))

_LINE = CellKind("line", ((0,), (1,)), ((0,), (1,)), (1, 0))
_TRIANGLE = CellKind("triangle", _THREE, ((1, 0), (2, 1), (0, 2)), (0, 2, 1))
_QUAD = CellKind("quad", _FOUR, ((1, 0), (2, 1), (3, 2), (0, 3)), (0, 3, 2, 1))
_TETRA = CellKind(
    "tetra",
    ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    ((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)),
    (0, 2, 1, 3),
)
_PYRAMID = CellKind(
    "pyramid",
    (*((x, y, 0) for x, y in _FOUR), (0.5, 0.5, 1)),
    ((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
    (0, 3, 2, 1, 4),
)
_WEDGE = CellKind(
    "wedge",
    tuple((x, y, z) for z in (0, 1) for x, y in _THREE),
    ((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
    (0, 2, 1, 3, 5, 4),
)
_HEXAHEDRON = CellKind(
    "hexahedron",
    tuple((x, y, z) for z in (0, 1) for x, y in _FOUR),
    ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
    (0, 3, 2, 1, 4, 7, 6, 5),
)
_WEDGE_EDGES = "01 12 20 34 45 53 03 14 25"
_BOX_EDGES = "01 12 23 30 45 56 67 74 04 15 26 37"

KINDS = (
    CellKind("vertex", ((),), (), (0,)),
    *(_LINE, _TRIANGLE, _QUAD, _TETRA, _PYRAMID, _WEDGE, _HEXAHEDRON),
    _quadratic(_LINE, "01"),
    _quadratic(_TRIANGLE, "01 12 20"),
    _quadratic(_QUAD, "01 12 23 30"),
    _quadratic(_QUAD, "01 12 23 30 0123"),
    _quadratic(_TETRA, "01 12 20 03 13 23"),
    _quadratic(_WEDGE, _WEDGE_EDGES),
    _quadratic(_WEDGE, f"{_WEDGE_EDGES} 0143 1254 2035"),
    _quadratic(_HEXAHEDRON, _BOX_EDGES),
    _quadratic(_HEXAHEDRON, f"{_BOX_EDGES} 0374 1265 0154 3267 0123 4567 01234567"),
)
KIND = {kind.name: kind for kind in KINDS}
