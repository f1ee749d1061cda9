"""Temperatures by the numbers of the deck that the case was solved on."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.export.models import (
    BAR,
    ENDS,
    JOINT,
    along_bar,
    assert_loads,
    beside_joint,
    loads_in,
    mesh_text,
    refusal,
    solve,
    solve_bar,
    write_deck,
)
from tests.helpers.meshes import brick, mapped, quadratic, spanned

TO = (".", "--to", "t.inp", "--scale", "K")
LEFT, RIGHT = brick((0, 0, 0), (50, 10, 10), (2, 1, 1)), brick((50, 0, 0), (100, 10, 10), (2, 1, 1))


def linear(x, y, z):
    return along_bar(x)


def as_released():
    """Take from the results what femrad did not write before it could export."""
    field, file = Path("results/temperature.vtu"), Path("results/summary.json")
    field.write_bytes(re.sub(rb'<DataArray[^>]*"mesh_node".*\n', b"", field.read_bytes()))
    summary = json.loads(file.read_text("utf-8"))
    names = ["case.toml", *summary["mesh"].pop("files")]
    file.write_text(json.dumps(summary | {"sources": {name: summary["sources"][name] for name in names}}))


@pytest.mark.parametrize("mesh", ["", "order = 1", "refine = 1", "order = 1\nrefine = 1"])
@pytest.mark.parametrize("kind", ["hexahedron20", "tetra10"])
def test_every_node_of_a_quadratic_deck_gets_its_temperature(kind, mesh, femrad):
    points = solve_bar(femrad, quadratic(brick((0, 0, 0), (100, 10, 10), (2, 1, 1)), kind), mesh)
    assert "Warning" not in femrad("export", *TO)
    assert_loads(points, linear)


def test_a_curved_edge_that_was_solved_as_straight_takes_the_mean_of_its_ends(femrad):
    straight = quadratic(brick((0, 0, 0), (100, 10, 10), (1, 1, 1)), "hexahedron20")
    points = solve_bar(femrad, mapped(straight, lambda x, y, z: (x, y + x * (100 - x) / 100, z)), "order = 1")
    femrad("export", *TO)
    assert_loads(points, linear)


def test_the_finer_mesh_of_a_run_with_a_target_keeps_the_decks_nodes(femrad):
    rest = f"{ENDS}[probes]\nmiddle = [30, 5, 5]\n[accuracy.targets]\n'probes.middle' = '2 K'"
    points = solve_bar(femrad, brick((0, 0, 0), (100, 10, 10), (2, 1, 1)), body="power = 10", rest=rest)
    assert json.loads(Path("results/summary.json").read_text("utf-8"))["mesh"]["nodes"] > len(points)
    femrad("export", *TO)
    assert_loads(points, lambda x, y, z: 300 + x + x * (100 - x) / 40, tolerance=2)


def test_two_instances_of_a_part_keep_their_names_and_their_sides_of_a_contact(femrad):
    text, points = mesh_text({"all": LEFT}, first=999_999_000)
    Path("half.inc").write_text(text)
    Path("pair.inp").write_text(
        "*Part, name=half\n*Include, input=half.inc\n*End Part\n*Assembly, name=both\n"
        "*Instance, name=Half-1, part=half\n*End Instance\n"
        '*Instance, name="the 100% half", part=half\n100, 10, 0\n100, 10, 0, 100, 10, 1, 180\n*End Instance\n'
        "*Node\n1, 50, 5, 5\n*End Assembly\n"
    )
    case = JOINT.format(mesh="").replace("\na =", "\nHalf-1 =").replace("\nb =", '\n"the 100% half" =')
    solve(femrad, case.replace('"a", "b"', '"Half-1", "the 100% half"') + ENDS)
    assert "no temperature for 1 node (1) in no solid or shell" in femrad("export", *TO)
    exact = {f"Half-1.{n}": beside_joint(x, False) for n, (x, _, _) in points.items()}
    exact |= {f'"the 100% half".{n}': beside_joint(100 - x, True) for n, (x, _, _) in points.items()}
    assert loads_in("t.inp") == [pytest.approx(exact)]
    assert "Nastran has no instances" in refusal(femrad, ".", "--to", "t.bdf")


@pytest.mark.parametrize("mesh", ["", "order = 1"])
def test_a_node_that_a_contact_splits_gets_the_mean_with_a_warning(mesh, femrad):
    pieces = {"a": quadratic(LEFT, "hexahedron20"), "b": quadratic(RIGHT, "hexahedron20")}
    points = write_deck("pair.inp", pieces)
    solve(femrad, JOINT.format(mesh=mesh) + ENDS)
    assert "differ by up to 50 K meet at 8 nodes" in femrad("export", *TO)
    assert_loads(points, lambda x, y, z: beside_joint(x, (np.sign(x - 50) + 1) / 2))


def test_a_void_and_a_beam_are_reported_and_get_no_temperature(femrad):
    bar, air = brick((0, 0, 0), (100, 10, 10), (2, 1, 1)), brick((0, 10, 0), (100, 20, 10), (2, 1, 1))
    beam = "*NODE\n1, 0, 0, 50\n2, 9, 0, 50\n*ELEMENT, TYPE=B31\n1, 1, 2\n"
    points = write_deck("bar.inp", {"bar": bar, "air": air}, more=beam)
    solve(femrad, BAR.format(mesh="", body="[bodies.air]\nvoid = true") + ENDS)
    said = femrad("export", *TO)
    assert re.search(r"6 nodes \(.*\) in elements that are no body", said) and "2 nodes (1, 2) in no" in said
    assert_loads({node: at for node, at in points.items() if at[1] <= 10}, linear)
    listed = re.findall(r"(?m)^\*\* (\d+)$", Path("t.inp").read_text().partition("Nodes with no")[2])
    assert set(listed) == {"1", "2", *(node for node, at in points.items() if at[1] > 10)}


def test_a_pack_of_foils_gives_its_mean(femrad):
    points = write_deck("pack.inp", {"pack": spanned((0, 0, 0), np.eye(3)[:2], (2, 1))})
    sides = (
        f"{side} = {{ convection = {{ coefficient = 5, temperature = {T} }} }}"
        for side, T in (("front", 300), ("back", 400))
    )
    shell = "[shells.pack]\nfoils = 3\nemissivity = 0.1\n" + "\n".join(sides)
    solve(
        femrad, f'[mesh]\nfile = "pack.inp"\n[radiation]\nambient = 300\nmethod = "rays"\nrays = 16\n{shell}'
    )
    foils = json.loads(Path("results/summary.json").read_text("utf-8"))["shells"]["pack"]["foils"]
    assert np.ptp(foils) > 50
    for onto in ((), ("--onto", "pack.inp")):
        assert "mean temperature of the foils" in femrad("export", *TO, *onto)
        assert_loads(points, lambda *_: np.mean(foils))


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_nastran_deck_gets_large_field_cards_whatever_is_left_for_the_last(count, femrad):
    """The section is axisymmetric, so its axis is z. The numbers have eight digits."""
    points = {str(99_999_999 - k): (5 + k % 2, 0, 100 * (k // 2) / count) for k in range(2 * count + 2)}
    cards = [f"GRID,{n},,{x:f},{y:f},{z:f}" for n, (x, y, z) in points.items()]
    cards += [
        f"CQUADX4,{k + 1},1,{','.join(list(points)[2 * k + i] for i in (0, 1, 3, 2))}" for k in range(count)
    ]
    Path("bar.bdf").write_text(
        "\n".join(["BEGIN BULK", *cards, "PARAM,TABS,459.67", "TEMPD,1,70.", "ENDDATA\n"])
    )
    case = BAR.format(mesh="", body="").replace("bar.inp", "bar.bdf").replace("bodies.bar", "bodies.1")
    solve(femrad, case + ENDS.replace("x =", "y ="))
    said = femrad("export", ".", "--to", "t.bdf")
    assert "in Fahrenheit" in said and "give --load-set 2" in said
    assert "Warning" not in femrad("export", ".", "--to", "t.bdf", "--load-set", "2")
    assert_loads(points, lambda x, y, z: 1.8 * along_bar(z) - 459.67, "t.bdf")
    assert max(map(len, Path("t.bdf").read_text("ascii").splitlines())) <= 72


def test_several_files_are_one_mesh_unless_their_numbers_clash(femrad):
    (left, of_left), (right, of_right) = mesh_text({"bar": LEFT}), mesh_text({"more": RIGHT}, first=1000)
    Path("bar.inp").write_text(left)
    Path("more.inp").write_text(right)
    case = BAR.format(mesh="", body='[bodies.more]\nmaterial = "steel"') + ENDS
    solve(femrad, case := case.replace('"bar.inp"', '["bar.inp", "more.inp"]'))
    femrad("export", *TO)
    assert_loads(of_left | of_right, linear)
    Path("more.inp").write_text(mesh_text({"more": RIGHT})[0])
    solve(femrad, case)
    assert "to different nodes" in refusal(femrad, *TO)


def test_a_changed_include_outdates_the_results_but_the_exported_one_does_not(femrad):
    text, points = mesh_text({"bar": brick((0, 0, 0), (100, 10, 10), (2, 1, 1))})
    Path("mesh.inc").write_text(text)
    Path("bar.inp").write_text("*INCLUDE, INPUT=mesh.inc\n")
    solve(femrad, case := BAR.format(mesh="", body="") + ENDS)
    femrad("export", *TO)
    Path("bar.inp").write_text("*INCLUDE, INPUT=mesh.inc\n*STEP\n*STATIC\n*INCLUDE, INPUT=t.inp\n*END STEP\n")
    assert "bar.inp changed since" in refusal(femrad, *TO)
    solve(femrad, case)
    for scale in "CK":
        femrad("export", ".", "--to", "t.inp", "--scale", scale)
    assert_loads(points, linear)
    Path("mesh.inc").write_text(text.replace(", 50,", ", 60,"))
    assert "mesh.inc changed since" in refusal(femrad, *TO)
    as_released()
    assert "a file that it includes has changed" in refusal(femrad, *TO)


def test_released_results_are_matched_by_place_unless_that_is_in_doubt(femrad):
    points = solve_bar(femrad, quadratic(brick((0, 0, 0), (100, 10, 10), (2, 1, 1)), "tetra10"), "order = 1")
    as_released()
    femrad("export", *TO)
    assert_loads(points, linear)
    write_deck("pair.inp", {"a": LEFT}, {"b": RIGHT})
    solve(femrad, JOINT.format(mesh="") + ENDS)
    as_released()
    assert "an earlier femrad wrote these results" in refusal(femrad, *TO)
