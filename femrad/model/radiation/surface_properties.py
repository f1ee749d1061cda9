"""Which finish each face has."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints, Mask, number_rows
from femrad.case import CaseDefinition, Table, schema
from femrad.case.quantities.optical import Optical
from femrad.model.dofs.regions import Region
from femrad.model.dofs.sites import BACK, FRONT, Sites
from femrad.model.radiation.band_properties import BandProperties, band_limits, properties_by_band

KEYS = tuple(key for key in schema.FinishKeys.model_fields if key not in ("mli", "coating", "accommodation"))
"""The keys of a finish that are optical properties."""
_CLEAR = ("transmissivity", "solar_transmissivity")


@dataclass(frozen=True)
class Finishes:
    """Facet f has the shading `properties[kind[f]][b]` in band b. With a sun, its band comes last.

    Faces that were `given` no emissivity have 0, as have those in contact. `tables` are the case's tables
    over temperature: a key, the table, and the facets that it covers. `curves` are those over wavelength,
    each with a key and its kind.
    """

    kind: Ints
    properties: list[list[BandProperties]]
    given: Mask
    tables: list[tuple[str, Table, Mask]]
    curves: list[tuple[str, Optical, int]]

    def largest_emissivity(self, band: int) -> Floats:
        return np.array([max(each[band].emissivity.values) for each in self.properties])[self.kind]

    def specular(self, band: int) -> Floats:
        return np.array([each[band].specular for each in self.properties])[self.kind]

    def transmissivity(self, band: int) -> Floats:
        return np.array([each[band].transmissivity for each in self.properties])[self.kind]


def build_finishes(
    case: CaseDefinition, sites: Sites, regions: list[Region], exposed: Ints, covered: Mask | bool = False
) -> Finishes:
    """Return those of the facets on the `exposed` sites. A facet that a contact has `covered` has none."""
    given: list[tuple[str, Any]] = []
    setters = np.stack([setters_of(case, sites, regions, key, given)[exposed] for key in KEYS], axis=1)
    covered = covered | (sites.bare[exposed] == 0)
    setters[covered] = -1
    first, kind = number_rows(setters)
    properties = [
        properties_by_band(case, {key: given[at] for key, at in zip(KEYS, row, strict=True) if at >= 0})
        for row in setters[first]
    ]
    tables = [
        (key, table, np.any(setters == at, axis=1))
        for at, (key, value) in enumerate(given)
        for table in getattr(value, "values", ())
        if not table.is_constant
    ]
    emissivities = setters[:, KEYS.index("emissivity")]
    curves = [
        (given[at][0], given[at][1], k)
        for k, at in enumerate(emissivities[first])
        if at >= 0 and given[at][1].curve
    ]
    return Finishes(kind, properties, (emissivities >= 0) | covered, tables, curves)


def setters_of(
    case: CaseDefinition, sites: Sites, regions: list[Region], name: str, given: list[tuple[str, Any]]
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
            raise case.error(
                key,
                f"the list's length is {len(value.values)}, but the number of bands is {count}. {remedy}.",
            )
        if name in _CLEAR:
            twins = sites.twin[faces]
            if largest_value(value) > 0 and np.any(twins < 0):
                raise case.error(
                    key, "only a shell that is exposed on both sides can be transparent. Remove it."
                )
            faces = np.append(faces, twins[twins >= 0])  # light passes a sheet alike both ways
        setter[faces] = len(given)
        given.append((key, value))

    for index, region in enumerate(regions):
        keys, key = region.keys, f"{region.key}.{name}"
        faces = region.sites[sites.radiates[region.sites]]
        if not isinstance(keys, schema.FinishKeys):
            continue
        if (value := getattr(keys, name)) is not None and region.table == "surfaces":
            if not len(faces) and sites.bare[region.sites].all():
                raise case.error(
                    key,
                    "none of its faces is exposed: they lie inside, under a shell, or on an edge. Remove it; "
                    "or, if they lie against a meshed gas, give that body transparent = true or void = true.",
                )
            for other, theirs in (given[at] for at in np.unique(setter[faces[by_surface[faces]]])):
                if theirs != value:
                    other = other.removesuffix(f".{name}")
                    raise case.error(key, f"{other} gives some of the same faces another value. Keep one.")
            by_surface[faces] = True
        if value is not None:
            assign(key, value, faces)
        if isinstance(keys, schema.ShellKeys):
            front, back = getattr(keys.front, name), getattr(keys.back, name)
            both = {own if own is not None else value for own in (front, back)} - {None}
            if name in _CLEAR and len(both) > 1:
                raise case.error(
                    key, "light passes a sheet alike both ways. Give one value for the whole shell."
                )
            for side, own, role in (("front", front, FRONT), ("back", back, BACK)):
                if own is not None:
                    assign(f"{region.key}.{side}.{name}", own, np.intersect1d(faces, sites.of(index, role)))
    return np.where(sites.bare > 0, setter, -1)  # faces in contact do not radiate


def largest_value(value: Optical | float) -> float:
    if not isinstance(value, Optical):
        return value
    return max(value.curve[1] if value.curve else (max(table.values) for table in value.values), default=0.0)
