"""The mesh that a case's keys name."""

import os
from dataclasses import replace
from pathlib import Path

from femrad._files import located
from femrad._memory import gigabytes, usable_bytes
from femrad._progress import task
from femrad.case.quantities.table_files import Files
from femrad.case.quantities.units import metres_in
from femrad.case.schema import MeshKeys
from femrad.errors import InputError, suggestion
from femrad.mesh import Mesh, read_meshes
from femrad.mesh.options import Options
from femrad.mesh.read import ENDINGS, is_geometry
from femrad.refinement import halved_count, halved_keeping_facets

_BYTES_PER_CELL = 1000
"""Even the lightest model needs about this much."""


def origin_of(keys: MeshKeys) -> tuple[tuple[str, ...] | None, Options]:
    """All that the unrefined mesh depends on. A unit matters only to a geometry that has to be meshed."""
    meshed = any(is_geometry(Path(name)) for name in keys.file or ())
    return keys.file, Options(
        keys.name,
        keys.size,
        keys.order if meshed or keys.order == 2 else None,
        metres_in(keys.unit) if meshed else None,
        tuple(keys.sizes.items()),
    )


def mesh_of(keys: MeshKeys, source: str, files: Files, cache: Path | None) -> Mesh:
    directory = files.directory
    if not keys.file or not all(keys.file):
        raise InputError(f'{source}: mesh.file: this key is required. Add it, as in file = "part.msh".')
    paths, options = [located(directory, name) for name in keys.file], origin_of(keys)[1]
    for path in paths:
        if not os.path.isfile(path):
            nearby = sorted(each.name for each in directory.glob("*") if each.suffix.lower() in ENDINGS)
            remedy = suggestion(path.name, nearby) if nearby else "Put the mesh there, or correct the name."
            raise InputError(f"{source}: mesh.file: there is no file {path}. {remedy}")
    for key, given in (("size", keys.size), ("sizes", keys.sizes), ("order", keys.order == 2)):
        if given and options.unit is None:
            raise InputError(
                f"{source}: mesh.{key}: only a .geo or a STEP file is meshed here. Remove this key."
            )
    if keys.name is not None and not any(path.suffix.lower().endswith("med") for path in paths):
        raise InputError(f"{source}: mesh.name: only a MED file holds several meshes. Remove this key.")
    files.note(*keys.file)
    return read_meshes(paths, replace(options, cache=cache if keys.cache else None))


def refined(mesh: Mesh, times: int, source: str) -> Mesh:
    """Halve the cells of a mesh, as it was read, so many times."""
    mesh = mesh.unrefined or mesh
    if not times:
        return mesh
    count = sum(halved_count(cells, times) for cells in mesh.cells)
    if (needed := _BYTES_PER_CELL * count) > usable_bytes():
        raise InputError(
            f"{source}: mesh.refine: this gives {count:,.0f} cells, which need about {gigabytes(needed)} of "
            f"memory, and {gigabytes(usable_bytes())} can be used. Lower it."
        )
    with task("Refining the mesh"):
        return halved_keeping_facets(mesh, times)
