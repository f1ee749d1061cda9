"""Faces cut into flat triangles or straight lines, which can be clipped to each other exactly."""

from functools import cached_property

import numpy as np

from femrad._arrays import Floats, Ints, Sparse, assemble, components, join
from femrad.fem.elements import shape_gradients, shape_values
from femrad.fem.sampling import pieces_of
from femrad.mesh import Cells
from femrad.mesh.orientation import normals

SMOOTH = 0.75
"""The least cosine between the normals of neighbours on one curved wall. A sharper turn is an edge."""
PARALLEL = 1e-3
"""Directions at a smaller angle, in radians, are the same but for rounding."""
SKEW = np.array([1, np.e, np.pi**2])
"""A direction that no model lines up with. It tells apart two sides that are otherwise alike."""
_SAG_MARGIN = 1.5
"""Curvature is estimated from the angles between facets, so a bound on their sag needs this factor."""


def dot(first: Floats, second: Floats) -> Floats:
    """Return the scalar products along the last axis."""
    return np.einsum("...x,...x->...", first, second)


def measures_of(corners: Floats) -> Floats:
    """Return the areas of triangles (n, 3, 3), the lengths of lines, or 1 for each point."""
    edges = corners[:, 1:] - corners[:, :1]
    if edges.shape[1] == 2:
        return np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) / 2
    return np.linalg.norm(edges, axis=2).prod(axis=1)


class Simplices:
    """Each has its `nodes`, their positions `x`, and their coordinates `xi` in the `face` it is cut from.

    The `radii` reach from the `centres` to the farthest corners. Where the wall is curved, a simplex's nodes
    may lie off it by its `leeway`, as those from refinement do.
    """

    def __init__(self, points: Floats, faces: Cells, leeway: Floats | None = None) -> None:
        cut = [
            (where, faces.nodes[where][:, simplex], np.array(kind.corners, float)[simplex])
            for kind, where, piece in pieces_of(points, faces)
            for simplex in ([piece[:3], [piece[0], *piece[2:]]] if len(piece) == 4 else [piece])
        ]
        self.points = points
        self.faces = faces
        self.face, self.nodes = (np.concatenate([each[k] for each in cut]) for k in range(2))
        self.xi = np.concatenate([np.broadcast_to(xi, (len(where), *xi.shape)) for where, _, xi in cut])
        self.x = points[self.nodes]
        self.normals = normals(points, Cells.of(("line", "triangle")[self.corners - 2], self.nodes))
        self.centres = self.x.mean(axis=1)
        self.radii = np.linalg.norm(self.x - self.centres[:, None], axis=2).max(axis=1)
        self.sizes = measures_of(self.x)
        self.leeway = np.zeros(len(self.face)) if leeway is None else leeway[self.nodes].max(axis=1)

    def __len__(self) -> int:
        return len(self.face)

    @property
    def corners(self) -> int:
        return int(self.nodes.shape[1])

    @cached_property
    def opposite(self) -> Ints:
        """For each corner in turn, the other corners, which make the side opposite to it."""
        return (np.arange(self.corners)[:, None] + np.arange(1, self.corners)) % self.corners

    @cached_property
    def side_numbers(self) -> Ints:
        """Number the side opposite each corner, with one number for sides that have the same nodes."""
        ends = np.sort(self.nodes[:, self.opposite], axis=2).astype(np.int64)
        numbers = np.unique(ends[..., 0] * len(self.points) + ends[..., -1], return_inverse=True)[1]
        return numbers.reshape(self.nodes.shape)

    @cached_property
    def neighbours(self) -> Ints:
        """The pairs (2, n) of simplices that continue one smooth wall across a common side."""
        numbers = self.side_numbers.ravel()
        pairs = np.stack(join(numbers, numbers)) // self.corners
        pairs = pairs[:, pairs[0] < pairs[1]]
        return pairs[:, dot(*self.normals[pairs]) > SMOOTH]

    @cached_property
    def fans(self) -> Ints:
        """Give one number to the corners that meet at a node on one smooth wall."""
        first, second = self.neighbours
        pair, mine, theirs = np.nonzero(self.nodes[first, :, None] == self.nodes[second, None])
        links = first[pair] * self.corners + mine, second[pair] * self.corners + theirs
        return components(self.nodes.size, *links).reshape(self.nodes.shape)

    @cached_property
    def _bending(self) -> Floats:
        """The largest angle between neighbours round each simplex, and the largest curvature (2, n)."""
        angles = np.linalg.norm(np.subtract(*self.normals[self.neighbours]), axis=1)
        angles[angles < PARALLEL] = 0
        distances = np.linalg.norm(np.subtract(*self.centres[self.neighbours]), axis=1)
        bent = np.flatnonzero(angles)
        found = np.zeros((2, self.nodes.size))
        if not len(bent):
            return found[:, : len(self)]
        for of_fans, values in zip(found, (angles[bent], angles[bent] / distances[bent]), strict=True):
            np.maximum.at(of_fans, self.fans[self.neighbours[:, bent]], values[:, None])
        return found[:, self.fans].max(axis=2)

    @property
    def curvatures(self) -> Floats:
        return self._bending[1]

    def most_sag(self, simplex: Ints, curvature: Floats) -> Floats:
        """Bound how far some simplices may lie off their wall, if its curvature is no more than this."""
        radii = self.radii[simplex]
        sag = radii * np.minimum(self._bending[0, simplex], _SAG_MARGIN * curvature * radii) / 2
        return sag + self.leeway[simplex] * (curvature > 0)

    def barycentric(self, simplex: Ints, x: Floats) -> Floats:
        """Return the barycentric coordinates of points (n, k, 3), projected on each one's simplex."""
        return barycentric(self.x[simplex], x)

    def reading(self, simplex: Ints, x: Floats, unknowns: Ints, count: int) -> Sparse:
        """Return the matrix from `count` unknowns to a field's values at points (n, 3).

        `unknowns` has the shape of the faces' nodes.
        """
        face = self.face[simplex]
        start = (self.barycentric(simplex, x[:, None]) @ self.xi[simplex])[:, 0]
        values = np.zeros(unknowns[face].shape)
        for kind, where, nodes in self.faces[face].by_kind():
            xi, corners = start[where], self.points[nodes] - x[where, None]
            for _ in range(3 * (kind.size > kind.dimension + 1)):  # Gauss-Newton on x(xi) = x
                tangents = shape_gradients(kind, xi) @ corners
                miss = shape_values(kind, xi)[:, None] @ corners
                metric = tangents @ tangents.transpose(0, 2, 1)
                xi = xi - np.linalg.solve(metric, tangents @ miss.transpose(0, 2, 1))[..., 0]
            values[where, : kind.size] = shape_values(kind, xi)
        row, node = np.nonzero(unknowns[face] >= 0)
        return assemble(values[row, node], row, unknowns[face[row], node], (len(x), count))


def barycentric(corners: Floats, x: Floats) -> Floats:
    """Return the barycentric coordinates of points (n, k, 3), projected on lines or triangles."""
    edges = corners[:, 1:] - corners[:, :1]
    if edges.shape[1] == 1:
        dual = edges / dot(edges, edges)[..., None]
    else:
        normal = np.cross(edges[:, 0], edges[:, 1])[:, None]
        dual = np.cross(edges[:, ::-1] * [[1], [-1]], normal) / dot(normal, normal)[..., None]
    rest = (x - corners[:, :1]) @ dual.transpose(0, 2, 1)
    return np.concatenate([1 - rest.sum(axis=2, keepdims=True), rest], axis=2)
