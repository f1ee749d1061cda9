"""From a case to a model. Building it finds all bad input, before the view factors take their time."""

from dataclasses import replace

import numpy as np

from femrad._arrays import Ints, components
from femrad._progress import task
from femrad.case import CaseDefinition
from femrad.case.quantities.schedules import schedules_in
from femrad.model.conduction.conduction import conduction_terms
from femrad.model.conduction.contacts import contact_terms
from femrad.model.conduction.heat_capacity import build_capacity
from femrad.model.conduction.joints import link_terms
from femrad.model.cooling.coolers import cooler_terms
from femrad.model.cooling.streams import stream_terms
from femrad.model.dofs.discretisation import Discretisation, discretise
from femrad.model.dofs.fixed_temperatures import build_fixed_temperatures
from femrad.model.dofs.regions import build_regions, label_sites
from femrad.model.dofs.sites import Sites
from femrad.model.dofs.state_layout import TemperatureAllocator
from femrad.model.dofs.temperature_field import build_field, locate_probes
from femrad.model.geometry.domain import Domain, build_domain
from femrad.model.geometry.memory_estimate import check_memory
from femrad.model.geometry.node_sets import wanted_node_sets
from femrad.model.geometry.overlaps import overlaps_in_use
from femrad.model.geometry.parts import Part, build_parts, check_keys, named_parts, renamed, shape_of
from femrad.model.geometry.selections import selection_inputs
from femrad.model.geometry.voids import clear_body_inputs
from femrad.model.heat_paths import check_heat_paths, isolated_sets
from femrad.model.insulation.foils import foil_terms
from femrad.model.insulation.mli import add_outer_layers, find_blankets
from femrad.model.loads.build import load_terms
from femrad.model.loads.controls import Controls, control_terms
from femrad.model.loads.sources_and_convection import Load
from femrad.model.loads.thermostats import check_no_thermostat, thermostat_terms
from femrad.model.model import Model
from femrad.model.radiation.geometry import radiating_faces
from femrad.model.radiation.hidden_finishes import about_hidden_finishes
from femrad.model.radiation.meshed_gases import check_meshed_gases
from femrad.model.radiation.points import PointWeights, ResolvedCells, point_weights, resolve_cells
from femrad.model.radiation.setup import RadiationSetup, build_radiation_setup, emitters_of
from femrad.model.radiation.term import ExchangeTerm, RadiationTerm
from femrad.model.rebuild_cache import RebuildCache
from femrad.model.residual_gas.filling import fill_enclosures, with_gas_walls
from femrad.model.residual_gas.foils import gas_between_foils
from femrad.model.residual_gas.term import residual_gas_terms
from femrad.model.term import TermBuilder, TermContext

TERM_BUILDERS: list[TermBuilder] = [
    conduction_terms,
    contact_terms,
    link_terms,
    foil_terms,
    control_terms,
    thermostat_terms,
    cooler_terms,
    stream_terms,
    load_terms,
]
"""A new kind of term is registered here, and nowhere else."""


def build_model(case: CaseDefinition, earlier: Model | None = None, driven: bool = False) -> Model:
    """Build and check a model, with whatever work it can take over from an `earlier` one.

    A host that has `driven` it keeps its own time, so a steady case may then have tables over time.
    """
    if not driven:
        _check_times(case)
    with task("Building the model"):
        model = assemble_model(case, RebuildCache(earlier.cache if earlier else None))
        model = replace(model, conductor=components(model.layout.temperature_count, *model.edges()))
        emitters = emitters_of([])
        if setup := model.radiation_setup:
            emitters = with_gas_walls(model.fillings, setup.geometry, *setup.emitters())
        sole_sinks = check_heat_paths(model, *emitters)
        model = _with_isolated_sets(model, *emitters)
    terms = [
        term.as_sole_sink() if isinstance(term, Load) and term.key in sole_sinks else term
        for term in model.terms
    ]
    return replace(model, terms=terms)


def with_radiation(model: Model, checked: bool = True) -> Model:
    """Compute the view factors, and return the model with the terms that need them, if it has any."""
    if (setup := model.radiation_setup) is None or not (setup.plans or model.fillings):
        return model
    geometry, start = setup.geometry, model.layout.irradiations.start
    plans, bands, moving = setup.compute_bands(model.cache)
    exchanges: list[ExchangeTerm] = []
    if bands:
        gases, optics = model.skin[model.gas_sites].indices, [plan.traced for plan in plans]
        exchanges.append(
            RadiationTerm(bands, geometry, model.points, model.gas_sites, gases, optics, start, moving)
        )
    if model.fillings:
        diffuse = [factors for plan, (_, factors) in zip(plans, bands, strict=True) if plan.traced is None]
        after = exchanges[-1].span.stop if exchanges else start
        exchanges += residual_gas_terms(model.fillings, geometry, model.points, diffuse, after, model.cache)
    if checked:  # the full trace may find an opening that the survey missed, or miss one that it found
        rows = []
        for plan, (band, factors) in zip(plans, bands, strict=True):
            points, row = geometry.points.of(factors.facets)
            rows.append((plan, points, factors.facets[row], factors.enclosure[row], band.active))
        emitters = with_gas_walls(model.fillings, geometry, *emitters_of(rows))
        check_heat_paths(model, *emitters, "If its way out is a small opening, raise radiation.rays.")
        model = _with_isolated_sets(model, *emitters)
    layout = replace(model.layout, irradiation_count=exchanges[-1].span.stop - start)
    return replace(model, layout=layout, terms=[*model.terms, *(each.at(model.time) for each in exchanges)])


def _with_isolated_sets(model: Model, emitters: Ints, enclosure: Ints) -> Model:
    if not model.domain.case.settings.is_periodic:
        return model
    return replace(model, isolated=isolated_sets(model, emitters, enclosure))


def assemble_model(case: CaseDefinition, cache: RebuildCache) -> Model:
    """Build a model, but do not check where its heat can go."""
    warnings: list[str] = []

    # The geometry, and the regions that the case names in it.
    domain = _domain(case, cache)
    discretisation = _discretisation(domain, cache)
    numbering, sites = discretisation.numbering, discretisation.sites
    parts = numbering.parts
    regions = build_regions(domain, parts, sites, warnings)
    surfaces = [region.sites.tobytes() for region in regions if region.table == "surfaces"]
    labels = cache.get(
        "labels", lambda: label_sites(sites, regions), inputs=surfaces, needs=["unknowns"], structural=True
    )
    field = cache.get("field", lambda: build_field(domain, numbering), needs=["unknowns"])
    probes, probe_warnings = cache.get(
        "probes", lambda: locate_probes(domain, field), inputs=case.settings.probes, needs=["field"]
    )
    warnings += probe_warnings

    # The facets that radiate, and the points at which they hold their irradiation.
    faces = cache.get(
        "facets",
        lambda: radiating_faces(domain, parts, sites, labels),
        inputs=case.settings.radiation.planes,
        needs=["labels"],
    )
    blankets = find_blankets(case, sites, regions, faces[0])
    check_meshed_gases(domain, parts, sites, regions, blankets.sites)
    warnings += about_hidden_finishes(domain, parts, sites, regions, faces[0], cache)
    setup = build_radiation_setup(domain, parts, sites, regions, faces, blankets.sites, cache, warnings)
    fillings = fill_enclosures(setup, sites, regions)
    if setup and fillings:
        setup = replace(setup, filled=np.any([filling.accommodating for filling in fillings], axis=0))
        check_memory(case, parts, setup.point_count)
    sites, points, resolved_cells = _irradiation_points(setup, parts, sites, cache)

    # The temperatures: of the parts and gases, of the held regions, and of the blankets' outer layers.
    temperatures = TemperatureAllocator()
    replace(discretisation, sites=sites).add_temperatures(temperatures)
    resolved_cells.add_temperatures(temperatures)
    fixed = build_fixed_temperatures(domain, parts, sites, regions, temperatures)
    points = replace(points, weights=fixed.moved(points.weights, points.sites))
    outer = add_outer_layers(blankets, domain, sites, labels, fixed.weights, points, temperatures)

    # The terms, which may add temperatures of their own.
    context = TermContext(
        domain,
        numbering,
        sites,
        regions,
        discretisation.interfaces,
        fixed,
        outer.skin,
        blankets.sites,
        faces[0],
        probes,
        temperatures,
        cache,
    )
    terms = [term for build in TERM_BUILDERS for term in build(context)]
    terms += outer.terms
    terms += gas_between_foils(fillings, setup.geometry, sites, parts) if setup else []
    capacity = build_capacity(domain, parts, sites) if case.settings.transient else None

    layout = temperatures.layout(power_count=sum(len(term) for term in terms if isinstance(term, Controls)))
    return Model(
        domain=domain,
        parts=parts,
        sites=sites,
        regions=regions,
        joints=discretisation.joints,
        labels=labels,
        layout=layout,
        fixed=fixed,
        skin=outer.skin,
        points=outer.points,
        blanketed=blankets.sites,
        terms=terms,
        capacity=capacity,
        radiation_setup=setup,
        fillings=fillings,
        field=field,
        probes=probes,
        warnings=warnings,
        cache=cache,
        conductor=np.arange(layout.temperature_count),
    )


def _domain(case: CaseDefinition, cache: RebuildCache) -> Domain:
    bodies = clear_body_inputs(case), overlaps_in_use(case)
    inputs = id(case.mesh), case.settings.mesh, selection_inputs(case), bodies
    domain = cache.get("domain", lambda: build_domain(case), inputs=inputs, structural=True)
    return replace(domain, case=case)


def _discretisation(domain: Domain, cache: RebuildCache) -> Discretisation:
    """Inherited parts have the earlier case's keys, so they are given this one's."""
    settings, named = domain.case.settings, named_parts(domain)
    shapes = [shape_of(each) for each in named]
    parts = cache.get("parts", lambda: build_parts(domain), inputs=shapes, needs=["domain"], structural=True)
    parts = renamed(parts, named)
    for part in parts:
        check_keys(domain, part)
    check_memory(domain.case, parts)

    gases = len(settings.gases)
    contacts = [(name, keys.between, keys.gap) for name, keys in settings.contacts.items()]
    cache.declare("unknowns", (contacts, gases, list(wanted_node_sets(domain, parts))), needs=["parts"])
    # A shell's thickness gives the area of its named edges and of their contacts.
    has_edges = len(domain.mesh.cells[domain.space.dimension - 2]) > 0 or bool(contacts)
    thicknesses = [part.thickness for part in parts] if has_edges else None
    found = cache.get(
        "discretisation", lambda: discretise(domain, parts, gases), inputs=thicknesses, needs=["unknowns"]
    )
    return replace(found, numbering=replace(found.numbering, parts=renamed(found.numbering.parts, named)))


def _irradiation_points(
    setup: RadiationSetup | None, parts: list[Part], sites: Sites, cache: RebuildCache
) -> tuple[Sites, PointWeights, ResolvedCells]:
    if setup is None:
        return sites, PointWeights.none(sites), ResolvedCells.none()
    geometry, emits = setup.geometry, setup.emitting_facets()
    return cache.get(
        "irradiation points",
        lambda: resolve_cells(geometry, parts, sites, point_weights(geometry, sites), emits),
        inputs=emits.tobytes(),
        needs=["radiation geometry", "discretisation"],
    )


def _check_times(case: CaseDefinition) -> None:
    if (transient := case.settings.transient) is None:
        check_no_thermostat(case)
        for key, _ in schedules_in(case.settings):
            raise case.error(
                key,
                "a steady case cannot follow a table over time. Give one value, or add [transient] end = "
                '"1 h".',
            )
    elif isinstance(transient.outputs, tuple):
        last = max(transient.outputs, default=0)
        if last > transient.end * (1 + 1e-12):  # "4.1 h" and "246 min" differ by rounding
            raise case.error(
                "transient.outputs", f"{last:g} s lies after the end, {transient.end:g} s. Remove it."
            )
