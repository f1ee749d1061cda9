"""The units of a deck. It states none, so they are judged from its constants and its materials.

A wrong system of units gives wrong watts and metres. It gives the deck's own temperatures all the same, so
long as the Stefan-Boltzmann constant fits.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from femrad.errors import InputError, listed
from femrad.mesh.analysis import Analysis, Curve
from femrad.mesh.lengths import METRES
from femrad.physics import STEFAN_BOLTZMANN


@dataclass(frozen=True)
class System:
    """The sizes of its units of mass, time and energy in SI. `words` names them, and that of power."""

    name: str
    length: str
    mass: float
    time: float
    energy: float
    words: str


_POUND, _BTU, _INCH_POUND = 0.45359237, 1055.05585262, 0.1129848290276167
_METRIC = (
    System("m-kg-J", "m", 1, 1, 1, "m, kg, s, J and W"),
    System("mm-t-mJ", "mm", 1e3, 1, 1e-3, "mm, tonnes, s, mJ and mW"),
    System("mm-kg-J", "mm", 1, 1, 1, "mm, kg, s, J and W"),
    System("mm-g-J", "mm", 1e-3, 1, 1, "mm, g, s, J and W"),
    System("mm-kg-uJ", "mm", 1, 1, 1e-6, "mm, kg, s, uJ and uW"),
    System("m-t-kJ", "m", 1e3, 1, 1e3, "m, tonnes, s, kJ and kW"),
    System("cm-g-J", "cm", 1e-3, 1, 1, "cm, g, s, J and W"),
    System("cm-g-erg", "cm", 1e-3, 1, 1e-7, "cm, g, s, erg and erg/s"),
)
_CUSTOMARY = (
    System("in-lbf", "inch", _INCH_POUND / 0.0254**2, 1, _INCH_POUND, "inches, lbf s^2/in, s and in lbf"),
    System("in-lb-Btu", "inch", _POUND, 1, _BTU, "inches, lb, s, Btu and Btu/s"),
    System("in-lb-Btu-h", "inch", _POUND, 3600, _BTU, "inches, lb, hours, Btu and Btu/h"),
    System("ft-lb-Btu-h", "ft", _POUND, 3600, _BTU, "feet, lb, hours, Btu and Btu/h"),
)
SYSTEMS = (*_METRIC, *_CUSTOMARY)
"""The more usual come first."""


@dataclass(frozen=True)
class Scale:
    """`degree` is in kelvin, and `zero` is the scale's reading at absolute zero."""

    name: str
    degree: float
    zero: float
    words: str

    @property
    def full_name(self) -> str:
        return {"K": "kelvin", "C": "Celsius", "R": "Rankine", "F": "Fahrenheit"}[self.name]


KELVIN, CELSIUS = Scale("K", 1, 0, "kelvin"), Scale("C", 1, -273.15, "°C")
RANKINE, FAHRENHEIT = Scale("R", 5 / 9, 0, "°R"), Scale("F", 5 / 9, -459.67, "°F")
SCALES = (KELVIN, CELSIUS, RANKINE, FAHRENHEIT)

_ROUNDED_ZERO = 1.0
"""Decks give absolute zero as -273 or -460."""
_ROUNDED_SIGMA = 0.01
"""Decks give the Stefan-Boltzmann constant to as few as two figures."""
_OF_SOLIDS = {"density": (10, 25e3), "specific_heat": (50, 15e3), "conductivity": (5e-3, 2e4)}
"""In SI, the table of nearly any solid reaches into these ranges."""
_USUAL_SIZE = (0.01, 10)
"""Most models are between these sizes, in metres."""
_HEADINGS = {
    "MM_TON_S_C": "mm-t-mJ,C",
    "M_KG_S_C": "m-kg-J,C",
    "M_TON_S_C": "m-t-kJ,C",
    "IN_LB_S_F": "in-lbf,F",
}
"""PrePoMax names its system in the heading."""


@dataclass(frozen=True)
class Units:
    """The properties are factors from a deck's numbers to SI. `zero` is the deck's absolute zero."""

    system: System
    scale: Scale
    zero: float

    @property
    def name(self) -> str:
        return f"{self.system.name},{self.scale.name}"

    @property
    def length(self) -> float:
        return METRES[self.system.length]

    @property
    def power(self) -> float:
        return self.system.energy / self.system.time

    @property
    def heat_flux(self) -> float:
        return self.power / self.length**2

    @property
    def power_density(self) -> float:
        return self.power / self.length**3

    @property
    def film_coefficient(self) -> float:
        return self.heat_flux / self.scale.degree

    @property
    def conductivity(self) -> float:
        return self.film_coefficient * self.length

    @property
    def density(self) -> float:
        return self.system.mass / self.length**3

    @property
    def specific_heat(self) -> float:
        return self.system.energy / self.system.mass / self.scale.degree

    @property
    def stefan_boltzmann(self) -> float:
        return self.heat_flux / self.scale.degree**4

    def kelvin(self, temperature: float) -> float:
        return (temperature - self.zero) * self.scale.degree


def units_of(analysis: Analysis, size: float, asked: str | None) -> tuple[Units, str]:
    """Return a deck's units, and a statement of them and their grounds. `size` is the extent of its mesh."""
    system, scale = _named(asked or "")
    stated_system, stated_scale = stated_by(analysis.heading)
    systems = [own] if (own := system or stated_system) else SYSTEMS
    options = [_with_scale(analysis, own, scale, stated_scale) for own in systems]
    units, for_scale = min(options, key=lambda option: _doubts(analysis, option[0], size))
    for_system = "as asked" if system else "from its heading" if stated_system else _grounds(analysis, units)
    statement = (
        f"The deck is taken to be in {units.system.words} ({for_system}), with temperatures in "
        f"{units.scale.words} ({for_scale})."
    )
    if not (system and scale):
        statement += f" If that is wrong, remove the case, and give init another --units than {units.name}."
    return units, statement


def stated_by(heading: str) -> tuple[System | None, Scale | None]:
    stated = re.search(r"Unit system: *(\w+)", heading)
    return _named(_HEADINGS.get(stated[1], "") if stated else "")


def scales_with_zero(zero: float) -> list[Scale]:
    """Return the scales that have about this reading at absolute zero, the more usual first."""
    return [scale for scale in SCALES if abs(scale.zero - zero) < _ROUNDED_ZERO]


def misfits(analysis: Analysis, units: Units) -> Iterator[str]:
    """Say what in the deck speaks against these units."""
    if _radiates(analysis) and not _fits_sigma(analysis, units):
        ratio = (analysis.stefan_boltzmann or 0) * units.stefan_boltzmann / STEFAN_BOLTZMANN
        yield f"Its Stefan-Boltzmann constant is {ratio:.4g} times nature's in these units. Nature's is used."
    if odd := list(_odd_properties(analysis, units)):
        yield f"In these units, few solids are like the deck's: {listed(odd, 4)}. Check them."


def _named(text: str) -> tuple[System | None, Scale | None]:
    """Read the value of --units: a system, a scale, or both."""
    words = [word.strip().removeprefix("°").casefold() for word in text.split(",") if word.strip()]
    system = next((own for own in SYSTEMS if own.name.casefold() in words), None)
    scale = next((own for own in SCALES if own.name.casefold() in words), None)
    if len(words) != (system is not None) + (scale is not None):
        raise InputError(
            f"--units: {text!r} is not known. Give one of {', '.join(own.name for own in SYSTEMS)}; or one "
            "of K, C, R and F; or both, as in mm-t-mJ,C."
        )
    return system, scale


def _with_scale(
    analysis: Analysis, system: System, asked: Scale | None, stated: Scale | None
) -> tuple[Units, str]:
    """Return a system with the scale of temperature that suits it, and the grounds for that."""
    absolute, common = (RANKINE, FAHRENHEIT) if system in _CUSTOMARY else (KELVIN, CELSIUS)
    if asked:
        return Units(system, asked, asked.zero), "as asked"
    if (zero := analysis.absolute_zero) is not None:
        near = (own for own in (absolute, CELSIUS, FAHRENHEIT) if abs(own.zero - zero) < _ROUNDED_ZERO)
        scale = next(near, Scale(absolute.name, absolute.degree, zero, f"{absolute.words} plus {zero:g}"))
        return Units(system, scale, zero), "from its absolute zero"
    if stated:
        return Units(system, stated, stated.zero), "from its heading"
    if _goes_to_zero(analysis):
        return Units(system, common, common.zero), "a guess, since some are 0 or below"
    return Units(system, absolute, 0), "a guess, since it gives no absolute zero"


def _goes_to_zero(analysis: Analysis) -> bool:
    """Nothing is held at absolute zero, though it may radiate to it, and a table may start there."""
    held = [own.value for own in analysis.conditions if own.kind == "temperature"]
    fluids = [own.sink for own in analysis.conditions if own.kind == "convection" and own.sink]
    starts = [own.initial_temperature for own in analysis.sections if own.initial_temperature is not None]
    temperatures = [*starts, *(value for curve in (*held, *fluids) for value in curve.y)]
    return min(temperatures, default=1) <= 0 or any(min(curve.x) < 0 for *_, curve in _properties(analysis))


def _doubts(analysis: Analysis, units: Units, size: float) -> tuple[int, ...]:
    """Count what speaks against some units, the weightiest first."""
    misfit = not _fits_sigma(analysis, units)
    return (
        (units.scale.degree == 1) != (units.system in _METRIC),
        misfit and _radiates(analysis),
        len(list(_odd_properties(analysis, units))),
        misfit,
        # Size alone tells only between the two usual systems.
        not (_USUAL_SIZE[0] <= size * units.length < _USUAL_SIZE[1] and units.system in SYSTEMS[:2]),
    )


def _grounds(analysis: Analysis, units: Units) -> str:
    if analysis.stefan_boltzmann is not None and _fits_sigma(analysis, units):
        return "from its Stefan-Boltzmann constant"
    has_density = any(key == "density" for _, key, _ in _properties(analysis))
    if has_density and not any(_odd_properties(analysis, units)):
        return "from its materials"
    return "a guess"


def _radiates(analysis: Analysis) -> bool:
    return any(condition.kind == "radiation" for condition in analysis.conditions)


def _fits_sigma(analysis: Analysis, units: Units) -> bool:
    sigma = analysis.stefan_boltzmann
    return sigma is None or math.isclose(
        sigma * units.stefan_boltzmann, STEFAN_BOLTZMANN, rel_tol=_ROUNDED_SIGMA
    )


def _properties(analysis: Analysis) -> Iterator[tuple[str, str, Curve]]:
    """Yield the name of each material that is in use, with each of its keys and curves."""
    used = {section.material for section in analysis.sections}
    for name, own in analysis.materials.items():
        curves = [("conductivity", axis) for axis in own.conductivity]
        curves += [(key, curve) for key in ("density", "specific_heat") if (curve := getattr(own, key))]
        yield from ((name, key, curve) for key, curve in curves if name in used)


def _odd_properties(analysis: Analysis, units: Units) -> Iterator[str]:
    for name, key, curve in _properties(analysis):
        low, high = _OF_SOLIDS[key]
        values = [value * getattr(units, key) for value in curve.y]
        if max(values) < low or min(values) > high:
            yield f"{name} has a {key.replace('_', ' ')} of {max(values):.3g} in SI"
