"""A margin round a value: a share of it, or an amount. Faults are ValueErrors."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from femrad._wording import dotted
from femrad.case.keys import split
from femrad.case.quantities.forms import Form, either
from femrad.case.quantities.units import Quantity, unit_of

_EXAMPLE = 'Give a percentage such as "2 %", or an amount such as "0.1 K".'


@dataclass(frozen=True)
class Margin:
    """`unit` is as it was written. What it must measure is known only once the key is."""

    number: float
    unit: str

    @classmethod
    def read(cls, given: Any) -> "Margin":
        unit = unit_of(given)
        try:
            number = Quantity("a margin", unit, 0, low_allowed=False).read(given)
        except ValueError:
            raise ValueError(f"{repr(given)[:60]} is not a margin above 0. {_EXAMPLE}") from None
        return cls(number, unit)

    @property
    def is_relative(self) -> bool:
        return self.unit in ("%", "percent")

    def of(self, value: float, unit: str) -> float:
        """Return it in SI, for a value of this unit. Degrees Celsius are a difference here."""
        if self.is_relative:
            return abs(value) * self.number / 100
        try:
            return self.number * Quantity("", unit).scale_of(self.unit)[1]
        except ValueError:
            wanted = f"in {unit}" if unit else "a plain number"
            raise ValueError(
                f'its margin is in {self.unit}, but the value is {wanted}. Give it so, or in "%".'
            ) from None


def _margins(given: Any) -> dict[str, Margin]:
    """TOML makes nested tables of a dotted key that has no quotes round it, and so does --set."""
    if not isinstance(given, dict):
        raise ValueError(f'{repr(given)[:60]} is not a table. Write lines such as "probes.sample" = "1 %".')
    margins = {}
    for key, value in _flattened(given):
        try:
            margins[key] = Margin.read(value)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return margins


def _flattened(table: dict[str, Any], *path: str) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        try:
            parts = [*path, name] if path else split(name)
        except ValueError:
            raise ValueError(f"{name!r} is not a dotted key. Write it as shells.shield.emissivity.") from None
        if isinstance(value, dict):
            yield from _flattened(value, *parts)
        else:
            yield dotted(*parts), value


MARGINS = Form(
    _margins,
    {
        "type": "object",
        "additionalProperties": either(
            {"type": "number", "exclusiveMinimum": 0}, {"type": "string"}, {"type": "object"}
        ),
        "description": 'For each dotted key, a percentage such as "2 %", or an amount with its unit',
    },
)
