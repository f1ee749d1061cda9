"""The temperature field as people see it: continuous over each part, and read at probes."""

from dataclasses import dataclass

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal, sum_by
from femrad.case.keys import dotted
from femrad.case.units import metres_in
from femrad.mesh import Cells
from femrad.model.domain import Domain
from femrad.model.parts import Part


@dataclass(frozen=True)
class Field:
    """Point p of the field lies at the mesh's node `nodes[p]`, and its temperature is `reading[p] @ x`.

    Parts that conduct share points. A shell that does not has its own, each the mean of the cells round it.
    """

    nodes: Ints
    reading: Sparse
    cells: Cells
    part: Ints

    def temperature(self, x: Floats) -> Floats:
        return self.reading @ x[: self.reading.shape[1]]

    def at_mesh_nodes(self, x: Floats, count: int) -> Floats:
        """The mean where a node has several temperatures, and NaN where it has none."""
        points = np.bincount(self.nodes, minlength=count)
        return sum_by(self.nodes, self.temperature(x), count) / np.where(points > 0, points, np.nan)


def build_field(domain: Domain, parts: list[Part], unknowns: int) -> Field:
    shared = Cells.concatenate([part.cells for part in parts if part.shares_nodes]).used_nodes()
    nodes, rows, columns = [shared], [np.arange(len(shared))], [shared]
    weights: list[Floats] = [np.ones(len(shared))]
    point = np.full(len(domain.points), -1)
    point[shared] = rows[0]
    cells, count = [], len(shared)
    for part in parts:
        if part.shares_nodes:
            cells.append(part.cells.renumbered(point))
            continue
        nodes.append(part.cells.used_nodes())
        present = part.cells.nodes >= 0
        own = np.where(present, count + np.searchsorted(nodes[-1], part.cells.nodes), -1)
        cells.append(Cells(part.cells.codes, own))
        rows.append(own[present])
        columns.append(part.unknowns[present])
        weights.append(fem.nodal_measures(domain.points, part.cells, domain.space)[present])
        count += len(nodes[-1])
    reading = assemble(
        np.concatenate(weights), np.concatenate(rows), np.concatenate(columns), (count, unknowns)
    )
    part_of_cell = np.repeat(np.arange(len(parts)), [len(some) for some in cells])
    mean = diagonal(1 / reading.sum(axis=1)) @ reading
    return Field(np.concatenate(nodes), mean, Cells.concatenate(cells), part_of_cell)


def locate_probes(domain: Domain, field: Field, warnings: list[str]) -> dict[str, fem.Location]:
    probes, points, case = {}, domain.points[field.nodes], domain.case
    for name, given in case._settings.probes.items():
        key = dotted("probes", name)
        if (location := fem.locate(points, field.cells, domain.position(key, given))) is None:
            raise case._error(
                key,
                f"{list(given)} lies in no body and on no shell. Use the mesh's own coordinates and unit.",
            )
        if location.distance > 1e-4 * np.ptp(points[location.nodes], axis=0).max():
            unit = case._settings.mesh.unit
            distance = f"{location.distance / metres_in(unit):.2g} {unit}"
            warnings.append(f"{key} lies {distance} outside the mesh, and is read at the nearest face.")
        probes[name] = location
    return probes
