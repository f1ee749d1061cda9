"""Which side a node takes, where it lies at or near a jump in the temperature.

A *side* is a connected piece of one part of the field, and a *piece* is a connected piece of the deck. A
node's place cannot decide, since two meshes of a curved contact cut into each other. Its elements do.
"""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, Mask, assemble, join, sum_by
from femrad.mesh import Cells
from femrad.results.export.field import SavedField
from femrad.results.export.search import ON, Hits, Search, least_of_each

_PROBE = 0.01
"""At a slit, a node's elements are looked for this share of a cell away from it."""
_UNLIKE = 0.02
"""A shell element takes a shell rather than a solid, and the reverse, unless that is nearer by this share."""
_CLEARLY = 4
"""An element clearly lies on a shell if every other side is this many times as far away."""


@dataclass(frozen=True)
class Target:
    """A deck's nodes and its solids and shells, in the coordinates of the field."""

    points: Floats
    cells: Cells
    centres: Floats
    is_solid: Mask
    piece: Ints


class Sides:
    def __init__(self, field: SavedField, search: Search) -> None:
        self._search, self._cells, self._is_solid = search, field.cells, field.is_solid
        self._side, self._count = field.sides, int(field.sides.max()) + 1
        cell, column = np.nonzero(field.cells.nodes >= 0)
        shape = self._count, len(field.points)
        self._holds = assemble(1.0, field.sides[cell], field.cells.nodes[cell, column], shape)

    def chosen(self, target: Target, reach: float | None) -> Hits:
        """Return the place of each node, or several if its elements lie on several sides. The nodes rise."""
        count, hits = len(target.points), self._search.near(target.points, reach)
        # A node is in doubt if it lies near a surface, or in parts that overlap.
        in_doubt = np.bincount(hits.point, 1 + hits.on_surface, count + 1) > 1
        element, column = np.nonzero(in_doubt[target.cells.nodes])
        node = target.cells.nodes[element, column].astype(np.int64)

        hits = self._without_joined(hits[self._nearest_lips(target, hits, element, node)])
        side = self._side[hits.cell]

        side_of_element, is_clear = self._of_elements(target, np.unique(element), reach)
        clear, inner = np.flatnonzero(is_clear), ~in_doubt[hits.point]
        owners = np.concatenate([target.piece[target.cells.nodes[clear, 0]], target.piece[hits.point[inner]]])
        owned = np.unique(self._pairs(owners, np.concatenate([side_of_element[clear], side[inner]])))
        kept = self._preferring(hits, np.isin(self._pairs(target.piece[hits.point], side), owned))

        is_placed = side_of_element[element] >= 0
        votes = self._pairs(node[is_placed], side_of_element[element[is_placed]])
        is_voted = kept & np.isin(self._pairs(hits.point, side), votes)
        least = np.full(count, np.inf)
        np.minimum.at(least, hits.point[kept], hits.distance[kept])
        kept &= is_voted | (hits.distance <= least[hits.point] + ON * hits.size)
        kept &= self._preferring(hits, is_voted)

        # A piece that only touches the field is a part that the case leaves out.
        is_hit = np.bincount(hits.point, minlength=count) > 0
        only_touches = 2 * np.bincount(target.piece, is_hit) < np.bincount(target.piece)
        only_touches[owned // self._count] = False
        return hits[kept & ~only_touches[target.piece[hits.point]]]

    def _pairs(self, owners: Ints, sides: Ints) -> Ints:
        return owners.astype(np.int64) * self._count + sides

    @staticmethod
    def _preferring(hits: Hits, preferred: Mask) -> Mask:
        """Mark the preferred hits, and all those of points that have no such."""
        return np.asarray(preferred | (np.bincount(hits.point, preferred)[hits.point] == 0))

    def _nearest_lips(self, target: Target, hits: Hits, element: Ints, node: Ints) -> Ints:
        """Return each node's nearest hit on each side. Each `element` has that `node`.

        A side may touch itself, as a split ring does. A node then takes the lips that its elements lie in.
        """
        groups = self._pairs(hits.point, self._side[hits.cell])
        best = least_of_each(groups, hits.distance)
        leader = best[np.searchsorted(groups[best], groups)]
        tied = np.flatnonzero(hits.distance <= hits.distance[leader] + ON * hits.size)
        tied = tied[tied != leader[tied]]
        across = tied[abs(hits.reading[tied] - hits.reading[leader[tied]]).sum(axis=1) > 1]
        if not len(across):
            return best
        across = across[least_of_each(groups[across], hits.distance[across])]
        lips = np.concatenate([leader[across], across])
        lip, at = join(hits.point[lips], node)
        ways = target.centres[element[at]] - target.points[node[at]]
        lengths = _PROBE * hits.size[lips[lip]]
        shares = lengths / np.maximum(np.linalg.norm(ways, axis=1), lengths)
        probes = self._search.near(target.points[node[at]] + shares[:, None] * ways)
        probes = probes[least_of_each(probes.point, probes.distance)]
        read = hits.reading[lips[lip[probes.point]]].tocoo()
        is_held = (self._cells.nodes[probes.cell[read.row]] == read.col[:, None]).any(axis=1)
        is_met = sum_by(read.row, read.data * is_held, len(probes)) > 0.5
        is_wanted = np.bincount(lip[probes.point], is_met, len(lips)).reshape(2, -1) > 0
        kept = np.setdiff1d(np.union1d(best, across), lips[(~is_wanted & is_wanted.any(axis=0)).ravel()])
        return kept[np.argsort(groups[kept], kind="stable")]

    def _without_joined(self, hits: Hits) -> Hits:
        """Drop a hit that is farther than its point's nearest, where their sides join with no jump."""
        best = least_of_each(hits.point, hits.distance)
        nearest = best[np.searchsorted(hits.point[best], hits.point)]
        farther = np.flatnonzero(hits.distance > hits.distance[nearest] + ON * hits.size)
        if not len(farther):
            return hits
        read = hits.reading[farther].tocoo()
        is_shared = self._holds[self._side[hits.cell[nearest[farther[read.row]]]], read.col] > 0
        apart = sum_by(read.row, np.abs(read.data) * ~is_shared, len(farther))
        return hits[np.delete(np.arange(len(hits)), farther[apart < ON])]

    def _of_elements(self, target: Target, elements: Ints, reach: float | None) -> tuple[Ints, Mask]:
        """Return the side on which the centre of each of these elements lies, and whether it clearly does.

        That is -1 if it lies on none, or as much on two.
        A small element at a curved contact may lie wholly in the other side's cells, but never deep in them.
        """
        hits = self._search.near(target.centres[elements], reach)
        groups = self._pairs(hits.point, self._side[hits.cell])
        hits = self._without_joined(
            hits[least_of_each(groups, hits.distance + ON * hits.size * hits.on_surface)]
        )
        is_unlike = self._is_solid[hits.cell] != target.is_solid[elements[hits.point]]
        scores = hits.distance + _UNLIKE * hits.size * is_unlike
        best = least_of_each(hits.point, scores)
        first, rival = join(hits.point[best], hits.point)
        is_other = rival != best[first]
        is_close = is_other & (scores[rival] <= _CLEARLY * scores[best[first]] + ON * hits.size[rival])
        is_tied = is_other & (scores[rival] <= scores[best[first]] + ON * hits.size[rival])
        rivals, close_rivals, ties = (
            np.bincount(first, own, len(best)) for own in (is_other, is_close, is_tied)
        )
        is_clear = np.where(
            self._is_solid[hits.cell[best]],
            ~hits.on_surface[best] & (hits.is_deep[best] | (rivals == 0)),
            (close_rivals == 0) & ~is_unlike[best],
        )
        sides, clear = np.full(len(target.cells), -1), np.zeros(len(target.cells), bool)
        best, is_clear = best[ties == 0], is_clear[ties == 0]
        sides[elements[hits.point[best]]] = self._side[hits.cell[best]]
        clear[elements[hits.point[best]]] = is_clear
        return sides, clear
