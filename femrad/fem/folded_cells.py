"""Meshers put mid-side nodes on a curved wall even where that folds a thin cell over.

Straight edges unfold it, but they also move its face to the chord. In a thin wall the folded cells are those
on the hollow side, so to straighten them alone would thicken the wall. The whole wall is straightened then.
"""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Mask, components
from femrad.fem.assembly import degenerate, signed_measures
from femrad.fem.elements import shape_values
from femrad.mesh import Cells

_MOST_ROUNDS = 10
"""This bounds the work. A cell that is still folded afterwards is refused as degenerate."""
_THIN = 0.1
"""A cell is thin for its curve if the curve changes its volume by more than this share."""


@dataclass(frozen=True)
class Untangling:
    """For each solid: whether it was `folded`, its `volume` as it was drawn, and the volume it `gained`."""

    folded: Mask
    volume: Floats
    gained: Floats


def straighten_folded_cells(points: Floats, solids: Cells) -> Untangling | None:
    """Move mid-side nodes in place until no cell is folded, with the least change of volume."""
    folded = solids.quadratic.copy()
    folded[folded] = degenerate(points, solids[folded])
    if not folded.any():
        return None
    drawn = signed_measures(points, solids)
    chords = signed_measures(points, solids.linear())
    thin = folded | (np.abs(drawn - chords) > _THIN * chords)

    # A wall is a connected set of thin cells. It also takes the blame for its neighbours' change.
    cell, column = np.nonzero((solids.nodes >= 0) & thin[:, None])
    labels = components(len(points), solids.nodes[cell, 0], solids.nodes[cell, column])
    on_wall = np.zeros(len(points) + 1, bool)
    on_wall[solids[thin].used_nodes()] = True
    wall = labels[solids.nodes[np.arange(len(solids)), on_wall[solids.nodes].argmax(axis=1)]]

    def gain_by_wall(straight: Mask) -> Floats:
        gained = signed_measures(_unfolded(points, solids, straight), solids) - drawn
        return np.abs(np.bincount(wall, gained))

    whole = thin & np.isin(wall, wall[folded])
    whole &= (gain_by_wall(whole) < gain_by_wall(folded))[wall]
    points[:] = _unfolded(points, solids, folded | whole)
    return Untangling(folded, drawn, signed_measures(points, solids) - drawn)


def _unfolded(points: Floats, solids: Cells, chosen: Mask) -> Floats:
    """Return the points with straight edges on the chosen cells, and on each neighbour that this folds."""
    points, straight = points.copy(), ~solids.quadratic
    for _ in range(_MOST_ROUNDS):
        straight |= chosen
        for kind, _, nodes in solids[chosen].by_kind():
            size = kind.linear.size
            points[nodes[:, size:]] = (
                shape_values(kind.linear, np.array(kind.corners[size:])) @ points[nodes[:, :size]]
            )
        chosen = ~straight & np.isin(solids.nodes, solids[chosen].used_nodes()).any(axis=1)
        chosen[chosen] = degenerate(points, solids[chosen])
        if not chosen.any():
            break
    return points
