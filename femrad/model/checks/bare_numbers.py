"""Warnings about values that are valid as they stand, but were probably meant in another unit."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from femrad._wording import dotted
from femrad.case import CaseDefinition, Schedule, Table
from femrad.case.hardware.load_map import LoadMap
from femrad.case.library.materials import BUILT_IN
from femrad.case.quantities.distributions import Distribution
from femrad.case.quantities.units import unit_of
from femrad.errors import listed

_TEMPERATURE_KEYS = (
    "temperature",
    "initial_temperature",
    "ambient",
    "target",
    "inlet_temperature",
    "on_below",
    "off_above",
)
_ROOM = (15.0, 30.0)
"""People give a room's temperature in °C from the first of these numbers to the second."""
_WARMEST_COOLANT = 60.0
"""Cooling water and the air in an enclosure may be this many °C."""
_CRYOGENIC = 120.0
"""Cryogenics is commonly taken to begin below this many kelvin."""
_CRYOGENS = ((1e-9, 10.0), (77.0, 78.0))
"""Numbers in these ranges are those of helium and of nitrogen, and are hardly ever meant as °C."""
_CRYOGENIC_WORDS = re.compile(
    r"cryo|helium|dewar|cold.?(?:head|finger)|liquid.?(?:hydrogen|neon|nitrogen)"
    r"|(?<![a-z])(?:lhe|lh2|ln2)(?![a-z])|(?<!\d)\d\d?[ _]?k(?![a-z])",
    re.IGNORECASE,
)


class _Entry(NamedTuple):
    """One key of a case, with its `value` in SI and as it was `written`."""

    place: tuple[str, ...]
    value: Any
    written: Any


def about_bare_numbers(case: CaseDefinition) -> Iterator[str]:
    entries = list(_entries(case.settings, case.keys))
    doubtful = [(dotted(*entry.place), T) for entry in entries for T in _room_temperatures(entry)[:1]]
    if doubtful and not any(map(_is_cryogenic, entries)):
        T = doubtful[0][1]
        given = listed((f"{key} = {value:g}" for key, value in doubtful), 4)
        yield (
            f'A temperature with no unit is in kelvin: {given}. If Celsius is meant, write "{T:g} °C". '
            f'Writing "{T:g} K" says that kelvin is.'
        )
    for place, _, written in entries:
        if place[0] == "links" and re.fullmatch(r"W\s*/\s*mK", unit_of(written)):
            yield (
                f"{dotted(*place)} is read as watts per millikelvin. If {written!r} is a conductivity, give "
                "the link a material, an area and a length. Otherwise write it in W/K."
            )


def _entries(value: Any, written: Any, *place: str) -> Iterator[_Entry]:
    """Yield the keys that the user gave, and the tables that hold them."""
    if place:
        yield _Entry(place, value, written)
    if isinstance(value, BaseModel | dict) and isinstance(written, dict):
        for name, inner in dict(value).items():
            if name in written:
                yield from _entries(inner, written[name], *place, name)


def _temperatures(entry: _Entry) -> list[tuple[float, bool]]:
    """List the temperatures that a key prescribes, each with whether it is known to be a bare number."""
    place, value, written = entry
    if place[-1] not in _TEMPERATURE_KEYS or not isinstance(value, float | Schedule):
        return []
    values = value.values if isinstance(value, Schedule) else (value,)
    if isinstance(value, Distribution) or callable(written):
        return [(T, False) for T in values]
    column = written.get("value", ()) if isinstance(written, dict) else [written]
    bare = {float(each) for each in column if isinstance(each, int | float | str) and _is_bare(each)}
    return [(T, T in bare) for T in values]


def _is_bare(written: float | str) -> bool:
    return not isinstance(written, str) or bool(re.fullmatch(r"\s*\d+\.?\d*\s*", written))


def _room_temperatures(entry: _Entry) -> list[float]:
    highest = _WARMEST_COOLANT if "convection" in entry.place or entry.place[0] == "streams" else _ROOM[1]
    return [T for T, is_bare in _temperatures(entry) if is_bare and _ROOM[0] <= T <= highest]


def _is_cryogen(T: float) -> bool:
    return any(low <= T < high for low, high in _CRYOGENS)


def _is_cryogenic(entry: _Entry) -> bool:
    """Tell whether a key shows that the case is meant to be far colder than a room."""
    place, value, written = entry
    if place[-1] == "mli" or _CRYOGENIC_WORDS.search(value if place == ("title",) else place[-1]):
        return True
    if isinstance(value, LoadMap):
        return min(map(min, value.temperatures)) < _CRYOGENIC
    if place[-1] == "material" and value in BUILT_IN:
        return BUILT_IN[value].is_cryogenic
    tables = [each for each in (value if isinstance(value, tuple) else [value]) if isinstance(each, Table)]
    return any(_reaches_the_cold(table, written) for table in tables) or any(
        _is_cryogen(T) if is_bare else 0 < T < _CRYOGENIC for T, is_bare in _temperatures(entry)
    )


def _reaches_the_cold(table: Table, written: Any) -> bool:
    """Tell whether a table has cryogenic rows. Bare numbers, such as 20 and 100, may be Celsius too."""
    if table.is_constant or callable(written):
        return False
    rows = written.get("temperature", ()) if isinstance(written, dict) else ()
    is_cooler = min(table.values) < 0
    if rows and all(map(_is_bare, rows)) and not is_cooler:
        return any(0 < T < _ROOM[0] or _is_cryogen(T) for T in table.temperatures)
    return any(0 < T < _CRYOGENIC for T in table.temperatures)
