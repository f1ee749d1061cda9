"""Where the temperature field changes when the cells are halved."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from femrad._arrays import Floats, Ints, Sparse
from femrad.model import Model, Solution

_NEIGHBOURS = 4
"""A point shows the largest change among so many of the finer mesh's nodes."""
_OF_COARSE, _OF_FINE = 4 / 3, 1 / 3
"""At second order, the errors of the two meshes are these multiples of the change."""


@dataclass(frozen=True)
class FieldChange:
    """For each part: the `points` of its finer cells, the `changes` there in kelvin, and its `surplus`.

    The surplus is the largest part of the finer field that the coarser cells could not have held. Unlike the
    change, it leaves out the error that reaches a part from elsewhere.
    """

    points: list[Floats]
    changes: list[Floats]
    surplus: Floats
    coarse_counts: list[int]

    def error_of(self, model: Model) -> Floats:
        """Estimate the error at each point of the field, for either mesh or one in between."""
        field, errors = model.field, np.zeros(len(model.field.nodes))
        for at, part in enumerate(model.parts):
            own = field.cells[field.part == at].used_nodes()
            ranks = np.arange(min(_NEIGHBOURS, len(self.points[at]))) + 1
            near = scipy.spatial.KDTree(self.points[at]).query(model.domain.points[field.nodes[own]], ranks)[
                1
            ]
            is_halved = len(part.cells) >= 2 * self.coarse_counts[at]
            found = (_OF_FINE if is_halved else _OF_COARSE) * self.changes[at][near].max(axis=1)
            errors[own] = np.maximum(errors[own], found)
        return errors


def field_change(coarse: Solution, fine: Solution, prolongation: Sparse) -> FieldChange:
    points, changes, surplus = [], [], []
    for (old, before), (new, after) in zip(_by_part(coarse), _by_part(fine), strict=True):
        weights = prolongation[new][:, old]
        # A selection may take more of the finer mesh than it did of the coarser.
        is_within = np.abs(weights.sum(axis=1) - 1) < 1e-9
        at_old = after[np.searchsorted(new, old).clip(max=len(new) - 1)]
        points.append(fine.model.domain.points[new])
        changes.append(np.abs(after - weights @ before) * is_within)
        surplus.append(np.max(np.abs(after - weights @ at_old) * is_within))
    return FieldChange(points, changes, np.array(surplus), [len(part.cells) for part in coarse.model.parts])


def _by_part(solution: Solution) -> Iterator[tuple[Ints, Floats]]:
    """Yield the nodes of each part and its temperatures there. Those of a pack are the mean of its foils."""
    field = solution.model.field
    T = field.temperature(solution.x)
    for at in range(len(solution.model.parts)):
        own = field.cells[field.part == at].used_nodes()
        nodes, node = np.unique(field.nodes[own], return_inverse=True)
        yield nodes, np.bincount(node, T[own]) / np.bincount(node)
