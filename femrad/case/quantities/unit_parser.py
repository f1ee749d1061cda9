"""Units as people and datasheets write them, for keys and for the headings of tables alike.

The same letters can mean two things: mK is a millikelvin, but W/mK is a conductivity, and W/m-K has the
kelvin below the line. So a unit is read in each customary way, the strictest first, and the first reading
with the wanted dimension holds. pint supplies only the sizes and the dimensions of single names.
"""

import re
import unicodedata
from collections import deque
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, TypeAlias

from femrad.errors import FemradError

COMMON = {
    "K": {"°C": (1.0, 273.15), "degC": (1.0, 273.15), "mK": (1e-3, 0.0)},
    "W": {"kW": (1e3, 0.0), "mW": (1e-3, 0.0), "MW": (1e6, 0.0)},
    "m": {"km": (1e3, 0.0), "cm": (1e-2, 0.0), "mm": (1e-3, 0.0), "um": (1e-6, 0.0)},
    "m^2": {"cm^2": (1e-4, 0.0), "mm^2": (1e-6, 0.0)},
    "1/m": {"1/cm": (1e2, 0.0), "1/mm": (1e3, 0.0)},
    "s": {"min": (60.0, 0.0), "h": (3600.0, 0.0)},
}
"""Factors and offsets that spare most cases the import of pint, which takes longer than a small solve."""
_PLAIN = ("K", "W")
"""The units of most columns. Neither can be read as another of the `COMMON` quantities."""

_LONGEST = 80
"""No unit has more characters than this, so a longer text is refused before it costs any work."""
_RATIOS = {"percent": 1e-2, "pct": 1e-2, "permille": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
_RATIOS |= {"%": 1e-2, "‰": 1e-3} | dict.fromkeys(("-", "1", "fraction", "dimensionless", "unitless"), 1.0)
"""These are the only pure numbers that are units, and only alone, for a quantity that has no dimension."""

_SCALES = {
    "kelvin": r"k|kelvins?",
    "degree_Celsius": r"c|celsius|centigrade",
    "degree_Fahrenheit": r"f|fahrenheit",
    "degree_Rankine": r"r|rankine",
}
_DEGREE = r"°|deg(?:rees?|s)?"
_SYNONYMS = {
    # To pint, a mil is an angle.
    "mil": "thou",
    "mils": "thou",
    "Mil": "thou",
    "Min": "min",
    "%": "percent",
    "‰": "permille",
    "w": "W",
    "KW": "kW",
    "kw": "kW",
    "KJ": "kJ",
    "Kg": "kg",
    "gm": "g",
    "lbm": "lb",
    "KPa": "kPa",
    "mBar": "mbar",
    "bara": "bar",
    "psia": "psi",
    "btu": "Btu",
}
# A heading may be all in capitals. As they stand, these are unknown, or are units that no key takes.
_CAPITALS = "M MM CM UM NM IN FT KG G LB S SEC MIN H HR BAR ATM PSI"
_SYNONYMS |= {word: word.lower() for word in _CAPITALS.split()}
_UNCLEAR = {
    "gr": "grams or grains. Write g or grain",
    **dict.fromkeys(("ton", "tons"), "2000 lb or 1000 kg. Write short_ton or tonne"),
    **dict.fromkeys(("MBtu", "MBTU", "mBtu", "mBTU"), "a thousand Btu or a million. Write kBtu"),
}
_SYMBOL = re.compile(
    rf"[kmMμ][WJ]|k?cal|Btu|BTU|min|[kcm]m|[CM]M|[kK]g|KG|lb|in|ft|hr|(?:{_DEGREE}|o)?[KCF]|[WwJgmhskRM]"
)
"""The symbols that datasheets run together, as in W/mK and J/kgK. Where two would match, the longer does."""
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}\N{SUPERSCRIPT ZERO}", "°")
)
_SIGNS = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{HYPHEN}\N{EN DASH}", "-")
    | dict.fromkeys("·•\N{DOT OPERATOR}\N{BULLET OPERATOR}\N{MULTIPLICATION SIGN}", "*")
    | dict.fromkeys("\N{FRACTION SLASH}\N{DIVISION SLASH}", "/")
    | {"[": "(", "]": ")"}
)
_NAME = r"(?:[^\W\d]|[°%‰])+"
_PHRASES = (
    (rf"(?i)({_DEGREE}|\bo)[\s.-]+({'|'.join(_SCALES.values())})(?![^\W\d])", r"\1\2"),
    (r"\b(mm|cm|in)\s+Hg\b", r"\1Hg"),
    (r'^["\N{RIGHT DOUBLE QUOTATION MARK}]$', "inch"),
    (r"(?:^|\s)per\s", "/"),
    (r"\sx\s", "*"),
    (rf"\b(?:square\s+|sq[\s.]+)({_NAME})", r"\1^2"),
    (rf"\b(?:cubic\s+|cu[\s.]+)({_NAME})", r"\1^3"),
    (r"\s+squared\b", "^2"),
    (r"\s+cubed\b", "^3"),
    (r"^1?\s*/", "1/"),
)
_MICRON = re.compile(r"(?i)microns?(?:\s*(?:of\s+)?(?:Hg|mercury))?")
"""On a vacuum gauge, a micron is one of mercury."""
_TOKEN = re.compile(
    r"(?P<power>\s*(?:\^|\*\*)\s*(?:[-+]?\d|\([-+]?\d\))|(?<=[^\s\d])-?[1-9])(?!\d|\.\d)"
    rf"|\s*(?P<word>{_NAME}|^1(?=/)|[/()])"
    r"|\s*[-.*](?![-.*])"
)

Factors: TypeAlias = list[tuple[str, int]]
"""A product of names, each with its power."""


class DimensionError(ValueError):
    """The unit is known, but it measures something else."""


class _UnreadableError(Exception):
    """The text is no unit, at least in this reading."""


def converted(number: float, unit: str, wanted: str) -> float:
    """Express a number of some unit in the wanted one. Raise ValueError if that cannot be done."""
    if unit == wanted:
        return number
    if unit in COMMON.get(wanted, ()):
        factor, offset = COMMON[wanted][unit]
        return number * factor + offset
    if not wanted and unit.lower() in _RATIOS:
        return number * _RATIOS[unit.lower()]
    if wanted in COMMON and unit in _PLAIN:
        raise DimensionError(f"{unit!r} has another dimension than {wanted}.")
    return float(_registry().Quantity(number, _parsed(unit, wanted)).to(wanted).magnitude)


def base_powers(unit: str) -> dict[str, int]:
    """Return the powers of kg, m, s and K in one of femrad's own SI units."""
    symbols = {"[mass]": "kg", "[length]": "m", "[time]": "s", "[temperature]": "K"}
    dimensions = _registry().parse_units(unit).dimensionality
    return {symbols[name]: int(power) for name, power in dimensions.items()}


@cache
def _registry() -> Any:
    try:
        import pint  # slow to import, and not needed by a case in plain SI

        return pint.UnitRegistry()
    except Exception as error:  # a version that does not fit its own dependencies raises many kinds
        raise FemradError(
            f"units cannot be read, because the package pint does not load ({type(error).__name__}: "
            f"{error}). Run: pip install --upgrade pint"
        ) from error


@lru_cache(maxsize=1024)
def _parsed(unit: str, wanted: str) -> Any:
    """Return pint's unit for the first reading that has the wanted dimension."""
    registry = _registry()
    readings = list(_readings("mTorr" if wanted == "Pa" and _MICRON.fullmatch(unit) else unit))
    for factors in readings:
        # Beside other units, pint takes a degree for a difference in temperature.
        parsed = registry.parse_units(" * ".join(f"{name} ** {power}" for name, power in factors))
        if parsed.dimensionality == registry.parse_units(wanted).dimensionality:
            return parsed
    if readings:
        raise DimensionError(f"{unit!r} has another dimension than {wanted or 'a plain number'}.")
    raise ValueError(f"{unit!r} is not a known unit. Write units as in 'kW', 'W/(m^2 K)' or '°C'.")


def _readings(unit: str) -> Iterator[Factors]:
    """Yield each way in which the unit can be meant, the strictest first."""
    for run_together in (False, True):
        for slash_takes in ("factor", "product", "rest"):
            try:
                tokens = deque(_tokens(unit, run_together))
                factors = _quotient(tokens, slash_takes)
                if factors and not tokens:
                    yield factors
                    yield from _per_gradient(factors)
            except _UnreadableError:
                break


def _per_gradient(factors: Factors) -> Iterator[Factors]:
    """Read cal/s/cm²/°C/cm as a heat flux per °C/cm, which puts its last length above the line."""
    powers = [power for _, power in factors]
    if -2 in powers and any(name in _SCALES and power == -1 for name, power in factors):
        for at, (name, power) in enumerate(factors):
            if power == -1 and _registry().get_dimensionality(name) == "[length]":
                yield [*factors[:at], (name, 1), *factors[at + 1 :]]


def _tokens(unit: str, run_together: bool) -> Iterator[str | int]:
    """Yield pint's names, powers, slashes and brackets. Signs of multiplication are left out."""
    text = unicodedata.normalize("NFKC", unit.translate(_LOOKALIKES)).translate(_SIGNS).strip()
    if len(text) > _LONGEST or text.startswith(("-", ".", "*")):
        raise _UnreadableError
    for phrase, meaning in _PHRASES:
        text = re.sub(phrase, meaning, text)
    if text in ("R", "r"):  # alone, this is more often a label than a degree Rankine
        raise _UnreadableError
    at = 0
    while at < len(text):
        if (token := _TOKEN.match(text, at)) is None:
            raise _UnreadableError
        at = token.end()
        if token["power"]:
            yield int(token["power"].strip().lstrip("^*").strip(" ()"))
        elif token["word"] in ("1", "/", "(", ")"):
            yield token["word"]
        elif token["word"]:
            yield from _names(token["word"], run_together)


def _names(word: str, run_together: bool) -> list[str]:
    """Return pint's name for a word, or the names of the symbols that it is made of."""
    symbols = _SYMBOL.findall(word)
    is_compound = "".join(symbols) == word and len(symbols) > 1
    if not (is_compound and run_together) and (name := _name(word)):
        return [name]
    if is_compound:
        return [name for symbol in symbols for name in _names(symbol, False)]
    raise _UnreadableError


def _name(word: str) -> str | None:
    """Return pint's name for a word, if it has one. Refuse a word that would bring a pure number with it."""
    for scale, spellings in _SCALES.items():
        if re.fullmatch(rf"(?:(?:{_DEGREE})_?|o)?(?:{spellings})", word, re.IGNORECASE):
            return scale
    if re.fullmatch(_DEGREE, word, re.IGNORECASE):
        raise ValueError(f"{word!r} does not say which degrees are meant. Write K, °C or °F.")
    if word in _UNCLEAR:
        raise ValueError(f"{word!r} may mean {_UNCLEAR[word]}.")
    registry = _registry()
    plain = _SYNONYMS.get(word, word).replace("Torr", "torr")
    # A name that is spelt out may start with a capital, as in Watts. A symbol's case is its meaning.
    is_spelt_out = len(plain) > len("MPa") and not re.match("M[A-Z]", plain)
    for spelt in (plain, plain.lower()) if is_spelt_out else (plain,):
        try:
            name = str(registry.get_name(spelt))
            roots = registry.get_root_units(name)[1]
        except Exception:  # pint raises many kinds, as for a prefix on a degree Celsius
            continue
        if roots.dimensionless or "radian" in str(roots) or "count" in str(roots):
            raise ValueError(
                f"{word!r} is an angle or a pure number, which would scale the value. Leave it out."
            )
        return name
    return None


def _quotient(tokens: deque[str | int], slash_takes: str) -> Factors:
    """Consume the tokens up to a closing bracket.

    A slash divides by the next "factor", by the "product" up to the next slash, or by all the "rest".
    """
    factors: Factors = []
    sign = 1
    if tokens and tokens[0] == "1":
        tokens.popleft()
    elif not tokens or tokens[0] in ("/", ")"):
        raise _UnreadableError
    while tokens and tokens[0] != ")":
        if tokens[0] == "/":
            tokens.popleft()
            sign = -1
            if slash_takes == "rest":
                return factors + [(name, -power) for name, power in _quotient(tokens, slash_takes)]
        factors += [(name, sign * power) for name, power in _factor(tokens, slash_takes)]
        if slash_takes == "factor":
            sign = 1
    return factors


def _factor(tokens: deque[str | int], slash_takes: str) -> Factors:
    """Consume one name or one pair of brackets, and its power."""
    token = tokens.popleft() if tokens else None
    if token == "(":
        factors = _quotient(tokens, slash_takes)
        if not tokens:
            raise _UnreadableError
        tokens.popleft()
    elif isinstance(token, str) and token not in ("/", ")"):
        factors = [(token, 1)]
    else:
        raise _UnreadableError
    if tokens and isinstance(outer := tokens[0], int):
        tokens.popleft()
        return [(name, power * outer) for name, power in factors]
    return factors
