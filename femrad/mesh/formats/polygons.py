"""Faces from a modeller, made fit to be a mesh: welded, cut into triangles and quads, and rid of slivers."""

from collections.abc import Iterator

import numpy as np

from femrad._arrays import Floats, Ints, Mask, number_rows
from femrad.mesh.builder import Builder


def welded(points: Floats) -> tuple[Ints, Ints]:
    """Where each distinct point first occurs, and each point's number among those."""
    return number_rows((points + 0.0).view(np.int64))


def add_polygons(
    builder: Builder, points: Floats, polygons: Ints, order: Ints
) -> Iterator[tuple[Ints, Ints]]:
    """Polygons of one size, whose nodes are numbered from 0. Yields handles, and the polygon of each."""
    size, corners = polygons.shape[1], points[polygons] - points[polygons[:, :1]]
    edges = np.roll(corners, -1, axis=1) - corners
    normal = np.cross(corners, edges).sum(axis=1)
    turns = np.einsum("nkx,nx->nk", np.cross(np.roll(edges, 1, axis=1), edges), normal)
    least = (1e-10 * (edges**2).sum(axis=2).max(axis=1)) ** 2
    real: Mask = (normal**2).sum(axis=1) > least
    convex = real & (turns.min(axis=1) > 1e-6 * turns.max(axis=1))
    if not real.all():
        builder.skipped["faces with no area"] += int(np.sum(~real))
    pieces = [list(range(size))] if size < 5 else [[0, k, k + 1] for k in range(1, size - 1)]
    cuts = [
        (
            np.repeat(np.flatnonzero(convex), len(pieces)),
            polygons[convex][:, pieces].reshape(-1, len(pieces[0])),
        )
    ]
    for at in np.flatnonzero(real & ~convex):  # these are rare
        ears = polygons[at][np.array(_ears(corners[at], normal[at]), int).reshape(-1, 3)]
        cuts.append((np.full(len(ears), at), ears))
    for owner, nodes in cuts:
        yield builder.add_cells(("triangle", "quad")[nodes.shape[1] - 3], nodes, order=order[owner]), owner


def _ears(corners: Floats, normal: Floats) -> list[tuple[int, int, int]]:
    """Cut off corners that turn left and hold no other, until none is left."""
    left, ears, least = list(range(len(corners))), [], 1e-9 * normal @ normal
    at = tries = 0
    while len(left) > 2 and tries < len(left):
        ear = left[(at - 1) % len(left)], left[at % len(left)], left[(at + 1) % len(left)]
        triangle, others = corners[list(ear)], corners[left]
        inward = np.cross(normal, np.roll(triangle, -1, axis=0) - triangle)
        sides = others @ inward.T - (triangle * inward).sum(axis=1)
        apart = np.abs(others[:, None] - triangle).sum(axis=2).min(axis=1) > 0
        if sides[at % len(left)].sum() > least and not np.any(apart & (sides.min(axis=1) >= -least)):
            ears.append(ear)
            del left[at % len(left)]
            at, tries = at % (len(left) + 1), 0
        else:
            at, tries = at + 1, tries + 1
    return ears
