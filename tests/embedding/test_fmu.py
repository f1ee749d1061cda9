"""A case as an FMI unit: in FMPy, in a host in C, and as the object that pythonfmu3's library calls."""

import json
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fmpy
import fmpy.validation
import numpy as np
import pytest
import pythonfmu3
from fmpy.fmi1 import FMICallException
from pythonfmu3 import Fmi3Status

import femrad
from femrad.case.definition import load_changed
from femrad.cli import examples
from femrad.embedding.fmu import build, contents
from femrad.embedding.fmu.slave import Slave
from tests.helpers.meshes import brick, mesh_of, spanned, write_gmsh
from tests.project.test_docs import blocks

needs_library = pytest.mark.skipif(platform.machine() != "x86_64", reason="pythonfmu3 has no library here")

CAPACITY = 2700 * 900 * 0.1**3
POWER, MEAN = "bodies.cube.power", "bodies.cube.temperature.mean"
GLOWING = {"bodies.cube.emissivity": 0.8, "radiation.ambient": 300, "radiation.rays": 64}
CUBE = """
title = "An <oven> & its load"
[mesh]
file = "cube.msh"
[materials.metal]
conductivity = { file = "k.csv" }
density = 2700
specific_heat = 900
[bodies."c*"]
material = "metal"
[initial]
temperature = 300
[probes]
"top face" = [0.05, 0.05, 0.1]
"""


def write_cube(directory):
    directory.mkdir()
    base = spanned((0, 0, 0), [(0.1, 0, 0), (0, 0.1, 0)], (2, 2))
    write_gmsh(
        directory / "cube.msh", mesh_of({"cube": brick((0, 0, 0), (0.1,) * 3, (2,) * 3), "base": base})
    )
    (directory / "k.csv").write_text("T [K],k [W/(m K)]\n1,200\n2000,220\n")
    (directory / "case.toml").write_text(CUBE)
    return directory


@pytest.fixture
def cube(tmp_path):
    return write_cube(tmp_path / "cube")


def written(case, inputs, outputs, changes=None):
    path = case.parent / "oven.fmu"
    build.write_unit(build.prepared(load_changed(case, changes or {}), inputs, outputs, path.stem), path)
    return path


def started(case, inputs, outputs, changes=None, first=()):
    """The unit without its library, which serves on any computer. Its inputs are numbered from 1."""
    resources = case.parent / f"resources{len(list(case.parent.iterdir()))}"
    contents.write_contents(
        build.prepared(load_changed(case, changes or {}), inputs, outputs, "x"), resources
    )
    unit = Slave(instance_name="x", resources=str(resources))
    unit.set_float64(list(range(1, len(first) + 1)), first)
    unit.exit_initialization_mode()
    return unit


def logged(unit):
    return "\n".join(entry.msg for entry in unit.log_queue)


@pytest.fixture(scope="module")
def oven(tmp_path_factory):
    """The insulated cube, whose own files are gone."""
    case = write_cube(tmp_path_factory.mktemp("oven") / "cube")
    path = written(case, [POWER], [MEAN])
    shutil.rmtree(case)
    return fmpy.extract(path, case.parent / "unzipped")


@pytest.fixture
def instantiate(oven):
    def one(log=None):
        unit = fmpy.instantiate_fmu(
            oven,
            fmpy.read_model_description(oven),
            logger=None if log is None else lambda _, status, category, text: log.append(text.decode()),
        )
        unit.enterInitializationMode()
        unit.exitInitializationMode()
        return unit

    return one


def heated(unit, power, time, span):
    unit.setFloat64([1], [power])
    unit.doStep(time, span)
    return unit.getFloat64([2])[0]


def test_the_description_is_valid_and_has_units_limits_and_users_names(cube):
    inputs = [POWER, "initial.temperature", "surfaces.base.convection.coefficient"]
    changes = {"surfaces.base.convection": {"coefficient": "2 mW/(cm^2 K)", "temperature": 300}}
    path = written(cube, inputs, ["probes.top face", "surfaces.BASE.heat.convection"], changes)
    assert fmpy.validation.validate_fmu(str(path)) == []
    described = fmpy.read_model_description(path)
    assert described.modelName == "An <oven> & its load"
    assert described.coSimulation.canGetAndSetFMUstate
    assert described.coSimulation.canHandleVariableCommunicationStepSize
    variables = [(each.name, each.causality, each.unit) for each in described.modelVariables]
    assert variables == [
        ("time", "independent", "s"),
        (POWER, "input", "W"),
        ("initial.temperature", "parameter", "K"),
        ("surfaces.base.convection.coefficient", "input", "W/(m2.K)"),
        ("probes.top face", "output", "K"),
        ("surfaces.BASE.heat.convection", "output", "W"),
    ]
    film = described.modelVariables[3]
    assert (float(film.start), float(film.min)) == (pytest.approx(20), 0)
    base = next(unit.baseUnit for unit in described.unitDefinitions if unit.name == film.unit)
    assert (base.kg, base.m, base.s, base.K) == (1, 0, -3, -1)


@needs_library
def test_a_step_that_is_rolled_back_leaves_no_trace(instantiate):
    unit = instantiate()
    assert unit.getFloat64([2]) == pytest.approx([300])
    heated(unit, 100, 0, 10)
    state = unit.getFMUState()
    first = heated(unit, 243, 10, 100)
    assert first == pytest.approx(300 + (100 * 10 + 243 * 100) / CAPACITY, rel=1e-9)
    heated(unit, 1e4, 110, 5)
    unit.setFMUState(state)
    assert unit.getFloat64([0, 1, 2]) == pytest.approx([10, 100, 300 + 1000 / CAPACITY])
    assert heated(unit, 243, 10, 100) == first
    unit.freeFMUState(state)
    unit.reset()
    assert unit.getFloat64([0, 1, 2]) == pytest.approx([0, 0, 300])
    unit.freeInstance()


@needs_library
def test_two_instances_run_at_once(instantiate):
    def run(unit, power):
        return [heated(unit, power, 10.0 * step, 10) for step in range(5)][-1]

    units, powers = [instantiate(), instantiate()], [243, -48.6]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, units, powers)) == pytest.approx([305, 299], rel=1e-9)
    units[0].freeInstance()
    assert heated(units[1], 0, 50, 1) == pytest.approx(299)


@needs_library
def test_a_proportional_controller_gives_its_closed_form(instantiate):
    unit, gain, span, mean = instantiate(), 50, 10.0, 300
    for step in range(12):
        mean = heated(unit, gain * (350 - mean), step * span, span)
    assert mean == pytest.approx(350 - 50 * (1 - gain * span / CAPACITY) ** 12, rel=1e-9)


@needs_library
@pytest.mark.parametrize(
    ("power", "time", "cause"),
    [(-1e6, 10, "absolute zero"), (np.nan, 10, "not a finite number"), (5, 25, "the unit is at 10 s")],
)
def test_a_failed_step_returns_an_error_and_changes_nothing(power, time, cause, instantiate):
    log = []
    unit = instantiate(log)
    before = heated(unit, 243, 0, 10)
    with pytest.raises(FMICallException) as raised:
        heated(unit, power, time, 100)
    assert raised.value.status == Fmi3Status.error
    assert cause in log[-1]
    assert unit.getFloat64([0, 2]) == [10, before]
    assert heated(unit, 243, 10, 90) == pytest.approx(310, rel=1e-9)
    unit.terminate()
    unit.freeInstance()


@needs_library
def test_the_python_host_of_the_manual_holds_its_target(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    for line in blocks("docs/fmu.md", "sh")[0].splitlines():
        assert command(*line.split()[1:]).returncode == 0
    names = {}
    exec(blocks("docs/fmu.md", "python")[0], names)
    assert names["temperature"] == pytest.approx(20, abs=0.1)


@needs_library
@pytest.mark.skipif(sys.platform != "linux", reason="the manual's commands are for Linux")
def test_the_c_host_of_the_manual_steps_a_radiating_model_and_exits(cube, monkeypatch):
    """Python ends after Embree there, so freeing a scene at the exit would crash."""
    library = Path(sysconfig.get_config_var("LIBDIR"), sysconfig.get_config_var("INSTSONAME"))
    if "CI" not in os.environ and not (library.exists() and shutil.which("cc")):
        pytest.skip("needs libpython and a C compiler")
    monkeypatch.chdir(cube.parent)
    changes = GLOWING | {"radiation.ambient": 100, "radiation.method": "rays"}
    with zipfile.ZipFile(written(cube, [POWER], [MEAN], changes)) as unit:
        unit.extractall("oven")
    Path("host.c").write_text(blocks("docs/fmu.md", "c")[0])
    headers = Path(pythonfmu3.__file__).parent / "pythonfmu-export/src/fmi"
    subprocess.run(["cc", "host.c", f"-I{headers}", "-o", "host", "-ldl"], check=True)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    script = blocks("docs/fmu.md", "bash")[0].partition("\n")[2]
    done = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    twin = femrad.Simulation(femrad.load(cube).replace(changes | {POWER: 5}))
    assert float(done.stdout) == pytest.approx(
        twin.step(600).summary["bodies"]["cube"]["temperature"]["mean"]
    )


def test_the_unit_computes_no_view_factors(cube, monkeypatch):
    changes = GLOWING | {"mesh.refine": 1}
    resources = Path(fmpy.extract(written(cube, [POWER], [MEAN], changes), cube.parent / "oven"), "resources")
    twin = femrad.Simulation(femrad.load(cube).replace(changes | {POWER: 500}))
    expected = twin.step(100).summary["bodies"]["cube"]["temperature"]["mean"]
    shutil.rmtree(cube)
    monkeypatch.setattr("femrad.model.radiation.geometry.find_view_factors", None)
    unit = Slave(instance_name="x", resources=str(resources))
    unit.set_float64([1], [500.0])
    assert unit.do_step(0, 100).status == Fmi3Status.ok
    assert unit.get_float64([2]) == pytest.approx([expected], rel=1e-12)
    assert logged(unit) == ""


def test_a_steady_case_starts_from_the_steady_state_of_its_first_inputs(cube):
    changes = {"initial": None, "surfaces.base.convection": {"coefficient": 1000, "temperature": 280}}
    unit = started(cube, [POWER], ["surfaces.base.temperature.mean"], changes, first=[200.0])
    assert unit.get_float64([2]) == pytest.approx([300])
    unit.set_float64([1], [400.0])
    assert unit.get_float64([2]) == pytest.approx([300])
    unit.do_step(50, 1)
    assert 300 < unit.get_float64([2])[0] < 300.1
    unit.do_step(51, 1e4)
    assert unit.get_float64([2]) == pytest.approx([320], abs=0.01)


def test_tables_follow_the_hosts_time_from_a_late_start(cube):
    unit = started(cube, [], [MEAN], {POWER: {"time": [0, 1000], "value": [0, 1000]}})
    unit.do_step(400, 100)
    assert unit.get_float64([0, 1]) == pytest.approx([500, 300 + 450 * 100 / CAPACITY])


def test_a_parameter_is_fixed_once_the_initialisation_ends(cube):
    unit = started(cube, ["initial.temperature"], [MEAN], first=[77.0])
    assert unit.do_step(0, 1).status == Fmi3Status.ok
    assert unit.get_float64([2]) == pytest.approx([77])
    unit.set_float64([1], [80.0])
    assert unit.do_step(1, 1).status == Fmi3Status.error
    assert "fixed at 77" in logged(unit)


def test_a_start_that_cannot_be_solved_gives_no_figure(cube):
    unit = started(cube, ["initial.temperature"], [MEAN], first=[-5.0])
    assert np.isnan(unit.get_float64([2])[0])
    assert unit.do_step(0, 1).status == Fmi3Status.error
    assert "initial.temperature: -5.0 is impossible" in logged(unit)
    unit.set_float64([1], [5.0])
    assert unit.do_step(0, 1).status == Fmi3Status.ok
    assert unit.get_float64([2]) == pytest.approx([5])


def test_a_short_step_late_in_a_run_cannot_be_repeated_without_its_state(cube):
    unit = started(cube, [POWER], [MEAN])
    assert [unit.do_step(1e6, 0.5).status for _ in "12"] == [Fmi3Status.ok, Fmi3Status.error]


def test_a_surface_that_the_case_leaves_out_can_be_driven(cube):
    unit = started(cube, ["surfaces.base.heat_flux"], [MEAN, "surfaces.base.heat.source"], first=[24300.0])
    unit.do_step(0, 10)
    assert unit.get_float64([2, 3]) == pytest.approx([301, 243])


def test_setting_an_output_fails_the_next_step(cube):
    unit = started(cube, [POWER], [MEAN])
    unit.set_float64([2], [5.0])
    assert [unit.do_step(0, 1).status for _ in "12"] == [Fmi3Status.error, Fmi3Status.ok]


def test_totals_cover_the_whole_run_as_in_a_solve(cube):
    thermostat = {"heater": "cube", "probe": "top face", "on_below": 301, "off_above": 303, "max_power": 300}
    changes = {
        "controls.oven": thermostat,
        "surfaces.base.convection": {"coefficient": 500, "temperature": 280},
        "transient": {"end": 300, "tolerance": 1e-3},
    }
    figures = ["energy", "duty", "switches"]
    extremes = ["bodies.cube.extremes.min", "bodies.cube.extremes.max"]
    unit = started(cube, [], [*(f"controls.oven.{name}" for name in figures), *extremes], changes)
    for time, span in ((0, 10), (10, 150), (160, 40), (200, 100)):
        unit.do_step(time, span)
    whole = femrad.solve(femrad.load(cube).replace(changes)).summary
    assert whole["controls"]["oven"]["switches"] > 3
    expected = [*map(whole["controls"]["oven"].get, figures), *whole["bodies"]["cube"]["extremes"].values()]
    assert unit.get_float64([1, 2, 3, 4, 5]) == pytest.approx(expected, rel=1e-3)


DISTANT = {
    "surfaces.base.heat_flux": 0,
    "bodies.cube.power": -100,
    "controls.oven": {"heater": "base", "probe": "top face", "target": 305, "max_power": 2000},
}


def test_the_hosts_steps_do_not_tune_a_control(cube):
    ends = []
    for first in (1e-3, 50):
        unit = started(cube, [], ["probes.top face"], DISTANT | {"controls.oven.response_time": 15})
        unit.do_step(0, first)
        unit.do_step(first, 100 - first)
        ends += unit.get_float64([1])
    assert ends[0] == pytest.approx(ends[1], abs=0.02)

    unit = started(cube, [], [MEAN], DISTANT | {"transient.end": 1})
    unit.do_step(0, 1.5)
    assert "tuned" not in logged(unit)
    unit.do_step(1.5, 1)
    assert "controls.oven was tuned for a run of 1 s" in logged(unit)


def test_coarse_cells_are_reported_at_the_end(cube):
    quenched = {"surfaces.base.temperature": 900, "materials.metal.conductivity": 1}
    for changes, is_coarse in ((quenched, True), (quenched | {"initial": None, POWER: 1}, False)):
        unit = started(cube, [], [MEAN], changes)
        unit.do_step(5000, 20)
        unit.terminate()
        assert ("too coarse for the depth" in logged(unit)) == is_coarse


def test_steps_that_rounding_would_lose_are_refused(cube):
    unit = started(cube, [POWER], [MEAN])
    assert unit.do_step(1.7e9, 0.01).status == Fmi3Status.error
    assert "lost in rounding" in logged(unit)


@needs_library
def test_a_hosts_mistakes_fail_its_next_step_and_crash_nothing(instantiate):
    log = []
    unit = instantiate(log)
    for mistake in (
        lambda: unit.getInt32([1]),
        lambda: unit.getUInt64([1]),
        lambda: unit.getString([1]),
        lambda: unit.setBoolean([1], [True]),
        lambda: unit.setFMUState(unit.deserializeFMUState(unit.serializeFMUState(unit.getFMUState()))),
    ):
        mistake()
        with pytest.raises(FMICallException):
            unit.doStep(0, 1)
    assert "cannot be serialised" in log[-2]
    assert heated(unit, 243, 0, 100) == pytest.approx(310)
    unit.freeInstance()


def test_a_warning_reaches_the_hosts_log_once(cube):
    unit = started(cube, [POWER], [MEAN], first=[1e5])
    assert logged(unit) == ""
    for step in range(3):
        unit.do_step(50 * step, 50)
    assert [entry.status for entry in unit.log_queue] == [Fmi3Status.warning]
    assert "materials.metal.conductivity" in logged(unit)


@pytest.mark.parametrize(
    ("inputs", "outputs", "changes", "words"),
    [
        (["bodies.cube.powr"], [MEAN], {}, "unknown key. Did you mean 'power'"),
        (["bodies.cub.power"], [MEAN], {}, "Did you mean 'cube'"),
        (["surfaces.bass.power"], [MEAN], {}, "Did you mean 'base'"),
        (["bodies.cube.material"], [MEAN], {}, "a host cannot drive this key"),
        (["solver.tolerance"], [MEAN], {}, "a host cannot drive this key"),
        (["bodies..power"], [MEAN], {}, "not a dotted key"),
        (["surfaces.base.temperature"], [MEAN], {}, 'start value with --set "surfaces.base.temperature='),
        (["materials.metal.conductivity"], [MEAN], {}, "a table or a list"),
        ([POWER, "bodies.CUBE.power"], [MEAN], {}, "the same key as the input"),
        ([], ["bodies.cube.temperature"], {}, f"Choose from: bodies.cube.temperature.min, {MEAN}"),
        ([], [MEAN], DISTANT, "Give the control a response_time"),
        ([], ["probes.top fase"], {}, "Did you mean"),
        ([], [MEAN], {"materials.metal.density": None}, "materials.metal.density"),
        ([], [MEAN], {"transient": {"end": 9, "periodic": True}}, "transient.periodic=false"),
    ],
)
def test_a_key_that_will_not_do_is_refused(inputs, outputs, changes, words, cube):
    with pytest.raises(femrad.InputError) as raised:
        written(cube, inputs, outputs, changes)
    assert words in str(raised.value)
    assert [path.name for path in cube.parent.iterdir()] == ["cube"]


def test_inputs_that_replace_a_table_or_cost_view_factors_get_a_warning(cube, caplog):
    changes = GLOWING | {"bodies.cube.specular": 0.5, POWER: {"time": [0, 0, 9], "value": [1, 2, 3]}}
    unit = started(cube, [POWER, "bodies.cube.emissivity", "radiation.ambient"], [MEAN], changes)
    assert unit.get_float64([1]) == [2]
    assert [record.getMessage().partition(":")[0] for record in caplog.records] == [
        POWER,
        "bodies.cube.emissivity",
    ]


def test_the_command_takes_lists_and_keeps_other_files(cube, command):
    unit = cube / "2 ovens.fmu"
    done = command("fmu", cube, "--output", MEAN, "probes.top face", f"--input={POWER}", "--out", unit)
    assert (done.returncode, done.stderr.strip()) == (0, f"Wrote {unit}")
    described = fmpy.read_model_description(unit)
    assert [each.name for each in described.modelVariables] == ["time", POWER, MEAN, "probes.top face"]
    assert described.coSimulation.modelIdentifier == "femrad_2_ovens"
    done = command("fmu", "--output", MEAN, cube, "--out", cube / "cube.msh")
    assert done.returncode == 2
    assert "ends in .fmu" in done.stderr


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pythonfmu3", None)
    with pytest.raises(femrad.InputError, match=r"femrad\[fmu\]"):
        build.check_can_build(tmp_path / "oven.fmu")


def test_a_full_disk_leaves_the_earlier_unit_whole(cube, monkeypatch):
    def fill(source, target):
        Path(target).write_bytes(b"half")
        raise OSError(28, "No space left on device")

    before = (path := written(cube, [POWER], [MEAN])).read_bytes()
    monkeypatch.setattr("pythonfmu3.FmuBuilder.build_FMU", lambda *_, **__: path)
    monkeypatch.setattr("shutil.copyfile", fill)
    with pytest.raises(femrad.FemradError, match="No space left"):
        written(cube, [], [MEAN])
    assert path.read_bytes() == before
    assert sorted(each.name for each in cube.parent.iterdir()) == ["cube", "oven.fmu"]


def test_a_unit_of_a_step_assembly_needs_no_gmsh(tmp_path, monkeypatch):
    pytest.importorskip("gmsh")
    examples.copy("cold_stage", tmp_path / "stage")
    case = load_changed(tmp_path / "stage", {})
    contents.write_contents(contents.Contents("stage", case, (), ()), tmp_path)
    monkeypatch.setattr("femrad.case.mesh_files.read_meshes", None)
    mesh = contents.read_contents(tmp_path).case.mesh
    for name in ("points", "moved", "arcs", "bonds", "tangent_faces", "aliases", "regions"):
        np.testing.assert_equal(getattr(mesh, name), getattr(case.mesh, name))
    assert len(mesh.moved)


def test_a_stored_unit_of_format_1_opens(tmp_path):
    """`stored/unit-1` has the glowing cube's contents, and is never written again."""
    shutil.copytree(Path(__file__).parents[1] / "stored/unit-1", tmp_path / contents.FOLDER)
    unit = Slave(instance_name="x", resources=str(tmp_path))
    assert "computed again" in logged(unit)
    # In the end, the six faces radiate the whole power.
    unit.set_float64([1], [0.06 * 0.8 * femrad.physics.STEFAN_BOLTZMANN * (400**4 - 300**4)])
    unit.do_step(0, 1e5)
    assert unit.get_float64([2]) == pytest.approx([400], abs=0.2)

    described = tmp_path / contents.FOLDER / "unit.json"
    described.write_text(json.dumps(json.loads(described.read_text()) | {"format": contents.FORMAT + 1}))
    with pytest.raises(femrad.InputError, match="upgrade femrad"):
        Slave(instance_name="x", resources=str(tmp_path))
    described.write_text("{")
    with pytest.raises(femrad.InputError, match="damaged"):
        Slave(instance_name="x", resources=str(tmp_path))
