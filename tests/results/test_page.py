"""What `femrad view --html` writes, and what a notebook is given. test_page_in_browser.py opens it."""

import base64
import shutil
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

import femrad
from femrad.results import pictures
from femrad.results.files.saved import Saved
from femrad.results.pictures.page import document
from femrad.results.pictures.scene.cutaway import Cutaway
from femrad.results.pictures.view_options import FIELDS, chosen_view, fields_in
from tests.helpers.meshes import brick, case_of, mapped, quadratic, spanned
from tests.helpers.scraps import write_scraps
from tests.results.test_report import Page

STORED = Path(__file__).parents[1] / "stored"


def cutaway_of(directory, field="temperature", cut=None, hide=(), time=None, revolve=False, complete=True):
    saved = Saved(directory)
    cutaway = Cutaway(saved, chosen_view(saved, field, cut, hide, time, revolve, complete), False)
    cutaway.check_plane()
    return cutaway


def unpacked(text):
    steps = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(4, -1).T.copy()
    steps = steps.view("<u4").ravel()
    return np.cumsum((steps >> 1) ^ -(steps & 1), dtype=np.uint32).view(np.int32)


def readable(model, values="pointValue"):
    """The position of each point that the page can read, and the values of the points or of the cells."""
    positions, found = [], []
    for arrays in (shape["arrays"] for shape in model["shapes"] if values in shape["arrays"]):
        drawn = unpacked(arrays["points"]) * model["pointStep"] - unpacked(arrays["lift"]) * model["liftStep"]
        positions.append(model["centre"] + model["lengths"] * drawn.reshape(3, -1).T)
        found.append(unpacked(arrays[values]).view(np.float32).astype(float) + model["datum"])
    return np.vstack(positions), np.concatenate(found)


def between_two_temperatures(regions, cold=4, hot=300, **keys):
    """The temperature rises linearly from y = 0 to y = 1."""
    keys.setdefault("bodies", {} if "shells" in keys else {"*": {"material": "m"}})
    return femrad.solve(
        case_of(
            regions,
            materials={"m": {"conductivity": 1}},
            selections={"cold": {"y": 0}, "hot": {"y": 1}},
            surfaces={"cold": {"temperature": cold}, "hot": {"temperature": hot}},
            **keys,
        )
    )


@pytest.fixture(scope="module")
def cube():
    return between_two_temperatures({"cube": brick((0, 0, 0), (1, 1, 1), (1, 1, 1))})


SECTOR = mapped(
    brick((1, 0, 0), (2, 1, np.pi / 3), (1, 2, 2)), lambda r, y, a: (r * np.cos(a), y, r * np.sin(a))
)
WEDGE = ["z = 0", {"point": [0, 0, 0], "normal": [3**0.5, 0, -1]}]
KINDS = {
    "planar": ({"a": brick((0, 0), (2, 1), (2, 2))}, {"mesh": {"geometry": "planar"}}, {}, (2, 1, 0)),
    "revolved": (
        {"a": quadratic(brick((0, 0), (2, 1), (2, 2)), "triangle6")},
        {"mesh": {"geometry": "axisymmetric"}},
        {"revolve": True},
        (4, 1, 2 + 3**0.5),
    ),
    "quadratic": (
        {"a": quadratic(brick((0, 0, 0), (1, 1, 1), (1, 2, 1)), "tetra10")},
        {},
        {"cut": "-x=0.3"},
        (0.7, 1, 1),
    ),
    "thin": ({"a": brick((0, 0, 0), (1e-3, 1, 1e-4), (1, 4, 1))}, {}, {"cut": "none"}, (1e-3, 1, 1e-4)),
    "wedge": ({"a": SECTOR}, {"radiation": {"symmetry": WEDGE}}, {"cut": "none"}, (4, 1, 4)),
    "as meshed": (
        {"a": SECTOR},
        {"radiation": {"symmetry": WEDGE}},
        {"cut": "none", "complete": False},
        (1.5, 1, 3**0.5),
    ),
    "gas": (
        {"a": brick((0, 0, 0), (1, 1, 1), (1, 2, 1)), "air": brick((1, 0, 0), (3, 1, 1), (1, 2, 1))},
        {"bodies": {"a": {"material": "m"}, "air": {"material": "m", "transparent": True}}},
        {"cut": "z=0.5"},
        (3, 1, 0.5),
    ),
    "hidden": (
        {"a": brick((0, 0, 0), (1, 1, 1), (1, 2, 1)), "b": brick((1, 0, 0), (3, 1, 1), (1, 2, 1))},
        {},
        {"cut": "none", "hide": ["a"]},
        (2, 1, 1),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_point_of_the_page_has_its_true_temperature(tmp_path, kind):
    regions, keys, options, extent = KINDS[kind]
    between_two_temperatures(regions, **keys).save(tmp_path, pictures=False)
    positions, values = readable(document.model_of(cutaway_of(tmp_path, **options)))
    assert values == pytest.approx(4 + 296 * positions[:, 1], abs=0.01)
    assert np.ptp(positions, axis=0) == pytest.approx(extent, rel=1e-3)


def test_a_narrow_range_keeps_its_digits(tmp_path):
    regions = {"a": brick((0, 0, 0), (1, 1, 1), (1, 7, 1))}
    between_two_temperatures(regions, 3000, 3000.05).save(tmp_path, pictures=False)
    positions, values = readable(document.model_of(cutaway_of(tmp_path, cut="none")))
    assert values == pytest.approx(3000 + 0.05 * positions[:, 1], abs=1e-6, rel=0)


@pytest.mark.parametrize("field", ["temperature", "net_flux"])
def test_foils_that_are_drawn_apart_are_read_at_their_own_place(tmp_path, field):
    tubes = {"hot": spanned((1, 0), [(0, 1)], (2,)), "pack": spanned((2, 0), [(0, 1)], (2,))}
    shells = {"hot": {"temperature": 300, "emissivity": 1}, "pack": {"foils": 4, "emissivity": 0.1}}
    keys = {"mesh": {"geometry": "axisymmetric"}, "radiation": {"ambient": 3}}
    femrad.solve(case_of(tubes, shells=shells, **keys)).save(tmp_path, pictures=False)
    model = document.model_of(cutaway_of(tmp_path, field, hide=["hot"], revolve=True))
    positions, values = readable(model, "cellValue" if FIELDS[field].on_facets else "pointValue")
    assert np.hypot(positions[:, 0], positions[:, 2]) == pytest.approx(2, abs=2e-4)
    assert len(np.unique(values)) > 1


@pytest.mark.parametrize("results", ["results-1", "format-1/steady", "format-1/transient"])
def test_every_field_of_released_results_makes_a_page(results):
    saved = Saved(STORED / results)
    for field in fields_in(saved):
        cutaway = cutaway_of(
            saved.directory, field, time=0 if saved.times and field != "coarseness" else None
        )
        model = document.model_of(cutaway)
        at_points = any("pointValue" in shape["arrays"] for shape in model["shapes"])
        _, values = readable(model, "pointValue" if at_points else "cellValue")
        shown = [shape.surface["value"] for shape in cutaway.shapes() if shape.is_painted]
        for extreme in (np.fmin, np.fmax):
            expected = extreme.reduce(np.concatenate(shown))
            assert extreme.reduce(values) == pytest.approx(expected, rel=1e-6, nan_ok=True), field


def test_fifty_thousand_facets_stay_under_ten_megabytes(tmp_path):
    """Irradiation costs most: each facet is drawn over its shell, and has a value at each corner."""
    write_scraps(tmp_path, 50_000)
    page = document.page_of(cutaway_of(tmp_path, "irradiation", cut="x=1"), "")
    assert 5e6 < len(page.encode()) < 10e6


def test_a_view_that_no_browser_could_hold_is_refused(monkeypatch):
    monkeypatch.setattr(document, "MOST_CELLS", 3)
    with pytest.raises(femrad.InputError, match=r"triangles and lines.*--hide"):
        document.model_of(cutaway_of(STORED / "results-1"))


def test_the_command_needs_no_opengl_and_says_when_results_are_outdated(tmp_path, command, without_libraries):
    shutil.copytree(STORED / "format-1", case := tmp_path / "case")
    with (case / "case.toml").open("a") as file:
        file.write("# changed\n")
    (path := tmp_path / "page.html").write_text('<meta name="generator" content="Viewer of femrad 0.1">')
    without_libraries("X11", "GL", "EGL", "OSMesa")
    done = command("view", case, "--out", case / "transient", "--time", "5 min", "--html", path)
    assert done.returncode == 0
    assert "Warning: These results are older than the case" in done.stderr
    assert f"Wrote {path}" in done.stderr
    texts = Page(path.read_text("utf-8")).texts
    assert any(text.startswith("These results are older than the case") for text in texts)
    assert any(text.startswith("At 300 s") for text in texts)
    assert sorted(tmp_path.iterdir()) == [case, path]


@pytest.mark.parametrize("content", ["<p>Mine</p>", '<meta name="generator" content="Made by femrad 1.0">'])
def test_a_page_replaces_neither_a_users_file_nor_a_report(tmp_path, cube, content):
    (path := tmp_path / "report.html").write_text(content)
    with pytest.raises(femrad.InputError, match="would be lost"):
        cube.plot(html=path, screenshot=tmp_path / "view.png")
    assert [file.read_text() for file in tmp_path.iterdir()] == [content]


@pytest.mark.parametrize(
    ("html", "words"),
    [("view.png", "ends in .html"), ("nowhere/view.html", "no directory"), (True, "not a path")],
)
def test_a_bad_name_is_refused(tmp_path, monkeypatch, cube, html, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(femrad.InputError, match=words):
        cube.plot(html=html)


def test_a_failure_leaves_the_earlier_page(tmp_path, cube):
    (path := tmp_path / "view.html").write_text(
        earlier := '<meta name="generator" content="Viewer of femrad">'
    )
    with pytest.raises(femrad.InputError, match="the plane misses the model"):
        cube.plot(html=path, cut="x=7")
    assert [file.read_text() for file in tmp_path.iterdir()] == [earlier]


@pytest.mark.parametrize("release", [None, "5.24.0"])
def test_a_missing_or_old_extra_is_named(tmp_path, monkeypatch, cube, release):
    if release:
        monkeypatch.setattr("femrad.results.pictures.page.checks.version", lambda _: release)
    else:
        monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(femrad.InputError, match=r'pip install "femrad\[html\]"'):
        cube.plot(html=tmp_path / "view.html")


@pytest.fixture
def notebook(monkeypatch):
    """Stand in for an IPython kernel with no display."""
    shell, display = SimpleNamespace(kernel=object()), Mock()
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    monkeypatch.delenv("DISPLAY", raising=False)
    return SimpleNamespace(shell=shell, display=display)


def test_a_notebook_gets_the_page_in_a_frame(cube, notebook, capfd):
    assert cube.plot() is None
    ((bundle,),) = (call.args for call in notebook.display.call_args_list)
    ((tag, frame),) = Page(bundle["text/html"]).tags
    assert (tag, frame["sandbox"]) == ("iframe", "allow-scripts")
    assert {"cube", "Temperature (K)"} <= set(Page(frame["srcdoc"]).texts)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("why", ["no extra", "asked for", "terminal", "spyder"])
def test_the_window_still_opens_from_ipython(cube, notebook, monkeypatch, why):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(pictures, "drawing", child := Mock(side_effect=InterruptedError))
    if why == "no extra":
        monkeypatch.setitem(sys.modules, "plotly", None)
    elif why == "terminal":
        del notebook.shell.kernel
    elif why == "spyder":
        monkeypatch.setitem(sys.modules, "spyder_kernels", SimpleNamespace())
    with pytest.raises(InterruptedError):
        cube.plot(html=False if why == "asked for" else None)
    assert child.call_args.args[0] == "scene.window"
    notebook.display.assert_not_called()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_a_notebook_with_neither_display_nor_extra_is_told_what_to_install(cube, notebook, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(femrad.InputError, match=r"notebook needs plotly.*femrad\[html\]"):
        cube.plot()


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("hexahedron", {"cut": "x=0.7"}),
        ("tetra10", {"cut": "x=0.7"}),
        ("hexahedron20", {"cut": "none"}),
        ("shell", {"cut": "x=0.7"}),
        ("quad", {"revolve": True}),
    ],
)
def test_each_side_of_a_contact_keeps_its_own_temperature(kind, options, tmp_path):
    """VTK's filters merge points that coincide. Each part is as resistant as the contact between them."""

    def half(low):
        if kind in ("shell", "quad"):
            return spanned((0.5, low, 0), [(0.5, 0, 0), (0, 0.5, 0.5 * (kind == "shell"))], (2, 1))
        piece = brick((0.5, low, 0), (1, low + 0.5, 1), (2, 1, 2))
        return piece if kind == "hexahedron" else quadratic(piece, kind)

    halves, keys = {"low": half(0), "high": half(0.5)}, {}
    if kind == "shell":
        halves["high"] = mapped(halves["high"], lambda x, y, z: (x, y, z + 0.5))
        keys = {"shells": {"*": {"material": "m", "thickness": 0.01}}}
    if kind == "quad":
        keys = {"mesh": {"geometry": "axisymmetric"}}
    contact = {"between": ["low", "high"], "conductance": 2**0.5 if kind == "shell" else 2}
    result = between_two_temperatures(halves, 100, 400, contacts={"joint": contact}, **keys)
    result.save(tmp_path, pictures=False)
    cutaway = cutaway_of(tmp_path, **options)
    painted = [shape.surface for shape in cutaway.shapes() if shape.is_painted]
    assert painted
    for surface in painted:
        for number, (_, name) in enumerate(cutaway.saved.parts):
            own = surface.extract_cells(surface.cell_data["part"] == number)
            y = cutaway.layers.centre[1] + cutaway.layers.lengths[1] * own.points[:, 1]
            assert own["value"] == pytest.approx(100 + 200 * y + 100 * (name == "high"))


def test_the_runs_warnings_stand_on_the_page_as_text(cube, tmp_path):
    cube.save(tmp_path, pictures=False)
    cutaway = cutaway_of(tmp_path)
    assert "<details" not in document.page_of(cutaway, "")
    cutaway.saved.summary["warnings"] = ["The cells of <b> are too coarse."]
    assert {"The run gave a warning.", "The cells of <b> are too coarse."} <= {
        *Page(document.page_of(cutaway, "")).texts
    }
