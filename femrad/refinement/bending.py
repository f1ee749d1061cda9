"""Bend the edges of linear cells onto their arcs, without folding any of the new cells."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from femrad import fem
from femrad._arrays import Floats, components
from femrad.mesh import Cells, Mesh, Space
from femrad.mesh.orientation import normals
from femrad.refinement.division import Cuts, Division, divide
from femrad.refinement.edges import Edges, edges_of
from femrad.refinement.patterns import bubbles
from femrad.refinement.skin import Skin, skin_of
from femrad.refinement.thin_walls import bent_inward
from femrad.refinement.untangling import untangling_moves

_DISTORTED = 0.5
"""Where bending leaves a new cell less than this share of its size, the edges within are bent too."""
_FOLDED = 0.1
"""Where it still has less than this share, its wall is bent less."""
_RETREATS = (0.7, 0.7, 0.5, *[0.0] * 30)
"""The share of its bend that such a wall keeps, in each round. A neighbour may fold in the next."""
_SAG_OF_HALVES = 0.25
"""Nodes that straddle a curved face lie off it by their cells' sag, which falls with the size squared."""


@dataclass(frozen=True)
class Bending:
    """How a mesh is bent as it is divided.

    `drawn` are its nodes on the CAD's faces. The nodes move by their `shifts`, and the edges by their
    `bulges`, each times the `share` of its nodes. Inner nodes of the divided mesh may need `nudges` besides.
    """

    mesh: Mesh
    edges: Edges
    drawn: Floats
    shifts: Floats
    bulges: Floats
    share: Floats
    nudges: Floats | float = 0.0

    @property
    def kept_bulges(self) -> Floats:
        return self.bulges * self.share[self.edges.ends].min(axis=1, keepdims=True)

    @property
    def vertices(self) -> Floats:
        return self.drawn + self.share[:, None] * self.shifts

    def placed(self, division: Division) -> tuple[Floats, Floats]:
        """Return the new nodes on the curved faces, and how far each is moved off them to keep the volume."""
        prolongation = division.prolongation
        is_halved = np.zeros(len(self.drawn), bool)
        is_halved[prolongation[len(self.drawn) :].indices] = True
        sag = 1 - (1 - _SAG_OF_HALVES) * self.share * is_halved
        offsets = prolongation @ (sag[:, None] * (self.mesh.points - self.drawn))
        return prolongation @ self.vertices + division.bending @ self.kept_bulges + self.nudges, offsets


def divided_and_bent(mesh: Mesh, blocks: list[Cells], cuts: Cuts) -> tuple[Division, Bending]:
    edges, drawn = cuts.edges, mesh.as_drawn().points
    bulges = known_bulges(mesh, drawn, edges)
    bending = Bending(mesh, edges, drawn, np.zeros(drawn.shape), bulges, np.ones(len(drawn)))
    division = divide(mesh.points, blocks, cuts, bulges)
    if not bulges.any() or not len(thin := _shrunk(division, bending, _DISTORTED)):
        return division, bending

    near = np.zeros(len(drawn), bool)
    near[thin.used_nodes()] = True
    skin = skin_of(mesh, mesh.points, edges)
    offsets, shifts, bulges = bent_inward(mesh.points, skin, edges, mesh.points - drawn, bulges, near)
    bending = replace(bending, drawn=mesh.points - offsets, shifts=shifts, bulges=bulges)
    division = divide(mesh.points + shifts, blocks, cuts, bulges)
    # To flatten only the cells that fold would thicken their wall, so a wall retreats as a whole.
    wall = components(len(drawn), *Edges.of([thin, _thin_solids(bending)]).ends.T)
    for share in _RETREATS:
        if len(folded := _shrunk(division, bending, _FOLDED)):
            bending = replace(bending, nudges=_nudges(division, bending, skin, folded))
        retreats = np.isin(wall, wall[_shrunk(division, bending, _FOLDED).used_nodes()])
        if not bending.share[retreats].any():
            break
        bending = replace(bending, share=np.where(retreats, share, 1) * bending.share, nudges=0.0)
    return division, bending


def known_bulges(mesh: Mesh, drawn: Floats, edges: Edges) -> Floats:
    """Return the way from the middle of each edge to its arc. `drawn` are the nodes on the CAD's faces."""
    bulges = np.zeros((len(edges), 3))
    if len(mesh.arcs):
        rounding = 1e-9 * np.abs(drawn).max()
        nearest = scipy.spatial.KDTree(mesh.arcs[:, 0]).query(edges.middles(drawn), 1, 0, 2, rounding)[1]
        found = nearest < len(mesh.arcs)
        bulges[found] = mesh.arcs[nearest[found], 1] - mesh.arcs[nearest[found], 0]
    return bulges


def arcs_of_children(division: Division, bending: Bending) -> Floats:
    """Return the arcs of the new edges, as in a `Mesh`. They follow the parabolas of the old ones."""
    edges, drawn, bulges = bending.edges, bending.vertices, bending.kept_bulges
    arcs = [np.empty((0, 2, 3))]
    for group in (group for group in division.groups if group.pattern.kind.parent is None):
        pattern, kind = group.pattern, group.pattern.kind
        own = bulges[edges.at(group.nodes[:, edges_of(kind)])]
        if not (is_bent := own.any(axis=(1, 2))).any():
            continue
        first, second = (pattern.weights[end] for end in Edges.of([pattern.children]).ends.T)
        middles = (first + second) / 2
        straight = middles @ drawn[group.nodes[is_bent]]
        chords = straight + (bubbles(kind, first) + bubbles(kind, second)) / 2 @ own[is_bent]
        arcs.append(np.stack([chords, straight + bubbles(kind, middles) @ own[is_bent]], 2).reshape(-1, 2, 3))
    found = np.vstack(arcs)
    return found[(found[:, 0] != found[:, 1]).any(axis=1)]


def _shrunk(division: Division, bending: Bending, share: float) -> Cells:
    """Return the cells with a child that has less than a share of its flat size."""
    mesh, points = bending.mesh, np.add(*bending.placed(division))
    flat = division.prolongation @ mesh.points
    is_moved = np.append((points != flat).any(axis=1), False)
    parents = []
    for dimension in (2, 3):
        children = division.children[dimension]
        some = np.flatnonzero(is_moved[children.nodes].any(axis=1))
        shrunk = some[_growth(flat, points, children[some], dimension) < share]
        parents.append(mesh.cells[dimension][np.unique(division.parents[dimension][shrunk])])
    return Cells.concatenate(parents)


def _nudges(division: Division, bending: Bending, skin: Skin, folded: Cells) -> Floats:
    """Untangle the children of folded tetrahedra, by their nodes that lie on no face and in no other kind."""
    mesh, children = bending.mesh, division.children[3]
    tetrahedra = [nodes for kind, _, nodes in children.by_kind() if kind.name == "tetra"]
    is_near, is_fixed = np.zeros(len(mesh.points)), skin.is_curve.astype(float)
    is_near[folded.used_nodes()] = is_fixed[skin.edge] = 1
    is_free = (division.prolongation @ is_near > 0) & (division.bending @ is_fixed == 0)
    is_free[bending.edges.ends[is_fixed > 0]] = False
    is_free[children.nodes[children.nodes[:, 4:].max(axis=1, initial=-1) >= 0]] = False
    flat, bent = division.prolongation @ mesh.points, np.add(*bending.placed(division))
    return untangling_moves(flat, bent, np.vstack([np.empty((0, 4), int), *tetrahedra]), is_free)


def _thin_solids(bending: Bending) -> Cells:
    """Return the solids whose edges bulge by much of their least height."""
    mesh, edges = bending.mesh, bending.edges
    solids = mesh.cells[3] if len(mesh.cells[3]) or not mesh.is_flat else mesh.cells[2]
    own = edges.of_cells(solids)
    sags, lengths = (
        np.append(each, 0)[own].max(axis=1, initial=0)
        for each in (np.linalg.norm(bending.bulges, axis=1), edges.lengths(mesh.points))
    )
    return solids[sags * lengths ** (mesh.dimension - 1) > np.abs(fem.signed_measures(mesh.points, solids))]


def _growth(flat: Floats, bent: Floats, cells: Cells, dimension: int) -> Floats:
    """Return the size of each cell over that of its flat self. It is negative if the cell is inside out."""
    with np.errstate(all="ignore"):
        if dimension == 3:
            growth = fem.signed_measures(bent, cells) / fem.signed_measures(flat, cells)
        else:
            areas = [fem.nodal_measures(each, cells, Space()).sum(axis=1) for each in (bent, flat)]
            growth = areas[0] / areas[1] * np.sum(normals(bent, cells) * normals(flat, cells), axis=1)
    twistable = np.flatnonzero(np.sum(cells.nodes >= 0, axis=1) > dimension + 1)
    growth[twistable[fem.degenerate(bent, cells[twistable]) & ~fem.degenerate(flat, cells[twistable])]] = -1
    return growth
