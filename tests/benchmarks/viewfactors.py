"""Time the view factors alone, beside View3D if `view3d` is on the PATH, and pyviewfactor if it is installed.

Exits 1 if femrad misses a target.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import numpy as np
from meshing import ball, mesh_of, skin, walls

import femrad

TARGETS = {"blocked_16": (10, 2e-4), "empty_32": (1, 1e-5)}
"""The least ratio of View3D's time to femrad's, and the largest closure error."""
VIEW3D_TOLERANCE = {"empty": 1e-6, "blocked": 1e-4, "sphere": 1e-4}
"""Its default is 1e-4. With no shadows, 1e-6 costs it little, and brings its error within the target."""


def pieces_of(family, n):
    """The walls of a unit box, fronts inward, and what floats in it, fronts outward."""
    pieces = walls(np.full(3, -0.5), np.full(3, 0.5), n)
    if family != "empty":
        points, blocks = (
            skin((-0.2,) * 3, (0.2,) * 3, n // 2) if family == "blocked" else ball(0.25, n * 3 // 4)
        )
        pieces["body"] = points, [(kind, nodes[:, ::-1]) for kind, nodes in blocks]
    if family == "sphere":  # the peers need flat faces
        pieces["body"] = points, [("triangle", _halved(points, nodes)) for _, nodes in pieces["body"][1]]
    return pieces


def _halved(points, quads):
    longer = np.linalg.norm(points[quads[:, :2]] - points[quads[:, 2:]], axis=2).argmax(axis=1)
    quads = np.where(longer[:, None] == 0, np.roll(quads, 1, axis=1), quads)
    return np.vstack([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])


def run_femrad(mesh, repeats):
    """All that `femrad.view_factors` does, which includes the other side of every sheet."""
    case = femrad.Case.from_dict({"radiation": {"method": "integration"}}, mesh=mesh)
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        error = femrad.view_factors(case).summary["closure_error"]
        times.append(time.process_time() - start)
    return median(times[1:]), error


def run_view3d(mesh, tolerance, limit):
    """The time is the one that it reports for its own integration, without reading or writing."""
    faces = [[*face + 1, 0][:4] for block in mesh.cells for face in block.data]
    lines = ["T benchmark", f"C out=1 list=0 encl=0 eps={tolerance}", "F 3"]
    lines += [f"V {i} {x:.17g} {y:.17g} {z:.17g}" for i, (x, y, z) in enumerate(mesh.points, 1)]
    lines += [f"S {i} {' '.join(map(str, face))} 0 0 0.5 s{i}" for i, face in enumerate(faces, 1)]
    with tempfile.TemporaryDirectory() as scratch:
        directory = Path(scratch)
        (directory / "model.vs3").write_text("\n".join([*lines, "End of data", ""]))
        try:
            subprocess.run(
                ["view3d", "model.vs3", "F"], cwd=directory, capture_output=True, timeout=limit, check=True
            )
        except subprocess.TimeoutExpired:
            return limit, None
        log = next(directory.glob("*.log")).read_text()
        F = np.fromfile(directory / "F", np.float32, offset=32).reshape(-1, len(faces))[1:-1]
    seconds = float(re.search(r"([\d.]+) seconds to compute view factors", log)[1])
    return seconds, np.abs(F.sum(axis=1, dtype=float) - 1).max()


def run_pyviewfactor(mesh):
    """Only the body is given as an obstacle. A first, small call compiles its kernels."""
    import pyviewfactor
    import pyvista

    def matrix(mesh):
        def surface(blocks):
            return pyvista.PolyData.from_irregular_faces(
                mesh.points, [f for block in blocks for f in block.data]
            )

        obstacles = [surface(mesh.cells[6:]).clean().triangulate()] if len(mesh.cells) > 6 else None
        return pyviewfactor.compute_viewfactor_matrix(
            surface(mesh.cells), obstacles, skip_obstruction=not obstacles
        )

    matrix(mesh_of(pieces_of("blocked", 2)))
    start = time.process_time()
    F = matrix(mesh)
    return time.process_time() - start, np.abs(F.sum(axis=0) - 1).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "models",
        nargs="*",
        default=[*TARGETS, "sphere_16"],
        help="empty_N, blocked_N or sphere_N; N a multiple of 4",
    )
    parser.add_argument(
        "--repeats", type=int, default=3, help="femrad's time is the median of this many runs"
    )
    parser.add_argument("--limit", type=float, default=600, help="stop View3D after this many seconds")
    parser.add_argument("--peers", nargs="*", default=["view3d", "pyviewfactor"])
    arguments = parser.parse_args()
    print("| Model | Faces | Code | CPU s | CPU ratio | Closure error |\n|---|---|---|---|---|---|")
    missed = []
    for model in arguments.models:
        family, _, n = model.partition("_")
        if family not in VIEW3D_TOLERANCE or not n.isdigit() or int(n) % 4:
            parser.error(f"there is no model {model}")
        mesh = mesh_of(pieces_of(family, int(n)))
        faces = sum(map(len, mesh.cells))
        runs = {"femrad": run_femrad(mesh, arguments.repeats)}
        if "view3d" in arguments.peers and shutil.which("view3d"):
            runs["View3D"] = run_view3d(mesh, VIEW3D_TOLERANCE[family], arguments.limit)
        if "pyviewfactor" in arguments.peers and find_spec("pyviewfactor"):
            runs["pyviewfactor"] = run_pyviewfactor(mesh)
        own, closure = runs["femrad"]
        for code, (seconds, error) in runs.items():
            over, closed = ("over ", "stopped") if error is None else ("", f"{error:.1e}")
            figures = f"{over}{seconds:.3g} | {over}{seconds / own:.3g} | {closed}"
            print(f"| `{model}` | {faces:,} | {code} | {figures} |", flush=True)
        ratio, largest = TARGETS.get(model, (0, np.inf))
        if closure > largest or ("View3D" in runs and runs["View3D"][0] < ratio * own):
            missed.append(
                f"{model} misses its target: {ratio} times View3D's speed, and an error of {largest}."
            )
    sys.exit("\n".join(missed) or None)


if __name__ == "__main__":
    main()
