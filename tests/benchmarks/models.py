"""The benchmark models, written as case directories and as CalculiX decks."""

import numpy as np
from meshing import KIND, brick, kept, mesh_of, skin, walls, write_gmsh

from femrad.physics import STEFAN_BOLTZMANN

CAVITY = """
[mesh]
file = "mesh.msh"
[materials.brick]
conductivity = 2
[materials.metal]
conductivity = 20
[bodies.wall]
material = "brick"
[bodies.cube]
material = "metal"
power = "10 kW"
emissivity = 0.6
[surfaces.lining]
emissivity = 0.3
[surfaces.outside]
temperature = 300
[initial]
temperature = 300
"""

BLOCKED = """
[mesh]
file = "mesh.msh"
[shells."*"]
temperature = 300
front = { emissivity = 1 }
[shells.block]
temperature = 1000
front = { emissivity = 0 }
back = { emissivity = 1 }
"""


def _distance(x, y, z):
    return np.abs([x, y, z]).max(axis=0)


def cavity_mesh(n):
    """A 0.5 m cube floats in a 1 m cavity with walls 0.125 m thick. Cells are 1 / n m wide."""
    low, high = np.full(3, -0.625), np.full(3, 0.625)
    cells = brick(low, high, (n * 5 // 4,) * 3)
    return mesh_of(
        {
            "wall": kept(cells, lambda *p: _distance(*p) > 0.5),
            "cube": kept(cells, lambda *p: _distance(*p) < 0.25),
            "lining": skin(0.8 * low, 0.8 * high, n),
            "outside": skin(low, high, n * 5 // 4),
        }
    )


def write_cavity(directory, n):
    write_gmsh(directory / "mesh.msh", cavity_mesh(n))
    (directory / "case.toml").write_text(CAVITY)


def write_bands(directory, n):
    """The cavity with four diffuse bands, each with a fair share of the emission."""
    write_cavity(directory, n)
    text = CAVITY.replace("= 0.6", "= [0.8, 0.7, 0.5, 0.4]").replace("= 0.3", "= [0.1, 0.25, 0.4, 0.6]")
    (directory / "case.toml").write_text(text + '[radiation]\nbands = ["3.5 um", "5.5 um", "9 um"]\n')


def write_warming(directory, n, steps):
    """The cavity, from 300 K to nearly its steady state, with a tolerance that leaves one step per output."""
    write_cavity(directory, n)
    text = CAVITY.replace("= 2\n", "= 2\ndensity = 2000\nspecific_heat = 900\n")
    text = text.replace("= 20\n", "= 20\ndensity = 7900\nspecific_heat = 500\n")
    (directory / "case.toml").write_text(
        text + f'[transient]\nend = "20 h"\noutputs = {steps}\ntolerance = 1\n'
    )


def write_blocked(directory, n):
    """A hot black 0.4 m cube in a cold black 1 m box, with n cells along each edge of the box."""
    pieces = {
        **walls(np.full(3, -0.5), np.full(3, 0.5), n),
        "block": skin(np.full(3, -0.2), np.full(3, 0.2), n // 2),
    }
    write_gmsh(directory / "mesh.msh", mesh_of(pieces))
    (directory / "case.toml").write_text(BLOCKED)


def write_cavity_deck(path, n):
    """The cavity for CalculiX, started from 700 K, since from 300 K it gives up."""
    mesh = cavity_mesh(n)
    points, cells = mesh.points, mesh.cells_dict["hexahedron"]
    walls_end = len(mesh.cells[0])
    used = np.unique(cells)
    lines = [
        "*NODE, NSET=ALL",
        *(f"{i + 1}, {x:.9f}, {y:.9f}, {z:.9f}" for i, (x, y, z) in zip(used, points[used], strict=True)),
    ]
    for name, members, k in (("WALL", range(walls_end), 2), ("CUBE", range(walls_end, len(cells)), 20)):
        lines += [
            f"*ELEMENT, TYPE=C3D8, ELSET={name}",
            *(", ".join(map(str, [i + 1, *cells[i] + 1])) for i in members),
        ]
        lines += [
            f"*MATERIAL, NAME={name}",
            "*CONDUCTIVITY",
            f"{k}.",
            f"*SOLID SECTION, ELSET={name}, MATERIAL={name}",
        ]
    lines += [f"*PHYSICAL CONSTANTS, ABSOLUTE ZERO=0, STEFAN BOLTZMANN={STEFAN_BOLTZMANN}"]
    lines += [
        "*INITIAL CONDITIONS, TYPE=TEMPERATURE",
        "ALL, 700.",
        "*STEP",
        "*HEAT TRANSFER, STEADY STATE",
        "1., 1.",
    ]
    lines += ["*BOUNDARY", *(f"{i + 1}, 11, 11, 300." for i in used[_distance(*points[used].T) > 0.624])]
    lines += ["*DFLUX", "CUBE, BF, 80000.", "*RADIATE"]
    for number, face in enumerate(KIND["hexahedron"].faces, 1):  # CalculiX numbers faces in the same order
        distance = _distance(*points[cells[:, face]].mean(axis=1).T)
        for at, emissivity in ((0.5, 0.3), (0.25, 0.6)):
            # A negative sink temperature declares the cavity closed.
            lines += [
                f"{i + 1}, R{number}CR, -1., {emissivity}" for i in np.flatnonzero(np.isclose(distance, at))
            ]
    path.write_text("\n".join([*lines, "*NODE PRINT, NSET=ALL", "NT", "*END STEP", ""]))
