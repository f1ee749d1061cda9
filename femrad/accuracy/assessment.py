"""A result's error bars, as the summary gives them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from femrad._arrays import Floats
from femrad._wording import dotted
from femrad.accuracy.estimate import Estimate
from femrad.accuracy.figures import Path, nested
from femrad.accuracy.input_error import InputEffects, input_error
from femrad.accuracy.mesh_error import study_mesh
from femrad.accuracy.ray_error import ray_error
from femrad.accuracy.request import Target
from femrad.accuracy.targets import Refinement
from femrad.accuracy.time_error import time_error
from femrad.accuracy.trial import Trial
from femrad.errors import FemradError, listed
from femrad.model import Solution
from femrad.results.extract.flows import flows_of
from femrad.results.transient.history import Series


@dataclass(frozen=True)
class Assessment:
    """The `trial` is the case's own, or the one that the targets led to.

    `tables` are for its summary, and `mesh_error` is in kelvin, at each point of its field.
    """

    trial: Trial
    warnings: list[str]
    tables: dict[str, Any] = field(default_factory=dict)
    mesh_error: Floats | None = None


def assess(solution: Solution, series: Series | None, targets: list[Target], is_quiet: bool) -> Assessment:
    """If a further solve fails, the result is kept, with a warning in place of the bars that it lacks."""
    first = Trial(solution, flows_of(solution), series)
    try:
        rays = ray_error(first)
        estimate = Estimate.of(first, rays, time_error(first), study_mesh(first, rays))
    except (FemradError, MemoryError) as error:
        unmet = " No target is met." * bool(targets)
        return Assessment(first, [f"There are no error bars.{unmet} {_failure(error)}"])
    warnings = []
    if targets:
        (refinement := Refinement(targets, estimate, is_quiet)).run()
        estimate, warnings = refinement.estimate, refinement.warnings
    trial = estimate.trial
    try:
        inputs = input_error(trial)
    except (FemradError, MemoryError) as error:
        inputs = None
        warnings.append(f"The uncertain inputs have no error bars. {_failure(error)}")
    warnings += [
        *_about_mesh(first, estimate),
        *estimate.study.warnings,
        *(inputs.warnings if inputs else ()),
    ]
    tables = {"errors": nested(_errors(estimate, inputs)), "accuracy": _accuracy(first, estimate, targets)}
    return Assessment(trial, warnings, tables, estimate.study.field.error_of(trial.model))


def _failure(error: Exception) -> str:
    cause = "it did not fit in memory." if isinstance(error, MemoryError) else error
    return f"They need further solves, and one of those failed: {cause}"


def _errors(estimate: Estimate, inputs: InputEffects | None) -> dict[Path, dict[str, Any]]:
    """A figure that another solve does not have gets no entry."""
    paths, effects = estimate.trial.paths, inputs.effects if inputs else {}
    total = np.linalg.norm([np.zeros(len(paths)), *effects.values()], axis=0)
    columns = {**estimate.sources, "numerical": estimate.numerical, "inputs": total}
    errors: dict[Path, dict[str, Any]] = {}
    for at in np.flatnonzero(np.isfinite(list(columns.values())).all(axis=0)):
        entry = errors[paths[at]] = {source: float(bars[at]) for source, bars in columns.items()}
        if inputs is None:
            entry["inputs"] = None
        elif effects:
            ranked = sorted(effects.items(), key=lambda each: -each[1][at])
            entry["by_input"] = {key: float(bars[at]) for key, bars in ranked}
    return errors


def _accuracy(first: Trial, estimate: Estimate, targets: list[Target]) -> dict[str, Any]:
    trial, errors = estimate.trial, dict(zip(estimate.trial.paths, estimate.numerical.tolist(), strict=True))
    before, after = first.case.settings, trial.case.settings
    top = trial.model.domain.space.dimension
    halvings = {
        old.key: round(np.log2(len(new.cells) / len(old.cells)) / (top - (old.table == "shells")))
        for old, new in zip(first.model.parts, trial.model.parts, strict=True)
    }
    outcomes = {}
    for target in targets:
        value, error = trial.figures[target.path], errors[target.path]
        allowed = target.allowed(value)
        outcomes[target.key] = {
            "value": value,
            "unit": target.unit,
            "target": allowed,
            "error": error,
            "met": error <= allowed,
        }
    return {
        "cells": estimate.study.cells,
        "ray_sets": estimate.rays.sets,
        "unsure": _unsure(estimate),
        "targets": outcomes,
        "refined": {key: count for key, count in halvings.items() if count > 0},
        "rays": after.radiation.rays if after.radiation.rays != before.radiation.rays else None,
        "tolerance": after.transient.tolerance
        if after.transient and after.transient != before.transient
        else None,
    }


def _unsure(estimate: Estimate) -> list[str]:
    return [dotted(*estimate.trial.paths[at]) for at in np.flatnonzero(estimate.is_unsure)]


def _about_mesh(first: Trial, estimate: Estimate) -> Iterator[str]:
    if unsure := _unsure(estimate):
        yield (
            f"The mesh is too coarse for a sure estimate of {listed(unsure, 4)}. When the cells are halved, "
            "these change by much or do not settle, so their errors may exceed even their wide bars. Refine "
            "the mesh. At a point load, or where faces held at different temperatures meet, a figure may "
            "have no limit."
        )
    if estimate.study.rounded and estimate.trial.case.mesh is not first.case.mesh:
        yield (
            f"Refinement took the flat facets of {listed(estimate.study.rounded, 6)} for a smooth surface, "
            "and put the new nodes on it. The error bars take that surface as exact. To be sure of it, give "
            "quadratic cells or the CAD file."
        )
