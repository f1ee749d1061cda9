"""One finish's properties in each band and in sunlight."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from femrad._arrays import Floats
from femrad.case import CaseDefinition, Table
from femrad.case.quantities.optical import Optical
from femrad.case.quantities.tables import constant, weighted_sum
from femrad.physics import band_fraction, peak_wavelength
from femrad.physics._spectral import band_mean

_TEMPERATURES = np.geomspace(1, 1e4, 121)
"""A curve over wavelength is averaged with Planck's law at these temperatures, in kelvin."""
_ROOM = np.array([300.0])
"""A property on which the view factors depend cannot follow temperature, so it is averaged at this one."""
_HOTTEST_IF_HEATED = 3000.0
_HOTTEST_IN_SUNLIGHT = 500.0
"""A case does not state how hot its sources or the sun will make it, so these bounds in kelvin stand in."""
_BESIDE_STEP = 1e-12
"""A curve is read this share of a wavelength to either side of each point, to find both values of a step."""
_CURVE_EXCESS = 1e-6
"""Two curves may sum to this much over 1, since their values and their steps are rounded."""
_BAND_EXCESS = 1e-9
"""In one band, the absorbed and transmitted shares may sum to this much over 1 by rounding."""
_FLAT = 1e-12
"""A band's mean that varies less than this with temperature is constant, but for rounding."""


@dataclass(frozen=True)
class BandProperties:
    """These describe one finish in one band. `specular` and `transmissivity` are shares of what arrives."""

    emissivity: Table
    specular: float
    transmissivity: float


def band_limits(case: CaseDefinition) -> list[tuple[float, float]]:
    edges = case.settings.radiation.bands
    return list(zip((0.0, *edges), (*edges, np.inf), strict=True))


def properties_by_band(case: CaseDefinition, given: dict[str, tuple[str, Any]]) -> list[BandProperties]:
    """Return a finish's properties in each band, and then in sunlight if the case has a sun.

    `given` maps the keys of the finish to where the case sets them, and to their values.
    """
    limits = band_limits(case)
    sun = case.settings.sun_temperature
    nothing = Optical((constant(0.0),))
    emissivity, transmissivity, specular = (
        given.get(name, ("", nothing))[1] for name in ("emissivity", "transmissivity", "specular")
    )
    if emissivity.curve and transmissivity.curve:
        lengths = np.union1d(emissivity.curve[0], transmissivity.curve[0])
        lengths = np.concatenate([lengths * (1 - _BESIDE_STEP), lengths * (1 + _BESIDE_STEP)])
        sums = np.interp(lengths, *emissivity.curve) + np.interp(lengths, *transmissivity.curve)
        if sums.max() > 1 + _CURVE_EXCESS:
            raise case.error(
                f"{given['emissivity'][0]} and {given['transmissivity'][0]}",
                f"the curves sum to {sums.max():.4g} at {1e6 * lengths[sums.argmax()]:.4g} um, which is more "
                "than 1. Lower one.",
            )
    # View factors depend on the transmissivity, which is therefore weighted at one temperature. An emissivity
    # beside it must be too, or the two could sum to more than 1.
    T = _ROOM if transmissivity.curve else _TEMPERATURES
    if "specular" in given:  # the largest emissivity limits the specular reflection
        T = T[: np.searchsorted(T, _hottest(case)) + 1]
    columns = [
        _in_bands(emissivity, limits, T),
        _in_bands(transmissivity, limits, _ROOM),
        _in_bands(specular, limits, _ROOM),
    ]
    names = [("emissivity", "transmissivity")] * len(limits)
    if sun is not None:
        names.append(("solar_absorptivity", "solar_transmissivity"))
        for column, optical, name in zip(
            columns, (emissivity, transmissivity, specular), (*names[-1], ""), strict=True
        ):
            own = constant(given[name][1]) if name in given else None
            column.append(own or _in_sunlight(optical, column, limits, sun))

    properties = []
    for band, (e, t, s) in enumerate(zip(*columns, strict=True)):
        if (reflected := 1 - max(e.values) - t.values[0]) < -_BAND_EXCESS:
            keys = [
                given.get(own, given.get(usual, ("",)))[0]
                for own, usual in zip(names[band], names[0], strict=True)
            ]
            where = (
                " in sunlight" if band == len(limits) else f" in band {band + 1}" if len(limits) > 1 else ""
            )
            raise case.error(
                " and ".join(keys),
                f"{max(e.values):.4g} absorbed and {t.values[0]:.4g} let through{where} sum to more than 1. "
                + (
                    "Give both solar_absorptivity and solar_transmissivity."
                    if band == len(limits) and not set(names[band]) <= set(given)
                    else "Lower one."
                ),
            )
        properties.append(BandProperties(e, s.values[0] * max(reflected, 0), t.values[0]))
    return properties


def _hottest(case: CaseDefinition) -> float:
    """Estimate a temperature that no surface is likely to exceed."""
    settings = case.settings
    regions = [
        keys
        for table in (settings.bodies, settings.shells, settings.surfaces, settings.gases)
        for keys in table.values()
    ]
    films = [
        getattr(side, "convection", None)
        for keys in regions
        for side in (keys, getattr(keys, "front", None), getattr(keys, "back", None))
    ]
    stated = [
        settings.radiation.ambient,
        *(keys.inlet_temperature for keys in settings.streams.values()),
        *(getattr(each, "temperature", None) for each in (*regions, *films)),
    ]
    heated = bool(settings.controls) or any(
        getattr(keys, name, None) for keys in regions for name in ("power", "power_density", "heat_flux")
    )
    starts = [settings.initial.temperature, *(getattr(keys, "initial_temperature", None) for keys in regions)]
    known = [T for schedule in stated if schedule for T in schedule.values]
    known += [T for T in starts if T and settings.transient]
    return max(
        _HOTTEST_IF_HEATED * heated, _HOTTEST_IN_SUNLIGHT * bool(settings.sun_temperature), 1.0, *known
    )


def _in_bands(optical: Optical, limits: list[tuple[float, float]], T: Floats) -> list[Table]:
    """Return a property's value in each band, as a table over the temperatures T.

    A curve is weighted by Planck's law. The temperature is first raised until the peak of that law lies no
    later than the band's end. A cold surface would otherwise absorb a hot one's short waves as if they all
    lay at the band's very edge.
    """
    if optical.curve is None:
        return list(optical.values if optical.listed else optical.values * len(limits))
    wavelengths, values = map(np.array, optical.curve)
    means = (
        band_mean(wavelengths, values, low, high, np.maximum(T, peak_wavelength(1) / high))
        for low, high in limits
    )
    return [constant(m[0]) if np.ptp(m) < _FLAT else Table(tuple(T), tuple(m)) for m in means]


def _in_sunlight(optical: Optical, bands: list[Table], limits: list[tuple[float, float]], T: float) -> Table:
    if optical.curve is not None:
        return _in_bands(optical, [(0.0, np.inf)], np.array([T]))[0]
    if not optical.listed:
        return bands[0]
    low, high = np.transpose(limits)
    return weighted_sum(bands, band_fraction(low, high, T))
