"""Contacts, links and coolers against series resistances."""

import numpy as np
import pytest

import femrad
from femrad.physics import emissive_power
from tests.helpers.meshes import KIND, brick, case_of, mapped, mesh_of, quadratic, refusal, solved, spanned

PLANAR = {"geometry": "planar"}
ENDS = {"left": {"temperature": 400}, "right": {"temperature": 300}}


def cells(low, high, counts, kind):
    return quadratic(brick(low, high, counts), kind) if KIND[kind].parent else brick(low, high, counts, kind)


def two_blocks(first="quad", second="quad", n=2, m=2, gap=0.0, **keys):
    top = KIND[first].dimension
    regions = {
        "a": cells((0, 0, 0)[:top], (1, 1, 1)[:top], (2, n, n)[:top], first),
        "b": cells((1 + gap, 0, 0)[:top], (2 + gap, 1, 1)[:top], (2, m, m + (m != n))[:top], second),
    }
    return regions, {
        "mesh": PLANAR if top == 2 else {},
        "selections": {"left": {"x": 0}, "right": {"x": 2 + gap}},
        "materials": {"m": {"conductivity": 10}},
        "bodies": {"*": {"material": "m"}},
        "surfaces": ENDS,
        **keys,
    }


def joint(conductance, between=("a", "b")):
    return {"joint": {"between": list(between), "conductance": conductance}}


@pytest.mark.parametrize("h", [20, 1e7])
@pytest.mark.parametrize(
    "meshes",
    [
        ("quad", "quad", 2, 2),
        ("quad", "triangle", 2, 4),
        ("triangle6", "quad8", 3, 2),
        ("quad8", "quad9", 2, 2),
        ("hexahedron", "hexahedron", 2, 2),
        ("hexahedron", "tetra", 3, 4),
        ("hexahedron", "tetra", 2, 2),
        ("tetra10", "tetra10", 1, 1),
        ("hexahedron20", "tetra10", 2, 1),
    ],
    ids=str,
)
def test_a_contact_passes_a_uniform_flux_exactly_whatever_its_meshes(meshes, h):
    regions, keys = two_blocks(*meshes, contacts=joint(h))
    result = femrad.solve(case_of(regions, **keys))
    q, grid, contact = 100 / (0.2 + 1 / h), result.to_pyvista(), result.summary["contacts"]["joint"]
    for part, start in ((0, 400), (1, 400 - q / h)):
        own = grid.extract_cells(np.flatnonzero(grid["part"] == part))
        np.testing.assert_allclose(own["temperature"], start - q * own.points[:, 0] / 10, rtol=1e-8)
    assert [contact["area"], contact["heat"]] == pytest.approx([1, q], rel=1e-6)
    corner = np.abs(mesh_of(regions).points - [1, 0, 0]).sum(axis=1).argmin()
    assert result.temperature[corner] == pytest.approx(350)  # the mean of both sides
    assert result.summary["warnings"] == []


@pytest.mark.parametrize("m", [2, 3])
def test_surfaces_name_the_sides_even_if_they_are_the_same_faces(m):
    regions, keys = two_blocks(m=m, contacts=joint(20, ["a_end", "B_END"]))
    regions |= {"a_end": spanned((1, 0), [(0, 1)], (2,)), "b_end": spanned((1, 0), [(0, 1)], (m,))}
    assert solved(regions, **keys)["contacts"]["joint"]["heat"] == pytest.approx(400)


def test_a_conductance_over_temperature_carries_its_integral():
    regions, keys = two_blocks(m=3, contacts=joint({"temperature": [300, 400], "value": [1, 5]}))
    keys |= {"bodies": {"a": ENDS["left"], "b": ENDS["right"]}, "surfaces": {}}
    summary = solved(regions, **keys)
    assert summary["bodies"]["a"]["heat"]["held"] == pytest.approx(300)
    assert summary["bodies"]["b"]["heat"]["conduction"] == pytest.approx(300)
    assert summary["warnings"] == []


@pytest.mark.parametrize("method", ["integration", "rays"])
@pytest.mark.parametrize("top", [2, 3])
def test_a_shaft_in_a_sleeve_conducts_and_does_not_radiate(top, method):
    def ring(radius, n):
        piece = brick((radius, 0, 0)[:top], (radius + 1, 2 * np.pi, 1)[:top], (1, n, 1)[:top])
        return mapped(piece, lambda r, angle, z: (r * np.cos(angle + n), r * np.sin(angle + n), z))

    summary = solved(
        {"a": ring(1, 16), "b": ring(2, 23)},
        mesh=PLANAR if top == 2 else {},
        bodies={"a": {"temperature": 1000, "emissivity": 1}, "b": {"temperature": 300, "emissivity": 1e-9}},
        contacts=joint(5),
        radiation={"ambient": 1000, "method": method},
    )
    assert summary["contacts"]["joint"]["heat"] == pytest.approx(5 * 4 * np.pi * 700, rel=0.01)
    assert summary["view_factors"]["facets"] == (16 + 23) * (1 if top == 2 else 3)
    assert summary["warnings"] == []


@pytest.mark.parametrize("method", ["integration", "rays"])
@pytest.mark.parametrize("base", ["bodies", "shells"])
def test_a_block_on_a_larger_plate_hides_just_what_it_covers(base, method):
    plate = (
        brick((0, 0, -0.1), (1, 1, 0), (3, 3, 1))
        if base == "bodies"
        else spanned((0, 0, 0), np.eye(3)[:2], (3, 3))
    )
    tables = {"bodies": {"a": {"temperature": 600, "emissivity": 1}}, "shells": {}}
    tables[base]["b"] = {"temperature": 300, "emissivity": 1}
    summary = solved(
        {"a": brick((0.2, 0.25, 0), (0.8, 0.75, 0.2), (2, 2, 1)), "b": plate},
        contacts=joint(10),
        radiation={"ambient": 300, "method": method},
        **tables,
    )
    assert summary["contacts"]["joint"]["heat"] == pytest.approx(10 * 0.3 * 300)
    lost = (0.3 + 2.2 * 0.2) * (emissive_power(600) - emissive_power(300))
    assert summary["bodies"]["a"]["heat"]["radiation"] == pytest.approx(-lost, rel=0.02)
    assert summary["warnings"] == []


def test_a_fluid_reaches_only_what_a_contact_leaves_bare():
    summary = solved(
        {
            "a": brick((0.2, 1), (0.5, 2), (1, 1)),
            "b": brick((0, 0), (1, 1), (3, 1)),
            "top": spanned((0, 1), [(1, 0)], (3,)),
        },
        mesh=PLANAR,
        bodies={"*": {"temperature": 400}},
        surfaces={"top": {"convection": {"coefficient": 1, "temperature": 300}}},
        contacts=joint(1),
    )
    assert summary["surfaces"]["top"]["heat"]["convection"] == pytest.approx(-70)


def test_four_blocks_with_four_contacts_do_not_touch_at_their_common_corner():
    corners = {"a": (0, 0), "b": (1, 0), "c": (0, 1), "d": (1, 1)}
    summary = solved(
        {name: brick(at, np.add(at, 1), (1, 1)) for name, at in corners.items()},
        mesh=PLANAR,
        materials={"m": {"conductivity": 1e9}},
        bodies={"*": {"material": "m"}, "a": {"power": 10}, "d": {"temperature": 300}},
        contacts={pair: {"between": list(pair), "conductance": 1} for pair in ("ab", "ac", "bd", "cd")},
    )
    assert summary["bodies"]["a"]["temperature"]["mean"] == pytest.approx(310)


@pytest.mark.parametrize(("sides", "resistance"), [("a", 0.25), ("ab", 0.3)])
def test_a_gasket_between_two_bodies_takes_their_heat(sides, resistance):
    contacts = {side: {"between": [side, "gasket"], "conductance": 20} for side in sides}
    regions, keys = two_blocks(contacts=contacts, shells={"gasket": {"material": "m", "thickness": 1e-3}})
    summary = solved(regions | {"gasket": spanned((1, 0), [(0, 1)], (2,))}, **keys)
    assert summary["contacts"]["a"]["heat"] == pytest.approx(100 / resistance)


def test_a_forgotten_contact_gets_a_warning_though_nothing_radiates():
    regions, keys = two_blocks(gap=0)
    regions["b"] = brick((1, 0.1), (2, 0.9), (1, 3))
    assert "bodies.a and bodies.b touch" in solved(regions, **keys)["warnings"][0]


def test_a_blanket_ends_where_a_contact_begins():
    def leak(width, **more):
        regions = {"b": brick((0, 0), (width, 1), (1, 1)), "top": spanned((0, 1), [(width, 0)], (1,))}
        top = {"convection": {"coefficient": 1, "temperature": 300}, "mli": {"effective_emissivity": 0.1}}
        regions |= {"a": brick((0.2, 1), (0.5, 2), (1, 1))} if more else {}
        summary = solved(
            regions, mesh=PLANAR, bodies={"*": {"temperature": 77}}, surfaces={"top": top}, **more
        )
        return summary["surfaces"]["top"]["heat"]["convection"]

    assert leak(1, contacts=joint(1)) == pytest.approx(leak(0.7))


def test_cladding_may_be_in_contact_with_its_body():
    regions, keys = two_blocks(contacts=joint(20, ["a", "skin"]))
    regions = {"a": regions["a"], "skin": spanned((1, 0), [(0, 1)], (2,))}
    keys |= {"selections": {"left": {"x": 0}}, "surfaces": {"left": ENDS["left"]}}
    summary = solved(regions, shells={"skin": {"material": "m", "thickness": 0.01, "power": -40}}, **keys)
    assert summary["shells"]["skin"]["temperature"]["mean"] == pytest.approx(400 - 4 - 2)


@pytest.mark.parametrize("G", [1e-6, 2, 1e6])
def test_a_link_joins_mean_temperatures_and_may_be_a_bodys_only_way_out(G):
    regions, keys = two_blocks(gap=1, links=joint(G, ["a_end", "right"]), n=40)
    keys["selections"]["a_end"] = {"x": 1}
    keys["surfaces"] = {"left": {"power": G / (1 + G)}, "right": {"temperature": 300}}
    summary = solved(regions, **keys)
    assert summary["surfaces"]["left"]["temperature"]["mean"] - 300 == pytest.approx(
        (1 + G / 10) / (1 + G), rel=1e-5
    )
    assert summary["solver"]["newton_iterations"] <= 4


def test_a_strap_carries_the_conductivity_integral_between_held_bodies():
    strap = {"between": ["a", "b"], "material": "copper-rrr50", "area": "10 mm^2", "length": "10 cm"}
    regions, keys = two_blocks(gap=1, links={"strap": strap}, surfaces={})
    summary = solved(regions, **keys | {"bodies": {"a": {"temperature": 77}, "b": {"temperature": 4}}})
    assert summary["links"]["strap"]["heat"] == pytest.approx(6.95349, rel=1e-4)
    assert summary["bodies"]["b"]["heat"]["held"] == pytest.approx(-6.95349, rel=1e-4)


CURVE = {"temperature": [20, 70, 300], "value": [0, -100, -200]}


@pytest.mark.parametrize("guess", [1, 45, 5000])
@pytest.mark.parametrize("key", ["power", "heat_flux"])
@pytest.mark.parametrize(("load", "T"), [(1, 20.5), (190, 277)])
def test_a_cooler_may_be_the_only_sink_from_any_start(load, T, key, guess):
    regions, keys = two_blocks(surfaces={"left": {key: CURVE}, "right": {"power": load}})
    summary = solved(regions, initial={"temperature": guess}, **keys)
    assert summary["surfaces"]["left"]["temperature"]["mean"] == pytest.approx(T)


@pytest.mark.parametrize("G", [1e-4, 0.01])
def test_a_cooler_converges_beside_a_weak_support(G):
    regions, keys = two_blocks(gap=1, surfaces={}, links=joint(G))
    curve = {"temperature": [30, 80], "value": [0, -50]}
    keys["bodies"] |= {"a": {"power": curve}, "b": {"temperature": 290}}
    assert solved(regions, **keys)["bodies"]["a"]["temperature"]["mean"] == pytest.approx(
        (30 + 290 * G) / (1 + G)
    )


@pytest.mark.parametrize(
    ("meshes", "keys", "words"),
    [
        ({"gap": 0.01}, {"contacts": joint(5)}, "contacts.joint.between: a and b do not touch"),
        ({}, {"contacts": joint(5, ["left", "right"])}, "do not touch"),
        ({}, {"contacts": joint(5, ["a", "bb"])}, "no body, shell or surface 'bb'. Did you mean 'b'"),
        ({}, {"contacts": joint(5, ["a", "a"])}, "same region"),
        ({}, {"contacts": joint(5) | {"again": joint(5)["joint"]}}, "contacts.again: an earlier contact"),
        ({}, {"contacts": joint(-1)}, "at least 0"),
        (
            {},
            {"contacts": joint(0), "surfaces": {"left": ENDS["left"]}},
            "bodies.b: there is no steady state",
        ),
        ({}, {"links": joint(5, ["a", "a"])}, "same region"),
        ({}, {"links": joint(5, ["a"])}, "not two regions"),
        ({}, {"links": {"x": {"between": ["a", "b"], "material": "m"}}}, "all of material, area and length"),
        ({"gap": 1}, {"links": joint(5), "surfaces": {}}, "there is no steady state"),
        ({}, {"surfaces": {"left": {"power": CURVE}, "right": {"power": 201}}}, "lifts less than the load"),
        ({}, {"surfaces": {"left": {"power": CURVE}, "right": {"power": -1}}}, "lifts more than the load"),
    ],
    ids=range(13),
)
def test_bad_joints_are_refused(meshes, keys, words):
    regions, keys = two_blocks(**meshes, **keys)
    assert words in refusal(regions, **keys)
