"""Flat triangles with their corners on a curved face all lie to one side of it, so a rod loses section.

A polygon of n sides lacks (2 pi / n)^2 / 6 of its circle: 4.5 % with twelve. Moving each node outward by the
mean sag of its triangles makes them straddle the face, which restores the section wherever it was lost.
"""

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.mesh.cad.surface.triangles import Surface

_WEAK = 0.2
"""A node moves only in directions that have this share of its triangles' normals, and so never along a face.

Two triangles of an octagonal prism give the direction along it 0.15.
"""
_MOST_DISTORTION = 0.3
"""Of a triangle's area. Nodes that would change one by more than this are moved less."""


def sag_offsets(surface: Surface) -> Floats:
    """Return the move u of each node that best gives n . u = sag on its triangles. Planes stay in place."""
    triangles, count = surface.triangles, len(surface.points)
    corners = surface.points[triangles]
    vectors = _area_vectors(corners)
    areas = np.linalg.norm(vectors, axis=1)
    normals = vectors / areas[:, None]
    # The mean of a quadratic over a triangle is that of its values halfway along the edges.
    sags = ((surface.middles.mean(axis=1) - corners.mean(axis=1)) * normals).sum(axis=1)

    # Weighted by angle, a rectangle counts the same whichever diagonal cuts it, so thin walls stay parallel.
    forward, backward = np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners
    angles = np.arctan2(2 * areas[:, None], (forward * backward).sum(axis=2))
    is_flat = surface.is_flat[:, None]
    weights = np.where(is_flat, 0, angles * areas[:, None])
    weights /= _by_node(triangles, weights, np.ones(len(areas)), count)[triangles].clip(1e-300)
    outer = normals[:, :, None] * normals[:, None]

    strengths, directions = np.linalg.eigh(_by_node(triangles, angles * is_flat, outer, count))
    free = (directions * (strengths < 1e-4)[:, None]) @ directions.transpose(0, 2, 1)
    strengths, directions = np.linalg.eigh(free @ _by_node(triangles, weights, outer, count) @ free)
    pulls = np.einsum("nkd,nk->nd", directions, _by_node(triangles, weights, sags[:, None] * normals, count))
    moves = np.where(strengths > _WEAK, pulls / strengths.clip(_WEAK), 0)
    offsets: Floats = np.einsum("nkd,nd->nk", directions, moves)

    for share in (0.5, 0.5, *[0.0] * 20):
        changes = np.linalg.norm(_area_vectors(corners + offsets[triangles]) - vectors, axis=1)
        if not (distorted := changes > _MOST_DISTORTION * areas).any():
            break
        offsets[np.unique(triangles[distorted])] *= share
    return offsets


def _area_vectors(corners: Floats) -> Floats:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def _by_node(triangles: Ints, weights: Floats, values: Floats, count: int) -> Floats:
    """Sum the triangles' values at their nodes, with a weight for each corner."""
    columns = values.reshape(len(values), -1).T
    sums = [np.bincount(triangles.ravel(), (weights * column[:, None]).ravel(), count) for column in columns]
    return np.stack(sums, axis=1, dtype=float).reshape(count, *values.shape[1:])
