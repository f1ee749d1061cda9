"""Lists of regions, and values that are given once or for each of them. Faults are ValueErrors."""

from collections.abc import Callable
from typing import Any

from pydantic import ValidationInfo

from femrad.case.quantities.forms import Form, either, listed
from femrad.case.quantities.values import POSITION


def regions(example: str, most: int | None = None) -> Form:
    """A single region needs no list round it."""

    def read(given: Any) -> tuple[str, ...]:
        names = given if isinstance(given, list) else [given]
        if not names or len(names) > (most or len(names)) or any(type(n) not in (str, int) for n in names):
            count = f"up to {most} regions" if most else "regions"
            raise ValueError(f"{repr(given)[:60]} is not a list of {count}. Write it as {example}.")
        return tuple(map(str, names))

    name = {"type": ["string", "integer"]}
    return Form(read, either(name, listed(name, 1, most)))


def one_or_each(form: Form) -> Form:
    def read(given: Any, info: ValidationInfo) -> tuple[Any, ...]:
        return tuple(form.read(each, info) for each in _entries(given, lambda each: True))

    description = f"{form.schema['description']}; or a list, with one for each region"
    return Form(read, either(form.schema, listed(form.schema, 1), description=description), form.quantity)


def _entries(given: Any, is_entry: Callable[[Any], bool]) -> list[Any]:
    return given if isinstance(given, list) and given and all(map(is_entry, given)) else [given]


def _directions(given: Any) -> tuple[tuple[float, ...], ...]:
    directions = []
    for each in _entries(given, lambda each: isinstance(each, list)):
        try:
            directions.append(POSITION.read(each))
        except ValueError:
            raise ValueError(
                f"{repr(each)[:60]} is not a direction. Give [x, y, z], or [x, y] on a flat mesh."
            ) from None
        if not any(directions[-1]):
            raise ValueError(f"{each} points nowhere. Give the way in which the fluid flows, as in [0, 1].")
    return tuple(directions)


_VECTOR = listed({"type": "number"}, 2, 3)
DIRECTIONS = Form(
    _directions, either(_VECTOR, listed(_VECTOR, 1), description="A vector; or one for each region")
)
