"""One solve of a case, or of a variation on it, and the figures that it gives."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from femrad._arrays import Floats
from femrad.accuracy.figures import Figures, Path, figures_in, unit_at, values_at
from femrad.case import CaseDefinition
from femrad.model import Model, Solution, Transient, build_model, solve_steady, with_radiation
from femrad.model.heat_budget import EMISSION_FLOOR
from femrad.model.solve.initial_guess import carried, sink_temperatures
from femrad.results.extract.flows import flows_of
from femrad.results.extract.summary import readings
from femrad.results.transient.history import KeptSeries, Series, follow

_LEAST_SHARE = 0.05
"""A heat is judged against at least this share of the largest, since it may net to nothing."""
_LEAST_SPAN = 1e-4
"""A temperature is judged against at least this share of the highest."""
_OVER_ROUNDING = 1e6
"""A heat below this many times the rounding of the balance says nothing of the model's scale."""


@dataclass(frozen=True)
class Trial:
    """A transient that may become the result has its outputs in a `series`."""

    solution: Solution
    flows: dict[str, Any]
    series: Series | None = None

    @property
    def model(self) -> Model:
        return self.solution.model

    @property
    def case(self) -> CaseDefinition:
        return self.model.domain.case

    @cached_property
    def figures(self) -> Figures:
        return figures_in({**readings(self.solution), "flows": self.flows})

    @cached_property
    def paths(self) -> list[Path]:
        return list(self.figures)

    @cached_property
    def values(self) -> Floats:
        return values_at(self.figures, self.paths)

    @cached_property
    def units(self) -> np.ndarray:
        return np.array([unit_at(path) for path in self.paths])

    @cached_property
    def largest(self) -> Floats:
        """For each figure, the largest of its unit. Where no heat flows, what might have stands in."""
        budget, time = self.solution.budget, self.solution.time or 0
        idle = max(EMISSION_FLOOR * budget.emitted, _OVER_ROUNDING * budget.rounding)
        largest = np.zeros(len(self.paths))
        for unit, least in (("K", 0), ("W", idle), ("J", idle * time)):
            largest[self.units == unit] = np.abs(self.values[self.units == unit]).max(initial=least)
        return largest

    def scales(self, values: Floats) -> Floats:
        """Return the size against which a change in each figure is large or small, if it has these values.

        For a temperature that is the span of all of them, with those that the model starts from or tends to.
        """
        totals, is_temperature = self.solution.totals, self.units == "K"
        own = values[is_temperature & [path[-1] != "largest_miss" for path in self.paths]]
        T = np.concatenate([own, sink_temperatures(self.model), totals.span if totals else []])
        heats = np.maximum(np.abs(values), _LEAST_SHARE * self.largest)
        return np.where(is_temperature, max(np.ptp(T), _LEAST_SPAN * T.max()), heats)

    def again(self, case: CaseDefinition, keep_series: bool = False) -> "Trial":
        """Solve a variation of the case. On the same mesh, it starts from this one's work and answer."""
        is_same_mesh = case.mesh is self.case.mesh
        case = with_keys(case, "radiation", flows=self.flows["radiation"] is not None)
        model = with_radiation(build_model(case, self.model if is_same_mesh else None))
        series = KeptSeries() if keep_series and case.settings.transient else None
        if case.settings.transient:
            solution = follow(Transient(model), series)
        else:
            solution = solve_steady(model, carried(self.solution, model) if is_same_mesh else None)
        return Trial(solution, flows_of(solution), series)

    def values_with(self, case: CaseDefinition) -> Floats:
        """Return this trial's figures as a variation gives them. Its view factors are not worth keeping."""
        uncached = replace(with_keys(case, "radiation", cache=False), known=None)
        return values_at(self.again(uncached).figures, self.paths)


def with_keys(case: CaseDefinition, table: str, **values: Any) -> CaseDefinition:
    """Return the case with some values of one table replaced. They must be valid, and in SI."""
    keys = getattr(case.settings, table).model_copy(update=values)
    return replace(case, settings=case.settings.model_copy(update={table: keys}))
