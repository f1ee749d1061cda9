"""VTU and legacy VTK files, which meshio reads. The values of an integer cell array are the regions."""

import io
import logging
import threading
from contextlib import redirect_stderr
from pathlib import Path

import meshio

from femrad.errors import InputError
from femrad.mesh.convert import from_meshio
from femrad.mesh.mesh import Mesh
from femrad.mesh.options import Options

_stderr_lock = threading.Lock()


def read(path: Path, options: Options) -> Mesh:
    """The format's own reader is called, because meshio.read prints and exits on an error."""
    with _stderr_lock, redirect_stderr(io.StringIO()) as remarks:  # meshio prints warnings
        mesh = (meshio.vtu if path.suffix.lower() == ".vtu" else meshio.vtk).read(str(path))
    if said := " ".join(remarks.getvalue().split()):
        logging.getLogger(__name__).debug("meshio: %s", said)
    if "cannot handle" in said:
        raise InputError(f"{path}: some of its cells are of a kind that femrad cannot use. Triangulate them.")
    return from_meshio(mesh, str(path))
