"""CalculiX reads the exported files, and a free bar then grows by alpha times the integral of T - T0."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.export.models import solve_bar, write_deck
from tests.helpers.meshes import brick, quadratic, spanned

pytestmark = pytest.mark.skipif("CI" not in os.environ and not shutil.which("ccx"), reason="needs CalculiX")

ALPHA, LENGTH = 1.2e-5, 100
MODEL = """*INCLUDE, INPUT={mesh}
*PHYSICAL CONSTANTS, ABSOLUTE ZERO=-273.15
*NSET, NSET=tip
{tip}
*MATERIAL, NAME=steel
*ELASTIC
210000, 0.3
*EXPANSION, ZERO=20
1.2e-5
{section}
*INITIAL CONDITIONS, TYPE=TEMPERATURE
Nall, 20
*BOUNDARY
{origin}, 1, 3
{beside}, 1, 1
{beside}, 3, 3
{held}
*STEP
*STATIC
*NODE PRINT, NSET=tip
U
{ending}
"""
WITHIN, AFTER = "*INCLUDE, INPUT=t.inp\n*END STEP", "*END STEP\n*INCLUDE, INPUT=t.inp"


def write_model(mesh, points, ending, is_shell=False):
    """The bar is held at three corners, just enough to keep it from moving as a whole."""

    def node(*at):
        return next(number for number, point in points.items() if np.allclose(point, at))

    text = MODEL.format(
        mesh=mesh,
        tip=node(LENGTH, 0, 0),
        section=f"*{'SHELL' if is_shell else 'SOLID'} SECTION, ELSET=bar, MATERIAL=steel" + "\n1" * is_shell,
        origin=node(0, 0, 0),
        beside=node(0, 10, 0),
        held=f"{node(LENGTH, 0, 0)}, 3, 3" if is_shell else f"{node(0, 0, 10)}, 1, 1",
        ending=ending,
    )
    Path("stress.inp").write_text(text, encoding="utf-8")


def growth():
    """Return the total time and the tip's displacement along the bar, at each step."""
    done = subprocess.run(["ccx", "stress"], capture_output=True, text=True, timeout=120, check=True)
    assert "*ERROR" not in done.stdout and "*WARNING" not in done.stdout, done.stdout
    return np.array(re.findall(r"and time +(\S+)\s+\d+ +(\S+)", Path("stress.dat").read_text()), float).T


def test_a_uniformly_heated_bar_grows_by_the_closed_form(femrad):
    held = "[selections]\nleft = { x = 0 }\n[surfaces]\nleft = { temperature = '120 °C' }"
    write_model("bar.inp", solve_bar(femrad, rest=held), WITHIN)
    femrad("export", ".", "--to", "t.inp", "--scale", "C")
    assert growth()[1] == pytest.approx([ALPHA * LENGTH * 100], rel=1e-6)


@pytest.mark.parametrize("route", ["own", "solved as linear", "onto solids", "onto shells"])
def test_a_bar_with_a_linear_temperature_grows_by_the_closed_form(route, femrad):
    """It is free of stress, and its displacement is quadratic, so quadratic elements are exact."""
    if route.startswith("onto"):
        solve_bar(femrad, brick((0, 0, 0), (100, 10, 10), (7, 2, 1), "tetra"))
        solid, sheet = (
            brick((0, 0, 0), (100, 10, 10), (4, 1, 3)),
            spanned((0, 0, 0), np.diag([100, 10, 0])[:2], (4, 1)),
        )
        piece = quadratic(sheet, "quad8") if route == "onto shells" else quadratic(solid, "hexahedron20")
        write_model("other.inp", write_deck("other.inp", {"bar": piece}), WITHIN, route == "onto shells")
        assert "Celsius (from the deck's absolute zero)" in femrad(
            "export", ".", "--to", "t.inp", "--onto", "stress.inp"
        )
    else:
        piece = quadratic(brick((0, 0, 0), (100, 10, 10), (3, 1, 1)), "hexahedron20")
        write_model("bar.inp", solve_bar(femrad, piece, "order = 1" * (route != "own")), WITHIN)
        femrad("export", ".", "--to", "t.inp", "--scale", "C")
    assert growth()[1] == pytest.approx([ALPHA * LENGTH * (350 - 293.15)], rel=2e-6)


def test_a_bar_that_warms_grows_step_by_step(femrad):
    """Its 40 J/K take 4 W."""
    warming = "[initial]\ntemperature = '20 °C'\n[transient]\nend = 600\noutputs = [100, 300, 600]"
    write_model("bar.inp", solve_bar(femrad, body="power = 4", rest=warming), AFTER)
    femrad("export", ".", "--to", "t.inp", "--time", "all", "--onto", "stress.inp")
    total_times, grown = growth()
    assert total_times == pytest.approx([1, 2, 102, 302, 602])
    assert grown == pytest.approx(ALPHA * LENGTH * 0.1 * np.array([0, 0, 100, 300, 600]), rel=1e-5, abs=1e-9)
