"""The groups of unknowns that make the preconditioner's coarse level."""

import numpy as np

from femrad._arrays import Floats, Ints, number_rows
from femrad.model.model import Model
from femrad.model.terms.radiation import Radiation

_MOST = 1200
"""A dense matrix of this order is factorised in a few hundredths of a second."""
_MOST_IN_TIME = 300
"""A transient factorises it far more often, and stored heat damps the errors that it is there for."""


def aggregate(model: Model, radiation: Radiation | None, free: Ints) -> Ints:
    """Cut every connected piece and every patch with one grid of boxes.

    Layers that face each other then have aggregates that line up, as the slow errors of a stack do.
    """
    position, group = np.zeros((len(model.owner), 3)), np.zeros((len(model.owner), 2), int)
    points, layers = model.domain.points, len(model.regions)
    for part in model.parts:
        cell, corner = np.nonzero(part.unknowns >= 0)
        places = (
            points[part.cells.nodes[cell, corner]] if part.shares_nodes else part.cells.centres(points)[cell]
        )
        for layer in part.layers:
            unknowns, layers = layer[cell, corner], layers + 1
            position[unknowns], group[unknowns, 0], group[unknowns, 1] = places, layers, part.pieces[cell]
    outer, under = model.blankets.outer(len(model.owner)), model.blankets.sites
    position[outer], group[outer, 0] = model.sites.cells[under].centres(points), -1 - model.labels[under]
    if radiation is not None:
        gases = model.owner >= len(model.parts)
        group[gases, 0] = model.owner[gases]
        centres = model.sites.cells[radiation.sites].centres(model.domain.points)
        position = np.concatenate([position, centres[radiation.of]])
        band = np.repeat(np.arange(len(radiation.terms)), [len(term.sites) for term in radiation.terms])
        label = 1 + layers + model.labels[radiation.sites][radiation.of] * len(radiation.terms) + band
        group = np.concatenate([group, np.column_stack([label, radiation.patch])])
    return cut(position[free], group[free], _MOST if model.capacity is None else _MOST_IN_TIME)


def cut(position: Floats, group: Ints, most: int) -> Ints:
    """`group` has two columns. The second is dropped if it alone would make too many aggregates."""
    first, number = number_rows(group)
    if len(first) > _MOST:
        first, number = number_rows(group[:, :1])
    position = (position - position.min(axis=0)) / (np.ptp(position, axis=0).max() * (1 + 1e-9) or 1)
    best = number
    for divisions in np.unique(np.round(1.3 ** np.arange(2, 28))):
        box = (position * divisions).astype(np.int64) @ divisions.astype(np.int64) ** np.arange(3)
        keys, candidate = np.unique(box * len(first) + number, return_inverse=True)
        if len(keys) > most:
            break
        best = candidate
    return best
