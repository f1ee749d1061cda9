"""Radiation along gaps that are far narrower than the cells, against independent solutions."""

from functools import cache

import numpy as np
import pytest

import femrad
from femrad.case import definition_of
from femrad.model import build_model, with_radiation
from femrad.model.solve.steady import steady_system
from femrad.run import check
from tests.helpers import ducts
from tests.helpers.ducts import ENDS, GAP, stack, tube
from tests.helpers.meshes import case_of, circle, lattice, solved, spanned, split, united, walls

exact_stack, exact_tube = cache(ducts.exact_stack), cache(ducts.exact_tube)
DEPTH = 0.1


def heat_into(name, model, **more):
    regions, keys = model
    summary = solved(regions, **keys | more)
    assert summary["warnings"] == []
    return summary["shells"][name]["heat"]["radiation"]


def with_walls(model, wall):
    regions, keys = model
    return regions, keys | {"shells": keys["shells"] | {"floor": wall, "roof": wall}}


def irradiation_of(regions, **keys):
    solution = femrad.solve(case_of(regions, **keys))._solution
    return np.concatenate([term.fluxes(solution.x).G for term in solution.radiation.terms])


def test_the_reference_gives_clausings_factor():
    """The published transmission of a tube 20 diameters long is 0.05945."""
    assert exact_tube(20)[0] / (ducts.MOUTH * np.pi * GAP**2 / 4) == pytest.approx(0.05945, rel=1e-4)


@pytest.mark.parametrize("cell", [0.5, 2, 10, 50])
def test_a_slot_and_a_tube_pass_their_heat_with_any_cells(cell):
    assert heat_into("end", stack(cell, 0)) == pytest.approx(exact_stack(100, 0)[0], rel=0.03)
    assert heat_into("floor", stack(cell, 0.03)) == pytest.approx(exact_stack(100, 0.03)[1], rel=0.02)
    assert heat_into("end", tube(cell)) == pytest.approx(exact_tube(40)[0], rel=0.03)


@pytest.mark.parametrize("kind", [None, "triangle"])
def test_a_slot_in_space_between_planes_of_symmetry(kind):
    passed = heat_into("end", stack(10, 0, depth=DEPTH, kind=kind))
    assert passed == pytest.approx(DEPTH * exact_stack(100, 0)[0], rel=0.04)


def test_floating_shields_share_the_heat_that_enters_at_their_edges():
    assert heat_into("floor", stack(10, 0.03, shields=1)) == pytest.approx(
        exact_stack(100, 0.03, 1)[1], rel=0.02
    )


@pytest.mark.parametrize("kind", [None, "triangle"])
def test_long_thin_facets_that_no_ray_joins_carry_nothing_along_a_tube(kind):
    """Left uniform, those pairs added 16 % and 24 % with this number of rays."""
    count = 16
    radius = GAP / 2 * np.sqrt(2 * np.pi / count / np.sin(2 * np.pi / count))

    def place(z, turn):
        return radius * np.cos(2 * np.pi * turn), radius * np.sin(2 * np.pi * turn), z

    def lid(z, sense):
        rim = np.column_stack(place(np.full(count, z), sense * np.arange(count) / count))
        fan = np.column_stack([np.arange(count), np.roll(np.arange(count), -1), np.full(count, count)])
        return np.vstack([rim, [0, 0, z]]), [("triangle", fan)]

    wall = split(lattice((4, count), lambda u, v: place(40 * GAP * u, v)), kind)
    regions = {"wall": wall, "mouth": lid(0.0, 1), "end": lid(40 * GAP, -1)}
    shells = {**ENDS, "wall": {"temperature": 1, "front": {"emissivity": 0}}}
    assert heat_into("end", (regions, {"shells": shells})) == pytest.approx(exact_tube(40)[0], rel=0.04)


@pytest.mark.parametrize(
    "wall",
    [
        {"front": {"emissivity": 0.9}},
        {"front": {"emissivity": 0.9}, "material": "film", "thickness": 1e-9},
        {"front": {"emissivity": 0.9, "mli": {"effective_emissivity": 1e-8}}, "temperature": 4},
    ],
    ids=["floating", "conducting", "blanket"],
)
def test_a_wall_that_emits_all_it_absorbs_acts_as_a_reflector(wall):
    passed = heat_into("end", with_walls(stack(10, 0), wall), materials={"film": {"conductivity": 1}})
    assert passed == pytest.approx(exact_stack(100, 0)[0], rel=0.03)


@pytest.mark.parametrize(
    ("specular", "more"),
    [
        (0, {"radiation": {"bands": ["10 um"]}}),
        (0.6, {}),
        (0, {"gases": {"air": {"at": [0.1, GAP / 2], "emissivity": 0.02, "power": 0}}}),
    ],
    ids=["bands", "specular", "gas"],
)
def test_long_cells_agree_with_short_ones_under_other_optics(specular, more):
    wall = {"temperature": 1, "front": {"emissivity": 0.03, "specular": specular}}
    long, short = (
        heat_into("floor", with_walls(stack(cell, 0, length=40), wall), **more) for cell in (10, 0.5)
    )
    assert long == pytest.approx(short, rel=0.02)


@pytest.mark.parametrize("depth", [None, DEPTH])
def test_an_isothermal_gap_is_at_rest(depth):
    regions, keys = stack(10, 0.03, shields=1, depth=depth, kind="triangle")
    shells = {name: own | {"temperature": 300} for name, own in keys["shells"].items()}
    G = irradiation_of(regions, **keys | {"shells": shells})
    np.testing.assert_allclose(G, ducts.MOUTH, rtol=1e-9)


def shadowed_foil(seed):
    """A 300 K patch shines past a cold shade onto a coarse, floating foil, in a black box at 4 K."""
    rng = np.random.default_rng(seed)
    regions = {
        "box": united(*walls(np.zeros(3), np.array([1, 1, 0.4]), 1).values()),
        "hot": spanned((*rng.uniform(0.1, 0.7, 2), 0.38), [(0, 0.1, 0), (0.1, 0, 0)], (1, 1)),
        "shade": spanned((*rng.uniform(0.1, 0.4, 2), 0.25), [(0.5, 0, 0), (0, 0.5, 0)], (1, 1)),
        "foil": split(spanned((0.05, 0.05, 0.1), [(0.9, 0, 0), (0, 0.9, 0)], (2, 3)), "triangle"),
    }
    shells = {
        "box": {"temperature": 4, "front": {"emissivity": 1}},
        "hot": {"temperature": 300, "front": {"emissivity": 1}},
        "shade": {"temperature": 4, "emissivity": 1},
        "foil": {"emissivity": 0.9},
    }
    return regions, {"shells": shells}


@pytest.mark.parametrize("seed", [0, 1])
def test_irradiation_stays_positive_at_the_edge_of_a_shadow(seed):
    """With unlimited slopes, the foil fell to -40 K."""
    regions, keys = shadowed_foil(seed)
    assert irradiation_of(regions, **keys).min() > 0


@pytest.mark.parametrize(("seed", "foils"), [(2, 1), (1, 3)])
def test_a_foil_in_full_shadow_converges_though_it_gets_only_rounding_errors(seed, foils):
    regions, keys = shadowed_foil(seed)
    keys["shells"]["foil"]["foils"] = foils
    for name in ("box", "shade"):
        keys["shells"][name]["temperature"] = 1e-3
    summary = solved(regions, **keys, radiation={"bands": ["10 um"], "rays": 1024})
    assert summary["solver"]["newton_iterations"] < 15


def test_the_jacobian_of_limited_slopes_and_consistent_emission_equals_finite_differences():
    wall = {"front": {"emissivity": 0.7}, "material": "film", "thickness": 1e-6}
    regions, keys = with_walls(stack(20, 0.5, shields=1, depth=DEPTH, kind="triangle"), wall)
    case = case_of(regions, **keys, materials={"film": {"conductivity": 1}})
    model = with_radiation(build_model(definition_of(case)))
    system, rng = steady_system(model), np.random.default_rng(0)
    x = system.state(rng.uniform(100, 400, len(system.free)))
    x[model.layout.irradiations] = rng.uniform(-50, 600, model.layout.irradiation_count)
    [band] = model.radiation.terms
    assert 0.1 < np.mean(x[band.span] != band.fluxes(x).G) < 0.95
    step = 1e-6 * rng.normal(size=len(x))
    slope = (model.radiation.residual(x + step) - model.radiation.residual(x - step)) / 2
    np.testing.assert_allclose(model.radiation.jacobian(x) @ step, slope, atol=1e-5 * np.abs(slope).max())


def test_sensitivities_follow_the_limited_slopes():
    regions, keys = shadowed_foil(0)
    case, output, key = case_of(regions, **keys), "shells.foil.temperature.mean", "shells.hot.temperature"

    def mean_at(T):
        keys["shells"]["hot"]["temperature"] = T
        return solved(regions, **keys)["shells"]["foil"]["temperature"]["mean"]

    slope = femrad.solve(case).sensitivity(output, [key])[key]
    assert slope == pytest.approx((mean_at(300.1) - mean_at(299.9)) / 0.2, rel=1e-4)


def test_the_embedded_operator_passes_the_heat_of_a_slot():
    regions, _ = stack(10, 0)
    points, blocks = united(*regions.values())
    T = np.concatenate([np.full(len(own), 300.0 * (name == "mouth")) for name, (own, _) in regions.items()])
    e = np.concatenate([np.full(len(own[0][1]), name in ENDS) for name, (_, own) in regions.items()])
    faces = np.vstack([nodes for _, nodes in blocks])
    heat = femrad.Radiation(points[:, :2], faces, 1.0 * e, geometry="planar").heat(T)
    assert heat[-2:].sum() == pytest.approx(exact_stack(100, 0)[0], rel=0.03)


def bend(outer, inner):
    """Half a turn of a gap of radius 0.1 m, with so many cells along each wall."""
    regions = {
        "floor": circle(0.1 + GAP, outer, 0, 180),
        "roof": circle(0.1, inner, 180, 0),
        "mouth": spanned((0.1, 0), [(GAP, 0)], (1,)),
        "end": spanned((-0.1 - GAP, 0), [(GAP, 0)], (1,)),
    }
    return regions, stack(10, 0)[1]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (stack(300, 0.03, length=900), ["1.5 m long", "at most 0.1 m"]),
        (stack(3000, 0.03, length=9000), ["about 0.005", "at most 0.1 m"]),
        (bend(6, 7), ["distort the gap", "at most 0.0"]),
        (bend(4, 5), ["or even cross it"]),
    ],
    ids=["long", "hairline", "sagging", "crossing"],
)
def test_cells_that_are_still_too_coarse_are_named(model, words):
    regions, keys = model
    case = case_of(regions, **keys)
    for summary in (femrad.solve(case).summary, check(definition_of(case))[0]):
        [warning] = [each for each in summary["warnings"] if "too coarse for a narrow gap" in each]
        assert [word for word in ("shells.floor.front", "Near (", *words) if word not in warning] == []


@pytest.mark.parametrize("cells", [(20, 21), (6, 6)], ids=["fine", "matching"])
def test_a_curved_gap_that_keeps_its_width_gets_no_warning(cells):
    assert heat_into("end", bend(*cells)) > 0
