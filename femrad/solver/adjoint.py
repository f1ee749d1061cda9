"""Solves with the transpose of a Jacobian."""

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.solver.jacobian import Jacobian
from femrad.solver.krylov import gmres
from femrad.solver.preconditioner import Preconditioner

_ACCURACY, _ACCEPTED = 1e-10, 1e-6


def solve_transposed(jacobian: Jacobian, fields: int, aggregates: Ints, target: Floats) -> Floats | None:
    """None if it fails."""
    if not target.any():
        return target
    transposed = jacobian.transposed()
    try:
        preconditioner = Preconditioner(transposed, fields, aggregates, fields_first=True)
    except np.linalg.LinAlgError:
        return None
    estimate = preconditioner(target)
    solution, _ = gmres(lambda v: preconditioner(transposed @ v), estimate, _ACCURACY)
    error = np.linalg.norm(preconditioner(target - transposed @ solution))
    return solution if error <= _ACCEPTED * np.linalg.norm(solution) else None
