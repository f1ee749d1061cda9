"""How large the cells are: by default, as small as a budget of surface triangles allows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from femrad._arrays import Floats
from femrad.mesh.cad.parts.shapes import Face, Part, Shapes

_BUDGET = 20_000
"""Triangles. Each exposed one radiates, and a steady run with this many takes about a minute."""
_FEWEST_ROUND = 8
"""With fewer cells to a circle, a polygon of the right section has over 2.6 % too much perimeter."""
_MAJOR = 0.1
"""A curved face with this share of its part's area shapes the part, as a rod's does, but no fillet."""
_THICK = 0.15
"""Of its radius. One linear cell across a spherical wall of this thickness conducts 0.7 % too well."""
_THICK_ROUND = 1.3
"""A thick wall has this many times the usual cells to a circle. At best, they are then 0.12 of its radius."""
_FEW = 4
"""In a part with no more curved faces than this, a small one is a bore or a cavity, and not a bolt's hole."""
_PROMINENT = 0.15
"""Of the model's diagonal. A smaller part with a thick wall is a nut or a spacer, and is left coarse."""
_LONGEST = 8.0
"""Of its width: the length of a cell along a rod or a tube. It is about a diameter."""
_STEP = 1.5
"""Each refinement that mends a fault makes cells this many times smaller."""


@dataclass(frozen=True)
class _Level:
    """The cells to a circle, along the model's diagonal and along a part's, and their rate of growth."""

    round: int
    across_model: int
    across_part: int
    growth: float


_LEVELS = (
    _Level(40, 30, 10, 0.4),
    _Level(32, 24, 7, 0.5),
    _Level(24, 20, 5, 0.6),
    _Level(16, 18, 4, 0.8),
    _Level(12, 15, 3, 1.0),
    _Level(8, 12, 2, 1.2),
)


@dataclass(frozen=True)
class SizeField:
    """The size at x is the least of sqrt(s^2 + (growth |x - p|)^2), over sources of size s at p.

    That is a distance in four dimensions, so one tree finds it.
    """

    tree: "scipy.spatial.KDTree"
    growth: float

    @classmethod
    def of(cls, sources: Floats, growth: float) -> "SizeField":
        """Each row of `sources` is a position and a size."""
        return cls(scipy.spatial.KDTree(sources / [1, 1, 1, growth]), growth)

    def __call__(self, points: Floats) -> Floats:
        lifted = np.zeros((len(points), 4))
        lifted[:, :3] = points
        sizes: Floats = self.growth * self.tree.query(lifted)[0]
        return sizes


@dataclass
class Sizing:
    """`size` is the largest anywhere, and `sizes` the largest in each part.

    `refinements` counts how often each curve or face, by its dimension and tag, has been made finer.
    """

    shapes: Shapes
    size: float
    sizes: dict[Part, float]
    round: float
    growth: float
    thick: dict[int, float] = field(default_factory=dict)
    """The cells to a circle on each face of a thick, curved wall."""
    refinements: Mapping[tuple[int, int], int] = field(default_factory=dict)

    def factor(self, dimension: int, tag: int) -> float:
        """Return how many times finer than usual a curve or a face is."""
        faces = self.shapes.curves[tag].faces if dimension == 1 else []
        entities = [(dimension, tag), *((2, face) for face in faces)]
        return float(_STEP ** max(self.refinements.get(entity, 0) for entity in entities))

    def on_face(self, tag: int) -> float:
        return min(self.sizes[part] for part in self.shapes.faces[tag].parts) / self.factor(2, tag)

    def on_curve(self, tag: int) -> float:
        return min(self.sizes[part] for part in self.shapes.parts_at(tag)) / self.factor(1, tag)

    def round_on_face(self, tag: int) -> float:
        """Return the cells to a circle. Small holes and fillets get half as many as rods and cans."""
        face = self.shapes.faces[tag]
        is_minor = not is_major(face) and face.radii[1] < self.on_face(tag) / 2
        usual = max(self.round / (2 if is_minor else 1), _FEWEST_ROUND, self.thick.get(tag, 0))
        return usual * self.factor(2, tag)

    def round_on_curve(self, tag: int) -> float:
        curved = [face for face in self.shapes.curves[tag].faces if self.shapes.faces[face].kind != "Plane"]
        own = max(self.round / (2 if curved else 1), _FEWEST_ROUND) * self.factor(1, tag)
        return max([own, *map(self.round_on_face, curved)])

    def along_cylinder(self, tag: int) -> float:
        """Return the length of the cells along a cylinder, which does not curve that way."""
        face = self.shapes.faces[tag]
        width = 2 * np.pi * face.radii[1] / self.round_on_face(tag)
        longest = 1.5 if tag in self.thick else _LONGEST if is_major(face) else 3 * _LONGEST
        # Even a wire needs no more cells along it than twice those round it.
        shortest = float(np.ptp(face.bounds[:, 1])) / (2 * self.round_on_face(tag))
        return float(min(self.on_face(tag), max(longest * width, shortest)))

    def triangles(self) -> float:
        """Estimate the number of triangles on all faces."""
        count = 0.0
        for tag, face in self.shapes.faces.items():
            size = self.on_face(tag)
            width = min(size, 2 * np.pi * face.radii[1] / self.round_on_face(tag)) if face.axis else size
            length = self.along_cylinder(tag) if face.axis and face.kind == "Cylinder" else width
            count += 2.2 * face.area / (width * length)
            for curve in (self.shapes.curves[each] for each in face.curves):
                segments = max(1, curve.turning / (2 * np.pi) * self.round * 0.75)
                count += segments * (1 + 2.5 / self.growth if curve.turning and not face.axis else 1)
        return count


def is_major(face: Face) -> bool:
    """Whether a curved face shapes one of its parts. Some programs write a cylinder as two halves."""
    share = max(float(np.ptp(face.bounds[:, 0])) / (2 * np.pi), 0.5) if face.axis else 1
    return any(face.area / share > _MAJOR * part.area for part in face.parts)


@dataclass(frozen=True)
class Fineness:
    """The `level` that fits a model's budget, its `largest` cell, and the `scale` that the case sets."""

    level: _Level
    largest: float
    scale: float = 1.0


def fineness_for(shapes: Shapes, size: float | None, order: int) -> Fineness:
    """Choose the default, and scale it to the size that the case gives."""
    # A quadratic triangle radiates as four.
    budget = _BUDGET / (4 if order == 2 else 1)
    for level in _LEVELS:
        default = Fineness(level, shapes.diagonal / level.across_model)
        if sizing_for(shapes, default, {}, order).triangles() <= budget:
            break
    return replace(default, scale=size / default.largest) if size else default


def sizing_for(shapes: Shapes, fineness: Fineness, sizes: Mapping[Part, float], order: int) -> Sizing:
    """The error of a polygon falls with the square of its sides, so it halves whenever the size is halved."""
    level, scale = fineness.level, fineness.scale
    largest, root = fineness.largest * scale, np.sqrt(scale)
    # Small parts have small cells already, so theirs shrink only as fast as those round a circle.
    usual = {p: min(largest, p.diagonal / level.across_part * max(scale, root)) for p in shapes.parts}
    thick = _thick_walls(shapes, fineness.largest * level.across_model) if order == 1 else []
    rounds = dict.fromkeys(thick, _THICK_ROUND * level.round / root)
    return Sizing(shapes, largest, {**usual, **sizes}, level.round / root, level.growth, rounds)


def _thick_walls(shapes: Shapes, diagonal: float) -> list[int]:
    """Find the faces of prominent walls that are thick for their radius. Heat spreads as it crosses them."""
    found: list[int] = []
    for part in shapes.parts:
        if part.diagonal < _PROMINENT * diagonal:
            continue
        radii = {tag: shapes.faces[tag].radii[1] for tag in part.faces if shapes.faces[tag].axis}
        least_area = 0 if len(radii) <= _FEW else _MAJOR / 4 * part.area
        radii = {
            tag: radius
            for tag, radius in radii.items()
            if part.thickness > _THICK * radius
            and shapes.faces[tag].area > least_area
            and radius > _PROMINENT * part.diagonal / 10
        }
        # A solid rod has one radius, and no wall.
        if radii and max(radii.values()) > (1 + _THICK) * min(radii.values()):
            found += radii
    return found
