"""Python functions in place of tables."""

import inspect
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.case.quantities.schedules import Schedule
from femrad.case.quantities.units import Quantity
from femrad.errors import InputError

_NAMES = {"temperature": ("T", "temp", "temperature"), "time": ("t", "time"), "wavelength": ("wavelength",)}
_RANGES = {"temperature": (1e-3, 2e4, 300.0), "wavelength": (1e-8, 1e-2, 1e-5)}
"""Where a function is sampled, and a value that its table should include."""
_SPACING, _ACCURACY, _MOST_ROUNDS, _MOST_ROWS = 1e-3, 1e-6, 24, 200_000


@dataclass(frozen=True)
class Signal(Schedule):
    """A function of time. Its `values` are only that at the start."""

    function: Callable[[float], Any]
    quantity: Quantity

    @property
    def is_open(self) -> bool:
        return True

    def at(self, time: float) -> float:
        value = self.function(float(time))
        try:
            return self.quantity.read(value.item() if isinstance(value, np.ndarray | np.generic) else value)
        except ValueError as error:
            name = getattr(self.function, "__name__", "given")
            raise InputError(f"the function {name}, at {time:.6g} s: {error}") from None

    def jumps(self) -> list[float]:
        return []

    def corners(self) -> list[float]:
        return []


def stand_in(function: Callable[..., Any], quantity: Quantity, overs: tuple[str, ...]) -> Any:
    """A Signal for a function of time. Any other is sampled into a table, so that the case cannot change."""
    if (over := _argument(function, overs)) != "time":
        x, values = _sampled(function, quantity, *_RANGES[over])
        return {over: x.tolist(), "value": values.tolist()}
    try:
        start = Signal((), (), function, quantity).at(0.0)
    except InputError as error:
        raise ValueError(str(error)) from None
    return Signal((0.0, np.inf), (start, start), function, quantity)


def _argument(function: Callable[..., Any], overs: tuple[str, ...]) -> str:
    name = ""
    with suppress(TypeError, ValueError):  # some built-in functions have no signature
        name = next(iter(inspect.signature(function).parameters), "")
    if named := [over for over in overs if name in _NAMES[over]]:
        return named[0]
    if len(overs) > 1 and "time" in overs:
        raise ValueError("the function could be of temperature or of time. Name its argument T or t.")
    if len(name) > 1 and any(name in names for names in _NAMES.values()):
        raise ValueError(f"this key cannot be a function of {name}. Give one of {' or '.join(overs)}.")
    return overs[0]


def _sampled(
    function: Callable[..., Any], quantity: Quantity, low: float, high: float, usual: float
) -> tuple[Floats, Floats]:
    """Over the range in which it gives possible values, with more rows wherever it bends."""
    x: Floats = np.geomspace(low, high, int(np.log(high / low) / _SPACING))
    y, trouble = _values(function, quantity, x)
    open_ends: Ints = np.arange(len(x) - 1)
    for _ in range(_MOST_ROUNDS):
        middles = (x[open_ends] + x[open_ends + 1]) / 2
        found, (left, right) = _values(function, quantity, middles)[0], (y[open_ends], y[open_ends + 1])
        bent = np.abs(found - (left + right) / 2) > _ACCURACY * np.maximum(np.abs(left), np.abs(right))
        bent |= np.isnan(left) != np.isnan(right)
        if not bent.any() or len(x) + bent.sum() > _MOST_ROWS:
            break
        x, y = (np.insert(old, open_ends[bent] + 1, new[bent]) for old, new in ((x, middles), (y, found)))
        open_ends = (np.searchsorted(x, middles[bent])[:, None] - np.arange(2)[::-1]).ravel()
    runs = np.flatnonzero(np.diff(~np.isnan(y), prepend=False, append=False)).reshape(-1, 2)
    if not len(runs := runs[runs[:, 1] - runs[:, 0] > 1]):
        raise ValueError(
            f"the function never gives {quantity.noun} that is possible{trouble}. It takes and gives SI."
        )
    first, last = max(runs.tolist(), key=lambda run: (x[run[0]] <= usual <= x[run[1] - 1], run[1] - run[0]))
    x, y = x[first:last], y[first:last]
    slopes = np.diff(y) / np.diff(x)
    kept = np.concatenate([[True], np.abs(np.diff(slopes)) > 1e-9 * np.abs(slopes[1:]), [True]])
    return x[kept], y[kept]


def _values(function: Callable[..., Any], quantity: Quantity, x: Floats) -> tuple[Floats, str]:
    """NaN where it raises, or gives what is impossible; and what it raised."""
    trouble, y = "", np.full(len(x), np.nan)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            y[:] = function(x.copy())
        except Exception:  # it may take only one number at a time, or only those in its range
            for at, value in enumerate(x.tolist()):
                try:
                    y[at] = function(value)
                except Exception as error:
                    trouble = f" ({type(error).__name__}: {error})"[:120]
    return np.where(quantity.allows(y), y, np.nan), trouble
