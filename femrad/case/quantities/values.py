"""How each form of value in a case is read. Faults are ValueErrors, which the schema places at their key."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from pydantic import ValidationInfo

from femrad.case.library import species
from femrad.case.library.coatings import COATINGS, known_coating
from femrad.case.quantities.distributions import Distribution
from femrad.case.quantities.forms import Form, either, listed, measured
from femrad.case.quantities.optical import Optical, band_edges
from femrad.case.quantities.planes import read_planes
from femrad.case.quantities.schedules import Schedule
from femrad.case.quantities.table_files import columns_in
from femrad.case.quantities.tables import Table
from femrad.case.quantities.units import Quantity, metres_in, unit_of

Value = TypeVar("Value")

_MOST_OUTPUTS = 100_000
_CONDUCTIVITY = Quantity("a conductivity", "W/(m K)", 0, low_allowed=False)


def positive(noun: str, unit: str) -> Quantity:
    return Quantity(noun, unit, 0, low_allowed=False)


def number(quantity: Quantity) -> Form:
    return Form(quantity.read, measured(quantity), quantity)


def over_temperature(quantity: Quantity) -> Form:
    return Form(_tabled(Table.read, quantity, "temperature"), measured(quantity, "temperature"), quantity)


def over_time(quantity: Quantity, field: bool = False) -> Form:
    return Form(_tabled(Schedule.read, quantity, "time", field=field), measured(quantity, "time"), quantity)


def over_either(quantity: Quantity, field: bool = False) -> Form:
    def read(given: Any, quantity: Quantity) -> Table | Schedule:
        timed = isinstance(given, Schedule) or (isinstance(given, dict) and "time" in given)
        return (Schedule if timed else Table).read(given, quantity)

    overs = "temperature", "time"
    return Form(_tabled(read, quantity, *overs, field=field), measured(quantity, *overs), quantity)


def optical(noun: str, *over: str) -> Form:
    one = measured(quantity := Quantity(noun, "", 0, 1), *over)
    schema = either(
        one, listed(one, 1), description=f"{one['description']}; or a list, with one for each band"
    )
    return Form(_tabled(partial(Optical.read, over=over), quantity, *over), schema, quantity)


def _conductivities(given: Any, info: ValidationInfo) -> tuple[Table, ...]:
    if isinstance(given, list) and len(given) not in (2, 3):
        raise ValueError(
            f"a list has a conductivity for each axis, but this has {len(given)}. Give [x, y, z]."
        )
    read = _tabled(Table.read, _CONDUCTIVITY, "temperature")
    return cast(
        "tuple[Table, ...]", tuple(read(e, info) for e in (given if isinstance(given, list) else [given]))
    )


def _tabled(
    read: Callable[[Any, Quantity], Value], quantity: Quantity, *overs: str, field: bool = False
) -> Callable[[Any, ValidationInfo], Value | Distribution]:
    """`read`, once any file or function has become a table. The context of a validation is its Files."""

    def is_file(entry: Any) -> bool:
        return bool(overs) and isinstance(entry, dict) and "file" in entry

    def validate(given: Any, info: ValidationInfo) -> Value | Distribution:
        if field and Distribution.is_one(given):
            return Distribution.read(given, quantity)
        entries, files = given if isinstance(given, list) else [given], info.context
        entries = [files.made(e, quantity, overs) if files and overs and callable(e) else e for e in entries]
        written = [columns_in(e, files, quantity, overs) if files and is_file(e) else e for e in entries]
        try:
            return read(written if isinstance(given, list) else written[0], quantity)
        except ValueError as error:
            names = "".join(f"{entry['file']}: " for entry in entries if is_file(entry))
            raise ValueError(f"{names}{error}") from None

    return validate


def _layer_density(given: Any) -> float:
    """In layers per metre. Catalogues give it per centimetre, so a bare number would be misread."""
    if not isinstance(given, str) or not re.search(r"[A-Za-z]\S*\s*$", given):
        raise ValueError(f'{given!r} has no unit. Give the layers per length, as in "20 1/cm".')
    return positive("a density of layers", "1/m").read(
        re.sub(r"\s*(?:layers)?(?<!\s1)/", " 1/", given, count=1)
    )


def _temperature_difference(given: Any) -> float:
    quantity = Quantity("a tolerance", "K", 1e-9)
    difference = quantity.read(given)
    if quantity.scale_of(unit_of(given))[0]:
        raise ValueError(f"{given!r} is a temperature, not a difference. Give it in K.")
    return difference


def _altitude(given: Any) -> float:
    if (metres := Quantity("an altitude", "m").read(given)) <= 0:
        raise ValueError(
            f"{given!r} puts the orbit inside the planet, or on its ground. Give the height above the "
            'surface, as in "408 km".'
        )
    return metres


def _beta(given: Any) -> float:
    """In degrees, which are the field's unit for it, and not SI."""
    if isinstance(given, str):
        given = re.sub(r"\s*(°|deg|degrees?)\s*$", "", given)
    try:
        return Quantity("an angle", "", -90, 90).read(given)
    except ValueError:
        raise ValueError(f"{given!r} is no beta angle. Give a number of degrees, from -90 to 90.") from None


def _outputs(given: Any) -> int | tuple[float, ...]:
    if isinstance(given, list) and len(given) <= _MOST_OUTPUTS:
        return tuple(sorted(set(map(Quantity("a time", "s", 0).read, given))))
    if type(given) is not int or not 1 <= given <= _MOST_OUTPUTS:
        raise ValueError(f"give a count from 1 to {_MOST_OUTPUTS:,}, or a list of at most that many times.")
    return given


def _two_regions(given: Any) -> tuple[str, str]:
    if not isinstance(given, list) or len(given) != 2 or not all(type(name) in (str, int) for name in given):
        raise ValueError(f'{given!r} is not two regions. Write it as ["plate", "flange"].')
    return str(given[0]), str(given[1])


def _coordinate(given: Any) -> float:
    if isinstance(given, str):
        raise ValueError(f"{given!r} is not a coordinate. Give a plain number, in the mesh's own unit.")
    return Quantity("a coordinate", "").read(given)


def _position(given: Any) -> tuple[float, ...]:
    if not isinstance(given, list) or len(given) not in (2, 3):
        raise ValueError(f"{given!r} is not a position. Give [x, y, z], or [x, y] on a flat mesh.")
    return tuple(map(_coordinate, given))


def _interval(given: Any) -> tuple[float, float]:
    ends = [_coordinate(end) for end in (given if isinstance(given, list) else [given, given])]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError(f"{given!r} is not a range. Give one value, or [low, high].")
    return ends[0], ends[1]


def _unit_of_length(given: Any) -> str:
    metres_in(given)
    return str(given)


def _files(given: Any) -> tuple[str, ...]:
    names = given if isinstance(given, list) else [given]
    if not all(isinstance(name, str) and "\0" not in name for name in names):
        raise ValueError(f"{given!r} is not allowed here. Give a file's name in quotes, or a list of them.")
    return tuple(names)


_NUMBER, _TEXT, _K = {"type": "number"}, {"type": "string"}, measured(_CONDUCTIVITY, "temperature")
FILES = Form(_files, either(_TEXT, listed(_TEXT, 1), description="The mesh, relative to this file"))
UNIT = Form(_unit_of_length, {**_TEXT, "examples": ["m", "mm", "inch"]})
COATING = Form(known_coating, {"enum": list(COATINGS)})
SPECIES = Form(species.known_species, {"enum": list(species.SPECIES)})
CONDUCTIVITIES = Form(
    _conductivities,
    either(_K, listed(_K, 2, 3), description=f"{_K['description']}; or one for each axis"),
    _CONDUCTIVITY,
)
LAYER_DENSITY = Form(_layer_density, {**_TEXT, "examples": ["20 1/cm"]})
DIFFERENCE = Form(_temperature_difference, measured(positive("a difference in temperature", "K")))
_ALTITUDE = positive("an altitude", "m")
ALTITUDE = Form(_altitude, measured(_ALTITUDE), _ALTITUDE)
BETA = Form(
    _beta,
    either({**_NUMBER, "minimum": -90, "maximum": 90}, _TEXT, description="In degrees, towards r x v"),
)
OUTPUTS = Form(
    _outputs, either({"type": "integer", "minimum": 1}, listed(measured(Quantity("a time", "s", 0))))
)
PAIR = Form(_two_regions, listed({"type": ["string", "integer"]}, 2, 2))
POSITION = Form(_position, {**listed(_NUMBER, 2, 3), "description": "In the mesh's own coordinates and unit"})
INTERVAL = Form(_interval, either(_NUMBER, listed(_NUMBER, 2, 2)))
_OBLIQUE = {
    "type": "object",
    "properties": {"point": POSITION.schema, "normal": listed(_NUMBER, 2, 3)},
    "required": ["point", "normal"],
    "additionalProperties": False,
}
PLANES = Form(
    lambda given: read_planes(given, _position), {**listed(either(_TEXT, _OBLIQUE)), "examples": [["x = 0"]]}
)
BAND_EDGES = Form(band_edges, listed(measured(positive("a wavelength", "m"))))
