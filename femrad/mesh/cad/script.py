"""Run by read.py, with its settings as JSON. Meshes a .geo or a STEP file, and saves it as Gmsh 4.1."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from femrad.errors import InputError
from femrad.mesh.cad.job import JOINING, Job
from femrad.mesh.cad.journal import Journal
from femrad.mesh.cad.listing import listing_of, solid_centres
from femrad.mesh.cad.meshing import mesh_model
from femrad.mesh.cad.parts.assembly import join_and_name

_SECONDS_TO_JOIN = 120
"""And one more for each ten faces. Faces that almost coincide can keep the CAD kernel busy for hours."""
_SECONDS_IN_HASTE = 15


def main(job: Job) -> None:
    import gmsh

    gmsh.initialize(readConfigFiles=False)
    for option, value in (("General.Terminal", 0), ("General.AbortOnError", 2), ("General.NumThreads", 1)):
        gmsh.option.setNumber(option, value)
    gmsh.open(job.source)
    model, top = gmsh.model, gmsh.model.getDimension()
    if top < 1:
        sys.exit("it holds no geometry")
    journal = Journal(job.file("step"), job.fatal)
    journal.watch()
    seconds = _SECONDS_IN_HASTE if job.is_hasty else _SECONDS_TO_JOIN + len(model.getEntities(2)) / 10
    centres = solid_centres(model) if job.lists else {}
    joins = not (job.is_step and JOINING in job.fatal)
    with journal.step(JOINING, seconds if joins else float("inf")):
        findings = join_and_name(model, top, job.is_step, joins)
    if job.lists:
        job.file("json").write_text(json.dumps(asdict(listing_of(model, top, joins, findings, centres))))
        return
    try:
        mesh_model(model, top, job, journal, findings)
    except InputError as error:
        job.file("refusal").write_text(json.dumps(str(error)))
        return
    job.file("json").write_text(json.dumps(findings))
    gmsh.option.setNumber("Mesh.MshFileVersion", 4.1)
    gmsh.option.setNumber("Mesh.Binary", 1)
    gmsh.write(str(job.file("msh")))


if __name__ == "__main__":
    main(Job(**json.loads(Path(sys.argv[1]).read_text())))
