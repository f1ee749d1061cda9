"""A cheap indicator of cells that are far too coarse, read from one solution.

A disturbance dies away along a fin as exp(-m x), with m^2 = h / (k d), where d is the volume over the area
that exchanges heat. In cells of length L, with the exchange lumped at the nodes, a long fin passes
sqrt(1 + u^2) times the true heat, with u = m L / 2. That excess is the sum over the faces of

    u / (1 + sqrt(1 + u^2)) * area * (the spread of the heat flux over the face) / 2,

which is what each face of any model is taken to miss. In a transient, the stored heat takes the place of the
exchange, with u^2 = L^2 / (8 alpha t).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Ints, Sparse, padded, sum_by
from femrad.case.quantities.units import metres_in
from femrad.errors import listed
from femrad.model.cooling.streams import Stream
from femrad.model.dofs.sites import BACK, FRONT, SOLID_FACE
from femrad.model.heat_budget import CONVECTION, EMISSION_FLOOR, RADIATION, RESIDUAL_GAS
from femrad.model.loads.sources_and_convection import Convection
from femrad.model.model import Model
from femrad.model.solve.solution import Solution
from femrad.model.term import Term

_TOO_MUCH = 0.06
"""A part that misses this share of its heat gets a warning: between errors of 3 % and of 10 %."""
_HARMLESS = 0.02
"""A part that misses less than this share is fine enough, however long its cells are."""
_ADVISED, _ADVISED_QUADRATIC = 0.17, 0.9
"""The u that leaves an error of 1 to 2 %, in linear and in quadratic cells."""
_QUADRATIC_KNEE = 2.0
"""Quadratic cells miss heat as the third power of u up to here, and then as linear cells do."""
_QUADRATIC_SHARE = 0.25
"""Far beyond the knee, they miss this share of what linear cells of the same length would."""
_PROMINENT = 0.1
"""A cell matters in full if it misses this share of the most that any in its part does, for its size."""
_LINEAR = CONVECTION, RESIDUAL_GAS
"""These kinds of heat are in proportion to a difference in temperature."""
_BUMP = 1e-5
"""Temperatures rise by this share, to find the slope of the exchange. Smaller differences count as none."""
_MOST_WARNINGS = 3
_TINY = 1e-300


@dataclass(frozen=True)
class CoarsePart:
    """Near `position`, the part's cells are `length` metres long, and should be `advised`."""

    part: int
    missed_share: float
    position: Floats
    length: float
    advised: float
    cause: str


@dataclass(frozen=True)
class Coarseness:
    """`of_cells` is each cell's length over the advised one, scaled down where little heat is at stake.

    The `parts` are those that miss any heat, the worst first.
    """

    of_cells: Floats
    parts: list[CoarsePart]


class _Spans:
    """Faces or cells, each measured along its steepest change of temperature.

    `unknowns` has a row for each, padded with repeats. `cell` is its place in the temperature field.
    """

    def __init__(self, solution: Solution, unknowns: Ints, cell: Ints) -> None:
        model = solution.model
        self.unknowns, self.cell = unknowns, cell
        self.part, self._parts = model.field.part[cell], len(model.parts)
        self.is_quadratic = model.field.cells.quadratic[cell]
        self.T = T = solution.x[unknowns]
        self.spread = np.ptp(T, axis=1)
        points, rows = model.domain.points[model.sites.nodes[unknowns]], np.arange(len(T))
        self.hottest = points[rows, T.argmax(axis=1)]
        steepest, direction = np.zeros(len(T)), np.zeros((len(T), 3))
        for end in (T.argmax(axis=1), T.argmin(axis=1)):
            offsets = points - points[rows, end][:, None]
            distances = np.maximum(np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets)), _TINY)
            slopes = np.abs(T - T[rows, end][:, None]) / distances
            other = slopes.argmax(axis=1)
            at = np.flatnonzero(slopes[rows, other] > steepest)
            steepest[at] = slopes[at, other[at]]
            direction[at] = offsets[at, other[at]] / distances[at, other[at], None]
        self.length = np.maximum(np.ptp(np.einsum("ijk,ik->ij", points, direction), axis=1), 1e-100)
        self.conductivity = self._conductivity(model, direction)

    def by_part(self, values: Floats) -> Floats:
        return sum_by(self.part, values, self._parts)

    def most_by_part(self, values: Floats) -> Floats:
        most = np.full(self._parts, values.min())
        np.maximum.at(most, self.part, values)
        return most

    def _conductivity(self, model: Model, direction: Floats) -> Floats:
        """Return the mean over each one's nodes, along its direction."""
        k = np.zeros(len(self.part))
        for index in np.unique(self.part):
            part, own = model.parts[index], np.flatnonzero(self.part == index)
            assert part.keys.material is not None
            tables = model.domain.case.material(part.key, part.keys.material).conductivity
            for table in dict.fromkeys(tables):
                axes = [axis for axis, each in enumerate(tables) if each == table]
                share = 1.0 if len(axes) == len(tables) else (direction[own][:, axes] ** 2).sum(axis=1)
                k[own] += share * table(self.T[own].ravel()).reshape(len(own), -1).mean(axis=1)
        return np.maximum(k, 1e-100)


def find_coarseness(solution: Solution) -> Coarseness:
    of_cells, parts = np.zeros(len(solution.model.field.cells)), []
    for indicator in (_of_exchange, _of_storage):
        parts += indicator(solution, of_cells)
    return Coarseness(of_cells, sorted(parts, key=lambda each: -each.missed_share))


def about_coarse_cells(model: Model, coarseness: Coarseness) -> Iterator[str]:
    worst: dict[int, CoarsePart] = {}
    for each in coarseness.parts:
        if each.missed_share > _TOO_MUCH:
            worst.setdefault(each.part, each)
    settings, found = model.domain.case.settings, list(worst.values())
    mesh, hint = settings.mesh, "" if settings.accuracy.is_wanted else " --errors measures the error."
    for each in found[:_MOST_WARNINGS]:
        length, advised = (
            f"{float(f'{x / metres_in(mesh.unit):.2g}'):g} {mesh.unit}" for x in (each.length, each.advised)
        )
        halvings = mesh.refine + math.ceil(math.log2(each.length / each.advised))
        yield (
            f"The cells of {model.parts[each.part].key} are too coarse for {each.cause}, so its temperatures "
            f"and heat flows may be far off. Near {model.domain.shown(each.position)} they are {length} "
            f"long. Use cells of at most {advised} there (mesh.sizes, for a STEP or .geo file), or set "
            f"mesh.refine = {halvings}.{hint}"
        )
    if others := [model.parts[each.part].key for each in found[_MOST_WARNINGS:]]:
        yield f"The cells of {listed(others, 12)} are too coarse too. The viewer's coarseness shows where."


def _of_exchange(solution: Solution, of_cells: Floats) -> list[CoarsePart]:
    """Judge the faces that radiate or meet a fluid."""
    model, sites, count = solution.model, solution.model.sites, len(solution.model.parts)
    terms: list[Term] = [*model.terms_of(Convection), *model.terms_of(Stream), *model.exchanges]
    is_face = np.isin(sites.role, (SOLID_FACE, FRONT, BACK)) & (model.fixed.holder < 0)
    is_face &= np.isin(sites.owner, _conducting(model))
    if not terms or not is_face.any():
        return []
    radiative, convective = _slopes(solution, terms)
    if not len(faces := np.flatnonzero(is_face & (radiative + convective > 0))):
        return []
    weights = sites.weights[faces]
    areas = weights.sum(axis=1)
    spans = _Spans(solution, _columns_of(sites.interpolation.on_nodes(weights)), _cells_behind(model, faces))
    T = np.maximum(spans.T.mean(axis=1), 1e-30)
    # A quadratic cell fails first at its hottest node, where radiation is steepest.
    peak = np.where(spans.is_quadratic, np.clip(spans.T.max(axis=1) / T, 1, 2), 1)
    h = (peak**2 * radiative[faces] + convective[faces]) / (areas * T)

    # The two sides of a sheet act as one. In a thick body, a disturbance is about as deep as it is long.
    is_sheet = sites.role[faces] != SOLID_FACE
    h = np.where(is_sheet, _mean_by(spans.cell, h)[spans.cell], h)
    volumes = sites.weights[:count].sum(axis=1) * [part.thickness * part.foils for part in model.parts]
    depth = volumes[spans.part] / spans.by_part(areas)[spans.part]
    depth = np.where(is_sheet, depth, np.minimum(depth, spans.length))
    u = spans.length / 2 * np.sqrt(h / (spans.conductivity * depth))

    # A face that only follows its irradiation has no net flux, however its temperature varies.
    flux = _net_flux_at_nodes(solution, terms, weights)[spans.unknowns]
    spread = np.minimum(h * spans.spread, np.ptp(flux, axis=1))

    exchanged = spans.by_part(np.abs(solution.budget.total(RADIATION, *_LINEAR))[faces])
    dissipated = spans.by_part(spans.conductivity * depth * areas * (spans.spread / spans.length) ** 2)
    difference = spans.most_by_part(spans.T.max(axis=1)) + spans.most_by_part(-spans.T.min(axis=1))
    conducted = dissipated / np.maximum(difference, _TINY)
    floor = spans.by_part(EMISSION_FLOOR * radiative[faces] / 4 + _BUMP * h * areas * T)
    heat = np.maximum(exchanged, conducted) + floor
    u = _at_most_observed(spans, u, flux)
    return _judged(spans, u, spread, areas, heat, "the heat that its faces exchange", of_cells)


def _of_storage(solution: Solution, of_cells: Floats) -> list[CoarsePart]:
    """Judge the cells by how far heat has diffused by the end of a transient, or in half of its period."""
    model, capacity, time = solution.model, solution.model.capacity, solution.time
    if capacity is None or not time or not len(conducting := _conducting(model)):
        return []
    field, count = model.field, len(model.parts)
    cell = np.flatnonzero(np.isin(field.part, conducting))
    nodes = field.cells.nodes[cell]
    unknown_of_point = field.reading.indices[field.reading.indptr[:-1]]
    spans = _Spans(solution, unknown_of_point[np.where(nodes >= 0, nodes, nodes[:, :1])], cell)
    measures = fem.nodal_measures(model.domain.points[field.nodes], field.cells[cell], model.domain.space)
    volumes = measures.sum(axis=1) * np.array([part.thickness for part in model.parts])[spans.part]

    initial = _mean_by(capacity.part, capacity.initial)
    before, after = np.broadcast_to(initial[spans.part, None], spans.T.shape), spans.T
    if model.domain.case.settings.is_periodic:
        before, after = (T[spans.unknowns] for T in solution.extremes())
        time /= 2
    per_volume, gained = np.zeros(len(cell)), np.zeros(spans.T.shape)
    for table, samples in capacity.materials:
        own = np.flatnonzero(np.isin(spans.part, np.unique(capacity.part[samples])))
        T = spans.T[own]
        per_volume[own] = table(T.ravel()).reshape(T.shape).mean(axis=1)
        gained[own] = (table.integral(after[own].ravel()) - table.integral(before[own].ravel())).reshape(
            T.shape
        )
    u = _at_most_observed(spans, spans.length * np.sqrt(per_volume / (8 * spans.conductivity * time)), gained)

    stored = spans.by_part(volumes * np.abs(gained).mean(axis=1))
    passed = time * sum_by(model.sites.owner, np.abs(solution.budget.gains()), count)[:count]
    floor = _BUMP * spans.by_part(volumes * per_volume * np.abs(spans.T).mean(axis=1))
    heat = np.maximum(stored, passed) + floor
    cause = "the depth that heat reaches in this time"
    return _judged(spans, u, np.ptp(gained, axis=1), volumes, heat, cause, of_cells)


def _judged(
    spans: _Spans, u: Floats, spread: Floats, measures: Floats, heat: Floats, cause: str, of_cells: Floats
) -> list[CoarsePart]:
    """Compare what each part misses with its `heat`, and raise `of_cells` to what is found."""
    quadratic = _QUADRATIC_SHARE * u**3 / (_QUADRATIC_KNEE**3 + u**3)
    missed = np.where(spans.is_quadratic, quadratic, u / (1 + np.sqrt(1 + u**2))) * spread / 2
    share = spans.by_part(missed * measures) / np.maximum(heat, _TINY)
    prominence = missed / np.maximum(_PROMINENT * spans.most_by_part(missed), _TINY)[spans.part]
    ratio = (
        u / np.where(spans.is_quadratic, _ADVISED_QUADRATIC, _ADVISED) * np.sqrt(np.minimum(prominence, 1))
    )
    ratio = np.minimum(ratio, np.where(share < _HARMLESS, np.sqrt(share / _HARMLESS), np.inf)[spans.part])
    np.maximum.at(of_cells, spans.cell, ratio)

    order = np.lexsort((missed, spans.part))
    worst = order[np.diff(spans.part[order], append=-1) != 0]
    advised = spans.length / np.maximum(ratio, 2)
    return [
        CoarsePart(int(part), float(share[part]), spans.hottest[at], spans.length[at], advised[at], cause)
        for part, at in zip(spans.part[worst], worst, strict=True)
        if share[part] > 0
    ]


def _at_most_observed(spans: _Spans, u: Floats, values: Floats) -> Floats:
    """Limit u to that of a fin whose values differ as much as these do within a linear cell.

    That is less than the material's u where something else carries the heat, as under a coat of paint.
    """
    low, high = values.min(axis=1), values.max(axis=1)
    observed = (high - low) / (2 * np.sqrt(np.maximum(low * high, 0)) + 1e-6 * (high - low) + _TINY)
    return np.where(spans.is_quadratic, u, np.minimum(u, observed))


def _slopes(solution: Solution, terms: list[Term]) -> list[Floats]:
    """Return T d/dT of the watts that each site loses by radiation, and by convection."""
    model = solution.model
    warmer, budget = solution.x.copy(), model.empty_budget()
    for name in ("parts", "samples"):
        warmer[model.layout.block(name)] *= 1 + _BUMP
    for term in terms:
        term.record(warmer, budget)
    return [
        np.maximum(solution.budget.total(*kinds) - budget.total(*kinds), 0) / _BUMP
        for kinds in ([RADIATION], _LINEAR)
    ]


def _net_flux_at_nodes(solution: Solution, terms: list[Term], weights: Sparse) -> Floats:
    """Return the W/m^2 that each node loses through the faces that have these weights."""
    x, interpolation = solution.x, solution.model.sites.interpolation
    lost = interpolation.hand_back(sum((term.residual(x) for term in terms), np.zeros(len(x))), sizes=True)
    areas = interpolation.hand_back(padded(weights.sum(axis=0), len(x)), sizes=True)
    return lost / np.maximum(areas, 1e-100)


def _conducting(model: Model) -> Ints:
    return np.flatnonzero([p.keys.material is not None and p.keys.temperature is None for p in model.parts])


def _cells_behind(model: Model, faces: Ints) -> Ints:
    """Return the cell of the temperature field that each face belongs to."""
    sites, cells = model.sites, np.zeros(len(faces), int)
    for index in np.unique(sites.owner[faces]):
        part, own = model.parts[index], np.flatnonzero(sites.owner[faces] == index)
        order = np.argsort(part.members)
        within = order[np.searchsorted(part.members, sites.behind[faces[own]], sorter=order)]
        foil = (sites.role[faces[own]] == BACK) * (part.foils - 1)
        cells[own] = np.searchsorted(model.field.part, index) + foil * len(order) + within
    return cells


def _columns_of(rows: Sparse) -> Ints:
    """Return the columns of each row, padded with its last."""
    sizes = np.diff(rows.indptr)[:, None]
    return rows.indices[rows.indptr[:-1, None] + np.minimum(np.arange(sizes.max()), sizes - 1)]


def _mean_by(group: Ints, values: Floats) -> Floats:
    return sum_by(group, values, 0) / np.maximum(np.bincount(group), 1)
