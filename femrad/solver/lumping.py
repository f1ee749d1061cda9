"""A cheap stand-in for a large symmetric operator, which knows only the totals between groups of rows."""

import numpy as np
from scipy import sparse

from femrad._arrays import Floats, Ints, Sparse, assemble, sum_by
from femrad.solver.jacobian import Operator


class Lumped:
    """W (Z S Z^T) W^T, where Z sums over the groups, and W shares a group's total among its rows.

    The shares follow the row sums of S. Those are kept, and so is whatever S conserves.
    """

    def __init__(self, whole: Operator, groups: Ints) -> None:
        self.whole, self.groups = whole, groups
        count, rows = groups.max() + 1, np.arange(len(groups))
        summing = assemble(1.0, groups, rows, (count, len(groups)))
        self._totals = whole.between(summing, summing.T.tocsr())
        sums = np.maximum(whole @ np.ones(len(groups)), 0)
        self._shares = sums / np.maximum(sum_by(groups, sums, count), 1e-300)[groups]
        self._sharing = assemble(self._shares, rows, groups, (len(groups), count))

    def __matmul__(self, values: Floats) -> Floats:
        means = sum_by(self.groups, self._shares * values, self._totals.shape[0])
        return self._shares * (self._totals @ means)[self.groups]

    def between(self, left: Sparse, right: Sparse) -> Sparse:
        return sparse.csr_array((left @ self._sharing) @ self._totals @ (self._sharing.T @ right))
