"""Find where the free edges of sheets stand on faces or run along other edges, within some reach.

Each edge is cut wherever the nearest target may change. Each stretch then goes to its nearest target, so
none counts twice, even if it runs along a line of the other mesh.
"""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, Mask, number_rows
from femrad.fem.proximity.box_search import BoxTree, all_overlapping_pairs
from femrad.fem.proximity.face_overlaps import FACING, Walls
from femrad.fem.proximity.free_edges import FreeEdges
from femrad.fem.proximity.overlaps import Overlaps, beyond
from femrad.fem.proximity.simplices import PARALLEL, SKEW, SMOOTH, barycentric, dot
from femrad.fem.proximity.smooth_wall import SmoothWall

_LEAST_SLOPE = 0.1
"""A sheet that meets a solid's face at a smaller sine lies along it, and does not stand on it."""
_SIDEWAYS = 0.6
"""The way across a gap has at most this cosine with the edge. Otherwise the edge only ends nearby."""
_SHORTEST = 1e-9
"""Cuts that are closer than this share of an edge are one."""
_DOUBT = 0.3
"""The curve that an edge stands for is trusted to this share of its sag."""


@dataclass(frozen=True)
class _Targets:
    """Target t has the `corners[t]`, some of which may repeat. It is a `simplex`, or its free `edge`."""

    simplex: Ints
    edge: Ints
    nodes: Ints
    corners: Floats
    radii: Floats


def find_edge_overlaps(walls: Walls, edges: FreeEdges, conducts: Mask) -> Overlaps:
    """Return the pieces of the edges that are marked in `conducts`. Two edges that meet are listed once."""
    own = walls.simplices
    size = own.corners - 1
    if not conducts.any():
        return Overlaps.none(size)
    nodes = np.vstack([own.nodes[:, [0, 1, -1]], edges.nodes[:, [0, 1, 1]]])
    targets = _Targets(
        np.append(np.arange(len(own)), edges.simplex),
        np.append(np.full(len(own), -1), np.arange(len(edges))),
        nodes,
        own.points[nodes],
        np.append(own.radii, edges.lengths / 2),
    )
    edge, target = _candidates(walls, edges, np.flatnonzero(conducts), targets)
    if size == 1:
        stretch, ends = edge, edges.x[edge, :1]
    else:
        pair, stretch, ends = _stretches(edges, edge, targets.corners[target])
        edge, target = edge[pair], target[pair]

    gaps, curved, real = _gaps(walls, edges, edge, targets, target, ends.mean(axis=1))
    simplices = np.column_stack([edges.simplex[edge], targets.simplex[target]])
    along = np.column_stack([edge, targets.edge[target]])
    chosen = np.flatnonzero(real)
    chosen = chosen[
        _nearest(walls, edges, stretch[chosen], simplices[chosen], along[chosen], gaps[:, chosen])
    ]
    chosen = chosen[_listed_from_here(edges, along[chosen], conducts)]
    ends = ends[chosen]
    feet = np.stack([_closest(targets.corners[target[chosen]], ends[:, k]) for k in range(size)], axis=1)
    widths = np.repeat(gaps[0, chosen, None], size, axis=1)
    return Overlaps(simplices[chosen], np.stack([ends, feet], axis=1), widths, curved[chosen], along[chosen])


def _candidates(walls: Walls, edges: FreeEdges, sources: Ints, targets: _Targets) -> Ints:
    """Return the pairs (2, n) of an edge and a target nearby that is turned the right way."""
    own = walls.simplices
    margins = walls.margins()
    sags = np.linalg.norm(edges.curvatures, axis=1) * edges.lengths**2 / 4  # twice the true ones
    mine = BoxTree(edges.x[sources], margins[edges.simplex[sources]] + sags[sources])
    # A flat face may end in a curved outline, which its mesh cuts short.
    outline = np.minimum(np.linalg.norm(edges.curvatures, axis=1).max() * targets.radii, 1 - SMOOTH)
    theirs = BoxTree(targets.corners, margins[targets.simplex] + outline * targets.radii)
    source, target = all_overlapping_pairs(mine, theirs)
    edge = sources[source]
    simplex, other = targets.simplex[target], targets.edge[target]
    outward, normals = edges.outward[edge], own.normals[simplex]
    stands = np.where(
        walls.depth[simplex] > 0,
        dot(outward, normals) < -_LEAST_SLOPE,
        np.abs(dot(own.normals[edges.simplex[edge]], normals)) < FACING,
    )
    spans = edges.spans
    meets = dot(outward, edges.outward[other]) < FACING
    meets &= np.abs(dot(spans[edge], spans[other])) >= SMOOTH * edges.lengths[edge] * edges.lengths[other]
    adjoins = np.any(edges.nodes[edge, :, None] == targets.nodes[target, None], axis=(1, 2))
    adjoins &= walls.part[edges.simplex[edge]] == walls.part[simplex]
    return np.stack([edge, target])[:, np.where(other < 0, stands, meets) & ~adjoins]


def _stretches(edges: FreeEdges, edge: Ints, corners: Floats) -> tuple[Ints, Ints, Floats]:
    """Cut edges beside the corners of their targets, and where they cross the sides of those.

    Return each pair of an edge and a target once for every stretch alongside that target, with the
    stretch's number and its ends.
    """
    spans = edges.spans
    offsets = corners - edges.x[edge, :1]
    shares = dot(offsets, spans[edge, None]) / dot(spans, spans)[edge, None]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    here = dot(offsets, np.cross(normals, spans[edge])[:, None])
    there = np.roll(here, -1, axis=1)
    crosses = here * there < 0
    crossings = shares + crosses * here / np.where(crosses, here - there, 1) * (
        np.roll(shares, -1, 1) - shares
    )

    steps = round(1 / _SHORTEST)
    cuts = np.rint(np.clip(np.hstack([shares, crossings]), 0, 1) * steps).astype(np.int64)
    cuts += (steps + 1) * edge[:, None]
    marks = np.unique(cuts)
    first, last = np.searchsorted(marks, [cuts.min(axis=1), cuts.max(axis=1)])
    counts = last - first
    pair = np.repeat(np.arange(len(edge)), counts)
    stretch = first[pair] + np.arange(len(pair)) - np.repeat(np.cumsum(counts) - counts, counts)
    ends = marks[stretch[:, None] + [0, 1]] % (steps + 1) / steps
    return pair, stretch, edges.x[edge[pair], :1] + ends[..., None] * spans[edge[pair], None]


def _closest(corners: Floats, x: Floats) -> Floats:
    """Return the nearest point of each triangle, which may have collapsed to a line or a point."""
    sides = np.roll(corners, -1, axis=1) - corners
    squares = dot(sides, sides)
    shares = np.clip(dot(x[:, None] - corners, sides) / np.maximum(squares, 1e-300), 0, 1)
    options = corners + shares[..., None] * sides
    closest = options[np.arange(len(x)), np.linalg.norm(options - x[:, None], axis=2).argmin(axis=1)]
    whole = np.flatnonzero(squares.min(axis=1) > 0)
    weights = barycentric(corners[whole], x[whole, None])
    inside = weights.min(axis=(1, 2)) > 0
    closest[whole[inside]] = (weights @ corners[whole])[inside, 0]
    return closest


def _gaps(
    walls: Walls, edges: FreeEdges, edge: Ints, targets: _Targets, target: Ints, x: Floats
) -> tuple[Floats, Mask, Mask]:
    """Measure the gaps from points on edges to their targets.

    Return them (2, n) between the true shapes and between the meshes, where those differ, and which are
    gaps of a joint at all.
    """
    own = walls.simplices
    simplex, other = targets.simplex[target], targets.edge[target]
    foot = _closest(targets.corners[target], x)
    way = foot - x
    between_meshes = np.linalg.norm(way, axis=1)
    most_sag = np.linalg.norm(edges.curvatures[edge], axis=1) * (
        edges.lengths[edge] ** 2 / 8 + targets.radii[target] ** 2 / 2
    )
    doubt = _DOUBT * most_sag + (own.leeway[edges.simplex[edge]] + own.leeway[simplex]) * (most_sag > 0)
    corrected = way - edges.bulge(edge, x)
    to_edge = np.linalg.norm(corrected + edges.bulge(other, foot), axis=1)

    normals = own.normals[simplex]
    height = dot(corrected, normals)
    if len(bent := np.flatnonzero((other < 0) & (own.curvatures[simplex] > 0))):
        wall = SmoothWall(own, np.unique(simplex[bent]))
        bound = own.most_sag(simplex[bent], own.curvatures[simplex[bent]])
        height[bent] += np.clip(wall.heights(simplex[bent], foot[bent, None])[:, 0], -bound, bound)
        doubt[bent] += np.minimum(2 * wall.doubts(simplex[bent]), bound)
    # A face that is flat in the plane of the curve leaves no doubt of its height.
    towards_centre = np.abs(dot(edges.curvatures[edge], normals)) * own.radii[simplex] > PARALLEL
    doubt[(other < 0) & (own.curvatures[simplex] == 0) & ~towards_centre] = 0
    overhang = np.linalg.norm(way - dot(way, normals)[:, None] * normals, axis=1)
    to_face = np.hypot(height, beyond(overhang, 2 * most_sag))
    gaps = np.minimum(beyond(np.where(other < 0, to_face, to_edge), doubt), between_meshes)

    parts = walls.part[edges.simplex[edge]], walls.part[simplex]
    rounding = walls.rounding[parts]
    real = gaps <= walls.reach[parts]
    real &= (
        np.abs(dot(way, edges.spans[edge])) <= (_SIDEWAYS * between_meshes + rounding) * edges.lengths[edge]
    )
    # The rest of a sheet lies behind its edge, and is no partner to it.
    real &= (parts[0] != parts[1]) | (gaps <= rounding) | (dot(way, edges.outward[edge]) > 0)
    return np.stack([gaps, between_meshes]), between_meshes > gaps + rounding, real


def _nearest(
    walls: Walls, edges: FreeEdges, stretch: Ints, simplices: Ints, along: Ints, gaps: Floats
) -> Ints:
    """Choose the target of each stretch. It has one in each part, if several parts are equally near.

    An edge comes before a face, and of a sheet's two faces the one that looks towards the stretch.
    """
    parts = walls.part[simplices]
    least = np.full(stretch.max(initial=0) + 1, np.inf)
    np.minimum.at(least, stretch, gaps[0])
    tied = np.flatnonzero(gaps[0] <= least[stretch] + walls.rounding[tuple(parts.T)])
    facing = dot(edges.outward[along[tied, 0]], walls.simplices.normals[simplices[tied, 1]])
    tied = tied[np.lexsort((gaps[1, tied], facing >= 0, along[tied, 1] < 0))]
    return tied[number_rows(np.column_stack([stretch[tied], parts[tied, 1]]))[0]]


def _listed_from_here(edges: FreeEdges, along: Ints, conducts: Mask) -> Mask:
    """Two edges that meet find each other. Keep what the more finely divided one found."""
    mine, theirs = along.T
    finer = edges.spacing[theirs] - edges.spacing[mine]
    ahead = dot(edges.outward[mine] - edges.outward[theirs], SKEW) > 0
    first = np.where(np.abs(finer) > PARALLEL * edges.spacing[mine], finer > 0, ahead)
    return (theirs < 0) | ~conducts[theirs] | first
