"""What meshing needs to know of the geometry that Gmsh has open: its curves, faces and parts."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from femrad._arrays import Floats

_SAMPLES = 65
"""Along a curve. A thread of a few turns still shows its turning with these."""
_EXACT = 1e-4
"""Of a curve's size. Within this, a spline is taken for the line or the circle that it was exported from."""
_REVOLVED = ("Cylinder", "Cone", "Sphere", "Torus", "Surface of Revolution")
"""The first parameter of each of these is its angle about an axis."""


@dataclass(frozen=True)
class Axis:
    """A line, with a frame that depends on nothing else. `origin` is its point nearest to zero."""

    origin: Floats
    frame: Floats

    @classmethod
    def through(cls, point: Floats, direction: Floats) -> "Axis":
        frame = frame_about(direction)
        return cls(point - (point @ frame[2]) * frame[2], frame)

    def cylindrical(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the radius, the angle and the height of points. The angle is continuous along them."""
        x, y, z = self.frame @ (points - self.origin).T
        return np.hypot(x, y), np.unwrap(np.arctan2(y, x)), z


@dataclass
class Curve:
    """A curve is sampled at `parameters`. `axis` is that of a circle. The pole of a sphere has no length."""

    ends: tuple[int, ...]
    parameters: Floats
    points: Floats
    length: float
    turning: float
    axis: Axis | None = None
    radius: float = 0.0
    faces: list[int] = field(default_factory=list)

    @property
    def is_straight(self) -> bool:
        return self.length > 0 and self.turning == 0


@dataclass
class Face:
    """A seam comes twice among `curves`. The `embedded` curves lie within the face, where a sheet meets it.

    A face of revolution has an `axis`, and the least and the greatest of its `radii`.
    """

    kind: str
    curves: list[int]
    embedded: list[int]
    area: float
    bounds: Floats
    axis: Axis | None = None
    radii: tuple[float, float] = (0.0, 0.0)
    parts: list["Part"] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Part:
    """Solids that are filled as one, or a face that bounds no solid. `measure` is the volume or the area."""

    dimension: int
    tags: list[int]
    faces: list[int]
    embedded: list[int]
    measure: float
    area: float
    box: Floats

    @property
    def tag(self) -> int:
        """That of the entity which gets the cells."""
        return self.tags[0]

    @property
    def entity(self) -> tuple[int, int]:
        return self.dimension, self.tag

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.box[1] - self.box[0]))

    @property
    def thickness(self) -> float:
        """That of a wall with this volume and area."""
        return 2 * self.measure / self.area if self.dimension == 3 else 0.0


@dataclass(frozen=True)
class Shapes:
    """Vertices, curves and faces are known by Gmsh's tags."""

    vertices: dict[int, Floats]
    curves: dict[int, Curve]
    faces: dict[int, Face]
    parts: list[Part]

    @property
    def extents(self) -> Floats:
        return np.ptp(np.vstack([part.box for part in self.parts]), axis=0)

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.extents))

    def parts_at(self, curve: int) -> list[Part]:
        return list(dict.fromkeys(p for face in self.curves[curve].faces for p in self.faces[face].parts))


def frame_about(direction: Floats) -> Floats:
    """Return three orthonormal rows, of which the last is along `direction`. Its sign does not matter."""
    # No designer's axis is at right angles to this vector, or parallel to it.
    generic = np.array([0.3137, 0.5419, 0.7797])
    along = direction / np.linalg.norm(direction) * np.copysign(1, direction @ generic)
    first = np.cross(np.eye(3)[np.argmin(np.abs(along) + 1e-3 * generic)], along)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(along, first), along])


def points_on(model: Any, dimension: int, tag: int, parameters: Floats) -> Floats:
    if not np.size(parameters):
        return np.empty((0, 3))
    return np.reshape(model.getValue(dimension, tag, np.ravel(parameters)), (-1, 3))


def turning_along(points: Floats) -> Floats:
    """Return the angle through which a polyline turns along each of its segments."""
    steps = np.diff(points, axis=0)
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-300)
    corners = np.pad(np.linalg.norm(np.diff(steps, axis=0), axis=1), 1, mode="edge")
    return (corners[1:] + corners[:-1]) / 2


def shapes_of(model: Any, solids: list[list[int]], sheets: list[int]) -> Shapes:
    """Each group of `solids` is one part. The faces between its members are left out."""
    vertices = {tag: np.array(model.getValue(0, tag, [])) for _, tag in model.getEntities(0)}
    faces: dict[int, Face] = {}
    parts = [_part(model, 3, tags, faces) for tags in solids] + [
        _part(model, 2, [tag], faces) for tag in sheets
    ]
    for part in parts:
        for tag in part.faces:
            faces[tag].parts.append(part)
    faces = dict(sorted(faces.items()))
    # Where solids touch along a line only, no heat passes, so that line needs no nodes.
    rims = {curve for sheet in sheets for curve in faces[sheet].curves}
    curves: dict[int, Curve] = {}
    for tag, face in faces.items():
        face.embedded = [curve for curve in face.embedded if curve in rims]
        for curve in dict.fromkeys([*face.curves, *face.embedded]):
            if curve not in curves:
                curves[curve] = _curve(model, curve, vertices)
            curves[curve].faces.append(tag)
    return Shapes(vertices, curves, faces, parts)


def _part(model: Any, dimension: int, tags: list[int], faces: dict[int, Face]) -> Part:
    """Add its faces to those that are known."""
    own, embedded = tags, []
    if dimension == 3:
        uses = Counter(face for tag in tags for face in set(model.getAdjacencies(3, tag)[1].tolist()))
        own = sorted(face for face in uses if uses[face] == 1)
        embedded = [face for tag in tags for kind, face in model.mesh.getEmbedded(3, tag) if kind == 2]
    faces |= {face: _face(model, face) for face in own if face not in faces}
    area = sum(faces[face].area for face in own)
    corners = np.reshape([model.getBoundingBox(dimension, tag) for tag in tags], (-1, 3))
    measure = sum(abs(model.occ.getMass(dimension, tag)) for tag in tags)
    return Part(dimension, tags, own, embedded, measure, area, np.array([corners.min(0), corners.max(0)]))


def _curve(model: Any, tag: int, vertices: dict[int, Floats]) -> Curve:
    is_line = model.getType(1, tag) == "Line"
    low, high = np.ravel(model.getParametrizationBounds(1, tag))
    parameters = np.linspace(low, high, 2 if is_line else _SAMPLES)
    points = points_on(model, 1, tag, parameters)
    ends = sorted(
        model.getAdjacencies(1, tag)[1].tolist(), key=lambda end: np.linalg.norm(vertices[end] - points[0])
    )
    length = float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
    chord = points[-1] - points[0]
    if ends[0] == ends[-1] and length < (1e-3 if model.getType(1, tag) == "Unknown" else 1e-6):
        return Curve(tuple(ends), parameters, points, 0.0, 0.0)
    off_chord = 0 if is_line else np.linalg.norm(np.cross(points - points[0], chord), axis=1).max()
    if ends[0] != ends[-1] and off_chord <= _EXACT * (chord @ chord):
        return Curve(tuple(ends), parameters, points, length, 0.0)
    curve = Curve(tuple(ends), parameters, points, length, float(turning_along(points).sum()))
    if (axis := _axis_of(points)) is not None:
        radii, _, heights = axis.cylindrical(points)
        if max(np.ptp(radii), np.ptp(heights)) < 10 * _EXACT * min(radii[0], length):
            curve.axis, curve.radius = axis, float(radii.mean())
    return curve


def _face(model: Any, tag: int) -> Face:
    face = Face(
        model.getType(2, tag),
        model.getAdjacencies(2, tag)[1].tolist(),
        [curve for dimension, curve in model.mesh.getEmbedded(2, tag) if dimension == 1],
        abs(model.occ.getMass(2, tag)),
        np.array(model.getParametrizationBounds(2, tag)),
    )
    if face.kind in _REVOLVED:
        u, v = np.linspace(face.bounds[0], face.bounds[1], 9).T
        face.axis = _axis_of(points_on(model, 2, tag, np.column_stack([u, np.full(9, v[4])])))
        if face.axis is not None:
            radii = face.axis.cylindrical(points_on(model, 2, tag, np.column_stack([np.full(9, u[4]), v])))[0]
            face.radii = (float(radii.min()), float(radii.max()))
    return face


def _axis_of(points: Floats) -> Axis | None:
    """Return the axis of the circle through three of the points, unless those are in line."""
    a, b = points[[len(points) // 3, 2 * len(points) // 3]] - points[0]
    normal = np.cross(a, b)
    if normal @ normal <= 1e-12 * (a @ a) * (b @ b):
        return None
    centre = np.cross((a @ a) * b - (b @ b) * a, normal) / (2 * normal @ normal)
    return Axis.through(points[0] + centre, normal)
