"""Solves in which walls and contacts cross the faces of the mesh."""

import meshio
import numpy as np
import pytest

import femrad
from femrad.physics import STEFAN_BOLTZMANN
from tests.helpers import ducts
from tests.helpers.meshes import brick, case_of, circle, kept, skin, solved, spanned, walls

WARM = STEFAN_BOLTZMANN * 300.0**4


def parted_room(floor):
    """A partition stands across the middle cells of a room that is warm at one end, and cold at the other."""
    regions = walls(np.zeros(3), np.ones(3), 3)
    regions["partition"] = spanned((0.47, 0, 0), np.eye(3)[1:], (2, 2))
    shells = dict.fromkeys(("floor", "ceiling", "north", "south"), floor)
    shells["west"] = {"temperature": 300, "front": {"emissivity": 1}}
    shells["east"] = {"temperature": 4, "front": {"emissivity": 1}}
    shells["partition"] = {"temperature": 4, "emissivity": 0}
    return regions, {"shells": shells}


@pytest.mark.parametrize("method", ["integration", "rays"])
@pytest.mark.parametrize(
    "floor",
    [
        {"temperature": 4, "front": {"emissivity": 0}},
        {"front": {"emissivity": 0.5}},
        {"temperature": 4, "front": {"emissivity": 0.5, "mli": {"effective_emissivity": 0.01}}},
    ],
    ids=["reflecting", "floating", "blanket"],
)
def test_no_heat_passes_a_partition(floor, method):
    regions, keys = parted_room(floor)
    summary = solved(regions, **keys, radiation={"method": method, "rays": 256})
    assert abs(summary["shells"]["east"]["heat"]["radiation"]) < 1e-10 * WARM
    assert not any("leaks" in warning for warning in summary["warnings"])


def test_a_bolted_can_shields_its_sample_from_the_room():
    can = kept(brick((0, 0), (0.093, 0.1), (10, 10)), lambda r, y, _: (r > 0.084) | (y > 0.09))
    summary = solved(
        {
            "plate": brick((0, -0.01), (0.15, 0), (4, 1)),
            "can": can,
            "sample": brick((0, 0.04), (0.01, 0.06), (1, 1)),
        },
        mesh={"geometry": "axisymmetric"},
        bodies={"*": {"temperature": 4, "emissivity": 0.05}},
        contacts={"bolts": {"between": ["can", "plate"], "conductance": 1000}},
        radiation={"ambient": 300},
    )
    assert summary["bodies"]["can"]["heat"]["radiation"] > 1
    assert abs(summary["bodies"]["sample"]["heat"]["radiation"]) < 1e-12


def test_only_the_rim_of_a_covered_plate_radiates():
    summary = solved(
        {
            "plate": brick((0, 0, -1), (1, 1, 0), (2, 2, 1)),
            "pad": brick((0.1, 0.1, 0), (0.9, 0.9, 1e-4), (3, 3, 1)),
        },
        bodies={
            "plate": {"temperature": 300, "emissivity": 0.05},
            "pad": {"temperature": 300, "emissivity": 0},
        },
        contacts={"glue": {"between": ["pad", "plate"], "conductance": 1000}},
        radiation={"ambient": 0},
    )
    assert summary["bodies"]["plate"]["heat"]["radiation"] == pytest.approx(-0.05 * WARM * 5.36, rel=1e-3)


def test_no_gas_lies_under_a_resting_part():
    """Every face is black and at 0 K, so each absorbs in proportion to the area that the gas wets."""
    summary = solved(
        {"box": skin((0, 0, 0), (1, 1, 1), 2), "block": brick((0.2, 0.3, 0), (0.6, 0.7, 0.1), (1, 1, 1))},
        shells={"box": {"temperature": 1e-3, "front": {"emissivity": 1}}},
        bodies={"block": {"temperature": 1e-3, "emissivity": 1}},
        gases={"flue": {"at": [0.5, 0.5, 0.5], "temperature": 300, "emissivity": 0.3}},
    )
    assert summary["bodies"]["block"]["heat"]["radiation"] == pytest.approx(0.3 * WARM * 0.32, rel=1e-3)


def test_a_piece_of_foil_that_is_shut_in_by_itself_takes_its_cells_temperature():
    """The two polygons cross, so slivers of the foil see nothing that emits."""
    summary = solved(
        {"core": circle(0.1, 11), "foil": circle(0.103, 10, 7, 367)},
        mesh={"geometry": "planar"},
        shells={"core": {"temperature": 300, "back": {"emissivity": 0.03}}, "foil": {"emissivity": 0.03}},
        radiation={"ambient": 300},
    )
    assert summary["shells"]["foil"]["temperature"]["min"] == pytest.approx(300)


def test_results_keep_one_row_for_each_face(tmp_path):
    regions, keys = parted_room({"temperature": 77, "front": {"emissivity": 0.5}})
    result = femrad.solve(case_of(regions, **keys))
    result.save(tmp_path / "results", pictures=False)
    arrays = {name: own[0] for name, own in meshio.read(tmp_path / "results/radiation.vtu").cell_data.items()}
    about = result.summary["view_factors"]
    assert (
        len(arrays["area"]) == about["facets"] == sum(each["facets"] for each in about["by_enclosure"]) == 62
    )
    assert arrays["area"].sum() == pytest.approx(8)
    heats = [shell["heat"]["radiation"] for shell in result.summary["shells"].values()]
    by_part = np.bincount(arrays["part"], arrays["area"] * arrays["net_flux"])
    assert sorted(by_part) == pytest.approx(sorted(heats), abs=1e-9 * WARM)


def test_nodal_irradiation_falls_linearly_along_a_reflecting_slot(tmp_path):
    """By symmetry, it is half of the mouth's emission in the middle."""
    regions, keys = ducts.stack(10, 0)
    femrad.solve(case_of(regions, **keys)).save(tmp_path / "results", pictures=False)
    grid = meshio.read(tmp_path / "results/radiation.vtu")
    floor = np.unique(grid.cells[0].data[np.all(grid.points[grid.cells[0].data, 1] == 0, axis=1)])
    G = grid.point_data["nodal_irradiation"][floor[np.argsort(grid.points[floor, 0])]] / WARM
    assert len(G) == 11 and np.all(np.diff(G) < 0) and G[0] > 0.97
    assert G + G[::-1] == pytest.approx(1, abs=0.01)


def test_the_pieces_that_are_drawn_keep_the_two_sides_of_a_wall_apart(tmp_path):
    regions, keys = parted_room({"temperature": 4, "front": {"emissivity": 0}})
    femrad.solve(case_of(regions, **keys, mesh={"unit": "mm"})).save(tmp_path / "results", pictures=False)
    pieces = meshio.read(tmp_path / "results/radiation.vtu").field_data
    x, G = pieces["piece_corners"][:, ::3], pieces["piece_irradiation"]
    is_warm, is_cold = x.mean(axis=1) < 0.469, x.mean(axis=1) > 0.471
    assert is_warm.any() and is_cold.any()
    assert G[is_warm] == pytest.approx(WARM, rel=1e-6)
    assert G[is_cold].max() < 1e-6 * WARM
