"""The contents of summary.json."""

from typing import Any

import numpy as np

from femrad._arrays import Ints
from femrad.model import Radiation, Solution, cautions
from femrad.viewfactors import OUTSIDE, ViewFactors

FORMAT = 1
"""The version of a results directory: the summary's keys, and the arrays of both VTU files."""


def summarise(solution: Solution, seconds: dict[str, float]) -> dict[str, Any]:
    model = solution.model
    settings = model.domain.case._settings
    tables: dict[str, dict[str, Any]] = {"bodies": {}, "shells": {}, "surfaces": {}}
    for region in (region for region in model.regions if region.table in tables):
        tables[region.table][region.name] = {
            "volume" if region.table == "bodies" else "area": solution.measure(region),
            "temperature": solution.temperatures(region),
            "heat": solution.budget.of(region.sites),
            "sunlight": float(solution.budget.sunlight[region.sites].sum()) + 0.0,
        }
    return {
        "format": FORMAT,
        "title": settings.title,
        **tables,
        "gases": _gases(solution),
        "probes": solution.probes(),
        "energy_balance": solution.budget.balance(model.labels),
        "view_factors": about_view_factors(*_view_factors(solution.radiation)),
        "solver": {
            "newton_iterations": solution.newton_iterations,
            "linear_iterations": solution.linear_iterations,
            "steps": 0,
        },
        "mesh": {
            "geometry": model.domain.space.geometry,
            "unit": settings.mesh.unit,
            "nodes": len(model.domain.points),
            "cells": len(model.field.cells),
            "parts": [[part.table, part.name] for part in model.parts],
        },
        "seconds": seconds,
        "warnings": cautions(solution),
    }


def about_view_factors(found: list[ViewFactors], facets: Ints, enclosure: Ints) -> dict[str, Any]:
    """`enclosure` is that of each of the `facets`. `by_enclosure` is in the order of its numbers."""
    traced = np.isin(
        facets, np.concatenate([facets[:0], *(factors.facets[factors.traced] for factors in found)])
    )
    labels, number, sizes = np.unique(enclosure, return_inverse=True, return_counts=True)
    by_enclosure = [
        {"method": "rays" if by_rays else "integration", "facets": int(size), "open": bool(label == OUTSIDE)}
        for label, size, by_rays in zip(labels, sizes, np.bincount(number, traced), strict=True)
    ]
    methods = {
        "rays" if by_rays else "integration" for factors in found for by_rays in np.unique(factors.traced)
    }
    return {
        "method": "mixed" if len(methods) > 1 else next(iter(methods), "none"),
        "facets": len(facets),
        "enclosures": len(by_enclosure),
        "by_enclosure": by_enclosure,
        "rays": max((factors.rays for factors in found), default=0),
        "stored_entries": sum(factors.exchange.stored_entries for factors in found),
        "closure_error": max((factors.closure_error for factors in found), default=0.0),
        "cached": bool(found) and all(factors.cached for factors in found),
    }


def _view_factors(radiation: Radiation | None) -> tuple[list[ViewFactors], Ints, Ints]:
    none = np.empty(0, int)
    return (radiation.factors, radiation.facets, radiation.enclosure) if radiation else ([], none, none)


def _gases(solution: Solution) -> dict[str, Any]:
    model = solution.model
    gases = zip(
        model.lighting.gases if model.lighting else (),
        solution.gas_temperatures(),
        model.gas_sites,
        strict=True,
    )
    return {
        name: {
            "temperature": T,
            "emissivity": gas.emissivity(T),
            "mean_beam_length": gas.length,
            "heat": float(solution.budget.radiation[site]),
            "sunlight": float(solution.budget.sunlight[site]),
        }
        for name, (gas, T, site) in zip(model.domain.case._settings.gases, gases, strict=True)
    }
