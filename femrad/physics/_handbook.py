"""View factors in closed form. They are arranged to lose few digits at extreme proportions."""

import numpy as np
from numpy.typing import ArrayLike

from femrad._arrays import Floats
from femrad.errors import InputError
from femrad.physics._arguments import broadcast, numbers, positive


def parallel_rectangles(width: ArrayLike, length: ArrayLike, distance: ArrayLike) -> Floats:
    """F between two equal rectangles that lie directly opposite each other."""
    width, length, distance = positive(width=width, length=length, distance=distance)
    x, y = width / distance, length / distance

    def angles(x: Floats, y: Floats) -> Floats:
        """x (q atan(x / q) - atan x), with q = sqrt(1 + y^2)."""
        q = np.hypot(1, y)
        excess = y * y / (q + 1)
        return x * (excess * np.arctan(x / q) - np.arctan(x * excess / (q + x * x)))

    total = np.log1p((x * y) ** 2 / (1 + x * x + y * y)) / 2 + angles(x, y) + angles(y, x)
    return 2 * total / (np.pi * x * y)


def perpendicular_rectangles(edge: ArrayLike, width_from: ArrayLike, width_to: ArrayLike) -> Floats:
    """F from one rectangle to another, at right angles along a common `edge`. Widths are measured from it."""
    edge, width_from, width_to = positive(edge=edge, width_from=width_from, width_to=width_to)
    w, h = width_from / edge, width_to / edge

    def term(x: Floats) -> Floats:
        return x * np.arctan(1 / x) + (np.log1p(x * x) - x * x * np.log1p(1 / (x * x))) / 4

    return (term(w) + term(h) - term(np.hypot(w, h))) / (np.pi * w)


def coaxial_discs(radius_from: ArrayLike, radius_to: ArrayLike, distance: ArrayLike) -> Floats:
    """F from one disc to a parallel one on the same axis."""
    a, b, h = positive(radius_from=radius_from, radius_to=radius_to, distance=distance)
    return (2 * b / (np.hypot(h, a + b) + np.hypot(h, a - b))) ** 2


def coaxial_cylinders(inner_radius: ArrayLike, outer_radius: ArrayLike, length: ArrayLike) -> Floats:
    """F[..., from, to] across the gap between two cylinders of one length: 0 is the inner, and 1 the outer.

    What a row lacks of 1 leaves by the open ends.
    """
    inner, outer, length = positive(inner_radius=inner_radius, outer_radius=outer_radius, length=length)
    _check_nested(inner, outer)
    R, L = outer / inner, length / inner
    c = np.sqrt((R - 1) * (R + 1))  # the tangent from the outer cylinder to the inner
    A, B = L * L + c * c, L * L - c * c
    near, far, wide = np.hypot(L, R - 1), np.hypot(L, R + 1), np.hypot(L, 2 * R)
    bracket = near * far * np.arctan2(c * near * far, B) + B * np.arctan2(1, c) - np.pi * A / 2
    inward = (2 * np.arctan2(L, c) + bracket / (2 * L)) / (np.pi * R)
    own = (
        1
        - 1 / R
        + (2 * np.arctan2(2 * c, L) - wide * np.arctan2(wide * c, L) + L * np.arctan(c)) / (np.pi * R)
    )
    return _two_by_two(R * inward, inward, own)


def concentric_spheres(inner_radius: ArrayLike, outer_radius: ArrayLike) -> Floats:
    """F[..., from, to] across the gap between two spheres: 0 is the inner, and 1 the outer."""
    inner, outer = positive(inner_radius=inner_radius, outer_radius=outer_radius)
    _check_nested(inner, outer)
    inward = (inner / outer) ** 2
    return _two_by_two(np.ones_like(inward), inward, 1 - inward)


def crossed_strings(strip_from: ArrayLike, strip_to: ArrayLike) -> Floats:
    """F between two endless flat strips with nothing between them, by Hottel's rule.

    Each strip is its two ends in the section, [[x, y], [x, y]], and must lie wholly on one side of the other.
    """
    strips = {"strip_from": numbers("strip_from", strip_from), "strip_to": numbers("strip_to", strip_to)}
    for name, ends in strips.items():
        if (
            ends.shape[-2:] != (2, 2)
            or not np.isfinite(ends).all()
            or not np.diff(ends, axis=-2).any(axis=-1).all()
        ):
            raise InputError(f"{name}: this is not a strip. Give its two different ends, [[x, y], [x, y]].")
    (a, b), (c, d) = (np.moveaxis(ends @ [1, 1j], -1, 0) for ends in broadcast(**strips))
    for name, start, end, first, second in (("strip_to", a, b, c, d), ("strip_from", c, d, a, b)):
        left, right = (((point - start) / (end - start)).imag for point in (first, second))
        if np.any((np.minimum(left, right) < -1e-12) & (np.maximum(left, right) > 1e-12)):
            raise InputError(f"{name}: it reaches both sides of the other strip. Pass the part on one side.")
    return np.abs(abs(a - c) + abs(b - d) - abs(a - d) - abs(b - c)) / (2 * abs(a - b))


def _check_nested(inner: Floats, outer: Floats) -> None:
    if np.any(inner >= outer):
        raise InputError("inner_radius: it is not less than outer_radius. Give the inner one first.")


def _two_by_two(outward: Floats, inward: Floats, own: Floats) -> Floats:
    return np.stack([np.zeros_like(own), outward, inward, own], axis=-1).reshape(*np.shape(own), 2, 2)
