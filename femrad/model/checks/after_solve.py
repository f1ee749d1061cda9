"""Warnings that need the solution."""

from collections.abc import Iterator

import numpy as np

from femrad._wording import dotted
from femrad.case.quantities.schedules import schedules_in
from femrad.model.checks.before_solve import warnings_before_solve
from femrad.model.checks.radiation import about_radiation
from femrad.model.checks.residual_gas import about_residual_gases
from femrad.model.checks.table_ranges import about_table_ranges
from femrad.model.solve.initial_guess import sink_temperatures
from femrad.model.solve.solution import Solution

_BALANCE = 1e-7
"""A worse relative energy balance than this gets a warning, unless the solver's tolerance explains it."""
_TOLERANCE_MARGIN = 10
"""An error of up to this many times a solver's tolerance is expected, since local errors add up."""
_DISTANCE_MARGIN = 3
"""A start that is further than this many tolerances from the periodic state gets a warning."""
_OVERSHOOT = 0.01
"""A transient may pass its possible range by this share of its span of temperatures, with no warning."""
_UNDERSHOOT = 0.1
"""It may fall below by at most this share of the lowest possible temperature, which matters when cold."""
_ROUNDING = 1e-9
"""An excess below this share of the highest temperature is taken for the solver's own error."""
_LONG_SATURATION = 0.02
"""A control that is saturated for more than this share of a run gets a warning."""


def warnings_after_solve(solution: Solution) -> list[str]:
    warnings = [
        *warnings_before_solve(solution.model, solution.time),
        *about_table_ranges(solution.model, np.clip(solution.extremes(), *_possible(solution))),
        *_about_period(solution),
        *_about_controls(solution),
        *_about_terms(solution),
        *about_radiation(solution),
        *about_residual_gases(solution),
        *_about_overshoots(solution),
        *_about_accuracy(solution),
    ]
    return list(dict.fromkeys(warnings))


def _possible(solution: Solution) -> tuple[float, float]:
    """Return the lowest and the highest temperature that the exact solution can have.

    Without sources, a transient cannot leave the range of the temperatures that it is given. This is the
    maximum principle.
    """
    model = solution.model
    if solution.totals is None:
        return -np.inf, np.inf
    if any(schedule.is_open for _, schedule in schedules_in(model.domain.case.settings)):
        return 0.0, np.inf
    given = np.append(solution.totals.span, sink_temperatures(model))
    if not len(given):
        return -np.inf, np.inf
    least = 0.0 if any(term.can_cool for term in model.terms) else given.min()
    most = np.inf if any(term.can_heat for term in model.terms) else given.max()
    return least, most


def _about_overshoots(solution: Solution) -> Iterator[str]:
    model = solution.model
    least, most = _possible(solution)
    low, high = solution.extremes()
    real = np.flatnonzero(model.layout.owner >= 0)
    if (transient := model.domain.case.settings.transient) is None:
        least = 0.0
        slack = _ROUNDING * high.max()
    else:
        slack = max(
            _OVERSHOOT * (high[real].max() - low[real].min()), _TOLERANCE_MARGIN * transient.tolerance
        )
    slack_below = min(slack, max(_UNDERSHOOT * least, _ROUNDING * high.max()))
    coldest, hottest = real[low[real].argmin()], real[high[real].argmax()]
    for at, T, beyond, word in (
        (coldest, low[coldest], least - low[coldest] > slack_below, "undershoots"),
        (hottest, high[hottest], high[hottest] - most > slack, "overshoots"),
    ):
        if beyond:
            linear = ", or set mesh.order = 1" if model.field.cells.quadratic.any() else ""
            yield (
                f"{model.regions[model.layout.owner[at]].key} {word} to {T:.3g} K, because its cells are too "
                f"coarse or distorted for the gradient there. Refine the mesh{linear}."
            )


def _about_period(solution: Solution) -> Iterator[str]:
    keys = solution.model.domain.case.settings.transient
    if keys and solution.totals and solution.totals.distance > _DISTANCE_MARGIN * keys.tolerance:
        yield (
            f"transient.periodic: the errors of the steps hid the last {solution.totals.distance:.1g} K "
            "or so of the way to the periodic state. If that matters, lower transient.tolerance."
        )


def _about_controls(solution: Solution) -> Iterator[str]:
    controls = solution.model.controls
    x = solution.x
    totals = solution.totals
    # The end of a period is no special time.
    saturated = [each and not (totals and totals.periods) for each in controls.saturated(x)]
    for c, (name, power, miss) in enumerate(
        zip(controls.keys, controls.powers(x), controls.misses(x), strict=True)
    ):
        if totals and not saturated[c] and totals.saturated_time[c] > _LONG_SATURATION * (solution.time or 0):
            yield (
                f"{dotted('controls', name)} was saturated for {totals.saturated_time[c]:.4g} s, and its "
                f"probe was up to {totals.largest_miss[c]:.3g} K off the target."
            )
        if saturated[c]:
            yield (
                f"{dotted('controls', name)} {'ends' if solution.totals else 'is'} saturated: at {power:.4g} "
                f"W its probe is {abs(miss):.4g} K {'below' if miss > 0 else 'above'} the target."
            )


def _about_terms(solution: Solution) -> Iterator[str]:
    integrals = solution.integrals()
    for term in solution.model.terms:
        yield from term.warnings_after_solve(solution.x, integrals)


def _about_accuracy(solution: Solution) -> Iterator[str]:
    model = solution.model
    error = solution.balance()["relative_error"]
    if error > max(_BALANCE, _TOLERANCE_MARGIN * model.domain.case.settings.solver.tolerance):
        yield f"The energy balance closes only to {error:.1e}: the heat flows are close to rounding errors."
