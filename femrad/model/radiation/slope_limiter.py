"""Keeps the irradiation on a linear facet from going negative.

The straight line that best fits a steep fall, as at the edge of a shadow, ends below zero. A cold foil would
then have to emit less than nothing. So the slope is reduced about the facet's mean m, which keeps its heat:

    G' = m + theta (G - m),    theta = g(r) / r,    r = 1 - (the least value at a corner) / m.

g(r) is r up to a threshold, and then approaches a limit below 1 with a continuous slope, as Newton's method
needs. This is the scaling limiter of discontinuous Galerkin methods.
"""

from typing import NamedTuple

import numpy as np

from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal
from femrad.viewfactors import Facets, IrradiationPoints

_STARTS_AT, _LIMIT = 0.75, 0.95
"""A slope is left alone until a corner falls this share below the mean, and no corner falls by more."""
_STEEPEST = 1e12
"""The fall r of a facet whose mean is zero or less, as it may be before Newton's method has converged."""


class _Steep(NamedTuple):
    """The facets that are limited, with their lowest corner, mean m, fall r, theta and dg/dr."""

    facets: Ints
    corner: Ints
    mean: Floats
    fall: Floats
    theta: Floats
    g_slope: Floats


class SlopeLimiter:
    """Acts on the irradiations at the points of the `chosen` facets, in the order that `points.of` gives."""

    def __init__(self, facets: Facets, points: IrradiationPoints, chosen: Ints) -> None:
        counts = np.diff(points.start)[chosen]
        is_linear = points.is_linear[chosen]
        linear, size = chosen[is_linear], counts[is_linear, None]
        # Each table has a row for each linear facet. One with fewer points repeats its last, with no weight.
        slots = np.arange(counts.max(initial=1))
        slot = np.minimum(slots, size - 1)
        self._is_real = slots < size
        self._rows = (np.cumsum(counts) - counts)[is_linear, None] + slot
        self._shares = points.share[points.start[linear, None] + slot] * self._is_real
        corners = facets.points[facets.faces.nodes[linear[:, None], slot]]
        values = points.values_at(np.repeat(linear, len(slots)), corners.reshape(-1, 3))
        self._at_corners = values[:, slots].reshape(len(linear), len(slots), len(slots))
        # This gives the means of all facets, then the values at all their first corners, and so on.
        weights = np.concatenate([self._shares[None], self._at_corners.swapaxes(0, 1)])
        line, facet, point = np.nonzero(weights)
        shape = (len(weights) * len(linear), counts.sum())
        self._reading = assemble(
            weights[line, facet, point], line * len(linear) + facet, self._rows[facet, point], shape
        )

    def __call__(self, G: Floats) -> Floats:
        """Return the limited irradiations, which are `G` itself if no facet is steep."""
        if (steep := self._steep(G)) is None:
            return G
        rows, mean, limited = self._rows[steep.facets], steep.mean[:, None], G.copy()
        limited[rows] = mean + steep.theta[:, None] * (G[rows] - mean)
        return limited

    def derivative(self, G: Floats) -> Sparse | None:
        """Return that of the limited irradiations by `G`, or None if it is the identity."""
        if (steep := self._steep(G)) is None:
            return None
        rows, shares = self._rows[steep.facets], self._shares[steep.facets]
        theta, fall = steep.theta[:, None], steep.fall[:, None]
        # d theta = (g' - theta) dr / r, and m dr = (1 - r) dm - d(the least corner).
        by_fall = np.where(fall < _STEEPEST, (steep.g_slope[:, None] - theta) / fall, 0)
        d_theta = by_fall * ((1 - fall) * shares - self._at_corners[steep.facets, steep.corner])
        offsets = (G[rows] - steep.mean[:, None]) / np.where(steep.mean > 0, steep.mean, 1)[:, None]
        blocks = (1 - theta[:, None]) * (shares[:, None] - np.eye(rows.shape[1]))
        blocks += offsets[:, :, None] * d_theta[:, None]
        is_real = self._is_real[steep.facets]
        block, i, j = np.nonzero(is_real[:, :, None] & is_real[:, None])
        change = assemble(blocks[block, i, j], rows[block, i], rows[block, j], (len(G), len(G)))
        return diagonal(np.ones(len(G))) + change

    def _steep(self, G: Floats) -> _Steep | None:
        if not len(self._rows):
            return None
        values = (self._reading @ G).reshape(-1, len(self._rows))
        mean, corners = values[0], values[1:]
        least = corners.min(axis=0)
        facets = np.flatnonzero((least < (1 - _STARTS_AT) * mean) & (least < mean))
        if not len(facets):
            return None
        mean, drop = mean[facets], (mean - least)[facets]
        is_lit = _STEEPEST * mean > drop
        fall = np.where(is_lit, drop / np.where(is_lit, mean, 1), _STEEPEST)
        room = _LIMIT - _STARTS_AT
        left = room / (fall - _STARTS_AT + room)
        return _Steep(
            facets, corners[:, facets].argmin(axis=0), mean, fall, (_LIMIT - room * left) / fall, left**2
        )
