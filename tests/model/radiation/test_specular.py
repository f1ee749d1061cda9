"""Specular surfaces and windows, against closed forms."""

import numpy as np
import pytest

from femrad.case import definition_of
from femrad.model import build_model
from femrad.physics import emissive_power as E
from tests.helpers.meshes import ball, case_of, circle, kept, solved, spanned
from tests.helpers.optics import PLANAR, assert_lamp_is_refused, stack, taken, wall
from tests.helpers.random_optics import GEOMETRIES
from tests.helpers.random_scenes import frame


def test_a_curve_keeps_its_polish_where_nothing_is_hot():
    curve = {"wavelength": ["2 um", "3 um"], "value": [0.95, 0.05]}
    properties = [
        build_model(
            definition_of(
                case_of({"a": circle(1, 5)}, mesh=PLANAR, shells={"a": wall(300, "front", e, specular=1)})
            )
        ).radiation_setup.finishes
        for e in (curve, 0.05)
    ]
    np.testing.assert_allclose(properties[0].specular(0), properties[1].specular(0), atol=1e-3)


def test_rays_that_are_given_up_warn():
    walls = wall(300, "front", 2e-4, specular=1), wall(4, "back", 2e-4, specular=1)
    assert sum("still being reflected" in warning for warning in stack(*walls, rays=16)["warnings"]) == 1


def test_a_window_passes_what_it_transmits_and_half_of_what_it_absorbs():
    summary = stack(
        wall(900, "front", 1),
        wall(300, "back", 1),
        {"emissivity": 0.3, "transmissivity": 0.5, "specular": 0.5},
    )
    assert taken(summary) == pytest.approx(0.65 * (E(900) - E(300)), rel=1e-3)
    assert summary["view_factors"]["enclosures"] == 1


def test_polished_walls_pipe_heat_along_a_slot():
    """The sum is over the cold end's images in the walls."""
    regions = {
        "hot": spanned((0, 1), [(0, -1)], (2,)),
        "cold": spanned((5, 0), [(0, 1)], (2,)),
        "walls": kept(frame((0, 0), (5, 1), 3), lambda x, y, z: (x > 0) & (x < 5)),
    }
    shells = {
        "hot": wall(1000, "front", 1),
        "cold": wall(0, "front", 1),
        "walls": wall(0, "front", 0.1, specular=1),
    }
    summary = solved(regions, mesh=PLANAR, shells=shells, radiation={"rays": 2**15, "method": "integration"})
    k = np.arange(-4000, 4001)
    images = (np.hypot(5, k + 1) + np.hypot(5, k - 1)) / 2 - np.hypot(5, k)
    assert taken(summary) == pytest.approx(E(1000) * (0.9 ** np.abs(k)) @ images, rel=3e-3)
    assert ["Only rays can follow" in warning for warning in summary["warnings"]] == [True]


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_a_polished_jacket_sends_everything_back_to_the_core(geometry):
    """So the textbook's resistance is that of plates, with the core's area. Flat facets would aim wide."""
    shape = {
        "3d": lambda r: ball(r, 12),
        "planar": lambda r: circle(r, 48),
        "axisymmetric": lambda r: circle(r, 24, -90, 90),
    }
    regions = {"core": shape[geometry](1), "jacket": shape[geometry](1.5)}
    shells = {"core": wall(800, "back", 0.6), "jacket": wall(300, "front", 0.05, specular=1)}
    summary = solved(regions, mesh={"geometry": geometry}, shells=shells, radiation={"rays": 512})
    expected = summary["shells"]["core"]["area"] * (E(800) - E(300)) / (1 / 0.6 + 1 / 0.05 - 1)
    assert taken(summary, "jacket") == pytest.approx(expected, rel=0.03 if geometry == "3d" else 0.005)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"shells.bulb.transmissivity": 0.6},
            "emissivity and shells.bulb.transmissivity: 0.5 absorbed and 0.6 let through sum",
        ),
        (
            {"shells.bulb.transmissivity": {"temperature": [1, 2], "value": [0, 0.1]}},
            "view factors depend on it",
        ),
        ({"shells.bulb.specular": 2}, "at most 1"),
        ({"bodies.core.transmissivity": 0.1}, "only a shell that is exposed on both sides"),
        (
            {"shells.bulb.front.transmissivity": 0.1, "shells.bulb.back.transmissivity": 0.2},
            "alike both ways",
        ),
        (
            {
                "shells.housing.transmissivity": 0.1,
                "shells.housing.back.emissivity": 0,
                "radiation.ambient": None,
            },
            "radiation.ambient",
        ),
    ],
)
def test_refusals(changes, words):
    assert_lamp_is_refused(changes, words)
