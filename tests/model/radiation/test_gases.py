"""Gases that absorb and emit, against closed forms and their correlation."""

import numpy as np
import pytest

from femrad import physics
from femrad.physics import emissive_power as E
from tests.helpers.meshes import brick, kept, skin, solved
from tests.helpers.optics import PLANAR, X, Y, Z, assert_lamp_is_refused, stack, taken, wall
from tests.helpers.random_scenes import frame

FLUE = {"at": [0, 0.7], "temperature": 900, "h2o": 0.2}
GAS = {"at": [0, 0.7], "temperature": 900, "emissivity": 0.2}


def test_a_real_gas_heats_walls_at_absolute_zero():
    gases = {"g": {"at": [5, 5], "power": 2.854e7, "h2o": 0.18, "co2": 0.09}}
    summary = solved(
        {"box": frame((0, 0), (10, 10), 1)}, mesh=PLANAR, shells={"box": wall(0, "front", 1)}, gases=gases
    )
    assert taken(summary, "box") == pytest.approx(2.854e7)


@pytest.mark.parametrize("method", ["integration", "rays"])
def test_a_gas_does_not_reach_where_solids_touch(method):
    regions = {
        "box": frame((0, 0), (2, 2), 1),
        "a": brick((0.5, 0.5), (1.5, 0.6), (1, 1)),
        "b": brick((0.6, 0.6), (1.4, 0.7), (1, 1)),
    }
    summary = solved(
        regions,
        mesh=PLANAR,
        shells={"box": wall(0, "front", 1)},
        bodies={"?": {"temperature": 0, "emissivity": 1}},
        gases={"g": {"at": [1, 1.5], "temperature": 1000, "emissivity": 0.3}},
        radiation={"method": method},
    )
    assert summary["bodies"]["a"]["heat"]["radiation"] == pytest.approx(1.4 * 0.3 * E(1000), rel=2e-3)
    assert summary["gases"]["g"]["mean_beam_length"] == pytest.approx(3.6 * 3.82 / 10.4, rel=2e-3)


@pytest.mark.parametrize("specular", [0, 1])
def test_a_gray_gas_between_plates(specular):
    """Each crossing dims a ray, whether the walls reflect it diffusely or as mirrors."""
    walls = wall(600, "front", 0.6, specular=specular), wall(600, "back", 0.6, specular=specular)
    summary = stack(*walls, gases={"g": {"at": [0.3, 0.05], "temperature": 1400, "emissivity": 0.3}})
    heat = (E(1400) - E(600)) / (1 / 0.3 + 1 / 0.6 - 1)
    assert taken(summary) == pytest.approx(heat, rel=1e-3)
    assert summary["gases"]["g"] == pytest.approx(
        {"temperature": 1400, "emissivity": 0.3, "mean_beam_length": 0.18, "heat": -2 * heat, "sunlight": 0},
        rel=1e-3,
    )


def test_a_fired_gas_shines_out_through_its_clear_bulb_and_takes_in_the_sun():
    gases = {"flame": {"at": [0, 0, 0], "power": 1e4, "emissivity": 0.2}}
    shells, sun = {"bulb": {"temperature": 0, "transmissivity": 1}}, {"direction": [0, 0, 1], "flux": 1000}
    summary = solved(
        {"bulb": skin(-X - Y - Z, X + Y + Z, 2)},
        shells=shells,
        gases=gases,
        radiation={"ambient": 300, "sun": sun},
    )
    flame = summary["gases"]["flame"]
    assert flame["sunlight"] == pytest.approx(0.2 * 4000, rel=1e-4)
    assert 0.2 * 24 * (E(flame["temperature"]) - E(300)) == pytest.approx(1e4 + 800, rel=1e-4)
    assert summary["warnings"] == []


@pytest.mark.parametrize(
    ("geometry", "regions", "mirrors", "volume", "area"),
    [
        ("3d", lambda: {"box": skin(0 * X, (1, 2, 3), 2)}, [], 6, 22),
        ("3d", lambda: {"box": kept(skin(0 * X, (1, 2, 3), 2), lambda x, y, z: x < 1)}, ["x = 1"], 6, 16),
        (
            "planar",
            lambda: {"box": frame((0, 0), (1, 2), 2), "core": frame((0.1, 1.1), (0.6, 1.6), 1)},
            [],
            1.75,
            8,
        ),
        ("axisymmetric", lambda: {"box": kept(frame((0, 0), (1, 2), 2), lambda x, y, z: x > 0)}, [], 2, 6),
    ],
)
def test_a_flue_gas_has_leckners_emissivity_over_the_mean_beam_length(
    geometry, regions, mirrors, volume, area
):
    gases = {
        "flue": {"at": [0.5, 0.5, 0.5 * (geometry == "3d")], "temperature": 1400, "h2o": 0.18, "co2": 0.09}
    }
    shells, radiation = {"*": wall(0, "front", 1), "box": {}}, {"mirrors": mirrors}
    if "core" in regions():
        shells["core"] = wall(0, "back", 1)
    summary = solved(regions(), mesh={"geometry": geometry}, shells=shells, gases=gases, radiation=radiation)
    flue, emissivity = summary["gases"]["flue"], physics.gas_emissivity(1400, 3.6 * volume / area, 0.18, 0.09)
    assert flue["mean_beam_length"] == pytest.approx(3.6 * volume / area)
    assert flue["emissivity"] == pytest.approx(emissivity, rel=1e-3)
    scale = np.pi if geometry == "axisymmetric" else 1
    assert flue["heat"] == pytest.approx(-scale * area * emissivity * E(1400), rel=1e-3)
    assert summary["warnings"] == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"temperature": 3000, "h2o": 0.1}, "reach 3000 K"), ({"temperature": 900, "co2": 1}, "bar cm")],
)
def test_a_correlation_beyond_its_range_warns(keys, words):
    shells = {"box": wall(500, "front", 1)}
    summary = solved(
        {"box": frame((0, 0), (2, 2), 1)}, mesh=PLANAR, shells=shells, gases={"g": {"at": [1, 1], **keys}}
    )
    assert [words in warning for warning in summary["warnings"]] == [True]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gases.g": GAS | {"at": [0, 0]}}, r"gases.g.at: \[0.0, 0.0\] lies in a solid"),
        ({"gases.g": GAS | {"at": [0, 2.001]}}, "lies in the open"),
        ({"gases.g": GAS | {"at": [0, 70]}}, "lies in the open"),
        ({"gases.g": GAS | {"at": [0.1, 2]}}, "lies on a wall"),
        ({"gases.g": GAS, "gases.h": GAS}, "gases.g fills the same enclosure"),
        ({"gases.g": GAS | {"power": 1}}, "Give one of them"),
        ({"gases.g": GAS | {"h2o": 0.1}}, "either an emissivity, or"),
        ({"gases.g": FLUE | {"co2": 0.9}}, "sum to more than 1"),
        ({"gases.g": {"at": [0, 0.7], "power": 1, "emissivity": 0}}, "gases.g: there is no steady state"),
        (
            {"gases.g": FLUE, "gases.h": FLUE | {"at": [0, 1.5]}, "shells.bulb.transmissivity": 0.1},
            "joins it to another",
        ),
    ],
)
def test_refusals(changes, words):
    assert_lamp_is_refused(changes, words)
