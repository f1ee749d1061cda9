"""Radiation's own facets where parts are in contact, or rest on each other."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from femrad import fem
from femrad.case import definition_of
from femrad.mesh import Cells, Space
from femrad.model import build_model
from femrad.model.radiation.geometry import build_radiation_geometry, radiating_faces
from femrad.viewfactors import OUTSIDE, find_view_factors
from femrad.viewfactors.enclosures.volumes import enclosure_at, volume_within
from femrad.viewfactors.tracing import embree_tracer
from tests.helpers.meshes import brick, case_of, kept, lattice, quadratic, skin, spanned, split, united, walls

HELD = {"temperature": 300, "emissivity": 0.5}
BOLTS = {"bolts": {"between": ["can", "plate"], "conductance": 1000}}
LOW, HIGH = np.array([0.23, 0.31, 0]), np.array([0.71, 0.79, 0.3])


def geometry_of(regions, **keys):
    """The subdivided geometry, and the name of each facet's part."""
    model = build_model(definition_of(case_of(regions, radiation={"ambient": 4}, **keys)))
    domain, parts, sites = model.domain, model.parts, model.sites
    faces = radiating_faces(domain, parts, sites, model.labels)
    geometry = build_radiation_geometry(domain, parts, sites, *faces, subdivide=True)
    return geometry, np.array([part.name for part in parts])[sites.owner[geometry.sites]]


def assert_shut(geometry, inside, methods=("rays", "integration")):
    """The void round a point is closed, and neither method lets the surroundings or anything else into it."""
    survey = geometry.survey
    home = survey.enclosure == enclosure_at(survey, np.array(inside))
    assert home.any() and OUTSIDE not in survey.enclosure[home]
    assert not (home & geometry.facets.is_pressed).any() and not survey.patches.pierced.any()
    for method in methods:
        factors = find_view_factors(survey, ~geometry.covered, method, 512)
        within = home[factors.facets]
        assert not factors.exchange.ambient[within].any()
        assert not (factors.exchange @ (~within).astype(float))[within].any()
        assert not np.any(factors.mismatch[~factors.traced] > 2e-3)
    return np.flatnonzero(home)


def solid_can(gap=0.0):
    """An upturned box whose walls are a sixth as thick as it is wide."""
    block = brick(LOW + np.array([0, 0, gap]), HIGH, (6, 6, 3))
    return kept(block, lambda x, y, z: (np.maximum(abs(x - 0.47), abs(y - 0.55)) > 0.16) | (z > 0.2))


@pytest.mark.parametrize("rim", [0.11, 0.004, 0.0004])
def test_a_pad_covers_just_its_own_area(rim):
    """The narrower rims are less than 3 % of their faces."""
    regions = {
        "plate": brick((0, 0, -0.1), (1, 1, 0), (2, 2, 1)),
        "can": brick((rim, rim, 0), (1 - rim, 1 - rim, 1e-4), (5, 5, 1)),
    }
    geometry, part = geometry_of(regions, bodies={"*": HELD}, contacts=BOLTS)
    top = (part == "plate") & (geometry.facets.normals[:, 2] > 0.5)
    assert_allclose(geometry.facets.areas[top & ~geometry.covered].sum(), 1 - (1 - 2 * rim) ** 2, rtol=1e-9)
    assert np.all(geometry.survey.enclosure[~geometry.covered] == OUTSIDE)
    assert np.all(np.diff(geometry.sites) >= 0)


@pytest.mark.parametrize("order", ["hexahedron", "hexahedron20"])
def test_two_blocks_that_overhang_each_other_are_both_cut(order):
    blocks = {
        "plate": brick((0, 0, -0.1), (1, 1, 0), (2, 2, 1)),
        "can": brick((0.63, 0.3, 0), (1.4, 1.2, 0.2), (2, 1, 1)),
    }
    regions = {
        name: block if order == "hexahedron" else quadratic(block, order) for name, block in blocks.items()
    }
    geometry, part = geometry_of(regions, bodies={"*": HELD}, contacts=BOLTS)
    for name in regions:
        assert_allclose(geometry.facets.areas[geometry.covered & (part == name)].sum(), 0.37 * 0.7)


@pytest.mark.parametrize("embree", [True, False])
@pytest.mark.parametrize(("plate", "gap"), [("bodies", 0), ("bodies", 3e-5), ("shells", 0), ("shells", 3e-5)])
def test_a_bolted_can_lets_nothing_in(monkeypatch, embree, plate, gap):
    if not embree:
        monkeypatch.setattr(embree_tracer, "is_available", lambda: False)
    floor = (
        brick((0, 0, -0.1), (1, 1, 0), (3, 3, 1))
        if plate == "bodies"
        else walls((0, 0, 0), (1, 1, 1), 3)["floor"]
    )
    keys = {"bodies": {"can": HELD}}
    keys.setdefault(plate, {})["plate"] = HELD
    geometry, part = geometry_of({"plate": floor, "can": solid_can(gap)}, contacts=BOLTS, **keys)
    assert_shut(geometry, (0.5, 0.5, 0.1))
    assert_allclose(geometry.facets.areas[geometry.covered & (part == "plate")].sum(), 0.48**2 - 0.32**2)


def test_a_can_on_a_plate_round_an_axis_lets_nothing_in():
    can = kept(spanned((0, 2e-6), [(0.1, 0), (0, 0.1)], (10, 10)), lambda x, y, z: np.maximum(x, y) > 0.09)
    regions = {"plate": spanned((0, -0.01), [(0.155, 0), (0, 0.01)], (4, 1)), "can": can}
    geometry, part = geometry_of(
        regions, mesh={"geometry": "axisymmetric"}, bodies={"*": HELD}, contacts=BOLTS
    )
    assert_shut(geometry, (0.05, 0.05, 0))
    assert_allclose(
        geometry.facets.areas[geometry.covered & (part == "plate")].sum(), np.pi * (0.1**2 - 0.09**2)
    )


def flanged_can():

    flange = spanned(LOW - np.array([0.24, 0.24, 0]) / 2, [(0.72, 0, 0), (0, 0.72, 0)], (6, 6))
    flange = kept(flange, lambda x, y, z: np.maximum(abs(x - 0.47), abs(y - 0.55)) > 0.24)
    return united(flange, *(side for name, side in walls(LOW, HIGH, 4).items() if name != "floor"))


def can_with_a_tab():
    tab = spanned(LOW - np.array([0.1, 0, 0]), [(0.1, 0, 0), (0, 0.24, 0)], (1, 1))
    return united(tab, *(side for name, side in walls(LOW, HIGH, 2).items() if name != "floor"))


@pytest.mark.parametrize(
    ("table", "can", "footprint", "volume"),
    [
        ("bodies", solid_can(), 0.48**2 - 0.32**2, 0.32**2 * 0.2),
        ("shells", skin(LOW, HIGH, 2), 0.48**2, 0.48**2 * 0.3),
        ("shells", flanged_can(), 0.72**2 - 0.48**2, 0.48**2 * 0.3),
        ("shells", can_with_a_tab(), 0.024, 0.48**2 * 0.3),
    ],
)
def test_a_resting_can_lets_nothing_in_or_under(table, can, footprint, volume):
    keys = {"shells": {"plate": HELD}}
    keys.setdefault(table, {})["can"] = HELD
    geometry, part = geometry_of({"plate": walls((0, 0, 0), (1, 1, 1), 3)["floor"], "can": can}, **keys)
    facets, enclosure = geometry.facets, geometry.survey.enclosure
    members = assert_shut(geometry, (0.5, 0.5, 0.1))
    assert volume_within(facets, members) == pytest.approx(volume, rel=1e-3)
    pressed = facets.is_pressed
    assert not geometry.covered.any() and not np.isin(enclosure[~pressed], enclosure[pressed]).any()
    # The pressed faces exchange with each other as across a narrow gap.
    for method in ("rays", "integration"):
        factors = find_view_factors(geometry.survey, pressed, method, 512)
        below = part[factors.facets] == "plate"
        assert_allclose((factors.exchange @ below.astype(float))[~below].sum(), footprint, rtol=2e-3)


def test_a_plug_in_a_pipe_of_another_mesh_lets_nothing_past():
    """The two polygons cross each other, and leave slits a twentieth of a cell high between them."""

    def ring(inner, outer, bottom, top, counts, turn=0.0):
        def place(u, v, w):
            r, angle = inner + (outer - inner) * u, 2 * np.pi * v + turn
            return r * np.cos(angle), r * np.sin(angle), bottom + (top - bottom) * w

        return lattice(counts, place)

    regions = {
        "plate": ring(1, 1.2, 0, 2, (1, 16, 3)),
        "can": ring(0.5, 1, 0.9, 1.1, (1, 13, 1), turn=0.64),
        "core": ring(0.4, 0.6, -0.5, 2.5, (1, 8, 1)),
        "lid": spanned((-2, -2, 1.9), [(4, 0, 0), (0, 4, 0)], (1, 1)),
    }
    keys = {"bodies": dict.fromkeys(("plate", "can", "core"), HELD), "shells": {"lid": HELD}}
    geometry, part = geometry_of(regions, contacts=BOLTS, **keys)
    assert_shut(geometry, (0.8, 0, 1.5), ["auto"])
    covered = geometry.facets.areas[geometry.covered & (part == "plate")].sum()
    assert_allclose(covered, 0.2 * 32 * np.sin(np.pi / 16))
    # The plug's corners dip into the pipe, and those pieces are no enclosures of their own.
    dipping = np.linalg.norm(geometry.facets.centres[:, :2], axis=1) > 0.9
    assert len(set(geometry.survey.enclosure[dipping & ~geometry.covered & (part == "can")])) <= 2


def test_a_spacer_covers_nothing_beside_itself():
    """Both plates are partly in contact and face each other closely, but they do not touch."""
    regions = {
        "plate": brick((0, 0, -0.1), (1, 1, 0), (2, 2, 1)),
        "can": brick((0.1, 0.1, 0), (0.3, 0.3, 5e-4), (1, 1, 1)),
        "lid": brick((0, 0, 5e-4), (1, 1, 0.1), (3, 3, 1)),
    }
    contacts = BOLTS | {"top": {"between": ["can", "lid"], "conductance": 1000}}
    geometry, part = geometry_of(regions, bodies={"*": HELD}, contacts=contacts)
    for name in ("plate", "lid"):
        assert_allclose(geometry.facets.areas[geometry.covered & (part == name)].sum(), 0.04)


@pytest.mark.parametrize("length", [1, 2])
def test_neither_rounding_nor_winding_flips_the_middle_of_an_eight_node_face(length):
    points, [(_, nodes)] = quadratic(
        spanned((0.3, 0.2, 0.1), [(length, 0, 0), (0, 0.6, 0.8)], (4, 4)), "quad8"
    )
    faces = Cells.of("quad8", nodes)

    def pieces(points, faces):
        flat = Cells.concatenate([flat for flat, _ in fem.subdivide(points, faces, Space("3d"))])
        return np.unique(np.sort(flat.nodes, axis=1), axis=0)

    shaken = points + np.random.default_rng(0).normal(0, 6e-8, points.shape)
    assert len(pieces(points, faces)) == 6 * len(faces)
    assert_array_equal(pieces(shaken, faces), pieces(points, faces))
    assert_array_equal(pieces(shaken, faces.flipped()), pieces(points, faces))


def test_a_small_resting_part_leaves_no_row_short():
    regions = {
        "plate": walls((0, 0, 0), (1, 1, 1), 3)["floor"],
        "can": brick((0.331, 0.4, 0), (0.333, 0.402, 0.002), (2, 2, 2)),
        "lid": skin((-1, -1, -1), (2, 2, 2), 1),
    }
    geometry, _ = geometry_of(regions, bodies={"can": HELD}, shells={"plate": HELD, "lid": HELD})
    assert_shut(geometry, (0.5, 0.5, 0.5))


@pytest.mark.parametrize("geometry", ["planar", "axisymmetric"])
def test_a_can_rests_on_a_shell_in_a_section(geometry):
    can = kept(
        spanned((0.2, 0), [(0.5, 0), (0, 0.3)], (5, 3)), lambda x, y, z: (abs(x - 0.45) > 0.15) | (y > 0.2)
    )
    regions = {"plate": spanned((0, 0), [(1, 0)], (3,)), "can": can}
    found, part = geometry_of(
        regions, mesh={"geometry": geometry}, bodies={"can": HELD}, shells={"plate": HELD}
    )
    assert_shut(found, (0.45, 0.1, 0))
    assert_allclose(found.facets.sizes[found.facets.is_pressed & (part == "plate")].sum(), 0.2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("contacts", [{}, BOLTS])
def test_a_can_on_a_shell_stays_shut_when_turned_and_rounded(seed, contacts):
    turn = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3))
    plate = split(walls((0, 0, 0), (1, 1, 1), 4 + seed)["floor"], "triangle")
    regions = {
        name: (turn.apply(points).astype(np.float32).astype(float), cells)
        for name, (points, cells) in {"plate": plate, "can": split(solid_can(), "tetra")}.items()
    }
    geometry, part = geometry_of(regions, bodies={"can": HELD}, shells={"plate": HELD}, contacts=contacts)
    assert_shut(geometry, turn.apply((0.5, 0.5, 0.1)), ["rays"])
    facets = geometry.facets
    assert_allclose(facets.areas[facets.is_pressed & (part == "plate")].sum(), 0.48**2 - 0.32**2, rtol=1e-4)
    assert_array_equal(
        geometry.covered[~facets.is_sliver], facets.is_pressed[~facets.is_sliver] & bool(contacts)
    )
