"""The faces that give a mesh its shape, and the edges at which they bend or end."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, Mask
from femrad.mesh import Cells, Mesh
from femrad.mesh.exposure import exposure
from femrad.refinement.edges import Edges

FLAT = 1e-5
"""A smaller turn, in radians, is the rounding of a file in single precision."""
_CREASE = np.radians(40)
"""A larger turn is a crease. It lies between the 36 degrees of ten cells to a circle, and a chamfer's 45."""
_UNLIKE = 3
"""Where one cell is this many times as wide as the next, the turn between them is the narrow one's."""
_REGULAR_CREASE, _ALIKE = np.radians(48), 1.25
"""Cells of nearly one width may turn by a little more, as do eight to a circle."""


def is_smooth(turn: Floats, first: Floats, second: Floats) -> Mask:
    """Tell whether cells of these widths, which turn by an angle, stand for one smooth curve."""
    ratio = np.maximum(first, second) / np.maximum(np.minimum(first, second), 1e-300)
    is_regular = (turn < _REGULAR_CREASE) & (ratio < _ALIKE)
    return (turn < FLAT) | ((turn < _CREASE) & (ratio < _UNLIKE)) | is_regular


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def angle_between(first: Floats, second: Floats) -> Floats:
    return np.arctan2(np.linalg.norm(np.cross(first, second), axis=-1), np.sum(first * second, axis=-1))


@dataclass(frozen=True)
class Skin:
    """The `faces` are the sheets, the outsides of the solids, and the borders between their regions.

    Side s of a face runs between `ends[s]`, along `edge[s]`, and belongs to `face[s]`. The two sides in a
    column of `smooth` meet without a crease, at the angle `turn`. `is_curve` marks the edges at which a face
    ends, a crease runs, or regions meet, and those that are lines of the mesh.
    """

    faces: Cells
    ends: Ints
    edge: Ints
    face: Ints
    smooth: Ints
    turn: Floats
    is_curve: Mask


def skin_of(mesh: Mesh, points: Floats, edges: Edges) -> Skin:
    faces, labels = _faces(mesh)
    sides, face = faces.faces()
    ends = sides.nodes[:, :2] if len(sides) else np.empty((0, 2), int)
    edge = edges.at(ends)
    inner = np.flatnonzero(np.bincount(edge, minlength=1)[edge] == 2)
    pairs = inner[np.argsort(edge[inner], kind="stable")].reshape(-1, 2).T

    along = unit(points[ends[:, 1]] - points[ends[:, 0]])
    inward = faces.centres(points)[face] - points[ends[:, 0]]
    inward -= along * np.sum(inward * along, axis=1, keepdims=True)
    # The centre of a triangle lies a third of the way across it, and that of a quad halfway.
    widths = np.linalg.norm(inward, axis=1) * np.where(np.sum(faces.nodes >= 0, axis=1) == 3, 3, 2)[face]
    turn = angle_between(inward[pairs[0]], -inward[pairs[1]])
    kept = is_smooth(turn, widths[pairs[0]], widths[pairs[1]])
    smooth = pairs[:, kept]

    is_curve = np.zeros(len(edges), bool)
    is_curve[edge] = True
    is_curve[edge[smooth[0]]] = labels[face[smooth[0]]] != labels[face[smooth[1]]]
    is_curve[edges.of_cells(mesh.cells[1])] = True
    return Skin(faces, ends, edge, face, smooth, turn[kept], is_curve)


def _faces(mesh: Mesh) -> tuple[Cells, Ints]:
    """Return the faces, with labels that are equal where they lie in the same regions."""
    solid_faces, solid = mesh.cells[3].linear().faces()
    both = Cells.concatenate([mesh.cells[2].linear(), solid_faces])
    if not len(both):
        return both, np.empty(0, int)
    first, number = both.identities()
    of_solid, of_face = _labels(mesh, 3)[solid], number[len(mesh.cells[2]) :]
    low, high = np.full(len(first), len(mesh.cells[3])), np.full(len(first), -1)
    np.minimum.at(low, of_face, of_solid)
    np.maximum.at(high, of_face, of_solid)
    is_skin = low != high
    if len(solid_faces):
        is_skin[of_face[exposure(solid_faces)[0]]] = True
    named = np.full(len(first), -1)
    named[number[: len(mesh.cells[2])]] = _labels(mesh, 2)
    labels = np.unique(np.column_stack([low, high, named])[is_skin], axis=0, return_inverse=True)[1]
    return both[first[is_skin]], labels.ravel()


def _labels(mesh: Mesh, dimension: int) -> Ints:
    """Number the cells by the set of regions that hold them. Those made for a deck's loads shape nothing."""
    labels, count = np.zeros(len(mesh.cells[dimension]), int), 1
    for name, members in mesh.regions[dimension].items():
        if name not in mesh.made:
            old, new = np.unique(labels[members], return_inverse=True)
            labels[members] = count + new
            count += len(old)
    return np.unique(labels, return_inverse=True)[1]
