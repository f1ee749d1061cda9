"""How error bars are shown. The bars here are made up, so that each figure's text is known."""

import csv
import io
import math
import re
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import femrad
from femrad._wording import Uncertain, error_bar, kelvin, significant, watts
from femrad.cli.sweep import _print_table
from femrad.cli.tables import print_summary
from femrad.results.pictures.charts import sweep
from femrad.results.sweep import Store, Variation
from femrad.results.tables.error_bars import estimates_of, main_figures
from tests.helpers.meshes import brick, case_of, circle
from tests.results.test_report import Page

HELD = "shells.wall.heat.held"


def made_up(value):
    """Mirror some figures with a bar of 0.5 %, of which the mesh makes 0.4 % and the rays 0.3 %."""
    if isinstance(value, dict):
        return {key: made_up(each) for key, each in value.items() if key not in ("area", "volume")}
    if isinstance(value, list):
        return list(map(made_up, value))
    shares = {"mesh": 0.004, "rays": 0.003, "time": 0, "numerical": 0.005, "inputs": 0.05}
    by_input = {"shells.pack.emissivity": 0.04 * abs(value), "bodies.core.power": 0.03 * abs(value)}
    return {source: share * abs(value) for source, share in shares.items()} | {"by_input": by_input}


def solved_with_bars():
    case = case_of(
        {"core": brick((-1, -1), (1, 1), (2, 2)), "pack": circle(3, 12), "wall": circle(4, 12)},
        mesh={"geometry": "planar", "unit": "cm"},
        materials={"m": {"conductivity": 50}},
        bodies={"core": {"material": "m", "power": 100, "emissivity": 0.5}},
        shells={"pack": {"emissivity": 0.25, "foils": 2}, "wall": {"temperature": 300, "emissivity": 0.5}},
        radiation={"ambient": 300},
        probes={"middle": [0, 0]},
    )
    summary = (result := femrad.solve(case)).summary
    summary["errors"] = {key: made_up(summary[key]) for key in ("bodies", "shells", "probes")}
    summary["errors"]["flows"] = {"radiation": made_up(summary["flows"]["radiation"])}
    del summary["errors"]["shells"]["wall"]["temperature"]
    summary["accuracy"] = {
        "cells": [28, 64],
        "ray_sets": 4,
        "targets": {HELD: {"value": -100.0, "unit": "W", "target": 0.25, "error": 0.5, "met": False}},
        "refined": {"bodies.core": 2},
        "rays": 4096,
        "tolerance": None,
    }
    return result


@pytest.fixture(scope="module")
def result():
    return solved_with_bars()


@pytest.mark.parametrize(
    ("value", "error", "heat", "temperature"),
    [
        (2.0412, 0.0291, "2.04 ± 0.03 W", "2.04 ± 0.03"),
        (2.0412, 0.0121, "2.041 ± 0.013 W", "2.041 ± 0.013"),
        (-208.3, 123, "-210 ± 130 W", "-210 ± 130"),
        (1234.5, 41, "1.23 ± 0.05 kW", "1230 ± 50"),
        (-1e-5, 0.04, "0 ± 40 mW", "0.00 ± 0.04"),
        (300, 1e-7, "300.0 W", "300.00"),
        (275.356, 0.007, "275.4 W", "275.36 ± 0.01"),
        (0, 0, "0 W", "0.000"),
    ],
)
def test_a_figure_ends_where_its_bar_does(value, error, heat, temperature):
    assert (watts(Uncertain(value, error)), kelvin(Uncertain(value, error))) == (heat, temperature)


@given(st.floats(-12, 12), st.floats(-4.9, 2))
def test_a_bar_is_never_rounded_down(power, relative):
    value, error = 10**power, 10 ** (power + relative)
    text = significant(Uncertain(value, error), 6)
    shown, bar, exponent = re.fullmatch(r"\(?(\S+) ± ([\d.]+)\)?(e.*)?", text).groups("")
    assert error * (1 - 1e-6) <= float(bar + exponent) < 2 * error
    assert abs(float(shown + exponent) - value) <= 0.51 * float(bar + exponent)


def test_a_bar_alone_has_two_digits():
    assert [error_bar(0.00301, "W"), error_bar(0.00301, "K"), error_bar(999.5, "J")] == [
        "3.1 mW",
        "0.0031 K",
        "1 kJ",
    ]


def test_each_figure_is_found_with_its_unit_and_the_main_ones_start_with_the_targets(result):
    units = {key: each.unit for key, each in estimates_of(result.summary).items()}
    keys = ("shells.pack.foils.1", "shells.pack.pack.max.0", "shells.pack.pack.heat.0", "probes.middle", HELD)
    assert [units[key] for key in keys] == ["K", "K", "W", "K", "W"]
    assert [each.key for each in main_figures(result.summary)][:2] == [HELD, "probes.middle"]


@pytest.mark.parametrize(("encoding", "sign"), [("utf-8", "±"), ("ascii", "+/-"), ("cp1252", "+/-")])
def test_the_tables_fit_a_narrow_terminal_in_any_encoding(result, monkeypatch, encoding, sign):
    for name, value in {"COLUMNS": "80", "TERM": "xterm", "FORCE_COLOR": "1"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
    print_summary(result.summary)
    stream.flush()
    text = re.sub(r"\x1b\[[\d;]*m", "", stream.buffer.getvalue().decode(encoding))
    tables, _, closing = text.partition("Energy:")
    assert max(map(len, tables.splitlines())) <= 80
    assert re.search(rf"{HELD} +-100.0 {re.escape(sign)} 0.5 W +250 mW +500 mW +NO", tables.replace("|", " "))
    assert re.search(r"shells.pack.emissivity\W+4 W\W+64 %", tables)
    for words in (f"100.0 {sign} 0.5 W", "300.00", "halved twice in bodies.core", "raised to 4096"):
        assert words in tables
    assert f"{sign} is a 95 % band" in closing
    assert "meshes of 28 and 64 cells; 4 sets of rays" in closing


def test_the_report_has_the_bars_and_a_chart_that_spares_a_users_file(tmp_path):
    result = solved_with_bars()
    result.save(tmp_path)
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert {"Error budget", "Uncertain inputs", "Targets", "-100.0 ± 0.5 W"} <= set(page.texts)
    assert any("by its source" in own.get("alt", "") for _, own in page.tags)
    del result.summary["errors"], result.summary["accuracy"]
    result.save(tmp_path, pictures=False)
    assert not (tmp_path / "errors.png").exists()
    (tmp_path / "errors.png").write_text("mine")
    result.save(tmp_path, pictures=False)
    assert (tmp_path / "errors.png").read_text() == "mine"


def test_a_sweep_carries_the_bars(result, tmp_path, capsys):
    variations = [Variation({"a": "1"}, {}, summary=result.summary), Variation({"a": "2"}, {})]
    Store(tmp_path).tabulate(variations)
    with (tmp_path / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        solved, skipped = csv.DictReader(file)
    assert float(solved[f"errors.{HELD}.numerical [W]"]) == pytest.approx(0.5, rel=0.5)
    assert math.isclose(float(solved["errors.bodies.core.heat.source.inputs [W]"]), 5)
    assert skipped[f"errors.{HELD}.numerical [W]"] == ""
    _print_table(variations, ["bodies.core.heat.source [W]"])
    assert "100.0 ± 0.5" in capsys.readouterr().out

    rows = [
        {"name": "", "given": {"a": str(a), "b": str(b)}, "values": [a + b], "errors": [0.5]}
        for a in (1, 2, 3)
        for b in (1, 2)
    ]
    figure = sweep.chart("", ["y [K]"], rows)
    assert figure.axes[0].containers[0].lines[2][0].get_segments()[0].tolist() == [[1, 1.5], [1, 2.5]]
    assert [handle.get_marker() for handle in figure.legends[0].legend_handles] == ["o", "o"]
