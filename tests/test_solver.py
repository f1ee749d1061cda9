"""Jacobians against finite differences, and the behaviour of Newton's method."""

import numpy as np
import pytest
from meshing import ball, brick, case_of, solved
from random_models import random_model
from scipy import sparse

import femrad
from femrad._arrays import diagonal
from femrad.model import build_model
from femrad.model.steady import steady_system
from femrad.solver import Jacobian, newton, preconditioner


def system_with_every_term():
    regions, keys = random_model(3)
    rising = {"temperature": [10, 400, 2000], "value": [1, 30, 10]}
    keys["materials"] = {name: {"conductivity": rising} for name in "abc"}
    keys["bodies"]["block"]["power"] = keys["bodies"]["strut"]["power_density"] = rising
    keys["shells"]["can"] |= {"heat_flux": rising, "convection": {"coefficient": rising, "temperature": 200}}
    model = build_model(case_of(regions, **keys))
    system = steady_system(model, model.radiation())
    return system, np.random.default_rng(0).uniform(200, 900, len(system.free))


@pytest.mark.parametrize("index", range(7))
def test_each_terms_jacobian_equals_finite_differences(index):
    system, y = system_with_every_term()
    term, x = system.terms[-1 - index], system.state(y)
    step = np.random.default_rng(1).normal(size=len(x)) * 1e-4
    slope = (term.residual(x + step) - term.residual(x - step)) / 2
    assert np.abs(slope).max() > 0
    np.testing.assert_allclose(term.jacobian(x) @ step, slope, atol=1e-6 * np.abs(slope).max())


def test_the_coarse_matrix_is_the_jacobian_between_aggregates():
    system, y = system_with_every_term()
    jacobian, rng = system.jacobian(y), np.random.default_rng(2)
    left, right = (
        sparse.csr_array(rng.random(shape) * (rng.random(shape) < 0.1))
        for shape in ((3, len(y)), (len(y), 2))
    )
    expected = np.column_stack([left @ (jacobian @ column) for column in right.toarray().T])
    np.testing.assert_allclose(jacobian.between(left, right).toarray(), expected, rtol=1e-9)


def test_the_curved_path_leaves_along_the_newton_step():
    system, y = system_with_every_term()
    jacobian, step = system.jacobian(y), np.random.default_rng(3).normal(size=len(y)) * 100
    curve = system.curve(y, jacobian, preconditioner.Preconditioner(jacobian, system.fields, system.aggregates))
    np.testing.assert_allclose((curve(y, 1e-5 * step) - y) / 1e-5, step, rtol=1e-3)
    assert np.abs(curve(y, step) - y - step).max() > 10


class Arctangent:
    """Newton's full steps diverge from any |x| above 1.39."""

    fields, aggregates = 1, np.zeros(1, int)

    def residual(self, x):
        return np.arctan(x)

    def jacobian(self, x):
        return Jacobian(diagonal(1 / (1 + x * x)))

    def scale(self, x):
        return np.ones(1)

    def imbalance(self, x, residual):
        return np.abs(residual)

    def regulator(self, x):
        return None

    def inertia(self, x):
        return np.zeros(1)

    def curve(self, x, jacobian, preconditioner):
        return np.add


def test_the_line_search_rescues_a_diverging_iteration():
    outcome = newton(Arctangent(), np.array([1.5]), 1e-12, 30)
    assert outcome.converged
    assert outcome.x == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("kind", ["hexahedron", "tetra"])
def test_multigrid_on_a_thin_wall_agrees_with_factorisation(monkeypatch, kind):
    case = case_of(
        {"wall": brick((0, 0, 0), (1, 1, 0.001), (40, 40, 3), kind)},
        selections={"edge": {"x": 0}},
        materials={"m": {"conductivity": {"temperature": [4, 300], "value": [5, 150]}}},
        bodies={"wall": {"material": "m", "power": 20}},
        surfaces={"edge": {"temperature": 4}},
    )
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    by_multigrid = femrad.solve(case)
    assert np.array_equal(state, np.random.get_state()[1])  # noqa: NPY002
    monkeypatch.setattr(preconditioner, "_DIRECT_ENTRIES", 10**9)
    direct = femrad.solve(case)
    np.testing.assert_allclose(by_multigrid.temperature, direct.temperature, rtol=1e-7)
    assert (
        direct.summary["solver"]["linear_iterations"]
        < by_multigrid.summary["solver"]["linear_iterations"]
        < 80
    )


def test_the_coarse_level_keeps_a_polished_stack_quick():
    shells = {"*": {"emissivity": 0.01}, "0": {"temperature": 4}, "7": {"temperature": 300}}
    summary = solved(
        {str(k): ball(1 + 0.04 * k, 8) for k in range(8)},
        shells=shells,
        radiation={"ambient": 300, "rays": 128},
    )
    assert summary["solver"]["linear_iterations"] < 100


def test_a_nanowatt_stage_converges_beside_a_megawatt_furnace():
    summary = solved(
        {"furnace": brick((0, 0), (1, 1), (6, 6)), "stage": brick((3, 0), (4, 1), (6, 6))},
        mesh={"geometry": "planar"},
        selections={"water": {"x": 0}, "fridge": {"x": 3}},
        materials={"m": {"conductivity": {"temperature": [0.01, 1, 2000], "value": [1e-8, 1e-6, 2000]}}},
        bodies={"furnace": {"material": "m", "power": "1 MW"}, "stage": {"material": "m", "power": "1 nW"}},
        surfaces={"water": {"temperature": 300}, "fridge": {"temperature": "10 mK"}},
    )
    assert summary["surfaces"]["fridge"]["heat"]["held"] == pytest.approx(-1e-9, rel=1e-7, abs=0)
    assert summary["bodies"]["stage"]["temperature"]["max"] == pytest.approx(np.sqrt(1e-4 + 1e-3))


def test_no_convergence_names_the_worst_region():
    case = case_of(
        {"easy": brick((0, 0), (1, 1), (2, 2)), "hard": brick((3, 0), (4, 1), (4, 4))},
        mesh={"geometry": "planar"},
        selections={"a": {"x": 0}, "b": {"x": 3}},
        materials={"m": {"conductivity": 1}},
        bodies={"*": {"material": "m"}, "hard": {"emissivity": 1}},
        surfaces={"[ab]": {"temperature": 1500}},
        radiation={"ambient": 3},
        solver={"max_iterations": 1},
    )
    with pytest.raises(femrad.ConvergenceError, match=r"worst region is bodies\.hard.*max_iterations"):
        femrad.solve(case)
