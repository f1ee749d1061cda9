"""The temperature field of saved results, with one temperature at each place of a shell."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femrad._arrays import Floats, Ints, Mask, Sparse, assemble, diagonal
from femrad._wording import dotted
from femrad.errors import InputError, listed
from femrad.mesh import Cells
from femrad.results.files.saved import MESH_NODE, Saved
from femrad.results.files.vtu import cells_of, read_arrays


@dataclass(frozen=True)
class SavedField:
    """`cells` has a pack of foils only once, and `over_foils` gives each point the mean of its pack.

    Parts share points where they are joined, and have their own across a contact. `nodes` places each point
    among the mesh's nodes, unless the results are from an earlier femrad.
    """

    saved: Saved
    points: Floats
    cells: Cells
    part: Ints
    nodes: Ints | None
    over_foils: Sparse
    packs: Ints

    @property
    def dimension(self) -> int:
        return 3 if self.saved.geometry == "3d" else 2

    @property
    def is_solid(self) -> Mask:
        return np.asarray(self.cells.dimensions == self.dimension)

    @cached_property
    def sides(self) -> Ints:
        """Label each cell by its connected piece of one part."""
        present = self.cells.nodes >= 0
        pairs = (self.part.astype(np.int64)[:, None] * len(self.points) + self.cells.nodes)[present]
        copies = np.full_like(self.cells.nodes, -1)  # parts that share a point each get a copy of it
        distinct, copies[present] = np.unique(pairs, return_inverse=True)
        return Cells(self.cells.codes, copies).pieces(len(distinct))[copies[:, 0]].astype(np.int64)

    def names(self, parts: Ints) -> str:
        return listed((dotted(*self.saved.parts[part]) for part in np.unique(parts)), 6)

    def temperatures(self, frame: int | None) -> Floats:
        path = self.saved.files(frame)[0]
        arrays = _read(path, "Points", "temperature")
        if not np.array_equal(arrays["Points"], self.points.ravel()):
            raise _damaged(path)
        if len(T := arrays["temperature"]) != len(self.points) or not np.isfinite(T).all():
            raise _damaged(path)
        return np.asarray(self.over_foils @ T)


def read_field(saved: Saved) -> SavedField:
    path = saved.files()[0]
    arrays = _read(path, "Points", "connectivity", "offsets", "types", "part", optional=("foil", MESH_NODE))
    try:
        points, cells, part = arrays["Points"].reshape(-1, 3), cells_of(arrays), arrays["part"]
        foil = arrays.get("foil", np.zeros_like(part))
        packs = np.unique(part[foil > 0])
        over_foils = _over_foils(len(points), cells, part, foil, packs)
    except (ValueError, IndexError):
        raise _damaged(path) from None
    fronts = foil == 0
    return SavedField(saved, points, cells[fronts], part[fronts], arrays.get(MESH_NODE), over_foils, packs)


def _over_foils(count: int, cells: Cells, part: Ints, foil: Ints, packs: Ints) -> Sparse:
    """A pack has its cells once for each foil, in the same order."""
    rows, columns = [np.empty(0, int)], [np.empty(0, int)]
    for pack in packs:
        stack = cells.nodes[part == pack].reshape(foil[part == pack].max() + 1, -1)
        stack = stack[:, stack[0] >= 0]
        rows.append(np.tile(stack[0], len(stack)))
        columns.append(stack.ravel())
    single = np.flatnonzero(np.bincount(np.concatenate(rows), minlength=count) == 0)
    sums = assemble(1.0, np.concatenate([single, *rows]), np.concatenate([single, *columns]), (count, count))
    return diagonal(1 / sums.sum(axis=1)) @ sums


def _read(path: Path, *names: str, optional: tuple[str, ...] = ()) -> dict[str, NDArray[Any]]:
    try:
        arrays = read_arrays(path, *names, *optional)
    except (OSError, ValueError, TypeError):
        raise _damaged(path) from None
    if not arrays.keys() >= set(names):
        raise _damaged(path)
    return arrays


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: this is missing or damaged. Run the case again with `femrad run`.")
