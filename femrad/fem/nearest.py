"""The places in many cells that are nearest to as many points, one for each cell.

Cells are given by the positions of their nodes (n, nodes, 3), with each one's point at the origin.
"""

import numpy as np

from femrad._arrays import Floats
from femrad.fem.elements import clamp, shape_gradients, shape_values
from femrad.mesh import KINDS, CellKind

_MOST_STEPS = 15
"""Gauss-Newton needs about four steps in a curved cell, and more only near a collapsed edge."""
_CONVERGED = 1e-10
"""A step in the reference cell that is this short changes no temperature that is written."""
_BY_SIZE = {(kind.dimension, kind.size): kind for kind in KINDS}


def middle_of(kind: CellKind) -> Floats:
    return np.mean(kind.linear.corners, axis=0)


def inverse_maps(kind: CellKind, corners: Floats, xi: Floats) -> Floats:
    """Return dxi/dx (n, axes, 3). It stays finite where the map is singular, as at a pyramid's apex."""
    tangents = shape_gradients(kind, xi) @ corners
    metric = tangents @ tangents.transpose(0, 2, 1)
    least = 1e-15 * np.trace(metric, axis1=1, axis2=2) + 1e-300
    return np.linalg.solve(metric + least[:, None, None] * np.eye(kind.dimension), tangents)


def reference_coordinates(kind: CellKind, corners: Floats, inverse: Floats | None = None) -> Floats:
    """Solve x(xi) = 0 in the least squares. `inverse` is dxi/dx in the middle, if that is at hand.

    The solution may lie outside the cell. A cell with straight, parallel edges needs no iteration.
    """

    def steps(inverse: Floats, xi: Floats, corners: Floats) -> Floats:
        return np.einsum("nak,nk->na", inverse, (shape_values(kind, xi)[..., None, :] @ corners)[:, 0])

    middle = middle_of(kind)
    inverse = inverse_maps(kind, corners, middle) if inverse is None else inverse
    xi = middle - steps(inverse, middle, corners)
    moving = np.flatnonzero(np.abs(steps(inverse, xi, corners)).max(axis=1) > _CONVERGED)
    for _ in range(_MOST_STEPS):
        if not len(moving):
            break
        start, own = np.clip(xi[moving], -0.5, 1.5), corners[moving]
        xi[moving] = np.clip(start - steps(inverse_maps(kind, own, start), start, own), -0.5, 1.5)
        moving = moving[np.abs(xi[moving] - start).max(axis=1) > _CONVERGED]
    return xi


def within(kind: CellKind, corners: Floats, xi: Floats) -> tuple[Floats, Floats]:
    """Return the shape functions where xi is brought into the cell, and how far that is from the origin."""
    weights = shape_values(kind, clamp(kind, xi))
    return weights, np.linalg.norm((weights[:, None] @ corners)[:, 0], axis=1)


def nearest(kind: CellKind, corners: Floats) -> tuple[Floats, Floats]:
    """Return the shape functions at the nearest place of each face or line, and its distance."""
    xi = reference_coordinates(kind, corners)
    weights, distances = within(kind, corners, xi)
    beyond = np.flatnonzero(np.abs(clamp(kind, xi) - xi).max(axis=1) > _CONVERGED)
    # In a skewed face, the nearest place in the reference cell is not the nearest in space.
    for edge in kind.faces if kind.dimension > 1 and len(beyond) else ():
        along, apart = nearest(_BY_SIZE[kind.dimension - 1, len(edge)], corners[beyond[:, None], edge])
        rows = beyond[is_nearer := apart < distances[beyond]]
        weights[rows], distances[rows] = 0, apart[is_nearer]
        weights[rows[:, None], edge] = along[is_nearer]
    return weights, distances
