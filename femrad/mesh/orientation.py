"""Which way cells are wound, and which way faces look."""

import numpy as np

from femrad._arrays import Floats, Ints, Mask, components
from femrad.mesh.cells import Cells


def wound_positively(points: Floats, solids: Cells) -> Cells:
    """The solids with those that are inside out turned, so that all their faces look outward."""
    inverted = np.zeros(len(solids), bool)
    for kind, where, nodes in solids.by_kind():
        # The best affine fit from the reference cell has the sign of the cell's volume.
        reference = np.array(kind.corners) - np.mean(kind.corners, axis=0)
        corners = (points[nodes] - points[nodes[:, :1]])[..., : kind.dimension]
        inverted[where] = np.linalg.det(reference.T @ corners) < 0
    return solids.flipped(inverted)


def normals(points: Floats, faces: Cells) -> Floats:
    """Unit vectors out of the fronts of lines (in the x-y plane), triangles or quads."""
    vectors = np.empty((len(faces), 3))
    for kind, where, nodes in faces.linear().by_kind():
        p = points[nodes]
        if kind.dimension == 1:
            vectors[where] = np.cross([0.0, 0.0, 1.0], p[:, 1] - p[:, 0])
        else:
            vectors[where] = np.cross(p[:, 2] - p[:, 0], p[:, -1] - p[:, 1])
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def rims(faces: Cells) -> tuple[Cells, Ints, Mask]:
    """The edges of polygons or the ends of lines, the face of each, and the sense in which it is met.

    Two neighbours are wound alike when they meet their common rim in opposite senses.
    """
    edges, owner = faces.faces()
    if edges.nodes.shape[1] == 1:
        return edges, owner, edges.nodes[:, 0] == faces.nodes[owner, 0]
    return edges, owner, edges.nodes[:, 0] < edges.nodes[:, 1]


def agree_with_majority(faces: Cells) -> tuple[Cells, Ints, bool]:
    """Wind each connected sheet as most of its faces are wound.

    A sheet ends where three or more faces meet. Return the faces, the sheet of each, and whether every
    sheet has two sides; a Moebius strip is left as it came.
    """
    count = len(faces)
    edges, owner, sense = rims(faces)
    _, edge = edges.identities()
    inner = np.flatnonzero(np.bincount(edge)[edge] == 2)
    a, b = inner[np.argsort(edge[inner], kind="stable")].reshape(-1, 2).T
    # Vertex i of the graph is the front of face i, and vertex count + i its back.
    clash = np.where(sense[a] == sense[b], count, 0)
    first = np.concatenate([owner[a], owner[a] + count])
    second = np.concatenate([owner[b] + clash, owner[b] + count - clash])
    side = components(2 * count, first, second)
    front, back = side[:count], side[count:]
    votes = np.bincount(front, minlength=2 * count)
    outvoted = (votes[back] > votes[front]) | ((votes[back] == votes[front]) & (back < front))
    sheet = np.unique(np.minimum(front, back), return_inverse=True)[1]
    return faces.flipped(outvoted), sheet, bool(np.all(front != back))


def turned_towards(points: Floats, faces: Cells, sheet: Ints, target: Floats) -> Cells | None:
    """Turn each sheet's front to a point, or return None if the point sees a sheet edge-on.

    The face that the point sees most brightly speaks for its sheet.
    """
    sight = target - faces.centres(points)
    distance = np.maximum(np.linalg.norm(sight, axis=1), 1e-100)
    cosine = np.einsum("ij,ij->i", normals(points, faces), sight) / distance
    brightness = np.where(np.abs(cosine) > 1e-6, np.abs(cosine) / distance**2, 0)
    order = np.lexsort((-brightness, sheet))
    speaker = order[np.unique(sheet[order], return_index=True)[1]]
    return faces.flipped(cosine[speaker][sheet] < 0) if brightness[speaker].all() else None
