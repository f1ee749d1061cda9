"""A bounding volume hierarchy: a balanced tree of boxes round any shapes."""

from typing import NamedTuple

import numpy as np

from femrad._arrays import Floats, Ints
from femrad._parallel import helper

_LEAF = 4
"""The most shapes in a leaf. Testing so few costs about as much as another level of boxes."""
_MARGIN = 1e-10
"""Boxes are widened by this much, so that rounding cannot put a shape outside its box."""


class BoxTree(NamedTuple):
    """Box 1 is the root, and box b holds boxes 2 b and 2 b + 1. `boxes[b]` are its low and high corners.

    The second half of the boxes are leaves. Leaf k holds the shapes `order[bounds[k]:bounds[k + 1]]`.
    """

    boxes: Floats
    bounds: Ints
    order: Ints


def box_tree(corners: Floats, leaf: int = _LEAF) -> BoxTree:
    """Build the tree round shapes (n, corners, 3) in a scene of unit size."""
    count = len(corners)
    if not count:  # a box that nothing enters
        return BoxTree(np.full((2, 2, 3), 1e30), np.zeros(2, np.int64), np.empty(0, np.int64))
    levels = max(int(np.ceil(np.log2(count / leaf))), 0)
    centres, order = corners.mean(axis=1), np.arange(count)
    for level in range(levels):  # halve each box across its longest side
        bounds = (count * np.arange(2**level + 1)) >> level
        box = np.repeat(np.arange(2**level), np.diff(bounds))
        inside = centres[order]
        size = np.maximum.reduceat(inside, bounds[:-1]) - np.minimum.reduceat(inside, bounds[:-1])
        order = order[np.lexsort((inside[np.arange(count), size.argmax(axis=1)[box]], box))]
    bounds = (count * np.arange(2**levels + 1)) >> levels
    boxes = np.zeros((2 ** (levels + 1), 2, 3))
    boxes[2**levels :, 0] = np.minimum.reduceat(corners.min(axis=1)[order], bounds[:-1]) - _MARGIN
    boxes[2**levels :, 1] = np.maximum.reduceat(corners.max(axis=1)[order], bounds[:-1]) + _MARGIN
    for level in reversed(range(levels)):
        children = boxes[2 ** (level + 1) : 2 ** (level + 2)].reshape(-1, 4, 3)
        boxes[2**level : 2 ** (level + 1)] = np.stack([children.min(axis=1), children.max(axis=1)], 1)
    return BoxTree(boxes, bounds, order)


@helper
def next_box(box: int) -> int:
    """Return the box that a depth-first walk visits after this one and all within it, or 0 at the end."""
    while box & 1:
        box >>= 1
    return box + 1 if box else 0
