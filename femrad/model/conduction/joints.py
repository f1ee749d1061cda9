"""Heat that passes between parts through a joint, and the link, which is the simplest joint.

The heat is a difference in theta(T), the integral of the conductance, as it is for conduction.
"""

from abc import abstractmethod
from collections.abc import Iterator
from copy import copy
from typing import Any, Self

import numpy as np

from femrad._arrays import Floats, Sparse, assemble, column, padded, row, sum_by
from femrad._wording import dotted
from femrad.case import CaseDefinition, Schedule, Table, schema
from femrad.case.quantities.schedules import is_ever_on, table_at, varies_in_time
from femrad.model.connectivity import Tie
from femrad.model.dofs.sites import Sites, mean_over
from femrad.model.geometry.parts import Part
from femrad.model.heat_budget import HeatBudget, HeatKind
from femrad.model.last_state import kept_for_last_state
from femrad.model.term import DEAD_END, ROUNDING, Figure, Gradient, RegionFlow, Term, TermContext
from femrad.solver import Coupling, Jacobian

_LINKED = HeatKind("linked", is_reported=False)


class Joint(Term):
    """Patch r has the size `sizes[r]`, and `means[s]` gives its temperature on side s.

    `given` is the case's conductance, at `key`, for each unit of size. `place` is the joint's table and name.
    """

    def __init__(
        self,
        place: tuple[str, str],
        key: str,
        given: Table | Schedule,
        sizes: Floats,
        means: tuple[Sparse, Sparse],
        parts: list[Part],
    ) -> None:
        self.place = place
        self.key = key
        self._parts = parts
        self.given = given
        self.table = table_at(given, 0.0)
        self.sizes = sizes
        self.means = means
        self._count = means[0].shape[1]
        self.jump = means[0] - means[1]
        self._back = self.jump.T.tocsr()
        self._gross = abs(self.jump).T.tocsr()

    @abstractmethod
    def flows(self, x: Floats) -> Floats:
        """Return the watts through each patch, from the first side to the second."""

    @abstractmethod
    def heat_gradient(self, x: Floats) -> Floats:
        """Return the derivative by x of all the heat that passes."""

    @abstractmethod
    def between_parts(self, x: Floats) -> Sparse:
        """Return the watts [b, a] that pass to part b on the second side from part a on the first."""

    def at(self, time: float) -> Self:
        if not varies_in_time(self.given):
            return self
        moved = copy(self)
        moved.table = table_at(self.given, time)
        return moved

    def residual(self, x: Floats) -> Floats:
        return padded(self._back @ self.flows(x), len(x))

    def flow_scale(self, x: Floats) -> Floats:
        return padded(self._gross @ (np.abs(self.flows(x)) + DEAD_END * self._size(x)), len(x))

    def record(self, x: Floats, budget: HeatBudget) -> None:
        budget.rounding += ROUNDING * float(self._size(x).sum())

    def region_flows(self, x: Floats) -> Iterator[RegionFlow]:
        entries = self.between_parts(x).tocoo()
        for into, origin, heat in zip(entries.row, entries.col, entries.data, strict=True):
            yield RegionFlow("conduction", self._parts[into].key, self._parts[origin].key, float(heat))

    def summary(self, x: Floats) -> dict[str, dict[str, dict[str, Any]]]:
        table, name = self.place
        return {table: {name: self._entry(x)}}

    def summary_gradients(self) -> dict[Figure, Gradient]:
        return {(*self.place, "heat"): self.heat_gradient}

    @abstractmethod
    def _entry(self, x: Floats) -> dict[str, Any]:
        """Return its figures for the summary."""

    def _size(self, x: Floats) -> Floats:
        """Return the size of the numbers whose differences are the flows."""
        return self.sizes * np.abs(self.table.integral(self.means[0] @ x[: self._count]))


class Link(Joint):
    """A link is a thermal strap or a support that is not meshed.

    It is one patch, whose sides are two regions' mean temperatures. Its heat is spread evenly over each.
    """

    heat_kinds = (_LINKED,)

    def __init__(self, name: str, keys: schema.LinkKeys, context: TermContext) -> None:
        key = dotted("links", name)
        weights = context.fixed.weights
        ends = [context.sites_of(f"{key}.between", end) for end in keys.between]
        if np.array_equal(ends[0], ends[1]):
            raise context.case.error(f"{key}.between", "both ends are the same region. Name two.")
        table_key, given, size = _conductance(context.case, key, keys)
        means = mean_over(weights, ends[0]), mean_over(weights, ends[1])
        super().__init__(("links", name), table_key, given, np.array([size]), means, context.parts)
        self._sites: Sites = context.sites
        self._unknowns = np.union1d(means[0].indices, means[1].indices)
        self._reading = np.vstack([mean[:, self._unknowns].toarray() for mean in means])
        """Its two rows read the ends' temperatures from those `_unknowns`."""
        self._spreading = self._reading[0] - self._reading[1]
        self._ends = [(sites, (measures := weights[sites].sum(axis=1)) / measures.sum()) for sites in ends]
        losing, gaining = (sum_by(sites, shares, weights.shape[0]) for sites, shares in self._ends)
        self._to_sites = gaining - losing

    def flows(self, x: Floats) -> Floats:
        theta = self._potentials(x)
        return theta[:1] - theta[1:]

    def residual(self, x: Floats) -> Floats:
        return sum_by(self._unknowns, self.flows(x) * self._spreading, len(x))

    def jacobian(self, x: Floats) -> Jacobian:
        G, at = self.sizes * self.table(self._temperatures(x)), self._unknowns
        jump = column(self._spreading, at, len(x))
        slopes = row(G * [1, -1] @ self._reading, at, len(x))
        return Jacobian.of(Coupling(jump, slopes), sum_by(at, G @ np.abs(self._reading), len(x)))

    def heat_gradient(self, x: Floats) -> Floats:
        return self.jacobian(x).couplings[0].right.toarray()[0]

    def pairs(self) -> list[tuple[int, int]]:
        """List the pairs of parts that it joins, each with the lower index first."""
        first, second = (np.unique(self._sites.owner[sites]).tolist() for sites, _ in self._ends)
        return [(min(a, b), max(a, b)) for a in first for b in second]

    def ties(self) -> list[Tie]:
        return [Tie(self.jump.indices)] if is_ever_on(self.given) else []

    def record(self, x: Floats, budget: HeatBudget) -> None:
        first, second = self._potentials(x).tolist()
        budget.rounding += ROUNDING * abs(first)
        budget[_LINKED][:] += (first - second) * self._to_sites

    def budget_gradient(self, x: Floats, weights: HeatBudget) -> Floats | float:
        taken, given = (float(weights[_LINKED][sites] @ shares) for sites, shares in self._ends)
        return (given - taken) * self.heat_gradient(x)

    def between_parts(self, x: Floats) -> Sparse:
        taken, given = (
            assemble(shares, self._sites.owner[sites], 0 * sites, (len(self._parts), 1))
            for sites, shares in self._ends
        )
        return self.flows(x)[0] * (given @ taken.T)

    def tables_read(self, T: Floats) -> Iterator[tuple[str, Table, Floats]]:
        yield self.key, self.table, self._temperatures(T)

    @kept_for_last_state
    def _potentials(self, x: Floats) -> Floats:
        """Return the size times theta, at both ends."""
        return self.sizes * self.table.integral(self._temperatures(x))

    def _size(self, x: Floats) -> Floats:
        return np.abs(self._potentials(x)[:1])

    def _temperatures(self, x: Floats) -> Floats:
        return self._reading @ x[self._unknowns]

    def _entry(self, x: Floats) -> dict[str, Any]:
        return {"heat": float(self.flows(x).sum()) + 0.0, "temperatures": self._temperatures(x).tolist()}


def link_terms(context: TermContext) -> list[Link]:
    return [Link(name, keys, context) for name, keys in context.case.settings.links.items()]


def _conductance(
    case: CaseDefinition, key: str, keys: schema.LinkKeys
) -> tuple[str, Table | Schedule, float]:
    """Return where a link's conductance is given, its table, and the factor on that table."""
    if keys.conductance is not None and {keys.material, keys.area, keys.length} == {None}:
        return f"{key}.conductance", keys.conductance, 1.0
    if keys.conductance is not None or keys.material is None or keys.area is None or keys.length is None:
        raise case.error(key, "give either a conductance, or all of material, area and length.")
    conductivity = case.material(f"{key}.material", keys.material).conductivity
    if len(set(conductivity)) > 1:
        raise case.error(
            f"{key}.material",
            "its conductivity differs by axis, and a link has none. Use a material with one.",
        )
    table_key = f"{dotted('materials', keys.material)}.conductivity, in {key},"
    return table_key, conductivity[0], keys.area / keys.length
