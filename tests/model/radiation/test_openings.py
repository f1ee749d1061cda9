"""Heat and sunlight through small openings, in whole models."""

import numpy as np
import pytest

from femrad.physics import emissive_power as E
from tests.helpers.meshes import solved, spanned, united
from tests.helpers.openings import X, Y, Z, holed, room, rooms, sections, sleeve
from tests.helpers.optics import taken, wall

W = 1e-3
HOLE = [(0.37, 0.41, W, W)]
BLACK = {"temperature": 0, "emissivity": 1}
DOWN = {"ambient": 0, "sun": {"direction": [0.1, 0, -1], "flux": 1000}}
BEAM = 1000 * W**2 / 1.01**0.5


def two_rooms(pieces, shells, geometry="3d", **radiation):
    regions = dict(zip(("hot", "cold", "wall"), pieces, strict=True))
    return solved(regions, mesh={"geometry": geometry}, shells=shells, radiation=radiation)


def test_a_pinhole_between_polished_rooms_is_black():
    shells = {
        "hot": wall(300, "front", 0.05),
        "cold": wall(0, "front", 0.05),
        "wall": BLACK | {"emissivity": 0},
    }
    summary = two_rooms(rooms(holed(HOLE)), shells, method="rays")
    assert taken(summary) == pytest.approx(E(300) * W**2, rel=0.01)
    assert not summary["warnings"]


def test_rooms_at_one_temperature_stay_at_rest():
    shells = {"*": {"temperature": 300, "emissivity": 0.1}, "wall": {"specular": 0.5}}
    summary = two_rooms(rooms(holed(HOLE)), shells, ambient=300)
    assert abs(taken(summary)) < 1e-9 * E(300)


@pytest.mark.parametrize("method", ["auto", "integration"])
def test_a_hole_on_the_axis_is_traced_and_says_so_if_integration_was_asked_for(method):
    shells = {"hot": wall(300, "front", 1), "cold": wall(0, "front", 1), "wall": BLACK}
    summary = two_rooms(sections(0, W), shells, "axisymmetric", method=method)
    assert taken(summary) == pytest.approx(E(300) * np.pi * W**2, rel=0.01)
    assert any("small opening" in warning for warning in summary["warnings"]) == (method == "integration")


def test_a_region_that_few_rays_reach_through_two_slits_is_named():
    slit = [(0.37, 0.2, W / 5, 0.6)]
    hot, cold, first = rooms(holed(slit), thickness=0.4)
    baffles = united(first, holed(slit, z=1.4), sleeve((0, 0, 1), (1, 1, 1.4)))
    shells = {"hot": wall(300, "front", 1), "cold": wall(0, "front", 1), "wall": BLACK}
    warnings = two_rooms((hot, cold, baffles), shells, method="rays", ambient=0)["warnings"]
    assert any("Few rays reach" in each and "cold" in each for each in warnings)


def test_sunlight_passes_two_clear_sheets_and_a_hole_to_a_mirror():
    regions = {
        "lid": holed(HOLE),
        "box": room(0, 2, "ceiling"),
        "outer": spanned(1.2 * Z, [X, Y], (1, 1)),
        "inner": spanned((0.3, 0.3, 0.9), [0.1 * X, 0.2 * Y], (1, 1)),
        "mirror": spanned((0.3, 0.3, 0.2), [0.3 * X, 0.3 * Y], (1, 1)),
    }
    clear = {"temperature": 0, "emissivity": 0.2, "transmissivity": 0.8}
    mirror = {"temperature": 0, "emissivity": 0.25, "specular": 1}
    shells = {"lid": BLACK, "box": BLACK, "outer": clear, "inner": clear, "mirror": mirror}
    summary = solved(regions, shells=shells, radiation=DOWN | {"rays": 256})
    assert summary["shells"]["inner"]["sunlight"] == pytest.approx(0.8 * 0.2 * BEAM, rel=0.01)
    assert summary["shells"]["mirror"]["sunlight"] == pytest.approx(0.8**2 * 0.25 * BEAM, rel=0.01)
    assert not any("small opening" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("geometry", "area"), [("planar", W), ("axisymmetric", np.pi * (0.8 * W + W**2))], ids=["slit", "ring"]
)
def test_sunlight_through_a_slit(geometry, area):
    lower, _, lid = sections(0.4, 0.4 + W)
    box = united(lower, spanned((0, 1), [(0, -1)], (2,))) if geometry == "planar" else lower
    shells = {"box": wall(0, "front", 1), "lid": BLACK}
    radiation = {"ambient": 0, "sun": {"direction": [0.1, -1], "flux": 1000}}
    summary = solved(
        {"box": box, "lid": lid}, mesh={"geometry": geometry}, shells=shells, radiation=radiation
    )
    assert summary["shells"]["box"]["sunlight"] == pytest.approx(1000 * area / 1.01**0.5, rel=0.01)


def test_sunlight_through_a_hole_on_the_axis_and_at_a_plane_of_symmetry():
    shells = {"box": wall(0, "front", 1), "lid": BLACK}
    box, _, lid = sections(0, W)
    for geometry, area, mirrors in (("axisymmetric", np.pi * W**2, []), ("planar", W, ["x = 0"])):
        radiation = {"ambient": 0, "mirrors": mirrors, "sun": {"direction": [0, -1, 1], "flux": 1000}}
        summary = solved(
            {"box": box, "lid": lid}, mesh={"geometry": geometry}, shells=shells, radiation=radiation
        )
        assert summary["shells"]["box"]["sunlight"] == pytest.approx(1000 * area / 2**0.5, rel=0.01)


def test_sunlight_that_a_mirror_throws_on_a_hole_is_warned_of():
    regions = {"lid": holed(HOLE), "box": room(0, 2, "ceiling"), "mirror": spanned(Z, [Y, Z], (1, 1))}
    shells = {"lid": BLACK, "box": BLACK, "mirror": {"temperature": 0, "emissivity": 0.1, "specular": 1}}
    radiation = {"ambient": 0, "rays": 256, "sun": {"direction": [-1, 0, -1], "flux": 1000}}
    warnings = solved(regions, shells=shells, radiation=radiation)["warnings"]
    assert any("throw sunlight on a small opening in" in each and "lid" in each for each in warnings)
