"""A .geo or a STEP file, meshed in a process of its own, since Gmsh may crash or never end."""

import json
import tempfile
from dataclasses import asdict, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from femrad._memory import usable_bytes
from femrad.errors import InputError
from femrad.mesh.cad.cache import through_cache
from femrad.mesh.cad.job import JOINING, Job
from femrad.mesh.cad.listing import Listed, Listing
from femrad.mesh.formats.child import last_words, run_script
from femrad.mesh.formats.gmsh import read_as
from femrad.mesh.mesh import Mesh
from femrad.mesh.options import Options

_BYTES_PER_CELL = 1000
_MILLIMETRE = 1e-3
"""In which Gmsh takes in a STEP file, whatever its own unit."""
_MOST_STARTS = 12
"""Each start avoids the steps at which the earlier ones crashed."""


def read(path: Path, options: Options) -> Mesh:
    """A STEP file knows its unit, so its coordinates are turned into the case's."""
    _check_gmsh(path)
    is_step = path.suffix.lower() != ".geo"
    own_unit = _MILLIMETRE if is_step else options.unit or 1.0
    with tempfile.TemporaryDirectory() as scratch:
        job = Job(
            source=str(path.absolute()),
            scratch=scratch,
            is_step=is_step,
            unit=own_unit / (options.unit or own_unit),
            size=options.size and options.size / own_unit,
            sizes={name: size / own_unit for name, size in options.sizes},
            order=options.order,
            most=usable_bytes() / _BYTES_PER_CELL,
        )
        through_cache(options.cache, job, lambda: _run(path, job))
        mesh = _with_findings(read_as(str(path), job.file("msh")), json.loads(job.file("json").read_text()))
    return replace(
        mesh, points=mesh.points * job.unit, moved=mesh.moved * job.unit, arcs=mesh.arcs * job.unit
    )


def list_parts(path: Path, is_hasty: bool) -> Listing:
    """List a STEP file without meshing it. If its parts cannot be joined, list them as they were drawn."""
    _check_gmsh(path)
    with tempfile.TemporaryDirectory() as scratch:
        job = Job(str(path.absolute()), scratch, True, 1.0, None, {}, None, 0, lists=True, is_hasty=is_hasty)
        try:
            _run(path, job)
        except InputError:
            _run(path, replace(job, fatal=[JOINING]))
        found = json.loads(job.file("json").read_text())
    found["regions"] = [Listed(**each) for each in found["regions"]]
    found["warnings"] = [f"{path}: {each}" for each in found["warnings"]]
    return Listing(**found)


def _check_gmsh(path: Path) -> None:
    if find_spec("gmsh") is None:
        raise InputError(
            f'{path}: meshing this needs Gmsh. Install it with `pip install "femrad[gmsh]"`, or give a mesh.'
        )


def _run(path: Path, job: Job) -> None:
    """Leave the mesh and the findings in the job's folder."""
    for _ in range(_MOST_STARTS):
        job.file("job").write_text(json.dumps(asdict(job)))
        done = run_script("../cad/script.py", str(job.file("job")))
        if not done.returncode or not job.file("step").exists():
            break
        step = json.loads(job.file("step").read_text())
        if step in job.fatal:
            break
        job = replace(job, fatal=[*job.fatal, step])
        job.file("step").unlink()
    if job.file("refusal").exists():
        raise InputError(f"{path}: {json.loads(job.file('refusal').read_text())}")
    if done.returncode or not job.file("json" if job.lists else "msh").exists():
        cause = (
            last_words(done).removeprefix("Exception: ") if done.returncode else "the script ends by itself"
        )
        if "cannot open shared object" in cause:
            raise InputError(f"{path}: Gmsh does not start ({cause}). Install that library, or give a mesh.")
        if job.is_step and "Could not read file" in cause:
            raise InputError(f"{path}: this STEP file is damaged or cut short. Export it again.")
        raise InputError(f"{path}: Gmsh could not mesh this: {cause}. Correct that, or look at it in Gmsh.")


def _with_findings(mesh: Mesh, findings: dict[str, Any]) -> Mesh:
    """Add what `join_and_name` and `mesh_model` found to the mesh."""
    tangent = findings["tangent_faces"]
    return replace(
        mesh,
        warnings=(*(f"{mesh.source}: {each}" for each in findings["warnings"]), *mesh.warnings),
        aliases=findings["aliases"],
        bonds=tuple((a, b) for a, b in findings["bonds"]),
        overlaps=tuple((a, b) for a, b in findings["overlaps"]),
        moved=np.reshape(findings.get("moved", []), (-1, 2, 3)),
        arcs=np.reshape(findings.get("arcs", []), (-1, 2, 3)),
        tangent_faces=None if tangent is None else tuple((a, b) for a, b in tangent),
    )
