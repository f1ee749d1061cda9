"""Choose a method for each enclosure, and put their results together."""

import logging
from typing import Literal, TypeAlias

import numpy as np

from femrad._arrays import Ints, Mask
from femrad._memory import gigabytes, usable_bytes
from femrad._progress import task
from femrad.viewfactors.factors import ViewFactors, combined
from femrad.viewfactors.integration import integrate_enclosure, least_cost, sampled_seconds
from femrad.viewfactors.optics import Optics
from femrad.viewfactors.rays import trace_view_factors
from femrad.viewfactors.survey import Survey

Method: TypeAlias = Literal["auto", "integration", "rays"]

_BUDGET = 10.0
"""The CPU seconds that `auto` may spend on integration in all: two or three times what the rays take."""
_LONG = 120.0


class TooLargeError(Exception):
    """Integration would not fit in memory. The text says by how much."""


def find_view_factors(
    survey: Survey, wanted: Mask, method: Method, rays: int | None, optics: Optics | None = None
) -> ViewFactors:
    """Of the enclosures that hold a wanted facet. Only rays can follow `optics`."""
    if optics is not None:
        return trace_view_factors(survey, wanted, rays, optics)
    with task("Choosing a method"):
        enclosures = _to_integrate(survey, wanted, method)
    traced = wanted.copy()
    for members in enclosures:
        traced[members] = False
    parts = [trace_view_factors(survey, traced, rays)] if traced.any() else []
    if parts:  # the rays may find an opening into an enclosure that was to be integrated, and take it over
        traced[parts[0].facets] = True
    parts += [integrate_enclosure(survey, members) for members in enclosures if not traced[members[0]]]
    return combined(parts)


def _to_integrate(survey: Survey, wanted: Mask, method: Method) -> list[Ints]:
    """The facets of each enclosure that is to be integrated."""
    if method == "rays" or survey.scene.facets.repeats:
        return []
    members = np.flatnonzero(np.isin(survey.enclosure, survey.enclosure[wanted]))
    members = members[np.argsort(survey.enclosure[members], kind="stable")]
    enclosures: list[Ints] = np.split(members, np.flatnonzero(np.diff(survey.enclosure[members])) + 1)
    seconds, size = np.transpose([least_cost(survey, some) for some in enclosures])
    if method == "auto":
        chosen, left = [], _BUDGET
        for k in np.argsort(seconds, kind="stable"):
            if seconds[k] <= left and (needed := sampled_seconds(survey, enclosures[k])) <= left:
                chosen.append(k)
                left -= needed
        return [enclosures[k] for k in sorted(chosen)]
    if size.sum() > usable_bytes():
        raise TooLargeError(
            f"integrating {len(members):,} facets needs about {gigabytes(size.sum())} of memory, and "
            f"{gigabytes(usable_bytes())} can be used"
        )
    if (
        seconds.sum() > _BUDGET
        and (needed := sum(sampled_seconds(survey, some) for some in enclosures)) > _LONG
    ):
        logging.getLogger(__name__).info(
            'Integration will take roughly %.0f CPU minutes. method = "rays" is quicker.', needed / 60
        )
    return enclosures
