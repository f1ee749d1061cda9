"""The fields as grids, in the coordinates of the user's mesh."""

from pathlib import Path

import numpy as np

from femrad._arrays import Floats, Ints
from femrad.case.quantities.units import metres_in
from femrad.mesh import Cells
from femrad.model import Model, RadiationTerm
from femrad.model.dofs.sites import side_of
from femrad.model.postprocess import ConductedFlux
from femrad.model.radiation.geometry import RadiationGeometry
from femrad.radiosity import SUNLIGHT
from femrad.results.extract.faces import Faces, NodalIrradiation, PieceIrradiation
from femrad.results.files.atomic_directory import frame_names
from femrad.results.files.saved import (
    MESH_NODE,
    NODAL_IRRADIATION,
    PIECE_CORNERS,
    PIECE_FACES,
    PIECE_IRRADIATION,
)
from femrad.results.files.vtu import Arrays, Grid


def field_grid(model: Model) -> Grid:
    """The bodies and shells, with no temperatures yet."""
    field = model.field
    data = {"part": field.part.astype(np.int32), "foil": field.foil.astype(np.int32)}
    return Grid(model.domain.mesh.points[field.nodes], field.cells, data)


def facet_grid(model: Model, sites: Ints) -> Grid:
    """One cell for each face, so the two sides of a sheet lie on top of each other, facing apart."""
    if not len(sites):
        return Grid(np.empty((0, 3)), Cells.concatenate([]), {})
    cells, points = model.sites.cells[sites], model.domain.mesh.points
    used = cells.used_nodes()
    cells = cells.renumbered(np.searchsorted(used, np.arange(len(points))))
    return Grid(points[used], cells, _identities(model, sites))


def _identities(model: Model, sites: Ints) -> Arrays:
    return {"part": model.sites.owner[sites].astype(np.int32), "side": side_of(model.sites.role[sites])}


def field_arrays(model: Model, x: Floats, conducted: ConductedFlux | None = None) -> tuple[Arrays, Arrays]:
    """At the points, and in the cells. `conducted` spares its set-up, if there are many states."""
    flux = (conducted or ConductedFlux(model))(x).astype(np.float32)
    return {"temperature": model.field.temperature(x)}, {"heat_flux": flux}


class Grids:
    """Writes states of one model, whose cells are encoded only once."""

    def __init__(self, model: Model) -> None:
        self._model, self._field = model, field_grid(model)
        self._conducted = ConductedFlux(model)
        radiation, setup = model.radiation, model.radiation_setup
        self._radiation = _RadiationGrid(model, setup.geometry, radiation) if radiation and setup else None

    def write(self, field: Path, facets: Path, x: Floats, more: tuple[Arrays, Arrays] = ({}, {})) -> None:
        """Write one state. `more` has further arrays for the field's points and cells."""
        at_points, in_cells = field_arrays(self._model, x, self._conducted)
        nodes = {MESH_NODE: self._model.field.nodes.astype(np.int32)}
        self._field.write(field, {**at_points, **nodes, **more[0]}, {**in_cells, **more[1]})
        if self._radiation is None:
            facet_grid(self._model, np.empty(0, int)).write(facets, {}, {})
        else:
            self._radiation.write(facets, x)

    def write_frame(self, directory: Path, number: int, x: Floats) -> list[Path]:
        paths = [directory / name for name in frame_names(number)]
        self.write(paths[0], paths[1], x)
        return paths


class _RadiationGrid:
    def __init__(self, model: Model, geometry: RadiationGeometry, radiation: RadiationTerm) -> None:
        self._radiation, self._faces = radiation, Faces.radiating(radiation)
        self._nodal = NodalIrradiation(model, geometry, radiation)
        self._pieces, self._unit = PieceIrradiation(geometry, radiation), model.domain.case.settings.mesh.unit
        points = model.domain.mesh.points[self._nodal.nodes]
        self._grid = Grid(points, self._nodal.cells, _identities(model, self._faces.sites))

    def write(self, path: Path, x: Floats) -> None:
        at_points, faces = _at_irradiation_points(self._radiation, x), self._faces
        enclosure = np.unique(self._radiation.enclosure, return_inverse=True)[1][faces.largest]
        means: Arrays = {name: faces.mean(values) for name, values in at_points.items()}
        self._grid.write(
            path,
            {NODAL_IRRADIATION: self._nodal(at_points["irradiation"])},
            {**means, "area": faces.areas, "enclosure": enclosure.astype(np.int32)},
            self._piece_arrays(at_points["irradiation"]),
        )

    def _piece_arrays(self, irradiation: Floats) -> Arrays:
        if not len(faces := self._pieces.faces):
            return {}
        return {
            PIECE_FACES: faces.astype(np.int32),
            PIECE_CORNERS: self._pieces.corners.reshape(len(faces), -1) / metres_in(self._unit),
            PIECE_IRRADIATION: self._pieces(irradiation).astype(np.float32),
        }


def _at_irradiation_points(radiation: RadiationTerm, x: Floats) -> Arrays:
    terms, fluxes_by_band = radiation.terms, [term.fluxes(x) for term in radiation.terms]
    A, ambient = radiation.areas, np.zeros(len(radiation.sites))
    np.maximum.at(
        ambient, radiation.of, np.concatenate([t.band.exchange.ambient * t.band.active for t in terms])
    )
    absorbed = [term.absorbed(fluxes) for term, fluxes in zip(terms, fluxes_by_band, strict=True)]
    sunlight = [own * (term.band.weight is SUNLIGHT) for term, own in zip(terms, absorbed, strict=True)]
    G, net = radiation.by_point([fluxes.G for fluxes in fluxes_by_band]), radiation.by_point(absorbed) / A
    return {
        "temperature": radiation.shares @ x[: radiation.shares.shape[1]],
        "emissivity": radiation.by_point([term.total_emissivity(x) for term in terms]),
        "irradiation": G,
        "radiosity": np.maximum(G - net, 0),
        "net_flux": net,
        "sunlight": radiation.by_point(sunlight) / A,
        "ambient_view": ambient / A,
    }
