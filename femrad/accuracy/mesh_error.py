"""The error that the mesh leaves in each figure, from solves with its cells halved."""

from dataclasses import dataclass, replace

import numpy as np

from femrad._arrays import Floats
from femrad._memory import usable_bytes
from femrad._progress import task
from femrad.accuracy.extrapolation import Limit, limit_of
from femrad.accuracy.field_change import FieldChange, field_change
from femrad.accuracy.figures import Figures, Path, values_at
from femrad.accuracy.finer_case import finer_case, on_mesh
from femrad.accuracy.ray_error import RayError
from femrad.accuracy.trial import Trial
from femrad.errors import InputError, listed
from femrad.mesh import Mesh
from femrad.model import Model
from femrad.model.geometry.memory_estimate import expected_bytes
from femrad.refinement import halved_count, on_smooth_surface

_CHEAP_CELLS, _CHEAP_FACETS = 30_000, 4_000
"""A third mesh shows the order of convergence. It is solved if it has no more than these."""
_ENTRIES_PER_POINT, _BYTES_PER_ENTRY = 1500, 75
"""Each point of a linear facet exchanges with up to about so many, and the solve copies those entries."""
_STEPS_PER_SOLVE = 10
"""For a transient, those limits are this many times lower."""


@dataclass(frozen=True)
class MeshStudy:
    """What halving the cells of one trial has shown. It also bounds the error of any mesh in between.

    `mesh` is that trial's, with the arcs that it follows. The `finer` trial has all its cells halved, which
    changes the figures by `changes`. `cells` counts those of each mesh that was solved. `rounded` names the
    parts whose flat facets were taken for a smooth surface.
    """

    mesh: Mesh
    finer: Trial
    changes: Figures
    finest: Figures
    last: Figures
    earlier: Figures
    cells: list[int]
    field: FieldChange
    rounded: list[str]
    warnings: list[str]

    def limit(self, trial: Trial, rays: RayError) -> Limit:
        paths = trial.paths
        finest, last = values_at(self.finest, paths), values_at(self.last, paths)
        earlier = np.array([self.earlier.get(path, np.nan) for path in paths])
        scales = trial.scales(np.fmax(np.abs(trial.values), np.abs(finest)))
        return limit_of(finest, last, earlier, rays.deviation, scales, trial.model.field.cells)


def bytes_to_halve(model: Model) -> float:
    """Estimate the memory that the model and a finer one need together."""
    return sum(expected_bytes(model.parts, _facets(model, n), n) + _in_narrow_gaps(model, n) for n in (0, 1))


def can_halve(model: Model) -> bool:
    return bytes_to_halve(model) <= usable_bytes()


def study_mesh(
    trial: Trial, rays: RayError, earlier: Figures | None = None, is_final: bool = False
) -> MeshStudy:
    """Follow the smooth surface if that can be solved, and otherwise say what the bars leave out.

    `earlier` are the changes with the halving that led to this trial, where they are known. A shape
    `is_final` if it came from an earlier study.
    """
    with task("Trying a finer mesh"):
        own = trial.case.mesh
        smooth, rounded = (own, []) if is_final else on_smooth_surface(own.unrefined or own)
        if own.unrefined is not None:
            smooth = own.smooth or own
        if smooth is own or (own.smooth is None and len(smooth.arcs) == len(own.arcs)):
            return _study(trial, trial, own, rays, earlier)
        try:
            start = trial if own.smooth is None else trial.again(on_mesh(trial.model, smooth, own.points))
            return replace(_study(trial, start, smooth, rays, None), rounded=rounded)
        except InputError as error:
            warning = (
                f"The error bars leave out what the flat facets of {listed(rounded or ['the mesh'], 6)} "
                f"cost, because the model could not be built on the smooth surface: {error}"
            )
            study = _study(trial, trial, own, rays, None)
            return replace(study, warnings=[*study.warnings, warning])


def _study(trial: Trial, start: Trial, mesh: Mesh, rays: RayError, earlier: Figures | None) -> MeshStudy:
    """`start` is the `trial` itself, or the same on the smooth surface."""
    keeps = bool(trial.case.settings.accuracy.targets)
    case, prolongation = finer_case(start.model, mesh)
    finer = start.again(case, keep_series=keeps)
    coarse = dict(zip(trial.paths, rays.mean.tolist(), strict=True)) if start is trial else start.figures
    changes = last = _changes(coarse, finer.figures)
    finest, solved = finer, [trial, finer]
    if not earlier and _is_cheap_to_halve(finer.model):
        solved.append(finest := finer.again(finer_case(finer.model, finer.case.mesh)[0]))
        earlier, last = changes, _changes(finer.figures, finest.figures)
    cells = [len(each.model.field.cells) for each in solved]
    warnings = [warning for warning in finer.case.mesh.warnings if warning not in trial.case.mesh.warnings]
    field = field_change(start.solution, finer.solution, prolongation)
    return MeshStudy(mesh, finer, changes, finest.figures, last, earlier or {}, cells, field, [], warnings)


def _changes(coarse: Figures, fine: Figures) -> Figures:
    paths: list[Path] = list(coarse | fine)
    changes: Floats = values_at(fine, paths) - values_at(coarse, paths)
    return dict(zip(paths, changes.tolist(), strict=True))


def _facets(model: Model, halvings: int) -> int:
    setup = model.radiation_setup
    return setup.point_count * 2 ** (halvings * (model.domain.space.dimension - 1)) if setup else 0


def _in_narrow_gaps(model: Model, halvings: int) -> float:
    """Return the bytes that linear irradiation adds, which may be most of all."""
    if (setup := model.radiation_setup) is None or not setup.point_count:
        return 0.0
    points = setup.geometry.points
    linear = (
        np.sum((setup.active & points.is_linear)[points.facet]) * _facets(model, halvings) / setup.point_count
    )
    return float(_BYTES_PER_ENTRY * linear * min(linear, _ENTRIES_PER_POINT))


def _is_cheap_to_halve(model: Model) -> bool:
    solves = _STEPS_PER_SOLVE if model.domain.case.settings.transient else 1
    is_small = solves * halved_count(model.field.cells) <= _CHEAP_CELLS
    return is_small and solves * _facets(model, 1) <= _CHEAP_FACETS and can_halve(model)
