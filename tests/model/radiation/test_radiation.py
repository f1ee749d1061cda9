"""Coupled radiation against closed forms, and the invariances of the whole solve."""

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import femrad
from femrad.physics import emissive_power
from tests.helpers.meshes import (
    ball,
    brick,
    case_of,
    circle,
    lattice,
    mesh_of,
    shuffled,
    skin,
    solved,
    spanned,
    walls,
)
from tests.helpers.random_models import random_model

X, Y, Z = np.eye(3)
ROUND = {
    "3d": lambda radius, n: ball(radius, 4 + n % 2),
    "planar": lambda radius, n: circle(radius, 30 + n),
    "axisymmetric": lambda radius, n: circle(radius, 20 + n, -90, 90),
}


def black_temperature(power):
    return (power / emissive_power(1)) ** 0.25


@pytest.mark.parametrize("geometry", ROUND)
@pytest.mark.parametrize("guess", [None, 0, 4, 3000, 1e6])
def test_a_stack_of_shields_from_any_start(geometry, guess):
    """Each gap is a resistance 1 / (A1 e1) + (1 / e2 - 1) / A2, and the hot ambient must not leak in."""
    names, inner, outer = ["vessel", "s1", "s2", "s3", "jacket"], 0.02, 0.06
    summary = solved(
        {name: ROUND[geometry](1 + 0.15 * k, k) for k, name in enumerate(names)},
        mesh={"geometry": geometry},
        materials={"foil": {"conductivity": 200}},
        shells={
            "*": {"front": {"emissivity": inner}, "back": {"emissivity": outer}},
            "s[12]": {"material": "foil", "thickness": "20 um"},
            "vessel": {"temperature": 4},
            "jacket": {"temperature": 300},
        },
        radiation={"ambient": 2000, "rays": 512},
        initial={} if guess is None else {"temperature": guess},
    )
    shells = summary["shells"]
    A = np.array([shells[name]["area"] for name in names])
    resistance = np.cumsum(1 / (A[:-1] * outer) + (1 / inner - 1) / A[1:])
    heat = (emissive_power(300) - emissive_power(4)) / resistance[-1]
    assert shells["vessel"]["heat"]["radiation"] == pytest.approx(heat, rel=3e-3)
    expected = black_temperature(emissive_power(4) + heat * resistance[:-1])
    assert [shells[name]["temperature"]["mean"] for name in names[1:-1]] == pytest.approx(expected, rel=5e-4)
    assert summary["view_factors"]["enclosures"] == 6
    assert summary["solver"]["newton_iterations"] <= 7


def test_thick_cylinders_with_conduction_on_both_sides_of_the_gap():
    def tube(r0, r1):
        return lattice(
            (8, 60),
            lambda u, v: np.multiply(r0 * (r1 / r0) ** u, [np.cos(2 * np.pi * v), np.sin(2 * np.pi * v)]),
        )

    summary = solved(
        {"core": tube(0.5, 1), "casing": tube(2, 2.5), "bore": circle(0.5, 60), "skin": circle(2.5, 60)},
        mesh={"geometry": "planar"},
        materials={"m": {"conductivity": 3}},
        bodies={"core": {"material": "m", "emissivity": 0.7}, "casing": {"material": "m", "emissivity": 0.3}},
        surfaces={
            "bore": {"temperature": 1200, "emissivity": 0},
            "skin": {"temperature": 300, "emissivity": 0},
        },
    )
    inside, outside = np.log(2) / (6 * np.pi), np.log(1.25) / (6 * np.pi)
    gap = (1 / 0.7 + (1 / 0.3 - 1) / 2) / (2 * np.pi)
    heat = brentq(
        lambda q: emissive_power(1200 - q * inside) - emissive_power(300 + q * outside) - q * gap, 0, 2e4
    )
    assert summary["surfaces"]["bore"]["heat"]["held"] == pytest.approx(heat, rel=2e-3)
    assert summary["bodies"]["casing"]["heat"]["radiation"] == pytest.approx(heat, rel=2e-3)
    assert summary["view_factors"]["facets"] == 120


@pytest.mark.parametrize(("power", "ambient"), [(100, 3), (1e-9, 0), (1e7, 300), (-5, 300), (0, 77), (0, 0)])
def test_a_floating_body_needs_no_first_guess(power, ambient):
    summary = solved(
        {"cube": brick((0, 0, 0), (0.1, 0.1, 0.1), (2, 2, 2))},
        materials={"m": {"conductivity": 1e4 * max(abs(power), 1)}},
        bodies={"cube": {"material": "m", "power": power, "emissivity": 0.5}},
        radiation={"ambient": ambient, "rays": 16},
    )
    expected = black_temperature(power / 0.03 + emissive_power(ambient))
    assert summary["bodies"]["cube"]["temperature"]["mean"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("ambient", "slack"), [(0, 1e-6), (0.001, 0.02), (3, 1e-6)])
def test_faces_that_see_only_the_sky_take_its_temperature(ambient, slack):
    """Among linear facets, a floating face is resolved only to a small share of the highest temperature."""
    summary = solved(
        {"stove": spanned(0 * X, [X, Y], (2, 2)), "box": skin((0, 0, 1), (1, 1, 2), 3)},
        shells={"stove": {"temperature": 2000, "emissivity": 1}, "box": {"back": {"emissivity": 0.5}}},
        radiation={"ambient": ambient},
    )
    assert summary["shells"]["box"]["temperature"]["min"] == pytest.approx(ambient, abs=slack)
    assert summary["shells"]["box"]["temperature"]["max"] > 1300


@settings(max_examples=8)
@given(st.lists(st.sampled_from([0, 1e-6, 0.03, 0.5, 1]), min_size=5, max_size=5))
def test_an_isothermal_enclosure_exchanges_nothing(emissivities):
    room = walls((0, 0, 0), (1, 2, 3), 3)
    shells = {
        n: {"temperature": 900, "front": {"emissivity": e}}
        for n, e in zip(room, [0.4, *emissivities], strict=True)
    }
    summary = solved(
        {**room, "plate": spanned((0.2, 0.5, 1), [(0.5, 0, 0.3), Y], (2, 2))},
        shells={**shells, "plate": {"emissivity": 0.2}},
        initial={"temperature": 50},
    )
    assert summary["shells"]["plate"]["temperature"] == pytest.approx(
        {"min": 900, "mean": 900, "max": 900}, rel=1e-8
    )
    assert [shell["heat"]["radiation"] for shell in summary["shells"].values()] == pytest.approx(
        [0] * 7, abs=1e-3
    )


def test_held_faces_of_a_solid_radiate_at_their_own_temperatures():
    """Every node of the top is on its rim, which it shares with cold sides."""
    faces = walls((0, 0, 0), (1, 1, 1), 1)
    summary = solved(
        {"block": brick((0, 0, 0), (1, 1, 1), (1, 1, 1)), **faces},
        materials={"m": {"conductivity": 1}},
        bodies={"block": {"material": "m", "emissivity": 1}},
        surfaces={"*": {"temperature": 100}, "ceiling": {"temperature": 1000}},
        radiation={"ambient": 100},
    )
    top = summary["surfaces"]["ceiling"]
    assert top["heat"]["radiation"] == pytest.approx(emissive_power(100) - emissive_power(1000))
    assert top["temperature"] == {"min": 1000, "mean": 1000, "max": 1000}
    assert summary["surfaces"]["west"]["heat"]["radiation"] == pytest.approx(0, abs=1e-9)


def test_a_closed_partition_passes_nothing_even_through_a_lining_that_floats():
    """The lining does not conduct, so its nodes under the partition must not carry heat either."""
    room = walls((0, 0, 0), (2, 1, 1), 16)
    regions = {**room, "partition": spanned(0.75 * X, [Y, Z], (5, 5))}
    shells = {"*": {"front": {"emissivity": 0.3}}, "west": {"temperature": 300}, "east": {"temperature": 4}}
    summary = solved(regions, shells=shells, radiation={"rays": 256})
    assert summary["shells"]["east"]["heat"]["radiation"] == pytest.approx(0, abs=1e-12)
    assert summary["shells"]["floor"]["temperature"]["min"] == pytest.approx(4)
    assert summary["shells"]["floor"]["temperature"]["max"] == pytest.approx(300)


def test_towards_picks_the_front():
    def absorbed(point):
        shells = {"sheet": {"temperature": 0, "towards": point, "front": {"emissivity": 1}}}
        shells["lamp"] = {"temperature": 1000, "back": {"emissivity": 1}}
        regions = {"sheet": spanned(0 * X, [X, Y], (2, 2)), "lamp": spanned(Z, [X, Y], (2, 2))}
        return solved(regions, shells=shells, radiation={"ambient": 0})["shells"]["sheet"]["heat"][
            "radiation"
        ]

    assert absorbed([9, 9, 1]) == pytest.approx(0.199825 * emissive_power(1000), rel=0.02)
    assert absorbed([9, 9, -1]) == 0


@pytest.mark.parametrize("seed", [*range(12), 65, 418])
def test_random_models_converge_and_balance(seed):
    regions, keys = random_model(seed)
    summary = solved(regions, **keys)
    assert summary["solver"]["newton_iterations"] <= 12
    # Conduction only moves heat between parts, and each part's figure comes from its other flows.
    parts = [*summary["bodies"].values(), *summary["shells"].values()]
    size = max(abs(heat) for part in parts for heat in part["heat"].values())
    assert sum(part["heat"]["conduction"] for part in parts) == pytest.approx(0, abs=1e-6 * size)
    assert summary["bodies"]["lump"]["heat"]["radiation"] == pytest.approx(0, abs=1e-6 * size)


def test_unit_rotation_and_numbering_change_only_the_noise():
    mesh = mesh_of(
        {
            "core": brick((-0.4,) * 3, (0.3,) * 3, (3, 3, 3), "tetra"),
            "shield": ball(1, 4),
            "wall": ball(1.5, 4),
        }
    )
    keys = {
        "materials": {"m": {"conductivity": 5}},
        "bodies": {"core": {"material": "m", "power": 3000, "emissivity": 0.6}},
        "shells": {"shield": {"emissivity": 0.2}, "wall": {"temperature": 300, "front": {"emissivity": 0.9}}},
    }
    moved = 1000 * Rotation.random(random_state=9).apply(mesh.points) + 1e6
    other = shuffled(meshio.Mesh(moved, mesh.cells, cell_sets=mesh.cell_sets), np.random.default_rng(9))
    first, second = (
        femrad.solve(case_of(mesh, **keys)),
        femrad.solve(case_of(other, mesh={"unit": "mm"}, **keys)),
    )
    np.testing.assert_allclose(np.sort(first.temperature), np.sort(second.temperature), rtol=2e-3)
