"""Newton's method with GMRES, judged by errors rather than by residuals.

A residual in watts hides a cold stage behind a warm wall. Here every norm is of the preconditioned
residual, an estimate of the error, divided by each unknown's own size.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from femrad._arrays import Floats, Ints
from femrad._progress import Report, task
from femrad.solver.jacobian import Jacobian
from femrad.solver.preconditioner import Preconditioner

_log = logging.getLogger(__name__)

_RESTART = 100
_MOST_RESTARTS = 4
_MOST_HALVINGS = 6
_BOLD_STEPS = 3
"""The first steps are taken in full: from a poor start, the way to the answer often leads uphill."""
_STALE = 0.05
"""The preconditioner is kept until some field unknown has moved by this share of its size."""
_ROUND_OFF = 1e-7
"""Below this, an error that has stopped falling is taken to be rounding."""


class Problem(Protocol):
    """F(x) = 0, where the first `fields` unknowns are those of the Preconditioner's elliptic block."""

    fields: int
    aggregates: Ints

    def residual(self, x: Floats) -> Floats: ...

    def jacobian(self, x: Floats) -> Jacobian: ...

    def scale(self, x: Floats) -> Floats:
        """The size, never zero, against which each unknown's error counts."""

    def imbalance(self, x: Floats, residual: Floats) -> Floats:
        """For each unknown, the relative amount by which the conservation law round it is broken."""

    def path(
        self, x: Floats, step: Floats, jacobian: Jacobian, preconditioner: Preconditioner
    ) -> Callable[[float], Floats]:
        """A curve that leaves x along `step`, on which F is more nearly linear than on a straight line."""


@dataclass(frozen=True)
class Outcome:
    """`errors` estimates the relative error of each unknown of `x`."""

    x: Floats
    errors: Floats
    converged: bool
    newton_iterations: int
    linear_iterations: int


def newton(problem: Problem, x: Floats, tolerance: float, max_iterations: int) -> Outcome:
    with task("Solving") as report, np.errstate(all="ignore"):
        return _iterate(problem, x, tolerance, max_iterations, report)


def _iterate(problem: Problem, x: Floats, tolerance: float, max_iterations: int, report: Report) -> Outcome:
    residual, errors = problem.residual(x), np.zeros(len(x))
    if not residual.any():
        return Outcome(x, errors, True, 0, 0)
    scale, fields = problem.scale(x), slice(problem.fields)
    built_at: Floats | None = None
    earlier: Floats | None = None
    history: list[float] = []
    iteration = linear_iterations = 0
    while iteration < max_iterations:
        jacobian = problem.jacobian(x)
        if built_at is None or np.any(np.abs(x - built_at)[fields] > _STALE * scale[fields]):
            try:
                preconditioner, built_at = Preconditioner(jacobian, problem.fields, problem.aggregates), x
            except np.linalg.LinAlgError:
                if earlier is not None:  # the step overshot to where something has no slope
                    x, iteration = (x + earlier) / 2, iteration + 1
                    residual, scale, built_at = problem.residual(x), problem.scale(x), None
                    continue
                blamed = np.where(jacobian.local.diagonal() == 0, np.inf, np.abs(residual))
                return Outcome(x, blamed, False, iteration, linear_iterations)

        # Solve loosely far from the answer, tightly near it, and never further than the tolerance needs.
        estimate = preconditioner(residual) / scale
        last = history[-1] if history else 1.0
        accuracy = min(1e-3, max(0.1 * np.abs(estimate).max(), 0.03 * tolerance / last, 1e-10))
        step, count = _linear_solve(jacobian, preconditioner, scale, -estimate, accuracy)
        path = problem.path(x, step, jacobian, preconditioner)
        earlier = x
        to_beat = np.inf if iteration < _BOLD_STEPS else float(np.linalg.norm(estimate))
        x, residual, correction, length = _search(problem, path, preconditioner, scale, to_beat)
        iteration, linear_iterations = iteration + 1, linear_iterations + count

        scale = problem.scale(x)
        errors = np.maximum(np.abs(correction) / scale, problem.imbalance(x, residual))
        history.append(float(errors.max()))
        _log.debug("Newton %d: error %.2e, %d GMRES, step length %g", iteration, history[-1], count, length)
        if not np.isfinite(history[-1]):
            break
        moved = max(np.abs(step / scale).max(), np.abs(correction / scale).max())
        settled = moved < _ROUND_OFF and history[-1] > 0.5 * last and iteration > 1
        if history[-1] <= tolerance or settled:
            return Outcome(x, errors, True, iteration, linear_iterations)
        report(float(np.clip(np.log(history[-1]) / np.log(tolerance), 0, 1)))
    return Outcome(x, errors, False, iteration, linear_iterations)


def _linear_solve(
    jacobian: Jacobian, preconditioner: Preconditioner, scale: Floats, target: Floats, accuracy: float
) -> tuple[Floats, int]:
    """Solve (M^-1 J step) / scale = target. A solve that falls short still gives a useful direction."""
    norms: list[float] = []
    shape = (len(scale), len(scale))
    operator = LinearOperator(shape, lambda y: preconditioner(jacobian @ (scale * y)) / scale, dtype=float)
    options = {"restart": _RESTART, "maxiter": _MOST_RESTARTS, "callback_type": "pr_norm"}
    relative_step, _ = gmres(operator, target, rtol=accuracy, callback=norms.append, **options)
    return scale * relative_step, len(norms)


def _search(
    problem: Problem,
    path: Callable[[float], Floats],
    preconditioner: Preconditioner,
    scale: Floats,
    to_beat: float,
) -> tuple[Floats, Floats, Floats, float]:
    """Halve the step until the estimated error falls (Deuflhard's natural monotonicity test).

    Return the new point, its residual, the estimate of its error, and the length of the step. If no length
    passes, the test itself has failed, as it does in rounding noise, and the full step is taken.
    """
    trials = []
    for length in 0.5 ** np.arange(_MOST_HALVINGS + 1):
        x = path(length)
        residual = problem.residual(x)
        correction = preconditioner(residual)
        trials.append((x, residual, correction, float(length)))
        if np.linalg.norm(correction / scale) <= (1 - length / 4) * to_beat:
            return trials[-1]
    return trials[0]
