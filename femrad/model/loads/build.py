"""A case's sources and convection, as terms."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femrad._arrays import Ints, Sparse, diagonal
from femrad.case import Schedule, Table, schema
from femrad.case.quantities.distributions import Distribution
from femrad.case.quantities.tables import constant
from femrad.model.dofs.contact_coverage import COVERED
from femrad.model.dofs.fixed_temperatures import FixedTemperatures
from femrad.model.dofs.region_fields import RegionSupport, moved_like
from femrad.model.dofs.regions import Region
from femrad.model.dofs.sites import BACK, FRONT, Sites
from femrad.model.geometry.domain import Domain
from femrad.model.geometry.parts import Part
from femrad.model.loads.sources_and_convection import Convection, Density, Load, Power
from femrad.model.term import TermContext


def load_terms(context: TermContext) -> list[Load]:
    builder = _LoadBuilder(
        context.domain, context.parts, context.sites, context.fixed, context.skin, context.blanketed
    )
    return [
        load
        for at, region in enumerate(context.regions)
        for load in (*builder.sources(region), *builder.convection(at, region))
    ]


@dataclass(frozen=True)
class _LoadBuilder:
    """Sources act under any blanket, and fluids on it: on the `skin` of the sites that are `blanketed`."""

    domain: Domain
    parts: list[Part]
    sites: Sites
    fixed: FixedTemperatures
    skin: Sparse
    blanketed: Ints

    def sources(self, region: Region) -> Iterator[Load]:
        weights = self.fixed.weights
        for name, load in (("power", Power), ("power_density", Density), ("heat_flux", Density)):
            key, given = f"{region.key}.{name}", getattr(region.keys, name, None)
            if isinstance(given, Distribution):
                scaled = self._scaled(region, key, given, region.extent, weights, self.fixed.held_sites)
                yield Density(key, constant(1.0), region.extent, weights, scaled)
            elif given is not None:
                yield load(key, given, region.extent, weights)

    def convection(self, index: int, region: Region) -> Iterator[Load]:
        sites, key, films = self.sites, f"{region.key}.convection", []
        if isinstance(keys := region.keys, schema.ShellKeys):
            for side, role in ((keys.front, FRONT), (keys.back, BACK)):
                if (film := _film(keys.convection, side.convection)) is not None:
                    films.append((film, sites.of(index, role)))
        elif isinstance(keys, schema.SurfaceKeys) and keys.convection is not None:
            films.append((keys.convection, region.extent))
        films = [(film, faces[sites.exposed[faces]]) for film, faces in films]
        error = self.domain.case.error
        in_gas = (sites.radiates & ~sites.exposed) | (sites.immersed > COVERED)
        if films and all(in_gas[wetted].all() for _, wetted in films) and in_gas[region.sites].any():
            raise error(
                key,
                "these faces lie against a meshed gas, which conducts their heat instead. Remove the key, or "
                "make the gas a void.",
            )
        if films and not any(len(wetted) for _, wetted in films) and sites.bare[region.sites].all():
            raise error(key, "no face here is exposed, so no fluid can reach it. Remove the key.")
        for film, wetted in films:
            if film.coefficient is None or film.temperature is None:
                raise error(key, "it is incomplete. Give { coefficient = ..., temperature = ... }.")
            if len(wetted := wetted[self.sites.wetted_share[wetted] > 0]):
                yield self._film_load(region, key, film.coefficient, film.temperature, wetted)

    def _film_load(
        self, region: Region, key: str, h: Table | Schedule, fluid: Schedule, wetted: Ints
    ) -> Load:
        moved, bare = np.union1d(self.fixed.held_sites, self.blanketed), diagonal(self.sites.wetted_share)
        weights, scaled, fluids = bare @ self.skin, None, None
        if isinstance(h, Distribution):
            scaled = bare @ self._scaled(region, f"{key}.coefficient", h, wetted, self.skin, moved)
            h = constant(float(h.values[1] > 0))
        if isinstance(fluid, Distribution):
            fluids = bare @ self._scaled(region, f"{key}.temperature", fluid, wetted, self.skin, moved)
        return Convection(f"{key}.coefficient", h, wetted, weights, scaled, fluid, fluids)

    def _scaled(
        self, region: Region, key: str, given: Distribution, rows: Ints, weights: Sparse, moved: Ints
    ) -> Sparse:
        scaled = RegionSupport(self.domain, self.parts, self.sites, region).scaled(key, given, rows)
        return moved_like(scaled, self.sites.weights, weights, moved)


def _film(
    both: schema.ConvectionKeys | None, own: schema.ConvectionKeys | None
) -> schema.ConvectionKeys | None:
    """A side's own keys override those for both sides."""
    if both is None or own is None:
        return both or own
    return both.model_copy(update={name: value for name, value in own if value is not None})
