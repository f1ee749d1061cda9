"""View factors by tracing rays, binned into links as they land."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from femrad._arrays import Floats, Ints, Mask, Sparse, assemble, components, sum_by
from femrad._parallel import in_parallel
from femrad._progress import task
from femrad.viewfactors.clusters import SMALL_ENCLOSURE, Forest, grow_forest
from femrad.viewfactors.exchange import Exchange, closed
from femrad.viewfactors.factors import ViewFactors
from femrad.viewfactors.links import Tally, misfits, tally
from femrad.viewfactors.optics import FIRST_GAS, Optics, Paths, follow
from femrad.viewfactors.sampling import chances_for, ray_pattern
from femrad.viewfactors.scene import BURIED, ESCAPED, batches
from femrad.viewfactors.survey import OUTSIDE, Survey

_LEGS = 2.0
"""Where rays have more legs than this, fewer are sent, so that as many arrive."""


@dataclass(frozen=True)
class _Outcome:
    """Of one volley. `crossings` (2, n) are facets, and what they saw beyond their own enclosure."""

    tally: Tally
    escaped: Floats
    buried: Floats
    crossings: Ints
    gases: Floats


def default_rays(facets: int) -> int:
    """At least 1,024 for each facet and 8 million in all."""
    return int(np.clip(64 * np.ceil(8e6 / facets / 64), 1024, 2**20))


def trace_view_factors(
    survey: Survey, emits: Mask, rays: int | None = None, optics: Optics | None = None
) -> ViewFactors:
    """Trace the enclosures that hold a facet that emits. The others exchange nothing.

    With `optics`, both sides of a clear sheet must be among them.
    """
    while True:
        with task("Clustering facets"):
            forest, facets = grow_forest(survey, np.isin(survey.enclosure, survey.enclosure[emits]))
        legs = 1.0 if optics is None else _mean_legs(survey, optics, facets)
        count = rays or max(64 * round(default_rays(len(facets)) * min(_LEGS / legs, 1) / 64), 64)
        outcomes = _trace(survey, forest, facets, count, optics, legs)
        crossings = np.concatenate([outcome.crossings for outcome in outcomes], axis=1)
        if not crossings.size:
            break
        survey = survey.joined(*crossings)  # an opening too small for the survey's few rays

    with task("Closing view factors"):
        escaped = np.concatenate([outcome.escaped for outcome in outcomes])
        buried = np.concatenate([outcome.buried for outcome in outcomes])
        gases = np.concatenate([outcome.gases for outcome in outcomes])
        tallies = [outcome.tally for outcome in outcomes]
        del outcomes
        A, opaque = survey.areas[facets], np.ones(len(facets)) if optics is None else optics.opaque[facets]
        near, U, C = _gather(tallies, len(forest.start), len(facets))
        exchange = Exchange(near, A * buried / opaque, U, C, A, A * escaped, opaque, A[:, None] * gases)
        enclosure = _enclosures(exchange, forest.root)
        mismatch = np.abs(exchange.row_sums() - 1)
        traced = np.ones(len(facets), bool)
        return ViewFactors(closed(exchange), facets, enclosure, forest.root, buried, traced, mismatch, count)


def _enclosures(exchange: Exchange, patch: Ints) -> Ints:
    """The voids as this exchange joins them. Few rays may miss an opening that the survey found."""
    members = assemble(1.0, patch + 1, np.arange(len(patch)), (patch.max() + 2, len(patch)))
    first, second = exchange.between(members, members.T.tocsr()).nonzero()
    open_patches = np.flatnonzero(members @ exchange.ambient)
    outside = np.full(len(open_patches), OUTSIDE)
    return components(members.shape[0], np.append(first, outside), np.append(second, open_patches))[patch + 1]


def _trace(
    survey: Survey, forest: Forest, facets: Ints, rays: int, optics: Optics | None, legs: float
) -> list[_Outcome]:
    # Indexed by a hit, so BURIED and ESCAPED pick the two appended entries.
    enclosure = np.append(survey.enclosure, [-1, OUTSIDE]).astype(np.int32)
    row = np.append(np.full(len(survey.enclosure), BURIED), [BURIED, ESCAPED]).astype(np.int32)
    row[facets] = np.arange(len(facets))

    refused = _misfits(survey, forest, facets, row)
    pattern = ray_pattern(rays)
    shifts = np.random.default_rng([survey.seed, 1]).random((len(survey.enclosure), 4))

    def fire(sources: Ints) -> _Outcome:
        volley = survey.scene.fire(sources, pattern, shifts)
        hits, home = volley.hits, enclosure[sources]
        strays = np.flatnonzero((enclosure.take(hits) != home[:, None]) & (hits != BURIED))
        i, k = np.divmod(strays, rays)
        again = survey.scene.fire_again(volley, i, k)
        confirmed = enclosure[again] == enclosure[hits[i, k]]
        crossings = np.stack([sources[i[confirmed]], again[confirmed]])
        hits[i, k] = np.where(enclosure[again] == home[i], again, BURIED)
        escaped, buried = (np.count_nonzero(hits == end, axis=1) / rays for end in (ESCAPED, BURIED))
        binned = tally(forest, refused, row[sources], row.take(hits), survey.areas[sources] / rays)
        return _Outcome(binned, escaped, buried, crossings, np.zeros((len(sources), 0)))

    def fire_on(optics: Optics, sources: Ints) -> _Outcome:
        paths = _paths(survey, optics, sources, pattern, shifts)
        source = paths.rays // rays
        order, counts = np.argsort(source, kind="stable"), np.bincount(source, minlength=len(sources))
        arrivals = np.full((len(sources), counts.max(initial=1)), ESCAPED, np.int32)
        arrivals[np.arange(arrivals.shape[1]) < counts[:, None]] = row[paths.facets[order]]
        fates = [ESCAPED, BURIED, *(FIRST_GAS - np.arange(len(optics.transmittance)))]
        shares = np.column_stack([np.mean(paths.ends.reshape(-1, rays) == fate, axis=1) for fate in fates])
        binned = tally(forest, refused, row[sources], arrivals, survey.areas[sources] / rays)
        return _Outcome(binned, shares[:, 0], shares[:, 1], np.empty((2, 0), int), shares[:, 2:])

    volleys = batches(facets, int(rays * max(legs / 8, 1)))
    return in_parallel("Tracing rays", fire if optics is None else partial(fire_on, optics), volleys)


def _paths(survey: Survey, optics: Optics, sources: Ints, pattern: Floats, shifts: Floats) -> Paths:
    origins, directions = survey.scene.launch(sources, pattern, shifts[sources]).reshape(2, -1, 3)
    chances = chances_for(pattern, shifts[sources].sum(axis=1, keepdims=True)).ravel()
    return follow(survey, optics, np.repeat(sources, len(pattern)), origins, directions, chances)


def _mean_legs(survey: Survey, optics: Optics, facets: Ints) -> float:
    some = facets[:: len(facets) // 256 + 1]
    shifts = np.random.default_rng([survey.seed, 4]).random((len(survey.areas), 4))
    return max(len(_paths(survey, optics, some, ray_pattern(16), shifts).rays) / (16 * len(some)), 1.0)


def _misfits(survey: Survey, forest: Forest, facets: Ints, row: Ints) -> Ints:
    """The links to split, judged by about two million rays: the survey's, if it sent so many."""
    judged = facets[np.bincount(survey.enclosure)[survey.enclosure[facets]] > SMALL_ENCLOSURE]
    hits, rays = survey.hits[judged], 2**21 // len(survey.enclosure)
    if len(judged) and rays > hits.shape[1]:
        pattern, shifts = (
            ray_pattern(rays),
            np.random.default_rng([survey.seed, 0]).random((len(survey.areas), 4)),
        )
        volleys = batches(judged, rays)
        hits = np.vstack(
            in_parallel("Testing links", lambda s: survey.scene.fire(s, pattern, shifts).hits, volleys)
        )
    ends = row[hits]
    return misfits(forest, np.broadcast_to(row[judged, None], ends.shape)[ends >= 0], ends[ends >= 0])


def _gather(tallies: list[Tally], clusters: int, size: int) -> tuple[Sparse, Sparse, Sparse]:
    """Make the reciprocal exchange from both ends' estimates. Empties `tallies`, to bound the memory.

    A link of total s, with marginals u and v that each sum to 1, is the block s u v^T. Near pairs, and links
    that only one end found, go into N at the facets where the sample rays arrived.
    """
    keys, column = np.unique(np.concatenate([t.keys for t in tallies]), return_inverse=True)
    totals = sum_by(
        column, np.concatenate([sum_by(t.links, t.shares, len(t.keys)) for t in tallies]), len(keys)
    )
    reverse = keys % clusters * clusters + keys // clusters
    mate = np.minimum(np.searchsorted(keys, reverse), len(keys) - 1)
    paired = (keys >= 0) & (keys[mate] == reverse)
    number = (np.cumsum(paired) - 1).astype(np.int32)
    columns = np.split(column, np.cumsum([len(t.keys) for t in tallies])[:-1])

    links = int(paired.sum())
    lengths, indices, values, loose = np.zeros(size + 1, np.int64), [], [], []
    for own in columns:
        t = tallies.pop(0)
        at = own[t.links]
        linked = paired[at]
        np.add.at(lengths, t.rows[linked] + 1, 1)
        indices.append(number[at[linked]])
        values.append(t.shares[linked] / totals[at[linked]])
        loose.append((t.shares[~linked], t.rows[~linked], t.samples[~linked]))
    indptr = np.cumsum(lengths, dtype=np.int32 if lengths.sum() < 2**31 else np.int64)
    U = sparse.csr_array((np.concatenate(values), np.concatenate(indices), indptr), shape=(size, links))
    C = assemble((totals + totals[mate])[paired], number[paired], number[mate[paired]], (links, links))
    shares, rows, samples = map(np.concatenate, zip(*loose, strict=True))
    near = assemble(shares, np.minimum(rows, samples), np.maximum(rows, samples), (size, size))
    return near, U, C
