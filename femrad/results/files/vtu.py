"""Grids for VTK. meshio would turn wedges inside out, and encode the cells anew for each frame."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from femrad._arrays import Floats
from femrad.mesh import KINDS, Cells

if TYPE_CHECKING:
    import pyvista

Arrays: TypeAlias = Mapping[str, NDArray[Any]]

_VTK_TYPES = {
    **{"vertex": 1, "line": 3, "triangle": 5, "quad": 9, "tetra": 10, "hexahedron": 12, "wedge": 13},
    **{"pyramid": 14, "line3": 21, "triangle6": 22, "quad8": 23, "tetra10": 24, "hexahedron20": 25},
    **{"wedge15": 26, "quad9": 28, "hexahedron27": 29, "wedge18": 32},
}
_START = (
    '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
    'header_type="UInt64">\n<UnstructuredGrid>\n'
)


@dataclass(frozen=True)
class Grid:
    points: Floats
    cells: Cells
    cell_data: Arrays

    def write(
        self, path: Path, point_data: Arrays, cell_data: Arrays, field_data: Arrays | None = None
    ) -> None:
        """Write the grid to a file. `cell_data` is added to the grid's own."""
        with path.open("wb") as file:
            file.write(_START.encode())
            if field_data:
                file.writelines([b"<FieldData>\n", *_encoded(field_data, counted=True), b"</FieldData>\n"])
            file.writelines([*self._fixed, *_encoded(cell_data), b"</CellData>\n"])
            file.writelines(_section("PointData", point_data))
            file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")

    def to_pyvista(self, point_data: Arrays, cell_data: Arrays) -> "pyvista.UnstructuredGrid":
        import pyvista

        rows = np.column_stack([np.sum(self.cells.nodes >= 0, axis=1), self.cells.nodes])
        grid = pyvista.UnstructuredGrid(rows[rows >= 0], self._types(), self.points)
        grid.point_data.update(dict(point_data))
        grid.cell_data.update({**self.cell_data, **cell_data})
        return grid

    def _types(self) -> NDArray[np.uint8]:
        return np.array([_VTK_TYPES[kind.name] for kind in KINDS], np.uint8)[self.cells.codes]

    @cached_property
    def _fixed(self) -> list[bytes]:
        present = self.cells.nodes >= 0
        topology: dict[str, NDArray[Any]] = {
            "connectivity": self.cells.nodes[present].astype(np.int32),
            "offsets": np.cumsum(present.sum(axis=1), dtype=np.int32),
            "types": self._types(),
        }
        return [
            f'<Piece NumberOfPoints="{len(self.points)}" NumberOfCells="{len(self.cells)}">\n'.encode(),
            *_section("Points", {"Points": self.points}),
            *_section("Cells", topology),
            b"<CellData>\n",
            *_encoded(self.cell_data),
        ]


def read_arrays(path: Path, *names: str) -> dict[str, NDArray[Any]]:
    """Return those of these arrays that one of femrad's own files holds, flat. Damage is a ValueError."""
    content, arrays = path.read_bytes(), {}
    if not content.rstrip().endswith(b"</VTKFile>"):
        raise ValueError("cut short")
    for tag in re.finditer(rb'<DataArray type="(\w+)" Name="(\w+)"[^>]*>', content):
        if (name := tag[2].decode()) in names:
            raw = base64.b64decode(content[tag.end() : content.index(b"<", tag.end())])
            if int.from_bytes(raw[:8], "little") != len(raw) - 8:
                raise ValueError(name)
            arrays[name] = np.frombuffer(raw, np.dtype(tag[1].decode().lower()).newbyteorder("<"), offset=8)
    return arrays


def cells_of(arrays: Arrays) -> Cells:
    """Return the cells that the arrays `connectivity`, `offsets` and `types` describe."""
    codes = np.full(256, -1, np.int8)
    codes[[_VTK_TYPES[kind.name] for kind in KINDS]] = np.arange(len(KINDS))
    sizes = np.diff(arrays["offsets"], prepend=0)
    nodes = np.full((len(sizes), sizes.max()), -1, np.int32)
    nodes[np.arange(sizes.max()) < sizes[:, None]] = arrays["connectivity"]
    return Cells(codes[arrays["types"]], nodes)


def _section(tag: str, arrays: Arrays) -> list[bytes]:
    return [f"<{tag}>\n".encode(), *_encoded(arrays), f"</{tag}>\n".encode()]


def _encoded(arrays: Arrays, counted: bool = False) -> list[bytes]:
    """Field data is `counted`, since neither the points nor the cells give its length."""
    pieces = []
    for name, values in arrays.items():
        kind = {"f": "Float", "i": "Int", "u": "UInt"}[values.dtype.kind] + str(8 * values.itemsize)
        components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
        components += f' NumberOfTuples="{len(values)}"' * counted
        content = (
            values.nbytes.to_bytes(8, "little") + values.astype(values.dtype.newbyteorder("<")).tobytes()
        )
        start = f'<DataArray type="{kind}" Name="{name}"{components} format="binary">'
        pieces += [start.encode(), base64.b64encode(content), b"</DataArray>\n"]
    return pieces
