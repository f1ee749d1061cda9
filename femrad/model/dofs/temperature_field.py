"""The temperature field as people see it: continuous over each part, and read at probes."""

from dataclasses import dataclass

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Ints, Sparse, assemble, diagonal, sum_by
from femrad._wording import dotted
from femrad.case.quantities.units import metres_in
from femrad.mesh import Cells
from femrad.model.dofs.numbering import Numbering
from femrad.model.geometry.domain import Domain


@dataclass(frozen=True)
class TemperatureField:
    """Point p of the field lies at the mesh's node `nodes[p]`, and its temperature is `reading[p] @ x`.

    Parts that conduct share points, except across a contact. A shell that does not has its own, each the mean
    of the cells round it. A pack has its cells once for each `foil`, from front to back.
    """

    nodes: Ints
    reading: Sparse
    cells: Cells
    part: Ints
    foil: Ints

    def temperature(self, x: Floats) -> Floats:
        return self.reading @ x[: self.reading.shape[1]]

    def at_mesh_nodes(self, x: Floats, count: int) -> Floats:
        """The mean where a node has several temperatures, and NaN where it has none, for the first nodes."""
        points = np.bincount(self.nodes, minlength=count)
        return (sum_by(self.nodes, self.temperature(x), count) / np.where(points > 0, points, np.nan))[:count]


def build_field(domain: Domain, numbering: Numbering) -> TemperatureField:
    layers = [(at, k, part) for at, part in enumerate(numbering.parts) for k in range(part.foils)]
    unknowns = [Cells(part.cells.codes, part.layers[k]) for _, k, part in layers]
    joined = [own for own, (_, _, part) in zip(unknowns, layers, strict=True) if part.shares_nodes]
    shared = Cells.concatenate(joined).used_nodes()
    nodes, columns = [numbering.nodes[shared]], [shared]
    rows: list[Ints] = [np.arange(len(shared))]
    weights: list[Floats] = [np.ones(len(shared))]
    point = np.full(len(numbering), -1)
    point[shared] = rows[0]
    cells, count = [], len(shared)
    for own, (_, _, part) in zip(unknowns, layers, strict=True):
        if part.shares_nodes:
            cells.append(own.renumbered(point))
            continue
        nodes.append(part.cells.used_nodes())
        present = part.cells.nodes >= 0
        cells.append(
            Cells(own.codes, np.where(present, count + np.searchsorted(nodes[-1], part.cells.nodes), -1))
        )
        rows.append(cells[-1].nodes[present])
        columns.append(own.nodes[present])
        measures = fem.nodal_measures(domain.points, part.cells, domain.space)
        weights.append(
            np.where(part.cells.quadratic[:, None], measures.sum(axis=1)[:, None], measures)[present]
        )
        count += len(nodes[-1])
    reading = assemble(
        np.concatenate(weights), np.concatenate(rows), np.concatenate(columns), (count, len(numbering))
    )
    part_of_cell, foil = np.repeat([layer[:2] for layer in layers], list(map(len, cells)), axis=0).T
    mean = diagonal(1 / reading.sum(axis=1)) @ reading
    return TemperatureField(np.concatenate(nodes), mean, Cells.concatenate(cells), part_of_cell, foil)


def locate_probes(domain: Domain, field: TemperatureField) -> tuple[dict[str, Sparse], list[str]]:
    """The row that reads each probe from the unknowns, and any warnings.

    On a pack it reads the foils' mean.
    """
    probes, warnings, points, case = {}, [], domain.points[field.nodes], domain.case
    for name, given in case.settings.probes.items():
        key, fronts = dotted("probes", name), np.flatnonzero(field.foil == 0)
        if (location := fem.locate(points, field.cells[fronts], domain.position(key, given))) is None:
            if domain.is_in_a_void(domain.position(key, given)):
                raise case.error(
                    key, f"{list(given)} lies in a void, which has no temperature. Move it into a part."
                )
            raise case.error(
                key,
                f"{list(given)} lies in no body and on no shell. Use the mesh's own coordinates and unit.",
            )
        if location.distance > 1e-4 * np.ptp(points[location.nodes], axis=0).max():
            unit = case.settings.mesh.unit
            distance = f"{location.distance / metres_in(unit):.2g} {unit}"
            warnings.append(f"{key} lies {distance} outside the mesh, and is read at the nearest face.")
        cell = fronts[location.cell]
        own = np.flatnonzero(field.part == field.part[cell])
        stack = own.reshape(field.foil[own[-1]] + 1, -1)[:, cell - own[0]]
        read = field.cells.nodes[stack, : len(location.nodes)].ravel()
        shares = np.tile(location.weights / len(stack), len(stack))
        probes[name] = assemble(shares, 0 * read, read, (1, len(points))) @ field.reading
    return probes, warnings
