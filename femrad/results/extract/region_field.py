"""One quantity over one region, for a host to read."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, sum_by
from femrad._files import folded
from femrad.case.keys import split
from femrad.case.quantities.distributions import PLACES
from femrad.errors import InputError, suggestion
from femrad.model import Model
from femrad.model.dofs.region_fields import RegionSupport
from femrad.model.heat_budget import HeatBudget

_QUANTITIES = {
    "bodies": ("temperature",),
    "shells": ("temperature", "radiation", "convection", "residual_gas"),
    "surfaces": ("temperature", "radiation", "convection", "source", "held", "residual_gas"),
}


@dataclass(frozen=True, repr=False)
class Field:
    """A value for each cell or node of a region, in the order that `Simulation.set` takes."""

    values: Floats
    """In K, or in W/m^2 into the region."""
    points: Floats
    """(n, 3): the cells' centres or the nodes, in the mesh's own coordinates and unit."""
    measures: Floats
    """The m^2 or m^3 that each value stands for."""
    nodes: Ints
    """The input node of each value; or the nodes of each cell, padded with -1."""

    def __repr__(self) -> str:
        low, high = self.values.min(), self.values.max()
        return f"<femrad.Field of {len(self.values):,} values, {low:.5g} to {high:.5g}>"


def read_field(model: Model, x: Floats, budget: HeatBudget | None, key: str, at: str) -> Field:
    if at not in PLACES:
        raise InputError(f'at: {at!r} will not do. Pass "cells" or "nodes".')
    try:
        table, name, quantity = split(key)
        quantities = _QUANTITIES[table]
    except (ValueError, TypeError, KeyError):
        raise InputError(f"key: {key!r} is not a field. Write it as surfaces.wall.temperature.") from None
    regions = {region.name: region for region in model.regions if region.table == table}
    if (
        region := regions.get(name) or {folded(own): r for own, r in regions.items()}.get(folded(name))
    ) is None:
        raise InputError(f"key: {key}: the case lists no {name!r} under {table}. {suggestion(name, regions)}")
    if quantity not in quantities:
        raise InputError(f"key: {key}: {table} have no such field. {suggestion(quantity, quantities)}")
    support, points = RegionSupport(model.domain, model.parts, model.sites, region), model.domain.mesh.points
    if quantity == "temperature":
        values = support.cell_means(x, model.fixed.weights)
    elif budget is None:
        raise InputError(
            f"key: {key}: there are no heat flows before the first solve or step. Read the temperature."
        )
    else:
        gained = budget.total(*(kind for kind in budget.reported_kinds.values() if kind.name == quantity))
        heat = sum_by(support.cell_of_face, gained[support.faces], len(support.cells))
        values = heat / support.measures
    if at == "cells":
        return Field(
            values, support.cells.centres(points), support.measures, support.cells.nodes.astype(np.int64)
        )
    values = support.node_temperatures(x) if quantity == "temperature" else support.at_nodes(values)
    return Field(values, points[support.nodes], support.node_measures, support.nodes)
