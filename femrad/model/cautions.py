"""Warnings: things that may be meant, but more often are not."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from femrad.case import Table
from femrad.case.keys import dotted
from femrad.model.flaws import flaws_of_mesh
from femrad.model.model import Model
from femrad.model.radiation_cautions import about_radiation
from femrad.model.solution import Solution

_BALANCE = 1e-7


def cautions(solution: Solution) -> list[str]:
    model = solution.model
    return [
        *model.warnings,
        *flaws_of_mesh(model.domain, model.parts),
        *_about_thicknesses(model),
        *_holds_in_contact(model),
        *_beyond_tables(solution),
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
            used = f"at {low:.4g}" if f"{low:.4g}" == f"{high:.4g}" else f"from {low:.4g} to {high:.4g}"
            yield (
                f"{key} is used {used} K, but its table runs from "
                f"{table.temperatures[0]:.4g} to {table.temperatures[-1]:.4g} K. The end values were held."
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
