"""A value that may depend on temperature."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.case.quantities.units import Quantity

TEMPERATURE = Quantity("a temperature", "K", 0, 1e7)
_STEEP = 10.0
"""A piece of a table is steep if its value changes faster than this power of the temperature would."""
_WINDOW = (np.arange(8) - 3.5) / 8
"""A running mean reads the table at these shares of its width, to either side."""


@dataclass(frozen=True)
class Table:
    """Piecewise linear in temperature, with the end values held beyond. A constant is a table of one row."""

    temperatures: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def read(cls, given: Any, quantity: Quantity) -> Self:
        if not isinstance(given, dict):
            return cls((0.0,), (quantity.read(given),))
        return cls(*read_columns(given, "temperature", TEMPERATURE.read, quantity.read))

    @property
    def is_constant(self) -> bool:
        return len(self.values) == 1

    def __call__(self, T: Floats) -> Floats:
        return np.interp(T, self._pieces[0, 1:], self._pieces[1, 1:])

    def slope(self, T: Floats) -> Floats:
        return self._pieces[2][self._piece(T)]

    def steep_slope(self, T: Floats) -> Floats:
        """Return the size of the slope on the steep pieces, and zero on the others."""
        return self._steep_slopes[self._piece(T)]

    @cached_property
    def narrowest_band(self) -> float:
        """The width in kelvin of the narrowest steep piece, which is infinite if there is none."""
        return float(np.diff(self._pieces[0])[self._steep_slopes[:-1] > 0].min(initial=np.inf))

    def widened(self, width: float) -> "Table":
        """Return the running mean over so many kelvin, in which no band is narrower than that."""
        T = np.unique(np.add.outer(self.temperatures, [-width / 2, width / 2]))
        return Table(tuple(T), tuple(self(T[:, None] + width * _WINDOW).mean(axis=1)))

    def bulge(self, start: Floats, end: Floats) -> Floats:
        """Return how far the table departs from its chord between each pair of temperatures."""
        bulge = np.zeros(len(start))
        first, last = self._piece(np.minimum(start, end)), self._piece(np.maximum(start, end))
        if not self.is_constant and (counts := last - first).any():
            pair = np.repeat(np.arange(len(start)), counts)
            rows = 1 + np.arange(len(pair)) + (last - np.cumsum(counts))[pair]
            T, value = self._pieces[:2, rows]
            share = (T - start[pair]) / (end - start)[pair]
            chord = (1 - share) * self(start)[pair] + share * self(end)[pair]
            np.maximum.at(bulge, pair, np.abs(value - chord))
        return bulge

    def integral(self, T: Floats) -> Floats:
        """The integral of the value from 0 K to T."""
        if self.is_constant:
            return self.values[0] * T
        return self._integral(T)

    def covers(self, low: float, high: float) -> bool:
        first, last = self.temperatures[0], self.temperatures[-1]
        return self.is_constant or (low >= first * (1 - 1e-4) and high <= last * (1 + 1e-4))

    @cached_property
    def _integral(self) -> Callable[[Floats], Floats]:
        from femrad._piecewise import integral_of  # reading a case does not wait for numba

        return partial(integral_of, self._pieces)

    def _piece(self, T: Floats) -> Ints:
        return self._pieces[0, 1:].searchsorted(T)

    @cached_property
    def _steep_slopes(self) -> Floats:
        start, value, slope, _ = np.abs(self._pieces)
        larger = np.maximum(value, np.append(value[1:], 0))
        return np.where(slope * start > _STEEP * larger, slope, 0)

    @cached_property
    def _pieces(self) -> Floats:
        """Rows of the start, value, slope and integral of each piece. The first and last are flat."""
        T, value = np.array(self.temperatures), np.array(self.values)
        integral = np.cumsum([T[0] * value[0], *(np.diff(T) * (value[1:] + value[:-1]) / 2)])
        slope = np.concatenate([[0], np.diff(value) / np.diff(T), [0]])
        return np.stack([np.append(0, T), np.append(value[0], value), slope, np.append(0, integral)])


def constant(value: float) -> Table:
    return Table((0.0,), (float(value),))


def weighted_sum(tables: Sequence[Table], weights: Floats) -> Table:
    T = np.unique(np.concatenate([[0.0], *(table.temperatures for table in tables)]))
    return Table(tuple(T), tuple(weights @ [table(T) for table in tables]))


def product(first: Table, second: Table) -> Table:
    """Where both vary it is quadratic, so each piece is cut into sixteen."""
    T = np.unique(
        [T for table in (first, second) if not table.is_constant for T in table.temperatures] or [0.0]
    )
    if not first.is_constant and not second.is_constant:
        T = np.interp(np.arange(16 * len(T) - 15) / 16, np.arange(len(T)), T)
    return Table(tuple(T), tuple(first(T) * second(T)))


def read_columns(
    given: dict[str, Any],
    over: str,
    read_first: Callable[[Any], float],
    read_value: Callable[[Any], float],
    steps: bool = False,
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Two columns, with the first rising. With `steps`, it may repeat an entry."""
    if set(given) != {over, "value"} or not all(isinstance(v, list) for v in given.values()):
        raise ValueError(
            f"femrad cannot use a table of {list(given)}. Write {{ {over} = [...], value = [...] }}."
        )
    first, values = given[over], given["value"]
    if len(first) != len(values) or len(first) < 2:
        raise ValueError(
            f"the table has {len(first)} {over}s and {len(values)} values. Give two or more pairs."
        )
    first, values = list(map(read_first, first)), list(map(read_value, values))
    if first[0] > first[-1]:
        first, values = first[::-1], values[::-1]
    if len(disorder := np.flatnonzero(np.diff(first) < 0 if steps else np.diff(first) <= 0)):
        unit = {"temperature": "K", "time": "s"}.get(over, "m")
        at = disorder[0] + 1
        remedy = (
            "It cannot jump, so set those rows a little apart"
            if first[at] == first[at - 1]
            else "Sort its rows"
        )
        raise ValueError(f"the table repeats or turns back at {first[at]:g} {unit}. {remedy}.")
    return tuple(first), tuple(values)
