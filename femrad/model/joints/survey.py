"""Find every place where two parts meet, or nearly meet, whatever joins them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Ints, Mask, assemble, join
from femrad.fem.proximity.edge_overlaps import find_edge_overlaps
from femrad.fem.proximity.face_overlaps import Walls, find_face_overlaps, find_screens
from femrad.fem.proximity.free_edges import FreeEdges, find_free_edges
from femrad.fem.proximity.overlaps import Overlaps
from femrad.fem.proximity.simplices import SKEW, Simplices, dot
from femrad.model.geometry.domain import Domain
from femrad.model.geometry.parts import Part
from femrad.model.joints.skin import Skin, build_skin
from femrad.model.joints.tolerances import Tolerances, find_tolerances

_WEDGE = 0.995
"""Flat faces at a smaller cosine make a wedge, such as a chamfer's, and not a joint that was left open."""


@dataclass(frozen=True)
class Outline:
    """The parts' `skin`, with its loose faces as `simplices`, and the free `edges` of the shells."""

    domain: Domain
    parts: list[Part]
    skin: Skin
    simplices: Simplices
    edges: FreeEdges
    tolerances: Tolerances

    @cached_property
    def part_of_simplex(self) -> Ints:
        return self.skin.part[self.simplices.face]

    @cached_property
    def thicknesses(self) -> Floats:
        """That of each shell that conducts, and 0 for any other part."""
        return np.array([part.thickness * (part.table == "shells") for part in self.parts])

    @cached_property
    def is_gas(self) -> Mask:
        return np.array([part.is_transparent for part in self.parts])

    def widths(self, pieces: Overlaps) -> Floats:
        """Return the width of the joint along pieces of edges, or 1 for pieces of faces."""
        mine, theirs = self.thicknesses[self.part_of_simplex[pieces.simplices]].T
        butting = (pieces.along[:, 1] >= 0) & (theirs > 0)
        return np.where(pieces.along[:, 0] < 0, 1, np.where(butting, np.minimum(mine, theirs), mine))


@dataclass(frozen=True)
class Meetings:
    """Meeting m is between the skin's two `faces[m]`, or `along` the free edges that are not -1 there.

    The first are whole faces that have the same nodes. The pieces `of_faces` follow, and then those
    `of_edges`. A meeting is `by_nodes` if the mesh joins it, and `clad` if a shell lies between its solids.
    `gaps` are the widest in each, and negative in an overlap.
    """

    of_faces: Overlaps
    of_edges: Overlaps
    faces: Ints
    parts: Ints
    along: Ints
    areas: Floats
    gaps: Floats
    centres: Floats
    by_nodes: Mask
    clad: Mask
    is_wedge: Mask

    def __len__(self) -> int:
        return len(self.areas)

    @cached_property
    def narrowest(self) -> Floats:
        """The least gap or overlap in each meeting."""
        whole = np.zeros(len(self) - len(self.of_faces) - len(self.of_edges))
        return np.concatenate([whole, self.of_faces.narrowest, self.of_edges.narrowest])

    def by_kind(self, values: np.ndarray) -> list[np.ndarray]:
        """Split one value for each meeting into those of whole faces, of their pieces, and of edges."""
        return np.split(values, len(self) - np.cumsum([len(self.of_edges), len(self.of_faces)])[::-1])


def build_outline(domain: Domain, parts: list[Part]) -> Outline:
    skin = build_skin(domain, parts)
    points, leeway = domain.true_walls()
    simplices = Simplices(points, skin.cells[np.arange(skin.loose)], leeway)
    part = skin.part[simplices.face]
    edges = find_free_edges(simplices, ((skin.solid_face < 0) & ~skin.back)[simplices.face], part)
    return Outline(domain, parts, skin, simplices, edges, find_tolerances(simplices, part, parts))


def find_meetings(outline: Outline, reach: Floats) -> Meetings:
    """`reach` is the widest gap of interest between each pair of parts."""
    domain, skin, simplices = outline.domain, outline.skin, outline.simplices
    rounding = outline.tolerances.rounding
    walls = Walls(simplices, outline.part_of_simplex, skin.depth[simplices.face], reach + rounding, rounding)
    conducting_shell = outline.thicknesses[skin.part] > 0

    shared, shared_clad, identity = _shared_faces(outline, conducting_shell)
    of_faces = find_face_overlaps(walls)
    of_faces = of_faces[np.not_equal(*identity[simplices.face[of_faces.simplices.T]])]
    of_faces, by_nodes = _joined_by_nodes(outline, _on_one_side(outline, of_faces))
    hidden, clad = _screened(walls, of_faces, conducting_shell[simplices.face])
    of_faces = of_faces[~hidden]
    of_edges = find_edge_overlaps(
        walls, outline.edges, conducting_shell[simplices.face[outline.edges.simplex]]
    )
    of_edges = of_edges[of_edges.measures(domain.space) > 0]

    whole = skin.cells[shared[:, 0]]
    loose = of_faces, of_edges
    faces = np.vstack([shared, *(simplices.face[each.simplices] for each in loose)])
    edge_parts = outline.part_of_simplex[of_edges.simplices]
    tilted = -dot(*simplices.normals[of_faces.simplices.T]) < _WEDGE
    return Meetings(
        of_faces,
        of_edges,
        faces,
        skin.part[faces],
        np.vstack([np.full_like(shared, -1), *(each.along for each in loose)]),
        np.concatenate(
            [
                fem.nodal_measures(domain.points, whole, domain.space).sum(axis=1),
                *(each.measures(domain.space) * outline.widths(each) for each in loose),
            ]
        ),
        np.concatenate([np.zeros(len(shared)), *(each.widest * np.sign(each.gaps.sum(1)) for each in loose)]),
        np.vstack([whole.centres(domain.points), *(each.centres for each in loose)]),
        np.concatenate(
            [
                np.array([part.shares_nodes for part in outline.parts])[skin.part[shared]].all(axis=1),
                by_nodes[~hidden],
                _are_nodes_of(outline, outline.edges.nodes[of_edges.along[:, 0]], edge_parts[:, 1])
                & np.not_equal(*edge_parts.T),
            ]
        ),
        np.concatenate([shared_clad, clad[~hidden], np.zeros(len(of_edges), bool)]),
        np.concatenate(
            [np.zeros(len(shared), bool), tilted & ~of_faces.curved, np.zeros(len(of_edges), bool)]
        ),
    )


def _shared_faces(outline: Outline, conducting_shell: Mask) -> tuple[Ints, Mask, Ints]:
    """Pair the faces (n, 2) that have the same nodes and look at each other.

    Also mark the pairs of solids with a shell between them, and number all faces by their nodes.
    """
    skin = outline.skin
    identity = skin.cells.identities()[1]
    pairs = np.column_stack(join(identity, identity))
    pairs = pairs[np.less(*skin.part[pairs.T])]
    pairs = pairs[dot(*(outline.domain.normals(skin.cells[side]) for side in pairs.T)) < 0]
    has_shell = np.bincount(identity, conducting_shell) > 0
    return pairs, has_shell[identity[pairs[:, 0]]] & (skin.solid_face[pairs] >= 0).all(axis=1), identity


def _on_one_side(outline: Outline, pieces: Overlaps) -> Overlaps:
    """Two shells in one place meet twice, front to back and back to front. Keep one of the two.

    The smaller shell is taken to lie on the side where the rest of it is, as the foot of a bracket does.
    """
    tolerances, simplices = outline.tolerances, outline.simplices
    parts = outline.part_of_simplex[pieces.simplices]
    rounding = tolerances.rounding[tuple(parts.T)]
    sheets = (outline.skin.depth[simplices.face[pieces.simplices]] == 0).all(axis=1)
    every, smaller = np.arange(len(pieces)), tolerances.radii[parts].argmin(axis=1)
    simplex = pieces.simplices[every, smaller]
    behind = dot(pieces.centres - tolerances.centres[parts[every, smaller]], simplices.normals[simplex])
    is_chosen = np.where(np.abs(behind) > rounding, behind, dot(simplices.normals[simplex], SKEW)) > 0
    return pieces[~sheets | np.where(pieces.widest > rounding, pieces.gaps.sum(axis=1) > 0, is_chosen)]


def _joined_by_nodes(outline: Outline, pieces: Overlaps) -> tuple[Overlaps, Mask]:
    """Mark the pieces of faces that have all their nodes in common, but are cut in different ways.

    Such faces have no gap, even if they are warped. Within one part they are no joint, and are left out.
    """
    nodes = outline.simplices.nodes[pieces.simplices]
    parts = outline.part_of_simplex[pieces.simplices]
    one_part = np.equal(*parts.T)
    common = np.sum(nodes[:, 0, :, None] == nodes[:, 1, None], axis=(1, 2))
    joined = _are_nodes_of(outline, nodes[:, 0], parts[:, 1]) & _are_nodes_of(
        outline, nodes[:, 1], parts[:, 0]
    )
    joined &= common >= 2
    pieces = replace(pieces, gaps=pieces.gaps * ~joined[:, None])
    return pieces[~(joined & one_part)], joined[~(joined & one_part)]


def _are_nodes_of(outline: Outline, nodes: Ints, part: Ints) -> Mask:
    """Mark the rows of nodes that all have their temperature in common with a part."""
    if not len(part):
        return np.zeros(0, bool)
    skin = outline.skin
    conducts = np.array([each.shares_nodes for each in outline.parts])
    face, corner = np.nonzero((skin.cells.nodes >= 0) & conducts[skin.part, None])
    shape = len(outline.parts), len(outline.domain.points)
    has = assemble(1.0, skin.part[face], skin.cells.nodes[face, corner], shape)
    return np.all(has[np.repeat(part, nodes.shape[1]), nodes.ravel()].reshape(nodes.shape) > 0, axis=1)


def _screened(walls: Walls, pieces: Overlaps, conducting_shell: Mask) -> tuple[Mask, Mask]:
    """Mark the pieces that reach past a nearer face, and those between solids that reach past a shell."""
    behind, screen = find_screens(walls, pieces)
    gaps = pieces.gaps.mean(axis=1)
    rounding = walls.rounding[tuple(walls.part[pieces.simplices[behind].T])]
    farther = np.abs(gaps[behind]) - np.abs(gaps[screen])
    has_shell = np.logical_or(*conducting_shell[pieces.simplices.T])
    clad = (np.abs(farther) <= rounding) & has_shell[screen] & ~has_shell[behind]
    hidden, is_clad = (
        np.bincount(behind[which], minlength=len(pieces)) > 0 for which in (farther > rounding, clad)
    )
    return hidden, is_clad
