"""Parts that the cut between neighbours has spoilt. They are read again as they were drawn, and bonded."""

from typing import Any

import numpy as np

from femrad.errors import listed
from femrad.mesh.cad.parts.groups import Parts, regroup
from femrad.mesh.cad.parts.volumes import TOLERANCE

_TOUCHING = 1e-3
"""Of the model's size. Parts whose boxes are further apart than this have no faces to bond."""


def spoilt_by_joining(model: Any, parts: Parts, drawn: dict[str, float]) -> set[str]:
    """Return the parts that no longer have the volume that they were `drawn` with."""
    return {
        name
        for name, volume in drawn.items()
        if abs(sum(abs(model.occ.getMass(*each)) for each in parts.get(name, ())) - volume)
        > TOLERANCE * volume
    }


def read_again(model: Any, source: str, numbers: dict[str, int], parts: Parts) -> None:
    """Give some parts, whose `numbers` are those in the file, solids that share no face with any other.

    Their faces get new numbers, so a number that a case took from the listing never means another face.
    """
    known = set(model.getEntities(3))
    model.occ.importShapes(source, highestDimOnly=False, format="step")
    model.occ.synchronize()
    fresh = sorted(set(model.getEntities(3)) - known)
    for name, number in numbers.items():
        parts[name] = [fresh[number - 1]]
        for face in set(model.getAdjacencies(*fresh[number - 1])[1].tolist()):
            model.addPhysicalGroup(2, [face], face)
    regroup(model, {name: parts[name] for name in numbers}, numbers)


def neighbours(model: Any, parts: Parts, apart: set[str]) -> list[tuple[str, str]]:
    """Return the pairs of solid parts that may touch, and of which at least one is meshed `apart`."""
    names = [name for name, entities in parts.items() if entities and entities[0][0] == 3]
    if not names or not apart:
        return []
    corners = [np.reshape([model.getBoundingBox(*each) for each in parts[name]], (-1, 3)) for name in names]
    low, high = np.array([own.min(axis=0) for own in corners]), np.array([own.max(axis=0) for own in corners])
    near = (low[:, None] <= high + _TOUCHING * np.linalg.norm(high.max(axis=0) - low.min(axis=0))).all(axis=2)
    is_apart = np.isin(names, list(apart))
    pairs = np.argwhere(np.triu(near & near.T & (is_apart[:, None] | is_apart), 1))
    return [(names[first], names[second]) for first, second in pairs]


def apart_warning(apart: set[str] | None, overlaps: list[tuple[str, str]]) -> str:
    """With `apart` None, no part could be joined to its neighbours, so nothing is known of their overlaps."""
    bonded = "are meshed apart and bonded where their faces touch"
    unjoined = "Where they overlap, no heat passes. Cut one from the other in the CAD, or add a link."
    if apart is None:
        return f"the CAD kernel could not cut the parts to share their faces, so they {bonded}. {unjoined}"
    warning = (
        f"some parts could not be meshed with their neighbours, so they {bonded}: "
        f"{listed(sorted(apart), 8)}. Their faces have other numbers than those listed, so select "
        "them by position."
    )
    if overlaps:
        warning += f" These overlap: {listed((f'{a} and {b}' for a, b in overlaps), 6)}. {unjoined}"
    return warning
