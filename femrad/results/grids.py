"""The fields as meshio meshes, in the coordinates of the user's mesh."""

from collections.abc import Mapping
from pathlib import Path

import meshio
import numpy as np

from femrad._arrays import Floats, Ints
from femrad.mesh import Cells
from femrad.model import Solution
from femrad.model.sites import side_of
from femrad.radiation import SUNLIGHT

_NO_FACETS = """<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1"><UnstructuredGrid><Piece NumberOfPoints="0" NumberOfCells="0">
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii"/></Points>
</Piece></UnstructuredGrid></VTKFile>
"""


def temperature_grid(solution: Solution) -> meshio.Mesh:
    model = solution.model
    points, T = model.domain.mesh.points[model.field.nodes], model.field.temperature(solution.x)
    return _grid(points, model.field.cells, {"temperature": T}, {"part": model.field.part.astype(np.int32)})


def write_radiation_grid(solution: Solution, path: Path) -> None:
    """One cell for each facet, so the two sides of a sheet lie on top of each other, facing apart."""
    model, radiation = solution.model, solution.radiation
    if radiation is None:  # meshio cannot write a grid with no cells
        path.write_text(_NO_FACETS)
        return
    x, sites, terms = solution.x, radiation.sites, radiation.terms
    role, cells, glows = model.sites.role[sites], model.sites.cells[sites], [term.glow(x) for term in terms]
    A, ambient = np.zeros((2, len(sites)))
    np.maximum.at(A, radiation.of, np.concatenate([term.band.exchange.areas for term in terms]))
    np.maximum.at(
        ambient, radiation.of, np.concatenate([t.band.exchange.ambient * t.band.active for t in terms])
    )
    absorbed = [term.absorbed(glow) for term, glow in zip(terms, glows, strict=True)]
    G, net = radiation.by_facet([glow.G for glow in glows]), radiation.by_facet(absorbed) / A
    data: dict[str, Floats | Ints] = {
        "temperature": radiation.shares @ x[: len(model.owner)],
        "emissivity": radiation.by_facet([term.total_emissivity(x) for term in terms]),
        "irradiation": G,
        "radiosity": np.maximum(G - net, 0),
        "net_flux": net,
        "sunlight": radiation.by_facet(
            [own * (t.band.weight is SUNLIGHT) for t, own in zip(terms, absorbed, strict=True)]
        )
        / A,
        "ambient_view": ambient / A,
        "area": A,
        "part": model.sites.owner[sites].astype(np.int32),
        "side": side_of(role),
        "enclosure": np.unique(radiation.enclosure, return_inverse=True)[1].astype(np.int32),
    }
    used, points = cells.used_nodes(), model.domain.mesh.points
    write_grid(
        _grid(points[used], cells.renumbered(np.searchsorted(used, np.arange(len(points)))), {}, data), path
    )


def write_grid(grid: meshio.Mesh, path: Path) -> None:
    # meshio turns wedges over as it writes them, and VTK then finds their volumes negative.
    cells = [(b.type, b.data[:, [0, 2, 1, 3, 5, 4]] if b.type == "wedge" else b.data) for b in grid.cells]
    turned = meshio.Mesh(grid.points, cells, point_data=grid.point_data, cell_data=grid.cell_data)
    meshio.vtu.write(path, turned, compression=None, header_type="UInt64")


def _grid(
    points: Floats, cells: Cells, point_data: Mapping[str, Floats], cell_data: Mapping[str, Floats | Ints]
) -> meshio.Mesh:
    kinds = list(cells.by_kind())
    return meshio.Mesh(
        points,
        [(kind.name, nodes) for kind, _, nodes in kinds],
        point_data=dict(point_data),
        cell_data={name: [values[where] for _, where, _ in kinds] for name, values in cell_data.items()},
    )
