"""Heat that enters from outside the model: sources and convection."""

from abc import ABC, abstractmethod
from copy import copy
from typing import Self

import numpy as np

from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal, sum_by
from femrad.case import Schedule, Table, schema
from femrad.case.schedules import table_at
from femrad.model.budget import Budget
from femrad.model.domain import Domain
from femrad.model.regions import Region
from femrad.model.sites import BACK, FRONT, Sites
from femrad.solver import Coupling, Jacobian


class Load(ABC):
    """A heat density q, per unit area or volume, over some sites.

    `given` is the case's value at `key`, and `table` the same at one time.
    """

    kind = "source"

    def __init__(self, key: str, given: Table | Schedule, sites: Ints, weights: Sparse) -> None:
        self.key, self.given, self.table, self._sites = key, given, table_at(given, 0.0), sites
        self.is_alone = False
        self.unknowns = np.unique(weights[sites].indices)
        self._weights = weights[sites][:, self.unknowns]
        self.measure = self._weights.sum(axis=0)

    def at(self, time: float) -> Self:
        moved = copy(self)
        moved.table = table_at(self.given, time)
        return moved

    @property
    def is_cooler(self) -> bool:
        """Whether it draws more as it warms, so that it can settle a temperature by itself."""
        values = self.table.values
        return self.kind == "source" and min(values) < 0 and min(values) < values[0]

    def alone(self) -> Self:
        """The same load, as something's only sink."""
        marked = copy(self)
        marked.is_alone = True
        return marked

    def extended(self) -> Self:
        """The same load, whose table goes on beyond both ends with its mean slope."""
        (T, values), moved, far = (self.table.temperatures, self.table.values), copy(self), 1e7
        fall = far * np.ptp(values) / np.ptp(T)
        moved.table = Table((T[0] - far, *T, T[-1] + far), (values[0] + fall, *values, values[-1] - fall))
        return moved

    def slope(self, T: Floats) -> Floats:
        """Where an only sink is flat, Newton needs a slope to follow, and gets the table's mean one."""
        table, slope = self.table, self.table.slope(T)
        if not self.is_alone:
            return slope
        return np.where(slope < 0, slope, -np.ptp(table.values) / np.ptp(table.temperatures))

    @abstractmethod
    def density(self, T: Floats) -> Floats:
        """q at `unknowns`, given their temperatures."""

    @abstractmethod
    def jacobian(self, x: Floats) -> Jacobian: ...

    def temperatures(self, x: Floats) -> Floats:
        """Where `table` is read."""
        return x[self.unknowns]

    def residual(self, x: Floats) -> Floats:
        return sum_by(self.unknowns, -self.measure * self.density(x[self.unknowns]), len(x))

    def traffic(self, x: Floats) -> Floats:
        return np.abs(self.residual(x))

    def record(self, x: Floats, budget: Budget) -> None:
        getattr(budget, self.kind)[self._sites] += self._weights @ self.density(x[self.unknowns])

    def _local(self, x: Floats, slope: Floats) -> Jacobian:
        return Jacobian(assemble(-self.measure * slope, self.unknowns, self.unknowns, (len(x), len(x))))


class Density(Load):
    """A heat flux or a power density, which follows the local temperature."""

    def density(self, T: Floats) -> Floats:
        return self.table(T)

    def jacobian(self, x: Floats) -> Jacobian:
        return self._local(x, self.slope(x[self.unknowns]))


class Power(Load):
    """A total, spread evenly, which follows the region's mean temperature."""

    def temperatures(self, x: Floats) -> Floats:
        return self._mean(x[self.unknowns])

    def density(self, T: Floats) -> Floats:
        return np.full(len(T), self.table(self._mean(T))[0] / self.measure.sum())

    def jacobian(self, x: Floats) -> Jacobian:
        if self.table.is_constant:
            return Jacobian.nothing(len(x))
        shares, slope = self.measure / self.measure.sum(), self.slope(self.temperatures(x))[0]
        mean = assemble(shares, 0 * self.unknowns, self.unknowns, (1, len(x)))
        bracing = sum_by(self.unknowns, max(-slope, 0) * np.abs(shares), len(x))
        return Jacobian.of(Coupling(-slope * mean.T.tocsr(), mean), bracing)

    def _mean(self, T: Floats) -> Floats:
        return np.array([self.measure @ T / self.measure.sum()])


class Convection(Load):
    """q = h(T) (T_fluid - T), with h read at the wall's temperature."""

    kind = "convection"

    def __init__(
        self, key: str, given: Table | Schedule, sites: Ints, weights: Sparse, fluid: Schedule
    ) -> None:
        super().__init__(key, given, sites, weights)
        self.fluids, self.fluid = fluid, fluid.at(0.0)

    def at(self, time: float) -> Self:
        moved = super().at(time)
        moved.fluid = self.fluids.at(time)
        return moved

    def density(self, T: Floats) -> Floats:
        return self.table(T) * (self.fluid - T)

    def jacobian(self, x: Floats) -> Jacobian:
        T = x[self.unknowns]
        return self._local(x, self.table.slope(T) * (self.fluid - T) - self.table(T))

    def record(self, x: Floats, budget: Budget) -> None:
        super().record(x, budget)
        budget.noise += 1e-15 * self.fluid * float(self.measure @ self.table(x[self.unknowns]))


def load_terms(
    domain: Domain, sites: Sites, regions: list[Region], weights: Sparse, skin: Sparse
) -> list[Load]:
    """Sources act under any blanket, and fluids on it."""
    loads: list[Load] = []
    skin = skin if sites.bare.min() == 1 else diagonal(sites.bare) @ skin
    for index, region in enumerate(regions):
        for name, load in (("power", Power), ("power_density", Density), ("heat_flux", Density)):
            if (table := getattr(region.keys, name, None)) is not None:
                loads.append(load(f"{region.key}.{name}", table, region.extent, weights))

        films = []
        if isinstance(keys := region.keys, schema.Shell):
            for side, role in ((keys.front, FRONT), (keys.back, BACK)):
                if (film := _film(keys.convection, side.convection)) is not None:
                    films.append((film, sites.of(index, role)))
        elif isinstance(keys, schema.Surface) and keys.convection is not None:
            films.append((keys.convection, region.extent[sites.exposed[region.extent]]))
        key = f"{region.key}.convection"
        if films and not any(len(wetted) for _, wetted in films) and sites.bare[region.sites].all():
            raise domain.case._error(
                key, "no face here is exposed, so no fluid can reach it. Remove the key."
            )
        for film, wetted in films:
            if film.coefficient is None or film.temperature is None:
                raise domain.case._error(
                    key, "it is incomplete. Give { coefficient = ..., temperature = ... }."
                )
            if len(wetted := wetted[sites.bare[wetted] > 0]):
                loads.append(
                    Convection(f"{key}.coefficient", film.coefficient, wetted, skin, film.temperature)
                )
    return loads


def _film(both: schema.Convection | None, own: schema.Convection | None) -> schema.Convection | None:
    """A side's own keys override those for both sides."""
    if both is None or own is None:
        return both or own
    return both.model_copy(update={name: value for name, value in own if value is not None})
