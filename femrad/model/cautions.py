"""Warnings: things that may be meant, but more often are not."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from femrad._arrays import Floats
from femrad.case import Table
from femrad.case.keys import dotted
from femrad.case.schedules import schedules_in
from femrad.model.flaws import flaws_of_mesh
from femrad.model.model import Model
from femrad.model.radiation_cautions import about_radiation
from femrad.model.solution import Solution
from femrad.model.terms.joints import Joint
from femrad.model.terms.loads import Load

_BALANCE = 1e-7


def cautions(solution: Solution) -> list[str]:
    model = solution.model
    return [
        *model.warnings,
        *flaws_of_mesh(model.domain, model.parts),
        *_about_thicknesses(model),
        *_holds_in_contact(model),
        *_beyond_tables(solution),
        *_beyond_schedules(model),
        *_about_controls(solution),
        *about_radiation(solution),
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
        (p, p.layers[p.layers >= 0]) for p in model.parts if p.shares_nodes and p.keys.temperature is not None
    ]
    for (first, nodes), (second, others) in combinations(held, 2):
        if first.keys.temperature != second.keys.temperature and np.isin(nodes, others).any():
            yield (
                f"{first.key} and {second.key} touch, but are held at different temperatures. "
                "Conduction between them would be unbounded, and is left out."
            )


def _uses_of_tables(solution: Solution) -> Iterator[tuple[str, Table, Floats]]:
    """Each table over temperature, with its key and the temperatures at which it was read."""
    model, extremes = solution.model, solution.extremes()
    for index, part in enumerate(model.parts):
        if (name := part.keys.material) is not None and part.keys.temperature is None:
            material, T = model.domain.case._material(part.key, name), np.array(extremes)
            tables = [("conductivity", table) for table in material.conductivity]
            if model.capacity is not None:
                tables += [(key, getattr(material, key)) for key in ("density", "specific_heat")]
            for key, table in tables:
                yield (
                    f"{dotted('materials', name, key)}, in {part.key},",
                    table,
                    T[:, model.holds.weights[[index]].indices],
                )
    terms: list[Load | Joint] = [*model.loads, *model.contacts, *model.links]
    for term in terms:
        yield term.key, term.table, np.array([term.temperatures(T) for T in extremes])
    for key, table, facets in model.lighting.finishes.tables if model.lighting else ():
        if model.lighting and facets.any():
            yield key, table, np.array(extremes)[:, model.skin[model.lighting.scenery.sites[facets]].indices]


def _beyond_tables(solution: Solution) -> Iterator[str]:
    told = set()
    for key, table, T in _uses_of_tables(solution):
        low, high = T.min(), T.max()
        if not table.covers(low, high) and key not in told:  # each band may have a table
            told.add(key)
            used = f"at {low:.4g}" if f"{low:.4g}" == f"{high:.4g}" else f"from {low:.4g} to {high:.4g}"
            yield (
                f"{key} is used {used} K, but its table runs from "
                f"{table.temperatures[0]:.4g} to {table.temperatures[-1]:.4g} K. The end values were held."
            )


def _beyond_schedules(model: Model) -> Iterator[str]:
    settings = model.domain.case._settings
    end = settings.transient.end if settings.transient else 0.0
    for key, schedule in schedules_in(settings):
        first, last = schedule.times[0], schedule.times[-1]
        if first > 0 or last < end * (1 - 1e-9):
            yield (
                f"{key} is used from 0 to {end:g} s, but its table runs from {first:g} to {last:g} s. "
                "The end values were held."
            )


def _about_controls(solution: Solution) -> Iterator[str]:
    controls, x = solution.model.controls, solution.x
    for name, saturated, power, miss in zip(
        controls.keys, controls.saturated(x), controls.powers(x), controls.misses(x), strict=True
    ):
        if saturated:
            yield (
                f"{dotted('controls', name)} {'ends' if solution.tally else 'is'} saturated: at {power:.4g} "
                f"W its probe is {abs(miss):.4g} K {'below' if miss > 0 else 'above'} the target."
            )


def _about_accuracy(solution: Solution) -> Iterator[str]:
    model = solution.model
    T = solution.extremes()[0] * (model.owner >= 0)
    if T.min() < -1e-9 * T.max():
        yield (
            f"{model.regions[model.owner[T.argmin()]].key} undershoots to {T.min():.3g} K, because its "
            "cells are too coarse or distorted for the gradient there. Refine the mesh."
        )
    error = solution.balance()["relative_error"]
    if error > max(_BALANCE, 10 * model.domain.case._settings.solver.tolerance):
        yield f"The energy balance closes only to {error:.1e}: the heat flows are close to rounding errors."
