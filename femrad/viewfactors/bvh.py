"""A double-precision tracer for lines, cones and triangles, over a balanced tree of boxes."""

import numpy as np

from femrad._arrays import Floats, Ints
from femrad._parallel import kernel

LINES, CONES, TRIANGLES = range(3)
_LEAF = 4
_SLACK = 1e-11
"""Primitives overlap by this share of their size, so that no ray slips between two."""


class BoxTracer:
    """Box 1 is the root, and box b holds boxes 2b and 2b + 1."""

    precision: type[np.floating] = np.float64
    lift = 1e-9

    def __init__(self, shape: int, corners: Floats) -> None:
        count = len(corners)
        levels = max(int(np.ceil(np.log2(count / _LEAF))), 0)
        centres, order = corners.mean(axis=1), np.arange(count)
        for level in range(levels):  # halve each box across its longest side
            bounds = (count * np.arange(2**level + 1)) >> level
            box = np.repeat(np.arange(2**level), np.diff(bounds))
            inside = centres[order]
            size = np.maximum.reduceat(inside, bounds[:-1]) - np.minimum.reduceat(inside, bounds[:-1])
            order = order[np.lexsort((inside[np.arange(count), size.argmax(axis=1)[box]], box))]
        self._shape, self._order, self._corners = shape, order, corners[order]
        self._bounds = (count * np.arange(2**levels + 1)) >> levels
        self._boxes = boxes = np.zeros((2 ** (levels + 1), 2, 3))
        boxes[2**levels :, 0] = np.minimum.reduceat(self._corners.min(axis=1), self._bounds[:-1]) - 1e-10
        boxes[2**levels :, 1] = np.maximum.reduceat(self._corners.max(axis=1), self._bounds[:-1]) + 1e-10
        for level in reversed(range(levels)):
            children = boxes[2 ** (level + 1) : 2 ** (level + 2)].reshape(-1, 4, 3)
            boxes[2**level : 2 ** (level + 1)] = np.stack([children.min(axis=1), children.max(axis=1)], 1)

    def first_sides(self, origins: Floats, directions: Floats, reach: Floats) -> Ints:
        sides = np.empty(len(origins), np.int32)
        tree = (self._boxes, self._bounds, self._corners, self._order)
        _trace(self._shape, *tree, origins, directions, reach, sides)
        return sides


Vector = tuple[float, float, float]


@kernel
def _trace(
    shape: int,
    boxes: Floats,
    bounds: Ints,
    corners: Floats,
    order: Ints,
    origins: Floats,
    directions: Floats,
    reach: Floats,
    sides: Ints,
) -> None:
    first_leaf = len(boxes) // 2
    waiting, entries = np.empty(64, np.int64), np.empty(64)
    for ray in range(len(origins)):
        o = (origins[ray, 0], origins[ray, 1], origins[ray, 2])
        d = (directions[ray, 0], directions[ray, 1], directions[ray, 2])
        inverse = (1 / (d[0] + 1e-300), 1 / (d[1] + 1e-300), 1 / (d[2] + 1e-300))
        nearest, side = reach[ray], -1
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
                        t, back = _cone(a, b, o, d) if shape == CONES else _line(a, b, o, d)
                    if t < nearest:
                        nearest, side = t, 2 * order[p] + back
                continue
            start = depth
            for child in range(2 * box, 2 * box + 2):
                low = (boxes[child, 0, 0], boxes[child, 0, 1], boxes[child, 0, 2])
                high = (boxes[child, 1, 0], boxes[child, 1, 1], boxes[child, 1, 2])
                entry = _enter(shape, low, high, o, d, inverse, nearest)
                if entry < nearest:
                    waiting[depth], entries[depth] = child, entry
                    depth += 1
            if depth == start + 2 and entries[start] < entries[start + 1]:  # the nearer box goes on top
                waiting[start], waiting[start + 1] = waiting[start + 1], waiting[start]
                entries[start], entries[start + 1] = entries[start + 1], entries[start]
        sides[ray] = side


@kernel
def _enter(shape: int, low: Vector, high: Vector, o: Vector, d: Vector, inverse: Vector, far: float) -> float:
    """A distance before which the ray is not in the box; infinite if it never is."""
    near = 0.0
    for x in range(3):
        if x == 1 or shape != CONES:
            a, b = (low[x] - o[x]) * inverse[x], (high[x] - o[x]) * inverse[x]
            near, far = max(near, min(a, b)), min(far, max(a, b))
    if near > far:
        return np.inf
    if shape == CONES:
        # The box is a ring. Along the ray, r^2 is a parabola in the distance.
        closest = min(max(-o[0] * d[0] / (d[0] * d[0] + d[2] * d[2] + 1e-300), near), far)
        if _radius_squared(o, d, closest) > high[0] ** 2:
            return np.inf
        if max(_radius_squared(o, d, near), _radius_squared(o, d, far)) < max(low[0], 0.0) ** 2:
            return np.inf
    return near


@kernel
def _radius_squared(o: Vector, d: Vector, t: float) -> float:
    return (o[0] + t * d[0]) ** 2 + (t * d[2]) ** 2


@kernel
def _line(a: Vector, b: Vector, o: Vector, d: Vector) -> tuple[float, int]:
    """The distance to a line in the plane, or infinity, and 1 if the ray meets its back."""
    ex, ey, wx, wy = b[0] - a[0], b[1] - a[1], a[0] - o[0], a[1] - o[1]
    approach = ex * d[1] - ey * d[0]
    t, s = (ex * wy - ey * wx) / approach, (d[0] * wy - d[1] * wx) / approach
    return (t if t > 0 and -_SLACK <= s <= 1 + _SLACK else np.inf), int(approach > 0)


@kernel
def _cone(a: Vector, b: Vector, o: Vector, d: Vector) -> tuple[float, int]:
    """As `_line`, for the line revolved about y. The origin lies in the plane z = 0.

    With the normal (n, m), the cone is n r = g, where g = g0 + g1 t along the ray. Squared, this is a
    quadratic in t. Its discriminant is factored by hand, so that discs and cylinders lose no digits.
    """
    n, m = a[1] - b[1], b[0] - a[0]
    g0, g1 = n * a[0] + m * (a[1] - o[1]), -m * d[1]
    constant = (n * o[0] - g0) * (n * o[0] + g0)
    discriminant = (g1 * o[0] - g0 * d[0]) ** 2 - d[2] * d[2] * constant
    nearest, back = np.inf, 0
    if discriminant < 0:
        return nearest, back
    spread = d[0] * d[0] + d[2] * d[2]
    half_linear = n * n * o[0] * d[0] - g0 * g1
    q = -half_linear - np.copysign(n * np.sqrt(discriminant), half_linear)
    for t in (q / (n * n * spread - g1 * g1), constant / q):
        if 0 < t < nearest:
            r = np.sqrt(_radius_squared(o, d, t))
            s = ((r - a[0]) * m - (o[1] + t * d[1] - a[1]) * n) / (n * n + m * m)
            on_this_nappe = n * (g0 + g1 * t) >= -1e-24
            if on_this_nappe and -_SLACK <= s <= 1 + _SLACK:
                nearest, back = t, int(n * (o[0] * d[0] + spread * t) + m * d[1] * r > 0)
    return nearest, back


@kernel
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _triangle(a: Vector, b: Vector, c: Vector, o: Vector, d: Vector) -> tuple[float, int]:
    """As `_line`, for a triangle: Cramer's rule on o + t d = a + u (b - a) + v (c - a)."""
    first, second, offset = _minus(b, a), _minus(c, a), _minus(a, o)
    normal, moment = _cross(first, second), _cross(offset, d)
    scale = 1 / _dot(normal, d)
    t, u, v = _dot(normal, offset) * scale, _dot(moment, second) * scale, -_dot(moment, first) * scale
    inside = t > 0 and u >= -_SLACK and v >= -_SLACK and u + v <= 1 + _SLACK
    return (t if inside else np.inf), int(scale > 0)
