"""Every mesh format gives one answer, and a damaged file gives an InputError."""

import numpy as np
import pytest
import pyvista
from vtkmodules.vtkIOExodus import vtkExodusIIWriter

import femrad
from femrad import InputError
from femrad.mesh import from_meshio, read_mesh, read_meshes
from femrad.mesh.formats import child
from femrad.mesh.options import Options
from femrad.physics import emissive_power
from femrad.results.extract.mesh_description import describe_mesh
from femrad.results.files.vtu import Grid
from tests.helpers import mesh_writers
from tests.helpers.meshes import brick, mesh_of, quadratic, solved, spanned

KEYS = {
    "materials": {"m": {"conductivity": 30}},
    "bodies": {"*": {"material": "m", "emissivity": 0.7}},
    "surfaces": {"*3": {"temperature": 1000}, "*4": {"heat_flux": 500}},
    "radiation": {"ambient": 300, "method": "integration"},
}


def solve(directory, names, **keys):
    mesh = {"file": [directory / name for name in names], **keys.pop("mesh", {})}
    return femrad.solve(femrad.Case.from_dict({"mesh": mesh, **keys})).summary


@pytest.fixture(scope="module")
def answer():
    return solved(mesh_writers.MODEL, **KEYS)


@pytest.mark.parametrize("name", mesh_writers.SOLID_WRITERS)
def test_one_model_gives_one_answer_in_every_format(tmp_path, answer, name):
    summary = solve(tmp_path, mesh_writers.WRITERS[name](tmp_path), **KEYS)
    for body, own in answer["bodies"].items():
        assert summary["bodies"][body]["temperature"] == pytest.approx(own["temperature"], rel=1e-6)
    assert ["too coarse" in warning for warning in summary["warnings"]] == [
        True
    ]  # as glowing metre cubes are


@pytest.mark.parametrize("name", ["stl", "binary_stl", "obj"])
def test_surface_formats_give_closed_shells_with_their_fronts_outward(tmp_path, name):
    shells = {"1": {"temperature": 1000}, "2": {"temperature": 0}, "*": {"front": {"emissivity": 1}}}
    summary = solve(tmp_path, mesh_writers.WRITERS[name](tmp_path), shells=shells, radiation={"ambient": 0})
    assert summary["shells"]["2"]["heat"]["radiation"] == pytest.approx(
        0.199825 * emissive_power(1000), rel=1e-4
    )


IN_A_CHILD = ("exodus_in_hdf", "med", "xdmf_pair", "vtu", "vtk")
"""Each reading of these starts a process."""


def damaged(content, rng):
    at, way = rng.integers(len(content)), rng.integers(5)
    if way < 2:
        return content[:at]
    if way == 2:
        return content[:at] + content[at + rng.integers(1, 30) :]
    patch = rng.choice(
        [b"999999999999", b"-1", b"nan", b"\n", b"*", b"\xff\xff\xff\x7f", b"\0", rng.bytes(2)]
    )
    return content[:at] + patch + content[at + len(patch) * (way == 3) :]


@pytest.mark.parametrize("name", mesh_writers.WRITERS)
def test_a_damaged_file_gives_a_mesh_or_an_input_error_that_names_it(tmp_path, capfd, monkeypatch, name):
    monkeypatch.setattr(child, "PATIENCE", 10)
    paths = [tmp_path / each for each in mesh_writers.WRITERS[name](tmp_path)]
    files, rng, refused = sorted(tmp_path.iterdir()), np.random.default_rng(6), 0
    capfd.readouterr()
    for _ in range(5 if name in IN_A_CHILD else 80):
        file = files[rng.integers(len(files))]
        file.write_bytes(damaged(whole := file.read_bytes(), rng))
        try:
            describe_mesh(read_meshes(paths, Options()))
        except InputError as error:
            assert str(tmp_path) in str(error)
            refused += 1
        file.write_bytes(whole)
    assert refused
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", mesh_writers.WRITERS)
def test_half_a_file_is_refused(tmp_path, name):
    file = tmp_path / mesh_writers.WRITERS[name](tmp_path)[0]
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 47 // 100])
    with pytest.raises(InputError, match=file.name):
        read_mesh(file)


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_mesh(tmp_path / name)


def counts(mesh):
    return {
        (region["name"], region["dimension"]): region["cells"] for region in describe_mesh(mesh)["regions"]
    }


CUBE = "".join(
    f"{i}, {x}, {y}, {z}\n" for i, (x, y, z) in enumerate(mesh_writers.KIND["hexahedron"].corners, 1)
)
ASSEMBLY = f"""*Part, name="A Block"
*Node
{CUBE}*Element, type=DC3D8
1, 1, 2, 3, 4, 5, 6, 7, 8
*Element, type=B31, elset=Bars
2, 1, 7
*Nset, nset=Foot, generate
1, 4
*Elset, elset=All, generate
1, 999999999999, 1
*End Part
*Assembly, name=Assembly
*Instance, name=One, part="a block"
*End Instance
*Instance, name=Two, part="A Block"
3., 0., 0.
3., 0., 0., 3., 0., 5., 90.
*End Instance
*Node
1, 9., , 9.
*Elset, elset=_Top_S2, internal, instance=two
ALL
*Surface, name=Top
_Top_S2, S2
*Surface, name=Skin
one.all,
*Nset, nset=Corners
One.7, Two.7
*Tie, name=glue
Top, Skin
*End Assembly
"""


def test_an_abaqus_assembly_has_its_instances_placed_and_its_sets_named(tmp_path):
    mesh = read(tmp_path, "a.inp", ASSEMBLY)
    assert counts(mesh) == {
        **{(name, 3): 1 for name in ("One", "Two", "One.All", "Two.All")},
        **{("Top", 2): 1, ("Skin", 2): 6, ("One.Foot", 0): 4, ("Two.Foot", 0): 4, ("Corners", 0): 2},
    }
    np.testing.assert_allclose(mesh.cells[2][mesh.regions[2]["Top"]].centres(mesh.points), [(2.5, 0.5, 1)])
    assert "*TIE" in mesh.warnings[0]
    assert "2 B31" in mesh.warnings[1]


def test_node_sets_are_held_or_heated_as_faces_or_as_points(tmp_path):
    read(tmp_path, "a.inp", ASSEMBLY)
    keys = {"materials": {"m": {"conductivity": 2}}, "bodies": {"*": {"material": "m"}}}
    surfaces = {
        "one.foot": {"heat_flux": 10},
        "two.foot": {"temperature": 300},
        "corners": {"temperature": 400},
    }
    summary = solve(tmp_path, ["a.inp"], surfaces=surfaces, **keys)
    assert list(summary["bodies"]) == ["One.All", "Two.All"]  # the pattern leaves the instances out
    assert summary["bodies"]["One.All"]["heat"]["held"] == pytest.approx(-10)
    assert [entry["area"] for entry in summary["surfaces"].values()] == pytest.approx([1, 1, 0])
    extremes = [summary["bodies"]["Two.All"]["temperature"][end] for end in ("min", "max")]
    assert extremes == pytest.approx([300, 400], rel=1e-12)
    with pytest.raises(InputError, match=r"surfaces\.corners\.heat_flux: this needs faces"):
        solve(tmp_path, ["a.inp"], surfaces=surfaces | {"corners": {"heat_flux": 1}}, **keys)


@pytest.mark.parametrize(
    ("nodes", "kind", "volume"),
    [
        ("1,2,3,3,5,6,7,7", "wedge", 1 / 2),
        ("1,2,3,4,5,5,5,5", "pyramid", 1 / 3),
        ("1,2,3,3,5,5,5,5", "tetra", 1 / 6),
    ],
)
def test_a_collapsed_hexahedron_is_what_it_stands_for(tmp_path, nodes, kind, volume):
    mesh = read(
        tmp_path,
        "a.inp",
        f"*NODE\n{CUBE}*ELEMENT,TYPE=C3D8,ELSET=A\n1,{nodes}\n*SURFACE,NAME=B\nA,S2\nA,S1\n",
    )
    summary = describe_mesh(mesh)
    assert summary["kinds"] == {kind: 1}
    assert summary["regions"][0]["measure"] == pytest.approx(volume)
    assert (
        len(mesh.cells[2].match(mesh.cells[3].faces()[0])[0]) == len(mesh.cells[2]) == 1 + (kind == "wedge")
    )


def test_axisymmetric_shells_and_local_systems_are_read(tmp_path):
    deck = "*SYSTEM\n1,0,0,1,1,0\n*NODE\n1,0,0\n2,1,0\n3,2,0\n*ELEMENT,TYPE=DSAX2,ELSET=Can\n1,1,2,3\n"
    mesh = read(tmp_path, "a.inp", deck)
    np.testing.assert_allclose(mesh.points[mesh.cells[1].nodes[0], :2], [(1, 0), (1, 2), (1, 1)], atol=1e-12)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.inp", "*Heading\n*Include, input=a.inp\n", "line 2: a.inp includes itself"),
        ("a.inp", "*Node\n1,0,0\n*Include, input=b.inp\n", "line 3: there is no file"),
        ("a.inp", "*Node\n1,0,0\n2,inf,0\n", "line 3: node 2 has a coordinate that is not finite"),
        (
            "a.inp",
            f"*Node\n{CUBE}*Element,type=C3D4\n1,1,2,3,5\n2,1,2,3,9\n",
            "line 12: a tetra refers to a missing",
        ),
        ("a.inp", f"*Node\n{CUBE}*Element,type=C3D4\n1,1,2,3\n2,1,2,3,5,6\n", "a C3D4 has 4 nodes"),
        ("a.inp", f"*Node\n{CUBE}*Element,type=C3D4\n1,1,2,3,5", "line 11: the file stops here"),
        ("a.inp", f"*Node\n{CUBE}*Elgen\n", "does not read *ELGEN"),
        ("a.inp", "*Node\n1, 0., 0., 0.\n2, 0., 0., 1.0-1\n", "line 3: '1.0-1' is not a number"),
        ("a.inp", ASSEMBLY.replace("*End Assembly\n", ""), "cut short"),
        ("a.inp", ASSEMBLY.replace(", S2", ", SPOS"), "a side that a hexahedron lacks"),
        ("a.bdf", "BEGIN BULK\nINCLUDE 'a.bdf'\n", "line 2: a.bdf includes itself"),
        ("a.bdf", "GRID,1,,0.,0.,0.\nGRID,2,,1.,x,0.\n", "line 2: 'X' is not a number"),
        ("a.bdf", "GRID,1,5,0.,0.,0.\nCORD2R,5,5,0.,0.,0.,0.,0.,1.\n,1.\n", "by way of itself"),
        ("a.bdf", "GRID,1,,0.,0.,0.\nCTRIA3,1,1,1,2,3\n", "line 2: a triangle refers to a missing node"),
        (
            "a.inp",
            f"*Node\n{CUBE}*Element,type=C3D4\n1,1,2,3,5\n*Nset,nset=A,G,IN\n*Nset,N=A,I=B\n",
            "line 13: the assembly",
        ),
        (
            "a.bdf",
            "CORD2R,1,,0.,0.,0.,0.,0.,1.,+A\nGRID,1\n+A,1.\n",
            "line 3: this continuation does not follow",
        ),
        ("a.bdf", "BEGIN BULK\nGRID,1\nBEGIN SUPER=1\n", "line 3: femrad does not read superelements"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nf 1 2 3\n", "line 3: this refers to a missing node"),
        ("a.stl", "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\n", "cut short"),
        (
            "a.vtk",
            "# vtk DataFile Version 3.0\na\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS 900000000000 double\n",
            "",
        ),
        ("a.med", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n", "looks like a Gmsh mesh"),
    ],
    ids=range(21),
)
def test_a_fault_is_named_with_its_line(tmp_path, name, text, words):
    with pytest.raises(InputError, match=name) as raised:
        read(tmp_path, name, text)
    assert words in str(raised.value)


def test_includes_that_multiply_are_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr("femrad.mesh.text.MOST_INCLUDES", 200)
    for level in range(20):
        (tmp_path / f"{level}.inp").write_text(f"*Include, input={level + 1}.inp\n" * 9)
    (tmp_path / "20.inp").write_text("** nothing\n")
    with pytest.raises(InputError, match="includes may be nested"):
        read_mesh(tmp_path / "0.inp")


def test_a_shells_edge_set_may_share_its_name_with_elements_and_a_surface_with_neither(tmp_path):
    deck = f"*Node\n{CUBE}*Element,type=DS4,elset=Sheet\n1,1,2,3,4\n2,2,6,7,3\n*Nset,nset=Edge\n1,4\n"
    mesh = read(tmp_path, "a.inp", deck + "*Elset,elset=Edge\n1\n*Surface,name=Sheet\n2,SPOS\n")
    assert (counts(mesh)["Sheet", 2], counts(mesh)["Sheet_sides", 2]) == (2, 1)
    shells = {"Sheet": {"material": "g10", "thickness": 0.01, "power": 0.1}}
    summary = solve(tmp_path, ["a.inp"], shells=shells, surfaces={"Edge": {"temperature": 20}})
    assert summary["surfaces"]["Edge"]["heat"]["held"] == pytest.approx(-0.1)


@pytest.mark.parametrize(
    ("name", "options"), [("a.vtk", {}), ("a.vtp", {}), ("a.vtu", {"compression": "lz4"})]
)
def test_files_that_pyvista_saves_are_read(tmp_path, name, options):
    surface = pyvista.Box()
    surface.cell_data["part"] = np.array([1, 1, 2, 2, 2, 2])
    (surface.cast_to_unstructured_grid() if name == "a.vtu" else surface).save(tmp_path / name, **options)
    assert counts(read_mesh(tmp_path / name)) == {("1", 2): 2, ("2", 2): 4}


def test_a_pattern_takes_no_stray_faces_or_point_sets(tmp_path):
    mesh = mesh_of({"a": brick((0, 0), (2, 1), (2, 1)), "end_a": spanned((0, 0), [(0, 1)], (1,))})
    mesh.point_sets["end_b"] = np.flatnonzero(mesh.points[:, 0] == 2)
    keys = {"mesh": {"geometry": "planar"}, "bodies": {"a": {"material": "g10"}}}
    assert list(solved(mesh, surfaces={"end*": {"temperature": 20}}, **keys)["surfaces"]) == ["end_a"]
    read(
        tmp_path,
        "a.inp",
        f"*Node\n{CUBE}*Element,type=S4,elset=A\n1,1,2,3,4\n*Element,type=S4\n2,5,6,7,8\n*Step\n",
    )
    assert list(solve(tmp_path, ["a.inp"], shells={"*": {"temperature": 5}})["shells"]) == ["A"]


def test_a_med_file_may_hold_several_meshes(tmp_path):
    mesh_writers.med(tmp_path, ("a", "b"))
    assert list(read_mesh(tmp_path / "m.med").regions[3]) == ["a.1", "a", "a.2", "b.1", "b", "b.2"]
    assert read_mesh(tmp_path / "m.med", Options(name="b")).points.min() == 5


def test_a_concave_face_is_cut_within_its_outline(tmp_path):
    corners = [(0, 0), (3, 0), (3, 1), (2, 1), (1, 1), (1, 3), (0, 3)]
    mesh = read(
        tmp_path, "ell.obj", "".join(f"v {x} {y} 0\n" for x, y in corners) + "f 1 2 3 4 5 6 7\nf 3 4 5\n"
    )
    assert describe_mesh(mesh)["regions"] == [
        {
            "name": "ell",
            "dimension": 2,
            "cells": 5,
            "measure": pytest.approx(5),
            "centre": pytest.approx([1.1, 1.1, 0]),
        }
    ]
    assert "1 faces with no area" in mesh.warnings[0]


def test_dolfinx_tags_borrow_the_geometry_of_its_mesh(tmp_path):
    def grid(kind, nodes, inner):
        return f'<Grid><Topology Type="{kind}"><DataItem>{nodes}</DataItem></Topology>{inner}</Grid>'

    def tags(values):
        return f'<xi:include/><Attribute Center="Cell"><DataItem>{values}</DataItem></Attribute>'

    points = '<Geometry GeometryType="XY"><DataItem>0 0 1 0 1 1 0 1</DataItem></Geometry>'
    grids = grid("Triangle", "0 1 2 0 2 3", points) + grid("Triangle", "0 2 3 0 1 2", tags("5 6"))
    grids += grid("PolyLine", "1 2", tags("7"))
    mesh = read(tmp_path, "a.xdmf", f'<Xdmf xmlns:xi="urn:x"><Domain>{grids}</Domain></Xdmf>')
    assert counts(mesh) == {("5", 2): 1, ("6", 2): 1, ("7", 1): 1}
    assert mesh.regions[2]["5"].tolist() == [1]


@pytest.mark.parametrize("kind", ["tetra10", "wedge15", "hexahedron20"])
def test_the_nodes_of_quadratic_exodus_cells_are_taken_as_vtk_takes_them(tmp_path, kind):
    mesh = from_meshio(mesh_of({"a": quadratic(brick((0, 0, 0), (1, 2, 3), (1, 1, 1)), kind)}), "")
    writer = vtkExodusIIWriter()
    writer.SetFileName(str(tmp_path / "a.exo"))
    writer.SetInputData(Grid(mesh.points, mesh.cells[3], {}).to_pyvista({}, {}))
    writer.Write()
    again = read_mesh(tmp_path / "a.exo")
    theirs = pyvista.read(tmp_path / "a.exo")["Element Blocks"][0]
    np.testing.assert_allclose(
        again.points[again.cells[3].nodes.ravel()], theirs.points[theirs.cell_connectivity]
    )
