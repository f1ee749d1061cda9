"""How each form of value in a case is read. Faults are ValueErrors, which the schema places at their key."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pydantic import PlainValidator, ValidationInfo

from femrad.case.optical import Optical
from femrad.case.schedules import Schedule
from femrad.case.table_files import columns_in
from femrad.case.tables import Table
from femrad.case.units import Quantity, metres_in

Value = TypeVar("Value")

_PLANE = re.compile(r"\s*([xyz])\s*=\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*", re.IGNORECASE)
_MOST_OUTPUTS = 100_000


def positive(noun: str, unit: str) -> Quantity:
    return Quantity(noun, unit, 0, low_allowed=False)


def number(quantity: Quantity) -> PlainValidator:
    return PlainValidator(quantity.read)


def over_temperature(quantity: Quantity) -> PlainValidator:
    return PlainValidator(_tabled(Table.read, quantity, "temperature"))


def over_time(quantity: Quantity) -> PlainValidator:
    return PlainValidator(_tabled(Schedule.read, quantity, "time"))


def over_either(quantity: Quantity) -> PlainValidator:
    def read(given: Any, quantity: Quantity) -> Table | Schedule:
        return (Schedule if isinstance(given, dict) and "time" in given else Table).read(given, quantity)

    return PlainValidator(_tabled(read, quantity, "temperature", "time"))


def optical(noun: str, *over: str) -> PlainValidator:
    return PlainValidator(_tabled(partial(Optical.read, over=over), Quantity(noun, "", 0, 1), *over))


def conductivities(given: Any, info: ValidationInfo) -> tuple[Table, ...]:
    if isinstance(given, list) and len(given) not in (2, 3):
        raise ValueError(
            f"a list has a conductivity for each axis, but this has {len(given)}. Give [x, y, z]."
        )
    read = _tabled(Table.read, positive("a conductivity", "W/(m K)"), "temperature")
    return tuple(read(entry, info) for entry in (given if isinstance(given, list) else [given]))


def _tabled(
    read: Callable[[Any, Quantity], Value], quantity: Quantity, *overs: str
) -> Callable[[Any, ValidationInfo], Value]:
    """`read`, once any table in a file has been written out. The context of a validation is its Files."""

    def is_file(entry: Any) -> bool:
        return bool(overs) and isinstance(entry, dict) and "file" in entry

    def validate(given: Any, info: ValidationInfo) -> Value:
        entries, files = given if isinstance(given, list) else [given], info.context
        written = [columns_in(e, files, quantity, overs) if files and is_file(e) else e for e in entries]
        try:
            return read(written if isinstance(given, list) else written[0], quantity)
        except ValueError as error:
            names = "".join(f"{entry['file']}: " for entry in entries if is_file(entry))
            raise ValueError(f"{names}{error}") from None

    return validate


def layer_density(given: Any) -> float:
    """In layers per metre. Catalogues give it per centimetre, so a bare number would be misread."""
    if not isinstance(given, str) or not re.search(r"[A-Za-z]\S*\s*$", given):
        raise ValueError(f'{given!r} has no unit. Give the layers per length, as in "20 1/cm".')
    return positive("a density of layers", "1/m").read(
        re.sub(r"\s*(?:layers)?(?<!\s1)/", " 1/", given, count=1)
    )


def temperature_difference(given: Any) -> float:
    if isinstance(given, str) and re.search(r"[CF℃]\s*$|celsius|fahrenheit", given):
        raise ValueError(f"{given!r} is a temperature, not a difference. Give it in K.")
    return Quantity("a tolerance", "K", 1e-9).read(given)


def outputs(given: Any) -> int | tuple[float, ...]:
    if isinstance(given, list) and len(given) <= _MOST_OUTPUTS:
        return tuple(sorted(set(map(Quantity("a time", "s", 0).read, given))))
    if type(given) is not int or not 1 <= given <= _MOST_OUTPUTS:
        raise ValueError(f"give a count from 1 to {_MOST_OUTPUTS:,}, or a list of at most that many times.")
    return given


def two_regions(given: Any) -> tuple[str, str]:
    if not isinstance(given, list) or len(given) != 2 or not all(type(name) in (str, int) for name in given):
        raise ValueError(f'{given!r} is not two regions. Write it as ["plate", "flange"].')
    return str(given[0]), str(given[1])


def _coordinate(given: Any) -> float:
    if isinstance(given, str):
        raise ValueError(f"{given!r} is not a coordinate. Give a plain number, in the mesh's own unit.")
    return Quantity("a coordinate", "").read(given)


def position(given: Any) -> tuple[float, ...]:
    if not isinstance(given, list) or len(given) not in (2, 3):
        raise ValueError(f"{given!r} is not a position. Give [x, y, z], or [x, y] on a flat mesh.")
    return tuple(map(_coordinate, given))


def interval(given: Any) -> tuple[float, float]:
    ends = [_coordinate(end) for end in (given if isinstance(given, list) else [given, given])]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError(f"{given!r} is not a range. Give one value, or [low, high].")
    return ends[0], ends[1]


def planes(given: Any) -> tuple[tuple[int, float], ...]:
    """Each as its axis and its coordinate."""
    if not isinstance(given, list):
        raise ValueError(f'{given!r} is not a list of planes. Write it as ["x = 0"].')
    found = []
    for text in given:
        match = _PLANE.fullmatch(text) if isinstance(text, str) else None
        if match is None or not math.isfinite(float(match[2])):
            raise ValueError(
                f'{text!r} is not a plane. Write it as "x = 0": x, y or z, and a plain number in the '
                "mesh's own unit."
            )
        found.append(("xyz".index(match[1].lower()), float(match[2])))
    return tuple(dict.fromkeys(found))


def unit_of_length(given: Any) -> str:
    metres_in(given)
    return str(given)
