"""The curved wall that flat facets stand for.

Two meshes of one wall cross and part by the sag of their facets, which may be more than a real clearance.
Their nodes still lie on the wall. So a quadric is fitted through the corners of each facet and the nodes
round it. That is exact for the cylinders, cones and spheres of most machined parts.
"""

import numpy as np

from femrad._arrays import Floats, Ints, assemble, sum_by
from femrad.fem.proximity.simplices import Simplices, dot

_DAMPING = np.array([1e-9, 1e-9, 1e-9, 1e-5, 1e-5, 1e-5])
"""Where there are too few nodes, these choose the least curvature, and a paraboloid before other quadrics."""
_LEAST_DOUBT = 0.1
"""A fit is trusted to no better than this share of its sag."""
_MISFIT_WEIGHT = 3.0
"""The doubt grows by this many times the relative misfit of the nodes round the facet."""


class SmoothWall:
    """The fits over the `chosen` simplices, which are sorted."""

    def __init__(self, simplices: Simplices, chosen: Ints) -> None:
        self._simplices = simplices
        self._chosen = chosen
        fit, nodes = _nodes_round(simplices, chosen)
        terms, z = (each[:, 0] for each in self._terms(chosen[fit], simplices.points[nodes, None]))
        total = assemble(1.0, fit, np.arange(len(fit)), (len(chosen), len(fit)))
        normal = np.stack([total @ (terms * terms[:, [k]]) for k in range(len(_DAMPING))], axis=1)
        right = total @ (terms * z[:, None])
        self._weights = np.linalg.solve(normal + np.diag(_DAMPING), right[..., None])[..., 0]

        missed = sum_by(fit, (z - dot(terms, self._weights[fit])) ** 2, len(chosen))
        misfit = np.sqrt(missed / np.maximum(sum_by(fit, z**2, len(chosen)), 1e-300))
        corners = simplices.x[chosen]
        sags = np.abs(self.heights(chosen, (corners + np.roll(corners, 1, axis=1)) / 2)).max(axis=1)
        self._doubts = sags * (_LEAST_DOUBT + _MISFIT_WEIGHT * misfit) + simplices.leeway[chosen]

    def heights(self, simplex: Ints, x: Floats) -> Floats:
        """Return how far the wall lies in front of points (n, k, 3) on their simplices."""
        weights = self._weights[np.searchsorted(self._chosen, simplex), None]
        return dot(self._terms(simplex, x)[0], weights) * self._simplices.radii[simplex, None]

    def doubts(self, simplex: Ints) -> Floats:
        """Return by how much those heights may be wrong."""
        return self._doubts[np.searchsorted(self._chosen, simplex)]

    def _terms(self, simplex: Ints, x: Floats) -> tuple[Floats, Floats]:
        """Return the terms of the quadric at points (n, k, 3), and their heights z over the simplex.

        The quadric is z = a u² + b u v + c v² + d z² + e u z + f v z, less the plane that makes it pass
        through the corners. Lengths are in radii of the simplex.
        """
        own = self._simplices
        along = own.x[simplex, 1] - own.x[simplex, 0]
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        axes = np.stack([along, np.cross(own.normals[simplex], along), own.normals[simplex]], axis=2)

        def at(places: Floats) -> tuple[Floats, Floats]:
            local = (places - own.centres[simplex, None]) @ axes / own.radii[simplex, None, None]
            u, v, z = np.moveaxis(local, 2, 0)
            return np.stack([u * u, np.sqrt(2) * u * v, v * v, z * z, u * z, v * z], axis=2), z

        terms, z = at(x)
        return terms - own.barycentric(simplex, x) @ at(own.x[simplex])[0], z


def _nodes_round(simplices: Simplices, chosen: Ints) -> tuple[Ints, Ints]:
    """List the nodes of each chosen simplex's neighbours on its wall. A line takes two on either side."""
    every = np.repeat(np.arange(len(simplices)), simplices.corners)
    in_fans = assemble(1.0, every, simplices.fans.ravel(), (len(simplices), simplices.fans.max() + 1))
    around = in_fans[chosen] @ in_fans.T
    if simplices.corners == 2:
        around = around @ in_fans @ in_fans.T
    at_nodes = assemble(1.0, every, simplices.nodes.ravel(), (len(simplices), len(simplices.points)))
    fit, nodes = (around @ at_nodes).nonzero()
    return fit, nodes
