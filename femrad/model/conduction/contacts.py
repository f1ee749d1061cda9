"""Heat that passes through a contact, or through a bond, which is a contact too good to matter."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints, Mask, Sparse, assemble, diagonal, number_rows, padded
from femrad._wording import dotted
from femrad.case import CaseDefinition, Schedule, Table
from femrad.case.quantities.schedules import is_ever_on
from femrad.case.quantities.tables import constant
from femrad.model.conduction.joints import Joint
from femrad.model.dofs.contact_interfaces import Interface
from femrad.model.geometry.parts import Part
from femrad.model.joints.joint_list import name_in_case
from femrad.model.term import Figure, Gradient, TermContext
from femrad.solver import Coupling, Jacobian

_BOND = 1e4
"""A bond conducts this many times as well as the poorer cell beside it, so it adds that small a share of a
cell's resistance. A stiffer one would lose more to rounding than it gains."""


class Contact(Joint):
    """A contact applies a thermal contact conductance over the patches of an interface.

    That conductance is `given` times the `factors` of the patches.
    """

    def __init__(
        self, interface: Interface, given: Table | Schedule, parts: list[Part], factors: Floats | float = 1.0
    ) -> None:
        place = ("contacts", interface.name or "")
        sizes = interface.areas * factors
        super().__init__(place, dotted(*place, "conductance"), given, sizes, interface.means, parts)
        self._interface = interface

    def flows(self, x: Floats) -> Floats:
        return self.sizes * (self.jump @ self.table.integral(x[: self._count]))

    def jacobian(self, x: Floats) -> Jacobian:
        slopes = diagonal(self.sizes) @ self.jump
        slopes.data *= self.table(x[slopes.indices])
        slopes.resize((len(self.sizes), len(x)))
        back = self._back.copy()
        back.resize((len(x), len(self.sizes)))
        return Jacobian(back @ slopes, penalties=(Coupling(back, slopes),))

    def heat_gradient(self, x: Floats) -> Floats:
        return padded((self._back @ self.sizes) * self.table(x[: self._count]), len(x))

    def edges(self) -> Ints:
        if not is_ever_on(self.given):
            return super().edges()
        entries = self.jump[self.sizes > 0].tocoo()  # a chain through the temperatures of each patch
        return np.stack([entries.col[:-1], entries.col[1:]])[:, np.diff(entries.row) == 0]

    def between_parts(self, x: Floats) -> Sparse:
        first, second = self._interface.parts
        heat = assemble(self.flows(x) * (first != second), second, first, (len(self._parts),) * 2)
        heat.eliminate_zeros()
        return heat

    def tables_read(self, T: Floats) -> Iterator[tuple[str, Table, Floats]]:
        yield self.key, self.table, T[np.concatenate([mean.indices for mean in self.means])]

    def summary(self, x: Floats) -> dict[str, dict[str, dict[str, Any]]]:
        return {} if self._interface.name is None else super().summary(x)

    def summary_gradients(self) -> dict[Figure, Gradient]:
        return {} if self._interface.name is None else super().summary_gradients()

    def _entry(self, x: Floats) -> dict[str, Any]:
        """A contact between several pairs of parts also gives the figures of each."""
        areas, parts = self._interface.areas, self._interface.parts.T
        flows = self.flows(x)
        temperatures = np.array([mean @ x[: self._count] for mean in self.means])

        def figures(patches: Mask) -> dict[str, Any]:
            return {
                "area": float(areas[patches].sum()),
                "heat": float(flows[patches].sum()) + 0.0,
                "temperatures": np.average(temperatures[:, patches], axis=1, weights=areas[patches]).tolist(),
            }

        entry = figures(np.ones(len(areas), bool))
        first, pair = number_rows(parts)
        if len(first) > 1:
            entry["pairs"] = [
                {
                    "between": [name_in_case(self._parts, part) for part in parts[first[k]]],
                    **figures(pair == k),
                }
                for k in np.lexsort(parts[first].T[::-1])
            ]
        return entry


def contact_terms(context: TermContext) -> list[Contact]:
    case = context.case
    for name, keys in case.settings.contacts.items():
        if keys.bonded == (keys.conductance is not None):
            raise case.error(
                dotted("contacts", name), "give either a conductance, or bonded = true for a perfect joint."
            )
    terms = []
    for interface in context.interfaces:
        given = None if interface.name is None else case.settings.contacts[interface.name].conductance
        if given is None:
            terms.append(
                Contact(interface, constant(1.0), context.parts, _bond(case, interface, context.parts))
            )
        else:
            terms.append(Contact(interface, given, context.parts))
    return terms


def _bond(case: CaseDefinition, interface: Interface, parts: list[Part]) -> Floats:
    """Return the conductance of each patch of a bond. Between two held parts there is none."""
    k = np.zeros(len(parts))
    for index in np.unique(interface.parts):
        keys = parts[index].keys
        if keys.material is not None and keys.temperature is None:
            tables = case.material(parts[index].key, keys.material).conductivity
            k[index] = max(max(table.values) for table in tables)
    of_cells = k[interface.parts] * interface.stiffness
    poorer = np.where(of_cells > 0, of_cells, np.inf).min(axis=0)
    return np.where(np.isfinite(poorer), _BOND * poorer, 0)
