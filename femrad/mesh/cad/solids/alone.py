"""One part, meshed by Gmsh's own methods without regard to its neighbours. This is the last resort."""

from dataclasses import replace
from typing import Any

import numpy as np

from femrad.mesh.cad.generation import MeshingError, generate
from femrad.mesh.cad.journal import Journal
from femrad.mesh.cad.parts.shapes import Part
from femrad.mesh.cad.parts.volumes import TOLERANCE, meshed_measure
from femrad.mesh.cad.solids.pieces import Piece
from femrad.mesh.cad.surface.arcs import arcs_in_gmsh

_TRIES = ((6, 1, 24, 1.0), (1, 10, 40, 0.6), (1, 1, 12, 0.8), (5, 10, 64, 0.3))
"""Gmsh's algorithms for faces and for solids, the cells to a circle, and the share of the part's size."""
_SMALLEST = 1 / 30
"""Of the size. Without a least size, a cusp asks for ever smaller cells."""
_USELESS = 0.1
"""Cells that miss this share of the part's volume are not that part, as when a face has been left out."""
_SECONDS = 60


def meshed_alone(model: Any, part: Part, size: float, order: int, journal: Journal) -> Piece | None:
    """Return the first mesh with the part's volume, or else the nearest to it."""
    best, least = None, _USELESS
    model.setVisibility(model.getEntities(), 0)
    model.setVisibility([(part.dimension, tag) for tag in part.tags], 1, recursive=True)
    for number, (on_faces, in_solids, round_, share) in enumerate(_TRIES):
        if not journal.allows(name := f"part {part.dimension} {part.tag} try {number}"):
            continue
        options = {
            "Algorithm": on_faces,
            "Algorithm3D": in_solids,
            "MeshSizeMax": share * size,
            "MeshSizeMin": share * size * _SMALLEST,
            "MeshSizeFromCurvature": round_,
            "MeshOnlyVisible": 1,
            "MeshOnlyEmpty": 0,
            "MaxRetries": 10,
            "ElementOrder": order,
        }
        model.mesh.clear()
        try:
            with journal.step(name, _SECONDS):
                generate(model, part.dimension, options)
        except MeshingError:
            continue
        measure = sum(meshed_measure(model, part.dimension, tag) for tag in part.tags)
        if (error := abs(measure / part.measure - 1)) < least:
            best, least = replace(_piece(model, part), arcs=arcs_in_gmsh(model)), error
        if least < TOLERANCE:
            break
    return best


def _piece(model: Any, part: Part) -> Piece:
    tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
    points = np.zeros((int(tags.max()) + 1, 3))
    points[tags] = np.reshape(coordinates, (-1, 3))
    cells = {}
    for entity in {*((part.dimension, tag) for tag in part.tags), *((2, face) for face in part.faces)}:
        for _, own, nodes in zip(*model.mesh.getElements(*entity), strict=True):
            cells[entity] = np.reshape(nodes, (len(own), -1)).astype(int)
    return Piece(points, cells)
