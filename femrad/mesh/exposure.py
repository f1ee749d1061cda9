"""Which faces of solids lie open to the void."""

import numpy as np

from femrad._arrays import Ints, Mask
from femrad.mesh.cells import Cells


def exposure(faces: Cells) -> tuple[Mask, Ints]:
    """Given every face of every solid: which are outer, and how many solids share each.

    A quad that lies against two triangles on its own four nodes is not outer, and nor are they. That is how
    some meshers join hexahedra to tetrahedra.
    """
    _, number = faces.identities()
    sharing = np.bincount(number)[number]
    outer, corners = sharing == 1, (faces.nodes >= 0).sum(axis=1)
    quads, triangles = (np.flatnonzero(outer & (corners == count)) for count in (4, 3))
    if len(quads) and len(triangles):
        halves = faces.nodes[quads][:, [(0, 1, 2), (0, 2, 3), (1, 2, 3), (1, 3, 0)]]
        half, triangle = Cells.of("triangle", halves.reshape(-1, 3)).match(faces[triangles])
        covered = np.bincount(half // 4)[half // 4] == 2
        outer[quads[half[covered] // 4]] = outer[triangles[triangle[covered]]] = False
    return outer, sharing
