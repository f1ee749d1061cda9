"""Temperatures at the nodes of another deck."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.export.models import (
    BAR,
    ENDS,
    JOINT,
    TYPES,
    along_bar,
    assert_loads,
    beside_joint,
    loads_in,
    refusal,
    solve,
    solve_bar,
    write_deck,
)
from tests.helpers.meshes import brick, lattice, mapped, quadratic, spanned

ONTO = (".", "--to", "t.inp", "--scale", "K", "--onto", "other.inp")
OTHER = quadratic(brick((0, 0, 0), (100, 10, 10), (7, 3, 2)), "tetra10")
RINGS = """
[mesh]
file = "rings.inp"
[materials.steel]
conductivity = 20
[bodies]
a = { material = "steel", temperature = 300 }
b = { material = "steel", temperature = 400 }
[contacts.joint]
between = ["a", "b"]
conductance = 1
"""


def linear(x, y, z):
    return along_bar(x)


def ring(inner, outer, counts, turn=360):
    def place(u, v, w):
        r, angle = inner + u * (outer - inner), np.radians(turn * v)
        return r * np.cos(angle), r * np.sin(angle), w

    return lattice(counts, place)


@pytest.mark.parametrize("kind", ["hexahedron", "tetra", "wedge", "pyramid", "wedge15"])
def test_a_linear_field_in_distorted_cells_is_met_exactly(kind, femrad):
    cells = brick((0, 0, 0), (100, 10, 10), (4, 2, 2), kind.removesuffix("15"))
    cells = mapped(cells, lambda x, y, z: (x + x * (100 - x) * (y - z * y / 7) / 2000, y, z))
    solve_bar(femrad, quadratic(cells, kind) if kind == "wedge15" else cells)
    points = write_deck("other.inp", {"other": OTHER})
    assert "Warning" not in femrad("export", *ONTO)
    assert_loads(points, linear)


def test_quadratic_cells_give_their_parabola(femrad):
    solve_bar(
        femrad, quadratic(brick((0, 0, 0), (100, 10, 10), (2, 1, 1)), "hexahedron20"), body="power = 10"
    )
    points = write_deck("other.inp", {"other": OTHER})
    femrad("export", *ONTO)
    assert_loads(points, lambda x, y, z: 300 + x + x * (100 - x) / 40)


@pytest.mark.parametrize("source_shares_nodes", [True, False])
def test_nodes_at_a_contact_take_their_own_side_or_else_the_mean(source_shares_nodes, femrad):
    a, b = brick((0, 0, 0), (50, 10, 10), (2, 1, 1)), brick((50, 0, 0), (100, 10, 10), (2, 1, 1))
    write_deck("pair.inp", *([{"a": a, "b": b}] if source_shares_nodes else [{"a": a}, {"b": b}]))
    solve(femrad, JOINT.format(mesh="") + ENDS)
    a, b = brick((0, 0, 0), (50, 10, 10), (30, 2, 2), "tetra"), brick((50, 0, 0), (100, 10, 10), (1, 2, 2))
    left, right = write_deck("other.inp", {"a": a}, {"b": b})
    assert "Warning" not in femrad("export", *ONTO)
    exact = {node: beside_joint(at[0], node in right) for node, at in (left | right).items()}
    assert loads_in("t.inp") == [pytest.approx(exact)]
    points = write_deck("other.inp", {"a": a, "b": b})
    assert "differ by up to 50 K meet at 9 nodes" in femrad("export", *ONTO)
    assert_loads(points, lambda x, y, z: beside_joint(x, (np.sign(x - 50) + 1) / 2))


@pytest.mark.parametrize("with_hub", [True, False])
def test_a_fine_shaft_keeps_its_side_where_it_cuts_into_a_coarse_hub(with_hub, femrad):
    """The shaft's outer elements are thinner than the sag of the hub's chords, so some lie wholly in it."""
    write_deck("rings.inp", {"a": ring(1, 2, (1, 12, 1))}, {"b": ring(2, 3, (1, 12, 1))})
    solve(femrad, RINGS)
    pieces = [{"a": ring(1, 2, (20, 50, 1))}, {"b": ring(2, 3, (2, 31, 2))}][: 1 + with_hub]
    points = write_deck("other.inp", *pieces)
    shaft, hub = points if with_hub else (points, {})
    said = femrad("export", *ONTO)
    assert loads_in("t.inp") == [pytest.approx(dict.fromkeys(shaft, 300) | dict.fromkeys(hub, 400))]
    sag = (3 if with_hub else 2) * (1 - np.cos(np.pi / 12))
    assert float(re.search(r"just off the thermal model, by up to (\S+) m", said)[1]) == pytest.approx(
        sag, 0.02
    )


def test_parts_that_overlap_keep_their_own_temperatures(femrad):
    def pieces(n):
        return {"a": brick((0, 0, 0), (2, 1, 1), (n, n, n))}, {"b": brick((1, 0, 0), (3, 1, 1), (n, n, n))}

    write_deck("rings.inp", *pieces(3))
    solve(femrad, RINGS.partition("[contacts")[0])
    first, second = write_deck("other.inp", *pieces(5))
    assert femrad("export", *ONTO).count("Warning") == 1  # the run's, about the overlap
    assert loads_in("t.inp") == [pytest.approx(dict.fromkeys(first, 300) | dict.fromkeys(second, 400))]


def test_a_node_beside_a_joint_with_no_jump_is_read_at_its_own_place(femrad):
    a, b = brick((0, 0, 0), (50, 10, 10), (1, 1, 1)), brick((50, 0, 0), (100, 10, 10), (1, 1, 1))
    write_deck("pair.inp", {"a": a, "b": b})
    solve(femrad, JOINT.format(mesh="").partition("[contacts")[0] + ENDS)
    points = write_deck("other.inp", {"other": brick((0, 0, 0), (100, 10, 10), (13, 2, 2))})
    assert "Warning" not in femrad("export", *ONTO)
    assert_loads(points, linear)


def test_the_lips_of_a_slit_in_one_part_keep_their_sides(femrad):
    """The ring's ends are 2 micrometres apart, which is too little to tell the nodes by their place."""
    turn = 360 - 1e-4
    points = write_deck("bar.inp", {"bar": ring(1, 2, (1, 12, 1), turn)})
    lips = [(n, "cold" if y else "hot") for n, (x, y, _) in points.items() if x > 0 and abs(y) < 1e-3]
    sets = "".join(f"*NSET, NSET={name}\n{node}\n" for node, name in lips)
    write_deck("bar.inp", {"bar": ring(1, 2, (1, 12, 1), turn)}, more=sets)
    solve(femrad, BAR.format(mesh="", body="[surfaces]\nhot.temperature = 400\ncold.temperature = 300"))
    first, last = write_deck(
        "other.inp", {"a": ring(1, 2, (2, 6, 1), 180)}, {"b": ring(1, 2, (2, 6, 1), -180)}
    )
    femrad("export", *ONTO)
    [loads] = loads_in("t.inp")
    for own, T in ((first, 400), (last, 300)):
        at_lip = [loads[node] for node, (x, y, _) in own.items() if x > 0 and abs(y) < 1e-9]
        assert at_lip == pytest.approx([T] * 6, abs=1e-3)
    write_deck("other.inp", {"whole": ring(1, 2, (2, 12, 1))})
    assert "differ by up to 100 K meet at 6 nodes" in femrad("export", *ONTO)


def test_a_shell_over_a_solid_and_the_solid_each_keep_their_own(femrad):
    def pieces(n):
        return {"a": brick((0, 0, 0), (1, 1, 1), (n, n, n))}, {"b": spanned((0, 0, 1), np.eye(3)[:2], (n, n))}

    write_deck("rings.inp", *pieces(2))
    solve(femrad, RINGS.replace("\nb = {", "\n[shells]\nb = { thickness = 0.001,"))
    solid, shell = write_deck("other.inp", *pieces(3))
    assert "Warning" not in femrad("export", *ONTO)
    assert loads_in("t.inp") == [pytest.approx(dict.fromkeys(solid, 300) | dict.fromkeys(shell, 400))]


def test_a_shell_gives_its_temperature_through_a_solid_that_is_within_reach(femrad):
    write_deck("bar.inp", {"bar": spanned((0, 0, 5), [(100, 0, 0), (0, 10, 0)], (10, 2))})
    solve(
        femrad, BAR.format(mesh='geometry = "3d"', body="thickness = 0.01").replace("bodies", "shells") + ENDS
    )
    points = write_deck("other.inp", {"other": OTHER})
    assert "--reach" in refusal(femrad, *ONTO)
    assert "by up to 5 mm" in femrad("export", *ONTO, "--reach", "5.1 mm")
    assert_loads(points, linear)


def test_nodes_outside_are_counted_measured_listed_and_left_out(femrad):
    solve_bar(femrad)
    bar, block = write_deck(
        "other.inp",
        {"bar": brick((0, 0, 0), (120, 10, 10), (12, 1, 1))},
        {"block": brick((0, 10, 0), (100, 40, 10), (2, 3, 1))},
    )
    said = femrad("export", *ONTO)
    assert re.search(r"for 8 nodes \(.*\) outside the thermal model, by up to 20 mm. The rest", said)
    assert re.search(r"for 24 nodes \(.*\) outside .* by up to 30 mm. They make up whole parts", said)
    assert_loads({node: at for node, at in bar.items() if at[0] < 101}, linear)
    listed = {
        node: float(far) for node, far in re.findall(r"(?m)^\*\* (\d+), (\S+)$", Path("t.inp").read_text())
    }
    exact = {node: x - 100 for node, (x, _, _) in bar.items() if x > 101}
    assert listed == pytest.approx(exact | {node: y - 10 for node, (_, y, _) in block.items()})
    points = write_deck("other.inp", {"bar": brick((0, 0, 0), (120, 10, 10), (12, 1, 1))})
    femrad("export", *ONTO, "--reach", "3 cm")
    assert_loads(points, lambda x, y, z: along_bar(min(x, 100)))


@pytest.mark.parametrize(("unit", "size"), [("m", 1000), ("inch", 25.4), ("cm", 10), ("um", 1e-3)])
def test_a_deck_in_another_unit_is_refused_until_that_is_named(unit, size, femrad):
    solve_bar(femrad)
    points = write_deck("other.inp", {"other": brick((0, 0, 0), np.array([100, 10, 10]) / size, (7, 2, 2))})
    assert f"--unit {unit}." in refusal(femrad, *ONTO)
    femrad("export", *ONTO, "--unit", unit)
    assert_loads(points, lambda x, y, z: along_bar(x * size))


def test_a_displaced_deck_is_refused_unless_it_is_said_to_overlap_in_part(femrad):
    solve_bar(femrad)
    points = write_deck("other.inp", {"other": brick((50, 0, 0), (150, 10, 10), (10, 1, 1))})
    said = refusal(femrad, *ONTO)
    assert "20 nodes" in said and "(50, 0, 0) to (150, 10, 10) mm, and the model (0, 0, 0) to" in said
    assert "by up to 50 mm" in femrad("export", *ONTO, "--partial")
    assert_loads({node: at for node, at in points.items() if at[0] < 101}, linear)
    write_deck("other.inp", {"other": brick((0, 50, 0), (100, 60, 10), (10, 1, 1))})
    assert "of its 44 lie outside" in refusal(femrad, *ONTO, "--partial")


def test_a_wedge_is_mirrored_round_the_whole(femrad):
    write_deck("bar.inp", {"bar": ring(1, 2, (1, 3, 1), 45)})
    planes = '["y = 0", { point = [0, 0, 0], normal = [1, -1, 0] }]'
    held = "[selections]\nleft = { y = 0 }\n[surfaces]\nleft.temperature = 300"
    solve(femrad, BAR.format(mesh="", body="power = 0.5") + f"{held}\n[radiation]\nmirrors = {planes}")
    femrad("export", ".", "--to", "own.inp")
    points = write_deck("other.inp", {"other": ring(1, 2, (1, 24, 1))})
    assert "planes of symmetry give the temperature of 80 nodes" in femrad("export", *ONTO)
    [own], [loads] = loads_in("own.inp"), loads_in("t.inp")
    wedge = write_deck("wedge.inp", {"bar": ring(1, 2, (1, 3, 1), 45)})
    by_place = {tuple(np.round(at, 6)): own[node] for node, at in wedge.items()}
    assert np.ptp(list(own.values())) > 1
    for node, (x, y, z) in points.items():
        assert loads[node] == pytest.approx(by_place[tuple(np.round([*sorted(np.abs([x, y]))[::-1], z], 6))])


@pytest.mark.parametrize("geometry", ["axisymmetric", "planar"])
def test_a_section_is_swept_about_the_axis_that_is_named(geometry, femrad):
    types = TYPES | {"quad": "CAX4" if geometry == "axisymmetric" else "CPE4"}
    write_deck("bar.inp", {"bar": spanned((1, 0), [(1, 0), (0, 100)], (2, 5))}, types=types)
    solve(femrad, BAR.format(mesh="", body="") + ENDS.replace("x =", "y ="))
    points = write_deck("other.inp", {"bar": spanned((1, 0), [(1, 0), (0, 100)], (3, 7))}, types=types)
    assert "Warning" not in femrad("export", *ONTO)
    assert_loads(points, lambda x, y, z: along_bar(y))
    tube, slab = (
        mapped(ring(1, 2, (1, 9, 7)), lambda x, y, z: (x, y, 100 * z)),
        brick((1, 0, -4), (2, 100, 4), (1, 7, 2)),
    )
    points = write_deck("other.inp", {"other": tube if geometry == "axisymmetric" else slab})
    assert "--axis" in refusal(femrad, *ONTO)
    assert "Warning" not in femrad("export", *ONTO, "--axis", "z")
    assert_loads(points, lambda x, y, z: along_bar(z if geometry == "axisymmetric" else y))


def test_what_only_a_stress_deck_holds_does_not_stop_it(femrad):
    solve_bar(femrad)
    more = (
        "*NODE\n1, 20, 5, 5\n2, 80, 5, 5, 0, 0, 1\n3, 50, 5, 90\n*ELEMENT, TYPE=B31, ELSET=beam\n1, 1, 2, 3\n"
        "*ELEMENT, TYPE=SPRINGA\n2, 2, 3\n"
        "*ELEMENT, TYPE=C3D13\n3, 7, 10, 13, 16, 19, 22, 25, 28, 31, 34, 37, 40, 43\n"
        "*ELGEN\n2, 3\n*RIGID BODY, NSET=none, REF NODE=3\n*SURFACE, NAME=odd\nnone, S9\n"
        "*STEP\n*STATIC\n*CLOAD\n3, 1, <force>\n*INCLUDE, INPUT=t.inp\n*INCLUDE, INPUT=later.inp\n*END STEP\n"
    )
    points = write_deck("other.inp", {"other": OTHER}, more=more)
    said = femrad("export", *ONTO)
    assert "includes later.inp, which cannot be found" in said
    assert "1 node (3) outside the thermal model, by up to 80 mm. They are in no solid" in said
    assert_loads(points | {"1": (20, 5, 5), "2": (80, 5, 5)}, linear)


def test_a_nastran_deck_gives_its_unit_and_may_leave_out_mid_side_nodes(femrad):
    solve_bar(femrad)
    corners = [(0, 0, 0), (0.1, 0, 0), (0, 0.01, 0), (0, 0, 0.01), (0.05, 0, 0), (0.07, 0.005, 0.005)]
    cards = [f"GRID,{k},,{x:f},{y:f},{z:f}" for k, (x, y, z) in enumerate(corners, 1)]
    cards += [
        "CTETRA,1,1,1,2,3,4,5",
        "RBE2,2,6,123,1,2",
        "FORCE,1,6,,1.,0.,0.,1.",
        "=,*1,==",
        "PARAM,UNITSYS,N-M",
    ]
    Path("other.bdf").write_text("\n".join(["BEGIN BULK", *cards, "INCLUDE 't.bdf'", "ENDDATA\n"]))
    assert "Warning" not in femrad("export", ".", "--to", "t.bdf", "--scale", "K", "--onto", "other.bdf")
    assert_loads(dict(zip("123456", corners, strict=True)), lambda x, y, z: along_bar(1000 * x), "t.bdf")


def test_released_results_of_a_gmsh_mesh_go_onto_a_deck(femrad):
    shutil.copytree(Path(__file__).parents[1] / "stored/format-1", ".", dirs_exist_ok=True)
    assert "block.msh is no deck" in refusal(femrad, ".", "--out", "steady", "--to", "t.inp")
    Path("other.inp").write_text("*NODE\n5, 20, 15\n")
    femrad("export", *ONTO, "--out", "transient", "--time", "all", "--unit", "mm")
    history = np.genfromtxt("transient/history.csv", delimiter=",", dtype=str, encoding="utf-8-sig")
    probe = history[1:, list(history[0]).index("probes.core [K]")].astype(float)
    assert [loads["5"] for loads in loads_in("t.inp")] == pytest.approx(probe)
