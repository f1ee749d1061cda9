"""The default pictures, and `femrad view` with no display."""

import json
import os
import shutil
import sys
from ctypes.util import find_library
from pathlib import Path
from unittest.mock import Mock

import matplotlib.image
import matplotlib.text
import numpy as np
import pytest
import pyvista
from PIL import Image
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import femrad
from femrad.results import result as result_module
from femrad.results.files.saved import Saved
from femrad.results.pictures.charts import flows, history, shields
from femrad.results.pictures.charts.arrows import Arrow, in_lanes
from femrad.results.pictures.colour_scales import scale_for, temperature_scale
from femrad.results.pictures.scene.clipping import choose_cut, revolved
from femrad.results.pictures.scene.display_grids import Layers
from femrad.results.pictures.scene.scene import Scene
from femrad.results.pictures.view_options import View, along
from femrad.results.tables.shield_stack import stack_of
from tests.conftest import needs_opengl
from tests.helpers.meshes import ball, brick, case_of, circle, mesh_of, quadratic, spanned, walls, write_gmsh

STORED = Path(__file__).parents[1] / "stored"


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


@pytest.mark.skipif(sys.platform != "linux" or not find_library("OSMesa"), reason="needs OSMesa")
def test_osmesa_alone_is_enough_as_in_a_slim_container(tmp_path, without_libraries):
    without_libraries("X11", "GL", "EGL")
    nested_spheres().save(tmp_path / "out")
    assert (tmp_path / "out/temperature.png").exists()


def texts_of(figure):
    return [text.get_text() for text in figure.findobj(matplotlib.text.Text)]


def pack():
    """Four foils between endless plates. Every gap has the same resistance, and passes the same heat."""
    sheets = {name: spanned((0, y), [(1, 0)], (2,)) for y, name in enumerate(("cold", "pack", "hot"))}
    shells = {
        "cold": {"temperature": 4, "front": {"emissivity": 0.1}},
        "pack": {"foils": 4, "emissivity": 0.1},
        "hot": {"temperature": 300, "back": {"emissivity": 0.1}},
    }
    return femrad.solve(
        case_of(sheets, mesh={"geometry": "planar"}, shells=shells, radiation={"mirrors": ["x = 0", "x = 1"]})
    )


def test_the_chart_has_each_foil_and_the_heat_across_each_gap():
    summary, heat = pack().summary, femrad.physics.emissive_power(300) / (5 * 19)
    levels, gaps = stack_of(summary)
    assert [level.name for level in levels] == ["cold", *(f"pack, foil {k}" for k in (4, 3, 2, 1)), "hot"]
    assert sorted((levels.index(a), levels.index(b)) for a, b, _ in gaps) == [(k + 1, k) for k in range(5)]
    assert [gap[2] for gap in gaps] == pytest.approx([heat] * 5, rel=1e-6)
    assert texts_of(shields.chart(summary)).count(f"{heat:.3g} W") == 5
    assert texts_of(flows.diagram(summary)).count(f"{heat:.3g} W") == 2


def test_foils_are_drawn_apart_with_the_first_in_front(tmp_path):
    pack().save(tmp_path, pictures=False)
    layers = Layers(Saved(tmp_path), complete=True, revolved=False)
    sheets = layers.model["sheets"]
    grid, foil = (
        sheets.grid(layers.centre, layers.lengths),
        pyvista.read(tmp_path / "temperature.vtu")["foil"],
    )
    heights = [
        grid.cell_centers().points[(sheets.part == 1) & (foil[sheets.cell] == k), 1].mean() for k in range(4)
    ]
    assert np.all(np.diff(heights) < -1e-3)
    assert (layers.low[0], layers.high[0]) == (-1, 1)


def test_a_hundred_regions_still_give_charts_of_bounded_size():
    rings = {f"ring {k}": circle(1 + k, 6) for k in range(100)}
    shells = {"*": {"emissivity": 0.5}, "ring 0": {"power": 1e5}}
    keys = {"mesh": {"geometry": "planar"}, "radiation": {"ambient": 3, "method": "rays", "rays": 32}}
    summary = femrad.solve(case_of(rings, shells=shells, **keys)).summary
    for figure in (shields.chart(summary), flows.diagram(summary)):
        assert figure.get_figheight() < 30
        assert any("more" in text for text in texts_of(figure))


def test_a_box_of_the_flow_diagram_grows_to_hold_a_long_name():
    name = "PC104 Board for Stacking, Shorter End_10"
    keys = {"mesh": {"geometry": "planar"}, "radiation": {"ambient": 3}}
    case = case_of({name: circle(1, 6)}, shells={name: {"emissivity": 0.5, "power": 1e5}}, **keys)
    figure = flows.diagram(femrad.solve(case).summary)
    texts = {text.get_text(): text for axes in figure.axes for text in axes.texts}
    (temperature,) = (text for words, text in texts.items() if words.endswith(" K"))
    assert texts[name].get_window_extent().x1 < temperature.get_window_extent().x0


def test_arrows_in_one_lane_never_overlap():
    ends = np.random.default_rng(0).permuted(np.tile(np.arange(9), (20, 1)), axis=1)[:, :2]
    arrows = [Arrow(start, end, k) for k, (start, end) in enumerate(ends.tolist())]
    lanes = in_lanes(arrows, 4)
    kept = sorted((arrow for lane in lanes for arrow in lane), key=lambda arrow: arrow.heat)
    assert len(lanes) == 4
    assert kept == arrows[: len(kept)]
    assert all(sum(len(a.gaps) for a in lane) == len(set().union(*(a.gaps for a in lane))) for lane in lanes)


def test_a_wide_range_stays_legible_at_both_ends():
    means = [0.012, 0.1, 4, 50, 270, 290, 300]
    scale = temperature_scale(0.012, 300, means)
    assert np.diff(scale.place_of(means)).min() > 0.06
    assert (scale.ticks()[0], scale.ticks()[-1]) == ((0, "0.012"), (1, "300"))
    assert all(scale.place_of(float(label)) == pytest.approx(place) for place, label in scale.ticks())


@pytest.mark.parametrize("field", ["temperature", "heat_flux", "net_flux", "enclosure", "ambient_view"])
@pytest.mark.parametrize(
    "values", [[], [np.nan], [0, 0], [5, 5], [0, 1e9], [300, 300 + 1e-12], [-3, 1e-20, 2]]
)
def test_any_values_give_a_rising_scale(field, values):
    scale = scale_for(field, np.array(values, float))
    assert np.all(np.diff(scale.knots) > 0)
    assert all(0 <= place <= 1 and label for place, label in scale.ticks())


def test_the_cut_passes_through_a_part_that_is_off_centre():
    regions = {
        "room": brick((0, 0, 0), (10, 10, 10), (2, 2, 2)),
        "chip": brick((11, 1, 1), (12, 2, 2), (1, 1, 1)),
    }
    grid = femrad.solve(case_of(regions, bodies={"*": {"temperature": 5}})).to_pyvista()
    grid["heat"] = grid["temperature"]
    assert choose_cut([grid], (1, 0, 2)) == pytest.approx((1, 1.5), abs=1e-3)


def test_the_cut_finds_a_hot_spot_in_one_part():
    grid = femrad.solve(
        case_of({"a": brick((0, 0, 0), (10, 10, 10), (10, 10, 10))}, bodies={"a": {"temperature": 5}})
    ).to_pyvista()
    grid["heat"] = np.exp(-np.sum((grid.points - (2, 8, 3)) ** 2, axis=1))
    assert choose_cut([grid], (1, 0, 2)) == pytest.approx((1, 8), abs=1e-3)


@pytest.mark.parametrize("near_side", [True, False])
def test_the_cut_leaves_the_bulk_of_a_model_whose_small_parts_are_at_one_side(tmp_path, near_side):
    y = 3 if near_side else 93
    regions = {f"chip {x}": brick((x, y, 100), (x + 4, y + 4, 101 + x), (1, 1, 1)) for x in (0, 10, 20)}
    regions["box"] = brick((0, 0, 0), (100, 100, 99), (2, 2, 2))
    case = case_of(regions, mesh={"unit": "mm"}, bodies={"*": {"temperature": 5}})
    femrad.solve(case).save(tmp_path, pictures=False)
    for view in (free := View(), View(normal=along(1)), View(normal=along(1, flipped=True))):
        scene = Scene(Saved(tmp_path), view, Mock(), 1, steady_colours=False)
        scene.draw()
        assert view.at - scene.reach()[0] > 49
    assert free.at * free.normal[1] == pytest.approx(y + 2, abs=0.01)


def test_a_revolved_rectangle_is_a_can():
    section = pyvista.Plane(center=(1, 0, 0), i_size=2, j_size=3, i_resolution=2, j_resolution=2)
    assert revolved(section, 360).area == pytest.approx(2 * np.pi * 2 * (2 + 3), rel=2e-3)


@pytest.fixture(scope="module")
def warming(tmp_path_factory):
    """A quadratic bar that the ambient warms, and the directory of its results."""
    case = case_of(
        {"bar": quadratic(brick((0, 0), (2, 1), (2, 1)), "triangle6")},
        mesh={"geometry": "axisymmetric"},
        materials={"m": {"conductivity": 500, "density": 100, "specific_heat": 100}},
        bodies={"bar": {"material": "m", "emissivity": 1, "initial_temperature": 100}},
        radiation={"ambient": {"time": [0, 60], "value": [300, 600]}},
        transient={"end": 60, "outputs": 3, "tolerance": 1},
        probes={"_core": [0, 0.5]},
    )
    (result := femrad.solve(case)).save(directory := tmp_path_factory.mktemp("warming"))
    return result, directory


def test_the_files_of_a_transient_open_in_plain_pyvista_and_vtk(warming):
    result, directory = warming
    series = pyvista.get_reader(directory / "temperature.pvd")
    assert series.time_values == [0, 20, 40, 60]
    series.set_active_time_value(60)
    for name in ("temperature", "heat_flux"):
        np.testing.assert_array_equal(series.read()[0][name], result.to_pyvista()[name])
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(directory / "temperature.frames/000001-radiation.vtu"))
    reader.Update()
    irradiation = reader.GetOutput().GetCellData().GetArray("irradiation").GetRange()
    # A stage is solved only as exactly as its step needs. This much is 0.001 K in the wall's temperature.
    assert irradiation == pytest.approx((femrad.physics.emissive_power(400),) * 2, rel=1e-5)


def test_a_transient_has_a_chart_of_its_history(warming):
    result, directory = warming
    axes = history.chart(result.summary, Saved(directory).history()).axes[0]
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), result.history["probes._core"])
    assert axes.get_legend().get_texts()[0].get_text().strip() == "_core (probe)"
    assert (directory / "history.png").exists()


@needs_opengl
def test_an_animation_warms_on_one_scale(warming, tmp_path):
    warming[0].plot(revolve=True, animation=tmp_path / "warm.gif")
    with Image.open(tmp_path / "warm.gif") as film:
        frames = [
            film.seek(k) or np.asarray(film.convert("RGB"), int)[:, : film.width * 2 // 3]
            for k in range(film.n_frames)
        ]
    redness = [np.mean(frame[..., 0] - frame[..., 2]) for frame in frames]
    assert len(frames) == 4
    assert np.all(np.diff(redness) > 0)
    assert [path.name for path in tmp_path.iterdir()] == ["warm.gif"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"field": "radiosty"}, "Did you mean 'radiosity'"),
        ({"hide": ["rod"]}, "no body or shell matches"),
        ({"hide": "B*"}, "nothing to draw"),
        ({"time": "2 h"}, "outside the run"),
        ({"time": "2 kg"}, "not a time"),
        ({"cut": "x"}, "only a 3-D one can be cut"),
        ({"screenshot": "case.toml"}, "ends in .png"),
        ({"animation": "nowhere/a.gif"}, "no directory"),
        ({}, "no display.*screenshot"),
    ],
)
def test_a_view_that_cannot_be_is_refused(warming, monkeypatch, options, words):
    if not options and sys.platform != "linux":
        pytest.skip("there is always a display")
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(femrad.InputError, match=words):
        warming[0].plot(**options)


@needs_opengl
def test_view_says_when_results_are_missing_old_or_damaged(command, rod):
    shot = ("--screenshot", rod / "view.png")
    assert "no results here" in command("view", rod, *shot).stderr
    femrad.solve(femrad.load(rod).replace({"title": "Changed for one run"})).save(
        rod / "results", pictures=False
    )
    os.utime(rod / "case.toml", (2e9, 2e9))  # a copy has new dates, and is not a change
    done = command("view", rod, "--field", "net_flux", "--cut", "-x=5", *shot)
    assert (done.returncode, "Warning" in done.stderr) == (0, False)
    drawn = (rod / "view.png").read_bytes()
    with (rod / "rod.msh").open("a") as mesh:
        mesh.write("\n")
    done = command("view", rod / "results", "--cut", "x=50", *shot)
    assert "older than the case: rod.msh changed" in done.stderr
    assert (done.returncode, "between 0 and 10" in done.stderr) == (2, True)
    assert (rod / "view.png").read_bytes() == drawn
    os.truncate(rod / "results/radiation.vtu", 500)
    assert "radiation.vtu: this is missing, or cut short" in command("view", rod, *shot).stderr
    (rod / "results/summary.json").write_text('{"format": 1}')
    assert "damaged" in command("view", rod, *shot).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only X has DISPLAY")
def test_a_display_that_does_not_answer_is_an_error_and_not_a_wait(command, warming):
    done = command("view", warming[1], DISPLAY="no display")
    assert done.returncode == 1
    assert "--screenshot" in done.stderr


@needs_opengl
def test_results_with_no_flows_or_fluxes_open(command, tmp_path):
    """Those in `stored` are of the first release."""
    shutil.copytree(STORED / "results-1", tmp_path / "results")
    assert "flows" not in json.loads((tmp_path / "results/summary.json").read_text())
    assert (
        command("view", tmp_path, "--field", "radiosity", "--screenshot", tmp_path / "a.png").returncode == 0
    )
    assert "an earlier femrad" in command("view", tmp_path, "--field", "heat_flux").stderr


@needs_opengl
def test_check_draws_the_leak_for_which_it_refuses_a_case(command, tmp_path):
    write_gmsh(
        tmp_path / "box.msh",
        mesh_of({k: v for k, v in walls(np.zeros(3), np.ones(3), 2).items() if k != "east"}),
    )
    (tmp_path / "case.toml").write_text(
        'mesh.file = "box.msh"\nshells."*" = { temperature = 9, front.emissivity = 1 }'
    )
    done = command("check", tmp_path, "--screenshot", tmp_path / "leak.png")
    assert (done.returncode, "radiation.ambient" in done.stderr) == (2, True)
    assert (tmp_path / "leak.png").stat().st_size > 5000


def test_a_failure_to_draw_loses_no_result(tmp_path, monkeypatch):
    def fail(*_):
        raise failure

    monkeypatch.setattr(result_module, "draw_pictures", fail)
    result, failure = nested_spheres(), OSError(28, "No space left on device")
    result.save(tmp_path / "full")
    assert "No space left" in result.summary["warnings"][-1]
    failure = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        result.save(tmp_path / "interrupted")
    for name in ("full", "interrupted"):
        assert sorted(path.name for path in (tmp_path / name).iterdir()) == [
            "radiation.vtu",
            "summary.json",
            "temperature.vtu",
        ]


def test_a_users_file_with_the_name_of_a_picture_is_kept(warming, tmp_path):
    shutil.copytree(warming[1], tmp_path, dirs_exist_ok=True)
    (tmp_path / "flows.png").write_text("mine")
    (result := nested_spheres()).save(tmp_path)
    assert (tmp_path / "flows.png").read_text() == "mine"
    assert "flows.png is not femrad's" in result.summary["warnings"][0]
    assert not (tmp_path / "history.png").exists()
    result.save(tmp_path, pictures=False)
    assert [path.name for path in tmp_path.glob("*.[ph]*")] == ["flows.png"]


@needs_opengl
def test_the_back_of_a_warped_shell_does_not_show_through_its_front(tmp_path):
    case = case_of(
        {"s": ball(3, 3)}, shells={"s": {"temperature": 300, "emissivity": 1}}, radiation={"ambient": 3}
    )
    femrad.solve(case).plot("side", cut="none", screenshot=tmp_path / "side.png")
    image = matplotlib.image.imread(tmp_path / "side.png")
    red, _, blue = np.moveaxis(image[:, : int(0.75 * image.shape[1]), :3], -1, 0)
    assert np.mean(blue > red + 0.15) > 0.2
    assert np.mean(red > blue + 0.15) < 1e-4


def test_a_thin_rod_is_stretched_and_a_tiny_part_is_found(tmp_path):
    regions = {
        "rod": brick((0, 0, 0), (2000, 2, 2), (4, 1, 1)),
        "chip": brick((500, 0, 2), (501, 0.1, 2.1), (1, 1, 1)),
    }
    femrad.solve(case_of(regions, bodies={"*": {"temperature": 5}})).save(tmp_path, pictures=False)
    layers = Layers(Saved(tmp_path), complete=True, revolved=False)
    assert ((layers.high - layers.low) / layers.lengths).min() == pytest.approx(1 / 40)
    assert list(layers.specks) == [1]
    assert layers.centre + layers.lengths * layers.specks[1] == pytest.approx([500.5, 0.05, 2.05])
