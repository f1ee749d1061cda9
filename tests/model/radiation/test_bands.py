"""Spectral bands and emissivities that vary, against closed forms and the laws of thermodynamics."""

import meshio
import numpy as np
import pytest

import femrad
from femrad import physics
from femrad.case import definition_of
from femrad.model import build_model, with_radiation
from femrad.model.radiation import geometry
from femrad.model.solve.steady import steady_system
from femrad.physics import emissive_power as E
from tests.helpers.meshes import case_of, circle, solved, spanned
from tests.helpers.optics import PLANAR, X, Y, assert_lamp_is_refused, stack, taken, wall
from tests.helpers.random_optics import random_lamp
from tests.helpers.random_scenes import frame


@pytest.mark.parametrize("seed", range(30))
def test_an_isothermal_model_exchanges_nothing(seed):
    T = [30.0, 700.0, 2000.0][seed // 3 % 3]
    regions, keys = random_lamp(seed, isothermal=T)
    result = femrad.solve(case_of(regions, initial={"temperature": 300}, **keys))
    np.testing.assert_allclose(result.temperature[~np.isnan(result.temperature)], T, rtol=1e-8)
    for shell in result.summary["shells"].values():
        assert abs(shell["heat"]["radiation"]) < 1e-7 * E(T)
    for gas in result.summary["gases"].values():
        assert gas["temperature"] == pytest.approx(T, rel=1e-8)
        assert abs(gas["heat"]) < 1e-7 * E(T)


@pytest.mark.parametrize("seed", range(100, 136))
def test_energy_balances_under_any_mix(seed):
    regions, keys = random_lamp(seed)
    summary = solved(regions, **keys)
    assert summary["solver"]["newton_iterations"] <= 15
    assert summary["bodies"]["core"]["heat"]["radiation"] == pytest.approx(
        -keys["bodies"]["core"]["power"], rel=1e-5
    )
    for name, gas in keys["gases"].items():
        if "power" in gas:
            assert summary["gases"][name]["heat"] == pytest.approx(-gas["power"], rel=1e-5)


@pytest.mark.parametrize("seed", range(100, 112))
def test_the_jacobian_equals_finite_differences(seed):
    regions, keys = random_lamp(seed)
    model = build_model(definition_of(case_of(regions, **keys)))
    system, rng = steady_system(with_radiation(model)), np.random.default_rng(seed)
    y = rng.uniform(0.2, 1, len(system.free)) * np.where(
        np.arange(len(system.free)) < system.fields, 1500, 1e5
    )
    step = 1e-7 * y * rng.normal(size=len(y))
    difference = (system.residual(y + step) - system.residual(y - step)) / 2
    np.testing.assert_allclose(
        system.jacobian(y) @ step, difference, rtol=1e-4, atol=1e-7 * np.abs(difference).max()
    )


def test_selective_plates_exchange_band_by_band():
    edges, first, second = np.array([0, 2e-6, 5e-6, np.inf]), [0.9, 0.4, 0.1], [0.2, 0.0, 0.7]
    summary = stack(wall(1400, "front", first), wall(600, "back", second), bands=["2 um", "5 um"])
    drive = sum(
        sign * E(T) * physics.band_fraction(edges[:-1], edges[1:], T) for sign, T in ((1, 1400), (-1, 600))
    )
    first, second = np.array(first), np.array(second)
    assert taken(summary) == pytest.approx(
        drive @ (first * second / (first + second - first * second)), rel=2e-4
    )


def test_emissivity_is_read_at_the_surfaces_own_temperature():
    sheet = {"emissivity": {"temperature": [500, 1000], "value": [0.039, 0.066]}}
    summary, middle = (
        stack(wall(1000, "front", 1), wall(500, "back", 1), sheet),
        ((1000**4 + 500**4) / 2) ** 0.25,
    )
    assert taken(summary) == pytest.approx(
        np.interp(middle, (500, 1000), (0.039, 0.066)) * (E(middle) - E(500)), rel=2e-4
    )
    (warning,) = stack(wall(3000, "front", 1), wall(500, "back", 1), sheet)["warnings"]
    assert warning.startswith("shells.sheet_0.emissivity is used at 2523")


@pytest.mark.parametrize(("bands", "slack"), [([], 1e-3), (["3 um"], 2e-3)])
def test_a_measured_curve_emits_its_total_emissivity(bands, slack):
    lengths, values = [1e-6, 2.5e-6, 4e-6, 2e-5], [0.9, 0.8, 0.2, 0.05]
    summary = stack(
        wall(1200, "front", {"wavelength": lengths, "value": values}), wall(0, "back", 1), bands=bands
    )
    assert taken(summary) == pytest.approx(
        physics.total_emissivity(lengths, values, 1200) * E(1200), rel=slack
    )
    assert summary["warnings"] == []


def test_a_cold_surface_absorbs_a_hot_ones_short_waves_by_its_curve():
    step = {"wavelength": ["2.99 um", "3.01 um"], "value": [0.9, 0.1]}
    results = [stack(wall(2000, "front", 1), wall(50, "back", e), bands=["3 um"]) for e in (step, [0.9, 0.1])]
    assert taken(results[0]) == pytest.approx(taken(results[1]), rel=3e-3)


def test_bands_too_few_for_a_curve_warn():
    curve = {"wavelength": [0, "30 um", "31 um"], "value": [0.9, 0.9, 0.1]}
    (warning,) = stack(wall(300, "front", 1), wall(4, "back", curve))["warnings"]
    assert warning.startswith("shells.cold.back.emissivity: for radiation of 300 K the curve gives 0.8")
    assert stack(wall(300, "front", 1), wall(4, "back", curve), bands=["30 um"])["warnings"] == []


@pytest.mark.parametrize("emissivity", [[0.9, 0], {"temperature": [20, 300], "value": [0, 0.05]}])
def test_a_surface_that_cannot_emit_when_cold_converges_from_there(emissivity):
    radiation = {"ambient": 3, "bands": ["2 um"], "sun": {"direction": [0, 0, 1], "flux": 1000}}
    panel, shells = (
        {"panel": spanned(0 * X, [X, Y], (1, 1))},
        {"panel": {"emissivity": emissivity, "solar_absorptivity": 0.9}},
    )
    found = [
        solved(panel, mesh={"geometry": "3d"}, shells=shells, radiation=radiation, initial=start)["shells"][
            "panel"
        ]
        for start in ({}, {"temperature": 4})
    ]
    assert found[1]["temperature"] == pytest.approx(found[0]["temperature"])


@pytest.mark.parametrize(
    "emissivity",
    [
        [0.9, 0],
        *(
            {"temperature": T, "value": e}
            for T, e in (([500, 900], [0.9, 0]), ([400, 1000], [0, 0.9]), ([300, 301], [0, 0.9]))
        ),
    ],
)
@pytest.mark.parametrize("cold", [0, 4])
def test_a_heated_part_finds_where_it_can_emit(emissivity, cold):
    regions = {"part": circle(0.1, 6), "box": frame((-1, -1), (1, 1), 1)}
    shells = {"part": {"power": 100, "back": {"emissivity": emissivity}}, "box": wall(cold, "front", 1)}
    summary = solved(regions, mesh=PLANAR, shells=shells, radiation={"bands": ["3 um"]})
    assert taken(summary, "box") == pytest.approx(100)


def test_diffuse_bands_share_their_view_factors(monkeypatch):
    calls, find = [], geometry.find_view_factors
    monkeypatch.setattr(
        geometry, "find_view_factors", lambda *arguments: calls.append(arguments[-1]) or find(*arguments)
    )
    bands = {"bands": ["1 um", "3 um", "9 um"], "rays": 64}
    stack(wall(900, "front", [0.1, 0, 0.3, 0.4]), wall(300, "back", 0.5), **bands)
    assert calls == [None]
    stack(wall(900, "front", [0.2, 0.2, 0.3, 0.4], specular=[1, 1, 0, 0]), wall(300, "back", 0.5), **bands)
    assert [optics is None for optics in calls[1:]] == [False, True]


def test_the_fields_of_all_bands_add_up(tmp_path):
    regions, keys = random_lamp(106)
    keys["radiation"]["sun"] = {"direction": [1, 2], "flux": 1361}
    result = femrad.solve(case_of(regions, **keys))
    result.save(tmp_path, pictures=False)
    data = {
        name: np.concatenate(blocks)
        for name, blocks in meshio.read(tmp_path / "radiation.vtu").cell_data.items()
    }
    housing, own = result.summary["shells"]["housing"], data["part"] == 2
    assert data["net_flux"][own] @ data["area"][own] == pytest.approx(housing["heat"]["radiation"], abs=1e-6)
    assert data["sunlight"][own] @ data["area"][own] == pytest.approx(housing["sunlight"])
    assert housing["sunlight"] > 100
    np.testing.assert_allclose(data["irradiation"] - data["radiosity"], data["net_flux"], atol=1e-6)
    assert np.all((data["emissivity"] > 0) & (data["emissivity"] <= 1))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"shells.bulb.transmissivity": [0, 0.6], "radiation.bands": ["3 um"]},
            "in band 2 sum to more than 1",
        ),
        (
            {"shells.bulb.emissivity": [0.1, 0.2]},
            "bulb.emissivity: the list's length is 2, but the number of bands is 1. .* radiation.bands",
        ),
        (
            {"shells.bulb.front.specular": [0.1], "radiation.bands": ["3 um"]},
            "front.specular: .* bands is 2",
        ),
        ({"shells.bulb.emissivity": []}, "length is 0"),
        ({"radiation.bands": ["5 um", "3 um"]}, "radiation.bands: the edges do not rise"),
        ({"radiation.bands": [3]}, 'as in "3 um"'),
        ({"radiation.bands": "3 um"}, "not a list"),
        (
            {"shells.bulb.emissivity": {"wavelength": [1, 2], "value": [0, 1]}},
            "no wavelength of heat radiation",
        ),
        (
            {
                "shells.bulb": {
                    key: {"wavelength": [1e-6, 2e-6], "value": [0.9, 0.1]}
                    for key in ("emissivity", "transmissivity")
                }
            },
            "the curves sum to 1.8 at 1 um",
        ),
    ],
)
def test_refusals(changes, words):
    assert_lamp_is_refused(changes, words)
