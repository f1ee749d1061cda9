"""Everything that follows from a case, short of its view factors. Building it finds all bad input."""

from dataclasses import dataclass

import numpy as np

from femrad import fem
from femrad._arrays import Ints, components
from femrad._progress import task
from femrad.case import Case
from femrad.errors import listed
from femrad.model.domain import Domain, build_domain
from femrad.model.field import Field, build_field, locate_probes
from femrad.model.flaws import face_names
from femrad.model.lighting import Lighting, build_lighting, emitters_of
from femrad.model.parts import Part, build_parts, check_keys
from femrad.model.regions import Holds, Region, build_holds, build_regions, label_sites
from femrad.model.sites import GAS, Sites, build_sites
from femrad.model.terms.conduction import Conduction, conduction_terms
from femrad.model.terms.loads import Convection, Load, load_terms
from femrad.model.terms.radiation import Radiation
from femrad.viewfactors import OUTSIDE

_GIVE_A_PATH = (
    "Hold a surface, add convection or an emissivity, or make the mesh share nodes where parts touch."
)


@dataclass(frozen=True)
class Model:
    """`owner` gives each temperature unknown the region of its part or gas, or -1 if it has none.

    `conductor` numbers the sets of unknowns that conduction joins.
    """

    domain: Domain
    parts: list[Part]
    sites: Sites
    regions: list[Region]
    labels: Ints
    holds: Holds
    owner: Ints
    conductor: Ints
    conduction: list[Conduction]
    loads: list[Load]
    lighting: Lighting | None
    field: Field
    probes: dict[str, fem.Location]
    warnings: list[str]

    @property
    def gas_sites(self) -> Ints:
        return np.flatnonzero(self.sites.role == GAS)

    def radiation(self) -> Radiation | None:
        """The long work. Returns None if nothing emits."""
        if (lighting := self.lighting) is None or not lighting.plans:
            return None
        plans, bands = lighting.illuminate()
        radiation = Radiation(bands, lighting.scenery.sites, self.gas_sites, self.holds.weights)
        rows = [(p, f.facets, f.enclosure, band.active) for p, (band, f) in zip(plans, bands, strict=True)]
        # The full trace may find an opening that the survey missed, or miss one that it found.
        more_rays = "If its way out is a small opening, raise radiation.rays."
        self.check_ways_out(*emitters_of(rows), more_rays)
        return radiation

    def check_ways_out(self, emitters: Ints, enclosure: Ints, remedy: str = _GIVE_A_PATH) -> None:
        """Every temperature needs a path to a hold, a fluid or the ambient, or there is no steady state."""
        emitting = (
            np.append(self.lighting.scenery.sites, self.gas_sites[::-1])[emitters]
            if self.lighting
            else emitters
        )
        if self.domain.case._settings.radiation.ambient is None and np.any(enclosure == OUTSIDE):
            names = listed(face_names(self.sites, self.regions, emitting[enclosure == OUTSIDE]), 6)
            raise self.domain.case._error(
                "radiation.ambient",
                f"radiation from {names} can reach the surroundings, which have no temperature. Set "
                '[radiation] ambient = "20 °C", say; or, if this should be a closed cavity, close the gap.',
            )
        # The graph's vertices are the conductors, then the enclosures. The outside is the ground.
        start = self.conductor.max() + 1
        cooled = [
            load.unknowns for load in self.loads if isinstance(load, Convection) and any(load.table.values)
        ]
        grounded = np.concatenate([np.flatnonzero(~np.isnan(self.holds.temperature)), *cooled])
        entries = self.holds.weights[emitting].tocoo()
        first = self.conductor[np.concatenate([grounded, entries.col])]
        second = start + np.concatenate([np.full(len(grounded), OUTSIDE), enclosure[entries.row]])
        group = components(start + enclosure.max(initial=OUTSIDE) + 1, first, second)
        adrift = (group[self.conductor] != group[start + OUTSIDE]) & (self.owner >= 0)
        if not adrift.any():
            return
        error = self.domain.case._error
        for load in self.loads:
            if adrift[load.unknowns].any() and min(load.table.values) < 0 and not load.table.is_constant:
                raise error(
                    load.key, f"femrad cannot find a steady state with a table as the only sink. {remedy}"
                )
        whole = np.all(adrift[np.isin(self.owner, self.owner[adrift])])
        raise error(
            listed([self.regions[part].key for part in np.unique(self.owner[adrift])], 6),
            f"there is no steady state, because {'' if whole else 'in one piece of it '}heat has no "
            f"path to a held temperature, a fluid or the ambient. {remedy}",
        )


def build_model(case: Case) -> Model:
    warnings: list[str] = []
    with task("Building the model"):
        domain = build_domain(case)
        parts, unknowns = build_parts(domain)
        for part in parts:
            check_keys(domain, part)
        gases = len(case._settings.gases)
        sites = build_sites(domain, parts, unknowns + gases, gases)
        regions = build_regions(domain, parts, sites, warnings)
        labels = label_sites(sites, regions)
        holds = build_holds(domain, sites, regions)
        loads = load_terms(domain, sites, regions, holds.weights)
        field = build_field(domain, parts, unknowns)
        probes = locate_probes(domain, field, warnings)
        conduction = conduction_terms(domain, parts)

        owner = np.full(len(holds.temperature), -1)
        for index, part in reversed(list(enumerate(parts))):
            owner[part.unknowns[part.unknowns >= 0]] = index
        owner[unknowns : unknowns + gases] = len(parts) + np.arange(gases)
        none = np.empty(0, np.int32)
        first = np.concatenate([none, *(term.first for term in conduction)])
        conductor = components(
            len(owner), first, np.concatenate([none, *(term.second for term in conduction)])
        )
        lighting = build_lighting(domain, parts, sites, regions, labels, warnings)

    model = Model(
        domain,
        parts,
        sites,
        regions,
        labels,
        holds,
        owner,
        conductor,
        conduction,
        loads,
        lighting,
        field,
        probes,
        warnings,
    )
    model.check_ways_out(*(lighting.emitters() if lighting else (none, none)))
    return model
