"""Cells that were made outside Gmsh's model, and how they are put into it to be saved."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints, number_rows
from femrad.mesh.cad.parts.shapes import Part
from femrad.mesh.cad.surface.triangles import Surface
from femrad.mesh.cad.surface.triangulation import edges_of
from femrad.mesh.midside import carried_inward

_EDGES = {
    1: [[0, 1]],
    2: [[0, 1], [1, 2], [2, 0]],
    3: [[0, 1], [1, 2], [2, 0], [0, 3], [2, 3], [1, 3]],
}
"""Those of a simplex of each dimension, in the order of Gmsh's mid-side nodes."""
_TYPES = {(0, 1): 15, (1, 2): 1, (1, 3): 8, (2, 3): 2, (2, 6): 9, (3, 4): 4, (3, 10): 11}
"""Gmsh's numbers, by dimension and number of nodes."""


@dataclass(frozen=True)
class Piece:
    """Simplices that share their nodes, by the dimension and the tag of the entity that they fill.

    `moved` and `arcs` are as in a `Mesh`.
    """

    points: Floats
    cells: dict[tuple[int, int], Ints]
    moved: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    arcs: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))

    def within(self, parts: list[Part]) -> "Piece":
        """Return the cells of some parts, and those of their faces."""
        kept = {entity for part in parts for entity in (part.entity, *((2, tag) for tag in part.faces))}
        return replace(self, cells={entity: nodes for entity, nodes in self.cells.items() if entity in kept})


def quadratic(piece: Piece, surface: Surface) -> Piece:
    """Give each edge a mid-side node. It lies on the CAD's face or curve, if the edge is on one."""
    blocks = {key: nodes for key, nodes in piece.cells.items() if key[0]}
    edges = np.vstack([nodes[:, _EDGES[key[0]]].reshape(-1, 2) for key, nodes in blocks.items()])
    count = len(edges)
    edges = np.sort(np.vstack([edges, edges_of(surface.triangles), surface.lines]), axis=1)
    first, number = number_rows(edges)
    chords = piece.points[edges[first]].mean(axis=1)
    middles = chords.copy()
    middles[number[count:]] = np.vstack([surface.middles.reshape(-1, 3), surface.line_middles])

    sizes = [len(nodes) * len(_EDGES[key[0]]) for key, nodes in blocks.items()]
    cells = dict(piece.cells)
    for (key, nodes), own in zip(
        blocks.items(), np.split(number[:count], np.cumsum(sizes)[:-1]), strict=True
    ):
        cells[key] = np.hstack([nodes, len(piece.points) + own.reshape(len(nodes), -1)])
    points, straight = np.vstack([piece.points, middles]), np.vstack([piece.points, chords])
    if solids := [nodes for key, nodes in cells.items() if key[0] == 3]:
        free = np.arange(len(points)) >= len(piece.points)
        on_faces, on_curves = np.split(len(piece.points) + number[count:], [3 * len(surface.triangles)])
        normals = np.zeros(points.shape)
        normals[on_faces] = np.repeat(_plane_normals(surface), 3, axis=0)
        # The rim of a thin tube is a plane, and its inner edges must bend too. They slide within it.
        slides = np.linalg.norm(normals, axis=1) > 0
        slides[on_curves] = free[on_curves] = free[on_faces] = False
        bulges = carried_inward(straight, points - straight, np.vstack(solids), free | slides)
        bulges -= slides[:, None] * normals * (normals * bulges).sum(axis=1, keepdims=True)
        points = straight + carried_inward(straight, bulges, np.vstack(solids), free)
    return Piece(points, cells)


def _plane_normals(surface: Surface) -> Floats:
    """Return the unit normal of each triangle on a plane, and zero for the others."""
    sides = np.diff(surface.points[surface.triangles], axis=1)
    normals = np.cross(sides[:, 0], sides[:, 1])
    return np.where(surface.is_flat[:, None], normals / np.linalg.norm(normals, axis=1, keepdims=True), 0)


def put_into(model: Any, pieces: list[Piece]) -> None:
    """Replace the model's mesh by the pieces, which share no node with each other."""
    model.mesh.clear()
    # Gmsh saves only what is in a group, and each call that adds cells costs it a pass over all nodes.
    start, lowest = 1, min(dimension for dimension, _ in model.getPhysicalGroups())
    for piece in pieces:
        if not piece.cells:
            continue
        used = np.unique(np.concatenate([nodes.ravel() for nodes in piece.cells.values()]))
        model.mesh.addNodes(*max(piece.cells), start + np.arange(len(used)), piece.points[used].ravel())
        for (dimension, tag), nodes in piece.cells.items():
            if dimension < lowest:
                continue
            code = _TYPES[dimension, nodes.shape[1]]
            model.mesh.addElementsByType(tag, code, [], start + np.searchsorted(used, nodes.ravel()))
        start += len(used)
