"""Move inner nodes until no tetrahedron is folded. The faces of the parts stay where they are."""

import numpy as np
import scipy

from femrad._arrays import Floats, Ints, Mask, sum_by

_AIM = 0.3
"""Nodes move until each cell has this share of its flat volume, if they can."""
_MOST_ITERATIONS = 300


def untangling_moves(flat: Floats, bent: Floats, tetrahedra: Ints, is_free: Mask) -> Floats:
    """Minimise the sum of max(aim - V / V_flat, 0)^2 over the cells at the free nodes."""
    moves = np.zeros(bent.shape)
    cells = tetrahedra[is_free[tetrahedra].any(axis=1)]
    if not len(cells):
        return moves
    nodes, cells = np.unique(cells, return_inverse=True)
    cells, free = cells.reshape(-1, 4), is_free[nodes]
    volumes, slopes = _volumes(flat[nodes][cells])
    # Each node moves in units of its cells' least height, since walls may differ a thousandfold.
    scale = np.full(len(nodes), np.inf)
    np.minimum.at(scale, cells, np.abs(volumes)[:, None] / np.linalg.norm(slopes, axis=2))

    def placed(steps: Floats) -> Floats:
        points = bent[nodes]
        points[free] += scale[free, None] * steps.reshape(-1, 3)
        return points

    def penalty(steps: Floats) -> tuple[float, Floats]:
        own, by_corner = _volumes(placed(steps)[cells])
        lack = np.maximum(_AIM - own / volumes, 0)
        pulls = (-2 * lack / volumes)[:, None, None] * by_corner
        gradient = np.column_stack(
            [sum_by(cells.ravel(), part, len(nodes)) for part in pulls.reshape(-1, 3).T]
        )
        return float(lack @ lack), (scale[:, None] * gradient)[free].ravel()

    options = {"maxiter": _MOST_ITERATIONS}
    found = scipy.optimize.minimize(
        penalty, np.zeros(3 * free.sum()), jac=True, method="L-BFGS-B", options=options
    )
    moves[nodes] = placed(found.x) - bent[nodes]
    return moves


def _volumes(corners: Floats) -> tuple[Floats, Floats]:
    """Return six times each signed volume, and its derivatives (cells, 4, 3) by the corners."""
    sides = corners[:, 1:] - corners[:, :1]
    slopes = np.cross(np.roll(sides, -1, axis=1), np.roll(sides, -2, axis=1))
    volumes = np.sum(sides[:, 0] * slopes[:, 0], axis=1)
    return volumes, np.concatenate([-slopes.sum(axis=1, keepdims=True), slopes], axis=1)
