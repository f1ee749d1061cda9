"""The exchange areas S = A F, as a sum of sparse factors."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Sparse, diagonal

_CLOSURE = 1e-9
_MOST_SWEEPS = 60


@dataclass(frozen=True)
class Exchange:
    """S = N + U C U^T, symmetric and non-negative, in m^2.

    N is `near`. Each link has two columns in U, the `marginals`, which C, the `coupling`, pairs up.
    `ambient` is each facet's exchange area with the surroundings. Once closed, S 1 + ambient = areas.
    """

    near: Sparse
    marginals: Sparse
    coupling: Sparse
    areas: Floats
    ambient: Floats

    def __matmul__(self, values: Floats) -> Floats:
        return self.near @ values + self.marginals @ (self.coupling @ (self.marginals.T @ values))

    def between(self, left: Sparse, right: Sparse) -> Sparse:
        """left S right, for a few rows and columns."""
        spread = self.coupling @ (right.T.tocsr() @ self.marginals).T
        return left @ self.near @ right + (left @ self.marginals) @ spread

    @property
    def stored_entries(self) -> int:
        return int(self.near.nnz + self.marginals.nnz + self.coupling.nnz)

    def row_sums(self) -> Floats:
        """The sum of each facet's view factors, the ambient included."""
        return (self @ np.ones(len(self.areas)) + self.ambient) / self.areas


def closed(exchange: Exchange) -> Exchange:
    """Make every row sum 1 to round-off, keeping symmetry and signs. Uses up the argument's marginals.

    S becomes D S D, with D from Sinkhorn's symmetric iteration. What that leaves goes on the diagonal, as
    radiation that a facet sends to itself.
    """
    A, d = exchange.areas, np.ones(len(exchange.areas))

    def sums(d: Floats) -> Floats:
        return d * (exchange @ d + exchange.ambient) / A

    for _ in range(_MOST_SWEEPS):
        rows = sums(d)
        if np.abs(rows - 1).max() < _CLOSURE:
            break
        d *= rows**-0.6
    d /= np.maximum(sums(d), 1)  # no row may overflow, or its diagonal would be negative
    remainder = A * np.maximum(1 - sums(d), 0)

    U = exchange.marginals
    U.data *= np.repeat(d, np.diff(U.indptr))
    near = diagonal(d) @ exchange.near @ diagonal(d) + diagonal(remainder)
    return Exchange(near, U, exchange.coupling, A, d * exchange.ambient)
