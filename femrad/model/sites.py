"""Sites: the places where heat enters the model, and where it is counted.

Site p is the whole of part p. After the parts come the faces: those of solids, then the two sides of each
shell cell, then the edges of shells that the mesh names. Last comes each gas, with the last unknowns.
"""

from dataclasses import dataclass

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Ints, Mask, Sparse, assemble
from femrad.mesh import Cells
from femrad.mesh.orientation import normals
from femrad.model.domain import Domain
from femrad.model.parts import Part, owners

WHOLE, SOLID_FACE, FRONT, BACK, EDGE, GAS = range(6)
NO_AREA = 1e-60
"""Stands for the zero area of a face on the axis, so that means over it are still defined."""


def side_of(role: Ints) -> Ints:
    """As results give it: 1 for a shell's front, -1 for its back, and 0 for the face of a solid."""
    return np.select([role == FRONT, role == BACK], [1, -1], 0).astype(np.int32)


@dataclass(frozen=True)
class Sites:
    """`weights[s, u]` is the share of site s's volume or area that belongs to unknown u.

    `role` is one of the constants above. `cells` are wound with their fronts to the void, and `named` is
    their position in the mesh's faces or edges, or -1. `twin` is the site on the other side of a sheet.
    """

    weights: Sparse
    owner: Ints
    role: Ints
    cells: Cells
    named: Ints
    exposed: Mask
    twin: Ints

    def __len__(self) -> int:
        return len(self.owner)

    def of(self, part: int, *roles: int) -> Ints:
        """The exposed sites of a part that have one of these roles."""
        return np.flatnonzero((self.owner == part) & self.exposed & np.isin(self.role, roles))


@dataclass(frozen=True)
class _Block:
    """Sites of one role. Scalars stand for all; `partner` is the twin's offset from a site."""

    role: int
    cells: Cells
    unknowns: Ints
    owner: Ints | int
    named: Ints
    exposed: Mask
    scale: Floats | float = 1.0
    partner: int = 0


def build_sites(domain: Domain, parts: list[Part], unknowns: int, gases: int = 0) -> Sites:
    blocks = [_solid_faces(domain, parts)]
    for index, part in enumerate(parts):
        if part.table == "shells":
            blocks += _shell_sides(domain, part, index)
    blocks += _shell_edges(domain, parts)
    gas, nowhere = np.arange(gases), Cells.of("vertex", np.zeros((gases, 1), int))
    blocks.append(
        _Block(GAS, nowhere, unknowns - gases + gas[:, None], len(parts) + gas, 0 * gas - 1, gas < 0)
    )

    def column(name: str, for_parts: Ints | int) -> Ints:
        values = [np.broadcast_to(getattr(block, name), len(block.cells)) for block in blocks]
        return np.concatenate([np.broadcast_to(for_parts, len(parts)), *values])

    values, rows = [], []
    columns: list[Ints] = []
    for index, part in enumerate(parts):
        present = part.unknowns >= 0
        measures = fem.nodal_measures(domain.points, part.cells, domain.space)
        totals = np.bincount(part.unknowns[present], measures[present])
        columns.append(np.flatnonzero(totals))
        values.append(totals[columns[-1]])
        rows.append(np.full(len(columns[-1]), index))
    count = len(parts)
    for block in blocks:
        measures = fem.nodal_measures(domain.points, block.cells, domain.space) * np.reshape(
            block.scale, (-1, 1)
        )
        if block.role == GAS:
            measures = np.ones((gases, 1))
        site, corner = np.nonzero(block.unknowns >= 0)
        values.append(np.maximum(measures[site, corner], NO_AREA))
        rows.append(count + site)
        columns.append(block.unknowns[site, corner])
        count += len(block.cells)
    weights = assemble(
        np.concatenate(values), np.concatenate(rows), np.concatenate(columns), (count, unknowns)
    )

    exposed = (column("exposed", 0) > 0) & (weights.sum(axis=1) > 10 * NO_AREA)
    twin = np.arange(count) + column("partner", 0)
    twin = np.where((twin != np.arange(count)) & exposed[twin], twin, -1)
    placeholders = Cells.of("vertex", np.zeros((len(parts), 1), int))
    cells = Cells.concatenate([placeholders, *(block.cells for block in blocks)])
    owner = column("owner", np.arange(len(parts)))
    return Sites(weights, owner, column("role", WHOLE), cells, column("named", -1), exposed, twin)


def _solid_faces(domain: Domain, parts: list[Part]) -> _Block:
    """Outer faces, and the inner ones that the mesh names. An inner face is half in each of its solids."""
    named = np.full(len(domain.faces), -1)
    named[domain.on_solids[1]] = domain.on_solids[0]
    kept = np.flatnonzero(domain.outer | (named >= 0))
    clad = np.append(owners(domain, parts, "shells"), -1)[named[kept]] >= 0
    cells, outer = domain.faces[kept], domain.outer[kept]
    owner = owners(domain, parts, "bodies")[domain.cell_of_face[kept]]
    return _Block(SOLID_FACE, cells, cells.nodes, owner, named[kept], outer & ~clad, 1 / domain.sharing[kept])


def _shell_sides(domain: Domain, part: Part, index: int) -> list[_Block]:
    """A side that lies against a solid is not exposed."""
    member, face = domain.on_solids[:, np.isin(domain.on_solids[0], part.members)]
    cell = np.searchsorted(part.members, member)
    alike = np.einsum(
        "ij,ij->i", normals(domain.points, part.cells[cell]), normals(domain.points, domain.faces[face])
    )
    count, back = len(part.cells), Cells(part.cells.codes, part.unknowns).flipped().nodes
    exposed = [np.bincount(cell[covered], minlength=count) == 0 for covered in (alike < 0, alike > 0)]
    return [
        _Block(FRONT, part.cells, part.unknowns, index, part.members, exposed[0], partner=count),
        _Block(BACK, part.cells.flipped(), back, index, part.members, exposed[1], partner=-count),
    ]


def _shell_edges(domain: Domain, parts: list[Part]) -> list[_Block]:
    """An edge is as wide as its shell is thick. Cells that meet at one share it equally."""
    edges = domain.mesh.cells[domain.space.dimension - 2]
    found = {
        index: edges.match(part.cells.faces()[0])[0]
        for index, part in enumerate(parts)
        if part.table == "shells" and part.shares_nodes and len(edges)
    }
    sharing = np.bincount(np.concatenate([np.empty(0, int), *found.values()]))
    return [
        _Block(
            EDGE,
            edges[at],
            edges.nodes[at],
            index,
            at,
            np.ones(len(at), bool),
            parts[index].thickness / sharing[at],
        )
        for index, at in found.items()
    ]
