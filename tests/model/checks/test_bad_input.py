"""Bad input is refused before the long work, by name; doubtful input gets a warning."""

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import femrad
from femrad.case import definition_of
from femrad.model import build_model
from femrad.model.radiation.setup import RadiationSetup
from tests.helpers.meshes import (
    brick,
    case_of,
    circle,
    kept,
    lattice,
    mesh_of,
    skin,
    solved,
    spanned,
    united,
    vertex,
)

X, Y, Z = np.eye(3)
PLANAR = {"geometry": "planar"}
METAL = {"m": {"conductivity": 10}}


@pytest.fixture
def no_long_work(monkeypatch):
    monkeypatch.setattr(RadiationSetup, "compute_bands", lambda *_: pytest.fail("the long work started"))


REFUSALS = [
    ({"bodies.rod.emisivity": 1}, "bodies.rod.emisivity", "'emissivity'"),
    ({"surfaces.base.convection.coeficient": 1}, "convection.coeficient", "'coefficient'"),
    ({"radiaton.ambient": 1}, "radiaton", "'radiation'"),
    ({"surfaces.bsae.power": 1}, "surfaces.bsae", "'base'"),
    ({"surfaces.lid*.power": 1}, 'surfaces."lid*"', "base"),
    ({"surfaces.rod.power": 1}, "surfaces.rod", "Move it"),
    ({"bodies.rod.material": "stel"}, "bodies.rod.material", "'steel'"),
    ({"bodies.rod.material": None}, "bodies.rod", "needs a material"),
    ({"bodies.rod": None, "surfaces": None}, "bodies", "Add a body for: rod"),
    ({"bodies.rod.emissivity": 80}, "emissivity", "80 is impossible"),
    ({"bodies.rod.emissivity": True}, "emissivity", "not an emissivity"),
    ({"bodies.rod.emissivity": {"time": [1, 2], "value": [0, 1]}}, "emissivity", "cannot use a table of"),
    ({"bodies.rod.power": "5 kg"}, "bodies.rod.power", "'5 kg' is not a power"),
    ({"bodies.rod.power": float("nan")}, "bodies.rod.power", "finite"),
    ({"bodies.rod.power": 1, "bodies.rod.power_density": 1}, "bodies.rod", "Keep one"),
    ({"bodies.rod.temperature": 5}, "surfaces.base.temperature", "bodies.rod holds"),
    ({"surfaces.base.temperature": -20}, "surfaces.base.temperature", "at least 0 K"),
    ({"surfaces.base.convection.coefficient": 5}, "surfaces.base.convection", "incomplete"),
    ({"materials.steel.conductivity": 0}, "conductivity", "more than 0"),
    ({"materials.steel.conductivity": None}, "conductivity", "required"),
    (
        {"materials.steel.conductivity": {"temperature": [1, 3, 2], "value": [1, 1, 1]}},
        "conductivity",
        "at 2 K",
    ),
    ({"materials.steel.conductivity": {"temperature": [1, 2], "value": [1]}}, "conductivity", "1 values"),
    ({"materials.steel.conductivity": {"time": [1, 2], "value": [1, 2]}}, "conductivity", "time"),
    ({"shells.base.thickness": 1}, "shells.base", "both, or neither"),
    ({"mesh.unit": "kg"}, "mesh.unit", "unit of length"),
    ({"mesh.geometry": "planar"}, "mesh.geometry", "z varies"),
    ({"mesh.geometry": "2d"}, "mesh.geometry", "'axisymmetric'"),
    ({"mesh.depth": 2}, "mesh.depth", "planar"),
    ({"mesh.file": "rdo.msh"}, "mesh.file", "'rod.msh'"),
    ({"format": 2}, "format", "Give 1"),
    ({"radiation.rays": 0}, "radiation.rays", "at least 16"),
    ({"radiation.ambient": None}, "radiation.ambient", "bodies.rod"),
    ({"probes.tip": [20, 0, 0]}, "probes.tip", "no body"),
    ({"probes.tip": [1, 0]}, "probes.tip", "[x, y, z]"),
    ({"selections.end.x": 0.1}, "selections.end", "x = 0 to 10"),
    ({"selections.base.x": 0}, "selections.base", "Rename"),
    ({"selections.end.x": [2, 1]}, "selections.end.x", "[low, high]"),
    ({"selections.end.x": 0, "surfaces.end.temperature": 5}, "surfaces.end", "surfaces.base holds"),
    (
        {"selections.end.x": 0, "surfaces.end.emissivity": 1, "surfaces.base.emissivity": 0},
        "emissivity",
        "same faces",
    ),
    (
        {"selections.all": {"x": [0, 10], "cells": True}, "bodies.all.material": "steel"},
        "bodies.all",
        "same cells",
    ),
    ({"surfaces": None, "bodies.rod.emissivity": 0, "bodies.rod.power": 1}, "bodies.rod", "no steady state"),
    ({"materials.steel.conductivity": "15 W/m2K"}, "conductivity", "is not a conductivity"),
    ({"bodies..rod": 1}, "bodies..rod", "dotted key"),
]


@pytest.mark.parametrize(("changes", "key", "words"), REFUSALS, ids=[key for _, key, _ in REFUSALS])
def test_a_refusal_names_the_file_the_key_and_the_remedy(rod, no_long_work, changes, key, words):
    with pytest.raises(femrad.InputError) as refusal:
        femrad.solve(femrad.load(rod).replace(changes))
    message = str(refusal.value)
    assert message.startswith(str(rod / "case.toml"))
    assert key in message
    assert words in message
    assert len(message) < 330 + len(str(rod))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"[mesh]\nunit = mm\n", "line 2"),
        ("title = \u201ca\u201d".encode("cp1252"), "straight quotes"),
        (b"", "mesh.file"),
    ],
)
def test_an_unreadable_case_file(tmp_path, content, words):
    (tmp_path / "case.toml").write_bytes(content)
    with pytest.raises(femrad.InputError, match=f"case.toml.*{words}"):
        femrad.load(tmp_path)


def test_a_degenerate_cell_is_located(no_long_work):
    mesh = mesh_of({"plate": brick((0, 0), (2, 1), (2, 1), "triangle")})
    points = np.where((mesh.points == (2, 1, 0)).all(axis=1, keepdims=True), (3, -1, 0), mesh.points)
    case = case_of(
        meshio.Mesh(points, mesh.cells, cell_sets=mesh.cell_sets),
        mesh=PLANAR,
        bodies={"plate": {"temperature": 1}},
    )
    with pytest.raises(femrad.InputError, match=r"bodies\.plate: the triangle at \(2, 0\) is degenerate"):
        femrad.solve(case)


HELD = {"a": {"temperature": 1}}


@pytest.mark.parametrize(
    ("regions", "keys", "words"),
    [
        ({"a": circle(1, 5)}, {"shells": HELD}, "mesh.geometry: all z are equal"),
        ({"a": circle(1, 5)}, {"mesh": {"geometry": "axisymmetric"}, "shells": HELD}, "x is the radius"),
        (
            {"a": spanned((0, 0), [(0, 1)], (2,))},
            {"mesh": {"geometry": "axisymmetric"}, "shells": HELD},
            "on the axis",
        ),
        ({"a": circle(1, 5)}, {"mesh": PLANAR}, "no bodies or shells"),
        ({"a": circle(1, 5)}, {"mesh": PLANAR, "bodies": HELD}, "no 2-D cells"),
        (
            {"box": skin((0, 0, 0), (1, 1, 1), 4), "a": spanned((0.3, 0.3, 0), [0.4 * X, 0.4 * Y], (3, 3))},
            {"shells": {"*": {"temperature": 300, "front": {"emissivity": 0.8}}}},
            "shells.box and shells.a: two faces lie on each other",
        ),
        (
            {"b": brick((0, 0), (1, 1), (1, 1))},
            {
                "mesh": {"geometry": "axisymmetric"},
                "bodies": {"b": {"temperature": 1}},
                "selections": {"a": {"x": 0}},
                "surfaces": HELD,
            },
            "surfaces.a: it lies on the axis",
        ),
        (
            {"b": spanned((0, 0), [(1, 0)], (4,))},
            {
                "mesh": PLANAR,
                "materials": METAL,
                "shells": {"b": {"material": "m", "thickness": 0.01}},
                "selections": {"a": {"x": [0, 0.5]}},
                "surfaces": HELD,
            },
            "surfaces.a: it covers part of shells.b",
        ),
        (
            {"a": circle(1, 4), "end": vertex(1, 0)},
            {"mesh": PLANAR, "shells": HELD, "surfaces": {"end": {"power": 1}}},
            "surfaces.end: this is not the edge of a shell that conducts",
        ),
        (
            {"heater": circle(1, 9), "can": circle(2, 9)},
            {
                "mesh": PLANAR,
                "shells": {"heater": {"power": 1, "emissivity": 1}, "can": {"front": {"emissivity": 1}}},
            },
            "shells.heater, shells.can: there is no steady state",
        ),
        (
            {"two": united(brick((0, 0), (1, 1), (1, 1)), brick((2, 0), (3, 1), (1, 1)))},
            {
                "mesh": PLANAR,
                "materials": METAL,
                "bodies": {"two": {"material": "m"}},
                "selections": {"a": {"x": 0}},
                "surfaces": HELD,
            },
            "no steady state, because in one piece",
        ),
    ],
)
def test_models_that_make_no_sense(no_long_work, regions, keys, words):
    with pytest.raises(femrad.InputError, match=words):
        femrad.solve(case_of(regions, **keys))


def test_a_sink_that_draws_more_than_can_reach_it(rod):
    with pytest.raises(femrad.InputError, match=r"bodies\.rod\.power: there is no steady state"):
        femrad.solve(femrad.load(rod).replace({"bodies.rod.power": -500}))


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["temperature", "value", "x"]), inner)
    ),
    max_leaves=5,
)
KEYS = [
    *(
        "title",
        "mesh",
        "mesh.unit",
        "mesh.file",
        "mesh.depth",
        "materials.m",
        "materials.m.conductivity",
        "bodies",
    ),
    *(
        "bodies.a.power",
        "bodies.a.material",
        "selections.s",
        "selections.s.x",
        "surfaces.s.convection",
        "shells.s",
    ),
    *("shells.s.towards", "radiation.seed", "radiation.method", "solver.tolerance", "probes.p"),
]


@settings(max_examples=300)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_gives_a_model_or_an_input_error(key, value):
    case = case_of(
        {"a": brick((0, 0), (1, 1), (1, 1))},
        mesh=PLANAR,
        materials=METAL,
        bodies={"a": {"material": "m"}},
        selections={"s": {"x": 0}},
        surfaces={"s": {"temperature": 1}},
    )
    try:
        outcome = build_model(definition_of(case.replace({key: value}))).parts[0].name
    except femrad.InputError as error:
        outcome = str(error)
    assert outcome == "a" or outcome.startswith("case: ")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, None),
        ({"materials.steel.conductivity": {"temperature": [300, 800], "value": [15, 25]}}, "300 to 800 K"),
        ({"probes.tip": [10.05, 0.5, 0.5]}, "probes.tip lies 0.05 cm outside"),
        (
            {"bodies.rod.emissivity": None, "surfaces.base.emissivity": 1},
            "Faces of bodies.rod have no emissivity",
        ),
        ({"bodies.rod.emissivity": 0, "surfaces.base.emissivity": 1}, None),
    ],
)
def test_warnings_about_values(rod, changes, words):
    warnings = femrad.solve(femrad.load(rod).replace(changes)).summary["warnings"]
    assert [words in warning for warning in warnings] == ([True] if words else [])


GLOWING = {"temperature": 500, "emissivity": 0.5}


@pytest.mark.parametrize(
    ("regions", "keys", "words"),
    [
        (
            {"a": skin(-X - Y - Z, X + Y + Z, 1), "b": spanned(0 * X, [X / 2, Y / 2], (1, 1))},
            {"shells": HELD},
            "(in b)",
        ),
        (
            {
                "a": brick((0, 0, 0), (1, 1, 1), (3, 3, 3)),
                "b": brick((0.1, 0.1, 1), (0.9, 0.9, 2), (2, 2, 2)),
            },
            {"materials": METAL, "bodies": {"a": GLOWING, "b": {"material": "m", "emissivity": 0.5}}},
            "bodies.a and bodies.b touch",
        ),
        (
            {"a": brick((0, 0, 0), (1, 1, 1), (1, 1, 1)), "b": brick((1, 0, 0), (2, 1, 1), (1, 1, 1))},
            {"bodies": {**HELD, "b": {"temperature": 2}}},
            "held at different temperatures",
        ),
        (
            {"a": brick((0, 0, 0), (1, 1, 1), (1, 1, 1)), "b": spanned(0 * X, [2 * X, Y], (2, 1))},
            {"bodies": HELD, "shells": {"b": {"temperature": 1}}, "surfaces": {"b": {"heat_flux": 1}}},
            "surfaces.b acts on the faces of bodies only",
        ),
        (
            {"a": skin(0 * X, X + Y + Z, 1)},
            {"materials": METAL, "shells": {"a": {"temperature": 1, "material": "m", "thickness": 3}}},
            "shells.a.thickness is 3 m",
        ),
        (
            {
                "a": (
                    np.array([0 * X, X, Y, Z, (X + Y + Z) / 5]),
                    [("tetra", np.array([[0, 1, 2, 3], [0, 1, 2, 4]]))],
                )
            },
            {"bodies": HELD},
            "fold over their neighbours at 1 faces",
        ),
    ],
)
def test_warnings_about_meshes(regions, keys, words):
    (warning,) = solved(regions, radiation={"ambient": 300}, **keys)["warnings"]
    assert words in warning


@pytest.mark.parametrize("at", [0.4, 0.497])
def test_a_wall_across_faces_is_named_only_where_the_faces_stay_whole(at):
    regions = {"floor": spanned(0 * X, [X, Y], (2, 2)), "wall": spanned(at * X, [Y, Z], (1, 1))}
    case = case_of(regions, shells={"*": GLOWING}, radiation={"ambient": 300})
    (warning,) = femrad.view_factors(case).summary["warnings"]
    assert "A shell meets 2 faces of shells.floor.front" in warning
    assert femrad.solve(case).summary["warnings"] == []


def test_a_slit_that_few_rays_miss_lets_the_heat_out_or_asks_for_more(monkeypatch):
    box = kept(skin((0, 0, 0), (1, 1, 1), 3), lambda x, y, z: np.hypot(x - 0.5, y - 0.5) + z > 0.1)
    plug = spanned((1 / 3, 1 / 3, 0), [0.332 * X, Y / 3], (1, 1))
    case = case_of({"a": united(box, plug)}, shells={"a": {"power": 1, "front": {"emissivity": 1}}})
    case = case.replace({"radiation.ambient": 3, "radiation.rays": 16, "radiation.method": "rays"})
    emitted = femrad.physics.emissive_power(femrad.solve(case).summary["shells"]["a"]["temperature"]["mean"])
    assert emitted * (1 / 3 - 0.332) / 3 == pytest.approx(1, rel=0.03)
    monkeypatch.setattr("femrad.viewfactors.enclosures.detection.find_openings", lambda *_: None)
    with pytest.raises(femrad.InputError, match=r"raise radiation\.rays"):
        femrad.solve(case)


def test_a_pinhole_that_no_ray_finds_needs_no_ambient():
    edges = np.array([0, 0.5, 0.5001, 1])
    floor = lattice(
        (3, 3), lambda u, v: (edges[np.rint(3 * u).astype(int)], edges[np.rint(3 * v).astype(int)])
    )
    floor = kept(floor, lambda x, y, z: np.hypot(x - 0.5, y - 0.5) > 1e-3)
    regions = {"a": kept(skin((0, 0, 0), (1, 1, 1), 2), lambda x, y, z: z > 0), "b": floor}
    summary = solved(regions, shells={"*": {"temperature": 300, "front": {"emissivity": 1}}})
    assert ["A tiny gap beside shells.b.front" in warning for warning in summary["warnings"]] == [True]


def test_wrong_arguments_are_input_errors(rod):
    case = femrad.load(rod)
    for call in (
        lambda: femrad.load(None),
        lambda: femrad.load("x" * 300),
        lambda: femrad.load(rod / "rod.msh"),
        lambda: case.replace(["title"]),
        lambda: femrad.solve(rod),
        lambda: femrad.Case.from_dict({}, mesh="rod.msh"),
    ):
        with pytest.raises(femrad.InputError):
            call()
    with pytest.raises(femrad.FemradError):
        femrad.solve(case).save(rod / ("x" * 300), pictures=False)
