"""A region's cells and nodes, over which a host gives a field or reads one back."""

from functools import cached_property

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal, sum_by
from femrad.case.quantities.distributions import Distribution
from femrad.mesh import Cells
from femrad.model.dofs.regions import Region
from femrad.model.dofs.sites import BACK, FRONT, Sites
from femrad.model.geometry.domain import Domain
from femrad.model.geometry.parts import Part


class RegionSupport:
    """A part's cells, or a surface's flat faces, in the mesh's order; and their nodes, in rising order."""

    def __init__(self, domain: Domain, parts: list[Part], sites: Sites, region: Region) -> None:
        self._domain, self._sites, self._region = domain, sites, region
        self._part = None if region.table == "surfaces" else parts[region.extent[0]]
        if self._part is None:
            self.faces = region.extent[np.lexsort((sites.named[region.extent], sites.role[region.extent]))]
            self.cells, self.cell_of_face = sites.cells[self.faces], np.arange(len(self.faces))
            self.measures = sites.weights[self.faces].sum(axis=1)
        else:
            self.faces = region.sites[np.isin(sites.role[region.sites], (FRONT, BACK))]
            self.cells = self._part.cells
            self.cell_of_face = np.searchsorted(self._part.members, sites.named[self.faces])
            self.measures = self._exact.sum(axis=1)
        owners = np.unique(sites.owner[region.extent])
        self._is_nodal = all(parts[owner].shares_nodes for owner in owners)
        """Whether its temperatures lie at nodes. A shell that does not conduct has them in its cells."""
        self.nodes, self._corners = self.cells.used_nodes(), self._shares_of(self.cells)

    @cached_property
    def node_measures(self) -> Floats:
        return self.measures @ self._corners

    def at_nodes(self, by_cell: Floats) -> Floats:
        return (self.measures * by_cell) @ self._corners / self.node_measures

    def cell_means(self, x: Floats, weights: Sparse) -> Floats:
        """Of temperatures. `weights` are the sites' own, with holds."""
        if self._part is None:
            return weights[self.faces] @ x[: weights.shape[1]] / self.measures
        return (self._exact * x[self._part.layers].mean(axis=0)).sum(axis=1) / self.measures

    def node_temperatures(self, x: Floats) -> Floats:
        """The mean where a node has several."""
        part, sites = self._part, self._sites
        if part is not None and not part.shares_nodes:
            return self.at_nodes(x[part.layers[:, :, 0]].mean(axis=0))
        if not self._is_nodal:
            return self.at_nodes(self.cell_means(x, sites.weights))
        unknowns = np.unique(sites.interpolation.on_nodes(sites.weights[self._region.extent]).indices)
        nodes = sites.nodes[unknowns]
        return sum_by(nodes, x[unknowns], 0)[self.nodes] / np.bincount(nodes)[self.nodes]

    def scaled(self, key: str, given: Distribution, rows: Ints) -> Sparse:
        """The sites' weights in these rows, each times the field's value there. The other rows are empty."""
        weights, part, (over, values) = self._sites.weights, self._part, self.placed(key, given)
        if over == "nodes" and not self._is_nodal:
            over, values = "cells", self._corners @ values
        chosen = sum_by(rows, np.ones(len(rows)), weights.shape[0])
        if over == "nodes":
            return diagonal(chosen) @ weights @ diagonal(self._at_unknowns(values))
        if part is None or rows[0] != self._region.extent[0]:
            return diagonal(chosen * sum_by(self.faces, values[self.cell_of_face], len(chosen))) @ weights
        present = part.layers >= 0
        entries = np.broadcast_to(self._exact * values[:, None] / part.foils, present.shape)[present]
        scaled = assemble(entries, np.full(len(entries), rows[0]), part.layers[present], weights.shape)
        return self._sites.on_points(scaled)

    def at_unknowns(self, key: str, given: Distribution) -> Floats:
        """For each column of the sites' weights."""
        part, (over, values) = self._part, self.placed(key, given)
        if self._is_nodal:
            return self._at_unknowns(values if over == "nodes" else self.at_nodes(values))
        if part is None:
            raise self._domain.case.error(
                key, "a shell that does not conduct takes a field of temperatures as a whole. Set it there."
            )
        found = np.zeros(self._sites.weights.shape[1])
        found[part.layers[:, :, 0]] = values if over == "cells" else self._corners @ values
        return found

    @cached_property
    def _exact(self) -> Floats:
        return fem.nodal_measures(self._domain.points, self.cells, self._domain.space)

    def _shares_of(self, cells: Cells) -> Sparse:
        """(cells, nodes), with rows that sum to 1. Those of a quadratic cell's nodes are equal."""
        present, nodes = cells.nodes >= 0, cells.used_nodes()
        shares = np.where(cells.quadratic[:, None], 1.0, np.maximum(self._exact, 1e-100)) * present
        shares /= shares.sum(axis=1, keepdims=True)
        columns = np.searchsorted(nodes, cells.nodes[present])
        return assemble(shares[present], np.nonzero(present)[0], columns, (len(cells), len(nodes)))

    def _at_unknowns(self, values: Floats) -> Floats:
        by_node, found = np.zeros(len(self._domain.points)), np.zeros(self._sites.weights.shape[1])
        by_node[self.nodes] = values
        found[: len(self._sites.nodes)] = by_node[self._sites.nodes]
        return self._sites.interpolation.fill(found)

    def placed(self, key: str, given: Distribution) -> tuple[str, Floats]:
        """Return whether a field is over the "cells" or the "nodes", and its values."""
        counts, values = {"cells": len(self.cells), "nodes": len(self.nodes)}, given.array
        fitting = [
            over for over, count in counts.items() if count == len(values) and given.over in (None, over)
        ]
        if len(fitting) == 1:
            return fitting[0], values
        remedy = 'Say which, as {"cells": values} or {"nodes": values}' if fitting else "Give one for each"
        raise self._domain.case.error(
            key,
            f"the field has {len(values):,} values, and {self._region.key} has {counts['cells']:,} cells and "
            f"{counts['nodes']:,} nodes. {remedy}.",
        )


def moved_like(scaled: Sparse, own: Sparse, weights: Sparse, moved: Ints) -> Sparse:
    """`scaled` is `own` with other values.

    Do to it what made `weights` of `own`, for the sites that were moved.
    """
    ratios, stays = np.zeros(own.shape[0]), np.ones(own.shape[0])
    ratios[moved], stays[moved] = scaled[moved].sum(axis=1) / own[moved].sum(axis=1), 0
    scaled = diagonal(stays) @ scaled
    scaled.resize(weights.shape)
    return scaled + diagonal(ratios) @ weights
