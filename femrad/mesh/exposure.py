"""Which faces of solids lie open to the void."""

import numpy as np

from femrad._arrays import Ints, Mask
from femrad.mesh.cells import Cells


def exposure(faces: Cells) -> tuple[Mask, Ints, Mask]:
    """Of every solid's outward faces: which are outer, how many solids share each, and which are folds.

    A fold has both its solids on one side.

    A quad that lies against two triangles on its own four nodes is not outer, and nor are they. That is how
    some meshers join hexahedra to tetrahedra.
    """
    faces = faces.linear()
    _, number = faces.identities()
    sharing = np.bincount(number)[number]
    outer, corners = sharing == 1, (faces.nodes >= 0).sum(axis=1)
    quads, triangles = (np.flatnonzero(outer & (corners == count)) for count in (4, 3))
    if len(quads) and len(triangles):
        halves = faces.nodes[quads][:, [(0, 1, 2), (0, 2, 3), (1, 2, 3), (1, 3, 0)]]
        half, triangle = Cells.of("triangle", halves.reshape(-1, 3)).match(faces[triangles])
        covered = np.bincount(half // 4)[half // 4] == 2
        outer[quads[half[covered] // 4]] = outer[triangles[triangle[covered]]] = False
    return outer, sharing, (sharing == 2) & (np.bincount(number, _senses(faces.nodes, corners))[number] != 1)


def _senses(nodes: Ints, corners: Ints) -> Mask:
    """A bit for each face that changes when it is wound the other way, wherever its list of nodes starts."""
    if nodes.shape[1] <= 2:
        return nodes[:, 0] < nodes[:, -1]
    highest, every = nodes.argmax(axis=1), np.arange(len(nodes))
    return nodes[every, (highest + 1) % corners] < nodes[every, (highest - 1) % corners]
