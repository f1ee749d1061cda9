"""The result object, its files, and its pictures."""

import errno
import json
import os
import subprocess
import sys
from ctypes.util import find_library
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import pyvista
from meshing import SOLID_KINDS, ball, brick, case_of, circle, mesh_of, shuffled, spanned, vertex

import femrad
from femrad.physics import emissive_power
from femrad.results import result as result_module
from femrad.results.pictures import cutaway, shields


def contents(directory):
    return {
        str(path.relative_to(directory)): path.is_file() and path.read_bytes()
        for path in directory.rglob("*")
    }


@pytest.fixture
def two_results(rod):
    case = femrad.load(rod)
    return femrad.solve(case), femrad.solve(case.replace({"surfaces.base.temperature": 500}))


def test_temperature_has_one_value_per_input_node():
    """The flag does not conduct, so its root has a temperature of its own beside the pole's."""
    mesh = mesh_of(
        {"pole": brick((0, 0), (1, 1), (1, 1)), "flag": spanned((1, 1), [(2, 0)], (2,)), "mark": vertex(9, 9)}
    )
    case = case_of(
        mesh,
        mesh={"geometry": "planar"},
        bodies={"pole": {"temperature": 100}},
        shells={"flag": {"temperature": 300}},
    )
    result = femrad.solve(case)
    at = {tuple(point[:2]): T for point, T in zip(mesh.points, result.temperature, strict=True)}
    assert (at[0, 0], at[1, 1], at[3, 1]) == (100, 200, 300)
    assert np.isnan(at[9, 9])
    assert sorted(result.to_pyvista()["temperature"]) == [100] * 4 + [300] * 3


def test_the_files_agree_with_the_summary(rod):
    result = femrad.solve(femrad.load(rod))
    result.save(rod / "out", pictures=False)
    summary = json.loads((rod / "out/summary.json").read_text())
    field, facets = pyvista.read(rod / "out/temperature.vtu"), pyvista.read(rod / "out/radiation.vtu")
    assert summary == result.summary
    assert field["temperature"].min() == pytest.approx(summary["probes"]["tip"])
    assert field.bounds[1] == 10
    assert facets["net_flux"] @ facets["area"] == pytest.approx(summary["bodies"]["rod"]["heat"]["radiation"])
    np.testing.assert_allclose(facets["irradiation"], emissive_power(300))
    np.testing.assert_allclose(facets["irradiation"] - facets["radiosity"], facets["net_flux"])
    np.testing.assert_allclose(facets["ambient_view"], 1)


@pytest.mark.parametrize("kind", SOLID_KINDS)
def test_vtk_finds_every_cell_the_right_way_out(tmp_path, kind):
    mesh = shuffled(mesh_of({"a": brick((0, 0, 0), (1, 2, 3), (2, 2, 2), kind)}), np.random.default_rng(0))
    result = femrad.solve(case_of(mesh, bodies={"a": {"temperature": 5}}))
    result.save(tmp_path, pictures=False)
    for grid in (result.to_pyvista(), pyvista.read(tmp_path / "temperature.vtu")):
        assert grid.compute_cell_sizes()["Volume"] == pytest.approx(6 / grid.n_cells)
    assert pyvista.read(tmp_path / "radiation.vtu").n_cells == 0


def test_saving_replaces_results_and_keeps_other_files(tmp_path, two_results):
    first, second = two_results
    first.save(out := tmp_path / "out", pictures=False)
    (out / "notes.txt").write_text("mine")
    (out / "shields.png").write_text("of the earlier result")
    second.save(out, pictures=False)
    assert sorted(contents(out)) == ["notes.txt", "radiation.vtu", "summary.json", "temperature.vtu"]
    assert json.loads((out / "summary.json").read_text()) == second.summary


def test_a_full_disk_leaves_earlier_results_whole(tmp_path, monkeypatch, two_results):
    def half_write(solution, path):
        path.write_text("<VTK")
        raise OSError(errno.ENOSPC, "No space left on device")

    two_results[0].save(out := tmp_path / "out", pictures=False)
    before = contents(out)
    monkeypatch.setattr(result_module, "write_radiation_grid", half_write)
    for directory in (out, tmp_path / "new"):
        with pytest.raises(femrad.FemradError, match="No space left"):
            two_results[1].save(directory, pictures=False)
    assert contents(out) == before
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("moment", range(12))
def test_an_interrupt_before_or_after_any_rename_leaves_earlier_results_whole(
    tmp_path, monkeypatch, two_results, moment
):
    two_results[0].save(out := tmp_path / "out", pictures=False)
    before, rename, moments = contents(out), Path.replace, iter(range(100))

    def interrupted(source, target):
        if next(moments) == moment:
            raise KeyboardInterrupt
        rename(source, target)
        if next(moments) == moment:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        two_results[1].save(out, pictures=False)
    assert contents(out) == before


def test_the_library_is_silent_and_light(rod):
    script = f"""
import sys, femrad
case = femrad.load({str(rod)!r}).replace({{"mesh.unit": "m", "probes.tip": [10.01, 0, 0]}})
result = femrad.solve(case)
result.save({str(rod / "out")!r}, pictures=False)
assert result.summary["warnings"] and not {{"pyvista", "matplotlib", "typer"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def nested_spheres(**more):
    shells = {"core $1$": {"temperature": 10}, "skin": {"temperature": 400}, r"$\mid": {"temperature": 200}}
    return femrad.solve(
        case_of({name: ball(r, 6) for name, r in zip(shells, (1, 3, 2), strict=True)}, shells=shells, **more)
    )


def has_opengl(result):
    return not any("OpenGL" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("geometry", ["3d", "axisymmetric"])
def test_pictures_show_the_cold_inside(tmp_path, monkeypatch, geometry):
    monkeypatch.delenv("DISPLAY", raising=False)
    if geometry == "3d":
        result = nested_spheres(title=r"Costs $5 \frac or $6")
    else:
        regions = {"core": brick((0, -1), (1, 1), (2, 2)), "skin": circle(3, 20, -90, 90)}
        keys = {"bodies": {"core": {"temperature": 10}}, "shells": {"skin": {"temperature": 400}}}
        result = femrad.solve(case_of(regions, mesh={"geometry": geometry}, **keys))
    result.save(tmp_path)
    assert (tmp_path / "shields.png").stat().st_size > 5000
    if not has_opengl(result) and "CI" not in os.environ:
        pytest.skip("this machine has no OpenGL")
    image = matplotlib.image.imread(tmp_path / "temperature.png")
    red, green, blue = np.moveaxis(image[:, : int(0.7 * image.shape[1]), :3], -1, 0)  # without the colour bar
    assert np.mean((blue > 0.25) & (red < 0.1) & (green < 0.1)) > 0.01
    assert np.mean((red > 0.6) & (green > 0.55) & (blue < 0.3)) > 0.001


def test_the_chart_runs_from_cold_to_warm():
    axes = shields.chart(nested_spheres().summary).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["core $1$", r"$\mid", "skin"]


def test_the_cut_passes_through_a_part_that_is_off_centre():
    regions = {
        "room": brick((0, 0, 0), (10, 10, 10), (2, 2, 2)),
        "chip": brick((11, 1, 1), (12, 2, 2), (1, 1, 1)),
    }
    grid = femrad.solve(case_of(regions, bodies={"*": {"temperature": 5}})).to_pyvista()
    grid.cell_data["is_shell"] = np.zeros(grid.n_cells, np.uint8)
    assert cutaway.choose_cut(grid) == pytest.approx((1, 1.5), abs=1e-3)


@pytest.mark.skipif(sys.platform != "linux" or not find_library("OSMesa"), reason="needs OSMesa")
def test_osmesa_alone_is_enough_as_in_a_slim_container(tmp_path, without_libraries):
    without_libraries("X11", "GL", "EGL")
    nested_spheres().save(tmp_path / "out")
    assert (tmp_path / "out/temperature.png").exists()
