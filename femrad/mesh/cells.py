"""Arrays of cells of mixed kinds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from femrad._arrays import Floats, Ints, Mask, components, join, number_rows
from femrad.mesh.kinds import KINDS, CellKind

_CODES = {kind.name: code for code, kind in enumerate(KINDS)}
_BY_SIZE = {(kind.dimension, kind.size): kind.name for kind in KINDS}
_DIMENSIONS = np.array([kind.dimension for kind in KINDS])
_IS_QUADRATIC = np.array([kind.parent is not None for kind in KINDS])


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

    @property
    def quadratic(self) -> Mask:
        return _IS_QUADRATIC[self.codes]

    @property
    def dimensions(self) -> Ints:
        return _DIMENSIONS[self.codes]

    def linear(self) -> "Cells":
        """The same cells with their vertices alone."""
        if not self.quadratic.any():
            return self
        kinds = list(self.by_kind())
        codes = np.empty_like(self.codes)
        vertices = np.full((len(self), max(kind.linear.size for kind, _, _ in kinds)), -1, np.int32)
        for kind, where, nodes in kinds:
            codes[where] = _CODES[kind.linear.name]
            vertices[where, : kind.linear.size] = nodes[:, : kind.linear.size]
        return Cells(codes, vertices)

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

    def pieces(self, count: int) -> Ints:
        """Label each of so many nodes by the connected piece that the cells make it part of."""
        present = self.nodes[:, 1:] >= 0
        first = np.broadcast_to(self.nodes[:, :1], present.shape)
        return components(count, first[present], self.nodes[:, 1:][present])

    def centres(self, points: Floats) -> Floats:
        centres = np.empty((len(self), 3))
        for _, where, nodes in self.by_kind():
            centres[where] = points[nodes].mean(axis=1)
        return centres

    def faces(self) -> tuple["Cells", Ints]:
        """Every face of every cell, and the cell that each belongs to. A shared face comes twice."""
        blocks, owners = [], [np.empty(0, int)]
        for kind, where, nodes in self.by_kind():
            blocks += [Cells.of(_BY_SIZE[kind.dimension - 1, len(f)], nodes[:, f]) for f in kind.faces]
            owners += [where] * len(kind.faces)
        return Cells.concatenate(blocks), np.concatenate(owners)

    def identities(self) -> tuple[Ints, Ints]:
        """Number the cells by their vertices, however wound: where each first occurs, and each's number."""
        return number_rows(np.sort(self.linear().nodes, axis=1))

    def match(self, others: "Cells") -> tuple[Ints, Ints]:
        """Every pair of positions (i, j) at which self[i] and others[j] have the same vertices."""
        near = np.flatnonzero(np.isin(others.nodes[:, 0], self.nodes))
        _, number = Cells.concatenate([self, others[near]]).identities()
        mine, theirs = join(number[: len(self)], number[len(self) :])
        return mine, near[theirs]
