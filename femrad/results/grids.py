"""The fields as grids, in the coordinates of the user's mesh."""

from pathlib import Path

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.mesh import Cells
from femrad.model import Model, Solution
from femrad.model.sites import side_of
from femrad.radiation import SUNLIGHT
from femrad.results.vtu import Grid


def field_grid(model: Model) -> Grid:
    """The bodies and shells, with no temperatures yet."""
    field = model.field
    data = {"part": field.part.astype(np.int32), "foil": field.foil.astype(np.int32)}
    return Grid(model.domain.mesh.points[field.nodes], field.cells, data)


def write_radiation_grid(solution: Solution, path: Path) -> None:
    """One cell for each facet, so the two sides of a sheet lie on top of each other, facing apart."""
    model, radiation = solution.model, solution.radiation
    if radiation is None:
        Grid(np.empty((0, 3)), Cells.concatenate([]), {}).write(path, {})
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
    Grid(points[used], cells.renumbered(np.searchsorted(used, np.arange(len(points)))), data).write(path, {})
