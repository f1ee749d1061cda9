"""The contents of summary.json."""

from typing import Any

import numpy as np

from femrad._arrays import Ints
from femrad.case import CaseDefinition
from femrad.case.quantities.units import metres_in
from femrad.model import Model, Solution, warnings_after_solve
from femrad.model.geometry.symmetry_planes import place_symmetry_planes
from femrad.model.heat_budget import RADIATION
from femrad.model.postprocess.planet_heat import PlanetHeat, planet_heat
from femrad.model.radiation.term import ExchangeTerm
from femrad.model.solve.energy_totals import EnergyTotals
from femrad.results.extract.environment import about_environment
from femrad.results.extract.faces import Faces
from femrad.results.files.saved import FORMAT
from femrad.viewfactors import OUTSIDE, FacetViewFactors


def summarise(solution: Solution, seconds: dict[str, float]) -> dict[str, Any]:
    model = solution.model
    case = model.domain.case
    return {
        "format": FORMAT,
        "title": case.settings.title,
        **({} if solution.time is None else {"time": solution.time}),
        **_about_periods(solution.totals),
        **readings(solution),
        **about_environment(model),
        "energy_balance": solution.balance(),
        "view_factors": about_view_factors(*_view_factors(model.exchanges)),
        "solver": {
            "newton_iterations": solution.newton_iterations,
            "linear_iterations": solution.linear_iterations,
            "steps": solution.totals.steps if solution.totals else 0,
            "residuals": list(solution.residuals),
        },
        "mesh": about_mesh(model),
        "sources": _sources(case) if case.cache and case.known is None else {},
        "seconds": seconds,
        "warnings": warnings_after_solve(solution),
    }


def _sources(case: CaseDefinition) -> dict[str, str]:
    """Name the files that a deck includes from the case's directory, so that both can be moved together."""
    sources = dict(case.files.checksums)
    for path, checksum in case.mesh.included.items():
        is_within = path.is_relative_to(case.files.directory)
        sources[(path.relative_to(case.files.directory) if is_within else path).as_posix()] = checksum
    return sources


def _about_periods(totals: EnergyTotals | None) -> dict[str, Any]:
    if totals is None or not totals.periods:
        return {}
    return {"periodic": {"periods": totals.periods, "distance": totals.distance}}


def about_mesh(model: Model) -> dict[str, Any]:
    settings = model.domain.case.settings
    transparent = [part.name for part in model.parts if part.is_transparent]
    planes = settings.radiation.planes
    across_axes = [["xyz"[plane.axis], plane.point[plane.axis]] for plane in planes if plane.axis is not None]
    return {
        "files": list(settings.mesh.file or ()),
        "geometry": model.domain.space.geometry,
        "unit": settings.mesh.unit,
        "nodes": len(model.domain.points),
        "cells": len(model.field.cells),
        "parts": [[part.table, part.name] for part in model.parts],
        "mirrors": across_axes,
        **({"symmetry_planes": _symmetry_planes(model)} if len(across_axes) < len(planes) else {}),
        **({"transparent": transparent} if transparent else {}),
    }


def _symmetry_planes(model: Model) -> list[dict[str, list[float]]]:
    """List the planes at their exact angles, in the mesh's own unit."""
    planes = place_symmetry_planes(model.domain, model.parts)[0]
    offsets = planes.offsets / metres_in(model.domain.case.settings.mesh.unit)
    return [
        {"point": (offset * normal + 0.0).tolist(), "normal": normal.tolist()}
        for normal, offset in zip(planes.normals, offsets, strict=True)
    ]


def readings(solution: Solution, extremes: bool = True) -> dict[str, Any]:
    """The tables that name something of the case. Only a transient has `extremes`."""
    model = solution.model
    tables: dict[str, dict[str, Any]] = {"bodies": {}, "shells": {}, "surfaces": {}}
    planet = planet_heat(solution) if model.domain.case.settings.orbit else None
    for index, region in enumerate(model.regions):
        if region.table in tables:
            tables[region.table][region.name] = _region(solution, index, extremes, planet)
    tables |= {"gases": _gases(solution), "contacts": {}, "links": {}, "controls": {}}
    always = list(tables)
    for term in model.terms:
        for table, entries in term.summary(solution.x).items():
            tables.setdefault(table, {}).update(entries)
    if solution.totals is not None:
        for (table, name, key), integral in solution.integrals().items():
            tables[table][name][key] = integral
        _add_control_totals(tables["controls"], model, solution.totals)
    more = [table for table in tables if table not in always]
    return {**tables, **({"term_tables": more} if more else {}), "probes": solution.probes()}


def _region(solution: Solution, index: int, extremes: bool, planet: PlanetHeat | None) -> dict[str, Any]:
    region, budget = solution.model.regions[index], solution.budget
    entry = {
        "volume" if region.table == "bodies" else "area": solution.measure(region),
        "temperature": solution.temperatures(region),
        "heat": budget.of(region.sites),
        "sunlight": float(budget.sunlight[region.sites].sum()) + 0.0,
    }
    if planet is not None:
        entry["albedo"] = float(planet.albedo[region.sites].sum())
        entry["planet"] = float(planet.infrared[region.sites].sum())
    if solution.totals and extremes:
        entry["extremes"] = solution.extremes_of(region)
    if solution.totals and region.table != "surfaces":
        entry["stored"] = float(budget.stored[index])
    if getattr(region.keys, "foils", None):
        entry["foils"] = solution.foil_temperatures(index)
    if pack := solution.pack(index):
        entry["pack"] = pack
    if blanket := solution.blanket_temperatures(region):
        entry["blanket"] = blanket
        under = budget.of(solution.blanketed(region))
        entry["blanket_heat"] = under["radiation"] + under["convection"] + under.get("residual_gas", 0.0)
    return entry


def _add_control_totals(controls: dict[str, Any], model: Model, totals: EnergyTotals) -> None:
    for c, (name, power) in enumerate(zip(model.thermostats.keys, model.thermostats.limits, strict=True)):
        controls[name]["duty"] = min(float(controls[name]["energy"] / (power * totals.duration)), 1.0)
        controls[name]["switches"] = int(totals.switches[c])
    for c, entry in enumerate(controls[name] for name in model.controls.keys):
        entry["energy"] = float(totals.supplied[c])
        entry["largest_miss"] = float(totals.largest_miss[c])
        entry["saturated_time"] = float(totals.saturated_time[c])
        entry["response_time"] = float(totals.response_time[c])


def about_view_factors(
    found: list[FacetViewFactors], facets: Ints, enclosure: Ints, counted: Ints
) -> dict[str, Any]:
    """`enclosure` is that of each of the `facets`. The `counted` ones each stand for a face of the mesh.

    `by_enclosure` is in the order of the enclosures' numbers.
    """
    traced = np.isin(
        facets, np.concatenate([facets[:0], *(factors.facets[factors.traced] for factors in found)])
    )
    labels, number = np.unique(enclosure, return_inverse=True)
    sizes = np.bincount(number[counted], minlength=len(labels))
    by_enclosure = [
        {"method": "rays" if by_rays else "integration", "facets": int(size), "open": bool(label == OUTSIDE)}
        for label, size, by_rays in zip(labels, sizes, np.bincount(number, traced), strict=True)
    ]
    methods = {
        "rays" if by_rays else "integration" for factors in found for by_rays in np.unique(factors.traced)
    }
    return {
        "method": "mixed" if len(methods) > 1 else next(iter(methods), "none"),
        "facets": len(counted),
        "enclosures": len(by_enclosure),
        "by_enclosure": by_enclosure,
        "rays": max((factors.rays for factors in found), default=0),
        "stored_entries": sum(factors.exchange.stored_entries + factors.correction.nnz for factors in found),
        "closure_error": max((factors.closure_error for factors in found), default=0.0),
        "cached": bool(found) and all(factors.cached for factors in found),
    }


def _view_factors(exchanges: list[ExchangeTerm]) -> tuple[list[FacetViewFactors], Ints, Ints, Ints]:
    """The facets and enclosures are those of the radiation, or if there is none, of the first gas."""
    if not exchanges:
        none = np.empty(0, int)
        return [], none, none, none
    first, factors = exchanges[0], {id(own): own for each in exchanges for own in each.factors}
    return list(factors.values()), first.facets, first.enclosure, Faces.radiating(first).largest


def _gases(solution: Solution) -> dict[str, Any]:
    model = solution.model
    gases = zip(
        model.radiation_setup.gases if model.radiation_setup else (),
        solution.gas_temperatures(),
        model.gas_sites,
        strict=True,
    )
    return {
        name: {
            "temperature": T,
            "emissivity": gas.emissivity(T),
            "mean_beam_length": gas.length,
            "heat": float(solution.budget[RADIATION][site]),
            "sunlight": float(solution.budget.sunlight[site]),
        }
        for name, (gas, T, site) in zip(model.domain.case.settings.gases, gases, strict=True)
    }
