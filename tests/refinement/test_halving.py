"""Halving keeps a mesh conforming, with its volume, its winding and all that it names."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

import femrad
from femrad import fem
from femrad.mesh import KIND, KINDS, Space
from femrad.mesh.convert import from_memory
from femrad.mesh.exposure import exposure
from femrad.mesh.orientation import normals, wound_positively
from femrad.refinement import halved
from tests.helpers.meshes import (
    brick,
    case_of,
    mapped,
    mesh_of,
    quadratic,
    refusal,
    shuffled,
    solved,
    spanned,
    split,
    united,
    vertex,
)

SHAPES = [kind.name for kind in KINDS if kind.dimension]


def block(name, count=2):
    """A unit cube, square or line of one kind of cell."""
    kind = KIND[name]
    piece = spanned((0, 0, 0), np.eye(3)[: kind.dimension], (count,) * kind.dimension)
    return quadratic(piece, name) if kind.parent else split(piece, name)


def measure(mesh, dimension, region=None):
    cells = mesh.cells[dimension]
    cells = cells if region is None else cells[mesh.regions[dimension][region]]
    return fem.nodal_measures(mesh.points, cells, Space()).sum()


def outside(mesh):
    """The measure of the faces that belong to one cell only. A crack or a hanging node would add to it."""
    faces = mesh.cells[mesh.dimension].faces()[0]
    if mesh.dimension == 1:
        return np.sum(np.bincount(faces.nodes[:, 0]) == 1)
    return fem.nodal_measures(mesh.points, faces[exposure(faces)[0]], Space()).sum()


def assert_no_twin_nodes(mesh):
    assert not KDTree(mesh.points).query_pairs(1e-9)


@pytest.mark.parametrize("name", SHAPES)
def test_every_kind_is_halved_into_a_conforming_mesh_of_the_same_size(name):
    dimension = KIND[name].dimension
    mesh = coarse = from_memory(shuffled(mesh_of({"all": block(name)}), np.random.default_rng(1)))
    for _ in range(2):
        halving = halved(mesh)
        assert halving.prolongation @ mesh.points == pytest.approx(halving.mesh.points)
        mesh = halving.mesh
    children = 92 if name == "pyramid" else 4**dimension
    assert len(mesh.cells[dimension]) == children * len(coarse.cells[dimension])
    assert np.array_equal(mesh.points[: len(coarse.points)], coarse.points)
    assert measure(mesh, dimension, "all") == pytest.approx(1)
    assert outside(mesh) == pytest.approx(2 * dimension)
    assert not fem.degenerate(mesh.points, mesh.cells[dimension]).any()
    assert_no_twin_nodes(mesh)


@pytest.mark.parametrize("name", [kind.name for kind in KINDS if kind.dimension > 1])
def test_children_are_wound_as_their_parent(name):
    mesh = from_memory(mesh_of({"all": block(name)}))
    top = mesh.dimension
    cells = list(mesh.cells)
    cells[top] = wound_positively(mesh.points, cells[top]).flipped()
    finer = halved(replace(mesh, cells=tuple(cells))).mesh
    assert fem.signed_measures(finer.points, finer.cells[top]).max() < 0


def test_tetrahedra_keep_their_shapes_over_many_levels():
    def worst(mesh):
        corners = mesh.points[mesh.cells[3].nodes]
        longest = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=-1).max(axis=(1, 2))
        return np.min(np.abs(fem.signed_measures(mesh.points, mesh.cells[3])) / longest**3)

    mesh = first = from_memory(shuffled(mesh_of({"all": block("tetra", 1)}), np.random.default_rng(0)))
    for _ in range(4):
        mesh = halved(mesh).mesh
    assert worst(mesh) > 0.5 * worst(first)


@pytest.mark.parametrize("name", ["triangle", "triangle6", "tetra", "tetra10"])
@pytest.mark.parametrize("seed", range(2))
def test_any_choice_of_simplices_is_halved_without_hanging_nodes(name, seed):
    rng = np.random.default_rng(seed)
    mesh = from_memory(shuffled(mesh_of({"all": block(name, 3)}), rng))
    top, count = mesh.dimension, len(mesh.cells[mesh.dimension])
    chosen = [rng.permutation(len(cells)) < len(cells) / 8 for cells in mesh.cells]
    finer = halved(mesh, chosen).mesh
    assert count + (2**top - 1) * chosen[top].sum() < len(finer.cells[top]) < 2**top * count
    assert measure(finer, top) == pytest.approx(1)
    assert outside(finer) == pytest.approx(2 * top)
    assert_no_twin_nodes(finer)


def test_hexahedra_take_their_neighbours_with_them_and_leave_other_pieces_alone():
    pieces = {"a": (0, 1), "b": (1, 2), "apart": (3, 4)}
    mesh = from_memory(mesh_of({n: brick((x, 0, 0), (to, 1, 1), (1, 1, 1)) for n, (x, to) in pieces.items()}))
    chosen = [np.zeros(len(cells), bool) for cells in mesh.cells]
    chosen[3][mesh.regions[3]["a"]] = True
    regions = halved(mesh, chosen).mesh.regions[3]
    assert {name: len(cells) for name, cells in regions.items()} == {"a": 8, "b": 8, "apart": 1}


@pytest.mark.parametrize("turn", range(2))
def test_a_quad_against_two_triangles_stays_joined(turn):
    tetrahedra = brick((1, 0, 0), (2, 1, 1), (1, 1, 1), "tetra")
    tetrahedra = mapped(tetrahedra, lambda x, y, z: (x, 1 - y if turn else y, z))
    mesh = from_memory(mesh_of({"a": brick((0, 0, 0), (1, 1, 1), (1, 1, 1)), "b": tetrahedra}))
    finer = halved(halved(mesh).mesh).mesh
    assert outside(finer) == pytest.approx(10)
    assert_no_twin_nodes(finer)


def test_new_nodes_lie_on_a_quadratic_surface():
    dome = mapped(block("triangle6"), lambda x, y, z: (x, y, x * x + x * y))
    x, y, z = halved(from_memory(mesh_of({"dome": dome}))).mesh.points.T
    assert z == pytest.approx(x * x + x * y)


def test_a_linear_face_on_a_quadratic_solid_takes_its_nodes():
    mesh = from_memory(mesh_of({"solid": block("hexahedron20"), "base": block("quad")}))
    finer = halved(mesh).mesh
    assert len(finer.cells[2].match(finer.cells[3].faces()[0])[0]) == 16
    assert_no_twin_nodes(finer)


def test_the_sides_of_sheets_keep_their_fronts():
    mesh = from_memory(mesh_of({"sheet": block("triangle")}))
    finer = halved(replace(mesh, sides={"under": mesh.cells[2].flipped()})).mesh
    under = finer.sides["under"]
    assert len(under.match(finer.cells[2])[0]) == len(under) == 32
    assert normals(finer.points, under) == pytest.approx(-normals(finer.points, finer.cells[2]))


def test_a_node_set_takes_the_new_nodes_among_its_own():
    square = [vertex(0, y, z) for y in (0, 1) for z in (0, 1)]
    regions = {"rod": brick((0, 0, 0), (2, 1, 1), (2, 1, 1)), "end": united(*square), "spot": vertex(2, 1, 1)}
    finer = halved(from_memory(mesh_of(regions))).mesh
    places = {name: finer.points[finer.cells[0].nodes[own, 0]] for name, own in finer.regions[0].items()}
    assert len(places["end"]) == 9
    assert not places["end"][:, 0].any()
    assert places["spot"].tolist() == [[2, 1, 1]]


def test_the_two_ends_of_a_line_stay_two_points():
    regions = {"bar": spanned((0, 0), [(1, 0)], (1,)), "ends": united(vertex(0, 0), vertex(1, 0))}
    assert len(halved(from_memory(mesh_of(regions))).mesh.regions[0]["ends"]) == 2


ROD = {
    "materials": {"m": {"conductivity": 2}},
    "selections": {"end": {"x": 0}},
    "bodies": {"*": {"material": "m", "power_density": 12}},
    "surfaces": {"end": {"temperature": 300}},
}


def test_the_error_of_a_case_falls_fourfold_with_each_halving():
    rod = {"rod": brick((0, 0, 0), (1, 1, 1), (2, 1, 1))}
    means = [solved(rod, mesh={"refine": n}, **ROD)["bodies"]["rod"]["temperature"]["mean"] for n in range(3)]
    assert np.subtract(302, means) == pytest.approx([1 / 8, 1 / 32, 1 / 128])


def test_a_contact_between_meshes_that_do_not_match_is_kept():
    blocks = {
        "a": brick((0, 0, 0), (1, 1, 1), (1, 2, 2)),
        "b": brick((1, 0, 0), (2, 1, 1), (1, 1, 3), "tetra"),
    }
    contacts = {"joint": {"between": ["b", "a"], "conductance": 4}}
    joint = solved(blocks, mesh={"refine": 1}, contacts=contacts, **ROD)["contacts"]["joint"]
    assert (joint["area"], joint["heat"]) == pytest.approx((1, 12))


def test_refinement_can_be_changed_and_results_keep_to_the_input_nodes():
    case = case_of({"rod": brick((0, 0, 0), (1, 1, 1), (2, 1, 1))}, mesh={"refine": 2}, **ROD)
    results = [femrad.solve(case.replace({"mesh.refine": n})) for n in (2, 1, None)]
    assert [result.summary["mesh"]["cells"] for result in results] == [128, 16, 2]
    assert results[0].temperature == pytest.approx(results[2].temperature)  # nodes are exact in one dimension


def test_refinement_that_cannot_fit_is_refused_at_once():
    message = refusal({"rod": brick((0, 0, 0), (1, 1, 1), (2, 1, 1))}, mesh={"refine": 15}, **ROD)
    assert "mesh.refine" in message
    assert "memory" in message
