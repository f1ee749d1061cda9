"""Conduction in bodies and along shells."""

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Sparse, assemble, diagonal, sum_by
from femrad.case import Table
from femrad.model.budget import Budget
from femrad.model.domain import Domain
from femrad.model.parts import Part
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
        self.own = self._at_both_ends(self._c, self._count)[self.nodes]
        """The stiffness matrix's diagonal at `nodes`, for unit conductivity."""
        both = conductances + conductances.T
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
        traffic = self._at_both_ends(np.abs(self._flows(x)) / 2, len(x))
        traffic[self.nodes] += 1e-8 * self._gross(x)  # a dead end carries only rounding errors
        return traffic

    def record(self, x: Floats, budget: Budget) -> None:
        budget.noise += 1e-15 * float(self._gross(x).sum())

    def _flows(self, x: Floats) -> Floats:
        theta = np.zeros(self._count)
        theta[self.nodes] = self.conductivity.integral(x[self.nodes])
        return self._c * (theta[self.first] - theta[self.second])

    def _gross(self, x: Floats) -> Floats:
        """The size of the numbers whose differences are the flows."""
        T = x[self.nodes]
        return 2 * self.own * self.conductivity(T) * np.abs(T)

    def _at_both_ends(self, values: Floats, count: int) -> Floats:
        return sum_by(self.first, values, count) + sum_by(self.second, values, count)


def conduction_terms(domain: Domain, parts: list[Part]) -> list[Conduction]:
    """One term for each material. A held part has one temperature, so it needs none."""
    count, none = len(domain.points), np.empty(0, int)
    by_material: dict[str, Sparse] = {}
    for part in parts:
        if (material := part.keys.material) is not None and part.keys.temperature is None:
            so_far = by_material.get(material, assemble(0.0, none, none, (count, count)))
            by_material[material] = so_far + part.thickness * fem.conductances(
                domain.points, part.cells, domain.space
            )
    materials = domain.case._settings.materials
    return [Conduction(matrix, materials[name].conductivity) for name, matrix in by_material.items()]
