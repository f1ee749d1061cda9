"""Several files as one mesh: cells in one and facets in another, say."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy

from femrad._arrays import Floats, Ints
from femrad.errors import InputError
from femrad.mesh.builder import Builder
from femrad.mesh.cells import Cells
from femrad.mesh.mesh import Mesh

_SAME = 2e-7
"""Of the largest coordinate: enough for points that one file holds in single precision."""


def merged(meshes: list[Mesh]) -> Mesh:
    """A node that lies on one of an earlier file is that node."""
    builder, points = Builder(" and ".join(mesh.source for mesh in meshes)), np.empty((0, 3))
    aliases: dict[str, str] = {}
    taken: list[set[str]] = [set() for _ in range(4)]
    renamed: list[dict[tuple[int, str], str]] = []
    sides: dict[str, Cells] = {}
    builder.unit = _common_unit(meshes)
    builder.geometries = {mesh.geometry for mesh in meshes if mesh.geometry}
    for mesh in meshes:
        renamed.append({})
        numbers = positions_after(points, mesh.points, mesh.used_points())
        new = numbers >= len(points)
        builder.add_nodes(numbers[new], mesh.points[new])
        points = np.vstack([points, mesh.points[new]])
        for dimension, (cells, regions, names) in enumerate(
            zip(mesh.cells, mesh.regions, taken, strict=True)
        ):
            handles, start = np.empty(len(cells), int), builder.count
            for kind, where, nodes in cells.by_kind():
                handles[where] = builder.add_cells(kind.name, numbers[nodes], order=start + where)
            for given, members in regions.items():
                # Gmsh's partitions share their names. Other files may mean two things by region 1.
                name = given
                while name in names and not (
                    given == name and mesh.source.lower().endswith(".msh") and not given.isdigit()
                ):
                    name = f"{Path(mesh.source).stem}.{name}"
                if name != given:
                    builder.warnings.append(
                        f"{mesh.source}: an earlier file has a region {given}, so this one's is {name}."
                    )
                builder.name(name, handles[members])
                names.add(name)
                renamed[-1][dimension, given] = name
                if cells is mesh.cells[mesh.dimension]:
                    for alias in (alias for alias, own in mesh.aliases.items() if own == given):
                        aliases[f"{Path(mesh.source).stem}.{alias}" if alias in aliases else alias] = name
                builder.made |= {name} if given in mesh.made else set()
                builder.lone_nodes |= {name} if given in mesh.lone_nodes else set()
                if given in mesh.sides:
                    sides[name] = mesh.sides[given].renumbered(numbers)
        builder.warnings += mesh.warnings
        builder.implied |= mesh.implied
    whole, top = builder.mesh(leftovers=None), max(mesh.dimension for mesh in meshes)
    faces = whole.cells[top - 1]
    numbered = top > 1 and len(faces) and all(name.isdigit() for name in whole.regions[top - 1])
    if numbered and not np.isin(faces.used_nodes(), whole.cells[top].used_nodes()).any():
        raise InputError(f"{whole.source}: the facets share no node with the cells. Save both from one mesh.")

    def pairs(dimension: int, given: list[tuple[tuple[str, str], ...]]) -> tuple[tuple[str, str], ...]:
        return tuple(
            (new[dimension, a], new[dimension, b])
            for new, own in zip(renamed, given, strict=True)
            for a, b in own
        )

    return replace(
        whole,
        aliases=aliases,
        sides=sides,
        included={path: own for mesh in meshes for path, own in mesh.included.items()},
        bonds=pairs(3, [mesh.bonds for mesh in meshes]),
        overlaps=pairs(3, [mesh.overlaps for mesh in meshes]),
        moved=np.vstack([mesh.moved for mesh in meshes]),
        arcs=np.vstack([mesh.arcs for mesh in meshes]),
    )


def positions_after(earlier: Floats, points: Floats, used: Floats) -> Ints:
    """Return where a file's points stand among the `earlier` files' points, or else after those."""
    numbers: Ints = np.arange(len(points))
    slack = _SAME * np.abs(used).max()
    if len(earlier) and not (earlier.shape == points.shape and np.abs(earlier - points).max() <= slack):
        numbers = scipy.spatial.KDTree(earlier).query(points, distance_upper_bound=slack)[1]
    new = numbers >= len(earlier)
    numbers[new] = len(earlier) + np.arange(new.sum())
    return numbers


def _common_unit(meshes: list[Mesh]) -> str | None:
    stated = {mesh.unit: mesh.source for mesh in meshes if mesh.unit}
    if len(stated) > 1:
        which = ", and ".join(f"{source} is in {unit}" for unit, source in stated.items())
        raise InputError(f"{which}, so they do not fit together. Export them in one unit.")
    return next(iter(stated), None)
