"""The error that the rays leave in the facets' irradiation, at the solution."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from femrad._arrays import Floats, Ints, Mask, Sparse, sum_by
from femrad.errors import listed
from femrad.model.dofs.regions import face_names
from femrad.model.radiation.band_term import BandTerm
from femrad.model.solve.solution import Solution
from femrad.viewfactors import ExchangeAreas, FacetViewFactors, IrradiationPoints, Optics
from femrad.viewfactors.enclosures.detection import Survey
from femrad.viewfactors.monte_carlo.error_estimate import arrival_variance, sampled_noise
from femrad.viewfactors.monte_carlo.specular_paths import FIRST_GAS
from femrad.viewfactors.tracing.scene import ESCAPED

_SAMPLE = 192
"""So many facets give the root mean square of the error to about 5 %."""
_LARGE = 0.05
"""A larger error gets a warning."""
_ONE_IN, _FEWEST = 20, 48
"""Where the sample sends as many rays as the trace did, it takes one facet in so many, to stay cheap."""
_ALIKE, _MOST_SIZES = 1.5, 4
"""Facets are grouped by the logarithm of their area, in so many steps of at least this width."""
_ROUNDING = 1e-12
"""A sum of squared differences is 0 if it is below this share of the squares that were subtracted."""
_DARK = 1e-3
"""A facet's error counts against its own irradiation, or if more, this share of its enclosure's mean."""


@dataclass(frozen=True)
class MonteCarloError:
    """The relative `errors` of the traced facets, which are the `sites`."""

    sites: Ints
    errors: Floats

    @property
    def overall(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2))) if len(self.errors) else 0.0


@dataclass(frozen=True)
class FacetMeans:
    """One band with an entry for each facet, whose irradiation points are averaged."""

    exchange: ExchangeAreas
    active: Mask
    passed: Floats
    J: Floats
    G: Floats
    beyond: Floats
    """The emissive powers of the gases that the rays met, and then of the ambient."""

    @cached_property
    def arriving(self) -> Floats:
        """The mean radiosity that each facet sees."""
        S = self.exchange
        return (S @ self.J + np.column_stack([S.gases, S.ambient]) @ self.beyond) / S.areas


def monte_carlo_error(solution: Solution) -> MonteCarloError:
    radiation, setup, x = solution.radiation, solution.model.radiation_setup, solution.x
    if radiation is None or setup is None:
        return MonteCarloError(np.empty(0, int), np.empty(0))
    geometry, survey = setup.geometry, setup.geometry.survey
    bands = [
        facet_means(term, x, factors, geometry.points)
        for term, (factors, _) in zip(radiation.terms, radiation.origins, strict=True)
    ]
    traced = [f.facets[f.traced & band.active] for band, (f, _) in zip(bands, radiation.origins, strict=True)]
    everyone = np.unique(np.concatenate(traced))
    if not len(everyone):
        return MonteCarloError(np.empty(0, int), np.empty(0))
    has_blocks = any(factors.exchange.marginals.nnz for factors in radiation.factors)
    size = np.clip(len(everyone) // _ONE_IN, _FEWEST, _SAMPLE) if has_blocks else _SAMPLE
    sample = np.sort(np.random.default_rng(survey.seed).permutation(everyone)[:size])
    G, drawn = np.zeros((2, len(geometry.sites)))
    draws: dict[int, Sparse] = {}
    arriving: dict[int, Floats] = {}
    for band, (factors, optics), own in zip(bands, radiation.origins, traced, strict=True):
        G[factors.facets] += band.G
        if not len(own):
            continue
        if id(factors) not in draws:
            draws[id(factors)] = sampled_noise(survey, optics, sample, factors)
        # Bands that share their rays share their errors.
        deviation = np.sqrt(_from_arrivals(band, factors, survey, optics)) * (factors.traced & band.active)
        arriving.setdefault(id(factors), np.zeros(len(G)))[factors.facets] += deviation
        if len(chosen := np.flatnonzero(np.isin(sample, own))):
            order = np.argsort(factors.facets)
            rows = order[np.searchsorted(factors.facets, sample[chosen], sorter=order)]
            drawn[sample[chosen]] += _from_own_rays(band, factors, rows, draws[id(factors)][chosen])
    G, enclosure = np.abs(G), radiation.enclosure
    typical = np.bincount(enclosure, G[radiation.facets]) / np.maximum(np.bincount(enclosure), 1)
    G[radiation.facets] = np.maximum(G[radiation.facets], _DARK * typical[enclosure])
    sizes = G[everyone] + 1e-300
    own_share = (drawn[everyone] / sizes) ** 2
    is_sampled = np.isin(everyone, sample)
    own_share[~is_sampled] = own_share[is_sampled].mean()
    variance = own_share + sum((each[everyone] / sizes) ** 2 for each in arriving.values())
    return MonteCarloError(geometry.sites[everyone], np.sqrt(variance))


def facet_means(
    term: BandTerm, x: Floats, factors: FacetViewFactors, points: IrradiationPoints
) -> FacetMeans:
    band, fluxes, S = term.band, term.fluxes(x), factors.exchange
    own, row = points.of(factors.facets)
    first = np.searchsorted(row, np.arange(len(factors.facets)))
    J, G = (sum_by(row, points.share[own] * values, 0) for values in (fluxes.J, fluxes.G))
    beyond = np.append(fluxes.E_gas[: S.gases.shape[1]], band.ambient_power)
    return FacetMeans(S, band.active[first], band.passed[first], J, G, beyond)


def _from_own_rays(band: FacetMeans, factors: FacetViewFactors, rows: Ints, draw: Sparse) -> Floats:
    """Rows are scaled to close, so a ray that is miscounted matters by how its end differs from the mean."""
    S, (sent, stopped, ray_areas) = band.exchange, np.zeros((3, draw.shape[1]))
    seen = factors.spot == 0  # the view of the others comes from their own rays
    sent[factors.facets], stopped[factors.facets] = seen * band.J, seen * S.opaque
    outer = np.append(FIRST_GAS - np.arange(S.gases.shape[1]), ESCAPED)
    sent[outer], stopped[outer] = band.beyond, 1
    mean = band.arriving

    # A pair of facets weighs the rays of its two ends by their areas. A block takes a facet's own in full.
    ray_areas[factors.facets] = np.where(seen, S.areas / factors.rays, factors.spot)
    entries = draw.tocoo()
    mine, theirs = ray_areas[factors.facets[rows]][entries.row], ray_areas[entries.col]
    of_pairs = _contrast(_pairs_of(S), band.J, mean, seen * 1.0)[rows]
    of_pairs /= np.maximum(_contrast(S, band.J, mean, seen * 1.0)[rows], 1e-300)
    weights = 1 - np.minimum(of_pairs, 1)[entries.row] * (theirs > 0) * mine / (mine + theirs)
    errors = weights * entries.data * (sent[entries.col] - stopped[entries.col] * mean[rows][entries.row])
    return band.passed[rows] * sum_by(entries.row, errors, len(rows))


def _from_arrivals(
    band: FacetMeans, factors: FacetViewFactors, survey: Survey, optics: Optics | None
) -> Floats:
    """Return the variance that the other facets' rays leave in each row.

    A row's own rays sum to 1, so its mismatch before closure is one draw of the error in its arrivals. Each
    arrival that is miscounted matters by how its source differs from the mean. Oversampled regions add too
    little to the mismatch to show there, but may be far brighter, so their arrivals are counted apart.
    """
    S, usual = band.exchange, (factors.spot == 0) * 1.0
    mean = band.arriving
    # A ray from j counts for A_j A_i / (A_i + A_j) in row i. Sources of like areas are summed together.
    contrast, total = np.zeros((2, len(mean)))
    size = np.log(S.areas / S.areas.min())
    kind = (size / max(_ALIKE, 1.001 * size.max() / _MOST_SIZES)).astype(int)
    for each in np.unique(kind):
        areas = usual * (kind == each) * S.areas
        share = (S.areas / (S.areas + S.areas[kind == each].mean())) ** 2
        contrast += share * _contrast(S, band.J, mean, areas)
        total += share * (S @ (areas * S.opaque**2))
    variance = factors.mismatch**2 * contrast / np.maximum(total, 1e-300)
    if factors.spot.any():
        brightest = np.argmax((factors.spot > 0) * (np.abs(band.J) + 1e-300))
        relative = (S.areas * np.maximum(np.abs(mean), _DARK * np.abs(mean).mean() + 1e-30)) ** -2.0
        gain = arrival_variance(survey, optics, factors, int(brightest), relative)
        variance += gain * _contrast(S, band.J, mean, factors.spot) / S.areas**2
    return band.passed**2 * variance


def _contrast(S: ExchangeAreas, J: Floats, mean: Floats, weights: Floats) -> Floats:
    """Return the sum over j of S_ij w_j (J_j - a_j mean_i)^2, where a is the opaque share."""
    a = S.opaque
    squares = S @ (weights * J**2)
    contrast = squares - 2 * mean * (S @ (weights * a * J)) + mean**2 * (S @ (weights * a**2))
    return np.where(contrast > _ROUNDING * squares, contrast, 0.0)


def _pairs_of(S: ExchangeAreas) -> ExchangeAreas:
    """Return the exchange without its blocks."""
    return replace(S, marginals=sparse.csr_array(S.marginals.shape))


def about_noise(solution: Solution, noise: MonteCarloError) -> Iterator[str]:
    if noise.overall > _LARGE and solution.radiation is not None:
        model, rays = solution.model, max(factors.rays for factors in solution.radiation.factors)
        worst = noise.sites[np.argsort(-noise.errors)[:5]]
        enough = 2 ** int(np.ceil(np.log2(rays * (2 * noise.overall / _LARGE) ** 1.8)))
        yield (
            f"The rays leave an error of about {100 * noise.overall:.0f} % in a facet's irradiation, most on "
            f"{listed(face_names(model.sites, model.parts, worst), 3)}. Totals by region are far better. "
            f"Make a small, hot area a region of its own, or raise radiation.rays to {min(enough, 2**22)}."
        )
