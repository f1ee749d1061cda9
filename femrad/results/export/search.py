"""Find where in a field many points lie, and which of its surfaces they lie near."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from femrad._arrays import Floats, Ints, Mask, Sparse, assemble, number_rows
from femrad.fem.elements import clamp, shape_values
from femrad.fem.nearest import inverse_maps, middle_of, nearest, reference_coordinates, within
from femrad.fem.proximity.box_search import BoxTree, all_overlapping_pairs
from femrad.mesh import KINDS, CellKind, Cells
from femrad.results.export.field import SavedField

REACH = 0.1
"""How far from a face a point is still near it, in the face's size. That covers a circle of eight chords."""
ON = 1e-4
"""A point this near, in the same measure, lies on the face, but for the rounding of its deck."""
_INSIDE = 1e-9
"""A point that misses a solid by no more than this share of its size lies in it."""
_BATCH = 20_000
"""So many points are placed at a time, which bounds the memory."""
_NEIGHBOURS = 8
"""The face that is nearest to a far point is sought among those with the nearest centres."""


@dataclass(frozen=True)
class Hits:
    """Each is a place in a `cell` of the field, at a `distance` from a `point`, with its row of `reading`.

    `size` is that of the cell, or of the face if it lies `on_surface`. A shell is all surface. A place
    `is_deep` if it is in the inner half of a solid.
    """

    point: Ints
    cell: Ints
    distance: Floats
    size: Floats
    on_surface: Mask
    is_deep: Mask
    reading: Sparse

    @classmethod
    def concatenate(cls, some: Sequence["Hits"]) -> Self:
        arrays = {f.name: np.concatenate([getattr(each, f.name) for each in some]) for f in fields(cls)[:-1]}
        return cls(**arrays, reading=scipy.sparse.vstack([each.reading for each in some], format="csr"))

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, which: Ints | Mask) -> "Hits":
        return Hits(*(getattr(self, f.name)[which] for f in fields(self)))


def least_of_each(groups: Ints, values: Floats) -> Ints:
    """Return where each group has its least value. The groups rise."""
    order = np.lexsort((values, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


class _Shapes:
    """Cells or faces in boxes that reach beyond them. Each is, or bounds, its `cell` of the field."""

    def __init__(self, points: Floats, shapes: Cells, cell: Ints, reach: float) -> None:
        self.points, self.shapes, self.cell = points, shapes, cell
        boxes, bulges = np.empty((len(shapes), 2, 3)), np.zeros(len(shapes))
        for kind, where, corners in self.batches():
            boxes[where, 0], boxes[where, 1] = corners.min(axis=1), corners.max(axis=1)
            if kind.parent:
                straight = shape_values(kind.parent, np.array(kind.corners)) @ corners[:, : kind.parent.size]
                bulges[where] = np.abs(corners - straight).max(axis=(1, 2))
        self.sizes, self.centres = (boxes[:, 1] - boxes[:, 0]).max(axis=1), boxes.mean(axis=1)
        self.tree = BoxTree(boxes, reach * self.sizes + 2 * bulges)

    def batches(self) -> Iterator[tuple[CellKind, Ints, Floats]]:
        for kind, where, nodes in self.shapes.by_kind():
            for at in range(0, len(where), _BATCH):
                yield kind, where[at : at + _BATCH], self.points[nodes[at : at + _BATCH]]

    def hits(self, point: Ints, shape: Ints, weights: Floats, distance: Floats, deep: Mask | None) -> Hits:
        """These are all of one kind. Only solids say which are `deep`."""
        rows, nodes = np.indices(weights.shape)[0], self.shapes.nodes[shape, : weights.shape[1]]
        kept = np.abs(weights) > 1e-13
        reading = assemble(weights[kept], rows[kept], nodes[kept], (len(point), len(self.points)))
        on_surface = np.full(len(point), deep is None)
        is_deep = ~on_surface if deep is None else deep
        return Hits(point, self.cell[shape], distance, self.sizes[shape], on_surface, is_deep, reading)


class Search:
    """The surfaces are the shells, and the solids' faces that are free or lie at a contact."""

    def __init__(self, field: SavedField) -> None:
        points = field.points * [1, 1, field.dimension == 3]
        solids, shells = np.flatnonzero(field.is_solid), np.flatnonzero(~field.is_solid)
        faces, owner = field.cells[solids].faces()
        number = faces.identities()[1] if len(faces) else owner
        free = np.bincount(number)[number] == 1
        surfaces = Cells.concatenate([faces[free], field.cells[shells]])
        self._surfaces = _Shapes(points, surfaces, np.concatenate([solids[owner[free]], shells]), REACH)
        self._solids = _Shapes(points, field.cells[solids], solids, _INSIDE)
        self._sides = field.sides[solids]
        self._middles = np.empty((len(solids), 3))
        self._inverses = np.empty((len(solids), field.dimension, 3))
        for kind, where, corners in self._solids.batches():
            self._middles[where] = shape_values(kind, middle_of(kind)) @ corners
            self._inverses[where] = inverse_maps(kind, corners, middle_of(kind))
        none = np.empty(0, int)
        self._none = self._surfaces.hits(none, none, np.empty((0, 1)), np.empty(0), None)

    def near(self, targets: Floats, reach: float | None = None) -> Hits:
        """Return for each point a solid of each side that holds it, and each face that it lies near.

        A `reach` replaces the share of a face's size by which a point may miss it.
        """
        found = [self._none]
        for start in range(0, len(targets), _BATCH):
            tree = BoxTree(targets[start : start + _BATCH, None], 0.0)
            point, solid = all_overlapping_pairs(tree, self._solids.tree)
            found += self._in_solids(targets, start + point, solid)
            point, face = all_overlapping_pairs(tree, self._surfaces.tree)
            found += [
                hits[hits.distance <= REACH * hits.size] for hits in self._on(targets, start + point, face)
            ]
        hits = Hits.concatenate(found)
        if reach is None:
            return hits
        rest = np.flatnonzero(np.bincount(hits.point, minlength=len(targets)) == 0)
        hits = Hits.concatenate([hits, *self._far(targets, rest)])
        return hits[hits.distance <= np.maximum(reach, ON * hits.size)]

    def distances(self, targets: Floats) -> Floats:
        """Return how far points outside the field lie from it."""
        distances = np.full(len(targets), np.inf)
        for hits in self._far(targets, np.arange(len(targets))):
            np.minimum.at(distances, hits.point, hits.distance)
        return distances

    @cached_property
    def _centres(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(self._surfaces.centres)

    def _far(self, targets: Floats, points: Ints) -> Iterator[Hits]:
        count = min(_NEIGHBOURS, len(self._surfaces.shapes))
        for start in range(0, len(points), _BATCH):
            some = points[start : start + _BATCH]
            yield from self._on(
                targets, np.repeat(some, count), self._centres.query(targets[some], count)[1].ravel()
            )

    def _on(self, targets: Floats, point: Ints, face: Ints) -> Iterator[Hits]:
        surfaces = self._surfaces
        for kind, where, nodes in surfaces.shapes[face].by_kind():
            weights, distance = nearest(kind, surfaces.points[nodes] - targets[point[where], None])
            yield surfaces.hits(point[where], face[where], weights, distance, None)

    def _in_solids(self, targets: Floats, point: Ints, solid: Ints) -> Iterator[Hits]:
        """Try first the cell that a point would lie in if cells were not distorted, and then the others."""
        solids = self._solids
        offsets = np.einsum("nak,nk->na", self._inverses[solid], targets[point] - self._middles[solid])
        codes, excess = solids.shapes.codes[solid], np.empty(len(solid))
        for code in np.flatnonzero(np.bincount(codes)):
            xi = middle_of(KINDS[code]) + offsets[codes == code]
            excess[codes == code] = np.abs(xi - clamp(KINDS[code], xi)).max(axis=1)
        group = number_rows(np.column_stack([point, self._sides[solid]]))[1] if len(point) else point
        likely, is_placed = least_of_each(group, excess), np.zeros(len(point), bool)
        for tried in (likely, np.delete(np.arange(len(point)), likely)):
            tried = tried[~is_placed[group[tried]]]
            for kind, where, nodes in solids.shapes[solid[tried]].by_kind():
                own, cell, key = (each[tried[where]] for each in (point, solid, group))
                corners = solids.points[nodes] - targets[own, None]
                xi = reference_coordinates(kind, corners, self._inverses[cell])
                weights, distance = within(kind, corners, xi)
                doubled = 2 * xi - middle_of(kind)
                is_deep = np.abs(clamp(kind, doubled) - doubled).max(axis=1) < _INSIDE
                held = np.flatnonzero((distance <= _INSIDE * solids.sizes[cell]) & ~is_placed[key])
                held = held[least_of_each(key[held], distance[held])]
                is_placed[key[held]] = True
                yield solids.hits(own[held], cell[held], weights[held], 0 * distance[held], is_deep[held])
