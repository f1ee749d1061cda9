"""Where the CAD's curved faces pass the middles of linear edges. Refinement puts new nodes there."""

from contextlib import suppress
from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.mesh.cad.surface.triangles import Surface
from femrad.mesh.cad.surface.triangulation import edges_of

_STRAIGHT = 1e-7
"""An edge that misses the face by less than this share of its length lies in it."""
_FARTHEST = 0.3
"""A point that lies farther off, in lengths of the edge, is not on the edge's own arc."""
_VERTICES = {1: 2, 2: 3, 3: 4}
"""By Gmsh's number for a linear line, triangle and quad."""


def arcs_of_surface(surface: Surface) -> Floats:
    ends = np.vstack([surface.lines, edges_of(surface.triangles)])
    return _arcs(surface.points, ends, np.vstack([surface.line_middles, surface.middles.reshape(-1, 3)]))


def arcs_in_gmsh(model: Any) -> Floats:
    """Return those of the model's own mesh. An entity on which Gmsh finds no nearest points gets none."""
    tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
    points = np.zeros((int(tags.max(initial=0)) + 1, 3))
    points[tags] = np.reshape(coordinates, (-1, 3))
    all_ends, middles = [np.empty((0, 2), int)], [np.empty((0, 3))]
    for entity in (*model.getEntities(1), *model.getEntities(2)):
        if model.getType(*entity) in ("Line", "Plane", "Discrete curve", "Discrete surface"):
            continue
        for code, _, nodes in zip(*model.mesh.getElements(*entity), strict=True):
            if code in _VERTICES:
                cells = np.reshape(nodes, (-1, _VERTICES[code])).astype(int)
                ends = np.unique(np.sort(np.stack([cells, np.roll(cells, 1, 1)], 2).reshape(-1, 2)), axis=0)
                with suppress(Exception):  # Gmsh raises nothing more exact
                    nearest = model.getClosestPoint(*entity, points[ends].mean(axis=1).ravel())[0]
                    middles.append(np.reshape(nearest, (len(ends), 3)))
                    all_ends.append(ends)
    return _arcs(points, np.vstack(all_ends), np.vstack(middles))


def _arcs(points: Floats, ends: Ints, middles: Floats) -> Floats:
    """The first entry for an edge counts, so those of curves must come before those of faces."""
    ends, first = np.unique(np.sort(ends, axis=1), axis=0, return_index=True)
    chords = points[ends].mean(axis=1)
    sags = np.linalg.norm(middles[first] - chords, axis=1)
    lengths = np.linalg.norm(points[ends[:, 1]] - points[ends[:, 0]], axis=1)
    return np.stack([chords, middles[first]], axis=1)[
        (sags > _STRAIGHT * lengths) & (sags < _FARTHEST * lengths)
    ]
