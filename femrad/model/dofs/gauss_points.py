"""Temperatures at the Gauss points of quadratic faces.

Each has a place in the state, as an unknown has, so that terms treat it as they do a node. It is never solved
for: it is read from its face's nodes, and what it loses is handed back to them.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from femrad import fem
from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal
from femrad.mesh import Cells
from femrad.model.geometry.domain import Domain


@dataclass(frozen=True)
class FaceWeights:
    """Faces as flat `facets`, each cut from the face `parent`.

    In layer k, the share `measures[f, p]` of facet f has the temperature `columns[k, f, p]`, or none if -1.
    """

    facets: Cells
    parent: Ints
    columns: Ints
    measures: Floats


@dataclass(frozen=True)
class Interpolation:
    """The temperatures at `rows` of the state are not solved for, but are `reading` times others.

    They are the `samples`, and after those the mean temperatures of any resolved cells.
    """

    rows: Ints
    reading: Sparse
    samples: slice
    _sizes: dict[int, Sparse] = field(default_factory=dict, init=False, repr=False, compare=False)
    """The sizes of the entries of `matrix`, for each size of state."""

    def fill(self, x: Floats) -> Floats:
        """Set them, in place."""
        if len(self.rows):
            x[self.rows] = self.reading @ x[: self.reading.shape[1]]
        return x

    def hand_back(self, heat: Floats, sizes: bool = False) -> Floats:
        """Move their heat to the temperatures that they read, in place. With `sizes`, nothing cancels."""
        if len(self.rows):
            heat[: self.reading.shape[1]] += self._handing[sizes] @ heat[self.rows]
            heat[self.rows] = 0
        return heat

    @cached_property
    def _handing(self) -> tuple[Sparse, Sparse]:
        """The transpose of `reading`, and the sizes of its entries."""
        back = self.reading.T.tocsr()
        return back, abs(back)

    def edges(self) -> Ints:
        """Return the pairs (2, n) of a sample and a node that it is read from."""
        entries = self.reading[: self.samples.stop - self.samples.start].tocoo()
        return np.stack([self.rows[entries.row], entries.col])

    def matrix(self, size: int) -> Sparse:
        """Return what `fill` does to a state of this size."""
        entries, kept = self.reading.tocoo(), np.ones(size)
        kept[self.rows] = 0
        return diagonal(kept) + assemble(entries.data, self.rows[entries.row], entries.col, (size, size))

    def on_nodes(self, weights: Sparse) -> Sparse:
        """Return positive weights at the unknowns from which some sites take their temperatures."""
        if not len(self.rows):
            return abs(weights)
        weights = abs(weights)
        weights.resize((weights.shape[0], max(weights.shape[1], self.reading.shape[1], self.samples.stop)))
        if (size := weights.shape[1]) not in self._sizes:
            self._sizes[size] = abs(self.matrix(size))
        return weights @ self._sizes[size]


class GaussPointNumbering:
    """Numbers the samples, from the count of the unknowns on."""

    def __init__(self, domain: Domain, unknowns: int) -> None:
        self._domain, self._unknowns, self.count = domain, unknowns, unknowns
        self._readings = [sparse.csr_array((0, unknowns))]

    def spread(self, faces: Cells, layers: Ints, is_uniform: bool = False) -> FaceWeights:
        """`layers` has the unknowns at the faces' nodes. A face that `is_uniform` needs no samples."""
        points, space = self._domain.points, self._domain.space
        flat, curved = np.flatnonzero(~faces.quadratic), np.flatnonzero(faces.quadratic)
        linear = Cells(faces.codes[flat], faces.nodes[flat, : 2 * space.dimension - 2])
        width = linear.nodes.shape[1]
        pieces = [
            FaceWeights(linear, flat, layers[:, flat, :width], fem.nodal_measures(points, linear, space))
        ]
        if not len(curved):
            return pieces[0]
        for facets, samples in fem.subdivide(points, faces[curved], space):
            shape = (len(layers), *samples.measures.shape)
            if is_uniform:
                columns = np.broadcast_to(layers[:, curved[samples.cells], :1], shape)
            else:
                self._readings += [samples.reading(layer[curved], self._unknowns) for layer in layers]
                columns = self.count + np.arange(np.prod(shape)).reshape(shape)
                self.count += columns.size
            pieces.append(FaceWeights(facets, curved[samples.cells], columns, samples.measures))
        parent = np.concatenate([piece.parent for piece in pieces])
        order, missing = np.argsort(parent, kind="stable"), [width - p.measures.shape[1] for p in pieces]
        padded = [
            (
                np.pad(piece.columns, ((0, 0), (0, 0), (0, pad)), constant_values=-1),
                np.pad(piece.measures, ((0, 0), (0, pad))),
            )
            for piece, pad in zip(pieces, missing, strict=True)
        ]
        return FaceWeights(
            Cells.concatenate([piece.facets for piece in pieces])[order],
            parent[order],
            np.concatenate([columns for columns, _ in padded], axis=1)[:, order],
            np.vstack([measures for _, measures in padded])[order],
        )

    def interpolation(self) -> Interpolation:
        samples = slice(self._unknowns, self.count)
        return Interpolation(
            np.arange(samples.start, samples.stop), sparse.vstack(self._readings, format="csr"), samples
        )
