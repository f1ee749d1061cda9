"""The contents of summary.json."""

from typing import Any

import numpy as np

from femrad.model import Solution, cautions
from femrad.viewfactors import OUTSIDE, ViewFactors

FORMAT = 1
"""The version of a results directory: the summary's keys, and the arrays of both VTU files."""


def summarise(solution: Solution, seconds: dict[str, float]) -> dict[str, Any]:
    model = solution.model
    settings = model.domain.case._settings
    tables: dict[str, dict[str, Any]] = {"bodies": {}, "shells": {}, "surfaces": {}}
    for region in model.regions:
        tables[region.table][region.name] = {
            "volume" if region.table == "bodies" else "area": solution.measure(region),
            "temperature": solution.temperatures(region),
            "heat": solution.budget.of(region.sites),
        }
    return {
        "format": FORMAT,
        "title": settings.title,
        **tables,
        "probes": solution.probes(),
        "energy_balance": solution.budget.balance(model.labels),
        "view_factors": about_view_factors(solution.radiation.factors if solution.radiation else None),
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


def about_view_factors(factors: ViewFactors | None) -> dict[str, Any]:
    """`by_enclosure` is in the order of the numbers in radiation.vtu."""
    by_enclosure = []
    if factors:
        labels, number, sizes = np.unique(factors.enclosure, return_inverse=True, return_counts=True)
        by_enclosure = [
            {
                "method": "rays" if traced else "integration",
                "facets": int(size),
                "open": bool(label == OUTSIDE),
            }
            for label, size, traced in zip(labels, sizes, np.bincount(number, factors.traced), strict=True)
        ]
    methods = {each["method"] for each in by_enclosure} or {"none"}
    return {
        "method": "mixed" if len(methods) > 1 else methods.pop(),
        "facets": len(factors.facets) if factors else 0,
        "enclosures": len(by_enclosure),
        "by_enclosure": by_enclosure,
        "rays": factors.rays if factors else 0,
        "stored_entries": factors.exchange.stored_entries if factors else 0,
        "closure_error": factors.closure_error if factors else 0.0,
        "cached": factors.cached if factors else False,
    }
