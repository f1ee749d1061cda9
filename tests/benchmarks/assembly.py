"""From a STEP file of thirteen parts to a steady result, beside Gmsh's own mesh of the same file.

femrad must need at most two minutes and 2 GB, and keep each part's volume to 0.5 %.
"""

import json
import re
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import FEMRAD, calling, heading, measure, row

CANS = {
    "jacket": (154, -4, 504, 150, 0, 500),
    "can_1": (125, 40, 394, 123.5, 41.5, 394),
    "can_2": (100, 70, 288, 99, 71, 288),
}
"""In millimetres: the radius, bottom and top of the outside, and then of the inside."""
DISCS = {
    "plate_1": (125, 394, 400),
    "plate_2": (100, 288, 294),
    "head_1": (35, 400, 425),
    "head_2": (25, 294, 319),
}
SUPPORTS = {"strut": (100, (8, 400, 500, 7, 400, 500)), "tube": (80, (6, 294, 394, 5.7, 294, 394))}
"""Three of each stand on a circle of this radius."""
CASE = """
mesh = { file = "cryostat.step", unit = "mm", cache = false }
radiation = { ambient = 293, cache = false }
[bodies]
jacket = { temperature = 293, emissivity = 0.15 }
"[pc]*_1" = { material = "aluminium-6061", emissivity = 0.05 }
"[pc]*_2" = { material = "copper-rrr50", emissivity = 0.03 }
"strut_*" = { material = "g10", emissivity = 0.8 }
"tube_*" = { material = "stainless-304", emissivity = 0.1 }
[bodies.head_1]
material = "copper-rrr50"
emissivity = 0.05
power = { temperature = [28, 35, 45, 60, 100, 300], value = [0, -18, -40, -65, -110, -200] }
[bodies.head_2]
material = "copper-rrr50"
emissivity = 0.05
power = { temperature = [2.6, 4.2, 10, 20, 50, 300], value = [0, -1, -9, -20, -40, -80] }
"""


def write_step(directory):
    """Also saves the volume of each part, in cubic metres."""
    import gmsh

    gmsh.initialize()
    occ = gmsh.model.occ

    def solid(sizes, x=0.0, y=0.0):
        outside, *inside = (
            [(3, occ.addCylinder(x, y, low, 0, 0, high - low, r))]
            for r, low, high in np.reshape(sizes, (-1, 3))
        )
        return (occ.cut(outside, *inside)[0] if inside else outside)[0][1]

    parts = {name: solid(sizes) for name, sizes in (CANS | DISCS).items()}
    for name, (radius, sizes) in SUPPORTS.items():
        for at, angle in enumerate(np.radians([0, 120, 240])):
            parts[f"{name}_{at}"] = solid(sizes, radius * np.cos(angle), radius * np.sin(angle))
    occ.synchronize()
    gmsh.write(str(path := Path(directory, "cryostat.step")))
    names = iter(["cryostat", *sorted(parts, key=parts.get)])
    path.write_text(re.sub(r"PRODUCT\('[^']*'", lambda _: f"PRODUCT('{next(names)}'", path.read_text()))
    path.write_text(re.sub(r"PRODUCT\(('[^']*'),\s*'[^']*'", r"PRODUCT(\1,\1", path.read_text()))
    volumes = {name: 1e-9 * occ.getMass(3, tag) for name, tag in parts.items()}
    Path(directory, "volumes.json").write_text(json.dumps(volumes))


def mesh_with_gmsh(round_):
    """Cut the parts and mesh them, with so many cells to a circle. Saves the counts and the worst volume."""
    import gmsh

    from femrad.mesh.cad.parts.volumes import meshed_measure

    gmsh.initialize()
    gmsh.open("cryostat.step")
    model = gmsh.model
    model.occ.fragment(model.getEntities(3), [])
    model.occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", 22)
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", round_)
    model.mesh.generate(3)
    worst = max(
        abs(meshed_measure(model, *each) / model.occ.getMass(*each) - 1) for each in model.getEntities(3)
    )
    Path("gmsh.json").write_text(json.dumps([len(model.mesh.getNodes()[0]), worst]))


def run(repeats, peers):
    if find_spec("gmsh") is None:
        return ["The suite assembly needs Gmsh."]
    heading("Work", "Nodes", "Worst volume", "CPU s", "Wall s", "Peak MB", "CPU ratio")
    with tempfile.TemporaryDirectory() as scratch:
        directory = Path(scratch)
        measure(calling("assembly", "write_step", scratch), directory)
        (directory / "case.toml").write_text(CASE)
        measure([*FEMRAD, "run", ".", "--no-pictures", "--set", "radiation.rays=16"], directory)  # compiles
        whole = measure([*FEMRAD, "run", "."], directory)
        summary = json.loads((directory / "results/summary.json").read_text())
        volumes = json.loads((directory / "volumes.json").read_text())
        worst = max(abs(summary["bodies"][name]["volume"] / volumes[name] - 1) for name in volumes)
        meshing = measure(calling("assembly", "mesh_with_femrad"), directory)
        own = summary["mesh"]["nodes"], worst
        _row("femrad, to results and pictures", *own, whole, meshing)
        _row("femrad, the mesh alone", *own, meshing, meshing)
        for round_ in (12, 40):
            cost = measure(calling("assembly", "mesh_with_gmsh", round_), directory)
            _row(
                f"Gmsh, {round_} cells to a circle",
                *json.loads((directory / "gmsh.json").read_text()),
                cost,
                meshing,
            )
    missed = whole.wall > 120 or whole.megabytes > 2000 or worst > 0.005
    return ["The assembly takes over two minutes or 2 GB, or a volume is off by over 0.5 %."] * missed


def mesh_with_femrad():
    import femrad

    femrad.load(".")


def _row(work, nodes, worst, cost, base):
    row(work, f"{nodes:,}", f"{100 * worst:.2g} %", *cost.cells(), f"{cost.cpu / base.cpu:.2g}")
