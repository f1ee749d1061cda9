"""Meshed voids and gases, and the warning about an emissivity that they hide."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import femrad
from femrad.physics import STEFAN_BOLTZMANN as SIGMA
from femrad.results.files.saved import Saved
from femrad.results.pictures.scene.display_grids import Layers
from tests.helpers.meshes import brick, case_of, kept, quadratic, refusal, solved, spanned, united

GAS = {"material": "air", "transparent": True}
MATERIALS = {"air": {"conductivity": 0.03}, "steel": {"conductivity": 15}}
RADIATED = SIGMA * (400.0**4 - 300.0**4) / 3
CONDUCTED = 0.03 * 100 / 0.1


def layers(air_cells=2, air_shift=0.0):
    """Two walls, and the 0.1 m between them."""
    return {
        "hot": brick((0, 0), (1, 0.1), (2, 1)),
        "air": brick((0, 0.1 + air_shift), (1, 0.2 - air_shift), (air_cells, 2)),
        "cold": brick((0, 0.2), (1, 0.3), (2, 1)),
    }


def line(y):
    return spanned((0, y), [(1, 0)], (2,))


def gap(air, **more):
    bodies = {
        "hot": {"temperature": 400, "emissivity": 0.5},
        "cold": {"temperature": 300, "emissivity": 0.5},
        "air": air,
    }
    keys = {
        "mesh": {"geometry": "planar"},
        "materials": MATERIALS,
        "bodies": bodies,
        "selections": {"below": {"y": 0}, "above": {"y": 0.3}},
        "surfaces": {"below": {"emissivity": 0}, "above": {"emissivity": 0}},
        "radiation": {"mirrors": ["x = 0", "x = 1"]},
    }
    return keys | {table: keys.get(table, {}) | entries for table, entries in more.items()}


def held(summary, name="hot"):
    return summary["bodies"][name]["heat"]["held"]


@pytest.mark.parametrize(("air", "conducted"), [({"void": True}, 0), (GAS, CONDUCTED)])
@pytest.mark.parametrize("kind", [None, "quad9"])
def test_radiation_crosses_a_meshed_gap(air, conducted, kind):
    regions = {name: quadratic(piece, kind) if kind else piece for name, piece in layers().items()}
    summary = solved(regions, **gap(air))
    assert held(summary) == approx(RADIATED + conducted, rel=1e-5)
    assert ("air" in summary["bodies"]) == bool(conducted)
    assert summary["warnings"] == []


def test_coaxial_cylinders_with_a_gas_between_them():
    edges = {"hot": (0, 0.1), "air": (0.1, 0.2), "cold": (0.2, 0.3)}
    regions = {name: quadratic(brick((a, 0), (b, 1), (4, 1)), "quad9") for name, (a, b) in edges.items()}
    keys = gap(GAS, mesh={"geometry": "axisymmetric"}, radiation={"mirrors": ["y = 0", "y = 1"]})
    summary = solved(
        regions, **keys | {"selections": {"out": {"x": 0.3}}, "surfaces": {"out": {"emissivity": 0}}}
    )
    heat = summary["bodies"]["hot"]["heat"]
    assert -heat["conduction"] == approx(2 * np.pi * 0.03 * 100 / np.log(2), rel=1e-4)
    assert -heat["radiation"] == approx(2 * np.pi * 0.1 * 3 * RADIATED / 2.5, rel=2e-3)


@pytest.mark.parametrize("air", [{"void": True}, GAS])
@pytest.mark.parametrize("by_selection", [False, True])
def test_a_surface_on_the_interface_has_its_whole_area(air, by_selection):
    regions = layers() | ({} if by_selection else {"face": line(0.1)})
    selections = {"face": {"y": 0.1}} if by_selection else {}
    summary = solved(regions, **gap(air, selections=selections, surfaces={"face": {"emissivity": 1}}))
    assert summary["surfaces"]["face"]["area"] == approx(1)
    assert summary["surfaces"]["face"]["heat"]["radiation"] == approx(-1.5 * RADIATED, rel=1e-5)


def test_a_face_between_a_gas_and_a_solid_is_selected_as_the_solid_s():
    selections = {"sides": {"of": "air"}, "skin": {"of": "hot"}, "top": {"at": [0.5, 0.11]}}
    surfaces = solved(
        layers(), **gap(GAS, selections=selections, surfaces={name: {} for name in selections})
    )["surfaces"]
    assert [surfaces[name]["area"] for name in selections] == approx([0.2, 2.2, 1])


@pytest.mark.parametrize(("air", "conducted"), [({"void": True}, 0), (GAS, CONDUCTED)])
def test_a_shell_within_the_gap_halves_the_radiation(air, conducted):
    shield = {"material": "steel", "thickness": 1e-3, "emissivity": 0.5}
    summary = solved(layers() | {"shield": line(0.15)}, **gap(air, shells={"shield": shield}))
    assert held(summary) == approx(RADIATED / 2 + conducted, rel=0.05 if conducted else 1e-5)
    T = summary["shells"]["shield"]["temperature"]["mean"]
    into = SIGMA * (400**4 - T**4) / 3 + conducted * (400 - T) / 50
    out = SIGMA * (T**4 - 300**4) / 3 + conducted * (T - 300) / 50
    assert [into, out] == approx([held(summary)] * 2, rel=1e-4)


@pytest.mark.parametrize("air_cells", [2, 3])
def test_a_contact_with_a_gas_hides_no_face(air_cells):
    """With three cells, the gas shares only the nodes at its corners with the walls."""
    contacts = {name: {"between": [name, "air"], "conductance": 0.6} for name in ("hot", "cold")}
    summary = solved(layers(air_cells), **gap(GAS, contacts=contacts))
    assert held(summary) == approx(RADIATED + CONDUCTED / 2, rel=1e-5)


@pytest.mark.parametrize(("air_cells", "conducted"), [(2, CONDUCTED), (3, CONDUCTED / 2)])
def test_a_pattern_joins_a_gas_only_where_the_mesh_does_not(air_cells, conducted):
    contacts = {"all": {"between": ["*", "*"], "conductance": 0.6}}
    summary = solved(layers(air_cells), **gap(GAS, contacts=contacts))
    assert held(summary) == approx(RADIATED + conducted, rel=1e-5)
    assert ["joins nothing" in warning for warning in summary["warnings"]] == [True] * (air_cells == 2)


def test_a_fluid_cools_the_outside_of_a_gas_and_radiation_leaves_through_it():
    regions = {name: piece for name, piece in layers().items() if name != "cold"}
    keys = gap(
        GAS, radiation={"ambient": 300}, selections={"above": {"y": 0.2}}, probes={"middle": [0.3, 0.15]}
    )
    del keys["bodies"]["cold"]
    keys["surfaces"]["above"] = {"convection": {"coefficient": 0.3, "temperature": 300}}
    summary = solved(regions, **keys)
    assert held(summary) == approx(1.5 * RADIATED + CONDUCTED / 2, rel=1e-5)
    assert summary["probes"]["middle"] == approx(375)


def boxed_heater():
    whole = brick((0, 0, 0), (0.5, 0.5, 0.5), (5, 5, 5))
    ring = {"heater": 0, "air": 1, "box": 2}
    return {
        name: kept(whole, lambda *x, k=k: np.round(np.abs(np.array(x) - 0.25).max(axis=0) / 0.1) == k)
        for name, k in ring.items()
    }


def test_a_void_gives_what_the_mesh_without_it_gives():
    regions = boxed_heater()
    keys = {"materials": MATERIALS, "radiation": {"ambient": 300, "method": "rays", "rays": 256}}
    bodies = {"*": {"material": "steel", "emissivity": 0.8}, "heater": {"power": 20}}
    meshed = solved(regions, bodies=bodies | {"a*": {"void": True}}, **keys)
    del regions["air"]
    plain = solved(regions, bodies=bodies, **keys)
    for name in regions:
        assert meshed["bodies"][name]["temperature"] == approx(plain["bodies"][name]["temperature"], rel=1e-3)
    assert meshed["warnings"] == plain["warnings"] == []


def test_a_probe_in_a_void_is_refused():
    bodies = {"heater": {"temperature": 300}, "box": {"temperature": 300}, "air": {"void": True}}
    assert "lies in a void" in refusal(boxed_heater(), bodies=bodies, probes={"a": [0.15, 0.25, 0.25]})


def test_a_selection_of_cells_may_be_the_void():
    keys = gap({"void": True})
    for k, name in enumerate(("hot", "air", "cold")):
        keys["selections"][name] = {"y": [0.1 * k, 0.1 * (k + 1)], "cells": True}
    assert held(solved({"all": united(*layers().values())}, **keys)) == approx(RADIATED, rel=1e-5)


def test_the_outside_of_a_void_goes_with_it_unless_it_is_a_shell():
    regions = layers() | {"side": spanned((0, 0.1), [(0, 0.1)], (2,)), "baffle": line(0.15)}
    [warning] = solved(regions, **gap({"void": True}))["warnings"]
    assert "(in baffle) belong to no body or shell" in warning
    assert "side lies only in a void" in refusal(
        regions, **gap({"void": True}, surfaces={"side": {"power": 1}})
    )
    keys = gap({"void": True}, shells={"side": {"temperature": 300}})
    assert solved(regions, **keys)["shells"]["side"]["area"] == approx(0.1)


@pytest.mark.parametrize("air", [{"void": True}, {"transparent": True}])
def test_view_factors_cross_the_gap(air):
    case = case_of(layers(), mesh={"geometry": "planar"}, bodies={"air": air})
    factors = femrad.view_factors(case)
    exchange = (factors.areas * (factors @ (factors.region == "cold")))[factors.region == "hot"].sum()
    assert exchange == approx(np.hypot(1, 0.1) - 0.1, rel=1e-6)
    assert set(factors.cell[factors.region == "cold"]) == {6, 7}


def test_a_gas_is_drawn_apart_from_the_solids(tmp_path):
    femrad.solve(case_of(layers(), **gap(GAS))).save(tmp_path / "out", pictures=False)
    drawn = Layers(Saved(tmp_path / "out"), complete=False, revolved=False).model
    assert {name: set(layer.part) for name, layer in drawn.items()} == {"solids": {0, 1}, "gases": {2}}


def test_a_gas_alone_only_conducts():
    surfaces = {"a": {"temperature": 400}, "b": {"temperature": 300}}
    keys = {"mesh": {"geometry": "planar"}, "materials": MATERIALS, "bodies": {"air": GAS}}
    summary = solved({"air": layers()["air"], "a": line(0.1), "b": line(0.2)}, surfaces=surfaces, **keys)
    assert summary["surfaces"]["a"]["heat"]["held"] == approx(CONDUCTED)


def test_a_simulation_may_pump_its_gas_out_before_it_steps_but_not_after():
    stores = {name: keys | {"density": 1, "specific_heat": 1000} for name, keys in MATERIALS.items()}
    simulation = femrad.Simulation(case_of(layers(), **gap({"material": "air"}, materials=stores)))
    for changes, heat in [
        ({}, CONDUCTED),
        ({"bodies.air.void": True}, RADIATED),
        ({"bodies.air.void": False, "bodies.air.transparent": True}, RADIATED + CONDUCTED),
    ]:
        simulation.set(changes)
        assert held(simulation.solve().summary) == approx(heat, rel=1e-5)
    assert held(simulation.step(10).summary) == approx(RADIATED + CONDUCTED, rel=1e-5)
    with pytest.raises(femrad.InputError, match="cannot be carried over"):
        simulation.set({"bodies.air.void": True})


@pytest.mark.parametrize(
    ("air", "more", "words"),
    [
        ({"void": True, "power": 1}, {}, "bodies.air.power: a void has no cells"),
        (GAS | {"emissivity": 0.5}, {}, "bodies.air.emissivity: radiation crosses this body"),
        ({"void": True}, {"links": {"a": {"between": ["hot", "air"], "conductance": 1}}}, "only in a void"),
        ({"void": True}, {"selections": {"a": {"of": "air"}}}, "selections.a.of: a void has no cells"),
        (GAS, {"shells": {"sheet": {"emissivity": 0.1}}}, "would exchange no heat with that gas"),
        (GAS, {"surfaces": {"side": {"emissivity": 0.9}}}, "bound the transparent bodies.air"),
        (GAS, {"surfaces": {"face": {"mli": {"effective_emissivity": 0.03}}}}, "would bypass it"),
        (
            GAS,
            {"surfaces": {"face": {"convection": {"coefficient": 5, "temperature": 9}}}},
            "against a meshed gas",
        ),
        ({"material": "air"}, {"surfaces": {"face": {"emissivity": 1}}}, "transparent = true"),
    ],
)
def test_what_cannot_go_with_a_void_or_a_gas_is_refused(air, more, words):
    named = {"sheet": line(0.15), "face": line(0.1), "side": spanned((0, 0.1), [(0, 0.1)], (2,))}
    assert words in refusal(layers() | named, **gap(air, **more))


@pytest.mark.parametrize(
    ("filling", "words"),
    [
        ({"material": "air"}, "emissivity of bodies.heater, bodies.box does nothing on the faces against"),
        ({"material": "steel"}, "emissivity of bodies.heater does nothing, since no face is exposed"),
        ({"material": "air", "transparent": False}, "emissivity of bodies.heater does nothing, since"),
    ],
)
def test_a_hidden_emissivity_gets_a_warning(filling, words):
    whole = brick((0, 0), (0.5, 0.5), (5, 5))
    regions = {
        name: kept(whole, lambda x, y, z, k=k: np.round(np.maximum(abs(x - 0.25), abs(y - 0.25)) / 0.1) == k)
        for k, name in enumerate(("heater", "filling", "box"))
    }
    bodies = {
        "heater": {"temperature": 400, "emissivity": 0.8},
        "box": {"temperature": 300, "emissivity": 0.8},
    }
    keys = {"mesh": {"geometry": "planar"}, "materials": MATERIALS, "radiation": {"ambient": 300}}
    [warning] = solved(regions, bodies=bodies | {"filling": filling}, **keys)["warnings"]
    assert words in warning


def test_a_gas_at_the_rim_of_a_contact_does_not_short_it():
    regions = {
        "lower": brick((0, 0), (0.1, 0.1), (2, 2)),
        "upper": brick((0, 0.1), (0.1, 0.2), (2, 2)),
        "air": brick((0.1, 0), (0.2, 0.2), (2, 4)),
    }
    summary = solved(
        regions,
        mesh={"geometry": "planar"},
        materials=MATERIALS,
        bodies={"*er": {"material": "steel"}, "air": GAS},
        selections={"hot": {"y": 0, "of": "lower"}, "cold": {"y": 0.2, "of": "upper"}},
        surfaces={"hot": {"temperature": 400}, "cold": {"temperature": 300}},
        contacts={"joint": {"between": ["lower", "upper"], "conductance": 100}},
    )
    assert summary["surfaces"]["hot"]["heat"]["held"] == approx(0.1 * 100 / (0.2 / 15 + 1 / 100), rel=0.01)


def test_a_plate_cools_through_a_gas_as_the_lumped_equation_says():
    materials = {
        "air": {"conductivity": 0.03, "density": 1e-3, "specific_heat": 1},
        "steel": {"conductivity": 1e5, "density": 100, "specific_heat": 100},
    }
    plate = {"material": "steel", "emissivity": 0.5, "initial_temperature": 400}
    keys = gap(GAS, materials=materials, bodies={"hot": plate}, initial={"temperature": 300})
    summary = femrad.solve(case_of(layers(), transient={"end": 200}, **keys)).summary
    exact = solve_ivp(
        lambda t, T: -(SIGMA * (T**4 - 300**4) / 3 + 0.3 * (T - 300)) / 1000, (0, 200), [400.0], rtol=1e-9
    )
    assert summary["bodies"]["hot"]["temperature"]["mean"] == approx(exact.y[0, -1], abs=0.05)


@pytest.mark.parametrize("air", [{"void": True}, GAS])
def test_sensitivities_across_the_gap(air):
    result = femrad.solve(case_of(layers(), **gap(air)))
    exact = {"bodies.hot.emissivity": RADIATED * 4 / 3, "materials.air.conductivity": 1000 * (air is GAS)}
    assert result.sensitivity("bodies.hot.heat.held", list(exact)) == approx(exact, rel=1e-4)


def test_a_fluid_reaches_the_faces_round_a_void():
    surfaces = {"face": {"convection": {"coefficient": 5, "temperature": 350}}}
    summary = solved(layers() | {"face": line(0.1)}, **gap({"void": True}, surfaces=surfaces))
    assert held(summary) == approx(RADIATED + 250, rel=1e-5)
