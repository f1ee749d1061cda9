"""The rays' noise: what small regions do about it, and femrad's estimate of it."""

import numpy as np
import pytest

import femrad
from femrad.viewfactors import survey
from femrad.viewfactors.monte_carlo import ray_counts, trace
from femrad.viewfactors.monte_carlo.trace import trace_view_factors
from femrad.viewfactors.tracing import ray_sampling
from tests.benchmarks.rays import blocked, irradiation
from tests.helpers.meshes import case_of, circle, dense, sheets, skin, spanned


@pytest.fixture(scope="module")
def exact():
    """With the patch hot; and with the block hot too."""
    simulation = femrad.Simulation(blocked(16, "patch").replace({"radiation.method": "integration"}))
    results = [simulation.solve()]
    simulation.set({"shells.block.temperature": 1000})
    return list(map(irradiation, [*results, simulation.solve()]))


def traced(exact, **changes):
    result = femrad.solve(
        blocked(16, "patch").replace({"radiation.method": "rays", "radiation.rays": 512, **changes})
    )
    return np.sqrt(np.mean((irradiation(result) / exact - 1) ** 2)), result.summary


def test_a_small_hot_region_sends_its_own_rays_and_without_them_gets_a_warning(exact, monkeypatch):
    error, summary = traced(exact[0])
    assert (error < 0.02, summary["warnings"]) == (True, [])
    assert 0.85 < summary["view_factors"]["sampling_error"] / error < 1.3
    monkeypatch.setattr(ray_counts, "_SMALL", 0)
    worse, summary = traced(exact[0])
    assert worse > 5 * error
    assert 0.85 < summary["view_factors"]["sampling_error"] / worse < 1.5
    assert "raise radiation.rays" in summary["warnings"][0]


@pytest.mark.parametrize("count", [128, 2048])
def test_the_estimate_follows_the_true_error(exact, count):
    error, summary = traced(exact[1], **{"shells.block.temperature": 1000, "radiation.rays": count})
    assert 0.9 < summary["view_factors"]["sampling_error"] / error < 1.35


@pytest.mark.parametrize("scene", ["section", "mirrors"])
def test_the_estimate_counts_the_rays_that_arrive(scene):
    """Without blocks, those make most of the scatter between seeds."""
    if scene == "mirrors":
        case = blocked(6, "block", patch=False)
        case = case.replace({"shells.*.front.emissivity": 0.3, "shells.*.front.specular": 0.9})
    else:
        shells = {"*": {"temperature": 300, "emissivity": 1}, "inner": {"temperature": 1000}}
        pieces = {"inner": circle(0.3, 30), "outer": circle(1, 90)}
        case = case_of(pieces, mesh={"geometry": "planar"}, shells=shells, radiation={"ambient": 300})
    case = case.replace({"radiation.method": "rays", "radiation.rays": 256})
    results = [femrad.solve(case.replace({"radiation.seed": seed})) for seed in range(3)]
    G = np.array(list(map(irradiation, results)))
    scatter = np.sqrt(np.mean(G.var(axis=0, ddof=1) / G.mean(axis=0) ** 2))
    estimate = np.mean([result.summary["view_factors"]["sampling_error"] for result in results])
    assert 0.9 < estimate / scatter < 1.5


@pytest.mark.parametrize("method", ["rays", "integration"])
def test_a_cavity_at_one_temperature_has_no_noise_whatever_it_holds(method):
    polish = {"specular": 0.5, "transmissivity": 0.3} if method == "rays" else {}
    shells = {"*": {"temperature": 500, "emissivity": 0.4}, "inner": polish}
    case = case_of(
        {"inner": circle(1, 12), "outer": circle(2, 12, 0, 300)},
        mesh={"geometry": "planar"},
        shells=shells,
        gases={"g": {"at": [0, 0], "temperature": 500, "emissivity": 0.3}},
        radiation={"ambient": 500, "method": method, "rays": 64},
    )
    assert femrad.solve(case).summary["view_factors"]["sampling_error"] < 1e-9


def test_oversampled_rows_keep_reciprocity_and_closure_whether_or_not_the_landings_are_kept(monkeypatch):
    chips = [
        spanned((0.1 + 0.3 * k, 0.2, 0.3), [(0.05, 0, 0), (0, 0.05, 0.02)], (k + 1, 1)) for k in range(3)
    ]
    facets = sheets([skin((0, 0, 0), (1, 1, 1), 14), *chips])
    views = []
    for most in (trace._MOST_KEPT, 0):
        monkeypatch.setattr(trace, "_MOST_KEPT", most)
        factors = trace_view_factors(survey(facets, 0), facets.labels == 0, 1024)
        S, labels = dense(factors.exchange), facets.labels[factors.facets]
        assert np.array_equal(factors.spot > 0, labels >= 2)
        assert S.min() >= 0
        np.testing.assert_allclose(S, S.T, rtol=1e-12, atol=0)
        np.testing.assert_allclose(S.sum(axis=1), factors.exchange.areas, rtol=1e-12)
        views.append(S[labels == 2].sum(axis=0))
    assert np.abs(views[0] - views[1]).sum() < 0.02 * views[0].sum()


def test_the_order_in_which_rays_are_traced_changes_nothing():
    scene = survey(sheets([skin((0, 0, 0), (1, 2, 3), 5)]), 0).scene
    batch = np.arange(40), ray_sampling.ray_pattern(100), np.random.default_rng(0).random((300, 4))
    in_turn, scene.looks_far = scene.fire(*batch).hits, True
    np.testing.assert_array_equal(scene.fire(*batch).hits, in_turn)
