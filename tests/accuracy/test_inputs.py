"""Uncertain inputs are carried to each figure to first order, and ranked."""

import numpy as np
import pytest

from femrad.physics import STEFAN_BOLTZMANN
from tests.benchmarks.answers import known_answers as known
from tests.helpers.meshes import brick, refusal, solved

BLOCKS = {"a": brick((0, 0, 0), (1, 1, 1), (1, 1, 1)), "b": brick((1, 0, 0), (2, 1, 1), (1, 1, 1))}
STACK = {
    "materials": {"m": {"conductivity": {"temperature": [0, 1000], "value": [10, 10]}}},
    "selections": {"cold": {"x": 0}, "end": {"x": 2}},
    "bodies": {"*": {"material": "m"}},
    "surfaces": {"cold": {"temperature": 300}, "end": {"power": 100}},
    "contacts": {"joint": {"between": ["a", "b"], "conductance": 2}},
}


def test_loads_conductances_and_tables_are_ranked_and_add_in_squares():
    inputs = {
        "surfaces.cold.temperature": "0.5 °C",
        "materials.m.conductivity": "5 %",
        "contacts.joint.conductance": "0.2 W/(m^2 K)",
        "surfaces.end.power": "2000 mW",
        "bodies.a.power": "1 W",
    }
    summary = solved(BLOCKS, **STACK, accuracy={"inputs": inputs})
    errors = summary["errors"]["surfaces"]["end"]["temperature"]["mean"]
    effects = dict(zip(inputs, (0.5, 1, 5, 1.4, 0.05), strict=True))
    assert errors["by_input"] == pytest.approx(effects, rel=2e-3)
    assert list(errors["by_input"]) == sorted(effects, key=effects.get, reverse=True)
    assert errors["inputs"] == pytest.approx(np.linalg.norm(list(effects.values())), rel=2e-3)
    assert not summary["warnings"]


def test_a_range_that_is_far_from_linear_gets_a_warning():
    summary = solved(BLOCKS, **STACK, accuracy={"inputs": {"contacts.joint.conductance": "60 %"}})
    assert any("far from linear in contacts.joint.conductance" in each for each in summary["warnings"])


@pytest.mark.parametrize("emissivity", [0.5, 1, {"wavelength": ["1 um", "9 um"], "value": [0.5, 0.5]}])
def test_an_emissivity_may_be_at_its_limit_or_a_curve(emissivity):
    cube = {"cube": brick((0, 0, 0), (1, 1, 1), (1, 1, 1))}
    summary = solved(
        cube,
        bodies={"*": {"temperature": 300, "emissivity": emissivity}},
        radiation={"ambient": 0, "bands": ["5 um"]},
        accuracy={"inputs": {"bodies.cube.emissivity": 0.1}},
    )
    effect = summary["errors"]["bodies"]["cube"]["heat"]["held"]["inputs"]
    assert effect == pytest.approx(0.6 * STEFAN_BOLTZMANN * 300**4)


def test_a_transient_takes_heat_capacities_and_functions_of_time():
    regions, keys, _, _ = known.strapped_ball(24, 0.01)
    keys["shells"]["sink"]["temperature"] = lambda time: 100
    inputs = {"materials.m.specific_heat": "2 %", "shells.sink.temperature": "1 K"}
    errors = solved(regions, **keys, accuracy={"inputs": inputs})["errors"]["shells"]["ball"]["temperature"]
    assert list(errors["mean"]["by_input"].values()) == pytest.approx([4 / np.e, 1 - 1 / np.e], rel=0.01)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"contacts.jiont.conductance": "1 %"}, "Did you mean 'contacts.joint.conductance'"),
        ({"materials.m.conductivty": "1 %"}, "Did you mean 'materials.m.conductivity'"),
        ({"bodies.a.emissivity": "1 %"}, "no such value"),
        ({"bodies.a.material": "1 %"}, "cannot be uncertain"),
        ({"solver.tolerance": "1 %"}, "cannot be uncertain"),
        ({"bodies.a.power": "10 %"}, "it is 0"),
        ({"surfaces.end.power": "1 K"}, "the value is in W"),
    ],
)
def test_a_bad_input_is_refused_before_any_solve(monkeypatch, given, words):
    monkeypatch.setattr("femrad.run.with_radiation", None)
    assert words in refusal(BLOCKS, **STACK, accuracy={"inputs": given})
