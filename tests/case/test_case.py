"""Units, tables, patterns and dotted keys."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import femrad
from femrad._wording import dotted
from femrad.case import keys
from femrad.case.quantities.tables import Table
from femrad.case.quantities.units import Quantity
from tests.helpers.meshes import case_of, circle, solved


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("20 °C", "K", 293.15),
        ("-40degF", "K", 233.15),
        ("\N{MINUS SIGN}10 ℃", "K", 263.15),
        ("50 mK", "K", 0.05),
        ("1.5e-3", "K", 0.0015),
        ("25 µm", "m", 25e-6),
        ("52 W/(m °C)", "W/(m K)", 52),
        ("4 W/cm/K", "W/(m K)", 400),
        ("4 W/(cm·K)", "W/(m K)", 400),
        ("4 W/mK", "W/(m K)", 4),
        ("3 W/cm2", "W/m^2", 3e4),
        ("3 kW m-2", "W/m^2", 3e3),
        ("3 kW/m²", "W/m^2", 3e3),
        ("3 kW/m**2", "W/m^2", 3e3),
        ("80 %", "", 0.8),
        ("20 C", "K", 293.15),
        ("1,5 kW", "W", None),
        ("1 000 W", "W", None),
        ("2 * 3 W", "W", None),
        ("1 m**9**9**9", "m", None),
        ("1 __import__('os')", "m", None),
        ("1e999 W", "W", None),
        ("warm", "K", None),
    ],
)
def test_units(text, unit, expected):
    if expected is None:
        with pytest.raises(ValueError, match=r"\. (Give|Use|Write)"):
            Quantity("a value", unit).read(text)
    else:
        assert Quantity("a value", unit).read(text) == pytest.approx(expected)


@given(st.floats(0, 600))
def test_a_tables_integral_and_slope_belong_to_its_values(T):
    table = Table.read({"temperature": [10, "-173.15 °C", 400], "value": [3, 50, 7]}, Quantity("a value", ""))
    assert table.integral(np.array([T]))[0] == pytest.approx(quad(table, 0, T, points=[10, 100, 400])[0])
    if min(abs(T - corner) for corner in (10, 100, 400)) > 0.01:
        assert table.slope(np.array([T]))[0] == pytest.approx((table(T + 1e-3) - table(T - 1e-3)) / 2e-3)


@given(
    st.lists(
        st.text(st.characters(min_codepoint=32, max_codepoint=0x2FF, exclude_characters="\x7f")), min_size=1
    )
)
def test_dotted_keys_round_trip(parts):
    assert keys.split(dotted(*parts)) == parts


def temperatures(names, shells):
    regions = {name: circle(k + 1, 5) for k, name in enumerate(names)}
    summary = solved(regions, mesh={"geometry": "planar"}, shells=shells)
    return {name: shell["temperature"]["mean"] for name, shell in summary["shells"].items()}


def test_an_exact_name_overrides_a_pattern_key_by_key():
    film = {"coefficient": 5, "temperature": 300}
    shells = {
        "shield_*": {"heat_flux": 10, "convection": film},
        "SHIELD_2": {"convection": {"temperature": 100}},
    }
    assert temperatures(["Shield_1", "Shield_2"], shells) == pytest.approx({"Shield_1": 301, "SHIELD_2": 101})


def test_patterns_must_agree_unless_a_name_decides():
    agreeing = {"a*": {"temperature": "0 °C"}, "*b": {"temperature": 273.15}}
    assert temperatures(["ab"], agreeing) == {"ab": 273.15}
    clashing = {"a*": {"temperature": 1}, "*b": {"temperature": 2}}
    assert temperatures(["ab"], {**clashing, "ab": {"temperature": 3}}) == {"ab": 3}
    with pytest.raises(femrad.InputError, match=r"shells\.ab\.temperature.*'a\*' and '\*b'"):
        temperatures(["ab"], clashing)


def test_letter_case_counts_only_between_regions_that_differ_by_it():
    assert temperatures(["Lid", "lid"], {"L*": {"temperature": 1}, "lid": {"temperature": 2}}) == {
        "Lid": 1,
        "lid": 2,
    }
    with pytest.raises(femrad.InputError, match="Lid or lid"):
        temperatures(["Lid", "lid"], {"LID": {"temperature": 1}})


def test_a_name_that_looks_like_a_pattern_is_a_name():
    assert temperatures(["a[1]"], {"a[1]": {"temperature": 5}}) == {"a[1]": 5}


def test_replace_copies_sets_and_removes():
    shells = {"Block-1.Set": {"temperature": 10, "power": 3}}
    case = case_of({"Block-1.Set": circle(1, 5)}, mesh={"geometry": "planar"}, shells=shells)
    shells["Block-1.Set"]["temperature"] = 99
    changed = case.replace(
        {'shells."block-1.set".temperature': np.float32(20), "shells.'Block-1.Set'.power": None}
    )
    before, after = (femrad.solve(each).summary["shells"]["Block-1.Set"] for each in (case, changed))
    assert (before["temperature"]["mean"], before["heat"]["held"]) == pytest.approx((10, -3))
    assert (after["temperature"]["mean"], after["heat"]["held"]) == (20, 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_case_file_from_notepad(rod, encoding):
    text = (rod / "case.toml").read_text().replace("900", '"900 °C"')
    (rod / "case.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert femrad.solve(femrad.load(rod)).temperature.max() == pytest.approx(1173.15)
