"""One mesh type, its named regions and topology, and the readers that fill it."""

from femrad.mesh.cells import Cells
from femrad.mesh.convert import from_meshio
from femrad.mesh.kinds import KIND, KINDS, CellKind
from femrad.mesh.mesh import Mesh, Space
from femrad.mesh.read import read_mesh, read_meshes

__all__ = ["KIND", "KINDS", "CellKind", "Cells", "Mesh", "Space", "from_meshio", "read_mesh", "read_meshes"]
