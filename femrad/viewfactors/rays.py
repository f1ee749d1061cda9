"""View factors by tracing rays, binned into links as they land."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from femrad._arrays import Floats, Ints, Mask, assemble, components, sum_by
from femrad._parallel import in_parallel
from femrad._progress import task
from femrad.viewfactors.clusters import SMALL_ENCLOSURE, Forest, grow_forest
from femrad.viewfactors.exchange import Exchange, closed
from femrad.viewfactors.factors import ViewFactors
from femrad.viewfactors.links import Tally, misfits, tally
from femrad.viewfactors.sampling import ray_pattern
from femrad.viewfactors.scene import BURIED, ESCAPED, batches
from femrad.viewfactors.survey import OUTSIDE, Survey


@dataclass(frozen=True)
class _Outcome:
    """Of one volley. `crossings` (2, n) are facets, and what they saw beyond their own enclosure."""

    tally: Tally
    escaped: Floats
    buried: Floats
    crossings: Ints


def default_rays(facets: int) -> int:
    """At least 1,024 for each facet and 8 million in all."""
    return int(np.clip(64 * np.ceil(8e6 / facets / 64), 1024, 2**20))


def trace_view_factors(survey: Survey, emits: Mask, rays: int | None = None) -> ViewFactors:
    """Trace the enclosures that hold a facet that emits. The others exchange nothing."""
    while True:
        with task("Clustering facets"):
            forest, facets = grow_forest(survey, np.isin(survey.enclosure, survey.enclosure[emits]))
        count = rays or default_rays(len(facets))
        outcomes = _trace(survey, forest, facets, count)
        crossings = np.concatenate([outcome.crossings for outcome in outcomes], axis=1)
        if not crossings.size:
            break
        survey = survey.joined(*crossings)  # an opening too small for the survey's few rays

    with task("Closing view factors"):
        escaped = np.concatenate([outcome.escaped for outcome in outcomes])
        buried = np.concatenate([outcome.buried for outcome in outcomes])
        tallies = [outcome.tally for outcome in outcomes]
        del outcomes
        exchange = _gather(tallies, len(forest.start), survey.areas[facets], escaped, buried)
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


def _trace(survey: Survey, forest: Forest, facets: Ints, rays: int) -> list[_Outcome]:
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
        return _Outcome(binned, escaped, buried, crossings)

    return in_parallel("Tracing rays", fire, batches(facets, rays))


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


def _gather(tallies: list[Tally], clusters: int, A: Floats, escaped: Floats, buried: Floats) -> Exchange:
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

    size, links = len(A), int(paired.sum())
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
    return Exchange(near, A * buried, U, C, A, A * escaped)
