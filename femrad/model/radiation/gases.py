"""Gases, each filling one enclosure as a well-stirred zone."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints
from femrad._wording import dotted
from femrad.case import CaseDefinition, Table, schema
from femrad.case.quantities.tables import constant
from femrad.errors import CaseError
from femrad.model.radiation.geometry import RadiationGeometry
from femrad.physics import mean_beam_length
from femrad.physics._gas import ATMOSPHERE
from femrad.radiosity.gas import TEMPERATURES, TRANSMITTANCES, gray_gas_weights
from femrad.viewfactors import OUTSIDE
from femrad.viewfactors.enclosures.volumes import IN_SOLID, ON_WALL, enclosure_at, volume_within
from femrad.viewfactors.tracing.scene import BURIED

_FRACTION_EXCESS = 1e-9
"""Mole fractions may sum to this much over 1 by rounding."""
_MISPLACED = {
    OUTSIDE: (
        "lies in the open, beyond a plane of symmetry, or in a cavity that leaks. Move it into a closed "
        "cavity"
    ),
    IN_SOLID: "lies in a solid. Move it into the cavity that the gas fills",
    ON_WALL: "lies on a wall. Move it into the cavity that the gas fills",
}


@dataclass(frozen=True)
class Gas:
    """A gas is a weighted sum of gray gases.

    Each has a transmittance over the mean beam `length`, and a weight that depends on temperature.
    """

    key: str
    keys: schema.GasKeys
    enclosure: int
    length: float
    transmittances: Floats
    weights: list[Table]

    @property
    def is_gray(self) -> bool:
        return len(self.weights) == 1

    @property
    def pressure(self) -> float:
        return self.keys.pressure or ATMOSPHERE

    def emissivity(self, T: float) -> float:
        return float((1 - self.transmittances) @ [weight(np.array(T)) for weight in self.weights])


def check_gas_keys(case: CaseDefinition) -> None:
    for name, keys in case.settings.gases.items():
        key = dotted("gases", name)
        if (keys.temperature is None) == (keys.power is None):
            raise case.error(
                key, "a gas is held at a temperature, or finds its own from a power. Give one of them."
            )
        if (keys.emissivity is None) == (keys.h2o is None and keys.co2 is None):
            raise case.error(key, "give either an emissivity, or the mole fractions h2o and co2.")
        if keys.emissivity is not None and keys.pressure is not None:
            raise case.error(f"{key}.pressure", "it acts only with h2o and co2. Remove it.")
        if (keys.h2o or 0) + (keys.co2 or 0) > 1 + _FRACTION_EXCESS:
            raise case.error(key, "h2o and co2 sum to more than 1. Give mole fractions.")


def enclosure_holding(
    geometry: RadiationGeometry, key: str, at: tuple[float, ...], if_open: type[CaseError] = CaseError
) -> int:
    """Return the closed enclosure round the position that the case gives at `key`, or raise an error."""
    domain = geometry.domain
    point = domain.position(key, at)
    is_beyond_axis = domain.space.geometry == "axisymmetric" and point[0] < 0
    enclosure = OUTSIDE if is_beyond_axis else enclosure_at(geometry.survey, point)
    if enclosure in _MISPLACED:
        kind = if_open if enclosure == OUTSIDE else CaseError
        raise domain.case.error(key, f"{list(at)} {_MISPLACED[enclosure]}.", kind)
    return enclosure


def place_gases(geometry: RadiationGeometry) -> list[Gas]:
    domain = geometry.domain
    survey = geometry.survey
    gases = list[Gas]()
    for name, keys in domain.case.settings.gases.items():
        key = dotted("gases", name)
        error = domain.case.error
        enclosure = enclosure_holding(geometry, f"{key}.at", keys.at)
        if other := next((gas.key for gas in gases if gas.enclosure == enclosure), None):
            raise error(
                f"{key}.at", f"{other} fills the same enclosure. Keep one, or part them with a shell."
            )
        members = np.flatnonzero(survey.enclosure == enclosure)
        if (volume := volume_within(geometry.facets, members)) is None:
            raise error(
                key,
                "between facing planes of symmetry on every axis, its volume is unknown. Mesh a wall in "
                f"place of one plane in {domain.case.settings.radiation.planes_key}.",
            )
        if volume <= 0:
            raise error(
                f"{key}.at", "the faces round this point enclose no volume. Look for parts that cross."
            )
        length = float(
            mean_beam_length(volume, survey.areas[members] @ np.mean(survey.hits[members] != BURIED, axis=1))
        )
        if keys.emissivity is not None:
            gases.append(Gas(key, keys, enclosure, length, np.array([1 - keys.emissivity]), [constant(1.0)]))
        else:
            fitted = gray_gas_weights(length, keys.h2o or 0, keys.co2 or 0, keys.pressure or ATMOSPHERE)
            weights = [Table(tuple(TEMPERATURES), tuple(row)) for row in fitted]
            gases.append(Gas(key, keys, enclosure, length, TRANSMITTANCES, weights))
    return gases


def gas_of_facets(gases: list[Gas], enclosure: Ints) -> Ints:
    """Return the number of the gas in front of each facet, or -1 if there is none."""
    number = np.full(enclosure.max() + 1, -1)
    number[[gas.enclosure for gas in gases]] = np.arange(len(gases))
    return number[enclosure]
