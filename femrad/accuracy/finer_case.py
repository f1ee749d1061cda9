"""The same case on a finer mesh: with its probes kept on the parts, and its fields carried over."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pydantic import BaseModel

from femrad import fem
from femrad._arrays import Floats, Mask, Sparse, assemble
from femrad._files import folded
from femrad._wording import dotted
from femrad.case import CaseDefinition, Schedule
from femrad.case.quantities.distributions import Distribution
from femrad.mesh import Cells, Mesh
from femrad.model import Model
from femrad.model.build import assemble_model
from femrad.model.dofs.region_fields import RegionSupport
from femrad.model.rebuild_cache import RebuildCache
from femrad.refinement import halved


def finer_case(
    model: Model, mesh: Mesh, chosen: Sequence[Mask] | None = None
) -> tuple[CaseDefinition, Sparse]:
    """Halve all cells, or the `chosen` ones. Return the case, and the interpolation to its nodes.

    `mesh` is the model's own, with any arcs that it is to follow.
    """
    halving = halved(mesh, chosen)
    case = on_mesh(model, halving.mesh, halving.prolongation @ mesh.points)
    uniform = _with_fields(case, lambda _, field: Schedule((0.0,), field.values[1:]))
    if uniform.settings != case.settings:
        finer = assemble_model(uniform, RebuildCache())
        case = _with_fields(case, partial(_carried, model, finer, halving.prolongation))
    return case, halving.prolongation


def on_mesh(model: Model, mesh: Mesh, flat: Floats) -> CaseDefinition:
    """Give the model's case another mesh. A probe that its surface has left behind moves with that surface.

    `flat` are the new mesh's nodes where they would lie in the model's own cells.
    """
    case, top = model.domain.case, model.domain.space.dimension
    probes = dict(case.settings.probes)
    if probes and not np.allclose(flat, mesh.points, rtol=0, atol=1e-9 * np.abs(flat).max()):
        cells = Cells.concatenate([mesh.cells[top], mesh.cells[top - 1]])
        for name, given in probes.items():
            position = np.append(given, mesh.points[cells.nodes[0, 0], 2])[:3]
            if fem.locate(mesh.points, cells, position) is None and (
                old := fem.locate(flat, cells, position)
            ):
                probes[name] = tuple((old.weights @ mesh.points[old.nodes]).tolist())
    return replace(case, mesh=mesh, settings=case.settings.model_copy(update={"probes": probes}))


def _with_fields(
    case: CaseDefinition, change: Callable[[tuple[str, ...], Distribution], Any]
) -> CaseDefinition:
    def walk(node: Any, *path: str) -> Any:
        if isinstance(node, Distribution):
            return change(path, node)
        if isinstance(node, dict):
            return {name: walk(inner, *path, name) for name, inner in node.items()}
        if isinstance(node, BaseModel):
            return node.model_copy(
                update={n: walk(getattr(node, n), *path, n) for n in node.model_fields_set}
            )
        return node

    return replace(case, settings=walk(case.settings))


def _carried(
    coarse: Model, fine: Model, prolongation: Sparse, path: tuple[str, ...], field: Distribution
) -> Distribution:
    """Interpolate a field over nodes. Over cells, each new one takes the value of its parent."""
    old, new = (_support(model, path) for model in (coarse, fine))
    over, values = old.placed(dotted(*path), field)
    if over == "nodes":
        weights = prolongation[new.nodes][:, old.nodes]
        values = np.clip(
            weights @ values / np.maximum(weights.sum(axis=1), 1e-300), values.min(), values.max()
        )
    else:
        count = prolongation.shape
        shares = _incidence(new.cells, count[0]) @ prolongation @ _incidence(old.cells, count[1]).T
        values = values[shares.argmax(axis=1)]
    return replace(field, content=values.tobytes(), over=over)


def _support(model: Model, path: tuple[str, ...]) -> RegionSupport:
    for region in model.regions:
        if (region.table, folded(region.name)) == (path[0], folded(path[1])):
            return RegionSupport(model.domain, model.parts, model.sites, region)
    raise model.domain.case.error(
        dotted(*path),
        "a field under a pattern cannot be carried to a finer mesh. Give it by the region's name.",
    )


def _incidence(cells: Cells, count: int) -> Sparse:
    present = cells.nodes >= 0
    return assemble(1.0, np.nonzero(present)[0], cells.nodes[present], (len(cells), count))
