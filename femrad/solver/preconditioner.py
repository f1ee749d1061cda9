"""An approximate inverse of the Jacobian, on two levels.

The leading *field* unknowns (temperatures) have an elliptic block, which is factorised or given to
multigrid. The others (irradiations) are scaled by their diagonal. That leaves slow errors, in which a whole
shield and the radiation round it drift together; a direct solve over aggregates of both kinds removes them.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs
from scipy.sparse.linalg import splu

from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal
from femrad.solver.jacobian import Jacobian

_DIRECT_ENTRIES = 60_000
"""A field block with no more entries than this is factorised; above it, multigrid is quicker to set up."""


class Preconditioner:
    """`aggregates` gives each unknown's aggregate. Raises LinAlgError if the Jacobian is singular.

    The fields are solved after the others, on which they locally depend; in a transpose, they come first.
    """

    def __init__(self, jacobian: Jacobian, fields: int, aggregates: Ints, fields_first: bool = False) -> None:
        local = jacobian.local
        self._jacobian, self._fields = jacobian, fields
        block = local[:fields, :fields]
        if jacobian.braces:  # a strong brace would hide the smooth errors that its coupling does not touch
            own, brace = block.diagonal(), jacobian.bracing[:fields]
            block = block + diagonal(np.where(own > 0, np.minimum(brace, 0.05 * own), brace))
        self.solve_fields = _field_solver(block.sorted_indices())
        self._fields_first = fields_first
        self._across = local[fields:, :fields] if fields_first else local[:fields, fields:]
        self._diagonal = local.diagonal()[fields:]
        if jacobian.couplings:
            size = len(aggregates)
            self._sum = assemble(1.0, aggregates, np.arange(size), (aggregates.max() + 1, size))
            self._aggregates = aggregates
            self._solve_coarse = _dense_solver(jacobian.between(self._sum, self._sum.T.tocsr()).toarray())

    def __call__(self, residual: Floats) -> Floats:
        if not self._jacobian.couplings:
            return self._smooth(residual)
        coarse = self._solve_coarse(self._sum @ residual)[self._aggregates]
        return coarse + self._smooth(residual - self._jacobian @ coarse)

    def _smooth(self, residual: Floats) -> Floats:
        if self._fields_first:
            fields = self.solve_fields(residual[: self._fields])
            return np.concatenate(
                [fields, (residual[self._fields :] - self._across @ fields) / self._diagonal]
            )
        rest = residual[self._fields :] / self._diagonal
        return np.concatenate([self.solve_fields(residual[: self._fields] - self._across @ rest), rest])


def _dense_solver(matrix: Floats) -> Callable[[Floats], Floats]:
    # Kilowatts and nanowatts share this matrix, so its rows are brought to one size before pivoting.
    scale = np.abs(matrix).max(axis=1)
    factorise, solve = get_lapack_funcs(("getrf", "getrs"), (matrix,))
    factors, pivots, singular = factorise(matrix / scale[:, None])
    if singular:
        raise np.linalg.LinAlgError("the coarse matrix is singular")
    # scipy renumbers the pivots in place, and two threads may have restored one saved state.
    return lambda residual: solve(factors, pivots.copy(), residual / scale)[0]


def _field_solver(matrix: Sparse) -> Callable[[Floats], Floats]:
    if not matrix.shape[0]:
        return lambda residual: residual
    return _factorised(matrix) if matrix.nnz <= _DIRECT_ENTRIES else _multigrid(matrix)


def _factorised(matrix: Sparse) -> Callable[[Floats], Floats]:
    try:
        options = {"SymmetricMode": True, "DiagPivotThresh": 1e-3}
        return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", options=options).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None


def _multigrid(matrix: Sparse) -> Callable[[Floats], Floats]:
    """One V-cycle of smoothed aggregation.

    Thin walls need these settings. Their cells have large positive entries along the wall, so only negative
    ones count as strong; and smoothing along weak ones would fill the coarse levels in. Local weights avoid
    pyamg's randomised spectral estimate.
    """
    import pyamg

    hierarchy = pyamg.smoothed_aggregation_solver(
        matrix,
        symmetry="symmetric",
        strength=("classical", {"theta": 0.3, "norm": "min"}),
        smooth=("jacobi", {"weighting": "local", "filter_entries": True}),
        improve_candidates=None,
        presmoother=("gauss_seidel", {"sweep": "forward"}),
        postsmoother=("gauss_seidel", {"sweep": "backward"}),
        max_coarse=1000,
        coarse_solver=None,
    )
    levels = hierarchy.levels
    solve_coarsest = _factorised(levels[-1].A)

    # pyamg's own cycle also measures the residual before and after, which a preconditioner does not need.
    def cycle(residual: Floats, depth: int = 0) -> Floats:
        if depth == len(levels) - 1:
            return solve_coarsest(residual)
        level, solution = levels[depth], np.zeros_like(residual)
        level.presmoother(level.A, solution, residual)
        solution += level.P @ cycle(level.R @ (residual - level.A @ solution), depth + 1)
        level.postsmoother(level.A, solution, residual)
        return solution

    return cycle
