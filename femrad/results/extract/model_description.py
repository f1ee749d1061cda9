"""What `femrad check` reports."""

from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints
from femrad._memory import usable_bytes
from femrad.case.quantities.units import metres_in
from femrad.model import Model
from femrad.model.checks.residual_gas import knudsen_before_solve
from femrad.model.dofs.regions import face_names
from femrad.model.geometry.memory_estimate import expected_bytes
from femrad.model.joints.joint_list import name_in_case
from femrad.results.extract.environment import about_environment
from femrad.results.files.saved import FORMAT
from femrad.viewfactors import OUTSIDE
from femrad.viewfactors.tracing.scene import ESCAPED


def describe_model(model: Model, warnings: list[str]) -> dict[str, Any]:
    domain, settings = model.domain, model.domain.case.settings
    tables: dict[str, dict[str, Any]] = {"bodies": {}, "shells": {}, "surfaces": {}}
    for region in (region for region in model.regions if region.table in tables):
        tables[region.table][region.name] = {
            "volume" if region.table == "bodies" else "area": model.measure(region)
        }
    enclosures, ambient = _voids(model)
    facets = model.radiation_setup.point_count if model.radiation_setup else 0
    points = domain.points[model.field.nodes]
    return {
        "format": FORMAT,
        "title": settings.title,
        "mesh": {
            "geometry": domain.space.geometry,
            "unit": settings.mesh.unit,
            "nodes": len(domain.points),
            "cells": len(model.field.cells),
            "size": np.ptp(points, axis=0)[: domain.space.dimension].tolist(),
        },
        **tables,
        "joints": _joints(model),
        "hardware": {key: text for term in model.terms for key, text in term.description().items()},
        "enclosures": enclosures,
        "ambient": ambient,
        **about_environment(model),
        **({"residual_gas": _residual_gases(model)} if model.fillings else {}),
        "memory": {"expected": round(expected_bytes(model.parts, facets)), "usable": round(usable_bytes())},
        "warnings": warnings,
    }


def _residual_gases(model: Model) -> dict[str, dict[str, Any]]:
    return {
        filling.name: {"species": filling.keys.species, "knudsen": knudsen_before_solve(model, filling)}
        for filling in model.fillings
    }


def _joints(model: Model) -> list[dict[str, Any]]:
    """Areas and gaps are in SI, and positions in the mesh's own unit."""
    domain = model.domain
    unit = metres_in(domain.case.settings.mesh.unit)
    return [
        {
            "between": [name_in_case(model.parts, part) for part in joint.parts],
            "area": joint.area,
            "gap": joint.gap,
            "joined": joint.joined,
            "open_area": joint.open_area * joint.is_open,
            "contacts": [name for name in joint.contacts if name is not None],
            "at": (joint.place / unit)[: domain.space.dimension].tolist(),
        }
        for joint in model.joints
    ]


def _voids(model: Model) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The enclosures in which something absorbs; and the faces of those that see the ambient.

    By the survey.
    """
    if (setup := model.radiation_setup) is None or not setup.active.any():
        return [], []
    survey, sites = setup.geometry.survey, setup.geometry.sites
    active = setup.active
    view = active * np.mean(survey.hits == ESCAPED, axis=1)
    enclosures = []
    for number in np.unique(survey.enclosure[active]):
        own = np.flatnonzero(survey.enclosure == number)
        enclosures.append(
            {
                "facets": len(np.unique(sites[own])),
                "area": float(survey.areas[own].sum()),
                "open": bool(number == OUTSIDE),
                "faces": face_names(model.sites, model.parts, sites[own]),
                "gas": next((gas.key for gas in setup.gases if gas.enclosure == number), None),
                "residual_gas": [filling.key for filling in model.fillings if filling.facets[own].any()],
            }
        )
    labels = model.labels[sites]
    seeing = (np.flatnonzero((labels == label) & (view > 0)) for label in np.unique(labels[view > 0]))
    return enclosures, [_seeing(model, sites[own], survey.areas[own], view[own]) for own in seeing]


def _seeing(model: Model, sites: Ints, areas: Floats, view: Floats) -> dict[str, Any]:
    surfaces = [r.key for r in model.regions if r.table == "surfaces" and sites[0] in r.sites]
    most = model.sites.cells[sites[[view.argmax()]]].centres(model.domain.mesh.points)[0]
    return {
        "faces": (surfaces or face_names(model.sites, model.parts, sites))[0],
        "facets": len(np.unique(sites)),
        "area": float(areas.sum()),
        "view": float(np.average(view, weights=areas)),
        "most_at": most[: model.domain.space.dimension].tolist(),
    }
