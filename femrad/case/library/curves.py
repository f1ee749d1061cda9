"""The forms of published curves. Each is sampled into a table, so that none is read outside its range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from femrad._arrays import Floats
from femrad.case.quantities.tables import Table

_ROWS = 800
"""Straight lines between this many rows keep within 1e-4 of every fit."""
_LAW_ROWS = 100
"""So many do as well for gamma T + beta T^3."""
_DEBYE_LIMIT = 10.0
"""Up to this many kelvin, the lattice of the metals here stores heat as T^3."""

Law: TypeAlias = Callable[[Floats], Floats]


@dataclass(frozen=True)
class SourcedCurve:
    """A property from `low` to `high` kelvin. `table` is a function, since few cases need the rows."""

    table: Callable[[], Table]
    low: float
    high: float
    source: str


def _table(T: Floats, values: Floats) -> Table:
    return Table(tuple(T.tolist()), tuple(values.tolist()))


def fitted(law: Law, low: float, high: float, source: str) -> SourcedCurve:
    def table() -> Table:
        T = np.geomspace(low, high, _ROWS)
        return _table(T, law(T))

    return SourcedCurve(table, low, high, source)


def tabulated(rows: dict[float, float], source: str) -> SourcedCurve:
    return SourcedCurve(lambda: _table(*np.array(list(rows.items()), float).T), min(rows), max(rows), source)


def in_logarithms(*coefficients: float) -> Law:
    """log10 y = sum of c_n (log10 T)^n."""
    return lambda T: 10 ** polyval(np.log10(T), coefficients)


def in_square_roots(a: float, *rest: float) -> Law:
    """log10 y = (a + c T^0.5 + e T + ...) / (1 + b T^0.5 + d T + ...)."""
    return lambda T: 10 ** (polyval(T**0.5, (a, *rest[1::2])) / polyval(T**0.5, (1, *rest[::2])))


def shomate(a: float, b: float, c: float, d: float, e: float) -> Law:
    """The molar heat capacity a + b t + c t^2 + d t^3 + e / t^2, where t is T / 1000 K."""
    return lambda T: polyval(T / 1000, (a, b, c, d)) + e / (T / 1000) ** 2


def in_pieces(laws: Sequence[Law], borders: Sequence[float]) -> Law:
    """Each law holds up to its border, and the last beyond."""

    def law(T: Floats) -> Floats:
        piece = np.searchsorted(borders, T)
        return np.piecewise(T, [piece == number for number in range(len(laws))], list(laws))

    return law


def with_linear_conductivity(curve: SourcedCurve, low: float) -> SourcedCurve:
    """Extend a normal metal's conductivity down to `low`, in proportion to T.

    That is the law of Wiedemann and Franz, once impurities alone scatter the electrons.
    """

    def table() -> Table:
        above = curve.table()
        return Table((low, *above.temperatures), (above.values[0] * low / curve.low, *above.values))

    source = f"{curve.source}; below {curve.low:g} K, in proportion to T"
    return replace(curve, table=table, low=low, source=source)


def with_cubic_heat(
    curve: SourcedCurve, low: float, gamma: float | None = None, origin: str = ""
) -> SourcedCurve:
    """Extend a normal metal's specific heat down to `low`, as gamma T + beta T^3.

    The electrons' gamma is that of the curve's cold end, unless it is given. The lattice's beta makes the
    law meet the curve.
    """

    def table() -> Table:
        above = curve.table()
        cold = np.linspace(curve.low, _DEBYE_LIMIT, _LAW_ROWS)
        electronic = gamma or polyfit(cold**2, above(cold) / cold, 1)[0]
        lattice = (above.values[0] - electronic * curve.low) / curve.low**3
        T = np.geomspace(low, curve.low, _LAW_ROWS, endpoint=False)
        return _table(
            np.append(T, above.temperatures), np.append(electronic * T + lattice * T**3, above.values)
        )

    with_gamma = f", with the gamma of {origin}" if origin else ""
    source = f"{curve.source}; below {curve.low:g} K, gamma T + beta T^3{with_gamma}"
    return replace(curve, table=table, low=low, source=source)
