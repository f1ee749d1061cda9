"""The kinds of cell, and arrays of cells of mixed kinds. Names and node orders are meshio's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from femrad._arrays import Floats, Ints, Mask, join, number_rows


@dataclass(frozen=True)
class CellKind:
    """`corners` are the reference coordinates of the nodes; `mirrored` winds a cell the other way.

    The `faces` of a positively wound cell have their fronts outward. The front of a polygon follows the
    right-hand rule, and that of a line is its left.
    """

    name: str
    corners: tuple[tuple[float, ...], ...]
    faces: tuple[tuple[int, ...], ...]
    mirrored: tuple[int, ...]

    @property
    def dimension(self) -> int:
        return len(self.corners[0])

    @property
    def size(self) -> int:
        return len(self.corners)


_TRIANGLE = ((0, 0), (1, 0), (0, 1))
_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))

KINDS = (
    CellKind("vertex", ((),), (), (0,)),
    CellKind("line", ((0,), (1,)), ((0,), (1,)), (1, 0)),
    CellKind("triangle", _TRIANGLE, ((1, 0), (2, 1), (0, 2)), (0, 2, 1)),
    CellKind("quad", _SQUARE, ((1, 0), (2, 1), (3, 2), (0, 3)), (0, 3, 2, 1)),
    CellKind(
        "tetra",
        ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
        ((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)),
        (0, 2, 1, 3),
    ),
    CellKind(
        "pyramid",
        (*((x, y, 0) for x, y in _SQUARE), (0.5, 0.5, 1)),
        ((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
        (0, 3, 2, 1, 4),
    ),
    CellKind(
        "wedge",
        tuple((x, y, z) for z in (0, 1) for x, y in _TRIANGLE),
        ((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
        (0, 2, 1, 3, 5, 4),
    ),
    CellKind(
        "hexahedron",
        tuple((x, y, z) for z in (0, 1) for x, y in _SQUARE),
        ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
        (0, 3, 2, 1, 4, 7, 6, 5),
    ),
)
_CODES = {kind.name: code for code, kind in enumerate(KINDS)}
_FACE_KINDS = {1: "vertex", 2: "line", 3: "triangle", 4: "quad"}


@dataclass(frozen=True)
class Cells:
    """`codes` index KINDS. `nodes` has a row per cell, padded on the right with -1."""

    codes: Ints
    nodes: Ints

    @classmethod
    def of(cls, kind: str, nodes: Ints) -> Self:
        return cls(np.full(len(nodes), _CODES[kind], np.int8), np.asarray(nodes, np.int32))

    @classmethod
    def concatenate(cls, blocks: Sequence["Cells"]) -> Self:
        width = max((block.nodes.shape[1] for block in blocks), default=1)
        codes = np.empty(sum(map(len, blocks)), np.int8)
        nodes = np.full((len(codes), width), -1, np.int32)
        start = 0
        for block in blocks:
            codes[start : start + len(block)] = block.codes
            nodes[start : start + len(block), : block.nodes.shape[1]] = block.nodes
            start += len(block)
        return cls(codes, nodes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, which: Ints | Mask) -> "Cells":
        return Cells(self.codes[which], self.nodes[which])

    def by_kind(self) -> Iterator[tuple[CellKind, Ints, Ints]]:
        """Each kind present, with the positions of its cells and their nodes, unpadded."""
        for code in np.flatnonzero(np.bincount(self.codes)):
            where = np.flatnonzero(self.codes == code)
            yield KINDS[code], where, self.nodes[where, : KINDS[code].size]

    def used_nodes(self) -> Ints:
        return np.flatnonzero(np.bincount(self.nodes[self.nodes >= 0]))

    def renumbered(self, numbers: Ints) -> "Cells":
        """The same cells with node i replaced by numbers[i]."""
        return Cells(self.codes, np.where(self.nodes >= 0, numbers[self.nodes], -1))

    def flipped(self, which: Mask | bool = True) -> "Cells":
        """The same cells, with those marked wound the other way."""
        flipped = self.nodes.copy()
        for kind, where, nodes in self.by_kind():
            marked = np.broadcast_to(which, len(self))[where]
            flipped[where[marked], : kind.size] = nodes[marked][:, kind.mirrored]
        return Cells(self.codes, flipped)

    def centres(self, points: Floats) -> Floats:
        centres = np.empty((len(self), 3))
        for _, where, nodes in self.by_kind():
            centres[where] = points[nodes].mean(axis=1)
        return centres

    def faces(self) -> tuple["Cells", Ints]:
        """Every face of every cell, and the cell that each belongs to. A shared face comes twice."""
        blocks, owners = [], [np.empty(0, int)]
        for kind, where, nodes in self.by_kind():
            blocks += [Cells.of(_FACE_KINDS[len(face)], nodes[:, face]) for face in kind.faces]
            owners += [where] * len(kind.faces)
        return Cells.concatenate(blocks), np.concatenate(owners)

    def identities(self) -> tuple[Ints, Ints]:
        """Number the distinct cells, however wound: where each first occurs, and each cell's number."""
        return number_rows(np.sort(self.nodes, axis=1))

    def match(self, others: "Cells") -> tuple[Ints, Ints]:
        """Every pair of positions (i, j) at which self[i] and others[j] have the same nodes."""
        near = np.flatnonzero(np.isin(others.nodes[:, 0], self.nodes))
        _, number = Cells.concatenate([self, others[near]]).identities()
        mine, theirs = join(number[: len(self)], number[len(self) :])
        return mine, near[theirs]
