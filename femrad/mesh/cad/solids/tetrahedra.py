"""The tetrahedra of one solid, within the triangles of its faces."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, Mask, number_rows
from femrad.mesh.cad.generation import MeshingError, generate
from femrad.mesh.cad.surface.triangulation import edges_of, near_pairs

METHODS: tuple[dict[str, float], ...] = (
    {"Algorithm3D": 1, "RandomFactor3D": 1e-12},
    {"Algorithm3D": 1, "RandomFactor3D": 1e-8},
    {"Algorithm3D": 10, "RandomFactor3D": 1e-12},
)
"""Gmsh's settings, in the order to try them: Delaunay, Delaunay with ties broken differently, and HXT."""
GRADED = 2
"""The method that best carries the size of the triangles inward. It halves the error across a thick tube,
but may never end on a part with many faces."""
_FLAT = 1e-9
"""A tetrahedron whose volume is less than this share of its longest edge cubed is flat but for rounding."""
_SIDES = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]
_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Boundary:
    """The `triangles` round a solid and their `faces`. Some faces are `embedded` sheets, within the solid.

    The triangles that are `shared` with another part must stay as they are.
    """

    points: Floats
    triangles: Ints
    faces: Ints
    embedded: list[int]
    shared: Mask


@dataclass(frozen=True)
class Filling:
    """The cells count the boundary's points first, and then the `inner` ones.

    Gmsh may have to divide some triangles of the boundary, so those are given again, with their `faces`.
    """

    inner: Floats
    tetrahedra: Ints
    triangles: Ints
    faces: Ints
    volume: float


def filled(boundary: Boundary, size: float, method: int) -> Filling | Floats:
    """Return the cells, or else the places of the faults that are known."""
    import gmsh

    model, previous = gmsh.model, gmsh.model.getCurrent()
    options = {
        **METHODS[method],
        **{"MeshSizeMax": size, "MeshSizeMin": 0, "MeshSizeFromCurvature": 0},
        **{"MeshOnlyVisible": 0, "MeshOnlyEmpty": 0, "Renumber": 0, "MaxRetries": 10},
        # Thin walls are made of flat cells, and rods of long ones, on purpose.
        "AngleToleranceFacetOverlap": 1e-3,
    }
    faces = np.unique(boundary.faces).tolist()
    centre = boundary.points.mean(axis=0)
    model.add("solid")
    try:
        for face in faces:
            model.addDiscreteEntity(2, face)
        model.mesh.addNodes(
            2, faces[0], np.arange(len(boundary.points)) + 1, (boundary.points - centre).ravel()
        )
        for face in faces:
            model.mesh.addElementsByType(face, 2, [], boundary.triangles[boundary.faces == face].ravel() + 1)
        volume = model.geo.addVolume([model.geo.addSurfaceLoop(sorted(set(faces) - set(boundary.embedded)))])
        model.geo.synchronize()
        model.mesh.embed(2, boundary.embedded, 3, volume)
        try:
            generate(model, 3, options)
        except MeshingError:
            blamed = np.asarray(model.mesh.getLastNodeError(), int) - 1
            return boundary.points[blamed[blamed < len(boundary.points)]]
        tags, points, _ = model.mesh.getNodes(returnParametricCoord=False)
        tetrahedra = np.reshape(model.mesh.getElementsByType(4)[1], (-1, 4)).astype(int) - 1
        triangles = [np.reshape(model.mesh.getElementsByType(2, face)[1], (-1, 3)) for face in faces]
    finally:
        model.remove()
        model.setCurrent(previous)

    positions = np.zeros((max(int(tags.max()), len(boundary.points)), 3))
    positions[tags - 1] = np.reshape(points, (-1, 3)) + centre
    positions[: len(boundary.points)] = boundary.points
    used = np.union1d(np.arange(len(boundary.points)), tetrahedra)
    corners = positions[tetrahedra]
    edges = corners[:, 1:] - corners[:, :1]
    volumes = np.linalg.det(edges) / 6
    filling = Filling(
        positions[used[len(boundary.points) :]],
        np.searchsorted(used, tetrahedra),
        np.searchsorted(used, np.vstack(triangles).astype(int) - 1),
        np.repeat(faces, [len(own) for own in triangles]),
        float(volumes.sum()),
    )
    if not len(tetrahedra):
        return np.empty((0, 3))
    flat = volumes <= _FLAT * np.linalg.norm(edges, axis=2).max(axis=1) ** 3
    faults = np.vstack(
        [corners[flat].mean(axis=1), positions[used][_misfits(boundary, filling)].mean(axis=1)]
    )
    return faults if len(faults) else filling


def _misfits(boundary: Boundary, filling: Filling) -> Ints:
    """Return the triangles at which the cells do not end as they should."""
    sides = filling.tetrahedra[:, _SIDES].reshape(-1, 3)
    shared = boundary.triangles[boundary.shared]
    rows = np.vstack([sides, filling.triangles, shared])
    first, number = number_rows(np.sort(rows, axis=1))
    of_sides, of_triangles, of_shared = np.split(number, [len(sides), len(rows) - len(shared)])
    wanted = np.full(len(first), 2)
    wanted[of_triangles[~np.isin(filling.faces, boundary.embedded)]] = 1
    wrong = np.bincount(of_sides, minlength=len(first)) != wanted
    wrong[of_shared[~np.isin(of_shared, of_triangles)]] = True
    return rows[first[wrong]]


def clashes(boundary: Boundary) -> Mask:
    """Mark the triangles that pierce or repeat another."""
    triangles = boundary.triangles
    corners = boundary.points[triangles]
    _, number = number_rows(np.sort(triangles, axis=1))
    clashing = np.bincount(number)[number] > 1
    low, high = corners.min(axis=1), corners.max(axis=1)
    pairs = np.column_stack(near_pairs((low + high) / 2, np.linalg.norm(high - low, axis=1) / 2))
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        first, second = pairs[start : start + _PAIRS_AT_ONCE].T
        meet = ((low[first] <= high[second]) & (low[second] <= high[first])).all(axis=1)
        for one, other in ((first[meet], second[meet]), (second[meet], first[meet])):
            edges, target = edges_of(triangles[one]), np.repeat(other, 3)
            apart = (edges[:, :, None] != triangles[target, None]).all(axis=(1, 2))
            hits = np.flatnonzero(apart)[_pierces(boundary.points[edges[apart]], corners[target[apart]])]
            clashing[one[hits // 3]] = clashing[target[hits]] = True
    return clashing


def _pierces(segments: Floats, corners: Floats) -> Mask:
    """A segment pierces a triangle if its ends are on either side, and it passes each edge the same way."""
    around = corners - segments[:, :1]
    along = segments[:, 1] - segments[:, 0]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    heights = np.einsum("pek,pk->pe", segments - corners[:, :1], normals)
    rounding = 1e-9 * np.linalg.norm(normals, axis=1) * np.linalg.norm(along, axis=1)
    turns = np.einsum("pek,pk->pe", np.cross(around, np.roll(around, 1, axis=1)), along)
    crosses = (heights.min(axis=1) < -rounding) & (heights.max(axis=1) > rounding)
    pierces: Mask = crosses & ((turns >= 0).all(axis=1) | (turns <= 0).all(axis=1))
    return pierces
