"""The scale, the time, and what is refused."""

import errno
import os
import shutil
from pathlib import Path

import pytest

from femrad import FemradError
from tests.export.models import ENDS, assert_loads, loads_in, refusal, solve_bar, write_deck
from tests.helpers.meshes import brick

TO = (".", "--to", "t.inp")
WARMING = "[initial]\ntemperature = 300\n[transient]\nend = 600\noutputs = 3"


@pytest.mark.parametrize(
    ("stated", "options", "at_300_K", "degrees", "words"),
    [
        ("", (), 300, 1, "states no scale of temperature, so kelvin is written"),
        ("", ("--scale", "celsius"), 26.85, 1, "in Celsius (as asked)"),
        ("", ("--scale", "F"), 80.33, 1.8, "in Fahrenheit (as asked)"),
        (
            "*PHYSICAL CONSTANTS, ABSOLUTE ZERO=-273\n",
            (),
            27,
            1,
            "in Celsius (from the deck's absolute zero)",
        ),
        ("*PHYSICAL CONSTANTS, ABSOLUTE ZERO=0\n", ("--scale", "R"), 540, 1.8, "in Rankine (as asked)"),
        (
            "*PHYSICAL CONSTANTS, ABS=-273.15\n",
            ("--scale", "K"),
            300,
            1,
            "has its absolute zero at -273.15, but",
        ),
        ("*HEADING\nUnit system: MM_TON_S_C\n", (), 26.85, 1, "in Celsius (from the deck's heading)"),
    ],
)
def test_the_scale_is_stated_on_the_terminal_and_in_the_file(
    stated, options, at_300_K, degrees, words, femrad
):
    points = solve_bar(femrad, more=stated)
    said = femrad("export", *TO, *options)
    assert words in said and ("Warning" in said) == (at_300_K == 300)
    assert words in Path("t.inp").read_text("ascii").replace("\n** ", " ")
    assert_loads(points, lambda x, y, z: at_300_K + degrees * x)


def test_a_transient_gives_its_end_the_nearest_output_or_all(femrad):
    points = solve_bar(femrad, body="power = 4", rest=WARMING)
    assert "600 s, the end of the run" in femrad("export", *TO)
    assert_loads(points, lambda *_: 360)
    assert "no output at 240 s, so the nearest is taken, at 200 s" in femrad("export", *TO, "--time", "4 min")
    assert_loads(points, lambda *_: 320)
    said = femrad("export", ".", "--to", "t.bdf", "--time", "all", "--load-set", "11")
    assert "from 11 to 14" in said
    assert loads_in("t.bdf") == [pytest.approx(dict.fromkeys(points, T)) for T in (300, 320, 340, 360)]
    assert "outside the run" in refusal(femrad, *TO, "--time", "1 h")

    frame = Path("results/temperature.frames/000002.vtu")
    frame.write_bytes(frame.read_bytes()[:-100])
    assert "000002.vtu: this is missing or damaged" in refusal(femrad, *TO, "--time", "all")
    Path("results/summary.json").unlink()
    assert "has not finished" in refusal(femrad, *TO)


def test_bad_options_are_refused_with_a_remedy(femrad):
    solve_bar(femrad)
    write_deck(
        "odd.inp", {"bar": brick((0, 0, 0), (100, 10, 10), (1, 1, 1))}, more="*PHYSICAL CONSTANTS, ABS=273"
    )
    Path("grown.inp").write_text("*NODE\n1, 0, 0, 0\n9, 100, 0, 0\n*NGEN\n1, 9\n")
    Path("lost.inp").write_text("*INCLUDE, INPUT=nodes.inc\n")
    Path("zero.inp").write_text("*NODE\n1, 0, 0, 0\n*PHYSICAL CONSTANTS, ABSOLUTE ZERO=0\n")
    onto = (*TO, "--onto", "bar.inp")
    for options, words in [
        ((".", "--to", "t.csv"), "no known ending"),
        ((".", "--to", "no/t.inp"), "no directory"),
        ((*TO, "--time", "all"), "these results are steady"),
        ((*TO, "--scale", "X"), "Give K, C, F or R"),
        ((*TO, "--load-set", "3"), "only Nastran"),
        ((".", "--to", "t.bdf", "--load-set", "0"), "from 1 to 99,999,999"),
        ((*TO, "--unit", "mm"), "this is for another deck"),
        ((*TO, "--out", "."), "there are no results here"),
        ((*TO, "--onto", "case.toml"), "no deck's ending"),
        ((*TO, "--onto", "none.inp"), "no such file"),
        ((*TO, "--onto", "odd.inp"), "no usual scale has its absolute zero at 273"),
        ((*TO, "--onto", "zero.inp", "--unit", "in"), "fits both kelvin and Rankine"),
        ((*TO, "--onto", "grown.inp"), "does not read *NGEN"),
        ((*TO, "--onto", "lost.inp"), "includes nodes.inc, which cannot be found"),
        ((*onto, "--unit", "kg"), "not a unit of length"),
        ((*onto, "--axis", "z"), "for an axisymmetric or a planar model"),
        ((*onto, "--reach", "1e3"), "has no unit"),
        ((*onto, "--reach", "2 kg"), "--reach"),
    ]:
        assert words in refusal(femrad, *options)


def test_results_away_from_their_case_need_it_or_a_deck(femrad):
    points = solve_bar(femrad)
    shutil.move("results", "kept")
    assert "do not lie beside their case" in refusal(femrad, "kept", "--to", "t.inp")
    for arguments in (("kept", "--to", "t.inp", "--onto", "bar.inp"), (*TO, "--out", "kept")):
        femrad("export", *arguments)
        assert_loads(points, lambda x, y, z: 300 + x)
    Path("case.toml").write_text(Path("case.toml").read_text().replace("400", "500"))
    assert "case.toml changed since" in refusal(femrad, *TO, "--out", "kept")


def test_only_an_unedited_export_is_replaced(femrad):
    solve_bar(femrad)
    assert "femrad did not export it" in refusal(femrad, ".", "--to", "bar.inp")
    for _ in range(2):
        femrad("export", *TO)
    Path("t.inp").write_bytes(
        Path("t.inp").read_bytes().replace(b"*TEMPERATURE\n", b"*TEMPERATURE, OP=NEW\n")
    )
    assert "it has been edited since" in refusal(femrad, *TO)


def test_a_full_disk_leaves_the_earlier_file_and_nothing_else(femrad, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    solve_bar(femrad)
    femrad("export", *TO)
    earlier, names = Path("t.inp").read_bytes(), set(Path().iterdir())
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(FemradError, match="No space left"):
        femrad("export", *TO, "--scale", "C")
    assert Path("t.inp").read_bytes() == earlier and set(Path().iterdir()) == names


def test_the_runs_warnings_go_with_its_temperatures(femrad):
    solve_bar(femrad, rest=f"{ENDS}\n{WARMING.replace('600', '0.01')}")
    assert "From the run: The cells of bodies.bar are too coarse" in femrad("export", *TO)
    assert "too coarse" in Path("t.inp").read_text("ascii").replace("\n** ", " ")


def test_results_without_their_case_may_be_outdated(femrad):
    solve_bar(femrad)
    shutil.move("results", "kept")
    assert "may be outdated" in femrad("export", "kept", "--onto", "bar.inp", "--to", "t.inp")
    assert "may be outdated" not in femrad("export", *TO, "--out", "kept")
