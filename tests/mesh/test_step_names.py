"""The names of a STEP file's parts, and how `inspect` and `init` list them with their faces."""

import json
import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

import femrad
from femrad.cli.parts import faces_by_part, print_parts
from femrad.cli.template import case_text
from femrad.errors import InputError
from femrad.mesh.cad import read as cad
from femrad.mesh.cad.job import JOINING
from femrad.mesh.cad.parts.names import names_of_parts
from femrad.mesh.cad.parts.step_text import unescaped
from femrad.mesh.read import read_listing
from femrad.model.geometry.domain import build_domain
from femrad.results.extract import mesh_description
from tests.mesh.test_step_parts import gmsh, occ, saved

__all__ = ["occ"]


def named(path, products=(), solids=()):
    """Save Gmsh's model with these names. The first product is the assembly."""
    text = saved(path).read_text()
    for pattern, form, names in (
        (r"PRODUCT\('[^']*',\s*'[^']*'", "PRODUCT('{0}','{0}'", products),
        (r"MANIFOLD_SOLID_BREP\(''", "MANIFOLD_SOLID_BREP('{0}'", solids),
    ):
        for found, name in reversed(list(zip(re.finditer(pattern, text), names, strict=False))):
            text = text[: found.start()] + form.format(name) + text[found.end() :]
    path.write_text(text)
    return path


def names_from_left(path):
    gmsh.clear()
    gmsh.open(str(path))
    parts = names_of_parts(gmsh.model, 3).parts
    return [parts[tag] for tag in sorted(parts, key=lambda tag: gmsh.model.occ.getCenterOfMass(3, tag))]


@pytest.fixture
def stage(occ, tmp_path):
    occ.addBox(0, 0, 0, 40, 40, 5)
    occ.addCylinder(20, 20, 5, 0, 0, 30, 3.175)
    return named(tmp_path / "stage.step", ["Stage", "Plate", "Rod 1/4 in"], ["Base", ""])


@pytest.mark.parametrize(
    ("products", "solids", "names"),
    [
        (
            ["all", "Rod 1/4 in", 'Pin 3/8"', r"L\X2\00FC\X0\fter''s"],
            [],
            ["Rod 1/4 in", 'Pin 3/8"', "Lüfter's"],
        ),
        ([], ["Core", "Can 1/2", ""], ["Core", "Can 1/2", "3"]),
        (["all", "Bolt", "Nut", "Bolt"], ["Body1"] * 3, ["Bolt_1", "Nut", "Bolt_3"]),
        ([], ["3", "a;b", ""], ["1", "a;b", "3"]),
    ],
)
def test_names_stay_whole(occ, tmp_path, products, solids, names):
    for x in range(3):
        occ.addBox(x, 0, 0, 1, 1, 1)
    assert names_from_left(named(tmp_path / "a.step", products, solids)) == names


def test_the_solids_of_one_product_keep_their_own_names(occ, tmp_path):
    for x in (5, 0):
        occ.addBox(x, 0, 0, 1, 1, 1)
    path = named(tmp_path / "a.step", ["all", "Fan", "Empty"], ["Hub", "Frame"])
    text = path.read_text()
    first, second = re.findall(r"(#\d+) = MANIFOLD_SOLID_BREP", text)
    text = re.sub(rf",\s*{second}\)", ")", text)
    path.write_text(re.sub(rf",\s*{first}\)", f",{first},{second})", text))
    assert names_from_left(path) == ["Frame", "Hub"]


def test_escapes_are_decoded():
    assert unescaped(r"\X2\70ED7AEF\X0\ \X\E9 \S\i a\\b") == "热端 é é a\\b"


def test_a_case_may_use_a_solids_own_name_or_the_label_of_an_earlier_release(stage):
    keys = {"mesh": {"file": str(stage), "unit": "mm"}, "bodies": {"Base": {}, "4 in": {}}}
    case = femrad.Case.from_dict(keys)
    assert list(case._definition.mesh.regions[3]) == ["Base", "4 in"]
    changed = case.replace({"bodies": {"Plate": {}, "Rod*": {}}})
    assert list(changed._definition.mesh.regions[3]) == ["Plate", "Rod 1/4 in"]


def test_inspect_gives_each_face_its_solid_and_the_number_that_the_mesh_has(command, stage):
    summary = json.loads(command("inspect", stage, "--json").stdout)
    regions = {each["name"]: each for each in summary["regions"]}
    assert regions["Rod 1/4 in"]["measure"] == pytest.approx(30 * np.pi * 3.175**2)
    assert regions["Rod 1/4 in"]["centre"] == [20, 20, 20]
    (wall,) = (each for each in regions.values() if each.get("kind") == "cylinder")
    (foot,) = (each for each in regions.values() if each.get("against"))
    assert (wall["solid"], wall["against"]) == ("Rod 1/4 in", None)
    assert (foot["solid"], foot["against"], foot["centre"]) == ("Plate", "Rod 1/4 in", [20, 20, 5])
    assert all(each["cells"] for each in regions.values())
    assert regions["Plate"]["cells"] + regions["Rod 1/4 in"]["cells"] == summary["cells"]


def test_inspect_leaves_out_the_faces_within_a_slight_overlap(occ, tmp_path):
    occ.addBox(0, 0, 0, 10, 10, 10)
    occ.addBox(4, 4, 9.9, 2, 2, 10)
    path = saved(tmp_path / "a.step")
    faces = [each for each in mesh_description.describe_step(path)["regions"] if each["dimension"] == 2]
    assert all(each["cells"] for each in faces)
    # The pin's own faces, and those of the block less the pin's section.
    assert sum(each["measure"] for each in faces) == pytest.approx(88 + 600 - 4)


def test_parts_are_listed_when_they_can_be_neither_joined_nor_meshed(stage, monkeypatch, capsys):
    run = cad._run

    def failing(path, job):
        if not (job.lists and JOINING in job.fatal):
            raise InputError(f"{path}: Gmsh could not mesh this.")
        run(path, job)

    monkeypatch.setattr(cad, "_run", failing)
    summary = mesh_description.describe_step(stage)
    assert [each["name"] for each in summary["regions"] if each["dimension"] == 3] == ["Plate", "Rod 1/4 in"]
    assert summary["cells"] == 0
    assert "could not mesh" in summary["warnings"][0]
    listing = read_listing(stage, is_hasty=True)
    print_parts(listing, None)
    assert "no numbers" in capsys.readouterr().out
    assert not re.search(r"surfaces\.\d", case_text(listing, [stage]))


@pytest.mark.parametrize("is_flat", [False, True])
def test_the_sample_selection_of_a_new_case_takes_the_largest_face(occ, tmp_path, is_flat):
    """The centre of a frame's face lies in its opening."""
    if is_flat:
        occ.cut([(2, occ.addRectangle(0, 0, 0, 100, 80))], [(2, occ.addRectangle(5, 5, 0, 90, 70))])
    else:
        occ.cut([(3, occ.addBox(0, 0, 0, 100, 80, 2))], [(3, occ.addBox(5, 5, 0, 90, 70, 2))])
    path = saved(tmp_path / "frame.step")
    text = case_text(read_listing(path, is_hasty=True), [path])
    keys = tomllib.loads(re.sub(r"(?m)^# (\[selections|at =|of =)", r"\1", text))
    mesh = build_domain(femrad.Case.from_dict(keys)._definition).mesh
    (taken,) = (r for r in mesh_description.describe_mesh(mesh)["regions"] if r["name"] == "mount")
    assert taken["measure"] == pytest.approx(100 if is_flat else 1700)


def test_many_faces_make_a_short_case_and_a_short_listing(stage, capsys):
    listing = read_listing(stage, is_hasty=True)
    (wall,) = (each for each in listing.regions if each.kind == "cylinder")
    holes = [replace(wall, name=str(100 + n), measure=1.0, solids=["Plate"]) for n in range(400)]
    listing = replace(listing, regions=[*listing.regions, *holes])
    text = case_text(listing, [stage])
    keys = tomllib.loads(text)
    assert list(keys["bodies"]) == ["Plate", "Rod 1/4 in"]
    assert "surfaces" not in keys
    assert len(text.splitlines()) < 100
    line = f"# [surfaces.{wall.name}]  # cylinder, 598.473 mm^2, centre [20, 20, 20]"
    assert line in text.partition('[bodies."Rod 1/4 in"]')[2]
    for wanted, rows in ((None, 192), ("plate", 400), ("Rod*", 1)):
        print_parts(listing, wanted)
        assert capsys.readouterr().out.count("cylinder") == pytest.approx(rows, rel=0.01)
    with pytest.raises(InputError, match="Did you mean 'Plate'"):
        print_parts(listing, "Plat")


def test_a_step_file_that_is_cut_short_is_refused(stage):
    stage.write_text(stage.read_text()[:3000])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_listing(stage, is_hasty=True)


def test_parts_that_overlap_keep_their_drawn_volumes_and_their_aliases(occ, tmp_path):
    occ.addBox(0, 0, 0, 10, 10, 10)
    occ.addBox(4, 4, 5, 2, 2, 10)
    path = named(tmp_path / "a.step", ["all", "Block", "Pin 1/8"])
    listing = read_listing(path, is_hasty=True)
    assert [each.measure for each in listing.regions[:2]] == pytest.approx([1000, 40])
    faces = faces_by_part(listing)["Pin 1/8"]
    assert sum(face.measure for face in faces) == pytest.approx(88)
    assert sum(face.measure for face in faces if "Block" in face.solids) == pytest.approx(44)
    case = femrad.Case.from_dict({"mesh": {"file": str(path)}, "bodies": {"Block": {}, "8": {}}})
    assert case._definition.mesh.overlaps == (("8", "Block"),)
