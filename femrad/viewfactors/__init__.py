"""Facets in, an exchange operator out."""

from femrad.viewfactors.cache import through_cache
from femrad.viewfactors.exchange import Exchange
from femrad.viewfactors.facets import Facets, no_mirrors
from femrad.viewfactors.factors import ViewFactors
from femrad.viewfactors.methods import TooLargeError, find_view_factors
from femrad.viewfactors.survey import OUTSIDE, Survey, survey

__all__ = [
    "OUTSIDE",
    "Exchange",
    "Facets",
    "Survey",
    "TooLargeError",
    "ViewFactors",
    "find_view_factors",
    "no_mirrors",
    "survey",
    "through_cache",
]
