"""Links: the pairs of clusters whose exchange is kept as a product of two marginals.

A pair of facets belongs to the coarsest pair of clusters that lie far enough apart and whose rays fit a
product. Links are never listed; each is found by walking down from two roots, so only those that a ray
crosses cost anything. A pair of clusters (a, b) has the key a * clusters + b.
"""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, Mask
from femrad._parallel import kernel
from femrad.viewfactors.clusters import Forest

_SEPARATION = 1.5
"""eta: the centres of a link's clusters lie more than eta (r_a + r_b) apart."""
_CORRELATION = 0.1
"""Twice what the smooth kernel gives at that separation. A wall through both clusters gives up to 0.4."""
_SIGNIFICANCE = 6.0
"""Of rays times correlation squared, whose mean is 1 when a product fits."""
_FEWEST_RAYS = 24

_LINK, _FIRST, _SECOND, _BOTH = range(4)


@dataclass(frozen=True)
class Tally:
    """What one volley adds to the exchange: an entry for each source row and each link that it found.

    `shares` are exchange areas, already weighted against the estimate from the link's other end. `samples`
    holds the row that one of the entry's rays arrived at. `links` index `keys`; a key of -1 means a pair of
    single facets.
    """

    rows: Ints
    links: Ints
    shares: Floats
    samples: Ints
    keys: Ints


def misfits(forest: Forest, first: Ints, second: Ints) -> Ints:
    """The sorted keys of the cluster pairs that are no product, judged by rays between these rows.

    Under a product, where a ray starts says nothing of where it ends. So the test is the correlation of the
    two positions, which sees a wall whichever way it runs through the clusters.
    """
    first, second = np.minimum(first, second), np.maximum(first, second)
    roots = forest.root[first] * len(forest.start) + forest.root[second]
    order = np.argsort(roots)
    bounds = np.append(np.flatnonzero(np.diff(roots[order], prepend=-1)), len(order))
    keys = _find_misfits(forest, np.stack([first[order], second[order]]), bounds)
    return np.sort(np.array(keys[1:], np.int64))


def tally(forest: Forest, refused: Ints, rows: Ints, hits: Ints, ray_areas: Floats) -> Tally:
    """Bin a volley. `hits` are rows, negative for none; each ray of a row carries its `ray_areas`."""
    entries = np.empty((3, min(hits.size, len(rows) * len(forest.root))), np.int64)
    shares = np.empty(entries.shape[1])
    count = _bin(forest, refused, rows, np.sort(hits, axis=1), ray_areas, entries, shares)
    keys, links = np.unique(entries[1, :count], return_inverse=True)
    sources, samples = entries[0, :count].astype(np.int32), entries[2, :count].astype(np.int32)
    return Tally(sources, links.astype(np.int32), shares[:count].copy(), samples, keys)


@kernel
def _far_apart(centre: Floats, radius: Floats, a: int, b: int) -> bool:
    squared = 0.0
    for x in range(3):
        squared += (centre[a, x] - centre[b, x]) ** 2
    return squared > (_SEPARATION * (radius[a] + radius[b])) ** 2


@kernel
def _which_to_split(child: Ints, whole: Mask, radius: Floats, a: int, b: int) -> int:
    """The choice is symmetric, so that both ends of a ray find the same link."""
    if child[a] < 0 or child[b] < 0:
        return _FIRST if child[a] >= 0 else _SECOND if child[b] >= 0 else _LINK
    if a == b:
        return _BOTH
    if whole[a] != whole[b]:
        return _SECOND if whole[a] else _FIRST
    return _FIRST if radius[a] > radius[b] or (radius[a] == radius[b] and a < b) else _SECOND


@kernel
def _first_at_least(values: Ints, low: int, high: int, bound: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < bound else (low, middle)
    return low


@kernel
def _bin(
    forest: Forest, refused: Ints, rows: Ints, hits: Ints, ray_areas: Floats, entries: Ints, shares: Floats
) -> int:
    """Fill `entries` with (row, key, sample) and `shares`. Each row of `hits` is sorted."""
    _, end, child, centre, radius, grain, whole, root, _ = forest
    clusters, rays, count = len(child), hits.shape[1], 0
    waiting = np.empty((rays + 1, 4), np.int64)  # each holds at least one ray
    for r in range(len(rows)):
        row, targets = rows[r], hits[r]
        done = _first_at_least(targets, 0, rays, 0)
        while done < rays:
            a, b, low = root[row], root[targets[done]], done
            high = done = _first_at_least(targets, low, rays, end[b])
            depth = 0
            while True:
                split = _which_to_split(child, whole, radius, a, b)
                single = split == _LINK
                if not single and whole[a] and whole[b] and _far_apart(centre, radius, a, b):
                    key = min(a, b) * clusters + max(a, b)
                    at = _first_at_least(refused, 0, len(refused), key)
                    if at == len(refused) or refused[at] != key:
                        split = _LINK
                if split == _LINK:
                    entries[0, count], entries[1, count] = row, -1 if single else a * clusters + b
                    entries[2, count] = targets[low + (row * 7919 + b) % (high - low)]
                    # An estimate's variance goes as its facets' area, so the finer end counts for more.
                    shares[count] = (high - low) * ray_areas[r] * grain[b] / (grain[a] + grain[b])
                    count += 1
                    if depth == 0:
                        break
                    depth -= 1
                    a, b, low, high = (
                        waiting[depth, 0],
                        waiting[depth, 1],
                        waiting[depth, 2],
                        waiting[depth, 3],
                    )
                    continue
                if split != _SECOND:
                    a = child[a] + (row >= end[child[a]])
                if split != _FIRST:
                    b = child[b]
                    middle = _first_at_least(targets, low, high, end[b])
                    if middle == low:
                        b += 1
                    elif middle < high:
                        waiting[depth, 0], waiting[depth, 1] = a, b + 1
                        waiting[depth, 2], waiting[depth, 3] = middle, high
                        depth, high = depth + 1, middle
    return count


@kernel
def _find_misfits(forest: Forest, pairs: Ints, bounds: Ints) -> list[int]:
    """Walk the links, sharing out `pairs` (2, rays) as it goes. The first key returned is a filler."""
    _, end, child, centre, radius, _, whole, root, position = forest
    keys = [-1]
    waiting = [
        (root[pairs[0, bounds[k]]], root[pairs[1, bounds[k]]], bounds[k], bounds[k + 1])
        for k in range(len(bounds) - 1)
    ]
    while waiting:
        a, b, low, high = waiting.pop()
        if (
            high - low < _FEWEST_RAYS or child[a] < 0 or child[b] < 0
        ):  # with a single facet, a product is exact
            continue
        if whole[a] and whole[b] and _far_apart(centre, radius, a, b):
            squared = _correlation_squared(position, pairs, low, high)
            if not (squared > _CORRELATION**2 and squared * (high - low) > _SIGNIFICANCE):
                continue
            keys.append(min(a, b) * len(child) + max(a, b))
        split = _which_to_split(child, whole, radius, a, b)
        if split == _SECOND:
            middle = _partition(pairs, 1, low, high, end[child[b]])
            waiting.append((a, child[b], low, middle))
            waiting.append((a, child[b] + 1, middle, high))
            continue
        middle = _partition(pairs, 0, low, high, end[child[a]])
        if split == _FIRST:
            waiting.append((child[a], b, low, middle))
            waiting.append((child[a] + 1, b, middle, high))
        else:  # the first row of a pair is the lower, so one of the four quarters is empty
            quarter = _partition(pairs, 1, low, middle, end[child[a]])
            waiting.append((child[a], child[a], low, quarter))
            waiting.append((child[a], child[a] + 1, quarter, middle))
            waiting.append((child[a] + 1, child[a] + 1, middle, high))
    return keys


@kernel
def _partition(pairs: Ints, which: int, low: int, high: int, bound: int) -> int:
    """Move to the front the pairs whose row `which` is below `bound`, and return where the others start."""
    for k in range(low, high):
        below = pairs[which, k] < bound
        pairs[0, k], pairs[0, low] = pairs[0, low], pairs[0, k]
        pairs[1, k], pairs[1, low] = pairs[1, low], pairs[1, k]
        low += below
    return low


@kernel
def _correlation_squared(position: Floats, pairs: Ints, low: int, high: int) -> float:
    """|cov(p, q)|^2 / (var p var q) for the two ends p and q of some rays."""
    means = np.zeros((2, 3))
    for k in range(low, high):
        for x in range(3):
            means[0, x] += position[pairs[0, k], x] / (high - low)
            means[1, x] += position[pairs[1, k], x] / (high - low)
    covariance, spread_p, spread_q = np.zeros((3, 3)), 1e-24, 1e-24
    for k in range(low, high):
        for x in range(3):
            p = position[pairs[0, k], x] - means[0, x]
            spread_p += p * p
            spread_q += (position[pairs[1, k], x] - means[1, x]) ** 2
            for y in range(3):
                covariance[x, y] += p * (position[pairs[1, k], y] - means[1, y])
    squared = 0.0
    for x in range(3):
        for y in range(3):
            squared += covariance[x, y] ** 2
    return squared / (spread_p * spread_q)
