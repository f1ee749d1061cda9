"""Radiation between facets, coupled to the temperatures of their nodes."""

import numpy as np

from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal, sum_by
from femrad.model.budget import Budget
from femrad.physics import STEFAN_BOLTZMANN, emissive_power
from femrad.radiation import Band
from femrad.solver import Coupling, Jacobian
from femrad.viewfactors import ViewFactors


class Radiation:
    """Node i loses the sum over facets f of e A W_fi (sigma T_i^4 - G_f), and A G = S J + ambient.

    W_fi is node i's share of facet f, so a facet emits the mean of T^4, not the fourth power of its mean.
    Lumping emission at the nodes keeps a cold node from being drained by a hot neighbour's emission.
    """

    def __init__(
        self, factors: ViewFactors, sites: Ints, weights: Sparse, emissivity: Floats, ambient: float
    ) -> None:
        self.factors, self.sites = factors, sites
        exchange = factors.exchange
        self.blind = factors.buried == 1
        """Facets wholly inside a solid. They exchange nothing, so nothing would fix their irradiation."""
        self.band = Band(exchange, np.where(self.blind, 0, emissivity), float(emissive_power(ambient)))
        self.shares = diagonal(1 / weights[sites].sum(axis=1)) @ weights[sites]
        self._absorbing = (diagonal(exchange.areas * self.band.emissivity) @ self.shares).T.tocsr()
        self.emitting_area = self._absorbing.sum(axis=1)
        """The sum of e A at each temperature unknown."""
        self._count = weights.shape[1]

    def powers(self, x: Floats) -> tuple[Floats, Floats]:
        """Each facet's black emissive power E and irradiation G."""
        return self.shares @ _black(x[: self._count]), x[self._count :]

    def residual(self, x: Floats) -> Floats:
        E, G = self.powers(x)
        return np.concatenate([self._lost(x), self.band.exchange.areas * G - self.band.arriving(E, G)])

    def emission_slope(self, x: Floats) -> Floats:
        """The derivative of each node's emission by its own temperature."""
        return self.emitting_area * _black_slope(x[: self._count])

    def jacobian(self, x: Floats) -> Jacobian:
        band, size = self.band, len(x)
        facets = np.arange(size - self._count)
        pick_G = assemble(1.0, facets, self._count + facets, (len(facets), size))
        pick_T = assemble(1.0, np.arange(self._count), np.arange(self._count), (self._count, size))
        local = diagonal(np.concatenate([self.emission_slope(x), band.exchange.areas]))
        dE = self.shares @ diagonal(_black_slope(x[: self._count])) @ pick_T
        dJ = diagonal(band.emissivity) @ dE + diagonal(band.reflectivity) @ pick_G
        absorbed = pick_T.T.tocsr() @ self._absorbing @ pick_G
        return Jacobian(local - absorbed, (Coupling(-pick_G.T.tocsr(), dJ, band.exchange),))

    def traffic(self, x: Floats) -> Floats:
        """Net flows, plus a thousandth of the gross ones, which in equilibrium are all there is."""
        E, G = self.powers(x)
        at_nodes = np.abs(self._lost(x)) + 1e-3 * self.emitting_area * np.abs(_black(x[: self._count]))
        gross = self.band.exchange.areas * np.abs(G) * (1e-3 * self.band.emissivity + 1e-6)
        return np.concatenate([at_nodes, np.abs(self.band.absorbed(E, G)) + gross])

    def record(self, x: Floats, budget: Budget) -> None:
        E, G = self.powers(x)
        budget.radiation += sum_by(self.sites, self.band.absorbed(E, G), len(budget.radiation))
        budget.ambient += sum_by(self.sites, self.band.from_ambient(E, G), len(budget.ambient))
        budget.emitted += float(self.emitting_area @ np.abs(_black(x[: self._count])))

    def _lost(self, x: Floats) -> Floats:
        return self.emitting_area * _black(x[: self._count]) - self._absorbing @ x[self._count :]


def _black(T: Floats) -> Floats:
    """sigma T^4, continued as an odd function, so that it rises monotonically for any iterate."""
    return STEFAN_BOLTZMANN * T * np.abs(T) * T * T


def _black_slope(T: Floats) -> Floats:
    return 4 * STEFAN_BOLTZMANN * np.abs(T) * T * T
