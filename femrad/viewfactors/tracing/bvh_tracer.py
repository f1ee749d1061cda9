"""A double-precision tracer for lines and triangles, over a balanced tree of boxes."""

import numpy as np

from femrad._arrays import Floats, Ints
from femrad._parallel import helper, kernel
from femrad.viewfactors.geometry.bvh import box_tree
from femrad.viewfactors.geometry.vectors import Vector, cross, dot, minus

LINES, CONES, TRIANGLES = range(3)
SLACK = 1e-11
"""Primitives overlap by this share of their size, so that no ray slips between two."""
_DEEPEST = 64
"""The stack holds one box for each level of the tree, and no balanced tree has this many."""


class BoxTracer:
    precision: type[np.floating] = np.float64
    lift = 1e-9  # well above the rounding of a grazing hit, and above the primitives' overlap

    def __init__(self, shape: int, corners: Floats) -> None:
        self._shape, self._tree = shape, box_tree(corners)
        self._corners = corners[self._tree.order]

    def first_sides(self, origins: Floats, directions: Floats, reach: Floats) -> Ints:
        sides = np.empty(len(origins), np.int32)
        _trace(self._shape, *self._tree, self._corners, origins, directions, reach, False, sides)
        return sides

    def windings(self, origins: Floats, directions: Floats) -> Ints:
        """Count how many more backs than fronts each ray crosses."""
        counts, reach = np.empty(len(origins), np.int32), np.full(len(origins), 1e30)
        _trace(self._shape, *self._tree, self._corners, origins, directions, reach, True, counts)
        return counts


@kernel
def _trace(
    shape: int,
    boxes: Floats,
    bounds: Ints,
    order: Ints,
    corners: Floats,
    origins: Floats,
    directions: Floats,
    reach: Floats,
    counting: bool,
    sides: Ints,
) -> None:
    first_leaf = len(boxes) // 2
    waiting, entries = np.empty(_DEEPEST, np.int64), np.empty(_DEEPEST)
    for ray in range(len(origins)):
        o = (origins[ray, 0], origins[ray, 1], origins[ray, 2])
        d = (directions[ray, 0], directions[ray, 1], directions[ray, 2])
        inverse = (1 / (d[0] + 1e-300), 1 / (d[1] + 1e-300), 1 / (d[2] + 1e-300))
        nearest, side = reach[ray], 0 if counting else -1
        waiting[0], entries[0], depth = 1, 0.0, 1
        while depth:
            depth -= 1
            box = waiting[depth]
            if entries[depth] >= nearest:
                continue
            if box >= first_leaf:
                for p in range(bounds[box - first_leaf], bounds[box - first_leaf + 1]):
                    a = (corners[p, 0, 0], corners[p, 0, 1], corners[p, 0, 2])
                    b = (corners[p, 1, 0], corners[p, 1, 1], corners[p, 1, 2])
                    if shape == TRIANGLES:
                        t, back = _triangle(
                            a, b, (corners[p, 2, 0], corners[p, 2, 1], corners[p, 2, 2]), o, d
                        )
                    else:
                        t, back = _line(a, b, o, d)
                    if t < nearest and counting:
                        side += 2 * back - 1
                    elif t < nearest:
                        nearest, side = t, 2 * order[p] + back
                continue
            start = depth
            for child in range(2 * box, 2 * box + 2):
                low = (boxes[child, 0, 0], boxes[child, 0, 1], boxes[child, 0, 2])
                high = (boxes[child, 1, 0], boxes[child, 1, 1], boxes[child, 1, 2])
                entry = _enter(low, high, o, inverse, nearest)
                if entry < nearest:
                    waiting[depth], entries[depth] = child, entry
                    depth += 1
            if depth == start + 2 and entries[start] < entries[start + 1]:  # the nearer box goes on top
                waiting[start], waiting[start + 1] = waiting[start + 1], waiting[start]
                entries[start], entries[start + 1] = entries[start + 1], entries[start]
        sides[ray] = side


@helper
def _enter(low: Vector, high: Vector, o: Vector, inverse: Vector, far: float) -> float:
    """Return the distance at which the ray enters the box, or infinity if it misses."""
    near = 0.0
    for x in range(3):
        a, b = (low[x] - o[x]) * inverse[x], (high[x] - o[x]) * inverse[x]
        near, far = max(near, min(a, b)), min(far, max(a, b))
    return near if near <= far else np.inf


@helper
def _line(a: Vector, b: Vector, o: Vector, d: Vector) -> tuple[float, int]:
    """Return the distance to a line in the plane, or infinity, and 1 if the ray meets its back."""
    ex, ey, wx, wy = b[0] - a[0], b[1] - a[1], a[0] - o[0], a[1] - o[1]
    approach = ex * d[1] - ey * d[0]
    t, s = (ex * wy - ey * wx) / approach, (d[0] * wy - d[1] * wx) / approach
    return (t if t > 0 and -SLACK <= s <= 1 + SLACK else np.inf), int(approach > 0)


@helper
def _triangle(a: Vector, b: Vector, c: Vector, o: Vector, d: Vector) -> tuple[float, int]:
    """Do as `_line` does for a triangle, by Cramer's rule on o + t d = a + u (b - a) + v (c - a)."""
    first, second, offset = minus(b, a), minus(c, a), minus(a, o)
    normal, moment = cross(first, second), cross(offset, d)
    scale = 1 / dot(normal, d)
    t, u, v = dot(normal, offset) * scale, dot(moment, second) * scale, -dot(moment, first) * scale
    inside = t > 0 and u >= -SLACK and v >= -SLACK and u + v <= 1 + SLACK
    return (t if inside else np.inf), int(scale > 0)
