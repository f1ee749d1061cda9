"""Saved results that compress as badly as any can."""

import numpy as np
import pyvista

from femrad.results.files.saved import FORMAT, write_summary


def write_scraps(directory, facets, corners=4, regions=500):
    """Write shells of one facet each, which share no node, at random places and with random values."""
    rng = np.random.default_rng(0)
    points = rng.random((facets, 1, 3)) + 0.02 * rng.random((facets, corners, 3))
    kind = {3: pyvista.CellType.TRIANGLE, 4: pyvista.CellType.QUAD}[corners]
    nodes = np.arange(facets * corners).reshape(facets, corners)
    grid = pyvista.UnstructuredGrid({kind: nodes}, points.reshape(-1, 3))
    grid.cell_data["part"] = rng.integers(regions, size=facets)
    grid.point_data["temperature"] = rng.uniform(4, 300, grid.n_points)
    grid.save(directory / "temperature.vtu", compression=None)
    grid.cell_data["side"] = np.ones(facets, int)
    grid.cell_data["net_flux"] = rng.normal(size=facets)
    grid.cell_data["irradiation"] = rng.random(facets)
    grid.point_data["nodal_irradiation"] = 10 ** rng.uniform(-3, 3, grid.n_points)
    grid.save(directory / "radiation.vtu", compression=None)
    shells = {f"scrap {number}": {"temperature": {"mean": 150}} for number in range(regions)}
    mesh = {"geometry": "3d", "unit": "m", "parts": [["shells", name] for name in shells]}
    write_summary({"format": FORMAT, "title": "Scraps", "mesh": mesh, "shells": shells}, directory)
