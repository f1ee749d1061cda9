"""Halves the cells of a mesh, and puts the new nodes on the surface that its faces stand for.

`patterns` says how a reference cell is divided, and `division` applies that to a mesh. `halving` places the
new nodes, with the help of `bending`, `thin_walls` and `untangling`, and carries the regions over.
`smooth_surface` infers the curves of a mesh that has only flat faces, from its `skin`.
"""

from femrad.refinement.halving import Halving, halved, halved_count
from femrad.refinement.smooth_surface import about_flat_facets, on_smooth_surface

__all__ = ["Halving", "about_flat_facets", "halved", "halved_count", "on_smooth_surface"]
