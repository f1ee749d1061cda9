"""The quantity that a column's heading names, which must be the one that the column is used as."""

import re
from typing import NamedTuple

from femrad.case.quantities.units import Quantity


class _Named(NamedTuple):
    """A quantity, its SI unit, and the words for it. It also `serves` as the quantities with those nouns."""

    noun: str
    unit: str
    words: str
    serves: tuple[str, ...] = ()


_LAST = r"\b(?= (?:\S{1,3}|torr|mbar)$|$)"
"""An everyday word names the quantity only at the end of a heading, or before a symbol or a unit."""
_PER_AREA = ("a film coefficient", "a contact conductance")
_QUANTITIES = (
    _Named("an emissivity", "", r"emissi\w+|émissi\w+|emisi\w+|emittance"),
    _Named("a reflectance", "", r"r[eé]fl(?:e[ckx]t?(?:an|ivi|ion|ed)\w*|ect|ess\w+)?\b|riflett\w+|albedo"),
    _Named("a transmissivity", "", r"tran?smi[st]\w+|trans\b"),
    _Named("a solar absorptivity", "", r"solar absorpt\w+"),
    # By Kirchhoff's law, the two are equal at each wavelength.
    _Named("an absorptivity", "", r"absorpt\w+", ("an emissivity",)),
    _Named("an absorbance", "", r"absorbance|optical density|extinction"),
    _Named("a radiance", "W/(m^2 sr)", r"radiance|brdf"),
    _Named("a refractive index", "", r"refracti\w+"),
    _Named("an electrical property", "ohm", r"electric(?:al)? (?:conductivity|resistivity|conductance)"),
    _Named("a conductivity integral", "W/m", r"conductivity integral|integra\w+ (?:thermal )?conductivity"),
    _Named("a conductivity", "W/(m K)", r"conductivi\w+|wärmeleit\w+"),
    _Named("a conductance", "W/K", r"conductance", _PER_AREA),
    _Named("a film coefficient", "W/(m^2 K)", r"(?:film|transfer|convecti\w+) coeff\w*|htc\b", _PER_AREA),
    _Named("a resistance", "K/W", r"resist(?:ance|ivity)|impedance"),
    _Named("a diffusivity", "m^2/s", r"diffusivit\w+|temperaturleit\w+"),
    _Named("an expansion", "1/K", r"expansion|contraction|cte\b"),
    _Named(
        "a heat capacity per mole or per volume",
        "J/K",
        r"(?:molar|volumetric) (?:heat capacity|specific heat)",
    ),
    _Named("a specific heat", "J/(kg K)", r"specific heat|heat capacity|wärmekapazität|c ?p\b"),
    _Named("an entropy", "J/(kg K)", r"entropy"),
    _Named("an enthalpy", "J/kg", r"enthalp\w+"),
    _Named("a heat flux", "W/m^2", r"flux(?: density)?|irradiance"),
    _Named("a power density", "W/m^3", r"(?:power|heat|source|watt) density", ("a heat flux",)),
    _Named("a power", "W", rf"(?:power|leistung){_LAST}"),
    _Named("a volume flow", "m^3/s", r"volum\w+ flow"),
    _Named("a mass flow", "kg/s", r"mass flow"),
    _Named("a density", "kg/m^3", rf"(?:density|dichte){_LAST}"),
    _Named("a difference in temperature", "K", r"temp\w* (?:rise|difference|drop)|(?:delta|δ) ?t\b"),
    _Named("a temperature", "K", rf"temp(?:[eé]ratur[ea]?)?{_LAST}"),
    _Named("a time", "s", rf"(?:time|zeit){_LAST}"),
    _Named("a wavenumber", "1/m", r"wave ?number|wellenzahl"),
    _Named("a wavelength", "m", r"wave ?length|wellenlänge"),
    _Named("a length", "m", rf"(?:thickness|depth|distance|position|radius){_LAST}"),
    _Named("a frequency", "Hz", rf"frequency{_LAST}"),
    _Named("an angle", "rad", rf"angle{_LAST}"),
    _Named("an energy", "J", rf"energy{_LAST}"),
    _Named("a pressure", "Pa", rf"pressure{_LAST}"),
    _Named("a voltage", "V", rf"voltage{_LAST}"),
    _Named("a current", "A", rf"current{_LAST}"),
    _Named("a modulus", "Pa", r"modulus"),
    _Named("a strength", "Pa", r"(?:yield|tensile) (?:strength|stress)"),
    _Named("a viscosity", "Pa s", r"viscosity"),
)
_WORDS = re.compile("|".join(rf"\b({each.words})" for each in _QUANTITIES))
_OPTICAL_SYMBOLS = {
    "r": "reflectance",
    "rho": "reflectance",
    "\N{GREEK SMALL LETTER RHO}": "reflectance",
    "t": "transmittance",
    "tau": "transmittance",
    "τ": "transmittance",
    "abs": "absorbance",
    "eps": "emissivity",
    "epsilon": "emissivity",
    "ε": "emissivity",
}
"""Spectrometers head their columns with these."""
_MATERIAL_SYMBOLS = {"k": "conductivity", "rho": "density", "\N{GREEK SMALL LETTER RHO}": "density"}
"""Tables of materials do so with these. Above any other quantity, a letter may mean anything."""
_MATERIAL_UNITS = ("W/(m K)", "J/(kg K)", "kg/m^3")
_QUALIFIER = re.compile(r" (?:at|vs|versus|over|against|of|for|from|with|in)\b.*")
_COMPLEMENT = re.compile(r"\s*1(?:00)?\s*[-\N{MINUS SIGN}]\s*[^\W\d]")
_MULTIPLIER = re.compile(
    r"(?:[*/·\N{MULTIPLICATION SIGN}]|(?<![^\W\d_]{2})x)\s*\(?1(?:0|e[-+]?\d)|\b10\s*(?:\^|\*\*|[⁻²³⁴-⁹])"
    r"|^1(?:0*|e\d)\s*[*/·\N{MULTIPLICATION SIGN}]|^(?:log(?:10)?|ln|lg)(?![^\W_])(?! ?time\b)",
    re.IGNORECASE,
)
_REMEDIES = {
    ("a reflectance", "an emissivity"): "An opaque surface's emissivity is 1 minus its reflectance, so "
    "tabulate that",
    ("an absorbance", "a transmissivity"): "The transmissivity is 10 to the power of minus the absorbance, "
    "so tabulate that",
}


def check_heading(heading: str, unit: str, quantity: Quantity) -> None:
    """Raise ValueError if a column with this heading and unit holds something other than the quantity."""
    name = heading.replace(unit, "") if len(unit) > 1 else heading
    if _MULTIPLIER.search(name):
        raise ValueError(
            f"the heading {heading[:60]!r} has a factor or a function in it, which femrad does not undo. "
            f"Tabulate the plain values, with their unit as in [{quantity.unit or '-'}]."
        )
    if _COMPLEMENT.match(name):  # 1 - reflectance is no reflectance
        return
    # Without its brackets first, since they may hold a remark. But they may also be all that there is.
    named = _named_in(re.sub(r"\(.*\)|\[.*\]", " ", name), quantity) or _named_in(heading, quantity)
    alike = [each for each in named if each.unit == quantity.unit or quantity.noun in each.serves]
    # A unit with the right dimension outweighs a loose word, as in "Conductivity [W/K]" for a link.
    if not (deciding := alike if unit and quantity.unit else alike or named):
        return
    last = deciding[-1]  # in "high-emissivity paint's reflectance", the last noun is the subject
    if quantity.noun not in (last.noun, *last.serves):
        remedy = _REMEDIES.get((last.noun, quantity.noun), "Use the right column")
        raise ValueError(
            f"the heading {heading[:60]!r} names {last.noun}, but this column must hold {quantity.noun}. "
            f"{remedy}; or correct the heading, if it is wrong."
        )


def _named_in(name: str, quantity: Quantity) -> list[_Named]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    words = _QUALIFIER.sub("", " ".join(re.findall(r"[^\W_]+", spaced)).casefold())
    if not quantity.unit:
        symbol = words.removesuffix(" percent")
        words = _OPTICAL_SYMBOLS.get(symbol, words)
    elif quantity.unit in _MATERIAL_UNITS:
        words = _MATERIAL_SYMBOLS.get(words, words)
    return [_QUANTITIES[(match.lastindex or 1) - 1] for match in _WORDS.finditer(words)]
