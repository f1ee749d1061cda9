"""Heat that is stored.

The equations contain the change in enthalpy, so energy balances for any specific heat.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from femrad import fem
from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal, padded, sum_by
from femrad._wording import dotted
from femrad.case import Table
from femrad.case.quantities.tables import product
from femrad.model.dofs.sites import Sites
from femrad.model.geometry.domain import Domain
from femrad.model.geometry.parts import Part
from femrad.model.heat_budget import HeatBudget
from femrad.model.last_state import kept_for_last_state
from femrad.model.term import ROUNDING, Term
from femrad.solver import Jacobian

_AT_REST = 1e-5
"""Where nothing is being stored, an imbalance counts against this share of the enthalpy over the span."""


@dataclass(frozen=True)
class Capacity:
    """Sample s of the part `part[s]` has the volume `volumes[s]` and the temperature `reading[s] @ x`.

    `materials` gives the heat capacity per volume of some samples. `initial` is each one's first temperature.
    """

    reading: Sparse
    volumes: Floats
    part: Ints
    materials: Sequence[tuple[Table, Ints]]
    initial: Floats

    def temperatures(self, x: Floats) -> Floats:
        return self.reading @ x[: self.reading.shape[1]]

    @kept_for_last_state
    def enthalpy_at(self, x: Floats) -> Floats:
        return self.enthalpy(self.temperatures(x))

    def enthalpy(self, T: Floats) -> Floats:
        """Return each sample's enthalpy in joules, counted from 0 K."""
        H = np.empty(len(T))
        for table, own in self.materials:
            H[own] = table.integral(T[own])
        return self.volumes * H

    def slopes(self, T: Floats) -> Floats:
        """Return each sample's heat capacity, in J/K."""
        C = np.empty(len(T))
        for table, own in self.materials:
            C[own] = table(T[own])
        return self.volumes * C

    def to_nodes(self, values: Floats, size: int) -> Floats:
        return padded(self.transpose @ values, size)

    @cached_property
    def transpose(self) -> Sparse:
        return self.reading.T.tocsr()

    @cached_property
    def constant_matrix(self) -> Sparse | None:
        if all(table.is_constant for table, _ in self.materials):
            return self.matrix(self.initial)
        return None

    def matrix(self, T: Floats) -> Sparse:
        if self.reading.nnz == len(T):  # every sample is a node
            return diagonal(self.transpose @ self.slopes(T))
        return self.transpose @ (diagonal(self.slopes(T)) @ self.reading)


@dataclass(frozen=True)
class Storage(Term):
    """In one implicit stage, each sample takes the watts (H(T) - base) / span."""

    capacity: Capacity
    base: Floats
    span: float

    def rates(self, x: Floats) -> Floats:
        return (self.capacity.enthalpy_at(x) - self.base) / self.span

    def residual(self, x: Floats) -> Floats:
        return self.capacity.to_nodes(self.rates(x), len(x))

    def jacobian(self, x: Floats) -> Jacobian:
        if (matrix := self.capacity.constant_matrix) is None:
            matrix = self.capacity.matrix(self.capacity.temperatures(x))
        matrix = matrix / self.span
        matrix.resize((len(x), len(x)))
        return Jacobian(matrix)

    def slopes(self, x: Floats) -> Floats:
        """Return the watts that each unknown would store in addition, if all were one kelvin warmer."""
        return self.capacity.to_nodes(self.of_samples(x), len(x))

    @kept_for_last_state
    def of_samples(self, x: Floats) -> Floats:
        """Return the same for each sample. At a corner of a quadratic cell, theirs nearly cancel."""
        return self.capacity.slopes(self.capacity.temperatures(x)) / self.span

    @cached_property
    def rounding(self) -> float:
        """Rounding errors in the enthalpies could produce this many watts."""
        return ROUNDING * float(np.abs(self.base).sum()) / self.span

    def flow_scale(self, x: Floats) -> Floats:
        return np.abs(
            self.capacity.to_nodes(np.abs(self.rates(x)) + _AT_REST * np.abs(self.base) / self.span, len(x))
        )

    def record(self, x: Floats, budget: HeatBudget) -> None:
        budget.stored += sum_by(self.capacity.part, self.rates(x), len(budget.stored))


def build_capacity(domain: Domain, parts: list[Part], sites: Sites) -> Capacity:
    """Collect the heat capacity of all the parts.

    A shell with no material stores nothing. Nor does a part with a fixed temperature whose material lacks a
    density or a specific heat.
    """
    count = sites.weights.shape[1]
    readings = [sparse.csr_array((0, count))]
    owner = [np.empty(0, int)]
    volumes: list[Floats] = [np.empty(0)]
    initial = np.zeros(len(parts))
    tables = dict[Table, list[int]]()
    for index, part in enumerate(parts):
        if (table := _per_volume(domain, part)) is None:
            continue
        tables.setdefault(table, []).append(index)
        initial[index] = _initial_temperature(domain, part)
        if part.cells.quadratic.any():
            for samples in fem.sample(domain.points, part.cells, domain.space):
                readings += [samples.reading(layer, count) for layer in part.layers]
                volumes += [part.thickness * samples.measures.ravel()] * part.foils
        else:
            row = sites.weights[[index]]
            readings.append(assemble(1.0, np.arange(row.nnz), row.indices, (row.nnz, count)))
            volumes.append(part.thickness * part.foils * row.data)
        owner.append(np.full(sum(map(len, volumes)) - sum(map(len, owner)), index))
    of_sample = np.concatenate(owner)
    materials = [(table, np.flatnonzero(np.isin(of_sample, own))) for table, own in tables.items()]
    reading = sparse.vstack(readings, format="csr")
    return Capacity(reading, np.concatenate(volumes), of_sample, materials, initial[of_sample])


def _per_volume(domain: Domain, part: Part) -> Table | None:
    if (name := part.keys.material) is None:
        return None
    material = domain.case.material(f"{part.key}.material", name)
    if material.density is not None and material.specific_heat is not None:
        return product(material.density, material.specific_heat)
    if part.keys.temperature is not None:
        return None
    missing = [key for key in ("density", "specific_heat") if getattr(material, key) is None]
    raise domain.case.error(
        f"{dotted('materials', name)}.{' and '.join(missing)}",
        f"a transient needs this, for the heat that {part.key} stores. Add it.",
    )


def _initial_temperature(domain: Domain, part: Part) -> float:
    held = part.keys.temperature
    for T in (
        held.at(0.0) if held else None,
        part.keys.initial_temperature,
        domain.case.settings.initial.temperature,
    ):
        if T is not None:
            return T
    if domain.case.settings.is_periodic:
        return 0.0  # it is only a guess, unless the part is isolated, which `isolated_sets` checks
    raise domain.case.error(
        "initial.temperature",
        f'a transient must know where {part.key} starts. Set [initial] temperature = "20 °C", say, or give '
        "that part an initial_temperature.",
    )
