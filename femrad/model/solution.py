"""Solve a model's steady state, or say why it has none."""

from dataclasses import dataclass, replace

import numpy as np

from femrad._arrays import Floats
from femrad.errors import ConvergenceError
from femrad.model.budget import Budget
from femrad.model.model import Model
from femrad.model.regions import Region
from femrad.model.sites import NO_AREA
from femrad.model.system import System
from femrad.model.terms.radiation import Radiation
from femrad.solver import Outcome, newton

_RESTARTS = (100.0, 400.0, 1500.0, 5000.0)
"""Kelvin."""


@dataclass(frozen=True)
class Solution:
    model: Model
    radiation: Radiation | None
    x: Floats
    budget: Budget
    newton_iterations: int
    linear_iterations: int

    def measure(self, region: Region) -> float:
        """Its volume or area."""
        weights = self.model.holds.weights[region.extent].data
        return float(weights[weights > 10 * NO_AREA].sum())

    def temperatures(self, region: Region) -> dict[str, float]:
        weights = self.model.holds.weights[region.extent]
        T = self.x[weights.indices]
        low, high = float(T.min()), float(T.max())
        return {
            "min": low,
            "mean": float(np.clip(np.average(T, weights=weights.data), low, high)),
            "max": high,
        }

    def gas_temperatures(self) -> list[float]:
        return self.x[self.model.holds.weights[self.model.gas_sites].indices].tolist()

    def probes(self) -> dict[str, float]:
        T = self.model.field.temperature(self.x)
        return {name: float(at.weights @ T[at.nodes]) for name, at in self.model.probes.items()}


def solve_steady(model: Model, radiation: Radiation | None) -> Solution:
    keys = model.domain.case._settings.solver
    system = System(model, radiation)
    outcome = newton(system, system.first_guess, keys.tolerance, keys.max_iterations)
    # Where it is cold, a surface with an emissivity of 0 in a band or a table may have no slope to follow.
    restarts = [system.typical, 1.5 * system.typical, *(T for T in _RESTARTS if 2 * system.typical < T)]
    for T in restarts if radiation is not None and not radiation.is_gray else ():
        if outcome.converged:
            break
        again = newton(system, system.uniform_guess(T), keys.tolerance, keys.max_iterations)
        if again.converged:
            outcome = replace(
                again,
                newton_iterations=outcome.newton_iterations + again.newton_iterations,
                linear_iterations=outcome.linear_iterations + again.linear_iterations,
            )
    x = system.state(outcome.x)
    if not outcome.converged:
        raise _failure(model, system, outcome)
    _check_above_absolute_zero(model, x)
    return Solution(
        model, radiation, x, system.budget(x), outcome.newton_iterations, outcome.linear_iterations
    )


def _failure(model: Model, system: System, outcome: Outcome) -> ConvergenceError:
    case = model.domain.case
    worst = int(np.nan_to_num(outcome.errors, nan=np.inf).argmax())
    count = f"{outcome.newton_iterations} Newton iteration{'' if outcome.newton_iterations == 1 else 's'}"
    if outcome.newton_iterations == case._settings.solver.max_iterations:
        tolerance = case._settings.solver.tolerance
        state = f"its relative error is {outcome.errors[worst]:.1e}, against a tolerance of {tolerance:g}"
        remedy = "Raise solver.max_iterations, or look there for a value far outside its physical range."
    else:
        state, remedy = "its equations are singular or overflow", "Check the size of that region's values."
    return ConvergenceError(
        f"{case._source}: the solve did not converge in {count}. "
        f"The worst region is {model.regions[system.part_of(worst)].key}: {state}. {remedy}"
    )


def _check_above_absolute_zero(model: Model, x: Floats) -> None:
    """With no sink of heat, a negative temperature is only the mesh's undershoot, which gets a warning."""
    T = x[: len(model.owner)]
    sinks = [
        load for load in model.loads if load.kind == "source" and np.any(load.density(T[load.unknowns]) < 0)
    ]
    if sinks and T.min() < -1e-9 * np.abs(T).max():
        sink = min(sinks, key=lambda load: T[load.unknowns].min())
        raise model.domain.case._error(
            sink.key,
            "there is no steady state, because this draws more heat than can reach it above absolute zero. "
            "Draw less, or give it as a table over temperature.",
        )
