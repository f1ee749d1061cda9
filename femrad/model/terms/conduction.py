"""Conduction in bodies and along shells."""

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Sparse, diagonal, sum_by
from femrad.case import Table
from femrad.mesh import Cells
from femrad.model.budget import Budget
from femrad.model.domain import Domain
from femrad.model.numbering import Numbering
from femrad.solver import Jacobian


class Conduction:
    """The heat from node i to node j of one material is c_ij (theta_i - theta_j).

    theta(T) is the integral of k, Kirchhoff's potential. Interpolating it, not T, makes a coarse strut carry
    the right heat even where k varies a hundredfold, and needs the geometry's c_ij only once. Summing flows
    over pairs, rather than multiplying by a matrix, conserves energy however large k is.
    """

    def __init__(self, conductances: Sparse, conductivity: Table) -> None:
        pairs = conductances.tocoo()
        self.first, self.second, self._c = pairs.row, pairs.col, pairs.data
        self.nodes = np.flatnonzero(np.bincount(np.concatenate([pairs.row, pairs.col])))
        self.conductivity = conductivity
        self._count = conductances.shape[0]
        both = conductances + conductances.T
        self.own = both.sum(axis=1)[self.nodes]
        """The stiffness matrix's diagonal at `nodes`, for unit conductivity."""
        self._last: tuple[Floats, Floats] | None = None
        self._stiffness = diagonal(both.sum(axis=1)) - both

    def residual(self, x: Floats) -> Floats:
        flows = self._flows(x)
        return sum_by(self.first, flows, len(x)) - sum_by(self.second, flows, len(x))

    def jacobian(self, x: Floats) -> Jacobian:
        matrix = self._stiffness.copy()
        matrix.data *= self.conductivity(x[: self._count])[matrix.indices]
        matrix.resize((len(x), len(x)))
        return Jacobian(matrix)

    def traffic(self, x: Floats) -> Floats:
        halves = np.abs(self._flows(x)) / 2
        traffic = sum_by(self.first, halves, len(x)) + sum_by(self.second, halves, len(x))
        traffic[self.nodes] += 1e-8 * self._gross(x)  # a dead end carries only rounding errors
        return traffic

    def record(self, x: Floats, budget: Budget) -> None:
        budget.noise += 1e-15 * float(self._gross(x).sum())

    def _flows(self, x: Floats) -> Floats:
        """The last are kept, since a state is asked about several times and never changed."""
        if (last := self._last) is None or last[0] is not x:
            theta = np.zeros(self._count)
            theta[self.nodes] = self.conductivity.integral(x[self.nodes])
            last = self._last = x, self._c * (theta.take(self.first) - theta.take(self.second))
        return last[1]

    def _gross(self, x: Floats) -> Floats:
        """The size of the numbers whose differences are the flows."""
        T = x[self.nodes]
        return 2 * self.own * self.conductivity(T) * np.abs(T)


def conduction_terms(domain: Domain, numbering: Numbering) -> list[Conduction]:
    """One term for each conductivity. A held part has one temperature, so it needs none."""
    points, matrices = numbering.points(domain), dict[Table, Sparse]()
    for part in numbering.parts:
        if part.keys.material is None or part.keys.temperature is not None:
            continue
        along = domain.case._material(part.key, part.keys.material).conductivity[: domain.space.dimension]
        cells = Cells(np.tile(part.cells.codes, part.foils), np.vstack(list(part.layers)))
        for table in dict.fromkeys(along):
            axes = [axis for axis, own in enumerate(along) if own == table]
            matrix = part.thickness * fem.conductances(
                points, cells, domain.space, axes if len(axes) < len(along) else None
            )
            matrices[table] = matrices[table] + matrix if table in matrices else matrix
    for matrix in matrices.values():
        matrix.eliminate_zeros()
    return [Conduction(matrix, table) for table, matrix in matrices.items() if matrix.nnz]
