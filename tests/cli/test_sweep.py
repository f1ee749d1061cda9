"""`femrad sweep`, on this machine."""

import csv
import json

import numpy as np
import pytest

import femrad
from femrad import sweep
from femrad.case.definition import load_varied
from femrad.cli.variations import variations_from
from femrad.model.radiation import geometry
from femrad.results.pictures.charts.sweep import chart


def table_of(directory):
    with (directory / "sweep/sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_grid_equals_its_runs_survives_failures_and_is_not_solved_twice(command, rod):
    grid = ["--vary", "surfaces.base.temperature=500 °C,900 K,-5 K", "--vary", "solver.max_iterations=50,1"]
    done = command("sweep", rod, *grid)
    rows = table_of(rod)
    assert (done.returncode, "4 of 6 variations failed" in done.stderr) == (2, True)
    assert [row["status"] for row in rows] == ["solved", "failed", "solved", "failed", "failed", "failed"]
    assert ("did not converge" in rows[1]["messages"], rows[1]["probes.tip [K]"]) == (True, "")
    assert rows[4]["surfaces.base.temperature"] == "'-5 K"
    alone = femrad.solve(femrad.load(rod)).summary
    assert float(rows[2]["probes.tip [K]"]) == alone["probes"]["tip"]
    assert json.loads((rod / "sweep" / rows[2]["summary"]).read_text())["flows"] == alone["flows"]
    assert (rod / "sweep/sweep.png").stat().st_size > 5000

    (rod / "sweep" / rows[0]["summary"]).write_text('{"format": 1, "cut short')
    stored = (rod / "sweep" / rows[2]["summary"]).stat().st_mtime_ns
    again = ["--vary", "surfaces.base.temperature=500 °C,900 K,700 K", "--set", "solver.max_iterations=50"]
    done = command("sweep", rod, *again, "--json", "--no-pictures")
    assert (done.returncode, "Solved 3 of 3, 1 of them earlier" in done.stderr) == (0, True)
    assert json.loads(done.stdout)["variations"][1]["summary"]["probes"] == alone["probes"]
    assert (rod / "sweep" / rows[2]["summary"]).stat().st_mtime_ns == stored
    assert not (rod / "sweep/sweep.png").exists()

    done = command("sweep", rod, *again, "--set", "bodies.rod.emissivity=0.1", "--output", "probes.tp")
    assert (done.returncode, "Did you mean 'probes.tip'" in done.stderr) == (2, True)
    assert float(table_of(rod)[1]["probes.tip [K]"]) > alone["probes"]["tip"]  # a changed case is solved anew


def test_a_sweep_with_errors_has_a_bar_for_each_variation(command, rod):
    grid = ["--vary", "surfaces.base.temperature=700,900", "--output", "probes.tip"]
    done = command("sweep", rod, *grid, "--errors", "--no-pictures")
    assert (done.returncode, done.stdout.count("±")) == (0, 2)
    assert all(0 < float(row["errors.probes.tip.numerical [K]"]) < 20 for row in table_of(rod))


def test_a_mistake_that_all_share_is_one_error_and_a_users_file_is_kept(command, rod):
    done = command("sweep", rod, "--vary", "bodies.rod.powr=1,2")
    assert (done.returncode, done.stderr.count("Error"), (rod / "sweep").exists()) == (2, 1, False)
    (rod / "sweep.csv").write_text("bodies.rod.power\n1\n")
    for more in (["--variations", rod / "sweep.csv"], ["--vary", "bodies.rod.power=1,2"]):
        assert command("sweep", rod, "--out", rod, *more).returncode == 2
    assert (rod / "sweep.csv").read_text() == "bodies.rod.power\n1\n"


def test_variations_share_view_factors_with_no_cache(rod, monkeypatch):
    calls, find = [], geometry.find_view_factors
    monkeypatch.setattr(geometry, "find_view_factors", lambda *given: calls.append(1) or find(*given))
    stored = {
        "materials.steel.density": 8000,
        "materials.steel.specific_heat": 500,
        "initial.temperature": 300,
    }
    changes = [
        {"bodies.rod.emissivity": 0.2},
        {"bodies.rod.power": 5},
        {"transient.end": 10, **stored},
        {"mesh.unit": "mm"},
    ]
    cases = load_varied(rod, {"radiation.cache": False}, changes)
    summaries = dict(sweep.solve_each(cases))
    assert len(calls) == 2
    assert [summaries[at]["probes"] for at in range(4)] == [
        femrad.solve(femrad.Case(case)).summary["probes"] for case in cases
    ]


def test_commas_within_a_value_do_not_split_it():
    text = 'a.b=[1, 2],{ time = [0, 1], value = ["1 kW", 2] },"x,y",9 kW'
    values = [[1, 2], {"time": [0, 1], "value": ["1 kW", 2]}, "x,y", "9 kW"]
    assert [each.changes["a.b"] for each in variations_from([text], None)] == values


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        ([], "nothing varies"),
        (["bodies.a.power"], "not KEY=VALUE"),
        (["bodies.a.power=1,,2"], "empty"),
        (["bodies.a.power=4,6 kW"], "only some values have a unit"),
        (["bodies.a.power=1", 'bodies."a".power=2'], "twice"),
        ([f"a.k{k}=1,2,3,4" for k in range(9)], "262,144 variations"),
    ],
)
def test_a_grid_that_is_unclear_is_refused(varied, words):
    with pytest.raises(femrad.InputError, match=words):
        variations_from(varied, None)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,bodies.é.power [kW],bodies.é.emissivity\n=a,1.5,0.25\nb,,1\n", "utf-8"),
        (
            "Plan 3\r\n\r\nName;bodies.é.power (kW);bodies.é.emissivity [-];\r\n"
            "=a;1,5;0,25;\r\n;;;\r\nb;;1;\r\n",
            "cp1252",
        ),
        ("name\tbodies.é.power\tbodies.é.emissivity\n=a\t1.5 kW\t0.25\nb\t\t1", "utf-16"),
        ('sep=,\n"name","bodies.é.power [kW]","bodies.é.emissivity"\n=a,"1,5","0,25"\nb,,1\n', "utf-8-sig"),
    ],
)
def test_a_table_of_variations_as_spreadsheets_save_it(tmp_path, text, encoding):
    (tmp_path / "v.csv").write_bytes(text.encode(encoding))
    assert [(each.name, each.changes) for each in variations_from([], tmp_path / "v.csv")] == [
        ("=a", {"bodies.é.power": "1.5 kW", "bodies.é.emissivity": 0.25}),
        ("b", {"bodies.é.emissivity": 1}),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no row has dotted keys"),
        ("bodies.a.power\n", "no rows follow"),
        ("bodies.a.power,power\n1,2", "line 1: 'power' is no key"),
        ("bodies.a.power,bodies.a.power [kW]\n1,2", "two columns"),
        ("bodies.a.power,bodies.a.emissivity\n1,0,5", "line 2: '5' has no heading"),
        ("bodies.a.power;name\n1,500;a", "line 2: 1,500 may have"),
        ("bodies.a.power;bodies.a.emissivity\n1.500;0,5", "line 2: beside decimal commas"),
    ],
)
def test_a_table_that_is_unclear_is_refused(tmp_path, text, words):
    (tmp_path / "v.csv").write_text(text)
    with pytest.raises(femrad.InputError, match=words):
        variations_from([], tmp_path / "v.csv")


def test_no_cell_loses_its_unit_and_no_error_of_a_spreadsheet_passes_for_a_comment(tmp_path):
    (tmp_path / "v.csv").write_text(
        "bodies.a.power [kW]\n\N{MINUS SIGN}4\n1_000\n#DIV/0!\n# later\n", "utf-8"
    )
    values = [each.changes["bodies.a.power"] for each in variations_from([], tmp_path / "v.csv")]
    assert values == ["-4 kW", "1_000 kW", "#DIV/0!"]


def test_the_chart_runs_along_the_key_with_most_values_and_leaves_gaps():
    grid = variations_from(["a.p=3 kW,1 kW,2 kW", "a.e=0.1,0.2"], None)
    rows = [{"name": "", "given": each.given, "values": [k or None]} for k, each in enumerate(grid)]
    axes = chart("", ["T [K]"], rows).axes[0]
    assert axes.get_xlabel() == "a.p (kW)"
    np.testing.assert_array_equal(
        [line.get_xydata() for line in axes.lines], [[[1, 2], [2, 4], [3, np.nan]], [[1, 3], [2, 5], [3, 1]]]
    )
