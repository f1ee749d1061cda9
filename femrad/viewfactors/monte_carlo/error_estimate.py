"""How far a traced facet's view would move with other rays."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from femrad._arrays import Floats, Ints, Sparse, assemble
from femrad.viewfactors.enclosures.detection import Survey
from femrad.viewfactors.monte_carlo.aperture_paths import trace_apertures
from femrad.viewfactors.monte_carlo.apertures import Apertures, plan_apertures
from femrad.viewfactors.monte_carlo.batches import paths_from
from femrad.viewfactors.monte_carlo.ray_counts import mean_legs, rays_for_lids
from femrad.viewfactors.monte_carlo.specular_paths import FIRST_GAS, Optics
from femrad.viewfactors.result import FacetViewFactors
from femrad.viewfactors.tracing.ray_sampling import ray_pattern
from femrad.viewfactors.tracing.scene import ESCAPED

_MOST_RAYS = 512
"""Without blocks, a sample has at most this many rays for each facet, and its noise is scaled.

A facet's own rays then make the lesser part of its error. With blocks they make most of it, and the sample
has as many as the trace: the pattern's noise follows no power law, and barely falls from 512 to 2,048 rays.
"""
_MOST_ARRIVALS = 2**17
"""An oversampled facet's arrivals are measured with at most this many rays."""
_THINNING = 4
"""The lids of small openings send this many times fewer rays for a sample."""
_ORDER = 0.55
"""Noise falls as this power of the number of rays. In four dimensions, the pattern gains little on 1/2."""


def sampled_noise(survey: Survey, optics: Optics | None, sources: Ints, factors: FacetViewFactors) -> Sparse:
    """Return one draw of the error in the traced view factors of some facets.

    It is the difference of two fresh samples. A ray's column is the facet at which it ends. The last columns
    stand for the gases, for burial and for escape.
    """
    count = factors.rays if factors.exchange.marginals.nnz else min(factors.rays, _MOST_RAYS)
    gases = 0 if optics is None else len(optics.transmittance)
    shape = (len(sources), len(survey.areas) + gases + 2)
    apertures = apertures_of(survey, optics, factors)
    level = np.zeros(len(sources), int) if apertures is None else apertures.level[sources]
    surveys = [survey] if apertures is None else apertures.surveys

    shifts = np.zeros((len(survey.areas), 4))
    rng = np.random.default_rng([survey.seed, 5])
    difference = sparse.csr_array(shape)
    for sign in (1, -1):
        shifts[sources] = rng.random((len(sources), 4))
        for each in np.unique(level):
            rows = np.flatnonzero(level == each)
            ray, ends = _ends(surveys[each], optics, sources[rows], count, shifts)
            difference += assemble(sign / count, rows[ray // count], ends % shape[1], shape)
    difference *= (count / factors.rays) ** _ORDER
    if apertures is not None:
        difference += _through_openings(survey, optics, apertures, sources, shape)
    return difference / 2**0.5


def arrival_variance(
    survey: Survey, optics: Optics | None, factors: FacetViewFactors, row: int, weights: Floats
) -> float:
    """Return the variance of an oversampled row's arrivals, over that of rays at random.

    It is a mean over the rows that they reach, with these weights. Far rows get few rays, as if at random.
    """
    count = min(round(factors.exchange.areas[row] / factors.spot[row]), _MOST_ARRIVALS)
    shifts, rng = np.zeros((len(survey.areas), 4)), np.random.default_rng([survey.seed, 6])
    arrivals = []
    for _ in range(2):
        shifts[factors.facets[row]] = rng.random(4)
        ends = _ends(survey, optics, factors.facets[[row]], count, shifts)[1]
        arrivals.append(np.bincount(ends[ends >= 0], minlength=len(survey.areas))[factors.facets])
    first, second = arrivals
    return float(weights @ (first - second) ** 2) / max(float(weights @ (first + second)), 1e-300)


def apertures_of(survey: Survey, optics: Optics | None, factors: FacetViewFactors) -> Apertures | None:
    """Plan the lids again, as the trace did."""
    if not factors.traced.any() or survey.openings is None:
        return None
    facets, spot = factors.facets[factors.traced], factors.spot[factors.traced]
    ray_areas = np.where(spot > 0, spot, survey.areas[facets] / factors.rays)
    lid_rays = rays_for_lids(len(facets), factors.rays, mean_legs(survey, optics, facets))
    return plan_apertures(survey, facets, ray_areas, lid_rays)


def _ends(
    survey: Survey, optics: Optics | None, sources: Ints, rays: int, shifts: Floats
) -> tuple[Ints, Ints]:
    """Trace a sample. Return the ray of each arrival or loss, and where it was."""
    if optics is None:
        ends = survey.scene.fire(sources, ray_pattern(rays), shifts).hits.ravel()
        return np.arange(len(ends)), ends
    paths = paths_from(survey, optics, sources, ray_pattern(rays), shifts)
    lost = np.flatnonzero((paths.ends == ESCAPED) | (paths.ends <= FIRST_GAS))
    return np.append(paths.rays, lost), np.append(paths.facets, paths.ends[lost])


def _through_openings(
    survey: Survey, optics: Optics | None, apertures: Apertures, sources: Ints, shape: tuple[int, int]
) -> Sparse:
    """Return the difference of two samples of the sources' view through small openings."""
    fewer = replace(apertures, rays=np.maximum(apertures.rays // _THINNING, 1))
    row = np.full(len(survey.areas), -1)
    row[sources] = np.arange(len(sources))
    difference = sparse.csr_array(shape)
    for draw, sign in ((1, 1), (2, -1)):
        paths = trace_apertures(survey, fewer, optics, draw)
        own = row[paths.sources] >= 0
        shares = sign * paths.areas[own] / survey.areas[paths.sources[own]]
        difference += assemble(shares, row[paths.sources[own]], paths.targets[own] % shape[1], shape)
    return difference * (2 * _THINNING) ** -_ORDER  # the trace also has the rays that come the other way
