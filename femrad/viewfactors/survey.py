"""A quick first look with a few rays, which finds the enclosures before the long work starts."""

from dataclasses import dataclass, replace

import numpy as np

from femrad._arrays import Floats, Ints, components
from femrad._parallel import in_parallel
from femrad.viewfactors.facets import Facets
from femrad.viewfactors.overlays import find_overlays
from femrad.viewfactors.patches import Patches, find_patches
from femrad.viewfactors.sampling import ray_pattern
from femrad.viewfactors.scene import BURIED, Scene, batches

OUTSIDE = 0
"""The enclosure that holds the ambient. It may have no facets."""


@dataclass(frozen=True)
class Survey:
    """`enclosure` numbers each facet's void. `hits` has a row of rays' ends per facet.

    `overlays` (2, n) are pairs of facets that lie on each other. If there are any, rays cannot be trusted.
    """

    areas: Floats
    scene: Scene
    patches: Patches
    enclosure: Ints
    hits: Ints
    overlays: Ints
    seed: int

    def joined(self, sources: Ints, hits: Ints) -> "Survey":
        """The same survey, knowing that these facets see those, or see the ambient."""
        # ESCAPED, which is -1, picks the appended label.
        labels = np.append(self.enclosure, OUTSIDE)
        merged = components(labels.max() + 1, labels[sources], labels[hits])
        return replace(self, enclosure=merged[self.enclosure])


def survey(facets: Facets, seed: int) -> Survey:
    scene = Scene(facets)
    patches = find_patches(scene)
    rays = int(np.clip(2**21 // len(facets), 16, 2**13))
    pattern = ray_pattern(rays)
    shifts = np.random.default_rng([seed, 0]).random((len(facets), 4))
    # Each patch starts as an enclosure of its own. BURIED and ESCAPED pick the two appended labels.
    patch = np.append(patches.of_facet + 1, [-1, OUTSIDE]).astype(np.int64)

    def look(sources: Ints) -> tuple[Ints, Ints, Ints]:
        volley = scene.fire(sources, pattern, shifts)
        # One ray for each pair of patches is evidence enough, if it can be repeated.
        pairs = (patch[sources, None] * len(patch) + patch[volley.hits]).ravel()
        changes = np.flatnonzero(np.diff(pairs, prepend=-1))
        rows, columns = np.divmod(changes[np.unique(pairs[changes], return_index=True)[1]], rays)
        met = volley.hits[rows, columns]
        sure = (patch[scene.fire_again(volley, rows, columns)] == patch[met]) & (met != BURIED)
        return volley.hits, np.stack([sources[rows[sure]], met[sure]]), find_overlays(scene, volley)

    looks = in_parallel("Finding enclosures", look, batches(np.arange(len(facets)), rays))
    hits, sightings, overlays = zip(*looks, strict=True)
    apart = Survey(
        facets.areas, scene, patches, patches.of_facet + 1, np.vstack(hits), np.hstack(overlays), seed
    )
    return apart.joined(*np.hstack(sightings))
