"""The warning about coarse cells, against the true errors of fins and of a wall that is warmed."""

import re

import numpy as np
import pytest
import pyvista

import femrad
from tests.conftest import needs_opengl
from tests.helpers.meshes import brick, case_of, quadratic, spanned, split

STEEL = {"steel": {"conductivity": 20, "density": 8000, "specific_heat": 500}}
AIR = {"convection": {"coefficient": 100, "temperature": 300}}
LONG_FIN = 100 * np.sqrt(100 * 20 * 0.016 * 0.004**2) + 100 * 100 * 0.004**2
"""The watts into a rod 4 mm square, whose root is 100 K above the air, and meets it too."""


def rod(cells, kind=None, surfaces=None, **keys):
    piece = brick((0, 0, 0), (200, 4, 4), (cells, 1, 1))
    return case_of(
        {"fin": quadratic(piece, kind) if kind == "tetra10" else split(piece, kind)},
        **{
            "mesh": {"unit": "mm"},
            "materials": STEEL,
            "bodies": {"fin": {"material": "steel"}},
            "selections": {"root": {"x": 0}, "skin": {"of": "fin"}},
            "surfaces": {"root": {"temperature": 400}, **({"skin": AIR} if surfaces is None else surfaces)},
            **keys,
        },
    )


def sheet(cells):
    pieces = {
        "fin": spanned((0, 0, 0), [(0.2, 0, 0), (0, 0, 0.1)], (cells, 1)),
        "root": spanned((0, 0, 0), [(0, 0, 0.1)], (1,)),
    }
    return case_of(
        pieces,
        materials=STEEL,
        shells={"fin": {"material": "steel", "thickness": 1e-3, "emissivity": 0.8}},
        surfaces={"root": {"temperature": 1000}},
        radiation={"ambient": 0},
    )


def outcome(case):
    summary = femrad.solve(case).summary
    return summary["surfaces"]["root"]["heat"]["held"], [
        w for w in summary["warnings"] if "too coarse for" in w
    ]


@pytest.mark.parametrize(
    ("kind", "coarse", "fine"), [(None, 1, 30), (None, 14, 30), ("tetra", 14, 30), ("tetra10", 2, 5)]
)
def test_a_fin_is_named_above_ten_percent_and_not_below_three(kind, coarse, fine):
    heat, warnings = outcome(rod(coarse, kind))
    assert heat > 1.1 * LONG_FIN
    assert "bodies.fin" in warnings[0]
    heat, warnings = outcome(rod(fine, kind))
    assert (heat, warnings) == (pytest.approx(LONG_FIN, rel=0.03), [])


def test_both_remedies_mend_a_radiating_fin():
    exact = outcome(sheet(400))[0]
    heat, [warning] = outcome(sheet(5))
    assert heat > 2 * exact
    size, halvings = re.search(r"at most (\S+) m .* mesh.refine = (\d+)", warning).groups()
    for cells in (round(0.2 / float(size)), 5 * 2 ** int(halvings)):
        assert outcome(sheet(cells)) == (pytest.approx(exact, rel=0.03), [])


def test_a_transient_is_judged_by_how_deep_the_heat_gets():
    exact = 20 * 0.004**2 * 100 / np.sqrt(np.pi * 5e-6 * 50)
    keys = {"initial": {"temperature": 300}, "transient": {"end": 50, "outputs": 1}}
    heat, [warning] = outcome(rod(8, surfaces={}, **keys))
    assert heat < 0.9 * exact
    assert "the depth that heat reaches" in warning
    assert outcome(rod(24, surfaces={}, **keys)) == (pytest.approx(exact, rel=0.03), [])


def test_paint_on_a_resolved_fin_is_not_named():
    """The paint alone would need far shorter cells, but the metal carries the heat."""
    pieces = {"fin": brick((0, 0), (0.2, 0.001), (30, 1)), "paint": brick((0, 0.001), (0.2, 0.0011), (30, 1))}
    case = case_of(
        pieces,
        mesh={"geometry": "planar"},
        materials={**STEEL, "paint": {"conductivity": 0.2}},
        bodies={"fin": {"material": "steel"}, "paint": {"material": "paint"}},
        selections={"root": {"x": 0}, "top": {"y": 0.0011}},
        surfaces={"root": {"temperature": 400}, "top": AIR},
    )
    assert outcome(case) == (pytest.approx(100 * np.sqrt(100 * 20 * 0.001), rel=0.04), [])


def test_a_film_that_only_follows_its_irradiation_is_not_named():
    pieces = {
        "heater": spanned((0, 0), [(0.1, 0)], (2,)),
        "film": spanned((0, 0.1), [(1, 0)], (8,)),
    }
    shells = {
        "heater": {"temperature": 1500, "emissivity": 1},
        "film": {"material": "steel", "thickness": 1e-5, "emissivity": 0.8},
    }
    case = case_of(
        pieces, mesh={"geometry": "planar"}, materials=STEEL, shells=shells, radiation={"ambient": 0}
    )
    summary = femrad.solve(case).summary
    film = summary["shells"]["film"]["temperature"]
    assert (film["max"] > 2 * film["min"], summary["warnings"]) == (True, [])


def test_the_files_show_where(tmp_path):
    result = femrad.solve(rod(14))
    result.save(tmp_path, pictures=False)
    grid = pyvista.read(tmp_path / "temperature.vtu")
    assert grid["coarseness"][0] > 2
    assert grid["coarseness"][-1] < 0.1
    with pytest.raises(femrad.InputError, match="--errors"):
        result.plot("mesh_error", screenshot=tmp_path / "view.png")
    result._mesh_error = np.linspace(0, 1, grid.n_points)
    result.save(tmp_path, pictures=False)
    for each in (pyvista.read(tmp_path / "temperature.vtu"), result.to_pyvista()):
        np.testing.assert_allclose(each.point_data["mesh_error"], result._mesh_error, rtol=1e-6)


@needs_opengl
def test_the_viewer_draws_the_coarseness_of_a_transient_whose_frames_lack_it(tmp_path):
    result = femrad.solve(rod(8, initial={"temperature": 300}, transient={"end": 50, "outputs": 2}))
    result.plot("coarseness", animation=tmp_path / "view.gif")
    assert (tmp_path / "view.gif").stat().st_size > 1000
