"""Saved grids made fit to draw: completed by symmetry, at unit size, and with what coincides moved apart."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyvista
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from femrad._symmetry import Image, SymmetryPlanes
from femrad.errors import InputError
from femrad.results.files.saved import PIECE_CORNERS, PIECE_FACES, Saved
from femrad.results.pictures.style import Array

_MOST_SLENDER = {True: 12, False: 40}
"""A model more slender than this is drawn thicker: in a section, and in space."""
_FLAT = 1e-7
"""An extent below this share of the largest is rounding, and is not stretched."""
_SPECK = 0.02
"""A part smaller than this share of the model is too small to be seen, and gets a label."""
_FOIL_GAP, _THICKEST_PACK = 0.0055, 0.03
"""Foils are drawn this share of the model's size apart, in a pack that is at most this thick."""
_LIFT = {True: 0.0028, False: 0.0005}
"""How far facets are drawn off their faces: in a section, where they are lines, and in space."""
_APART = 1e-10
"""VTK's filters merge points that coincide, and with them the two temperatures of a contact. So each saved
point is moved at random by up to this share of the model's size."""


def read_grid(path: Path) -> Any:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    if not (grid := pyvista.wrap(reader.GetOutput())).n_cells:
        raise InputError(f"{path}: this is missing or damaged. Run the case again with `femrad run`.")
    return grid


@dataclass(frozen=True)
class Layer:
    """Some cells of a saved grid. `point` and `cell` say which of its points and cells each one here is.

    A point is drawn moved by `lift`, in sizes of the model, along its `normal`. A cell's `stratum` is the
    number of its foil, or 0 outside a pack. A facet's is 0 on a back, 1 on a body and 2 on a front.
    """

    points: Array
    normal: Array
    lift: Array
    nodes: Array
    sizes: Array
    types: Array
    part: Array
    stratum: Array
    point: Array
    cell: Array

    def with_images(self, images: list[Image]) -> "Layer":
        """The first image is the layer itself."""
        if len(images) == 1:
            return self
        copies = [
            replace(
                self,
                points=image.of_points(self.points),
                normal=image.of_vectors(self.normal),
                nodes=self.nodes + number * len(self.points),
            )
            for number, image in enumerate(images)
        ]
        return Layer(*map(np.concatenate, zip(*(vars(each).values() for each in copies), strict=True)))

    def grid(self, centre: Array, lengths: Array) -> Any:
        normal = self.normal * lengths
        normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-300)
        lift = self.lift[:, None] * normal
        apart = _APART * np.random.default_rng(0).random((self.point.max() + 1, 3))
        points = (self.points - centre) / lengths + lift + apart[self.point]
        cells = np.insert(self.nodes, np.cumsum(self.sizes) - self.sizes, self.sizes)
        grid = pyvista.UnstructuredGrid(cells, self.types, points)
        grid.cell_data["part"] = self.part
        grid.cell_data["stratum"] = self.stratum
        grid.point_data["order"] = (self.points - centre) @ [1, 2**0.5, np.pi]  # no two points tie
        grid.point_data["lift"] = lift.astype(np.float32)
        return grid


class Layers:
    """The "solids", the "gases", the "sheets" and the "facets".

    OpenGL is single precision, so x is drawn at (x - centre) / lengths.
    """

    def __init__(self, saved: Saved, complete: bool, revolved: bool) -> None:
        self._saved, self.is_section = saved, saved.geometry != "3d" and not revolved
        # Between two planes of symmetry the images never end, and one is drawn.
        self._planes = saved.symmetry_planes.finite_part() if complete else SymmetryPlanes()
        grid = read_grid(saved.files()[0])
        part, foil = grid.cell_data["part"], grid.cell_data.get("foil", np.zeros(grid.n_cells, int))
        is_shell = np.array([table == "shells" for table, _ in saved.parts])[part]
        is_gas = np.isin(part, saved.transparent)
        gaps = np.zeros(len(saved.parts), int)
        np.maximum.at(gaps, part, foil)
        lift = (gaps[part] / 2 - foil) * np.minimum(_FOIL_GAP, _THICKEST_PACK / np.maximum(gaps[part], 1))
        self._half_pack = np.zeros(len(gaps))
        np.maximum.at(self._half_pack, part, lift)
        self.model = {
            name: self._layer(grid, chosen, foil + (gaps[part] > 0), lift)
            for name, chosen in (("solids", ~is_shell & ~is_gas), ("gases", is_gas), ("sheets", is_shell))
            if chosen.any()
        }
        points = np.vstack([layer.points for layer in self.model.values()])
        self.low, self.high = points.min(axis=0), points.max(axis=0)
        if revolved:
            self.low[[0, 2]], self.high[2] = -self.high[0], self.high[0]
        size = self.high - self.low
        self.centre, self.lengths = (self.low + self.high) / 2, np.full(3, np.linalg.norm(size))
        if not revolved:  # a thin strip or rod is stretched, until its field shows
            most = _MOST_SLENDER[self.is_section] * size
            self.lengths = np.where(size > _FLAT * size.max(), np.minimum(self.lengths, most), self.lengths)
        if revolved:
            self.centre[2] = points[0, 2]
        self.is_completed = bool(self._planes)

    def as_meshed(self, drawn: Array) -> Array:
        """Return the point of the mesh that a point of the drawing shows, be it revolved or mirrored."""
        point = self.centre + self.lengths * drawn
        if self._saved.geometry == "axisymmetric":
            point[0] = abs(point[0]) if self.is_section else np.hypot(point[0], point[2] - self.centre[2])
        if self._saved.geometry != "3d":
            point[2] = self.centre[2]
        meshed = next(iter(self.model.values())).points
        middle = meshed[: len(meshed) // len(self._planes.images)].mean(axis=0)
        # Of all its images, the one on the meshed side of every plane is nearest to anything there.
        images = np.array([image.of_points(point) for image in self._planes.images])
        return images[np.linalg.norm(images - middle, axis=1).argmin()]

    @cached_property
    def facets(self) -> Layer:
        grid = read_grid(self._saved.files()[1])
        return self._facet_layer(grid, np.ones(grid.n_cells, bool))

    @cached_property
    def pieces(self) -> Layer:
        """The facets, with pieces in place of the cut faces. The pieces' points follow the others."""
        grid = read_grid(self._saved.files()[1])
        if PIECE_FACES not in grid.field_data:
            return self.facets
        faces = np.asarray(grid.field_data[PIECE_FACES])
        corners = np.asarray(grid.field_data[PIECE_CORNERS]).reshape(-1, 3)
        size = len(corners) // len(faces)
        nodes = grid.n_points + np.arange(len(corners)).reshape(-1, size)
        kind = pyvista.CellType.LINE if self._saved.geometry != "3d" else pyvista.CellType.QUAD
        both = pyvista.UnstructuredGrid(
            np.append(grid.cells, np.insert(nodes, 0, size, axis=1)),
            np.append(grid.celltypes, np.full(len(faces), kind, np.uint8)),
            np.vstack([grid.points, corners]),
        )
        for name in ("part", "side"):
            both.cell_data[name] = np.append(grid.cell_data[name], grid.cell_data[name][faces])
        return self._facet_layer(both, ~np.isin(np.arange(both.n_cells), faces))

    def _facet_layer(self, grid: Any, chosen: Array) -> Layer:
        part, side = grid.cell_data["part"], grid.cell_data["side"]
        return self._layer(grid, chosen, side + 1, self._half_pack[part] + _LIFT[self.is_section])

    @cached_property
    def specks(self) -> dict[int, Array]:
        """Find the parts that are too small to be seen, and where each is drawn."""
        low, high = (
            np.full((len(self._saved.parts), 3), np.inf),
            np.full((len(self._saved.parts), 3), -np.inf),
        )
        for layer in self.model.values():
            part = np.zeros(len(layer.points), int)
            part[layer.nodes] = np.repeat(layer.part, layer.sizes)
            meshed = slice(len(part) // len(self._planes.images))
            np.minimum.at(low, part[meshed], layer.points[meshed])
            np.maximum.at(high, part[meshed], layer.points[meshed])
        small = np.flatnonzero(((high - low) / self.lengths).max(axis=1) < _SPECK).tolist()
        return {part: ((low[part] + high[part]) / 2 - self.centre) / self.lengths for part in small}

    def _layer(self, grid: Any, chosen: Array, stratum: Array, lift: Array) -> Layer:
        """Make a layer of the chosen cells, in which each stratum of each part has points of its own."""
        part, cell = np.asarray(grid.cell_data["part"]), np.flatnonzero(chosen)
        sizes = np.diff(vtk_to_numpy(grid.GetCells().GetOffsetsArray()))
        nodes, sizes = grid.cell_connectivity[np.repeat(chosen, sizes)], sizes[cell]
        piece = np.repeat((part.astype(np.int64) * (stratum.max() + 1) + stratum)[cell], sizes)
        _, first, renumbered = np.unique(
            piece * grid.n_points + nodes, return_index=True, return_inverse=True
        )
        points, lifts = np.asarray(grid.points, float)[nodes[first]], np.repeat(lift[cell], sizes)[first]
        normal = self._normals(points, renumbered, sizes) if lifts.any() else np.zeros_like(points)
        of_cells = grid.celltypes[cell], part[cell], np.asarray(stratum)[cell]
        layer = Layer(points, normal, lifts, renumbered, sizes, *of_cells, nodes[first], cell)
        return layer.with_images(self._planes.images)

    def _normals(self, points: Array, nodes: Array, sizes: Array) -> Array:
        """Sum at each point the unit normals of the lines or faces round it, towards their fronts."""
        start = np.cumsum(sizes) - sizes
        edge = points[nodes[start + 1]] - points[nodes[start]]
        if self._saved.geometry == "3d":
            own = np.cross(edge, points[nodes[start + 2]] - points[nodes[start]])
        else:
            own = np.cross([0, 0, 1], edge)
        normals = np.zeros_like(points)
        np.add.at(normals, nodes, np.repeat(own / np.linalg.norm(own, axis=1, keepdims=True), sizes, axis=0))
        return normals
