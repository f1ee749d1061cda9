"""The sum of a model's terms, as the problem that Newton's method solves."""

from collections.abc import Callable
from functools import reduce
from operator import add

import numpy as np

from femrad._arrays import Floats, sum_by
from femrad.model import start
from femrad.model.aggregates import aggregate
from femrad.model.budget import Budget
from femrad.model.model import Model
from femrad.model.terms import Term
from femrad.model.terms.radiation import Radiation
from femrad.model.update import Potential, advance
from femrad.physics import emissive_power
from femrad.solver import Jacobian, Preconditioner

_COLD = 1e-4
"""Below this share of the typical temperature, errors count absolutely rather than relatively."""


class System:
    """The solver sees only y, the `free` entries of the state x."""

    def __init__(self, model: Model, radiation: Radiation | None) -> None:
        self._model, self._radiation = model, radiation
        self._terms: list[Term] = [*model.conduction, *model.loads, *([radiation] if radiation else [])]
        self.typical = typical = start.typical_temperature(model, radiation)
        self._cold = _COLD * typical
        self._x = start.first_guess(model, radiation, typical)

        free = (model.owner >= 0) & np.isnan(model.holds.temperature)
        self._groups = model.owner + 1  # energy is conserved in each part, and in each enclosure
        if radiation is not None:
            free = np.concatenate([free, radiation.active])
            self._groups = np.concatenate(
                [self._groups, len(model.regions) + 1 + radiation.enclosure[radiation.of]]
            )
        if min(start.sink_temperatures(model, radiation)) == 0:
            warm = start.warmed(model, radiation, self._x, free, self._residual)
            self._x[free & ~warm] = 0
            free = warm
        self.free = np.flatnonzero(free)
        self.fields = int(np.count_nonzero(free[: len(model.owner)]))
        self.aggregates = aggregate(model, radiation, self.free) if free.any() else self.free
        self.first_guess = self._x[self.free]
        self._potential = Potential(model.conduction, self.free[: self.fields])

    def uniform_guess(self, T: float) -> Floats:
        """One temperature everywhere, whatever the case suggests."""
        return start.state_at(self._model, self._radiation, T)[self.free]

    def state(self, y: Floats) -> Floats:
        x = self._x.copy()
        x[self.free] = y
        return x

    def residual(self, y: Floats) -> Floats:
        return self._residual(self.state(y))[self.free]

    def jacobian(self, y: Floats) -> Jacobian:
        x = self.state(y)
        return reduce(add, (term.jacobian(x) for term in self._terms)).restricted(self.free)

    def budget(self, x: Floats) -> Budget:
        budget = Budget.empty(len(self._model.sites))
        for term in self._terms:
            term.record(x, budget)
        budget.add_holds(self._model.holds, self._residual(x))
        return budget

    def scale(self, y: Floats) -> Floats:
        x, count = np.abs(self.state(y)), len(self._model.owner)
        if self._radiation is not None:  # an irradiation that is about to be large must not count as small
            x[count:] = np.maximum(self._radiation.irradiation_scale(x), emissive_power(self._cold))
        x[:count] = np.maximum(x[:count], self._cold)
        return x[self.free]

    def imbalance(self, y: Floats, residual: Floats) -> Floats:
        """Each group's net residual over its traffic; and, at the worst group, the whole energy balance."""
        x, groups = self.state(y), self._groups[self.free]
        traffic = sum_by(self._groups, sum((term.traffic(x) for term in self._terms), np.zeros(len(x))), 0)
        net = np.abs(sum_by(groups, residual, len(traffic)))
        relative = net / np.maximum(traffic, np.maximum(net, 1e-300))
        overall = self.budget(x).balance(self._model.labels)["relative_error"]
        relative[net.argmax()] = max(relative[net.argmax()], 0.1 * overall)
        return relative[groups]

    def path(
        self, y: Floats, step: Floats, jacobian: Jacobian, preconditioner: Preconditioner
    ) -> Callable[[float], Floats]:
        n = self.fields
        w = self._radiative_share(y, jacobian, preconditioner)

        def point(length: float) -> Floats:
            T = advance(y[:n], length * step[:n], w, self._potential, 10 * self._cold)
            return np.concatenate([T, y[n:] + length * step[n:]])

        return point

    def part_of(self, unknown: int) -> int:
        """The part that entry `unknown` of y belongs to."""
        model, at = self._model, self.free[unknown]
        if self._radiation is None or at < len(model.owner):
            return int(model.owner[at])
        return int(model.sites.owner[self._radiation.sites[self._radiation.of[at - len(model.owner)]]])

    def _residual(self, x: Floats) -> Floats:
        return sum((term.residual(x) for term in self._terms), np.zeros(len(x)))

    def _radiative_share(self, y: Floats, jacobian: Jacobian, preconditioner: Preconditioner) -> Floats:
        """Of the heat put in at each node, the share that would leave by radiation.

        It is smooth, 1 throughout a floating shield however well that conducts, and 0 beside a hold.
        """
        n = self.fields
        if self._radiation is None:
            return np.zeros(n)
        radiated = self._radiation.emission_slope(self.state(y))[self.free[:n]]
        other = np.maximum(jacobian.local[:n, :n].sum(axis=0) - radiated, 0)
        by_radiation, otherwise = (np.maximum(preconditioner.solve_fields(v), 0) for v in (radiated, other))
        return by_radiation / np.maximum(by_radiation + otherwise, 1e-300)
