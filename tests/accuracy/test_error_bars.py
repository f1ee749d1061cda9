"""A bar reaches the true value and is not far wider, and each source of error gets its own share."""

import json

import numpy as np
import pytest

import femrad
from femrad.accuracy import mesh_error, trial
from femrad.accuracy.extrapolation import limit_of
from femrad.accuracy.figures import figures_in
from femrad.accuracy.ray_error import _FACTORS
from femrad.mesh import Cells
from tests.benchmarks.answers import known_answers as known
from tests.benchmarks.answers.coverage import outcome_of
from tests.helpers.meshes import brick, case_of, refusal, solved, vertex

ESTIMATE = {"accuracy": {"estimate": True}}


@pytest.mark.parametrize(
    ("family", "arguments", "source"),
    [
        (known.radiating_fin, (10, "triangle"), "mesh"),
        (known.controlled_fin, (3, "quad9"), "mesh"),
        (known.heated_cube, (8, "tetra"), "mesh"),
        (known.constriction, (32, "quad"), "mesh"),
        (known.faceted_pipe, (12, "tetra"), "mesh"),
        (known.jacketed_pipe, (32, "blanket"), "mesh"),
        (known.few_rays, (32, 1), "rays"),
        (known.cooling_lump, (30, 20), "time"),
        (known.quenched_slab, (80, 10), "time"),
    ],
)
def test_a_bar_reaches_the_true_value_and_names_its_source(family, arguments, source):
    outcome = outcome_of(family, arguments)
    assert outcome.error <= outcome.bar <= 3 * outcome.error
    assert max(("mesh", "rays", "time"), key=outcome.errors.get) == source


def test_the_bar_sees_the_facets_that_refinement_by_hand_has_kept():
    regions, keys, _, truth = known.faceted_pipe(12, "hexahedron")
    summary = solved(regions, **keys, mesh={"refine": 1}, **ESTIMATE)
    error = abs(summary["surfaces"]["bore"]["temperature"]["mean"] - truth)
    assert error <= summary["errors"]["surfaces"]["bore"]["temperature"]["mean"]["numerical"] <= 3 * error


def test_every_figure_has_a_bar_and_the_figures_are_those_of_a_plain_run():
    regions, keys, _, _ = known.jacketed_pipe(32, "foils")
    keys["radiation"]["rays"] = 64
    plain, summary = solved(regions, **keys), solved(regions, **keys, **ESTIMATE)
    assert "errors" not in plain
    assert figures_in(plain) == {p: v for p, v in figures_in(summary).items() if p[0] != "errors"}
    for path in figures_in(plain):
        entry = summary["errors"]
        for key in path:
            entry = entry[key]
        assert entry["numerical"] >= np.hypot(entry["mesh"], entry["rays"]) >= 0
        assert (entry["time"], entry["inputs"]) == (0, 0)
    assert summary["errors"]["shells"]["pack"]["pack"]["heat"][1]["mesh"] > 0
    assert summary["errors"]["flows"]["radiation"]["shells.pipe"]["shells.pack"]["mesh"] > 0
    json.dumps(summary, allow_nan=False)


@pytest.mark.parametrize("ratio", [1 / 4, 0.4, 1 / 2, 0.7])
def test_the_remainder_bounds_a_geometric_series(ratio):
    errors, none = ratio ** np.arange(3)[:, None], np.zeros(1)
    earlier, last = np.diff(errors, axis=0)
    limit = limit_of(errors[2], last, earlier, none, np.array([100.0]), Cells.of("line", np.array([[0, 1]])))
    assert not limit.is_unsure.any()
    for error in errors:
        assert error < limit.bars(error, none) < 2.3 * error


@pytest.mark.parametrize("sets", _FACTORS)
def test_the_factors_for_the_rays_cover_normal_errors(sets):
    samples = np.random.default_rng(0).normal(size=(20_000, sets))
    assert 0.95 < np.mean(np.abs(samples[:, 0]) < _FACTORS[sets] * samples.std(axis=1, ddof=1)) < 0.975


BLOCK = {
    "materials": {"m": {"conductivity": 1}},
    "selections": {"base": {"x": 0}},
    "bodies": {"block": {"material": "m"}},
}


def point_load():
    regions = {"block": brick((0, 0, 0), (1, 1, 1), (2, 2, 2)), "spot": vertex(1, 0.5, 0.5)}
    return regions, BLOCK | {"surfaces": {"base": {"temperature": 300}, "spot": {"power": 10}}}


def test_a_figure_that_has_no_limit_gets_a_warning_and_a_wide_bar():
    regions, keys = point_load()
    summary = solved(regions, **keys, **ESTIMATE)
    rise = summary["bodies"]["block"]["temperature"]["max"] - 300
    assert summary["errors"]["bodies"]["block"]["temperature"]["max"]["numerical"] > 5 * rise
    assert "bodies.block.temperature.max" in summary["accuracy"]["unsure"]
    assert "surfaces.base.heat.held" not in summary["accuracy"]["unsure"]
    assert any("too coarse for a sure estimate" in warning for warning in summary["warnings"])


def test_a_lump_with_one_temperature_is_not_called_too_coarse():
    assert not outcome_of(known.cooling_lump, (30, 1)).summary["warnings"]


@pytest.mark.parametrize("over", ["cells", "nodes"])
def test_a_field_is_carried_to_the_finer_mesh(over):
    rod = {"block": brick((0, 0, 0), (1, 1, 1), (4, 1, 1))}
    keys = BLOCK | {"surfaces": {"base": {"temperature": 300}}}
    x = femrad.solve(case_of(rod, **keys)).field("bodies.block.temperature", at=over).points[:, 0]
    keys["bodies"] = {"block": {"material": "m", "power_density": {over: 100 * x}}}
    summary = solved(rod, **keys, **ESTIMATE)
    errors = summary["errors"]["bodies"]["block"]
    assert errors["heat"]["source"]["mesh"] < 1e-9
    assert 0 < errors["temperature"]["mean"]["mesh"] < 1


def test_a_probe_on_a_chord_moves_with_the_surface():
    regions, keys, _, _ = known.strapped_ball(4, 1)
    on_chord = regions["ball"][0][1:3, :2].mean(axis=0).tolist()
    summary = solved(regions, **keys, probes={"skin": on_chord}, **ESTIMATE)
    errors = summary["errors"]
    assert errors["probes"]["skin"] == pytest.approx(
        errors["shells"]["ball"]["temperature"]["mean"], rel=1e-3
    )
    assert not any("error bars" in warning for warning in summary["warnings"])


def test_the_field_of_errors_is_largest_where_the_mesh_is_too_coarse():
    regions, keys, _, _ = known.radiating_fin(20, "quad")
    grid = femrad.solve(case_of(regions, **keys, **ESTIMATE)).to_pyvista()
    assert grid.points[grid["mesh_error"].argmax(), 0] <= 0.02
    assert grid["mesh_error"].max() > 20 * grid["mesh_error"][grid.points[:, 0] > 0.15].max()


def test_a_study_that_would_not_fit_is_refused_before_any_solve(monkeypatch):
    monkeypatch.setattr(mesh_error, "usable_bytes", lambda: 1e6)
    monkeypatch.setattr("femrad.run.solve_steady", None)
    regions, keys = point_load()
    message = refusal(regions, **keys, **ESTIMATE)
    assert "accuracy" in message
    assert "memory" in message


def test_the_result_is_kept_if_a_further_solve_fails(monkeypatch):
    def fail(*_):
        raise femrad.ConvergenceError("it did not converge.")

    monkeypatch.setattr(trial, "solve_steady", fail)
    regions, keys = point_load()
    summary = solved(regions, **keys, **ESTIMATE)
    assert "errors" not in summary
    assert any("no error bars" in warning and "not converge" in warning for warning in summary["warnings"])


def test_a_simulation_says_that_it_gives_no_bars():
    regions, keys = point_load()
    summary = femrad.Simulation(case_of(regions, **keys, **ESTIMATE)).solve().summary
    assert any("no error bars" in warning for warning in summary["warnings"])


def test_a_finished_transient_can_be_resumed_for_its_bars(rod, command):
    changes = ["materials.steel.density=8000", "materials.steel.specific_heat=500", "initial.temperature=300"]
    changes += ["transient={end=60,outputs=1,tolerance=5}", "bodies.rod.emissivity=0"]
    options = ["--no-pictures", "--json", *(word for change in changes for word in ("--set", change))]
    plain = json.loads(command("run", rod, *options).stdout)
    resumed = command("run", rod, *options, "--resume", "--errors")
    assert "Resuming at 60 s" in resumed.stderr
    summary = json.loads((rod / "results/summary.json").read_text())
    assert summary["probes"] == plain["probes"]
    assert summary["errors"]["probes"]["tip"]["time"] > 0
