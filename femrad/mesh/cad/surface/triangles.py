"""The triangles of all faces, as one mesh in which neighbours share their nodes."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints, Mask, number_rows
from femrad.mesh.cad.journal import Journal
from femrad.mesh.cad.parts.shapes import points_on
from femrad.mesh.cad.surface.curves import Wireframe, wireframe_of
from femrad.mesh.cad.surface.faces import Patch, gmsh_patch, lattice_patch, plane_patch
from femrad.mesh.cad.surface.families import Family, families_of, place_stations
from femrad.mesh.cad.surface.sizing import Sizing
from femrad.mesh.cad.surface.triangulation import UnmeshedFaceError, edges_of

_FRONTAL, _MESH_ADAPT = 6, 1
"""Gmsh's numbers for its best algorithm on faces, and for its most robust one."""
_SECONDS = 15
"""After this long on a face, and more on a large one, Gmsh is taken to be in an endless loop."""
_MOST_ROUNDS = 5
"""Of refining the curves of faces that could not be meshed."""


@dataclass(frozen=True)
class Surface:
    """Each of the `triangles` lies on one of the CAD's `faces`, and each of the `lines` on one of `curves`.

    `middles` and `line_middles` are the CAD's points halfway along their edges. `is_flat` marks the triangles
    of planes. `vertices` gives the node at each vertex. `unmeshed` has a point on each face that failed.
    """

    points: Floats
    triangles: Ints
    faces: Ints
    middles: Floats
    is_flat: Mask
    lines: Ints
    curves: Ints
    line_middles: Floats
    vertices: dict[int, int]
    unmeshed: dict[int, Floats]


class SurfaceMesher:
    """Meshes the faces again and again as they are refined, and keeps those that have not changed."""

    def __init__(self, model: Any, sizing: Sizing, journal: Journal) -> None:
        self._model = model
        self._sizing = sizing
        self._journal = journal
        self._families = families_of(sizing.shapes)
        self._family_of = {tag: family for family in self._families for tag in family.faces}
        self._known: dict[int, tuple[bytes, Patch]] = {}
        self._for_outlines: Counter[tuple[int, int]] = Counter()
        model.setVisibility(model.getEntities(), 0)

    def mesh(self, refinements: Counter[tuple[int, int]]) -> Surface:
        """`refinements` counts how often each curve or face is to be made finer."""
        for round_ in range(_MOST_ROUNDS):
            sizing = replace(self._sizing, refinements=refinements + self._for_outlines)
            for family in self._families:
                place_stations(family, sizing)
            wireframe = wireframe_of(self._model, sizing, self._families)
            patches, coarse = {}, set[int]()
            for tag, face in sizing.shapes.faces.items():
                try:
                    patches[tag] = self._patch(sizing, wireframe, tag, patient=round_ < 3)
                except UnmeshedFaceError as error:
                    coarse.update(error.curves or face.curves)
            if not coarse:
                break
            self._for_outlines.update((1, tag) for tag in coarse)
        return self._joined(wireframe, patches)

    def _patch(self, sizing: Sizing, wireframe: Wireframe, tag: int, patient: bool) -> Patch:
        """If `patient`, curves that cross are reported, to be refined, before another method is tried."""
        face, family = sizing.shapes.faces[tag], self._family_of.get(tag)
        lines = [wireframe.polylines[each] for each in (*face.curves, *face.embedded)]
        nodes = np.unique(np.concatenate([line.nodes for line in lines]))
        stations = [family.angles, family.heights] if family else []
        key = np.concatenate(
            [[sizing.on_face(tag)], *stations, *(line.parameters for line in lines)]
        ).tobytes()
        if tag in self._known and self._known[tag][0] == key:
            return replace(self._known[tag][1], nodes=nodes)
        for number, method in enumerate(self._methods(sizing, wireframe, tag, family)):
            if not self._journal.allows(name := f"face {tag} method {number}"):
                continue
            try:
                with self._journal.step(name, _SECONDS + 1e-3 * face.area / sizing.on_face(tag) ** 2):
                    patch = method()
            except UnmeshedFaceError as error:
                if error.curves and patient:
                    raise
                continue
            if np.array_equal(patch.nodes, nodes) and _fills(patch, sizing, wireframe, tag):
                self._known[tag] = key, patch
                return patch
        raise UnmeshedFaceError

    def _methods(
        self, sizing: Sizing, wireframe: Wireframe, tag: int, family: Family | None
    ) -> Iterator[Callable[[], Patch]]:
        given = (self._model, sizing, wireframe, tag)
        is_plane = sizing.shapes.faces[tag].kind == "Plane"
        if is_plane:
            yield partial(plane_patch, *given)
        elif family:
            yield partial(lattice_patch, *given, family)
        yield partial(gmsh_patch, *given, _FRONTAL)
        if not is_plane and not family:
            yield partial(lattice_patch, *given, None)
        yield partial(gmsh_patch, *given, _MESH_ADAPT)

    def _joined(self, wireframe: Wireframe, patches: dict[int, Patch]) -> Surface:
        shapes = self._sizing.shapes
        points = np.vstack([wireframe.points, *(patch.inner for patch in patches.values())])
        count = len(wireframe.points)
        triangles: list[Ints] = [np.empty((0, 3), int)]
        middles: list[Floats] = [np.empty((0, 3, 3))]
        for tag, patch in patches.items():
            own = np.append(patch.nodes, count + np.arange(len(patch.inner)))[patch.triangles]
            count += len(patch.inner)
            halfway = points[edges_of(own)].mean(axis=1).reshape(-1, 3, 3)
            halfway = halfway if patch.middles is None else patch.middles
            if not any(part.dimension == 3 for part in shapes.faces[tag].parts) and self._is_reversed(
                tag, points[own]
            ):
                own, halfway = own[:, [0, 2, 1]], halfway[:, ::-1]
            triangles.append(own)
            middles.append(halfway)
        faces = np.repeat(list(patches), [len(patch.triangles) for patch in patches.values()]).astype(int)
        lines = {tag: line for tag, line in wireframe.polylines.items() if shapes.curves[tag].length}
        return Surface(
            points,
            np.vstack(triangles),
            faces,
            np.vstack(middles),
            np.isin(faces, [tag for tag in patches if shapes.faces[tag].kind == "Plane"]),
            np.vstack([np.column_stack([line.nodes[:-1], line.nodes[1:]]) for line in lines.values()]),
            np.repeat(list(lines), [len(line.nodes) - 1 for line in lines.values()]),
            np.vstack(
                [
                    points_on(self._model, 1, tag, (line.parameters[1:] + line.parameters[:-1]) / 2)
                    for tag, line in lines.items()
                ]
            ),
            wireframe.vertices,
            {
                tag: wireframe.polylines[face.curves[0]].points[0]
                for tag, face in shapes.faces.items()
                if tag not in patches
            },
        )

    def _is_reversed(self, tag: int, corners: Floats) -> bool:
        """Whether the triangles of a sheet look away from the front that it has in the CAD."""
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        largest = np.argmax((normals**2).sum(axis=1))
        parameters = self._model.getParametrization(2, tag, corners[largest].mean(axis=0))
        return bool(normals[largest] @ self._model.getNormal(tag, parameters) < 0)


def _fills(patch: Patch, sizing: Sizing, wireframe: Wireframe, tag: int) -> bool:
    """Whether the triangles have areas, and end at the face's curves and nowhere else."""
    shapes = sizing.shapes
    corners = np.vstack([wireframe.points[patch.nodes], patch.inner])[patch.triangles]
    sides = corners - np.roll(corners, 1, axis=1)
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    if not len(areas) or (areas <= 1e-9 * (sides**2).sum(axis=(1, 2))).any():
        return False
    chains = [
        wireframe.polylines[each].nodes for each in shapes.faces[tag].curves if shapes.curves[each].length
    ]
    rim = np.searchsorted(patch.nodes, np.vstack([np.column_stack([own[:-1], own[1:]]) for own in chains]))
    _, edge = number_rows(np.sort(np.vstack([rim, edges_of(patch.triangles)]), axis=1))
    on_rim = np.bincount(edge[: len(rim)], minlength=edge.max() + 1)
    uses = np.bincount(edge[len(rim) :], minlength=edge.max() + 1)
    return bool((uses == np.where(on_rim, on_rim, 2)).all())
