"""Shape functions and quadrature on the reference cells.

Every element is a product of simplices, so one rule for shape functions and one for quadrature serve all.
A pyramid is a hexahedron whose top is one node, which gives the usual rational shape functions.
Quadratic shape functions are the combinations of monomials that are 1 at one node and 0 at the others.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.mesh import KIND, CellKind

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


@dataclass(frozen=True)
class Quadrature:
    """`weights` (points), shape function `values` (points, nodes), `gradients` (points, axes, nodes)."""

    weights: Floats
    values: Floats
    gradients: Floats


def _axes(kind: CellKind) -> list[slice]:
    """The reference axes that each of an element's simplices spans."""
    sizes = _SIMPLICES[kind.linear.name]
    return [slice(sum(sizes[:i]), sum(sizes[: i + 1])) for i in range(len(sizes))]


def shape_values(kind: CellKind, xi: Floats) -> Floats:
    """N (..., nodes) at reference coordinates xi (..., axes)."""
    if kind.parent is not None:
        powers, coefficients = _quadratic_basis(kind)
        table = np.stack([np.ones_like(xi), xi, xi * xi], axis=-1)
        return table[..., np.arange(kind.dimension), powers].prod(axis=-1) @ coefficients
    if kind.name == "pyramid":
        values = shape_values(KIND["hexahedron"], xi)
        return np.concatenate([values[..., :4], values[..., 4:].sum(axis=-1, keepdims=True)], axis=-1)
    corners = np.array(kind.corners, float)
    values = np.ones((*xi.shape[:-1], kind.size))
    for axes in _axes(kind):
        # Each node's barycentric coordinate in this simplex.
        at_origin = 1 - corners[:, axes].sum(axis=1)
        values *= xi[..., axes] @ corners[:, axes].T + (1 - xi[..., axes].sum(-1, keepdims=True)) * at_origin
    return values


@cache
def _quadratic_basis(kind: CellKind) -> tuple[Ints, Floats]:
    """The powers (monomials, axes), and the coefficients (monomials, nodes).

    A kind with no nodes in the middle of its faces is of second degree in only one simplex at a time.
    """
    powers = np.array(list(product(range(3), repeat=kind.dimension)))
    degrees = np.column_stack([powers[:, axes].sum(axis=1) for axes in _axes(kind)])
    kept = degrees.max(axis=1) <= 2
    if kept.sum() > kind.size:
        kept &= np.sum(degrees == 2, axis=1) <= 1
    powers = powers[kept]
    return powers, np.linalg.inv((np.array(kind.corners)[:, None] ** powers).prod(axis=-1))


def shape_gradients(kind: CellKind, xi: Floats) -> Floats:
    """dN/dxi (..., axes, nodes). N is at most quadratic along each axis, so a central difference is exact."""
    here, half = xi[..., None, :], np.eye(kind.dimension) / 2
    return shape_values(kind, here + half) - shape_values(kind, here - half)


def clamp(kind: CellKind, xi: Floats) -> Floats:
    """Bring reference coordinates into the cell."""
    xi = np.maximum(xi, 0)
    for axes in _axes(kind):
        xi[..., axes] /= np.maximum(xi[..., axes].sum(axis=-1, keepdims=True), 1)
    return xi


@cache
def quadrature(kind: CellKind) -> Quadrature:
    return rule_at(kind, *gauss_points(kind))


def rule_at(kind: CellKind, xi: Floats, weights: Floats) -> Quadrature:
    return Quadrature(weights, shape_values(kind, xi), shape_gradients(kind, xi))


def gauss_points(kind: CellKind) -> tuple[Floats, Floats]:
    """Points (n, axes) and weights: of second degree in each simplex, or of fifth for a quadratic kind."""
    rules = [(_fifth_degree if kind.parent else _second_degree)(d) for d in _SIMPLICES[kind.linear.name]]
    xi = [[x for point in points for x in point] for points in product(*(points for points, _ in rules))]
    return np.array(xi), np.array([np.prod(each) for each in product(*(weights for _, weights in rules))])


def _towards_corners(d: int, away: float) -> Floats:
    return away + (1 - (d + 1) * away) * np.eye(d + 1)[:, 1:]


def _second_degree(d: int) -> tuple[Floats, Floats]:
    """d + 1 points of equal weight."""
    away = (1 - 1 / np.sqrt(d + 2)) / (d + 1)
    return _towards_corners(d, away), np.full(d + 1, 1 / np.prod(np.arange(1, d + 2)))


def _fifth_degree(d: int) -> tuple[Floats, Floats]:
    """Gauss's 3 points, Radon's 7 and Walkington's 14. All weights are positive."""
    root = np.sqrt(15)
    if d == 1:
        return np.array([[0.5 - root / 10], [0.5], [0.5 + root / 10]]), np.array([5, 8, 5]) / 18
    if d == 2:
        orbits = [np.full((1, 2), 1 / 3), *(_towards_corners(2, (6 + s) / 21) for s in (-root, root))]
        weights = [9 / 80, (155 - root) / 2400, (155 + root) / 2400]
    else:
        ends = np.array([np.isin(range(4), edge) for edge in combinations(range(4), 2)])
        orbits = [_towards_corners(3, away) for away in (0.3108859192633006, 0.0927352503108912)]
        orbits.append(np.abs(0.5 * ends - 0.0455037041256496)[:, 1:])
        weights = [0.0187813209530026, 0.0122488405193937, 0.0070910034628469]
    return np.vstack(orbits), np.repeat(weights, list(map(len, orbits)))
