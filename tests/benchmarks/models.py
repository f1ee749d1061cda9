"""The benchmark models, written as case directories."""

import subprocess
import sys

import numpy as np

from femrad.cli import examples
from tests.helpers.meshes import ball, brick, kept, mesh_of, skin, walls, write_gmsh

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

SPHERES = """
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 0.625}; Sphere(2) = {0, 0, 0, 0.5}; Sphere(3) = {0, 0, 0, 0.25};
BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
faces() = Abs(Boundary{ Volume{4}; });
Physical Volume("wall") = {4}; Physical Volume("cube") = {3};
Physical Surface("outside") = {faces(0)}; Physical Surface("lining") = {faces(1)};
"""

STACK = """
[mesh]
file = "mesh.msh"
[materials.foil]
conductivity = 10
[shells.vessel]
temperature = 4
back = { emissivity = 0.02 }
[shells."shield_*"]
material = "foil"
thickness = "25 um"
emissivity = 0.02
[shells.jacket]
temperature = 300
front = { emissivity = 0.02 }
"""

LABORATORY = """
mesh = { file = "mesh.msh", unit = "mm" }
radiation.ambient = 293
initial.temperature = 293
transient = { end = "12 h", outputs = 24 }
[bodies]
jacket = { temperature = 293, emissivity = 0.15 }
"[pc]*_1" = { material = "aluminium-6061", emissivity = 0.05 }
"[pc]*_2" = { material = "copper-rrr50", emissivity = 0.03 }
"strut_*" = { material = "g10", emissivity = 0.8 }
"tube_*" = { material = "stainless-304", emissivity = 0.1 }
"head_*" = { material = "copper-rrr50", emissivity = 0.05 }
head_1.power = { temperature = [28, 35, 45, 60, 100, 300], value = [0, -18, -40, -65, -110, -200] }
head_2.power = { temperature = [2.6, 4.2, 10, 20, 50, 300], value = [0, -1, -9, -20, -40, -80] }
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


def _mesh_with_gmsh(script, *options):
    program = "import sys, gmsh; gmsh.initialize(sys.argv, run=True)"
    subprocess.run([sys.executable, "-c", program, script, "-3", *options], check=True, capture_output=True)


def write_spheres(directory, n):
    """The cavity, with spheres in place of its cubes, as unstructured tetrahedra about 1 / n m wide."""
    (directory / "mesh.geo").write_text(SPHERES)
    _mesh_with_gmsh(directory / "mesh.geo", "-clmax", str(1 / n))
    (directory / "case.toml").write_text(CAVITY)


def write_cryostat(directory, n):
    """The shipped case, with cells 1 / n as wide."""
    examples.copy("cryostat", directory)
    _mesh_with_gmsh(directory / "cryostat.geo", "-clscale", str(1 / n))


def write_example(directory, name):
    examples.copy(name, directory)


def write_laboratory(directory):
    """Twelve hours of a cryostat: two thin cans under two plates, on thin tubes, in a vacuum can."""
    import gmsh

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    occ = gmsh.model.occ

    def cylinder(radius, low, high, x=0.0, y=0.0):
        return occ.addCylinder(x, y, low, 0, 0, high - low, radius)

    def hollow(outer, inner):
        return occ.cut([(3, cylinder(*outer))], [(3, cylinder(*inner))])[0][0][1]

    parts = {
        "jacket": hollow((154, -4, 504), (150, 0, 500)),
        "plate_1": cylinder(125, 394, 400),
        "can_1": hollow((125, 40, 394), (123.5, 41.5, 394)),
        "plate_2": cylinder(100, 288, 294),
        "can_2": hollow((100, 70, 288), (99, 71, 288)),
    }
    for k, angle in enumerate(np.radians([0, 120, 240])):
        way = np.array([np.cos(angle), np.sin(angle)])
        parts[f"strut_{k}"] = hollow((8, 400, 500, *100 * way), (7, 400, 500, *100 * way))
        parts[f"tube_{k}"] = hollow((6, 294, 394, *80 * way), (5.7, 294, 394, *80 * way))
    parts |= {"head_1": cylinder(35, 400, 425), "head_2": cylinder(25, 294, 319)}
    occ.fragment([(3, tag) for tag in parts.values()], [])
    occ.synchronize()
    for name, tag in parts.items():
        gmsh.model.addPhysicalGroup(3, [tag], name=name)
    for key, value in {"Max": 20, "Min": 2, "FromCurvature": 12}.items():
        gmsh.option.setNumber(f"Mesh.MeshSize{key}", value)
    gmsh.model.mesh.generate(3)
    gmsh.write(str(directory / "mesh.msh"))
    gmsh.finalize()
    (directory / "case.toml").write_text(LABORATORY)


def write_stack(directory, count):
    """Floating spherical shields 1 cm apart, whose meshes do not line up."""
    names = ["vessel", *(f"shield_{k}" for k in range(count)), "jacket"]
    sheets = {name: ball(0.5 + 0.01 * k, 24 + k % 2) for k, name in enumerate(names)}
    write_gmsh(directory / "mesh.msh", mesh_of(sheets))
    (directory / "case.toml").write_text(STACK)


def write_bar(directory, n):
    """NAFEMS T2, which is so small that it times only the start."""
    write_gmsh(directory / "mesh.msh", mesh_of({"bar": brick((0, 0, 0), (0.1, 0.01, 0.01), (n, 1, 1))}))
    keys = [
        'mesh.file = "mesh.msh"',
        "selections = { base.x = 0, tip.x = 0.1 }\nmaterials.steel.conductivity = 55.6",
        'bodies.bar.material = "steel"\nsurfaces = { base.temperature = 1000, tip.emissivity = 0.98 }',
        "radiation.ambient = 300\n",
    ]
    (directory / "case.toml").write_text("\n".join(keys))
