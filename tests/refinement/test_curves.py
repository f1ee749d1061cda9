"""New nodes follow the CAD, or the smooth surface that flat facets stand for. Flat things stay flat."""

import numpy as np
import pytest

import femrad
from femrad import fem
from femrad.case import definition_of
from femrad.mesh.convert import from_memory
from femrad.refinement import halved, on_smooth_surface
from femrad.refinement.smooth_surface import about_flat_facets
from tests.benchmarks.answers.known_answers import fitted_sleeve, pipe
from tests.helpers.meshes import (
    ball,
    brick,
    circle,
    kept,
    lattice,
    mesh_of,
    refusal,
    solved,
    spanned,
    split,
    united,
)
from tests.mesh.test_step_meshes import rod
from tests.mesh.test_step_parts import gmsh, occ
from tests.refinement.test_halving import measure

__all__ = ["occ"]


def smoothly_halved(regions, times=1):
    mesh = on_smooth_surface(from_memory(mesh_of(regions)))[0]
    for _ in range(times):
        mesh = halved(mesh).mesh
    return mesh


def tube(sides, rows, turn=360):
    return lattice(
        (sides, rows), lambda u, v: (np.cos(np.radians(turn * u)), np.sin(np.radians(turn * u)), v)
    )


def wall(sides, thickness, kind):
    def place(u, v, w):
        radius = 1 + thickness * w
        return radius * np.cos(2 * np.pi * u), radius * np.sin(2 * np.pi * u), v

    return split(lattice((sides, 2, 1), place), kind)


@pytest.mark.parametrize(
    "piece",
    [
        circle(1, 8),
        circle(1, 3, 0, 90),
        tube(8, 1),
        split(tube(12, 1), "triangle"),
        split(tube(6, 3, 180), "triangle"),
    ],
)
def test_circles_and_cylinders_are_met(piece):
    x, y, _ = smoothly_halved({"wall": piece}).points.T
    assert np.mean(np.abs(np.hypot(x, y) - 1) < 3e-3) > 0.97  # the chords miss by 1 to 8 %


@pytest.mark.parametrize("kind", ["quad", "triangle"])
def test_the_area_of_a_sphere_converges_at_second_order(kind):
    points, blocks = ball(1, 4)
    sphere = united(*(split((points, [block]), kind) for block in blocks))
    lacks = [1 - measure(smoothly_halved({"ball": sphere}, n), 2) / (4 * np.pi) for n in range(3)]
    assert np.divide(lacks[:-1], lacks[1:]) == pytest.approx(4, rel=0.25)


def test_the_rim_of_a_dome_stays_in_its_plane():
    mesh = smoothly_halved({"dome": kept(ball(1, 4), lambda x, y, z: z > 0)}, 2)
    z = mesh.used_points()[:, 2]
    assert z.min() > -1e-12
    assert np.sum(z < 1e-12) == 64


def test_the_outline_of_a_round_region_is_followed():
    def ring(inner, outer):
        def place(u, v):
            radius = inner + v * (outer - inner)
            return radius * np.cos(2 * np.pi * u), radius * np.sin(2 * np.pi * u)

        return lattice((12, 1), place)

    mesh = smoothly_halved({"heater": ring(1, 2), "plate": ring(2, 3)}, 2)
    assert measure(mesh, 2, "heater") == pytest.approx(3 * np.pi, rel=4e-3)


ROOF = lattice((4, 2), lambda u, v: (2 * u, v, 0.8 * np.maximum(u - 0.5, 0)))
BEND = united(spanned((0, 0), [(1, 0)], (1,)), spanned((1, 0), [(1, 0.4)], (1,)))


@pytest.mark.parametrize(
    "piece",
    [brick((0, 0, 0), (1, 2, 3), (2, 1, 2), "tetra"), ROOF, split(ROOF, "triangle"), BEND, tube(6, 2)],
)
def test_boxes_single_bends_and_hexagons_stay_flat(piece):
    mesh = from_memory(mesh_of({"part": piece}))
    assert not len(on_smooth_surface(mesh)[0].arcs)
    assert not list(about_flat_facets(mesh))


def test_a_long_straight_edge_between_two_fillets_stays_straight():
    def fillet(x, start):
        points, cells = circle(1, 4, start, start + 90)
        return points + np.array([x, 0, 0]), cells

    mesh = smoothly_halved({"wall": united(fillet(0, 90), spanned((0, 1), [(5, 0)], (1,)), fillet(5, 0))})
    assert mesh.points[:, 1].max() == pytest.approx(1)


@pytest.mark.parametrize("kind", ["hexahedron", "wedge", "tetra"])
def test_a_wall_far_thinner_than_its_sag_bends_as_a_whole(kind):
    mesh = smoothly_halved({"can": wall(12, 0.002, kind)}, 2)
    assert not mesh.warnings
    assert measure(mesh, 3) == pytest.approx(np.pi * (1.002**2 - 1), rel=0.01)
    assert measure(mesh, 3) == pytest.approx(np.abs(fem.signed_measures(mesh.points, mesh.cells[3])).sum())


def test_refinement_by_hand_keeps_flat_facets_and_says_what_they_cost():
    keys = {"shells": {"can": {"temperature": 300}}, "mesh": {"refine": 1}}
    summary = solved({"can": tube(12, 2)}, **keys)
    assert summary["shells"]["can"]["area"] == pytest.approx(24 * np.sin(np.pi / 12))
    (warning,) = (text for text in summary["warnings"] if "flat facets" in text)
    assert all(
        words in warning
        for words in ("of can.", "12 to a circle", "1.2 % of its area", "4.6 % of its section")
    )


def cad_mesh(path, **keys):
    return definition_of(femrad.Case.from_dict({"mesh": {"file": str(path), "unit": "mm", **keys}})).mesh


def test_new_nodes_follow_the_faces_of_a_script(tmp_path):
    (path := tmp_path / "rod.geo").write_text('SetFactory("OpenCASCADE"); Cylinder(1) = {0,0,0, 0,0,20, 5};')
    mesh = cad_mesh(path, size="4 mm", refine=2)
    faces = mesh.cells[3].faces()[0]
    side = faces[np.bincount(number := faces.identities()[1])[number] == 1]
    side = side[np.ptp(mesh.points[side.nodes, 2], axis=1) > 1e-9]
    assert np.hypot(*mesh.points[side.used_nodes(), :2].T) == pytest.approx(5, rel=2e-3)
    assert not any("flat facets" in warning for warning in mesh.warnings)


def test_a_thin_tube_from_step_keeps_its_section_at_every_level(occ, tmp_path):
    rod(occ, 10, 0, 30, bore=9.9)
    occ.synchronize()
    gmsh.write(str(path := tmp_path / "tube.step"))
    mesh = cad_mesh(path, size="15 mm")
    for _ in range(2):
        mesh = halved(mesh).mesh
        assert measure(mesh, 3) == pytest.approx(np.pi * (10**2 - 9.9**2) * 30, rel=2e-3)
        assert not mesh.warnings
        radii = np.hypot(*mesh.as_drawn().points[:, :2].T)
        assert (radii.min(), radii.max()) == pytest.approx((9.9, 10), abs=0.01)


@pytest.mark.parametrize("kind", ["hexahedron", "tetra", "hexahedron20"])
def test_a_contact_between_curved_meshes_that_do_not_match_is_kept(kind):
    regions, keys, _, _ = fitted_sleeve(16, kind)
    areas = [solved(regions, **keys, mesh={"refine": n})["contacts"]["fit"]["area"] for n in (0, 2)]
    assert areas[1] == pytest.approx(areas[0], rel=0.02)


def test_a_clearance_between_matching_facets_stays_open():
    regions = {"pipe": pipe(1, 2, 12, 1, "hexahedron"), "sleeve": pipe(2.03, 3, 12, 1, "hexahedron")}
    keys = fitted_sleeve(12, "hexahedron")[1]
    assert "do not touch" in refusal(regions, **keys, mesh={"refine": 2})


def test_a_baffle_stays_bonded_to_its_can_by_its_rim():
    def ring(u, v):
        return (
            (0.5 + v / 2) * np.cos(2 * np.pi * u + 0.1),
            (0.5 + v / 2) * np.sin(2 * np.pi * u + 0.1),
            0.4 + 0 * u,
        )

    regions = {"can": tube(12, 2), "baffle": lattice((17, 1), ring)}
    keys = {
        "materials": {"m": {"conductivity": 1}},
        "shells": {"*": {"material": "m", "thickness": 1e-3}, "can": {"temperature": 300}},
        "contacts": {"weld": {"between": ["baffle", "can"], "conductance": 1}},
    }
    areas = [solved(regions, **keys, mesh={"refine": n})["contacts"]["weld"]["area"] for n in range(4)]
    assert areas == pytest.approx([2e-3 * np.pi] * 4, rel=0.02)
