"""Bend the inside of a thin wall with its faces, since a cell's sag may be many times its thickness."""

import numpy as np
import scipy

from femrad import fem
from femrad._arrays import Floats, Mask
from femrad.mesh import Cells
from femrad.mesh.orientation import normals
from femrad.refinement.edges import Edges, edges_of
from femrad.refinement.patterns import bubbles
from femrad.refinement.skin import FLAT, Skin

_CANDIDATES = 12
"""The nearest bent face is sought among so many, whose centres are nearest."""


def bent_inward(
    points: Floats, skin: Skin, edges: Edges, offsets: Floats, bulges: Floats, near: Mask
) -> tuple[Floats, Floats, Floats]:
    """Return the nodes' offsets and shifts, and the edges' bulges, if all at the `near` nodes bends as one.

    An offset is how far a node has been moved from the CAD's face. A shift is how far it is yet to move.
    Each point there moves as the nearest point of a bent face does. One in a plane face, such as the rim of a
    tube, slides in that plane.
    """
    in_plane = skin.smooth[0, skin.turn < FLAT]
    across = np.zeros(bulges.shape)
    across[skin.edge[in_plane]] = normals(points, skin.faces[skin.face[in_plane]])
    is_fixed = skin.is_curve | bulges.any(axis=1)
    is_fixed[skin.edge[skin.smooth[0, skin.turn >= FLAT]]] = True
    is_loose = near.copy()
    is_loose[edges.ends[is_fixed]] = False
    across_at_nodes = np.zeros(points.shape)
    across_at_nodes[skin.ends[in_plane]] = across[skin.edge[in_plane], None]

    nodes = np.flatnonzero(is_loose)
    loose = np.flatnonzero(near[edges.ends].any(axis=1) & ~is_fixed)
    targets = np.vstack([points[nodes], edges.middles(points)[loose]])
    moves = _as_nearest(points, _bent_faces(points, skin, edges, bulges), edges, offsets, bulges, targets)
    normal = np.vstack([across_at_nodes[nodes], across[loose]])
    moves -= normal * np.sum(normal * moves, axis=2, keepdims=True)

    offsets, shifts, bulges = offsets.copy(), np.zeros(points.shape), bulges.copy()
    offsets[nodes], shifts[nodes] = moves[:, : len(nodes)]
    bulges[loose] = moves[1, len(nodes) :] - shifts[edges.ends[loose]].mean(axis=1)
    return offsets, shifts, bulges


def _bent_faces(points: Floats, skin: Skin, edges: Edges, bulges: Floats) -> Cells:
    """Return the faces that bulge out of their planes, and the bent curves that bound none of those."""
    lengths = edges.lengths(points)
    rises = np.abs(np.sum(normals(points, skin.faces)[skin.face] * bulges[skin.edge], axis=1))
    is_bent = np.bincount(skin.face, rises > FLAT * lengths[skin.edge], len(skin.faces)) > 0
    is_alone = skin.is_curve & bulges.any(axis=1)
    is_alone[skin.edge[is_bent[skin.face]]] = False
    return Cells.concatenate([skin.faces[is_bent], Cells.of("line", edges.ends[is_alone])])


def _as_nearest(
    points: Floats, faces: Cells, edges: Edges, offsets: Floats, bulges: Floats, targets: Floats
) -> Floats:
    """Return the offset and the bulge of the faces' nearest point to each target. They fade over one cell."""
    moves, least = np.zeros((2, *targets.shape)), np.full(len(targets), np.inf)
    if not len(faces) or not len(targets):
        return moves
    ranks = np.arange(min(_CANDIDATES, len(faces))) + 1
    for candidates in scipy.spatial.KDTree(faces.centres(points)).query(targets, ranks)[1].T:
        own = faces[candidates]
        weights = fem.interpolation_weights(points, own, targets)[0]
        for kind, where, nodes in own.by_kind():
            corners, shares = points[nodes], weights[where, : kind.size]
            distances = np.linalg.norm(np.einsum("cn,cnk->ck", shares, corners) - targets[where], axis=1)
            fading = np.maximum(1 - distances / np.linalg.norm(np.ptp(corners, axis=1), axis=1), 0)
            offset = np.einsum("cn,cnk->ck", shares, offsets[nodes])
            bulge = np.einsum("ce,cek->ck", bubbles(kind, shares), bulges[edges.at(nodes[:, edges_of(kind)])])
            is_nearer = distances < least[where]
            least[where[is_nearer]] = distances[is_nearer]
            moves[:, where[is_nearer]] = (fading[:, None] * [offset, bulge])[:, is_nearer]
    return moves
