"""Quadratic cells: their order, their curved faces, and their files."""

import numpy as np
import pytest
import pyvista

import femrad
from femrad import fem
from femrad.fem.elements import gauss_points
from femrad.mesh import Space, from_meshio
from femrad.physics import STEFAN_BOLTZMANN
from tests.helpers.meshes import (
    KIND,
    brick,
    case_of,
    mapped,
    mesh_of,
    quadratic,
    refusal,
    skin,
    solved,
    spanned,
    write_gmsh,
)

SOLIDS = ["triangle6", "quad8", "quad9", "tetra10", "wedge15", "wedge18", "hexahedron20", "hexahedron27"]


def block(kind, n):
    top = KIND[kind].dimension
    return quadratic(brick((0,) * top, (1,) * top, (n, n, 1)[:top]), kind)


def geometry(kind):
    return {"geometry": "planar"} if KIND[kind].dimension == 2 else {}


@pytest.mark.parametrize("kind", ["line3", "triangle6", "tetra10"])
def test_the_rules_are_of_fifth_degree(kind):
    xi, weights = gauss_points(KIND[kind])
    d = xi.shape[1]
    assert weights @ xi[:, 0] ** 5 == pytest.approx(1 / np.prod(np.arange(6, 6 + d)), rel=1e-13)


@pytest.mark.parametrize("kind", SOLIDS)
def test_a_parabola_is_exact_under_a_source_a_flux_and_a_film(kind):
    mesh = mesh_of({"slab": block(kind, 2)})
    case = case_of(
        mesh,
        mesh=geometry(kind),
        selections={"in": {"x": 0}, "out": {"x": 1}},
        materials={"m": {"conductivity": 2}},
        bodies={"slab": {"material": "m", "power": 400}},
        surfaces={"in": {"heat_flux": 50}, "out": {"convection": {"coefficient": 900, "temperature": 300}}},
        probes={"p": [0.3, 0.41, 0.2][: KIND[kind].dimension]},
    )
    result, x = femrad.solve(case), np.append(mesh.points[:, 0], 0.3)
    exact = 300.5 + 25 * (1 - x) + 100 * (1 - x * x)
    np.testing.assert_allclose([*result.temperature, result.summary["probes"]["p"]], exact, rtol=1e-9)
    assert result.summary["bodies"]["slab"]["temperature"]["mean"] == pytest.approx(300.5 + 12.5 + 200 / 3)
    assert result.summary["surfaces"]["in"]["area"] == pytest.approx(1)


@pytest.mark.parametrize("kind", SOLIDS)
def test_a_curved_pipe_that_radiates_converges_at_third_order_or_better(kind):
    def error(n):
        def bent(u, v, z):
            return (1 + u) * np.cos(0.4 * v), (1 + u) * np.sin(0.4 * v), z / n

        regions = {"pipe": mapped(block(kind, n), bent)}
        for name, u in (("bore", 0), ("skin", 1)):
            edges = [(0, 1, 0), (0, 0, 1)][: KIND[kind].dimension - 1]
            face = spanned((u, 0, 0), edges, (n, 1)[: len(edges)])
            if kind == "tetra10":
                face = face[0], [("triangle", face[1][0][1][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))]
            regions[name] = mapped(face, bent)
        mesh, flux = mesh_of(regions), STEFAN_BOLTZMANN * 400.0**4
        case = case_of(
            mesh,
            mesh=geometry(kind),
            materials={"m": {"conductivity": 10}},
            bodies={"pipe": {"material": "m"}},
            surfaces={"bore": {"heat_flux": 2 * flux}, "skin": {"emissivity": 1}},
            radiation={"ambient": 0, "method": "rays", "rays": 16},
        )
        exact = 400 + 2 * flux / 10 * np.log(2 / np.hypot(*mesh.points[:, :2].T))
        misses = femrad.solve(case).temperature - exact
        return np.std(misses)  # flat facets have a little less area, which shifts the whole field

    assert np.log2(error(2) / error(4)) > 2.7


@pytest.mark.parametrize("kind", ["triangle6", "quad8"])
def test_a_transient_on_quadratic_cells_is_of_high_order(kind):
    def error(n):
        summary = solved(
            {"slab": quadratic(brick((0, 0), (1, 1 / n), (n, 1)), kind)},
            mesh={"geometry": "planar"},
            selections={"end": {"x": 1}},
            materials={"m": {"conductivity": 1, "density": 1, "specific_heat": 1}},
            bodies={"slab": {"material": "m"}},
            surfaces={"end": {"temperature": 300}},
            initial={"temperature": 310},
            transient={"end": 0.3, "outputs": 1, "tolerance": 1e-3},
        )
        roots = np.pi * (np.arange(9) + 0.5)
        return abs(
            summary["bodies"]["slab"]["temperature"]["mean"] - 300 - 20 * np.exp(-0.3 * roots**2) @ roots**-2
        )

    assert error(2) < min(error(1) / 7, 0.01)


@pytest.mark.parametrize("kind", ["triangle6", "quad8", "quad9"])
@pytest.mark.parametrize("keys", [{}, {"material": "m", "thickness": 1e-4}])
def test_curved_shells_radiate_through_their_mid_side_nodes(kind, keys):
    def sphere(radius):
        points, blocks = skin((-1, -1, -1), (1, 1, 1), 2)
        points, blocks = quadratic((points, [("quad", np.vstack([nodes for _, nodes in blocks]))]), kind)
        return radius * points / np.linalg.norm(points, axis=1, keepdims=True), blocks

    summary = solved(
        {"inner": sphere(1), "pack": sphere(2)},
        materials={"m": {"conductivity": 10}},
        shells={
            "inner": {"temperature": 800, "back": {"emissivity": 1}},
            "pack": {"emissivity": 1, "foils": 2, **keys},
        },
        radiation={"ambient": 0, "method": "rays", "rays": 512},
    )
    assert summary["shells"]["inner"]["area"] == pytest.approx(4 * np.pi, rel=0.012)  # flat cells lack 15 %
    assert summary["view_factors"]["facets"] == 3 * 24 * {"triangle6": 8, "quad8": 6, "quad9": 4}[kind]
    assert summary["shells"]["pack"]["foils"] == pytest.approx(
        800 * np.array([1 / 3, 1 / 6]) ** 0.25, rel=5e-3
    )


def test_the_edge_of_a_quadratic_fin_can_be_heated_or_held():
    summary = solved(
        {"fin": quadratic(spanned((0, 0, 0), [(1, 0, 0), (0, 0.6, 0.8)], (2, 2)), "quad8")},
        selections={"root": {"x": 0}, "tip": {"x": 1}},
        materials={"m": {"conductivity": [5, 70, 9]}},
        shells={"fin": {"material": "m", "thickness": 0.1}},
        surfaces={"root": {"temperature": 300}, "tip": {"power": 10}},
    )
    assert list(summary["surfaces"]["tip"]["temperature"].values()) == pytest.approx([320] * 3)


@pytest.mark.parametrize("kind", [*SOLIDS, "wedge", "pyramid"])
def test_vtk_finds_the_volume_and_the_field_in_saved_results(kind, tmp_path):
    piece = block(kind, 1) if KIND[kind].parent else brick((0, 0, 0), (1, 1, 1), (1, 1, 1), kind)
    keys = {
        "materials": {"m": {"conductivity": 1}},
        "bodies": {"a": {"material": "m"}},
        "mesh": geometry(kind),
    }
    keys |= {
        "selections": {"l": {"x": 0}, "r": {"x": 1}},
        "surfaces": {"l": {"temperature": 1}, "r": {"temperature": 2}},
    }
    result = femrad.solve(case_of({"a": piece}, **keys))
    result.save(tmp_path, pictures=False)
    for grid in (pyvista.read(tmp_path / "temperature.vtu"), result.to_pyvista()):
        sizes = grid.compute_cell_sizes()
        assert sizes["Volume"].sum() + sizes["Area"].sum() == pytest.approx(1)
        where = pyvista.PolyData([[0.3, 0.4, 0.2 * (KIND[kind].dimension - 2)]])
        assert where.sample(grid)["temperature"] == pytest.approx([1.3], abs=1e-3)


@pytest.mark.parametrize("kind", SOLIDS)
def test_quadratic_cells_are_read_from_gmsh_files_and_may_be_inside_out(kind, tmp_path):
    mesh = mesh_of({"a": block(kind, 1)})
    nodes = mesh.cells[0].data
    nodes[0] = nodes[0, list(KIND[kind].mirrored)]
    if kind == "wedge18":  # meshio writes these as they are, and not in Gmsh's order
        nodes[:] = nodes[:, np.argsort([0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16])]
    write_gmsh(tmp_path / "a.msh", mesh)
    keys = {"mesh": {"file": tmp_path / "a.msh", **geometry(kind)}, "bodies": {"a": {"temperature": 5}}}
    assert femrad.solve(femrad.Case.from_dict(keys)).summary["bodies"]["a"]["volume"] == pytest.approx(1)


def test_a_cell_that_its_mid_side_node_folds_over_is_straightened():
    points, cells = block("triangle6", 1)
    points[3] = (0.5, 0.9, 0)
    summary = solved({"a": (points, cells)}, mesh={"geometry": "planar"}, bodies={"a": {"temperature": 5}})
    assert summary["bodies"]["a"]["volume"] == pytest.approx(1)
    assert "folded over by their mid-side nodes" in summary["warnings"][0]


def test_mending_a_thin_curved_wall_adds_no_material():
    """Each arc of the hollow side bulges through the straight diagonal of its cell."""
    wall, angles = 0.01, np.arange(56) * np.pi / 28
    inner = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    (a, ab, b), (d, dc, c) = (
        (side[::2], side[1::2], np.roll(side[::2], -1, axis=0)) for side in (inner, (1 + wall) * inner)
    )
    cells = [(a, b, c, ab, (b + c) / 2, (a + c) / 2), (a, c, d, (a + c) / 2, dc, (a + d) / 2)]
    points = np.vstack([np.stack(nodes, axis=1).reshape(-1, 3) for nodes in cells])
    ring = points, [("triangle6", np.arange(len(points)).reshape(-1, 6))]
    summary = solved({"a": ring}, mesh={"geometry": "planar"}, bodies={"a": {"temperature": 5}})
    assert summary["bodies"]["a"]["volume"] == pytest.approx(np.pi * ((1 + wall) ** 2 - 1), rel=0.01)
    assert "changes the volume of bodies.a (-0.8 %)" in summary["warnings"][0]
    finer = solved({"a": ring}, mesh={"geometry": "planar", "refine": 1}, bodies={"a": {"temperature": 5}})
    assert finer["bodies"]["a"]["volume"] == pytest.approx(summary["bodies"]["a"]["volume"])
    assert "-0.8 %" in finer["warnings"][0]


def test_linear_and_quadratic_cells_may_not_share_a_face():
    regions = {"a": block("quad8", 1), "b": brick((1, 0), (2, 1), (1, 1))}
    assert "same order" in refusal(regions, mesh={"geometry": "planar"}, bodies={"*": {"temperature": 5}})


@pytest.mark.parametrize("kind", ["triangle6", "hexahedron20"])
def test_conductances_along_the_axes_sum_to_the_whole(kind):
    mesh = from_meshio(
        mesh_of({"a": mapped(block(kind, 2), lambda x, y, z: (x + y * y / 4, y - z / 3, z + x / 2))}), ""
    )
    given = mesh.points, mesh.cells[KIND[kind].dimension], Space()
    parts = sum(fem.conductances(*given, [axis]) for axis in range(3))
    np.testing.assert_allclose(parts.toarray(), fem.conductances(*given).toarray(), atol=1e-12)
