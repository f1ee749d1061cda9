"""Figures and names as people read them, in the terminal, the pictures and the report."""

import json
import math
import re
from collections.abc import Sequence
from typing import Self

_BARE = re.compile(r"[A-Za-z0-9_-]+")
_PREFIXES = {-4: "p", -3: "n", -2: "u", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T", 5: "P", 6: "E"}


class Uncertain(float):
    """A figure with the half-width of its `error` band, which `watts` and `kelvin` then show."""

    error: float

    def __new__(cls, value: float, error: float) -> Self:
        figure = super().__new__(cls, value)
        figure.error = error
        return figure

    def __neg__(self) -> "Uncertain":
        return Uncertain(-float(self), self.error)

    def __abs__(self) -> "Uncertain":
        return Uncertain(abs(float(self)), self.error)


def plus_minus(value: float, error: float, finest: int, scale: int = 0) -> str | None:
    """Format "2.04 ± 0.03", in units of 10^scale, with no digit finer than 10^finest.

    The error is rounded up to one digit, or to two if the first is 1 or 2, and the value ends where it does.
    Return None if the error is too small to change the finest digit.
    """
    if not error >= 0.5 * 10.0**finest:
        return None
    place = max(_decade(error / 3), finest)
    steps, decimals = _steps_up(error, place), max(scale - place, 0)
    if steps == 30:
        steps, place, decimals = 3, place + 1, max(decimals - 1, 0)
    shown = (count * 10.0 ** (place - scale) for count in (round(value / 10.0**place), steps))
    return " ± ".join(f"{each:.{decimals}f}" for each in shown)


def error_bar(error: float, unit: str, digits: int = 2, round_up: bool = True) -> str:
    """Format an error that stands alone. Only watts and joules take a prefix."""
    if not error:
        return f"0 {unit}"
    place = _decade(error) + 1 - digits
    rounded = (_steps_up(error, place) if round_up else round(error / 10.0**place)) * 10.0**place
    step = 0 if unit == "K" else _prefix_step(rounded)
    return f"{rounded / 1000**step:g} {_PREFIXES[step]}{unit}"


def significant(value: float, digits: int) -> str:
    """Format a figure with no unit, in at most so many digits."""
    if isinstance(value, Uncertain) and (size := max(abs(value), value.error)):
        decade = _decade(size)
        scale = 0 if -4 <= decade < digits else decade
        if text := plus_minus(value, value.error, decade + 1 - digits, scale):
            return f"({text})e{scale:+03d}" if scale else text
    return f"{value:.{digits}g}"


def _decade(value: float) -> int:
    return math.floor(math.log10(value) + 1e-9)


def _steps_up(error: float, place: int) -> int:
    return math.ceil(error / 10.0**place - 1e-9)


def _prefix_step(size: float) -> int:
    return min(max(_decade(size) // 3, min(_PREFIXES)), max(_PREFIXES))


def watts(value: float, unit: str = "W", digits: int = 4) -> str:
    """With a prefix, since one model may hold both microwatts and kilowatts."""
    if isinstance(value, Uncertain) and (size := max(abs(value), value.error)):
        step = _prefix_step(size)
        if text := plus_minus(value, value.error, _decade(size) + 1 - digits, 3 * step):
            return f"{text} {_PREFIXES[step]}{unit}"
    rounded = float(f"{value:.{digits}g}")
    if not rounded:
        return f"0 {unit}"
    step = _prefix_step(abs(rounded))
    return f"{rounded / 1000**step:#.{digits}g}".rstrip(".") + f" {_PREFIXES[step]}{unit}"


def length(metres: float, round_up: bool = False) -> str:
    """Format a gap in millimetres. If it is rounded up, then by a twentieth or more, to allow for error."""
    if not round_up or not metres:
        return f"{1e3 * metres:.3g} mm"
    step = 10 ** (math.floor(math.log10(1.05e3 * metres)) - 1)
    return f"{math.ceil(1.05e3 * metres / step - 1e-6) * step:.3g} mm"


def area(square_metres: float) -> str:
    return f"{square_metres:.4g} m^2" if square_metres >= 0.01 else f"{1e6 * square_metres:.4g} mm^2"


def position(point: Sequence[float], bounds: Sequence[Sequence[float]]) -> str:
    """Format a point as a case writes it, to about a hundred-thousandth of the model within `bounds`."""
    size = max(high - low for low, high in zip(*bounds, strict=True))
    decimals = 4 - math.floor(math.log10(size)) if 0 < size < math.inf else 6
    return f"[{', '.join(f'{round(x, decimals) + 0.0:.12g}' for x in point)}]"


def duration(seconds: float) -> str:
    return f"{seconds:.6g} s" + (f" ({seconds / 3600:.4g} h)" if seconds >= 3600 else "")


def kelvin(T: float) -> str:
    """Two decimals, or four figures for what is colder than 10 K."""
    if isinstance(T, Uncertain) and (text := plus_minus(T, T.error, min(_decade(abs(T) or 1) - 3, -2))):
        return text
    return f"{T:.2f}" if abs(T) >= 10 else f"{T:#.4g}"


def printable(text: str) -> str:
    """With control codes spelt out."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda code: repr(code[0])[1:-1], text)


def without_figures(message: str) -> str:
    """What stays of a warning that comes again, with other figures."""
    return " ".join(word for word in message.split() if not word[0].isdigit())


def shortened(name: str, most: int = 32) -> str:
    """For one line of a picture."""
    name = printable(name).replace("\n", " ")
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}"


def dotted(*parts: str | int) -> str:
    """A key as TOML writes it."""
    return ".".join(str(p) if _BARE.fullmatch(str(p)) else quoted(str(p)) for p in parts)


def quoted(text: str) -> str:
    """A string as TOML writes it."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def orbit_in_words(orbit: dict[str, float]) -> str:
    """Describe a summary's `orbit`."""
    period, dark = orbit["period"], orbit["eclipse_fraction"]
    eclipse = f"{duration(dark * period)} of it in eclipse" if dark else "with no eclipse"
    return f"Orbit: {duration(period)}, {eclipse}."
