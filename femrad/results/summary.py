"""The contents of summary.json."""

from typing import Any

import numpy as np

from femrad.model import Radiation, Solution, cautions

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
        "view_factors": _view_factors(solution.radiation),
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


def _view_factors(radiation: Radiation | None) -> dict[str, Any]:
    factors = radiation.factors if radiation else None
    return {
        "method": "rays" if factors else "none",
        "facets": len(factors.facets) if factors else 0,
        "enclosures": len(np.unique(factors.enclosure)) if factors else 0,
        "rays": factors.rays if factors else 0,
        "stored_entries": factors.exchange.stored_entries if factors else 0,
        "closure_error": factors.closure_error if factors else 0.0,
        "cached": False,
    }
