"""Solve problems whose answers are known, and write docs/verification.md. Exits 1 if one is missed."""

import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import femrad
from femrad.physics import STEFAN_BOLTZMANN as SIGMA
from tests.benchmarks.answers import coverage, orbiting_box
from tests.helpers.ducts import exact_stack, exact_tube, stack, tube
from tests.helpers.meshes import ball, brick, circle, mesh_of, skin, spanned, walls

PAGE = Path(__file__).parents[2] / "docs/verification.md"
PLANAR, ENDLESS = {"geometry": "planar"}, {"mirrors": ["x = 0", "x = 1"]}


class Figure(NamedTuple):
    """`allowed` is the relative error that the mesh, or the rays, should keep within."""

    what: str
    unit: str
    reference: float
    result: float
    allowed: float

    @property
    def error(self):
        return abs(self.result / self.reference - 1)


def solved(regions, **keys):
    return femrad.solve(femrad.Case.from_dict(keys, mesh_of(regions))).summary


def radiating_bar():
    """NAFEMS T2: a bar that radiates from one end. 10 hexahedra."""
    summary = solved(
        {"bar": brick((0, 0, 0), (0.1, 0.01, 0.01), (10, 1, 1))},
        selections={"base": {"x": 0}, "tip": {"x": 0.1}},
        materials={"steel": {"conductivity": 55.6}},
        bodies={"bar": {"material": "steel"}},
        surfaces={"base": {"temperature": 1000}, "tip": {"emissivity": 0.98}},
        radiation={"ambient": 300},
    )
    return Figure("The tip", "K", 927, summary["surfaces"]["tip"]["temperature"]["mean"], 1e-4)


def driven_bar():
    """NAFEMS T3: one end of a bar follows a sine. 200 quads."""
    summary = solved(
        {"bar": brick((0, 0), (0.1, 0.01), (200, 1))},
        mesh=PLANAR,
        selections={"left": {"x": 0}, "right": {"x": 0.1}},
        materials={"steel": {"conductivity": 35, "density": 7200, "specific_heat": 440.5}},
        bodies={"bar": {"material": "steel", "initial_temperature": 273.15}},
        surfaces={
            "left": {"temperature": 273.15},
            "right": {"temperature": lambda t: 273.15 + 100 * np.sin(np.pi * t / 40)},
        },
        transient={"end": 32, "outputs": 1},
        probes={"inside": [0.08, 0.005]},
    )
    return Figure("80 mm along, at 32 s", "°C", 36.60, summary["probes"]["inside"] - 273.15, 1e-3)


def cooled_plate():
    """NAFEMS T4: a plate with convection. 12,000 triangles; the reference is its series solution."""
    film = {"convection": {"coefficient": 750, "temperature": 273.15}}
    summary = solved(
        {"plate": brick((0, 0), (0.6, 1), (60, 100), "triangle")},
        mesh=PLANAR,
        selections={"base": {"y": 0}, "side": {"x": 0.6}, "top": {"y": 1}},
        materials={"steel": {"conductivity": 52}},
        bodies={"plate": {"material": "steel"}},
        surfaces={"base": {"temperature": 373.15}, "side": film, "top": film},
        probes={"edge": [0.6, 0.2]},
    )
    return Figure("The edge, 0.2 m up", "°C", 18.254, summary["probes"]["edge"] - 273.15, 2e-3)


def heated_tube():
    """NAFEMS: an axisymmetric tube, heated over part of its bore. 11,200 quads."""
    held = {"bottom": {"y": 0}, "top": {"y": 140}, "outside": {"x": 100}}
    summary = solved(
        {"tube": brick((20, 0), (100, 140), (80, 140))},
        mesh={"geometry": "axisymmetric", "unit": "mm"},
        selections={"heated": {"x": 20, "y": [40, 100]}, **held},
        materials={"steel": {"conductivity": 52}},
        bodies={"tube": {"material": "steel"}},
        surfaces={"heated": {"heat_flux": 5e5}, **{name: {"temperature": 273.15} for name in held}},
        probes={"inside": [40, 40]},
    )
    return Figure("At (40, 40) mm", "K", 332.97, summary["probes"]["inside"], 2e-4)


def _opposite_walls(method):
    case = femrad.Case.from_dict(
        {"radiation": {"method": method}}, mesh_of(walls(np.zeros(3), np.ones(3), 8))
    )
    table = femrad.view_factors(case).summary
    floor, ceiling = (table["surfaces"].index(f"{name}.front") for name in ("floor", "ceiling"))
    exact = (np.log(4 / 3) + 4 * 2**0.5 * np.arctan(0.5**0.5) - np.pi) / np.pi
    return "View factor", "", exact, table["view_factors"][floor][ceiling]


def cube_integrated():
    """Opposite walls of a cube, by integration. 384 quads."""
    return Figure(*_opposite_walls("integration"), 1e-6)


def cube_traced():
    """The same, by Monte Carlo rays."""
    return Figure(*_opposite_walls("rays"), 1e-3)


def shielded_spheres():
    """Three floating shields of emissivity 0.02 between spheres at 300 K and 4 K. 6,912 facets, by rays."""
    radii = dict(zip(("cold", "s1", "s2", "s3", "warm"), (1, 1.1, 1.2, 1.3, 1.4), strict=True))
    shells = {
        "s?": {"emissivity": 0.02},
        "cold": {"temperature": 4, "back": {"emissivity": 0.02}},
        "warm": {"temperature": 300, "front": {"emissivity": 0.02}},
    }
    summary = solved(
        {name: ball(r, 12) for name, r in radii.items()}, shells=shells, radiation={"method": "rays"}
    )
    A = 4 * np.pi * np.array(list(radii.values())) ** 2
    heat = SIGMA * (300.0**4 - 4.0**4) / np.sum(50 / A[:-1] + 49 / A[1:])
    return Figure("Heat to the cold sphere", "W", heat, summary["shells"]["cold"]["heat"]["radiation"], 1e-2)


def polished_cylinders():
    """Concentric cylinders of emissivity 0.1, the outer one specular. 128 lines each."""
    shells = {
        "pipe": {"temperature": 77, "back": {"emissivity": 0.1}},
        "jacket": {"temperature": 300, "front": {"emissivity": 0.1, "specular": 1}},
    }
    summary = solved(
        {"pipe": circle(0.1, 128), "jacket": circle(0.3, 128)},
        mesh=PLANAR,
        shells=shells,
        radiation={"rays": 2048},
    )
    heat = 0.2 * np.pi * SIGMA * (300.0**4 - 77.0**4) / 19
    return Figure("Heat per metre", "W", heat, summary["shells"]["pipe"]["heat"]["radiation"], 5e-3)


def foil_pack():
    """Ten foils between infinite plates at 1,500 K and 300 K, all of emissivity 0.2."""
    sheets = {name: spanned((0, y), [(1, 0)], (1,)) for y, name in enumerate(("cold", "pack", "hot"))}
    shells = {
        "cold": {"temperature": 300, "front": {"emissivity": 0.2}},
        "pack": {"foils": 10, "emissivity": 0.2},
        "hot": {"temperature": 1500, "back": {"emissivity": 0.2}},
    }
    summary = solved(sheets, mesh=PLANAR, shells=shells, radiation=ENDLESS | {"rays": 2048})
    flux = SIGMA * (1500.0**4 - 300.0**4) / (11 * 9)
    return Figure("Flux", "W/m²", flux, summary["shells"]["cold"]["heat"]["radiation"], 1e-6)


def gray_gas():
    """A gas at 1,400 K, of emissivity 0.3, in a unit cube at 500 K, of emissivity 0.7."""
    summary = solved(
        {"box": skin((0, 0, 0), (1, 1, 1), 4)},
        shells={"box": {"temperature": 500, "front": {"emissivity": 0.7}}},
        gases={"flue": {"at": [0.5, 0.5, 0.5], "temperature": 1400, "emissivity": 0.3}},
    )
    heat = 6 * SIGMA * (1400.0**4 - 500.0**4) / (1 / 0.3 + 1 / 0.7 - 1) / 1e3
    return Figure("Heat to the walls", "kW", heat, summary["shells"]["box"]["heat"]["radiation"] / 1e3, 1e-6)


def sunlit_plate():
    """A plate in sunlight of 1,361 W/m², at 60°. Solar absorptivity 0.3, and emissivity 0.8 on both sides."""
    summary = solved(
        {"plate": spanned((0, 0, 0), np.eye(3)[:2], (2, 2))},
        mesh={"geometry": "3d"},
        shells={"plate": {"emissivity": 0.8, "solar_absorptivity": 0.3}},
        radiation={"ambient": 0, "sun": {"direction": [3**0.5, 0, -1], "flux": 1361}},
    )
    T = (0.3 * 1361 / 2 / (1.6 * SIGMA)) ** 0.25
    return Figure("Its temperature", "K", T, summary["shells"]["plate"]["temperature"]["mean"], 1e-6)


def cooling_lump():
    """A 10 cm cube with aluminium's heat capacity and emissivity 0.8 radiates from 1,200 K to 0 K."""
    summary = solved(
        {"cube": brick((0, 0, 0), (0.1, 0.1, 0.1), (1, 1, 1))},
        materials={"m": {"conductivity": 200, "density": 2700, "specific_heat": 900}},
        bodies={"cube": {"material": "m", "emissivity": 0.8, "initial_temperature": 1200}},
        radiation={"ambient": 0},
        transient={"end": 3600, "outputs": 1},
    )
    T = (1200.0**-3 + 3 * 0.8 * SIGMA * 0.06 * 3600 / (2.7 * 900)) ** (-1 / 3)
    return Figure("After an hour", "K", T, summary["bodies"]["cube"]["temperature"]["mean"], 1e-4)


def unmatched_contact():
    """A contact of 50 W/(m² K) between unit cubes of 10 W/(m K), with non-matching meshes, across 100 K."""
    summary = solved(
        {"a": brick((0, 0, 0), (1, 1, 1), (2, 3, 3), "tetra"), "b": brick((1, 0, 0), (2, 1, 1), (2, 4, 5))},
        selections={"hot": {"x": 0}, "cold": {"x": 2}},
        materials={"m": {"conductivity": 10}},
        bodies={"*": {"material": "m"}},
        surfaces={"hot": {"temperature": 400}, "cold": {"temperature": 300}},
        contacts={"joint": {"between": ["a", "b"], "conductance": 50}},
    )
    return Figure("Heat", "W", 100 / 0.22, summary["contacts"]["joint"]["heat"], 1e-6)


PROBLEMS = [
    *(radiating_bar, driven_bar, cooled_plate, heated_tube, cube_integrated, cube_traced, shielded_spheres),
    *(polished_cylinders, foil_pack, gray_gas, sunlit_plate, cooling_lump, unmatched_contact),
]
START = """# Verification

```sh
python -m tests.benchmarks.verification
```

Run from the project's root, that command solves these problems with default tolerances and writes this page.
The NAFEMS references are the published values, unless the row says otherwise. The other references are closed
forms. Each error is relative to the reference, in the unit shown. *Allowed* is the largest error that the
tests accept. Where a surface is curved, most of the error comes from its flat facets.

| Benchmark | Quantity | Reference | Result | Error | Allowed |
|---|---|---|---|---|---|
"""
GAPS = """
## Cells that are long beside their gap

Each duct has a black mouth at 300 K and a cold, black far end. Slots are 100 gaps long, and the meshes of
their walls do not match. The tube is 40 diameters long. The references come from exact view factors between
hundreds of strips or rings, with Richardson's extrapolation, in `tests/helpers/ducts.py`. Each entry is the
error at one cell length, in gaps or diameters, with default settings. The target is 5 % at ten gaps.

"""
CELLS = (0.5, 1, 2, 5, 10, 20, 40)
END = """
## Other checks

The tests also check the orders of convergence in space and time, every Jacobian against finite differences,
and reciprocity, closure and energy on random models. The [benchmarks](benchmarks.md) compare answers with
other codes. Nothing here has been compared with a measurement.
"""


def ducts():
    """By title: the model for a cell length, the shell whose heat is compared, and its reference."""

    def in_space(cell):
        return stack(cell, 0, depth=0.1, kind="triangle")

    passed = exact_stack(100, 0)[0]
    return {
        "Heat through a reflecting slot, planar": (partial(stack, emissivity=0), "end", passed),
        "The same in 3-D, with triangles": (in_space, "end", 0.1 * passed),
        "Heat absorbed in a slot of emissivity 0.03": (
            partial(stack, emissivity=0.03),
            "floor",
            exact_stack(100, 0.03)[1],
        ),
        "Heat through a reflecting tube, axisymmetric": (tube, "end", exact_tube(40)[0]),
        "Heat to a cold wall from the open edge of three nested shields, all of emissivity 0.03": (
            partial(stack, emissivity=0.03, shields=3),
            "floor",
            exact_stack(100, 0.03, 3)[1],
        ),
    }


def duct_errors(model, shell, reference):
    summaries = (solved(regions, **keys) for regions, keys in map(model, CELLS))
    return [summary["shells"][shell]["heat"]["radiation"] / reference - 1 for summary in summaries]


def main():
    figures = {problem.__doc__: problem() for problem in PROBLEMS}
    rows = [
        f"| {title} | {f.what}{f', {f.unit}' * bool(f.unit)} | {f.reference:.7g} | {f.result:.7g} "
        f"| {f.error:.0e} | {f.allowed:.0e} |\n"
        for title, f in figures.items()
    ]
    errors = {title: duct_errors(*duct) for title, duct in ducts().items()}
    table = [f"| Cell length | {' | '.join(map(str, CELLS))} |\n", "|---" * (1 + len(CELLS)) + "|\n"]
    table += [
        f"| {title} | {' | '.join(f'{100 * e:+.1f} %' for e in own)} |\n" for title, own in errors.items()
    ]
    bars, missed = coverage.measured()
    box, far = orbiting_box.measured()
    missed += far
    PAGE.write_text(START + "".join(rows) + box + GAPS + "".join(table) + bars + END, encoding="utf-8")
    missed += [title for title, f in figures.items() if f.error > f.allowed]
    missed += [title for title, own in errors.items() if abs(own[CELLS.index(10)]) > 0.05]
    sys.exit("\n".join(f"Missed: {title}" for title in missed) or None)


if __name__ == "__main__":
    main()
