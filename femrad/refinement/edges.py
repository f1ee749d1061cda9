"""The edges of cells, between their vertices."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from femrad._arrays import Floats, Ints, Mask
from femrad.mesh import CellKind, Cells


@cache
def edges_of(kind: CellKind) -> Ints:
    """Return the pairs of vertices (edges, 2) of a reference cell."""
    kind = kind.linear
    if kind.dimension < 2:
        return np.array(list(combinations(range(kind.size), 2)), int).reshape(-1, 2)
    sides = {tuple(sorted((face[at - 1], face[at]))) for face in kind.faces for at in range(len(face))}
    return np.array(sorted(sides))


@dataclass(frozen=True)
class Edges:
    """The distinct edges of some cells. `codes` are sorted, and each holds the two nodes of one edge."""

    codes: Ints

    @classmethod
    def of(cls, blocks: Sequence[Cells]) -> "Edges":
        codes = [
            _coded(nodes[:, edges_of(kind)]).ravel() for cells in blocks for kind, _, nodes in cells.by_kind()
        ]
        return cls(np.unique(np.concatenate([np.empty(0, np.int64), *codes])))

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def ends(self) -> Ints:
        return np.column_stack(np.divmod(self.codes, 2**32))

    def at(self, ends: Ints) -> Ints:
        """Return the number of the edge between each pair of nodes (..., 2)."""
        return np.searchsorted(self.codes, _coded(ends))

    def holds(self, ends: Ints) -> Mask:
        return np.isin(_coded(ends), self.codes)

    def of_cells(self, cells: Cells) -> Ints:
        """Return the edges of each cell, padded on the right with -1."""
        kinds = list(cells.by_kind())
        numbers = np.full((len(cells), max((len(edges_of(kind)) for kind, _, _ in kinds), default=0)), -1)
        for kind, where, nodes in kinds:
            numbers[where, : len(edges_of(kind))] = self.at(nodes[:, edges_of(kind)])
        return numbers

    def middles(self, points: Floats) -> Floats:
        return points[self.ends].mean(axis=1)

    def lengths(self, points: Floats) -> Floats:
        first, second = self.ends.T
        return np.linalg.norm(points[second] - points[first], axis=1)


def _coded(ends: Ints) -> Ints:
    first, second = ends[..., 0].astype(np.int64), ends[..., 1].astype(np.int64)
    return np.minimum(first, second) * 2**32 + np.maximum(first, second)
