"""Warnings about an orbit's keys."""

from collections.abc import Iterator

import numpy as np

from femrad.case.quantities.units import unit_of
from femrad.model.model import Model
from femrad.viewfactors import OUTSIDE

_GRAVITATION = 6.6743e-11
_DENSITIES = 100.0, 2e4
"""In kg/m^3. Comets, planets and stars like the sun all lie between these."""
_EARTH_DENSITY, _LIKE_THE_EARTH = 5513.0, 0.02
"""The radii that people use for the Earth all keep its density within this share."""
_LOWEST = 0.01
"""A bare altitude below this share of the planet's radius was probably meant in kilometres."""
_PLANET = ("planet_radius", "gravitational_parameter")


def about_orbit(model: Model) -> Iterator[str]:
    case = model.domain.case
    if (keys := case.settings.orbit) is None:
        return
    if keys.altitude < _LOWEST * keys.planet_radius and not unit_of(case.keys["orbit"]["altitude"]):
        yield (
            f"An altitude with no unit is in metres: orbit.altitude = {keys.altitude:g}. If kilometres are "
            f'meant, write "{keys.altitude:g} km".'
        )
    density = 3 * keys.gravitational_parameter / (4 * np.pi * _GRAVITATION * keys.planet_radius**3)
    given = [name for name in _PLANET if name in keys.model_fields_set]
    if not _DENSITIES[0] < density < _DENSITIES[1]:
        yield (
            "orbit.planet_radius and orbit.gravitational_parameter give the planet a density of "
            f"{density:.3g} kg/m^3. Bare numbers are in m and m^3/s^2, so write their units, as in "
            '"4903 km^3/s^2".'
        )
    elif len(given) == 1 and abs(density / _EARTH_DENSITY - 1) > _LIKE_THE_EARTH:
        left = _PLANET[1 - _PLANET.index(given[0])]
        yield f"The planet is not the Earth, but orbit.{left} is still the Earth's. Give it too."
    if (transient := case.settings.transient) and transient.periodic:
        for name in sorted({"end", "orbits"} & transient.model_fields_set):
            if name == "end" or transient.orbits not in (None, 1):
                yield f"transient.{name} is not used, since a periodic run lasts one orbit. Remove it."
    setup = model.radiation_setup
    if setup and not any((plan.absorbing & (plan.group == OUTSIDE)).any() for plan in setup.plans):
        yield "No face that absorbs sees the sky, so the orbit heats nothing. Give the outside a finish."
