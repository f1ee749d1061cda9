"""Rays at planes of symmetry. All facets lie on one side, so only a ray that met none can reach a plane."""

import numpy as np

from femrad._arrays import Floats, Mask
from femrad._parallel import helper, kernel
from femrad.viewfactors.geometry.vectors import Vector, set_row

_OUTSIDE = 1.001
"""This coordinate lies beyond everything, in a scene of unit size."""


@kernel
def reflect(
    symmetry_planes: Floats, revolved: bool, origins: Floats, directions: Floats, reach: Floats
) -> Mask:
    """Move each ray to the first plane in its way, and reflect it. Mark those that may still meet a facet."""
    turned = np.empty(len(origins), np.bool_)
    for ray in range(len(origins)):
        o, d = origins[ray], directions[ray]
        axis, distance = -1, float(reach[ray])
        for x in range(3):
            if d[x] != 0 and (symmetry_planes[int(d[x] > 0), x] - o[x]) / d[x] < distance:
                axis, distance = x, (symmetry_planes[int(d[x] > 0), x] - o[x]) / d[x]
        turned[ray] = axis >= 0
        if axis < 0:
            continue
        distance = max(distance, 0.0)
        reach[ray] -= distance
        for x in range(3):
            o[x] += distance * d[x]
        d[axis] = -d[axis]
        if revolved:
            point, direction = about_axis(
                (float(o[0]), float(o[1]), float(o[2])), (float(d[0]), float(d[1]), float(d[2]))
            )
            set_row(origins, ray, point)
            set_row(directions, ray, direction)
        for x in range(3):
            turned[ray] &= abs(o[x]) < _OUTSIDE
    return turned


@helper
def about_axis(x: Vector, d: Vector) -> tuple[Vector, Vector]:
    """Turn a ray about the y axis, until it starts in the plane z = 0."""
    r = np.sqrt(x[0] * x[0] + x[2] * x[2])
    cosine, sine = (x[0] / r, x[2] / r) if r > 0 else (1.0, 0.0)
    return (r, x[1], 0.0), (d[0] * cosine + d[2] * sine, d[1], d[2] * cosine - d[0] * sine)
