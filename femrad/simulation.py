"""Takes a case to a result."""

import logging
from time import perf_counter
from typing import Any

from femrad._parallel import serial_blas
from femrad.case import Case
from femrad.errors import InputError
from femrad.model import build_model, build_views, solve_steady
from femrad.results import Result, ViewFactors


def solve(case: Case) -> Result:
    """Find the steady temperatures and heat flows.

    Raises InputError if the case cannot be solved as it stands, and ConvergenceError if Newton fails.
    """
    _check_is_case(case)
    with serial_blas():
        start = perf_counter()
        model = build_model(case)
        built = perf_counter()
        radiation = model.radiation()
        traced = perf_counter()
        solution = solve_steady(model, radiation)
        seconds = {"model": built - start, "view_factors": traced - built, "solve": perf_counter() - traced}
        result = Result(solution, seconds)
    _log_warnings(result.summary)
    return result


def view_factors(case: Case) -> ViewFactors:
    """Find the view factors between all the faces of a case, which needs only a mesh.

    Raises InputError if the geometry will not do.
    """
    _check_is_case(case)
    with serial_blas():
        start = perf_counter()
        views = build_views(case)
        factors = ViewFactors(views, perf_counter() - start)
    _log_warnings(factors.summary)
    return factors


def _check_is_case(case: object) -> None:
    if not isinstance(case, Case):
        raise InputError(
            f"case: a {type(case).__name__} is not a Case. Make one with femrad.load(directory)."
        )


def _log_warnings(summary: dict[str, Any]) -> None:
    for warning in summary["warnings"]:
        logging.getLogger(__name__).warning("%s", warning)
