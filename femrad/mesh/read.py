"""Choose a reader by a file's ending, and turn whatever it raises into an InputError."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np

from femrad._progress import task
from femrad.errors import FemradError, InputError, listed
from femrad.mesh.cad.listing import Listing
from femrad.mesh.deck import Deck
from femrad.mesh.merge import merged
from femrad.mesh.mesh import Mesh
from femrad.mesh.options import Options
from femrad.mesh.text import Includes, check_size


@dataclass(frozen=True)
class _Format:
    """`module` has the function `read`. `sign` matches near the start of such a file."""

    title: str
    module: str
    endings: str
    sign: bytes


_FORMATS = (
    _Format("a Gmsh mesh", "gmsh", ".msh .msh2 .msh4", rb"\$MeshFormat"),
    _Format("an Abaqus or CalculiX deck", "abaqus", ".inp", rb"(?im)^\*(heading|node|part|include)"),
    _Format("an Exodus file", "exodus", ".exo .e .g .gen .ex2 .exii", rb"\ACDF[\x01\x02\x05]"),
    _Format("a MED file", "med", ".med .rmed .mmed", rb"(?s)\A\x89HDF.*(ENS_MAA|INFOS_GENERALES)"),
    _Format("a UNV file", "unv", ".unv", rb"\A\s*-1\s*\n\s*\d+\s*\n"),
    _Format("a Nastran deck", "nastran", ".bdf .nas .dat .fem .blk", rb"(?im)^(begin bulk|grid[ ,*]|cend)"),
    _Format("a VTU file", "vtk_files", ".vtu", rb'<VTKFile[^>]*"UnstructuredGrid"'),
    _Format("a VTP file", "vtk_files", ".vtp", rb'<VTKFile[^>]*"PolyData"'),
    _Format("a legacy VTK file", "vtk_files", ".vtk", rb"\A# vtk DataFile"),
    _Format("an XDMF file", "xdmf", ".xdmf .xmf", rb"<Xdmf"),
    _Format("an STL file", "stl", ".stl", rb"(?i)facet\s+normal"),
    _Format("an OBJ file", "obj", ".obj", rb"(?m)^v\s+[-+\d.]"),
    _Format("a STEP file", "cad", ".step .stp", rb"ISO-10303"),
    _Format("a Gmsh script", "cad", ".geo", rb"SetFactory\(|Point ?\(\d+\) ?="),
)
_BY_ENDING = {ending: each for each in _FORMATS for ending in each.endings.split()}
ENDINGS = tuple(_BY_ENDING)


def is_geometry(path: Path) -> bool:
    """Whether it has yet to be meshed."""
    return path.suffix.lower() in _BY_ENDING and _BY_ENDING[path.suffix.lower()].module == "cad"


def is_step(path: Path) -> bool:
    return is_geometry(path) and path.suffix.lower() != ".geo"


def deck_format(path: Path) -> str | None:
    """Return "abaqus" or "nastran" if a file has the ending of such a deck."""
    given = _BY_ENDING.get(path.suffix.lower())
    return given.module if given and given.module in ("abaqus", "nastran") else None


def read_deck(path: Path, awaited: Path) -> Deck:
    """Read the nodes and elements of a file with a `deck_format`. It may include the `awaited` file."""
    with _reading(path) as given, task("Reading the deck"), np.errstate(all="ignore"):
        reader = import_module(f"femrad.mesh.formats.{given.module}")
        deck: Deck = reader.read_deck(path, Includes(path, awaited))
    return deck


def read_meshes(paths: Sequence[Path], options: Options) -> Mesh:
    meshes = [read_mesh(path, options) for path in paths]
    return meshes[0] if len(meshes) == 1 else merged(meshes)


def read_mesh(path: Path, options: Options | None = None) -> Mesh:
    with _reading(path) as given, task("Reading the mesh"), np.errstate(all="ignore"):
        module = "cad.read" if is_geometry(path) else f"formats.{given.module}"
        mesh: Mesh = import_module(f"femrad.mesh.{module}").read(path, options or Options())
    return mesh


def read_listing(path: Path, is_hasty: bool) -> Listing:
    """Return the parts and faces of a STEP file. If it `is_hasty`, it spends little time on joining them."""
    from femrad.mesh.cad.read import list_parts

    with _reading(path), task("Listing the parts"):
        return list_parts(path, is_hasty)


@contextmanager
def _reading(path: Path) -> Iterator[_Format]:
    """Check a file and yield its format. Whatever goes wrong meanwhile becomes an InputError."""
    start = b""
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Name a mesh.")
        with path.open("rb") as file:
            start = file.read(20_000)
        if not start.strip():
            raise InputError(f"{path}: the file is empty. Save the mesh again.")
        if start.startswith(b"version https://git-lfs"):
            raise InputError(f"{path}: this is only a pointer to the mesh. Fetch it with `git lfs pull`.")
        if (given := _BY_ENDING.get(path.suffix.lower())) is None:
            usual = listed((each.endings.split()[0] for each in _FORMATS), 20)
            raise InputError(f"{path}: femrad reads files that end in {usual}. Export one of those.")
        check_size(path, path.stat().st_size)
        yield given
    except OSError as error:
        if error.errno:
            raise InputError(
                f"{error.filename or path}: the mesh cannot be opened: {error.strerror}. Check the file."
            ) from None
        raise _mislabelled(path, start) or _damaged(path, error) from error
    except FemradError as error:
        raise _mislabelled(path, start) or error from None
    except MemoryError:
        raise InputError(
            f"{path}: the mesh does not fit in memory, or claims more than it holds. Save it again, or "
            "coarser."
        ) from None
    except Exception as error:  # a damaged file can break any assumption of a reader
        raise _mislabelled(path, start) or _damaged(path, error) from error


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: the mesh is damaged, or saved in a way that femrad cannot read "
        f"({str(error)[:120] or type(error).__name__}). Save it again with the mesher's default options."
    )


def _mislabelled(path: Path, start: bytes) -> InputError | None:
    if start.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        return InputError(f"{path}: this file is compressed. Unpack it first.")
    likely = [each for each in _FORMATS if re.search(each.sign, start)]
    if not likely or _BY_ENDING.get(path.suffix.lower()) in likely:
        return None
    return InputError(
        f"{path}: this looks like {likely[0].title}. Give it the ending {likely[0].endings.split()[0]}."
    )
