"""Rays at planes of symmetry. All facets lie on one side, so only a ray that met none can reach a mirror."""

import numpy as np

from femrad._arrays import Floats, Mask
from femrad._parallel import kernel

_OUTSIDE = 1.001
"""A coordinate beyond everything, in a scene of unit size."""


@kernel
def reflect(mirrors: Floats, revolved: bool, origins: Floats, directions: Floats, reach: Floats) -> Mask:
    """Move each ray to the first mirror in its way, and turn it. Mark those that may still meet a facet."""
    turned = np.empty(len(origins), np.bool_)
    for ray in range(len(origins)):
        o, d = origins[ray], directions[ray]
        axis, distance = -1, float(reach[ray])
        for x in range(3):
            if d[x] != 0 and (mirrors[int(d[x] > 0), x] - o[x]) / d[x] < distance:
                axis, distance = x, (mirrors[int(d[x] > 0), x] - o[x]) / d[x]
        turned[ray] = axis >= 0
        if axis < 0:
            continue
        distance = max(distance, 0.0)
        reach[ray] -= distance
        for x in range(3):
            o[x] += distance * d[x]
        d[axis] = -d[axis]
        if revolved:  # turn about the axis, back into the plane z = 0
            r = np.hypot(o[0], o[2])
            if r > 0:
                d[0], d[2] = (d[0] * o[0] + d[2] * o[2]) / r, (d[2] * o[0] - d[0] * o[2]) / r
            o[0], o[2] = r, 0.0
        for x in range(3):
            turned[ray] &= abs(o[x]) < _OUTSIDE
    return turned
