"""The rest of a view-factor matrix, from the part that is known."""

import numpy as np
from numpy.typing import ArrayLike

from femrad._arrays import Floats, Mask
from femrad.errors import InputError, listed
from femrad.physics._arguments import numbers, positive


def complete_view_factors(areas: ArrayLike, view_factors: ArrayLike, tolerance: float = 0.005) -> Floats:
    """Fill the entries F[i, j] that are None or NaN, by A_i F_ij = A_j F_ji and sum_j F_ij = 1.

    The surfaces must close an enclosure, so an opening is one of them. A flat or convex surface has F_ii = 0,
    which must be given. Known entries stay as they are, and may break the rules by `tolerance`, as values
    read from a chart do. Raises InputError if they break them by more, or do not settle the rest.
    """
    (A,), F = positive(areas=areas), numbers("view_factors", view_factors)
    if A.ndim != 1 or F.shape != (len(A), len(A)):
        raise InputError(
            f"view_factors: its shape is {F.shape}. Give a row and a column for each of the areas."
        )
    if np.any(bad := (F < 0) | (F > 1)):
        raise InputError(f"view_factors: {_named(bad)} must lie between 0 and 1. Correct the value.")
    given = A[:, None] * F
    if np.any(bad := np.abs(given - given.T) > tolerance * np.maximum.outer(A, A)):
        raise InputError(
            f"view_factors: {_named(bad)} break reciprocity. Check them and the areas, or omit one."
        )
    S = np.where(np.isnan(given), given.T, given)

    while np.isnan(S).any():
        # Nothing is negative, so the rest of a row that is full is zero.
        lacking = A - np.nansum(S, axis=1)
        full = lacking < 1e-12 * A
        S[np.isnan(S) & (full[:, None] | full)] = 0
        if not _solve_some(S, A, lacking):
            raise InputError(
                f"view_factors: the known entries do not settle {_named(np.triu(np.isnan(S)), 6)}. "
                "Give more, such as the 0 on the diagonal for each flat or convex surface."
            )
    F = np.where(np.isnan(F), S / A[:, None], F)
    if np.any(bad := (np.abs(F.sum(axis=1) - 1) > tolerance) | (F.min(axis=1) < -tolerance)):
        raise InputError(
            f"view_factors: row {np.flatnonzero(bad)[0]} cannot sum to 1 with these areas and known entries. "
            "Check them, and add any opening as a surface."
        )
    return np.clip(F, 0, 1)


def _solve_some(S: Floats, A: Floats, lacking: Floats) -> bool:
    """Fill the exchange areas that the row sums settle. False if there are unknown ones and it fills none."""
    i, j = np.nonzero(np.triu(np.isnan(S)))
    if not len(i):
        return True
    scale, sums = np.minimum(A[i], A[j]), np.zeros((len(A), len(i)))
    sums[i, np.arange(len(i))] = sums[j, np.arange(len(i))] = 1
    settled = np.einsum("ij,ji->i", np.linalg.pinv(sums, 1e-10), sums) > 1 - 1e-9
    values = scale * np.linalg.lstsq(sums * scale / A[:, None], lacking / A)[0]
    S[i[settled], j[settled]] = S[j[settled], i[settled]] = values[settled]
    return bool(settled.any())


def _named(entries: Mask, most: int = 2) -> str:
    return listed((f"F[{i}, {j}]" for i, j in np.argwhere(entries)), most)
