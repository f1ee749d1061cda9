"""What each face does to radiation, in each band and in sunlight."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints, Mask, number_rows
from femrad.case import Case, Table, schema
from femrad.case.optical import Optical
from femrad.case.tables import constant, weighted_sum
from femrad.model.regions import Region
from femrad.model.sites import BACK, EDGE, FRONT, GAS, Sites
from femrad.physics import band_fraction, peak_wavelength
from femrad.physics._spectral import band_mean

KEYS = tuple(schema.Finish.model_fields)
_CLEAR = ("transmissivity", "solar_transmissivity")
_TEMPERATURES = np.geomspace(1, 1e4, 121)
"""At which a curve over wavelength is averaged."""
_ROOM = np.array([300.0])


@dataclass(frozen=True)
class Shading:
    """One finish in one band. `specular` and `clear` are shares of what arrives."""

    emissivity: Table
    specular: float
    clear: float


@dataclass(frozen=True)
class Finishes:
    """Facet f has the shading `shadings[kind[f]][b]` in band b. With a sun, its band comes last.

    Faces that were `given` no emissivity have 0. `tables` are the case's tables over temperature: a key, the
    table, and the facets that it covers.
    """

    kind: Ints
    shadings: list[list[Shading]]
    given: Mask
    tables: list[tuple[str, Table, Mask]]

    def largest_emissivity(self, band: int) -> Floats:
        return np.array([max(each[band].emissivity.values) for each in self.shadings])[self.kind]

    def specular(self, band: int) -> Floats:
        return np.array([each[band].specular for each in self.shadings])[self.kind]

    def clear(self, band: int) -> Floats:
        return np.array([each[band].clear for each in self.shadings])[self.kind]


def band_limits(case: Case) -> list[tuple[float, float]]:
    edges = case._settings.radiation.bands
    return list(zip((0.0, *edges), (*edges, np.inf), strict=True))


def build_finishes(case: Case, sites: Sites, regions: list[Region], exposed: Ints) -> Finishes:
    """Of the facets at the `exposed` sites."""
    given: list[tuple[str, Any]] = []
    setters = np.stack([_setters(case, sites, regions, key, given)[exposed] for key in KEYS], axis=1)
    first, kind = number_rows(setters)
    shadings = [
        _shadings(case, {key: given[at] for key, at in zip(KEYS, row, strict=True) if at >= 0})
        for row in setters[first]
    ]
    tables = [
        (key, table, np.any(setters == at, axis=1))
        for at, (key, value) in enumerate(given)
        for table in getattr(value, "values", ())
        if not table.is_constant
    ]
    return Finishes(kind, shadings, setters[:, KEYS.index("emissivity")] >= 0, tables)


def _setters(
    case: Case, sites: Sites, regions: list[Region], name: str, given: list[tuple[str, Any]]
) -> Ints:
    """For each site, where its value of one key stands in `given`, or -1. Surfaces override their bodies."""
    setter, by_surface = np.full(len(sites), -1), np.zeros(len(sites), bool)

    def assign(key: str, value: Any, faces: Ints) -> None:
        if isinstance(value, Optical) and value.listed and len(value.values) != len(band_limits(case)):
            count = len(band_limits(case))
            remedy = (
                "Give one for each"
                if count > 1
                else 'Give one number, or set radiation.bands, as in ["3 um"]'
            )
            raise case._error(
                key,
                f"the list has {len(value.values)} values, for {count} band{'s' * (count > 1)}. {remedy}.",
            )
        if name in _CLEAR and len(faces) and _largest(value) > 0:
            if sites.twin[faces].min() < 0:
                raise case._error(key, "only a shell that is exposed on both sides can be clear. Remove it.")
            faces = np.append(faces, sites.twin[faces])  # light passes a sheet alike both ways
        setter[faces] = len(given)
        given.append((key, value))

    for index, region in enumerate(regions):
        keys, key = region.keys, f"{region.key}.{name}"
        faces = region.sites[sites.exposed[region.sites] & ~np.isin(sites.role[region.sites], (EDGE, GAS))]
        if not isinstance(keys, schema.Finish):
            continue
        if (value := getattr(keys, name)) is not None and region.table == "surfaces":
            if not len(faces):
                raise case._error(
                    key,
                    "none of its faces is exposed: they lie inside, under a shell, or on an edge. Remove it.",
                )
            for other, theirs in (given[at] for at in np.unique(setter[faces[by_surface[faces]]])):
                if theirs != value:
                    other = other.removesuffix(f".{name}")
                    raise case._error(key, f"{other} gives some of the same faces another value. Keep one.")
            by_surface[faces] = True
        if value is not None:
            assign(key, value, faces)
        if isinstance(keys, schema.Shell):
            front, back = getattr(keys.front, name), getattr(keys.back, name)
            both = {own if own is not None else value for own in (front, back)} - {None}
            if name in _CLEAR and len(both) > 1:
                raise case._error(
                    key, "light passes a sheet alike both ways. Give one value for the whole shell."
                )
            for side, own, role in (("front", front, FRONT), ("back", back, BACK)):
                if own is not None:
                    assign(f"{region.key}.{side}.{name}", own, sites.of(index, role))
    return setter


def _largest(value: Optical | float) -> float:
    if not isinstance(value, Optical):
        return value
    return max(value.curve[1]) if value.curve else max(max(table.values) for table in value.values)


def _shadings(case: Case, given: dict[str, tuple[str, Any]]) -> list[Shading]:
    """`given` maps the keys of one finish to where the case sets them, and their values."""
    limits, sun = band_limits(case), case._settings.radiation.sun
    nothing = Optical((constant(0.0),))
    emissivity, clear, specular = (
        given.get(name, ("", nothing))[1] for name in ("emissivity", "transmissivity", "specular")
    )
    # View factors depend on the transmissivity, which is therefore weighted at one temperature. An emissivity
    # beside it must be too, or the two could sum to more than 1.
    T = _ROOM if clear.curve else _TEMPERATURES
    columns = [
        _in_bands(emissivity, limits, T),
        _in_bands(clear, limits, _ROOM),
        _in_bands(specular, limits, _ROOM),
    ]
    names = [("emissivity", "transmissivity")] * len(limits)
    if sun is not None:
        names.append(("solar_absorptivity", "solar_transmissivity"))
        for column, optical, name in zip(
            columns, (emissivity, clear, specular), (*names[-1], ""), strict=True
        ):
            own = constant(given[name][1]) if name in given else None
            column.append(own or _in_sunlight(optical, column, limits, sun.temperature))

    shadings = []
    for band, (e, t, s) in enumerate(zip(*columns, strict=True)):
        if (reflected := 1 - max(e.values) - t.values[0]) < -1e-9:
            keys = [
                given.get(own, given.get(usual, ("",)))[0]
                for own, usual in zip(names[band], names[0], strict=True)
            ]
            where = (
                " in sunlight" if band == len(limits) else f" in band {band + 1}" if len(limits) > 1 else ""
            )
            raise case._error(
                " and ".join(keys),
                f"{max(e.values):.4g} absorbed and {t.values[0]:.4g} let through{where} sum to more than 1. "
                + (
                    "Give both solar_absorptivity and solar_transmissivity."
                    if band == len(limits)
                    else "Lower one."
                ),
            )
        shadings.append(Shading(e, s.values[0] * max(reflected, 0), t.values[0]))
    return shadings


def _in_bands(optical: Optical, limits: list[tuple[float, float]], T: Floats) -> list[Table]:
    """A curve is weighted by Planck's law at T, raised until its peak lies no later than the band's end.

    A cold surface would otherwise absorb a hot one's short waves as if they all lay at the band's very edge.
    """
    if optical.curve is None:
        return list(optical.values if optical.listed else optical.values * len(limits))
    wavelengths, values = map(np.array, optical.curve)
    means = (
        band_mean(wavelengths, values, low, high, np.maximum(T, peak_wavelength(1) / high))
        for low, high in limits
    )
    return [constant(m[0]) if np.ptp(m) < 1e-12 else Table(tuple(T), tuple(m)) for m in means]


def _in_sunlight(optical: Optical, bands: list[Table], limits: list[tuple[float, float]], T: float) -> Table:
    if optical.curve is not None:
        return _in_bands(optical, [(0.0, np.inf)], np.array([T]))[0]
    if not optical.listed:
        return bands[0]
    low, high = np.transpose(limits)
    return weighted_sum(bands, band_fraction(low, high, T))
