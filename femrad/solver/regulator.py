"""Bounded inputs that are chosen, within each Newton step, so that as many outputs meet their targets."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats

_MOST_PIVOTS = 500
"""Murty's method usually needs a few pivots for each input, but its worst case is exponential."""
_SINGULAR = 1e-13
"""A singular value below this share of the largest is rounding, as when two heaters share one probe."""


@dataclass(frozen=True)
class Regulator:
    """Input c lowers the residual by `inputs[c]` times itself, and lies between 0 and `limits[c]`.

    Output c is to rise by `misses[c]`, and `outputs[c]` is its gradient.
    """

    inputs: Floats
    outputs: Floats
    misses: Floats
    limits: Floats

    def closed(self, x: Floats, step: Floats, responses: Floats) -> Floats:
        """Return the whole step, with the changes of the inputs at its end.

        `step` is the step with the inputs kept as they are, and `responses` is how the unknowns move with
        each.
        """
        u = x[len(step) :]
        change = _bounded(self.outputs @ responses.T, self.misses - self.outputs @ step, -u, self.limits - u)
        return np.concatenate([step + change @ responses, change])


def _bounded(gains: Floats, wanted: Floats, low: Floats, high: Floats) -> Floats:
    """Find v within bounds, so that each entry of gains @ v is as wanted or v is at the bound that helps.

    This is Murty's method, which frees or binds the first entry that is at fault. It ends for any gains whose
    principal minors are positive, as they are when each heater governs its own probe most.
    """
    if not np.isfinite(gains).all() or not np.isfinite(wanted).all():
        return np.zeros(len(wanted))
    if len(wanted) == 1 and gains[0, 0] > 0:  # by far the commonest case needs no pivoting
        return np.minimum(np.maximum(wanted / gains[0], low), high)
    sizes = np.maximum(np.abs(gains).max(axis=1), 1e-300)
    gains, wanted = gains / sizes[:, None], wanted / sizes
    bound = np.select([low >= 0, high <= 0], [-1, 1], 0)  # -1 at the lower bound, 1 at the upper, 0 if free
    seen = set[bytes]()
    for _ in range(_MOST_PIVOTS):
        seen.add(bound.tobytes())
        v, free = np.select([bound < 0, bound > 0], [low, high], 0.0), bound == 0
        if free.any():
            v[free] = np.linalg.lstsq(gains[free][:, free], (wanted - gains @ v)[free], rcond=_SINGULAR)[0]
        better = np.where(
            free, np.sign(v - np.clip(v, low, high)), bound * (bound * (gains @ v - wanted) <= 0)
        )
        # Where the gains are not of that kind, the method could cycle, so no choice is made twice.
        options = (
            np.where(np.arange(len(v)) == at, better, bound).astype(int)
            for at in np.flatnonzero(better != bound)
        )
        if (following := next((each for each in options if each.tobytes() not in seen), None)) is None:
            break
        bound = following
    return np.clip(v, low, high)
