"""Targets are met by refining whichever source dominates, and only as far as is needed."""

import logging

import pytest

import femrad
from femrad.accuracy import mesh_error, targets
from tests.accuracy.test_error_bars import point_load
from tests.benchmarks.answers import known_answers as known
from tests.benchmarks.answers.coverage import outcome_of
from tests.helpers.meshes import brick, case_of, refusal, solved


@pytest.mark.parametrize(
    ("family", "arguments", "share", "changed"),
    [
        (known.annular_fin, (2,), 0.1, {"refined"}),
        (known.faceted_pipe, (12, "tetra"), 0.1, {"refined"}),
        (known.few_rays, (32, 0), 2, {"rays"}),
        (known.strapped_ball, (96, 10), 0.05, {"tolerance"}),
        (known.quenched_slab, (4, 10), 0.5, {"refined", "tolerance"}),
        (known.bracket, (30, "quad"), 1, set()),
    ],
)
def test_a_target_is_met_by_refining_what_dominates(family, arguments, share, changed):
    outcome = outcome_of(known.refined_to, (family, arguments, f"{share} %"))
    accuracy = outcome.summary["accuracy"]
    (target,) = accuracy["targets"].values()
    assert outcome.error <= outcome.bar == target["error"] <= share / 100 * abs(target["value"])
    assert target["met"]
    assert {key for key in ("refined", "rays", "tolerance") if accuracy[key]} == changed


@pytest.mark.parametrize("kind", ["triangle", "tetra"])
def test_a_part_that_does_not_matter_is_left_alone_though_it_shares_nodes(kind):
    depth = [(0, 0.01, 1)] * (kind == "tetra")
    regions = {
        name: brick(*zip((start, end, count), (0, 0.01, 1), *depth, strict=True), kind)
        for name, start, end, count in (("strut", 0, 0.1, 2), ("bar", 0.1, 1, 60))
    }
    summary = solved(
        regions,
        mesh={"geometry": "3d" if depth else "planar"},
        materials={
            "alloy": {"conductivity": {"temperature": [1, 300], "value": [0.05, 15]}},
            "m": {"conductivity": 1e9},
        },
        selections={"cold": {"x": 0}, "warm": {"x": 1}},
        bodies={"strut": {"material": "alloy"}, "bar": {"material": "m"}},
        surfaces={"cold": {"temperature": 4}, "warm": {"temperature": 300}},
        accuracy={"targets": {"bodies.strut.temperature.mean": "4 K"}},
    )
    assert summary["bodies"]["strut"]["temperature"]["mean"] == pytest.approx(200.035, abs=4)
    assert summary["accuracy"]["refined"]["bodies.strut"] >= 2
    assert summary["accuracy"]["refined"].get("bodies.bar", 0) <= 1


def test_a_figure_that_starts_many_times_too_large_is_followed_to_its_target():
    regions, keys, figure, _ = known.annular_fin(1)
    keys["shells"]["fin"]["convection"]["coefficient"] = 1e5
    summary = solved(regions, **keys, accuracy={"targets": {figure: "2 %"}})
    assert summary["accuracy"]["targets"][figure]["met"]
    assert summary["accuracy"]["refined"]["shells.fin"] >= 9


def test_refinement_shows_its_progress_and_stops_at_the_limit_of_memory(monkeypatch, caplog):
    monkeypatch.setattr(targets, "can_halve", lambda model: len(model.field.cells) < 8)
    regions, keys, figure, truth = known.annular_fin(2)
    with caplog.at_level(logging.INFO, "femrad"):
        summary = solved(regions, **keys, accuracy={"targets": {figure: "0.01 %"}})
    target = summary["accuracy"]["targets"][figure]
    assert not target["met"]
    assert abs(target["value"] - truth) < target["error"]
    assert any("misses its target" in warning and "memory" in warning for warning in summary["warnings"])
    assert "with 4 cells" in caplog.text


def test_a_figure_that_has_no_limit_is_given_up(monkeypatch):
    monkeypatch.setattr(mesh_error, "_CHEAP_CELLS", 0)
    regions, keys = point_load()
    summary = solved(regions, **keys, accuracy={"targets": {"bodies.block.temperature.max": "1 K"}})
    assert any("no longer reduces" in warning for warning in summary["warnings"])
    assert summary["mesh"]["cells"] <= 8**4


def test_a_refined_transient_keeps_its_history_and_its_input_nodes(tmp_path):
    regions, keys, figure, _ = known.quenched_slab(4, 0.1)
    result = femrad.solve(case_of(regions, **keys, accuracy={"targets": {figure: "2 %"}}))
    assert result.history[figure][-1] == result.summary["surfaces"]["face"]["heat"]["held"]
    assert len(result.temperature) == 10 < result.summary["mesh"]["nodes"]
    result.save(tmp_path, pictures=False)
    assert (tmp_path / "temperature.pvd").exists()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"surfaces.bse.heat.held": "1 %"}, "Did you mean 'surfaces.base.heat.held'"),
        ({"bodies.block.temperature": "1 K"}, "bodies.block.temperature.m"),
        ({"bodies.block.volume": "1 %"}, "no such temperature or heat flow"),
        ({"surfaces.base.heat.held": "1 K"}, "the value is in W"),
        ({"surfaces.base.heat.held": "-1 %"}, "above 0"),
        ({"surfaces.base.heat.held": True}, "above 0"),
        ({"surfaces..held": "1 %"}, "not a dotted key"),
    ],
)
def test_a_bad_target_is_refused_before_any_solve(monkeypatch, given, words):
    monkeypatch.setattr("femrad.run.with_radiation", None)
    regions, keys = point_load()
    assert words in refusal(regions, **keys, accuracy={"targets": given})


def test_a_target_may_be_set_as_a_nested_key_and_in_any_unit():
    regions, keys = point_load()
    case = case_of(regions, **keys).replace({"accuracy.targets.bodies.BLOCK.temperature.mean": "18 °F"})
    target = femrad.solve(case).summary["accuracy"]["targets"]["bodies.block.temperature.mean"]
    assert target["target"] == pytest.approx(10)
