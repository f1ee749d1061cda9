"""A part between mirrors behaves as its share of the whole."""

import numpy as np
import pytest

import femrad
from femrad.physics import emissive_power
from tests.helpers.meshes import brick, case_of, circle, kept, mesh_of, skin, solved, spanned
from tests.helpers.random_scenes import frame

X, Y, Z = np.eye(3)
MODELS = {
    "3d": lambda: {
        "box": skin(-X - Y - Z, X + Y + Z, 4),
        "core": brick((-0.5, -0.25, -0.4), (0.5, 0.25, 0.4), (2, 2, 2)),
    },
    "planar": lambda: {"box": frame((-1, -1), (1, 1), 6), "core": brick((-0.5, -0.25), (0.5, 0.25), (4, 2))},
    "axisymmetric": lambda: {"box": circle(1, 12, -90, 90), "core": brick((0, -0.25), (0.5, 0.25), (3, 2))},
}


def heated(regions, geometry, power, **radiation):
    return solved(
        regions,
        mesh={"geometry": geometry},
        materials={"m": {"conductivity": 3}},
        bodies={"core": {"material": "m", "power": power, "emissivity": 0.6}},
        shells={"box": {"emissivity": 0.4}},
        radiation={"ambient": 200, "rays": 2**14, **radiation},
    )


@pytest.mark.parametrize(("method", "slack"), [("integration", 1e-5), ("rays", 1e-3)])
@pytest.mark.parametrize(
    ("geometry", "signs"),
    [("3d", {0: 1}), ("3d", {0: -1, 1: 1, 2: -1}), ("planar", {0: 1, 1: -1}), ("axisymmetric", {1: 1})],
)
@pytest.mark.usefixtures("whole_uniform_facets")
def test_a_part_equals_the_whole(geometry, signs, method, slack):
    whole = heated(MODELS[geometry](), geometry, 800, method="integration")
    regions = {
        name: kept(piece, lambda *p: np.all([sign * p[axis] > 0 for axis, sign in signs.items()], axis=0))
        for name, piece in MODELS[geometry]().items()
    }
    mirrors, images = [f"{'xyz'[axis]} = 0" for axis in signs], 2 ** len(signs)
    part = heated(regions, geometry, 800 / images, method=method, mirrors=mirrors)
    assert part["view_factors"]["method"] == method
    assert part["view_factors"]["facets"] * images == whole["view_factors"]["facets"]
    assert part["view_factors"]["enclosures"] == 2
    assert part["warnings"] == []
    for table, name in (("bodies", "core"), ("shells", "box")):
        assert part[table][name]["temperature"] == pytest.approx(whole[table][name]["temperature"], rel=slack)


@pytest.mark.parametrize("method", ["integration", "rays"])
def test_a_plate_sees_itself_in_a_mirror_apart_from_it(method):
    """The mirror's place is in the mesh's unit."""
    case = case_of(
        {"plate": spanned(0 * X, [100 * X, 100 * Y], (2, 2))},
        mesh={"geometry": "3d", "unit": "mm"},
        radiation={"mirrors": ["Z=5e1"], "method": method, "rays": 2**16},
    )
    table = femrad.view_factors(case).summary["view_factors"]
    expected = [[femrad.physics.parallel_rectangles(1, 1, 1), 0], [0, 0]]
    np.testing.assert_allclose(table, expected, atol=1e-7 if method == "integration" else 1e-3)


@pytest.mark.parametrize("geometry", ["3d", "planar", "axisymmetric"])
def test_facing_mirrors_make_endless_plates_and_tubes(geometry):
    if geometry == "3d":
        regions = {name: spanned(z * Z, [X, Y], (n, n)) for name, z, n in (("a", 0, 2), ("b", 3, 3))}
        mirrors, areas = ["x = 0", "x = 1", "y = 0", "y = 1"], (1, 1)
    else:
        regions = {name: spanned((x, 1), [(0, -1)], (n,)) for name, x, n in (("a", 1, 2), ("b", 4, 3))}
        mirrors, areas = ["y = 0", "y = 1"], (1, 1) if geometry == "planar" else (2 * np.pi, 8 * np.pi)
    summary = solved(
        regions,
        mesh={"geometry": geometry},
        shells={
            "a": {"temperature": 900, "front": {"emissivity": 0.3}},
            "b": {"temperature": 300, "back": {"emissivity": 0.6}},
        },
        radiation={"mirrors": mirrors, "method": "integration"},
    )
    resistance = 1 / (0.3 * areas[0]) + (1 / 0.6 - 1) / areas[1]
    expected = (emissive_power(900) - emissive_power(300)) / resistance
    assert summary["shells"]["b"]["heat"]["radiation"] == pytest.approx(expected, rel=1e-3)
    assert summary["view_factors"]["method"] == "rays"
    assert ["come from rays" in warning for warning in summary["warnings"]] == [True]


def test_faces_in_a_mirror_neither_radiate_nor_block():
    """The mesh was saved in single precision, so its nodes only nearly lie in the mirror."""
    regions = {
        "cube": brick((0.1, 0, 0), (1.1, 1, 1), (1, 1, 1)),
        "sheet": spanned(0.1 * X + 2 * Y, [Y, Z], (1, 1)),
    }
    mesh = mesh_of(regions)
    mesh.points = mesh.points.astype(np.float32)
    hot = {"temperature": 1000, "emissivity": 1}
    summary = solved(
        mesh, bodies={"cube": hot}, shells={"sheet": hot}, radiation={"ambient": 0, "mirrors": ["x = 0.1"]}
    )
    assert summary["bodies"]["cube"]["heat"]["radiation"] == pytest.approx(
        -5 * emissive_power(1000), rel=1e-6
    )
    assert summary["shells"]["sheet"]["heat"]["radiation"] == 0


@pytest.mark.parametrize(
    ("geometry", "mirrors", "words"),
    [
        ("3d", ["x = 0"], r'both sides of "x = 0", from -1 \(bodies.core, shells.box\) to 1'),
        ("3d", ["x = 1", "x = 2"], "second plane of symmetry on the same side"),
        ("3d", ["x = 1e6"], "run from -1 to 1"),
        ("planar", ["z = 0"], "x-y plane"),
        ("axisymmetric", ["x = 0"], "the axis needs no plane of symmetry"),
        ("3d", "x = 1", r'Write it as \["x = 0"\]'),
        *(
            ("3d", [text], "not a plane")
            for text in ("x", "w = 0", "x = y", "x = 1 mm", "x = 1e999", "x + y = 0", 0)
        ),
    ],
)
def test_refusals(geometry, mirrors, words):
    with pytest.raises(femrad.InputError, match=f"radiation.mirrors: .*{words}"):
        heated(MODELS[geometry](), geometry, 1, mirrors=mirrors)


@pytest.mark.parametrize("gap", [3e-6, 1e-4])
def test_a_mirror_just_clear_of_a_solid_still_closes_its_cavity(gap):
    block = kept(
        brick((0, 0, 0), (1, 1, 1), (3, 3, 3)), lambda x, y, z: (x > 0.6) | (np.hypot(y - 0.5, z - 0.5) > 0.1)
    )
    case = case_of({"block": block}, radiation={"mirrors": [f"x = {-gap}"], "method": "integration"})
    summary = femrad.view_factors(case).summary
    assert summary["closure_error"] < 1e-3
    assert summary["warnings"] == []
