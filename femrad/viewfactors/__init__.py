"""Facets in, an exchange operator out."""

from femrad.viewfactors.exchange import Exchange
from femrad.viewfactors.facets import Facets
from femrad.viewfactors.rays import ViewFactors, trace_view_factors
from femrad.viewfactors.survey import OUTSIDE, Survey, survey

__all__ = ["OUTSIDE", "Exchange", "Facets", "Survey", "ViewFactors", "survey", "trace_view_factors"]
