"""The regions that a case names, as sets of sites, and the temperatures that they hold."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal, number_rows
from femrad.case.keys import dotted
from femrad.case.regions import assignments
from femrad.case.schema import Body, Gas, Surface
from femrad.model.domain import Domain
from femrad.model.parts import Part
from femrad.model.sites import EDGE, GAS, NO_AREA, SOLID_FACE, Sites

_USE_SHELLS = "To load an area of a sheet, make that area a shell of its own."


@dataclass(frozen=True)
class Region:
    """`extent` are the sites that give its size and temperature; `sites` all whose heat it reports."""

    table: str
    name: str
    keys: Body | Surface | Gas
    extent: Ints
    sites: Ints

    @property
    def key(self) -> str:
        return dotted(self.table, self.name)


def build_regions(domain: Domain, parts: list[Part], sites: Sites, warnings: list[str]) -> list[Region]:
    """The parts, in their order, then the gases, then the surfaces."""
    regions = [
        Region(part.table, part.name, part.keys, np.array([index]), np.flatnonzero(sites.owner == index))
        for index, part in enumerate(parts)
    ]
    case, named, top = domain.case, domain.mesh.regions, domain.space.dimension
    for site, (name, gas) in zip(
        np.flatnonzero(sites.role == GAS), case._settings.gases.items(), strict=False
    ):
        regions.append(Region("gases", name, gas, np.array([site]), np.array([site])))
    usable: dict[str, Ints] = {}
    for role, dimension in ((SOLID_FACE, top - 1), (EDGE, top - 2)):
        candidates = np.flatnonzero(sites.role == role)
        for name, members in named[dimension].items():
            if len(found := candidates[np.isin(sites.named[candidates], members)]):
                usable[name] = np.concatenate([usable.get(name, found[:0]), found])

    others = [name for same_dimension in named for name in same_dimension]
    for key in case._settings.surfaces:
        if key in named[top - 2] and key not in usable:
            raise case._error(
                dotted("surfaces", key),
                "this is not the edge of a shell that conducts. Give that shell a material and a thickness.",
            )
    for surface in assignments(case, "surfaces", case._settings.surfaces, usable, others):
        key, faces = dotted("surfaces", surface.name), usable[surface.region]
        # A named boundary often includes the axis, which has no area. Holding it would pin the field there.
        if len(real := faces[sites.weights[faces].sum(axis=1) > 10 * NO_AREA]):
            faces = real
        elif surface.keys != Surface():
            raise case._error(
                key, "it lies on the axis, where there is no area for heat to cross. Remove its keys."
            )
        if shell := _shell_within(domain, parts, surface.region):
            if np.all(sites.role[faces] == EDGE):
                raise case._error(
                    key, f"it covers part of {shell}, where a surface can only be an edge. {_USE_SHELLS}"
                )
            warnings.append(
                f"{key} acts on the faces of bodies only, not on its part of {shell}. {_USE_SHELLS}"
            )
        regions.append(Region("surfaces", surface.name, surface.keys, faces, faces))
    return regions


def _shell_within(domain: Domain, parts: list[Part], region: str) -> str | None:
    """The key of a shell that holds some of a region's faces, away from any body."""
    members = domain.mesh.regions[domain.space.dimension - 1].get(region, np.empty(0, int))
    free = members[~np.isin(members, domain.on_solids[0])]
    return next((p.key for p in parts if p.table == "shells" and np.isin(free, p.members).any()), None)


def label_sites(sites: Sites, regions: list[Region]) -> Ints:
    """Give one label to sites that have the same role and lie in the same regions."""
    labels = number_rows(np.column_stack([sites.owner, sites.role]))[1]
    for region in regions:
        if region.table == "surfaces":
            labels[region.sites] = labels.max() + 1 + np.unique(labels[region.sites], return_inverse=True)[1]
    return np.unique(labels, return_inverse=True)[1]


@dataclass(frozen=True)
class Holds:
    """The held temperatures.

    Each held region gets one more unknown, fixed at its temperature. `weights` are the sites' weights with
    every held site moved onto that unknown, so that it radiates at its own temperature whatever its rim
    nodes do. `shares[s, u]` is the part of the heat that holds node u which is credited to site s.
    """

    weights: Sparse
    temperature: Floats
    """For each unknown; NaN if it is not held."""
    held_sites: Ints
    shares: Sparse


def build_holds(domain: Domain, sites: Sites, regions: list[Region]) -> Holds:
    held = [region for region in regions if region.keys.temperature is not None]
    values = np.array([region.keys.temperature for region in held], float)
    holder, claim = np.full(len(sites), -1), np.zeros(len(sites))
    for index, region in enumerate(held):
        earlier = holder[region.sites]
        if len(clashes := earlier[(earlier >= 0) & (values[earlier] != values[index])]):
            raise domain.case._error(
                f"{region.key}.temperature",
                f"{held[clashes[0]].key} holds some of the same faces at {values[clashes[0]]:g} K. Keep one.",
            )
        holder[region.sites] = index
        claim[region.extent] = 1

    # Where held regions meet, a node is shared by area; a body's volume counts as the area of its side.
    claims = diagonal(claim) @ sites.weights
    claims.eliminate_zeros()
    bodies = sum(region.table == "bodies" for region in regions)
    claims.data[: claims.indptr[bodies]] **= 2 / 3
    totals = claims.sum(axis=0)
    shares = claims @ diagonal(1 / np.where(totals > 0, totals, 1))
    nodes, site_temperature = np.flatnonzero(totals), np.append(values, 0)[holder]
    temperature = np.full(len(totals), np.nan)
    # The weighted mean, written about one of its terms so that equal temperatures come out exactly.
    entries = shares.tocoo()
    temperature[entries.col] = site_temperature[entries.row]
    offsets = entries.data * (site_temperature[entries.row] - temperature[entries.col])
    temperature[nodes] += np.bincount(entries.col, offsets, len(totals))[nodes]

    entries = sites.weights.tocoo()
    columns = np.where(holder[entries.row] >= 0, len(totals) + holder[entries.row], entries.col)
    weights = assemble(entries.data, entries.row, columns, (len(sites), len(totals) + len(held)))
    return Holds(weights, np.append(temperature, values), np.flatnonzero(holder >= 0), shares)
