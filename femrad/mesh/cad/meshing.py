"""The cells of the geometry that Gmsh has open, by the best method that works for each part."""

from typing import Any

import numpy as np

from femrad._wording import dotted
from femrad.errors import InputError, suggestion
from femrad.mesh.cad.job import Job
from femrad.mesh.cad.journal import Journal
from femrad.mesh.cad.parts.groups import Entity, Parts, parts_of
from femrad.mesh.cad.parts.volumes import volume_warnings
from femrad.mesh.cad.scripted import mesh_as_scripted
from femrad.mesh.cad.step_cells import StepMesher
from femrad.mesh.cad.surface.arcs import arcs_in_gmsh
from femrad.mesh.patterns import regions_named

_CELLS_PER_VOLUME = {1: 1.0, 2: 2.4, 3: 4.7}
"""Of the size of one cell."""


def mesh_model(model: Any, top: int, job: Job, journal: Journal, findings: dict[str, Any]) -> None:
    """Leave the cells in Gmsh's model, and add the `warnings`, `bonds` and `overlaps` to the findings."""
    import gmsh

    parts = parts_of(model, top)
    scaling = gmsh.option.getNumber("Mesh.ScalingFactor")
    size = job.size and job.size / scaling
    sizes = {name: own / scaling for name, own in _sizes(job, parts, findings["aliases"]).items()}
    by_entity = {
        entity: sizes[name] for name in sorted(sizes, key=lambda n: -sizes[n]) for entity in parts[name]
    }
    _check_sizes(model, top, size, by_entity, job.most)
    findings["bonds"], findings["overlaps"] = [], []
    if job.is_step and top > 1:
        StepMesher(model, job, journal, parts, sizes).mesh(findings)
    else:
        mesh_as_scripted(model, top, size, by_entity, job.order)
        findings["arcs"] = (scaling * arcs_in_gmsh(model)).tolist()
    findings["warnings"] += volume_warnings(model, parts)


def _sizes(job: Job, parts: Parts, aliases: dict[str, str]) -> dict[str, float]:
    """A size that is given by a part's name wins. Of those that patterns give it, the smallest does."""
    exact: dict[str, float] = {}
    patterned: dict[str, float] = {}
    for key, size in job.sizes.items():
        spelling = aliases.get(key, key)
        if not (matched := regions_named(spelling, parts)):
            raise InputError(
                f"{dotted('mesh', 'sizes', key)}: there is no such part. {suggestion(key, parts)}"
            )
        for name in matched:
            found = exact if name.casefold() == spelling.casefold() else patterned
            found[name] = min(size, found.get(name, size))
    return patterned | exact


def _check_sizes(model: Any, top: int, size: float | None, sizes: dict[Entity, float], most: float) -> None:
    extents = np.sort(np.ptp(np.reshape(model.getBoundingBox(-1, -1), (2, 3)), axis=0))
    measures = {entity: abs(model.occ.getMass(*entity)) for entity in model.occ.getEntities(top)}
    given = [("mesh.size", size, sum(measures.values()) or extents[-top:].prod())] if size else []
    given += [("size in mesh.sizes", own, measures.get(entity, 0)) for entity, own in sizes.items()]
    for key, own, measure in given:
        if own > 2 * extents[-1]:
            raise InputError(f'this {key} is larger than the whole model. Give its unit, as in "5 mm".')
        if (cells := _CELLS_PER_VOLUME[top] * measure / own**top) > most:
            raise InputError(
                f"at this {key} there would be about {cells:.1e} cells, which do not fit in memory. Give a "
                "larger one."
            )
