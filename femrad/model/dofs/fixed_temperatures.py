"""Fixed temperatures: the Dirichlet boundary conditions, which a case and its results call *held*."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal
from femrad.case import Schedule
from femrad.case.quantities.distributions import Distribution
from femrad.model.dofs.region_fields import RegionSupport
from femrad.model.dofs.regions import Region
from femrad.model.dofs.sites import Sites
from femrad.model.dofs.state_layout import NO_OWNER, TemperatureAllocator
from femrad.model.geometry.domain import Domain
from femrad.model.geometry.parts import Part


@dataclass(frozen=True)
class FixedTemperatures:
    """The held temperatures at one `time`.

    Each held region gets one more unknown, fixed at its temperature. `weights` are the sites' weights with
    every held site moved onto that unknown, so that it radiates at its own temperature whatever its rim
    nodes do. `shares[s, u]` is the part of the heat that holds node u which is credited to site s, and
    `holder` gives each site its place among the `schedules`, or -1. A region that is held at one of the
    `fields` has a temperature for each unknown, and its sites stay where they are.
    """

    weights: Sparse
    shares: Sparse
    holder: Ints
    schedules: list[Schedule]
    fields: dict[int, Floats]
    moved_to: Ints
    """For each site, the unknown of the held region that it was moved onto, or -1."""
    time: float = 0.0

    def at(self, time: float) -> "FixedTemperatures":
        return self if all(each.is_constant for each in self.schedules) else replace(self, time=time)

    def moved(self, weights: Sparse, sites: Ints) -> Sparse:
        """Do to some weights, whose rows lie on these sites, what was done to the sites' own."""
        return _moved(weights, self.moved_to[sites], self.weights.shape[1])

    @cached_property
    def held_sites(self) -> Ints:
        return np.flatnonzero((self.holder >= 0) & ~np.isin(self.holder, list(self.fields)))

    @cached_property
    def temperature(self) -> Floats:
        """For each unknown; NaN if it is not held."""
        values, entries = np.array([each.at(self.time) for each in self.schedules]), self.shares.tocoo()
        temperature, own = np.full(self.weights.shape[1], np.nan), values[self.holder[entries.row]]
        for index, field in self.fields.items():
            own = np.where(self.holder[entries.row] == index, field[entries.col], own)
        # The weighted mean, written about one of its terms so that equal temperatures come out exactly.
        temperature[entries.col] = own
        temperature += np.bincount(
            entries.col, entries.data * (own - temperature[entries.col]), len(temperature)
        )
        temperature[self.shares.shape[1] :][: len(values)] = values
        return temperature


def build_fixed_temperatures(
    domain: Domain, parts: list[Part], sites: Sites, regions: list[Region], temperatures: TemperatureAllocator
) -> FixedTemperatures:
    """Each held region adds one temperature to the state."""
    held = [(region, region.keys.temperature) for region in regions if region.keys.temperature is not None]
    holder, claim = np.full(len(sites), -1), np.zeros(len(sites))
    for index, (region, schedule) in enumerate(held):
        for other, theirs in (held[at] for at in np.unique(holder[region.sites]) if at >= 0):
            if theirs != schedule:
                value = f"{theirs.values[0]:g} K" if len(theirs.values) == 1 else "other temperatures"
                raise domain.case.error(
                    f"{region.key}.temperature",
                    f"{other.key} holds some of the same faces at {value}. Keep one.",
                )
        holder[region.sites] = index
        claim[region.extent] = 1

    # Where held regions meet, a node is shared by area; a body's volume counts as the area of its side.
    claims = sites.interpolation.on_nodes(diagonal(claim) @ sites.weights)
    claims.eliminate_zeros()
    bodies = sum(region.table == "bodies" for region in regions)
    claims.data[: claims.indptr[bodies]] **= 2 / 3
    totals = claims.sum(axis=0)
    shares = claims @ diagonal(1 / np.where(totals > 0, totals, 1))

    fields = {
        index: RegionSupport(domain, parts, sites, region).at_unknowns(f"{region.key}.temperature", given)
        for index, (region, given) in enumerate(held)
        if isinstance(given, Distribution)
    }
    moved = (holder >= 0) & ~np.isin(holder, list(fields))
    own = np.append(temperatures.add("held regions", np.full(len(held), NO_OWNER)), -1)
    moved_to = np.where(moved, own[holder], -1)
    weights = _moved(sites.weights, moved_to, temperatures.count)
    return FixedTemperatures(weights, shares, holder, [schedule for _, schedule in held], fields, moved_to)


def _moved(weights: Sparse, moved_to: Ints, width: int) -> Sparse:
    entries = weights.tocoo()
    columns = np.where(moved_to[entries.row] >= 0, moved_to[entries.row], entries.col)
    return assemble(entries.data, entries.row, columns, (weights.shape[0], width))
