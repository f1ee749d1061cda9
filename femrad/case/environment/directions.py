"""Directions in the model: one that stands still, or a table over time."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from femrad._arrays import Floats
from femrad.case.quantities.forms import Form, either, listed
from femrad.case.quantities.schedules import TIME, Schedule
from femrad.case.quantities.tables import read_columns
from femrad.case.quantities.values import POSITION

PARALLEL = 1e-3
"""Directions whose angle has a smaller sine were typed to lie along one line."""
_STEADY_TURN = 1e-9
"""A rate of turn that changes by less than this share is constant, but for rounding."""


def unit_vector(direction: tuple[float, ...]) -> Floats:
    """Return it with three components. It is scaled first, so that its square cannot underflow."""
    vector = np.array((*direction, 0.0)[:3])
    vector /= np.abs(vector).max()
    return np.asarray(vector / np.linalg.norm(vector))


def angles_between(first: Floats, second: Floats) -> Floats:
    """In radians, along the last axis. Unlike an arc cosine, this keeps its digits near 0."""
    sines = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.asarray(np.arctan2(sines, np.sum(first * second, axis=-1)))


@dataclass(frozen=True)
class DirectionTable(Schedule):
    """From each row to the next, the direction turns at a steady rate along the shortest arc.

    The `values` are the radians through which it has turned by each row.
    """

    directions: tuple[tuple[float, ...], ...]

    def corners(self) -> list[float]:
        """Return the times at which the rate or the axis of the turn changes, jumps included."""
        units, spans = np.array([unit_vector(each) for each in self.directions]), np.diff(self.times)
        angles = np.diff(self.values)
        axes = np.cross(units[:-1], units[1:]) / np.maximum(np.sinc(angles / np.pi), PARALLEL)[:, None]
        rates = np.pad(axes / np.where(spans > 0, spans, np.inf)[:, None], ((1, 1), (0, 0)))
        changes = np.linalg.norm(np.diff(rates, axis=0), axis=1)
        bent = changes > _STEADY_TURN * np.linalg.norm(rates[1:], axis=1)
        return [*np.array(self.times)[bent].tolist(), *self.jumps()]


def _direction(given: Any, sizes: tuple[int, ...] = (2, 3)) -> tuple[float, ...]:
    if not isinstance(given, list) or len(given) not in sizes:
        raise ValueError(f"{given!r} is not a direction. Give [x, y, z], in the mesh's own axes.")
    if not any(direction := POSITION.read(given)):
        raise ValueError(f"{given!r} has no length, so it points nowhere. Give one such as [0, 0, 1].")
    return tuple(direction)


def _sun_direction(given: Any) -> tuple[float, ...] | DirectionTable:
    if callable(given):
        raise ValueError("it cannot be a function. Give { time = [...], value = [[x, y, z], ...] }.")
    if not isinstance(given, dict):
        return tuple(POSITION.read(given))
    times, rows = read_columns(given, "time", TIME.read, cast("Any", _direction), steps=True)
    directions = cast("tuple[tuple[float, ...], ...]", rows)
    units = np.array([unit_vector(each) for each in directions])
    angles = angles_between(units[:-1], units[1:])
    if len(opposite := np.flatnonzero((angles > np.pi - PARALLEL) & (np.diff(times) > 0))):
        start, end = times[opposite[0] : opposite[0] + 2]
        raise ValueError(
            f"the directions at {start:g} and {end:g} s are opposite, so the sun could go round any way. "
            "Put a row between them."
        )
    return DirectionTable(times, (0.0, *np.cumsum(angles).tolist()), directions)


AXIS = Form(
    lambda given: _direction(given, (3,)),
    {**listed({"type": "number"}, 3, 3), "description": "A direction in the mesh's own axes"},
)
_TABLE = {
    "type": "object",
    "properties": {"time": listed({"type": ["number", "string"]}, 2), "value": listed(POSITION.schema, 2)},
    "required": ["time", "value"],
    "additionalProperties": False,
}
SUN_DIRECTION = Form(
    _sun_direction,
    either(POSITION.schema, _TABLE, description="The way that the light travels; or a table over time"),
)
