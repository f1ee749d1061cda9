"""Which faces radiate, with what emissivity, and into which enclosures."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, Mask
from femrad.case.schema import Shell
from femrad.errors import listed
from femrad.model.domain import Domain
from femrad.model.regions import Region
from femrad.model.sites import BACK, EDGE, FRONT, Sites
from femrad.viewfactors import OUTSIDE, Facets, Survey, survey


@dataclass(frozen=True)
class Finishes:
    """Facet f of the survey is the site `sites[f]`. Faces that were `given` no emissivity have 0."""

    sites: Ints
    emissivity: Floats
    given: Mask
    survey: Survey


def build_finishes(domain: Domain, sites: Sites, regions: list[Region], labels: Ints) -> Finishes | None:
    """None if nothing emits."""
    emissivity = _emissivities(domain, sites, regions)
    if not np.any(emissivity > 0):
        return None
    exposed = np.flatnonzero(sites.exposed & (sites.role != EDGE))
    twin = np.where(sites.twin[exposed] >= 0, np.searchsorted(exposed, sites.twin[exposed]), -1)
    facets = Facets(domain.points, sites.cells[exposed], twin, labels[exposed], domain.space)
    first_look = survey(facets, domain.case._settings.radiation.seed)
    if first_look.overlays.size:
        pair = exposed[first_look.overlays[:, 0]]
        names = " and ".join(dict.fromkeys(regions[owner].key for owner in np.sort(sites.owner[pair])))
        raise domain.case._error(
            names,
            f"two faces lie on each other near {domain.place_of(sites.cells[pair])} without being one "
            "face of the mesh, so radiation could pass both. Join them (in Gmsh, BooleanFragments), or leave "
            "a gap.",
        )
    return Finishes(exposed, np.nan_to_num(emissivity[exposed]), ~np.isnan(emissivity[exposed]), first_look)


def face_names(sites: Sites, regions: list[Region], chosen: Ints) -> list[str]:
    """The parts, and sides of shells, that hold some sites."""
    pairs = np.unique(np.column_stack([sites.owner[chosen], sites.role[chosen]]), axis=0)
    return [regions[owner].key + {FRONT: ".front", BACK: ".back"}.get(role, "") for owner, role in pairs]


def check_ambient(
    domain: Domain, sites: Sites, regions: list[Region], emitting: Ints, enclosure: Ints
) -> None:
    """`enclosure` is given for each of the `emitting` sites."""
    if domain.case._settings.radiation.ambient is None and np.any(enclosure == OUTSIDE):
        names = listed(face_names(sites, regions, emitting[enclosure == OUTSIDE]), 6)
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
