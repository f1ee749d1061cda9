"""All parts as one mesh, in which those that touch share their nodes. Faults are mended by refining there."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from femrad._arrays import Floats, Ints
from femrad.mesh.builder import by_tag
from femrad.mesh.cad.journal import Journal
from femrad.mesh.cad.parts.shapes import Part
from femrad.mesh.cad.parts.volumes import TOLERANCE
from femrad.mesh.cad.solids.pieces import Piece, quadratic
from femrad.mesh.cad.solids.tetrahedra import GRADED, METHODS, Boundary, Filling, clashes, filled
from femrad.mesh.cad.surface.arcs import arcs_of_surface
from femrad.mesh.cad.surface.sag import sag_offsets
from femrad.mesh.cad.surface.sizing import Sizing
from femrad.mesh.cad.surface.triangles import Surface, SurfaceMesher

_MOST_ROUNDS = 7
_AIM = 0.8 * TOLERANCE
_MOST_FOR_VOLUME = 3
"""Refinements of one part for its volume's sake. If these do not help, the CAD's own figure is in doubt."""
_MOST_FOR_FAULT = 4
"""Refinements of one part that fails. If these do not help, its faces touch or cross in the CAD itself."""
_WITHIN_THICK_WALLS = 0.7
"""Of a part's size. Inner nodes do not radiate, so they are a cheap way to follow heat that spreads."""
_FEW_FACES = 20
_MOST_GROWTH, _SPARE_TRIANGLES = 1.5, 20_000
"""Refining ends once the triangles exceed their first number by this factor, and by this many more."""


@dataclass(frozen=True)
class _Fault:
    """A part has no cells because of these faces, at about this place."""

    faces: list[int]
    place: Floats


def meshed_together(
    model: Any, sizing: Sizing, wholes: list[list[Part]], order: int, journal: Journal
) -> tuple[Piece, dict[Part, Floats]]:
    """Return the cells, and the place of the fault in each part that has none.

    Each of the `wholes` is what the user knows as one part. Overlaps may have divided it into several.
    """
    shapes = sizing.shapes
    mesher = SurfaceMesher(model, sizing, journal)
    filler = _Filler(sizing, journal)
    refinements, for_volume, for_fault = Counter[tuple[int, int]](), Counter[Part](), Counter[Part]()
    best, most = None, 0.0
    for _ in range(_MOST_ROUNDS):
        surface = mesher.mesh(refinements)
        most = most or _MOST_GROWTH * len(surface.triangles) + _SPARE_TRIANGLES
        if len(surface.triangles) > most:
            break
        points = surface.points + (sag_offsets(surface) if order == 1 else 0)
        results = {part: filler.fill(part, surface, points) for part in shapes.parts}
        faults = {part: result for part, result in results.items() if isinstance(result, _Fault)}
        for_fault.update(faults.keys())
        coarse = {(2, f) for part in faults if for_fault[part] <= _MOST_FOR_FAULT for f in faults[part].faces}
        excess = {p: r[1].volume - p.measure for p, r in results.items() if not isinstance(r, _Fault)}
        errors = []
        for whole in (each for each in wholes if order == 1 and faults.keys().isdisjoint(each)):
            errors.append(abs(sum(excess[part] for part in whole)) / sum(part.measure for part in whole))
            worst = max(abs(excess[part]) for part in whole)
            for part in (each for each in whole if errors[-1] > _AIM and abs(excess[each]) > worst / 4):
                if for_volume[part] < _MOST_FOR_VOLUME:
                    for_volume[part] += 1
                    coarse |= _curved(sizing, part)
        # Refining one part may spoil another, so the last round need not be the best.
        score = (len(faults), sum(max(error - _AIM, 0) for error in errors))
        if best is None or score < best[0]:
            best = score, surface, points, results, faults
        if not coarse:
            break
        refinements.update(coarse)

    assert best is not None
    _, surface, points, results, faults = best
    piece = _joined(surface, points, {p: r for p, r in results.items() if not isinstance(r, _Fault)})
    if order == 2 and piece.cells:
        piece = quadratic(piece, surface)
    return piece, {part: fault.place for part, fault in faults.items()}


def _curved(sizing: Sizing, part: Part) -> set[tuple[int, int]]:
    """Return the faces and curves of a part that flat cells cannot follow."""
    shapes = sizing.shapes
    faces = {(2, tag) for tag in part.faces if shapes.faces[tag].kind != "Plane"}
    curves = {curve for tag in part.faces for curve in shapes.faces[tag].curves}
    return faces | {(1, tag) for tag in curves if shapes.curves[tag].turning}


class _Filler:
    """Fills parts with cells, and remembers those whose faces have not changed since."""

    def __init__(self, sizing: Sizing, journal: Journal) -> None:
        self._sizing = sizing
        self._journal = journal
        self._known: dict[Part, tuple[bytes, Filling | _Fault]] = {}

    def fill(self, part: Part, surface: Surface, points: Floats) -> tuple[Ints, Filling] | _Fault:
        """Return the surface's nodes that the part uses, and its cells."""
        faces = [*part.faces, *part.embedded]
        if unmeshed := [tag for tag in faces if tag in surface.unmeshed]:
            return _Fault(unmeshed, surface.unmeshed[unmeshed[0]])
        own = np.isin(surface.faces, faces)
        nodes, triangles = np.unique(surface.triangles[own], return_inverse=True)
        shared = [tag for tag in faces if self._sizing.shapes.faces[tag].parts != [part]]
        boundary = Boundary(
            points[nodes],
            triangles.reshape(-1, 3),
            surface.faces[own],
            part.embedded,
            np.isin(surface.faces[own], shared),
        )
        key = hashlib.sha256(boundary.points.tobytes() + boundary.triangles.tobytes()).digest()
        if part not in self._known or self._known[part][0] != key:
            self._known[part] = key, self._solid(part, boundary) if part.dimension == 3 else _sheet(boundary)
        result = self._known[part][1]
        return result if isinstance(result, _Fault) else (nodes, result)

    def _solid(self, part: Part, boundary: Boundary) -> Filling | _Fault:
        centres = boundary.points[boundary.triangles].mean(axis=1)
        if (clashing := clashes(boundary)).any():
            return _Fault(np.unique(boundary.faces[clashing]).tolist(), centres[clashing][0])
        size, methods = self._sizing.sizes[part], list(range(len(METHODS)))
        if self._sizing.thick.keys() & set(part.faces):
            size *= _WITHIN_THICK_WALLS
            if len(part.faces) <= _FEW_FACES:
                methods.sort(key=lambda method: method != GRADED)
        places: Floats = np.empty((0, 3))
        seconds = 10 + 1e-3 * (len(centres) + 5 * part.measure / size**3)
        for method in methods:
            # Faces that crash the usual method crash the others too.
            name = f"solid {part.tag}" + " graded" * (method == GRADED)
            if not self._journal.allows(name, f"solid {part.tag}"):
                continue
            with self._journal.step(name, seconds):
                result = filled(boundary, size, method)
            if isinstance(result, Filling):
                return result
            places = places if len(places) else result
        if not len(places):
            return _Fault(part.faces, part.box.mean(axis=0))
        nearest = scipy.spatial.KDTree(centres).query(places, 3)[1]
        return _Fault(np.unique(boundary.faces[nearest]).tolist(), places[0])


def _sheet(boundary: Boundary) -> Filling:
    edges = np.diff(boundary.points[boundary.triangles], axis=1)
    area = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1).sum() / 2
    return Filling(np.empty((0, 3)), np.empty((0, 4), int), boundary.triangles, boundary.faces, float(area))


def _joined(surface: Surface, points: Floats, fillings: dict[Part, tuple[Ints, Filling]]) -> Piece:
    cells: dict[tuple[int, int], Ints] = {}
    count = len(points)
    for part, (nodes, filling) in fillings.items():
        numbers = np.append(nodes, count + np.arange(len(filling.inner)))
        count += len(filling.inner)
        if part.dimension == 3:
            cells[3, part.tag] = numbers[filling.tetrahedra]
        cells |= {(2, tag): numbers[filling.triangles[at]] for tag, at in by_tag(filling.faces)}
    used = np.zeros(count, bool)
    for nodes in cells.values():
        used[nodes] = True
    for tag, at in by_tag(surface.curves):
        if used[surface.lines[at]].all():
            cells[1, tag] = surface.lines[at]
    cells |= {(0, tag): np.array([[node]]) for tag, node in surface.vertices.items() if used[node]}
    moved = np.stack([points, surface.points], axis=1)[(points != surface.points).any(axis=1)]
    inner = [filling.inner for _, filling in fillings.values()]
    return Piece(np.vstack([points, *inner]), cells, moved, arcs_of_surface(surface))
