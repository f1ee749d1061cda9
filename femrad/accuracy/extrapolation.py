"""How far figures may still be from their limits, by how they change as the cells are halved.

If each change is r times the last, those still to come sum to d r / (1 - r), where d is the last. This is
Richardson's extrapolation, with safety factors as in the grid convergence index of ASME V&V 20.
"""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Mask
from femrad.mesh import Cells

_ON_SEEN, _ON_UNSEEN = 1.25, 1.5
"""The safety factors on the change that was measured, and on the changes still to come."""
_UNKNOWN_RATIO = 0.5
"""With two meshes, or changes of opposite signs, first order is assumed. Corners and gaps often have it."""
_LEAST_RATIO, _LEAST_IN_SOLIDS = 1 / 3, 1 / 2
"""A slower error may take over from the one that was seen. In thin, curved solids it is of first order."""
_STALLED, _ACCIDENTAL = 0.8, 2.5
"""Between these ratios a figure does not converge. Beyond them, its earlier change was small by accident."""
_HUGE = 0.2
"""A figure that still changes by this share of its scale is not yet near its limit."""
_NOTABLE = 2e-3
"""Changes below this share of the scale are too small for their ratio to mean anything."""
_SIGNIFICANT = 4
"""The same goes for those below this many deviations of the rays' noise."""


@dataclass(frozen=True)
class Limit:
    """The figures on the `finest` mesh, with a 95 % bound on the `remainder` of their way to the limit.

    `is_unsure` marks those for which that bound is only a guess.
    """

    finest: Floats
    remainder: Floats
    is_unsure: Mask

    def bars(self, values: Floats, noise: Floats) -> Floats:
        """Return the error bars of figures from this mesh or a coarser one."""
        return _ON_SEEN * beyond_noise(values - self.finest, noise) + self.remainder


def limit_of(
    finest: Floats, last: Floats, earlier: Floats, noise: Floats, scales: Floats, cells: Cells
) -> Limit:
    """`last` is the change with the last halving, and `earlier` that with the one before, or NaN.

    The `cells` decide how fast the changes can fall.
    """
    change, best = beyond_noise(last, noise), 1 / 8 if cells.quadratic.any() else 1 / 4
    has_linear_solids = any(kind.dimension == 3 and kind.parent is None for kind, _, _ in cells.by_kind())
    least = _LEAST_IN_SOLIDS if has_linear_solids else _LEAST_RATIO
    with np.errstate(divide="ignore", invalid="ignore"):
        observed = last / earlier
    is_notable = change > np.maximum(_NOTABLE * scales, _SIGNIFICANT * noise)
    is_stalled = is_notable & (observed > _STALLED) & (observed < _ACCIDENTAL)
    ratio = np.where((observed > 0) & (observed <= _STALLED), np.maximum(observed, least), _UNKNOWN_RATIO)
    is_unsure = is_stalled | (change > _HUGE * scales)
    ratio = np.where(is_stalled | (is_unsure & np.isnan(observed)), _STALLED, ratio)
    # Two errors of opposite signs may hide each other in one halving, but not in two.
    change = np.fmax(change, best * beyond_noise(earlier, noise))
    return Limit(finest, _ON_UNSEEN * change * ratio / (1 - ratio), is_unsure)


def beyond_noise(change: Floats, noise: Floats) -> Floats:
    """Take out of a change the variance that the rays put into it, which has a bar of its own."""
    return np.sqrt(np.maximum(change**2 - noise**2 / 2, 0))
