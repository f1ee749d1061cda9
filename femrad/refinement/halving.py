"""A mesh with its cells halved, and all that it names carried over."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from femrad._arrays import Floats, Ints, Mask, Sparse
from femrad.fem.elements import shape_values
from femrad.fem.folded_cells import straighten_folded_cells
from femrad.mesh import KINDS, Cells, Mesh
from femrad.mesh.orientation import wound_positively
from femrad.refinement.bending import Bending, arcs_of_children, divided_and_bent
from femrad.refinement.division import Division, cuts_of

_DOUBT = 0.15
"""An arc is trusted to this share of its sag."""
_SHORTFALL = 0.05
"""If more than this share of the way to the curved surface is given up, there is a warning."""


@dataclass(frozen=True)
class Halving:
    """The finer `mesh` starts with the old nodes. `prolongation` interpolates from those to all of them."""

    mesh: Mesh
    prolongation: Sparse


def halved_count(cells: Cells, times: int = 1) -> float:
    """Return about how many cells these become."""
    dimensions = np.array([kind.dimension for kind in KINDS])
    return float(np.sum(2.0 ** (times * dimensions[cells.codes])))


def halved(mesh: Mesh, chosen: Sequence[Mask] | None = None) -> Halving:
    """Halve every cell, or those that are `chosen` in each dimension and whatever must go with them."""
    unrefined, mesh = mesh.unrefined or mesh, _unfolded(mesh)
    blocks = [*mesh.cells, *mesh.sides.values()]
    marks = [np.full(len(cells), chosen is None) for cells in blocks]
    cuts = cuts_of(mesh.points, blocks, [*(chosen or marks[:4]), *marks[4:]])
    division, bending = divided_and_bent(mesh, blocks, cuts)
    on_surface, offsets = bending.placed(division)
    is_moved = offsets.any(axis=1)

    vertices, node_sets = _node_sets(mesh, division)
    regions = [_of_children(mesh.regions[d], division.parents[d], len(mesh.cells[d])) for d in (1, 2, 3)]
    finer = replace(
        mesh,
        points=on_surface + offsets,
        cells=(vertices, *division.children[1:4]),
        regions=(node_sets, *regions),
        sides=dict(zip(mesh.sides, division.children[4:], strict=True)),
        moved=np.stack([on_surface + offsets, on_surface], axis=1)[is_moved],
        arcs=arcs_of_children(division, bending),
        warnings=(*mesh.warnings, *_about_shortfall(bending)),
        unrefined=unrefined,
        smooth=None,
        leeway=abs(division.prolongation) @ _leeway(bending),
    )
    return Halving(finer, division.prolongation)


def _unfolded(mesh: Mesh) -> Mesh:
    """Straighten folded quadratic solids as the model would. Their children could not be mended alike."""
    top = 2 if mesh.is_flat else 3
    if not mesh.cells[top].quadratic.any():
        return mesh
    points = mesh.points.copy()
    if (untangling := straighten_folded_cells(points, wound_positively(points, mesh.cells[top]))) is None:
        return mesh
    warning = (
        f"{mesh.source}: {untangling.folded.sum()} quadratic cells were folded over by their mid-side "
        "nodes, so they were given straight edges before they were halved. That changes the volume by "
        f"{100 * untangling.gained.sum() / untangling.volume.sum():+.1f} %, which no error bar includes. "
        "Give the curves more cells in the mesh itself."
    )
    return replace(mesh, points=points, warnings=(*mesh.warnings, warning))


def _leeway(bending: Bending) -> Floats:
    """Return how far each node may lie off the true surface. Finer cells bring it no nearer."""
    mesh = bending.mesh
    if mesh.leeway is not None:
        return mesh.leeway
    sags = np.zeros(len(mesh.points))
    np.maximum.at(sags, bending.edges.ends, np.linalg.norm(bending.bulges, axis=1, keepdims=True))
    for cells in mesh.cells[1:]:
        for kind, _, nodes in cells[cells.quadratic].by_kind():
            straight = (
                shape_values(kind.linear, np.array(kind.corners)) @ mesh.points[nodes[:, : kind.linear.size]]
            )
            # Joints see a quadratic cell as flat pieces of half its size, which have a quarter of its sag.
            np.maximum.at(
                sags, nodes, np.linalg.norm(mesh.points[nodes] - straight, axis=2).max(axis=1)[:, None] / 4
            )
    return _DOUBT * sags


def _about_shortfall(bending: Bending) -> Iterator[str]:
    sags = np.linalg.norm(bending.bulges, axis=1)
    missed = sags - np.linalg.norm(bending.kept_bulges, axis=1)
    if missed.sum() > _SHORTFALL * sags.sum():
        place = ", ".join(f"{x:.5g}" for x in bending.edges.middles(bending.drawn)[missed.argmax()])
        yield (
            f"{bending.mesh.source}: near ({place}) the cells are too thin for their curve, so new nodes do "
            "not reach the curved surface. Neither refinement nor an error bar sees that part of the error. "
            "Give the curve more cells in the mesh itself."
        )


def _of_children(regions: Mapping[str, Ints], parents: Ints, count: int) -> dict[str, Ints]:
    counts = np.bincount(parents, minlength=count)
    starts = np.cumsum(counts) - counts
    found = {}
    for name, members in regions.items():
        own = counts[members]
        found[name] = np.repeat(starts[members] - (np.cumsum(own) - own), own) + np.arange(own.sum())
    return found


def _node_sets(mesh: Mesh, division: Division) -> tuple[Cells, dict[str, Ints]]:
    """Add to each set the new nodes that lie among its own, so that it covers the same edges and faces.

    The two ends of a line that bounds nothing are two points, and no edge.
    """
    vertices = mesh.cells[0]
    if not mesh.regions[0]:
        return vertices, {}
    count = len(mesh.points)
    in_cells = np.zeros(division.prolongation.shape[0], bool)
    in_cells[Cells.concatenate(division.children[2:4]).used_nodes()] = True
    new = count + np.flatnonzero(in_cells[count:])
    support = (division.prolongation[new] != 0).astype(int)
    by_node, sizes = support.tocsc(), support.sum(axis=1)
    added = {}
    for name, members in mesh.regions[0].items():
        rows, found = np.unique(by_node[:, vertices.nodes[members, 0]].indices, return_counts=True)
        added[name] = new[rows[found == sizes[rows]]]
    nodes = np.unique(np.concatenate(list(added.values())))
    regions = {
        name: np.append(members, len(vertices) + np.searchsorted(nodes, added[name]))
        for name, members in mesh.regions[0].items()
    }
    return Cells.concatenate([vertices, Cells.of("vertex", nodes[:, None])]), regions
