"""A value that differs from place to place within a region."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from femrad._arrays import Floats
from femrad.case.quantities.schedules import Schedule
from femrad.case.quantities.units import Quantity

PLACES = ("cells", "nodes")


@dataclass(frozen=True)
class Distribution(Schedule):
    """One value for each of a region's cells or nodes. `over` is None if their count is to tell which.

    As a Schedule it is constant, and its `values` are the lowest and the highest.
    """

    content: bytes
    over: str | None

    @staticmethod
    def is_one(given: Any) -> bool:
        return isinstance(given, list) or (
            isinstance(given, dict) and len(given) == 1 and given.keys() < {*PLACES}
        )

    @classmethod
    def read(cls, given: Any, quantity: Quantity) -> Self:
        over, entries = next(iter(given.items())) if isinstance(given, dict) else (None, given)
        array = np.array(
            entries if isinstance(entries, list) and {*map(type, entries)} <= {int, float} else (), float
        )
        if not len(array):
            raise ValueError(
                "a field is a flat array of SI numbers, one for each cell or node. Or give one value."
            )
        if len(bad := np.flatnonzero(~quantity.allows(array))):
            try:
                quantity.read(array[bad[0]].item())
            except ValueError as error:
                raise ValueError(f"at index {bad[0]}, {error}") from None
        return cls((0.0, 0.0), (array.min().item(), array.max().item()), array.tobytes(), over)

    @property
    def array(self) -> Floats:
        return np.frombuffer(self.content)

    @property
    def is_constant(self) -> bool:
        return True

    def at(self, time: float) -> float:
        return self.values[1]
