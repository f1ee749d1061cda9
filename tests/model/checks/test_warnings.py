"""Warnings about slips: every solve gives those of `check`, and says each thing once."""

import pytest

import femrad
from femrad.case import definition_of
from femrad.run import check
from tests.helpers.meshes import brick, case_of, kept, skin, solved

CUBE = brick((0, 0, 0), (1, 1, 1), (1, 1, 1))
HELD = {"bodies": {"*": {"temperature": 300}}}
SHEET = {"temperature": 300, "front": {"emissivity": 0.5}}
SLIPS = {
    "100 m across": ({"a": brick((0, 0, 0), (100, 100, 100), (1, 1, 1))}, HELD),
    "0.01 mm across": ({"a": brick((0, 0, 0), [0.01] * 3, (1, 1, 1))}, {**HELD, "mesh": {"unit": "mm"}}),
    "touch": ({"a": CUBE, "b": brick((1, 0.2, 0.2), (2, 0.7, 0.7), (1, 1, 1))}, HELD),
    '"20 °C"': ({"a": CUBE}, {"bodies": {"a": {"temperature": 20}}}),
    "nearly closed": (
        {
            "box": kept(skin((0, 0, 0), (1, 1, 1), 8), lambda x, y, z: x + y + z > 0.2),
            "load": brick([0.4] * 3, [0.6] * 3, (1, 1, 1)),
        },
        {
            "shells": {"box": SHEET},
            "bodies": {"load": {"temperature": 900, "emissivity": 1}},
            "radiation": {"ambient": 300, "method": "rays", "rays": 64},
        },
    ),
}


@pytest.mark.parametrize("words", SLIPS)
def test_a_solve_gives_each_warning_of_check_once(words, caplog):
    regions, keys = SLIPS[words]
    case = case_of(regions, **keys)
    expected = check(definition_of(case))[0]["warnings"]
    assert words in " ".join(expected)
    caplog.clear()
    found = femrad.solve(case).summary["warnings"]
    assert set(expected) <= set(found)
    assert sorted(caplog.messages) == sorted(set(found))
    assert set(expected) <= set(femrad.Simulation(case).solve().summary["warnings"])


@pytest.mark.parametrize("start", [femrad.solve, femrad.Simulation])
def test_a_refusal_comes_with_the_slip_that_explains_it(start, caplog):
    case = case_of(
        {
            "a": brick((0, 0, 0), (50, 1, 1), (1, 1, 1)),
            "b": brick((50, 0.2, 0.2), (100, 0.7, 0.7), (1, 1, 1)),
        },
        materials={"m": {"conductivity": 1}},
        bodies={"a": {"temperature": 300}, "b": {"material": "m", "power": 1}},
    )
    with pytest.raises(femrad.InputError, match="touch"):
        start(case)
    assert "100 m across" in caplog.text


def hints(changes):
    case = case_of(
        {"a": CUBE},
        materials={"m": {"conductivity": 10}},
        bodies={"a": {"material": "m"}},
        selections={"left": {"x": 0}, "right": {"x": 1}},
        surfaces={"left": {"temperature": 20}, "right": {"heat_flux": 100}},
    )
    warnings = check(definition_of(case.replace(changes)))[0]["warnings"]
    return [warning for warning in warnings if "Celsius" in warning]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({}, "surfaces.left.temperature = 20"),
        ({"surfaces.left.temperature": "25"}, "surfaces.left.temperature = 25"),
        ({"surfaces.right": {"temperature": 100}}, "surfaces.left.temperature = 20"),
        ({"surfaces.right": {"temperature": "900 °C"}}, "surfaces.left.temperature = 20"),
        ({"surfaces.left": {"convection": {"coefficient": 5, "temperature": 45}}}, "temperature = 45"),
        ({"materials.m.conductivity": {"temperature": [20, 100], "value": [15, 16]}}, "temperature = 20"),
        (
            {"surfaces.left.temperature": 400, "bodies.a.emissivity": 1, "radiation.ambient": 22},
            "radiation.ambient = 22",
        ),
    ],
)
def test_a_bare_room_temperature_gets_one_hint(changes, key):
    (hint,) = hints(changes)
    assert key in hint


@pytest.mark.parametrize(
    "changes",
    [
        {"surfaces.left.temperature": "20 K"},
        {"surfaces.left.temperature": "20 °C"},
        {"surfaces.left.temperature": 293},
        {"surfaces.right": {"temperature": 4.2}},
        {"surfaces.right": {"temperature": 77}},
        {"surfaces.right": {"temperature": "50 K"}},
        {"surfaces.right": {"power": {"temperature": [15, 40], "value": [0, -20]}}},
        {"bodies.a.material": "copper-rrr50"},
        {"materials.m.conductivity": {"temperature": [4, 300], "value": [1, 10]}},
        {"title": "A liquid hydrogen tank"},
        {"title": "The cryostat's second stage"},
    ],
    ids=str,
)
def test_a_stated_unit_or_a_cryogenic_case_gets_no_hint(changes):
    assert hints(changes) == []


def test_each_material_gets_one_line_about_its_tables():
    table = {"temperature": [300, 400], "value": [1, 2]}
    summary = solved(
        {f"p{i}": brick((i, 0), (i + 1, 1), (1, 1)) for i in range(12)},
        mesh={"geometry": "planar", "unit": "cm"},
        materials={
            "steel": {"conductivity": table, "density": 1, "specific_heat": table},
            "brass": {"conductivity": table, "density": 1, "specific_heat": 1},
        },
        bodies={"*": {"material": "steel"}, "p0": {"material": "brass"}},
        initial={"temperature": 500},
        transient={"end": 1, "outputs": 1},
    )
    brass, steel = sorted(summary["warnings"])
    assert brass.startswith("materials.brass.conductivity, in bodies.p0, is used at 500 K")
    assert steel.startswith("materials.steel.conductivity and specific_heat, in bodies.p1,")
    assert "7 more" in steel
    assert "from 300 to 400 K" in steel
