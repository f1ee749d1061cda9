"""Numbers with units, turned into SI. Faults are ValueErrors, which the schema places at their key."""

import math
import re
from dataclasses import dataclass
from typing import Any

from femrad.case.quantities.unit_parser import DimensionError, converted

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_SPAN = 1024.0
"""A column's factor is found over this many of its units. A power of two adds no rounding."""


@dataclass(frozen=True)
class Quantity:
    """What a key measures, in words, with its SI unit and the values that it may take."""

    noun: str
    unit: str
    low: float = -math.inf
    high: float = math.inf
    low_allowed: bool = True

    def read(self, given: Any) -> float:
        if isinstance(given, str):
            value = self._from_text(given)
        elif isinstance(given, int | float) and not isinstance(given, bool):
            value = float(given) if abs(given) < 1e300 else math.inf
        else:
            raise ValueError(f"{_shown(given)} is not {self.noun}. Give {self._example()}.")
        if not abs(value) < 1e30:
            raise ValueError(
                f"{_shown(given)} is not a finite number of usable size. Give {self._example()}."
            )
        if value > self.high:
            limit = f"at most {self.high:g}"
        elif value < self.low or (value == self.low and not self.low_allowed):
            limit = f"{'at least' if self.low_allowed else 'more than'} {self.low:g}"
        else:
            return value
        hint = 'A bare number is in kelvin; write Celsius as "-20 °C"' if self.unit == "K" else "Correct it"
        raise ValueError(
            f"{_shown(given)} is impossible: {self.noun} must be {limit} {self.unit}".strip() + f". {hint}."
        )

    def scale_of(self, unit: str) -> tuple[float, float]:
        """The offset and the factor that turn numbers in a column's unit into SI."""
        if not unit:
            return 0.0, 1.0
        try:
            offset, middle, end = (converted(number, unit, self.unit) for number in (0.0, _SPAN / 2, _SPAN))
        except DimensionError:
            raise ValueError(
                f"{unit!r} is no unit for {self.noun}. Write one such as [{self.unit or '-'}]."
            ) from None
        except ValueError as error:
            raise ValueError(f"{error}{'' if unit.isascii() else ' Save the file as UTF-8.'}") from None
        if not math.isclose(middle, (offset + end) / 2):
            raise ValueError(f"{unit!r} is logarithmic. Give the column in {self.unit}.")
        return offset, (end - offset) / _SPAN

    def allows(self, values: Any) -> Any:
        """For each of an array's values, whether `read` would take it."""
        above = values >= self.low if self.low_allowed else values > self.low
        return above & (values <= self.high) & (abs(values) < 1e30)

    def accepts(self, unit: str) -> bool:
        try:
            self.scale_of(unit)
        except ValueError:
            return False
        return True

    def _from_text(self, text: str) -> float:
        if not (match := _NUMBER_AND_UNIT.fullmatch(text.replace("\N{MINUS SIGN}", "-"))):
            raise ValueError(f"{text!r} does not start with a number. Give {self._example()}.")
        number, unit = float(match[1]), match[2]
        if unit in ("", self.unit):
            return number
        if re.match(r",\d", unit):
            raise ValueError(f"{text!r} has a comma in its number. Use a decimal point, and no separators.")
        try:
            return converted(number, unit, self.unit)
        except DimensionError:
            hint = "a unit such as K, °C or °F" if self.unit == "K" else self._example()
            raise ValueError(f"{text!r} is not {self.noun}. Give {hint}.") from None

    def _example(self) -> str:
        return (
            f'a number in {self.unit}, or one with its unit, such as "2 {self.unit}"'
            if self.unit
            else "a number"
        )


def unit_of(given: Any) -> str:
    """Return the unit that a value is written with, which is empty for a bare number."""
    match = _NUMBER_AND_UNIT.fullmatch(given) if isinstance(given, str) else None
    return match[2] if match else ""


def metres_in(unit: Any) -> float:
    """The length of a mesh's unit."""
    try:
        if isinstance(unit, str):
            return converted(1.0, unit, "m")
    except ValueError:
        pass
    raise ValueError(f'{unit!r} is not a unit of length. Use one such as "m", "mm" or "inch".')


def _shown(given: Any) -> str:
    return "a table" if isinstance(given, dict) else "a list" if isinstance(given, list) else repr(given)[:60]
