"""Which enclosures each residual gas fills, and how well their walls accommodate it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from femrad._arrays import Ints, Mask
from femrad._wording import dotted
from femrad.case import Table, schema
from femrad.case.library.species import SPECIES, Species
from femrad.case.quantities.tables import constant
from femrad.errors import OpenEnclosureError
from femrad.model.dofs.regions import Region
from femrad.model.dofs.sites import Sites
from femrad.model.radiation.gases import enclosure_holding
from femrad.model.radiation.geometry import RadiationGeometry
from femrad.model.radiation.setup import RadiationSetup
from femrad.model.radiation.surface_properties import setters_of
from femrad.viewfactors import OUTSIDE

_LEAST_PRESSURE = 1e-15
"""A lower pressure counts as so many pascals, so that what only the gas touches keeps a temperature."""
OPEN = "A residual gas needs a closed enclosure, so mesh the vessel round it, and close any gap in that."


@dataclass(frozen=True)
class GasFilling:
    """The gas `residual_gas.<name>` meets the `facets`. Facet f has the accommodation `tables[kind[f]]`.

    The case gives each table at one of the `table_keys`. The first is the gas's own, and the last is the 0 of
    the facets under a contact.
    """

    name: str
    keys: schema.ResidualGasKeys
    facets: Mask
    kind: Ints
    tables: list[Table]
    table_keys: list[str]

    @property
    def key(self) -> str:
        return dotted("residual_gas", self.name)

    @property
    def species(self) -> Species:
        return SPECIES[self.keys.species]

    @cached_property
    def accommodating(self) -> Mask:
        """The facets that exchange heat with the gas."""
        return self.facets & np.array([max(table.values) > 0 for table in self.tables])[self.kind]

    @property
    def is_ever_present(self) -> bool:
        return self.keys.pressure.is_open or max(self.keys.pressure.values) > 0

    def pressure_at(self, time: float) -> float:
        return max(self.keys.pressure.at(time), _LEAST_PRESSURE)

    def conductance_at(self, time: float) -> float:
        """Return the W/(m^2 K) between walls that accommodate fully."""
        return self.species.conductance(self.keys.gauge_temperature) * self.pressure_at(time)


def fill_enclosures(setup: RadiationSetup | None, sites: Sites, regions: list[Region]) -> list[GasFilling]:
    """Place each residual gas, by the survey. Several may share an enclosure, since they do not collide."""
    if setup is None or not (case := setup.geometry.domain.case).settings.residual_gas:
        return []
    geometry = setup.geometry
    given: list[tuple[str, Any]] = []
    kind = 1 + setters_of(case, sites, regions, "accommodation", given)[geometry.sites]
    kind[geometry.covered | (sites.bare[geometry.sites] == 0)] = 1 + len(given)
    fillings = []
    for name, keys in case.settings.residual_gas.items():
        key = dotted("residual_gas", name)
        facets = _facets(setup, key, keys)
        _check_nothing_else_fills(setup, sites, key, facets)
        tables = [keys.accommodation, *(table for _, table in given), constant(0.0)]
        table_keys = [f"{key}.accommodation", *(place for place, _ in given), ""]
        fillings.append(filling := GasFilling(name, keys, facets, kind, tables, table_keys))
        if not filling.accommodating.any():
            raise case.error(key, "all its walls have an accommodation of 0. Raise one, or remove the gas.")
    return fillings


def with_gas_walls(
    fillings: list[GasFilling], geometry: RadiationGeometry, emitters: Ints, group: Ints
) -> tuple[Ints, Ints]:
    """Add the irradiation points that a gas joins to those that radiation does, each with its group."""
    facet = geometry.points.facet
    for filling in (filling for filling in fillings if filling.is_ever_present):
        points = np.flatnonzero(filling.accommodating[facet])
        emitters = np.append(emitters, points)
        group = np.append(group, group.max(initial=OUTSIDE) + geometry.survey.enclosure[facet[points]])
    return emitters, group


def _facets(setup: RadiationSetup, key: str, keys: schema.ResidualGasKeys) -> Mask:
    geometry = setup.geometry
    enclosure, error = geometry.survey.enclosure, geometry.domain.case.error
    if keys.at is not None:
        return np.asarray(enclosure == enclosure_holding(geometry, f"{key}.at", keys.at, OpenEnclosureError))
    # Where parts lie on each other, their faces make voids that hold no gas.
    is_real = (enclosure != OUTSIDE) & ~geometry.covered & ~geometry.is_buried
    if not is_real.any():
        raise error(key, f"every face is open to the surroundings. {OPEN}", OpenEnclosureError)
    return np.isin(enclosure, enclosure[is_real])


def _check_nothing_else_fills(setup: RadiationSetup, sites: Sites, key: str, facets: Mask) -> None:
    geometry = setup.geometry
    remedy = "Give the residual gas an `at` in another enclosure, or remove one of the two."
    for gas in setup.gases:
        if gas.enclosure in geometry.survey.enclosure[facets]:
            raise geometry.domain.case.error(key, f"{gas.key} fills the same enclosure. {remedy}")
    walls = geometry.sites[facets]
    if np.any(~sites.exposed[walls] | (sites.immersed[walls] > 0)):
        raise geometry.domain.case.error(key, f"a transparent body fills the same enclosure. {remedy}")
