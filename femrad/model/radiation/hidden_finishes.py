"""Warnings about an emissivity that does little or nothing, because solid cells cover its faces."""

import re
from functools import partial

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Ints, Mask, sum_by
from femrad.case import CaseDefinition
from femrad.case.quantities.optical import Optical
from femrad.case.schema import BodyKeys, FinishKeys, ShellKeys
from femrad.errors import listed
from femrad.model.dofs.regions import Region
from femrad.model.dofs.sites import SOLID_FACE, Sites
from femrad.model.geometry.domain import Domain
from femrad.model.geometry.parts import Part, owners
from femrad.model.geometry.voids import faces_against_gas
from femrad.model.radiation.surface_properties import largest_value
from femrad.model.rebuild_cache import RebuildCache

_GAS_WORDS = frozenset(["air", "argon", "fluid", "gas", "helium", "hydrogen", "nitrogen", "vacuum", "void"])
_GAS_CONDUCTIVITY = 0.1
"""In W/(m K) at room temperature. Air has 0.026, and solid plastics have 0.12 or more."""
_NAMED_GAS_CONDUCTIVITY = 1.0
"""A body that is named for a gas may conduct this well, as helium does, or air that stands for convection."""
_GAS_DENSITY = 10.0
"""In kg/m^3. Foams and fibres conduct as little as a gas, but are denser than this."""
_ROOM = np.array([300.0])
_MUCH = 0.25
"""A region with this share of its faces against a gas gets a warning. A wall has nearly half."""
_MOST_NAMES = 6


def about_hidden_finishes(
    domain: Domain,
    parts: list[Part],
    sites: Sites,
    regions: list[Region],
    radiating: Ints,
    cache: RebuildCache,
) -> list[str]:
    """Warn of the regions with an emissivity that lie against an opaque gas, or have no `radiating` site."""
    emitting = [region for region in regions if _emits(region)]
    if not emitting:
        return []
    areas = np.zeros(len(sites))
    areas[radiating] = (sites.bare * sites.weights.sum(axis=1))[radiating]
    hidden = {region.key: region for region in emitting if not areas[region.sites].any()}
    warnings = []
    for index, gas in enumerate(parts):
        if not _is_like_a_gas(domain.case, gas):
            continue
        of_parts, of_sites = cache.get(
            ("areas against", index),
            partial(_areas_against, domain, parts, sites, index),
            needs=["discretisation"],
        )
        covered = []
        for region in emitting:
            area = (of_sites if region.table == "surfaces" else of_parts)[region.extent].sum()
            is_joined = region.key in hidden and frozenset((region.extent[0], index)) in sites.touching
            if is_joined or area > _MUCH * (area + areas[region.sites].sum()):
                covered.append(region.key)
                hidden.pop(region.key, None)
        if covered:
            hidden.pop(gas.key, None)
            warnings.append(
                f"The emissivity of {listed(covered, _MOST_NAMES)} does nothing on the faces against "
                f"{gas.key}, which looks like a gas but is opaque. Give it transparent = true, or void = "
                "true to leave it out; transparent = false says that it is a solid."
            )
    if hidden:
        warnings.append(
            f"The emissivity of {listed(hidden, _MOST_NAMES)} does nothing, since no face is exposed there. "
            "If a meshed gas or vacuum covers the faces, give that body transparent = true or void = true."
        )
    return warnings


def _emits(region: Region) -> bool:
    keys = region.keys
    finishes = (keys, keys.front, keys.back) if isinstance(keys, ShellKeys) else (keys,)
    given: list[Optical | None] = [each.emissivity for each in finishes if isinstance(each, FinishKeys)]
    is_clear = isinstance(keys, BodyKeys) and bool(keys.transparent)
    return not is_clear and any(value is not None and largest_value(value) > 0 for value in given)


def _is_like_a_gas(case: CaseDefinition, part: Part) -> bool:
    """Judge a body by its material and its names, unless the case says whether it is transparent."""
    keys = part.keys
    if not isinstance(keys, BodyKeys) or keys.transparent is not None:
        return False
    is_named = not _GAS_WORDS.isdisjoint(re.findall("[a-z]+", f"{part.name} {keys.material}".lower()))
    if keys.material is None:
        return is_named and keys.emissivity is None
    material = case.material(f"{part.key}.material", keys.material)
    if material.density is not None:
        return bool(material.density(_ROOM)[0] < _GAS_DENSITY)
    conductivity = max(table(_ROOM)[0] for table in material.conductivity)
    return bool(conductivity < (_NAMED_GAS_CONDUCTIVITY if is_named else _GAS_CONDUCTIVITY))


def _areas_against(domain: Domain, parts: list[Part], sites: Sites, gas: int) -> tuple[Floats, Floats]:
    """Return the area that lies against the body `gas`: of each part, and of each site that is a face."""
    body = owners(domain, parts, "bodies")[domain.cell_of_face]
    against: Mask = faces_against_gas(domain.faces, domain.outer, body == gas) & (body != gas)
    named = np.full(len(domain.faces), -1)
    named[domain.on_solids[1]] = domain.on_solids[0]
    shell = np.append(owners(domain, parts, "shells"), -1)[named]
    # A face of the gas under a shell hides a side of that shell. Any other hides the solid across it.
    faces = np.flatnonzero(np.where(shell >= 0, body == gas, against))
    measures = fem.nodal_measures(domain.points, domain.faces[faces], domain.space).sum(axis=1)
    of_parts = sum_by(np.where(shell >= 0, shell, body)[faces], measures, len(parts))

    # The sites of an inner face have half of its area in each solid, so together they have it all.
    is_against = (sites.role == SOLID_FACE) & np.isin(sites.named, named[against & (named >= 0)])
    return of_parts, is_against * sites.weights.sum(axis=1)
