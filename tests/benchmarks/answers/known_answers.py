"""Coarse models whose true answers are known, for measuring the error bars themselves.

Each function is a family. It returns the regions, the keys, a figure's dotted key and that figure's true
value.
"""

import numpy as np
from scipy import special
from scipy.integrate import quad
from scipy.optimize import brentq

from femrad.mesh import KIND
from femrad.physics import STEFAN_BOLTZMANN as SIGMA
from tests.helpers.ducts import exact_stack, exact_tube, stack, tube
from tests.helpers.meshes import (
    ball,
    brick,
    circle,
    lattice,
    mapped,
    quadratic,
    spanned,
    split,
    united,
    walls,
)

PLANAR, AXISYMMETRIC, SHEETS = ({"geometry": name} for name in ("planar", "axisymmetric", "3d"))
ODD = 2 * np.arange(400) + 1


def of_kind(piece, kind):
    return quadratic(piece, kind) if KIND[kind].parent else split(piece, kind)


def conductor(k, **more):
    return {"materials": {"m": {"conductivity": k, **more}}}


def strip(cells, kind):
    """A steel fin, 200 by 100 by 1 mm, whose root is held at 1,000 K."""
    keys = {"mesh": SHEETS, "selections": {"root": {"x": 0}}, "surfaces": {"root": {"temperature": 1000}}}
    return {"fin": of_kind(brick((0, 0), (0.2, 0.1), (cells, 1)), kind)}, keys | conductor(20)


def _slope_at_root(c):
    """Solve T'' = c T^4 along 0.2 m, from a root at 1,000 K to an adiabatic tip."""

    def length(tip):
        return quad(
            lambda u: 2 * u / np.sqrt(0.4 * c * ((tip + u * u) ** 5 - tip**5)), 0, (1000 - tip) ** 0.5
        )[0]

    tip = brentq(lambda T: length(T) - 0.2, 50, 999)
    return np.sqrt(0.4 * c * (1000.0**5 - tip**5))


def radiating_fin(cells, kind):
    """A fin that radiates to 0 K: the heat at its root"""
    regions, keys = strip(cells, kind)
    keys |= {
        "shells": {"fin": {"material": "m", "thickness": 1e-3, "emissivity": 0.8}},
        "radiation": {"ambient": 0},
    }
    return regions, keys, "surfaces.root.heat.held", 2e-3 * _slope_at_root(2 * 0.8 * SIGMA / (20 * 1e-3))


def glowing_tube(sides, rows):
    """A solid tube with a thin, faceted wall, which radiates to 0 K: the heat at its root"""
    inner, outer = 5.7e-3, 6e-3
    section = np.pi * (outer**2 - inner**2)
    wall = mapped(pipe(inner, outer, sides, 1, "tetra", rows=rows), lambda x, y, z: (x, y, 0.2 * z))
    keys = conductor(400) | {
        "selections": {"root": {"z": 0}, "outside": {"at": [outer, 0, 0.1]}},
        "bodies": {"tube": {"material": "m"}},
        "surfaces": {"root": {"temperature": 1000}, "outside": {"emissivity": 0.8}},
        "radiation": {"ambient": 0, "rays": 64},
    }
    slope = _slope_at_root(0.8 * SIGMA * 2 * np.pi * outer / (400 * section))
    return {"tube": wall}, keys, "surfaces.root.heat.held", 400 * section * slope


def controlled_fin(cells, kind):
    """A convecting fin whose tip a control keeps warm: the heater's power"""
    regions, keys = strip(cells, kind)
    film = {"coefficient": 4, "temperature": 300}  # so m = 20 / metre
    keys |= {
        "shells": {"fin": {"material": "m", "thickness": 1e-3, "convection": film}},
        "surfaces": {"root": {}},
        "probes": {"tip": [0.2, 0.05, 0]},
        "controls": {"warm": {"heater": "root", "probe": "tip", "target": 310}},
    }
    return regions, keys, "controls.warm.power", 2e-3 * 20 * 10 * np.sinh(4)


def annular_fin(cells):
    """An axisymmetric annular fin: the heat at its root"""
    m, a, b = 50, 0.01, 0.1
    film = {"coefficient": 25, "temperature": 300}
    keys = conductor(20) | {
        "mesh": AXISYMMETRIC,
        "selections": {"root": {"x": a}},
        "shells": {"fin": {"material": "m", "thickness": 1e-3, "convection": film}},
        "surfaces": {"root": {"temperature": 400}},
    }
    slope = special.k1(m * a) * special.i1(m * b) - special.i1(m * a) * special.k1(m * b)
    slope /= special.k0(m * a) * special.i1(m * b) + special.i0(m * a) * special.k1(m * b)
    heat = 2 * np.pi * a * 1e-3 * 20 * m * 100 * slope
    return {"fin": spanned((a, 0), [(b - a, 0)], (cells,))}, keys, "surfaces.root.heat.held", heat


def cooled_plate(cells, kind):
    """NAFEMS T4, a plate with convection: the temperature of its edge"""
    film = {"convection": {"coefficient": 750, "temperature": 273.15}}
    keys = conductor(52) | {
        "mesh": PLANAR,
        "selections": {"base": {"y": 0}, "side": {"x": 0.6}, "top": {"y": 1}},
        "bodies": {"plate": {"material": "m"}},
        "surfaces": {"base": {"temperature": 373.15}, "side": film, "top": film},
        "probes": {"edge": [0.6, 0.2]},
    }
    plate = of_kind(brick((0, 0), (0.6, 1), (cells, 5 * cells // 3)), kind)
    return {"plate": plate}, keys, "probes.edge", 273.15 + 18.254


def heated_cube(cells, kind):
    """A cube that is heated throughout: its mean temperature"""
    i, j, k = np.meshgrid(*[ODD[:120]] * 3, sparse=True)
    mean = 512 / np.pi**8 * np.sum(1 / ((i * j * k) ** 2.0 * (i * i + j * j + k * k)))
    keys = conductor(1) | {
        "selections": {"skin": {"of": "cube"}},
        "bodies": {"cube": {"material": "m", "power_density": 1000}},
        "surfaces": {"skin": {"temperature": 300}},
    }
    cube = of_kind(brick((0, 0, 0), (1, 1, 1), (cells,) * 3), kind)
    return {"cube": cube}, keys, "bodies.cube.temperature.mean", 300 + 1000 * mean


def bracket(cells, kind):
    """An L-shaped bracket, with a singular inner corner: the heat through it"""
    squares = [of_kind(brick(low, np.add(low, 1), (cells, cells)), kind) for low in ((0, 0), (1, 0), (0, 1))]
    keys = conductor(1) | {
        "mesh": PLANAR,
        "selections": {"warm": {"x": 2}, "cold": {"y": 2}},
        "bodies": {"bracket": {"material": "m"}},
        "surfaces": {"warm": {"temperature": 400}, "cold": {"temperature": 300}},
    }
    return (
        {"bracket": united(*squares)},
        keys,
        "surfaces.warm.heat.held",
        100 / 2.5585231,
    )  # by conformal mapping


def constriction(cells, kind):
    """A block that is held over half of one side, which is as singular as a crack: the heat through it"""
    keys = conductor(1) | {
        "mesh": PLANAR,
        "selections": {"warm": {"y": 0, "x": [0, 0.5]}, "cold": {"y": 3}},
        "bodies": {"block": {"material": "m"}},
        "surfaces": {"warm": {"temperature": 400}, "cold": {"temperature": 300}},
    }
    block = of_kind(brick((0, 0), (1, 3), (cells, 3 * cells)), kind)
    return (
        {"block": block},
        keys,
        "surfaces.warm.heat.held",
        100 / (3 - 2 / np.pi * np.log(np.sin(np.pi / 4))),
    )


def cold_strut(cells, kind):
    """A strut whose conductivity is proportional to its temperature: its mean temperature"""
    keys = conductor({"temperature": [1, 300], "value": [0.05, 15]}) | {
        "selections": {"cold": {"z": 0}, "warm": {"z": 0.1}},
        "bodies": {"strut": {"material": "m"}},
        "surfaces": {"cold": {"temperature": 4}, "warm": {"temperature": 300}},
    }
    strut = of_kind(brick((0, 0, 0), (0.01, 0.01, 0.1), (1, 1, cells)), kind)
    return {"strut": strut}, keys, "bodies.strut.temperature.mean", 2 / 3 * (300**3 - 4**3) / (300**2 - 4**2)


def pipe(inner, outer, sides, layers, kind, turned=0.0, rows=1):
    def place(u, v, w):
        radius, angle = inner + u * (outer - inner), 2 * np.pi * (v + turned)
        return radius * np.cos(angle), radius * np.sin(angle), w

    return mapped(of_kind(brick((0, 0, 0), (1, 1, 1), (layers, sides, rows)), kind), place)


def faceted_pipe(sides, kind):
    """A thick pipe with few sides, heated throughout: the temperature of its bore"""
    keys = conductor(1) | {
        "selections": {"bore": {"at": [1, 0, 0.5]}, "outside": {"at": [2, 0, 0.5]}},
        "bodies": {"pipe": {"material": "m", "power_density": 100}},
        "surfaces": {"outside": {"temperature": 300}, "bore": {}},
    }
    rise = 100 * (3 / 4 - np.log(2) / 2)
    return {"pipe": pipe(1, 2, sides, sides // 6, kind)}, keys, "surfaces.bore.temperature.mean", 300 + rise


def fitted_sleeve(sides, kind):
    """A sleeve on a pipe, with a contact between meshes that do not match: the heat through it"""
    regions = {"pipe": pipe(1, 2, sides, 2, kind), "sleeve": pipe(2, 3, sides + 5, 2, kind, 0.01)}
    keys = conductor(1) | {
        "selections": {"bore": {"at": [1, 0, 0.5]}, "outside": {"at": [3, 0, 0.5]}},
        "bodies": {"*": {"material": "m"}},
        "surfaces": {"bore": {"temperature": 400}, "outside": {"temperature": 300}},
        "contacts": {"fit": {"between": ["pipe", "sleeve"], "conductance": 2}},
    }
    return regions, keys, "contacts.fit.heat", 200 * np.pi / (np.log(3) + 1 / 4)


def shielded_spheres(cells, seed):
    """Faceted spheres with a floating shield between them: the heat to the cold one"""
    radii = {"cold": 1, "shield": 1.3, "warm": 1.6}
    shells = {
        "shield": {"emissivity": 0.1},
        "cold": {"temperature": 77, "back": {"emissivity": 0.1}},
        "warm": {"temperature": 300, "front": {"emissivity": 0.1}},
    }
    A = 4 * np.pi * np.array(list(radii.values())) ** 2
    heat = SIGMA * (300.0**4 - 77.0**4) / np.sum(10 / A[:-1] + 9 / A[1:])
    keys = {"shells": shells, "radiation": {"method": "rays", "rays": 256, "seed": seed}}
    return {name: ball(r, cells) for name, r in radii.items()}, keys, "shells.cold.heat.radiation", heat


def jacketed_pipe(sides, feature):
    """A faceted pipe in a jacket, with a mirror, foils, a blanket or two bands: the heat to it"""
    regions = {"pipe": circle(0.1, sides), "jacket": circle(0.3, sides + 3)}
    tubing, jacket, radiation = {"emissivity": 0.1}, {"emissivity": 0.1}, {"rays": 2048}
    shells, resistance = {}, 10 + 9 / 3
    if feature == "mirror":
        jacket["specular"], resistance = 1, 19
    elif feature == "foils":
        regions["pack"], shells["pack"] = circle(0.2, sides + 1), {"foils": 3, "emissivity": 0.1}
        resistance += 3 * 19 / 2
    elif feature == "blanket":
        tubing["mli"] = {"effective_emissivity": 0.02}
        resistance += 50
    else:
        radiation["bands"] = ["10 um"]
        tubing["emissivity"] = [0.1, 0.1]
    shells |= {"pipe": {"temperature": 77, "back": tubing}, "jacket": {"temperature": 300, "front": jacket}}
    keys = {"mesh": PLANAR, "shells": shells, "radiation": radiation}
    return (
        regions,
        keys,
        "shells.pipe.heat.radiation",
        0.2 * np.pi * SIGMA * (300.0**4 - 77.0**4) / resistance,
    )


def gas_in_a_ball(cells):
    """A gray gas in a faceted sphere: the heat to the wall"""
    keys = {
        "shells": {"wall": {"temperature": 500, "front": {"emissivity": 0.7}}},
        "gases": {"flame": {"at": [0, 0, 0], "temperature": 1400, "emissivity": 0.3}},
        "radiation": {"rays": 512},
    }
    heat = 4 * np.pi * SIGMA * (1400.0**4 - 500.0**4) / (1 / 0.3 + 1 / 0.7 - 1)
    return {"wall": ball(1, cells)}, keys, "shells.wall.heat.radiation", heat


def sunlit_ball(cells, seed):
    """A faceted sphere in sunlight: the sunlight that it absorbs"""
    keys = {
        "shells": {"ball": {"temperature": 300, "back": {"emissivity": 0.8, "solar_absorptivity": 0.3}}},
        "radiation": {"ambient": 0, "sun": {"direction": [1, 2, 3], "flux": 1361}, "rays": 256, "seed": seed},
    }
    return {"ball": ball(1, cells)}, keys, "shells.ball.sunlight", 0.3 * 1361 * np.pi


def narrow_slot(cell, emissivity):
    """A slot that is 100 gaps long: the heat through it, or into its wall"""
    passed, absorbed = exact_stack(100, emissivity)
    shell, heat = ("floor", absorbed) if emissivity else ("end", passed)
    return *stack(cell, emissivity), f"shells.{shell}.heat.radiation", heat


def narrow_tube(cell, seed):
    """A reflecting tube that is 40 diameters long: the heat through it"""
    regions, keys = tube(cell)
    return regions, keys | {"radiation": {"seed": seed}}, "shells.end.heat.radiation", exact_tube(40)[0]


def few_rays(rays, seed):
    """A black box with few rays: the heat from its floor to its ceiling"""
    shells = {"*": {"temperature": 300, "front": {"emissivity": 1}}, "floor": {"temperature": 1000}}
    keys = {"shells": shells, "radiation": {"method": "rays", "rays": rays, "seed": seed}}
    factor = (np.log(4 / 3) + 4 * 2**0.5 * np.arctan(0.5**0.5) - np.pi) / np.pi
    heat = factor * SIGMA * (1000.0**4 - 300.0**4)
    return walls(np.zeros(3), np.ones(3), 3), keys, "shells.ceiling.heat.radiation", heat


def cooling_lump(tolerance, outputs):
    """A lump that radiates for an hour, with loose steps: its temperature"""
    keys = conductor(1e7, density=2700, specific_heat=900) | {
        "bodies": {"cube": {"material": "m", "emissivity": 0.8, "initial_temperature": 1200}},
        "radiation": {"ambient": 0},
        "transient": {"end": 3600, "outputs": outputs, "tolerance": tolerance},
    }
    T = (1200.0**-3 + 3 * 0.8 * SIGMA * 0.06 * 3600 / (2.7 * 900)) ** (-1 / 3)
    return {"cube": brick((0, 0, 0), (0.1, 0.1, 0.1), (1, 1, 1))}, keys, "bodies.cube.temperature.mean", T


def quenched_slab(cells, tolerance):
    """A slab with one face suddenly cooled: the heat through that face"""
    keys = conductor(1, density=1, specific_heat=1) | {
        "mesh": PLANAR,
        "selections": {"face": {"x": 0}},
        "bodies": {"slab": {"material": "m", "initial_temperature": 400}},
        "surfaces": {"face": {"temperature": 300}},
        "transient": {"end": 0.05, "outputs": 1, "tolerance": tolerance},
    }
    heat = -200 * np.sum(np.exp(-((ODD * np.pi / 2) ** 2) * 0.05))
    return {"slab": brick((0, 0), (1, 1), (cells, 1))}, keys, "surfaces.face.heat.held", heat


def strapped_ball(cells, tolerance):
    """A faceted, axisymmetric shell that cools through a strap: its temperature"""
    arc = lattice((cells,), lambda u: (np.sin(np.pi * u), np.cos(np.pi * u)))
    keys = conductor(1e9, density=1000, specific_heat=1000) | {
        "mesh": AXISYMMETRIC,
        "shells": {
            "ball": {"material": "m", "thickness": 1e-3, "initial_temperature": 300},
            "sink": {"temperature": 100},
        },
        "links": {"strap": {"between": ["ball", "sink"], "conductance": 4 * np.pi}},
        "transient": {"end": 1000, "outputs": 2, "tolerance": tolerance},
    }
    regions = {"ball": arc, "sink": spanned((1, 2), [(1, 0)], (1,))}
    return regions, keys, "shells.ball.temperature.mean", 100 + 200 / np.e


def refined_to(family, arguments, target):
    """Problems from above, refined to targets of 0.1 to 2 %"""
    regions, keys, figure, truth = family(*arguments)
    return regions, keys | {"accuracy": {"targets": {figure: target}}}, figure, truth


PROBLEMS = {
    radiating_fin: [
        (5, "quad"),
        (10, "triangle"),
        (20, "quad"),
        (60, "quad"),
        (5, "quad8"),
        (12, "triangle6"),
    ],
    controlled_fin: [(3, "quad"), (8, "triangle"), (20, "quad"), (3, "quad9")],
    glowing_tube: [(12, 3), (16, 10), (24, 30)],
    annular_fin: [(2,), (5,), (12,), (40,)],
    cooled_plate: [
        (3, "quad"),
        (6, "triangle"),
        (12, "quad"),
        (24, "triangle"),
        (3, "quad8"),
        (6, "triangle6"),
    ],
    heated_cube: [
        *((4, "hexahedron"), (10, "hexahedron"), (4, "tetra"), (8, "tetra"), (4, "wedge"), (3, "pyramid")),
        *((3, "tetra10"), (3, "hexahedron20"), (2, "hexahedron27"), (3, "wedge15")),
    ],
    bracket: [(1, "quad"), (4, "triangle"), (30, "quad"), (2, "triangle6"), (28, "quad9")],
    constriction: [(2, "quad"), (8, "triangle"), (32, "quad"), (4, "quad8")],
    cold_strut: [(1, "hexahedron"), (3, "tetra"), (10, "wedge"), (2, "tetra10")],
    faceted_pipe: [(10, "hexahedron"), (12, "tetra"), (24, "wedge"), (48, "tetra"), (12, "hexahedron20")],
    fitted_sleeve: [(16, "hexahedron"), (24, "tetra"), (12, "hexahedron20")],
    shielded_spheres: [(3, 0), (4, 1), (6, 2), (8, 3)],
    jacketed_pipe: [(sides, each) for sides in (12, 32) for each in ("mirror", "foils", "blanket", "bands")],
    gas_in_a_ball: [(3,), (6,)],
    sunlit_ball: [(3, 0), (5, 1), (8, 2)],
    narrow_slot: [(5, 0), (20, 0), (40, 0), (10, 0.03), (40, 0.03)],
    narrow_tube: [(2, 0), (5, 1), (10, 2), (40, 3)],
    few_rays: [(rays, seed) for rays in (32, 256) for seed in range(6)],
    cooling_lump: [(30, 1), (10, 3), (1, 1), (0.1, 1), (30, 20)],
    quenched_slab: [(4, 0.01), (10, 0.1), (10, 3), (40, 1), (80, 10)],
    strapped_ball: [(6, 0.01), (12, 1), (24, 10)],
    refined_to: [
        (radiating_fin, (5, "triangle"), "2 %"),
        (annular_fin, (2,), "0.1 %"),
        (glowing_tube, (12, 3), "2 %"),
        (bracket, (1, "triangle"), "0.5 %"),
        (constriction, (2, "quad"), "0.5 %"),
        (heated_cube, (2, "tetra"), "0.2 %"),
        (faceted_pipe, (12, "tetra"), "0.1 %"),
        (jacketed_pipe, (12, "foils"), "0.2 %"),
        (few_rays, (32, 0), "0.5 %"),
        (cooling_lump, (30, 1), "0.01 K"),
        (quenched_slab, (4, 3), "0.5 %"),
    ],
}
