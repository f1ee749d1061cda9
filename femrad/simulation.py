"""Takes a case to a result."""

import logging
from time import perf_counter

from femrad._parallel import serial_blas
from femrad.case import Case
from femrad.errors import InputError
from femrad.model import build_model, solve_steady
from femrad.results import Result


def solve(case: Case) -> Result:
    """Find the steady temperatures and heat flows.

    Raises InputError if the case cannot be solved as it stands, and ConvergenceError if Newton fails.
    """
    if not isinstance(case, Case):
        raise InputError(
            f"case: a {type(case).__name__} is not a Case. Make one with femrad.load(directory)."
        )
    with serial_blas():
        start = perf_counter()
        model = build_model(case)
        built = perf_counter()
        radiation = model.trace()
        traced = perf_counter()
        solution = solve_steady(model, radiation)
        seconds = {"model": built - start, "view_factors": traced - built, "solve": perf_counter() - traced}
        result = Result(solution, seconds)
    for warning in result.summary["warnings"]:
        logging.getLogger(__name__).warning("%s", warning)
    return result
