"""Circles and faces of revolution that share an axis, and so must share the angles of their nodes.

The two sides of a thin wall are then parallel polygons. They cannot cross, however thin the wall is, and the
wall keeps its thickness. The same holds for the gap between a pin and its hole.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy

from femrad._arrays import Floats, components
from femrad.mesh.cad.parts.shapes import Axis, Shapes
from femrad.mesh.cad.surface.sizing import Sizing

CLOSE = 0.05
"""Of a cell. Stations closer than this are one."""
_COAXIAL = 1e-4
"""In radians, and as a share of the model's diagonal."""
_NEIGHBOURS = 1.25
"""Members whose radii differ by more than this factor are too far apart for their polygons to matter."""
_DEEPEST_SAG = 0.4
"""Of the thickness, in a wall whose sides cannot match everywhere because other faces cut into them."""
_MOST_ROUND = 120
"""A wall that would need more cells to a circle than this is refined only if its sides do cross."""


@dataclass(eq=False)
class Family:
    """Nodes lie at the `angles` about the axis, and on cylinders also at the `heights` along it.

    `cuts` are the curves on its cylinders that follow neither a circle nor the axis.
    """

    axis: Axis
    circles: list[int]
    faces: list[int]
    cuts: list[int] = field(default_factory=list)
    angles: Floats = field(default_factory=lambda: np.empty(0))
    heights: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def pitch(self) -> float:
        """The widest angle between neighbouring nodes."""
        return float(np.diff(self.angles, append=self.angles[0] + 2 * np.pi).max())

    def angles_between(self, low: float, high: float) -> Floats:
        turns = np.arange(np.floor(low / (2 * np.pi)) - 2, np.ceil(high / (2 * np.pi)) + 2)
        return between((2 * np.pi * turns[:, None] + self.angles).ravel(), low, high, self.pitch)

    def is_along(self, points: Floats) -> bool:
        """Whether the line from the first point to the last is parallel to the axis."""
        chord = self.axis.frame @ (points[-1] - points[0])
        return bool(np.hypot(*chord[:2]) < 10 * _COAXIAL * abs(chord[2]))


def between(stations: Floats, low: float, high: float, step: float) -> Floats:
    """Return the stations that lie clearly between two ends."""
    return stations[(stations > low + CLOSE * step) & (stations < high - CLOSE * step)]


def families_of(shapes: Shapes) -> list[Family]:
    members = [(1, tag, c.axis, (c.radius, c.radius)) for tag, c in shapes.curves.items() if c.axis]
    members += [(2, tag, f.axis, f.radii) for tag, f in shapes.faces.items() if f.axis]
    if not members:
        return []
    # The axes are compared where they pass the model, which may lie far from the origin.
    centre = shapes.parts[0].box.mean(axis=0)
    origins = np.array([axis.origin for _, _, axis, _ in members]) - centre
    directions = np.array([axis.frame[2] for _, _, axis, _ in members])
    origins -= directions * (origins * directions).sum(axis=1, keepdims=True)
    lines = np.hstack([origins / shapes.diagonal, directions])
    first, second = scipy.spatial.KDTree(lines).query_pairs(_COAXIAL, output_type="ndarray").T
    low, high = np.array([radii for *_, radii in members]).T
    near = (low[first] < _NEIGHBOURS * high[second]) & (low[second] < _NEIGHBOURS * high[first])
    families: dict[int, Family] = {}
    for (dimension, tag, axis, _), label in zip(
        members, components(len(members), first[near], second[near]), strict=True
    ):
        family = families.setdefault(label, Family(axis, [], []))
        (family.circles if dimension == 1 else family.faces).append(tag)
    for family in families.values():
        edges = {curve for tag in _cylinders(shapes, family) for curve in shapes.faces[tag].curves}
        family.cuts = [
            tag
            for tag in sorted(edges - set(family.circles))
            if not (shapes.curves[tag].is_straight and family.is_along(shapes.curves[tag].points))
        ]
    return list(families.values())


def place_stations(family: Family, sizing: Sizing) -> None:
    """Give a family its angles and heights, so that each of its vertices has a station."""
    shapes = sizing.shapes
    curves = {*family.circles, *(curve for tag in family.faces for curve in shapes.faces[tag].curves)}
    ends = sorted({end for tag in curves - set(family.cuts) for end in shapes.curves[tag].ends})
    corners = np.reshape([shapes.vertices[end] for end in ends], (-1, 3))
    radii, angles, heights = family.axis.cylindrical(corners)
    pitch = 2 * np.pi / _cells_round(family, sizing)
    angles = np.sort(angles[radii > 1e-3 * radii.max(initial=0)] % (2 * np.pi))
    start = angles[0] if len(angles) else 0.0
    breaks = _thinned(np.concatenate([[start], angles, [start + 2 * np.pi]]), CLOSE * pitch)
    if len(breaks) > 2 * np.pi / pitch:  # the teeth of a gear, say
        breaks = _thinned(breaks, pitch / 2)
    family.angles = _divided(breaks, np.full(len(breaks) - 1, pitch))[:-1]
    if cylinders := _cylinders(shapes, family):
        spans = np.array([_span(shapes, family, tag) for tag in cylinders])
        steps = np.array([sizing.along_cylinder(tag) for tag in cylinders])
        breaks = _thinned(np.sort(np.append(heights, spans)), CLOSE * steps.min())
        middles = (breaks[1:, None] + breaks[:-1, None]) / 2
        covers = (spans[:, 0] < middles) & (middles < spans[:, 1])
        family.heights = _divided(breaks, np.where(covers, steps, np.inf).min(axis=1))


def _cylinders(shapes: Shapes, family: Family) -> list[int]:
    return [tag for tag in family.faces if shapes.faces[tag].kind == "Cylinder"]


def _span(shapes: Shapes, family: Family, face: int) -> tuple[float, float]:
    heights = (
        np.vstack([shapes.curves[tag].points for tag in shapes.faces[face].curves]) @ family.axis.frame[2]
    )
    return heights.min(), heights.max()


def _cells_round(family: Family, sizing: Sizing) -> float:
    shapes = sizing.shapes
    counts = [sizing.round_on_face(tag) for tag in family.faces]
    counts += [2 * np.pi * shapes.faces[tag].radii[1] / sizing.on_face(tag) for tag in family.faces]
    counts += [2 * np.pi * shapes.curves[tag].radius / sizing.on_curve(tag) for tag in family.circles]
    counts += [sizing.round_on_curve(tag) for tag in family.circles]
    cut = {part for tag in family.cuts for part in shapes.parts_at(tag)}
    for part in cut:
        own = [shapes.faces[tag] for tag in _cylinders(shapes, family) if part in shapes.faces[tag].parts]
        radii = np.sort([face.radii[1] for face in own])
        walls = np.diff(radii)
        if len(walls := walls[walls > part.thickness / 4]):
            # With n cells to a circle, the sag is r (pi / n)^2 / 2.
            counts.append(min(np.pi * np.sqrt(radii[-1] / (2 * _DEEPEST_SAG * walls.min())), _MOST_ROUND))
    # A multiple of four keeps a circle's symmetry about two planes.
    return float(4 * np.ceil(max(counts) / 4 - 0.01))


def _thinned(values: Floats, least: float) -> Floats:
    """Drop sorted values that follow closely on another. The first and the last stay."""
    kept = [values[0]]
    for value in values[1:-1]:
        if value - kept[-1] > least and values[-1] - value > least:
            kept.append(value)
    return np.array([*kept, values[-1]])


def _divided(breaks: Floats, steps: Floats) -> Floats:
    """Divide each interval evenly, into pieces no longer than its step."""
    counts = np.maximum(np.ceil(np.diff(breaks) / steps - 0.01), 1)
    totals = np.append(0, np.cumsum(counts))
    return np.interp(np.arange(totals[-1] + 1), totals, breaks)
