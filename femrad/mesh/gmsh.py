"""Gmsh 2.2 and 4.1 files, text or binary.

meshio reads the nodes and cells. The groups are read here, because meshio keeps one dimension for each
name and one group for each entity.
"""

import mmap
import re
import struct
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from femrad.errors import InputError
from femrad.mesh.convert import Membership, by_tag, from_meshio
from femrad.mesh.mesh import Mesh

_NAME = re.compile(r'^\s*(\d)\s+(-?\d+)\s+"(.*)"\s*$', re.MULTILINE)


def read_gmsh(path: Path) -> Mesh:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        header = content[_section(content, "MeshFormat")].split()
        if not header or not header[0].startswith((b"2", b"4.1")):
            raise InputError(f"{path}: this is not a Gmsh 2.2 or 4.1 mesh. Save it in one of those formats.")
        for section in ("Nodes", "Elements"):
            body = _section(content, section)
            if not body.stop:
                raise InputError(f"{path}: the ${section} section is missing or cut short. Save it again.")
            if _claimed(content[body.start : body.start + 100], header) > body.stop - body.start:
                raise InputError(f"{path}: the ${section} section claims more than it holds. Save it again.")
        if _section(content, "PartitionedEntities").stop:
            raise InputError(f"{path}: the mesh is partitioned. Save it again without partitions.")
        text = _decoded(content[_section(content, "PhysicalNames")], path)
        entities = content[_section(content, "Entities")]
    names = {(int(dimension), int(tag)): name for dimension, tag, name in _NAME.findall(text)}
    groups = _groups_of_entities(entities, header[1] == b"1", int(header[2])) if entities else {}
    try:
        mesh = meshio.gmsh.read(path)
    except ValueError as error:
        if "gmsh:physical" not in str(error):
            raise
        raise _saved_all(path) from None
    for block in mesh.cells:
        if block.type == "wedge18":  # meshio leaves these in Gmsh's order
            block.data = block.data[:, [0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16]]
    if names and not any(tags.any() for tags in mesh.cell_data.get("gmsh:physical", [])):
        raise _saved_all(path)
    return from_meshio(mesh, str(path), _memberships(mesh, names, groups))


def _saved_all(path: Path) -> InputError:
    return InputError(
        f"{path}: cells were saved outside their physical groups. Save it with Mesh.SaveAll = 0."
    )


def _decoded(names: bytes, path: Path) -> str:
    try:
        return names.decode()
    except UnicodeDecodeError:
        raise InputError(
            f"{path}: a group's name is not UTF-8. Save the .geo as UTF-8, and mesh again."
        ) from None


def _section(content: mmap.mmap, name: str) -> slice:
    """Where a section's body lies; empty if it has no start or no end."""
    start = content.find(f"${name}".encode(), 0)
    end = content.find(f"$End{name}".encode(), max(start, 0))
    return slice(content.find(b"\n", start) + 1, end) if 0 <= start < end else slice(0, 0)


def _claimed(start: bytes, header: list[bytes]) -> int:
    """How many nodes or cells a section announces. meshio would allocate them unseen."""
    if header[0].startswith(b"2"):
        return int(start.split()[0])
    size = int(header[2])
    return (
        int.from_bytes(start[size : 2 * size], sys.byteorder) if header[1] == b"1" else int(start.split()[1])
    )


def _groups_of_entities(body: bytes, binary: bool, size_bytes: int) -> dict[tuple[int, int], list[int]]:
    """The physical tags of each (dimension, entity) in the $Entities of format 4.1."""
    size = "Q" if size_bytes == 8 else "I"
    words, at = [] if binary else body.split(), 0

    def take(code: str, count: int) -> list[Any]:
        nonlocal at
        start, at = at, at + count * (struct.calcsize(code) if binary else 1)
        if binary:
            return list(struct.unpack(f"={count}{code}", body[start:at]))
        return [(float if code == "d" else int)(word) for word in words[start:at]]

    groups = {}
    for dimension, count in enumerate(take(size, 4)):
        for _ in range(count):
            (entity,) = take("i", 1)
            take("d", 6 if dimension else 3)  # bounding box
            groups[dimension, entity] = [abs(tag) for tag in take("i", take(size, 1)[0])]
            if dimension:
                take("i", take(size, 1)[0])  # bounding entities
    return groups


def _memberships(
    mesh: Any, names: dict[tuple[int, int], str], groups: dict[tuple[int, int], list[int]]
) -> Iterator[Membership]:
    """Physical groups or, in a file that has none, the geometry's own entities."""
    physical = mesh.cell_data.get("gmsh:physical", [])
    untagged = [np.zeros(len(cells), int) for cells in mesh.cells]
    entities = mesh.cell_data.get("gmsh:geometrical", untagged)
    for block, cells in enumerate(mesh.cells):
        if not any(tags.any() for tags in physical):
            yield from ((str(entity), block, at) for entity, at in by_tag(entities[block]))
        elif groups:
            for entity, at in by_tag(entities[block]):
                yield from ((names.get((cells.dim, t), str(t)), block, at) for t in groups[cells.dim, entity])
        else:
            tagged = by_tag(np.abs(physical[block]))
            yield from ((names.get((cells.dim, tag), str(tag)), block, at) for tag, at in tagged if tag)
