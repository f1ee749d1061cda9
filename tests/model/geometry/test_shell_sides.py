"""A surface on a shell is the side that its file names."""

import numpy as np
import pytest

import femrad
from femrad.physics import emissive_power
from tests.helpers.decks import CORNERS, SQUARE, abaqus, case_on, exodus, nastran, summary_on, written

UNDER_A_LID = 0.199825
"""The view factor between the opposite faces of a cube."""
BLACK = {"temperature": 300, "emissivity": 1}
SURFACES = "*SURFACE,NAME=up\n1,{}\n*SURFACE,NAME=down\n1,{}\n*ELEMENT,TYPE=S4,ELSET=lid\n2,5,6,7,8\n"
QUADS = ("CQUAD4,1,1,1,2,3,4", "CQUAD4,2,2,5,6,7,8")
STRIP = [(x, y, 0) for x in range(4) for y in (0, 1)]


@pytest.mark.parametrize(
    ("name", "text", "names"),
    [
        ("a.inp", abaqus(CORNERS, "DS4", [1, 2, 3, 4]) + SURFACES.format("SPOS", "SNEG"), "part lid up down"),
        ("a.inp", abaqus(CORNERS, "S4", [4, 3, 2, 1]) + SURFACES.format("S1", "S2"), "part lid up down"),
        (
            "a.bdf",
            nastran(CORNERS, *QUADS, "CHBDYG,3,,AREA4,,,8\n,4,3,2,1", "CHBDYG,4,,AREA4,,,7\n,2,3,4,1"),
            "1 2 chbdy_7 chbdy_8",
        ),
        ("a.bdf", nastran(CORNERS, *QUADS, "CHBDYG,3,,AREA4,,,8,7\n,4,3,2,1"), "1 2 chbdy_7 chbdy_8"),
        ("a.bdf", nastran(CORNERS, *QUADS, "CHBDYE,3,1,1,,,7,8"), "1 2 chbdy_7 chbdy_8"),
        ("a.bdf", nastran(CORNERS, *QUADS, "CHBDYE,3,1,1,,,7", "CHBDYE,4,1,6,,,8"), "1 2 chbdy_7 chbdy_8"),
    ],
    ids=range(6),
)
def test_each_side_radiates_its_own_way(tmp_path, name, text, names):
    plate, lid, up, down = names.split()
    case = case_on(
        written(tmp_path / name, text),
        shells={plate: {"temperature": 300}, lid: BLACK},
        surfaces={up: {"emissivity": 1}, down: {"emissivity": 0.5}},
        radiation={"ambient": 0, "method": "integration"},
    )
    summary = femrad.solve(case).summary
    lost = [-summary["surfaces"][side]["heat"]["radiation"] / emissive_power(300.0) for side in (up, down)]
    assert lost == pytest.approx([1 - UNDER_A_LID, 0.5], rel=1e-3)
    assert summary["warnings"] == []


def test_a_pair_of_opposite_faces_in_one_region_is_both_sides(tmp_path):
    text = nastran(SQUARE, QUADS[0], "CHBDYG,3,,AREA4,,,7\n,4,3,2,1", "CHBDYG,4,,AREA4,,,7\n,1,2,3,4")
    file, keys = written(tmp_path / "a.bdf", text), {"radiation": {"ambient": 0}}
    summary = summary_on(file, shells={"1": {}}, surfaces={"chbdy_7": BLACK}, **keys)
    assert summary["shells"]["1"]["heat"]["radiation"] == pytest.approx(-2 * emissive_power(300.0))
    assert summary["warnings"] == summary_on(file, shells={"chbdy_7": BLACK}, **keys)["warnings"] == []


def test_a_side_is_kept_where_the_shell_turns_its_cells(tmp_path):
    """The middle cell is wound against the others, so its side 2 is their side 1."""
    cells = [[1, 3, 4, 2], [3, 4, 6, 5], [5, 7, 8, 6]]
    file = exodus(tmp_path / "a.exo", STRIP, "SHELL4", cells, [(1, 1), (2, 2), (3, 1)])
    for towards, side in (([0, 0, 1], "front"), ([0, 0, -1], "back")):
        shells = {"1": {"temperature": 300, "towards": towards, side: {"emissivity": 0.9}}}
        summary = summary_on(file, shells=shells, surfaces={"11": {}}, radiation={"ambient": 0})
        assert summary["surfaces"]["11"]["heat"]["radiation"] == pytest.approx(-2.7 * emissive_power(300.0))


@pytest.mark.parametrize("conducting", [{}, {"material": "g10", "thickness": 1e-3}])
def test_sides_take_loads_and_give_fields(tmp_path, conducting):
    deck = abaqus([(1, 0), (1, 2)], "DSAX1") + "*SURFACE,NAME=inner\n1,SPOS\n*SURFACE,NAME=outer\n1,SNEG\n"
    surfaces = {"inner": {"heat_flux": 100}, "outer": {"convection": {"coefficient": 5, "temperature": 200}}}
    case = case_on(written(tmp_path / "a.inp", deck), shells={"part": conducting}, surfaces=surfaces)
    result = femrad.solve(case)
    assert result.summary["surfaces"]["outer"]["heat"]["convection"] == pytest.approx(-400 * np.pi)
    for at in ("cells", "nodes"):
        np.testing.assert_allclose(result.field("surfaces.outer.temperature", at=at).values, 220)
    table = femrad.view_factors(case).summary
    assert (table["surfaces"], table["warnings"]) == (["inner", "outer"], [])
    assert table["ambient"] == pytest.approx([np.sqrt(2) - 1, 1], rel=1e-2)


def test_a_side_listed_as_a_shell_or_without_its_shell_is_named(tmp_path):
    file = written(tmp_path / "a.inp", abaqus(CORNERS, "S4", [1, 2, 3, 4]) + SURFACES.format("SPOS", "SNEG"))
    warnings = summary_on(file, shells={"up": BLACK, "lid": BLACK}, radiation={"ambient": 0})["warnings"]
    assert "shells.up is one side" in warnings[0]
    with pytest.raises(femrad.InputError, match="List that sheet under shells"):
        summary_on(file, shells={"lid": BLACK}, surfaces={"up": {"emissivity": 1}})
