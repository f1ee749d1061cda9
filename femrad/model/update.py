"""How a Newton step changes temperatures.

Radiation is linear in T^4, and conduction in Kirchhoff's potential theta. So each node moves along

    phi(T) = (1 - w) theta(T) / theta'(T0) + w T^4 / (4 T0^3),

by phi(T) - phi(T0) = dT, where w is the share of the node's heat that leaves by radiation. To first order
that is T0 + dT, so convergence stays quadratic; far from the answer it is exact for either mechanism alone.
"""

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.model.terms.conduction import Conduction

_MOST_FALL, _MOST_RISE = 0.1, 100.0


class Potential:
    """theta at some unknowns: the sum over their materials, by stiffness, or just T where there are none."""

    def __init__(self, conduction: list[Conduction], unknowns: Ints) -> None:
        self._materials = []
        self._bare = np.ones(len(unknowns))
        for term in conduction:
            _, here, there = np.intersect1d(unknowns, term.nodes, assume_unique=True, return_indices=True)
            self._materials.append((term.conductivity, here, term.own[there]))
            self._bare[here] = 0

    def __call__(self, T: Floats) -> tuple[Floats, Floats]:
        """theta and its slope."""
        theta, slope = self._bare * T, self._bare.copy()
        for conductivity, here, stiffness in self._materials:
            theta[here] += stiffness * conductivity.integral(T[here])
            slope[here] += stiffness * conductivity(T[here])
        return theta, slope


def advance(T0: Floats, dT: Floats, w: Floats, potential: Potential, cold: float) -> Floats:
    """Solve for each node's T. A node falls at most tenfold, and may pass zero only from below `cold`."""
    size = np.maximum(np.abs(T0), 1e-9 * cold)
    if np.all(np.abs(dT) < 1e-6 * size):
        return T0 + dT
    theta0, slope0 = potential(T0)

    def excess(T: Floats) -> tuple[Floats, Floats]:
        theta, slope = potential(T)
        cube = (np.abs(T) / size) ** 3
        return (
            (1 - w) * (theta - theta0) / slope0 + w * (T * cube - T0) / 4 - dT,
            (1 - w) * slope / slope0 + w * cube,
        )

    reach = _MOST_RISE * np.maximum(size, cold)
    limit = np.where(dT > 0, T0 + reach, np.where(cold < T0, _MOST_FALL * T0, T0 - reach))
    beyond = np.sign(excess(limit)[0]) != np.sign(dT)
    low, high = np.minimum(T0, limit), np.maximum(T0, limit)
    T = np.clip(T0 + dT, low, high)
    for _ in range(60):  # Newton's method, which falls back on bisection
        value, slope = excess(T)
        low, high = np.where(value < 0, T, low), np.where(value > 0, T, high)
        guess = T - value / np.maximum(slope, 1e-300)
        T, previous = np.where((guess >= low) & (guess <= high), guess, (low + high) / 2), T
        if np.all(beyond | (np.abs(T - previous) <= 1e-9 * np.abs(T))):
            break
    return np.where(beyond & (dT != 0), limit, T)
