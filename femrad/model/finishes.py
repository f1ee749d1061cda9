"""Which faces radiate, with what emissivity, and into which enclosures."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, Mask
from femrad.case.schema import Shell
from femrad.errors import listed
from femrad.model.domain import Domain
from femrad.model.flaws import face_names
from femrad.model.parts import Part
from femrad.model.regions import Region
from femrad.model.scenery import Scenery, build_scenery, radiating_faces
from femrad.model.sites import BACK, EDGE, FRONT, Sites
from femrad.viewfactors import OUTSIDE


@dataclass(frozen=True)
class Finishes:
    """Of each facet of the scenery. Faces that were `given` no emissivity have 0."""

    scenery: Scenery
    emissivity: Floats
    given: Mask


def build_finishes(
    domain: Domain, parts: list[Part], sites: Sites, regions: list[Region], labels: Ints
) -> Finishes | None:
    """None if nothing emits."""
    exposed, facets = radiating_faces(domain, parts, sites, labels)
    emissivity = _emissivities(domain, sites, regions)[exposed]
    if not np.any(emissivity > 0):
        return None
    scenery = build_scenery(domain, parts, sites, exposed, facets)
    return Finishes(scenery, np.nan_to_num(emissivity), ~np.isnan(emissivity))


def check_ambient(domain: Domain, parts: list[Part], sites: Sites, emitting: Ints, enclosure: Ints) -> None:
    """`enclosure` is given for each of the `emitting` sites."""
    if domain.case._settings.radiation.ambient is None and np.any(enclosure == OUTSIDE):
        names = listed(face_names(sites, parts, emitting[enclosure == OUTSIDE]), 6)
        raise domain.case._error(
            "radiation.ambient",
            f"radiation from {names} can reach the surroundings, which have no temperature. Set "
            '[radiation] ambient = "20 °C", say; or, if this should be a closed cavity, close the gap.',
        )


def _emissivities(domain: Domain, sites: Sites, regions: list[Region]) -> Floats:
    """NaN where the case gives none. Surfaces come last, and override their bodies."""
    emissivity, setter = np.full(len(sites), np.nan), np.full(len(sites), -1)
    for index, region in enumerate(regions):
        keys, key = region.keys, f"{region.key}.emissivity"
        faces = region.sites[sites.exposed[region.sites] & (sites.role[region.sites] != EDGE)]
        if keys.emissivity is not None and region.table == "surfaces":
            if not len(faces):
                raise domain.case._error(
                    key,
                    "none of its faces is exposed: they lie inside, under a shell, or on an edge. Remove it.",
                )
            others = setter[faces][emissivity[faces] != keys.emissivity]
            if others.max(initial=-1) >= 0:
                other = regions[others.max()].key
                raise domain.case._error(
                    key, f"{other} gives some of the same faces another value. Keep one."
                )
            setter[faces] = index
        if keys.emissivity is not None:
            emissivity[faces] = keys.emissivity
        if isinstance(keys, Shell):
            for side, role in ((keys.front, FRONT), (keys.back, BACK)):
                if side.emissivity is not None:
                    emissivity[sites.of(index, role)] = side.emissivity
    return emissivity
