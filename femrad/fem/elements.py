"""Linear shape functions and quadrature on the reference cells.

Every element is a product of simplices, so one rule for shape functions and one for quadrature serve all.
A pyramid is a hexahedron whose top is one node, which gives the usual rational shape functions.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from femrad._arrays import Floats
from femrad.mesh import KINDS, CellKind

_SIMPLICES = {
    "vertex": (),
    "line": (1,),
    "triangle": (2,),
    "quad": (1, 1),
    "tetra": (3,),
    "wedge": (2, 1),
    "hexahedron": (1, 1, 1),
    "pyramid": (1, 1, 1),
}
_HEXAHEDRON = next(kind for kind in KINDS if kind.name == "hexahedron")


@dataclass(frozen=True)
class Quadrature:
    """`weights` (points), shape function `values` (points, nodes), `gradients` (points, axes, nodes)."""

    weights: Floats
    values: Floats
    gradients: Floats


def _axes(kind: CellKind) -> list[slice]:
    """The reference axes that each of an element's simplices spans."""
    sizes = _SIMPLICES[kind.name]
    return [slice(sum(sizes[:i]), sum(sizes[: i + 1])) for i in range(len(sizes))]


def shape_values(kind: CellKind, xi: Floats) -> Floats:
    """N (..., nodes) at reference coordinates xi (..., axes)."""
    if kind.name == "pyramid":
        values = shape_values(_HEXAHEDRON, xi)
        return np.concatenate([values[..., :4], values[..., 4:].sum(axis=-1, keepdims=True)], axis=-1)
    corners = np.array(kind.corners, float)
    values = np.ones((*xi.shape[:-1], kind.size))
    for axes in _axes(kind):
        # Each node's barycentric coordinate in this simplex.
        at_origin = 1 - corners[:, axes].sum(axis=1)
        values *= xi[..., axes] @ corners[:, axes].T + (1 - xi[..., axes].sum(-1, keepdims=True)) * at_origin
    return values


def shape_gradients(kind: CellKind, xi: Floats) -> Floats:
    """dN/dxi (..., axes, nodes). N is linear along each axis, so a unit difference is exact."""
    here = xi[..., None, :]
    return shape_values(kind, here + np.eye(kind.dimension)) - shape_values(kind, here)


def clamp(kind: CellKind, xi: Floats) -> Floats:
    """Bring reference coordinates into the cell."""
    xi = np.maximum(xi, 0)
    for axes in _axes(kind):
        xi[..., axes] /= np.maximum(xi[..., axes].sum(axis=-1, keepdims=True), 1)
    return xi


@cache
def quadrature(kind: CellKind) -> Quadrature:
    """A rule of second degree in each simplex: d + 1 points of equal weight, one towards each corner."""
    rules, volume = [], 1.0
    for d in _SIMPLICES[kind.name]:
        away = (1 - 1 / np.sqrt(d + 2)) / (d + 1)
        rules.append(away + (1 - (d + 1) * away) * np.eye(d + 1)[:, 1:])
        volume /= np.prod(np.arange(1, d + 1))
    xi = np.array([[x for point in points for x in point] for points in product(*rules)])
    return Quadrature(np.full(len(xi), volume / len(xi)), shape_values(kind, xi), shape_gradients(kind, xi))
