"""Load maps as makers and laboratories write them, and the capacity that follows from them."""

import numpy as np
import pytest

import femrad
from femrad.case.quantities.table_files import Files
from femrad.case.schema import CoolerKeys
from femrad.model.cooling.capacity import CoolingCapacity
from tests.helpers.meshes import brick, refusal, solved

ROWS = [(0, 0, 30, 2.5), (40, 0, 46, 2.7), (0, 1, 30.5, 4), (40, 1, 46.5, 4.2)]


def pulse_tube(Q):
    """A curved map, on which the second stage first gets colder as the first is loaded."""
    a, b = np.transpose(Q)
    first = 31 + 0.22 * a + 0.0025 * a**2 + 0.4 * b - 0.004 * a * b
    return np.column_stack([first, 2.5 + 1.5 * b**0.8 * (1 + 0.002 * a) - 0.006 * a + 1.2e-4 * a**2])


def grid(first, second):
    return np.array([(a, b) for a in first for b in second], float)


def listed(Q, T):
    return {"loads": np.asarray(Q).tolist(), "temperatures": np.asarray(T).tolist()}


def capacity(Q, T):
    return CoolingCapacity(CoolerKeys.model_validate({"stages": "a", "map": listed(Q, T)}).map)


def read(directory, text):
    (directory / "map.csv").write_text(text, encoding="utf-8")
    keys = {"stages": "a", "map": {"file": "map.csv"}}
    return CoolerKeys.model_validate(keys, context=Files(directory)).map


def table(header, row=lambda *values: values, separator=","):
    return header + "\n" + "".join(separator.join(map(str, row(*values))) + "\n" for values in ROWS)


@pytest.mark.parametrize(
    "text",
    [
        table("Q1,Q2,T1,T2"),
        table("T2 [K],Q1 [W],T1 [K],Q2 [mW]", lambda a, b, c, d: (d, a, c, 1000 * b)),
        table("Q1_W,Q2_W,T1_K,T2_K"),
        table("Q1 [W]  Q2 [W]  T1 [K]  T2 [K]", separator="  "),
        table("Q₁ / W;Q₂ / W;T₁ / K;T₂ / K", separator=";").replace(".", ","),
        table(
            "Model,PT410\n2nd stage load (W),1st stage load (W),1st Stage Temp (°C),2nd Stage Temp (K)",
            lambda a, b, c, d: (b, a, round(c - 273.15, 2), d),
        ),
        table("Second stage,,First stage,\nLoad,Temp,Load,Temp\nW,K,W,K", lambda a, b, c, d: (b, d, a, c)),
        table("plate [W],plate [K],shield [W],shield [K]", lambda a, b, c, d: (b, d, a, c)),
        table(",Q1,Q2,T1,T2,Input power [kW],Ambient [K],Note", lambda *row: (7, *row, 8.4, 295, "ok")),
    ],
)
def test_columns_may_come_in_any_order_and_unit(tmp_path, text):
    found = read(tmp_path, text)
    np.testing.assert_allclose(np.hstack([found.loads, found.temperatures]), ROWS, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table(""), "Head the columns as in Q1"),
        (table("Q1,Q2,T1", lambda *row: row[:3]), "a column of temperatures for each"),
        (table("Q1 [V],Q2 [W],T1 [K],T2 [K]"), "a column of loads"),
        (table("Q1,Q2,T1,T2").replace(".", ","), "column 5 has no heading"),
        (table("Q1,Q2,T1,T2").replace("2.7", ""), "line 3: a cell is empty"),
        (table("Q1,Q2,T1,T2").replace("46,", "-227,"), "line 3: -227 is impossible under 'T1'"),
        (table("Q1,Q2 x 10,T1,T2"), "has a factor"),
        ("Q1,Q2,T1,T2\n0,0,30,2.5\n", "has 1 rows"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, text)


def test_a_linear_map_is_exact_between_scattered_rows_and_beyond_them():
    rng, slopes = np.random.default_rng(0), np.array([[0.4, 0.5], [0.005, 1.5]])
    Q = np.vstack([rng.random((12, 2)), [1.1, 1.1]]) * [80, 4]
    found = capacity(Q, [30, 2.5] + Q @ slopes.T)
    for loads in rng.uniform(-0.3, 1, (50, 2)) * [80, 4]:
        lifts, derivatives = found([30, 2.5] + slopes @ loads)
        np.testing.assert_allclose(lifts, loads, atol=1e-8)
        np.testing.assert_allclose(derivatives @ slopes, np.eye(2), atol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_a_curved_map_passes_through_its_rows_and_is_continuous_everywhere(seed):
    rng = np.random.default_rng(seed)
    Q = rng.random((40, 2)) * [80, 3] if seed else grid(range(0, 81, 20), np.arange(0, 3.1, 0.5))
    found = capacity(Q, T := pulse_tube(Q))
    np.testing.assert_allclose([found(each)[0] for each in T], Q, atol=1e-8)
    assert all(map(found.covers, T))
    assert not found.covers(np.array([45, 2.0]))
    # Along a line, the change of the lifts is the integral of their slopes only if they do not jump.
    path = np.linspace(rng.uniform([20, 1], [40, 8]), rng.uniform([70, 1], [90, 8]), 1000)
    lifts, slopes = map(np.array, zip(*map(found, path), strict=True))
    steps = np.abs(slopes @ (path[1] - path[0]))
    assert np.all(np.abs(np.diff(lifts, axis=0)) <= 1.01 * steps.max(axis=0))
    assert np.all(np.linalg.det(slopes) > 0)


def test_beyond_the_warm_end_a_lift_grows_as_the_logarithm():
    found = capacity([0, 40, 80], [30, 50, 70])
    assert found(np.array([300.0]))[0] == pytest.approx(80 + 2 * 70 * np.log(300 / 70))
    assert found(np.array([600.0]))[1] == pytest.approx(2 * 70 / 300)
    assert found(np.array([20.0]))[0] == pytest.approx(-20)


BLOCKS = {"a": brick((0, 0), (1, 1), (1, 1)), "b": brick((2, 0), (3, 1), (1, 1))}


def keys_with(load_map):
    return {
        "mesh": {"geometry": "planar"},
        "materials": {"m": {"conductivity": 1e3}},
        "bodies": {"a": {"material": "m", "power": 30}, "b": {"material": "m", "power": 1.2}},
        "coolers": {"c": {"stages": ["a", "b"], "map": load_map}},
    }


def test_rounding_that_folds_a_fine_map_is_smoothed_away():
    Q = grid(range(0, 81, 10), np.arange(0, 3.01, 0.05))
    summary = solved(BLOCKS, **keys_with(listed(Q, pulse_tube(Q).round(1))))
    assert summary["coolers"]["c"]["temperatures"] == pytest.approx(pulse_tube([[30, 1.2]])[0], abs=0.06)
    (warning,) = summary["warnings"]
    assert "coolers.c.map" in warning
    assert "smoothed" in warning


def test_a_folded_map_is_refused_with_the_lines_of_its_rows(tmp_path):
    Q = grid(range(0, 81, 20), range(5))
    T = pulse_tube(Q)
    T[12, 1] = T[11, 1] - 0.5
    np.savetxt(tmp_path / "map.csv", np.hstack([Q, T]), "%.2f", ",", header="Q1,Q2,T1,T2")
    with pytest.raises(femrad.InputError, match=r"coolers.c.map: it folds over at .*13, 14.* of .*map.csv"):
        solved(BLOCKS, **keys_with({"file": str(tmp_path / "map.csv")}))


@pytest.mark.parametrize(
    ("Q", "T", "words"),
    [
        ([[0, 0], [20, 1], [40, 2]], [[30, 3], [40, 4], [50, 5]], "do not vary the load on each stage"),
        ([[0, 0], [-20, 0], [0, -1]], [[30, 3], [40, 3], [30, 4]], "Give the loads as positive"),
        ([[0, 0], [20, 0], [0, 1], [20, 0]], [[30, 3], [40, 3], [30, 4], [45, 3]], "rows 2, 4 have the same"),
        ([0, 1], [30, 40], "the map has columns for 1"),
        ([[0, 0], [1, 1]], [30, 40], "the same number of rows"),
    ],
)
def test_a_map_that_says_too_little_is_refused(Q, T, words):
    assert words in refusal(BLOCKS, **keys_with(listed(Q, T)))
