"""Warnings: things that may be meant, but more often are not."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from femrad._arrays import Floats, sum_by
from femrad.case import Table
from femrad.case.keys import dotted
from femrad.errors import listed
from femrad.model.flaws import face_names, flaws_of_mesh, flaws_of_scenery
from femrad.model.model import Model
from femrad.model.solution import Solution
from femrad.physics._gas import GAS_RANGE, LONGEST_CO2_PATH

_MUCH = 0.05
"""Of an enclosure's emission."""
_BALANCE = 1e-7


def cautions(solution: Solution) -> list[str]:
    model = solution.model
    return [
        *model.warnings,
        *flaws_of_mesh(model.domain, model.parts),
        *_about_thicknesses(model),
        *_holds_in_contact(model),
        *_beyond_tables(solution),
        *_about_radiation(solution),
        *_about_gases(solution),
        *_about_accuracy(solution),
    ]


def _about_thicknesses(model: Model) -> Iterator[str]:
    domain = model.domain
    for part in model.parts:
        if (
            part.table == "shells"
            and part.thickness > np.ptp(domain.points[part.cells.used_nodes()], axis=0).max()
        ):
            yield (
                f"{part.key}.thickness is {part.thickness:g} m, more than the shell is wide. "
                'Give its unit, as in "3 mm".'
            )


def _holds_in_contact(model: Model) -> Iterator[str]:
    held = [
        (p, p.cells.used_nodes()) for p in model.parts if p.shares_nodes and p.keys.temperature is not None
    ]
    for (first, nodes), (second, others) in combinations(held, 2):
        if first.keys.temperature != second.keys.temperature and np.isin(nodes, others).any():
            yield (
                f"{first.key} and {second.key} touch, but are held at different temperatures. "
                "Conduction between them would be unbounded, and is left out."
            )


def _beyond_tables(solution: Solution) -> Iterator[str]:
    model = solution.model
    materials = model.domain.case._settings.materials
    uses: list[tuple[str, Table, float, float]] = []
    for part, region in zip(model.parts, model.regions, strict=False):
        if part.keys.material is not None and part.keys.temperature is None:
            T = solution.temperatures(region)
            key = f"{dotted('materials', part.keys.material)}.conductivity, in {part.key},"
            uses.append((key, materials[part.keys.material].conductivity, T["min"], T["max"]))
    for load in model.loads:
        read_at = load.temperatures(solution.x)
        uses.append((load.key, load.table, read_at.min(), read_at.max()))
    for key, table, facets in model.lighting.finishes.tables if model.lighting else ():
        if model.lighting and facets.any():
            read_at = solution.x[model.holds.weights[model.lighting.scenery.sites[facets]].indices]
            uses.append((key, table, read_at.min(), read_at.max()))
    told = set()
    for key, table, low, high in uses:
        if not table.covers(low, high) and key not in told:  # each band may have a table
            told.add(key)
            yield (
                f"{key} is used from {low:.4g} to {high:.4g} K, but its table runs from "
                f"{table.temperatures[0]:.4g} to {table.temperatures[-1]:.4g} K. The end values were held."
            )


def _about_radiation(solution: Solution) -> Iterator[str]:
    model, radiation = solution.model, solution.radiation
    if radiation is None or (lighting := model.lighting) is None:
        return
    emitted: list[Floats] = []
    reflected: list[Floats] = []
    for term in radiation.terms:
        glow, band = term.glow(solution.x), term.band
        emitted.append(band.exchange.areas * glow.emitted + band.to_gases @ glow.E_gas + band.sun)
        reflected.append(band.exchange.areas * glow.G * band.exchange.opaque * (glow.emissivity == 0))
    bare = radiation.by_facet(reflected) * ~lighting.finishes.given[radiation.facets]
    total, labels = sum_by(radiation.enclosure, radiation.by_facet(emitted), 0), model.labels[radiation.sites]
    share = sum_by(labels, bare / np.where(total > 0, total, np.inf)[radiation.enclosure], 0)[labels]
    if np.any(lit := (bare > 0) & (share > _MUCH)):
        names = listed(face_names(model.sites, model.parts, radiation.sites[lit]), 6)
        yield (
            f"Faces of {names} have no emissivity, so they reflect all of the "
            f"{bare[lit].sum():.3g} W that reaches them. Give them one; 0 says that this is meant."
        )
    if lighting.sun.any() and not any(term.band.sun.any() for term in radiation.terms):
        yield "The sunlight reaches nothing that absorbs it. Check radiation.sun.direction, and the finishes."
    if model.domain.case._settings.radiation.method == "integration" and any(
        p.traced for p in lighting.plans
    ):
        yield "Only rays can follow mirror-like reflection or clear shells, so those enclosures are traced."
    yield from flaws_of_scenery(lighting.scenery, radiation.factors, model.parts, model.sites)


def _about_gases(solution: Solution) -> Iterator[str]:
    model, (low, high) = solution.model, GAS_RANGE
    if (lighting := model.lighting) is None:
        return
    for gas, T in zip(lighting.gases, solution.gas_temperatures(), strict=True):
        if gas.is_gray:
            continue
        filled = lighting.scenery.survey.enclosure == gas.enclosure
        walls = solution.x[
            model.holds.weights[lighting.scenery.sites[filled & lighting.finishes.given]].indices
        ]
        # A wall far colder than the gas sends it too little to matter.
        beyond = [
            each
            for each in (T, walls.max(initial=T), walls.min(initial=T))
            if each > high or 0.4 * T < each < low
        ]
        if beyond or low > T:
            yield (
                f"{gas.key}: the correlation for h2o and co2 holds from {low:g} to {high:g} K, but the gas "
                f"or its walls reach {(beyond or [T])[0]:.4g} K. Its end values were held."
            )
        if (path := (gas.keys.co2 or 0) * gas.pressure * gas.length / 1e3) > LONGEST_CO2_PATH:
            yield (
                f"{gas.key}: the correlation holds up to {LONGEST_CO2_PATH:g} bar cm of co2, but the mean "
                f"beam length has {path:.3g}. Check the gas's emissivity in the summary, or give one."
            )


def _about_accuracy(solution: Solution) -> Iterator[str]:
    model = solution.model
    T = solution.x[: len(model.owner)]
    if T.min() < -1e-9 * T.max():
        yield (
            f"{model.regions[model.owner[T.argmin()]].key} undershoots to {T.min():.3g} K, because its "
            "cells are too coarse or distorted for the gradient there. Refine the mesh."
        )
    error = solution.budget.balance(model.labels)["relative_error"]
    if error > max(_BALANCE, 10 * model.domain.case._settings.solver.tolerance):
        yield f"The energy balance closes only to {error:.1e}: the heat flows are close to rounding errors."
