"""What a click in `femrad check --show` prints, pasted into the case."""

import tomllib

import numpy as np
import pytest

import femrad
from femrad import fem, run
from femrad.cli.clicks import Clicks
from femrad.model.geometry.domain import build_domain
from femrad.results.files.saved import Saved
from femrad.results.pictures.scene.display_grids import Layers
from tests.helpers.meshes import brick, case_of, circle, spanned
from tests.model.geometry.test_selections import tube

HELD = {"*": {"temperature": 300}}


def pasted(case, clicks):
    """Return the text, and for each click the area and the nodes of what its selection takes."""
    printer = Clicks(run.drawable_model(case._definition))
    text = "".join(printer.text(part, list(position)) for part, position in clicks)
    selections = tomllib.loads(text)["selections"]
    domain = build_domain(case.replace({"selections": selections})._definition)
    mesh, dimension = domain.mesh, domain.space.dimension - 1
    faces = [mesh.cells[dimension][mesh.regions[dimension][name]] for name in selections]
    areas = [fem.nodal_measures(mesh.points, own, domain.space).sum() for own in faces]
    return text, areas, [mesh.points[own.used_nodes()] for own in faces]


@pytest.mark.parametrize(("kind", "around"), [("hexahedron", 10), ("tetra", 12), ("hexahedron20", 8)])
def test_a_click_on_a_coarse_thin_tube_takes_the_side_that_was_clicked(kind, around):
    case = case_of({'Tube 1/4"': tube(12.35, 12.5, around, kind)}, bodies=HELD)
    sag = 1 if kind[-1].isdigit() else np.cos(np.pi / around)
    angle = 3 * np.pi / around  # between two nodes, where the cells are farthest from the wall
    spots = [(12.35, 30), (12.5, 30), (12.425, 100)]
    _, _, nodes = pasted(case, [(0, (r * sag * np.cos(angle), r * sag * np.sin(angle), z)) for r, z in spots])
    assert np.hypot(*nodes[0].T[:2]) == pytest.approx(12.35)
    assert np.hypot(*nodes[1].T[:2]) == pytest.approx(12.5)
    assert nodes[2][:, 2] == pytest.approx(100)


def test_a_click_names_the_face_and_keeps_to_its_part():
    regions = {
        "a": brick((0, 0, 0), (1, 1, 1), (2, 2, 2)),
        "b": brick((1, 0, 0), (3, 1, 1), (2, 2, 2)),
        "fin": spanned((0, 3, 0), [(2, 0, 0), (0, 0, 3)], (2, 2)),
        "paint": spanned((3, 0, 0), [(0, 1, 0), (0, 0, 1)], (2, 2)),
        "lid": spanned((1, 0, 1), [(2, 0, 0), (0, 1, 0)], (2, 2)),
    }
    case = case_of(regions, bodies=HELD, shells={name: {"temperature": 300} for name in ("fin", "paint")})
    clicks = [(1, (1.01, 0.5, 1)), (0, (0.99, 0.5, 1)), (2, (0.001, 3, 1)), (3, (3, 0.4, 0.4))]
    text, areas, _ = pasted(case, clicks)
    assert areas == pytest.approx([2, 1, 6, 1])
    assert text.startswith('# Face lid of "b". This takes it as one smooth face of 2 m^2:')
    assert '# An unnamed face of "a"' in text
    assert '# Face paint of "b"' in text


def test_a_click_in_a_section_takes_an_edge_but_never_the_axis():
    regions = {"plug": brick((0, 0), (1, 4), (2, 4)), "dome": circle(6, 12, -90, 90)}
    case = case_of(regions, mesh={"geometry": "axisymmetric"}, bodies=HELD, shells=HELD)
    _, areas, _ = pasted(case, [(0, (0.01, 2, 0)), (1, (6, 0, 0))])
    assert areas == pytest.approx([8 * np.pi, 144 * np.pi], rel=0.01)


def test_a_click_on_an_image_stands_for_the_meshed_point(tmp_path):
    keys = {"mesh": {"geometry": "axisymmetric"}, "radiation": {"mirrors": ["y = 1"]}}
    femrad.solve(case_of({"a": brick((1, -1), (5, 1), (2, 2))}, bodies=HELD, **keys)).save(
        tmp_path, pictures=False
    )
    layers = Layers(Saved(tmp_path), complete=True, revolved=True)
    assert layers.as_meshed((np.array([-3, 2.5, 4]) - layers.centre) / layers.lengths) == pytest.approx(
        [5, -0.5, 0]
    )
