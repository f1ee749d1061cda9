"""Halves the cells of a mesh, and puts the new nodes on the surface that its faces stand for.

`patterns` says how a reference cell is divided, and `division` applies that to a mesh. `halving` places the
new nodes, with the help of `bending`, `thin_walls` and `untangling`, and carries the regions over.
`smooth_surface` infers the curves of a mesh that has only flat faces, from its `skin`.
"""

from femrad.refinement.halving import Halving, halved, halved_count
from femrad.refinement.keeping_facets import halved_keeping_facets
from femrad.refinement.smooth_surface import on_smooth_surface

__all__ = ["Halving", "halved", "halved_count", "halved_keeping_facets", "on_smooth_surface"]
