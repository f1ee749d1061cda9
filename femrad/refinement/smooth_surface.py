"""The smooth surface that flat facets stand for, as the bulge of each edge: its middle's way from the chord.

Each end of an edge implies an arc, by the tangent or the normal there. An edge bulges only as far as its ends
agree, so a flat panel beside a bend stays flat. Circles, cylinders and spheres are met exactly.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from femrad._arrays import Floats, Ints, Mask, components, join, number_rows, sum_by
from femrad.errors import listed
from femrad.mesh import Mesh
from femrad.refinement.bending import known_bulges
from femrad.refinement.edges import Edges
from femrad.refinement.skin import FLAT, Skin, angle_between, is_smooth, skin_of, unit

_NOTABLE = 2e-3
"""Facets that lack a smaller share of a circle's section are not worth a warning."""


def on_smooth_surface(mesh: Mesh) -> tuple[Mesh, list[str]]:
    """Return the mesh with the arcs that its flat facets imply, and the parts in which those matter."""
    edges = Edges.of(mesh.cells)
    bulges = inferred_bulges(mesh, edges)
    middles, bent = edges.middles(mesh.points), bulges.any(axis=1)
    arcs = np.stack([middles[bent], middles[bent] + bulges[bent]], axis=1)
    return replace(mesh, arcs=np.vstack([mesh.arcs, arcs])), list(_turns_by_region(mesh, edges, bulges))


def about_flat_facets(mesh: Mesh) -> Iterator[str]:
    """Say what halving cannot mend. A polygon whose sides turn by t lacks t^2 / 6 of its circle's section."""
    edges = Edges.of(mesh.cells)
    if turns := _turns_by_region(mesh, edges, inferred_bulges(mesh, edges)):
        turn = max(turns.values())
        yield (
            f"mesh.refine keeps the flat facets of {listed(turns, 6)}. If they stand for a curved surface, "
            f"with as few as {2 * np.pi / turn:.0f} to a circle, they lack up to {100 * turn**2 / 24:.2g} % "
            f"of its area and {100 * turn**2 / 6:.2g} % of its section. Results may be off by as much, "
            "however fine the cells. --errors measures that. Quadratic cells or the CAD file would avoid it."
        )


def has_known_shape(mesh: Mesh, edges: Edges) -> Mask:
    """Mark the nodes of the connected pieces that have quadratic cells, or arcs from the CAD."""
    piece = components(len(mesh.points), *edges.ends.T)
    known = [edges.ends[known_bulges(mesh, mesh.as_drawn().points, edges).any(axis=1), 0]]
    known += [cells[cells.quadratic].used_nodes() for cells in mesh.cells]
    return np.isin(piece, piece[np.concatenate(known)])


def inferred_bulges(mesh: Mesh, edges: Edges) -> Floats:
    """Return 0 wherever the shape is known."""
    points = mesh.points
    is_open = ~has_known_shape(mesh, edges)[edges.ends[:, 0]]
    bulges = np.zeros((len(edges), 3))
    if not is_open.any():
        return bulges

    skin = skin_of(mesh, points, edges)
    bulges[skin.is_curve] = _along_curves(points, edges.ends[skin.is_curve])
    if np.any(skin.turn > FLAT):
        # A region's outline may curve within the surface, but the surface itself decides how it rises.
        on_surface = skin.edge[skin.smooth[0]]
        normal, rise = _over_faces(points, skin)
        bulges[on_surface] += normal * (rise - np.sum(bulges[on_surface] * normal, axis=1))[:, None]
    is_bent = np.linalg.norm(bulges, axis=1) > FLAT * edges.lengths(points)
    return np.where((is_bent & is_open)[:, None], bulges, 0.0)


def _along_curves(points: Floats, ends: Ints) -> Floats:
    """At each end, an edge follows the circle through itself and the edge that continues it most nearly."""
    node = ends.ravel()  # the far end of entry e is entry e ^ 1
    chords = points[ends[:, ::-1].ravel()] - points[node]
    lengths = np.linalg.norm(chords, axis=1)
    own, other = join(node, node)
    turn = angle_between(chords[own], -chords[other])
    order = np.lexsort((turn, own))
    straightest = order[np.unique(own[order], return_index=True)[1]]
    following, turn = other[straightest], turn[straightest]
    goes_on = is_smooth(turn, lengths, lengths[following]) & (following[following] == np.arange(len(node)))

    # The circle's tangent is the mean of the chords' directions, each weighted by the other's length.
    direction = unit(chords)
    tangent = unit(direction * lengths[following, None] - direction[following] * lengths[:, None])
    outward = unit(tangent - direction * np.sum(tangent * direction, axis=1, keepdims=True))
    curvature = np.where(goes_on, 2 * np.sin(angle_between(tangent, direction)) / lengths.clip(1e-300), 0)
    outward[~goes_on] = 0

    # At a corner, the next edge's far end stands in, so that a single bend remains a crease.
    far = np.arange(len(node)) ^ 1
    curvature = np.where(goes_on, curvature, (curvature[following ^ 1] * goes_on)[far]).reshape(-1, 2)
    outward = outward.reshape(-1, 2, 3)
    is_opposed = np.sum(outward[:, 0] * outward[:, 1], axis=1) < 0
    agreed = _agreed(curvature[:, 0], np.where(is_opposed, -1, 1) * curvature[:, 1])
    return unit(outward.sum(axis=1)) * _sagitta(lengths[::2], agreed)[:, None]


def _over_faces(points: Floats, skin: Skin) -> tuple[Floats, Floats]:
    """Return the surface's normal and its rise, at each edge that two faces share smoothly."""
    normals, is_inner_end = _normals(points, skin)
    side = skin.smooth[0]
    normals, is_inner = normals[side], is_inner_end[side]
    normals[:, 1] *= np.where(np.sum(normals[:, 0] * normals[:, 1], axis=1) < 0, -1, 1)[:, None]
    chords = points[skin.ends[side, 1]] - points[skin.ends[side, 0]]
    lengths = np.linalg.norm(chords, axis=1)
    curvature = np.einsum("sek,sk->se", normals, chords) * [-2, 2] / lengths[:, None].clip(1e-150) ** 2
    # A normal on a rim or a crease is known from one side only, so the other end's counts, if it is better.
    curvature = np.where(is_inner[:, ::-1] & ~is_inner, curvature[:, ::-1], curvature)
    normal = normals.sum(axis=1)
    normal -= unit(chords) * np.sum(normal * unit(chords), axis=1, keepdims=True)
    is_flat = _flat_faces(skin, is_inner_end)[skin.face[skin.smooth]].any(axis=0)
    return unit(normal), _sagitta(lengths, _agreed(*curvature.T) * ~is_flat)


def _flat_faces(skin: Skin, is_inner: Mask) -> Mask:
    """Mark the faces with an inner vertex at which nothing bends. They belong to a plane."""
    is_plane = is_inner & ~np.isin(skin.ends, skin.ends[skin.smooth[0, skin.turn > FLAT]])
    return np.bincount(skin.face, is_plane.any(axis=1), len(skin.faces)) > 0


def _normals(points: Floats, skin: Skin) -> tuple[Floats, Mask]:
    """Return the normal (sides, 2, 3) at both ends of each side, and whether smooth faces surround it.

    A corner with the sides a and b counts as a x b / (|a|^2 |b|^2), which is exact on a sphere (Max, 1999).
    """
    patch = components(len(skin.faces), *skin.face[skin.smooth])
    node, face = skin.ends.ravel(), np.repeat(skin.face, 2)
    vertex = number_rows(np.column_stack([node, patch[face]]))[1]
    chords = points[skin.ends[:, ::-1].ravel()] - points[node]
    chords /= np.sum(chords**2, axis=1, keepdims=True).clip(1e-300)
    first, second = np.lexsort((node, face)).reshape(-1, 2).T
    corners = np.cross(chords[first], chords[second])

    # Faces may be wound either way, so each is turned to agree with one of those at its vertex.
    leader = np.empty((vertex.max() + 1, 3))
    leader[vertex[first]] = corners
    corners *= np.where(np.sum(corners * leader[vertex[first]], axis=1) < 0, -1, 1)[:, None]
    normals = unit(np.column_stack([sum_by(vertex[first], part, len(leader)) for part in corners.T]))
    is_border = np.ones(len(skin.ends), bool)
    is_border[skin.smooth] = False
    is_inner = sum_by(vertex, np.repeat(is_border, 2).astype(float), 0) == 0
    return normals[vertex].reshape(-1, 2, 3), is_inner[vertex].reshape(-1, 2)


def _agreed(first: Floats, second: Floats) -> Floats:
    """Return the harmonic mean, or 0 where the signs differ. This is van Leer's limiter."""
    product = first * second
    return np.divide(2 * product, first + second, out=np.zeros(len(first)), where=product > 0)


def _sagitta(lengths: Floats, curvature: Floats) -> Floats:
    return lengths / 2 * np.tan(np.arcsin(np.clip(curvature * lengths / 2, -0.5, 0.5)) / 2)


def _turns_by_region(mesh: Mesh, edges: Edges, bulges: Floats) -> dict[str, float]:
    """Return the typical angle of an arc in each part where that is notable, the largest first."""
    sags, lengths = np.linalg.norm(bulges, axis=1), edges.lengths(mesh.points)
    turns = {}
    is_named = np.zeros(len(edges) + 1, bool)
    for dimension in (3, 2, 1) if sags.any() else ():
        of_cells = edges.of_cells(mesh.cells[dimension])
        for name, members in mesh.regions[dimension].items():
            own = np.setdiff1d(of_cells[members], [-1])
            own = own[(sags[own] > 0) & ~is_named[own]]
            if name not in mesh.made and len(own):
                turns[name] = float(
                    np.average(8 * sags[own] / lengths[own], weights=sags[own] * lengths[own])
                )
        is_named[of_cells] = True
    return {
        name: turns[name]
        for name in sorted(turns, key=lambda n: -turns[n])
        if turns[name] ** 2 / 6 > _NOTABLE
    }
