"""Sunlight and its shadows, against closed forms."""

import numpy as np
import pytest

import femrad
from femrad import physics
from femrad.physics import emissive_power as E
from tests.helpers.meshes import ball, brick, case_of, circle, kept, solved, spanned
from tests.helpers.optics import PLANAR, SUN, X, Y, Z, assert_lamp_is_refused, wall
from tests.helpers.random_scenes import frame


def test_a_sheet_is_opaque_to_the_sun_both_ways_if_one_side_says_so():
    regions = {"sheet": spanned(Z, [X, Y], (1, 1)), "target": spanned(0 * X, [X, Y], (1, 1))}
    sheet = {"temperature": 0, "transmissivity": 0.9, "emissivity": 0, "front": {"solar_transmissivity": 0}}
    shells = sunlit(regions, {"sheet": sheet, "target": wall(0, "front", 1)}, [1, 0, 1e-3])
    assert shells["target"]["sunlight"] > 0.1


def sunlit(regions, shells, direction, geometry="3d", **radiation):
    radiation = {"ambient": 0, "sun": {"direction": direction, "flux": 1000}, **radiation}
    return solved(regions, mesh={"geometry": geometry}, shells=shells, radiation=radiation)["shells"]


def test_an_awning_shades_a_panel_and_a_clear_one_dims_it():
    regions = {"panel": spanned(0 * X, [X, Y], (3, 3)), "awning": spanned(Z - X, [X / 2, Y / 2], (1, 1))}
    for clear in (0, 0.6):
        awning = {
            "temperature": 0,
            "emissivity": 1,
            "solar_absorptivity": 1 - clear,
            "solar_transmissivity": clear,
        }
        shells = sunlit(
            regions, {"panel": wall(0, "front", 0.1, solar_absorptivity=1), "awning": awning}, [1, 0, -1]
        )
        assert shells["panel"]["sunlight"] == pytest.approx(1000 * (0.75 + 0.25 * clear) / 2**0.5, rel=1e-3)
        assert shells["panel"]["heat"]["radiation"] == shells["panel"]["sunlight"]


@pytest.mark.parametrize("geometry", ["3d", "planar"])
def test_sunlight_goes_on_from_a_mirror_and_scatters_from_a_diffuser(geometry):
    """The beam comes down on a plate at 45 degrees, beside an upright black one."""
    depth, counts = ([Z], (2, 1)) if geometry == "3d" else ([], (2,))
    regions = {"plate": spanned(0 * X, [X + Y, *depth], counts), "target": spanned(-X, [Y, *depth], counts)}
    plate = {"temperature": 0, "emissivity": 0.2}
    received = [
        sunlit(
            regions,
            {"plate": plate | {"specular": s}, "target": {"temperature": 0, "emissivity": 1}},
            [0, -1, 0],
            geometry,
        )
        for s in (1, 0, 0.5)
    ]
    seen = femrad.view_factors(case_of(regions, mesh={"geometry": geometry})).summary["view_factors"]
    seen = np.max(seen[:2])
    assert received[0]["plate"]["sunlight"] == pytest.approx(200, rel=1e-6)
    assert received[0]["target"]["sunlight"] == pytest.approx(800, rel=1e-4)
    assert received[1]["target"]["sunlight"] == pytest.approx(800 * seen, rel=1e-6)
    assert received[2]["target"]["sunlight"] == pytest.approx(
        400 + received[1]["target"]["sunlight"] / 2, rel=5e-3
    )


@pytest.mark.parametrize("direction", [[0, -1], [1, 0], [1, 2, 3]])
def test_round_an_axis_the_sun_is_averaged(direction):
    shells = sunlit({"ball": circle(1, 60, -90, 90)}, {"ball": wall(0, "back", 1)}, direction, "axisymmetric")
    assert shells["ball"]["sunlight"] == pytest.approx(1000 * np.pi, rel=1e-3)


def test_the_sun_weighs_the_bands_by_its_own_spectrum():
    panel = {"panel": spanned(0 * X, [X, Y], (1, 1))}
    shells = sunlit(panel, {"panel": {"front": {"emissivity": [0.9, 0.1]}}}, [0, 0, -1], bands=["2 um"])
    absorbed = 1000 * (0.1 + 0.8 * physics.band_fraction(0, 2e-6, 5780))
    T = shells["panel"]["temperature"]["mean"]
    assert shells["panel"]["sunlight"] == pytest.approx(absorbed, rel=1e-6)
    assert (0.1 + 0.8 * physics.band_fraction(0, 2e-6, T)) * E(T) == pytest.approx(absorbed, rel=1e-6)


def test_a_half_model_gets_half_the_sun_and_endless_plates_their_cosine():
    shells = {"ball": {"temperature": 0, "back": {"emissivity": 0.5, "specular": 0.5}}}
    whole = sunlit({"ball": ball(1, 4)}, shells, [0, 1, 2])
    half = sunlit({"ball": kept(ball(1, 4), lambda x, y, z: x > 0)}, shells, [0, 1, 2], mirrors=["x = 0"])
    assert 2 * half["ball"]["sunlight"] == pytest.approx(whole["ball"]["sunlight"], rel=1e-4)
    regions = {"ground": spanned((0, 0), [(1, 0)], (2,)), "glass": spanned((0, 3), [(1, 0)], (2,))}
    shells = {
        "ground": wall(0, "front", 1),
        "glass": {"temperature": 0, "emissivity": 0.1, "transmissivity": 0.9},
    }
    endless = sunlit(regions, shells, [3, -4], "planar", mirrors=["x = 0", "x = 1"])
    assert endless["ground"]["sunlight"] == pytest.approx(720, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"shells.bulb.solar_transmissivity": 0.6, "radiation.sun": SUN}, "in sunlight sum .* Give both"),
        ({"radiation.sun": SUN | {"direction": [0, 0]}}, "direction: it is zero"),
        (
            {"radiation.sun": SUN | {"direction": [1, 0]}, "radiation.mirrors": ["x = 2", "x = -2"]},
            "between planes of symmetry",
        ),
        ({"radiation.sun": SUN, "radiation.mirrors": ["x = 2"]}, "breaks its symmetry"),
    ],
)
def test_refusals(changes, words):
    assert_lamp_is_refused(changes, words)


def test_sunlight_that_reaches_nothing_warns():
    shells, radiation = {"box": wall(300, "front", 1)}, {"sun": SUN}
    summary = solved(
        {"box": frame((0, 0), (1, 1), 1), "core": brick((0.4, 0.4), (0.6, 0.6), (1, 1))},
        mesh=PLANAR,
        shells=shells,
        bodies={"core": {"temperature": 9, "emissivity": 1}},
        radiation=radiation,
    )
    assert ["sunlight reaches nothing" in warning for warning in summary["warnings"]] == [True]
