"""From meshio's mesh to femrad's."""

from collections.abc import Mapping, Sequence
from typing import Any

import meshio
import numpy as np

from femrad._arrays import Ints
from femrad.errors import InputError, listed
from femrad.mesh.builder import Builder, by_tag, kind_named
from femrad.mesh.mesh import Mesh

_TAG_NAMES = ("gmsh:physical", "region", "MaterialIDs", "CellEntityIds")
_LIKELY = (
    "objectid",
    "elementblockids",
    "blockid",
    "medit:ref",
    "cell_tags",
    "material",
    "subdomains",
    "region",
)
_COUNTERS = ("vtk", "global", "pedigree", "bulk_")
"""How the names of arrays start that number cells, not regions."""
_ALIASES = {
    ("polygon", 3): ("triangle", [0, 1, 2]),
    ("polygon", 4): ("quad", [0, 1, 2, 3]),
    ("pixel", 4): ("quad", [0, 1, 3, 2]),
    ("voxel", 8): ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6]),
}

# meshio's readers know these kinds, but its tables leave them out, so that it cannot hold them.
for _name, _size, _dimension in (("wedge15", 15, 3), ("pyramid13", 13, 3), ("pixel", 4, 2), ("voxel", 8, 3)):
    meshio._mesh.topological_dimension.setdefault(_name, _dimension)
    meshio._common.num_nodes_per_cell.setdefault(_name, _size)
meshio._vtk_common.vtk_to_meshio_type.setdefault(11, "voxel")


def from_meshio(mesh: Any, source: str) -> Mesh:
    """Check and copy a meshio mesh. Its cell sets, point sets and tags are the regions."""
    builder, points = Builder(source), np.asarray(mesh.points, float)
    if points.ndim == 2 and points.shape[1] in (2, 3):
        builder.add_nodes(np.arange(len(points)) + 1, points)
    handles, dimensions = [], []
    for block in mesh.cells:
        nodes = block.data if isinstance(block.data, np.ndarray) else np.empty((0, 0))
        name, order = _ALIASES.get((block.type, nodes.shape[-1]), (block.type, slice(None)))
        dimensions.append(kind_named(name, source).dimension)
        handles.append(builder.add_cells(name, nodes.astype(np.int64)[..., order] + 1))

    named = _name_sets(builder, mesh.cell_sets, handles)
    array = tag_array(mesh.cell_data, source, required=not named)
    names = {tuple(np.ravel(value)): name for name, value in mesh.field_data.items() if np.size(value) == 2}
    for block, own in enumerate(handles):
        if array is not None:
            for tag, at in by_tag(np.ravel(mesh.cell_data[array][block]).astype(np.int64)):
                builder.name(names.get((tag, dimensions[block]), str(tag)), own[at])
        elif not named:  # all cells are one region, as if each had the tag 0
            builder.name("0", own)
    for name, members in getattr(mesh, "point_sets", {}).items():
        builder.name_nodes(str(name), _positions(members) + 1)
    return builder.mesh(leftovers=None)


def _positions(members: Any) -> Ints:
    return (
        np.flatnonzero(members) if np.asarray(members).dtype == bool else np.ravel(members).astype(np.int64)
    )


def _name_sets(builder: Builder, sets: Mapping[Any, Any], handles: list[Ints]) -> bool:
    named = False
    for name, per_block in sets.items():
        for block, given in enumerate(per_block):
            if given is None or str(name).startswith("gmsh:"):
                continue
            members, named = _positions(given), True
            if block >= len(handles) or np.any((members < 0) | (members >= len(handles[block]))):
                raise InputError(
                    f"{builder.source}: the cell set '{name}' refers to a missing cell. Correct the set."
                )
            builder.name(str(name), handles[block][members])
    return named


def tag_array(cell_data: Mapping[str, Sequence[Any]], source: str, required: bool) -> str | None:
    """The name of the cell data that numbers the regions."""
    scalars = {
        name: blocks for name, blocks in cell_data.items() if all(np.size(b) == len(b) for b in blocks)
    }
    integers = [
        name for name, blocks in scalars.items() if all(np.asarray(b).dtype.kind in "iu" for b in blocks)
    ]
    if usual := [name for name in _TAG_NAMES if name in integers]:
        return usual[0]
    if not required:
        return None
    if len(integers) > 1:
        likely = [name for name in integers if name.casefold() in _LIKELY]
        integers = likely or [name for name in integers if not name.casefold().startswith(_COUNTERS)]
    if len(integers) > 1:
        raise InputError(
            f"{source}: several cell arrays could number the regions: {listed(integers)}. "
            "Rename the right one 'region'."
        )
    return integers[0] if integers else None
