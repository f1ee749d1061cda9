"""Warnings about cells that are still too coarse for the gaps in front of them."""

from collections.abc import Iterator

import numpy as np

from femrad._arrays import Floats, Ints, Mask, sum_by
from femrad.case.quantities.units import metres_in
from femrad.errors import listed
from femrad.model.dofs.regions import face_names
from femrad.model.dofs.sites import Sites
from femrad.model.geometry.parts import Part
from femrad.model.radiation.geometry import RadiationGeometry

_RAY_OVER_GAP = {2: 1.15, 3: 1.41}
"""By dimension: the median length of the rays between parallel walls, over their distance."""
_LONGEST, _ADVISED_LENGTH = 400, 20
"""A facet's length in gaps: from which it gets a warning even where no strips were missed, and as advised."""
_DEEPEST, _ADVISED_SAG = 0.3, 0.1
"""The same for its sag. Between meshes that do not match, the heat along a gap errs by about half the sag."""
_SHARE = 0.1
"""Sagging facets matter once they have this share of their region's radiating area."""
_PARALLEL = 0.01
"""Two facets are parallel if the sine of their angle is less than this."""
_RAYS = 16
"""So many of the survey's rays show what a facet faces."""


def about_narrow_gaps(
    geometry: RadiationGeometry, active: Mask, parts: list[Part], sites: Sites
) -> Iterator[str]:
    """Only the `active` facets exchange radiation."""
    facets, scene = geometry.facets, geometry.survey.scene
    gaps = geometry.gaps / _RAY_OVER_GAP[facets.space.dimension]
    areas = facets.areas * active
    active = active & geometry.points.is_linear & ~facets.is_pressed & np.isfinite(gaps)
    if not active.any():
        return
    unit = scene.facets
    sizes = scene.size * (unit.uncut or unit).sizes[facets.parent]

    def described(chosen: Mask, advised: Floats) -> tuple[str, str]:
        where = np.flatnonzero(chosen)
        typical = where[np.argsort(gaps[where])[len(where) // 2]]
        domain, name = geometry.domain, geometry.domain.case.settings.mesh.unit
        gap, size, better = (
            f"{float(f'{x[typical] / metres_in(name):.2g}'):g} {name}" for x in (gaps, sizes, advised)
        )
        return (
            f"The cells of {listed(face_names(sites, parts, geometry.sites[where]), 6)} are too coarse for a "
            f"narrow gap. Near {domain.shown(facets.centres[typical])} they are {size} "
            f"long, and the gap is about {gap}.",
            f"Use cells of at most {better} there.",
        )

    # A strip at the foot of a wall is close to that wall, so most of a face must be too long.
    long = active & (_area_share(areas, scene.size * unit.sizes > _LONGEST * gaps, facets.parent) > 0.5)
    if np.any(long := long | (active & geometry.too_coarse)):
        place, remedy = described(long, np.minimum(_ADVISED_LENGTH * gaps, sizes / 2))
        yield f"{place} Too much radiation may travel along it. {remedy}"

    sag = _sags(geometry)
    sagging = active & (sag > _DEEPEST * gaps)
    sagging[sagging] = ~_face_parallel_facets(geometry, np.flatnonzero(sagging))
    if np.any(sagging := sagging & (_area_share(areas, sagging, facets.labels) > _SHARE)):
        widest = np.maximum(gaps, sag)  # where the facets nearly touch, the true gap is wider than it seems
        advised = sizes * np.sqrt(_ADVISED_SAG * widest / np.maximum(sag, 1e-300))
        place, remedy = described(sagging, np.minimum(advised, sizes / 2))
        yield (
            f"{place} Their flat faces cut across the curve and distort the gap, or even cross it, so the "
            f"heat that passes along it is wrong. {remedy}"
        )


def _area_share(areas: Floats, marked: Mask, group: Ints) -> Floats:
    """Return, for each facet, the share of its group's area that is marked."""
    return (sum_by(group, areas * marked, 0) / np.maximum(sum_by(group, areas, 0), 1e-300))[group]


def _sags(geometry: RadiationGeometry) -> Floats:
    """Return how far each facet's face lies from the smooth surface that it stands for, in metres.

    A chord of length h, at the angle a to the next, sags by h a / 8. Its centre lies h a / 2 off the plane of
    that next one. A single bend between two straight stretches is a crease, and no curve.
    """
    facets = geometry.facets
    faces = facets.uncut or facets
    patches = geometry.survey.patches
    pairs = facets.parent[np.hstack([patches.neighbours, patches.parted])]
    first, second = np.unique(np.sort(pairs, axis=0), axis=1)
    apart = faces.centres[first] - faces.centres[second]
    heights = [np.abs(np.einsum("ij,ij->i", apart, faces.normals[each])) for each in (first, second)]
    bends = np.tile(np.minimum(*heights) / 4, 2)
    face = np.append(first, second)
    largest, bent = np.zeros(len(faces)), np.zeros(len(faces))
    np.maximum.at(largest, face, bends)
    np.add.at(bent, face, bends > largest[face] / 4)
    # Of two triangles that make up a strip of a cylinder, each has only one bent edge.
    is_curved = (bent > 1) | (np.sum(faces.faces.nodes >= 0, axis=1) == 3)
    sags = np.zeros(len(faces))
    np.maximum.at(sags, face, bends * np.tile(is_curved[first] | is_curved[second], 2))
    return sags[facets.parent]


def _face_parallel_facets(geometry: RadiationGeometry, chosen: Ints) -> Mask:
    """Mark those that mostly see facets parallel to them. Such meshes match, and keep their gap."""
    hits, normals = geometry.survey.hits[chosen], geometry.facets.normals
    hits = hits[:, :: max(hits.shape[1] // _RAYS, 1)]
    sines = np.linalg.norm(np.cross(normals[chosen, None], normals[hits]), axis=2)
    return np.mean((sines < _PARALLEL) & (hits >= 0), axis=1) > 0.5
