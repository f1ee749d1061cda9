"""Choose a reader by a file's ending, and turn whatever it raises into an InputError."""

import io
import logging
import threading
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path

import meshio

from femrad._progress import task
from femrad.errors import InputError, listed
from femrad.mesh.convert import from_meshio
from femrad.mesh.gmsh import read_gmsh
from femrad.mesh.mesh import Mesh

# Each format's own reader is called, because meshio.read prints and exits on an error.
_READERS: dict[str, Callable[[Path], Mesh]] = {
    ".msh": read_gmsh,
    ".vtu": lambda path: from_meshio(meshio.vtu.read(str(path)), str(path)),
    ".vtk": lambda path: from_meshio(meshio.vtk.read(str(path)), str(path)),
}
_stderr_lock = threading.Lock()


def read_mesh(path: Path) -> Mesh:
    if (reader := _READERS.get(path.suffix.lower())) is None:
        raise InputError(
            f"{path}: femrad reads meshes that end in {listed(_READERS)}. "
            "Export one of those; Gmsh converts most other formats."
        )
    remarks = io.StringIO()
    try:
        with task("Reading the mesh"), _stderr_lock, redirect_stderr(remarks):  # meshio prints warnings
            return reader(path)
    except (InputError, MemoryError):
        raise
    except OSError as error:
        raise InputError(f"{path}: the mesh cannot be opened: {error.strerror}. Check the file.") from None
    except Exception as error:  # meshio lets any kind of exception out of a damaged file
        cause = str(error)[:120] or type(error).__name__
        raise InputError(
            f"{path}: the mesh is damaged, or saved in a way that femrad cannot read ({cause}). "
            "Save it again with the mesher's default options."
        ) from error
    finally:
        if remarks.getvalue():
            logging.getLogger(__name__).debug("meshio: %s", remarks.getvalue())
