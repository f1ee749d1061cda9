"""Joints in assemblies: gaps, bonds, patterns and the edges of shells, and the joints that are left open."""

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import femrad
from femrad.case import definition_of
from femrad.physics import emissive_power
from femrad.run import check
from tests.helpers.meshes import (
    brick,
    case_of,
    lattice,
    mapped,
    mesh_of,
    quadratic,
    refusal,
    shuffled,
    solved,
    spanned,
    split,
    united,
)

PLANAR = {"geometry": "planar"}
METAL = {"m": {"conductivity": 10}}
SHEET = {"material": "m", "thickness": 1e-3}
ALL = ["*", "*"]


def contact(between=ALL, **keys):
    return {"between": list(between), **(keys if "conductance" in keys else {"bonded": True, **keys})}


def joints_of(regions, **keys):
    summary = check(definition_of(case_of(regions, **keys)))[0]
    return {"+".join(joint["between"]): joint for joint in summary["joints"]}, summary["warnings"]


def apart(regions):
    """Each region keeps its own nodes, even where they coincide with another's."""
    meshes = [mesh_of({name: piece}) for name, piece in regions.items()]
    points, blocks = united(*((m.points, [(b.type, b.data) for b in m.cells]) for m in meshes))
    names = [name.rstrip("'") for name, mesh in zip(regions, meshes, strict=True) for _ in mesh.cells]
    sets = {a: [np.arange(len(b[1]) * (a == n)) for n, b in zip(names, blocks, strict=True)] for a in names}
    return meshio.Mesh(points, blocks, cell_sets=sets)


def bar(gap=0.0, n=4, m=3, **keys):
    """Two 100 mm cubes in a row, which pass 50 W when they are one."""
    regions = {
        "a": brick((0, 0, 0), (0.1, 0.1, 0.1), (2, n, n)),
        "b": brick((0.1 + gap, 0, 0), (0.2 + gap, 0.1, 0.1), (2, m, m), "tetra"),
    }
    return regions, {
        "selections": {"left": {"x": 0}, "right": {"x": 0.2 + gap}},
        "materials": METAL,
        "bodies": {"*": {"material": "m"}},
        "surfaces": {"left": {"temperature": 400}, "right": {"temperature": 300}},
        **keys,
    }


def heat(summary):
    return summary["surfaces"]["left"]["heat"]["held"]


@pytest.mark.parametrize(("gap", "m"), [(0, 4), (0, 3), (0, 2), (2e-5, 3), (-2e-5, 3), (1e-3, 5)])
def test_a_bond_makes_two_bodies_one(gap, m):
    regions, keys = bar(gap, m=m, contacts={"weld": contact(gap=1.2 * abs(gap))})
    summary = solved(regions, **keys)
    assert heat(summary) == pytest.approx(50, rel=3e-5)
    assert [summary["contacts"]["weld"][key] for key in ("area", "heat")] == pytest.approx(
        [0.01, 50], rel=1e-4
    )
    assert summary["flows"]["conduction"]["bodies.b"]["bodies.a"] == pytest.approx(50, rel=1e-4)
    assert summary["warnings"] == []


@pytest.mark.parametrize(
    ("gap", "joined", "words"),
    [
        (0, "partly", ["touch", "only through the few nodes"]),
        (2e-5, "no", ["gap of 0.02 mm", "0.01 m^2", 'between = ["a", "b"], gap = "0.021 mm"']),
        (-2e-5, "no", ["overlap by 0.02 mm", 'gap = "0.021 mm"']),
    ],
)
def test_an_open_joint_is_named_with_the_keys_that_join_it(gap, joined, words):
    regions, keys = bar(gap)
    joints, warnings = joints_of(regions, **keys)
    assert [joints["a+b"][key] for key in ("joined", "area", "gap")] == [
        joined,
        *map(pytest.approx, (0.01, gap)),
    ]
    assert warnings == solved(regions, **keys)["warnings"]
    assert len(warnings) == 1
    assert all(word in warnings[0] for word in ["bodies.a and bodies.b", *words])
    keys["contacts"] = {"weld": contact("ab", gap="0.021 mm")}
    joints, warnings = joints_of(regions, **keys)
    assert (joints["a+b"]["joined"], joints["a+b"]["contacts"], warnings) == ("contact", ["weld"], [])


def test_every_one_of_many_open_joints_is_named_with_a_key_that_joins_them_all():
    regions = {f"chip_{k}": brick((k / 10, 1e-5 * (k + 1)), (k / 10 + 0.05, 0.1), (1, 1)) for k in range(13)}
    regions["base"] = brick((0, -0.1), (1.3, 0), (5, 1))
    keys = {"mesh": PLANAR, "materials": METAL}
    keys["bodies"] = {"base": {"material": "m", "temperature": 300}, "chip_*": {"temperature": 301}}
    text = " ".join(solved(regions, **keys)["warnings"])
    assert all(f"chip_{k} " in text and f"{(k + 1) / 100:g} mm over" in text for k in range(13))
    assert 'between = ["*", "*"], gap = "0.14 mm"' in text
    assert solved(regions, **keys, contacts={"all": contact(conductance=1, gap="0.14 mm")})["warnings"] == []


def test_a_part_that_a_gap_cuts_off_is_refused_with_that_gap():
    regions, keys = bar(2e-5, surfaces={"left": {"temperature": 400}})
    assert "have a gap of 0.02 mm" in refusal(regions, **keys)


def test_a_link_says_that_a_gap_is_meant():
    regions, keys = bar(2e-5, links={"meant": {"between": ["a", "b"], "conductance": 0}})
    assert solved(regions, **keys)["warnings"] == []


def test_pieces_of_one_body_are_named_and_bonded():
    regions, keys = bar()
    mesh = apart({"a": regions["a"], "a'": regions["b"]})
    assert "Pieces of bodies.a touch" in solved(mesh, **keys)["warnings"][0]
    assert heat(solved(mesh, **keys, contacts={"weld": contact()})) == pytest.approx(50, rel=1e-4)


def test_parts_that_were_meshed_apart_are_bonded_unless_they_have_a_contact():
    regions, keys = bar()
    case = case_of(apart(regions), **keys)
    object.__setattr__(definition_of(case).mesh, "bonds", (("a", "b"),))
    summary = femrad.solve(case).summary
    assert (heat(summary), summary["contacts"], summary["warnings"]) == (pytest.approx(50, rel=1e-4), {}, [])
    glued = case.replace({"contacts.glue": contact(conductance=50)})
    assert heat(femrad.solve(glued).summary) == pytest.approx(25)


@pytest.mark.parametrize("n", [1, 4, 30])
def test_the_reach_of_a_contact_does_not_depend_on_the_cells(n):
    regions, keys = bar(1e-5, n=n, m=n + 1, contacts={"glue": contact("ab", conductance=50)})
    assert heat(solved(regions, **keys)) == pytest.approx(25)
    regions, keys = bar(2e-4, n=n, m=n + 1, contacts=keys["contacts"])
    assert 'narrowest gap is 0.2 mm. To join them across it, set gap = "0.21 mm"' in refusal(regions, **keys)


@pytest.mark.parametrize("n", [1, 3, 10])
def test_a_wedge_is_joined_as_far_as_the_gap_reaches(n):
    regions, keys = bar(n=n, contacts={"glue": contact("ab", conductance=50, gap=1e-4)})
    regions["b"] = mapped(regions["b"], lambda x, y, z: (x + (x < 0.11) * (1e-6 + 4e-3 * y), y, z))
    summary = solved(regions, **keys)
    assert summary["contacts"]["glue"]["area"] == pytest.approx(0.0025, rel=0.01)
    assert summary["warnings"] == []
    assert joints_of(regions, **keys)[0]["a+b"]["joined"] != "no"


def ring(inner, outer, n, top, kind=None, turn=0.0):
    piece = brick((inner, 0, 0)[:top], (outer, 2 * np.pi, 0.2)[:top], (1, n, 3)[:top], kind)
    return mapped(piece, lambda r, angle, z: (r * np.cos(angle + turn), r * np.sin(angle + turn), z))


@pytest.mark.parametrize(("top", "kind"), [(2, None), (3, None), (3, "tetra")])
@pytest.mark.parametrize("counts", [(12, 17), (16, 48), (24, 24)], ids=str)
def test_a_clearance_is_told_from_the_sag_of_the_facets(top, kind, counts):
    """The coarsest facets sag by 3.4 mm, so the meshes cross even with a clearance of 1.5 mm."""

    def regions(gap):
        return {
            "a": ring(0.08, 0.1, counts[0], top, kind),
            "b": ring(0.1 + gap, 0.12, counts[1], top, kind, 0.37),
        }

    keys = {
        "mesh": PLANAR if top == 2 else {},
        "bodies": {"a": {"temperature": 301}, "b": {"temperature": 300}},
        "contacts": {"fit": contact("ab", conductance=1)},
    }
    whole = 2 * np.pi * 0.1 * (1 if top == 2 else 0.2)
    assert solved(regions(0), **keys)["contacts"]["fit"]["area"] == pytest.approx(whole, rel=0.015)
    assert "do not touch" in refusal(regions(1.5e-3), **keys)
    keys["contacts"]["fit"]["gap"] = 2e-3
    assert solved(regions(1.5e-3), **keys)["contacts"]["fit"]["area"] == pytest.approx(whole, rel=0.025)


@pytest.mark.parametrize("chamfered_base", [False, True])
def test_a_step_beside_a_chamfer_is_no_contact(chamfered_base):
    x = [0, 0.01, 0.0135, 0.05, 0.1]
    top = lattice(
        (4, 1), lambda u, v: (np.interp(4 * u, range(5), x), np.maximum(0.002 * (u > 0.3), v / 100))
    )
    base = lattice(
        (3, 1),
        lambda u, v: (
            np.interp(3 * u, range(4), [-1e-3, 0.03, 0.09, 0.1]),
            v / 100 - 0.01 - 0.003 * chamfered_base * (u == 1),
        ),
    )
    summary = solved(
        {"a": top, "b": base},
        mesh=PLANAR,
        bodies={"a": {"temperature": 301}, "b": {"temperature": 300}},
        contacts={"foot": contact("ab", conductance=1)},
    )
    assert summary["contacts"]["foot"]["area"] == pytest.approx(0.01)


def row_of_three(gaps=(0, 0), middle=0.1, **keys):
    starts = np.cumsum([0, 0.1 + gaps[0], middle + gaps[1]])
    regions = {
        name: brick((x, 0), (x + length, 0.1), (2, n))
        for name, x, length, n in zip(("a_1", "a_2", "b"), starts, (0.1, middle, 0.1), (2, 2, 3), strict=True)
    }
    keys = bar(**keys)[1] | {"mesh": PLANAR}
    keys["selections"]["right"] = {"x": starts[2] + 0.1}
    return regions, keys


@pytest.mark.parametrize("narrow", [("a_2", "b"), ("b", "a_*"), ("a_*", "b*"), ("bodies.a*", "b")], ids=str)
def test_the_contact_that_names_a_pair_most_exactly_wins(narrow):
    contacts = {"all": contact(conductance=100), "own": contact(narrow, conductance=10)}
    regions, keys = row_of_three(contacts=contacts)
    summary = solved(regions, **keys)
    q = 10 / (0.03 + 0.01 + 0.1)
    assert [summary["contacts"][name]["heat"] for name in contacts] == pytest.approx(
        [q, -q if narrow[0] == "b" else q]
    )
    assert summary["warnings"] == []


def test_a_pattern_reports_each_pair():
    regions, keys = row_of_three(contacts={"all": contact(conductance=100)})
    entry = solved(regions, **keys)["contacts"]["all"]
    assert entry["area"] == pytest.approx(0.2)
    assert [(pair["between"], pair["heat"]) for pair in entry["pairs"]] == [
        (["a_1", "a_2"], pytest.approx(200)),
        (["a_2", "b"], pytest.approx(200)),
    ]


def test_a_gap_does_not_reach_through_a_shim():
    regions, keys = row_of_three((1e-5, 1e-5), 5e-5, contacts={"all": contact(conductance=100, gap=2e-4)})
    summary = solved(regions, **keys)
    assert heat(summary) == pytest.approx(10 / (0.02 + 5e-6 + 0.02))
    assert summary["warnings"] == []


@pytest.mark.parametrize(
    ("contacts", "words"),
    [
        ({"x": contact(), "y": contact()}, "both this and contacts.x match bodies.a_1 and bodies.a_2"),
        ({"x": contact(("c*", "b"))}, "the pattern 'c*' matches nothing"),
        ({"x": {"between": ALL}}, "either a conductance, or bonded"),
        ({"x": contact(conductance=1, bonded=True)}, "either a conductance, or bonded"),
        ({"x": contact(gap=-1)}, "at least 0"),
    ],
    ids=range(5),
)
def test_bad_contacts_are_refused(contacts, words):
    regions, keys = row_of_three(contacts=contacts)
    assert words in refusal(regions, **keys)


def test_a_contact_that_joins_nothing_gets_a_warning():
    regions, keys = bar(0.05, contacts={"all": contact()})
    assert "contacts.all joins nothing" in solved(regions, **keys)["warnings"][0]


def test_bodies_that_share_only_a_line_get_a_warning():
    regions = {"a": brick((0, 0), (1, 1), (2, 2)), "b": brick((1, 1), (2, 2), (2, 2))}
    bodies = {"a": {"temperature": 300}, "b": {"material": "m", "power": 1}}
    assert "at a point only" in solved(regions, mesh=PLANAR, materials=METAL, bodies=bodies)["warnings"][0]


def fin(top=3, x=0.05, gap=0.0, order=1, **keys):
    """1 W over a fin 100 mm high. Its tip is 1 / (2 k t) = 50 K above its root, for 100 mm of width."""
    sheet = spanned((x, gap, 0)[:top], [(0, 0.1, 0)[:top], (0, 0, 0.1)][: top - 1], (20, 3)[: top - 1])
    regions = {
        "plate": brick(
            (0, -0.01, -0.01)[:top], (0.1, 0, 0.11)[:top], (4, 1, 5)[:top], "tetra" if top == 3 else None
        ),
        "fin": sheet if order == 1 else quadratic(sheet, "quad8"),
    }
    return regions, {
        "mesh": {} if top == 3 else PLANAR | {"depth": 0.1},
        "materials": METAL,
        "bodies": {"plate": {"temperature": 300}},
        "shells": {"fin": SHEET | {"power": 1}},
        **keys,
    }


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"x": 0.04},
        {"x": 0},
        {"gap": 1e-4},
        {"gap": -1e-4},
        {"order": 2},
        {"top": 2},
        {"top": 2, "x": 0.04},
    ],
    ids=str,
)
def test_a_fin_takes_part_by_its_edge(shape):
    regions, keys = fin(**shape, contacts={"root": contact(("fin", "plate"), conductance=1e3, gap=2e-4)})
    summary = solved(regions, **keys)
    assert summary["contacts"]["root"]["area"] == pytest.approx(1e-4)
    assert summary["shells"]["fin"]["temperature"]["max"] == pytest.approx(300 + 10 + 50, abs=0.02)
    assert summary["warnings"] == []


def test_a_fin_on_a_held_sheet_is_named_but_a_lid_at_its_tip_is_not():
    regions, keys = fin(x=0.05, bodies={}, radiation={"ambient": 300})
    regions["plate"] = spanned((0, 0, -0.01), [(0.1, 0, 0), (0, 0, 0.12)], (3, 3))
    regions["lid"] = spanned((0.05, 0.1, 0), [(0.05, 0, 0), (0, 0, 0.1)], (1, 3))
    held = {"temperature": 300}
    keys["shells"] = {"fin": SHEET | {"emissivity": 0.5}, "plate": held, "lid": held}
    joints, warnings = joints_of(regions, **keys)
    assert list(joints) == ["fin+plate"]
    assert any("but shells.plate has no material" in warning for warning in warnings)


def test_a_named_edge_is_a_side_and_its_area_follows_the_thickness():
    regions, keys = fin(contacts={"root": contact(("foot", "plate"), conductance=1e3)})
    regions["foot"] = spanned((0.05, 0, 0), [(0, 0, 0.1 / 3)], (1,))
    simulation = femrad.Simulation(case_of(regions, **keys))
    assert simulation.solve().summary["contacts"]["root"]["area"] == pytest.approx(1e-4 / 3)
    simulation.set({"shells.fin.thickness": 2e-3})
    summary = simulation.solve().summary
    assert summary["contacts"]["root"]["area"] == pytest.approx(2e-4 / 3)
    assert "shells.fin touch" in summary["warnings"][0]


def strip(second, **keys):
    """Two sheets 100 mm square in a row, which pass 0.5 W when they are one."""
    regions = {"a": spanned((0, 0, 0), [(0.1, 0, 0), (0, 0.1, 0)], (10, 4)), "b": second}
    far = second[0][np.linalg.norm(second[0], axis=1).argmax()]
    right = {"x": far[0]} if far[0] > 0.15 else {"z": far[2]}
    return regions, {
        "mesh": {"geometry": "3d"},
        "selections": {"left": {"x": 0}, "right": right},
        "materials": METAL,
        "shells": {"*": SHEET},
        "surfaces": {"left": {"temperature": 400}, "right": {"temperature": 300}},
        **keys,
    }


@pytest.mark.parametrize("n", [4, 7])
@pytest.mark.parametrize("direction", [(0.1, 0, 0), (0, 0, 0.1)], ids=["butt", "corner"])
@pytest.mark.parametrize("second", ["b", "a'"])
def test_a_seam_of_duplicate_nodes_is_named_and_bonded(n, direction, second):
    regions, keys = strip(split(spanned((0.1, 0, 0), [direction, (0, 0.1, 0)], (3, n)), "triangle"))
    mesh = apart({"a": regions["a"], second: regions["b"]})
    (warning,) = solved(mesh, **keys)["warnings"]
    assert ("shells.a and shells.b" if second == "b" else "Two edges of shells.a") in warning
    assert "100 mm^2" in warning
    summary = solved(mesh, **keys, contacts={"seam": contact()})
    assert heat(summary) == pytest.approx(0.5, rel=1e-4)
    assert (summary["contacts"]["seam"]["area"], summary["warnings"]) == (pytest.approx(1e-4), [])


def test_a_contact_parts_shells_that_share_an_edge():
    second = spanned((0.1, 0, 0), [(0.1, 0, 0), (0, 0.1, 0)], (3, 4))
    regions, keys = strip(second)
    assert joints_of(regions, **keys)[0]["a+b"]["joined"] == "nodes"
    assert heat(solved(regions, **keys, contacts={"seam": contact(conductance=50)})) == pytest.approx(0.25)


@pytest.mark.parametrize("height", [0, 1e-3, -1e-3])
def test_a_lap_joint_passes_what_fin_theory_gives(height):
    """Shells that are meshed at their mid-surfaces lie a thickness apart."""
    regions, keys = strip(spanned((0.05, 0, height), [(0.15, 0, 0), (0, 0.1, 0)], (45, 3)))
    regions["a"] = spanned((0, 0, 0), [(0.1, 0, 0), (0, 0.1, 0)], (40, 2))
    assert ('gap = "1.1 mm"' if height else "touch") in solved(apart(regions), **keys)["warnings"][0]
    summary = solved(apart(regions), **keys, contacts={"lap": contact("ab", conductance=20, gap=1.1e-3)})
    m = np.sqrt(2 * 20 / 0.01)
    length = 0.15 + 0.025 + 1 / (m * np.tanh(m * 0.025))
    assert heat(summary) == pytest.approx(0.1 / length, rel=2e-3)
    assert (summary["contacts"]["lap"]["area"], summary["warnings"]) == (pytest.approx(0.005), [])


def tube(n, low, high, radius=0.1, turn=0.0):
    def place(u, v):
        return (
            radius * np.cos(2 * np.pi * u + turn),
            radius * np.sin(2 * np.pi * u + turn),
            low + v * (high - low),
        )

    return lattice((n, 2), place)


@pytest.mark.parametrize("partner", ["tube", "rim of a ring", "bore of a ring"])
def test_curved_edges_join_though_their_polygons_differ(partner):
    lid = lattice(
        (17, 1),
        lambda u, v: ((0.1 - v / 20) * np.cos(2 * np.pi * u), (0.1 - v / 20) * np.sin(2 * np.pi * u), 0.2),
    )
    regions, tables = {
        "tube": ({"a": tube(12, 0.2, 0.3), "b": tube(17, 0, 0.2, turn=0.4)}, {"shells": {"a": SHEET}}),
        "rim of a ring": (
            {"a": tube(12, 0.2, 0.3, turn=0.4), "b": ring(0.05, 0.1, 17, 3)},
            {"bodies": {"b": {}}},
        ),
        "bore of a ring": (
            {"a": mapped(lid, lambda x, y, z: (x, y, z - 0.11)), "b": ring(0.1, 0.15, 12, 3, turn=0.4)},
            {"bodies": {"b": {}}},
        ),
    }[partner]
    held = {"temperature": 300}
    shells = {"a": SHEET | {"power": 1}} | ({} if "bodies" in tables else {"b": SHEET | held})
    bodies = {"b": held} if "bodies" in tables else {}
    summary = solved(regions, materials=METAL, shells=shells, bodies=bodies, contacts={"weld": contact()})
    assert summary["contacts"]["weld"]["area"] == pytest.approx(2 * np.pi * 1e-4, rel=0.015)
    assert summary["warnings"] == []


@pytest.mark.parametrize("method", ["integration", "rays"])
def test_no_radiation_enters_a_gap_that_a_contact_closes(method):
    summary = solved(
        {
            "a": brick((0.2, 0.25, 0.01), (0.8, 0.75, 0.21), (2, 2, 1)),
            "b": brick((0, 0, -0.1), (1, 1, 0), (3, 3, 1)),
        },
        bodies={"a": {"temperature": 600, "emissivity": 1}, "b": {"temperature": 300, "emissivity": 1}},
        contacts={"pad": contact(conductance=10, gap=0.011)},
        radiation={"ambient": 300, "method": method},
    )
    lost = (0.3 + 2.2 * 0.2) * (emissive_power(600) - emissive_power(300))
    assert summary["bodies"]["a"]["heat"]["radiation"] == pytest.approx(-lost, rel=0.02)
    assert summary["warnings"] == []


def test_a_bond_cools_down_as_one_body_does():
    def mean(m, **contacts):
        regions, keys = bar(
            m=m, contacts=contacts, initial={"temperature": 300}, transient={"end": 600, "outputs": 1}
        )
        regions["b"] = brick((0.1, 0, 0), (0.2, 0.1, 0.1), (2, m, m))
        keys |= {"materials": {}, "bodies": {"*": {"material": "stainless-304"}}}
        keys["surfaces"] = {"left": {"temperature": 4}}
        return femrad.solve(case_of(regions, **keys)).summary["bodies"]["b"]["temperature"]["mean"]

    assert mean(3, weld=contact()) == pytest.approx(mean(4), abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_joints_do_not_depend_on_scale_rotation_or_numbering(seed):
    rng = np.random.default_rng(seed)
    regions, keys = fin(x=0.04, contacts={"all": contact()})
    regions["block"] = brick((0.06, 0, 0.013), (0.09, 0.02, 0.047), (2, 1, 3))
    keys["bodies"]["block"] = {"material": "m"}
    scale = 10 ** rng.uniform(-1.5, 2)
    keys["shells"]["fin"]["thickness"] *= scale
    mesh = shuffled(apart(regions), rng)
    mesh.points = scale * (Rotation.random(random_state=seed).apply(mesh.points) + rng.random(3))
    joints = joints_of(mesh, **keys)[0]
    found = {pair: (joint["joined"], joint["area"] / scale**2) for pair, joint in joints.items()}
    assert found == {
        "plate+block": ("contact", pytest.approx(0.03 * 0.034)),
        "plate+fin": ("contact", pytest.approx(1e-4)),
    }


@pytest.mark.parametrize("stiff", [{}, {"conductance": 1e9}], ids=["bond", "contact"])
def test_a_stiff_joint_takes_no_more_iterations_than_a_soft_one(stiff, monkeypatch):
    monkeypatch.setattr("femrad.solver.multigrid._DIRECT_ENTRIES", 0)
    monkeypatch.setattr("femrad.solver.multigrid._COARSEST", 50)

    def iterations(**how):
        regions, keys = bar(contacts={"weld": contact(**how)})
        regions = {
            "a": brick((0, 0, 0), (0.1, 0.1, 0.1), (9, 9, 9)),
            "b": brick((0.1, 0, 0), (0.2, 0.1, 0.1), (7, 7, 7), "tetra"),
        }
        keys["selections"]["right"] = {"y": 0, "x": [0.15, 0.2]}
        return solved(apart(regions), **keys)["solver"]["linear_iterations"]

    assert iterations(**stiff) < 2 * iterations(conductance=1000)
