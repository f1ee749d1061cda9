"""The faces of the geometry that Gmsh has open, where they meet without a crease."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np

_TANGENT = np.cos(np.radians(3))
"""CAD systems blend faces to well within this angle, and draw hardly any crease as shallow."""


def tangent_faces(model: Any, curves: Iterable[int]) -> list[tuple[int, int]]:
    """Return the pairs of faces that run into each other without a crease, as the halves of a cylinder do."""
    pairs = set()
    for curve in curves:
        faces = sorted({int(face) for face in model.getAdjacencies(1, curve)[0]})
        if len(faces) < 2:
            continue
        (low,), (high,) = model.getParametrizationBounds(1, curve)
        along = low + (high - low) * np.array([0.15, 0.5, 0.85])
        normals = {
            face: np.reshape(
                model.getNormal(face, model.reparametrizeOnSurface(1, curve, along, face)), (-1, 3)
            )
            for face in faces
        }
        for a, b in combinations(faces, 2):
            if np.abs(np.sum(normals[a] * normals[b], axis=1)).min() > _TANGENT:
                pairs.add((a, b))
    return sorted(pairs)
