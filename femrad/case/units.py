"""Numbers with units, turned into SI. Faults are ValueErrors, which the schema places at their key."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_POWER = re.compile(r"(?<=[^\W\d]|\))\s*(?:\^|\*\*)\s*(?:-?\d|\(-?\d\))(?!\s*[\d^.]|\s*\*\*)")
_BARE_POWER = re.compile(r"(?<=[A-Za-z])(-?[1-9])(?![\d.\w])")
COMMON = {
    "K": {"°C": (1.0, 273.15), "degC": (1.0, 273.15), "mK": (1e-3, 0.0)},
    "W": {"kW": (1e3, 0.0), "mW": (1e-3, 0.0), "MW": (1e6, 0.0)},
    "m": {"km": (1e3, 0.0), "cm": (1e-2, 0.0), "mm": (1e-3, 0.0), "um": (1e-6, 0.0)},
    "s": {"min": (60.0, 0.0), "h": (3600.0, 0.0)},
}
"""Factors and offsets that spare most cases the import of pint, which takes longer than a small solve."""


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
        if self.unit == "K":  # above a column of temperatures, these are not coulombs and farads
            unit = re.sub(r"(?i)^(?:deg(?:rees?)?\.?|°|o)?\s*([CF])$", lambda m: f"deg{m[1].upper()}", unit)
            unit = "K" if unit in ("k", "°K") else unit.lower() if len(unit) > 5 and unit.isalpha() else unit
        if unit in ("", self.unit) or (unit in ("-", "1") and not self.unit):
            return 0.0, 1.0
        # In a header, W/mK, W/m-K and W/m.K all mean W/(m K), if that has the right dimension.
        top, _, below = unit.partition("/")
        below = re.sub(r"[-.·*/]|(?<=[m2²])(?=K|°C)|(?<=g)(?=K)", " ", below)
        for spelt in (unit, f"{top}/({below})" if below else unit):
            with suppress(TypeError, ValueError):
                offset = _converted(0.0, spelt, self.unit)
                return offset, (_converted(1024.0, spelt, self.unit) - offset) / 1024
        remedy = f"Write one such as [{self.unit or '-'}]" + ", and save the file as UTF-8" * (
            not unit.isascii()
        )
        raise ValueError(f"{unit!r} is no unit for {self.noun}. {remedy}.")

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
            return _converted(number, unit, self.unit)
        except TypeError:
            hint = "a unit such as K, °C or °F" if self.unit == "K" else self._example()
            if unit.endswith("/mK"):
                hint = f"the unit as {unit.removesuffix('mK')}(m K), since mK is millikelvin"
            raise ValueError(f"{text!r} is not {self.noun}. Give {hint}.") from None

    def _example(self) -> str:
        return (
            f'a number in {self.unit}, or one with its unit, such as "2 {self.unit}"'
            if self.unit
            else "a number"
        )


def metres_in(unit: Any) -> float:
    """The length of a mesh's unit."""
    try:
        if isinstance(unit, str):
            return 1.0 if unit == "m" else _converted(1.0, unit, "m")
    except (TypeError, ValueError):
        pass
    raise ValueError(f'{unit!r} is not a unit of length. Use one such as "m", "mm" or "inch".')


def _shown(given: Any) -> str:
    return "a table" if isinstance(given, dict) else "a list" if isinstance(given, list) else repr(given)[:60]


@cache
def _registry() -> Any:
    import pint  # slow to import, and not needed by a case in plain SI

    return pint.UnitRegistry()


@lru_cache(maxsize=1024)
def _converted(number: float, unit: str, wanted: str) -> float:
    """Raises TypeError if the dimensions differ, and ValueError if the unit means nothing."""
    if unit in COMMON.get(wanted, ()):
        factor, offset = COMMON[wanted][unit]
        return number * factor + offset
    spelt = _BARE_POWER.sub(r"^\1", unit.replace("\N{MASCULINE ORDINAL INDICATOR}", "°").replace("℃", "°C"))
    unknown = ValueError(f"{unit!r} is not a known unit. Write units as in 'kW', 'W/(m^2 K)' or '°C'.")
    # pint would work out arithmetic, however long that took. Only small powers may hold digits.
    if len(spelt) > 60 or re.search(r"[0-9^]|\*\*", _POWER.sub("", spelt).removeprefix("1/")):
        raise unknown
    try:
        parsed = _registry().parse_units(spelt)
    except Exception:  # pint's tokeniser raises many kinds
        raise unknown from None
    return float(_registry().Quantity(number, parsed).to(wanted).magnitude)
