"""Halve only the parts that matter to the targets. A guess at them is proved by solving with it."""

from contextlib import suppress

import numpy as np

from femrad._arrays import Floats, Mask
from femrad._progress import task
from femrad.accuracy.figures import Path, values_at
from femrad.accuracy.finer_case import finer_case
from femrad.accuracy.mesh_error import MeshStudy
from femrad.accuracy.trial import Trial
from femrad.errors import FemradError
from femrad.mesh import Cells, Mesh
from femrad.refinement import halved_count

_WORTHWHILE = 0.6
"""Parts are left out only if that leaves at most this share of the finer mesh's cells."""
_MISSED = 0.1
"""A choice will do if it misses at most this share of what halving all parts gains, or of the target."""
_MOST_TRIES = 3
_GROWTH = 2
"""Each further try takes this many times as many parts."""


def finer_trial(trial: Trial, study: MeshStudy, paths: list[Path], allowed: Floats, noise: Floats) -> Trial:
    """Return a trial as good as the study's finer one for these figures, with fewer cells if it can."""
    parts, whole = trial.model.parts, len(study.finer.model.field.cells)
    slack = _MISSED * np.maximum(np.abs(values_at(study.changes, paths)), allowed) + 2 * noise
    is_named = [any(path[:2] == (part.table, part.name) for path in paths) for part in parts]
    ranked = np.lexsort((np.logical_not(is_named), -study.field.surplus))
    added = np.cumsum(
        [(halved_count(parts[at].cells) - len(parts[at].cells)) * parts[at].foils for at in ranked]
    )
    most = int(np.sum(len(trial.model.field.cells) + added <= _WORTHWHILE * whole))
    counts = {min(_GROWTH**k, most) for k in range(_MOST_TRIES - 1)} | {most}
    for count in sorted(counts - {0}):
        with task("Trying fewer parts"), suppress(FemradError):
            chosen = _cells_of(study.mesh, [parts[at].cells for at in ranked[:count]])
            case = finer_case(trial.model, study.mesh, chosen)[0]
            if _count(case.mesh) > _WORTHWHILE * _count(study.finer.case.mesh):
                break  # their neighbours had to be halved with them
            candidate = trial.again(case, keep_series=True)
            missed = values_at(candidate.figures, paths) - values_at(study.finer.figures, paths)
            if np.all(np.abs(missed) <= slack):
                return candidate
    return study.finer


def _cells_of(mesh: Mesh, parts: list[Cells]) -> list[Mask]:
    """Mark the mesh's cells whose vertices all belong to some parts, which may have lost or gained cells."""
    is_own = np.zeros(len(mesh.points) + 1, bool)
    is_own[Cells.concatenate(parts).used_nodes()] = is_own[-1] = True
    return [np.asarray(is_own[cells.linear().nodes].all(axis=1)) for cells in mesh.cells]


def _count(mesh: Mesh) -> int:
    return sum(map(len, mesh.cells[1:]))
