"""Newton's method with GMRES, judged by errors rather than by residuals.

A residual in watts hides a cold stage behind a warm wall. Here every norm is of the preconditioned
residual, an estimate of the error, divided by each unknown's own size.
"""

import logging
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats
from femrad._progress import Report, task
from femrad.solver.linearisation import Linearisation
from femrad.solver.problem import Problem

_log = logging.getLogger(__name__)

_MOST_HALVINGS = 6
_BOLD_STEPS = 3
"""The first steps are taken in full: from a poor start, the way to the answer often leads uphill."""
_ROUND_OFF = 1e-7
"""Below this, an error that has stopped falling is taken to be rounding."""


@dataclass(frozen=True)
class Outcome:
    """`errors` estimates the relative error of each unknown; `history` has each iteration's largest."""

    x: Floats
    errors: Floats
    converged: bool
    newton_iterations: int
    linear_iterations: int
    history: tuple[float, ...] = ()


def newton(
    problem: Problem,
    x: Floats,
    tolerance: float,
    max_iterations: int,
    linear: Linearisation | None = None,
    quiet: bool = False,
) -> Outcome:
    """`linear` carries the preconditioner from one solve to the next. A `quiet` solve reports no progress."""
    linear = linear or Linearisation()
    before, history = linear.iterations, list[float]()
    with nullcontext(None) if quiet else task("Solving") as report, np.errstate(all="ignore"):
        found = _iterate(problem, x, tolerance, max_iterations, linear, report, history)
    return Outcome(*found, linear.iterations - before, tuple(history))


def _iterate(
    problem: Problem,
    x: Floats,
    tolerance: float,
    max_iterations: int,
    linear: Linearisation,
    report: Report | None,
    history: list[float],
) -> tuple[Floats, Floats, bool, int]:
    residual = problem.residual(x)
    errors, count = np.zeros(len(residual)), len(residual)
    if not residual.any() and count == len(x):
        return x, errors, True, 0
    scale = problem.scale(x)
    earlier: Floats | None = None
    last = 0.0 if linear.is_built else 1.0
    iteration, stalls, keep = 0, 0, False
    while iteration < max_iterations:
        try:
            if not keep:
                linear.update(problem, x, scale)
        except np.linalg.LinAlgError:
            if earlier is None:
                return (
                    x,
                    np.where(linear.jacobian.local.diagonal() == 0, np.inf, np.abs(residual)),
                    False,
                    iteration,
                )
            x, iteration = (
                (x + earlier) / 2,
                iteration + 1,
            )  # the step overshot to where something has no slope
            residual, scale = problem.residual(x), problem.scale(x)
            continue

        # Solve loosely far from the answer, tightly near it, and never further than the tolerance needs.
        estimate, before = -linear.origin.preconditioner(residual), linear.iterations
        relative = linear.closed(problem, x, estimate)[:count] / scale
        size = np.abs(relative).max()
        accuracy = min(1e-3, max(0.1 * size, 0.03 * tolerance / (last or 100 * size or 1), 1e-10))
        step = linear.closed(problem, x, linear.solve(estimate, scale, accuracy))
        earlier = x
        to_beat = np.inf if iteration < _BOLD_STEPS else float(np.linalg.norm(relative))
        x, residual, correction, length = _search(problem, linear, x, step, scale, to_beat)
        iteration, scale = iteration + 1, problem.scale(x)

        errors = np.maximum(np.abs(correction) / scale, problem.imbalance(x, residual))
        history.append(error := float(errors.max()))
        if report:
            message = "Newton %d: error %.2e, %d GMRES, step length %g"
            _log.debug(message, iteration, error, linear.iterations - before, length)
        if not np.isfinite(error):
            break
        moved = max(np.abs(step[:count] / scale).max(), np.abs(correction / scale).max())
        # On a steep flank of a table, one short step may fail to help; rounding defeats them all.
        stalls = stalls + 1 if moved < _ROUND_OFF and error > 0.5 * last and iteration > 1 else 0
        if error <= tolerance or stalls >= (1 if moved < 1e-12 else 3):
            return x, errors, True, iteration
        # A Jacobian serves again after a short step, if one more such would do.
        keep = not keep and moved < 1e-3 and 10 * moved * error < tolerance
        last = error
        if report:
            report(float(np.clip(np.log(error) / np.log(tolerance), 0, 1)))
    return x, errors, False, iteration


def _search(
    problem: Problem, linear: Linearisation, start: Floats, step: Floats, scale: Floats, to_beat: float
) -> tuple[Floats, Floats, Floats, float]:
    """Halve the step until the estimated error falls (Deuflhard's natural monotonicity test).

    Return the new point, its residual, the estimate of its error, and the length of the step. If no length
    passes, the test itself has failed, as it does in rounding noise, and the full step is taken.
    """
    trials = []
    for length in 0.5 ** np.arange(_MOST_HALVINGS + 1):
        x = linear.origin.curve(start, length * step)
        residual = problem.residual(x)
        correction = linear.closed(problem, x, -linear.origin.preconditioner(residual))[: len(scale)]
        trials.append((x, residual, correction, float(length)))
        if np.linalg.norm(correction / scale) <= (1 - length / 4) * to_beat:
            return trials[-1]
    return trials[0]
