"""The species of residual gas, and their laws in free-molecular flow."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from femrad._arrays import Floats
from femrad.case.quantities.tables import Table, constant
from femrad.errors import suggestion

GAS_CONSTANT = 8.314462618
"""In J/(mol K)."""
_ROOM = 300.0
_COLDEST = 1.0
"""A wall at 0 K is an idealisation, so the gas counts as at least this warm for its mean free path."""
_VISCOSITY_EXPONENT = 0.7
"""Viscosity rises as this power of the temperature, closely enough for a Knudsen number."""


class Frost(NamedTuple):
    """The triple point in K and Pa, and the heat of sublimation in J/mol."""

    temperature: float
    pressure: float
    heat: float

    def vapour_pressure(self, T: float) -> float:
        """Follow Clausius and Clapeyron's law down from the triple point."""
        return self.pressure * math.exp(self.heat / GAS_CONSTANT * (1 / self.temperature - 1 / max(T, 1e-3)))


@dataclass(frozen=True)
class Species:
    """In SI. `gamma` is the ratio of specific heats, and `viscosity` that at 300 K, by Perry's Handbook.

    `accommodation` is the default on an engineering surface. If it was not measured with this gas, `guess`
    says what it is instead.
    """

    molar_mass: float
    gamma: float
    viscosity: float
    accommodation: Table
    frost: Frost | None = None
    guess: str = ""

    def conductance(self, gauge_temperature: float) -> float:
        """Return Kennard's constant: the W/(m^2 K) for each pascal at the gauge, with full accommodation.

        p / sqrt(2 pi M R T) moles meet each square metre in a second, and each carries (c_v + R / 2) T.
        """
        moles = 1 / math.sqrt(2 * math.pi * self.molar_mass * GAS_CONSTANT * gauge_temperature)
        return moles * GAS_CONSTANT * (1 / (self.gamma - 1) + 1 / 2)

    def mean_free_path(self, T: Floats, pressure: float, gauge_temperature: float) -> Floats:
        """Return (mu / p) sqrt(pi R T / 2 M) for gas at T, whose p is the gauge's times sqrt(T / Tg)."""
        viscosity = self.viscosity * (np.maximum(T, _COLDEST) / _ROOM) ** _VISCOSITY_EXPONENT
        return (
            viscosity
            / pressure
            * math.sqrt(math.pi * GAS_CONSTANT * gauge_temperature / (2 * self.molar_mass))
        )

    def excess(self, knudsen: float) -> float:
        """Estimate by what share the free-molecular heat between fully accommodating plates is too high.

        That is its ratio to the continuum's heat, by Sherman's interpolation and Eucken's conductivity.
        """
        return (self.gamma + 1) / (9 * self.gamma - 5) / knudsen


_OF_HELIUM = Table((20.0, 90.0, 195.0, 273.0, 369.0), (0.7, 0.413, 0.423, 0.360, 0.343))
"""On gas-covered nickel (Raines, Phys. Rev. 56, 691), and at 20 K on silicon (arXiv 2402.11977)."""
_OF_NITROGEN, _OF_ARGON = constant(0.85), constant(0.95)
"""On most metals at room temperature (Trott and others, Sandia, 2010)."""
_SOLID_NITROGEN = Frost(63.15, 12.5e3, 6.9e3)

SPECIES = {
    "helium": Species(4.0026e-3, 5 / 3, 19.9e-6, _OF_HELIUM),
    "hydrogen": Species(2.016e-3, 7 / 5, 8.96e-6, _OF_HELIUM, Frost(13.96, 7.4e3, 0.9e3), "that of helium"),
    "nitrogen": Species(28.014e-3, 7 / 5, 17.8e-6, _OF_NITROGEN, _SOLID_NITROGEN),
    "air": Species(28.965e-3, 7 / 5, 18.5e-6, _OF_NITROGEN, _SOLID_NITROGEN),
    "argon": Species(39.948e-3, 5 / 3, 22.8e-6, _OF_ARGON, Frost(83.81, 68.9e3, 7.8e3)),
    "water": Species(
        18.015e-3, 4 / 3, 9.86e-6, constant(1.0), Frost(273.16, 611.7, 51.1e3), "its upper bound, 1"
    ),
}
_FORMULAS = {"he": "helium", "h2": "hydrogen", "n2": "nitrogen", "ar": "argon", "h2o": "water"}


def known_species(given: Any) -> str:
    if isinstance(given, str) and given in SPECIES:
        return given
    meant = _FORMULAS.get(str(given).casefold(), str(given))
    raise ValueError(f"{repr(given)[:60]} is no species that femrad knows. {suggestion(meant, SPECIES)}")
