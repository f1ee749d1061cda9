"""A plane of symmetry, as a case gives it."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

_ACROSS_AXIS = re.compile(r"\s*([xyz])\s*=\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*", re.IGNORECASE)
_FORMS = (
    'Write it as "x = 0": x, y or z, and a plain number in the mesh\'s own unit. At any other angle, write '
    "{ point = [0, 0, 0], normal = [-1, 1, 0] }."
)


@dataclass(frozen=True)
class Plane:
    """The `point` is in the mesh's own unit. The `normal` may have any length, and point either way."""

    point: tuple[float, ...]
    normal: tuple[float, ...]

    @property
    def axis(self) -> int | None:
        """The axis that it lies across, if any."""
        axes = [axis for axis, component in enumerate(self.normal) if component]
        return axes[0] if len(axes) == 1 and axes[0] < len(self.point) else None

    def __str__(self) -> str:
        if (axis := self.axis) is not None:
            return f"{'xyz'[axis]} = {self.point[axis]:g}"
        point, normal = (", ".join(f"{x:g}" for x in each) for each in (self.point, self.normal))
        return f"the plane through [{point}] with the normal [{normal}]"


def read_planes(given: Any, position: Callable[[Any], tuple[float, ...]]) -> tuple[Plane, ...]:
    if not isinstance(given, list):
        raise ValueError(f'{given!r} is not a list of planes. Write it as ["x = 0"].')
    return tuple(dict.fromkeys(_plane(entry, position) for entry in given))


def _plane(given: Any, position: Callable[[Any], tuple[float, ...]]) -> Plane:
    if isinstance(given, dict) and set(given) == {"point", "normal"}:
        point, normal = position(given["point"]), position(given["normal"])
        if not any(normal):
            raise ValueError("a normal is zero. Give a direction at right angles to the plane.")
        return Plane(point, normal)
    match = _ACROSS_AXIS.fullmatch(given) if isinstance(given, str) else None
    if match is None or not math.isfinite(float(match[2])):
        raise ValueError(f"{given!r} is not a plane. {_FORMS}")
    normal = tuple(float(name == match[1].lower()) for name in "xyz")
    return Plane(tuple(float(match[2]) if component else 0.0 for component in normal), normal)
