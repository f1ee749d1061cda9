"""A value that may depend on time."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from femrad._wording import dotted
from femrad.case.quantities.tables import Table, constant, read_columns
from femrad.case.quantities.units import Quantity

TIME = Quantity("a time", "s")


@dataclass(frozen=True)
class Schedule:
    """Piecewise linear in time, with the end values held beyond. A time that is given twice is a jump."""

    times: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def read(cls, given: Any, quantity: Quantity) -> Self:
        if isinstance(given, cls):
            return given
        if not isinstance(given, dict):
            return cls((0.0,), (quantity.read(given),))
        return cls(*read_columns(given, "time", TIME.read, quantity.read, steps=True))

    @property
    def is_constant(self) -> bool:
        return len(self.values) == 1

    @property
    def is_open(self) -> bool:
        """Whether it may take values beyond those that are listed."""
        return False

    def at(self, time: float) -> float:
        """At a jump, the value before it, since a step in time ends there."""
        after = bisect_left(self.times, time)
        if after in (0, len(self.times)):
            return self.values[-bool(after)]
        (t0, t1), (v0, v1) = self.times[after - 1 : after + 1], self.values[after - 1 : after + 1]
        return v1 + (v0 - v1) * (t1 - time) / (t1 - t0)

    def jumps(self) -> list[float]:
        return np.array(self.times[1:])[(np.diff(self.times) == 0) & (np.diff(self.values) != 0)].tolist()

    def corners(self) -> list[float]:
        """The times at which the slope changes, jumps included."""
        spans = np.diff(self.times)
        slopes = np.concatenate([[0], np.diff(self.values) / np.where(spans > 0, spans, np.inf), [0]])
        bent = np.abs(np.diff(slopes)) > 1e-12 * np.abs(slopes[1:])
        return [*np.array(self.times)[bent].tolist(), *self.jumps()]


def table_at(given: Table | Schedule, time: float) -> Table:
    return constant(given.at(time)) if isinstance(given, Schedule) else given


def is_ever_on(given: Table | Schedule) -> bool:
    return any(given.values) or (isinstance(given, Schedule) and given.is_open)


def schedules_in(keys: Any, *place: str) -> Iterator[tuple[str, Schedule]]:
    """Each table over time within some keys, and its dotted key."""
    if isinstance(keys, Schedule) and not keys.is_constant:
        yield dotted(*place), keys
    elif isinstance(keys, BaseModel | dict):
        for name, value in dict(keys).items():
            yield from schedules_in(value, *place, name)
    elif isinstance(keys, tuple):
        for value in (each for each in keys if isinstance(each, Schedule)):
            yield from schedules_in(value, *place)


def varies_in_time(given: Table | Schedule) -> bool:
    return isinstance(given, Schedule) and (given.is_open or not given.is_constant)
