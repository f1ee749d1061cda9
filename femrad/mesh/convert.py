"""From meshio's mesh to femrad's."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeAlias

import meshio
import numpy as np

from femrad._arrays import Floats, Ints
from femrad.errors import InputError, listed
from femrad.mesh.cells import Cells
from femrad.mesh.kinds import KIND
from femrad.mesh.mesh import Mesh

Membership: TypeAlias = tuple[str, int, Ints]
"""A region's name, one of meshio's cell blocks, and the cells of that block that the region holds."""

_TAG_NAMES = ("gmsh:physical", "region", "MaterialIDs", "CellEntityIds")

# meshio's readers know these kinds, but its tables leave them out, so that it cannot hold them.
for _name, _size in (("wedge15", 15), ("pyramid13", 13)):
    meshio._mesh.topological_dimension.setdefault(_name, 3)
    meshio._common.num_nodes_per_cell.setdefault(_name, _size)


def from_meshio(mesh: Any, source: str, memberships: Iterable[Membership] | None = None) -> Mesh:
    """Check and copy a meshio mesh. Without `memberships`, its cell sets and tags are the regions."""
    points = _checked_points(mesh.points, source)
    blocks: list[list[Cells]] = [[] for _ in range(4)]
    places = []
    for block in mesh.cells:
        checked = _checked_cells(block, len(points), source)
        dimension = KIND[block.type].dimension
        places.append((dimension, sum(map(len, blocks[dimension]))))
        blocks[dimension].append(checked)
    if not any(len(block) for same_dimension in blocks[1:] for block in same_dimension):
        raise InputError(f"{source}: the mesh holds no cells. Mesh the geometry, then save it again.")

    # Some formats repeat a cell for each region that holds it.
    repeated = [Cells.concatenate(same_dimension) for same_dimension in blocks]
    identities = [cells.identities() for cells in repeated]
    pieces: list[dict[str, list[Ints]]] = [defaultdict(list) for _ in range(4)]
    for name, block, members in _memberships(mesh, source) if memberships is None else memberships:
        dimension, start = places[block]
        if len(members):
            pieces[dimension][name].append(start + members)
    regions: list[dict[str, Ints]] = [{} for _ in range(4)]
    duplicates = {}
    for dimension, named in enumerate(pieces):
        for name, parts in named.items():
            listed_cells = np.unique(np.concatenate(parts))
            regions[dimension][name] = np.unique(identities[dimension][1][listed_cells])
            if dimension and (extra := len(listed_cells) - len(regions[dimension][name])):
                duplicates[name] = extra
    cells = tuple(cells[first] for cells, (first, _) in zip(repeated, identities, strict=True))
    return Mesh(source, points, cells, tuple(regions), duplicates)


def by_tag(tags: Ints) -> Iterable[tuple[int, Ints]]:
    """Each tag that occurs, and where."""
    order = np.argsort(tags, kind="stable")
    values, starts = np.unique(tags[order], return_index=True)
    return zip(values.tolist(), np.split(order, starts[1:]), strict=False)


def _checked_points(given: Any, source: str) -> Floats:
    given = np.asarray(given, float)
    if given.ndim != 2 or given.shape[1] not in (2, 3) or not len(given):
        raise InputError(f"{source}: the mesh holds no 2-D or 3-D points. Mesh the geometry and save it.")
    if len(bad := np.flatnonzero(~np.isfinite(given).all(axis=1))):
        raise InputError(f"{source}: node {bad[0] + 1} has a coordinate that is not finite. Mesh it again.")
    return np.pad(given, ((0, 0), (0, 3 - given.shape[1])))


def _checked_cells(block: Any, point_count: int, source: str) -> Cells:
    if block.type not in KIND:
        raise InputError(
            f"{source}: femrad cannot use '{block.type}' cells. Mesh with cells of the first or second "
            "order (in Gmsh, Mesh.ElementOrder), and with pyramids only of the first."
        )
    nodes = np.asarray(block.data)
    if nodes.ndim != 2 or nodes.shape[1] != KIND[block.type].size:
        raise InputError(f"{source}: a {block.type} has the wrong number of nodes. Export the mesh again.")
    if nodes.size and (nodes.min() < 0 or nodes.max() >= point_count):
        raise InputError(f"{source}: a {block.type} refers to a missing node. Export the mesh again.")
    return Cells.of(block.type, nodes)


def _memberships(mesh: Any, source: str) -> list[Membership]:
    found = [
        (
            str(name),
            block,
            np.flatnonzero(members) if np.asarray(members).dtype == bool else np.asarray(members, int),
        )
        for name, per_block in mesh.cell_sets.items()
        if not str(name).startswith("gmsh:")
        for block, members in enumerate(per_block)
        if members is not None
    ]
    for name, block, members in found:
        if block >= len(mesh.cells) or np.any((members < 0) | (members >= len(mesh.cells[block]))):
            raise InputError(f"{source}: the cell set '{name}' refers to a missing cell. Correct the set.")
    if (array := _tag_array(mesh, source, required=not found)) is None:
        # With nothing named, all cells are one region, as if each had the tag 0.
        return found or [("0", block, np.arange(len(cells))) for block, cells in enumerate(mesh.cells)]
    names = {tuple(np.ravel(value)): name for name, value in mesh.field_data.items() if np.size(value) == 2}
    for block, tags in enumerate(mesh.cell_data[array]):
        dimension = KIND[mesh.cells[block].type].dimension
        found += [(names.get((tag, dimension), str(tag)), block, at) for tag, at in by_tag(np.ravel(tags))]
    return found


def _tag_array(mesh: Any, source: str, required: bool) -> str | None:
    """The name of the cell data that numbers the regions."""
    integers = [
        name
        for name, per_block in mesh.cell_data.items()
        if all(np.asarray(tags).dtype.kind in "iu" and np.size(tags) == len(tags) for tags in per_block)
    ]
    if usual := [name for name in _TAG_NAMES if name in integers]:
        return usual[0]
    if required and len(integers) > 1:
        raise InputError(
            f"{source}: several cell arrays could number the regions: {listed(integers)}. "
            "Rename the right one 'region'."
        )
    return integers[0] if required and integers else None
