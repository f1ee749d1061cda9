"""Regions that a case picks by position and by part."""

import json

import numpy as np
import pytest

import femrad
from femrad import fem
from femrad.mesh import Space
from femrad.model.geometry.domain import build_domain
from tests.helpers.meshes import (
    SOLID_KINDS,
    brick,
    case_of,
    circle,
    lattice,
    mapped,
    mesh_of,
    quadratic,
    shuffled,
    solved,
    spanned,
    split,
    united,
)


def selected(regions, selections, **keys):
    """The mesh with its selections."""
    return build_domain(case_of(regions, selections=selections, **keys)._definition).mesh


def measure(mesh, dimension, name):
    return fem.nodal_measures(
        mesh.points, mesh.cells[dimension][mesh.regions[dimension][name]], Space()
    ).sum()


def radii_and_heights(mesh, dimension, name):
    x, y, z = mesh.points[mesh.cells[dimension][mesh.regions[dimension][name]].used_nodes()].T
    return np.unique(np.hypot(x, y).round(6)).tolist(), np.unique(z.round(6)).tolist()


def tube(inner, outer, around, kind):
    piece = brick((inner, 0, 0), (outer, 2 * np.pi, 100), (1, around, 2))
    piece = quadratic(piece, kind) if kind[-1].isdigit() else split(piece, kind)
    return mapped(piece, lambda r, angle, z: (r * np.cos(angle), r * np.sin(angle), z))


@pytest.mark.parametrize(
    ("kind", "around"), [("hexahedron", 10), ("tetra", 12), ("wedge", 16), ("hexahedron20", 6)]
)
def test_a_point_from_the_drawing_takes_its_face_of_a_coarse_thin_tube(kind, around):
    """The flat cells lie farther from the true surface than the wall is thick."""
    inner, outer = 12.25, 12.5
    rng = np.random.default_rng(around)
    places = {"inside": (inner, 37), "outside": (outer, 81), "end": ((inner + outer) / 2, 0)}
    selections = {
        f"{name}{k}": {"at": [r * np.cos(angle), r * np.sin(angle), z]}
        for name, (r, z) in places.items()
        for k, angle in enumerate([0, np.pi / around, *rng.uniform(0, 7, 3)])
    }
    mesh = selected(shuffled(mesh_of({"tube": tube(inner, outer, around, kind)}), rng), selections)
    per_cell = {"hexahedron": 1, "hexahedron20": 1, "tetra": 2}.get(kind)
    for name in selections:
        radii, heights = radii_and_heights(mesh, 2, name)
        if name.startswith("end"):
            assert (radii[0], radii[-1], heights) == (inner, outer, [0])
        else:
            assert (radii, heights[0], heights[-1]) == ([places[name[:-1]][0]], 0, 100)
        assert not per_cell or len(mesh.regions[2][name]) == per_cell * around * (2 - name.startswith("end"))


PAIR = {"a": brick((0, 0, 0), (1, 1, 1), (2, 2, 2)), "b": brick((1, 0, 0), (3, 1, 1), (2, 2, 2))}


@pytest.mark.parametrize(
    ("selection", "area"),
    [
        ({"at": [0.3, 0.4, 1]}, 3),
        ({"at": [0.3, 0.4, 7]}, 3),
        ({"at": [0.3, 0.4, 1], "of": "a"}, 1),
        ({"at": [0.3, 0.4, 1], "x": [0, 2]}, 2),
        ({"at": [1, 0.5, 0.9], "of": "?"}, 3),
        ({"of": "A"}, 5),
        ({"of": "*"}, 14),
        ({"of": "b", "y": 0}, 2),
    ],
)
def test_keys_narrow_each_other(selection, area):
    assert measure(selected(PAIR, {"s": selection}), 2, "s") == pytest.approx(area)


@pytest.mark.parametrize(
    ("selection", "words"),
    [
        ({"at": [0, 0, 0.5]}, "selections.s.at: 2 faces are equally near"),
        ({"at": [0, 0]}, r"Give \[x, y, z\]"),
        ({"at": [0, 0, 0], "cells": True}, "a position takes a face"),
        ({"of": "c"}, "selections.s.of: there is no such body or shell. Choose from: a, b"),
        ({"of": "a", "x": 3}, "no exposed face of a has all its nodes there.*x = 0 to 1,"),
        ({}, "this selects nothing"),
    ],
)
def test_a_selection_that_is_unclear_is_refused(selection, words):
    with pytest.raises(femrad.InputError, match=words):
        selected(PAIR, {"s": selection})


@pytest.mark.parametrize("kind", ["tetra", "hexahedron20"])
def test_the_centre_of_a_ring_is_refused_with_a_position_on_each_face(kind):
    """`inspect` lists that centre, so it is the first position that a user tries."""
    regions = {"tube": tube(10, 12.5, 12, kind)}
    with pytest.raises(femrad.InputError, match="2 faces are equally near") as refusal:
        selected(regions, {"s": {"at": [0, 0, -1], "of": "tube"}})
    assert "name the part" not in str(refusal.value)
    bore, end = json.loads(f"[{str(refusal.value).partition('first: ')[2].rstrip('.')}]")
    mesh = selected(regions, {"bore": {"at": bore}, "end": {"at": end}})
    assert radii_and_heights(mesh, 2, "bore")[0] == [10]
    assert radii_and_heights(mesh, 2, "end")[1] == [0]


def test_cubes_that_meet_along_an_edge_keep_their_own_faces():
    cubes = {"a": brick((0, 0, 0), (1, 1, 1), (1, 1, 1)), "b": brick((1, 0, 1), (2, 1, 2), (1, 1, 1))}
    assert measure(selected(cubes, {"s": {"at": [0.5, 0.5, 1]}}), 2, "s") == pytest.approx(1)


def test_a_ring_is_held_by_points_in_the_plane():
    ring = lattice((8, 48), lambda u, v: ((1 + u) * np.cos(2 * np.pi * v), (1 + u) * np.sin(2 * np.pi * v)))
    summary = solved(
        {"ring": ring},
        mesh={"geometry": "planar"},
        selections={"bore": {"at": [0, 0]}, "rim": {"at": [1.2, 1.6]}},
        materials={"m": {"conductivity": 1}},
        bodies={"ring": {"material": "m"}},
        surfaces={"bore": {"temperature": 301}, "rim": {"temperature": 300}},
    )
    assert summary["surfaces"]["bore"]["heat"]["held"] == pytest.approx(2 * np.pi / np.log(2), rel=3e-3)


def test_the_axis_is_no_face():
    mesh = selected(
        {"rod": brick((0, 0), (1, 10), (2, 5))}, {"s": {"at": [0.1, 5]}}, mesh={"geometry": "axisymmetric"}
    )
    assert radii_and_heights(mesh, 1, "s")[0][0] == 1
    assert measure(mesh, 1, "s") == pytest.approx(10)


def test_a_sheet_is_taken_by_its_face_or_by_its_edge():
    wall = lattice((12, 4), lambda u, v: (np.cos(2 * np.pi * u), np.sin(2 * np.pi * u), 4 * v))
    lid = lattice(
        (12, 1), lambda u, v: ((1 - v / 2) * np.cos(2 * np.pi * u), (1 - v / 2) * np.sin(2 * np.pi * u), 4)
    )
    x, y = np.cos(0.26), np.sin(0.26)
    selections = {
        "wall": {"at": [x, y, 0.4]},
        "foot": {"at": [x, y, 0]},
        "hole": {"at": [x / 2, y / 2, 4], "of": "can"},
        "skirt": {"at": [x, y, 0]},
    }
    mesh = selected({"can": united(wall, lid)}, selections, shells={"skirt": {}})
    assert {name: len(own) for name, own in mesh.regions[2].items()} == {"can": 60, "wall": 48, "skirt": 48}
    assert radii_and_heights(mesh, 1, "foot") == ([1], [0])
    assert radii_and_heights(mesh, 1, "hole") == ([0.5], [4])
    assert [len(own) for own in mesh.regions[1].values()] == [12, 12]


def test_a_line_is_taken_by_its_face_or_by_its_end():
    lines = united(circle(1, 5, 0, 90), spanned((1, 0), [(2, 0)], (3,)))
    mesh = selected(
        {"foil": lines}, {"arc": {"at": [0.6, 0.8]}, "tip": {"at": [3, 0]}}, mesh={"geometry": "planar"}
    )
    assert len(mesh.regions[1]["arc"]) == 5
    assert radii_and_heights(mesh, 0, "tip") == ([3], [0])


@pytest.mark.parametrize("kind", SOLID_KINDS)
def test_adjoining_ranges_divide_a_solid(kind):
    """Some borders run through nodes, some through the centres of cells, and two through the same cells."""
    rng = np.random.default_rng(len(kind))
    solid = {"solid": brick((0, 0, 0), (1, 1, 1), (5, 4, 2), kind)}
    for cuts in ([0.3, 0.6], [0.45, 0.55], np.sort(rng.uniform(0.2, 0.8, 1))):
        xs, y = [0, *cuts, 1], rng.choice([0.375, 0.41])
        selections = {
            f"{i}{j}": {"x": xs[i : i + 2], "y": [0, y, 1][j : j + 2], "cells": True}
            for i in range(len(xs) - 1)
            for j in range(2)
        }
        mesh = selected(solid, selections)
        shared = np.sort(np.concatenate([mesh.regions[3][name] for name in selections]))
        assert shared.tolist() == list(range(len(mesh.cells[3])))


def test_a_lone_range_takes_only_whole_cells():
    mesh = selected(PAIR, {"s": {"x": [0, 1.9], "cells": True}, "t": {"of": "b", "x": [2, 3], "cells": True}})
    assert [measure(mesh, 3, name) for name in "st"] == pytest.approx([1, 1])


def test_of_may_name_a_selection_of_cells():
    mesh = selected(PAIR, {"skin": {"of": "tip"}, "tip": {"x": [2, 3], "cells": True}})
    assert measure(mesh, 2, "skin") == pytest.approx(5)
