"""From the coordinates of another deck to the field's, by its unit, its axis and the planes of symmetry."""

from dataclasses import dataclass, replace

import numpy as np

from femrad._arrays import Floats, Mask
from femrad._symmetry import SymmetryPlanes
from femrad.case.quantities.units import metres_in
from femrad.errors import InputError
from femrad.mesh.deck import Deck
from femrad.results.export.field import SavedField

_MOST_REFLECTIONS = 1000
"""The narrowest wedge needs 360. A point that needs more is left outside."""
_ROUNDING = 1e-6
"""A point that is beyond a plane by less than this share of the model's size lies in it."""
_ELEMENTS = {"planar": "plane", "axisymmetric": "axisymmetric", "3d": "three-dimensional"}


@dataclass(frozen=True)
class Placement:
    """The deck is in this `unit`. If it has an `axis`, the field is a section, which is swept to meet it."""

    field: SavedField
    unit: str
    axis: str | None

    @property
    def factor(self) -> float:
        return metres_in(self.unit) / metres_in(self.field.saved.unit)

    def __call__(self, points: Floats) -> tuple[Floats, Mask]:
        """Return where points of the deck lie in the field, and which of them were mirrored to get there."""
        points = points * self.factor
        if self.axis and self.field.saved.geometry == "axisymmetric":
            along = "xyz".index(self.axis)
            radii = np.linalg.norm(np.delete(points, along, axis=1), axis=1)
            points = np.column_stack([radii, points[:, along], 0 * radii])
        points[:, self.field.dimension :] = 0
        is_mirrored = np.zeros(len(points), bool)
        if not len(planes := self._planes()):
            return points, is_mirrored
        moving = np.arange(len(points))
        for _ in range(_MOST_REFLECTIONS):
            heights = planes.heights(points[moving])
            beyond = heights.min(axis=1) < -planes.slack
            if not len(moving := moving[beyond]):
                break
            points[moving] -= (
                2 * heights[beyond].min(axis=1)[:, None] * planes.normals[heights[beyond].argmin(axis=1)]
            )
            is_mirrored[moving] = True
        return points, is_mirrored

    def _planes(self) -> SymmetryPlanes:
        """With their normals towards the field."""
        planes, points = self.field.saved.symmetry_planes, self.field.points
        signs = np.where(planes.heights(points.mean(axis=0)) < 0, -1.0, 1.0)
        slack = _ROUNDING * np.ptp(points, axis=0).max()
        return replace(
            planes, normals=signs[:, None] * planes.normals, offsets=signs * planes.offsets, slack=slack
        )

    def notes(self) -> list[str]:
        saved = self.field.saved
        swept = "turned about" if saved.geometry == "axisymmetric" else "extruded along"
        return [f"The {saved.geometry} model is {swept} the deck's {self.axis} axis."] * bool(self.axis)


def is_section(deck: Deck) -> bool:
    """Whether a deck lies in an x-y plane, and does not say that its elements are shells."""
    size = np.ptp(deck.used_points, axis=0)
    return bool(size[2] <= 1e-9 * size.max()) and deck.geometry != "3d"


def placement_of(field: SavedField, deck: Deck, unit: str | None, axis: str | None) -> Placement:
    geometry = field.saved.geometry
    if geometry == "3d":
        if axis:
            raise InputError("--axis: this is for an axisymmetric or a planar model. Leave it out.")
        if deck.geometry == "axisymmetric":
            raise InputError(
                f"{deck.source}: this is axisymmetric, but the case is three-dimensional, and its "
                "temperature may vary round the axis. Solve an axisymmetric case for it."
            )
    elif axis is None and not is_section(deck):
        remedy = (
            "Say which of its axes, through the origin, is the axis of symmetry, as in --axis y."
            if geometry == "axisymmetric"
            else "If it is that section, extruded along z, give --axis z."
        )
        raise InputError(f"{deck.source}: this is three-dimensional, but the case is {geometry}. {remedy}")
    elif axis not in ((None, "x", "y", "z") if geometry == "axisymmetric" else (None, "z")):
        choice = "x, y or z" if geometry == "axisymmetric" else "z, along which a planar model extends"
        raise InputError(f"--axis: {axis!r} will not do. Give {choice}.")
    elif axis and deck.geometry == "axisymmetric":
        raise InputError(f"--axis: {deck.source} is a section already. Leave this out.")
    try:
        metres_in(unit := unit or field.saved.unit)
    except ValueError as error:
        raise InputError(f"--unit: {error}") from None
    return Placement(field, unit, axis)


def about_geometry(placement: Placement, deck: Deck) -> list[str]:
    geometry = placement.field.saved.geometry
    if placement.axis or deck.geometry in (None, geometry):
        return []
    return [
        f"{deck.source} has {_ELEMENTS[deck.geometry]} elements, but the case is {_ELEMENTS[geometry]}. Each "
        "node takes the temperature at its own coordinates."
    ]
