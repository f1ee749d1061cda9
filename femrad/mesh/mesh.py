"""The mesh, and the space that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import scipy

from femrad._arrays import Floats, Ints
from femrad.mesh.analysis import Analysis
from femrad.mesh.cells import Cells

Geometry: TypeAlias = Literal["3d", "planar", "axisymmetric"]


@dataclass(frozen=True)
class Mesh:
    """Points (n, 3) in input order, and for each dimension from 0 to 3 its cells and named regions.

    A region holds positions in the cells of its dimension. Regions may overlap; cells are distinct.
    `repeated` counts the duplicates that the file held, by region. The `implied` regions are not the user's
    own, and may cover those that are, so a pattern takes one only for cells that have no other.

    `bonds` are the pairs of solid regions that touch in the CAD, but were meshed apart. The model bonds them,
    unless the case gives them a contact. `overlaps` are those that overlap deeply, the smaller first.

    `tangent_faces` is given only for a STEP file, whose every face is a region. It pairs those that meet
    without a crease. `aliases` maps other names by which a case may know its parts to those of their regions.

    `moved` (n, 2, 3) gives the nodes that were moved off the CAD's curved faces to keep its volume: where
    each one is, and where it was. `arcs` (n, 2, 3) gives the linear edges that lie on such faces: the middle
    of each as it was drawn, and the point of the face beside that.

    A refined mesh starts with the nodes of the `unrefined` one. Each node may lie off the true surface by its
    `leeway`. If flat facets were kept flat, `smooth` is the same mesh on the surface that they stand for.

    `unit` is the unit of length that the file states, and `geometry` what its types of element stand for.
    A region in `sides` names sides of sheets. Its cells are given there again, with the front to that side,
    and twice if it names both.

    A deck has an `analysis`. The regions that were `made` for it overlap the file's own, so a pattern takes
    them only if it matches no others. A node set in `lone_nodes` never stands for the faces that it covers.
    `included` has the checksum of each file that a deck brought in.
    """

    source: str
    points: Floats
    cells: tuple[Cells, ...]
    regions: tuple[Mapping[str, Ints], ...]
    repeated: Mapping[str, int]
    implied: frozenset[str]
    warnings: tuple[str, ...]
    bonds: tuple[tuple[str, str], ...] = ()
    overlaps: tuple[tuple[str, str], ...] = ()
    tangent_faces: tuple[tuple[str, str], ...] | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)
    moved: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    arcs: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    unrefined: "Mesh | None" = None
    leeway: Floats | None = None
    smooth: "Mesh | None" = None
    unit: str | None = None
    geometry: Geometry | None = None
    sides: Mapping[str, Cells] = field(default_factory=dict)
    analysis: Analysis | None = None
    made: frozenset[str] = frozenset()
    lone_nodes: frozenset[str] = frozenset()
    included: Mapping[Path, str] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return max(dimension for dimension, cells in enumerate(self.cells) if len(cells))

    @property
    def is_flat(self) -> bool:
        size = np.ptp(self.used_points(), axis=0)
        return bool(size[2] <= 1e-9 * size.max())

    def as_drawn(self) -> "Mesh":
        """Return the mesh with its nodes on the CAD's faces, which is what the user's positions refer to."""
        if not len(self.moved):
            return self
        rounding = 1e-10 * np.abs(self.points).max()
        distances, nearest = scipy.spatial.KDTree(self.moved[:, 0]).query(self.points)
        points = np.where(distances[:, None] <= rounding, self.moved[nearest, 1], self.points)
        return replace(self, points=points, moved=self.moved[:0])

    def used_points(self) -> Floats:
        """The points of lines, faces and solids. Lone points are often only construction marks."""
        used = np.zeros(len(self.points) + 1, bool)
        for cells in self.cells[1:]:
            used[cells.nodes] = True
        return self.points[used[:-1]]


@dataclass(frozen=True)
class Space:
    """A planar mesh is extruded by `depth`; an axisymmetric one is revolved about y, with x the radius."""

    geometry: Geometry = "3d"
    depth: float = 1.0

    @property
    def dimension(self) -> int:
        """The dimension of solid cells."""
        return 3 if self.geometry == "3d" else 2

    def sweep(self, x: Floats) -> Floats:
        """What turns a measure in the mesh, at this first coordinate, into one in space."""
        if self.geometry == "axisymmetric":
            return 2 * np.pi * x
        return np.full(x.shape, self.depth if self.geometry == "planar" else 1.0)
