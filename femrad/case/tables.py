"""A value that may depend on temperature."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.case.units import Quantity

TEMPERATURE = Quantity("a temperature", "K", 0, 1e7)


@dataclass(frozen=True)
class Table:
    """Piecewise linear in temperature, with the end values held beyond. A constant is a table of one row."""

    temperatures: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def read(cls, given: Any, quantity: Quantity) -> Self:
        if not isinstance(given, dict):
            return cls((0.0,), (quantity.read(given),))
        if set(given) != {"temperature", "value"} or not all(isinstance(v, list) for v in given.values()):
            raise ValueError(
                f"femrad cannot use a table of {list(given)}. Write {{ temperature = [...], value = [...] }}."
            )
        T, values = given["temperature"], given["value"]
        if len(T) != len(values) or len(T) < 2:
            raise ValueError(
                f"the table has {len(T)} temperatures and {len(values)} values. Give two or more pairs."
            )
        T, values = [TEMPERATURE.read(t) for t in T], [quantity.read(value) for value in values]
        if T[0] > T[-1]:
            T, values = T[::-1], values[::-1]
        if len(disorder := np.flatnonzero(np.diff(T) <= 0)):
            raise ValueError(f"the table repeats or turns back at {T[disorder[0] + 1]:g} K. Sort its rows.")
        return cls(tuple(T), tuple(values))

    @property
    def is_constant(self) -> bool:
        return len(self.values) == 1

    def __call__(self, T: Floats) -> Floats:
        return np.interp(T, self.temperatures, self.values)

    def slope(self, T: Floats) -> Floats:
        return self._pieces[2][self._piece(T)]

    def integral(self, T: Floats) -> Floats:
        """The integral of the value from 0 K to T."""
        start, value, slope, integral = self._pieces[:, self._piece(T)]
        return integral + (T - start) * (value + (T - start) * slope / 2)

    def covers(self, low: float, high: float) -> bool:
        first, last = self.temperatures[0], self.temperatures[-1]
        return self.is_constant or (low >= first * (1 - 1e-4) and high <= last * (1 + 1e-4))

    def _piece(self, T: Floats) -> Ints:
        return np.searchsorted(self.temperatures, T)

    @cached_property
    def _pieces(self) -> Floats:
        """Rows of the start, value, slope and integral of each piece. The first and last are flat."""
        T, value = np.array(self.temperatures), np.array(self.values)
        integral = np.cumsum([T[0] * value[0], *(np.diff(T) * (value[1:] + value[:-1]) / 2)])
        slope = np.concatenate([[0], np.diff(value) / np.diff(T), [0]])
        return np.stack([np.append(0, T), np.append(value[0], value), slope, np.append(0, integral)])
