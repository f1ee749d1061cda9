"""A surface's property as a case gives it: one value, one for each band, or a curve over wavelength."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Self

from femrad.case.quantities.tables import Table, read_columns
from femrad.case.quantities.units import Quantity

_WAVELENGTH = Quantity("a wavelength", "m", 0)
_SHORTEST, _LONGEST = 1e-9, 0.05


@dataclass(frozen=True)
class Optical:
    """Either `values`, one for each band if they are `listed`; or a `curve` of wavelengths and values."""

    values: tuple[Table, ...] = ()
    listed: bool = False
    curve: tuple[tuple[float, ...], tuple[float, ...]] | None = None

    @classmethod
    def read(cls, given: Any, quantity: Quantity, over: tuple[str, ...]) -> Self:
        """`over` names what a table of this property may run over."""
        if isinstance(given, dict) and "wavelength" in given and "wavelength" in over:
            return cls(
                curve=read_columns(
                    given, "wavelength", partial(wavelength, zero_allowed=True), quantity.read, steps=True
                )
            )
        entries = given if isinstance(given, list) else [given]
        for entry in entries:
            if isinstance(entry, dict) and "wavelength" in entry and "wavelength" in over:
                raise ValueError(
                    "a curve over wavelength covers all the bands. Give it alone, and not in a list."
                )
            if isinstance(entry, dict) and "temperature" not in over:
                raise ValueError(
                    f"{quantity.noun} cannot be this table, since view factors depend on it. Give a number, "
                    f"{'a curve over wavelength, ' if over else ''}or a list with one for each band."
                )
        return cls(tuple(Table.read(entry, quantity) for entry in entries), isinstance(given, list))


def wavelength(given: Any, zero_allowed: bool = False) -> float:
    try:
        metres = _WAVELENGTH.read(given)
    except ValueError as error:
        raise ValueError(str(error).replace('"2 m"', '"3 um"')) from None
    if not (_SHORTEST <= metres <= _LONGEST or (zero_allowed and metres == 0)):
        raise ValueError(f'{metres:g} m is no wavelength of heat radiation. Give its unit, as in "3 um".')
    return metres


def band_edges(given: Any) -> tuple[float, ...]:
    if not isinstance(given, list):
        raise ValueError(f'{given!r} is not a list of band edges. Write it as ["3 um"], for two bands.')
    edges = tuple(map(wavelength, given))
    if any(low >= high for low, high in pairwise(edges)):
        raise ValueError("the edges do not rise. Sort them from the shortest wavelength, and give each once.")
    if len(edges) > 31:
        raise ValueError(f"{len(edges) + 1} bands are more than the 32 allowed. Merge some.")
    return edges
