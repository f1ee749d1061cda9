"""How wide the gap in front of a facet is, as measured by a few rays."""

import numpy as np

from femrad._arrays import Floats, Ints
from femrad._parallel import kernel
from femrad.viewfactors.enclosures.detection import Survey
from femrad.viewfactors.geometry.vectors import entry, row
from femrad.viewfactors.tracing.bvh_tracer import CONES, LINES
from femrad.viewfactors.tracing.cone_tracer import meet_cone
from femrad.viewfactors.tracing.ray_sampling import ray_pattern
from femrad.viewfactors.tracing.scene import RayScene, batches

_RAYS = 15
"""So many rays from a facet give its typical gap to about a tenth."""
_MEDIAN = 8
"""This one of them counts, from 0 for the shortest. Half of a low wall's rays end on its floor."""
_STEEP_RAYS = 8
"""So many rays measure the distance to the opposite wall."""
_STEEP_SHARE = 0.25
"""Those are taken from this share of diffuse radiation, which lies within 30 degrees of the normal."""
_STEEP_RANK = 5
"""This one of them counts, from 0 for the shortest. Over half must be short, which a mere corner fails."""
_FAR = 8
"""A facet whose rays mostly land this many radii away needs no closer look than the survey's."""
_SHIFTS = (0.5, 0.3, 0.0617, 0.0433)
"""Every facet shifts the pattern alike, so that the cuts depend on no seed. No ray starts on an edge."""


def sizes_and_gaps(survey: Survey) -> tuple[Floats, Floats]:
    """Return each facet's longest extent and its typical gap, in metres.

    The gap is about the median length of its diffuse rays, and infinite if most escape or are buried.
    """
    scene, facets = survey.scene, survey.scene.facets
    gaps = np.empty(len(facets))
    # The survey's rays are known only by the facets that they met, which is enough if those are far away.
    some = ((np.arange(_RAYS) + 0.5) / _RAYS * survey.hits.shape[1]).astype(int)
    near = np.empty(len(facets), bool)
    for sources in batches(np.arange(len(facets)), _RAYS):
        hits = survey.hits[sources][:, some]
        lengths = np.linalg.norm(facets.centres[hits] - facets.centres[sources, None], axis=2)
        lengths[hits < 0] = np.inf
        gaps[sources] = np.sort(lengths, axis=1)[:, _MEDIAN]
        least = np.sort(lengths - 2 * facets.radii[hits], axis=1)[:, _MEDIAN]
        near[sources] = least < _FAR * facets.radii[sources]
    near |= scene.shape == CONES  # the centres of rings do not show how far round the axis a ray went
    gaps[near] = _ranked_lengths(scene, np.flatnonzero(near), ray_pattern(_RAYS), _MEDIAN)
    return facets.sizes * scene.size, gaps * scene.size


def distances_across(scene: RayScene, sources: Ints) -> Floats:
    """Return the distance from each source to the wall opposite, in the scene's units, or infinity."""
    pattern = ray_pattern(_STEEP_RAYS)
    shifted = (pattern[:, 0] + _SHIFTS[0]) / _STEEP_RAYS
    # In a plane the pattern runs through the sine of the angle from -1 to 1, and else through its square.
    steep = 0.5 + (shifted - 0.5) * np.sqrt(_STEEP_SHARE) if scene.shape == LINES else shifted * _STEEP_SHARE
    pattern[:, 0] = steep * _STEEP_RAYS - _SHIFTS[0]
    return _ranked_lengths(scene, sources, pattern, _STEEP_RANK)


def _ranked_lengths(scene: RayScene, sources: Ints, pattern: Floats, rank: int) -> Floats:
    """Return, for each source, the length of the ray that has this rank among those of the pattern."""
    found: list[Floats] = [np.empty(0)]
    for some in batches(sources, len(pattern)):
        origins, directions = scene.launch(some, pattern, np.tile(_SHIFTS, (len(some), 1))).reshape(2, -1, 3)
        lengths = ray_lengths(scene, origins, directions).reshape(len(some), -1)
        found.append(np.sort(lengths, axis=1)[:, rank])
    return np.concatenate(found)


def ray_lengths(scene: RayScene, origins: Floats, directions: Floats) -> Floats:
    """Return how far launched rays go to the front of a facet, or infinity. Uses up both arrays.

    Between its first and its last plane of symmetry a ray's path is taken as straight.
    """
    starts = origins.copy()
    hits, shapes = scene.advance(origins, directions)
    met = hits >= 0
    corners = scene.corners[shapes[met]]
    origins, directions = origins[met].astype(float), directions[met].astype(float)
    if scene.shape == CONES:
        last = _lengths_to_cones(corners, origins, directions)
    else:
        second = np.array([0.0, 0.0, 1.0]) if scene.shape == LINES else corners[:, 2] - corners[:, 0]
        normals = np.cross(corners[:, 1] - corners[:, 0], second)
        approach = np.maximum(np.abs(np.einsum("ij,ij->i", directions, normals)), 1e-300)
        last = np.abs(np.einsum("ij,ij->i", corners[:, 0] - origins, normals)) / approach
    lengths = np.full(len(hits), np.inf)
    lengths[met] = last + np.linalg.norm(origins - starts[met], axis=1)
    return lengths


@kernel
def _lengths_to_cones(ends: Floats, origins: Floats, directions: Floats) -> Floats:
    lengths = np.empty(len(origins))
    for k in range(len(origins)):
        lengths[k] = meet_cone(entry(ends, k, 0), entry(ends, k, 1), row(origins, k), row(directions, k))[0]
    return lengths
