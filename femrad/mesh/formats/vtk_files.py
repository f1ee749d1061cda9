"""VTU, VTP and legacy VTK files. The values of an integer cell array are the regions.

meshio reads most VTU files, and is quick to start. It misreads or refuses many others, which VTK then reads.
"""

import io
import threading
from contextlib import redirect_stderr, suppress
from pathlib import Path
from types import SimpleNamespace

import meshio

from femrad.mesh.convert import from_grid, from_meshio
from femrad.mesh.formats.child import unpickled
from femrad.mesh.mesh import Mesh
from femrad.mesh.options import Options

_stderr_lock = threading.Lock()


def read(path: Path, options: Options) -> Mesh:
    mesh = None
    if path.suffix.lower() == ".vtu":
        # meshio.read would print and exit on an error. Even its readers print, if they skip something.
        with _stderr_lock, redirect_stderr(io.StringIO()) as remarks, suppress(Exception):
            mesh = meshio.vtu.read(str(path))
        if mesh is not None and "cannot handle" not in " ".join(remarks.getvalue().split()):
            return from_meshio(mesh, str(path))
    return from_grid(SimpleNamespace(**unpickled("vtk_script.py", path, "a VTK grid")), str(path))
