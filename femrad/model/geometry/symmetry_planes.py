"""The case's planes of symmetry: which side of each the model lies on, and whether they close a circle."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from femrad._arrays import Floats
from femrad._symmetry import SymmetryPlanes
from femrad.case.quantities.planes import Plane
from femrad.case.quantities.units import metres_in
from femrad.errors import CaseError, listed
from femrad.model.geometry.domain import Domain
from femrad.model.geometry.parts import Part

_FARTHEST = 100
"""A plane that is further from the model than this many times its size was probably given in another unit."""
_TOLERANCE = 1e-6
"""A node may miss a plane by this share of the model's size, since a file may have single precision."""
_OFFSET_TOLERANCE = 0.1 * _TOLERANCE
"""Far from the origin, rounding grows, so a node may also miss by this share of the largest coordinate."""
_MOST_TOLERANCE = 100 * _TOLERANCE
"""It may never miss by more than this share of the size, so that real features are not flattened."""
_ROUNDING = 1e-12
"""A node that was moved onto an oblique plane misses it by less than this share of the largest coordinate."""
_TYPED = 1e-3
"""A normal may be off by this many radians, since it is typed with three or four digits."""
_MOST_IMAGES = 720
"""The narrowest wedge is half a degree. Below that, the angles that close a circle cannot be told apart."""


@dataclass(frozen=True)
class _Placed:
    """A plane through a `point` in metres, whose unit `normal` points into the model."""

    given: Plane
    point: Floats
    normal: Floats

    @property
    def name(self) -> str:
        return str(self.given) if self.given.axis is None else f'"{self.given}"'

    def heights(self, points: Floats) -> Floats:
        return (points - self.point) @ self.normal


def place_symmetry_planes(domain: Domain, parts: list[Part]) -> tuple[SymmetryPlanes, Floats]:
    """Return the planes of symmetry, and the points, with those that nearly lie in a plane moved onto it."""
    if not (given := domain.case.settings.radiation.planes):
        return SymmetryPlanes(), domain.points
    nodes = _Nodes(domain, parts)
    placed: list[_Placed] = []
    # Planes across an axis are exact, so they come first, and the others are turned to suit them.
    for plane in sorted(map(nodes.place, given), key=lambda plane: plane.given.axis is None):
        if not any(nodes.is_same(plane, other) for other in placed):
            placed.append(plane)
    cosines = np.eye(len(placed))
    for i, j in combinations(range(len(placed)), 2):
        cosines[j, i] = nodes.exact_cosine(placed[i], placed[j])
    for j, plane in enumerate(placed):
        if plane.given.axis is None:
            earlier = np.array([each.normal for each in placed[:j]]).reshape(j, 3)
            placed[j] = replace(plane, normal=_turned(plane.normal, earlier, cosines[j, :j]))
        nodes.check_one_side(placed[j], nodes.slack)
    planes = SymmetryPlanes(
        np.array([plane.normal for plane in placed]),
        np.array([plane.normal @ plane.point for plane in placed]),
        _ROUNDING * max(nodes.size, np.abs(nodes.used).max()),
    )
    return planes, planes.projected(domain.points, np.abs(planes.heights(domain.points)) <= nodes.slack)


def _turned(normal: Floats, others: Floats, cosines: Floats) -> Floats:
    """Return the unit vector nearest to a normal that has these cosines with the others."""
    inverse = np.linalg.pinv(others, 1e-9)
    fixed, free = inverse @ cosines, normal - inverse @ (others @ normal)
    if (room := 1 - fixed @ fixed) > 1e-9:  # otherwise the others determine it
        fixed += free * np.sqrt(room / (free @ free))
    return np.asarray(fixed / np.linalg.norm(fixed))


class _Nodes:
    """The nodes of the parts, against which the planes are placed and checked."""

    def __init__(self, domain: Domain, parts: list[Part]) -> None:
        self._domain = domain
        self._nodes = {part.key: part.cells.used_nodes() for part in parts}
        self.used = domain.points[np.concatenate(list(self._nodes.values()))]
        self.size = float(np.ptp(self.used, axis=0).max())
        far = _OFFSET_TOLERANCE * np.abs(self.used).max()
        self.slack = float(np.clip(far, _TOLERANCE * self.size, _MOST_TOLERANCE * self.size))

    def place(self, given: Plane) -> _Placed:
        domain = self._domain
        normal = np.array((*given.normal, 0.0)[:3])
        normal /= np.abs(normal).max()
        point = domain.position(domain.case.settings.radiation.planes_key, given.point)
        plane = _Placed(given, point, normal / np.linalg.norm(normal))
        if len(given.normal) < domain.space.dimension:
            raise self._error("the model is three-dimensional. Give each normal as [x, y, z].")
        if normal[domain.space.dimension :].any():
            raise self._error(f"{plane.name} is no plane of symmetry of a model in the x-y plane. Remove it.")
        if normal[0] and domain.space.geometry == "axisymmetric":
            raise self._error(
                f"x is the radius, so {plane.name} is no plane. Remove it; the axis needs no plane of "
                "symmetry."
            )
        if given.axis is None:
            plane = self._fitted(plane)
        heights = plane.heights(self.used)
        if -heights.min() > max(heights.max(), self.slack):
            plane = replace(plane, normal=0.0 - plane.normal)
        lever = np.linalg.norm(self.used - plane.point, axis=1).max() * (given.axis is None)
        self.check_one_side(plane, self.slack + _TYPED * lever)
        if np.abs(heights).min() > _FARTHEST * self.size:
            low, high = self._reach(plane)
            along = " along its normal" * (given.axis is None)
            raise self._error(
                f"{plane.name} is over {_FARTHEST} times the model's size away from it. Use the mesh's own "
                f"coordinates, which run from {low:g} to {high:g}{along}."
            )
        return plane

    def _fitted(self, plane: _Placed) -> _Placed:
        """Return the plane of the mesh's own nodes, if the given one misses it only by its few digits."""
        dimension = self._domain.space.dimension
        allowed = self.slack + _TYPED * np.linalg.norm(self.used - plane.point, axis=1)
        near = self.used[np.abs(plane.heights(self.used)) <= allowed]
        if len(near) < dimension:
            return plane
        centre = near.mean(axis=0)
        _, spreads, axes = np.linalg.svd((near - centre)[:, :dimension], full_matrices=False)
        normal = np.append(axes[-1], 0.0)[:3]
        fitted = replace(plane, point=centre, normal=normal * np.sign(normal @ plane.normal))
        is_spanned = spreads[-2] > self.slack / _TYPED
        is_close = np.linalg.norm(fitted.normal - plane.normal) < _TYPED
        return (
            fitted if is_spanned and is_close and np.abs(fitted.heights(near)).max() <= self.slack else plane
        )

    def check_one_side(self, plane: _Placed, slack: float) -> None:
        if (depth := -plane.heights(self.used).min()) <= slack:
            return
        axis, points = plane.given.axis, self._domain.points
        # Along an axis, "below" goes by the coordinate.
        up = 1.0 if axis is None else plane.normal[axis]
        below, above = (
            listed(
                [
                    key
                    for key, own in self._nodes.items()
                    if np.any(sign * plane.heights(points[own]) > slack)
                ],
                3,
            )
            for sign in (-up, up)
        )
        if axis is None:
            keys = self._domain.case.settings.mesh
            where = f"and {below} reaches {depth / metres_in(keys.unit):.3g} {keys.unit} beyond it"
        else:
            where = "from {:g} ({below}) to {:g} ({above})".format(
                *self._reach(plane), below=below, above=above
            )
        raise self._error(
            f"the model lies on both sides of {plane.name}, {where}. Mesh one side only, or move the plane "
            "of symmetry."
        )

    def is_same(self, first: _Placed, second: _Placed) -> bool:
        return bool(np.abs(first.heights(self.used) - second.heights(self.used)).max() <= self.slack)

    def exact_cosine(self, first: _Placed, second: _Placed) -> float:
        """Return the cosine between two normals. If the planes close a circle, it is -cos(180°/n)."""
        sine = np.linalg.norm(np.cross(first.normal, second.normal))
        angle = float(np.arctan2(sine, -first.normal @ second.normal))
        if angle < _TYPED:
            return -1.0
        if angle > np.pi - _TYPED:
            raise self._error(
                f"{second.name} is the second plane of symmetry on the same side of the model. Keep one."
            )
        count = int(np.clip(round(np.pi / angle), 2, _MOST_IMAGES // 2))
        if abs(angle - np.pi / count) > _TYPED or angle < np.pi / (count + 1):
            nearest = np.unique(
                np.clip([np.floor(np.pi / angle), np.ceil(np.pi / angle)], 2, _MOST_IMAGES // 2)
            )
            raise self._error(
                f"the model lies in a wedge of {np.degrees(angle):.5g}° between {first.name} and "
                f"{second.name}, whose images do not close a circle. The angle must be 180° over a whole "
                f"number, such as {' or '.join(f'{180 / n:.5g}°' for n in nearest)}. Of a pattern that "
                "repeats round an axis, mesh half a period."
            )
        return 0.0 if count == 2 else -float(np.cos(np.pi / count))

    def _reach(self, plane: _Placed) -> tuple[float, float]:
        """Return the range of the mesh's own coordinates, along the plane's normal."""
        along = plane.normal if plane.given.axis is None else np.abs(plane.normal)
        reach = self._domain.mesh.points[np.concatenate(list(self._nodes.values()))] @ along
        return float(reach.min()), float(reach.max())

    def _error(self, problem: str) -> CaseError:
        case = self._domain.case
        return case.error(case.settings.radiation.planes_key, problem)
