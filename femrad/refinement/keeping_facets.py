"""What `mesh.refine` does: it follows the curves that are known, and keeps the user's flat facets flat."""

from dataclasses import replace

import numpy as np

from femrad.mesh import Mesh
from femrad.refinement.edges import Edges
from femrad.refinement.halving import halved
from femrad.refinement.smooth_surface import about_flat_facets, has_known_shape, on_smooth_surface


def halved_keeping_facets(mesh: Mesh, times: int) -> Mesh:
    """The result has a `smooth` twin if its facets stand for a curve, by which joints are found as before."""
    smooth = replace(on_smooth_surface(mesh)[0], unrefined=mesh)
    is_faceted = ~has_known_shape(mesh, Edges.of(mesh.cells))
    is_inferred = len(smooth.arcs) > len(mesh.arcs)
    flat = mesh.points
    for _ in range(times):
        halving = halved(smooth)
        smooth, flat = halving.mesh, halving.prolongation @ flat
        is_faceted = halving.prolongation @ is_faceted > 0.5
    if not is_inferred:
        return smooth
    points = np.where(is_faceted[:, None], flat, smooth.points)
    return replace(smooth, points=points, smooth=smooth, warnings=(*mesh.warnings, *about_flat_facets(mesh)))
