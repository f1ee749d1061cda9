"""Heat that enters from outside the model.

That is heat sources, given heat fluxes (Neumann boundary conditions) and convection (Robin conditions).
"""

from abc import abstractmethod
from collections.abc import Iterator
from copy import copy
from typing import Self

import numpy as np

from femrad._arrays import Floats, Ints, Sparse, assemble, column, row, sum_by
from femrad.case import Schedule, Table
from femrad.case.quantities.schedules import is_ever_on, table_at, varies_in_time
from femrad.model.connectivity import Tie
from femrad.model.heat_budget import CONVECTION, SOURCE, HeatBudget
from femrad.model.last_state import kept_for_last_state
from femrad.model.term import ROUNDING, Term
from femrad.solver import Coupling, Jacobian

_EXTENSION = 1e7
"""An extended table goes on for this many kelvin, so that Newton's method does not reach its ends."""


class Load(Term):
    """A load applies a heat density q, per unit area or volume, over some sites.

    `given` is the case's value at `key`, and `table` the same at one time. For a field, `scaled` has the
    weights times its values.
    """

    kind = SOURCE

    def __init__(
        self, key: str, given: Table | Schedule, sites: Ints, weights: Sparse, scaled: Sparse | None = None
    ) -> None:
        self.key = key
        self.given = given
        self.table = table_at(given, 0.0)
        self._sites = sites
        self.is_sole_sink = False
        self.unknowns = np.unique(weights[sites].indices)
        self._weights = (weights if scaled is None else scaled)[sites][:, self.unknowns]
        self.is_field = scaled is not None
        self.measure = self._weights.sum(axis=0)
        self._total = float(self.measure.sum())

    def at(self, time: float) -> Self:
        moved = copy(self)
        if varies_in_time(self.given):
            moved.table = table_at(self.given, time)
        return moved

    @property
    def is_cooler(self) -> bool:
        """A cooler draws more heat as it warms, so it can determine a temperature by itself."""
        values = self.table.values
        return self.kind == SOURCE and min(values) < 0 and min(values) < values[0]

    @property
    def can_heat(self) -> bool:
        return self.kind == SOURCE and (self.is_field or max(self.given.values) > 0)

    @property
    def can_cool(self) -> bool:
        return self.kind == SOURCE and (self.is_field or min(self.given.values) < 0)

    def ties(self) -> list[Tie]:
        return [Tie(self.unknowns, isinstance(self, Power), self.key)] if self.is_cooler else []

    def tables_read(self, T: Floats) -> Iterator[tuple[str, Table, Floats]]:
        yield self.key, self.table, self.temperatures(T)

    def heat_passed_over(self, start: Floats, end: Floats) -> Floats | float:
        if self.table.is_constant:
            return 0.0
        bulge = self.table.bulge(self.temperatures(start), self.temperatures(end))
        return sum_by(self.unknowns, np.abs(self._watts_per_value(end)) * bulge, len(end))

    def as_sole_sink(self) -> Self:
        """Return the same load, marked as the only heat sink of some part of the model."""
        marked = copy(self)
        marked.is_sole_sink = True
        return marked

    def extended(self) -> Self:
        """Return the same load, with its table continued beyond both ends at its mean slope."""
        T, values = self.table.temperatures, self.table.values
        fall = _EXTENSION * np.ptp(values) / np.ptp(T)
        moved = copy(self)
        moved.table = Table(
            (T[0] - _EXTENSION, *T, T[-1] + _EXTENSION), (values[0] + fall, *values, values[-1] - fall)
        )
        return moved

    def widened(self, width: float) -> Self:
        """Return the same load, with any band of its table that is narrower than this spread out."""
        moved = copy(self)
        if self.table.narrowest_band < width:
            moved.table = self.table.widened(width)
        return moved

    def slope(self, T: Floats) -> Floats:
        """Return the slope of the table.

        Where the table of an only sink does not fall, return its mean slope, since Newton's method needs one.
        """
        table = self.table
        slope = self.table.slope(T)
        if not self.is_sole_sink:
            return slope
        return np.where(slope < 0, slope, -np.ptp(table.values) / np.ptp(table.temperatures))

    @abstractmethod
    def density(self, T: Floats) -> Floats:
        """Return q at `unknowns`, given their temperatures."""

    @abstractmethod
    def jacobian(self, x: Floats) -> Jacobian: ...

    def temperatures(self, x: Floats) -> Floats:
        """Return the temperatures at which `table` is read."""
        return x[self.unknowns]

    def residual(self, x: Floats) -> Floats:
        return sum_by(self.unknowns, -self.measure * self._density_at(x), len(x))

    def flow_scale(self, x: Floats) -> Floats:
        return np.abs(self.residual(x))

    def record(self, x: Floats, budget: HeatBudget) -> None:
        budget[self.kind][self._sites] += self._weights @ self._density_at(x)

    @kept_for_last_state
    def _density_at(self, x: Floats) -> Floats:
        return self.density(x[self.unknowns])

    def budget_gradient(self, x: Floats, weights: HeatBudget) -> Floats | float:
        shares = weights[self.kind][self._sites] @ self._weights
        return self._gradient(x, shares) if shares.any() else 0.0

    def _watts_per_value(self, x: Floats) -> Floats:
        """Return the heat into each of the `unknowns` for each unit of the table's value."""
        return self.measure

    def _gradient(self, x: Floats, shares: Floats) -> Floats:
        return sum_by(self.unknowns, shares * self.table.slope(x[self.unknowns]), len(x))

    def _local(self, x: Floats, slope: Floats) -> Jacobian:
        return Jacobian(assemble(-self.measure * slope, self.unknowns, self.unknowns, (len(x), len(x))))


class Density(Load):
    """This load is a heat flux or a power density, which follows the local temperature."""

    def density(self, T: Floats) -> Floats:
        return self.table(T)

    def jacobian(self, x: Floats) -> Jacobian:
        return self._local(x, self.slope(x[self.unknowns]))


class Power(Load):
    """This load is a total power, spread evenly, which follows the region's mean temperature."""

    def temperatures(self, x: Floats) -> Floats:
        return self._mean(x[self.unknowns])

    def density(self, T: Floats) -> Floats:
        return (self.table(self._mean(T)) / self._total).repeat(len(T))

    def jacobian(self, x: Floats) -> Jacobian:
        if self.table.is_constant:
            return Jacobian.nothing(len(x))
        shares = self.measure / self._total
        slope = self.slope(self.temperatures(x))[0]
        spread, mean = column(-slope * shares, self.unknowns, len(x)), row(shares, self.unknowns, len(x))
        bracing = sum_by(self.unknowns, max(-slope, 0) * np.abs(shares), len(x))
        return Jacobian.of(Coupling(spread, mean), bracing)

    def _gradient(self, x: Floats, shares: Floats) -> Floats:
        slope = shares.sum() * self.table.slope(self.temperatures(x))[0] / self._total**2
        return sum_by(self.unknowns, slope * self.measure, len(x))

    def _watts_per_value(self, x: Floats) -> Floats:
        return self.measure / self._total

    def _mean(self, T: Floats) -> Floats:
        return self.measure[None] @ T / self._total


class Convection(Load):
    """q = h(T) (T_fluid - T), with the heat transfer coefficient h read at the wall's T.

    If the fluid's temperature is a field, `field` has the weights times its values.
    """

    kind = CONVECTION

    def __init__(
        self,
        key: str,
        given: Table | Schedule,
        sites: Ints,
        weights: Sparse,
        scaled: Sparse | None,
        fluid: Schedule,
        field: Sparse | None,
    ) -> None:
        super().__init__(key, given, sites, weights, scaled)
        self.fluids = fluid
        self._excess = 0 * self._weights
        if field is not None:
            plain = weights[sites][:, self.unknowns]
            values = field[sites][:, self.unknowns] * plain.power(-1)
            self._excess = self._weights * values - fluid.at(0.0) * self._weights
        # Each face at a node may have a fluid of its own. `_excess` is theirs over the highest, weighted.
        self._mean_excess = self._excess.sum(axis=0) / np.where(self.measure != 0, self.measure, 1)
        self._highest = fluid.at(0.0)

    def at(self, time: float) -> Self:
        moved = super().at(time)
        moved._highest = self.fluids.at(time)
        return moved

    def sink_temperatures(self) -> tuple[float, ...]:
        return self.fluids.values

    def grounded(self) -> Ints:
        return self.unknowns[self.measure != 0] if is_ever_on(self.given) else super().grounded()

    def density(self, T: Floats) -> Floats:
        return self.table(T) * (self._highest + self._mean_excess - T)

    def jacobian(self, x: Floats) -> Jacobian:
        T = x[self.unknowns]
        return self._local(x, self.table.slope(T) * (self._highest + self._mean_excess - T) - self.table(T))

    def record(self, x: Floats, budget: HeatBudget) -> None:
        h = self.table(T := x[self.unknowns])
        budget[CONVECTION][self._sites] += self._weights @ (h * (self._highest - T)) + self._excess @ h
        budget.rounding += ROUNDING * self._highest * float(self.measure @ h)

    def budget_gradient(self, x: Floats, weights: HeatBudget) -> Floats | float:
        T = x[self.unknowns]
        own = weights[CONVECTION][self._sites]
        slope = (own @ self._weights) * (self.table.slope(T) * (self._highest - T) - self.table(T))
        return sum_by(self.unknowns, slope + (own @ self._excess) * self.table.slope(T), len(x))

    def _watts_per_value(self, x: Floats) -> Floats:
        return self.measure * (self._highest + self._mean_excess - x[self.unknowns])
