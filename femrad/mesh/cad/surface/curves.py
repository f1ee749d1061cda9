"""The nodes on the curves, and the size of the cells near them."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.mesh.cad.parts.shapes import Curve, Part, points_on, turning_along
from femrad.mesh.cad.surface.families import Family, between
from femrad.mesh.cad.surface.sizing import SizeField, Sizing

_SMALLEST_NEAR_CURVE = 1 / 40
"""Of a part's size: the smallest cells that a tight curve asks of the faces round it."""
_SMALLEST_NEAR_LINE = 1 / 4
"""The same for a short straight edge, which is most often only the thickness of a plate."""


@dataclass(frozen=True)
class Polyline:
    """The nodes of a curve from end to end: their parameters, their numbers and their positions."""

    parameters: Floats
    nodes: Ints
    points: Floats


@dataclass(frozen=True)
class Wireframe:
    """`points` are the vertices, numbered as in `vertices`, and then the other nodes of the curves."""

    points: Floats
    vertices: dict[int, int]
    polylines: dict[int, Polyline]
    fields: dict[Part, SizeField]

    def size_at(self, parts: list[Part], points: Floats) -> Floats:
        sizes: Floats = np.min([self.fields[part](points) for part in parts], axis=0)
        return sizes


def wireframe_of(model: Any, sizing: Sizing, families: list[Family]) -> Wireframe:
    """Circles and the edges of cylinders follow their family. Other curves follow the sizes near them."""
    shapes = sizing.shapes
    inner = _on_stations(sizing, families)
    fields = _size_fields(sizing, families)
    ends = Counter(frozenset(curve.ends) for curve in shapes.curves.values())
    vertices = {tag: number for number, tag in enumerate(shapes.vertices)}
    points = [np.array(list(shapes.vertices.values()))]
    count = len(vertices)
    polylines = {}
    for tag, curve in shapes.curves.items():
        own = inner[tag] if tag in inner else _graded(sizing, tag, fields) if curve.length else np.empty(0)
        # Two curves between the same vertices would otherwise become one segment.
        fewest = 2 if curve.ends[0] == curve.ends[-1] else int(ends[frozenset(curve.ends)] > 1)
        if curve.length and len(own) < fewest:
            own = np.linspace(curve.parameters[0], curve.parameters[-1], fewest + 2)[1:-1]
        points.append(points_on(model, 1, tag, own))
        first, last = curve.ends[0], curve.ends[-1]
        polylines[tag] = Polyline(
            np.concatenate([curve.parameters[:1], own, curve.parameters[-1:]]),
            np.concatenate([[vertices[first]], count + np.arange(len(own)), [vertices[last]]]),
            np.vstack([shapes.vertices[first], points[-1], shapes.vertices[last]]),
        )
        count += len(own)
    return Wireframe(np.vstack(points), vertices, polylines, fields)


def _on_stations(sizing: Sizing, families: list[Family]) -> dict[int, Floats]:
    """Return the parameters of the inner nodes of the curves that a family divides."""
    shapes, inner = sizing.shapes, {}
    for family in families:
        for tag in family.circles:
            angles = family.axis.cylindrical(shapes.curves[tag].points)[1]
            inner[tag] = _where(shapes.curves[tag], angles, family.angles_between(angles.min(), angles.max()))
        for face in (each for each in family.faces if shapes.faces[each].kind == "Cylinder"):
            for tag in set(shapes.faces[face].curves) - set(family.cuts) - set(family.circles):
                heights = shapes.curves[tag].points @ family.axis.frame[2]
                stations = between(family.heights, heights.min(), heights.max(), sizing.along_cylinder(face))
                inner[tag] = _where(shapes.curves[tag], heights, stations)
    return inner


def _where(curve: Curve, values: Floats, stations: Floats) -> Floats:
    """Return the parameters at which a quantity that rises or falls along a curve reaches the stations."""
    order = np.argsort(values)
    return np.sort(np.interp(stations, values[order], curve.parameters[order]))


def _size_fields(sizing: Sizing, families: list[Family]) -> dict[Part, SizeField]:
    """Every curve of a part is a source for all its faces, so both sides of a plate get the same sizes."""
    shapes = sizing.shapes
    pitches = {tag: family.pitch for family in families for tag in family.circles}
    sources: dict[Part, list[Floats]] = defaultdict(list)
    for tag, curve in shapes.curves.items():
        size = sizing.on_curve(tag)
        if curve.turning:
            pitch = pitches.get(tag) or 2 * np.pi / sizing.round_on_curve(tag)
            own = max(curve.length / curve.turning * pitch, _SMALLEST_NEAR_CURVE * size)
        else:
            own = max(curve.length / 2, _SMALLEST_NEAR_LINE * size)
        own = min(own, size)
        along = np.linspace(0, len(curve.points) - 1, int(curve.length / own) + 2)
        rows = np.full((len(along), 4), own)
        for axis in range(3):
            rows[:, axis] = np.interp(along, np.arange(len(curve.points)), curve.points[:, axis])
        for part in shapes.parts_at(tag):
            sources[part].append(rows)
    return {part: SizeField.of(np.vstack(rows), sizing.growth) for part, rows in sources.items()}


def _graded(sizing: Sizing, tag: int, fields: dict[Part, SizeField]) -> Floats:
    """Return the parameters of nodes that are spaced by the size field, and by the curve's own turning."""
    curve, size = sizing.shapes.curves[tag], sizing.on_curve(tag)
    points, parameters = curve.points, curve.parameters
    if len(points) == 2:
        count = int(8 * curve.length / size) + 2
        points, parameters = (np.linspace(each[0], each[1], count) for each in (points, parameters))
    middles = (points[1:] + points[:-1]) / 2
    near = np.min([fields[part](middles) for part in sizing.shapes.parts_at(tag)], axis=0)
    cells = np.linalg.norm(np.diff(points, axis=0), axis=1) / np.minimum(near, size)
    if curve.turning:
        cells = np.maximum(cells, turning_along(points) * sizing.round_on_curve(tag) / (2 * np.pi))
    totals = np.append(0, np.cumsum(cells))
    count = max(int(np.ceil(totals[-1] - 0.25)), 1)
    return np.interp(np.linspace(0, totals[-1], count + 1)[1:-1], totals, parameters)
