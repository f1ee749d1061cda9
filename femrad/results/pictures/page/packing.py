"""A shape as compact text, which scripts/unpacking.js reads back."""

import base64
import zlib
from typing import Any

import numpy as np

from femrad.results.pictures.scene.cutaway import Shape
from femrad.results.pictures.style import Array

POINT_STEP, LIFT_STEP = 2.0**-20, 2.0**-16
"""Positions are rounded to these shares of the model's size. Finer digits would not show, or compress."""
_NEARER = 1e-5
"""Each step `nearer` moves a shape out of its cut by this share of the model's size."""
_LEAST_NEARER = 1e-4
"""A browser's depth buffer resolves no less."""


def deflated(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()


def packed(rows: Array) -> str:
    """Pack 32-bit numbers. Neighbours are alike, so the high bytes of their differences are mostly zero."""
    columns = np.ascontiguousarray(rows.T).view(np.int32).ravel()
    steps = np.diff(columns, prepend=np.int32(0))
    unsigned = ((steps << 1) ^ (steps >> 31)).astype("<i4")
    return deflated(unsigned.view(np.uint8).reshape(-1, 4).T.tobytes())


def simplices(shape: Shape) -> tuple[Any, Array]:
    """Return a shape as triangles alone or as straight lines alone, and the points of each."""
    has_faces = bool(shape.surface.GetNumberOfPolys())
    surface = shape.surface.triangulate(pass_lines=not has_faces)
    if not has_faces:
        return surface, surface.lines.reshape(-1, 3)[:, 1:]
    if shape.is_lit:  # the light is smoothed between faces that share points, and must not be over a crease
        surface = surface.compute_normals(cell_normals=False, split_vertices=True)
    return surface, surface.regular_faces


def described(shape: Shape, surface: Any, nodes: Array, datum: float, is_revolved: bool) -> dict[str, Any]:
    """Describe a shape's `simplices`. Values are counted from the `datum`, so that 32 bits hold them."""
    corners = nodes.shape[1]
    # Points are numbered as they are first used, which leaves out the unused and keeps neighbours together.
    used, first, renumbered = np.unique(nodes, return_index=True, return_inverse=True)
    order = np.argsort(first)
    used, nodes = used[order], np.argsort(order)[renumbered].reshape(nodes.shape)
    points, lift = np.array(surface.points[used], float), np.array(surface.point_data["lift"][used])
    if is_revolved:  # a lift is still that of the section
        angle = np.arctan2(points[:, 2], points[:, 0])
        lift[:, 0], lift[:, 2] = lift[:, 0] * np.cos(angle), lift[:, 0] * np.sin(angle)
    if shape.outward is not None and corners == 2:
        shift = shape.outward * max(_NEARER * shape.nearer, _LEAST_NEARER)
        points, lift = points + shift, lift + shift
    arrays = {
        "points": np.rint(points / POINT_STEP).astype(np.int32),
        "nodes": nodes.astype(np.int32),
        "part": np.asarray(surface.cell_data["part"], np.int32),
    }
    if not shape.is_inked:
        arrays["lift"] = np.rint(lift / LIFT_STEP).astype(np.int32)
        arrays["stratum"] = np.asarray(surface.cell_data["stratum"], np.int32)
    if shape.is_painted and "value" in surface.point_data:
        arrays["pointValue"] = np.asarray(surface.point_data["value"][used] - datum, np.float32)
    elif shape.is_painted:
        arrays["cellValue"] = np.asarray(surface.cell_data["value"] - datum, np.float32)
    return {
        "corners": corners,
        "isLit": shape.is_lit,
        "isInked": shape.is_inked,
        "opacity": shape.opacity,
        "width": shape.width,
        "arrays": {name: packed(rows) for name, rows in arrays.items()},
    }
